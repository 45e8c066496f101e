"""Terms of a series' own past are fed, as a loop written by hand feeds them."""

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tsm_widgets.estimation.fit import problem_of, solution_of
from tsm_widgets.estimation.refitting import replica_of


@pytest.fixture
def data():
    rng = np.random.default_rng(3)
    y = np.zeros(300)
    for t in range(5, 300):
        y[t] = 0.3 + 0.7 * y[t - 5 : t].mean() + 0.2 * rng.standard_normal()
    frame = {"y": y, "level": np.exp(y), "x": rng.standard_normal(300)}
    return pd.DataFrame(frame, pd.period_range("1990-01", periods=300, freq="M"))


def regression(y, x):
    return tsm.Regression(y, x)


def equation(y, x):
    return tsm.Equation(y, x_structural=x, intercept="constant")


FAMILIES = pytest.mark.parametrize("family", [regression, equation])


@FAMILIES
def test_a_moving_average_forecasts_as_its_autoregression(data, family):
    fit = family("y", ["movavg(y(-1), 5)"]).fit(data, sample=(None, "2012-12"))
    const, slope = fit.params.iloc[:2]
    path = list(data["y"][:"2012-12"])
    weights = [0.0] * 4 + [1.0]
    for _ in range(12):
        path.append(const + slope * np.mean(path[-5:]))
        weights.append(slope * np.mean(weights[-5:]))
    forecast = fit.forecast(12)
    assert forecast.mean.to_numpy() == pytest.approx(path[-12:])
    spread = np.sqrt(np.cumsum(np.square(weights[4:-1])))
    assert forecast.se.to_numpy() == pytest.approx(forecast.se.iloc[0] * spread)
    assert not forecast.warnings


@FAMILIES
@pytest.mark.parametrize(
    ("y", "x"),
    [
        ("log(level)", "log(level(-1))"),
        ("log(level)", "log(level)(-1)"),
        ("diff(log(level))", "log(level(-1))"),
        ("diff(y)", "y(-1)"),
        ("100 * (y - y(-1))", "2 * y(-1) + 1"),
    ],
)
def test_any_spelling_of_an_autoregression_gives_its_forecast(data, family, y, x):
    plain = family("y", ["y(-1)", "x"]).fit(data, sample=(None, "2012-12")).forecast(9)
    plain = plain.exp() if "level" in y else plain
    forecast = family(y, [x, "x"]).fit(data, sample=(None, "2012-12")).forecast(9).in_levels()
    columns = ["mean", "se", "lower", "upper"]
    assert forecast.to_frame()[columns].to_numpy() == pytest.approx(
        plain.to_frame()[columns].to_numpy(), rel=1e-5
    )


@FAMILIES
def test_a_nonlinear_term_is_simulated(data, family):
    fit = family("y", ["y(-1)", "abs(y(-2) - 1) * x"]).fit(data, sample=(None, "2012-12"))
    const, first, second = fit.params.iloc[:3]
    forecast = fit.forecast(6)
    rng = np.random.default_rng(0)
    paths = [np.full(400_000, value) for value in data["y"]["2012-11":"2012-12"]]
    for x in data["x"]["2013-01":"2013-06"]:
        shock = forecast.se.iloc[0] * rng.standard_normal(400_000)
        paths.append(const + first * paths[-1] + second * np.abs(paths[-2] - 1) * x + shock)
    assert forecast.mean.to_numpy() == pytest.approx(np.mean(paths[2:], axis=1), abs=0.006)
    assert forecast.quantile(0.9).to_numpy() == pytest.approx(
        np.quantile(paths[2:], 0.9, axis=1), abs=0.015
    )


@FAMILIES
def test_a_forecast_does_not_read_the_series_after_its_origin(data, family):
    model = family("log(level)", ["level(-1)", "movavg(log(level(-2)), 3)"])
    whole = model.fit(data, sample=(None, "2012-12")).forecast(8)
    cut = model.fit(data.loc[:"2012-12"]).forecast(8)
    assert whole.mean.to_numpy() == pytest.approx(cut.mean.to_numpy())


@FAMILIES
def test_a_bootstrap_sample_has_regressors_made_from_its_own_series(data, family):
    fit = family("diff(log(level))", ["sqrt(level(-1))"]).fit(data)
    replica = replica_of(fit, np.random.default_rng(0))
    changes = problem_of(replica).history()
    level = data["level"].iloc[0] * np.exp(changes.fillna(0).cumsum())
    slope, const = np.polyfit(np.sqrt(level.shift())[1:], changes[1:], 1)
    assert replica.params.iloc[:2].to_numpy() == pytest.approx([const, slope], rel=1e-5)
    assert replica.params.iloc[1] == pytest.approx(fit.params.iloc[1], rel=0.6)
    assert solution_of(replica).origin.data["level"].to_numpy() == pytest.approx(level.to_numpy())


@FAMILIES
def test_a_simulation_from_stated_values_feeds_the_term(family):
    model = family("y", ["movavg(y(-1), 4)"])
    params = {"const": 1.0, "movavg(y(-1), 4)": 0.8, "sigma2": 1.0}
    y = model.simulate(20_000, params=params, seed=1).to_numpy()
    means = np.convolve(y, np.ones(4) / 4, "valid")[:-1]
    assert np.polyfit(means, y[4:], 1) == pytest.approx([0.8, 1.0], abs=0.08)


def test_a_term_of_a_series_that_cannot_be_undone_is_fed_too(data):
    fit = tsm.Regression("x^2", ["movavg(x(-1)^2, 3)"]).fit(data)
    path = list(data["x"] ** 2)
    for _ in range(4):
        path.append(fit.params.iloc[0] + fit.params.iloc[1] * np.mean(path[-3:]))
    assert fit.forecast(4).mean.to_numpy() == pytest.approx(path[-4:])


def test_a_panels_term_is_fed_within_each_unit():
    data = tsm.datasets.load("grunfeld").reset_index()
    fits = [
        tsm.Panel("inv", [x], "firm", time="year").fit(data)
        for x in ("inv(-1)", "movavg(inv(-1), 1)")
    ]
    unit = data["firm"].iloc[-1]
    plain, fed = (fit.forecast(4, unit=unit).to_frame().to_numpy() for fit in fits)
    assert fed == pytest.approx(plain)
    plain, fed = (fit.simulate(seed=1).to_numpy() for fit in fits)
    assert fed == pytest.approx(plain)
