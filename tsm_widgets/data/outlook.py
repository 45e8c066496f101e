"""Future values of regressors, placed on the dates that they belong to."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..checks import listing
from ..errors import DataError
from . import frames
from .calendar import extended, frequency, has_dates, is_years, label
from .timeline import in_time_order

_PERIODS = {"annual": "Y", "quarterly": "Q", "monthly": "M"}


def with_future(
    columns: dict[str, Floats],
    needed: Collection[str],
    index: pd.Index,
    dates: pd.Index,
    start: int,
    future: Any,
) -> pd.Index:
    """Write `future` into `columns` from row `start` on, whose labels are `dates`.

    Dated rows go to their dates, and rows numbered from 0 are taken in order. The dates are
    returned, because for daily data the user's own replace those that were guessed.
    """
    frame = in_time_order(_regressors(future, needed)).frame
    own = frame.index
    if has_dates(own) and has_dates(index):
        if frequency(index)[0] in ("daily", "dated") and start == len(index):
            dates = _trading_days(own, index, dates)
        rows = _matching(own, dates, _PERIODS.get(frequency(index)[0]))
    elif own.dtype.kind in "iu" and dates.dtype.kind in "iu" and (own[0] > 1 or len(own) > start):
        rows = dates.get_indexer(own)
    else:
        rows = np.where(np.arange(len(own)) < len(dates), np.arange(len(own)), -1)
    used = rows >= 0
    if not used.any() or len(np.unique(rows[used])) < used.sum():
        raise DataError(
            f"future runs from {label(own[0])} to {label(own[-1])}, but the forecast needs one row "
            f"for each period from {label(dates[0])}. Give it those dates, or none.",
            "future",
        )
    for name in needed:
        if name in frame.columns:
            columns[name][start + rows[used]] = frames.column(frame, name, "future")[used]
    return dates


def _regressors(future: Any, needed: Collection[str]) -> pd.DataFrame:
    if not needed:
        raise DataError("The model has no regressors, so it takes no future values.", "future")
    frame = frames.as_frame(future, next(iter(needed)) if len(needed) == 1 else None)
    if not any(name in needed for name in frame.columns):
        raise DataError(f"future needs columns named {listing(sorted(needed))}.", "future")
    return frame


def _trading_days(own: pd.Index, index: pd.Index, dates: pd.Index) -> pd.Index:
    """The user's dates, if they carry on from the data with at most a week's break."""
    if not isinstance(own, pd.DatetimeIndex) or not isinstance(index, pd.DatetimeIndex):
        return dates
    later = own[own > index[-1]] if own.tz == index.tz else own[:0]
    if len(later) == 0 or later[0] - dates[0] > pd.Timedelta(days=7):
        return dates
    return extended(index.append(later), len(index), len(dates))


def _matching(own: pd.Index, dates: pd.Index, period: str | None) -> Ints:
    """Where each of `own` falls among `dates`, whichever day of its period either one names."""

    def keys(index: pd.Index) -> pd.Index:
        if is_years(index):
            index = pd.PeriodIndex(index.astype(str), freq="Y")
        if isinstance(index, pd.PeriodIndex):
            index = index.to_timestamp()
        index = index.tz_localize(None)
        return index if period is None else index.to_period(period)

    return keys(dates).get_indexer(keys(own))
