"""A panel's variables: rows by unit and then by period, with lags that stay in their unit."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..errors import DataError
from . import frames
from .calendar import has_dates, label
from .clock import Clock
from .derived.definitions import carrying, derived_in
from .derived.values import decoded
from .ordering import Ordered, is_panel, on_its_dates, unit_first
from .reshape import as_panel
from .terms import Term
from .timeline import Sample
from .variables import Variables

_KEYS_TRIED = 20


def keyed(data: Any, unit: str | None, time: str | None) -> pd.DataFrame:
    """As `as_panel`, but the keys have names and stay among the columns."""
    frame = unit_first(frames.as_frame(data))
    if frame.index.nlevels == 2:
        keys = [str(n or k) for n, k in zip(frame.index.names, ("unit", "time"), strict=True)]
        frame = frame.drop(columns=keys, errors="ignore").rename_axis(keys).reset_index()
        unit = unit or keys[time == keys[0]]
        time = time or keys[unit != keys[1]]
    if unit is None:
        raise DataError("Name the column that tells the units apart, with unit=.", "unit")
    if unit == time:
        raise DataError("unit and time must be different columns.", "time")
    row = "row " + max(frame.columns, key=len, default="")
    if unit not in frame.columns and unit == frame.index.name:
        frame = frame.reset_index()
    order = as_panel(frame.assign(**{row: np.arange(len(frame))}), unit, time)[row]
    index = order.index.set_names([unit, time or order.index.names[1] or "time"])
    in_order = frame if order.is_monotonic_increasing else frame.iloc[order]
    return carrying(in_order.set_axis(index), derived_in(data))


def likely_keys(frame: pd.DataFrame) -> tuple[str | None, str | None] | None:
    """The `unit` and `time` of what looks like a panel, for a form to begin with."""
    if is_panel(frame):
        return None, None
    dates = on_its_dates(frame).index
    labels = [
        name
        for name, values in list(frame.items())[:_KEYS_TRIED]
        if 1 < values.nunique() <= len(frame) / 2
        and (values.dtype.kind != "f" or (values % 1 == 0).all())
    ]
    times: dict[str | None, Any] = {None: dates} if has_dates(dates) else {}
    times = times or {n: frame[n] for n in labels if n.lower() in ("t", "time", "period", "wave")}
    for time, periods in times.items():
        for unit in labels if not periods.is_unique else ():
            if pd.MultiIndex.from_arrays([frame[unit], periods]).is_unique:
                return unit, time
    return None


class PanelVariables(Variables):
    def __init__(
        self,
        frame: pd.DataFrame,
        y: str | None,
        lists: Mapping[str, Sequence[Term]],
        others: Sequence[str] = (),
    ):
        """`frame` is from `keyed`."""
        super().__init__(frame, y, lists, others=others)
        self.is_time_series = False
        self.units = self.clock.units
        self.times = self.clock.times
        if self.derived.is_timed or any(term.lag for term in self.terms):
            self.need_periods("Lags")

    def need_periods(self, what: str) -> None:
        dates = self.timeline.index
        if pd.api.types.is_string_dtype(dates) and not getattr(dates, "ordered", False):
            raise DataError(
                f"{what} need the order of the periods, and these are text, such as {dates[0]!r}. "
                "Give them as numbers or dates.",
                "time",
            )

    def _arranged(self, frame: pd.DataFrame, skips_gaps: bool) -> Ordered:
        """The timeline is of the periods, and not of the rows."""
        self.clock = Clock(frame)
        return Ordered(frame, self.clock.timeline)

    def labels_at(self, rows: Any) -> pd.Index:
        return self.index[rows]

    def label(self, row: Any) -> str:
        return label(self.index[row])

    @cached_property
    def _grid(self) -> Ints:
        grid = np.full(self.clock.shape, -1, dtype=np.int64)
        grid[self.units, self.times] = np.arange(len(self.index))
        return grid

    def source(self, lag: int, rows: Ints) -> Ints:
        times = self.times[rows] - lag
        periods = self.clock.shape[1]
        lagged_rows = self._grid[self.units[rows], times.clip(0, periods - 1)]
        return np.where((times >= 0) & (times < periods), lagged_rows, -1)

    def time(self, rows: Ints) -> Floats:
        return self.times[rows] + 1.0

    def follows(self, rows: Ints) -> Bools:
        return (np.diff(self.units[rows]) == 0) & (np.diff(self.times[rows]) == 1)

    def rows_of(self, sample: Sample | None) -> Ints:
        first, stop = self.timeline.rows(sample)
        return np.flatnonzero((self.times >= first) & (self.times < stop))

    def of_unit(self, row: int) -> Variables:
        """The unit of that row, as a time series over all the panel's periods."""
        rows = self._grid[self.units[row]]
        columns = {name: np.append(values, np.nan)[rows] for name, values in self.columns.items()}
        table = self.timeline.table(decoded(self.derived, columns))
        return Variables(carrying(table, self.derived), self.name, self.lists)
