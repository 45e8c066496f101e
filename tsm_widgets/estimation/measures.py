"""Measures of fit (TSM §9.2)."""

import math

import numpy as np

from ..arrays import Floats
from .shocks import Paths


def shape(values: Floats) -> tuple[float, float, float]:
    """Skewness, kurtosis (3 for a normal) and the Jarque-Bera statistic, from divisor-n moments."""
    spread = values.std()
    if not spread > 0:
        return math.nan, math.nan, math.nan
    scaled = (values - values.mean()) / spread
    squares = scaled * scaled
    skewness = float((squares * scaled).mean())
    kurtosis = float((squares * squares).mean())
    return skewness, kurtosis, len(values) * (skewness**2 / 6 + (kurtosis - 3) ** 2 / 24)


def measures(paths: Paths, tested: Floats, mean_parameters: float) -> dict[str, float]:
    actual, residuals, _ = paths
    n = len(actual)
    rss = float(residuals @ residuals)
    r_squared = _squared_correlation(actual, actual - residuals)
    skewness, kurtosis, jarque_bera = shape(tested)
    return {
        "rss": rss,
        "r_squared": r_squared,
        "adj_r_squared": 1 - (1 - r_squared) * (n - 1) / (n - max(mean_parameters, 1)),
        "residual_sd": math.sqrt(rss / n),
        "skewness": skewness,
        "kurtosis": kurtosis,
        "jarque_bera": jarque_bera,
        "durbin_watson": float(np.square(np.diff(residuals)).sum()) / rss if rss else math.nan,
    }


def _squared_correlation(actual: Floats, fitted: Floats) -> float:
    # A constant fitted value varies only by rounding, which may correlate with anything.
    if fitted.std() <= 1e-14 * np.abs(actual).max():
        return 0.0
    return float(np.corrcoef(actual, fitted)[0, 1] ** 2)
