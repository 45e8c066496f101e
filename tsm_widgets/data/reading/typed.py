"""Formats that say what each column is: Stata, Parquet and Ox matrices."""

import io
import re

import numpy as np
import pandas as pd
import pyarrow as pa

from ...errors import DataError
from ..log import Log
from .content import too_large_unpacked
from .options import MAX_UNPACKED, check_size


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


def read_parquet(content: bytes) -> pd.DataFrame:
    from pyarrow import parquet

    file = parquet.ParquetFile(pa.BufferReader(content))
    about = file.metadata
    check_size(about.num_rows, about.num_columns - 1)
    unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    if max(unpacked, 8 * about.num_rows * about.num_columns) > MAX_UNPACKED:
        raise too_large_unpacked()
    nested = [field.name for field in file.schema_arrow if pa.types.is_nested(field.type)]
    if nested:
        raise DataError(f"The column {nested[0]!r} holds lists or records, not single values.")
    frame = file.read().to_pandas(date_as_object=False)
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
    rows, columns = int(start[1]), int(start[2])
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
