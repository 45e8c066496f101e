"""`in_levels` against closed forms, a model of the level itself, and simulation by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, signal, special

import tsm_widgets as tsm

PATHS = 400_000


@pytest.fixture(scope="module")
def airline():
    return tsm.datasets.load("airline")


def columns_of(forecast):
    table = pd.concat([forecast.mean, forecast.se, forecast.median, forecast.interval(0.9)], axis=1)
    return table.to_numpy()


@pytest.mark.parametrize(
    "y",
    [
        "diff(log(passengers))",
        "100 * diff(log(passengers))",
        "log(passengers) - log(passengers(-1))",
        "log(passengers / passengers(-1))",
        "-diff(log10(passengers)) / 3 + 1",
    ],
)
def test_changes_in_logs_forecast_as_the_log_does(airline, y):
    logged = airline.assign(y=np.log(airline["passengers"]))
    expected = tsm.Equation("y", ar=2, d=1).fit(logged).forecast(24).exp()
    forecast = tsm.Equation(y, ar=2).fit(airline).forecast(24).in_levels()
    assert columns_of(forecast) == pytest.approx(columns_of(expected), rel=1e-5)
    assert forecast.summary().title == "Forecast of passengers from 1960-12"


@pytest.mark.parametrize("method", ["conditional", "exact"])
def test_seasonal_differences_are_undone(airline, method):
    options = {"ma": 1, "intercept": None, "method": method}
    level = tsm.Equation("passengers", d=1, seasonal=(0, 1, 0, 12), **options).fit(airline)
    change = tsm.Equation("diff(sdiff(passengers))", **options).fit(airline)
    assert columns_of(change.forecast(30).in_levels()) == pytest.approx(
        columns_of(level.forecast(30)), rel=1e-5
    )


def test_columns_from_generate_are_undone_too(airline):
    data = tsm.generate(airline, "ly = log(passengers)", "r = 100 * diff(ly)").dropna()
    made = tsm.Equation("r", ar=1).fit(data).forecast(5).in_levels()
    named = tsm.Equation("100 * diff(log(passengers))", ar=1).fit(airline).forecast(5).in_levels()
    assert columns_of(made) == pytest.approx(columns_of(named), rel=1e-6)


def simulated_ar1(fit, last, steps):
    mean, slope, variance = fit.params
    rng = np.random.default_rng(0)
    paths = [np.full(PATHS, last)]
    for _ in range(steps):
        paths.append(mean + slope * (paths[-1] - mean) + variance**0.5 * rng.standard_normal(PATHS))
    return np.array(paths[1:])


def assert_as_paths(forecast, paths):
    spread = paths.std(axis=1)
    assert (np.abs(forecast.mean - paths.mean(axis=1)) < 0.015 * spread).all()
    assert forecast.se.to_numpy() == pytest.approx(spread, rel=0.02)
    for chance in (0.05, 0.5, 0.95):
        gaps = forecast.quantile(chance) - np.quantile(paths, chance, axis=1)
        assert (np.abs(gaps) < 0.05 * spread).all()


@pytest.mark.parametrize(
    ("y", "forwards", "undo"),
    [
        (
            "boxcox(passengers, 0.3)",
            lambda x: special.boxcox(x, 0.3),
            lambda paths, x: special.inv_boxcox(paths, 0.3),
        ),
        ("sqrt(passengers)", np.sqrt, lambda paths, x: paths**2),
        (
            "logit(passengers / 700)",
            lambda x: special.logit(x / 700),
            lambda paths, x: 700 * special.expit(paths),
        ),
        (
            "diff(sqrt(passengers))",
            lambda x: np.diff(np.sqrt(x)),
            lambda paths, x: (np.sqrt(x[-1]) + paths.cumsum(axis=0)) ** 2,
        ),
        (
            "growth(passengers)",
            lambda x: 100 * (x[1:] / x[:-1] - 1),
            lambda paths, x: x[-1] * (1 + paths / 100).cumprod(axis=0),
        ),
        (
            "diff(passengers) / passengers(-1)",
            lambda x: x[1:] / x[:-1] - 1,
            lambda paths, x: x[-1] * (1 + paths).cumprod(axis=0),
        ),
    ],
)
def test_the_level_has_the_distribution_of_undone_paths(airline, y, forwards, undo):
    level = airline["passengers"].to_numpy(dtype=float)
    fit = tsm.Equation(y, ar=1).fit(airline)
    paths = undo(simulated_ar1(fit, forwards(level)[-1], 8), level)
    assert_as_paths(fit.forecast(8).in_levels(), paths)


def test_a_garch_price_has_the_quantiles_of_its_paths():
    returns = tsm.datasets.load("dem_gbp")["ret"].to_numpy()
    data = pd.DataFrame({"price": 50 * np.exp(np.cumsum(returns) / 100)})
    fit = tsm.Equation("100 * diff(log(price))", variance=tsm.GARCH()).fit(data)
    mean, omega, alpha, beta = fit.params
    forecast = fit.forecast(10)
    rng = np.random.default_rng(0)
    variance = np.full(PATHS, forecast.variance.iloc[0])
    drawn = []
    for _ in range(10):
        shock = np.sqrt(variance) * rng.standard_normal(PATHS)
        drawn.append(mean + shock)
        variance = omega + alpha * shock**2 + beta * variance
    prices = data["price"].iloc[-1] * np.exp(np.cumsum(drawn, axis=0) / 100)
    levels = forecast.in_levels()
    for chance in (0.01, 0.5, 0.99):
        gaps = levels.quantile(chance) - np.quantile(prices, chance, axis=1)
        assert (np.abs(gaps) < 0.1 * prices.std(axis=1)).all()
    tomorrow = data["price"].iloc[-1] * np.exp(-forecast.value_at_risk().iloc[0] / 100)
    assert levels.quantile(0.01).iloc[0] == pytest.approx(tomorrow)
    assert levels.mean.iloc[0] == pytest.approx(prices[0].mean(), rel=2e-5)
    assert levels.mean.iloc[1:].isna().all()
    assert "median" in levels.to_frame()


def test_an_infinite_mean_is_not_given(airline):
    for model in (
        tsm.Equation("diff(log(passengers))", errors="t"),
        tsm.Equation("boxcox(passengers, -0.5)", d=1),
    ):
        levels = model.fit(airline).forecast(3).in_levels()
        assert levels.mean.isna().all()
        assert "infinite" in " ".join(levels.summary().notes)
        assert levels.median.between(400, 480).all()


def test_a_falling_transformation_swaps_the_bounds(airline):
    forecast = tsm.Equation("1 / passengers", d=1).fit(airline).forecast(2)
    assert forecast.in_levels().quantile(0.1).to_numpy() == pytest.approx(
        1 / forecast.quantile(0.9)
    )


def test_an_untransformed_series_is_in_levels_already(airline):
    forecast = tsm.Equation("passengers", ar=1).fit(airline).forecast(2)
    assert forecast.in_levels() is forecast


def summed_se(covariance):
    """Of the running sums of errors that have this covariance matrix."""
    return np.sqrt(np.diag(covariance.cumsum(axis=0).cumsum(axis=1)))


def given_the_past(covariance, known):
    across = covariance[known:, :known]
    explained = across @ np.linalg.solve(covariance[:known, :known], across.T)
    return covariance[known:, known:] - explained


@pytest.mark.parametrize(
    ("options", "fixed"),
    [
        ({"ma": 1, "seasonal": (0, 0, 1, 12)}, {"ma1": -0.8, "sma1": -0.9}),
        ({"ar": 1, "ma": 2}, {"ar1": 0.7, "ma1": -1.6, "ma2": 0.65}),
        ({"d": 0.4, "ma": 1}, {"ma1": 0.9}),
    ],
)
def test_an_exact_likelihood_keeps_its_doubt_about_the_past(airline, options, fixed):
    model = tsm.Equation("diff(passengers)", method="exact", fixed=fixed, **options)
    fit = model.fit(airline.iloc[:31])
    impulse = np.eye(1, 500)[0]
    if "d" in options:
        lags = np.arange(1, 58)
        noise = np.cumprod(
            [special.gamma(0.2) / special.gamma(0.6) ** 2, *(lags - 0.6) / (lags - 0.4)]
        )
        gamma = 1.81 * noise[:56] + 0.9 * (noise[1:57] + np.append(noise[1], noise[:55]))
    else:
        ma = np.array([1, fixed["ma1"], fixed.get("ma2", 0)])
        ma = np.convolve(ma, [1, *[0] * 11, fixed.get("sma1", 0)])
        weights = signal.lfilter(ma, [1, -fixed.get("ar1", 0)], impulse)
        gamma = np.correlate(weights, weights, "full")[499:555]
    covariance = given_the_past(fit.params["sigma2"] * linalg.toeplitz(gamma), 30)
    assert fit.forecast(26).in_levels().se.to_numpy() == pytest.approx(summed_se(covariance))


def test_a_state_space_models_errors_are_summed_with_their_covariances(airline):
    fit = tsm.StateSpace("diff(passengers)", fixed={"var_level": 30.0, "var_irregular": 900.0})
    fit = fit.fit(airline.iloc[:21])
    t = np.arange(28)
    covariance = 1e9 + 30 * np.minimum(t, t[:, None]) + 900 * np.eye(28)
    expected = summed_se(given_the_past(covariance, 20))
    assert fit.forecast(8).in_levels().se.to_numpy() == pytest.approx(expected, rel=1e-5)


def test_a_varying_coefficients_errors_are_summed_too(airline):
    variances = {"var_level": 3.0, "var_irregular": 90.0, "var_cos(trend())": 50.0}
    model = tsm.StateSpace("diff(passengers)", x_varying="cos(trend())", fixed=variances)
    t = np.arange(28)
    walk = np.minimum(t, t[:, None])
    x = np.cos(t + 2)
    covariance = 1e8 + 3 * walk + np.outer(x, x) * (1e8 + 50 * walk) + 90 * np.eye(28)
    forecast = model.fit(airline.iloc[:21]).forecast(8).in_levels()
    assert forecast.se.to_numpy() == pytest.approx(summed_se(given_the_past(covariance, 20)), 1e-5)


def test_a_jump_models_changes_are_summed():
    values = {"drift": 0.1, "jump_mean": 2.0, "noise_var": 0.04, "jump_var": 1.0, "jump_rate": 0.2}
    model = tsm.JumpModel("diff(level)", carryover=True, fixed=values | {"carryover": 0.5})
    rng = np.random.default_rng(0)
    # After a long calm the level is known but for the noise, which the first step measures.
    data = pd.DataFrame({"level": np.cumsum(0.1 * np.arange(60) + 0.01 * rng.standard_normal(60))})
    forecast = model.fit(data).forecast(6)
    counts = rng.poisson(0.2, (6, PATHS))
    jumps = 2 * counts + np.sqrt(counts) * rng.standard_normal((6, PATHS))
    doubt = np.sqrt(forecast.se.iloc[0] ** 2 - 0.04 - 0.2 * 5) * rng.standard_normal(PATHS)
    errors = (
        1.5 * jumps.cumsum(axis=0) - 0.5 * jumps + 0.2 * rng.standard_normal((6, PATHS)) + doubt
    )
    changes = errors + (forecast.mean.to_numpy() - errors.mean(axis=1))[:, None]
    assert_as_paths(forecast.in_levels(), data["level"].iloc[-1] + changes.cumsum(axis=0))


def test_independent_years_are_multiplied():
    crops = tsm.datasets.load("india_crops")
    fit = tsm.YieldModel("rice_yield / rice_yield(-1)", family="lognormal", degree=0).fit(crops)
    yearly = fit.forecast(1)
    spread = np.sqrt(np.log1p((yearly.se / yearly.mean).iloc[0] ** 2))
    draws = np.random.default_rng(0).lognormal(np.log(yearly.median.iloc[0]), spread, (4, PATHS))
    last = crops["rice_yield"].dropna().iloc[-1]
    assert_as_paths(fit.forecast(4).in_levels(), last * draws.cumprod(axis=0))


@pytest.mark.parametrize("options", [{}, {"method": "monte_carlo", "replications": 50_000}])
def test_a_systems_growth_is_compounded(options):
    data = tsm.datasets.load("us_consumption")
    fit = tsm.System(["growth(cons)", "growth(dpi)"], ar=1, intercept="constant").fit(data)
    slopes = fit.params.to_numpy().reshape(2, 3)
    root = np.linalg.cholesky(fit.residual_cov)
    rng = np.random.default_rng(0)
    growth = [100 * data[["cons", "dpi"]].pct_change().iloc[-1].to_numpy()[:, None]]
    for _ in range(5):
        shocks = root @ rng.standard_normal((2, PATHS))
        growth.append(slopes[:, :1] + slopes[:, 1:] @ growth[-1] + shocks)
    paths = data["dpi"].iloc[-1] * np.cumprod(1 + np.array(growth[1:])[:, 1] / 100, axis=0)
    assert_as_paths(fit.forecast(5, **options).in_levels()["dpi"], paths)


def test_a_systems_moving_variances_are_summed():
    data = 100 * np.log(tsm.datasets.load("us_consumption")[["cons", "dpi"]])
    options = {"ar": 1, "variance": tsm.CCC(tsm.GARCH(1, 0))}
    in_levels = tsm.System(["cons", "dpi"], d=1, **options).fit(data)
    expected = in_levels.forecast(6)
    forecast = tsm.System(["diff(cons)", "diff(dpi)"], **options).fit(data).forecast(6).in_levels()
    assert forecast.mean.to_numpy() == pytest.approx(expected.mean.to_numpy(), rel=1e-6)
    assert forecast.se.to_numpy() == pytest.approx(expected.se.to_numpy(), rel=1e-4)
    simulated = in_levels.forecast(6, replications=100_000).quantile(0.9)
    assert forecast.quantile(0.9).to_numpy() == pytest.approx(simulated, abs=0.08)


def test_a_bootstrap_forecast_in_levels_allows_for_the_error_in_the_drift(airline):
    fit = tsm.Regression("diff(passengers)").fit(airline.iloc[:31])
    run = tsm.bootstrap(fit, 400, seed=1)
    forecast = run.forecast(20).in_levels()
    steps = np.arange(1, 21)
    drift_error = np.mean((run.draws["const"] - fit.params["const"]) ** 2)
    shocks = [
        tsm.Regression("diff(passengers)", fixed={"const": b}) for b in run.draws["const"][:40]
    ]
    variance = np.mean([each.fit(airline.iloc[:31]).forecast(1).se.iloc[0] ** 2 for each in shocks])
    expected = np.sqrt(steps * variance + steps**2 * drift_error)
    assert forecast.se.to_numpy() == pytest.approx(expected, rel=0.03)
    assert forecast.mean.to_numpy() == pytest.approx(fit.forecast(20).in_levels().mean)
    assert forecast.se.iloc[-1] > 1.2 * fit.forecast(20).in_levels().se.iloc[-1]


@pytest.mark.parametrize(
    "model",
    [
        tsm.Equation("g", ar=1, ma=1, method="whittle"),
        tsm.Equation("g", d=1, ma=1, seasonal=(0, 1, 1, 12), method="exact", intercept=None),
        tsm.Equation("gappy", ar=1, d=1, ma=1, method="exact"),
        tsm.Equation("g", d="estimate", seasonal=(0, 1, 0, 12), method="exact"),
        tsm.Equation("g", d=0.3, ar=1, variance=tsm.GARCH(1, 0)),
        tsm.Equation("g", x_structural="g(-1)", method="gmm", instruments="g(-1 to -2)"),
        tsm.StateSpace("gappy", slope=True, seasonal=4),
    ],
)
def test_the_joint_errors_have_the_forecasts_own_variances(airline, model):
    growth = 100 * np.log(airline["passengers"]).diff().dropna()
    data = pd.DataFrame({"g": growth, "gappy": growth.drop(growth.index[[50, -3, -2]])})
    forecast = model.fit(data).forecast(15)
    assert forecast._errors.linear().variances() == pytest.approx(forecast.se**2, rel=1e-6)
