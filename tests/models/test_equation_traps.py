"""Data on which a plain search, standard error or alignment goes wrong in silence."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from scipy.signal import lfilter

import tsm_widgets as tsm


def garch_series(seed, n, omega, alpha, beta):
    draws = np.random.default_rng(seed).normal(size=n)
    y, h = np.zeros(n), omega / (1 - alpha - beta)
    for t in range(n):
        y[t] = np.sqrt(h) * draws[t]
        h = omega + alpha * y[t] ** 2 + beta * h
    return y


@pytest.mark.filterwarnings("ignore:::arch")
@pytest.mark.parametrize("outlier", [0, -15])
def test_garch_is_never_below_arch_on_weak_or_contaminated_data(outlier):
    model = tsm.Equation(variance=tsm.GARCH(presample="backcast"))
    for seed in range(40):
        y = garch_series(seed, 500, 0.1, 0.03, 0.87)
        y[250] += outlier
        theirs = arch_model(y, rescale=False).fit(disp="off", show_warning=False)
        assert model.fit(y).loglik > theirs.loglikelihood - 1e-3, seed


def test_a_differenced_step_warns_of_its_robust_error(rng):
    data = pd.DataFrame({"y": rng.normal(size=300).cumsum(), "step": np.arange(300) >= 100})
    assert "'step' rests on very few" in tsm.Equation("y", d=1, x="step").fit(data).warnings[0]
    levels = tsm.Equation("y", x="step").fit(data)
    assert not any("very few" in warning for warning in levels.warnings)


@pytest.mark.parametrize("argument", ["x", "x_structural"])
def test_own_lags_count_towards_stationarity(rng, argument):
    model, shocks = tsm.Equation("y", **{argument: "y(-1)"}), rng.normal(size=200)
    assert "not stationary" in model.fit(lfilter([1], [1, -1.03], shocks)).warnings[0]
    assert model.fit(lfilter([1], [1, -0.8], shocks)).warnings == ()


def test_the_mean_form_reaches_across_a_unit_root():
    for seed in range(15):
        y = lfilter([1], [1, -2, 1], np.random.default_rng(seed).normal(size=200)) + 10
        rows = np.column_stack([np.ones(198), y[1:-1], y[:-2]])
        least = np.linalg.lstsq(rows, y[2:], rcond=None)[1][0]
        assert tsm.Equation(ar=2).fit(y).measures["rss"] == pytest.approx(least)


def identity(index):
    """A fit in which y is x, so that a forecast shows which future values it was given."""
    values = np.random.default_rng(0).normal(size=(len(index), 2))
    data = pd.DataFrame(values, index, ["y", "x"])
    return tsm.Equation("y", x="x", intercept=None, fixed={"x": 1}).fit(data)


def test_a_long_undated_future_is_taken_in_order():
    for future in ({"x": np.arange(100.0)}, pd.DataFrame({"x": np.arange(100.0)})):
        forecast = identity(pd.RangeIndex(50)).forecast(60, future=future)
        np.testing.assert_array_equal(forecast.mean, np.arange(60))


def test_future_hours_are_matched_as_instants():
    hours = pd.date_range("2021-11-05", periods=60, freq="h", tz="UTC")
    future = pd.DataFrame({"x": np.arange(60.0)}, hours.tz_convert("America/New_York"))
    np.testing.assert_array_equal(
        identity(hours[:50]).forecast(8, future=future).mean, range(50, 58)
    )


@pytest.mark.parametrize(
    "future",
    [
        pd.DataFrame({"x": [8.0, 9, 0, 1]}, range(1998, 2002)),
        pd.DataFrame({"year": range(1998, 2002), "x": [8.0, 9, 0, 1]}),
        pd.DataFrame({"x": [8.0, 9, 0, 1]}, pd.date_range("1998", periods=4, freq="YE")),
    ],
)
@pytest.mark.parametrize("index", [pd.period_range("1970", "1999", freq="Y"), range(1970, 2000)])
def test_future_years_are_matched_however_they_are_held(index, future):
    assert identity(index).forecast(2, future=future).mean.tolist() == [0, 1]


def test_future_days_may_skip_a_holiday_but_not_a_week():
    fit = identity(pd.bdate_range(end="2021-03-12", periods=40))
    days = pd.DataFrame({"x": np.arange(20.0)}, pd.date_range("2021-03-13", periods=20))
    assert fit.forecast(2, future=days).mean.tolist() == [2, 3]
    assert fit.forecast(1, future=days.iloc[3:]).mean.to_dict() == {pd.Timestamp("2021-03-16"): 3}
    with pytest.raises(tsm.DataError, match="2021-03-15"):
        fit.forecast(2, future=days.iloc[9:])


@pytest.mark.parametrize(
    "relabel",
    [
        lambda f: f.to_timestamp().rename_axis("stamp").reset_index(),
        lambda f: f.set_axis(f.index.to_timestamp(how="end").strftime("%m/%d/%Y")),
        lambda f: f.set_axis(f.index.strftime("%YM%m")),
    ],
)
def test_newest_first_is_noticed_however_the_dates_are_held(airline, relabel):
    model = tsm.Equation("passengers", ar=1)
    np.testing.assert_allclose(model.fit(relabel(airline[::-1])).params, model.fit(airline).params)


def test_dates_that_cannot_be_read_are_not_passed_over(airline):
    firsts = airline.set_axis(airline.index.strftime("01/%m/%Y"))
    assert str(tsm.Equation("passengers").fit(firsts).forecast(1).mean.index[0])[:7] == "1961-01"
    # These run forwards whether the day or the month comes first.
    days = [f"{i % 12 + 1:02}/{i // 2 % 6 * 2 + 2:02}/{1949 + i}" for i in range(144)]
    doubtful = airline.set_axis(days)
    assert "order given" in tsm.Equation("passengers").fit(doubtful).warnings[0]
    repeated = airline.to_timestamp().iloc[[0, *range(144)]][::-1].reset_index()
    with pytest.raises(tsm.DataError, match="1949-01-01 labels more than one row"):
        tsm.Equation("passengers").fit(repeated)


def test_a_sample_can_end_at_midnight(rng):
    series = pd.Series(rng.normal(size=96), pd.date_range("2021-01-01", periods=96, freq="h"))
    assert tsm.Equation().fit(series, sample=(None, "2021-01-03 00:00")).nobs == 49
    assert tsm.Equation().fit(series, sample=(None, "2021-01-03")).nobs == 72
