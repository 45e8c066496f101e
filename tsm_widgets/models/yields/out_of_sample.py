"""Predictions of a table's last years, each from the years before it alone."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...checks import whole
from ...data.timeline import Sample, Timeline
from ...errors import SpecificationError, TsmError
from .county_table import counties_of
from .distributions import Distribution
from .fit import unusable_words
from .pooled import PooledYields
from .record import Record, column_record
from .rivals import for_any_county
from .spec import YieldModel


def for_a_table(model: object, argument: str) -> YieldModel | PooledYields:
    if isinstance(model, PooledYields):
        return model
    if not isinstance(model, YieldModel):
        raise SpecificationError(
            f"{argument} must be a tsm.YieldModel or a tsm.PooledYields.", argument
        )
    return for_any_county(model, argument)


class HeldOutYields(NamedTuple):
    """The yields of a sample's last years, which are to be predicted."""

    #: The sample's rows, and their years.
    frame: pd.DataFrame
    years: Floats
    first_year: int
    last_year: int
    #: For each yield, its county's record and its place in that.
    cases: list[tuple[Record, int]]
    #: For each column that is not yields, why not.
    refusals: list[str]

    @classmethod
    def of(cls, data: Any, years: Any, sample: Sample | None) -> "HeldOutYields":
        frame, all_years, names = counties_of(data)
        rows = slice(*Timeline.of(frame.index).rows(sample))
        last = int(all_years[rows][-1])
        first = last + 1 - whole(years, "years", 1, 100)
        cases = []
        refusals = []
        for name in names:
            try:
                record = column_record(frame, all_years, name, sample)
                cases += [(record, int(row)) for row in np.flatnonzero(record.years >= first)]
            except TsmError as error:
                refusals.append(str(error))
        return cls(frame.iloc[rows], all_years[rows], first, last, cases, refusals)


class Prediction(NamedTuple):
    """A distribution; or why there is none, as `"unusable"` or `"failed"`, and in words."""

    yields: Distribution | None
    status: str = "scored"
    reason: str = ""


class Forecaster:
    """One model, refitted for each year. A pooled fit serves all of that year's counties."""

    def __init__(self, model: YieldModel | PooledYields, held_out: HeldOutYields) -> None:
        self.model = model
        self._frame = held_out.frame
        self._years = held_out.years
        self._pooled: dict[int, dict[str, Prediction]] = {}

    def predict(self, record: Record, row: int) -> Prediction:
        """For the yield in this row of the county's record."""
        year = int(record.years[row])
        if isinstance(self.model, PooledYields):
            if year not in self._pooled:
                self._pooled[year] = self._predict_all(self.model, year)
            return self._pooled[year][str(record.history.name)]
        try:
            fit = self.model._fit_to(record.only(slice(row)))
            if reason := unusable_words(fit._about_year(year)):
                return Prediction(None, "unusable", reason)
            return Prediction(fit._at(year))
        except TsmError as error:
            return Prediction(None, "failed", str(error))

    def _predict_all(self, model: PooledYields, year: int) -> dict[str, Prediction]:
        names = list(self._frame.columns)
        earlier = slice(int(np.searchsorted(self._years, year)))
        if not earlier.stop:
            return dict.fromkeys(names, Prediction(None, "failed", "There are no earlier years."))
        try:
            fit = model._fit_to(self._frame.iloc[earlier], self._years[earlier])
            distributions = fit._distributions(fit._year(year))
        except TsmError as error:
            return dict.fromkeys(names, Prediction(None, "failed", str(error)))
        return {
            name: Prediction(distributions[name])
            if name in distributions
            else Prediction(None, "failed", f"{name!r} has no yields before {year}.")
            for name in names
        }
