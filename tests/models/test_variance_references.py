"""Variance models and laws of errors, against fGarch and arch, from default starts."""

import numpy as np
import pytest

import tsm_widgets as tsm
from tests.reference import Case

NAMES = {"mu": "mean", "alpha": "alpha1", "beta": "beta1", "gamma": "gamma1"}
NAMES |= {"phi": "phi1", "d": "d_var"}


@pytest.mark.parametrize(
    ("name", "variance", "errors"),
    [
        ("garch_ged_dem", tsm.GARCH(), "ged"),
        ("garch_skewt_sp500", tsm.GARCH(), "skew_t"),
        ("aparch_dem", tsm.GARCH(1, 1, True, power="estimate", presample="variance"), "normal"),
        ("egarch_sp500", tsm.EGARCH(asymmetric=True, presample="variance"), "normal"),
        ("figarch_sp500", tsm.GARCH(memory="figarch", presample="variance"), "normal"),
    ],
)
def test_reference(name, variance, errors):
    case, model = Case(name), tsm.Equation("ret", variance=variance, errors=errors)
    fit = model.fit(case.data, cov="standard")
    assert fit.converged and fit.warnings == ()
    case.check("coef", fit.params, NAMES)
    case.check("loglik", fit.loglik)
    case.check("variance_last", fit.variance.iloc[-1])
    case.check("se_hessian", fit.std_errors, NAMES)
    if "se_sandwich" in case.expected:
        case.check("variance_first", fit.variance.iloc[0])
        case.check("se_sandwich", model.fit(case.data).std_errors, NAMES)


@pytest.mark.parametrize(
    "options",
    [{"variance": tsm.EGARCH(asymmetric=True)}, {"variance": tsm.GARCH(), "errors": "ged"}],
    ids=["egarch", "ged"],
)
def test_the_means_standard_error_does_not_hang_on_the_nearest_corner(dem, options):
    """Across samples of one process it should vary little, and be near the estimates' spread."""
    model = tsm.Equation("ret", ar=1, **options)
    truth = model.fit(dem)
    fits = [model.fit(truth.simulate(1000, seed=seed).to_frame("ret")) for seed in range(60)]
    errors = np.array([fit.std_errors["mean"] for fit in fits])
    misses = np.array([fit.params["mean"] for fit in fits]) - truth.params["mean"]
    assert np.nanmin(errors) > 0.6 * np.nanmedian(errors)
    assert np.nanmedian(errors) == pytest.approx(misses.std(), rel=0.25)
    assert np.mean(np.abs(misses) < 1.96 * errors) >= 0.9
