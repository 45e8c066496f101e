"""Calendars of days and of weeks."""

from functools import cached_property

import numpy as np
import pandas as pd

from ...arrays import Ints
from .base import Calendar, is_mostly_consecutive, positions_in, skipped_by
from .holidays import LONGEST_HOLIDAY, OpenDays
from .indexes import DAY, from_wall_seconds, usual, wall_seconds, weekdays_of


class _ByDay(Calendar):
    """At most one row a day, at about the same time of day."""

    def __init__(self, dates: pd.DatetimeIndex, seconds: Ints) -> None:
        super().__init__(dates)
        self._time = usual(seconds[-5:] % DAY)
        # Rounding keeps a day whole where summer time moves its stamp across midnight.
        self._days = (seconds - self._time + DAY // 2) // DAY

    def _dates_of(self, days: Ints) -> pd.DatetimeIndex:
        return from_wall_seconds(days * DAY + self._time, self.dates)

    def _days_of(self, dates: pd.Index) -> Ints:
        """A date with no time of day is that day, whatever the time of the data's rows."""
        seconds = wall_seconds(dates)
        if not (seconds % DAY).any():
            return seconds // DAY
        if self.dates.tz is not None and dates.tz is not None:
            seconds = wall_seconds(dates.tz_convert(self.dates.tz))
        if not self._time:
            return seconds // DAY
        return (seconds - self._time + DAY // 2) // DAY

    def match(self, wanted: pd.Index, given: pd.DatetimeIndex) -> Ints:
        return positions_in(self._days_of(wanted), self._days_of(given))


class Days(_ByDay):
    """Every day, or some days of each week less their holidays."""

    def __init__(self, dates: pd.DatetimeIndex, seconds: Ints) -> None:
        super().__init__(dates, seconds)
        self._open = OpenDays(self._days)
        if usual(np.diff(self._days)) == 1:
            self.name = "daily"
            self.seasons = int(self._open.weekdays.sum())

    @cached_property
    def _steps(self) -> Ints:
        return np.diff(self._days) if self._open.is_every_day else self._open.steps()

    def fits(self) -> bool:
        """Whether the dates do follow this calendar."""
        apart = np.diff(self._days)
        if apart.min() < 1:
            return False
        is_plain = self.name == "daily" and apart.max() <= LONGEST_HOLIDAY
        return is_plain or is_mostly_consecutive(self._steps)

    def following(self, count: int, stated: pd.Index | None = None) -> pd.Index:
        days = None if stated is None else self._days_of(stated)
        return self._dates_of(self._open.following(count, days))

    def absent(self) -> pd.Index:
        days = self._open.absent()
        return self._dates_of(days) if len(days) else self.dates[:0]

    def closures(self) -> Ints:
        if self._open.is_every_day:
            return super().closures()
        is_holiday = (self._steps > 1) & (np.diff(self._days) <= LONGEST_HOLIDAY)
        return np.flatnonzero(is_holiday) + 1


class Weeks(_ByDay):
    """A row every so many days: most often seven, with a day or two's slack for holidays."""

    def __init__(self, dates: pd.DatetimeIndex, seconds: Ints) -> None:
        super().__init__(dates, seconds)
        apart = np.diff(self._days)
        self._length = max(usual(apart), 1)
        if 6 <= self._length <= 8 and (apart % self._length).any():
            self._length = 7
        self._is_exact = not (apart % self._length).any()
        self._steps = np.rint(apart / self._length).astype(np.int64)
        if self._length == 7:
            self.name = "weekly"
            self.seasons = 52
            self.is_strict = self._is_exact

    def fits(self) -> bool:
        """Whether the dates do follow this calendar."""
        if not is_mostly_consecutive(self._steps):
            return False
        is_on_time = np.diff(self._days) % self._length == 0
        return self._is_exact or (self._length % 7 == 0 and is_on_time.mean() >= 0.3)

    def _regular(self, days: Ints) -> Ints:
        """Each day moved to the nearest that falls on the usual day of the week."""
        if self._is_exact:
            return days
        weekday = np.bincount(weekdays_of(self._days[-9:])).argmax()
        return days + (weekday - weekdays_of(days) + 3) % 7 - 3

    def following(self, count: int, stated: pd.Index | None = None) -> pd.Index:
        days = self._regular(self._days[-1:]) + self._length * np.arange(1, count + 1)
        if stated is not None:
            # The user's own day of the week wins, since it allows for a holiday.
            own = self._days_of(stated)
            places = self._places(days, own)
            days[places[places >= 0]] = own[places >= 0]
        return self._dates_of(days)

    def absent(self) -> pd.Index:
        rows, later = skipped_by(self._steps)
        return self._dates_of(self._regular(self._days[rows]) + self._length * later)

    def _places(self, wanted: Ints, given: Ints) -> Ints:
        """Working days of one week match if they are close. Weekends are in doubt, so never do."""
        places = positions_in(wanted, given)
        if self._length % 7:
            return places
        for shift in (1, -1, 2, -2):
            moved = weekdays_of(given) + shift
            may_move = (places < 0) & (weekdays_of(given) < 5) & (moved >= 0) & (moved < 5)
            places[may_move] = positions_in(wanted, given[may_move] + shift)
        return places

    def match(self, wanted: pd.Index, given: pd.DatetimeIndex) -> Ints:
        return self._places(self._days_of(wanted), self._days_of(given))
