"""`tsm.read`."""

import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...checks import listing, suggestion
from ...errors import DataError, TsmError
from ..log import Log, reports
from . import content as files
from . import delimited, quickstats, typed, workbooks
from .across import find_across
from .cells import Grid
from .dating import Dating, text_source, typed_source
from .decoding import as_utf8
from .gretl import read_gretl
from .indexing import indexed
from .layout import find_table, is_counter, without_blanks
from .names import tidy_names
from .numbers import convert
from .options import Findings, Options, check_size

_TEXT_ONLY = ("encoding", "separator")
_CELLS_ONLY = ("decimal", "header", "layout")


@reports
def read(
    source: Any,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    skip_rows: Sequence[int] = (),
    layout: str | None = None,
    dates: str | Sequence[str] | bool | None = None,
    dayfirst: bool | None = None,
    century: int | None = None,
    missing: Sequence[str] = (),
    text: Sequence[str] = (),
    duplicates: str | None = None,
) -> pd.DataFrame:
    """Read a data file into a DataFrame of numbers, indexed by its dates, oldest first.

    The format, encoding, separator, decimal mark, title rows and dates are worked out from the
    contents, and `attrs["notes"]` of the result says what was found. Where a file can be read in
    two ways, the error names the argument that settles it.

    Parameters
    ----------
    source
        A path, bytes, an open file, or text pasted from a spreadsheet. It may be delimited text,
        xlsx, xls, Stata, gretl, Parquet or an Ox matrix, and gzipped or zipped.
    sheet
        The sheet of a workbook or file of a zip archive, by name or by position from 0.
    encoding, separator, decimal
        Such as `"cp1252"`, `";"` and `","`. The separator `" "` is any run of spaces.
    header, skip_rows
        The row that holds the names (0 for none), and rows to leave out, numbered from 1.
    layout
        `"across"` if the dates run along a row; `"down"` to take the rows as they stand.
    dates
        The column of dates; or a year and a period column; or False to leave the rows numbered.
    dayfirst, century
        Whether 01/02/2020 is in February; and the century, such as 1900, of the first of a run of
        two-digit years.
    missing, text
        More marks for a missing value, such as `"-999"`; and columns to keep as text.
    duplicates
        For repeated dates: `"first"`, `"last"`, `"mean"` or `"keep"`.

    Examples
    --------
    >>> tsm.read("Prices\\nDatum;Preis\\n1973:1;1.234,5\\n1973:2;..\\n")["Preis"].to_dict()
    {Period('1973Q1', 'Q-DEC'): 1234.5, Period('1973Q2', 'Q-DEC'): nan}
    """
    options = Options(
        sheet, encoding, separator, decimal, header, skip_rows, layout, dates, dayfirst, century,
        missing, text, duplicates,
    )  # fmt: skip
    name, log = os.fspath(source) if isinstance(source, str | os.PathLike) else "", Log.current()
    return understand(files.load(source), str(name), options, Findings(log.notes, log.doubts))


def understand(content: bytes, name: str, options: Options, found: Findings) -> pd.DataFrame:
    """`name` matters only in that one ending in .mat must be an Ox matrix."""
    try:
        opened = _open(content, name, options, found)
    except (TsmError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # each library has errors of its own, and Rust has panics
        raise DataError(
            f"The file is damaged, incomplete or protected by a password: {error}"
        ) from error
    if isinstance(opened, Grid):
        frame = _from_cells(opened, options, found)
    else:
        options.refuse(_CELLS_ONLY, "a file that stores its columns' types")
        frame = _from_typed(opened, options, found)
    if frame.shape[1] == 0:
        raise DataError(
            "The file has dates but no values. To read them as values, pass dates=False."
        )
    return frame


def _open(content: bytes, name: str, options: Options, found: Findings) -> Grid | pd.DataFrame:
    if content.startswith(b"\x1f\x8b"):
        content = files.gunzip(content)
    is_workbook = content.startswith(b"\xd0\xcf\x11\xe0")
    if content.startswith(b"PK\x03\x04"):
        archive = files.open_zip(content)
        if is_workbook := "xl/workbook.xml" in archive.namelist():
            workbooks.check_extent(archive)
        elif {"mimetype", "[Content_Types].xml"} & set(archive.namelist()):
            raise DataError("This office document cannot be read. Save it as xlsx or CSV.")
        else:
            content = files.from_archive(archive, options, found)
    if is_workbook:
        options.refuse(_TEXT_ONLY, "a workbook")
        found.kind = "workbook"
        return workbooks.to_grid(content, options, found)
    options.refuse(["sheet"], "a file with one table")
    is_gretl = (
        content.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<") and b"<gretldata" in content[:2000]
    )
    if is_gretl or content.startswith(b"PAR1") or typed.is_stata(content):
        options.refuse(_TEXT_ONLY, "this kind of file")
        if is_gretl:
            return read_gretl(content, found)
        return (
            typed.read_stata(content, found)
            if typed.is_stata(content)
            else typed.read_parquet(content)
        )
    if content.startswith(b"MATLAB"):
        raise DataError("This is a MATLAB file, not an Ox text matrix. Save it as CSV.")
    text = as_utf8(content, options.encoding, found)
    if re.match(rb'\s*(<(!doctype|html|\?xml|table)|\{\s*"|\[\s*[{\[])', text[:200], re.IGNORECASE):
        raise DataError("This is a web page, XML or JSON, not a table. Save the data as CSV.")
    if options.separator is None:
        matrix = typed.read_ox(text, name.lower().removesuffix(".gz").endswith(".mat"))
        if matrix is not None:
            found.note("This is an Ox matrix: its first line gives its size.")
            return matrix
    found.kind = "text"
    return delimited.to_grid(text, options, found)


def _check_text(names: Sequence[str], options: Options, found: Findings) -> None:
    found.columns = list(names)
    for name in options.text:
        if name not in names:
            raise DataError(f"There is no column {name!r}.{suggestion(name, names)}", "text")


def _from_cells(grid: Grid, options: Options, found: Findings) -> pd.DataFrame:
    found.preview = grid.cells(0, 12, 10)
    grid = without_blanks(grid, options)
    table = None if options.layout == "down" else find_across(grid, options, found)
    table = table or find_table(grid, options, found)
    columns, rows = dict(table.columns), table.rows
    _check_text(list(columns), options, found)
    if quickstats.is_quickstats(table):
        if options.layout is None and options.dates is None:
            wide = quickstats.reshape(table, options, found)
            return indexed(wide, wide.index, rows, None, found)
        options.duplicates = options.duplicates or "keep"
    first = next(iter(columns))
    if (
        first == "v1"
        and len(columns) > 1
        and "v2" not in columns
        and is_counter(columns[first].text)
    ):
        found.note("The first column only numbers the rows, and was left out.")
        del columns[first]
    dates, used = Dating(list(columns), text_source(columns), rows, options, found).find()
    values = {name: column for name, column in columns.items() if name not in used}
    frame = pd.DataFrame(convert(values, rows, table.separator, options, found), copy=False)
    if dates is not None:
        return indexed(frame, dates, rows, options.duplicates, found)
    after = rows[:-1][np.diff(rows) > 1] + 1
    gaps = after[~np.isin(after, options.skip_rows)]
    if len(gaps) and len(gaps) != len(rows) - 1:  # or else the file is double-spaced
        found.doubt(
            f"Row {gaps[0]:,} is empty, and was left out. With no dates to go by, a missing "
            "observation needs a mark such as NA."
        )
    return frame


def _from_typed(frame: pd.DataFrame, options: Options, found: Findings) -> pd.DataFrame:
    check_size(len(frame), frame.shape[1] - 1)
    rows = np.setdiff1d(np.arange(1, len(frame) + 1), options.skip_rows, assume_unique=True)
    if len(rows) == 0 or frame.shape[1] == 0:
        raise DataError("The file has no rows.")
    frame = frame.iloc[rows - 1].set_axis(tidy_names(list(frame.columns), found), axis=1)
    frame = frame.reset_index(drop=True)
    _check_text(list(frame.columns), options, found)
    dates, used = Dating(list(frame.columns), typed_source(frame), rows, options, found).find()
    frame = frame.drop(columns=list(used))
    frame = pd.DataFrame({name: _plain(frame[name], name, options) for name in frame.columns})
    if words := [name for name, dtype in frame.dtypes.items() if dtype.kind != "f"]:
        found.note(f"Kept as text: {listing(words)}.")
    return frame if dates is None else indexed(frame, dates, rows, options.duplicates, found)


def _plain(series: pd.Series, name: str, options: Options) -> pd.Series:
    """Floats, or text, as every other format gives."""
    numeric = series.dtype.kind in "biuf" or pd.api.types.infer_dtype(series) in (
        "decimal",
        "boolean",
    )
    if not numeric or name in options.text:
        words = series.astype(object).map(str, na_action="ignore")
        return words.mask(words.isin(["", *options.missing])).infer_objects()
    marks = pd.to_numeric(pd.Series(options.missing, dtype=object), errors="coerce")
    numbers = pd.Series(series.to_numpy(dtype=float, na_value=np.nan))
    return numbers.mask(numbers.isin(marks))
