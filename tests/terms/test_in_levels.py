"""`in_levels` against closed forms, a model of the level itself, and simulation by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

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
