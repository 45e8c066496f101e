"""BFGS under `rows @ theta >= floors`, on a factor L whose LL' is the inverse of minus the Hessian.

L has a row for each parameter and a column for each free one, so fixed parameters never move.
The search never calls its criterion: `advance` names a trial point and is told the value there.
So the same steps serve a criterion in Python and, through `ascend`, a compiled one.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from ..arrays import Floats
from . import kernel

# The rows of `points`. The caller puts the gradient at TRIAL in SEEN.
THETA, GRADIENT, TRIAL, SEEN, LOWER, UPPER, STEP, WHITENED, WORK = range(9)
# The entries of `state`. DISTANCE, from the maximum, and AIM are in squared standard errors.
# WHOLE counts the steps in a row that needed no shortening.
VALUE, AIM, NOISE, STEPS_LEFT, DISTANCE, LIMITED, SLOPE, WHOLE, LENGTH = range(9)
# What the search says next. The first two want the criterion at TRIAL.
MOVED, SHORTENED, ARRIVED, STALLED = range(4)
# Beside known maxima it may end early: below the highest, or, from JOINED + 0 on, at one of them.
OUTDONE = 4
JOINED = 5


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
def _dot(a: Floats, b: Floats, n: int) -> float:
    total = 0.0
    for j in range(n):
        total += a[j] * b[j]
    return total


@kernel
def _whiten(factor: Floats, vector: Floats, out: Floats) -> None:
    for j in range(factor.shape[1]):
        out[j] = 0.0
        for i in range(factor.shape[0]):
            out[j] += factor[i, j] * vector[i]


@kernel
def _colour(factor: Floats, whitened: Floats, out: Floats) -> None:
    for i in range(factor.shape[0]):
        out[i] = _dot(factor[i], whitened, factor.shape[1])


@kernel
def _split(normals: Floats, last: int, basis: Floats, shares: Floats) -> float:
    """Write `normals[last]` as Σ shares[last, j] normals[j] over j < last, plus `basis[last]`.

    Returns the squared length of that remainder, which is orthogonal to the others.
    """
    k = normals.shape[1]
    size = 0.0
    for a in range(last + 1):
        for j in range(k):
            basis[a, j] = normals[a, j]
            shares[a, j] = 0.0
        for _ in range(2):  # once leaves nearly parallel normals far from orthogonal
            for b in range(a):
                part = _dot(basis[a], basis[b], k) / _dot(basis[b], basis[b], k)
                for j in range(k):
                    basis[a, j] -= part * basis[b, j]
                    # Gram and Schmidt's step, with its effect on the shares of the original
                    # normals.
                    shares[a, j] += part * ((j == b) - shares[b, j])
        size = _dot(basis[a], basis[a], k)
    return size


@kernel
def keep_limits(
    factor: Floats, rows: Floats, floors: Floats, theta: Floats, whitened: Floats, step: Floats
) -> None:
    """Move `whitened` to the nearest step that keeps the limits (Goldfarb and Idnani 1983)."""
    p, k = factor.shape
    normals = np.empty((k + 1, k))
    basis = np.empty((k + 1, k))
    shares = np.empty((k + 1, k))
    multipliers = np.empty(k + 1)
    normal = np.empty(k)
    held = int(np.int64(0))  # for a literal 0, numba would compile `_split` a second time
    tolerance = 1e-13 * math.sqrt(_dot(whitened, whitened, k))
    # The dual method minimises |z - whitened|² over the steps z that keep the limits. Each round
    # finds the limit that is broken furthest, and puts it beside those that are `held`.
    for _ in range(10 * k + 20):
        _colour(factor, whitened, step)
        excess = tolerance
        for i in range(len(floors)):
            beyond = -_dot(rows[i], step, p)
            if beyond > 0.0:
                beyond -= max(_dot(rows[i], theta, p) - floors[i], 0.0)
            if beyond > 0.0:
                _whiten(factor, rows[i], normal)
                length = math.sqrt(_dot(normal, normal, k))
                if beyond > excess * length:
                    excess = beyond / length
                    for j in range(k):
                        normals[held, j] = normal[j] / length
        if not excess > tolerance:
            return
        multipliers[held] = 0.0
        while True:
            # The new normal is Σ shares × the held normals, plus a remainder. A move of t along
            # that remainder mends t × size of the excess, and takes t × share from each held
            # multiplier. It stops when the limit is met, or when a multiplier reaches zero and its
            # limit is dropped.
            size = _split(normals, held, basis, shares)
            full_step = excess / size if size > 1e-24 and held < k else math.inf
            reach = full_step
            dropped = -1
            for a in range(held):
                if shares[held, a] > 0.0 and multipliers[a] < reach * shares[held, a]:
                    reach = multipliers[a] / shares[held, a]
                    dropped = a
            if not math.isfinite(reach):
                return
            for a in range(held):
                multipliers[a] -= reach * shares[held, a]
            multipliers[held] += reach
            if math.isfinite(full_step):
                excess -= reach * size
                for j in range(k):
                    whitened[j] += reach * basis[held, j]
            if dropped < 0:
                held += 1
                break
            for a in range(dropped, held):
                multipliers[a] = multipliers[a + 1]
                for j in range(k):
                    normals[a, j] = normals[a + 1, j]
            held -= 1
    _colour(factor, whitened, step)


@kernel
def _bfgs_update(
    factor: Floats, whitened: Floats, length: float, fall: Floats, work: Floats
) -> None:
    """Update L after the step `length` L `whitened`, along which the gradient fell by `fall`.

    The product form of Brodlie, Gourlay and Greenstadt. Where the surface curves the wrong way,
    Powell's damping keeps LL' positive definite and lengthens the next step.
    """
    p, k = factor.shape
    # In whitened coordinates the step is s, and the gradient's fall is y = L' fall. Then
    #   L ← L + L s (s / √(s's s'y) - y / s'y)'.
    # If s'y is below 0.2 s's, y is first replaced by mix y + (1 - mix) s, which raises it to that.
    _whiten(factor, fall, work)
    ss = length**2 * _dot(whitened, whitened, k)
    sy = length * _dot(whitened, work, k)
    if not (ss > 0.0 and math.isfinite(sy)):
        return
    mix = 1.0 if sy >= 0.2 * ss else 0.8 * ss / (ss - sy)
    sy = mix * sy + (1.0 - mix) * ss
    for j in range(k):
        s = length * whitened[j]
        work[j] = s / math.sqrt(ss * sy) - (mix * work[j] + (1.0 - mix) * s) / sy
    for i in range(p):
        moved = length * _dot(factor[i], whitened, k)
        for j in range(k):
            factor[i, j] += moved * work[j]


@kernel
def _place_trial(points: Floats, length: float) -> None:
    for i in range(points.shape[1]):
        trial = points[THETA, i] + length * points[STEP, i]
        points[TRIAL, i] = min(max(trial, points[LOWER, i]), points[UPPER, i])


@kernel
def set_out(factor: Floats, rows: Floats, floors: Floats, points: Floats, state: Floats) -> int:
    """Choose the next step from THETA."""
    p, k = factor.shape
    whitened = points[WHITENED]
    step = points[STEP]
    # With g the gradient, the quasi-Newton step is LL'g, and the slope along it is |L'g|².
    _whiten(factor, points[GRADIENT], whitened)
    _colour(factor, whitened, step)
    slope = distance = _dot(whitened, whitened, k)
    for i in range(p):
        points[TRIAL, i] = points[THETA, i] + step[i]
    limited = not satisfies(rows, floors, points[TRIAL])
    if limited and math.isfinite(slope):
        # Against a limit, L grows and most of the step cancels. The second pass mends the rounding.
        for _ in range(2):
            keep_limits(factor, rows, floors, points[THETA], whitened, step)
        slope = _dot(points[GRADIENT], step, p)
        distance = _dot(whitened, whitened, k)
    state[SLOPE] = slope
    state[DISTANCE] = distance
    state[LIMITED] = limited
    state[LENGTH] = 1.0
    _place_trial(points, 1.0)
    if distance < state[AIM]:
        return ARRIVED
    state[STEPS_LEFT] -= 1
    # With no slope, rounding has spoilt the factor.
    return MOVED if 0.0 < slope < math.inf and state[STEPS_LEFT] >= 0 else STALLED


@kernel
def advance(
    factor: Floats, rows: Floats, floors: Floats, points: Floats, state: Floats, value: float
) -> int:
    """Go to TRIAL, where the criterion is `value`, if that rose enough; or shorten the step."""
    length = state[LENGTH]
    slope = state[SLOPE]
    checksum = value
    rise = value - (state[VALUE] - 1e-14 * abs(state[VALUE]) - state[NOISE])
    for i in range(points.shape[1]):
        checksum += points[SEEN, i]
    if not math.isfinite(checksum):
        length *= 0.3
    elif rise >= 1e-4 * length * slope:
        # Armijo's condition holds.
        for i in range(points.shape[1]):
            points[STEP, i] = points[GRADIENT, i] - points[SEEN, i]
            points[THETA, i] = points[TRIAL, i]
            points[GRADIENT, i] = points[SEEN, i]
        _bfgs_update(factor, points[WHITENED], length, points[STEP], points[WORK])
        state[VALUE] = value
        state[WHOLE] = (state[WHOLE] + 1.0) * (length == 1.0)
        return set_out(factor, rows, floors, points, state)
    else:
        # Go to the top of the parabola with this slope and this rise, within a tenth to a half.
        length *= min(max(0.5 * slope * length / (slope * length - rise), 0.1), 0.5)
    state[LENGTH] = length
    _place_trial(points, length)
    return SHORTENED if length > 1e-9 else STALLED


@kernel
def compare(known: Floats, heights: Floats, factor: Floats, points: Floats, state: Floats) -> int:
    """After a move, whether the rest of the search can be told from the `known` maxima.

    The search joins one if it is close by, and both the slope towards it and the next step promise
    just the height that it has. On a quadratic, each of those slopes is twice the height to gain.
    """
    p = len(factor)
    slope = state[SLOPE]
    highest = -math.inf
    for i in range(len(known)):
        twice_gap = 2.0 * (heights[i] - state[VALUE])
        along = 0.0
        near = True
        highest = max(highest, heights[i])
        if not (0.0 < twice_gap < 0.1 and 0.5 * twice_gap < slope < 2.0 * twice_gap):
            continue
        for j in range(p):
            offset = known[i, j] - points[THETA, j]
            along += offset * points[GRADIENT, j]
            near &= offset * offset <= 4.0 * twice_gap * _dot(factor[j], factor[j], factor.shape[1])
        if near and abs(along - twice_gap) < 0.2 * twice_gap:
            return JOINED + i
    # Against a curved edge the steps shrink too, with the top still far off.
    behind = highest - state[VALUE] if state[WHOLE] >= 2 else 0.0
    return OUTDONE if behind > 0.02 and state[DISTANCE] < 1e-4 * min(behind, 3.0) else MOVED


_VECTOR = types.float64[::1]
_MATRIX = types.float64[:, ::1]
#: `criterion(theta, settings, data, gradient)`
CRITERION = types.float64(_VECTOR, _VECTOR, _MATRIX, _VECTOR)


def _typed_call(_: Any, address: Any, theta: Any, settings: Any, data: Any, gradient: Any) -> Any:
    """Call a criterion's C wrapper. numba's own function values are checked anew in Python."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [each.type for each in arguments[1:]])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.float64(types.intp, *CRITERION.args), generate


_call_address: Any = intrinsic(_typed_call)


def _call(criterion: Any, theta: Floats, settings: Floats, data: Floats, gradient: Floats) -> Any:
    """In plain Python the criterion is a function. In machine code it is an address."""
    return criterion(theta, settings, data, gradient)


@overload(_call, inline="always")
def _compiled_call(criterion, theta, settings, data, gradient):  # type: ignore[no-untyped-def]
    return lambda criterion, theta, settings, data, gradient: _call_address(
        criterion, theta, settings, data, gradient
    )


@kernel
def ascend(
    criterion: Any,
    settings: Floats,
    data: Floats,
    calls: int,
    known: Floats,
    heights: Floats,
    factor: Floats,
    rows: Floats,
    floors: Floats,
    points: Floats,
    state: Floats,
) -> int:
    """`advance`, for up to so many calls of the criterion."""
    status = MOVED
    for _ in range(calls):
        value = _call(criterion, points[TRIAL], settings, data, points[SEEN])
        status = advance(factor, rows, floors, points, state, value)
        if status == MOVED:
            status = compare(known, heights, factor, points, state)
        if status >= ARRIVED:
            break
    return status
