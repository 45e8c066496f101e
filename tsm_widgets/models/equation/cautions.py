"""Warnings about an estimated equation."""

from collections.abc import Container, Iterator

import numpy as np

from ...arrays import Floats
from .design import Design
from .lags import AR, MA, Lags


def about_roots(lags: Lags, values: Floats, nobs: int) -> Iterator[str]:
    roots = {factor.prefix: factor.inverse_roots(values) for factor in lags.factors}
    for factor in lags.factors:
        radius = float(np.abs(roots[factor.prefix]).max(initial=0.0))
        part = ("seasonal " if factor.step > 1 else "") + ("AR" if factor.sign == AR else "MA")
        if factor.sign == AR and radius >= 1:
            yield (
                f"The {part} part is not stationary: it has an inverse root of modulus "
                f"{radius:.4f}. Its standard errors are not valid. Consider differencing."
            )
        elif factor.sign == AR and (1 - radius) * nobs < 2 * factor.step and radius > 0.9:
            yield (
                f"The {part} part is close to a unit root (inverse root {radius:.4f}), so its "
                "standard errors and the intercept are unreliable. Consider differencing."
            )
        elif factor.sign == MA and radius > 0.999:
            yield (
                f"The {part} part is at or past the bound of invertibility (inverse root "
                f"{radius:.4f}), so standard errors are unreliable. The series may be differenced "
                "once too often, or the model may have too many terms."
            )
    for ar in lags.of(AR):
        for ma in lags.of(MA):
            if ar.step == ma.step and _nearly_cancel(roots[ar.prefix], roots[ma.prefix], nobs):
                yield (
                    f"{'A seasonal' if ar.step > 1 else 'An'} AR root nearly cancels an MA root, "
                    "so those coefficients are weakly identified and their standard errors "
                    "mislead. Try one AR and one MA term fewer."
                )


def _nearly_cancel(ar: np.ndarray, ma: np.ndarray, nobs: int) -> bool:
    """Whether some pair of roots adds too little to be told from no pair at all.

    The pair (1 - bL)/(1 - aL) raises twice the log-likelihood by about n |a - b|² / |1 - ab*|².
    Chance alone often gives 6, since the common root is free under the null.
    """
    a, b = ar[:, None], ma[None, :]
    near = np.abs(a - b) ** 2 * max(nobs, 50) < 6 * np.abs(1 - a * b.conj()) ** 2
    return bool(near.any())


def about_impulses(design: Design, fixed: Container[str]) -> Iterator[str]:
    rows = design.values(design.regressors, design.first, design.stop)
    for regressor, row in zip(design.regressors, rows, strict=True):
        if np.count_nonzero(np.nan_to_num(row)) == 1 and regressor.name not in fixed:
            yield (
                f"{regressor.name!r} fits a single observation, so its robust or OPG standard "
                "error is not valid. Use cov='standard' to test it."
            )
