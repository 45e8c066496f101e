"""What a label such as 1970Q2 or 1983:2 means among some dates."""

import datetime
import re
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..dates import dates_or_none
from ..log import doubt
from .base import Calendar
from .indexes import in_zone, period_unit

#: A year and the number of a period in it: 1983:2, 1983(2), 1983.2, 1983-2 or 1983 2.
_NUMBERED = re.compile(r"(?P<year>[12]\d{3})(?P<mark>[-:./ ]| ?\()(?P<part>\d\d?)\)?")
_HALF_YEAR = re.compile(r"(?P<year>[12]\d{3})[- ]?[hs](?P<part>[12])", re.IGNORECASE)
_ZONED = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d[\d:.]* ?(Z|[+-]\d\d:?\d\d)")
_PERIODS_IN_A_YEAR = {"half-yearly": 2, "quarterly": 4, "monthly": 12}

#: The first and last of the periods that a label covers, or one instant twice.
Span = tuple[Any, Any]


def rows_named(given: Any, calendar: Calendar) -> tuple[int, int]:
    """The first row that does not end before `given`, and the row after the last that it reaches.

    A monthly, quarterly or annual row stands for its whole period, whichever day dates it.
    Raises ValueError if `given` is not a date beyond doubt.
    """
    first, last = _span(given, calendar)
    periods = calendar.periods()
    if periods is not None:
        start = _as_period(first, periods, "start").ordinal
        end = _as_period(last, periods, "end").ordinal
        ordinals = periods.asi8
        return int(ordinals.searchsorted(start)), int(ordinals.searchsorted(end, "right"))
    moments = calendar.dates
    start = _rows_before(moments, first, "left")
    if isinstance(last, pd.Period):
        return start, _rows_before(moments, last + 1, "left")
    return start, _rows_before(moments, last, "right")


def _as_period(end: Any, periods: pd.PeriodIndex, side: Any) -> pd.Period:
    if not isinstance(end, pd.Period):
        return end.tz_localize(None).to_period(periods.freq)
    return end if end.freq == periods.freq else end.asfreq(periods.freq, side)


def _rows_before(moments: pd.DatetimeIndex, end: Any, side: Any) -> int:
    if isinstance(end, pd.Period):
        end = pd.Timestamp(np.datetime64(end.asfreq("s", "start").ordinal, "s"))
    if moments.tz is None:
        end = end.tz_localize(None)
    elif end.tz is None:
        end = in_zone(pd.DatetimeIndex([end]), moments.tz)[0]
    # Comparing, unlike searching, works across units and past the range of nanoseconds.
    is_before = moments < end if side == "left" else moments <= end
    return int(np.count_nonzero(is_before))


def _span(given: Any, calendar: Calendar) -> Span:
    if isinstance(given, pd.Period):
        return given, given
    if isinstance(given, datetime.datetime | np.datetime64):
        instant = pd.Timestamp(given)
        if instant is pd.NaT:
            raise ValueError(given)
        return instant, instant
    if isinstance(given, bool) or not isinstance(given, str | Real | datetime.date):
        raise ValueError(given)
    text = str(given).strip()
    if half := _HALF_YEAR.fullmatch(text):
        return _part_of_year(int(half["year"]), int(half["part"]), 2, calendar)
    if (numbered := _NUMBERED.fullmatch(text)) and (span := _numbered(numbered, calendar)):
        return span
    if _ZONED.fullmatch(text):
        instant = pd.Timestamp(text)
        return instant, instant
    return _written(text, calendar)


def _numbered(match: re.Match[str], calendar: Calendar) -> Span | None:
    """In monthly data 1983:2 is February, and in quarterly data the second quarter."""
    year = int(match["year"])
    mark = match["mark"]
    part = int(match["part"])
    per_year = _PERIODS_IN_A_YEAR.get(calendar.name)
    if mark in "-/" and (len(match["part"]) == 2 or per_year is None):
        # 1983-02 is February everywhere, and 1983-84 is a crop year.
        return _part_of_year(year, part, 12, calendar) if 1 <= part <= 12 else None
    if per_year is not None and 1 <= part <= per_year:
        return _part_of_year(year, part, per_year, calendar)
    if mark == "." and per_year is not None and match["part"] in ("25", "5", "50", "75"):
        # So far through the year, as R writes it.
        elapsed = float(f"0.{match['part']}")
        return _part_of_year(year, int(elapsed * per_year) + 1, per_year, calendar)
    if (
        per_year is None
        and calendar.name != "annual"
        and 1 <= part <= 4
        and len(match["part"]) == 1
    ):
        doubt(
            f"{match[0]!r} was read as quarter {part} of {year}. For the month, write "
            f"'{year}-{part:02d}'."
        )
        return _part_of_year(year, part, 4, calendar)
    return None


def _part_of_year(year: int, part: int, per_year: int, calendar: Calendar) -> Span:
    if per_year == 4:
        quarter = _in_own_year(pd.Period(year=year, quarter=part, freq="Q"), calendar)
        return quarter, quarter
    months = 12 // per_year
    last = pd.Period(year=year, month=part * months, freq="M")
    return last - (months - 1), last


def _in_own_year(period: pd.Period, calendar: Calendar) -> pd.Period:
    """Periods of a fiscal year print as 1970Q2 or 1970, so among them that is what it means."""
    dates = calendar.dates
    if not isinstance(dates, pd.PeriodIndex) or period_unit(dates) not in ("Y", "Q"):
        return period
    unit = period.freqstr.partition("-")[0]
    if unit not in ("Y", "Q"):
        return period
    last_month = dates.freqstr.partition("-")[2]
    return pd.Period(ordinal=period.ordinal, freq=f"{unit}-{last_month}")


def _written(text: str, calendar: Calendar) -> Span:
    if re.fullmatch(r"\d{1,4}", text) and calendar.name == "annual":
        year = _in_own_year(pd.Period(ordinal=int(text) - 1970, freq="Y"), calendar)
        return year, year
    # Only our own reading of a date counts, because pandas would guess at 01/02/2020.
    parsed = dates_or_none(pd.Index([text]))
    if parsed is None:
        raise ValueError(text)
    date = parsed[0]
    if isinstance(date, pd.Period):
        period = _in_own_year(date, calendar)
    elif ":" not in text:
        period = date.tz_localize(None).to_period("D")
    elif date.microsecond:
        return date, date
    else:
        period = date.tz_localize(None).to_period("s")
    return period, period
