"""Rows in time order, and the rows that a sample names."""

from numbers import Integral, Real
from typing import Any, NamedTuple

import pandas as pd

from ..errors import DataError
from ..notices import Notice, warning
from .calendar import completed, has_dates, label
from .dates import DATE_HEADERS, dates_or_none, is_date

Sample = tuple[Any, Any]
_UNREAD = warning(
    "unread_dates",
    "The index looks like dates, but they could not be read beyond doubt, so the rows were taken "
    "in the order given. Convert it with pandas.to_datetime, or load the file with tsm.read.",
)


class Ordered(NamedTuple):
    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()


def in_time_order(frame: pd.DataFrame) -> Ordered:
    """`frame` oldest row first, with a row of NaN for each period that it skips."""
    frame = _dated(frame)
    index = frame.index
    if isinstance(index, pd.MultiIndex):
        raise DataError(
            "This is a panel, or has an index of several levels. For a time series, give each unit "
            "its own column with tsm.to_wide.",
            "data",
        )
    dated = has_dates(index)
    if not dated and index.dtype.kind not in "iufm":
        return Ordered(frame, warnings=(_UNREAD,) * is_date(str(index[0])))
    if index.hasnans:
        raise DataError(
            f"Row {index.isna().argmax() + 1} has no date. Give it one, or drop the row.", "data"
        )
    if not index.is_unique:
        raise DataError(
            f"{label(index[index.duplicated()][0])} labels more than one row. A time series has "
            "one row per date: drop or average the repeats; spread a long table with tsm.to_wide; "
            "or, if the rows are in time order as they stand, use data.reset_index(drop=True).",
            "data",
        )
    notes: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    if not index.is_monotonic_increasing:
        frame = frame.sort_index()
        notes = ("The rows were put in time order.",)
        if not dated and index.name is None:
            warnings = (
                warning(
                    "sorted_rows",
                    "The rows have no dates and their numbers were out of order, so they were "
                    "sorted by number. If they were in time order as they stood, use "
                    "data.reset_index(drop=True).",
                ),
            )
    if dated and len(full := completed(frame.index)) > len(frame):
        frame = frame.reindex(full)
    return Ordered(frame, notes, warnings)


def _date_column(frame: pd.DataFrame) -> pd.Index | None:
    """The dates of a frame that keeps them in a column."""
    for position, (name, dtype) in enumerate(
        zip(frame.columns.values, frame.dtypes.values, strict=True)
    ):
        if name.lower() in DATE_HEADERS or dtype.kind == "M" or isinstance(dtype, pd.PeriodDtype):
            dates = dates_or_none(pd.Index(frame.iloc[:, position]))
            if dates is not None and not dates.hasnans:
                return dates
    return None


def on_its_dates(frame: pd.DataFrame) -> pd.DataFrame:
    """`frame` indexed by its column of dates, if it has one and its index has none."""
    dates = None if has_dates(frame.index) else _date_column(frame)
    return frame if dates is None else frame.set_axis(dates)


def without_dates(frame: pd.DataFrame) -> list[str]:
    """The columns of numbers, but for one that only gives the rows' dates."""
    names = [name for name, dtype in frame.dtypes.items() if dtype.kind in "biuf"]
    dating = [
        n for n in names if n.lower() in DATE_HEADERS and _date_column(frame[[n]]) is not None
    ]
    return [name for name in names if name not in dating]


def _dated(frame: pd.DataFrame) -> pd.DataFrame:
    """Use dates held as text in the index, or in a column that the row numbers contradict."""
    index = frame.index
    if has_dates(index) or isinstance(index, pd.MultiIndex):
        return frame
    if index.dtype.kind not in "iufm":
        dates = dates_or_none(index)
        return frame if dates is None else frame.set_axis(dates)
    dates = _date_column(frame) if frame.shape[1] > 1 else None
    if dates is None:
        return frame
    in_order = dates.is_monotonic_increasing and index.is_monotonic_increasing
    if in_order and (not dates.is_unique or len(completed(dates)) == len(dates)):
        return frame
    return frame.set_axis(dates)


def sample_rows(index: pd.Index, sample: Sample | None) -> tuple[int, int]:
    """The first row of `sample` and the row after its last. Both of its ends are included."""
    if sample is None:
        return 0, len(index)
    if not isinstance(sample, tuple | list) or len(sample) != 2:
        raise DataError(
            f"sample must be a pair (first, last), with None for an open end, not {sample!r}.",
            "sample",
        )
    span = f"The data run from {label(index[0])} to {label(index[-1])}."
    try:
        rows = index.slice_indexer(*(_as_label(index, end) for end in sample))
        start, stop, _ = rows.indices(len(index))
    except (KeyError, TypeError, ValueError, OverflowError, AttributeError):
        raise DataError(f"The sample {tuple(sample)} is not understood. {span}", "sample") from None
    if start >= stop:
        raise DataError(f"The sample {tuple(sample)} holds no observations. {span}", "sample")
    return start, stop


def _as_label(index: pd.Index, end: Any) -> Any:
    if end is None:
        return None
    if index.dtype.kind in "iuf":
        return end if isinstance(end, Integral) else float(end)
    if isinstance(index, pd.PeriodIndex) and isinstance(end, pd.Period) and end.freq == index.freq:
        return end
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        if isinstance(end, Real | pd.Period):
            end = str(end)
        if isinstance(end, str):
            # Only our own reading of a date counts: pandas would guess at 01/02/2020.
            parsed = dates_or_none(pd.Index([end]))
            if parsed is None:
                raise ValueError(end)
            timed = isinstance(parsed, pd.DatetimeIndex) and ":" in end
            return str(parsed[0]) if timed else label(parsed[0])
    return end
