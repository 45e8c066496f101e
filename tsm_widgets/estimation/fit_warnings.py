"""The reasons to distrust a fit that every family shares."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats
from ..checks import listing
from ..kernels.arma import inside_unit_circle
from ..notices import Notice, note, unusable, warning
from ..report.numbers import count
from .testable import trending

if TYPE_CHECKING:
    from .fit import Fit

NOT_CONVERGED = unusable(
    "not_converged",
    "The search did not converge, so these are not the best estimates. "
    "Try a smaller model or other starting values.",
)
#: Ends the text of a notice whose code is "explosive".
EXPLODES = "Forecasts from it grow without limit. Take logarithms or differences of the series."


def explosive_modulus(nobs: float) -> float:
    """The size of inverse root past which a fit is explosive, and not merely near a unit root.

    With a true unit root, n(ρ - 1) passes 3 in well under 1% of samples. A root of
    that size multiplies a shock by 20 over the sample.
    """
    return math.exp(3 / nobs)


def _has_root_beyond(polynomial: Floats, modulus: float) -> bool:
    scaled = polynomial / modulus ** np.arange(1, len(polynomial) + 1)
    return not inside_unit_circle(scaled, 1.0, np.empty(len(scaled)))


def about_own_lags(
    polynomial: Floats, name: str, nobs: int, is_differenced: bool = False
) -> Iterator[Notice]:
    """`polynomial` has the coefficients after the leading 1 of the series' autoregression."""
    # Differencing puts roots on the unit circle by design.
    doubtful = 1 + 1e-3 if is_differenced else 1 - min(2 / nobs, 0.1)
    if not _has_root_beyond(polynomial, doubtful):
        return
    if _has_root_beyond(polynomial, explosive_modulus(nobs)):
        yield unusable(
            "explosive",
            f"With its own lags as regressors, {name!r} is explosive, not stationary. {EXPLODES}",
        )
    else:
        yield warning(
            "near_unit_root",
            f"With its own lags as regressors, {name!r} is not stationary, or nearly not. Their "
            "standard errors are not valid. Consider differencing.",
        )


def about_instability(modulus: float, nobs: int) -> Notice:
    """For a system whose largest inverse root has this `modulus`, which is 1 or more."""
    text = (
        f"The system is not stable: an inverse root is {modulus:.4f} in size, so responses and "
        "forecasts grow without limit."
    )
    if modulus > explosive_modulus(nobs):
        return unusable("explosive", text, modulus=modulus)
    return warning("nonstationary", text, modulus=modulus)


def about_curved_trend(differences: int) -> Iterator[Notice]:
    """For a model that has an intercept after so many differences, seasonal ones included."""
    if differences >= 2:
        shape = {2: "quadratic", 3: "cubic"}.get(differences, "polynomial")
        yield note(
            "curved_trend",
            f"With {differences} differences, the intercept gives the series a {shape} trend, "
            "which its forecasts follow. That is seldom meant: intercept=None leaves it out.",
            degree=differences,
        )


def about_curvature(fit: "Fit") -> Iterator[Notice]:
    if binding := fit._asymptotic.binding:
        yield warning(
            "on_bound",
            f"The estimates sit on a bound: {listing(binding, quote=False)}. A parameter on "
            "its bound has no standard error, and the others' treat it as fixed.",
            bounds=tuple(binding),
        )
    if flat := fit._asymptotic.unidentified:
        yield warning(
            "not_identified",
            f"Not identified at these estimates: {listing(flat, quote=False)}. The criterion "
            "has no clear peak there, so no standard errors are given. Simplify the model.",
            names=tuple(flat),
        )


def about_the_family(fit: "Fit", cov: str) -> Iterator[Notice]:
    """What the fit's own family says. Dynamics that the user fixed may explode by design."""
    fixed = fit.model.fixed
    is_imposed = any(fixed.get(name) for name in fit._problem.arma_parameters)
    for notice in fit._problem.fit_warnings(fit._optimum.theta, cov):
        yield notice._at_most_warning() if is_imposed and notice.code == "explosive" else notice


def _about_other_maxima(fit: "Fit") -> Iterator[Notice]:
    if fit._rivalry and fit._problem.warns_of_other_maxima:
        text = f"{fit._rivalry} Its estimates may differ widely from these."
        yield warning("other_maximum", text)
    elif fit._rivalry:
        yield note("other_maximum", fit._rivalry)
    near = [each for each in fit._optimum.other_maxima if each.value > fit._optimum.value - 10]
    if fit._problem.is_multimodal and near:
        yield warning(
            "many_maxima",
            f"The search met {len(near) + 1} maxima of like height, and with this kind of model "
            "there may be a higher one. A global search looks further, but is no guarantee.",
        )


def notices_of(fit: "Fit") -> Iterator[Notice]:
    if not fit.converged:
        yield NOT_CONVERGED
    if fit._is_crowded:
        yield warning(
            "short_sample",
            f"{count(fit.nobs, 'observation')} are too few for "
            f"{count(len(fit._constraints.free), 'parameter')}: standard errors and tests are "
            "unreliable.",
        )
    yield from fit._curvature_notices
    if fit._j_test and fit._j_test[2] < 0.05:
        yield warning(
            "moments_rejected",
            "The J test rejects the moment conditions: no parameters satisfy them all, so "
            "these estimates are a compromise that depends on the weights.",
            pvalue=fit._j_test[2],
        )
    if fit._cov_kind == "kvb" and (drifting := trending(fit._problem)):
        yield warning(
            "drifting_regressors",
            f"KVB's p-values are for regressors that do not drift, and {drifting}. Use a HAC.",
        )
    yield from _about_other_maxima(fit)
    yield from fit._fit_warnings
    yield from fit._test_notices()
