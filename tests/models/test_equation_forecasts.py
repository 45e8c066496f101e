"""Forecasts, responses and measures of risk, for the parts that need more than ARIMA's formulas."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from scipy import signal, special, stats

import tsm_widgets as tsm
from tests.models.specifications import data_for
from tsm_widgets.estimation.fit import solution_of

NEWS = {"omega": 0.2, "alpha1": 0.1, "beta1": 0.6}
CHAIN = {"mean[1]": -1, "mean[2]": 1.5, "p11": 0.9, "p21": 0.2}
LINEAR = [
    tsm.Equation("y", 1, 0.3, 1, x="a", fixed={"mean": 1, "a": 1, "ar1": 0.4, "ma1": 0.3,
    "sigma2": 1}),
    tsm.Equation("y", 1, 1, method="exact", fixed={"mean": 1, "ar1": 0.4, "sigma2": 2}),
    tsm.Equation("y", 1, variance=tsm.GARCH(), fixed=NEWS | {"mean": 1, "ar1": 0.7}),
    tsm.Equation("y", variance=tsm.GARCH(asymmetric=True), errors="skew_t",
    fixed=NEWS | {"mean": 0, "gamma1": 0.3, "nu": 20, "xi": 0.5}),
    tsm.Equation("y", 1, variance=tsm.GARCH(in_mean="variance"), fixed=NEWS | {"mean": 0,
    "ar1": 0.5, "in_mean": 0.3}),
    tsm.Equation("y", 0, 1, 1, regimes=tsm.Markov(), fixed=CHAIN | {"ma1": 0.5, "sigma2": 1}),
    tsm.Equation("y", d=0.3, variance=tsm.GARCH(), regimes=tsm.Markov(), fixed=CHAIN | NEWS),
    tsm.Equation("y", 2, 1, regimes=tsm.Markov(hamilton=True, x="a", shared_slopes=True),
                 fixed={"mean[1]": -1, "mean[2]": 1, "ar1": 0.5, "ar2": -0.3, "sigma2": 1,
                 "logit11": 1, "logit21": -1, "logit1_a": 1}),
]  # fmt: skip


@pytest.mark.parametrize("model", LINEAR, ids=lambda model: repr(model)[13:70])
def test_analytic_forecasts_agree_with_the_simulated_paths(model, rng):
    fit, paths = model.fit(data_for(rng), sample=(None, 79)), 60_000
    analytic = fit.forecast(8, method="analytic")
    drawn = fit.forecast(8, replications=paths, seed=1)
    values = drawn._law.paths
    assert (np.abs(values.mean(axis=0) - analytic.mean) < 4 * analytic.se / paths**0.5).all()
    np.testing.assert_allclose(values.std(axis=0), analytic.se, rtol=0.02)
    np.testing.assert_allclose(
        [drawn.se, drawn.variance], [analytic.se, analytic.variance], rtol=0.02
    )


def test_figarchs_forecast_is_archs(dem):
    theirs = arch_model(dem["ret"], vol="FIGARCH").fix([0, 0.02, 0.2, 0.4, 0.45])
    p = {"mean": 0, "omega": 0.02, "phi1": 0.2, "d_var": 0.4, "beta1": 0.45}
    fit = tsm.Equation("ret", variance=tsm.GARCH(memory="figarch"), fixed=p).fit(dem)
    np.testing.assert_allclose(
        fit.forecast(30).variance, theirs.forecast(horizon=30).variance.iloc[-1]
    )
    assert fit.persistence == pytest.approx(1) and np.isnan(fit.half_life)


def test_egarchs_forecast_is_of_the_variance_and_not_of_its_logarithm(dem):
    p = {"mean": 0, "omega": -0.1, "alpha1": 0.5, "gamma1": -0.2, "beta1": 0.9}
    fit = tsm.Equation("ret", variance=tsm.EGARCH(asymmetric=True), fixed=p).fit(dem)
    found, decay = fit.forecast(15).variance.to_numpy(), 0.9 ** np.arange(15)
    sides = sum(np.exp((decay * w) ** 2 / 2) * special.ndtr(decay * w) for w in (0.3, 0.7))
    gains = np.log(sides) - decay * (0.1 + 0.5 * (2 / np.pi) ** 0.5)
    expected = np.exp(decay * np.log(found[0]) + np.append(0, gains.cumsum()[:-1]))
    np.testing.assert_allclose(found, expected, rtol=1e-7)
    assert expected[-1] > 1.15 * np.exp(decay[-1] * np.log(found[0]) - 0.1 * decay[:-1].sum())


def test_a_threshold_model_two_steps_ahead_is_an_integral(rng):
    y, p = rng.normal(size=50), {"ar1[1]": 0.9, "ar1[2]": -0.6, "sigma2": 1, "threshold": 0}
    fit = tsm.Equation(ar=1, intercept=None, regimes=tsm.Threshold("y(-1)"), fixed=p).fit(y)
    first = stats.norm(y[-1] * (0.9 if y[-1] <= 0 else -0.6))
    second = 0.9 * first.expect(ub=0) - 0.6 * first.expect(lb=0)
    assert fit.forecast(2, replications=200_000).mean.tolist() == pytest.approx(
        [first.mean(), second], abs=0.004
    )
    calm = fit.forecast(2, method="analytic")
    assert calm.mean.iloc[1] == pytest.approx(first.mean() * (0.9 if first.mean() <= 0 else -0.6))
    assert "not linear" in str(calm)


def test_the_three_kinds_of_shock(rng):
    y = rng.exponential(size=400)
    fit = tsm.Equation(errors="t", fixed={"mean": y.mean(), "sigma2": y.var(), "nu": 4}).fit(y)
    expected = {
        "model": stats.t(4, y.mean(), y.std() / 2**0.5).ppf(0.05),
        "normal": stats.norm(y.mean(), y.std()).ppf(0.05),
        "simple": np.quantile(y, 0.05),
    }
    for shocks, point in expected.items():
        forecast = fit.forecast(2, shocks=shocks, replications=200_000)
        assert forecast.quantile(0.05).iloc[1] == pytest.approx(point, abs=0.02)
    assert fit.forecast(3, seed=1).to_frame().equals(fit.forecast(3, seed=1).to_frame())
    with pytest.raises(tsm.TsmError, match="shocks is for method='monte_carlo'"):
        fit.forecast(2, method="analytic", shocks="normal")


def test_value_at_risk_and_shortfall(dem):
    fit = tsm.Equation("ret", variance=tsm.GARCH(), errors="t").fit(dem)
    mean, nu, forecast = fit.params["mean"], fit.params["nu"], fit.forecast(1)
    for losses, variance in ((fit, fit.variance), (forecast, forecast.variance)):
        law = stats.t(nu, mean, (variance.iloc[-1] * (nu - 2) / nu) ** 0.5)
        assert losses.value_at_risk(0.975).iloc[-1] == pytest.approx(-law.ppf(0.025))
        tail = law.expect(ub=law.ppf(0.025), conditional=True)
        assert losses.expected_shortfall(0.975).iloc[-1] == pytest.approx(-tail)
    wheat = (
        tsm.YieldModel("wheat_yield", family="normal")
        .fit(tsm.datasets.load("india_crops"))
        .forecast(1)
    )
    tail = wheat.se.iloc[0] * stats.norm.pdf(stats.norm.ppf(0.01)) / 0.01 - wheat.mean.iloc[0]
    assert wheat.expected_shortfall().iloc[0] == pytest.approx(tail)


@pytest.mark.parametrize(
    "options", [{}, {"method": "exact"}, {"errors": "ged", "fixed": {"nu": 2}}]
)
def test_the_impulse_response_is_the_lag_polynomials(options, growth):
    fit = tsm.Equation("dcons", 1, 0.2, 1, x="ddpi", **options).fit(growth)
    lags, (ar, ma) = np.arange(13), fit.params[["ar1", "ma1"]]
    expected = signal.lfilter([1, ma], [1, -ar], special.binom(-0.2, lags) * (-1) ** lags)
    found = fit.impulse_response(12)
    np.testing.assert_allclose([found["impulse"], found["step"]], [expected, expected.cumsum()])


def test_persistence_half_life_news_impact_and_the_weights_of_news(dem):
    p = {"mean": 0, "omega": 0.01, "alpha1": 0.1, "gamma1": 0.1, "beta1": 0.8}
    fit = tsm.Equation("ret", variance=tsm.GARCH(asymmetric=True), fixed=p).fit(dem)
    assert (fit.persistence, fit.half_life) == pytest.approx((0.95, np.log(0.5) / np.log(0.95)))
    calm = 0.85 * fit.variance.mean()
    assert fit.news_impact([-2, 0, 2]).tolist() == pytest.approx([calm + 0.8, calm, calm + 0.4])
    np.testing.assert_allclose(
        fit.impulse_response(5)["variance_impulse"][1:], 0.15 * 0.8 ** np.arange(5)
    )
    power = tsm.Equation("ret", variance=tsm.GARCH(asymmetric=True, power=1.4), fixed=p).fit(dem)
    assert power.persistence == pytest.approx(
        0.8 + 0.1 * stats.norm.expect(lambda z: (abs(z) - 0.1 * z) ** 1.4)
    )


def test_a_markov_fits_residuals_are_tested_through_their_quantiles():
    p = {"mean": 0, "sigma2[1]": 0.2, "sigma2[2]": 5, "p11": 0.9, "p21": 0.2}
    model = tsm.Equation(regimes=tsm.Markov(switch="variance"), fixed=p)
    fit = model.fit(model.fit(pd.Series(np.sin(np.arange(3000.0)))).simulate(seed=1))
    assert (
        tsm.stats.jarque_bera(fit).pvalue > 0.01 > tsm.stats.jarque_bera(fit.std_residuals).pvalue
    )
    assert (solution_of(fit).paths.actual < -fit.value_at_risk(0.95)).mean() == pytest.approx(
        0.05, abs=0.012
    )
