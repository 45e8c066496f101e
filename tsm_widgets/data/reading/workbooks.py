"""From a sheet of a workbook to a grid of cells."""

import datetime
import io
import re
import zipfile
from typing import Any

import numpy as np
import pyarrow as pa

from ...errors import DataError
from .cells import DATUM, Column, Grid, kind_of
from .content import chosen_sheet, note_sheet, pieces
from .options import MAX_UNPACKED, Findings, Options, check_size

MAX_CELLS = MAX_UNPACKED // 20
_FILLED_CELL = re.compile(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')


def check_extent(archive: zipfile.ZipFile) -> None:
    """A sheet is loaded as a rectangle, so one far-off cell can cost gigabytes."""
    for name in archive.namelist():
        letters, rows = {b"A"}, 0
        # Every member is unpacked here, where a false size in the archive's index is noticed.
        with archive.open(name) as member:
            tail = b""
            for piece in pieces(member, MAX_UNPACKED):
                if "worksheets/" in name and (cells := _FILLED_CELL.findall(tail + piece)):
                    across, down = zip(*cells, strict=True)
                    letters.update(across)
                    rows = max(rows, *map(int, set(down)))
                tail = piece[-200:]
        last = max(letters, key=lambda each: (len(each), each))
        columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
        check_size(columns=columns - 1)
        if rows * columns > MAX_CELLS:
            raise DataError(
                f"A sheet reaches to column {last.decode()} and row {rows:,}, past the limit of "
                f"{MAX_CELLS:,} cells. Clear its stray cells, or save it as CSV."
            )


def to_grid(content: bytes, options: Options, found: Findings) -> Grid:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    asked = chosen_sheet(list(book.sheet_names), options, found)
    best: tuple[int, str, list[list[Any]]] = (-1, "", [])
    # Unless one is asked for, the first sheet with a table's worth of numbers: not a cover page.
    for name in book.sheet_names if asked is None else [asked]:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        numbers = sum(kind_of(_text(cell)) == DATUM for row in rows[:200] for cell in row[:100])
        best = max(best, (numbers, name, rows), key=lambda entry: entry[0])
        if numbers >= 12:
            break
    _, name, rows = best
    note_sheet(name, found)
    if not rows or not rows[0]:
        raise DataError(f"The sheet {name!r} is empty.", "sheet")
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
