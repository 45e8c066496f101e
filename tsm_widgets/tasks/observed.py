"""What a table is, and the values that a term has in a sample."""

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..data import frames
from ..data.derived.transformations import Transformation
from ..data.formula import quoted
from ..data.log import Log
from ..data.ordering import in_time_order, without_dates
from ..data.panel import likely_keys
from ..data.timeline import Sample, Timeline
from ..errors import DataError
from ..estimation.model import bind_model
from ..models.equation import Equation
from .patterns import autocorrelation

Structure = Literal["time_series", "cross_section", "panel"]

_UNITS_OF_TIME = {"t", "time", "period", "second", "minute", "hour", "day", "week", "month", "year"}
_COLUMNS_EXAMINED = 20


@dataclass(frozen=True)
class Observed:
    """A series from its first value in the sample to its last, with NaN for any gap."""

    values: Floats
    timeline: Timeline
    #: Where the values are on the timeline.
    rows: slice
    transformation: Transformation | None = None

    @property
    def count(self) -> int:
        return int(np.isfinite(self.values).sum())

    def last(self, length: int) -> "Observed":
        rows = slice(self.rows.stop - length, self.rows.stop)
        return replace(self, values=self.values[-length:], rows=rows)

    def label(self, position: int) -> str | int:
        """One of the values' dates, as `sample` takes it."""
        row = range(self.rows.start, self.rows.stop)[position]
        if self.timeline.dates is None and self.timeline.index.dtype.kind in "iu":
            return int(self.timeline.index[row])
        return self.timeline.label(row)


def observe(frame: pd.DataFrame, term: str, sample: Sample | None) -> Observed:
    with Log().listening():  # the fit of the chosen model will say the same
        problem = bind_model(Equation(term, intercept=None, method="exact"), frame, sample)
    history = problem.history()
    return Observed(
        history.to_numpy()[problem.rows],
        problem.timeline,
        problem.rows,
        problem.derived.transformations.get(str(history.name)),
    )


def applied(function: str, term: str, columns: pd.Index) -> str:
    """The term for a function of a column, or of another term."""
    return f"{function}({quoted(term) if term in columns else term})"


def is_a_seasonal_term(text: str) -> bool:
    return text.startswith(("seasons(", "fourier("))


def is_named_as_a_log(column: str) -> bool:
    """As logcpi, ln_gdp and "Log sales" are, and logins is not."""
    return re.match(r"(?i)(ln|log(?!i|o|g))", column) is not None


def starting_at(first: str | int | None, sample: Sample | None) -> Sample | None:
    if first is None:
        return sample
    return first, None if sample is None else sample[1]


def floats_of(cells: pd.Series) -> Floats:
    """With NaN for whatever is not a finite number."""
    values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def structure_of(frame: pd.DataFrame) -> Structure:
    if likely_keys(frame) is not None:
        return "panel"
    try:
        timeline = in_time_order(frame).timeline
    except DataError:
        return "cross_section"
    if timeline.dates is not None or _is_in_sequence(frame):
        return "time_series"
    return "cross_section"


def _is_in_sequence(frame: pd.DataFrame) -> bool:
    """Whether undated rows follow each other in time, as far as their names and values show."""
    if frame.index.dtype.kind not in "iufm":
        return False
    if any(str(name).lower() in _UNITS_OF_TIME for name in (frame.index.name, *frame.columns[:1])):
        return bool(frame.index.name) or frame.iloc[:, 0].is_unique
    names = (without_dates(frame) or frames.numeric_names(frame))[:_COLUMNS_EXAMINED]
    columns = [floats_of(frame[name]) for name in names]
    # A column that the rows were sorted by says nothing of time.
    unsorted = [values for values in columns if not _is_sorted(values)]
    if len(columns) == 1 or not unsorted:
        return True
    return 2 * sum(map(_has_memory, unsorted)) > len(unsorted)


def _is_sorted(values: Floats) -> bool:
    changes = np.diff(values[~np.isnan(values)])
    return bool((changes >= 0).all() or (changes <= 0).all())


def _has_memory(values: Floats) -> bool:
    """In its level, or as returns have it, in its size."""
    values = values[~np.isnan(values)]
    chance = 3 / np.sqrt(len(values))
    if autocorrelation(values, 1) > min(max(chance, 0.3), 0.6):
        return True
    is_centred = abs(values.mean()) < 0.3 * values.std()
    return bool(is_centred and autocorrelation(np.abs(values), 1) > chance)
