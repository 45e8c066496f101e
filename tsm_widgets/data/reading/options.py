"""The user's overrides, and what a reading finds out along the way."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ... import checks
from ...errors import SpecificationError, TooLargeError
from ...hosting import upload_cap
from ..dates.frequencies import FREQUENCIES
from ..log import Log

MAX_BYTES = 200_000_000
MAX_UNPACKED = min(1_000_000_000, 10 * (upload_cap() or MAX_BYTES))
MAX_ROWS = 5_000_000
MAX_COLUMNS = 10_000
DUPLICATES = ("first", "last", "mean", "keep")
YEARS_BY_PERIODS = "years_by_periods"


@dataclass
class Options:
    """The arguments of `read`; None leaves a choice to the reader."""

    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: int | None = None
    skip_rows: Sequence[int] = ()
    layout: str | None = None
    dates: Any = None
    dayfirst: bool | None = None
    century: int | None = None
    missing: Sequence[str] = ()
    text: Sequence[str] = ()
    duplicates: str | None = None
    table: int | None = None
    frequency: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.sheet, str | None):
            self.sheet = checks.whole(self.sheet, "sheet", 0, 10_000)
        if self.encoding is not None:
            try:
                b"a".decode(codecs.lookup(self.encoding).name, "ignore")
            except (LookupError, TypeError, UnicodeError):
                raise SpecificationError(
                    f"{self.encoding!r} is not an encoding such as 'utf-8' or 'cp1252'.", "encoding"
                ) from None
        checks.one_of(self.separator, "separator", (None, ",", ";", "\t", "|", " "))
        checks.one_of(self.decimal, "decimal", (None, ".", ","))
        checks.one_of(self.layout, "layout", (None, "down", "across", YEARS_BY_PERIODS))
        checks.one_of(self.frequency, "frequency", (None, *FREQUENCIES))
        if self.table is not None:
            self.table = checks.whole(self.table, "table", 1, 10_000)
        checks.one_of(self.dayfirst, "dayfirst", (None, True, False))
        checks.one_of(self.duplicates, "duplicates", (None, *DUPLICATES))
        if self.header is not None:
            self.header = checks.whole(self.header or 0, "header", 0, MAX_ROWS)
        if self.century is not None:
            self.century = checks.one_of(self.century, "century", (1600, 1700, 1800, 1900, 2000))
        self.skip_rows = [
            checks.whole(row, "skip_rows", 1, 2 * MAX_ROWS) for row in _listed(self.skip_rows)
        ]
        self.missing = [str(mark).strip() for mark in _listed(self.missing)]
        self.text = checks.names(self.text, "text")
        if self.dates is not None and self.dates is not False:
            self.dates = checks.names(self.dates, "dates")

    def refuse(self, names: Sequence[str], kind: str) -> None:
        """An option that cannot apply is an error, not something to ignore."""
        for name in names:
            if getattr(self, name) not in (None, [], ()):
                raise SpecificationError(f"{name} does not apply to {kind}.", name)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | set | range) else [value]


@dataclass
class ReadingLog(Log):
    """What a form needs to offer overrides, even when the reading fails."""

    sheets: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    #: A description of each table, where several lie one below another.
    tables: list[str] = field(default_factory=list)
    #: The frequencies, finest first, where a column of dates mixes several.
    frequencies: list[str] = field(default_factory=list)
    #: Whether the dates are years such as 1950-51.
    crop_years: bool = False
    #: Other readings that the user may prefer: a button's label, and the options that it sets.
    offers: dict[str, dict[str, object]] = field(default_factory=dict)
    #: The file's first rows, as they stand.
    preview: list[list[str]] = field(default_factory=list)
    #: "text", "workbook" or "typed".
    kind: str = "typed"


def check_size(rows: int = 0, columns: int = 0) -> None:
    for size, limit, what in ((rows, MAX_ROWS, "rows"), (columns, MAX_COLUMNS, "columns")):
        if size > limit:
            raise TooLargeError(
                f"The table has {size:,} {what}, past the limit of {limit:,}. "
                f"Keep only the {what} that you need."
            )
