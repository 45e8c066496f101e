"""What a statistic is computed on: a series, or a fit's standardised residuals."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..checks import whole
from ..data import frames
from ..data.calendar import label
from ..data.ordering import in_time_order
from ..data.timeline import Timeline
from ..errors import DataError
from ..estimation.contract import Residuals
from ..estimation.fit import Fit, problem_of, solution_of
from ..remedies import advice, for_gaps

MAX_LAGS = 5000
NO_RESIDUALS = "This model has no residuals. Give it a function for them too."


class Subject(NamedTuple):
    values: Floats
    name: str
    index: pd.Index
    #: The dates of the labels in `index`, and of any rows around them.
    timeline: Timeline
    #: The seasonal period of its dates, and the ARMA coefficients estimated to get it.
    period: int = 1
    fitted_arma: int = 0
    #: Whether it is what a regression on other series left.
    is_regressed: bool = False

    def lags(self, given: Any, default: int, most: int | None = None) -> int:
        """The number of lags asked for, or `default` if the series is long enough for it."""
        most = min(len(self.values) - 1 if most is None else most, MAX_LAGS)
        if most < 1:
            raise DataError(f"{len(self.values)} observations are too few for this.", "lags")
        return max(min(default, most), 1) if given is None else whole(given, "lags", 1, most)

    @property
    def correlogram_lags(self) -> int:
        n = len(self.values)
        return min(max(int(10 * math.log10(n)), 2 * self.period + 1), n // 2)


def date_in_words(row_label: Any, timeline: Timeline) -> str:
    """The date of the row with this label, which may be in a column; else the label itself."""
    if timeline.axis is timeline.index:
        return label(row_label)
    return timeline.label(timeline.index.get_loc(row_label))


def subject_of(x: Any, *, ordered: bool = True) -> Subject:
    """Missing values at the ends are dropped; inside, only if the order does not matter."""
    if isinstance(x, Fit):
        problem = problem_of(x).need(Residuals, "fit")
        values, name = solution_of(x).tested(ordered=ordered)
        if np.isnan(values).any():
            raise DataError(NO_RESIDUALS)
        arma = solution_of(x).count_free(problem.arma_parameters)
        index = problem.index
        if not ordered:
            return Subject(values, name, index, problem.timeline, 1, arma)
        timeline = problem.timeline
        is_regressed = bool(problem.exogenous)
        return Subject(values, name, index, timeline, timeline.seasons, arma, is_regressed)
    frame = frames.as_frame(x)
    name = frames.only_series(frame)
    timeline = Timeline(frame.index)
    if ordered:
        frame, timeline, _, _ = in_time_order(frame)
    values = frames.column(frame, name)
    present = np.flatnonzero(~np.isnan(values))
    if len(present) < 3:
        raise DataError(f"{name!r} has {len(present)} observations, too few for this.")
    if ordered and (gaps := np.diff(present) > 1).any():
        raise DataError(
            advice(
                f"{name!r} is missing at {timeline.label(present[gaps.argmax()] + 1)}. Use a "
                "stretch without gaps; ",
                for_gaps(timeline.put_in > 0, timeline.frequency),
            )
        )
    values = values[present]
    if np.ptp(values) <= 1e-14 * np.abs(values).max():
        raise DataError(f"{name!r} is constant, so there is nothing to measure.")
    if not ordered:
        return Subject(values, name, frame.index[present], timeline)
    start = present[0]
    stop = present[-1] + 1
    timeline.warn_of_gaps(start, stop)
    return Subject(values, name, frame.index[start:stop], timeline, timeline.seasons)
