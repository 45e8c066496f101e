"""Current values of the series in each other's equations (TSM §5.2.3): B y = the past + u.

The likelihood is that of the reduced form's errors, B⁻¹u. Their covariance matrix is B⁻¹HB⁻¹',
whose determinant brings in the Jacobian, log |det B|, of TSM (10.16).
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...arrays import Floats
from .covariances import Spread, lower
from .layout import SystemLayout

Matrix = list[list[Any]]


def matrix(layout: SystemLayout, own: Sequence[Mapping[str, Any]], *arguments: str) -> Matrix:
    """B, from the terms in these arguments or in all: in numbers, or in a graph's expressions."""
    names = {term.column for each in arguments or layout.current for term in layout.current[each]}
    return [
        [1.0 if name == y else -p[name] if name in names else 0.0 for name in layout.series]
        for y, p in zip(layout.series, own, strict=True)
    ]


def inverted(square: Matrix) -> Matrix:
    """By Gauss and Jordan's method. B's pivots do not depend on the series' units."""
    size = len(square)
    rows = [[*row, *(float(i == j) for j in range(size))] for i, row in enumerate(square)]
    for k in range(size):
        pivot = [each / rows[k][k] for each in rows[k]]
        rows = [[a - row[k] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return [row[size:] for row in rows]


def is_invertible(b: Floats, sizes: Floats) -> bool:
    """Whether `inverted` keeps its digits, for series of these sizes.

    A search can run off towards infinite coefficients, where rounding passes for a better fit.
    """
    b = b * sizes / sizes[:, None]
    with np.errstate(all="ignore"):
        error = np.array(inverted([list(row) for row in b])) @ b - np.eye(len(b))
    return bool(np.abs(error).max() < 1e-9)


def times(square: Matrix, vector: Sequence[Any]) -> list[Any]:
    return [sum(a * b for a, b in zip(row, vector, strict=True)) for row in square]


def mixed(square: Matrix, spread: Spread) -> Spread:
    """The covariance matrix of `square` times shocks that have this one."""
    size = len(square)
    h = spread.matrix
    half = [times(square, [h[max(i, j)][min(i, j)] for i in range(size)]) for j in range(size)]
    rows = [times(square, row) for row in zip(*half, strict=True)]
    return Spread([1.0] * size, lower(size, lambda i, j: rows[i][j]))
