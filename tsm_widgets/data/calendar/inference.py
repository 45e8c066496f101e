"""Which calendar a run of dates follows."""

import numpy as np
import pandas as pd

from ...arrays import Ints
from .base import Calendar, Irregular, Numbered
from .days import Days, Weeks
from .hours import RoundTheClock, TradingHours
from .indexes import (
    DAY,
    first_moments,
    month_numbers,
    months_apart,
    period_unit,
    usual,
    wall_seconds,
)
from .months import ByOffset, Months, Periods

_DAYS_IN_A_MONTH = 365.25 / 12
#: One table is often fitted again and again, as a slider moves, so its calendar is remembered.
_latest: Calendar | None = None
_LONGEST_REMEMBERED = 100_000


class _ShortPeriods(Calendar):
    """A `PeriodIndex` of days or less, which follows the calendar of its first moments."""

    def __init__(self, dates: pd.PeriodIndex) -> None:
        super().__init__(dates)
        self._moments = calendar_of(first_moments(dates))
        self.name = self._moments.name
        self.seasons = self._moments.seasons

    def following(self, count: int, stated: pd.Index | None = None) -> pd.Index:
        if len(self.dates) == 1:
            return pd.period_range(self.dates[0] + 1, periods=count, name=self.dates.name)
        return self._moments.following(count, stated).to_period(self.dates.freq)

    def absent(self) -> pd.Index:
        return self._moments.absent().to_period(self.dates.freq)

    def closures(self) -> Ints:
        return self._moments.closures()

    def periods(self) -> pd.PeriodIndex:
        longer = self._moments.periods()
        return self.dates if longer is None else longer

    def match(self, wanted: pd.Index, given: pd.DatetimeIndex) -> Ints:
        return self._moments.match(first_moments(wanted), given)


def calendar_of(dates: pd.Index) -> Calendar:
    """`dates` rise, with no repeats. Their values decide, and not the `freq` that they carry."""
    global _latest
    calendar = _latest
    if calendar is None or calendar.dates is not dates:
        calendar = _inferred(dates)
        _latest = calendar if len(dates) <= _LONGEST_REMEMBERED else None
    return calendar


def _inferred(dates: pd.Index) -> Calendar:
    if isinstance(dates, pd.PeriodIndex):
        is_long = period_unit(dates) in ("Y", "Q", "M", "W", "B")
        return Periods(dates) if is_long else _ShortPeriods(dates)
    if not isinstance(dates, pd.DatetimeIndex):
        return Numbered(dates)
    if len(dates) < 2:
        return Irregular(dates)
    seconds = wall_seconds(dates)
    step = usual(np.diff(seconds))
    if step < 0.75 * DAY:
        return _within_days(dates, seconds)
    if step >= 28 * DAY and (months := months_apart(dates)) and _is_by_month(dates, months):
        return Months(dates, months)
    return _by_days(dates, seconds, round(step / DAY))


def _is_by_month(dates: pd.DatetimeIndex, months: int) -> bool:
    """Dates every four weeks, or meetings every six, also fall in different months."""
    days = dates.day
    if months > 1 or days.max() - days.min() <= 9:
        return True
    has_fixed_step = np.ptp(np.diff(wall_seconds(dates)) // DAY) == 0
    return not has_fixed_step and (np.diff(month_numbers(dates)) > 1).mean() <= 0.25


def _by_days(dates: pd.DatetimeIndex, seconds: Ints, step: int) -> Calendar:
    """`step` is the usual number of days between rows."""
    if 13 <= step <= 17 and dates.day.isin([1, 15]).all():
        return ByOffset(dates, pd.offsets.SemiMonthBegin(), _DAYS_IN_A_MONTH / 2)
    if 13 <= step <= 17 and ((dates.day == 15) | dates.is_month_end).all():
        return ByOffset(dates, pd.offsets.SemiMonthEnd(), _DAYS_IN_A_MONTH / 2)
    if step in (30, 31, 91, 92, 365) and (np.diff(seconds) != step * DAY).any():
        months = round(step / _DAYS_IN_A_MONTH)
        return ByOffset(dates, pd.DateOffset(months=months), months * _DAYS_IN_A_MONTH)
    if step > 1 and (weeks := Weeks(dates, seconds)).fits():
        return weeks
    if step < 6 and (days := Days(dates, seconds)).fits():
        return days
    return Irregular(dates)


def _within_days(dates: pd.DatetimeIndex, seconds: Ints) -> Calendar:
    clock = RoundTheClock(dates)
    if clock.is_complete:
        return clock
    # A few days with an hour or two absent are too few to show a timetable.
    is_brief = seconds[-1] - seconds[0] < 4 * DAY
    if is_brief and clock.coverage >= 0.8 and clock.fits():
        return clock
    # The hour that is repeated in autumn has rows only in a series that runs through the night.
    local = seconds if dates.tz is None else np.maximum.accumulate(seconds)
    if usual(np.diff(local)) >= 1 and (hours := TradingHours(dates, local)).fits():
        return clock if hours.never_closes and clock.fits() else hours
    return clock if clock.coverage >= 0.5 and clock.fits() else Irregular(dates)
