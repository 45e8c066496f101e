"""Fractional differences, and stationary fractional series."""

import math

import numpy as np
from scipy import special

from ..arrays import Floats


def difference(values: Floats, d: float) -> Floats:
    """(1 - L)^d, with earlier values taken as zero. A negative d integrates."""
    n = values.shape[-1]
    weights = np.cumprod(np.append(1.0, 1 - (d + 1) / np.arange(1, n)))
    size = 1 << (2 * n - 1).bit_length()
    return np.fft.irfft(np.fft.rfft(values, size) * np.fft.rfft(weights, size), size)[..., :n]


def presample_loadings(d: float, n: int) -> Floats:
    """For |d| < ½: times normal draws, the effect on n values of all the unit shocks before them.

    Added to `difference(shocks, -d)` it makes that stationary (Davidson and Hashimzade 2009).
    Distant shocks act alike, so two columns stand for a run of them, and the last for the rest.
    """
    edges = np.unique(np.geomspace(1, 1e3 * n, round(2.5 * math.log(1e3 * n))).round())
    middles = (edges[:-1] + edges[1:] - 1) / 2
    widths = np.diff(edges)
    reach = np.sqrt((widths**2 - 1) / 12)  # Gauss's two-point rule, for a sum
    lags = np.arange(n)[:, None] + np.append(middles - reach, middles + reach)
    loadings = special.poch(lags + 1, d - 1) * special.rgamma(d) * np.sqrt(np.tile(widths, 2) / 2)
    rest = special.rgamma(d) * math.sqrt(edges[-1] ** (2 * d - 1) / (1 - 2 * d))
    return np.column_stack([loadings, np.full(n, rest)])
