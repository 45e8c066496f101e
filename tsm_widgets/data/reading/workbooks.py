"""From a sheet of a workbook to a grid of cells."""

import datetime
import io
import re
import zipfile
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from ...errors import DataError, Question
from .across import find_across
from .cells import DATUM, Column, Grid, kind_of
from .content import chosen_sheet, note_sheet
from .dating import Dating, text_source
from .layout import find_table, without_blanks
from .options import Options, ReadingLog

_OPEN_DOCUMENT = b"application/vnd.oasis.opendocument.spreadsheet"
# What people call the sheets that go with a table.
_ASIDE = re.compile(
    r"(?i)(?<![a-z])(charts?|plots?|graphs?|fig(ures?)?|notes?|contents|cover|read ?me|metadata)"
    r"(?![a-z])|^index$"
)
_HEAD_ROWS = 200
_HEAD_COLUMNS = 100
_FEWEST_NUMBERS = 12


def is_zipped_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether the archive is an xlsx, xlsb or ods file."""
    names = archive.namelist()
    if "mimetype" in names:
        with archive.open("mimetype") as member:
            return member.read(len(_OPEN_DOCUMENT)) == _OPEN_DOCUMENT
    return "xl/workbook.xml" in names or "xl/workbook.bin" in names


def to_grid(content: bytes, options: Options, log: ReadingLog) -> Grid:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    name = chosen_sheet(list(book.sheet_names), options, log)
    if name is None:
        name, sheet = _likeliest_sheet(book)
    else:
        sheet = book.get_sheet_by_name(name)
    note_sheet(name, log)
    rows = sheet.to_python(skip_empty_area=False)
    if not rows or not rows[0]:
        raise DataError(f"The sheet {name!r} is empty.", "sheet")
    return _grid(rows)


@dataclass(frozen=True)
class _Candidate:
    """A sheet, with the count of the numbers in its first rows."""

    name: str
    sheet: Any
    numbers: int


def _likeliest_sheet(book: Any) -> tuple[str, Any]:
    """The first sheet with a dated table; or else the first with a table's worth of numbers.

    Charts, hidden sheets and those with names such as "Notes" are looked at last. A few dated
    rows, such as a list of revisions, do not displace a much larger table that comes before them.
    """
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    def is_aside(about: Any) -> bool:
        ordinary = (
            about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
        )
        return not ordinary or bool(_ASIDE.search(about.name))

    sheets = sorted(book.sheets_metadata, key=is_aside)
    if len(sheets) == 1:
        return sheets[0].name, book.get_sheet_by_name(sheets[0].name)
    best = _Candidate("", None, -1)
    for about in sheets:
        if is_aside(about) and best.numbers >= _FEWEST_NUMBERS:
            break
        sheet = book.get_sheet_by_name(about.name)
        head = sheet.to_python(skip_empty_area=False, nrows=_HEAD_ROWS)
        head = [row[:_HEAD_COLUMNS] for row in head]
        numbers = sum(kind_of(_text(cell)) == DATUM for row in head for cell in row)
        if numbers >= max(_FEWEST_NUMBERS, min(best.numbers / 4, 40)) and _is_dated(_grid(head)):
            return about.name, sheet
        if best.numbers < min(numbers, _FEWEST_NUMBERS):
            best = _Candidate(about.name, sheet, numbers)
    return best.name, best.sheet


def _is_dated(grid: Grid) -> bool:
    options = Options()
    log = ReadingLog()
    try:
        grid = without_blanks(grid, options)
        table = find_across(grid, options, log) or find_table(grid, options, log)
        dating = Dating(list(table.columns), text_source(table.columns), table.rows, options, log)
        return dating.find() is not None
    except DataError as error:
        return isinstance(error, Question)  # it has dates, though something about them is unclear


def _grid(rows: list[list[Any]]) -> Grid:
    return Grid([_column(cells) for cells in zip(*rows, strict=True)], np.arange(1, len(rows) + 1))


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    return str(cell).strip()


def _column(cells: tuple[Any, ...]) -> Column:
    numbers = np.array([cell if isinstance(cell, int | float) else np.nan for cell in cells], float)
    return Column(pa.array([_text(cell) for cell in cells], pa.string()), numbers)
