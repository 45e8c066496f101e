"""R's .rds and .RData files: data frames, matrices, vectors, and ts, zoo and xts series.

The rdata library parses a file into a tree of objects. No code in the file is ever run.
"""

import re
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...errors import DataError
from .content import chosen_sheet, note_sheet, too_large_unpacked
from .options import MAX_UNPACKED, Options, ReadingLog, check_size

_START = re.compile(rb"(RD[XA][23]\r?\n)?(X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n)")
_NUMBERS = ("REAL", "INT", "LGL")
_PERIODS = {1: "Y", 4: "Q", 12: "M"}


def is_r_file(content: bytes) -> bool:
    return _START.match(content) is not None


class RValue:
    """One object of R, with its attributes."""

    def __init__(self, parsed: Any) -> None:
        self.parsed = _resolved(parsed)
        self.type = self.parsed.info.type.name
        self.attributes = dict(_pairs(self.parsed.attributes))

    def attribute(self, name: str) -> "RValue | None":
        return RValue(self.attributes[name]) if name in self.attributes else None

    def words(self, attribute: str) -> list[str]:
        """An attribute that is text; empty if there is none."""
        value = self.attribute(attribute)
        return [] if value is None else value.strings()

    def strings(self) -> list[Any]:
        return [_decoded(each) for each in self.parsed.value] if self.type == "STR" else []

    def numbers(self) -> np.ndarray:
        return np.ma.filled(self.parsed.value.astype(float), np.nan)

    def members(self) -> list["RValue"]:
        return [RValue(each) for each in self.parsed.value]

    @property
    def classes(self) -> list[str]:
        return self.words("class")

    @property
    def shape(self) -> tuple[int, ...]:
        if self.type == "VEC":
            columns = self.members()
            return (columns[0].shape[0] if columns else 0, len(columns))
        if (dimensions := self.attribute("dim")) is not None:
            return tuple(int(size) for size in dimensions.numbers())
        return (len(self.parsed.value), 1)

    @property
    def is_table(self) -> bool:
        if self.type == "VEC":
            return "data.frame" in self.classes
        return self.type in _NUMBERS and len(self.shape) <= 2


def _resolved(parsed: Any) -> Any:
    while parsed.info.type.name == "REF":
        parsed = parsed.referenced_object
    return parsed


def _decoded(characters: Any) -> str | None:
    if characters.value is None:
        return None
    try:
        return characters.value.decode()
    except UnicodeDecodeError:
        return characters.value.decode("cp1252", "replace")


def _pairs(node: Any) -> Iterator[tuple[str, Any]]:
    """The names and values of a pair list, as attributes and workspaces are stored."""
    while node is not None and node.info.type.name == "LIST":
        if node.tag is not None:
            yield str(_decoded(_resolved(node.tag).value)), node.value[0]
        node = node.value[1]


def read_r(content: bytes, options: Options, log: ReadingLog) -> pd.DataFrame:
    """The one object of an .rds file, or a table of a workspace or of a list."""
    top = RValue(_parsed(content))
    if top.is_table:
        options.refuse(["sheet"], "a file with one table")
        return _as_frame(top, "value", log)
    objects = {name: RValue(value) for name, value in _pairs(top.parsed)}
    if top.type == "VEC":
        objects = dict(zip(top.words("names"), top.members(), strict=False))
    tables = {name: value for name, value in objects.items() if value.is_table and name[:1] != "."}
    if not tables:
        raise DataError("The R file holds no data frame, matrix, time series or numeric vector.")
    name = chosen_sheet(list(tables), options, log)
    if name is None:
        name = max(
            tables, key=lambda each: (bool(tables[each].classes), np.prod(tables[each].shape))
        )
    note_sheet(name, log)
    return _as_frame(tables[name], name, log)


def _parsed(content: bytes) -> Any:
    from rdata import parser

    expanders = dict(parser.DEFAULT_ALTREP_MAP)
    room = MAX_UNPACKED

    def within_limits(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """R stores a sequence such as 1:2e9 in a few bytes."""

        def checked(state: Any) -> Any:
            nonlocal room
            check_size(rows=int(state.value[0]))
            room -= 8 * int(state.value[0])
            if room < 0:
                raise too_large_unpacked()
            return expand(state)

        return checked

    for kind in (b"compact_intseq", b"compact_realseq"):
        expanders[kind] = within_limits(expanders[kind])
    extension = ".rda" if content.startswith(b"RD") else ".rds"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="rdata")
        return parser.parse_data(
            content, altrep_constructor_dict=expanders, extension=extension
        ).object


def _as_frame(table: RValue, name: str, log: ReadingLog) -> pd.DataFrame:
    """The columns, after one of dates or of row names if the object has them."""
    rows, columns = (*table.shape, 1)[:2]
    check_size(rows, columns - 1)
    if table.type == "VEC":
        names = table.words("names")
        labels = table.words("row.names")
        members = zip(names, table.members(), strict=True)
        frame = pd.DataFrame({j: _column(*member) for j, member in enumerate(members)})
    else:
        names = [name] if columns == 1 else [""] * columns
        labels = table.words("names")
        if (dimension_names := table.attribute("dimnames")) is not None:
            down, *across = dimension_names.members()
            labels = down.strings()
            if across and across[0].strings():
                names = across[0].strings()
        frame = pd.DataFrame(table.numbers().reshape((rows, columns), order="F"))
    frame.columns = names
    if (dates := _own_dates(table, rows, log)) is not None:
        frame.insert(0, "date", dates, allow_duplicates=True)
    elif labels and not all(label.isdecimal() and len(label) < 4 for label in labels[:2]):
        frame.insert(0, "label", labels, allow_duplicates=True)
    return frame


def _column(name: str, value: RValue) -> Any:
    if value.type == "STR":
        return pd.Series(value.strings(), dtype=object)
    if value.type not in _NUMBERS or np.prod(value.shape[1:]) != 1:
        raise DataError(f"The column {name!r} holds lists or records, not single values.")
    numbers = value.numbers()
    classes = value.classes
    if "factor" in classes:
        return pd.Series(numbers).map(dict(enumerate(value.words("levels"), 1)))
    if "Date" in classes:
        return pd.to_datetime(np.floor(numbers) * 86_400, unit="s")
    if "POSIXct" in classes:
        return _times(numbers, value.words("tzone"))
    if "yearmon" in classes or "yearqtr" in classes:
        return _periods(numbers, 12 if "yearmon" in classes else 4)
    if "integer64" in classes:  # its bits are stored in the place of a float's
        whole = numbers.view(np.int64)
        return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
    return numbers


def _times(seconds: np.ndarray, zones: list[str]) -> pd.DatetimeIndex:
    """R leaves the zone unnamed if it was the computer's own, and then only UTC is known."""
    zone = zones[0] if zones and zones[0] else "UTC"
    return pd.to_datetime(seconds, unit="s", utc=True).tz_convert(zone)


def _periods(years: np.ndarray, per_year: int) -> pd.PeriodIndex:
    """From years with fractions, such as 1973.25."""
    ordinals = np.round((years - 1970) * per_year)
    ordinals = np.where(np.isnan(ordinals), pd.NaT.value, ordinals).astype(np.int64)
    return pd.PeriodIndex.from_ordinals(ordinals, freq=_PERIODS[per_year])


def _own_dates(series: RValue, rows: int, log: ReadingLog) -> Any:
    """The dates that a ts, zoo or xts series keeps in its attributes; None if it has none."""
    if (span := series.attribute("tsp")) is not None:
        start, _, per_year = span.numbers()
        if per_year in _PERIODS and start >= 100:
            return _periods(start + np.arange(rows) / per_year, int(per_year))
        log.note(f"The series starts at {start:g} with frequency {per_year:g}: not a calendar.")
        return None
    if (index := series.attribute("index")) is None:
        return None
    if "xts" in series.classes:  # always in seconds
        return _times(index.numbers(), index.words("tzone") or series.words("tzone"))
    return _column("index", index)
