"""The yields that a model is fitted to."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...checks import listing
from ...data import frames
from ...data.calendar import label
from ...data.columns import ColumnReader
from ...data.derived import derived_in
from ...data.derived.definitions import carrying
from ...data.ordering import in_time_order, on_its_dates
from ...data.timeline import Sample, Timeline
from ...errors import DataError
from .regressors import Regressors

FEWEST_YEARS = 12
MOST_YEARS = 5000


def by_year(data: Any, name: str | None = None) -> tuple[pd.DataFrame, Floats]:
    """The data in time order, with a row for every year, and those years."""
    frame = frames.as_frame(data, name)
    dated = on_its_dates(frame)
    if dated is not frame:
        frame = dated.drop(columns=[c for c in dated if c.lower() in ("year", "years", "yr")])
    if frame.index.nlevels == 1 and not frame.index.is_unique:
        raise DataError(
            f"{label(frame.index[frame.index.duplicated()][0])} has more than one row. Keep one "
            "yield a year, or give each county or practice its own column with tsm.to_wide.",
            "data",
        )
    frame = in_time_order(frame).frame
    index = frame.index
    if index.dtype.kind == "f" and (index % 1 == 0).all():
        index = index.astype(int)
    if index.dtype.kind in "iu":
        if index[-1] - index[0] >= 4 * MOST_YEARS:
            raise DataError(f"The index runs from {index[0]} to {index[-1]}: not years.", "data")
        years = pd.RangeIndex(index[0], index[-1] + 1, name=index.name)
        return frame.set_axis(index).reindex(years), years.to_numpy(dtype=float)
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and index.year.is_unique:
        return frame, index.year.to_numpy(dtype=float)
    raise DataError(
        f"A yield model needs a row a year, and these data are {Timeline.of(index).frequency}. "
        "Index them by year.",
        "data",
    )


class Record(NamedTuple):
    #: The whole series, in and out of the sample, and the year of each of its rows.
    history: pd.Series
    all_years: Floats
    #: The rows in the sample that have a yield.
    rows: Any
    years: Floats
    y: Floats
    regressors: Regressors | None = None

    def only(self, kept: Any) -> "Record":
        return self._replace(rows=self.rows[kept], years=self.years[kept], y=self.y[kept])


def record_of(data: Any, name: str | None, sample: Sample | None, x: Sequence[str] = ()) -> Record:
    """With regressors `x`, only the years that have them all."""
    frame, years = by_year(data, name)
    name = frames.only_series(frame) if name is None else name
    record = column_record(frame, years, name, sample)
    if not x:
        return record
    regressors = Regressors(carrying(frame.copy(deep=False), derived_in(data)), years, name, x)
    regressors.variables.check_values(record.rows)
    is_complete = np.isfinite(regressors.at(record.years)).all(axis=0)
    return record.only(is_complete)._replace(regressors=regressors)


def column_record(frame: pd.DataFrame, years: Floats, name: str, sample: Sample | None) -> Record:
    columns = ColumnReader()
    values = columns.series(frame, name, "y")
    low, high = Timeline.of(frame.index).rows(sample)
    columns.check(name, slice(low, high))
    rows = low + np.flatnonzero(~np.isnan(values[low:high]))
    if (bad := values[rows] <= 0).any():
        when = listing([f"{year:.0f}" for year in years[rows][bad]], quote=False, most=5)
        raise DataError(
            f"{name!r} is zero or negative in {when}, and a yield must be positive. If that means "
            "'not reported', make it missing; if the crop failed, give a small yield.",
            "y",
        )
    return Record(pd.Series(values, frame.index, name=name), years, rows, years[rows], values[rows])
