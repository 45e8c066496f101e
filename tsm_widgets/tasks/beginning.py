"""Quick guesses, with no fitting, for a series that the user has only just opened."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..data import frames
from ..data.ordering import in_time_order
from ..errors import DataError
from ..estimation.model import Model
from ..models.equation import Equation
from .series import LOG, term_for

#: A guess that the user waits for looks at no more rows than these.
_ROWS_FOR_A_GUESS = 5000


def latest_rows(frame: pd.DataFrame, column: str) -> pd.DataFrame:
    """Enough rows for a guess about `column`, which end with its last value."""
    if len(frame) <= _ROWS_FOR_A_GUESS:
        return frame
    known = np.flatnonzero(frame[column].notna())
    stop = known[-1] + 1 if len(known) else len(frame)
    return frame.iloc[max(stop - _ROWS_FOR_A_GUESS, 0) : stop]


def trends(values: pd.Series) -> bool:
    known = values.dropna().to_numpy(dtype=float)
    if len(known) < 3 or np.ptp(known) == 0:
        return False
    return bool(abs(np.corrcoef(known, np.arange(len(known)))[0, 1]) > 0.8)


def as_usually_tested(frame: pd.DataFrame, term: str) -> str:
    """A column that grows severalfold is tested for a unit root in logs."""
    if term not in frame.columns:
        return term
    values = frame[term].dropna().astype(float)
    grows = trends(values) and values.min() > 0 and values.max() > 3 * values.min()
    return term_for(term, LOG) if grows else term


def with_its_seasons(model: Model, frame: pd.DataFrame, name: str) -> Model:
    """In place of a bare mean for a plainly seasonal series: the airline model.

    A mean would forecast a flat line.
    """
    if not isinstance(model, Equation) or model != Equation(name, method=model.method):
        return model
    try:
        ordered, timeline, _, _ = in_time_order(frame)
    except DataError:
        return model
    period = timeline.seasons
    series = pd.Series(frames.column(ordered, name))
    if timeline.frequency not in ("quarterly", "monthly") or series.count() < 3 * period:
        return model
    changes = series.diff()
    if not changes.std() > 0 or not changes.autocorr(period) > max(
        0.3, abs(changes.autocorr()) / 2
    ):
        return model
    if changes.autocorr(period) < changes.autocorr(period - 1) + 0.2:  # smooth, and not seasonal
        return model
    return replace(model, d=1, ma=1, seasonal=(0, 1, 1, period), intercept=None, method="exact")
