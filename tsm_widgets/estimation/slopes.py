"""Numerical derivatives of whole series, for the tests that allow for estimation."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from ..errors import EstimationError

_STEP = 1e-3


def slopes_along(function: Callable[[Floats], Floats], theta: Floats, basis: Floats) -> Floats:
    """Derivatives, on a last axis, along columns that are each about a standard error long.

    They are central differences, or one-sided where the model is not defined on the other side.
    """
    centre = function(theta)
    slopes = np.empty((*centre.shape, basis.shape[1]))
    for j, direction in enumerate(basis.T):
        ends = {}
        for step in (_STEP, -_STEP):
            try:
                moved = function(theta + step * direction)
            except EstimationError:
                continue
            if np.isfinite(moved).all():
                ends[step] = moved
        if not ends:
            raise EstimationError("The model is not defined around these estimates.")
        change = ends.get(_STEP, centre) - ends.get(-_STEP, centre)
        slopes[..., j] = change / (len(ends) * _STEP)
    return slopes
