"""What every calendar answers, and the calendars that need no knowledge of dates."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Ints
from ...errors import DataError
from .indexes import DAY, from_wall_seconds, usual, wall_seconds

#: Dates that would need more rows than this put in, for each row given, follow no calendar.
MOST_ABSENT_PER_ROW = 20


class Calendar(ABC):
    """The periods that ought to exist, as learnt from rising `dates` with no repeats."""

    #: The frequency in words, and the number of periods in its usual seasonal cycle.
    name = "dated"
    seasons = 1
    #: Whether an absent period is so plainly a missing value that no method may pass over it.
    is_strict = False

    def __init__(self, dates: Any) -> None:
        self.dates = dates

    @abstractmethod
    def following(self, count: int, stated: pd.Index | None = None) -> pd.Index:
        """The next dates. Any that the user has `stated` settle which days are holidays."""

    @abstractmethod
    def absent(self) -> pd.Index:
        """The periods between the first date and the last that ought to have a row, and do not."""

    def closures(self) -> Ints:
        """The rows that follow a holiday or another pause, which is no gap but shifts a season."""
        return np.empty(0, dtype=np.int64)

    def periods(self) -> pd.PeriodIndex | None:
        """The dates as periods, if each stands for a whole one and not for a moment."""
        return None

    def match(self, wanted: pd.Index, given: pd.DatetimeIndex) -> Ints:
        """Where each of the `given` dates falls among the `wanted` ones; -1 where it does not."""
        if getattr(wanted, "tz", None) is not None and given.tz is not None:
            return positions_in(wanted, given.tz_convert(wanted.tz))
        local = wanted.tz_localize(None)
        if not local.is_unique:
            raise DataError("The clocks change among these dates. Give them a time zone.", "future")
        return positions_in(local, given.tz_localize(None))


def positions_in(wanted: Any, given: Any) -> Ints:
    return np.asarray(pd.Index(wanted).get_indexer(given), dtype=np.int64)


def skipped_by(steps: Ints) -> tuple[Ints, Ints]:
    """For each period that these steps skip: the row before it, and how many periods after that."""
    lost = np.maximum(steps - 1, 0)
    rows = np.repeat(np.arange(len(steps)), lost)
    earlier = np.cumsum(lost) - lost
    return rows, np.arange(len(rows)) - earlier[rows] + 1


def is_mostly_consecutive(steps: Ints) -> bool:
    """Whether rows so many periods apart are a regular series with gaps, and not just events."""
    if not len(steps):
        return True
    return usual(steps) == 1 and steps.min() >= 1 and steps.mean() <= MOST_ABSENT_PER_ROW


class Numbered(Calendar):
    """Rows with numbers or names for labels."""

    name = "undated"

    def following(self, count: int, stated: pd.Index | None = None) -> pd.Index:
        labels = self.dates
        ahead = np.arange(1, count + 1)
        if labels.dtype.kind not in "iufm":
            return pd.Index([f"{labels[-1]} +{step}" for step in ahead], name=labels.name)
        values = labels.to_numpy()
        steps = np.sort(np.diff(values))
        step = steps[(len(steps) - 1) // 2] if len(steps) else 1
        return pd.Index(values[-1] + step * ahead, name=labels.name)

    def absent(self) -> pd.Index:
        return self.dates[:0]


class Waves(Numbered):
    """A panel's numbered periods. Some are absent if most of the others are one step apart."""

    def absent(self) -> pd.Index:
        seen = self.dates
        if seen.dtype.kind not in "iu" or len(seen) < 3:
            return seen[:0]
        steps = np.diff(seen.to_numpy(dtype=np.int64))
        step = int(np.gcd.reduce(steps))
        if (steps == step).mean() < 0.5 or steps.sum() > 10 * step * len(seen):
            return seen[:0]
        rows, later = skipped_by(steps // step)
        return seen[rows] + step * later


class Irregular(Calendar):
    """Dates with no rule. They go on by their usual step."""

    def following(self, count: int, stated: pd.Index | None = None) -> pd.Index:
        dates = self.dates
        ahead = np.arange(1, count + 1)
        seconds = wall_seconds(dates)
        step = usual(np.diff(seconds)) if len(dates) > 1 else DAY
        if step < 0.75 * DAY:
            exact = pd.Timedelta(usual(np.diff(dates.asi8)), unit=dates.unit)
            first = dates[-1] + exact
            return pd.date_range(first, periods=count, freq=exact, unit=dates.unit, name=dates.name)
        return from_wall_seconds(seconds[-1] + round(step / DAY) * DAY * ahead, dates)

    def absent(self) -> pd.Index:
        return self.dates[:0]

    def closures(self) -> Ints:
        steps = np.diff(self.dates.asi8)
        if not len(steps):
            return super().closures()
        return np.flatnonzero(steps > 1.5 * usual(steps)) + 1
