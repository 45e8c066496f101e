"""Rows in time order, and the rows that a sample names."""

from numbers import Real
from typing import Any, NamedTuple

import pandas as pd

from ..errors import DataError
from .calendar import completed, has_dates, label
from .dates import DATE_HEADERS, dates_or_none

Sample = tuple[Any, Any]


class Ordered(NamedTuple):
    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def in_time_order(frame: pd.DataFrame) -> Ordered:
    """`frame` oldest row first, with a row of NaN for each period that it skips."""
    frame = _dated(frame)
    index = frame.index
    if isinstance(index, pd.MultiIndex):
        raise DataError(
            "The index has several levels. Select one series, indexed by its dates alone.", "data"
        )
    dated = has_dates(index)
    if not dated and index.dtype.kind not in "iufm":
        return Ordered(frame)
    if index.hasnans:
        raise DataError(
            f"Row {index.isna().argmax() + 1} has no date. Give it one, or drop the row.", "data"
        )
    if not index.is_unique:
        raise DataError(
            f"{label(index[index.duplicated()][0])} labels more than one row. A time series has "
            "one row per date: drop or average the repeats, or, if the rows are in time order as "
            "they stand, use data.reset_index(drop=True).",
            "data",
        )
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    if not index.is_monotonic_increasing:
        frame = frame.sort_index()
        notes = ("The rows were put in time order.",)
        if not dated and index.name is None:
            warnings = (
                "The rows have no dates and their numbers were out of order, so they were sorted "
                "by number. If they were in time order as they stood, use "
                "data.reset_index(drop=True).",
            )
    if dated and len(full := completed(frame.index)) > len(frame):
        frame = frame.reindex(full)
    return Ordered(frame, notes, warnings)


def _dated(frame: pd.DataFrame) -> pd.DataFrame:
    """Use dates held as text in the index, or in a column that the row numbers contradict."""
    index = frame.index
    if has_dates(index) or isinstance(index, pd.MultiIndex):
        return frame
    if index.dtype.kind not in "iufm":
        dates = dates_or_none(index)
        return frame if dates is None else frame.set_axis(dates)
    for position, name in enumerate(frame.columns.values):
        if name.lower() in DATE_HEADERS:
            dates = dates_or_none(pd.Index(frame.iloc[:, position]))
            if dates is None or not dates.is_unique:
                continue
            in_order = dates.is_monotonic_increasing and index.is_monotonic_increasing
            if in_order and len(completed(dates)) == len(dates):
                return frame
            return frame.set_axis(dates)
    return frame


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
        return float(end)
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        if isinstance(end, Real | pd.Period):
            end = str(end)
        if isinstance(end, str):
            # Only our own reading of a date counts: pandas would guess at 01/02/2020.
            parsed = dates_or_none(pd.Index([end]))
            if parsed is None:
                raise ValueError(end)
            return label(parsed[0])
    return end
