"""Calendars of years, quarters, months and half months."""

from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Ints
from .base import Calendar, is_mostly_consecutive, positions_in, skipped_by
from .indexes import DAY, in_zone, month_numbers, period_unit, usual, wall_seconds

_NAMES = {1: "monthly", 3: "quarterly", 6: "half-yearly", 12: "annual"}
_MONTHS_IN = {"Y": 12, "Q": 3, "M": 1}


def _in_words(months: int) -> tuple[str, int]:
    return _NAMES.get(months, f"every {months} months"), max(12 // months, 1)


def dates_after(last: pd.Timestamp, offset: Any, count: int) -> pd.DatetimeIndex:
    """The dates that one of pandas' offsets gives. Days and longer go by the local clock."""
    # A month's last trading day can precede its last weekday. That month is over all the same.
    if isinstance(offset, pd.offsets.BusinessMonthEnd):
        last = last + pd.offsets.MonthEnd(0)
    is_elapsed_time = isinstance(offset, pd.offsets.Tick) and not isinstance(offset, pd.offsets.Day)
    if last.tz is None or is_elapsed_time:
        first = last + offset
        return pd.date_range(first, periods=count, freq=offset, unit=first.unit)
    return in_zone(dates_after(last.tz_localize(None), offset, count), last.tz)


class Periods(Calendar):
    """A `PeriodIndex` of years, quarters, months, weeks or business days."""

    def __init__(self, dates: pd.PeriodIndex) -> None:
        super().__init__(dates)
        self._steps = np.diff(dates.asi8)
        self._step = usual(self._steps) if len(dates) > 1 else 1
        unit = period_unit(dates)
        self.is_strict = self._step == 1 and unit != "B"
        if unit in _MONTHS_IN:
            step = self._step if len(dates) > 2 else 1
            self.name, self.seasons = _in_words(_MONTHS_IN[unit] * step)
        elif self._step == 1:
            self.name, self.seasons = ("weekly", 52) if unit == "W" else ("daily", 5)

    def _from(self, ordinals: Ints) -> pd.PeriodIndex:
        return pd.PeriodIndex.from_ordinals(ordinals, freq=self.dates.freq, name=self.dates.name)

    def following(self, count: int, stated: pd.Index | None = None) -> pd.Index:
        return self._from(self.dates.asi8[-1] + self._step * np.arange(1, count + 1))

    def absent(self) -> pd.Index:
        is_uneven = self._step > 1 and (self._steps % self._step).any()
        if len(self.dates) < 3 or self.name == "daily" or is_uneven:
            return self.dates[:0]
        rows, later = skipped_by(self._steps // self._step)
        return self._from(self.dates.asi8[rows] + self._step * later)

    def closures(self) -> Ints:
        skips = self._steps != self._step
        return np.flatnonzero(skips & (len(self.absent()) == 0)) + 1

    def periods(self) -> pd.PeriodIndex:
        return self.dates

    def match(self, wanted: pd.Index, given: pd.DatetimeIndex) -> Ints:
        return positions_in(wanted, given.tz_localize(None).to_period(wanted.freq))


class Months(Calendar):
    """One date in every month, or in every so many: its first day, its last, or another."""

    is_strict = True

    def __init__(self, dates: pd.DatetimeIndex, months: int) -> None:
        super().__init__(dates)
        self._months = months
        self.name, self.seasons = _in_words(months)
        self._unit = "Y" if months % 12 == 0 else "Q" if months == 3 else "M"

    def _offset(self) -> Any:
        dates = self.dates
        if dates.is_month_start.all():
            return pd.offsets.MonthBegin(self._months)
        if dates.is_month_end.all():
            return pd.offsets.MonthEnd(self._months)
        if (by_weekday := self._by_weekday()) is not None:
            return by_weekday
        if dates.day.nunique() > 1 and dates.day.min() >= 24:
            return pd.offsets.BusinessMonthEnd(self._months)
        if dates.day.nunique() > 1 and dates.day.max() <= 5:
            return pd.offsets.BusinessMonthBegin(self._months)
        return pd.DateOffset(months=self._months)

    def _by_weekday(self) -> Any:
        """Such as the third Friday, when options expire. A holiday may move a few of the dates."""
        dates = self.dates
        weekday = int(np.bincount(dates.day_of_week).argmax())
        is_on_it = np.asarray(dates.day_of_week == weekday)
        if len(dates) < 6 or is_on_it.mean() < 0.85:
            return None
        if (is_on_it & (dates.day + 7 > dates.days_in_month)).mean() >= 0.85:
            return pd.offsets.LastWeekOfMonth(self._months, weekday=weekday)
        weeks = np.asarray((dates.day - 1) // 7)
        week = usual(weeks)
        if week < 4 and (is_on_it & (weeks == week)).mean() >= 0.85:
            return pd.offsets.WeekOfMonth(self._months, week=week, weekday=weekday)
        return None

    def _after(self, date: pd.Timestamp, offset: Any, count: int) -> pd.DatetimeIndex:
        # The first of a month can be a Saturday, which is before its first business day.
        if isinstance(offset, pd.offsets.BusinessMonthBegin):
            date = date.replace(day=7)
        elif isinstance(offset, pd.offsets.WeekOfMonth | pd.offsets.LastWeekOfMonth):
            date = offset.rollforward(date.replace(day=1))
        return dates_after(date, offset, count).rename(self.dates.name)

    def following(self, count: int, stated: pd.Index | None = None) -> pd.Index:
        return self._after(self.dates[-1], self._offset(), count)

    def absent(self) -> pd.Index:
        steps = np.diff(month_numbers(self.dates)) // self._months
        if len(steps) < 2 or steps.max() == 1:
            return self.dates[:0]
        offset = self._offset()
        rows = np.flatnonzero(steps > 1)
        skipped = [self._after(self.dates[row], offset, steps[row] - 1) for row in rows]
        return self.dates[:0].append(skipped)

    def periods(self) -> pd.PeriodIndex:
        return self.dates.tz_localize(None).to_period(self._unit)

    def match(self, wanted: pd.Index, given: pd.DatetimeIndex) -> Ints:
        months = _MONTHS_IN[self._unit]
        return positions_in(month_numbers(wanted) // months, month_numbers(given) // months)


class ByOffset(Calendar):
    """Dates that one of pandas' offsets continues, such as the 1st and 15th of each month."""

    def __init__(self, dates: pd.DatetimeIndex, offset: Any, days: float) -> None:
        """`days` is the mean length of a period."""
        super().__init__(dates)
        self._offset = offset
        self._steps = np.rint(np.diff(wall_seconds(dates)) / (days * DAY)).astype(np.int64)

    def following(self, count: int, stated: pd.Index | None = None) -> pd.Index:
        return dates_after(self.dates[-1], self._offset, count).rename(self.dates.name)

    def absent(self) -> pd.Index:
        if not is_mostly_consecutive(self._steps):
            return self.dates[:0]
        rows = np.flatnonzero(self._steps > 1)
        skipped = [dates_after(self.dates[row], self._offset, self._steps[row] - 1) for row in rows]
        return self.dates[:0].append(skipped).rename(self.dates.name)
