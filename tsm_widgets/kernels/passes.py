"""The passes over a series of which linear recursions are made."""

import numpy as np

from ..arrays import Floats
from . import in_order, kernel

FORWARDS = 1.0
BACKWARDS = -1.0


@kernel
def fill(value: float, target: Floats) -> None:
    for t in range(len(target)):
        target[t] = value


@kernel
def add(weight: float, source: Floats, target: Floats) -> None:
    """For as long as both last."""
    if weight != 0.0:
        for t in range(min(len(source), len(target))):
            target[t] += weight * source[t]


@kernel
def dot(a: Floats, b: Floats) -> float:
    """For as long as both last."""
    total = 0.0
    for t in range(min(len(a), len(b))):
        total += a[t] * b[t]
    return total


@kernel
def total(series: Floats) -> float:
    result = 0.0
    for t in range(len(series)):
        result += series[t]
    return result


@in_order
def divide(series: Floats, sign: float, c: Floats, direction: float) -> None:
    """Divide by 1 + sign (c₁L + c₂L² + ...), from zeros. Backwards, L is a lead."""
    n = len(series)
    q = len(c)
    step = int(direction)
    t = 0 if step > 0 else n - 1
    if q == 0:
        return
    # Six lags stay in registers, and each step waits for only one operation of the last.
    c1 = -sign * c[0]
    c2 = -sign * c[1] if q > 1 else 0.0
    c3 = -sign * c[2] if q > 2 else 0.0
    c4 = -sign * c[3] if q > 3 else 0.0
    c5 = -sign * c[4] if q > 4 else 0.0
    c6 = -sign * c[5] if q > 5 else 0.0
    v1 = v2 = v3 = v4 = v5 = v6 = 0.0
    if q == 1:
        # Four terms at a time, of which only the last operation waits for the four before.
        c2 = c1 * c1
        c3 = c1 * c1 * c1
        c4 = (c1 * c1) * (c1 * c1)
        for _ in range(n // 4):
            first = series[np.uint64(t)]
            second = series[np.uint64(t + step)] + c1 * first
            third = series[np.uint64(t + 2 * step)] + c1 * second
            fourth = series[np.uint64(t + 3 * step)] + c1 * third
            series[np.uint64(t)] = first + c1 * v1
            series[np.uint64(t + step)] = second + c2 * v1
            series[np.uint64(t + 2 * step)] = third + c3 * v1
            series[np.uint64(t + 3 * step)] = v1 = fourth + c4 * v1
            t += 4 * step
        for _ in range(n % 4):
            v1 = series[np.uint64(t)] + c1 * v1
            series[np.uint64(t)] = v1
            t += step
        return
    for done in range(n):
        v = series[np.uint64(t)]
        if q > 6:
            for i in range(6, min(q, done)):
                if c[i] != 0.0:
                    v -= sign * c[i] * series[np.uint64(t - step * (i + 1))]
        v = v + c6 * v6 + c5 * v5 + c4 * v4 + c3 * v3 + c2 * v2 + c1 * v1
        v1, v2, v3, v4, v5, v6 = v, v1, v2, v3, v4, v5
        series[np.uint64(t)] = v
        t += step
