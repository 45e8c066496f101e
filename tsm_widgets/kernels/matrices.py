"""Small matrices, in the leading blocks of larger ones. LAPACK would take seconds to compile."""

import math

import numpy as np

from ..arrays import Floats
from . import kernel
from .passes import add, dot


@kernel
def invert(a: Floats, n: int, swaps: Floats) -> float:
    """Invert the leading n by n block in place, by Gauss and Jordan. Returns log |determinant|."""
    logarithm = 0.0
    product = 1.0
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            best = i if abs(a[i, k]) > abs(a[best, k]) else best
        swaps[k] = best
        for j in range(n * (best != k)):
            a[k, j], a[best, j] = a[best, j], a[k, j]
        product *= abs(a[k, k])
        if not 1e-100 < product < 1e100:
            logarithm = logarithm + math.log(product)
            product = 1.0
        scale = 1.0 / a[k, k]
        a[k, k] = 1.0
        for j in range(n):
            a[k, j] *= scale
        for i in range(n):
            if i != k:
                weight = a[i, k]
                a[i, k] = 0.0
                for j in range(n):
                    a[i, j] -= weight * a[k, j]
    for k in range(n - 1, -1, -1):
        other = int(swaps[k])
        for i in range(n * (other != k)):
            a[i, k], a[i, other] = a[i, other], a[i, k]
    return logarithm + math.log(product)


@kernel
def multiply(a: Floats, b: Floats, n: int, out: Floats) -> None:
    for i in range(n):
        for j in range(n):
            total = 0.0
            for k in range(n):
                total += a[i, k] * b[k, j]
            out[i, j] = total


@kernel
def regress(y: Floats, rows: Floats, out: Floats) -> bool:
    """Least squares by Gram and Schmidt, which spoils its data. False if they are collinear."""
    k = len(rows)
    shares = np.empty((k, k))
    squares = np.empty(k)
    for i in range(k):
        squares[i] = dot(rows[i], rows[i])
    for i in range(k):
        remaining = dot(rows[i], rows[i])
        if not remaining > 1e-12 * squares[i]:
            return False
        for j in range(i + 1, k):
            shares[i, j] = dot(rows[i], rows[j]) / remaining
            add(-shares[i, j], rows[i], rows[j])
        out[i] = dot(rows[i], y) / remaining
        add(-out[i], rows[i], y)
    for i in range(k - 1, -1, -1):
        for j in range(i + 1, k):
            out[i] -= shares[i, j] * out[j]
    return True
