"""Dates as pandas holds them, as plain numbers, and as a person writes them."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Ints
from ...checks import listing
from ...errors import DataError

#: In seconds.
DAY = 86_400
_LAST_SECOND = np.datetime64("9999-12-31T23:59:59").astype(np.int64)


def label(moment: Any) -> str:
    """A row's date or number, as a person would write it."""
    if isinstance(moment, pd.Timestamp) and moment.time() == datetime.time():
        return moment.date().isoformat()
    return str(moment)


def some_labels(moments: pd.Index, most: int) -> str:
    """The first few in words, and how many more there are."""
    shown = [label(moment) for moment in moments[:most]]
    if len(moments) > most:
        shown.append(f"{len(moments) - most:,} more")
    return listing(shown, quote=False, most=most + 1)


def is_years(index: pd.Index) -> bool:
    """Whether plain integers are named as years."""
    named = index.dtype.kind in "iu" and str(index.name).lower() in ("year", "years", "yr")
    return named and len(index) > 0 and index.max() <= 9999 and index.min() >= 0


def has_dates(index: pd.Index) -> bool:
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) or is_years(index)


def period_unit(periods: pd.PeriodIndex) -> str:
    """pandas' name for the periods' length, such as "Y", "Q", "M", "W", "D" or "h"."""
    return str(periods.freqstr).lstrip("0123456789").partition("-")[0]


def index_name(dates: pd.Index) -> str:
    return "year" if isinstance(dates, pd.PeriodIndex) and period_unit(dates) == "Y" else "date"


def years_as_periods(years: pd.Index) -> pd.PeriodIndex:
    ordinals = years.to_numpy(dtype=np.int64) - 1970
    return pd.PeriodIndex.from_ordinals(ordinals, freq="Y", name=years.name)


def first_moments(periods: pd.PeriodIndex) -> pd.DatetimeIndex:
    try:
        return periods.to_timestamp()
    except pd.errors.OutOfBoundsDatetime:
        raise DataError("For dates before 1678 or after 2261, this needs pandas 3.") from None


def wall_seconds(dates: pd.DatetimeIndex) -> Ints:
    """Seconds by the local clock, so that a change to summer time does not make a day irregular."""
    local = dates if dates.tz is None else dates.tz_localize(None)
    return local.values.astype("datetime64[s]").astype(np.int64)


def from_wall_seconds(seconds: Ints, like: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The inverse of `wall_seconds`, in the unit and zone of `like`."""
    if len(seconds) and seconds[-1] > _LAST_SECOND:
        raise OverflowError("The dates run past the year 9999.")
    local = pd.DatetimeIndex(seconds.astype("datetime64[s]"), name=like.name).as_unit(like.unit)
    return in_zone(local, like.tz)


def in_zone(local: pd.DatetimeIndex, zone: Any) -> pd.DatetimeIndex:
    """Some countries skip midnight when their clocks change, and all repeat an hour."""
    if zone is None:
        return local
    summer_time = np.ones(len(local), dtype=bool)
    return local.tz_localize(zone, ambiguous=summer_time, nonexistent="shift_forward")


def weekdays_of(days: Any) -> Any:
    """Monday is 0. Days are counted from 1 January 1970, which was a Thursday."""
    return (days + 3) % 7


def usual(values: Ints) -> int:
    """The median, or the lower of the two middle values."""
    middle = (len(values) - 1) // 2
    return int(np.partition(values, middle)[middle])


def month_numbers(dates: pd.DatetimeIndex) -> Ints:
    local = dates if dates.tz is None else dates.tz_localize(None)
    return local.values.astype("datetime64[M]").astype(np.int64)


def months_apart(dates: pd.DatetimeIndex) -> int:
    """The months between rising dates that are monthly, quarterly or annual; otherwise 0."""
    if len(dates) < 2 or usual(np.diff(wall_seconds(dates))) < 28 * DAY:
        return 0
    steps = np.diff(month_numbers(dates))
    step = int(steps.min())
    return step if step and not (steps % step).any() else 0


def as_periods(dates: pd.DatetimeIndex) -> pd.Index:
    """Years, quarters or months, if `dates` name a like day of each; otherwise `dates`."""
    distinct = dates.unique().sort_values()
    months = months_apart(distinct)
    if not (months in (1, 3) or (months and months % 12 == 0)) or not distinct.is_normalized:
        return dates
    days = distinct.day
    if days.nunique() > 1 and days.min() < 24 and days.max() > 5:
        return dates
    return dates.to_period({1: "M", 3: "Q"}.get(months, "Y"))
