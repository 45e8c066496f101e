"""`tsm.read`."""

import os
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ...errors import DataError, Question, TsmError
from ..foreign import is_foreign
from ..log import Log, reports
from . import content as files
from . import typed
from .answers import with_working_answers
from .cells import Grid
from .formats import open_file
from .options import Options, ReadingLog
from .tables import as_table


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
    table: int | None = None,
    frequency: str | None = None,
) -> pd.DataFrame:
    """Read a data file into a DataFrame of numbers, indexed by its dates, oldest first.

    The format, encoding, separator, decimal mark, title rows and dates are worked out from the
    contents, and `attrs["notes"]` of the result says what was found. Where a file can be read in
    two ways, the error names the argument that settles it.

    Parameters
    ----------
    source
        A path, bytes, an open file, or text pasted from a spreadsheet. It may be delimited text,
        a workbook (xlsx, xls, xlsb, ods), a Stata, SPSS, SAS, R, gretl or Parquet file, or an Ox
        matrix, and compressed. Or a polars or Arrow table, whose dates are found in the same way.
    sheet
        The sheet of a workbook, file of a zip archive or object of an R workspace, by name or by
        position from 0.
    encoding, separator, decimal
        Such as `"cp1252"`, `";"` and `","`. The separator `" "` is any run of spaces.
    header, skip_rows
        The row that holds the names (0 for none), and rows to leave out, numbered from 1.
    layout
        `"across"` if the dates run along a row; `"down"` to take the rows as they stand;
        `"years_by_periods"` to make one series of a row for each year and a column for each month
        or quarter.
    dates
        The column of dates; or a year and a period column; or False to leave the rows numbered.
    dayfirst, century
        Whether 01/02/2020 is in February; and the century, such as 1900, of the first of a run of
        two-digit years.
    missing, text
        More marks for a missing value, such as `"-999"`; and columns to keep as text.
    duplicates
        For repeated dates: `"first"`, `"last"`, `"mean"` or `"keep"`.
    table
        Which of several tables that lie one below another, numbered from 1 as in the notes. The
        default is the first with the finest dates.
    frequency
        Which rows to read where the dates are of several frequencies: `"annual"`,
        `"half-yearly"`, `"quarterly"`, `"monthly"`, `"weekly"` or `"daily"`. The default is the
        finest. Nothing is averaged: that is `change_frequency`'s job.

    Examples
    --------
    >>> tsm.read("Prices\\nDatum;Preis\\n1973:1;1.234,5\\n1973:2;..\\n")["Preis"].to_dict()
    {Period('1973Q1', 'Q-DEC'): 1234.5, Period('1973Q2', 'Q-DEC'): nan}
    """
    options = Options(
        sheet=sheet,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        header=header,
        skip_rows=skip_rows,
        layout=layout,
        dates=dates,
        dayfirst=dayfirst,
        century=century,
        missing=missing,
        text=text,
        duplicates=duplicates,
        table=table,
        frequency=frequency,
    )
    log = Log.current()
    reading_log = ReadingLog(log.notes, log.doubts)
    if is_foreign(source):
        options.refuse(["sheet", "encoding", "separator"], "a table that is not in a file")
        return _table_or_question(typed.from_table(source), options, reading_log)
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    return understand(files.load(source), str(name), options, reading_log)


def understand(content: bytes, name: str, options: Options, log: ReadingLog) -> pd.DataFrame:
    """`name` matters only in that one ending in .mat must be an Ox matrix."""
    try:
        opened = open_file(content, name, options, log)
    except (TsmError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # each library has errors of its own, and Rust has panics
        raise DataError(
            f"The file is damaged, incomplete or protected by a password: {error}"
        ) from error
    return _table_or_question(opened, options, log)


def _table_or_question(
    opened: Grid | pd.DataFrame, options: Options, log: ReadingLog
) -> pd.DataFrame:
    try:
        return as_table(opened, options, log)
    except Question as question:
        rows = len(opened.rows) if isinstance(opened, Grid) else len(opened)
        cells = max(rows, 1000) * len(opened.columns)  # even a short column takes time to read
        raise with_working_answers(
            question, lambda answered: as_table(opened, answered, ReadingLog()), options, cells
        ) from None
