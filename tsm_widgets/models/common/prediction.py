"""A fitted model's regressors in other data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...data import frames
from ...data.calendar import label
from ...data.clock import Clock
from ...data.derived.definitions import CalendarColumn
from ...data.derived.values import DerivedValues, on_calendar
from ...data.log import Log
from ...data.ordering import is_panel, on_its_dates, periods_of
from ...data.terms import Term
from ...data.timeline import Timeline
from ...data.variables import Variables
from ...errors import DataError
from .rows import Regressors


def _places(periods: Timeline, fitted: Timeline) -> Floats:
    """Where other data's periods fall on the fitted data's timeline, in its own steps."""
    own = periods.axis
    known = fitted.axis
    is_counted = isinstance(own, pd.PeriodIndex) and own.freqstr[0] in "YQMW"
    if own.dtype == known.dtype and len(known) > 1 and (is_counted or own.dtype.kind == "i"):
        numbers, origins = (each.asi8 if is_counted else each.to_numpy() for each in (own, known))
        if is_counted or np.isin(numbers, origins).all() or len(set(np.diff(numbers))) > 1:
            return (numbers - origins[0]) / np.median(np.diff(origins))
    fitted_rows = fitted.rows_at(periods)
    if (fitted_rows >= 0).all() and len(np.unique(fitted_rows)) == len(fitted_rows):
        return fitted_rows.astype(float)
    if periods.frequency not in (fitted.frequency, "undated") and fitted.dates is not None:
        raise DataError(
            f"Lags need {fitted.frequency} rows, like the fitted data, not {periods.frequency}.",
            "data",
        )
    return np.arange(float(len(periods)))


def terms_in(frame: pd.DataFrame, terms: Sequence[Term], timeline: Timeline) -> Floats:
    """A row for each term, in the frame's order. A column named as a lag stands for that lag."""
    out = np.empty((len(terms), len(frame)))
    clock = None
    for row, term in zip(out, terms, strict=True):
        if not term.lag or term.name in frame.columns:
            row[:] = frames.column(frame, term.name, "data")
            continue
        clock = clock or Clock(frame)
        places = _places(clock.timeline, timeline)
        grid = clock.spread(frames.column(frame, term.column, "data"))
        earlier = pd.Index(places).get_indexer(places - term.lag)
        row[:] = clock.gather(np.where(earlier < 0, np.nan, grid[:, earlier]))
    return out


def as_rows(data: Any, terms: Sequence[Term]) -> pd.DataFrame:
    """A dict may have one number for a column, or for all."""
    if isinstance(data, dict) and all(np.ndim(value) == 0 for value in data.values()):
        data = pd.DataFrame(data, [0])
    columns = {term.column for term in terms}
    return frames.as_frame(data, columns.pop() if len(columns) == 1 else None)


def trend_in(frame: pd.DataFrame, labels: pd.Index, known: Timeline) -> Floats:
    """From a column `trend`, or from where the rows' `labels` fall on the `known` timeline."""
    if "trend" in frame.columns:
        return frames.column(frame, "trend", "data")
    periods = periods_of(pd.DataFrame(index=labels))
    rows = periods.index.get_indexer(labels)
    known_rows = np.where(rows < 0, -1, known.rows_at(periods)[rows])
    is_undated = periods.dates is None or known.dates is None
    numbered_afresh = is_undated and len(labels) < len(known) and labels[0] == 0
    if numbered_afresh or (known_rows < 0).any():
        unknown = label(labels[known_rows.argmin()])
        raise DataError(
            f"The trend at {unknown} is not clear. Index the rows as the "
            "fitted data were, or give a column called 'trend'.",
            "data",
        )
    return known_rows.astype(float) + 1


def with_derived(frame: pd.DataFrame, terms: Sequence[Term], fitted: Variables) -> pd.DataFrame:
    """Other rows, with the columns that the fit derived. Any that they have already are kept."""
    derived = fitted.derived
    names = [term.column for term in terms if term.name not in frame.columns]
    names = [name for name in dict.fromkeys(names) if name not in frame.columns]
    if not (names := [name for name in names if derived.defines(name) or name in derived.names]):
        return frame

    def on_fitted_calendar(column: CalendarColumn) -> Floats:
        if is_panel(frame):
            labels = frame.index.get_level_values(1)
        else:
            labels = (frame if fitted.timeline.dates is None else on_its_dates(frame)).index
        rows = trend_in(frame, labels, fitted.timeline).astype(int) - 1
        longer = fitted.timeline.extended(rows.max() + 1)
        table = longer.table({"row": np.zeros(len(longer))})
        return on_calendar(column, table, Clock(table))[rows]

    values = DerivedValues(
        derived, frame, given=frame.columns, argument="data", calendar=on_fitted_calendar
    )
    with Log().listening():
        new = {name: values[name] for name in names}
    values.check_levels()
    return pd.concat([frame, pd.DataFrame(new, frame.index)], axis=1)


def regressors_in(data: Any, regressors: Regressors, fitted: Variables) -> tuple[Floats, pd.Index]:
    frame = as_rows(data, fitted.derived.needs(regressors.terms))
    frame = with_derived(frame, regressors.terms, fitted)
    first = [np.ones(len(frame))] if regressors.intercept else []
    if regressors.trend:
        dated = frame if fitted.timeline.dates is None else on_its_dates(frame)
        first.append(trend_in(frame, dated.index, fitted.timeline))
    return np.vstack([*first, terms_in(frame, regressors.terms, fitted.timeline)]), frame.index
