"""Seeded designs, each true with `strength=0` and false with 1, and the tests to run on them.

The data come from the recursions written here, not from the package's own simulators.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

import tsm_widgets as tsm
from tsm_widgets import stats
from tsm_widgets.estimation.fit import solution_of


def ar(shocks, phi):
    return signal.lfilter([1], [1, -phi], shocks, axis=0)


def garch(z, omega, alphas, beta):
    u, h = np.zeros(len(z) + len(alphas)), omega / (1 - sum(alphas) - beta)
    for t, shock in enumerate(z, len(alphas)):
        h = omega + beta * h + sum(a * u[t - i] ** 2 for i, a in enumerate(alphas, 1))
        u[t] = h**0.5 * shock
    return u[len(alphas) :]


def parts(rng, n):
    """Two regressors, a variable that the model lacks, shocks, and a dummy for the second half."""
    x, other, w, e = rng.standard_normal((4, n))
    frame = pd.DataFrame({"x": ar(x, 0.5) * 0.75**0.5, "other": other, "w": w})
    return frame, frame["x"].to_numpy(), e, np.arange(n) >= n // 2


def errors_of(fault, s, x, e, late, frame):
    """The errors of a regression on x, with one thing wrong."""
    return {
        "autocorrelation": lambda: ar(e, 0.3 * s),
        "arch": lambda: garch(e, 1.0, [0.4 * s], 0.0),
        "curve": lambda: e + 0.25 * s * x**2,
        "spread": lambda: e * np.exp(0.3 * s * x),
        "omitted": lambda: e + 0.25 * s * frame["w"].to_numpy(),
        "break": lambda: e + 0.6 * s * late,
        "variance break": lambda: e * (1 + 0.6 * s * late),
        "end": lambda: e * (1 + s * (np.arange(len(e)) >= len(e) - 10)),
        "lag": lambda: e + 0.3 * s * np.roll(x, 1),
        "slope": lambda: e + 0.25 * s * x,
    }[fault]()


def regression(fault, rng, s, n=200, cov="robust", **options):
    frame, x, e, late = parts(rng, n)
    frame["y"] = 2 + x + 0.5 * frame["other"] + errors_of(fault, s, x, e, late, frame)
    return tsm.Regression("y", ["x", "other"], **options).fit(frame, cov=cov)


def classical(fault, rng, s):
    return regression(fault, rng, s, cov="standard")


def uneven(fault, rng, s):
    """Heteroscedastic even under the null."""
    frame, x, e, late = parts(rng, 200)
    frame["y"] = 2 + x + errors_of(fault, s, x, e * np.sqrt(0.5 + 0.5 * x * x), late, frame)
    return tsm.Regression("y", ["x", "other"]).fit(frame)


def dependent(cov, fault, rng, s):
    """Autocorrelated even under the null, as is the variable that the model lacks."""
    frame, x, e, late = parts(rng, 400)
    frame["w"] = ar(frame["w"], 0.5)
    frame["y"] = 2 + x + errors_of(fault, s * 1.3, x, ar(e, 0.5), late, frame)
    return tsm.Regression("y", ["x", "other"]).fit(frame, cov=cov)


def armax(fault, rng, s, **options):
    frame, x, e, late = parts(rng, 300)
    errors = (
        errors_of(fault, s, x, e, late, frame) if fault != "autocorrelation" else ar(e, -0.5 * s)
    )
    frame["y"] = 2 + x + ar(errors, 0.5)
    return tsm.Equation("y", ar=1, x="x", **options).fit(frame)


def volatile(fault, rng, s, **options):
    """AR(1) with GARCH(1,1) and Student t errors."""
    frame, x, _, late = parts(rng, 1000)
    z = rng.standard_t(7, 1000) * (5 / 7) ** 0.5
    alphas = [0.1 - 0.08 * s, 0.0, 0.3 * s] if fault == "arch" else [0.1]
    u = garch(z, 0.1, alphas, 0.8 - 0.3 * s * (fault == "arch"))
    if fault == "autocorrelation":
        u = u + 0.15 * s * np.roll(u, 2)
    elif fault != "arch":
        u = errors_of(fault, s / 2, x, u, late, frame)
    frame["y"] = ar(u + 0.5 * x, 0.3)
    model = tsm.Equation("y", ar=1, x_structural="x", variance=tsm.GARCH(), errors="t", **options)
    return model.fit(frame)


def switching(fault, rng, s):
    frame, x, e, late = parts(rng, 400)
    regime = (rng.random(400) < 0.05).cumsum() % 2
    frame["y"] = 3 * regime + x + errors_of(fault, s, x, e, late, frame)
    return tsm.Equation("y", x="x", regimes=tsm.Markov()).fit(
        frame, start={"mean[1]": 0, "mean[2]": 3}
    )


def instrumented(fault, rng, s):
    frame, x, e, late = parts(rng, 400)
    frame["p"] = x + 0.5 * frame["other"] + 0.6 * e + rng.standard_normal(400)
    frame["y"] = 2 + frame["p"] + errors_of(fault, s, x, e, late, frame)
    return tsm.Regression("y", "p", endogenous="p", instruments=["x", "other"]).fit(frame)


def categories(kind, fault, rng, s):
    frame, x, e, late = parts(rng, 600)
    latent = 0.3 + 0.8 * x + errors_of(fault, s, x, e, late, frame)
    frame["y"] = np.digitize(latent, [0] if kind == "probit" else [-0.5, 0.3, 1])
    return tsm.Discrete("y", "x", kind).fit(frame)


def counts(fault, rng, s):
    frame, x, _, late = parts(rng, 400)
    frame["y"] = rng.poisson(np.exp(1 + 0.4 * x + errors_of(fault, s / 2, x, 0 * x, late, frame)))
    return tsm.Discrete("y", "x", "poisson").fit(frame)


def vector(fault, rng, s):
    frame, x, e, late = parts(rng, 400)
    first = (
        errors_of(fault, s, x, e, late, frame) if fault != "autocorrelation" else ar(e, -0.5 * s)
    )
    frame["a"] = ar(first + x, 0.5)
    frame["b"] = ar(0.5 * e + rng.standard_normal(400) + 0.3 * frame["a"].shift(fill_value=0), 0.3)
    return tsm.System(["a", "b"], ar=1, intercept="constant", x_structural="x").fit(frame)


def levels(fault, rng, s):
    frame, x, e, late = parts(rng, 200)
    frame["y"] = (
        0.3 * rng.standard_normal(200).cumsum() + x + errors_of(fault, s * 1.5, x, e, late, frame)
    )
    return tsm.StateSpace("y", x="x").fit(frame)


def panel(fault, rng, s):
    frame, x, e, late = parts(rng, 400)
    frame["unit"], frame["year"] = np.repeat(range(100), 4), np.tile(range(2001, 2005), 100)
    effects = np.repeat(rng.standard_normal(100), 4)
    frame["x"] = x = x + effects
    frame["y"] = effects + x + errors_of(fault, s, x / 1.5, ar(e, 0.5), late, frame)
    return tsm.Panel("y", "x", "unit", "year").fit(frame, cov="cluster")


def gap(fault, rng, s):
    """An AR(1) whose mean depends, when the null is false, on the size of the value two back."""
    y = np.zeros(302)
    for t, shock in enumerate(rng.standard_normal(300), 2):
        y[t] = 0.4 * y[t - 1] + 0.6 * s * abs(y[t - 2]) * (abs(y[t - 2]) < 3) + shock
    return tsm.Equation(ar=1).fit(y[2:])


def rivals(fault, rng, s):
    frame, _, e, _ = parts(rng, 200)
    frame["y"] = (1 + s) * frame["w"] + frame["other"] + e
    return [tsm.Regression("y", name).fit(frame) for name in ("w", "other")]


def racers(fault, rng, s):
    shared, first, second = rng.standard_normal((3, 100))
    return shared + first, shared + (1 + s) * second


def transition(fault, rng, s):
    """The slope of x changes where `other` passes 0, in a model that leaves that point open."""
    frame, x, e, _ = parts(rng, 200)
    frame["y"] = x * (1 + 0.6 * s * (frame["other"] > 0)) + e
    return tsm.Nonlinear("y = a + b * x + c * x * (other > cut)", fixed={"cut": 0}).fit(frame)


def davies(fit):
    return tsm.criterion_grid(fit, {"cut": np.linspace(-1, 1, 9)}, "c")


def refitted(fit):
    return stats.likelihood_ratio(
        fit, tsm.Regression("y", ["x", "other"], fixed={"x": 1}).fit(solution_of(fit).origin.data)
    )


def held_back(name, since):
    return lambda fit: tsm.ex_post(fit, since).tests[name]


class Design(NamedTuple):
    test: str
    model: str
    draw: Callable
    run: Callable
    #: The share of the usual number of replications that it gets.
    share: float = 1.0

    def pvalues(self, strength, replications):
        """Of those of so many samples that could be tested."""
        results = []
        for i in range(replications):
            try:
                results.append(
                    self.run(self.draw(np.random.default_rng([2017, i]), strength)).pvalue
                )
            except tsm.TsmError:
                continue
        return np.array(results)


MODELS = {
    "OLS": regression, "OLS, classical": classical, "OLS, heteroscedastic": uneven,
    "OLS, HAC": partial(dependent, tsm.HAC("qs", prewhiten=True)), "OLS, "
    "KVB": partial(dependent, "kvb"),
    "OLS, x fixed": partial(regression, fixed={"x": 1}), "ARMAX": armax,
    "ARMAX, x fixed": partial(armax, fixed={"x": 1}), "GARCH-t": volatile,
    "GARCH-t, x fixed": partial(volatile, fixed={"x": 0.5}), "Markov": switching,
    "2SLS": instrumented,
    "probit": partial(categories, "probit"), "ordered": partial(categories, "ordered_probit"),
    "Poisson": counts, "VAR": vector, "state space": levels, "panel": panel, "AR": gap,
    "two OLS": rivals, "two forecasts": racers, "threshold": transition,
}  # fmt: skip


def _on(test, fault, run, models, share=1.0):
    return [Design(test, m, partial(MODELS[m], fault), run, share) for m in models.split("; ")]


def _forms(function, fault, models, forms=("lm", "cm"), **options):
    name = " to the ".join([function.__name__, *filter(None, [options.get("to")])])
    return [
        design
        for form in forms
        for design in _on(f"{name}, {form}", fault, partial(function, form=form, **options), models)
    ]


def _bierens(label, fault, models, **options):
    drawn = {} if options.get("bound") else {"replications": 199, "seed": 1}
    return _on(f"bierens, {label}", fault, partial(stats.bierens, **options, **drawn), models, 0.5)


DESIGNS = [
    *_on("wald, linear", "slope", lambda f: stats.wald(f, "x = 1; other = 0"), "OLS, "
    "heteroscedastic; OLS, HAC; OLS, KVB"),
    *_on("wald, one ratio", "slope", lambda f: stats.wald(f, "x = 1"), "OLS, KVB; ARMAX"),
    *_on("wald, nonlinear", "slope", lambda f: stats.wald(f, "x / (1 - ar1) = 0.5 / "
    "0.7"), "GARCH-t"),
    *_on("likelihood_ratio", "slope", refitted, "OLS"),
    *_on("lagrange_multiplier", "slope", stats.lagrange_multiplier, "OLS, x fixed; ARMAX, x "
    "fixed; GARCH-t, x fixed"),
    *_on("vuong", "", lambda fits: stats.vuong(*fits), "two OLS"),
    *_forms(stats.autocorrelation, "autocorrelation", "OLS, classical", ("lm", "f")),
    *_forms(stats.autocorrelation, "autocorrelation", "OLS, heteroscedastic; ARMAX; GARCH-t; "
    "Markov; probit; VAR; state space"),
    *_forms(stats.autocorrelation, "autocorrelation", "2SLS", ("cm",)),
    *_forms(stats.neglected_arch, "arch", "OLS; GARCH-t; Markov; VAR"),
    *_forms(stats.reset, "curve", "OLS, classical", ("f",)),
    *_forms(stats.reset, "curve", "OLS, heteroscedastic; GARCH-t; probit; ordered; Poisson; VAR; "
    "panel"),
    *_forms(stats.reset, "curve", "2SLS", ("cm",)),
    *_forms(stats.heteroscedasticity, "spread", "OLS; ARMAX"),
    *_forms(stats.breusch_pagan, "spread", "OLS; GARCH-t; probit; ordered; VAR"),
    *_forms(stats.breusch_pagan, "spread", "2SLS", ("cm",)),
    *_forms(stats.white, "spread", "OLS; ARMAX; VAR"),
    *_forms(stats.common_factors, "lag", "ARMAX"),
    *_forms(stats.added_variables, "omitted", "OLS; Markov; Poisson; state space; "
    "panel", variables="w"),
    *_forms(stats.added_variables, "omitted", "OLS, HAC; OLS, KVB", ("lm", "m"), variables="w"),
    *_forms(stats.added_variables, "spread", "GARCH-t", variables="x", to="variance"),
    *_on("information_matrix", "spread", lambda f: stats.information_matrix(f, 59, seed=1), "OLS; "
    "ARMAX; probit", 0.2),
    *_bierens("average", "curve", "OLS", form="average"),
    *_bierens("exp", "curve", "OLS, heteroscedastic; GARCH-t; probit; VAR; 2SLS"),
    *_bierens("sup", "curve", "OLS", form="sup"),
    *_bierens("exp with the bound", "curve", "OLS", bound=True),
    *_bierens("sup with the bound", "curve", "OLS", form="sup", bound=True),
    *_bierens("all scores", "spread", "OLS; ARMAX", scores=True),
    *_bierens("one score", "spread", "ARMAX", scores="sigma2"),
    *_bierens("dynamic", "", "AR", dynamic=2),
    *_on("nyblom_hansen", "break", stats.nyblom_hansen, "OLS, heteroscedastic; OLS, HAC; ARMAX; "
    "GARCH-t; probit; VAR; 2SLS"),
    *_on("sup_lm", "break", stats.sup_lm, "OLS, heteroscedastic; OLS, HAC; ARMAX; GARCH-t; "
    "probit; VAR; 2SLS"),
    *_on("chow", "break", lambda f: stats.chow(f, f.nobs // 2), "OLS, classical; OLS, "
    "heteroscedastic; ARMAX; probit"),
    *_on("sup_wald", "break", lambda f: stats.sup_wald(f, step=f.nobs // 20), "OLS, classical; "
    "OLS; probit", 0.25),
    *_on("cusum_of_squares", "variance break", stats.cusum_of_squares, "OLS; ARMAX"),
    *_on("forecast test I", "end", held_back("forecast_1", 190), "OLS"),
    *_on("forecast test II", "variance break", held_back("forecast_2", 100), "OLS"),
    *_on("Chow's prediction", "variance break", held_back("chow_forecast", 100), "OLS"),
    *_on("criterion_grid, Davies", "", davies, "threshold", 0.25),
    *_on("diebold_mariano", "", lambda pair: stats.diebold_mariano(*pair), "two forecasts"),
]  # fmt: skip
