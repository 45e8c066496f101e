"""A pre-sample variance that is held at what a fit with no variance model leaves."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ...arrays import Floats
from ...errors import TsmError
from ...estimation.contract import Criterion

P = TypeVar("P", bound=Criterion)


def unrestricted(
    estimate: Callable[..., tuple[P, Floats]], is_restricted: bool
) -> tuple[P, Floats]:
    """`estimate(**changes)` with no fixed values or bounds, so that those only restrict a fit.

    They are kept where the model cannot be fitted as well without them.
    """
    if not is_restricted:
        return estimate()
    try:
        free = estimate(fixed={}, bounds={})
    except TsmError:
        return estimate()
    try:
        held = estimate()
    except TsmError:
        return free
    return held if held[0].objective(held[1])[0] > free[0].objective(free[1])[0] + 1e-6 else free


def presample_weights(rule: object, count: int) -> Floats:
    """Each residual's share in it."""
    dates = np.arange(count)
    weights = 0.94 ** dates.clip(max=75) * (dates < 75) if rule == "backcast" else np.ones(count)
    return weights / weights.sum()
