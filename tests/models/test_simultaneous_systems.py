"""A System with current values of its series on the right."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tsm_widgets as tsm

AB, R = ["a", "b"], tsm.Regression
LEFT_OUT = {"a:z": 0, "a:w": 0, "b:x": 0}
MODEL = tsm.System(AB, ar=1, intercept="constant", x_structural=[*AB, *"xzw"], fixed=LEFT_OUT)
RICH = replace(MODEL, ma=1, variance=tsm.CCC(), errors="t")
TRUTH = {
    "a:const": 1.0, "a:b": -0.8, "a:x": 1.0, "a:ar1_a": 0.4, "a:ar1_b": 0.1,
    "b:const": -0.5, "b:a": 0.6, "b:z": 1.0, "b:w": -0.7, "b:ar1_a": -0.2, "b:ar1_b": 0.5,
}  # fmt: skip
MORE = {
    "a:ma1_a": 0.3, "a:ma1_b": 0.0, "b:ma1_a": 0.2, "b:ma1_b": -0.3, "corr_a_b": 0.4, "nu": 7.0,
    "a:omega": 0.1, "a:alpha1": 0.15, "a:beta1": 0.75,
    "b:omega": 0.4, "b:alpha1": 0.1, "b:beta1": 0.7,
}  # fmt: skip


class Loop:
    """The structural equations, a period at a time."""

    def __init__(self, values):
        def table(*names):
            return np.array([[values.get(f"{y}:{name}", 0.0) for name in names] for y in AB])

        self.b, self.pi = np.eye(2) - table(*AB), table("const", *"xzw")
        self.ar, self.ma = table("ar1_a", "ar1_b"), table("ma1_a", "ma1_b")
        self.garch = table("omega", "alpha1", "beta1").T if "a:omega" in values else [[1, 2], 0, 0]
        self.rho, self.nu = values.get("corr_a_b", 0.4), values.get("nu")

    def known(self, x, y, u):
        return self.pi @ np.append(1, x) + y @ self.ar.T + u @ self.ma.T

    def variances(self, u, h):
        return np.array(self.garch[0]) + self.garch[1] * u * u + self.garch[2] * h

    def run(self, x, y, u, h, rng):
        """By step, path and series."""
        found, core = [], np.linalg.cholesky([[1, self.rho], [self.rho, 1]])
        for row in x:
            z, h, known = rng.normal(size=y.shape), self.variances(u, h), self.known(row, y, u)
            if self.nu:
                z *= np.sqrt((self.nu - 2) / rng.chisquare(self.nu, (len(y), 1)))
            u = np.sqrt(h) * (z @ core.T)
            found.append(y := np.linalg.solve(self.b, (known + u).T).T)
        return np.array(found)

    def filtered(self, data):
        x, y, u = data[[*"xzw"]].to_numpy(), data[AB].to_numpy(), [np.zeros(2)]
        for t in range(1, len(y)):
            u.append(self.b @ y[t] - self.known(x[t], y[t - 1], u[-1]))
        u = np.array(u[1:])
        h = [self.variances(np.sqrt(start := np.square(u).mean(axis=0)), start)]
        for shock in u[:-1]:
            h.append(self.variances(shock, h[-1]))
        return u, np.array(h)


def drawn(values, n, seed=1):
    rng = np.random.default_rng(seed)
    x, zeros = rng.standard_normal((n, 3)), np.zeros((1, 2))
    y = Loop(values).run(x, zeros, zeros, zeros + 1, rng)[:, 0]
    return pd.DataFrame(np.hstack([y, x]), columns=[*AB, *"xzw"])


DATA, FUTURE = drawn(TRUTH, 200), {"x": [1.0, 0, -1, 2], "z": [0.5] * 4, "w": [0.0, 1, 0, 1]}


@pytest.fixture(scope="module")
def rich():
    data = drawn(TRUTH | MORE, 3000)
    return data, RICH.fit(data)


@pytest.mark.parametrize("method", ["lgv", "conditional"])
def test_it_is_the_fiml_of_simultaneous(method):
    lags = ["a(-1)", "b(-1)"]
    equations = [R("a", ["b", "x", *lags]), R("b", ["a", "z", "w", *lags])]
    other = tsm.Simultaneous(equations, method="fiml").fit(DATA, cov="standard")
    fit = replace(MODEL, method=method).fit(DATA)
    names = [n.replace("a(-1)", "ar1_a").replace("b(-1)", "ar1_b") for n in other.params.index]
    np.testing.assert_allclose(fit.params[names], other.params, atol=1e-5)
    assert (fit.loglik, fit.aic) == pytest.approx((other.loglik, other.aic)) and not fit.warnings
    ours, theirs = (each.forecast(4, future=FUTURE) for each in (fit, other))
    np.testing.assert_allclose(ours.to_frame(), theirs.to_frame(), atol=1e-4)
    for options in ({"kind": "unit"}, {"order": ["b", "a"]}):
        ours, theirs = (each.impulse_response(5, **options).table for each in (fit, other))
        np.testing.assert_allclose(ours, theirs, atol=1e-4)
    np.testing.assert_allclose(fit.roots["modulus"], other.roots["modulus"], atol=1e-5)
    corrected = replace(MODEL, df_correction=True).fit(DATA, cov="standard").std_errors[names]
    np.testing.assert_allclose(corrected * np.sqrt(193.5 / 199), other.std_errors, rtol=1e-4)


@pytest.mark.parametrize("seed", [15, 35, 38])
def test_a_climb_towards_infinite_coefficients_does_not_hide_the_maximum(seed):
    rng, ys, xs = np.random.default_rng(seed), [*"abc"], [f"x{i}" for i in range(6)]
    g = 1.2 * rng.normal(size=(3, 3)) * (rng.random((3, 3)) < 0.7) * (1 - np.eye(3))
    x = rng.normal(size=(120, 6)) + 5 * rng.normal(size=6)
    known = x @ (np.kron(np.eye(3), [1, 1]) * rng.uniform(0.5, 1.5, (3, 6))).T + 3
    u = 0.6 * rng.normal(size=(120, 3)) @ rng.normal(size=(3, 3))
    y = np.linalg.solve(np.eye(3) - g, (known + u).T).T * 10 ** rng.uniform(-2, 3, 3)
    data = pd.DataFrame(np.hstack([y, x]), columns=ys + xs)
    own = {y: xs[2 * i : 2 * i + 2] for i, y in enumerate(ys)}
    equations = [R(y, [k for k in ys if k != y] + own[y]) for y in ys]
    expected = tsm.Simultaneous(equations, method="fiml").fit(data).loglik
    fixed = {f"{y}:{x}": 0 for y in ys for x in xs if x not in own[y]}
    for options in ({"x": ys + xs}, {"x_structural": ys + xs, "intercept": "constant"}):
        fit = tsm.System(ys, fixed=fixed, **options).fit(data)
        assert fit.converged and fit.loglik == pytest.approx(expected)


def test_varma_garch_and_t_errors_are_recovered(rich):
    fit, truth = rich[1], pd.Series(TRUTH | MORE)
    assert fit.converged and fit.warnings == ()
    assert ((fit.params - truth) / fit.std_errors)[truth.index].abs().max(skipna=False) < 3


def test_the_likelihood_has_the_jacobian(rich):
    data, fit = rich
    loop = Loop(fit.params)
    (u, h), core = loop.filtered(data), np.array([[1, loop.rho], [loop.rho, 1]])
    law = stats.multivariate_t(shape=core * (loop.nu - 2) / loop.nu, df=loop.nu)
    terms = law.logpdf(u / np.sqrt(h)) - np.log(h).sum(axis=1) / 2 + np.log(np.linalg.det(loop.b))
    np.testing.assert_allclose(fit.loglik_terms, terms)
    np.testing.assert_allclose(fit.residuals @ loop.b.T, u, atol=1e-10)


@pytest.mark.parametrize("options", [{}, {"replications": 100_000}])
def test_forecasts_are_those_of_the_reduced_form(rich, options):
    data, fit = rich
    loop, x = Loop(fit.params), pd.DataFrame(FUTURE).to_numpy()
    last = (np.tile(each[-1], (400_000, 1)) for each in (data[AB].to_numpy(), *loop.filtered(data)))
    paths = loop.run(x, *last, np.random.default_rng(0))
    found = fit.forecast(4, future=FUTURE, **options)
    np.testing.assert_allclose(found.mean, paths.mean(axis=1), atol=0.015)
    np.testing.assert_allclose(found.se, paths.std(axis=1), rtol=0.01)


def test_stated_variances_are_those_of_the_equations_own_shocks():
    data, spread = drawn(TRUTH, 20_000), [[1.0, 0.5], [0.5, 2.0]]
    found = MODEL.simulate(params=TRUTH | {"sigma2": spread}, data=data[[*"xzw"]], seed=1)
    u = Loop(TRUTH).filtered(data.assign(**found[AB]).dropna())[0]
    np.testing.assert_allclose(np.cov(u.T), spread, atol=0.05)


def test_in_x_the_terms_are_differenced_and_have_var_errors():
    rng, b = np.random.default_rng(3), np.array([[1, 0.8], [-0.6, 1]])
    x, u = rng.standard_normal((2, 1500, 2))
    ar = np.array([[0.5, 0.1], [0.0, 0.3]])
    for t in range(1, len(u)):
        u[t] += ar @ u[t - 1]
    data = pd.DataFrame(np.hstack([np.linalg.solve(b, (x + u).T).T, x]), columns=[*AB, *"xz"])
    model = tsm.System(AB, ar=1, d=1, intercept=None, x=[*AB, *"xz"], fixed={"a:z": 0, "b:x": 0})
    fit = model.fit(levels := data.cumsum())
    truth = pd.Series({"a:b": -0.8, "b:a": 0.6, "a:x": 1, "b:z": 1, "a:ar1_a": 0.5, "b:ar1_a": 0})
    assert ((fit.params - truth) / fit.std_errors)[truth.index].abs().max(skipna=False) < 3
    loop = Loop(fit.params)
    pi = loop.pi[:, 1:3]
    error = loop.b @ data[AB].iloc[-1] - pi @ x[-1]
    change = np.linalg.solve(loop.b, pi @ (np.ones(2) - levels[[*"xz"]].iloc[-1]) + loop.ar @ error)
    found = fit.forecast(1, future={"x": [1.0], "z": [1.0]}).mean.iloc[0]
    np.testing.assert_allclose(found, levels[AB].iloc[-1] + change)


def test_units_do_not_matter_and_weak_identification_is_reported():
    found = MODEL.fit(DATA.assign(a=1e6 * DATA["a"] + 1e9, x=DATA["x"] / 1e4))
    assert found.params["a:b"] / 1e6 == pytest.approx(MODEL.fit(DATA).params["a:b"], rel=1e-5)
    data = drawn(TRUTH | {"a:x": 0.1}, 200)
    lags = ["a(-1)", "b(-1)"]
    f = R("b", ["a", "z", "w", *lags], endogenous="a", instruments="x").fit(data).tests
    (warning,) = MODEL.fit(data).warnings
    assert "'b'" in warning and f"F is {f['first_stage_a'].statistic:.1f}," in warning


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fixed": {}}, "'a' and 'b' are not identified"),
        ({"fixed": {"a:z": 0}}, "of 'b' is not identified"),
        ({"fixed": {"a:z": 0, "b:z": 0, "b:x": 0}}, "of 'a' is not identified"),
        ({"fixed": {"a:z": 0}, "ma": 1, "variance": tsm.DCC()}, "of 'b' is not identified"),
        ({"fixed": {}, "x_structural": (), "x": [*AB, "x"]}, "not identified"),
        ({"fixed": LEFT_OUT | {"a:b": 2, "b:a": 0.5}}, "no solution"),
        ({"d": 1}, "go in x"),
        ({"regimes": tsm.Markov()}, "with regimes"),
        ({"formulas": "a = k * b(-1)^2"}, "with formulas"),
        ({"variance": tsm.GARCH(in_mean="variance")}, "in the mean"),
        ({"error_correction": tsm.ErrorCorrection(["a", "x"])}, "with error correction"),
        ({"y": ["a"]}, "with one series"),
        ({"x_structural": "b(+1)"}, "earlier values"),
        ({"x_structural": (), "x_shock": "b"}, "earlier values"),
    ],
)
def test_refusals(changes, words):
    with pytest.raises(tsm.TsmError, match=words):
        replace(MODEL, **changes).fit(DATA)


def test_granger_causality_is_refused():
    with pytest.raises(tsm.TsmError, match="simultaneous terms"):
        tsm.stats.granger(MODEL.fit(DATA), "a")


def test_a_system_that_is_a_var_is_tested_and_resampled_as_one(growth):
    pair, options = ["dcons", "ddpi"], {"ar": 1, "intercept": "constant"}
    left_out = {"dcons:ar1_ddpi": 0, "ddpi:ar1_dcons": 0}
    var = tsm.System(pair, **options).fit(growth)
    equations = [tsm.Regression(y, [x, f"{y}(-1)"]) for y, x in (pair, pair[::-1])]
    for model in (
        tsm.System(pair, x_structural=pair, fixed=left_out, **options),
        tsm.Simultaneous(equations, method="fiml"),
    ):
        fit = model.fit(growth)
        assert fit.loglik == pytest.approx(var.loglik)
        assert tsm.stats.portmanteau(fit, 4).df == tsm.stats.portmanteau(var, 4).df == 12
        assert np.isnan(tsm.bootstrap(fit, 19, shocks="fourier", seed=1).std_errors["dcons:ddpi"])


LAGS = ["dcons(-1)", "ddpi(-1)"]


def two_equations(first, second, fixed=None):
    equations = [
        tsm.Regression("dcons", **first | {"x": ["ddpi", *LAGS, *first.get("x", ())]}),
        tsm.Regression("ddpi", **second | {"x": [*LAGS, *second.get("x", ())]}),
    ]
    return tsm.Simultaneous(equations, method="fiml", fixed=fixed or {})


@pytest.mark.parametrize(
    ("model", "reduced"),
    [
        (two_equations({}, {"trend": True}), {"trend": True}),
        (two_equations({"intercept": False}, {}), {}),
        (two_equations({"x": ["tbill"]}, {"x": ["tbill"]}, {"dcons:tbill": 0}),
         {"x_structural": "tbill"}),
        (two_equations({"x": ["tbill"]}, {"x": ["tbill"]},
                       {"dcons:tbill": 0, "ddpi:tbill": 0, "dcons:ddpi(-1)": 0}), {}),
        (tsm.System(["dcons", "ddpi"], ar=1, intercept="constant", x_structural=["ddpi", "tbill"],
                    fixed={"dcons:tbill": 0, "ddpi:tbill": 0, "dcons:ar1_ddpi": 0}), {}),
    ],
)  # fmt: skip
def test_whatever_identifies_it_a_var_keeps_its_degrees_of_freedom(growth, model, reduced):
    fit = model.fit(growth)
    var = tsm.System(["dcons", "ddpi"], ar=1, intercept="constant", **reduced).fit(growth)
    assert fit.loglik == pytest.approx(var.loglik)
    assert tsm.stats.portmanteau(fit, 3).df == tsm.stats.portmanteau(var, 3).df == 8


def test_a_panel_in_any_order_is_resampled_by_its_units(rng):
    units, times = np.divmod(np.arange(120), 6)
    data = pd.DataFrame(rng.standard_normal((120, 3)), columns=["a", "b", "x"])
    data = data.assign(firm=units, year=2000 + times)
    equations = [tsm.Regression("a", "x"), tsm.Regression("b", "x")]
    model = tsm.Simultaneous(equations, effects="unit", unit="firm", time="year")
    ordered, shuffled = (
        tsm.bootstrap(model.fit(each), 40, shocks="observations", seed=1).std_errors
        for each in (data, data.sample(frac=1, random_state=1))
    )
    np.testing.assert_allclose(shuffled, ordered)
