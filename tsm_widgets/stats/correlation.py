"""Autocorrelations and partial autocorrelations."""

from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import DataError
from .subject import subject_of


def autocorrelations(values: Floats, lags: int) -> Floats:
    """From lag 1, about the mean and with divisor n.

    r_j = Σ (x_t - mean)(x_{t-j} - mean) / Σ (x_t - mean)².
    """
    centred = values - values.mean()
    size = np.abs(centred).max()
    if size <= 1e-14 * np.abs(values).max():
        raise DataError("These values are constant, so they have no autocorrelations.")
    centred /= size
    sums = np.correlate(np.append(centred, np.zeros(lags)), centred)
    return sums[1:] / sums[0]


def partial_autocorrelations(correlations: Floats) -> Floats:
    """The Durbin-Levinson recursion.

    With r the correlations and V the share of the variance that is left,

        φ_kk = (r_k - Σ φ_i r_{k-i}) / V,    φ_i ← φ_i - φ_kk φ_{k-i},    V ← V (1 - φ_kk²).
    """
    partial = np.empty(len(correlations))
    weights = np.empty(0)
    variance = 1.0
    for k, correlation in enumerate(correlations):
        partial[k] = (correlation - weights @ correlations[:k][::-1]) / variance
        weights = np.append(weights - partial[k] * weights[::-1], partial[k])
        variance *= 1 - partial[k] ** 2
    return partial


def acf(x: Any, lags: int | None = None) -> pd.Series:
    """The autocorrelations of a series, or of a fit's standardised residuals, from lag 1.

    >>> tsm.stats.acf(tsm.datasets.load("lake_huron")["level"], 2).round(3).tolist()
    [0.832, 0.61]
    """
    subject = subject_of(x)
    lags = subject.lags(lags, subject.correlogram_lags)
    index = pd.RangeIndex(1, lags + 1, name="lag")
    return pd.Series(autocorrelations(subject.values, lags), index, name="acf")


def pacf(x: Any, lags: int | None = None) -> pd.Series:
    """The partial autocorrelations, from lag 1, by the Yule-Walker equations as in R.

    >>> tsm.stats.pacf(tsm.datasets.load("lake_huron")["level"], 2).round(3).tolist()
    [0.832, -0.267]
    """
    correlations = acf(x, lags)
    partial = partial_autocorrelations(correlations.to_numpy())
    return pd.Series(partial, correlations.index, name="pacf")
