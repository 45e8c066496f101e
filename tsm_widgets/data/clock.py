"""A table's rows laid out by unit and period, so that a lag never jumps a gap or crosses a unit."""

import copy

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats
from ..errors import DataError
from .ordering import (
    in_time_order,
    is_panel,
    on_its_dates,
    periods_of,
    unit_first,
    with_absent_periods,
)
from .timeline import Timeline

MAX_CELLS = 50_000_000


class Clock:
    """Values go to an array with a row for each unit and a column for each period, and back."""

    #: The periods, with any that no unit has.
    timeline: Timeline
    #: How many periods a trend has counted before the first.
    offset = 0

    def __init__(self, frame: pd.DataFrame) -> None:
        if is_panel(frame) and frame.index.is_unique:
            index = unit_first(frame.iloc[:, :0]).index
            seen = periods_of(frame)
            self.timeline = with_absent_periods(seen)
            self.units = pd.factorize(index.get_level_values(0), use_na_sentinel=False)[0]
            self.times = seen.index.get_indexer(index.get_level_values(1))
            if (self.times < 0).any():
                raise DataError(f"Row {self.times.argmin() + 1:,} has no period.", "data")
            if self.timeline is not seen:
                self.times = self.timeline.rows_at(seen)[self.times]
        else:
            marked = on_its_dates(frame).iloc[:, :0].assign(row=np.arange(len(frame), dtype=float))
            ordered = in_time_order(marked, skips_gaps=True)
            self.timeline = ordered.timeline
            self.units = np.zeros(len(frame), dtype=np.intp)
            self.times = np.argsort(ordered.frame["row"].to_numpy())[: len(frame)]
        self.shape = int(self.units.max()) + 1, len(self.timeline)
        if self.shape[0] * self.shape[1] > MAX_CELLS:
            raise DataError(
                f"The panel has {self.shape[0]:,} units and {self.shape[1]:,} periods, past the "
                f"limit of {MAX_CELLS:,} for their product."
            )

    def counted_from(self, offset: int) -> "Clock":
        other = copy.copy(self)
        other.offset = offset
        return other

    def spread(self, values: Floats | float) -> Floats:
        grid = np.full(self.shape, np.nan)
        grid[self.units, self.times] = values
        return grid

    def gather(self, grid: Floats) -> Floats:
        return np.broadcast_to(grid, self.shape)[self.units, self.times]

    def is_absent(self) -> Bools:
        """For each period: whether no unit has a row for it."""
        return np.bincount(self.times, minlength=len(self.timeline)) == 0
