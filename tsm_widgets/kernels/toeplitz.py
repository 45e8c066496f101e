"""Stationary series with any autocovariances, by Schur's algorithm.

It yields the covariance's Cholesky factor a column at a time, in time T² and memory T.
"""

import math

import numpy as np

from ..arrays import Floats
from . import kernel
from .passes import add, dot


@kernel
def innovations(
    gamma: Floats, known: int, draws: Floats, integration: Floats, rows: Floats, variance: Floats
) -> None:
    """Turn the first `known` values of each row into one-step errors, and fill their `variance`.

    Later values, which are to be zero, become minus their forecasts, or with `draws` minus a
    simulation. Their `variance` is that of the forecast errors, once those are summed by the
    autoregression `integration`.
    """
    n = len(gamma)
    column = gamma / math.sqrt(gamma[0])
    other = gamma / math.sqrt(gamma[0])
    summed = np.empty(n)
    variance[:] = 0.0
    for k in range(n):
        # Entry i of `column` belongs to date k + i, so that it need not be shifted.
        size = n - k
        if k:
            # Schur's step is the hyperbolic rotation that makes the first entry of `lower` zero.
            # Its ratio ρ is the partial autocorrelation at lag k:
            #   (a, b) ← (a - ρb, b - ρa) / √(1 - ρ²).
            ratio = other[k] / column[0]
            lower = other[k:]
            scale = 1.0 / math.sqrt(1.0 - ratio * ratio)
            for i in range(size):
                a = column[i]
                b = lower[i]
                column[i] = (a - ratio * b) * scale
                lower[i] = (b - ratio * a) * scale
        if k < known or len(draws):
            variance[k] = column[0] * column[0]
            for j in range(len(rows)):
                row = rows[j, k:]
                shock = row[0] / column[0] if k < known else draws[k - known]
                for i in range(1 * (k < known), size):
                    row[i] -= shock * column[i]
            continue
        for i in range(size):
            summed[i] = column[i]
            for lag in range(min(i, len(integration))):
                summed[i] += integration[lag] * summed[i - 1 - lag]
            variance[k + i] += summed[i] * summed[i]


@kernel
def long_autoregression(series: Floats, order: int, out: Floats) -> None:
    """Add to zeros the residuals of the Yule-Walker fit, from zero pre-sample values."""
    moments = np.empty(order + 1)
    weights = np.empty(order)
    old = np.empty(order)
    for lag in range(order + 1):
        moments[lag] = dot(series, series[lag:])
    error_squares = moments[0] * (1.0 + 1e-10) if moments[0] else 1.0
    # The Durbin-Levinson recursion, with c the moments and V the errors' sum of squares:
    #   φ_mm = (c_m - Σ φ_i c_{m-i}) / V,    φ_i ← φ_i - φ_mm φ_{m-i},    V ← V (1 - φ_mm²).
    for m in range(order):
        partial = moments[m + 1]
        for i in range(m):
            partial = partial - weights[i] * moments[m - i]
            old[i] = weights[i]
        weights[m] = partial = partial / error_squares
        for i in range(m):
            weights[i] = old[i] - partial * old[m - 1 - i]
        error_squares *= 1.0 - partial * partial
    add(1.0, series, out)
    for i in range(order):
        add(-weights[i], series, out[i + 1 :])
