"""Joining tables by date, spreading a long table, and declaring a panel."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..checks import listing, names, one_of
from ..errors import DataError
from . import frames
from .calendar import as_periods, has_dates, index_name, label
from .dates import dates_or_none
from .log import Log, reports
from .ordering import in_time_order, is_panel, on_its_dates, unit_first
from .reading.names import tidy_names
from .reading.options import check_size
from .timeline import Timeline

MAX_CELLS = 100_000_000


@reports
def merge(*tables: Any, how: str = "outer") -> pd.DataFrame:
    """The columns of several tables side by side, matched by date.

    `how` keeps the dates of any table (`"outer"`), of all (`"inner"`) or of the first (`"left"`).
    The tables must have one frequency. A repeated name gets a number.

    >>> tsm.merge(tsm.datasets.load("nile"), tsm.datasets.load("lake_huron"), how="inner").shape
    (96, 2)
    """
    how = one_of(how, "how", ("outer", "inner", "left"))
    if len(tables) < 2:
        raise DataError("merge needs two tables or more, each as an argument of its own.")
    parts = [_by_date(table, number) for number, table in enumerate(tables, 1)]
    kinds = [Timeline.of(part.index).frequency for part in parts if len(part) > 2]
    shown = kinds if len(set(kinds)) > 1 else [f"indexed by {part.index.dtype}" for part in parts]
    if len({part.index.dtype if part.index.dtype.kind == "O" else None for part in parts}) > 1 or (
        len(set(kinds)) > 1
    ):
        raise DataError(
            f"The tables are {listing(shown, quote=False)}. Give them one frequency first, with "
            "tsm.change_frequency."
        )
    if len({getattr(part.index, "tz", None) is None for part in parts}) > 1:
        raise DataError("One table's dates have a time zone and another's have none.")
    dates = parts[0].index
    for number, part in enumerate(parts[1:], 2):
        if dates.intersection(part.index).empty:
            apart = (
                f"Table {number}, from {label(part.index[0])} to {label(part.index[-1])}, has no "
                "date in common with what comes before it."
            )
            if how != "outer":
                raise DataError(apart)
            Log.current().doubt(apart)
        if how != "left":
            dates = dates.union(part.index) if how == "outer" else dates.intersection(part.index)
    merged = pd.concat([part.reindex(dates) for part in parts], axis=1)
    return merged.set_axis(tidy_names(list(merged.columns), Log.current()), axis=1)


def _by_date(table: Any, number: int) -> pd.DataFrame:
    frame, timeline, _, _ = in_time_order(on_its_dates(frames.as_frame(table)))
    dates = timeline.dates
    if dates is None:
        raise DataError(f"Table {number} has no dates to match its rows by.")
    if isinstance(dates, pd.DatetimeIndex) and dates.tz is None:
        dates = as_periods(dates)
    return frame.set_axis(dates.rename(index_name(dates)))


def _flat(data: Any) -> pd.DataFrame:
    """A declared panel with its unit as a column again."""
    frame = frames.as_frame(data)
    return unit_first(frame).reset_index(level=0) if is_panel(frame) else frame


def _keyed(frame: pd.DataFrame, unit: str, time: str | None, argument: str) -> pd.DataFrame:
    """`frame` on a unique, sorted index of units and times."""
    if time is not None and time not in frame.columns and time == frame.index.name:
        time = None
    for name, which in ((unit, argument), (time, "time")):
        if name is not None and name not in frame.columns:
            raise frames.no_such_column(str(name), frame, which)
    if time is None:
        times = on_its_dates(frame).index
        if not has_dates(times):
            raise DataError(
                "The data have no dates. Name the column of periods with time=.", "time"
            )
    else:
        times = pd.Index(frame[time])
        if isinstance(times, pd.CategoricalIndex) and times.categories.dtype.kind in "iuf":
            times = times.astype(float)
        codes, distinct = times.factorize(use_na_sentinel=False)
        dates = dates_or_none(distinct)
        times = _whole(times) if dates is None else dates[codes].rename(time)
    index = pd.MultiIndex.from_arrays([_whole(pd.Index(frame[unit])), times])
    for level, name in enumerate((unit, time or "the dates")):
        if (absent := index.codes[level] < 0).any():
            raise DataError(f"Row {absent.argmax() + 1:,} has no value of {name!r}.", argument)
    if not index.is_unique:
        which, when = index[index.duplicated()][0]
        raise DataError(
            f"{unit!r} has more than one row for {which!r} at {label(when)}, so it does not tell "
            "the series apart. Choose another column, or drop the repeats.",
            argument,
        )
    used = [name for name in (unit, time or times.name) if name in frame.columns]
    return frame.drop(columns=used).set_axis(index).sort_index()


def _whole(labels: pd.Index) -> pd.Index:
    """Codes read as 1.0, 2.0 become 1, 2."""
    return (
        labels.astype("int64") if labels.dtype.kind == "f" and (labels % 1 == 0).all() else labels
    )


def as_panel(data: Any, unit: str, time: str | None = None) -> pd.DataFrame:
    """Declare a long table a panel: index it by `unit` and by its dates, or the column `time`.

    Lags and differences in formulas then stay within each unit.

    >>> panel = tsm.as_panel(tsm.datasets.load("grunfeld"), "firm")
    >>> int(tsm.generate(panel, "change = diff(inv)")["change"].isna().sum())
    10
    """
    return _keyed(_flat(data), unit, time, "unit")


def to_wide(
    data: Any, by: str, values: str | Sequence[str] | None = None, time: str | None = None
) -> pd.DataFrame:
    """Spread a long table, with a column for each value of `by` and a row for each date.

    `values` are the columns to spread, by default all the numeric ones. With several, the new
    names are such as `"inv: 1"`.

    >>> tsm.to_wide(tsm.datasets.load("grunfeld"), "firm", "inv").shape
    (20, 10)
    """
    panel = _keyed(_flat(data), by, time, "by")
    chosen = list(dict.fromkeys(names(values, "values"))) or frames.numeric_names(panel)
    if not chosen:
        raise DataError("There is no column of numbers to spread.", "values")
    spread = pd.DataFrame(
        {name: frames.column(panel, name, "values") for name in chosen}, panel.index
    )
    units, periods = panel.index.levshape
    check_size(columns=units * len(chosen))
    if units * periods * len(chosen) > MAX_CELLS:
        raise DataError(f"The wide table would be past the limit of {MAX_CELLS:,} cells.", "by")
    wide = spread.unstack(level=0)
    titles = [f"{name}: {unit}" if len(chosen) > 1 else str(unit) for name, unit in wide.columns]
    return wide.set_axis(titles, axis=1)
