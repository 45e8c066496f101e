import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.signal import lfilter

import tsm_widgets as tsm
from tsm_widgets.tasks.shocks import outlooks


def yearly(values):
    return pd.Series(values, pd.period_range("1960", periods=len(values), freq="Y"), name="basis")


def assessed(series, **options):
    return tsm.assess_shocks(series, replications=19, seed=1, **options)


def words(found):
    return " ".join(str(found).split())


@pytest.mark.parametrize("slope", [0.0, 0.2])
def test_noise_is_forecast_as_by_least_squares(rng, slope):
    y = yearly(slope * np.arange(40) + rng.normal(size=40))
    y.iloc[7] = np.nan
    found = assessed(y)
    regressors = np.vander(np.arange(41), 2 if slope else 1)
    fit = sm.OLS(y.to_numpy(), regressors[:-1], missing="drop").fit()
    expected = fit.get_prediction(regressors[-1:]).summary_frame(alpha=0.1)
    assert found.permanent == "none"
    np.testing.assert_allclose(
        found.forecast(0.9), expected[["mean", "obs_ci_lower", "obs_ci_upper"]]
    )
    assert found.forecast().index[0] == pd.Period("2000")
    assert found.jumps.empty and "When" not in words(found)


def test_a_random_walk_is_given_no_jumps_and_no_share(rng):
    changes = 1 + rng.normal(size=40)
    y = yearly(changes.cumsum())
    found = assessed(y)
    expected = sm.OLS(changes[1:], np.ones(39)).fit().get_prediction([1]).summary_frame()
    assert (found.permanent, found.length) == ("all", 1)
    np.testing.assert_allclose(
        found.forecast() - y.iloc[-1], expected[["mean", "obs_ci_lower", "obs_ci_upper"]]
    )
    assert found.jumps.empty and "of the variance" not in words(found)


def test_a_plain_jump_is_dated_and_the_forecast_follows_it(rng):
    found = assessed(yearly(10.0 * (np.arange(40) >= 25) + rng.normal(size=40)))
    assert found.permanent == "some"
    assert list(found.jumps.index) == [pd.Period("1985")]
    assert found.forecast()["mean"].iloc[0] == pytest.approx(10, abs=1)


@pytest.mark.parametrize("has_gap", [False, True])
def test_fading_shocks_are_not_called_permanent(rng, has_gap):
    y = pd.Series(0.5 * np.arange(200) + lfilter([1], [1, -0.5], rng.normal(size=200)))
    if has_gap:
        y[60] = np.nan
    found = assessed(y)
    assert found.permanent == "fading"
    assert found._outlook.drift == pytest.approx(0.5, abs=0.01)


def test_ten_years_get_the_averages_errors_and_a_forecast():
    values = [-0.3, -0.5, -0.2, -0.45, -0.25, -0.5, -0.3, -0.4, -0.2, -0.45]
    found = tsm.assess_shocks(yearly(values))

    def rmse(length, first):
        errors = [values[t] - np.mean(values[t - length : t]) for t in range(first, 10)]
        return np.sqrt(np.mean(np.square(errors)))

    expected = [rmse(length, 5) for length in range(1, 6)]
    best = int(np.argmin(expected)) + 1
    assert (found.permanent, found.tests, found.length) == ("untested", {}, best)
    np.testing.assert_allclose(found.rmse["measured"], expected)
    mean, _, upper = found.forecast().iloc[0]
    assert mean == pytest.approx(np.mean(values[-best:]))
    assert upper - mean == pytest.approx(stats.t.ppf(0.975, 10 - best) * rmse(best, best))


def test_the_expected_errors_are_those_of_a_long_simulation(rng):
    y = 0.1 * np.arange(400_000) + lfilter([1], [1, -0.6], rng.normal(size=400_000))
    lengths = range(1, 9)
    implied = outlooks.implied_rmse(lambda lags: 2 * (1 - 0.6**lags) / (1 - 0.36), 0.1, lengths)
    np.testing.assert_allclose(implied, tsm.moving_average_rmse(y, lengths), rtol=0.005)


def test_the_sample_and_blank_ends_set_the_forecasts_date(rng):
    y = yearly([np.nan, *rng.normal(size=9), np.nan, np.nan])
    assert assessed(y).forecast().index[0] == pd.Period("1970")
    part = assessed(y, sample=("1962", "1968")).forecast()
    pd.testing.assert_frame_equal(part, assessed(y["1962":"1968"]).forecast())


def test_refusals(rng):
    for series, options, message in (
        (rng.normal(size=4), {}, "has 4 values, and this needs 5"),
        (np.arange(30) / 7, {}, "no shocks"),
        (tsm.datasets.load("airline")["passengers"], {}, "is seasonal"),
        (rng.normal(size=30), {"replications": 9}, "from 19"),
        ([1, np.nan, 3, np.nan, 2, np.nan, 7, np.nan, 4], {}, "two values in a row"),
    ):
        with pytest.raises(tsm.TsmError, match=message):
            tsm.assess_shocks(series, **options)
