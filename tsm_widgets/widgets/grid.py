"""A scrolling view of a table of any size. The browser asks only for the cells in view."""

import math
from typing import Any

import numpy as np
import pandas as pd
from traitlets import Int, List

from ..data.calendar import label
from .parts import Scripted, script

_MOST_ROWS = 60
_MOST_COLUMNS = 30


def _style(values: pd.Series) -> str:
    """One format for a column, so that its decimal points line up: seven digits, or all it has."""
    sample = values.iloc[:: max(len(values) // 500, 1)].to_numpy(dtype=float, na_value=np.nan)
    sample = np.abs(sample[np.isfinite(sample) & (sample != 0)])
    if len(sample) == 0 or sample.max() >= 1e12 or sample.max() < 1e-4:
        return ".7g"
    most = max(6 - math.floor(math.log10(np.median(sample))), 2)
    return f".{next((d for d in range(most) if (sample.round(d) == sample).all()), min(most, 9))}f"


def _shown(value: Any, style: str | None) -> str:
    if pd.isna(value):
        return ""
    if style is None:
        return label(value)
    text = format(value, style)
    # The format came from a sample; a value that it would misstate shows as it is.
    return text if math.isclose(float(text), value, rel_tol=1e-4) else f"{value:.4g}"


def _row_name(key: Any) -> str:
    return ", ".join(map(label, key)) if isinstance(key, tuple) else label(key)


class DataGrid(Scripted):
    _esm = script("grid.js")
    shape = List([0, 0]).tag(sync=True)
    column_width = Int(112).tag(sync=True)
    #: Rises with each new table, so that the browser asks again.
    version = Int().tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self._frame = pd.DataFrame()
        self.on_msg(lambda _, wanted, __: self.send(self.window(**wanted)))

    def show(self, frame: pd.DataFrame) -> None:
        self._frame = frame
        longest = max((len(str(name)) for name in frame.columns), default=0)
        with self.hold_sync():  # a name of up to 20 letters fits on one line, and the rest on two
            self.column_width = min(max(112, 24 + 8 * min(longest, 20), 40 + 4 * longest), 300)
            self.version = self.version + 1
            self.shape = list(frame.shape)

    def window(self, row: int, column: int, rows: int, columns: int) -> dict[str, Any]:
        part = self._frame.iloc[
            row : row + min(rows, _MOST_ROWS), column : column + min(columns, _MOST_COLUMNS)
        ]
        corner = ", ".join(str(name) for name in part.index.names if name is not None)
        cells = part.itertuples(name=None)
        whole = (self._frame.iloc[:, column + j] for j in range(part.shape[1]))
        styles = [_style(each) if each.dtype.kind == "f" else None for each in whole]
        return {
            "names": [corner, *map(str, part.columns)],
            "cells": [[_row_name(key), *map(_shown, values, styles)] for key, *values in cells],
        }
