"""Which rows of the data a fit's values belong to, and how plain pandas can say so.

A fit sorts its rows, reads their dates, fills skipped periods and keys a panel. So its labels need
not be the data's, and where the data's repeat they do not tell the rows apart.
"""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Ints
from ..errors import DataError
from ..estimation.fit import Fit, problem_of


def _numbering(frame: pd.DataFrame) -> str:
    """A name that no column has."""
    return "row " + max(frame.columns, key=len)


def rows_of(fit: Fit, index: pd.Index, frame: pd.DataFrame) -> Ints:
    """For each of the fit's labels, its row in `frame`; negative for a period that has none."""
    problem = problem_of(fit)
    name = _numbering(frame)
    numbers = problem.arranged(frame.assign(**{name: np.arange(len(frame))}))[name]
    own = numbers.index
    at = own.get_indexer(index) if own.is_unique else problem.positions()
    if (at < 0).any() or not own[at].equals(index):
        raise DataError("This fit's values do not each belong to one row of the data.")
    positions = numbers.to_numpy(dtype=float)[at]
    return np.where(np.isnan(positions), -1 - np.arange(len(at)), positions).astype(np.int64)


def spread(values: pd.Series, rows: Ints, length: int) -> np.ndarray:
    return values.set_axis(rows).reindex(range(length)).to_numpy(dtype=float)


def _runs(rows: list[int]) -> list[tuple[int, int, int]]:
    """As the arguments of ranges."""
    runs = []
    i = 0
    while i < len(rows):
        j = i + 1
        step = rows[i + 1] - rows[i] if i + 1 < len(rows) else 1
        while j < len(rows) and rows[j] - rows[j - 1] == step:
            j += 1
        runs.append((rows[i], rows[j - 1] + (1 if step > 0 else -1), step))
        i = j
    return runs


@dataclass(frozen=True)
class Placing:
    """By the data's labels; or by a panel's `keys`; or else by `runs` of rows' numbers."""

    keys: Sequence[str] = ()
    runs: Sequence[tuple[int, int, int]] = ()

    @classmethod
    def of(cls, index: pd.Index, rows: Ints, frame: pd.DataFrame) -> "Placing":
        """The plainest way that is seen to put each label of `index` on its row."""
        order = pd.Series(np.arange(len(index), dtype=float), index, name=_numbering(frame))
        wanted = frame.assign(**{order.name: spread(order, rows, len(frame))})
        with contextlib.suppress(ValueError, TypeError, KeyError):
            if frame.index.is_unique and frame.assign(**{order.name: order}).equals(wanted):
                return cls()
        with contextlib.suppress(ValueError, TypeError, KeyError):
            if index.nlevels > 1 and frame.join(order, on=list(index.names)).equals(wanted):
                return cls(keys=list(index.names))
        return cls(runs=_runs(rows.tolist()))

    def lines(self, columns: dict[str, str]) -> list[str]:
        """Python that adds these expressions to `data`, by their new names."""
        if self.keys:
            return [
                f"data = data.join({series}.rename({name!r}), on={list(self.keys)!r})"
                for name, series in columns.items()
            ]
        lines = ["data = data.copy()"]
        placed = ""
        if self.runs:
            ranges = (f"*range{run[: 2 if run[2] == 1 else 3]!r}" for run in self.runs)
            lines.append(f"rows = [{', '.join(ranges)}]  # of the data, in the fit's order")
            placed = ".set_axis(rows).reindex(range(len(data))).values"
        return lines + [f"data[{name!r}] = {series}{placed}" for name, series in columns.items()]
