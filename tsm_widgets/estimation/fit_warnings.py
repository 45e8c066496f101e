"""The reasons to distrust a fit that every family shares."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats
from ..checks import listing
from ..kernels.arma import inside_unit_circle
from ..notices import Notice, at_most_warning, note, unusable, warning
from ..remedies import Remedy, advice
from ..report.numbers import count
from .contract import Criterion, Residuals
from .covariance import Covariance
from .drifting import trending

if TYPE_CHECKING:
    from .solution import Solution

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
            advice(
                f"With {differences} differences, the intercept gives the series a {shape} "
                "trend, which its forecasts follow. That is seldom meant: ",
                Remedy("no_intercept", "intercept=None"),
                " leaves it out.",
            ),
            degree=differences,
        )


def about_curvature(covariance: Covariance) -> Iterator[Notice]:
    if binding := covariance.binding:
        yield warning(
            "on_bound",
            f"The estimates sit on a bound: {listing(binding, quote=False)}. A parameter on "
            "its bound has no standard error, and the others' treat it as fixed.",
            bounds=tuple(binding),
        )
    if flat := covariance.unidentified:
        yield warning(
            "not_identified",
            f"Not identified at these estimates: {listing(flat, quote=False)}. The criterion "
            "has no clear peak there, so no standard errors are given. Simplify the model.",
            names=tuple(flat),
        )


def about_the_family(solution: "Solution", cov: str) -> Iterator[Notice]:
    """What the fit's own family says. Dynamics that the user fixed may explode by design."""
    problem = solution.problem
    dynamics = problem.need(Residuals).arma_parameters if problem.offers(Residuals) else ()
    is_imposed = any(solution.model.fixed.get(name) for name in dynamics)
    for notice in problem.fit_warnings(solution.theta, cov):
        yield at_most_warning(notice) if is_imposed and notice.code == "explosive" else notice


def short_sample(solution: "Solution") -> Notice:
    return warning(
        "short_sample",
        f"{count(solution.nobs, 'observation')} are too few for "
        f"{count(len(solution.constraints.free), 'parameter')}: standard errors and tests are "
        "unreliable.",
    )


def about_the_method(solution: "Solution") -> Iterator[Notice]:
    """Where the data go against what the estimator or its covariance assumes."""
    j_test = solution.j_test
    if j_test and j_test.pvalue < 0.05:
        yield warning(
            "moments_rejected",
            "The J test rejects the moment conditions: no parameters satisfy them all, so "
            "these estimates are a compromise that depends on the weights.",
            pvalue=j_test.pvalue,
        )
    if solution.cov_kind == "kvb" and (drifting := trending(solution.problem)):
        yield warning(
            "drifting_regressors",
            f"KVB's p-values are for regressors that do not drift, and {drifting}. Use a HAC.",
        )


def close_maximum(solution: "Solution") -> str:
    """In words, a second maximum of the likelihood that is nearly as high; or else nothing."""
    other = max((each.value for each in solution.optimum.other_maxima), default=-math.inf)
    if not other >= solution.loglik - 2:
        return ""
    return f"The likelihood has another local maximum, only {solution.loglik - other:.2f} lower."


def about_other_maxima(solution: "Solution", close: str) -> Iterator[Notice]:
    """`close` is what the fit has to say of a second maximum, if anything."""
    optimum = solution.optimum
    if not optimum.other_maxima:
        return
    search = solution.problem.need(Criterion).search
    if close and search.warns_of_other_maxima:
        yield warning("other_maximum", f"{close} Its estimates may differ widely from these.")
    elif close:
        yield note("other_maximum", close)
    near = [each for each in optimum.other_maxima if each.value > optimum.value - 10]
    if search.is_multimodal and near:
        yield warning(
            "many_maxima",
            f"The search met {len(near) + 1} maxima of like height, and with this kind of model "
            "there may be a higher one. A global search looks further, but is no guarantee.",
        )
