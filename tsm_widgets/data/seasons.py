"""Seasonal dummies that sum to zero over a cycle, so that they add no drift."""

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from .calendar import frequency, has_dates

MAX_PERIOD = 60


def centred_seasons(index: pd.Index, period: int | None, rows: Ints) -> Floats:
    """A row for each season but the last. Quarters and months go by the calendar; others by row."""
    first = 0
    if has_dates(index) and (frequency(index)[0], period) in (("quarterly", 4), ("monthly", 12)):
        first = (index[0].month - 1) * (period or 1) // 12
    size = period or 1
    return ((rows + first) % size == np.arange(size - 1)[:, None]) - 1 / size
