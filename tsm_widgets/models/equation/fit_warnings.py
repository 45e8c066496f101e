"""Warnings about an estimated equation."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import Polynomial

from ...arrays import Floats
from ...estimation.fit_warnings import (
    EXPLODES,
    about_curved_trend,
    about_own_lags,
    explosive_modulus,
)
from ...notices import Notice, unusable, warning
from ...remedies import Remedy, advice
from .design import Design
from .lags import AR, MA, Lags

if TYPE_CHECKING:
    from .spec import Equation


def about_roots(lags: Lags, values: Floats, nobs: int) -> Iterator[Notice]:
    roots = {factor.prefix: factor.inverse_roots(values) for factor in lags.factors}
    for factor in lags.factors:
        radius = float(np.abs(roots[factor.prefix]).max(initial=0.0))
        part = ("seasonal " if factor.step > 1 else "") + ("AR" if factor.sign == AR else "MA")
        is_differenced = lags.seasonal_d if factor.step > 1 else lags.d
        remedy = "Consider one more difference." if is_differenced else "Consider differencing."
        if factor.sign == AR and radius > explosive_modulus(nobs / factor.step):
            yield unusable(
                "explosive",
                f"The {part} part is explosive, not stationary: it has an inverse root of modulus "
                f"{radius:.4f}. {EXPLODES}",
                modulus=radius,
            )
        elif factor.sign == AR and radius >= 1:
            yield warning(
                "nonstationary",
                f"The {part} part is not stationary: it has an inverse root of modulus "
                f"{radius:.4f}. Its standard errors are not valid. {remedy}",
                modulus=radius,
            )
        elif factor.sign == AR and (1 - radius) * nobs < 2 * factor.step and radius > 0.9:
            yield warning(
                "near_unit_root",
                f"The {part} part is close to a unit root (inverse root {radius:.4f}), so its "
                f"standard errors and the intercept are unreliable. {remedy}",
                modulus=radius,
            )
        elif factor.sign == MA and radius > 0.999:
            yield warning(
                "not_invertible",
                f"The {part} part is at or past the bound of invertibility (inverse root "
                f"{radius:.4f}), so standard errors are unreliable. The series may be differenced "
                "once too often, or the model may have too many terms.",
                modulus=radius,
            )
    for ar in lags.of(AR):
        for ma in lags.of(MA):
            if ar.step == ma.step and _nearly_cancel(roots[ar.prefix], roots[ma.prefix], nobs):
                yield warning(
                    "cancelling_roots",
                    f"{'A seasonal' if ar.step > 1 else 'An'} AR root nearly cancels an MA root, "
                    "so those coefficients are weakly identified and their standard errors "
                    "mislead. Try one AR and one MA term fewer.",
                )


def _nearly_cancel(ar: np.ndarray, ma: np.ndarray, nobs: int) -> bool:
    """Whether some pair of roots adds too little to be told from no pair at all.

    The pair (1 - bL)/(1 - aL) raises twice the log-likelihood by about n |a - b|² / |1 - ab*|².
    Chance alone often gives 6, since the common root is free under the null.
    """
    a = ar[:, None]
    b = ma[None, :]
    near = np.abs(a - b) ** 2 * max(nobs, 50) < 6 * np.abs(1 - a * b.conj()) ** 2
    return bool(near.any())


def about_feedback(design: Design, theta: Floats) -> Iterator[Notice]:
    """Lags of y among the regressors are part of its autoregression too."""
    lags = design.lags
    feedback = design.feedback(theta)
    if feedback.size == 0 or not design.is_autoregressive:
        return
    ar, ma = (stack[0] for stack in lags.stacks(theta[len(design.regressors) :]))
    level, structural, shock = (Polynomial(np.append(0.0, row)) for row in feedback)
    own = Polynomial(np.append(1.0, -ar)) * Polynomial(lags.differencing) * (1 - level)
    whole = np.array((own - structural - Polynomial(np.append(1.0, ma)) * shock).coef, dtype=float)
    nobs = design.stop - design.first
    yield from about_own_lags(whole[1:], design.name, nobs, is_differenced=bool(lags.lost))


def about_intercept(model: "Equation") -> Iterator[Notice]:
    is_held_at_zero = 0 in (model.fixed.get("mean"), model.fixed.get("const"))
    if model.intercept and isinstance(model.d, int) and not is_held_at_zero:
        seasonal_differences = model.seasonal[1] if model.seasonal else 0
        yield from about_curved_trend(model.d + seasonal_differences)


def about_level(design: Design) -> Iterator[Notice]:
    y = design.y[design.first : design.stop]
    if not design.lags.lost and abs(np.nanmean(y)) > 1e5 * np.nanstd(y):
        yield warning(
            "lost_digits",
            advice(
                "The series varies so little beside its level that const and the AR terms are all "
                "but collinear, and lose digits. ",
                Remedy("mean_intercept", "Use intercept='mean'"),
                ", or subtract a round number.",
            ),
        )


def about_memory(model: "Equation", d: float) -> Iterator[Notice]:
    if model.method == "whittle" and d > 0.75:
        yield warning(
            "whittle_bias",
            "With d near 1 the Whittle estimate is biased. Difference the series, and add 1.",
        )
    elif d > 0.45 and (model.method == "exact" or model.presample_terms):
        yield warning(
            "memory_at_edge",
            "d is at the edge of stationarity, which this method cannot pass. Try the plain "
            "conditional likelihood, or difference the series and add 1.",
        )
    elif d >= 0.5 and model.intercept == "mean":
        yield warning(
            "no_mean",
            "With d of 0.5 or more the series is not stationary and has no mean: mean is only "
            "where it starts.",
        )
