"""Putting a table's rows in time order, on their `Timeline`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import DataError
from ..notices import Notice, warning
from ..remedies import KEEP_ROW_ORDER, TO_WIDE, advice
from .calendar import has_dates, is_years, label
from .calendar.finding import (
    dates_in_columns,
    dates_in_index,
    incomplete_dates,
    is_panel,
    time_level,
    unit_column,
    unit_first,
    without_dates,
)
from .dates import is_date
from .timeline import Timeline, index_kind

__all__ = [
    "Ordered",
    "in_time_order",
    "is_panel",
    "on_its_dates",
    "periods_of",
    "repeated_dates",
    "unit_first",
    "with_absent_periods",
    "without_dates",
]

_UNREAD = warning(
    "unread_dates",
    "The index looks like dates, but they could not be read beyond doubt, so the rows were taken "
    "in the order given. Convert it with pandas.to_datetime, or load the file with tsm.read.",
)
_SORTED = warning(
    "sorted_rows",
    "The rows have no dates and their numbers were out of order, so they were sorted by number. "
    "If they were in time order as they stood, use data.reset_index(drop=True).",
)


class Ordered(NamedTuple):
    frame: pd.DataFrame
    timeline: Timeline
    notes: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()


class _Dating(NamedTuple):
    """A table's labels and dates, row by row as they were given."""

    timeline: Timeline
    #: Whether the index or the column is plainly of dates, so that a skipped month is an error
    #: for a method that cannot skip it. Dates that we only inferred give a warning.
    is_declared: bool = False
    #: Why a column of dates could not be used.
    warnings: tuple[Notice, ...] = ()


def in_time_order(frame: pd.DataFrame, *, skips_gaps: bool = False) -> Ordered:
    """`frame` oldest row first, with a row of NaN for each year, month or week that it skips.

    For a method that `skips_gaps`, absent days and hours get such rows too. For any other they
    stay absent, and the timeline's `gap_notices` says so.
    """
    timeline, is_declared, warnings = _dating(frame)
    if timeline.index is not frame.index:
        frame = frame.set_axis(timeline.index)
    if timeline.dates is None and timeline.index.dtype.kind not in "iufm":
        is_unread = is_date(str(timeline.index[0]))
        return Ordered(frame, timeline, warnings=(_UNREAD,) if is_unread else warnings)
    keys = timeline.index if timeline.dates is None else timeline.dates
    _check_keys(keys, timeline.axis)
    notes: tuple[str, ...] = ()
    if not keys.is_monotonic_increasing:
        order = keys.argsort()
        frame = frame.iloc[order]
        dates = None if timeline.dates is None else timeline.dates[order]
        timeline = _rebuilt(timeline, frame.index, dates)
        notes = ("The rows were put in time order.",)
        if dates is None and keys.name is None:
            warnings = (*warnings, _SORTED)
    if timeline.dates is not None and len(timeline.absent) and timeline.index.dtype.kind != "m":
        can_number = timeline.kind == "dates" or timeline.index.dtype.kind in "iuf"
        if can_number and (skips_gaps or (is_declared and timeline.calendar.is_strict)):
            frame, timeline = _with_absent_rows(frame, timeline)
    return Ordered(frame, timeline, notes, warnings)


def _rebuilt(timeline: Timeline, index: pd.Index, dates: pd.Index | None) -> Timeline:
    if timeline.kind == "dates":
        return replace(timeline, index=index, dates=index)
    if dates is not None and timeline.kind != "rows":
        return replace(timeline, index=index, dates=dates, kind=index_kind(index, dates))
    return replace(timeline, index=index, dates=dates)


def _check_keys(keys: pd.Index, labels: pd.Index) -> None:
    if keys.hasnans:
        raise DataError(
            f"Row {keys.isna().argmax() + 1} has no date. Give it one, or drop the row.", "data"
        )
    if not keys.is_unique:
        raise DataError(
            advice(
                f"{label(labels[keys.duplicated()][0])} labels more than one row. A time series "
                "has one row per date: drop or average the repeats; spread a long table ",
                TO_WIDE,
                "; or, if the rows are in time order as they stand, ",
                KEEP_ROW_ORDER,
                ".",
            ),
            "data",
        )


def _dating(frame: pd.DataFrame) -> _Dating:
    index = frame.index
    if has_dates(index) or index.dtype.kind not in "iufm":
        dates = dates_in_index(index)
        if is_years(index):
            return _Dating(Timeline(index, dates, "years"), is_declared=True)
        if dates is not None:
            return _Dating(Timeline(dates, dates, "dates"), is_declared=True)
        if isinstance(index, pd.MultiIndex):
            raise DataError(
                advice(
                    "This is a panel, or has an index of several levels. For a time series, "
                    "give each unit its own column ",
                    TO_WIDE,
                    ".",
                ),
                "data",
            )
    coded = dates_in_index(index) if index.dtype.kind in "iuf" else None
    column = dates_in_columns(frame) if frame.shape[1] > 1 else None
    if coded is not None and (
        column is None or not column.dates.is_unique or coded.equals(column.dates)
    ):
        return _Dating(Timeline(index, coded, index_kind(index, coded)))
    if column is None:
        return _Dating(Timeline(index), warnings=_about_lacking_dates(frame))
    dating = _beside_row_labels(index, column.dates, column.is_declared)
    if dating.timeline.dates is None:
        pooled = Timeline(index, repeated=column.dates)
        return _Dating(pooled, warnings=_about_repeated_dates(frame, column.dates))
    return dating


def _about_lacking_dates(frame: pd.DataFrame) -> tuple[Notice, ...]:
    dates = incomplete_dates(frame) if frame.shape[1] > 1 else None
    if dates is None:
        return ()
    text = (
        f"Row {dates.isna().argmax() + 1:,} has no value of {dates.name!r}, so that column does "
        "not date the rows, and they were taken in the order given. Give the row a date, or "
        "drop it."
    )
    return (warning("unused_dates", text),)


def _about_repeated_dates(frame: pd.DataFrame, dates: pd.Index) -> tuple[Notice, ...]:
    """A year beside monthly rows repeats too, and is no fault."""
    repeats = dates.duplicated()
    start = f"{label(dates[repeats][0])} labels more than one row"
    if repeats.mean() < 0.2:
        text = (
            f"{start}, so the dates were not used, and the rows were taken as consecutive periods. "
            "Drop or average the repeats."
        )
    elif (unit := unit_column(frame, dates)) is not None:
        text = (
            f"{start}, one for each value of {unit!r}. The rows were taken as one series, so lags "
            "run from one of those to the next. If they are a panel's units, use tsm.Panel or "
            "tsm.to_wide."
        )
    else:
        return ()
    return (warning("unused_dates", text),)


def _beside_row_labels(index: pd.Index, dates: pd.Index, is_declared: bool) -> _Dating:
    """The caller's labels stay, unless a column of dates shows them to be out of step."""
    is_numbered = index.dtype.kind in "iufm"
    labels_rise = index.is_monotonic_increasing or not is_numbered
    if dates.is_monotonic_increasing and labels_rise:
        if not dates.is_unique:
            return _Dating(Timeline(index))
        beside = Timeline(index, dates, "rows")
        skips_rows = (
            is_numbered and is_declared and len(beside.absent) and beside.calendar.is_strict
        )
        if index.is_unique and not skips_rows:
            return _Dating(beside)
    elif not is_numbered and not dates.is_unique:
        return _Dating(Timeline(index))
    return _Dating(Timeline(dates, dates, "dates"), is_declared and is_numbered)


def with_absent_periods(timeline: Timeline) -> Timeline:
    """With a row for each period that it lacks."""
    absent = timeline.absent
    given = timeline.index
    if not len(absent):
        return timeline
    if timeline.dates is None:
        return replace(timeline, index=given.append(absent).sort_values(), put_in=len(absent))
    dates = timeline.dates.append(absent).sort_values().rename(timeline.dates.name)
    if timeline.kind == "dates":
        return replace(timeline, index=dates, dates=dates, put_in=len(absent))
    if given.dtype.kind not in "iuf":
        return Timeline(dates, dates, "dates", len(absent))
    # Numbers between their neighbours' keep the caller's labels in order, and on their own rows.
    numbers = np.interp(np.arange(len(dates)), dates.get_indexer(timeline.dates), given.to_numpy())
    index = pd.Index(numbers.round(9), name=given.name)
    if given.dtype.kind != "f" and not (index % 1).any():
        index = index.astype(np.int64)
    return replace(timeline, index=index, dates=dates, put_in=len(absent))


def _with_absent_rows(frame: pd.DataFrame, timeline: Timeline) -> tuple[pd.DataFrame, Timeline]:
    whole = with_absent_periods(timeline)
    filled = frame.set_axis(timeline.dates).reindex(whole.dates)
    return whole.table(filled), whole


def on_its_dates(frame: pd.DataFrame) -> pd.DataFrame:
    """`frame` indexed by its dates, wherever it keeps them. Its rows stay in their order."""
    if has_dates(frame.index) or is_panel(frame):
        return frame
    in_index = dates_in_index(frame.index)
    if in_index is not None and frame.index.dtype.kind not in "iuf":
        return frame.set_axis(in_index)
    column = dates_in_columns(frame)
    if column is not None and (in_index is None or column.dates.is_unique):
        return frame.set_axis(column.dates)
    if in_index is None or index_kind(frame.index, in_index) == "years":
        return frame
    return frame.set_axis(in_index)


def repeated_dates(frame: pd.DataFrame) -> pd.Index | None:
    """The dates in the columns of pooled rows."""
    column = dates_in_columns(frame) if frame.shape[1] > 1 and frame.index.nlevels == 1 else None
    return None if column is None else column.dates


def periods_of(frame: pd.DataFrame) -> Timeline:
    """The distinct periods of any table, in order: of a series, a long table or a panel."""
    if is_panel(frame):
        times = frame.index.get_level_values(time_level(frame.index))
    else:
        times = on_its_dates(frame).index
    distinct = times.dropna().unique()
    dates = None if isinstance(distinct, pd.MultiIndex) else dates_in_index(distinct)
    if dates is not None:
        return replace(Timeline.of(distinct[dates.argsort()]), is_of_panel=is_panel(frame))
    is_sorted = is_panel(frame) or distinct.dtype.kind in "iufm"
    return Timeline(distinct.sort_values() if is_sorted else distinct, is_of_panel=is_panel(frame))
