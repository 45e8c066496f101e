"""A table's rows laid out by unit and period, so that a lag never jumps a gap or crosses a unit."""

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import DataError
from .calendar import completed, frequency, label
from .timeline import in_time_order, on_its_dates, sample_rows

MAX_CELLS = 50_000_000


def _periods(seen: pd.Index) -> pd.Index:
    """With those that no unit has. Numbered waves have such gaps if most are one step apart."""
    if seen.dtype.kind not in "iu" or len(seen) < 3:
        return completed(seen)
    steps = np.diff(seen.to_numpy(dtype=np.int64))
    step, span = int(np.gcd.reduce(steps)), int(steps.sum())
    if (steps == step).mean() < 0.5 or span > 10 * step * len(seen):
        return seen
    return pd.Index(seen[0] + np.arange(0, span + 1, step), name=seen.name)


class Clock:
    """Values go to an array with a row for each unit and a column for each period, and back."""

    def __init__(self, frame: pd.DataFrame) -> None:
        index = frame.index
        if isinstance(index, pd.MultiIndex) and index.nlevels == 2 and index.is_unique:
            self.units = pd.factorize(index.get_level_values(0), use_na_sentinel=False)[0]
            times = index.get_level_values(1)
            self.dates = _periods(times.unique().sort_values())
            self.times = self.dates.get_indexer(times)
        else:
            marked = on_its_dates(frame).iloc[:, :0].assign(row=np.arange(len(frame), dtype=float))
            ordered = in_time_order(marked).frame
            self.dates, rows = ordered.index, ordered["row"].to_numpy()
            self.units = np.zeros(len(frame), dtype=np.intp)
            self.times = np.argsort(rows)[: len(frame)]
        self.shape = int(self.units.max()) + 1, len(self.dates)
        if self.shape[0] * self.shape[1] > MAX_CELLS:
            raise DataError(
                f"The panel has {self.shape[0]:,} units and {self.shape[1]:,} periods, past the "
                f"limit of {MAX_CELLS:,} for their product."
            )

    def spread(self, values: Floats | float) -> Floats:
        grid = np.full(self.shape, np.nan)
        grid[self.units, self.times] = values
        return grid

    def gather(self, grid: Floats) -> Floats:
        return np.broadcast_to(grid, self.shape)[self.units, self.times]

    def period(self) -> int:
        """The number of periods in a seasonal cycle."""
        period = frequency(self.dates)[1]
        if period < 2:
            raise DataError("These data have no seasons, so give the period.", "formula")
        return period

    def seasons(self) -> tuple[Floats, list[int]]:
        """Each period's quarter, month, weekday or hour, and those that there can be."""
        kind = frequency(self.dates)[0]
        if kind in ("quarterly", "monthly", "daily", "hourly"):
            part = {"quarterly": "quarter", "monthly": "month", "hourly": "hour"}.get(kind)
            numbers = getattr(self.dates, part) if part else self.dates.day_of_week + 1
            return np.asarray(numbers, dtype=float), sorted(set(numbers))
        raise DataError(
            "The calendar gives these data no seasons. Give their number, as in seasons(4).",
            "formula",
        )

    def within(self, date: str) -> tuple[int, int]:
        """The periods that a date covers: the first, and the one after the last."""
        try:
            return sample_rows(self.dates, (date, date))
        except DataError:
            raise DataError(
                f"{date!r} is not a date of these data, which run from {label(self.dates[0])} to "
                f"{label(self.dates[-1])}.",
                "formula",
            ) from None
