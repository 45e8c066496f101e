"""How far the sheets of a zipped workbook reach, measured before any is loaded.

A sheet is loaded as a rectangle, so one far-off cell can cost gigabytes.
"""

import re
import zipfile
from collections.abc import Iterator
from xml.parsers import expat

from ...errors import DataError
from .content import pieces, too_large_unpacked
from .options import MAX_UNPACKED, check_size

MAX_CELLS = MAX_UNPACKED // 20
_FILLED_CELL = re.compile(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
# The types of an xlsb record that starts a row, and of those that hold a cell's value.
_ROW_RECORD = 0
_VALUE_RECORDS = range(2, 12)


def check_extent(archive: zipfile.ZipFile) -> None:
    for name in archive.namelist():
        # Every member is unpacked here, where a false size in the archive's index is noticed.
        with archive.open(name) as member:
            content = pieces(member, MAX_UNPACKED)
            if name == "content.xml":
                _OpenDocumentExtent().check(content)
            elif "sheets/" in name and name.endswith(".bin"):
                _check(*_binary_extent(b"".join(content)))
            elif "worksheets/" in name:
                _check(*_xml_extent(content))
            else:
                for _ in content:
                    pass


def _check(rows: int, columns: int) -> None:
    check_size(columns=columns - 1)
    if rows * columns > MAX_CELLS:
        raise DataError(
            f"A sheet reaches to row {rows:,} and column {columns:,}, past the limit of "
            f"{MAX_CELLS:,} cells. Clear its stray cells, or save it as CSV."
        )


def _xml_extent(content: Iterator[bytes]) -> tuple[int, int]:
    """The last row and column of a sheet of an xlsx file."""
    letters = {b"A"}
    rows = 0
    tail = b""
    for piece in content:
        if cells := _FILLED_CELL.findall(tail + piece):
            across, down = zip(*cells, strict=True)
            letters.update(across)
            rows = max(rows, *map(int, set(down)))
        tail = piece[-200:]
    last = max(letters, key=lambda each: (len(each), each))
    return rows, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))


def _binary_extent(sheet: bytes) -> tuple[int, int]:
    """The last row and column of a sheet of an xlsb file.

    Each record is a type, a length and that many bytes. Those of rows and of cells start with the
    number, from 0, of the row or the column.
    """
    position = row = rows = columns = 0
    while position < len(sheet):
        kind, position = _packed_number(sheet, position)
        length, position = _packed_number(sheet, position)
        number = int.from_bytes(sheet[position : position + 4], "little") + 1
        if kind == _ROW_RECORD:
            row = number
        elif kind in _VALUE_RECORDS:
            rows = max(rows, row)
            columns = max(columns, number)
        position += length
    return rows, columns


def _packed_number(content: bytes, position: int) -> tuple[int, int]:
    """A number of up to four bytes, seven bits to each, and the position after it."""
    number = 0
    for shift in (0, 7, 14, 21):
        byte = content[position]
        position += 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number, position


class _OpenDocumentExtent:
    """An ods file writes a row or a cell once, with the number of times that it repeats.

    All its sheets are loaded together, so the limit on cells is for all of them.
    """

    def __init__(self) -> None:
        self.earlier_cells = self.characters = 0
        self.row = self.column = self.rows = self.columns = 0
        self.row_repeats = self.cell_repeats = 1

    def check(self, content: Iterator[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.CharacterDataHandler = lambda text: self._count_text(len(text))
        parser.EntityDeclHandler = self._refuse_entity
        for piece in content:
            parser.Parse(piece)

    def _refuse_entity(self, *declaration: object) -> None:
        raise DataError("The file is damaged: a spreadsheet declares no XML entities.")

    def _count_text(self, length: int) -> None:
        self.characters += length * self.row_repeats * self.cell_repeats
        if self.characters > MAX_UNPACKED:
            raise too_large_unpacked()

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.earlier_cells += self.rows * self.columns
            self.row = self.rows = self.columns = 0
        elif tag == "table:table-row":
            self.row_repeats = int(attributes.get("table:number-rows-repeated", 1))
            self.row += self.row_repeats
            self.column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            repeats = int(attributes.get("table:number-columns-repeated", 1))
            self.column += repeats
            self.cell_repeats = 0
            if any(name.startswith("office:") for name in attributes):
                self.cell_repeats = repeats
                self._reach()
                self._count_text(len(attributes.get("office:string-value", "")))
        elif tag == "text:s":  # a run of spaces
            self._count_text(int(attributes.get("text:c", 1)))

    def _reach(self) -> None:
        self.rows = self.row
        self.columns = max(self.columns, self.column)
        _check(self.rows, self.columns)
        if self.earlier_cells + self.rows * self.columns > MAX_CELLS:
            raise DataError(
                f"Together, the sheets are past the limit of {MAX_CELLS:,} cells. Save the one "
                "that you need as CSV."
            )
