"""From whatever the user passes to named columns of floats."""

from collections.abc import Callable, Container
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..checks import listing, suggestion
from ..errors import DataError, MissingColumnError
from .foreign import to_pandas

_COPIES_ON_WRITE = int(pd.__version__.partition(".")[0]) >= 3
#: With more columns than this, a fit for each would not have the memory to copy them all.
_WIDE = 50


@lru_cache(maxsize=256)
def labels(*names: str) -> pd.Index:
    """To be used through `view()`. Building one costs pandas more than a likelihood costs us."""
    index = pd.Index(names)
    index.is_unique  # noqa: B018 - this builds its lookup table, which views share
    return index


def _lone(values: Floats, index: pd.Index | None, name: str) -> pd.DataFrame:
    return pd.DataFrame(values[:, None], index, labels(name).view(), copy=True)


def as_frame(data: Any, name: str | None = None) -> pd.DataFrame:
    """`data` as a DataFrame with text column names. A lone series is called `name`."""
    data = to_pandas(data)
    if isinstance(data, pd.DataFrame):
        frame = data
    elif isinstance(data, pd.Series):
        name = name or ("y" if data.name is None else str(data.name))
        if isinstance(data.dtype, np.dtype) and data.dtype.kind == "f" and len(data):
            return _lone(data.to_numpy(), data.index, name)
        frame = data.to_frame(name)
    elif isinstance(data, dict):
        try:
            frame = pd.DataFrame(data)
        except ValueError as error:
            raise DataError(f"The columns do not make a table: {error}.", "data") from None
    elif (values := _one_series(data)).dtype.kind == "f" and len(values):
        return _lone(values, None, name or "y")
    else:
        frame = pd.DataFrame({name or "y": values})
    columns = frame.columns
    is_text = isinstance(columns.dtype, pd.StringDtype) and not columns.hasnans
    if not (is_text or all(type(column) is str for column in columns.values)):
        frame = frame.set_axis([str(column) for column in frame.columns], axis=1)
    if len(frame) == 0:
        raise DataError("The data have no rows.", "data")
    return frame


def kept(data: Any, used: Callable[[], Container[str]]) -> Any:
    """`data` as they are now, safe from later changes.

    pandas 3 copies only what is changed, but it cannot see a change to an array that a table was
    built on. So everything is copied, or in a wide table the columns that are `used`.
    """
    data = to_pandas(data)
    if not isinstance(data, pd.DataFrame | pd.Series):
        return as_frame(data).copy() if isinstance(data, dict) else np.array(data)
    if data.ndim == 1 or data.shape[1] <= _WIDE or not _COPIES_ON_WRITE:
        return data.copy()
    frame = data.copy(deep=False)
    names = used()
    for position, name in enumerate(data.columns):
        if str(name) in names:
            frame.isetitem(position, data.iloc[:, position].copy())
    return frame


def _one_series(data: Any) -> Any:
    try:
        values = data if isinstance(data, np.ndarray) else np.asarray(data)
    except ValueError:
        values = np.empty(())
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise DataError(
            "The data must be a DataFrame, a Series or a one-dimensional array, not "
            f"{'an array of shape ' + str(values.shape) if values.ndim else type(data).__name__}. "
            "To load a file, use tsm.read(path).",
            "data",
        )
    return values


def numeric_names(frame: pd.DataFrame) -> list[str]:
    return [name for name, dtype in frame.dtypes.items() if dtype.kind in "biuf"]


def only_series(frame: pd.DataFrame) -> str:
    """The name of the frame's one series, for calls that name none."""
    candidates = numeric_names(frame) if frame.shape[1] > 1 else frame.columns.tolist()
    if len(candidates) != 1:
        raise DataError(
            f"Say which series to use: the data have {listing(frame.columns) or 'no columns'}.", "y"
        )
    return candidates[0]


def no_such_column(name: str, frame: pd.DataFrame, argument: str | None) -> DataError:
    return MissingColumnError(
        f"There is no column {name!r}.{suggestion(name, frame.columns)} "
        f"The data have {listing(frame.columns) or 'no columns'}.",
        argument,
    )


def column(frame: pd.DataFrame, name: str, argument: str | None = None) -> Floats:
    """A private float copy of a column, with NaN for what is missing."""
    if name not in frame.columns:
        raise no_such_column(name, frame, argument)
    if len(frame.columns) == 1 and (lone := frame.values).dtype == np.float64:
        values = lone[:, 0].copy()  # much quicker than by way of a Series
    else:
        values = _floats(frame[name], name, argument)
    return _finite(values, frame.index, name, argument)


def numbers_in(cells: pd.Series, name: str, argument: str | None) -> Floats:
    """As `column`, for one that is at hand."""
    return _finite(_floats(cells, name, argument), cells.index, name, argument)


def _finite(values: Floats, index: pd.Index, name: str, argument: str | None) -> Floats:
    if np.count_nonzero(infinite := np.isinf(values)):
        raise DataError(
            f"{name!r} is infinite at {index[infinite.argmax()]}, perhaps from the log of "
            "zero or a division by zero. Mend that value or make it missing.",
            argument,
        )
    return values


def _floats(series: pd.Series, name: str, argument: str | None) -> Floats:
    if series.ndim != 1:
        raise DataError(f"Several columns are called {name!r}. Rename all but one.", argument)
    if series.dtype.kind in "mMc":
        raise DataError(f"{name!r} holds {series.dtype} values, not real numbers.", argument)
    if series.dtype.kind not in "biuf":
        series = _from_objects(series, name, argument)
    if isinstance(series.dtype, np.dtype):
        return np.array(series.values, dtype=np.float64)
    return np.array(series.to_numpy(dtype=np.float64, na_value=np.nan))


def _from_objects(series: pd.Series, name: str, argument: str | None) -> pd.Series:
    numbers = pd.to_numeric(series.astype(object), errors="coerce")
    words = (numbers.isna() & series.notna()).to_numpy()
    if words.any():
        row = int(words.argmax())
        raise DataError(
            f"{name!r} is not numeric: it holds {series.iloc[row]!r} at {series.index[row]}. "
            "Mend that value or make it missing.",
            argument,
        )
    return numbers
