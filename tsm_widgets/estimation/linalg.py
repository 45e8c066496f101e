"""Least squares and projections, with one rule for rank.

Variables are given one to a row. Each is scaled to unit length first, so that no result depends on
the data's units. A combination of them that is then shorter than `ROUNDING` counts as zero.

A model's own regressors must also pass `collinearity.check_rank`, which is stricter. This rule is
for the package's auxiliary regressions, where a redundant variable is no fault of the user's.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats

ROUNDING = 1e-10


class LeastSquares(NamedTuple):
    #: One for each regressor; or, with several dependent variables, a row of them for each.
    coefficients: Floats
    #: In the shape of the dependent variables.
    residuals: Floats
    rank: int


def _lengths(rows: Floats, sizes: Floats | float | None) -> Floats:
    lengths = np.linalg.norm(rows, axis=1) if sizes is None else np.broadcast_to(sizes, len(rows))
    return np.where(lengths > 0, lengths, 1.0)


def least_squares(y: Floats, rows: Floats, sizes: Floats | float | None = None) -> LeastSquares:
    """The regression of `y` on `rows`. If they are collinear, it has the shortest coefficients.

    `sizes` replaces the rows' own lengths. Give it where a row may be all rounding error, as one
    that a projection has left may be.
    """
    lengths = _lengths(rows, sizes)
    scaled, _, rank, _ = np.linalg.lstsq((rows / lengths[:, None]).T, y.T, rcond=ROUNDING)
    coefficients = scaled.T / lengths
    return LeastSquares(coefficients, y - coefficients @ rows, int(rank))


def basis(rows: Floats, sizes: Floats | None = None) -> Floats:
    """Orthonormal rows that span `rows`. `sizes` is as in `least_squares`."""
    if not len(rows):
        return rows
    q, r = np.linalg.qr(rows.T)
    turn, values, _ = np.linalg.svd(r / _lengths(r.T, sizes), full_matrices=False)
    return turn[:, values > ROUNDING].T @ q.T


def orthonormal(rows: Floats) -> Floats:
    """The same for rows of full rank, in their order: the first k span the first k of `rows`."""
    return np.linalg.qr(rows.T)[0].T


def residualise(values: Floats, rows: Floats) -> Floats:
    """One variable or several, less the projection on `rows`."""
    span = basis(rows)
    return values - values @ span.T @ span


def triangle(rows: Floats) -> Floats:
    """R of Householder's factorisation. R'R has the rows' products, with all their digits."""
    from scipy.linalg import lapack

    if not rows.size:
        return np.zeros((0, len(rows)))
    size = max(2048, 8 * len(rows))
    if rows.shape[1] > 4 * size:  # in pieces that stay in the cache
        pieces = (rows[:, at : at + size] for at in range(0, rows.shape[1], size))
        return triangle(np.vstack([triangle(piece) for piece in pieces]).T)
    return np.triu(lapack.dgeqrf(rows.T)[0][: len(rows)])


def full_rank_coefficients(y: Floats, rows: Floats) -> Floats:
    """Those of `least_squares`, by back substitution, for rows that have passed `check_rank`."""
    from scipy.linalg import solve_triangular

    k = len(rows)
    if not k:
        return np.empty((*y.shape[:-1], 0))
    r = triangle(np.vstack([rows, y]))
    coefficients = solve_triangular(r[:k, :k], r[:k, k:], check_finite=False).T
    return coefficients[0] if y.ndim == 1 else coefficients


def coefficient_weights(rows: Floats) -> Floats:
    """(XX')⁻¹X for rows X of full rank: the weight of each observation in each coefficient."""
    q, r = np.linalg.qr(rows.T)
    return np.linalg.solve(r, q.T)
