"""The observations of a model that reads one series and nothing else."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...data import frames
from ...data.columns import ColumnReader
from ...data.ordering import in_time_order
from ...data.terms import Term
from ...data.timeline import Sample
from ...errors import DataError
from ...estimation.contract import Problem
from ...estimation.forecast import Forecast, Spread
from ...notices import Notice
from ...report.numbers import count


class OneSeries(Problem):
    """A continuous series in time, by default with no regressors."""

    is_time_series = True
    is_discrete = False
    future_terms: Sequence[Term] = ()

    def columns(self) -> dict[Any, Floats]:
        history = self.history()
        return {history.name: history.to_numpy()}


class WholeSeries(OneSeries):
    """Binds the column `name`, which must have no gap in the sample.

    `y` has the sample's values, after the `lags` earlier ones that the model takes as given.
    """

    def __init__(self, data: Any, name: str, sample: Sample | None, lags: int = 0) -> None:
        frame, self.timeline, _, doubts = in_time_order(frames.as_frame(data, name))
        reader = ColumnReader()
        self._series = pd.Series(reader.series(frame, name, "y"), frame.index, name=name, copy=True)
        low, high = self.timeline.rows(sample)
        low = max(low - lags, 0)
        reader.check(name, slice(low, high))
        known = low + np.flatnonzero(self._series.iloc[low:high].notna())
        if len(known) < lags + 3:
            raise DataError(
                f"{count(len(known), 'observation')} of {name!r} are too few.", "sample"
            )
        is_before_gap = np.diff(known) > 1
        if is_before_gap.any():
            gap = self.timeline.label(known[is_before_gap.argmax()] + 1)
            raise DataError(f"{name!r} is missing at {gap}. Use a sample without gaps.", "sample")
        self.y = self._series.to_numpy()[known]
        self.rows = slice(int(known[lags]), int(known[-1]) + 1)
        self.index = self.timeline.labels_at(self.rows)
        self._doubts = (*doubts, *self.timeline.gap_notices(int(known[0]), self.rows.stop))

    def history(self) -> pd.Series:
        return self._series.copy()

    def forecast_from(
        self, mean: Floats, se: Floats, variance: Floats, law: Spread, future: Any
    ) -> Forecast:
        """The steps after the sample. `variance` is the shocks', and `law` that of error / `se`."""
        if future is not None:
            raise DataError("The model has no regressors, so it takes no future values.", "future")
        stop = self.rows.stop
        dates = self.timeline.dates_from(stop, len(mean))
        series = self.timeline.on_axis(self._series)
        after = series.iloc[stop : stop + len(mean)]
        return Forecast(dates, mean, se, variance, law, series.iloc[:stop], after)

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        return iter(self._doubts)
