"""Calendars with several rows a day."""

from functools import cached_property

import numpy as np
import pandas as pd

from ...arrays import Bools, Ints
from .base import MOST_ABSENT_PER_ROW, Calendar, is_mostly_consecutive, skipped_by
from .holidays import LONGEST_HOLIDAY, OpenDays
from .indexes import DAY, from_wall_seconds, usual, wall_seconds, weekdays_of

HOUR = 3600
#: Trading hours change, and move with summer time, so the next ones follow the latest days.
_RECENT_DAYS = 28


class RoundTheClock(Calendar):
    """A fixed step of elapsed time, through nights and weekends."""

    def __init__(self, dates: pd.DatetimeIndex) -> None:
        super().__init__(dates)
        self._apart = np.diff(dates.asi8)
        self._length = usual(self._apart)
        self._step = pd.Timedelta(self._length, unit=dates.unit)
        if self._step == pd.Timedelta(hours=1):
            self.name = "hourly"
            self.seasons = 24

    @cached_property
    def _steps(self) -> Ints:
        return np.rint(self._apart / self._length).astype(np.int64)

    @property
    def is_complete(self) -> bool:
        return bool((self._apart == self._length).all())

    @property
    def coverage(self) -> float:
        """The share of its periods that have a row."""
        return len(self.dates) / (self._steps.sum() + 1)

    def fits(self) -> bool:
        """Whether the dates do follow this calendar. A logger's clock may wander a little."""
        is_on_time = np.abs(self._apart - self._steps * self._length) <= 0.1 * self._length
        return is_mostly_consecutive(self._steps) and is_on_time.mean() >= 0.95

    def following(self, count: int, stated: pd.Index | None = None) -> pd.Index:
        dates = self.dates
        first = dates[-1] + self._step
        return pd.date_range(
            first, periods=count, freq=self._step, unit=dates.unit, name=dates.name
        )

    def absent(self) -> pd.Index:
        if self.is_complete:
            return self.dates[:0]
        rows, later = skipped_by(self._steps)
        elapsed = (self._length * later).astype(f"timedelta64[{self.dates.unit}]")
        return self.dates[rows] + elapsed


class _Timetable:
    """The times of day that have rows, and which of them each day of the week has."""

    def __init__(self, seconds: Ints, weekdays: Bools) -> None:
        days, times = np.divmod(seconds, DAY)
        distinct, counts = np.unique(times, return_counts=True)
        is_usual = counts >= 0.3 * counts.max()
        self.times = distinct[is_usual]
        #: The share of the rows that fall on those times, and on how many days the commonest does.
        self.share = counts[is_usual].sum() / len(seconds)
        self.repeats = int(counts.max())
        self.used = np.outer(weekdays, np.ones(len(self.times), dtype=bool))
        # The data's first and last days may be cut short, so they say nothing of opening hours.
        starts = np.flatnonzero(np.diff(days)) + 1
        firsts = starts[:-1]
        lasts = starts[1:] - 1
        for weekday in range(7):
            own = weekdays_of(days[firsts]) == weekday
            if own.sum() >= 2:
                opens = usual(times[firsts[own]])
                closes = -usual(-times[lasts[own]])
                self.used[weekday] &= (self.times >= opens) & (self.times <= closes)

    def on(self, days: Ints) -> Ints:
        """The times of these days, in seconds."""
        return (days[:, None] * DAY + self.times)[self.used[weekdays_of(days)]]


class TradingHours(Calendar):
    """Some hours of the day, or some days of the week, or both."""

    def __init__(self, dates: pd.DatetimeIndex, seconds: Ints) -> None:
        super().__init__(dates)
        self._seconds = seconds
        self._open = OpenDays(np.unique(seconds // DAY))
        self._timetable = _Timetable(seconds, self._open.weekdays)
        self._step = usual(np.diff(seconds))
        self._has_nights = len(self._timetable.times) * self._step < DAY
        if self._step == HOUR:
            self.name = "hourly"
            self.seasons = int(self._recent.used.sum(axis=1).max())

    @cached_property
    def _recent(self) -> _Timetable:
        seconds = self._seconds
        latest = seconds[seconds > seconds[-1] - _RECENT_DAYS * DAY]
        recent = _Timetable(latest, self._open.weekdays)
        return recent if recent.repeats >= 10 and self._has_nights else self._timetable

    @property
    def never_closes(self) -> bool:
        return self._open.is_every_day and not self._has_nights

    def fits(self) -> bool:
        """Whether the dates do follow this calendar."""
        timetable = self._timetable
        if timetable.repeats < 2 or timetable.share < 0.8 or not timetable.used.any():
            return False
        span = self._open.days[-1] - self._open.days[0] + 1
        if span * len(timetable.times) > MOST_ABSENT_PER_ROW * len(self.dates):
            return False
        return usual(self._skipped[1]) == 0

    @cached_property
    def _skipped(self) -> tuple[Ints, Ints]:
        """The times on the timetable that have no row, and how many follow each row."""
        seconds = self._seconds
        times = self._timetable.on(np.arange(self._open.days[0], self._open.days[-1] + 1))
        times = times[(times > seconds[0]) & (times < seconds[-1])]
        times = times[~np.isin(times, seconds)]
        rows = np.searchsorted(seconds, times) - 1
        return times, np.bincount(rows, minlength=len(seconds) - 1)

    def _is_gap(self) -> Bools:
        """For each row: whether a pause after it is no holiday, early close or late opening."""
        apart = np.diff(self._seconds)
        if self._open.is_every_day:
            return np.ones(len(apart), dtype=bool)
        is_while_open = np.diff(self._seconds // DAY) == 0 if self._has_nights else apart < DAY
        return is_while_open | (apart > LONGEST_HOLIDAY * DAY)

    def following(self, count: int, stated: pd.Index | None = None) -> pd.Index:
        stated_days = None
        if stated is not None:
            if stated.tz is not None and self.dates.tz is not None:
                stated = stated.tz_convert(self.dates.tz)
            stated_days = wall_seconds(stated) // DAY
        weeks = count // int(self._recent.used.sum()) + 1
        days = np.append(self._open.days[-1], self._open.following(14 * weeks, stated_days))
        times = self._recent.on(days)
        return from_wall_seconds(times[times > self._seconds[-1]][:count], self.dates)

    def absent(self) -> pd.Index:
        times, counts = self._skipped
        moments = from_wall_seconds(times[np.repeat(self._is_gap(), counts)], self.dates)
        # An hour that summer time skips comes back as the next, which has a row.
        return moments.unique().difference(self.dates)

    def closures(self) -> Ints:
        return np.flatnonzero((self._skipped[1] > 0) & ~self._is_gap()) + 1
