"""Finding a table's dates among its columns."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Ints
from ...checks import listing, suggestion
from ...errors import DataError, Question
from ..dates import DATE_HEADERS, DateOptions, parse_dates
from ..dates.parse import usual_form
from ..log import Log
from .layout import rows_text
from .names import key_of
from .options import Options

_YEARS = ("year", "yr", "jahr", "année", "annee", "año")
# What goes between a year and the column that divides it.
_WITHIN = {
    "month": "m", "mon": "m", "monat": "m", "mois": "m", "mes": "m",
    "quarter": "q", "qtr": "q", "quartal": "q", "period": ":", "per": ":", "subperiod": ":",
}  # fmt: skip

#: A column as text, or as dates if the file stores it so.
Source = Callable[[str], Any]


class Dating:
    def __init__(
        self, names: Sequence[str], source: Source, rows: Ints, options: Options, log: Log
    ) -> None:
        self.names, self.source, self.rows, self.options, self.log = (
            names,
            source,
            rows,
            options,
            log,
        )
        self.keys = {key_of(name): name for name in reversed(names) if name not in options.text}

    def find(self) -> tuple[pd.Index | None, Sequence[str]]:
        """The dates, and the columns that they came from."""
        if self.options.dates is False:
            return None, ()
        if self.options.dates:
            return self._asked(self.options.dates), self.options.dates
        for columns, named in self._candidates():
            dates = self._try(columns, named)
            if dates is not None:
                return dates, columns
        self.log.note("No dates were found, so the rows are numbered from 0; dates= names them.")
        return None, ()

    def _asked(self, columns: Sequence[str]) -> pd.Index:
        for name in columns:
            if name not in self.names:
                raise DataError(
                    f"There is no column of dates {name!r}.{suggestion(name, self.names)}",
                    "dates",
                )
        dates = self._try(columns, True) if len(columns) <= 3 else None
        if dates is None:
            raise self._not_understood(columns)
        return dates

    def _not_understood(self, columns: Sequence[str]) -> Question:
        example = " ".join(str(self.source(name)[0]) for name in columns)
        return Question(
            f"The dates in {listing(columns)} are not in a known form: row {self.rows[0]} has "
            f"{example!r}. Write them as 1973-01-31, 1973-01, 1973Q1 or 1973, or pass dates=False.",
            {"Read without dates": {"dates": False}},
        )

    def _candidates(self) -> list[tuple[Sequence[str], bool]]:
        """Sets of columns to try, and whether their names say that they are dates."""
        keys = self.keys
        named = [keys[key] for key in DATE_HEADERS if key in keys]
        years = [keys[key] for key in _YEARS if key in keys]
        found: list[Sequence[str]] = []
        if "date" in keys and "time" in keys and ":" in str(self.source(keys["time"])[0]):
            found.append([keys["date"], keys["time"]])
        found += [[name] for name in named if name not in years and key_of(name) not in _WITHIN]
        for part in [keys[key] for key in _WITHIN if key in keys] if years else ():
            if not self._divides(years[0], part):
                continue
            if "day" in keys and _WITHIN[key_of(part)] == "m":
                found.append([years[0], part, keys["day"]])
            found.append([years[0], part])
        found += [[name] for name in named if [name] not in found]
        others = [name for name in self.names[:50] if name not in (*named, *self.options.text)]
        return [(each, True) for each in found] + [([name], False) for name in others]

    def _divides(self, years: str, part: str) -> bool:
        """Whether `part` changes within a year, and so is not just another count of the years."""
        year, within = ([str(cell) for cell in self.source(name)[:2000]] for name in (years, part))
        year = _filled_down(pa.array(year)).to_pylist()
        return len(set(zip(year, within, strict=True))) > len(set(year)) or len(set(year)) < 3

    def _try(self, columns: Sequence[str], named: bool) -> pd.Index | None:
        cells = [self.source(name) for name in columns]
        refuse = self._refusal(columns, cells)
        if isinstance(cells[0], pd.Index) and len(cells) == 1:
            if cells[0].hasnans:
                raise refuse(np.flatnonzero(cells[0].isna()).tolist(), "is not a date")
            self.log.note(f"The dates are in {columns[0]!r}.")
            return cells[0]
        text = _joined(
            columns, [pa.array(c.astype(str)) if isinstance(c, pd.Index) else c for c in cells]
        )
        if (early := _early_years(columns[0], text)) is not None:
            return early
        form = usual_form(text)
        if form is None:
            wordy = re.search(r"\d.*[^\d.,]|[^\d.,-].*\d", text[0].as_py())
            if wordy and len(columns) == 1 and key_of(columns[0]) in ("date", "dates"):
                raise self._not_understood(columns)
            return None
        # Bare numbers under no telling name are dates only if they lead and run without a break.
        sure = named or not form.numeric
        if not sure and (columns[0] != self.names[0] or len(text) < 3):
            return None
        log = Log()
        try:
            options = DateOptions(self.options.dayfirst, self.options.century)
            dates = parse_dates(text, form, options, log, refuse)
        except DataError:
            if sure:
                raise
            return None
        if not sure and not _is_unbroken(dates, form.kind):
            return None
        self.log.note(f"The dates are in {listing(columns)}, as {form.words}.")
        self.log.notes += log.notes
        return dates

    def _refusal(
        self, columns: Sequence[str], cells: Sequence[Any]
    ) -> Callable[[Sequence[int], str], DataError]:
        def refuse(positions: Sequence[int], fault: str) -> DataError:
            rows = self.rows[list(positions)].tolist()
            cell = " ".join(str(each[positions[0]]) for each in cells).strip()
            answers: dict[str, dict[str, object]] = {"Read without dates": {"dates": False}}
            if len(rows) <= 50:
                answers = {f"Leave out {rows_text(rows)}": {"skip_rows": rows}, **answers}
            shown = repr(cell) if cell else "the empty cell"
            others = f" (and {len(rows) - 1:,} more rows fail)" * (len(rows) > 1)
            return Question(
                f"In row {rows[0]:,} of {listing(columns)}, {shown} {fault}{others}. Mend the "
                f"file, leave rows out with skip_rows={rows[:5]}, or pass dates=False.",
                answers,
            )

        return refuse


def _joined(names: Sequence[str], cells: Sequence[pa.Array]) -> pa.Array:
    """A year with its period, or a date with its time, as one written date."""
    if len(cells) == 1:
        return cells[0]
    cells = [pc.cast(each, pa.string()) for each in cells]
    cells[0] = _filled_down(cells[0])
    numbered = all(re.fullmatch(r"\d*", cell) for cell in cells[1][:50].to_pylist())
    between = "-" if len(cells) == 3 else _WITHIN.get(key_of(names[1]), ":") if numbered else " "
    return pc.binary_join_element_wise(*cells, between)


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


def _is_unbroken(dates: pd.Index, kind: str) -> bool:
    if isinstance(dates, pd.PeriodIndex):
        ordered = np.sort(dates.asi8)
        return bool((np.diff(ordered) == 1).all()) and 1500 < dates.year.min() < 2100
    return kind == "day" and dates.is_unique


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
