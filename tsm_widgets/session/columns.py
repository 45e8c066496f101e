"""Unusual kinds of column, as the plain kinds that every part of a session can handle."""

from typing import Any

import numpy as np
import pandas as pd

from ..checks import listing
from ..data.log import Log


def as_text(values: Any) -> Any:
    """A column or an index of any objects, as their text. What is missing stays missing."""
    texts = [
        None if pd.api.types.is_scalar(value) and pd.isna(value) else str(value) for value in values
    ]
    if isinstance(values, pd.Index):
        return pd.Index(texts, dtype=object, name=values.name)
    return pd.Series(texts, values.index, dtype=object, name=values.name)


def _in_plain_storage(values: Any) -> Any:
    """The same values, where only the way that they are held in memory is unusual."""
    dtype = values.dtype
    if isinstance(dtype, np.dtype) and not dtype.isnative:
        return values.astype(dtype.newbyteorder("="))
    if isinstance(dtype, pd.SparseDtype):
        return values.astype(dtype.subtype)
    if isinstance(dtype, pd.ArrowDtype):
        from pyarrow import types

        if types.is_dictionary(dtype.pyarrow_dtype):
            return values.astype(pd.ArrowDtype(dtype.pyarrow_dtype.value_type))
        if types.is_nested(dtype.pyarrow_dtype):
            return values.astype(object)
    return values


def _holds_collections(values: Any) -> bool:
    if values.dtype != object or pd.api.types.infer_dtype(values) == "string":
        return False
    return not all(map(pd.api.types.is_hashable, values))


def with_plain_columns(frame: pd.DataFrame, log: Log) -> pd.DataFrame:
    """A copy of `frame`. Cells that hold lists and the like become text, with a note."""
    frame = frame.copy()
    if frame.index.nlevels == 1:
        frame.index = _in_plain_storage(frame.index)
    collections = []
    for j, dtype in enumerate(frame.dtypes):
        if dtype == np.float64:
            continue
        column = _in_plain_storage(frame.iloc[:, j])
        if _holds_collections(column):
            column = as_text(column)
            collections.append(frame.columns[j])
        frame.isetitem(j, column)
    if collections:
        log.note(f"The lists or other collections in {listing(collections)} are kept as text.")
    return frame
