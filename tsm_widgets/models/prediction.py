"""A fitted model's regressors in other data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..data import frames
from ..data.calendar import extended, has_dates, label
from ..data.clock import Clock
from ..data.terms import Term, shift
from ..data.variables import Variables
from ..errors import DataError
from .rows import Regressors

_FURTHEST = 10_000


def terms_in(frame: pd.DataFrame, terms: Sequence[Term]) -> Floats:
    """A row for each term, in the frame's order. A column named as a lag stands for that lag."""
    out = np.empty((len(terms), len(frame)))
    clock = Clock(frame) if any(t.lag and t.name not in frame.columns for t in terms) else None
    for row, term in zip(out, terms, strict=True):
        if clock is None or term.name in frame.columns:
            row[:] = frames.column(frame, term.name, "data")
        else:
            grid = clock.spread(frames.column(frame, term.column, "data"))
            row[:] = clock.gather(shift(grid, term.lag))
    return out


def as_rows(data: Any, terms: Sequence[Term]) -> pd.DataFrame:
    """A dict may have one number for a column, or for all."""
    if isinstance(data, dict) and all(np.ndim(value) == 0 for value in data.values()):
        data = pd.DataFrame(data, [0])
    columns = {term.column for term in terms}
    return frames.as_frame(data, columns.pop() if len(columns) == 1 else None)


def trend_in(frame: pd.DataFrame, labels: pd.Index, known: pd.Index) -> Floats:
    """From a column `trend`, or from where the rows' `labels` fall on the `known` timeline."""
    if "trend" in frame.columns:
        return frames.column(frame, "trend", "data")
    numbered_afresh = not has_dates(known) and len(labels) < len(known) and labels[0] == 0
    found = extended(known, 0, len(known) + _FURTHEST).get_indexer(labels)
    if numbered_afresh or (found < 0).any():
        raise DataError(
            f"The trend at {label(labels[found.argmin()])} is not clear. Index the rows as the "
            "fitted data were, or give a column called 'trend'.",
            "data",
        )
    return found + 1.0


def regressors_in(data: Any, regressors: Regressors, fitted: Variables) -> tuple[Floats, pd.Index]:
    frame = as_rows(data, regressors.terms)
    first = [np.ones(len(frame))] * regressors.intercept
    if regressors.trend:
        first.append(trend_in(frame, frame.index, fitted.index))
    return np.vstack([*first, terms_in(frame, regressors.terms)]), frame.index
