"""The days on which a market or an office opens, learnt from the days that have data.

Days are counted from 1 January 1970. No country is assumed: a holiday is a rule of the calendar
whose latest days were all absent, too many of them for chance.
"""

import datetime
import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from dateutil.easter import easter

from ...arrays import Bools, Ints
from .indexes import weekdays_of

#: A pause of more days than this is a gap in the data, and not a holiday.
LONGEST_HOLIDAY = 16
#: The user's future days settle the holidays until they skip more days than this.
_LONGEST_STATED_HOLIDAY = 5
_YEARS_SEARCHED = 30
_EPOCH = datetime.date(1970, 1, 1).toordinal()
#: Carnival, Maundy Thursday, Good Friday, Easter Monday, Ascension, Whit Monday, Corpus Christi.
_FROM_EASTER = (-48, -47, -3, -2, 1, 39, 50, 60)
_RULES_TRIED = 800


class Rule(NamedTuple):
    """One day in each year.

    A `"date"` is `month` and `day`. A `"weekday"` is the `week`-th Monday (`day` 0) or other day
    of the month, or its last if `week` is -1. `"easter"` is `day` days after Easter Sunday.
    """

    kind: str
    month: int = 0
    day: int = 0
    week: int = 0

    def days_in(self, years: Ints) -> Ints:
        if self.kind == "easter":
            sundays = [easter(year).toordinal() - _EPOCH for year in years.tolist()]
            return np.array(sundays, dtype=np.int64) + self.day
        first = _first_day(years, self.month)
        if self.kind == "date":
            return first + self.day - 1
        if self.week > 0:
            return first + (self.day - weekdays_of(first)) % 7 + 7 * (self.week - 1)
        last = _first_day(years, self.month + 1) - 1
        return last - (weekdays_of(last) - self.day) % 7


#: Holidays so common that fewer absences than usual establish them.
_ABSENCES_NEEDED = {
    Rule("date", 1, 1): 1,
    Rule("date", 12, 25): 1,
    Rule("date", 5, 1): 2,
    Rule("date", 7, 4): 2,
    Rule("date", 12, 24): 2,
    Rule("date", 12, 26): 2,
    Rule("date", 12, 31): 2,
    Rule("easter", day=-2): 2,
    Rule("easter", day=1): 2,
    Rule("weekday", 5, 0, -1): 2,
    Rule("weekday", 9, 0, 1): 2,
    Rule("weekday", 11, 3, 4): 2,
}


def _first_day(years: Ints, month: int) -> Ints:
    months = (years - 1970) * 12 + month - 1
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def _years(first_day: int, last_day: int) -> Ints:
    ends = np.array([first_day, last_day]).astype("datetime64[D]").astype("datetime64[Y]")
    first, last = ends.astype(np.int64) + 1970
    return np.arange(max(first, 1), min(last, 9999) + 1)


def _rules_for(day: int) -> Iterator[Rule]:
    """Those that could have made this day a holiday."""
    date = datetime.date.fromordinal(day + _EPOCH)
    if (date.month, date.day) != (2, 29):
        yield Rule("date", date.month, date.day)
    if (date + datetime.timedelta(days=7)).month != date.month:
        yield Rule("weekday", date.month, date.weekday(), -1)
    if date.day <= 28:
        yield Rule("weekday", date.month, date.weekday(), (date.day + 6) // 7)
    if (since := (date - easter(date.year)).days) in _FROM_EASTER:
        yield Rule("easter", day=since)


def open_weekdays(days: Ints) -> Bools:
    """From Monday on: the days of the week that have data with any regularity."""
    present = np.bincount(weekdays_of(days), minlength=7)
    span = days[-1] - days[0] + 1
    occasions = span // 7 + ((np.arange(7) - weekdays_of(days[0])) % 7 < span % 7)
    share = present / np.maximum(occasions, 1)
    is_open = share >= 0.3 * share.max()
    # In a short run, one absent Wednesday is not yet a rule, and one absent weekend is.
    is_unproven = occasions < 2
    is_unproven[5:] &= (occasions[5:] == 0).all() or is_open[5:].all()
    return is_open | is_unproven


class OpenDays:
    """The days that ought to have data. `days` are those that do."""

    def __init__(self, days: Ints) -> None:
        self.days = days
        self.weekdays = open_weekdays(days)
        #: A series for every day has no holidays: a day without a row is a missing value.
        self.is_every_day = bool(self.weekdays.all())
        self._has_long_pause = bool((np.diff(days) > LONGEST_HOLIDAY).any())

    def steps(self) -> Ints:
        """The open weekdays from each day to the next. A stray weekend row counts as one."""
        dates = self.days.astype("datetime64[D]")
        between = np.busday_count(dates[:-1] + 1, dates[1:], weekmask=self.weekdays.tolist())
        return between + 1

    @cached_property
    def _without_data(self) -> Ints:
        """The days that have no data, though their weekday is open."""
        span = np.arange(self.days[0], self.days[-1] + 1)
        lacking = self.weekdays[weekdays_of(span)]
        lacking[self.days - self.days[0]] = False
        return span[lacking]

    def absent(self) -> Ints:
        """Those days without data that cannot be holidays."""
        if self.is_every_day:
            return self._without_data
        if not self._has_long_pause:
            return self.days[:0]
        pauses = np.diff(self.days)
        before = np.searchsorted(self.days, self._without_data) - 1
        return self._without_data[pauses[before] > LONGEST_HOLIDAY]

    @cached_property
    def _closed(self) -> set[int]:
        return set(self._without_data.tolist()) - set(self.absent().tolist())

    def _past(self, rule: Rule) -> Ints:
        years = _years(self.days[0], self.days[-1])[-_YEARS_SEARCHED:]
        days = rule.days_in(years)
        return days[(days > self.days[0]) & (days < self.days[-1])]

    def _latest_absences(self, rule: Rule) -> set[int]:
        """The rule's latest days, as far back as they were all closed."""
        run: set[int] = set()
        for day in self._past(rule)[::-1].tolist():
            if day in self._closed:
                run.add(day)
            elif self.days[np.searchsorted(self.days, day)] == day:
                break
        return run

    @cached_property
    def _rules(self) -> list[Rule]:
        if not self._closed:
            return []
        chance = len(self._closed) / (len(self._closed) + len(self.days))
        # With so many absences in a row, a rule is adopted by chance in under 5% of series.
        needed = math.log(0.05 / _RULES_TRIED) / math.log(chance)
        recent = [day for day in self._closed if day > self.days[-1] - 4 * 366]
        candidates = dict.fromkeys(rule for day in sorted(recent) for rule in _rules_for(day))
        runs = {rule: self._latest_absences(rule) for rule in candidates}
        adopted: list[Rule] = []
        explained: set[int] = set()
        # The fourth Thursday is often the last one too, so each absence supports one rule only.
        for rule in sorted(runs, key=lambda rule: (-len(runs[rule]), rule not in _ABSENCES_NEEDED)):
            if len(runs[rule] - explained) >= _ABSENCES_NEEDED.get(rule, needed):
                adopted.append(rule)
                explained |= runs[rule]
                for days in self._days_in_lieu(rule, self._past(rule)):
                    explained.update(days.tolist())
        return adopted

    def _days_in_lieu(self, rule: Rule, holidays: Ints) -> Iterator[Ints]:
        """Where a date falls on a closed weekday: the days that were taken the last time it did."""
        past = self._past(rule) if rule.kind == "date" else self.days[:0]
        for weekday in np.flatnonzero(~self.weekdays):
            precedents = past[weekdays_of(past) == weekday]
            if not len(precedents):
                continue
            for shift in (-1, 1, 2):
                if int(precedents[-1]) + shift in self._closed:
                    yield holidays[weekdays_of(holidays) == weekday] + shift

    def _holidays_until(self, last: int) -> Ints:
        years = _years(self.days[-1], last + 1)
        days_off = [self.days[:0]]
        for rule in self._rules:
            holidays = rule.days_in(years)
            days_off.append(holidays)
            days_off.extend(self._days_in_lieu(rule, holidays))
        return np.concatenate(days_off)

    def _stated_after(self, stated: Ints) -> Ints:
        """The user's days, while they follow the data with no long break."""
        later = np.unique(stated)
        later = later[(later > self.days[-1]) & self.weekdays[weekdays_of(later)]]
        breaks = np.diff(later, prepend=self.days[-1]) > _LONGEST_STATED_HOLIDAY
        return later[: breaks.argmax()] if breaks.any() else later

    def following(self, count: int, stated: Ints | None = None) -> Ints:
        """The next open days. The user's `stated` days know the holidays better than we do."""
        known = self.days[:0]
        if stated is not None and not self.is_every_day:
            known = self._stated_after(stated)[:count]
        last = int(known[-1] if len(known) else self.days[-1])
        reach = 2 * (count + LONGEST_HOLIDAY) * 7 // int(self.weekdays.sum())
        days = np.arange(last + 1, last + reach)
        days = days[self.weekdays[weekdays_of(days)]]
        days = days[~np.isin(days, self._holidays_until(last + reach))]
        return np.append(known, days)[:count]
