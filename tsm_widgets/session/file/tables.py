"""A DataFrame as a Parquet file, with what Parquet would lose kept beside it."""

import io
import math
from typing import Any

import pandas as pd

from ...data.reading.content import too_large_unpacked
from ...data.reading.options import check_size
from ...errors import DataError
from ..columns import as_text

# pyarrow's own errors derive from these.
_UNSTORABLE = (TypeError, ValueError, NotImplementedError, OverflowError)


def _storable(values: Any) -> Any:
    """A column of mixed objects becomes numbers if they all are, and otherwise text."""
    if values.dtype != object:
        return values
    kind = pd.api.types.infer_dtype(values)
    if kind in ("string", "boolean", "date", "empty"):
        return values
    if kind in ("integer", "floating", "mixed-integer-float", "decimal"):
        return pd.to_numeric(values)
    return as_text(values)


def pack(frame: pd.DataFrame) -> tuple[bytes, dict[str, Any]]:
    """The file, and what goes beside it. Data that could not be opened again are refused."""
    check_size(*frame.shape)
    try:
        return _packed(frame)
    except _UNSTORABLE:
        raise DataError(_refusal(frame)) from None


def _refusal(frame: pd.DataFrame) -> str:
    """Names the first column that cannot be stored alone; if all can, the index is at fault."""
    for j, name in enumerate(frame.columns):
        try:
            _packed(frame.iloc[:, [j]].reset_index(drop=True))
        except _UNSTORABLE:
            return (
                f"These data cannot be stored, because of the values in {name!r}, of type "
                f"{frame.dtypes.iloc[j]}. Make them ordinary numbers or text, or drop that column."
            )
    return (
        f"These data cannot be stored, because of their index, of type {frame.index.dtype}. Index "
        "them by dates, ordinary numbers or text."
    )


def _packed(frame: pd.DataFrame) -> tuple[bytes, dict[str, Any]]:
    from pyarrow import parquet

    index = frame.index
    about: dict[str, Any] = {
        "columns": list(frame.columns),
        "index": [name if name is None else str(name) for name in index.names],
        "frequency": index.freqstr if isinstance(index, pd.DatetimeIndex) else None,
        "calendar": None,
        "categories": [],
    }
    if isinstance(step := getattr(index, "freq", None), pd.offsets.CustomBusinessDay):
        about["calendar"] = {"weekmask": step.weekmask, "holidays": list(map(str, step.holidays))}
    flat = frame.set_axis(range(frame.shape[1]), axis=1)
    for j, dtype in enumerate(flat.dtypes):
        if not isinstance(dtype, pd.CategoricalDtype):
            continue
        if dtype.categories.dtype.kind in "biuf":  # Parquet keeps the order only of texts
            # JSON has no infinity, so that is written as text.
            values = [x if math.isfinite(x) else str(x) for x in dtype.categories.tolist()]
            order = {"column": j, "values": values, "ordered": dtype.ordered}
            about["categories"].append(order)
        else:
            flat[j] = flat[j].cat.rename_categories(str)
    for j in (j for j, dtype in enumerate(flat.dtypes) if dtype.kind == "O"):
        flat[j] = _storable(flat[j])
    if index.nlevels == 1:
        flat.index = _storable(index)
    names = [*about["columns"], *filter(None, about["index"])]
    is_clash = len(set(names)) < len(names)
    flat.columns = [f"column {j + 1}" for j in flat.columns] if is_clash else about["columns"]
    flat.index = flat.index.set_names(about["index"])
    flat.attrs = {}
    buffer = io.BytesIO()
    flat.to_parquet(buffer, engine="pyarrow")
    # There are types that pandas writes and cannot read. It is better to fail now than then.
    parquet.read_schema(buffer).empty_table().to_pandas()
    return buffer.getvalue(), about


def unpack(content: bytes, about: dict[str, Any], room: int) -> tuple[pd.DataFrame, int]:
    """The frame and its bytes, refused once those pass `room`."""
    import pyarrow as pa
    from pyarrow import parquet

    # pandas registers its periods with pyarrow when it first makes its engine.
    pd.io.parquet.get_engine("pyarrow")
    file = parquet.ParquetFile(pa.BufferReader(content))
    stated = file.metadata
    check_size(stated.num_rows, stated.num_columns - len(about["index"]))
    if sum(stated.row_group(i).total_byte_size for i in range(stated.num_row_groups)) > room:
        raise too_large_unpacked()
    batches = []
    size = 0
    for batch in file.iter_batches(2048):  # a little at a time: a repeated text is stored once
        batches.append(batch)
        if (size := size + batch.nbytes) > room:
            raise too_large_unpacked()
    frame = pa.Table.from_batches(batches, file.schema_arrow).combine_chunks().to_pandas()
    if not all(isinstance(name, str) for name in about["columns"]):
        raise ValueError("a column's name is not text")
    frame.index = frame.index.set_names(about["index"])
    frame.columns = about["columns"]
    for each in about["categories"]:
        values = frame.iloc[:, each["column"]].astype(object)
        categories = [float(x) if isinstance(x, str) else x for x in each["values"]]
        frame.isetitem(each["column"], pd.Categorical(values, categories, each["ordered"]))
    if (step := about["frequency"]) is not None:
        if (calendar := about["calendar"]) is not None:
            days = {name: calendar[name] for name in ("weekmask", "holidays")}
            step = pd.offsets.CustomBusinessDay(int(step[:-1] or 1), **days)
        try:
            frame.index = pd.DatetimeIndex(frame.index, freq=step)
        except ValueError:  # custom hours or months, or a name that pandas has dropped
            frame.index = pd.DatetimeIndex(frame.index, freq="infer")
    return frame, size
