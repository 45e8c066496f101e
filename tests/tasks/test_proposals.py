"""The models that the tasks put forward, on series whose true models are known."""

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tests.tasks.series import (
    arma,
    dated,
    expected_sales,
    fitted,
    garch,
    prices,
    sales,
    walk,
    yahoo_file,
)
from tsm_widgets.tasks.explaining import explaining_model
from tsm_widgets.tasks.forecasting import forecasting_model
from tsm_widgets.tasks.risk import risk_model

RETURNS = "100 * diff(log(Adj Close))"


def forecast_of(frame, column="y", sample=None):
    proposal = forecasting_model(frame, column, sample, None)
    return fitted(proposal, frame, sample).forecast(proposal.steps).in_levels().mean


def test_the_airline_data_get_box_and_jenkins_s_model():
    proposal = forecasting_model(tsm.datasets.load("airline"), "passengers", None, None)
    assert proposal.model == tsm.Equation(
        "log(passengers)", 0, 1, 1, seasonal=(0, 1, 1, 12), intercept=None, method="exact"
    )
    assert proposal.steps == 12


def test_a_series_is_left_as_it_is_on_request():
    data = tsm.datasets.load("airline")
    proposal = forecasting_model(data, "passengers", None, None, may_transform=False)
    assert proposal.model.y == "passengers"


@pytest.mark.parametrize("flaw", ["none", "gaps"])
def test_seasonal_sales_are_forecast_close_to_their_true_mean(rng, flaw):
    values = sales(rng)
    if flaw == "gaps":
        values[[20, 21, 60]] = np.nan
    np.testing.assert_allclose(forecast_of(dated(y=values)), expected_sales(108)[96:], rtol=0.06)


def test_the_zeros_before_a_launch_play_no_part(rng):
    frame = dated(y=sales(rng))
    frame.iloc[:30] = 0
    proposal = forecasting_model(frame, "y", None, None)
    assert proposal.model.y == "log(y)"
    assert fitted(proposal, frame).loglik == pytest.approx(fitted(proposal, frame[30:]).loglik)


def test_rows_after_the_sample_play_no_part(rng):
    frame = dated(y=sales(rng, 120))
    spoilt = frame.copy()
    spoilt.iloc[96:] = -1.0
    sample = (None, "2007-12")
    assert forecasting_model(spoilt, "y", sample, None) == forecasting_model(
        frame.iloc[:96], "y", None, None
    )


@pytest.mark.parametrize(("frequency", "period", "length"), [("W", 52.18, 200), ("D", 7, 3000)])
def test_a_long_or_daily_cycle_is_carried_on(rng, frequency, period, length):
    truth = 100 + 20 * np.sin(2 * np.pi * np.arange(length + 14) / period)
    days = pd.date_range("2015-01-04", periods=length, freq=frequency)
    forecast = forecast_of(pd.DataFrame({"y": truth[:length] + 3 * arma(rng, length)}, days))
    np.testing.assert_allclose(forecast, truth[length:][: len(forecast)], atol=2)


def test_a_short_rising_series_goes_on_rising():
    forecast = forecast_of(dated("Y", y=[3.0, 5, 4, 6, 7, 6, 8, 9]))
    np.testing.assert_allclose(forecast, 9 + 6 / 7 * np.arange(1, 5), rtol=1e-5)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (np.arange(20.0), "exact rule"),
        (np.tile([1.0, 5, 2, 3], 8), "exact rule"),
        (np.ones(20), "constant"),
        (np.array([1.0, 3, 2]), "at least 5"),
    ],
)
def test_what_cannot_be_forecast_is_refused(values, words):
    with pytest.raises(tsm.TsmError, match=words):
        forecasting_model(dated("Q", y=values), "y", None, None)


@pytest.mark.parametrize("task", [forecasting_model, risk_model])
def test_a_task_can_be_cancelled(rng, task):
    def cancel(step):
        if step.done == 2:
            raise tsm.Cancelled

    with pytest.raises(tsm.Cancelled):
        task(prices(garch(rng, 300)), "Adj Close", None, cancel)


@pytest.mark.parametrize(
    ("options", "variance", "errors"),
    [
        ({}, tsm.GARCH(), "normal"),
        ({"freedom": 5}, tsm.GARCH(), "t"),
        ({"leverage": 0.2}, tsm.GARCH(asymmetric=True), "normal"),
    ],
)
def test_the_true_model_of_volatility_is_found(rng, options, variance, errors):
    proposal = risk_model(prices(garch(rng, 2500, **options)), "Adj Close", None, None)
    assert proposal.model == tsm.Equation(RETURNS, variance=variance, errors=errors)


@pytest.mark.parametrize("length", [40, 1000])
def test_without_clustering_the_variance_is_constant(rng, length):
    proposal = risk_model(prices(rng.standard_normal(length)), "Adj Close", None, None)
    assert proposal.model == tsm.Equation(RETURNS)


@pytest.mark.parametrize("term", ["Adj Close", "log(`Adj Close`)", RETURNS])
def test_a_yahoo_file_loses_only_its_blank_rows(rng, tmp_path, term):
    path = tmp_path / "ACME.csv"
    text = yahoo_file(garch(rng, 900))
    path.write_text(text)
    frame = tsm.read(path)
    proposal = risk_model(frame, term, None, None)
    assert proposal.model.y == RETURNS
    assert proposal.model.variance is not None
    quotes = [line for line in text.splitlines()[1:] if "null" not in line]
    assert fitted(proposal, frame).nobs == len(quotes) - 1


def test_the_sample_starts_after_a_long_closure(rng):
    frame = prices(garch(rng, 1000))
    broken = frame.drop(frame.index[200:230])
    fit = fitted(risk_model(broken, "Adj Close", None, None), broken)
    assert fit.residuals.index.equals(frame.index[231:])
    assert fit.model.variance is not None


def test_a_recent_closure_leaves_the_average_risk_of_all_the_other_returns(rng):
    frame = prices(garch(rng, 1000))
    broken = frame.drop(frame.index[950:980])
    assert fitted(risk_model(broken, "Adj Close", None, None), broken).nobs == 1000 - 30 - 2


def test_the_yen_starts_after_the_closure_of_1971(real_data):
    frame = tsm.datasets.fred("DEXJPUS")
    proposal = risk_model(frame, "DEXJPUS", None, None)
    assert proposal.first == "1971-09-01"
    assert fitted(proposal, frame).usable


def test_what_is_neither_a_price_nor_a_return_is_refused(rng):
    frame = dated(
        spread=np.sin(np.arange(300) / 30) + 0.01 * arma(rng, 300), size=9 + arma(rng, 300)
    )
    for column in frame:
        with pytest.raises(tsm.DataError, match="Choose a price"):
            risk_model(frame, column, None, None)


@pytest.mark.parametrize(
    ("example", "column", "regressors", "model", "cov"),
    [
        ("mroz", "lwage", ["educ"], tsm.Regression("lwage", ["educ"]), "hc1"),
        ("mroz", "inlf", ["educ"], tsm.Discrete("inlf", ["educ"], "logit"), "robust"),
        ("biochemists", "art", ["ment"], tsm.Discrete("art", ["ment"], "negbin2"), "robust"),
        ("pension", "stocks", ["age"], tsm.Regression("stocks", ["age"]), "hc1"),
        ("us_growth", "dcons", ["ddpi"], tsm.Regression("dcons", ["ddpi"]), tsm.HAC()),
    ],
)
def test_the_kind_of_model_suits_the_outcome(example, column, regressors, model, cov):
    proposal = explaining_model(tsm.datasets.load(example), column, regressors, None, None)
    assert (proposal.model, proposal.cov) == (model, cov)


def test_a_panel_has_fixed_effects_unless_they_would_absorb_a_regressor():
    data = tsm.datasets.load("grunfeld")
    proposal = explaining_model(data, "inv", ["value", "capital"], None, None)
    assert (proposal.model.effects, proposal.cov) == ("fixed", "cluster")
    data["size"] = data.groupby("firm")["capital"].transform("mean")
    assert explaining_model(data, "inv", ["value", "size"], None, None).model.effects == "random"


def test_unrelated_random_walks_are_seldom_found_related(rng):
    """In levels, three in four such regressions would be significant."""
    rejections = 0
    for _ in range(60):
        frame = dated("Q", y=walk(rng, 150), x=walk(rng, 150))
        fit = fitted(explaining_model(frame, "y", ["x"], None, None), frame)
        rejections += fit.pvalues.filter(regex=r"^(diff\()?x\)?$").item() < 0.05
    assert rejections <= 8


def test_cointegrated_series_stay_in_levels(rng):
    x = walk(rng, 300)
    frame = dated("Q", y=2 * x + arma(rng, 300, ar=[0.4]), x=x)
    fit = fitted(explaining_model(frame, "y", ["x"], None, None), frame)
    assert fit.model.method == "dols"
    assert fit.params["x"] == pytest.approx(2, abs=0.06)


def test_shared_seasons_and_trend_are_not_taken_for_an_effect(rng):
    common = 0.05 * np.arange(180) + 3 * np.sin(np.arange(180) * np.pi / 6)
    frame = dated(y=common + arma(rng, 180), x=common + arma(rng, 180))
    fit = fitted(explaining_model(frame, "y", ["x"], None, None), frame)
    assert fit.model.x == ("x", "seasons()", "trend()")
    assert abs(fit.params["x"]) < 0.2


def test_lags_and_factors_survive_the_move_to_changes(rng):
    frame = dated("Y", "1800", y=walk(rng, 150), x=walk(rng, 150), era=rng.choice(["a", "b"], 150))
    proposal = explaining_model(frame, "y", ["x(0 to -1)", "era"], None, None)
    assert proposal.model.x[:3] == ("diff(x)", "diff(x)(-1)", "diff(era)")
