"""Durbin and Watson's statistic, for a series with gaps or for a panel."""

import math
from typing import Any

import numpy as np
from scipy import special

from ..arrays import Bools, Floats
from .result import TestResult


def statistic(residuals: Floats, follows: Bools) -> float:
    """`follows` marks the residuals, after the first, that are one period after the last.

    It is d = Σ (e_t - e_{t-1})² / Σ e_t², with the first sum over those residuals.
    """
    changes = np.diff(residuals)[follows]
    squares = float(residuals @ residuals)
    return float(changes @ changes) / squares if squares and len(changes) else math.nan


def test(
    residuals: Floats, follows: Bools, span: Floats, df: int, share: float = 1.0, **about: Any
) -> TestResult:
    """Against positive autocorrelation, by the beta law with its exact mean and variance.

    That is Durbin and Watson's (1971) approximation. The residuals have `df` degrees of freedom,
    and are orthogonal to the orthonormal rows `span`, and perhaps to a dummy for each unit.
    Time effects leave a `share` of the dimensions that those would.
    """
    # With A the matrix of the sum of squared changes, and M the projection on the residuals,
    #   E d   = tr(MA) / df,
    #   Var d = 2 (df tr((MA)²) - tr(MA)²) / (df² (df + 2)).
    # `mean` and `variance` are those of d / 4, which lies between 0 and 1.
    steps = np.diff(span) * follows
    pairs = int(follows.sum())
    neighbours = np.convolve(follows * 1.0, [1.0, 1.0])
    bent = np.diff(np.pad(steps, ((0, 0), (1, 1))))
    inner = steps @ steps.T
    trace = share * 2 * pairs - np.trace(inner)
    trace_of_square = share * (neighbours @ neighbours + 2 * pairs)
    trace_of_square += np.square(inner).sum() - 2 * np.square(bent).sum()
    mean = trace / df / 4
    variance = (df * trace_of_square - trace**2) / (df**2 * (df + 2)) / 8
    d = statistic(residuals, follows)
    p = math.nan
    if variance > 1e-12 / df:
        size = mean * (1 - mean) / variance - 1
        p = float(special.betainc(size * mean, size * (1 - mean), min(d / 4, 1.0)))
    return TestResult(
        null="no positive autocorrelation at lag 1",
        statistic=d,
        pvalue=p,
        df=None,
        _is_lower_tailed=True,
        distribution=f"beta, mean {4 * mean:.2f}",
        **about,
    )
