"""Reports as CSV and xlsx files, in which numbers are numbers and text is never a formula."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ..data.writing import inert, with_plain_line_ends, write_text

if TYPE_CHECKING:
    from .tables import Report

_NUMBER = re.compile(r"-?(0|[1-9][0-9]*|[1-9][0-9]{0,2}(,[0-9]{3})+)(\.[0-9]+)?(e[-+][0-9]+)?")


def _rows(reports: Sequence["Report"]) -> Iterator[tuple[Sequence[str], bool]]:
    """Each row, and whether it is a heading."""
    for report in reports:
        if report.title:
            yield (report.title,), True
        for table in report.tables:
            if table.header:
                yield table.header, True
            yield from ((row, False) for row in table.rows)
            yield (), False
        warnings = (("Warning", words) for words in report.warnings)
        for row in (*report.facts, *warnings, *((note,) for note in report.notes)):
            yield row, False


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) and math.isfinite(float(cell.replace(",", "")))


def as_csv(reports: Sequence["Report"]) -> bytes:
    def safe(cell: str) -> str:
        if _is_number(cell):
            return cell.replace(",", "")
        # A spreadsheet reads (0.12) as a negative number.
        return f"'{cell}" if re.fullmatch(r"\([\d.,e+-]+\)", cell) else inert(cell)

    text = io.StringIO()
    csv.writer(text, lineterminator="\r\n").writerows(map(safe, row) for row, _ in _rows(reports))
    rows = with_plain_line_ends(text.getvalue())
    return rows.encode("utf-8-sig", errors="replace")  # Excel needs the mark


def as_xlsx(reports: Sequence["Report"]) -> bytes:
    from xlsxwriter import Workbook

    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Results")
        bold = book.add_format({"bold": True})
        sheet.set_column(0, 0, 26)
        sheet.set_column(1, 200, 17)
        for i, (row, is_heading) in enumerate(_rows(reports)):
            for j, cell in enumerate(row):
                if _is_number(cell) and not is_heading:
                    sheet.write_number(i, j, float(cell.replace(",", "")))
                elif cell:
                    text = cell.encode(errors="replace").decode()
                    write_text(sheet, i, j, text, bold if is_heading else None)
    return buffer.getvalue()
