"""Where a table keeps its dates: in its index, in a level of it, or in columns."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..dates import DATE_HEADERS, dates_or_none, is_date
from .indexes import has_dates, is_years, years_as_periods

#: The column in which a table that we have rebuilt keeps its dates.
DATES_COLUMN = "(date)"
_YEAR_NAMES = ("year", "years", "yr", "jahr", "année", "annee", "año")
#: What joins a year to the column that divides it, to make a date that we can read.
_PARTS_OF_A_YEAR = {
    "month": "m",
    "mon": "m",
    "monat": "m",
    "mois": "m",
    "mes": "m",
    "quarter": "q",
    "qtr": "q",
    "quartal": "q",
    "period": ":",
    "per": ":",
}
_HOUR_NAMES = ("hour", "hr")
_NAMES_OF_PARTS = {*DATE_HEADERS, *_PARTS_OF_A_YEAR, *_HOUR_NAMES, "minute"}
_TIME_NAMES = {*DATE_HEADERS, "t", "wave"}
#: Names such as fyear, fiscal_year, datadate and yyyymm.
_SUGGESTS_TIME = re.compile(r"year|yr$|date$|month|quarter|qtr|^(fy|y+[mq]+d*)$")
#: Columns that divide a period, and so are no panel's units.
_DIVIDES_TIME = re.compile(
    r"^(h|hr|min|mo|m|q|wk|dow|half|per|mon|mes)$|hour|minute|day|week|month|quarter|season|time"
)
#: Bare numbers are dates only within these years.
_EARLIEST = 1600
_LATEST = 2200


class DateColumn(NamedTuple):
    dates: pd.Index
    #: Whether one column holds them, and its name or its type says so.
    is_declared: bool


def dates_in_index(index: pd.Index) -> pd.Index | None:
    """The dates that an index holds, as dates, as text, or as numbers that are plainly dates."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return index
    if isinstance(index, pd.MultiIndex):
        return _dates_in_levels(index)
    if is_years(index):
        return years_as_periods(index)
    if index.dtype.kind in "iuf":
        return _dates_in_numbers(index)
    return None if index.dtype.kind in "mb" else dates_or_none(index)


def _dates_in_numbers(index: pd.Index) -> pd.Index | None:
    """Years, and such numbers as 19832, 198302, 19830215 and 1983.25."""
    if len(index) < 2 or not index[0] >= _EARLIEST or index.hasnans:
        return None
    values = index.to_numpy(dtype=np.float64)
    low = values.min()
    high = values.max()
    if not any(_EARLIEST * scale <= low and high < _LATEST * scale for scale in (1, 10, 100, 1e4)):
        return None
    if (values % 1).any():
        return dates_or_none(pd.Index(values.round(4), name=index.name)) if high < 1e4 else None
    whole = index.astype(np.int64)
    if high >= _LATEST:
        return dates_or_none(whole)
    # Rows cut from a long series can have such numbers too, but they seldom run without a break.
    distinct = np.unique(values)
    is_named = str(index.name).lower() in _TIME_NAMES
    is_unbroken = len(distinct) == high - low + 1 and index.name is None and high <= 2100
    return years_as_periods(whole) if is_named or is_unbroken else None


def _dates_in_levels(index: pd.MultiIndex) -> pd.Index | None:
    """Levels such as (year, month) date one series, and are no panel."""
    names = [str(name).lower() for name in index.names]
    if not set(names) <= {*_YEAR_NAMES, *_PARTS_OF_A_YEAR, "day"}:
        return None
    levels = {name: index.get_level_values(i) for i, name in enumerate(names)}
    return next((dates for dates in _from_parts(levels) if dates.is_unique), None)


def _as_text(values: pd.Index) -> pd.Index:
    is_whole = values.dtype.kind == "f" and bool((values % 1 == 0).all())
    return (values.astype(np.int64) if is_whole else values).astype(str)


def _from_parts(columns: Mapping[str, pd.Index]) -> Iterator[pd.Index]:
    """Dates made of a day and a time, or of a year and its parts. The keys are in lower case."""
    written = []
    if "date" in columns and not columns["date"].is_unique:
        if "time" in columns:
            written.append(_as_text(columns["date"]) + " " + _as_text(columns["time"]))
        yield from _with_hours(dates_or_none(columns["date"]), columns)
    years = next((columns[name] for name in _YEAR_NAMES if name in columns), None)
    for name, letter in _PARTS_OF_A_YEAR.items():
        if years is None or years.is_unique or name not in columns:
            continue
        parts = _as_text(columns[name])
        joint = letter if str(parts[0]).isdigit() else " "
        if letter == "m" and "day" in columns:
            written.append(_as_text(years) + "-" + parts + "-" + _as_text(columns["day"]))
        written.append(_as_text(years) + joint + parts)
    for text in written:
        if (dates := dates_or_none(text)) is not None:
            yield dates.rename("date")
            if not dates.is_unique:
                yield from _with_hours(dates, columns)


def _with_hours(days: pd.Index | None, columns: Mapping[str, pd.Index]) -> Iterator[pd.Index]:
    """Hours run from 0 to 23, or from 1 to 24 where each is named by its end."""
    hours = next((columns[name] for name in _HOUR_NAMES if name in columns), None)
    if not isinstance(days, pd.DatetimeIndex) or hours is None or hours.dtype.kind not in "iuf":
        return
    minutes = columns.get("minute", hours * 0)
    if days.tz is not None or not days.is_normalized or not minutes.isin(range(60)).all():
        return
    if hours.isin(range(24)).all() or hours.isin(range(1, 25)).all():
        elapsed = 60 * hours.to_numpy(dtype=np.int64) + minutes.to_numpy(dtype=np.int64)
        yield (days + elapsed.astype("timedelta64[m]")).rename("date")


def _holds_dates(dtype: object) -> bool:
    return getattr(dtype, "kind", "") == "M" or isinstance(dtype, pd.PeriodDtype)


def _candidates(frame: pd.DataFrame) -> Iterator[DateColumn]:
    names = frame.columns.values
    if DATES_COLUMN in names.tolist():
        yield DateColumn(pd.Index(frame[DATES_COLUMN], name="date"), is_declared=False)
    dtypes = frame.dtypes.values
    parts = {}
    unnamed = []
    for position, (name, dtype) in enumerate(zip(names, dtypes, strict=True)):
        key = name.lower()
        if key in _NAMES_OF_PARTS:
            parts[key] = pd.Index(frame.iloc[:, position])
        if key in DATE_HEADERS and (dates := dates_or_none(parts[key])) is not None:
            yield DateColumn(dates, is_declared=True)
        elif _holds_dates(dtype):
            unnamed.append(pd.Index(frame.iloc[:, position]))
    # A table may also say when each row was published or revised. So a column named as the date
    # comes first, and then one that is in order.
    for dates in sorted(unnamed, key=lambda dates: not dates.is_monotonic_increasing):
        if (read := dates_or_none(dates)) is not None:
            yield DateColumn(read, is_declared=True)
    for dates in _from_parts(parts):
        yield DateColumn(dates, is_declared=False)
    # Text that comes before the numbers, as a file's first column does.
    for position, dtype in enumerate(dtypes):
        if dtype.kind in "biuf":
            break
        is_tried = names[position].lower() in parts or _holds_dates(dtype)
        if is_tried or not is_date(str(frame.iloc[0, position])):
            continue
        if (dates := dates_or_none(pd.Index(frame.iloc[:, position]))) is not None:
            yield DateColumn(dates, is_declared=False)


def dates_in_columns(frame: pd.DataFrame) -> DateColumn | None:
    """The first dates that tell the rows apart; or, if none do, the first that every row has."""
    repeating = None
    for candidate in _candidates(frame):
        if candidate.dates.hasnans:
            continue
        if candidate.dates.is_unique:
            return candidate
        if repeating is None or candidate.dates.nunique() > repeating.dates.nunique():
            repeating = candidate
    return repeating


def incomplete_dates(frame: pd.DataFrame) -> pd.Index | None:
    """A column that would date the rows, but that a few of them have no date."""
    for position, name in enumerate(frame.columns):
        if str(name).lower() not in DATE_HEADERS:
            continue
        values = frame.iloc[:, position]
        if 0 < values.isna().mean() < 0.5:
            dates = dates_or_none(pd.Index(values.dropna()))
            if dates is not None and dates.is_unique:
                return pd.Index(values)
    return None


def unit_column(frame: pd.DataFrame, dates: pd.Index) -> str | None:
    """The column that tells apart the rows of each repeated date, as a panel's units do."""
    most_at_once = dates.value_counts().max()
    for name, values in frame.items():
        key = str(name).lower()
        if key in DATE_HEADERS or _DIVIDES_TIME.search(key):
            continue
        if values.dtype.kind == "f" and (values % 1 != 0).any():
            continue
        units = pd.Index(values.astype(str))
        is_few = units.nunique() <= min(3 * most_at_once, len(units) / 2)
        if is_few and pd.MultiIndex.from_arrays([dates, units]).is_unique:
            return str(name)
    return None


def without_dates(frame: pd.DataFrame) -> list[str]:
    """The columns of numbers, but for those that only give the rows' dates."""
    names = [name for name, dtype in frame.dtypes.items() if dtype.kind in "biuf"]
    dating = [
        name
        for name in names
        if name.lower() in DATE_HEADERS and dates_in_columns(frame[[name]]) is not None
    ]
    if any(name.lower() in _YEAR_NAMES and not frame[name].is_unique for name in dating):
        parts = (*_PARTS_OF_A_YEAR, "day", *_HOUR_NAMES, "minute")
        dating += [name for name in names if name.lower() in parts]
    elif any(name.lower() == "date" and not frame[name].is_unique for name in frame.columns):
        dating += [name for name in names if name.lower() in (*_HOUR_NAMES, "minute")]
    return [name for name in names if name not in dating]


def dating_columns(frame: pd.DataFrame) -> list[str]:
    """The columns that some of a table's series must keep beside them, to keep their dates."""
    column = None if has_dates(frame.index) else dates_in_columns(frame)
    if column is None or not column.dates.is_unique:
        return []
    series = set(without_dates(frame))
    return [
        name
        for name in frame.columns
        if name not in series
        and (name.lower() in _NAMES_OF_PARTS or dates_in_columns(frame[[name]]) is not None)
    ]


def _likeness_to_time(level: pd.Index) -> int:
    if level.dtype.kind not in "iuf" and dates_in_index(level) is not None:
        return 3
    if str(level.name).lower() in _TIME_NAMES:
        return 2
    is_suggested = _SUGGESTS_TIME.search(str(level.name).lower())
    if is_suggested and dates_in_index(level.rename("date")) is not None:
        return 2
    return int(level.name is None and dates_in_index(level) is not None)


def is_panel(frame: pd.DataFrame) -> bool:
    """Whether the index has a level of units and one of periods."""
    return frame.index.nlevels == 2 and _dates_in_levels(frame.index) is None


def time_level(index: pd.MultiIndex) -> int:
    """Which of a panel's two levels has its periods: the second, unless the first plainly does."""
    first, second = (_likeness_to_time(level) for level in index.levels)
    return 0 if first > second else 1


def unit_first(frame: pd.DataFrame) -> pd.DataFrame:
    """A panel with its levels in the order (unit, time). Any other table is returned as it is."""
    return frame.swaplevel() if is_panel(frame) and time_level(frame.index) == 0 else frame
