"""Likelihoods on which a plain search ends below the highest maximum."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

import tsm_widgets as tsm


def outcomes(seed, n, weight, ar):
    rng = np.random.default_rng(seed)
    x, w = rng.standard_normal(n), lfilter([1], [1, -0.7], rng.standard_normal(n))
    index = lfilter([1], [1, *-np.array(ar)], weight * x)
    chosen = (index + rng.standard_normal(n) > 0) * 1
    return pd.DataFrame({"b": chosen, "c": rng.poisson(np.exp(0.7 + 0.6 * index)), "x": x, "w": w})


def test_a_lagged_index_is_as_likely_as_any_on_a_grid_of_statsmodels_probits():
    data = outcomes(4, 160, 0.15, [1.2, -0.6])
    fit = tsm.Discrete("b", ["x", "w", "b(-1)"], ar=2).fit(data)
    x = data[["x", "w"]].assign(lag=data["b"].shift())[1:]

    def height(ar1, ar2):
        filtered = lfilter([1], [1, -ar1, -ar2], x - x.mean(), axis=0)
        return sm.Probit(data["b"][1:], sm.add_constant(filtered)).fit(disp=False).llf

    partials = np.linspace(-0.88, 0.88, 12)
    assert fit.loglik >= max(height(a * (1 - b), b) for a, b in product(partials, partials))
    assert fit.loglik == pytest.approx(height(*fit.params[["ar1", "ar2"]]), abs=1e-6)
    assert "another local maximum" in " ".join(fit.warnings)


def test_an_index_that_fits_noise_at_a_unit_root_warns():
    noise = tsm.Discrete("c", "x", "poisson", ar=2).fit(outcomes(2, 160, 0.15, [0.0]))
    assert "close to a unit root" in " ".join(noise.warnings)
    sound = tsm.Discrete("c", "x", "poisson", ar=2).fit(outcomes(2, 600, 0.6, [1.2, -0.6]))
    lags = ["ar1", "ar2"]
    assert (abs(sound.params[lags] - [1.2, -0.6]) < 3 * sound.std_errors[lags]).all()
    assert not sound.warnings


def test_a_threshold_tries_other_variances_in_each_regime():
    data = tsm.datasets.load("dem_gbp").iloc[900:1300]
    regimes = tsm.Threshold("ret(-1)", switch="variance")
    model = tsm.Equation("ret", ar=1, variance=tsm.GARCH(), regimes=regimes)
    fit = model.fit(data)
    for betas in product((0.6, 0.95), repeat=2):
        fixed = {f"beta1[{j}]": beta for j, beta in enumerate(betas, 1)}
        held = tsm.Equation("ret", ar=1, variance=tsm.GARCH(), regimes=regimes, fixed=fixed)
        assert held.fit(data).loglik <= fit.loglik


def test_fractional_cointegration_tries_unequal_orders_and_says_that_it_met_rivals():
    data = tsm.datasets.load("denmark")[["LRM", "LRY"]]
    options = {"d": "estimate", "error_correction": tsm.ErrorCorrection(rank=1, fractional=True)}
    fit = tsm.System(list(data), **options).fit(data)
    held = tsm.System(list(data), **options, fixed={"LRM:d": 1.7, "LRY:d": 1.0, "ec1_d": 0.2})
    assert held.fit(data).loglik <= fit.loglik
    assert "there may be a higher one" in " ".join(fit.warnings)


def test_fractional_cointegration_with_t_errors_meets_the_same_rivals():
    rng = np.random.default_rng(3)
    walk = rng.standard_normal(120).cumsum()
    data = pd.DataFrame({"a": walk + lfilter([1], [1, -0.6], rng.standard_normal(120)), "b": walk})
    part = tsm.ErrorCorrection(rank=1, fractional=True)
    fit = tsm.System(["a", "b"], d="estimate", errors="t", error_correction=part).fit(data)
    assert "there may be a higher one" in " ".join(fit.warnings)


@pytest.mark.parametrize("family", [tsm.Equation, tsm.System])
def test_fractional_cointegration_is_never_below_the_plain_kind(family):
    data = tsm.datasets.load("denmark")
    names = list(data)
    y, given = (names, {"rank": 1}) if family is tsm.System else ("LRM", {"relation": names})
    plain, fractional = (
        family(y, ar=1, d=1, error_correction=tsm.ErrorCorrection(**given, fractional=each)).fit(
            data
        )
        for each in (False, True)
    )
    assert fractional.loglik >= plain.loglik - 1e-6


@pytest.mark.parametrize("fixed", [{"exposure": 1.0}, {"ar1": 0.999, "ar2": 0.0}])
def test_a_lagged_index_starts_from_its_fixed_values(fixed):
    data = outcomes(1, 400, 0.15, [0.0])
    data["exposure"] = 5 + 0.1 * data["w"]
    fit = tsm.Discrete("c", ["x", "exposure"], "poisson", ar=2, fixed=fixed).fit(data)
    ar = fit.params[["ar1", "ar2"]]
    x = data[["x", "exposure"]]
    x = pd.DataFrame(lfilter([1], [1, *-ar], x - x.mean(), axis=0), columns=x.columns)
    offset = x.pop("exposure") if "exposure" in fixed else None
    theirs = sm.GLM(data["c"], sm.add_constant(x), sm.families.Poisson(), offset=offset).fit()
    assert fit.loglik == pytest.approx(theirs.llf, abs=1e-5)
    assert "ar1" not in fixed or "unit root" not in " ".join(fit.warnings)


@pytest.mark.parametrize("units", [1.0, 0.01])
def test_exponential_adjustment_that_runs_off_to_the_cubic_says_so(growth, units):
    data = growth[["tbill"]] * units
    estar, cubic = (
        tsm.Equation("tbill", d=1, error_correction=tsm.ErrorCorrection(adjustment=kind))
        for kind in ("exponential", "cubic")
    )
    fit = estar.fit(data)
    limit = replace(cubic, fixed={"zeta1": 0}).fit(data)
    assert fit.usable
    assert "cubic_limit" in [notice.code for notice in fit.notices]
    assert fit.loglik == pytest.approx(limit.loglik, abs=1e-3)
    product = fit.params["loading1"] * fit.params["zeta1"]
    assert product == pytest.approx(limit.params["loading1"], rel=1e-2)


def test_exponential_adjustment_with_a_maximum_has_no_such_warning():
    model = tsm.Equation("y", d=1, error_correction=tsm.ErrorCorrection(adjustment="exponential"))
    y = model.simulate(1000, params={"mean": 0, "loading1": -0.6, "zeta1": 0.3}, seed=1)
    assert "cubic_limit" not in [notice.code for notice in model.fit(y).notices]
