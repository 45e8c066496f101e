"""From the parts of written dates to a time index."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Bools, Floats, Ints
from ...errors import Question
from ...remedies import Remedy, advice
from ..log import Log
from .forms import MONTHS
from .zones import in_one_zone

_SERIAL_ORIGIN = np.datetime64("1899-12-30", "us")


@dataclass(frozen=True)
class DateOptions:
    dayfirst: bool | None = None
    century: int | None = None


class Parts:
    """The named parts of every date in a column. `require` raises for the first row that fails."""

    def __init__(
        self,
        groups: pa.StructArray,
        require: Callable[[Bools, str], None],
        example: str,
        options: DateOptions,
        log: Log,
    ) -> None:
        self.groups = groups
        self.require = require
        self.example = example
        self.options = options
        self.log = log

    def text(self, name: str) -> pa.Array:
        known = self.groups.type.get_field_index(name) >= 0
        return self.groups.field(name) if known else pa.repeat("", len(self.groups))

    def real(self, name: str) -> Floats:
        text = self.text(name)
        return pc.cast(pc.if_else(pc.equal(text, ""), "0", text), pa.float64()).to_numpy()

    def whole(self, name: str) -> Ints:
        return self.real(name).astype(np.int64)

    def looked_up(self, name: str, meaning: Callable[[str], int]) -> Ints:
        coded = self.text(name).dictionary_encode()
        return np.array([meaning(each) for each in coded.dictionary.to_pylist()])[coded.indices]

    def years(self) -> Ints:
        years = self.whole("year") + self.whole("also")
        short = years < 100
        if not short.any():
            return years
        self.require(short == short[0], "has a year of another length than the first row's")
        # The series runs on from the far side of the widest gap in its two-digit years.
        seen = np.unique(years)
        first = int(seen[(np.diff(seen, append=seen[0] + 100).argmax() + 1) % len(seen)])
        since = (years - first) % 100
        if self.options.century is not None:
            return self.options.century + first + since
        latest = datetime.date.today().year + 1
        start = first + (latest - first - int(since.max())) // 100 * 100
        self.log.note(
            advice(
                f"Two-digit years were read as {start} to {start + since.max()}; ",
                Remedy("century", "century="),
                " changes that.",
            )
        )
        return start + since

    def months(self) -> Ints:
        return self.whole("month") + self.looked_up("name", lambda name: MONTHS.get(name, 0))

    def periods(self, years: Ints, parts: Ints, per_year: int) -> pd.Index:
        self.require((parts >= 1) & (parts <= per_year), f"is not one of {per_year} periods a year")
        ordinals = (years - 1970) * per_year + parts - 1
        if per_year == 2:
            return as_dates((6 * ordinals).astype("datetime64[M]"))
        return pd.PeriodIndex.from_ordinals(ordinals, freq={1: "Y", 4: "Q", 12: "M"}[per_year])

    def days(self, months: Ints, days: Ints) -> pd.Index:
        month = ((self.years() - 1970) * 12 + months - 1).astype("datetime64[M]")
        dates = month.astype("datetime64[D]") + (days - 1)
        real = (months >= 1) & (months <= 12) & (dates.astype("datetime64[M]") == month)
        self.require(real, "is not a day of the calendar")
        clock = self._seconds()
        local = as_dates(dates + (clock * 1e6).round().astype("timedelta64[us]"))
        offsets = self.looked_up("zone", _zone_seconds)
        # Midnights mark days, whatever their zone.
        if not clock.any() or (offsets == offsets[0]).all():
            return local
        utc = local - offsets.astype("timedelta64[s]")
        if (zoned := in_one_zone(utc, offsets)) is not None:  # the offset changes for the summer
            return zoned
        self.log.note("The times are in several zones, so they were changed to UTC.")
        return utc

    def _weeks(self, years: Ints) -> pd.Index:
        """ISO's first week of a year is the one that has 4 January."""
        weeks = self.whole("part")
        days = self.whole("day")
        year = (years - 1970).astype("datetime64[Y]")
        fourth = year.astype("datetime64[D]") + 3
        mondays = np.busday_offset(fourth, 0, roll="backward", weekmask="Mon") + 7 * (weeks - 1)
        self.require((mondays + 3).astype("datetime64[Y]") == year, "is not a week of that year")
        if not days.any():
            self.log.note("Each week is dated by its Monday.")
        return as_dates(mondays + np.maximum(days - 1, 0))

    def _seconds(self) -> Floats:
        hours = self.real("hour")
        minutes = self.real("minute")
        seconds = self.real("second")
        self.require((hours <= 24) & (minutes < 60) & (seconds < 61), "is not a time of day")
        half = self.looked_up("half", ("", "am", "pm").index)
        hours = np.where(half > 0, hours % 12 + 12 * (half - 1), hours)
        return 3600 * hours + 60 * minutes + seconds

    def build(self, kind: str) -> pd.Index:
        if kind == "day":
            return self.days(self.months(), self.whole("day"))
        if kind == "either":
            return self._day_or_month_first()
        if kind == "serial":
            self.log.note("Serial numbers were counted as Excel does, with 2 on 1 January 1900.")
            seconds = (self.real("serial") * 86_400).round()
            return as_dates(_SERIAL_ORIGIN + seconds.astype("timedelta64[s]"))
        years = self.years()
        if kind == "year":
            return self.periods(years, np.ones_like(years), 1)
        if kind == "week":
            return self._weeks(years)
        if kind == "half":
            self.log.note("Each half-year is dated by its first day.")
            return self.periods(years, self.whole("part"), 2)
        if kind == "month":
            return self.periods(years, self.months(), 12)
        if kind == "quarter":
            roman = self.looked_up("roman", ("", "i", "ii", "iii", "iv").index)
            return self.periods(years, self.whole("part") + roman, 4)
        if kind == "dashed" and (crop_years := self._crop_years(years)) is not None:
            return crop_years
        return self._after_a_point(years) if kind == "point" else self._numbered(years, kind)

    def _day_or_month_first(self) -> pd.Index:
        a = self.whole("a")
        b = self.whole("b")
        dayfirst = self.options.dayfirst
        if dayfirst is None:
            telling = np.flatnonzero((a > 12) | (b > 12))
            if len(telling):
                dayfirst = bool(a[telling[0]] > 12)
            elif (a == b).all() or self.text("by")[0].as_py() == ".":
                dayfirst = True  # nobody writes month.day.year
            else:
                dayfirst = self._months_apart(a, b)
            self._rule_out_year_first(a, b, dayfirst)
        order = "day" if dayfirst else "month"
        self.require((b if dayfirst else a) <= 12, f"cannot have its {order} first, as others do")
        self.log.note(f"The dates have the {order} first.")
        return self.days(b, a) if dayfirst else self.days(a, b)

    def _rule_out_year_first(self, a: Ints, b: Ints, dayfirst: bool) -> None:
        """24/03/11 could be 11 March 2024: ask, if the rows run better that way."""
        last = self.whole("year")
        if len(a) < 3 or last.max() > 31 or last.min() < 1 or b.max() > 12:
            return
        month, day = (b, a) if dayfirst else (a, b)
        as_read = np.diff(372 * last + 31 * month + day)
        other = np.diff(372 * a + 31 * b + last)
        in_order = [(steps > 0).all() or (steps < 0).all() for steps in (as_read, other)]
        if in_order[1] and (not in_order[0] or abs(other.sum()) < abs(as_read.sum())):
            raise Question(
                advice(
                    f"Dates such as {self.example} could have the year first. If they do, write "
                    "the years in full. ",
                    Remedy("date_order", "Pass dayfirst=True or dayfirst=False"),
                    " if the year comes last.",
                ),
                {"Day first": {"dayfirst": True}, "Month first": {"dayfirst": False}},
            )

    def _months_apart(self, a: Ints, b: Ints) -> bool:
        """Whether the day is first, where one part never changes.

        The first of each month is far likelier than the first twelve days of each January.
        """
        years = self.whole("year")
        fixed_a = (a == a[0]).all()
        fixed_b = (b == b[0]).all()
        several_years = len(np.unique(years)) > 1
        if fixed_a and fixed_b and several_years:
            return bool(a[0] == 1)  # a date a year, which is read as that year either way
        days, months = (a, b) if fixed_a else (b, a)
        count = len(np.unique(12 * years + months))
        if (fixed_a or fixed_b) and (count == 12 or (several_years and count > 2)):
            steps = np.diff(np.unique(12 * years + months))
            if days[0] == 1 or len(np.unique(steps)) == 1:
                self.log.note(
                    advice(
                        f"Every date was taken to be day {days[0]} of its month, and not a day of "
                        f"month {days[0]}; ",
                        Remedy("dayfirst", "dayfirst="),
                        " changes that.",
                    )
                )
                return bool(fixed_a)
        raise self._which_first(a, b)

    def _which_first(self, a: Ints, b: Ints) -> Question:
        hint = ""
        if len(np.unique(self.whole("year"))) > 1 and 1 in (len(set(a)), len(set(b))):
            hint = (
                f" With the {'day' if len(set(a)) == 1 else 'month'} first they are months apart."
            )
        return Question(
            advice(
                f"The dates could have the day or the month first, such as {self.example}, and no "
                f"row settles it.{hint}",
                Remedy("answers", " Pass dayfirst=True or dayfirst=False."),
            ),
            {"Day first": {"dayfirst": True}, "Month first": {"dayfirst": False}},
        )

    def _crop_years(self, years: Ints) -> pd.Index | None:
        ends = self.whole("part")
        follows = (ends == years + 1) | (ends == (years + 1) % 100)
        if follows.mean() <= 0.6 or (len(years) == 1 and 1 <= ends[0] <= 12):
            return None
        self.require(follows, "is not a crop year such as 1950-51, as the others are")
        self.log.note("Each crop year is dated by the year in which it starts.")
        return self.periods(years, np.ones_like(years), 1)

    def _numbered(self, years: Ints, kind: str, parts: Ints | None = None) -> pd.Index:
        """Periods numbered within the year: the highest number tells their length."""
        padded = bool(pc.any(pc.starts_with(self.text("part"), "0")).as_py())
        parts = self.whole("part") if parts is None else parts
        highest = int(parts.max())
        wraps = len(np.unique(years)) > 1
        per_year = 12
        if highest <= 4 and not (padded and (kind == "dashed" or highest < 4 or not wraps)):
            per_year = 2 if highest == 2 and wraps and len(parts) > 3 else 4
        return self.periods(years, parts, per_year)

    def _after_a_point(self, years: Ints) -> pd.Index:
        """1973.25 is a quarter of the way through 1973, but 1973.01 and 1973.1 number periods."""
        digits = pc.utf8_length(self.text("part")).to_numpy()
        number = self.real("part")
        fraction = number / 10.0**digits
        if not fraction.all() or digits.max() > 2 or fraction.max() > 0.9 or 0.75 in fraction:
            for per_year in (1, 2, 4, 12):
                if np.abs(fraction * per_year - np.round(fraction * per_year)).max() < 0.06:
                    break
            parts = np.round(fraction * per_year)
            self.require(np.abs(fraction * per_year - parts) < 0.06, "is not the start of a month")
            return self.periods(years, parts.astype(np.int64) + 1, per_year)
        if fraction.max() <= 0.1201 and fraction.min() < 0.1:
            # A spreadsheet drops the last zero of October, 1973.10.
            return self._numbered(years, "point", np.round(100 * fraction).astype(np.int64))
        return self._numbered(years, "point")


def _zone_seconds(zone: str) -> int:
    digits = zone[1:].replace(":", "")
    if not digits.isdigit():
        return 0
    return int(zone[0] + "1") * (3600 * int(digits[:2]) + 60 * int(digits[2:] or 0))


def as_dates(values: np.ndarray) -> pd.DatetimeIndex:
    """In the unit that this pandas gives dates by default, where that can hold them."""
    dates = pd.DatetimeIndex(values.astype("datetime64[us]"))
    try:
        return dates.as_unit(pd.to_datetime(["2000-01-01"]).unit)
    except (OverflowError, ValueError):
        return dates
