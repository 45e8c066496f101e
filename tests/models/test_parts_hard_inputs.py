import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tsm_widgets import (
    EGARCH,
    GARCH,
    Equation,
    ErrorCorrection,
    Markov,
    Nonlinear,
    SmoothTransition,
    Threshold,
)
from tsm_widgets.estimation.fit import solution_of

MODELS = [
    Equation("ret", 1, "estimate"),
    Equation("ret", d="estimate", method="whittle"),
    Equation("ret", d="estimate", method="exact"),
    Equation("ret", variance=GARCH(1, 1, True, power="estimate"), errors="skew_t"),
    Equation("ret", variance=EGARCH(asymmetric=True, in_mean="variance")),
    Equation("ret", variance=GARCH(0, 1, memory="figarch")),
    Equation("ret", regimes=Markov(switch=["intercept", "variance"], x="ret(-1)")),
    Equation("ret", regimes=SmoothTransition("time", "variance")),
    Equation("ret", 1, regimes=Threshold("ret(-1)")),
    Equation("ret", 1, bilinear=1),
    Equation("ret", 1, method="gmm", instruments="ret(-1 to -2)"),
]


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_units_do_not_matter(model, dem):
    data = dem.iloc[:700]
    fit = model.fit(data)
    for scale in (1e-6, 100, 1e9):
        other = model.fit(data * scale)
        assert other.converged and len(other.warnings) == len(fit.warnings)
        np.testing.assert_allclose(other.residuals / scale, fit.residuals, atol=1e-4)
        np.testing.assert_allclose(other.forecast(3).se / scale, fit.forecast(3).se, rtol=1e-3)
    assert pickle.loads(pickle.dumps(other)).forecast(3).se.equals(other.forecast(3).se)


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_few_observations_never_look_clean_and_a_gap_is_named(model, dem):
    try:
        assert model.fit(dem.iloc[:13]).warnings
    except tsm.DataError as error:
        assert "too short" in str(error)
    with pytest.raises(tsm.DataError, match="missing at 51"):
        model.fit(dem.iloc[:200].where(lambda frame: frame != frame.iloc[50]))


def test_two_regimes_come_in_one_order_from_any_start():
    rng = np.random.default_rng(0)
    y = 3 * (np.arange(300) // 30 % 2) + rng.normal(size=300)
    model = Equation(regimes=Markov())
    best = model.fit(y)
    assert best.params["mean[1]"] < 0.3 and best.params["mean[2]"] > 2.7
    for seed in range(10):
        start = dict(
            zip(
                ["mean[1]", "mean[2]"],
                np.random.default_rng(seed).permutation([0.5, 2]),
                strict=True,
            )
        )
        np.testing.assert_allclose(model.fit(y, start=start).params, best.params, atol=1e-5)
    assert replace(model, fixed={"mean[1]": 3}).fit(y).params["mean[2]"] < 0.3


@pytest.mark.parametrize(
    "options", [{"regimes": 3}, {"x": "x"}, {"regimes": 3, "x": "x", "shared_slopes": True}]
)
def test_renumbering_the_regimes_keeps_the_likelihood(options, rng):
    data = pd.DataFrame(rng.normal(size=(60, 2)), columns=["y", "x"])
    model = Equation("y", regimes=Markov(switch=["intercept", "variance"], **options))
    problem = model._bind(data, None)
    theta = rng.uniform(0.1, 0.4, len(problem.parameters))
    theta[:2] = 2, -1
    tidy = problem.canonical(theta, solution_of(model.fit(data)).constraints)
    assert tidy[0] == -1 and problem.objective(tidy)[0] == pytest.approx(
        problem.objective(theta)[0]
    )


@pytest.mark.parametrize("switch", ["intercept", ["intercept", "variance"]])
def test_a_walk_or_a_huge_outlier_leaves_a_finite_likelihood(switch, rng):
    spiked = rng.normal(size=300)
    spiked[150] = 50
    for y, ar in (
        (rng.normal(size=300).cumsum(), 0),
        (rng.normal(size=300).cumsum(), 2),
        (spiked, 1),
    ):
        fit = Equation(ar=ar, regimes=Markov(switch=switch, hamilton=True)).fit(y)
        assert np.isfinite(fit.loglik) and "Regime" in str(fit)
    assert any("outliers" in warning for warning in fit.warnings)


def test_regimes_in_white_noise_are_doubted(rng):
    assert any(
        "chance alone" in w for w in Equation(regimes=Markov()).fit(rng.normal(size=300)).warnings
    )


def test_the_global_search_leaves_a_false_maximum(rng):
    t = np.arange(1, 81)
    data = pd.DataFrame({"y": np.sin(0.9 * t) + 0.3 * rng.normal(size=80)})
    model = Nonlinear("y = sin(w * trend())", bounds={"w": (0.5, 1.2)})
    assert abs(model.fit(data, start={"w": 0.7}).params["w"] - 0.9) > 0.1
    trace = []
    found = model.fit(data, start={"w": 0.7}, search="global", seed=1, progress=trace.append)
    assert found.params["w"] == pytest.approx(0.9, abs=0.005)
    assert max(trace[-1].trace()) == pytest.approx(found.loglik)


@pytest.mark.parametrize(
    "model",
    [Equation("ret", 1, regimes=Threshold("ret(-1)")), Nonlinear("ret = a * exp(b * ret(-1))")],
    ids=repr,
)
def test_the_search_for_starts_can_be_cancelled(model, dem):
    def stop(_):
        raise tsm.Cancelled

    with pytest.raises(tsm.Cancelled):
        model.fit(dem, progress=stop)


def test_general_tools_take_the_new_parts():
    lynx = tsm.datasets.load("lynx")
    fit = Equation("log_lynx", 2, regimes=Threshold("log_lynx(-2)")).fit(lynx)
    assert tsm.bootstrap(fit, 19, seed=1).std_errors["threshold"] > 0
    dated = Nonlinear("log_lynx = a + b * step('1900')").fit(lynx, cov="standard")
    assert tsm.bootstrap(dated, 99, seed=1).std_errors["b"] == pytest.approx(
        dated.std_errors["b"], rel=0.25
    )
    grid = (
        tsm.select_order(Equation("log_lynx", d="estimate"), lynx, 2, 1).table["loglik"].unstack()
    )
    assert (grid.diff().iloc[1:] > -1e-6).all(axis=None)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (
            lambda: Equation("y", method="whittle", regimes=Markov(), bilinear=1, ar=1),
            "Whittle likelihood cannot take bilinear or regimes",
        ),
        (lambda: Equation("y", d=0.7, method="exact"), "between -0.5 and 0.5"),
        (
            lambda: Equation("y", d=0.2, method="exact", intercept="constant"),
            "intercept='constant' with a fractional d",
        ),
        (
            lambda: Equation("y", method="least_squares", errors="t"),
            "Least squares cannot take t errors",
        ),
        (
            lambda: Equation("y", method="least_squares", regimes=Markov()),
            "cannot take Markov regimes",
        ),
        (lambda: Equation("y", method="gmm"), "needs instruments"),
        (lambda: Equation("y", instruments="x"), "instruments is for method='gmm'"),
        (lambda: Equation("y", 2, method="gmm", instruments="x"), "at least one for each"),
        (lambda: Equation("y", presample_terms=1), "for a fractional d"),
        (lambda: Equation("y", bilinear=1), "need ar"),
        (lambda: Equation("y", nonlinear_ma="stopbrake"), "'stopbreak' or 'stima', or a formula"),
        (lambda: Equation("y", ma=1, regimes=Markov(hamilton=True)), "cannot take MA terms"),
        (lambda: Equation("y", variance=GARCH(), regimes=Markov(hamilton=True)), "but ARCH"),
        (lambda: Equation("y", 10, regimes=Markov(hamilton=True)), "2,048 histories"),
        (lambda: Equation("y", regimes=Markov(switch="ar")), "no 'ar' to switch"),
        (
            lambda: Equation("y", errors="t", regimes=Threshold("x", "errors")),
            "only between Markov",
        ),
        (lambda: Equation("y", regimes=Threshold("y")), "only its earlier values"),
        (lambda: Equation("y", regimes=Threshold("one")), "is constant"),
        (
            lambda: Equation("y", regimes=Threshold("x"), bounds={"threshold": (9, 10)}),
            "No threshold",
        ),
        (lambda: Equation("y", 1, error_correction=ErrorCorrection()), "repeats an AR term"),
        (
            lambda: Equation("y", error_correction=ErrorCorrection(["y", "x"], fractional=True)),
            "needs d above 0",
        ),
        (
            lambda: Equation("y", error_correction=ErrorCorrection(["y", "x"], adjustment="a * x")),
            "formula in gap",
        ),
        (lambda: Equation("y", 1, component="ar1 * x"), "Two coefficients would be called 'ar1'"),
        (lambda: GARCH(integrated=True, power=1), "integrated needs"),
        (lambda: GARCH(truncation=50), "with memory"),
        (lambda: Markov(5), "from 2 to 4"),
        (lambda: Nonlinear("y = a +"), "ends where it needs"),
        (lambda: Nonlinear("y = a * y"), "only its earlier values"),
        (lambda: Nonlinear("y = a * resid"), r"such as resid\(-1\)"),
        (lambda: Nonlinear("y = a * log(x)"), "no finite value at"),
        (lambda: Nonlinear("y = a * movavg(x, 3)"), "Make a column"),
        (lambda: Nonlinear("y = __import__('os')"), "no function or column"),
        (lambda: Nonlinear("w = a * x"), "'w'"),
        (lambda: Nonlinear("exp(y) = a", regimes=Markov()), "solved for the series"),
        (lambda: Nonlinear("exp(y) = a", solution="y = log(a)"), "must use shock"),
        (lambda: Nonlinear("exp(y) = a", solution="y = log(a) + shock"), "does not solve"),
        (lambda: tsm.Custom("y", {"a": 1}, residuals=lambda p, d: 1.0), "each of the 60 rows"),
    ],
)
def test_what_is_not_offered_is_refused_by_name(make, words, rng):
    data = pd.DataFrame({"y": rng.normal(size=60), "x": rng.normal(size=60), "one": 1.0})
    with pytest.raises(tsm.TsmError, match=words):
        make().fit(data).forecast(1, future=None)


def test_a_restriction_on_one_regime_is_tried_under_both_numberings():
    """Hamilton's (1989) maximum has p11 = 0.904 once the regimes are swapped."""
    model = tsm.Equation("growth", 4, regimes=tsm.Markov(hamilton=True), bounds={"p11": (0.85, 1)})
    assert model.fit(tsm.datasets.load("hamilton_gnp")).loglik == pytest.approx(-181.263, abs=1e-3)


def test_stopbreak_at_zero_is_a_random_walk():
    data = tsm.datasets.load("www_usage")
    fit, walk = (tsm.Equation("users", d=1, nonlinear_ma=m).fit(data) for m in ("stopbreak", None))
    np.testing.assert_allclose(fit.residuals, walk.residuals, atol=1e-5)
    np.testing.assert_allclose(fit.forecast(1).mean, walk.forecast(1).mean)
    assert fit.std_errors["mean"] == pytest.approx(walk.std_errors["mean"], rel=1e-4)


def test_a_likelihood_ratio_for_regimes_is_doubted(rng):
    data = pd.DataFrame(rng.normal(size=(150, 2)), columns=["y", "x"])
    fits = (tsm.Equation("y", regimes=part).fit(data) for part in (None, tsm.Threshold("x")))
    assert "'threshold' unidentified" in tsm.stats.likelihood_ratio(*fits).warnings[0]


def test_selection_passes_over_a_model_with_nothing_to_switch(growth):
    regimes = tsm.Threshold("tbill(-1)", ["intercept", "ar"])
    orders = tsm.select_order(tsm.Equation("dcons", 1, regimes=regimes), growth[:80], 2, 1)
    assert list(orders.table.index) == [(1, 0), (1, 1), (2, 0), (2, 1)]
    model = tsm.Equation("dcons", x=["ddpi", "tbill"], regimes=tsm.Threshold("tbill(-1)", "x"))
    assert len(tsm.select_regressors(model, growth[:80]).table) == 4


def test_what_a_formula_or_a_function_cannot_do_is_refused():
    data = tsm.datasets.load("lynx")
    logs = tsm.Nonlinear("log(lynx) = a", solution="lynx = exp(a + shock)")
    with pytest.raises(tsm.SpecificationError, match="no analytic forecast"):
        logs.fit(data).forecast(1, method="analytic")
    assert len(tsm.compare_forecasts({"logs": logs, "last": 1}, data, period=("1925", None)).table)
    fit = tsm.Custom("lynx", {"m": 900}, loglik=lambda p, d: -np.log(p["m"]) - d["lynx"] / p["m"])
    for tool in (tsm.bootstrap, tsm.stats.ks_fit, tsm.stats.chi_squared_fit):
        with pytest.raises(tsm.TsmError, match=r"simulate|no probabilities"):
            tool(fit.fit(data))
