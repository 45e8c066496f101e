"""Finding a table's dates among its columns."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Ints
from ...checks import listing, suggestion
from ...errors import DataError, Question
from ...remedies import NO_DATES, Remedy, advice
from ..dates import DATE_HEADERS, DateOptions, is_date, parse_dates
from ..dates.forms import Form
from ..dates.frequencies import frequency_of, mixture_in
from ..dates.parse import usual_form
from ..log import Log
from .cells import MISSING
from .layout import rows_text
from .names import key_of
from .options import Options, ReadingLog

_YEARS = ("year", "yr", "jahr", "année", "annee", "año", "yyyy")
_MOST_CODE_ROWS = 8
_PERIOD_WORDS = {"monthly": "months", "quarterly": "quarters", "annual": "years"}
# What goes between a year and the column that divides it.
_WITHIN = {
    "month": "m", "mon": "m", "monat": "m", "mois": "m", "mes": "m",
    "quarter": "q", "qtr": "q", "quartal": "q", "period": ":", "per": ":", "subperiod": ":",
    "mo": "m", "mm": "m", "mth": "m", "week": "w",
}  # fmt: skip

#: A column as text, or as dates if the file stores it so.
Source = Callable[[str], Any]


class Dated(NamedTuple):
    """A table's dates, the columns that they came from, and the positions of their rows."""

    dates: pd.Index
    columns: Sequence[str]
    kept: Ints


class Dating:
    def __init__(
        self,
        names: Sequence[str],
        source: Source,
        rows: Ints,
        options: Options,
        reading_log: ReadingLog,
    ) -> None:
        self.names = names
        self.source = source
        self.rows = rows
        self.options = options
        self.reading_log = reading_log
        self.date_options = DateOptions(options.dayfirst, options.century)
        self.keys = {key_of(name): name for name in reversed(names) if name not in options.text}

    def find(self) -> Dated | None:
        if self.options.dates is False:
            return None
        if self.options.dates:
            return self._asked(self.options.dates)
        for columns, named in self._candidates():
            if (dated := self._try(columns, named)) is not None:
                return dated
        self.reading_log.note(
            advice(
                "No dates were found, so the rows are numbered from 0; ",
                Remedy("dates", "dates="),
                " names them.",
            )
        )
        return None

    def _asked(self, columns: Sequence[str]) -> Dated:
        for name in columns:
            if name not in self.names:
                raise DataError(
                    f"There is no column of dates {name!r}.{suggestion(name, self.names)}",
                    "dates",
                )
        dated = self._try(columns, True) if len(columns) <= 3 else None
        if dated is None:
            raise self._not_understood(columns)
        return dated

    def _not_understood(self, columns: Sequence[str]) -> Question:
        example = " ".join(str(self.source(name)[0]) for name in columns)
        return Question(
            advice(
                f"The dates in {listing(columns)} are not in a known form: row {self.rows[0]} has "
                f"{example!r}. Write them as 1973-01-31, 1973-01, 1973Q1 or 1973, or ",
                NO_DATES,
                ".",
            ),
            {"Read without dates": {"dates": False}},
        )

    def _candidates(self) -> list[tuple[Sequence[str], bool]]:
        """Sets of columns to try, and whether their names say that they are dates."""
        keys = self.keys
        named = [keys[key] for key in DATE_HEADERS if key in keys]
        years = [keys[key] for key in _YEARS if key in keys]
        days = [keys[key] for key in ("day", "dd", "dy") if key in keys]
        candidates: list[Sequence[str]] = []
        if "date" in keys and "time" in keys and ":" in str(self.source(keys["time"])[0]):
            candidates.append([keys["date"], keys["time"]])
        candidates += [
            [name] for name in named if name not in years and key_of(name) not in _WITHIN
        ]
        for part in [keys[key] for key in _WITHIN if key in keys] if years else ():
            if not self._divides(years[0], part):
                continue
            if days and _WITHIN[key_of(part)] == "m":
                candidates.append([years[0], part, days[0]])
            candidates.append([years[0], part])
        candidates += [[name] for name in named if [name] not in candidates]
        others = [name for name in self.names[:50] if name not in (*named, *self.options.text)]
        unnamed: list[Sequence[str]] = [[name] for name in others]
        if not named and list(self.names[:2]) == ["v1", "v2"]:
            # With no names, the table may still start with a year, a month and a day.
            unnamed[1:1] = [self.names[:count] for count in (2, 3) if count < len(self.names)]
        return [(each, True) for each in candidates] + [(each, False) for each in unnamed]

    def _divides(self, years: str, part: str) -> bool:
        """Whether `part` changes within a year, and so is not just another count of the years."""
        year, within = ([str(cell) for cell in self.source(name)[:2000]] for name in (years, part))
        year = _filled_down(pa.array(year)).to_pylist()
        return len(set(zip(year, within, strict=True))) > len(set(year)) or len(set(year)) < 3

    def _try(self, columns: Sequence[str], named: bool) -> Dated | None:
        cells = [self.source(name) for name in columns]
        everything = np.arange(len(self.rows))
        if isinstance(cells[0], pd.Index) and len(cells) == 1:
            if cells[0].hasnans:
                refuse = self._refusal(columns, cells, everything)
                raise refuse(np.flatnonzero(cells[0].isna()).tolist(), "is not a date")
            self.reading_log.note(f"The dates are in {columns[0]!r}.")
            return Dated(cells[0], columns, everything)
        if len(cells) > 1 and not named and not re.fullmatch(r"[12]\d{3}", str(cells[0][0])):
            return None
        text = _joined(
            columns, [pa.array(c.astype(str)) if isinstance(c, pd.Index) else c for c in cells]
        )
        if (early := _early_years(columns[0], text)) is not None:
            return Dated(early, columns, everything)
        log = Log()
        kept = self._below_codes(text, log)
        refusal = None
        try:
            dates = self._parse(columns, cells, text[int(kept[0]) :], kept, named, log)
        except DataError as error:
            dates = None
            refusal = error
        if dates is None and (named or columns[0] == self.names[0] or refusal):
            if (chosen := self._of_one_frequency(text, kept, log)) is not None:
                kept = chosen
                dates = self._parse(columns, cells, text.take(kept), kept, named, log)
            elif refusal and "week" not in map(key_of, columns[1:]):  # some weeks are not ISO's
                raise refusal
        if dates is None:
            wordy = re.search(r"\d.*[^\d.,]|[^\d.,-].*\d", text[0].as_py())
            if wordy and len(columns) == 1 and key_of(columns[0]) in ("date", "dates"):
                raise self._not_understood(columns)
            return None
        for note in log.notes:
            self.reading_log.note(note)
        return Dated(dates, columns, kept)

    def _below_codes(self, text: pa.Array, log: Log) -> Ints:
        """The positions of the rows, less any at the top with a label in place of a date."""
        labels = text[: _MOST_CODE_ROWS + 1].to_pylist()
        count = next((i for i, cell in enumerate(labels) if not self._is_label(cell, i)), 0)
        if count > len(text) / 2:
            count = 0
        if count:
            rows = rows_text(self.rows[:count].tolist())
            log.note(f"Left out as codes or units, not observations: {rows} ({labels[0]!r}).")
        return np.arange(count, len(text))

    def _is_label(self, cell: str, position: int) -> bool:
        if cell:
            return cell not in MISSING and not re.search(r"\d", cell)
        # A row with no label holds codes if it has single digits where the next has measurements.
        rows = [self.source(name)[position : position + 2] for name in self.names[1:20]]
        if not rows or any(len(pair) < 2 for pair in rows):
            return False
        if not any(re.search(r"\d", str(pair[0])) for pair in rows):
            return any(str(pair[0]) not in MISSING for pair in rows)  # units
        single = np.array([[len(str(cell)) == 1 for cell in pair] for pair in rows])
        return bool(len(rows) > 1 and single[:, 0].all() and not single[:, 1].any())

    def _parse(
        self,
        columns: Sequence[str],
        cells: Sequence[Any],
        text: pa.Array,
        kept: Ints,
        named: bool,
        log: Log,
    ) -> pd.Index | None:
        """`text`, which is of the rows `kept`, as dates; None if it is something else."""
        form = usual_form(text)
        if form is None:
            return None
        # Bare numbers under no telling name are dates only if they lead and run without a break.
        sure = named or (not form.numeric and len(columns) == 1)
        if not sure and (columns[0] != self.names[0] or len(text) < 3):
            return None
        own = Log()
        try:
            refuse = self._refusal(columns, cells, kept)
            dates = parse_dates(text, form, self.date_options, own, refuse)
        except DataError:
            if sure:
                raise
            return None
        if not sure and not _is_unbroken(dates, form, len(columns)):
            return None
        words = form.words
        if form.kind in ("dashed", "part", "point"):
            words = _PERIOD_WORDS.get(frequency_of(dates), words)
        log.note(f"The dates are in {listing(columns)}, as {words}.")
        log.notes += own.notes
        self.reading_log.crop_years = form.kind == "dashed" and frequency_of(dates) == "annual"
        return dates

    def _of_one_frequency(self, text: pa.Array, kept: Ints, log: Log) -> Ints | None:
        """The positions of the rows to read, if the dates are of several frequencies."""
        mixture = mixture_in(text[int(kept[0]) :], self.date_options)
        if mixture is None:
            return None
        self.reading_log.frequencies = list(mixture.rows)
        chosen = self.options.frequency or self.reading_log.frequencies[0]
        if chosen not in mixture.rows:
            raise DataError(
                f"The file has no {chosen} rows, only {listing(mixture.rows, quote=False)} ones.",
                "frequency",
            )
        counts = {name: f"{rows.sum():,} {name}" for name, rows in mixture.rows.items()}
        taken = counts.pop(chosen)
        log.note(
            advice(
                f"The dates are of several frequencies. Read the {taken} rows, and left out "
                f"{listing(counts.values(), quote=False)}; ",
                Remedy("frequency", "frequency="),
                " chooses.",
            )
        )
        return kept[mixture.rows[chosen] | mixture.strays]

    def _refusal(
        self, columns: Sequence[str], cells: Sequence[Any], kept: Ints
    ) -> Callable[[Sequence[int], str], DataError]:
        def refuse(among_kept: Sequence[int], fault: str) -> DataError:
            positions = kept[list(among_kept)].tolist()
            rows = self.rows[positions].tolist()
            cell = " ".join(str(each[positions[0]]) for each in cells).strip()
            answers: dict[str, dict[str, object]] = {"Read without dates": {"dates": False}}
            if len(rows) <= 50:
                answers = {f"Leave out {rows_text(rows)}": {"skip_rows": rows}, **answers}
            shown = repr(cell) if cell else "the empty cell"
            others = f" (and {len(rows) - 1:,} more rows fail)" if len(rows) > 1 else ""
            return Question(
                advice(
                    f"In row {rows[0]:,} of {listing(columns)}, {shown} {fault}{others}. Mend the "
                    "file, leave rows out ",
                    Remedy("skip_rows", f"with skip_rows={rows[:5]}"),
                    ", or ",
                    NO_DATES,
                    ".",
                ),
                answers,
            )

        return refuse


def _joined(names: Sequence[str], cells: Sequence[pa.Array]) -> pa.Array:
    """A year with its period, or a date with its time, as one written date."""
    if len(cells) == 1:
        return _with_every_year(cells[0])
    cells = [pc.cast(each, pa.string()) for each in cells]
    for j, part in enumerate(cells):
        if part[0].as_py().endswith(".0") and ":" not in part[0].as_py():  # saved as floats
            cells[j] = pc.replace_substring_regex(part, r"\.0$", "")
    cells[0] = _filled_down(cells[0])
    numbered = all(re.fullmatch(r"\d*", cell) for cell in cells[1][:50].to_pylist())
    between = "-" if len(cells) == 3 else _WITHIN.get(key_of(names[1]), ":") if numbered else " "
    return pc.binary_join_element_wise(*cells, between)


def _with_every_year(text: pa.Array) -> pa.Array:
    """2019 Q1, Q2, Q3 and so on, with the year before each."""
    head = text[:3].to_pylist()
    if not re.fullmatch(r"[12]\d{3}\W+[^\W\d]\S*", head[0]) or len(head) < 3:
        return text
    if not any(is_date(f"2000 {cell}") and not cell.isdecimal() for cell in head[1:]):
        return text
    parts = pc.extract_regex(text, r"^(?P<year>(?:[12]\d{3})?)\W*(?P<period>.*)")
    years = _filled_down(pc.cast(parts.field("year"), pa.string()))
    return pc.binary_join_element_wise(years, pc.cast(parts.field("period"), pa.string()), " ")


def _filled_down(years: pa.Array) -> pa.Array:
    """A year is often written only beside its first period."""
    return pc.fill_null_forward(pc.if_else(pc.equal(years, ""), None, years)).fill_null("")


def _early_years(name: str, text: pa.Array) -> pd.Index | None:
    """Years before 1000 count only under a name that says so."""
    if key_of(name) not in _YEARS or not re.fullmatch(r"\d{3,4}", text[0].as_py()):
        return None
    if not pc.all(pc.match_substring_regex(text, r"^[12]?\d{3}$")).as_py():
        return None
    years = pc.cast(text, pa.int64()).to_numpy()
    return pd.PeriodIndex.from_ordinals(years - 1970, freq="Y") if 0 < years.min() < 1000 else None


def _is_unbroken(dates: pd.Index, form: Form, columns: int) -> bool:
    if columns > 1 and len(dates) <= 12:  # too few to tell months from a count
        return False
    if isinstance(dates, pd.PeriodIndex):
        ordered = np.sort(dates.asi8)
        return bool((np.diff(ordered) == 1).all()) and 1500 < dates.year.min() < 2100
    return form.kind == "day" and dates.is_unique


def typed_source(frame: pd.DataFrame) -> Source:
    def source(name: str) -> Any:
        series = frame[name]
        if series.dtype.kind == "M" or isinstance(series.dtype, pd.PeriodDtype):
            return pd.Index(series)
        if series.dtype.kind in "iuf":
            values = pa.array(series.to_numpy(dtype=float, na_value=np.nan), from_pandas=True)
        else:
            values = pa.array(series.astype("string"))
        values = values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
        return pc.utf8_trim_whitespace(pc.cast(values, pa.string()).fill_null(""))

    return source


def text_source(columns: Mapping[str, Any]) -> Source:
    return lambda name: columns[name].text
