"""The one object that knows what the dates of a table are."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd

from ..arrays import Ints
from ..errors import DataError
from ..notices import Notice, warning
from .calendar import first_moments, label, some_labels
from .calendar.base import Calendar, Numbered, Waves, positions_in
from .calendar.finding import DATES_COLUMN, dates_in_index
from .calendar.inference import calendar_of
from .calendar.labels import rows_named
from .calendar.months import dates_after
from .log import doubt

Sample = tuple[Any, Any]
Labelled = TypeVar("Labelled", pd.Series, pd.DataFrame)
#: How the index stands to the dates. It may be the dates themselves; or years, whole or
#: fractional, which go on as numbers; or codes such as 198302; or row labels beside a column.
IndexKind = Literal["dates", "years", "codes", "rows"]
#: The furthest that a date is looked for after the data, in periods.
_FURTHEST = 10_000
_NONE = pd.Index([])


@dataclass(frozen=True, eq=False)
class Timeline:
    """The rows of a series in time order, and their dates.

    Ask it for the frequency, what a label means, where the gaps are and which dates come next.
    `data.ordering` makes one from a table.
    """

    #: The labels of results within the data. They are the caller's own wherever they can be.
    index: pd.Index
    #: A `PeriodIndex` or `DatetimeIndex` with a date for each row; None for undated rows.
    dates: pd.Index | None = None
    kind: IndexKind = "rows"
    #: How many rows the caller's table lacked, and were put in as missing values.
    put_in: int = 0
    #: Whether the rows are the periods of a panel, among which a skipped number is a gap.
    is_of_panel: bool = False
    #: Dates in a column that repeat. They cannot order the rows, but can choose a sample.
    repeated: pd.Index | None = None

    @classmethod
    def of(cls, index: pd.Index) -> "Timeline":
        """From an index that is in time order already, with no repeats."""
        dates = None if isinstance(index, pd.MultiIndex) else dates_in_index(index)
        if dates is None or not (dates.is_monotonic_increasing and dates.is_unique):
            return cls(index)
        return cls(index, dates, index_kind(index, dates))

    def __len__(self) -> int:
        return len(self.index)

    @cached_property
    def calendar(self) -> Calendar:
        if self.dates is not None:
            return calendar_of(self.dates)
        return Waves(self.index) if self.is_of_panel else Numbered(self.index)

    @property
    def frequency(self) -> str:
        """In words, such as "monthly". It is "dated" if none fits, or else "undated"."""
        return self.calendar.name

    @property
    def seasons(self) -> int:
        """The number of periods in the usual seasonal cycle; 1 where there is none."""
        return self.calendar.seasons

    @property
    def axis(self) -> pd.Index:
        """What forecasts and messages call the rows: their dates, if they have any."""
        return self.index if self.dates is None or self.kind == "years" else self.dates

    def label(self, row: Any) -> str:
        return label(self.axis[row])

    def span_of(self, first: Any, last: Any) -> str:
        """From one of the index's labels to another, with their dates if a column has those."""
        span = f"{label(first)} to {label(last)}"
        if self.dates is None or self.kind != "rows":
            return span
        start, end = self.dates[self.index.get_indexer(pd.Index([first, last]))]
        return f"{span} ({label(start)} to {label(end)})"

    def labels_at(self, rows: Any) -> pd.Index:
        """A row that was put in is numbered between its neighbours, so it may be a fraction."""
        labels = self.index[rows]
        if self.put_in and labels.dtype.kind == "f" and not (labels % 1).any():
            return labels.astype(np.int64)
        return labels

    def on_axis(self, values: Labelled) -> Labelled:
        """A result within the data, labelled as forecasts are."""
        if self.axis is self.index:
            return values
        return values.set_axis(self.axis[self.index.get_indexer(values.index)])

    def table(self, columns: Any) -> pd.DataFrame:
        """Columns with a value for each row, as a table that has this timeline again."""
        frame = pd.DataFrame(columns).set_axis(self.index)
        if self.dates is None or self.kind == "dates":
            return frame
        if self.kind == "years" and dates_in_index(self.index) is not None:
            return frame
        return frame.assign(**{DATES_COLUMN: self.dates})

    def rows(self, sample: Sample | None) -> tuple[int, int]:
        """The first row of `sample` and the row after its last. Both of its ends are included."""
        if sample is None:
            return 0, len(self)
        if not isinstance(sample, tuple | list) or len(sample) != 2:
            raise DataError(
                f"sample must be a pair (first, last), with None for an open end, not {sample!r}.",
                "sample",
            )
        first, last = sample
        try:
            start = 0 if first is None else self._rows_named(first)[0]
            stop = len(self) if last is None else self._rows_named(last)[1]
        except (KeyError, TypeError, ValueError, OverflowError, AttributeError):
            raise self._refusal(sample, "is not understood") from None
        if start >= stop:
            raise self._refusal(sample, "holds no observations")
        if self._is_year_past_the_rows(last):
            doubt(
                f"The sample ends at row {last}, which is past the last, because whole numbers "
                f"mean rows here. For the year, write '{last}'."
            )
        return start, stop

    def _rows_named(self, given: Any) -> tuple[int, int]:
        is_numbered = self.index.dtype.kind in "iuf"
        if is_numbered and self._is_row_as_text(given):
            given = int(given)
        if self.dates is not None and not (is_numbered and isinstance(given, Real)):
            try:
                return rows_named(given, self.calendar)
            except ValueError:
                if self.kind == "dates":
                    raise
        if is_numbered and not isinstance(given, Integral):
            given = float(given)
        elif self.kind == "codes" and isinstance(given, Integral) and int(given) < 10_000:
            return rows_named(given, self.calendar)
        start, stop, _ = self.index.slice_indexer(given, given).indices(len(self))
        return start, stop

    def _is_row_as_text(self, given: Any) -> bool:
        """Beside a column of dates, "1990" is a year, but "30" can only be a row."""
        if self.dates is None or self.kind != "rows" or not isinstance(given, str):
            return False
        if not given.isdecimal() or len(given) > 5 or int(given) not in self.index:
            return False
        return not self.dates[0].year - 100 <= int(given) <= self.dates[-1].year + 100

    def _is_year_past_the_rows(self, end: Any) -> bool:
        if self.dates is None or self.kind != "rows" or self.index.dtype.kind not in "iuf":
            return False
        is_past = isinstance(end, Integral) and end > self.index[-1] + 1
        return is_past and self.dates[0].year <= end <= self.dates[-1].year

    def _refusal(self, sample: Sample, fault: str) -> DataError:
        text = f"The sample {tuple(sample)} {fault}. The data run from {self._span()}."
        if any(self._is_year_past_the_rows(end) for end in sample):
            text += " Whole numbers mean rows here, so put a year in quotes."
        return DataError(text, "sample")

    def _span(self) -> str:
        return f"{self.label(0)} to {self.label(-1)}"

    def within(self, date: str) -> tuple[int, int]:
        """The rows that a formula's date covers: the first, and the one after the last."""
        try:
            return self.rows((date, date))
        except DataError:
            raise DataError(
                f"{date!r} is not a date of these data, which run from {self._span()}.", "formula"
            ) from None

    def season_of_each_row(self) -> Ints | None:
        """Each row's quarter, month, weekday (Monday is 1) or hour, if the calendar has seasons."""
        dates = self.dates
        if dates is None or self.frequency not in ("quarterly", "monthly", "daily", "hourly"):
            return None
        if self.frequency == "daily":
            return np.asarray(dates.day_of_week + 1, dtype=np.int64)
        part = {"quarterly": "quarter", "monthly": "month", "hourly": "hour"}[self.frequency]
        return np.asarray(getattr(dates, part), dtype=np.int64)

    @cached_property
    def absent(self) -> pd.Index:
        """The periods that ought to have a row, and do not."""
        if isinstance(self.dates, pd.DatetimeIndex) and self.dates.freq is not None:
            return _NONE
        return _NONE if self._is_unbroken else self.calendar.absent()

    @property
    def _is_unbroken(self) -> bool:
        """Whether the dates are consecutive periods, which is quicker to see than a calendar."""
        if not isinstance(self.dates, pd.PeriodIndex):
            return False
        ordinals = self.dates.asi8
        return len(ordinals) > 0 and ordinals[-1] - ordinals[0] + 1 == len(ordinals)

    def gap_notices(self, start: int, stop: int, is_seasonal: bool = False) -> Iterator[Notice]:
        """For a method that takes the rows from `start` to `stop` as consecutive periods."""
        if self.dates is None or stop - start < 2 or self._is_unbroken:
            return
        if len(absent := self.absent):
            absent = absent[(absent > self.dates[start]) & (absent < self.dates[stop - 1])]
        if len(absent):
            yield warning(
                "absent_rows",
                f"The data have no row for {some_labels(absent, 3)}. This method cannot skip a "
                "gap, so it takes the rows as consecutive, which shifts lags and seasons there. "
                "Fill those periods in, or choose a sample without them.",
                count=len(absent),
            )
        elif is_seasonal:
            rows = self.calendar.closures()
            if len(rows := rows[(rows > start) & (rows < stop)]):
                yield warning(
                    "shifted_season",
                    f"The dates skip a holiday or another pause before "
                    f"{some_labels(self.dates[rows], 3)}. Seasons are counted by rows, so each "
                    "pause shifts them. Use dummies from the calendar, or add the skipped dates "
                    "as missing values.",
                    count=len(rows),
                )

    def warn_of_gaps(self, start: int, stop: int, is_seasonal: bool = False) -> None:
        """As `gap_notices`, for a result that keeps no notices of its own."""
        for notice in self.gap_notices(start, stop, is_seasonal):
            doubt(notice.text)

    def extended(self, size: int, stated: pd.Index | None = None) -> "Timeline":
        """With the periods that come next, so that there are at least `size` rows.

        Dates that the user has `stated` for the future settle which days are holidays.
        """
        count = size - len(self)
        if count <= 0:
            return self
        if self.dates is None:
            return Timeline(self._numbered_on(count))
        try:
            dates = self.dates.append(self._following(count, stated))
        except (OverflowError, ValueError):  # past the last date that pandas can hold
            return Timeline(
                self._numbered_on(count) if self.kind == "years" else pd.RangeIndex(size)
            )
        if self.kind in ("dates", "codes"):
            return Timeline(dates, dates, "dates")
        return Timeline(self._numbered_on(count), dates, self.kind, self.put_in)

    def _numbered_on(self, count: int) -> pd.Index:
        return self.index.append(Numbered(self.index).following(count))

    def _following(self, count: int, stated: pd.Index | None) -> pd.Index:
        dates = self.dates
        if isinstance(stated, pd.PeriodIndex):
            stated = None if self.frequency == "annual" else first_moments(stated)
        # pandas 2 keeps the `freq` of an index in which `where` has moved some dates.
        if (
            isinstance(dates, pd.DatetimeIndex)
            and dates.freq
            and dates.freq.is_on_offset(dates[-1])
        ):
            by_rule = dates_after(dates[-1], dates.freq, count).rename(dates.name)
            # A run of business days says nothing of the holidays to come, and the user may.
            has_holidays = self.frequency in ("weekly", "daily", "hourly") and len(self) > 5
            if stated is None or not has_holidays or by_rule.isin(stated).all():
                return by_rule
        return self.calendar.following(count, stated)

    def labels_from(self, start: int, length: int) -> pd.Index:
        """The labels of a simulated series, which may run on past the data."""
        return self.extended(start + length).labels_at(slice(start, start + length))

    def dates_from(self, start: int, length: int) -> pd.Index:
        """The labels of a forecast that begins at row `start`."""
        return self.extended(start + length).axis[start : start + length]

    def match(self, wanted: pd.Index, given: pd.Index) -> Ints:
        """Where each `given` date falls among `wanted`, which are dates of this calendar.

        Any day of a month, quarter or year names that period. -1 marks a date that is not there.
        """
        if given.dtype == wanted.dtype and isinstance(given, pd.PeriodIndex):
            return positions_in(wanted, given)
        moments = first_moments(given) if isinstance(given, pd.PeriodIndex) else given
        return self.calendar.match(wanted, moments)

    def rows_at(self, other: "Timeline") -> Ints:
        """Where other data's rows fall on this timeline or its future; -1 where they do not."""
        if self.dates is None or other.dates is None or self._shares_numbers(other):
            return positions_in(self.extended(len(self) + _FURTHEST).index, other.index)
        rows = self.match(self.dates, other.dates)
        for count in (100, 1000, _FURTHEST):
            longer = self.extended(len(self) + count, other.dates) if (rows < 0).any() else None
            if longer is None or longer.dates is None:
                break
            rows = self.match(longer.dates, other.dates)
        return rows

    def _shares_numbers(self, other: "Timeline") -> bool:
        """Whether numbers that look like years are only some of this timeline's row numbers."""
        if self.kind != "rows" or other.kind != "years" or self.index.dtype.kind not in "iuf":
            return False
        return other.index.name is None and self.index[0] <= other.index[0] <= self.index[-1] + 1


def index_kind(index: pd.Index, dates: pd.Index) -> IndexKind:
    """For `dates` that were read from the `index`."""
    if index.dtype.kind not in "iuf":
        return "dates" if index is dates else "codes"
    if isinstance(dates, pd.PeriodIndex) and dates.freqstr.startswith("Y"):
        return "years"
    steps = np.diff(index.to_numpy(dtype=np.float64))
    is_even = len(steps) > 11 and np.ptp(steps) < 1e-6 and steps[0] < 1
    return "years" if is_even else "codes"
