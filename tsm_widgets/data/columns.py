"""A model's columns, in which a bad value matters only where the model reaches it."""

from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..errors import DataError
from . import frames


class ColumnReader:
    """Reads columns as floats. A word or an infinite value is missing until `check` meets it."""

    def __init__(self) -> None:
        #: For each column that has bad values: its cells, which are bad, and who asked for it.
        self._faults: dict[str, tuple[pd.Series, Bools, str]] = {}

    @property
    def has_faults(self) -> bool:
        return bool(self._faults)

    def series(self, frame: pd.DataFrame, name: str, argument: str) -> Floats:
        try:
            return frames.column(frame, name, argument)
        except DataError as error:
            return self._without_faults(frame.get(name), name, argument, error)

    def _without_faults(self, cells: Any, name: str, argument: str, error: DataError) -> Floats:
        if not isinstance(cells, pd.Series) or cells.dtype.kind in "mMc":
            raise error
        numbers = pd.to_numeric(cells.astype(object), errors="coerce")
        values = np.array(numbers.to_numpy(dtype=np.float64, na_value=np.nan))
        if not np.isfinite(values).any():
            raise error
        is_bad = ~np.isfinite(values) & cells.notna().to_numpy()
        self._faults[name] = cells.copy(), is_bad, argument
        values[is_bad] = np.nan
        return values

    def regressor(self, frame: pd.DataFrame, name: str, argument: str) -> Floats:
        if name not in frame.columns:
            raise frames.no_such_column(name, frame, argument)
        cells = frame[name]
        try:
            values = frames.numbers_in(cells, name, argument)
        except DataError as error:
            values = self._without_faults(cells, name, argument, error)
        return values

    def check(self, name: str, rows: Ints | slice) -> None:
        """Refuse a bad value of this column in these rows."""
        if name in self._faults:
            cells, is_bad, argument = self._faults[name]
            if is_bad[rows].any():
                frames.numbers_in(cells.iloc[rows], name, argument)
