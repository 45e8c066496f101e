"""From an information matrix to coordinates in which it is the identity."""

import math

import numpy as np

from ..arrays import Floats, Ints
from . import kernel


@kernel
def whitening(
    information: Floats, free: Ints, scales: Floats, theta: Floats, factor: Floats, units: Floats
) -> float:
    """Fill the free rows of `factor` with L, where LL' inverts `information`, by Cholesky's method.

    `units` gets the inverse root of the diagonal. Returns the largest parameter in those units.
    """
    k = len(free)
    largest = 1.0
    finite = True
    lower = np.zeros((k, k))
    for a in range(k):
        i = free[a]
        # Where the data say nothing about a parameter, its scale bounds the length of a step.
        diagonal = information[i, i] + 1.0 / max(scales[i], abs(theta[i])) ** 2
        units[i] = 1.0 / math.sqrt(diagonal) if 0.0 < diagonal < math.inf else 1.0
        largest = max(largest, abs(theta[i]) / units[i])
        finite = finite and 0.0 < diagonal < math.inf
        for b in range(a):
            finite = finite and math.isfinite(information[i, free[b]])
    # In those units the information has a diagonal of ones. It is CC', with C in `lower`.
    for a in range(k):
        pivot = 1.0 + 1e-15 * k
        for b in range(a if finite else 0):
            total = information[free[a], free[b]] * units[free[a]] * units[free[b]]
            for c in range(b):
                total -= lower[a, c] * lower[b, c]
            lower[a, b] = total / lower[b, b]
            pivot -= lower[a, b] ** 2
        lower[a, a] = math.sqrt(max(pivot, 1e-15))
    # L = diag(units) C'⁻¹, by back substitution.
    for j in range(k):
        for a in range(j, -1, -1):
            total = 1.0 * (a == j)
            for b in range(a + 1, j + 1):
                total -= lower[b, a] * factor[free[b], j] / units[free[b]]
            factor[free[a], j] = total / lower[a, a] * units[free[a]]
    return largest
