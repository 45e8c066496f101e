"""Variances that have shrunk onto observations which the model fits exactly.

There the likelihood has no upper limit, so its value and the estimates mean nothing. A small
variance alone is not enough: a managed exchange rate may be a thousand times calmer for years.
"""

import numpy as np

from ...arrays import Floats
from ...notices import Notice, unusable

# Shares of a usual squared residual: a variance that is only rounding, a tiny one and a small one.
_ROUNDING = 1e-20
_TINY = 1e-5
_SMALL = 1e-3
_FEW = 5

COLLAPSED_VARIANCE: Notice = unusable(
    "collapsed",
    "The variance has collapsed onto observations that the model fits exactly, where the "
    "likelihood has no limit. Look for repeated values, such as a pegged or stale price, and for "
    "a variance regressor that marks only a few dates.",
)
COLLAPSED_REGIME: Notice = unusable(
    "collapsed",
    "A regime's variance has collapsed onto a few observations, or onto repeated values, where "
    "the likelihood has no limit. Every start ended so. Let less switch, or look for outliers.",
)


def has_collapsed(actual: Floats, shocks: Floats, variances: Floats, usual: float) -> bool:
    """Whether variances far below the `usual` one belong to a few dates, or to an exact fit."""
    tiny = variances < _TINY * usual
    if not tiny.any():
        return False
    is_rounding = variances.min() < _ROUNDING * np.median(shocks**2)
    if is_rounding or (variances < _SMALL * usual).sum() <= _FEW:
        return True
    is_exact = np.median(shocks[tiny] ** 2 / variances[tiny]) < 1e-4
    is_stale = (np.diff(actual[tiny]) == 0).mean() > 0.9
    is_repeated = np.unique(actual[tiny], return_counts=True)[1].max() > 0.5 * tiny.sum()
    return bool(is_exact or is_stale or is_repeated)


def has_collapsed_jointly(
    actual: Floats, shocks: Floats, covariances: Floats, usual: Floats
) -> bool:
    """The same for each series, and for the combination of them whose variance is least.

    The arrays have the dates first, and `usual` is the residuals' matrix of mean products.
    """
    if not len(actual) or not np.isfinite(covariances).all():
        return False
    sizes = np.sqrt(usual.diagonal())
    values, axes = np.linalg.eigh(usual / sizes / sizes[:, None])
    whitening = (axes / np.sqrt(values.clip(1e-16))).T / sizes
    least, directions = np.linalg.eigh(whitening @ covariances @ whitening.T)
    narrowest = directions[least[:, 0].argmin(), :, 0] @ whitening
    return any(
        has_collapsed(actual @ w, shocks @ w, covariances @ w @ w, float(w @ usual @ w))
        for w in (*np.eye(len(usual)), narrowest)
    )
