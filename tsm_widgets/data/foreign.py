"""Tables of other libraries, such as polars, Arrow and DuckDB, as pandas tables.

They all hand over their data through Arrow's C interface, so none of them is imported here.
"""

from typing import Any

import pandas as pd
import pyarrow as pa

from ..errors import DataError


def is_foreign(data: Any) -> bool:
    """Whether `data` is a table or a column of another library."""
    if isinstance(data, pd.DataFrame | pd.Series):
        return False
    kind = type(data)
    return (
        hasattr(kind, "__arrow_c_stream__") or hasattr(kind, "__arrow_c_array__") or _is_lazy(data)
    )


def _is_lazy(data: Any) -> bool:
    return hasattr(type(data), "collect") and hasattr(type(data), "collect_schema")


def as_arrow(data: Any) -> pa.Table | pa.ChunkedArray:
    """A table or a column of another library, in Arrow's form. A lazy query is run."""
    if isinstance(data, pa.Table):
        return data
    if _is_lazy(data):
        data = data.collect()
    try:
        if hasattr(data, "__arrow_c_stream__"):
            chunks = pa.chunked_array(data)
        else:
            chunks = pa.chunked_array([pa.array(data)])
    except pa.ArrowException as error:
        raise DataError(f"This table cannot be converted: {error}", "data") from None
    if pa.types.is_struct(chunks.type):
        return pa.Table.from_arrays(chunks.flatten(), [field.name for field in chunks.type])
    return chunks


def arrow_to_pandas(table: pa.Table) -> pd.DataFrame:
    """Days become timestamps and decimals become floats, as pandas would have read them."""
    for position, field in enumerate(table.schema):
        if pa.types.is_decimal(field.type):
            table = table.set_column(position, field.name, table[position].cast(pa.float64()))
    return table.to_pandas(date_as_object=False)


def to_pandas(data: Any) -> Any:
    """A DataFrame or a Series if `data` is another library's; otherwise `data` itself."""
    if not is_foreign(data):
        return data
    converted = as_arrow(data)
    if isinstance(converted, pa.Table):
        return arrow_to_pandas(converted)
    column = arrow_to_pandas(pa.table({"values": converted}))["values"]
    return column.rename(getattr(data, "name", None) or None)
