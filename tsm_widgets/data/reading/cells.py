"""A sheet of cells, and what a single cell looks like."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Bools, Floats, Ints
from ..dates import is_date
from ..dates.forms import FLAG

_MARKS = (
    ". .. ... … - -- --- – — : ? * na n/a n.a. n.a n.d. nd nan .nan -nan null none <na> missing "
    "#n/a #na #value! #div/0! #num! #ref! #name? #null! #nv (d) (s) (na) (x) (z) (h) (l) "
    ".... ..... ** *** **** ***** [x] [c] [z] [w] [u]"
)
MISSING = frozenset(
    spelling for mark in (*_MARKS.split(), "") for spelling in (mark, mark.upper(), mark.title())
) | {"NaN", ".NaN", "N/a", "#N/A N/A", "no data", "No data", "Not Available", "Not available"}
#: Eurostat's colon for a missing value, with flags that say why.
WITHHELD = r": ?@?[a-zA-Z]{1,3}"
#: Letters after a number that multiply it, with their powers of ten.
MULTIPLES = {"[kK]": 3, "M|mn": 6, "B|bn": 9, "T|tn": 12}
CURRENCY = (
    r"(?:(?:US|AU|CA|NZ|HK|[ACRS])?\$|[€£¥₹₩₽₺₪฿]|USD|EUR|GBP|JPY|CHF|CNY|INR|Rs\.?|kr\.?|zł|Kč)"
)
_NUMBER = re.compile(
    rf"[(+\-−–]?\s*{CURRENCY}?\s*[(+\-−–]?(?:\d(?:[\d.,'’]|[^\S\t](?=\d{{3}}(?!\d)))*|[.,]\d+)(?:[eE][+-]?\d+)?"
    rf"\s*(?:{CURRENCY}|%)?[)-]?\s*%?(?:{FLAG})?"
)
# 3M alone may be a maturity, at the head of a column.
_AMOUNT = re.compile(rf"[+\-−]?{CURRENCY}?\d[\d,]*[.,]\d+ ?(?:{'|'.join(MULTIPLES)})")

EMPTY, MARK, DATUM, WORD = range(4)


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> int:
    """DATUM is a number or a date, and MARK a sign that one is missing."""
    if cell in MISSING:
        return MARK if cell else EMPTY
    if len(cell) < 60 and (_NUMBER.fullmatch(cell) or is_date(cell) or _AMOUNT.fullmatch(cell)):
        return DATUM
    return MARK if re.fullmatch(WITHHELD, cell) else WORD


def mask(flags: pa.Array) -> Bools:
    return flags.fill_null(False).to_numpy(zero_copy_only=False)


@dataclass(frozen=True, eq=False)
class Column:
    """Trimmed text. Where a workbook stores a cell as a number, `numbers` has it; elsewhere NaN."""

    text: pa.Array
    numbers: Floats | None = None

    def take(self, rows: Ints) -> "Column":
        if len(rows) and rows[-1] - rows[0] == len(rows) - 1:
            text = self.text[int(rows[0]) : int(rows[-1]) + 1]
        else:
            text = self.text.take(rows)
        return Column(text, None if self.numbers is None else self.numbers[rows])

    @property
    def filled(self) -> Bools:
        return mask(pc.not_equal(self.text, ""))


@dataclass(frozen=True, eq=False)
class Grid:
    columns: list[Column]
    #: Each row's number in the file, from 1.
    rows: Ints
    #: For text: how many cells each row was written with, and what parted them.
    widths: Ints | None = None
    separator: str | None = None

    def take(self, rows: Ints) -> "Grid":
        return replace(
            self,
            columns=[column.take(rows) for column in self.columns],
            rows=self.rows[rows],
            widths=None if self.widths is None else self.widths[rows],
        )

    def cells(self, start: int, stop: int, most: int | None = None) -> list[list[str]]:
        """Rows `start` to `stop`, by position, of the first `most` columns."""
        columns = [column.text[start:stop].to_pylist() for column in self.columns[:most]]
        return [list(row) for row in zip(*columns, strict=True)]

    def row(self, position: int) -> list[str]:
        return self.cells(position, position + 1)[0]

    @property
    def filled(self) -> Bools:
        is_filled = np.zeros(len(self.rows), dtype=bool)
        for column in self.columns:
            is_filled |= column.filled
            if is_filled.all():
                break
        return is_filled
