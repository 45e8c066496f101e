from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import signal

import tsm_widgets as tsm
from tsm_widgets.estimation.fit import problem_of
from tsm_widgets.experiments.bootstrap.result import chance

ONE = ThreadPoolExecutor(1)


def test_it_finds_the_known_bias_of_an_autoregression(huron):
    fit = tsm.Equation("level", ar=1).fit(huron)
    refits, rho = tsm.bootstrap(fit, 1500, seed=1), fit.params["ar1"]
    error = refits.std_errors["ar1"] / 1500**0.5
    assert refits.bias["ar1"] == pytest.approx(-(1 + 3 * rho) / fit.nobs, abs=3 * error)


def test_a_regressions_errors_are_those_of_least_squares_gaps_and_all(growth):
    growth.iloc[20:120, 0] = np.nan
    fit = tsm.Equation("dcons", x="ddpi(-1)", method="exact").fit(growth, cov="standard")
    refits = tsm.bootstrap(fit, 800, seed=2)
    np.testing.assert_allclose(refits.std_errors, fit.std_errors, rtol=3 / 1600**0.5)


def test_one_kernel_gives_what_the_general_search_does(monkeypatch):
    returns, growth = tsm.datasets.load("dem_gbp"), tsm.datasets.load("us_growth")
    for model, data, cov in [
        (tsm.Equation("ret", variance=tsm.GARCH()), returns, "robust"),
        (
            tsm.Equation(
                "ret", ar=1, variance=tsm.GARCH(asymmetric=True, presample=0.3), errors="t"
            ),
            returns,
            "standard",
        ),
        (
            tsm.Equation(
                "tbill",
                ar=1,
                d=1,
                ma=1,
                seasonal=(1, 0, 0, 4),
                x="ddpi",
                x_shock="dcons(-1)",
                fixed={"ar1": -0.3},
            ),
            growth,
            "opg",
        ),
        (
            tsm.Equation(
                "dcons",
                ar=2,
                intercept="constant",
                x_structural="ddpi",
                variance=tsm.GARCH(1, 0, x="tbill"),
                fixed={"alpha1": 0.1},
            ),
            growth,
            "robust",
        ),
    ]:
        fit = model.fit(data, cov=cov)
        with monkeypatch.context() as patch:
            quick = tsm.bootstrap(fit, 30, shocks="simple", seed=1)
            patch.setattr(type(problem_of(fit)), "batch", lambda *_: None)
            general = tsm.bootstrap(fit, 30, shocks="simple", seed=1)
        gaps = ((quick.draws - general.draws) / fit.std_errors).abs().max(axis=None)
        assert 0 < gaps < 1e-4  # above zero, since the kernel did run
        assert_allclose(quick._records[1], general._records[1], rtol=2e-3, atol=1e-4)


def skewed_sample(i):
    rng = np.random.default_rng([11, i])
    x = rng.standard_normal(80)
    return {"x": x, "y": 1 + x + (rng.exponential(size=80) - 1) * np.sqrt(0.5 + 0.5 * x * x)}


@pytest.mark.parametrize("shocks", ["wild", "observations"])
def test_t_intervals_cover_a_slope_under_heteroscedasticity(shocks):
    covered = []
    for i in range(100):
        refits = tsm.bootstrap(
            tsm.Regression("y", "x").fit(skewed_sample(i)), 39, shocks=shocks, seed=i, executor=ONE
        )
        covered.append(
            [
                low <= 1 <= high
                for low, high in (refits.interval(0.8, k).loc["x"] for k in ("t", "symmetric_t"))
            ]
        )
    assert_allclose(np.mean(covered, axis=0), 0.8, atol=3 * 0.04)


@pytest.mark.slow
def test_every_kind_of_interval_has_its_coverage_in_an_autoregression():
    kinds, covered = ("equal_tail", "percentile", "t", "symmetric_t"), []
    for i in range(400):
        y = signal.lfilter([1], [1, -0.5], np.random.default_rng([12, i]).standard_t(6, 250))
        refits = tsm.bootstrap(
            tsm.Equation(ar=1).fit(y), 199, shocks="simple", seed=i, executor=ONE
        )
        covered.append(
            [
                low <= 0.5 <= high
                for low, high in (refits.interval(0.9, k).loc["ar1"] for k in kinds)
            ]
        )
    assert_allclose(np.mean(covered, axis=0), 0.9, atol=3 * 0.015)


def test_the_intervals_and_p_values_are_their_formulas(growth):
    fit = tsm.Regression("dcons", ["ddpi", "tbill"]).fit(growth)
    refits = tsm.bootstrap(fit, 199, shocks="wild", tests={"w": "tbill = -0.01"}, seed=1)
    x, u, b, se = (
        sm.add_constant(growth[["ddpi", "tbill"]]),
        fit.residuals,
        fit.params["tbill"],
        fit.std_errors["tbill"],
    )
    ordered = np.sort(refits.draws["tbill"])[[4, 194]]
    assert_allclose(refits.interval(kind="percentile").loc["tbill"], ordered)
    assert_allclose(refits.interval().loc["tbill"], 2 * b - ordered[::-1])
    assert refits.corrected["tbill"] == pytest.approx(2 * b - refits.draws["tbill"].mean())
    entropy, ratios = int(np.random.default_rng(1).integers(2**63)), []
    for i in range(199):
        rng = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(i,)))
        signs = np.where(rng.random(203) < 0.5, 1, -1)
        again = sm.OLS(fit.fitted + u * signs * (203 / 200) ** 0.5, x).fit(cov_type="HC0")
        ratios.append((again.params["tbill"] - b) / again.bse["tbill"])
    assert_allclose(refits.interval(kind="t").loc["tbill"], b - se * np.sort(ratios)[[194, 4]])
    assert_allclose(
        refits.interval(kind="symmetric_t").loc["tbill", "upper"],
        b + se * np.sort(np.abs(ratios))[189],
    )
    for found, null in ((refits.pvalues["tbill"], 0), (refits.tests["w"].pvalue, -0.01)):
        assert found == (1 + (np.abs(ratios) >= abs(b - null) / se).sum()) / 200
    assert f"{refits.pvalues['tbill']:.4f}" in refits.summary()
    assert "*" not in refits.summary()


def test_a_diagnostic_s_p_value_is_the_exact_one(growth):
    fit = tsm.Regression("dcons", "ddpi").fit(growth.iloc[:25], cov="standard")
    test = partial(tsm.stats.added_variables, variables="tbill", form="f")
    exact, found = (
        test(fit).pvalue,
        tsm.bootstrap(fit, 999, tests=test, seed=1).tests["added_variables"],
    )
    assert found.pvalue == pytest.approx(exact, abs=3 * (exact * (1 - exact) / 1000) ** 0.5)
    lower = tsm.bootstrap(fit, 999, tests={"dw": lambda f: f.tests["durbin_watson"]}, seed=1)
    assert lower.tests["dw"].pvalue == pytest.approx(fit.tests["durbin_watson"].pvalue, abs=0.04)


def test_the_fast_double_p_value_mends_a_shifted_distribution():
    rng = np.random.default_rng(1)
    # Each generation's statistic is 0.3 above its parent's, so the data's 5% point is 1.645 - 0.3.
    first, second = rng.standard_normal(200_000), rng.standard_normal(200_000) + 0.3
    assert chance(1.345, first, second) == pytest.approx(0.05, abs=0.002)


def test_the_double_bootstrap_agrees_where_the_ratio_is_a_pivot(growth):
    fit = tsm.Regression("dcons", "tbill").fit(growth.iloc[:40], cov="standard")
    refits = tsm.bootstrap(fit, 999, double=True, seed=1)
    assert refits.pvalues["tbill"] == pytest.approx(fit.pvalues["tbill"], abs=0.06)
    assert "Double-bootstrap p" in refits.summary()
    assert "*" not in refits.summary()


@pytest.mark.parametrize(
    "model",
    [
        tsm.Regression("dcons", "dcons(-1)"), tsm.Equation("dcons", ar=1, intercept="constant"),
        tsm.Nonlinear("dcons = c + b * dcons(-1)"), tsm.System(["dcons"], ar=1,
                      intercept="constant"),
    ],
    ids=repr,
)  # fmt: skip
def test_the_static_bootstrap_keeps_the_lags(growth, model):
    fit = model.fit(growth)
    refits = tsm.bootstrap(fit, 20, shocks="wild", static=True, seed=1)
    x, u = sm.add_constant(growth["dcons"].shift()[1:]).to_numpy(), np.ravel(fit.residuals)
    seed = np.random.SeedSequence(int(np.random.default_rng(1).integers(2**63)), spawn_key=(7,))
    errors = u * np.where(np.random.default_rng(seed).random(202) < 0.5, 1, -1) * (202 / 200) ** 0.5
    expected = np.linalg.lstsq(x, np.ravel(fit.fitted) + errors, rcond=None)[0]
    assert_allclose(refits.draws.iloc[7, :2], expected, atol=1e-5)


@pytest.mark.slow
def test_whole_observations_and_units_give_robust_and_clustered_errors():
    fit = tsm.Discrete("inlf", ["educ", "age"]).fit(tsm.datasets.load("mroz"))
    assert_allclose(
        tsm.bootstrap(fit, 400, shocks="observations", seed=1).std_errors, fit.std_errors, rtol=0.12
    )
    rng = np.random.default_rng(1)
    x, e = (signal.lfilter([1], [1, -0.8], rng.standard_normal((100, 8))).ravel() for _ in "xe")
    data = pd.DataFrame({"x": x, "y": x + e, "id": np.arange(800) // 8, "t": np.arange(800) % 8})
    fit = tsm.Panel("y", "x", "id", time="t").fit(data.drop(range(0, 800, 37)), cov="cluster")
    for shocks, like in (("observations", "cluster"), ("wild", "cluster"), ("simple", "standard")):
        refits = tsm.bootstrap(fit, 300, shocks=shocks, seed=1)
        assert_allclose(refits.std_errors, fit.with_cov(like).std_errors, rtol=0.13)
        assert bool(refits.warnings) == (shocks == "simple")


def test_a_panel_s_random_effects_come_from_the_donors():
    fit = tsm.Panel("inv", "value", "firm", effects="random").fit(
        tsm.datasets.load("grunfeld"), cov="standard"
    )
    assert_allclose(
        tsm.bootstrap(fit, 400, shocks="simple", seed=1).std_errors, fit.std_errors, rtol=0.15
    )


@pytest.mark.parametrize("shocks", ["block", "stationary", "sieve", "fourier", "windows"])
def test_schemes_for_dependence_find_the_long_run_variance(shocks):
    y = signal.lfilter([1], [1, -0.5], np.random.default_rng(1).standard_normal(6000))
    fit = tsm.Regression().fit(y)
    shocks = tsm.Shocks(shocks, block=50) if shocks in ("block", "stationary") else shocks
    refits = (
        tsm.subsample(fit, 60, step=10)
        if shocks == "windows"
        else tsm.bootstrap(fit, 400, shocks=shocks, seed=1)
    )
    assert refits.std_errors["const"] == pytest.approx(2 / 6000**0.5, rel=0.15)


def test_subsampling_s_interval_is_scaled_by_the_root(growth):
    fit = tsm.Regression("dcons").fit(growth)
    means = growth["dcons"].rolling(24).mean().dropna()
    ends = np.quantile(means - fit.params["const"], [0.95, 0.05], method="weibull")
    assert_allclose(
        tsm.subsample(fit, 24).interval(0.9).loc["const"],
        fit.params["const"] - (24 / (203 - 24)) ** 0.5 * ends,
    )


def test_shocks_that_keep_the_variance_leave_its_error_blank():
    fit = tsm.Equation("ret", variance=tsm.GARCH()).fit(tsm.datasets.load("dem_gbp"))
    refits = tsm.bootstrap(fit, 19, shocks="wild", seed=1)
    assert refits.std_errors.isna().tolist() == [False, True, True, True]
    assert "left blank" in refits.warnings[0]


def test_forecast_intervals_add_the_estimates_error(growth):
    fit = tsm.Regression("dcons", ["ddpi", "tbill"]).fit(growth.iloc[:30], cov="standard")
    future = pd.DataFrame({"ddpi": [6.0], "tbill": [8.0]})
    found, exact = (
        tsm.bootstrap(fit, 400, seed=1).forecast(1, future=future),
        fit.prediction_interval(future),
    )
    assert found.se.item() == pytest.approx(exact["se"].item(), rel=0.1)
    assert found.se.item() > 1.5 * fit.forecast(1, future=future).se.item()
    assert_allclose(
        found.interval().iloc[0], exact[["lower", "upper"]].iloc[0], atol=0.25 * exact["se"].item()
    )
    system = tsm.System(["dcons", "ddpi"], ar=1).fit(growth.iloc[:30])
    assert (tsm.bootstrap(system, 50, seed=1).forecast(4).se > system.forecast(4).se).all(axis=None)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"shocks": "wild", "tests": tsm.stats.neglected_arch}, "changing variance"),
        ({"shocks": "block", "tests": tsm.stats.ljung_box}, "autocorrelation"),
        ({"shocks": "simple", "tests": tsm.stats.jarque_bera}, "needs normal shocks"),
        ({"shocks": "observations"}, "its own row"), ({"static": True}, "resamples residuals"),
        ({"shocks": "jackknife"}, "shocks must be"), ({"tests": [3]}, "restrictions, or functions"),
        ({"tests": str}, "a number or a test"), ({"executor": 2}, "executor must be"),
        ({"shocks": tsm.Shocks("block", block=90)}, "half the sample"), ({"checkpoint": 3}, "path"),
    ],
)  # fmt: skip
def test_bad_options_are_refused(huron, options, words):
    with pytest.raises(tsm.TsmError, match=words):
        tsm.bootstrap(tsm.Equation("level", ar=1).fit(huron), 19, **options)
