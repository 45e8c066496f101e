"""Verdicts claim no more than their tests, and advise nothing that the fit already has."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import tsm_widgets as tsm
from tsm_widgets.stats.diagnosis import diagnose

DRAWS = 40


def autoregression(rho):
    return lambda rng, n: lfilter([1], [1, -rho], rng.standard_normal(n + 200))[200:]


def garch(rng, n):
    shocks = rng.standard_normal(n)
    variance = 1.0
    for t in range(n):
        shocks[t] *= np.sqrt(variance)
        variance = 0.02 + 0.1 * shocks[t] ** 2 + 0.88 * variance
    return shocks


def long_memory(rng, n, d=0.4):
    lags = np.arange(1, n + 1000)
    weights = np.append(1, np.cumprod((lags - 1 + d) / lags))
    return np.convolve(rng.standard_normal(n + 1000), weights)[1000 : n + 1000]


def walk(rng, n):
    return rng.standard_normal(n).cumsum()


def about_a_trend(rng, n):
    return autoregression(0.5)(rng, n) + 0.05 * np.arange(n)


def step(rng, n):
    return rng.standard_normal(n) + 2 * (np.arange(n) > n / 2)


STATIONARY = "Probably. "
NO_ROOT = "A unit root is rejected"
I1 = "I(1): difference it once"
NEITHER = "neither I(0) nor I(1)"


@pytest.mark.parametrize(
    ("process", "trend", "usual", "rare"),
    [
        (autoregression(0), "c", STATIONARY, NEITHER),
        (autoregression(0.5), "c", NO_ROOT, NEITHER),
        (autoregression(0.9), "c", NO_ROOT, I1),
        (garch, "c", STATIONARY, NEITHER),
        (about_a_trend, "ct", NO_ROOT, NEITHER),
        (walk, "c", I1, STATIONARY),
        (long_memory, "c", "long memory", STATIONARY),
        (step, "c", "break", I1),
    ],
    ids=["noise", "ar 0.5", "ar 0.9", "garch", "trend", "walk", "long memory", "step"],
)
def test_the_answer_on_stationarity_suits_the_process(process, trend, usual, rare):
    rng = np.random.default_rng(1)
    verdicts = [tsm.stats.stationarity(process(rng, 500), trend).verdict for _ in range(DRAWS)]
    assert np.mean([usual in each for each in verdicts]) >= 0.7
    assert np.mean([rare in each for each in verdicts]) <= 0.05
    assert not any(each.startswith("Yes") for each in verdicts)


def test_tests_that_are_split_give_no_answer():
    """ADF and Phillips-Perron keep the unit root in Danish deposit rates, and d is near 1."""
    result = tsm.stats.stationarity(tsm.datasets.load("denmark")["IDE"])
    assert result.level["ADF"].pvalue > 0.1 > 0.05 > result.level["DF-GLS"].pvalue
    assert result.verdict.startswith("These data cannot tell")


def test_no_cointegration_is_a_lack_of_evidence():
    walks = pd.DataFrame(np.random.default_rng(2).normal(size=(200, 2)).cumsum(0), None, ["a", "b"])
    assert "no evidence of cointegration" in tsm.stats.johansen(walks).summary()


def advice_on(fit, finding):
    [verdict] = [each for each in diagnose(fit) if finding in each.finding]
    assert verdict.advice
    return verdict.advice


@pytest.fixture(scope="module")
def bursts():
    """Each shock's size follows the one five periods before, which no GARCH(1,1) can catch."""
    shocks = np.random.default_rng(3).standard_normal((800, 2))
    for t in range(5, len(shocks)):
        shocks[t] *= np.sqrt(0.5 + 0.5 * shocks[t - 5] ** 2)
    return pd.DataFrame(shocks, columns=["a", "b"])


@pytest.mark.parametrize(
    ("variance", "present", "absent"),
    [(tsm.DCC(), "DCC", "BEKK"), (tsm.BEKK(diagonal=True), "BEKK", "DCC")],
)
def test_a_system_is_not_advised_its_own_variance(bursts, variance, present, absent):
    advice = advice_on(tsm.System(["a", "b"], ar=0, variance=variance).fit(bursts), "Volatility")
    assert absent in advice and present not in advice


@pytest.mark.parametrize("asymmetric", [False, True])
def test_asymmetry_is_advised_only_without_it(bursts, asymmetric):
    fit = tsm.Equation("a", variance=tsm.GARCH(asymmetric=asymmetric)).fit(bursts)
    assert ("asymmetry" in advice_on(fit, "Volatility")) != asymmetric


def test_differences_are_advised_only_without_them():
    data = tsm.datasets.load("airline")
    plain = tsm.Equation("log_passengers").fit(data)
    assert "Difference the series" in advice_on(plain, "autocorrelated")
    users = tsm.Equation("users", d=1).fit(tsm.datasets.load("www_usage"))
    assert "difference" not in advice_on(users, "autocorrelated").lower()


@pytest.mark.parametrize("cov", ["standard", "cluster"])
def test_a_panel_is_advised_to_cluster_only_if_it_does_not(cov):
    fit = tsm.Panel("inv", ["value", "capital"], unit="firm").fit(
        tsm.datasets.load("grunfeld"), cov=cov
    )
    assert ("Cluster" in advice_on(fit, "autocorrelated within")) == (cov == "standard")


@pytest.mark.parametrize("cov", ["standard", tsm.HAC()])
def test_a_regression_is_advised_a_hac_only_without_one(cov):
    fit = tsm.Regression("level").fit(tsm.datasets.load("lake_huron"), cov=cov)
    assert ("HAC" in advice_on(fit, "autocorrelated")) == (cov == "standard")


def test_classical_errors_are_not_called_robust(bursts):
    fit = tsm.Regression("a", ["a(-1)"]).fit(bursts, cov="standard")
    assert advice_on(fit, "Volatility").startswith("Use robust")


def test_a_state_space_model_is_advised_the_components_that_it_lacks():
    model = tsm.StateSpace("log_passengers", slope=True)
    advice = advice_on(model.fit(tsm.datasets.load("airline")), "autocorrelated")
    assert "a seasonal" in advice and "slope" not in advice
