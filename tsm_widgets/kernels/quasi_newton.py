"""The algebra of one BFGS step, on a factor L whose LL' estimates the inverse of minus the Hessian.

L has a row for each parameter and a column for each free one, so fixed parameters never move.
"""

import math

from ..arrays import Floats
from . import kernel


@kernel
def ascent_direction(factor: Floats, gradient: Floats, whitened: Floats, step: Floats) -> float:
    """Fill `whitened` with L'g and `step` with LL'g, and return the slope g'LL'g."""
    slope = 0.0
    for j in range(len(whitened)):
        whitened[j] = 0.0
        for i in range(len(step)):
            whitened[j] += factor[i, j] * gradient[i]
        slope += whitened[j] * whitened[j]
    for i in range(len(step)):
        step[i] = 0.0
        for j in range(len(whitened)):
            step[i] += factor[i, j] * whitened[j]
    return slope


@kernel
def satisfies(rows: Floats, floors: Floats, point: Floats) -> bool:
    for i in range(len(floors)):
        total = 0.0
        for j in range(len(point)):
            total += rows[i, j] * point[j]
        if total < floors[i]:
            return False
    return True


@kernel
def bfgs_update(
    factor: Floats, whitened: Floats, length: float, fall: Floats, work: Floats
) -> None:
    """Update L after the step `length` L `whitened`, along which the gradient fell by `fall`.

    The product form of Brodlie, Gourlay and Greenstadt. Where the surface curves the wrong way,
    Powell's damping keeps LL' positive definite and lengthens the next step.
    """
    ss, sy = 0.0, 0.0
    for j in range(len(whitened)):
        work[j] = 0.0
        for i in range(len(fall)):
            work[j] += factor[i, j] * fall[i]
        ss += (length * whitened[j]) ** 2
        sy += length * whitened[j] * work[j]
    if not (ss > 0.0 and math.isfinite(sy)):
        return
    mix = 1.0 if sy >= 0.2 * ss else 0.8 * ss / (ss - sy)
    sy = mix * sy + (1.0 - mix) * ss
    for j in range(len(whitened)):
        s = length * whitened[j]
        work[j] = s / math.sqrt(ss * sy) - (mix * work[j] + (1.0 - mix) * s) / sy
    for i in range(len(fall)):
        moved = 0.0
        for j in range(len(whitened)):
            moved += factor[i, j] * length * whitened[j]
        for j in range(len(whitened)):
            factor[i, j] += moved * work[j]
