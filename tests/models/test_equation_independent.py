"""Checks against statsmodels, brute force and closed forms, for what no reference case covers."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.statespace.sarimax import SARIMAX

import tsm_widgets as tsm
from tests.models.specifications import data_for
from tsm_widgets.estimation.fit import problem_of


def test_all_three_regressor_types_match_the_equation_written_as_a_loop(rng):
    data = data_for(rng)
    values = {"const": 0.3, "a": 0.7, "b(-1)": -0.4, "c": 0.5, "ar1": 0.5, "ma1": 0.3}
    values |= {"omega": 0.4, "alpha1": 0.1, "gamma1": 0.2, "beta1": 0.6, "var_z": 0.3, "nu": 6}
    model = tsm.Equation(
        "y", 1, 1, 1, intercept="constant", x="a", x_structural="b(-1)", x_shock="c",
        variance=tsm.GARCH(asymmetric=True, x="z"), errors="t", fixed=values,
    )  # fmt: skip
    w = (data["y"] - 0.7 * data["a"]).diff()
    u, v = [], 0.0
    for t in range(2, len(data)):
        v = w[t] - 0.5 * w[t - 1] - 0.3 + 0.4 * data["b"][t - 1] - 0.3 * v
        u.append(v - 0.5 * data["c"][t])
    u = np.array(u)
    h = [0.4 + (0.1 + 0.1 + 0.6) * np.mean(u**2) + 0.3 * data["z"][2]]
    for t, last in enumerate(u[:-1], start=3):
        h.append(0.4 + (0.1 + 0.2 * (last < 0)) * last**2 + 0.6 * h[-1] + 0.3 * data["z"][t])
    fit = model.fit(data)
    np.testing.assert_allclose(fit.residuals, u)
    np.testing.assert_allclose(fit.variance, h)
    np.testing.assert_allclose(
        fit.loglik_terms, stats.t.logpdf(u, 6, scale=np.sqrt(h) * (4 / 6) ** 0.5)
    )


@pytest.mark.parametrize(("cov", "theirs"), [("robust", "HC0"), ("standard", "nonrobust")])
def test_a_distributed_lag_is_least_squares(growth, cov, theirs):
    model = tsm.Equation("dcons", ar=2, intercept="constant", x_structural="ddpi(0 to -1)")
    fit = model.fit(growth, cov=cov)
    columns = [growth["ddpi"], growth["ddpi"].shift(), *(growth["dcons"].shift(k) for k in (1, 2))]
    x = add_constant(np.column_stack(columns))[2:]
    ols = OLS(growth["dcons"].to_numpy()[2:], x).fit(cov_type=theirs)
    correction = np.sqrt(ols.df_resid / ols.nobs) if cov == "standard" else 1
    np.testing.assert_allclose(fit.params.iloc[:5], ols.params, rtol=1e-6)
    np.testing.assert_allclose(fit.std_errors.iloc[:5], ols.bse * correction, rtol=1e-5)
    assert fit.loglik == pytest.approx(ols.llf)
    assert fit.aic == pytest.approx(ols.aic + 2)  # we count sigma2
    assert fit.bic == pytest.approx(ols.bic + np.log(ols.nobs))
    assert fit.measures["r_squared"] == pytest.approx(ols.rsquared)
    assert fit.measures["adj_r_squared"] == pytest.approx(ols.rsquared_adj)
    if cov == "robust":
        np.testing.assert_allclose(fit.pvalues.iloc[:5], ols.pvalues, rtol=1e-3)
        np.testing.assert_allclose(fit.interval(0.9).iloc[:5], ols.conf_int(0.1), rtol=1e-4)


@pytest.mark.parametrize("gaps", [[], [30, 31, 77, 140]])
def test_exact_seasonal_arima_is_the_multivariate_normal(airline, gaps):
    """The levels after the first 13 are a linear map of a stationary vector."""
    values = {"mean": 0.001, "ar1": 0.3, "ma1": -0.5, "sar1": -0.2, "sma1": -0.4, "sigma2": 0.0015}
    y = airline["log_passengers"].to_numpy()
    n, steps = 144, 6
    seasonal = lambda c: np.r_[1, np.zeros(11), c]  # noqa: E731
    ar, ma = np.convolve([1, -0.3], seasonal(0.2)), np.convolve([1, -0.5], seasonal(-0.4))
    stationary = linalg.toeplitz(arma_acovf(ar, ma, n + steps - 13, sigma2=0.0015))
    difference = np.diff(np.eye(n + steps), axis=0)
    difference = difference[12:] - difference[:-12]
    integrate = np.linalg.inv(difference[:, 13:])
    mean = integrate @ (0.001 - difference[:, :13] @ y[:13])
    cov = integrate @ stationary @ integrate.T
    seen = np.setdiff1d(np.arange(13, n), gaps) - 13
    ahead = np.arange(n, n + steps) - 13
    weights = np.linalg.solve(cov[np.ix_(seen, seen)], cov[np.ix_(seen, ahead)]).T

    data = airline.copy()
    data.iloc[gaps] = np.nan
    model = tsm.Equation(
        "log_passengers", 1, 1, 1, seasonal=(1, 1, 1, 12), method="exact", fixed=values
    )
    fit = model.fit(data)
    normal = stats.multivariate_normal(mean[seen], cov[np.ix_(seen, seen)])
    assert fit.nobs == len(seen)
    assert fit.loglik == pytest.approx(normal.logpdf(y[seen + 13]), abs=1e-6)
    forecast = fit.forecast(steps)
    np.testing.assert_allclose(forecast.mean, mean[ahead] + weights @ (y[seen + 13] - mean[seen]))
    mse = cov[np.ix_(ahead, ahead)] - weights @ cov[np.ix_(seen, ahead)]
    np.testing.assert_allclose(forecast.se**2, mse.diagonal(), rtol=1e-6)


def test_exact_regression_with_gaps_matches_statsmodels(growth):
    growth.iloc[[10, 50, 51], 0] = np.nan
    fit = tsm.Equation("dcons", ar=2, ma=1, x="ddpi", method="exact").fit(
        growth, sample=(None, "1999Q4"), cov="opg"
    )
    x = add_constant(growth["ddpi"].to_numpy())
    peer = SARIMAX(growth["dcons"].to_numpy()[:-4], x[:-4], order=(2, 0, 1))
    at_ours = peer.smooth(np.array(fit.params), cov_type="opg")
    assert fit.loglik == pytest.approx(at_ours.llf, abs=1e-6)
    assert fit.loglik >= peer.fit(disp=False).llf - 1e-6
    np.testing.assert_allclose(fit.std_errors, at_ours.bse, rtol=1e-4)
    theirs = at_ours.get_forecast(4, exog=x[-4:])
    np.testing.assert_allclose(fit.forecast(4).mean, theirs.predicted_mean, rtol=1e-6)
    np.testing.assert_allclose(fit.forecast(4).interval(0.9), theirs.conf_int(alpha=0.1), rtol=1e-6)


@pytest.mark.parametrize("method", ["conditional", "exact"])
def test_the_two_intercepts_are_one_model(huron, method):
    mean = tsm.Equation("level", ar=2, trend=True, method=method).fit(huron)
    const = tsm.Equation("level", ar=2, trend=True, intercept="constant", method=method).fit(huron)
    at_one = 1 - mean.params[["ar1", "ar2"]].sum()
    assert const.loglik == pytest.approx(mean.loglik, abs=1e-8)
    assert const.params["const"] == pytest.approx(mean.params["mean"] * at_one, rel=1e-6)
    np.testing.assert_allclose(const.std_errors.iloc[1:], mean.std_errors.iloc[1:], rtol=1e-4)
    np.testing.assert_allclose(const.forecast(5).mean, mean.forecast(5).mean)


def test_a_differenced_trend_is_the_drift(huron):
    trend = tsm.Equation("level", d=1, trend=True, intercept=None).fit(huron)
    assert trend.params["trend"] == pytest.approx(huron["level"].diff().mean())
    drift = tsm.Equation("level", d=1).fit(huron)
    expected = huron["level"].iloc[-1] + huron["level"].diff().mean() * np.arange(1, 4)
    np.testing.assert_allclose(trend.forecast(3).mean, expected)
    np.testing.assert_allclose(drift.forecast(3).mean, expected)


def test_a_lagged_dependent_regressor_forecasts_as_an_ar_term_does(huron):
    options = {"sample": (None, "1960")}
    lagged = tsm.Equation("level", intercept="constant", x="level(-1)").fit(huron, **options)
    ar = tsm.Equation("level", ar=1).fit(huron, **options)
    pd.testing.assert_frame_equal(lagged.forecast(10).to_frame(), ar.forecast(10).to_frame())


def test_simulation_and_estimation_recover_known_parameters(dem):
    truth = {"mean": 0.05, "ar1": 0.6, "ma1": -0.2, "omega": 0.02, "alpha1": 0.05}
    truth |= {"gamma1": 0.1, "beta1": 0.85, "nu": 7.0}
    options = {"ar": 1, "ma": 1, "variance": tsm.GARCH(asymmetric=True), "errors": "t"}
    source = tsm.Equation("ret", **options, fixed=truth).fit(dem)
    series = source.simulate(20_000, seed=3)
    pd.testing.assert_series_equal(series, source.simulate(20_000, seed=3))
    fit = tsm.Equation("ret", **options).fit(series)
    assert (np.abs(fit.params - pd.Series(truth)) < 3 * fit.std_errors).all()


def test_exact_simulation_starts_in_the_stationary_distribution(huron):
    fixed = {"mean": 0, "ar1": 0.9, "sigma2": 1}
    fit = tsm.Equation("level", ar=1, method="exact", fixed=fixed).fit(huron)
    first = problem_of(fit).simulate(np.array(fit.params), np.array([1.0, 0.0]))
    np.testing.assert_allclose(first, np.array([1, 0.9]) / np.sqrt(1 - 0.81))


def test_the_one_step_interval_of_t_errors_is_a_t_interval(dem):
    fit = tsm.Equation("ret", variance=tsm.GARCH(), errors="t").fit(dem)
    forecast, nu = fit.forecast(1), fit.params["nu"]
    scale = np.sqrt(forecast.variance.iloc[0] * (nu - 2) / nu)
    expected = stats.t.interval(0.99, nu, fit.params["mean"], scale)
    np.testing.assert_allclose(forecast.interval(0.99).iloc[0], expected)
