"""Tables as CSV and xlsx files, in which text is never taken for a formula."""

import contextlib
import io
import os
import re
import sys
import traceback
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from ..checks import listing
from ..errors import DataError
from . import frames
from .calendar import first_moments, has_dates, label
from .drafts import write_whole
from .log import doubt

_SHEET_ROWS = 1_048_575
_SHEET_COLUMNS = 16_384
CELL_LENGTH = 32_767
_LARGEST_NUMBER = sys.float_info.max


def write(data: Any, path: str | os.PathLike[str]) -> None:
    """Save `data`, with its dates, as a .csv or .xlsx file that `tsm.read` reads back.

    >>> tsm.write(tsm.datasets.load("nile"), "nile.xlsx")
    """
    file, suffix = target(path, ("csv", "xlsx"))
    save((as_csv if suffix == "csv" else as_xlsx)(frames.as_frame(data)), file)


def target(path: Any, suffixes: Sequence[str]) -> tuple[Path, str]:
    """A file to write, and which of the `suffixes` it has."""
    if not isinstance(path, str | os.PathLike):
        raise DataError(f"path must be a file's name, not a {type(path).__name__}.", "path")
    file = Path(path).expanduser()
    if (suffix := file.suffix.lower()[1:]) not in suffixes:
        ends = listing((f".{each}" for each in suffixes), "or", quote=False)
        raise DataError(f"The file's name must end in {ends}, unlike {file.name!r}.", "path")
    return file, suffix


def save(content: bytes, path: Path) -> None:
    """Write a file whole or not at all, so that a failure leaves the old one as it was."""
    try:
        write_whole(content, path)
    except OSError as error:
        raise DataError(f"Cannot write {str(path)!r}: {error.strerror}.", "path") from None


def _with_index(frame: pd.DataFrame) -> pd.DataFrame:
    index = frame.index
    if index.names == [None]:
        if index.equals(pd.RangeIndex(len(index))):
            return frame
        frame = frame.rename_axis("date" if has_dates(index) else "obs")
    flat = frame.reset_index(allow_duplicates=True)
    for j, dtype in enumerate(flat.dtypes):
        if isinstance(dtype, pd.PeriodDtype):
            # A fiscal quarter's label would be read back as the calendar's.
            periods = flat.iloc[:, j]
            plain = str(dtype)[7:-1] in ("Y-DEC", "Q-DEC", "M")
            flat.isetitem(
                j, periods.astype(str) if plain else first_moments(pd.PeriodIndex(periods))
            )
    return flat


def inert(cell: Any) -> Any:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"[\t\r]|\s*[=+\-@]", cell) else cell


def with_plain_line_ends(text: str) -> str:
    """CSV text whose rows end in CR LF, with LF in its place. Quoted cells stay as they are.

    Python's writer quotes a cell that holds a carriage return only if rows end in one too.
    Unquoted, it would split the row, and the rest of the cell could be taken for a formula.
    """
    pieces = text.split('"')
    pieces[::2] = [unquoted.replace("\r\n", "\n") for unquoted in pieces[::2]]
    return '"'.join(pieces)


@contextlib.contextmanager
def _refusing_broken_text() -> Iterator[None]:
    """Half of a surrogate pair, as bad decoding leaves, has no UTF-8."""
    try:
        yield
    except UnicodeEncodeError as error:
        character = error.object[error.start]
        raise DataError(
            f"The data hold text with {character!r}, which is no character and cannot be written. "
            "Read their file again with the right encoding.",
            "data",
        ) from None


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Put text in a cell of an xlsxwriter sheet."""
    if len(text) > CELL_LENGTH:
        doubt(f"A cell of a workbook holds {CELL_LENGTH:,} characters, so longer text was cut.")
    text = text[:CELL_LENGTH]
    if text.startswith("<r>") and text.endswith("</r>"):
        # xlsxwriter would copy this into the file as markup. In pieces, it is escaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text, style)


@_refusing_broken_text()
def as_csv(frame: pd.DataFrame) -> bytes:
    flat = _with_index(frame)
    flat = flat.set_axis([inert(str(name)) for name in flat.columns], axis=1)
    for j, dtype in enumerate(flat.dtypes):
        if dtype.kind in "OUT":
            flat.isetitem(j, flat.iloc[:, j].map(inert))
    # With no dates, a row that is all missing would look like a blank line.
    missing = "NA" if flat.shape == frame.shape else ""
    text = flat.to_csv(index=False, na_rep=missing, lineterminator="\r\n")
    text = with_plain_line_ends(text)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def _with_offsets_where_needed(flat: pd.DataFrame) -> pd.DataFrame:
    """A workbook's times have no zone. If an hour would repeat, they go as text with offsets."""
    flat = flat.copy(deep=False)
    for j, dtype in enumerate(flat.dtypes):
        if isinstance(dtype, pd.DatetimeTZDtype):
            times = flat.iloc[:, j]
            if times.dt.tz_localize(None).nunique() < times.nunique():
                flat.isetitem(j, times.map(pd.Timestamp.isoformat, na_action="ignore"))
    return flat


@_refusing_broken_text()
def as_xlsx(frame: pd.DataFrame) -> bytes:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError, FileSizeError

    flat = _with_offsets_where_needed(_with_index(frame))
    if len(flat) > _SHEET_ROWS or flat.shape[1] > _SHEET_COLUMNS:
        raise DataError(
            f"A sheet holds {_SHEET_ROWS:,} rows and {_SHEET_COLUMNS:,} columns. Save this as CSV."
        )
    buffer = io.BytesIO()
    try:
        # To save memory, the rows pass through temporary files.
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            book = Workbook(buffer, {"constant_memory": True, "tmpdir": folder})
            sheet = book.add_worksheet("Data")
            try:
                _fill(book, sheet, flat, has_index=flat.shape != frame.shape)
                book.close()
            finally:
                _close_files(sheet)
    except (OSError, FileCreateError) as error:
        cause = error.args[0] if isinstance(error, FileCreateError) else error
        # This frees xlsxwriter's unfinished archive while the buffer behind it is still open.
        traceback.clear_frames(cause.__traceback__)
        reason = getattr(cause, "strerror", None) or cause
        raise DataError(
            f"Cannot write the workbook's temporary files: {reason}. Make room on the disk, or "
            "save this as CSV.",
            "path",
        ) from None
    except FileSizeError:
        raise DataError("This is too large for a workbook. Save it as CSV.", "path") from None
    return buffer.getvalue()


def _close_files(sheet: Any) -> None:
    """xlsxwriter leaves them open when it fails, and so they would keep their room on the disk."""
    for file in (sheet.row_data_fh, sheet.fh):
        with contextlib.suppress(OSError):
            file.close()


def _is_a_cell_number(cell: Any) -> bool:
    is_real = isinstance(cell, int | float | np.integer | np.floating)
    return is_real and not isinstance(cell, np.timedelta64) and abs(cell) <= _LARGEST_NUMBER


def _fill(book: Any, sheet: Any, flat: pd.DataFrame, has_index: bool) -> None:
    bold = book.add_format({"bold": True})
    day = book.add_format({"num_format": "yyyy-mm-dd"})
    time = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
    sheet.freeze_panes(1, 1)
    for j, name in enumerate(flat.columns):
        sheet.set_column(j, j, min(max(len(str(name)) + 2, 19 if j == 0 else 12), 40))
        write_text(sheet, 0, j, str(name), bold)
    for i, row in enumerate(flat.itertuples(index=False, name=None), 1):
        for j, cell in enumerate(row):
            if _is_a_cell_number(cell):
                sheet.write_number(i, j, cell)
            elif pd.api.types.is_scalar(cell) and pd.isna(cell):
                if not has_index:
                    sheet.write_string(i, j, "NA")
            elif isinstance(cell, pd.Timestamp) and cell.year > 1900:
                moment = cell.tz_localize(None)
                sheet.write_datetime(i, j, moment, day if moment == moment.normalize() else time)
            else:
                write_text(sheet, i, j, label(cell))
