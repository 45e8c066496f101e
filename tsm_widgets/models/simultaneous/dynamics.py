"""A complete system's reduced form, run through time."""

import numpy as np

from ...arrays import Floats, Ints
from ...data.variables import Variables
from ...errors import SpecificationError
from ..common.forecast_plan import check_path
from .structure import Structure


class Solved:
    """The series are `slopes` times the exogenous variables, plus `impact` times the errors."""

    def __init__(self, structure: Structure, slopes: Floats, impact: Floats) -> None:
        self.structure = structure
        self.slopes = slopes
        self.impact = impact
        series = structure.series
        exogenous = structure.exogenous
        #: The position, the series and the lag of each that is an earlier value of a series.
        self.own = [
            (i, k, lag)
            for k, name in enumerate(series)
            for i, lag in exogenous.own(name).items()
            if slopes[:, i].any()
        ]
        if any(lag < 1 for _, _, lag in self.own):
            raise SpecificationError(
                "A lead of an endogenous variable cannot be exogenous.", "equations"
            )
        self.lags = np.zeros(
            (max((lag for *_, lag in self.own), default=0), len(series), len(series))
        )
        for i, k, lag in self.own:
            self.lags[lag - 1, :, k] = slopes[:, i]

    def effects(self, steps: int) -> Floats:
        effects = np.zeros((steps, *self.impact.shape))
        effects[0] = self.impact
        for t in range(1, steps):
            effects[t] = sum(each @ effects[t - lag] for lag, each in enumerate(self.lags[:t], 1))
        return effects

    def run(self, variables: Variables, rows: Ints, errors: Floats) -> Floats:
        """Each series' whole column, with generated values in these rows."""
        structure = self.structure
        x = structure.exogenous.matrix(variables, rows)
        x[[i for name in structure.series for i in structure.exogenous.own(name)]] = 0.0
        columns = np.array([variables.columns[name] for name in structure.series])
        columns[:, rows] = self.slopes @ x + self.impact @ errors
        if self.own:
            where, series, lags = map(list, zip(*self.own, strict=True))
            sources = np.array([variables.source(lag, rows) for lag in lags]).T
            slopes = self.slopes[:, where]
            with np.errstate(all="ignore"):
                for row, earlier in zip(rows, sources, strict=True):
                    columns[:, row] += slopes @ columns[series, earlier]
        check_path(columns[:, rows].sum(axis=0), "path")
        return columns
