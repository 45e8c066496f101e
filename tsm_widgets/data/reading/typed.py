"""Formats that say what each column is: Stata, SPSS, SAS, Parquet, Arrow and Ox matrices."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...errors import DataError
from ..foreign import arrow_to_pandas, as_arrow
from ..log import Log
from .content import too_large_unpacked
from .options import MAX_ROWS, MAX_UNPACKED, check_size


def is_stata(content: bytes) -> bool:
    old = len(content) > 4 and 102 <= content[0] <= 115 and content[1] <= 2 and content[2] == 1
    return old or content.startswith(b"<stata_dta>")


def read_stata(content: bytes, log: Log) -> pd.DataFrame:
    with pd.read_stata(io.BytesIO(content), convert_categoricals=False, iterator=True) as reader:
        check_size(columns=len(reader.variable_labels()))
        frame = reader.read()
        if reader.value_labels():
            log.note("Labelled values were read as their numeric codes.")
    return frame


_SAS_MARK = bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")


def _readstat_function(content: bytes) -> str | None:
    if content.startswith((b"$FL2@", b"$FL3@")):
        return "read_sav"
    if content[12:32] == _SAS_MARK:
        return "read_sas7bdat"
    return "read_xport" if content.startswith(b"HEADER RECORD*******LIB") else None


def is_spss_or_sas(content: bytes) -> bool:
    return _readstat_function(content) is not None


def read_spss_or_sas(content: bytes, log: Log) -> pd.DataFrame:
    import pyreadstat

    reader = getattr(pyreadstat, str(_readstat_function(content)))
    _, about = reader(io.BytesIO(content), metadataonly=True)
    rows = about.number_rows or 0
    check_size(rows, about.number_columns - 1)
    row_bytes = max(sum(max(width, 8) for width in about.variable_storage_width.values()), 8)
    if rows * row_bytes > MAX_UNPACKED:
        raise too_large_unpacked()
    # Not every file states its number of rows, so the reading stops just past the limits.
    most = min(MAX_ROWS, MAX_UNPACKED // row_bytes)
    limit = 0 if rows > 0 else most + 1
    frame, about = reader(io.BytesIO(content), dates_as_pandas_datetime=True, row_limit=limit)
    check_size(rows=len(frame))
    if len(frame) > most:
        raise too_large_unpacked()
    if about.variable_value_labels:
        log.note("Labelled values were read as their numeric codes.")
    return frame


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1")


def read_parquet(content: bytes, log: Log) -> pd.DataFrame:
    from pyarrow import parquet

    file = parquet.ParquetFile(pa.BufferReader(content))
    about = file.metadata
    check_size(about.num_rows, about.num_columns - 1)
    unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    if max(unpacked, 8 * about.num_rows * about.num_columns) > MAX_UNPACKED:
        raise too_large_unpacked()
    _refuse_nested(file.schema_arrow)
    return from_table(file.read())


def _refuse_nested(schema: pa.Schema) -> None:
    for field in schema:
        if pa.types.is_nested(field.type):
            raise DataError(f"The column {field.name!r} holds lists or records, not single values.")


def from_table(data: Any) -> pd.DataFrame:
    """A table or a column of polars, Arrow or a like library."""
    table = as_arrow(data)
    if not isinstance(table, pa.Table):
        table = pa.table({getattr(data, "name", None) or "value": table})
    check_size(table.num_rows, table.num_columns - 1)
    _refuse_nested(table.schema)
    frame = arrow_to_pandas(table)
    numbered = frame.index.names == [None] and frame.index.dtype.kind in "iu"
    return frame.reset_index(drop=numbered)


_OX_START = re.compile(rb"\s*(?:(?://|;)[^\n]*\n\s*)*(\d{1,9})[ \t]+(\d{1,9})\b([^\n]*)\n")
_OX_MISSING = {b".", b".NaN", b"m", b"M", b"#N/A", b"NA", b"NaN"}


def read_ox(text: bytes, named_mat: bool) -> pd.DataFrame | None:
    """An Ox matrix: its numbers of rows and columns, then its values. None for any other text.

    A file not named .mat counts only if it holds just as many values as its first line promises.
    """
    start = _OX_START.match(text[:100_000])
    if start is None or (not named_mat and re.match(rb"\s*[-+.,\d]", start[3])):
        return None
    rows = int(start[1])
    columns = int(start[2])
    if named_mat:
        check_size(rows, columns)
    elif not len(text) / 40 <= rows * columns + 100 <= len(text) + 100:
        return None
    words = re.sub(rb"(//|;)[^\n]*", b"", text[start.end() :]).replace(b",", b" ").split()
    if len(words) != rows * columns:
        if not named_mat:
            return None
        raise DataError(
            f"The matrix should be {rows:,} by {columns:,}, but it has {len(words):,} values."
        )
    try:
        values = np.array([np.nan if word in _OX_MISSING else float(word) for word in words])
    except ValueError as error:
        if not named_mat:
            return None
        raise DataError(f"The matrix holds something that is not a number: {error}.") from None
    names = start[3].decode().split()
    if len(names) != columns or names[0].startswith(("//", ";")):
        names = [f"v{j + 1}" for j in range(columns)]
    return pd.DataFrame(values.reshape(rows, columns), columns=names)
