"""The regressors of a yield model, such as the weather, in the data's years and beyond."""

from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...data import frames
from ...data.future_regressors import columns_ahead
from ...data.ordering import in_time_order
from ...data.variables import Variables, terms_of
from ...errors import DataError, SpecificationError
from ...notices import Notice, warning
from ...report.numbers import number

#: A value is doubted once it is outside the sample's range by this share of that range.
_REACH = 0.1


class Regressors:
    """The terms `listed`, on a table that has a row for each of `years`."""

    def __init__(self, frame: pd.DataFrame, years: Floats, y: str, listed: Sequence[str]) -> None:
        self.listed = tuple(listed)
        self.terms = terms_of(listed, frame.columns, "x")
        self.names = [term.name for term in self.terms]
        self.variables = Variables(frame, y, {"x": self.terms}, timed=True, skips_gaps=False)
        self.derived = self.variables.derived
        self._years = years
        if (np.diff(years) != 1).any():
            raise DataError("With regressors, index the data by year, as whole numbers.", "data")
        for term in self.terms:
            is_own = term.column == y or term.column in self.derived.own_past.levels
            if is_own or self.derived.is_fed(term):
                raise SpecificationError(
                    f"{term.name!r} is made from the yields themselves, and a yield model takes "
                    "years as independent. For lags of the series, use tsm.Equation.",
                    "x",
                )
        #: A row for each term, and a column for each of the data's years.
        self.values = self.variables.matrix(self.terms, np.arange(len(years)))

    def at(self, years: Any) -> Floats:
        """A row for each term, then the shape of `years`. A value that the data lack is NaN."""
        rows = (np.asarray(years) - self._years[0]).astype(int)
        is_inside = (rows >= 0) & (rows < len(self._years))
        return np.where(is_inside, self.values[:, np.where(is_inside, rows, 0)], np.nan)

    def run(self, first_year: float, length: int, future: Any, *, forecasting: bool) -> Floats:
        """For so many years in a row: from `future`, or else from the data or the calendar."""
        start = int(first_year - self._years[0])
        if start < 0:
            raise DataError(
                f"The regressors begin in {self._years[0]:.0f}, after {first_year:.0f}.", "year"
            )
        variables = self.variables
        columns, _ = columns_ahead(
            variables.columns,
            variables.timeline,
            self.terms,
            start,
            length,
            future,
            forecasting=forecasting,
            derived=self.derived,
        )
        rows = np.arange(start, start + length)
        return np.array([columns[term.column][rows - term.lag] for term in self.terms])

    def in_year(self, year: int, last_fitted: float, future: Any) -> Floats:
        """For a year that is rated.

        `future` is of that year alone, or of every year from the sample's end up to it, as a lag
        may need. Its rows may be dated.
        """
        if future is None:
            return self._from_the_data(year)
        if isinstance(future, Mapping):
            future = {name: _listed(values) for name, values in future.items()}
        future = _listed(future)
        first_year = min(year, int(last_fitted) + 1)
        length = year - first_year + 1
        table, timeline, *_ = in_time_order(frames.as_frame(future))
        is_undated = timeline.dates is None and table.index.equals(pd.RangeIndex(len(table)))
        if is_undated and len(table) not in (1, length):
            run = f", or of each year from {first_year}" if length > 1 else ""
            raise DataError(
                f"future has {len(table)} rows with no dates. Give the values of {year} "
                f"alone{run}; or index the rows by year.",
                "future",
            )
        if len(table) > 1:
            try:
                return self.run(first_year, length, future, forecasting=True)[:, -1]
            except DataError:
                # Dated rows may skip years that this one does not need.
                if is_undated:
                    raise
        return self.run(year, 1, future, forecasting=True)[:, 0]

    def _from_the_data(self, year: int) -> Floats:
        """Or from the calendar, or from the data's earlier years where a term is a lag."""
        if np.isfinite(known := self.at(year)).all():
            return known
        try:
            return self.run(year, 1, None, forecasting=True)[:, 0]
        except DataError as error:
            if year < self._years[0]:
                raise
            columns = dict.fromkeys(term.column for term in self.derived.needs(self.terms))
            example = ", ".join(f"{name!r}: ..." for name in columns)
            raise DataError(
                f"The data lack the regressors for {year}. Give them as future={{{example}}}, or "
                "add their values to the data.",
                "future",
            ) from error

    def about_range(self, values: Floats, fitted_years: Floats) -> Iterator[Notice]:
        """Where one year's `values` are well outside those of the sample."""
        for name, value, seen in zip(self.names, values, self.at(fitted_years), strict=True):
            room = _REACH * np.ptp(seen)
            if not seen.min() - room <= value <= seen.max() + room:
                yield warning(
                    "regressor_out_of_range",
                    f"{name!r} is {number(value, 4)}, and in the sample it runs only from "
                    f"{number(seen.min(), 4)} to {number(seen.max(), 4)}. Its effect is "
                    "extrapolated.",
                    name=name,
                )


def _listed(values: Any) -> Any:
    return [values] if isinstance(values, Real | str) else values
