"""Whether a series is a return, as a value at risk needs it to be."""

import numpy as np
import pandas as pd

from ..data.log import doubt

_FEWEST = 10


def is_a_level(series: pd.Series) -> bool:
    """Returns change sign, and each says little of the next. Prices and their logs do neither."""
    values = series.to_numpy(dtype=float)
    values = values[~np.isnan(values)]
    if len(values) < _FEWEST:
        return False
    # The mean squared change is 2(1 - ρ) times the variance, so this is ρ above 0.9.
    is_persistent = np.square(np.diff(values)).mean() < 0.2 * values.var()
    return bool(is_persistent or values.min() > 0)


def warn_unless_returns(series: pd.Series) -> None:
    if is_a_level(series):
        doubt(
            f"Value at risk and expected shortfall need returns, and {series.name!r} looks like a "
            "price or another level. These figures are the negatives of its low values, not "
            "losses. Model its returns, such as 100 * diff(log(price))."
        )
