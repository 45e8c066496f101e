"""A complete system's reduced form, run through time."""

import numpy as np

from ...arrays import Floats, Ints
from ...data.variables import Variables
from ...errors import SpecificationError
from ..common.forecast_plan import check_path
from ..linear.feeding import fed_joint_paths, lag_matrices
from .structure import Structure


class Solved:
    """The series are `slopes` times the exogenous variables, plus `impact` times the errors."""

    def __init__(
        self, structure: Structure, variables: Variables, slopes: Floats, impact: Floats
    ) -> None:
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
        self.is_fed = variables.is_fed
        #: None if some term of the series' past is more than a weighted sum of their lags.
        self.lags = lag_matrices(exogenous, slopes, variables)
        terms = zip(exogenous.terms, slopes.T[1 + exogenous.trend :], strict=True)
        used = (term.column for term, column in terms if column.any())
        self.is_linear = variables.derived.own_past.is_linear(used)

    def effects(self, steps: int) -> Floats:
        """By lag, series and equation. The system must have `lags`."""
        assert self.lags is not None
        effects = np.zeros((steps, *self.impact.shape))
        effects[0] = self.impact
        for t in range(1, steps):
            effects[t] = sum(each @ effects[t - lag] for lag, each in enumerate(self.lags[:t], 1))
        return effects

    def responses(self, variables: Variables, rows: Ints, sizes: Floats) -> Floats:
        """As `effects`, for any system: half the gap between these shocks up and down, per unit."""
        if self.lags is not None:
            return self.effects(len(rows))
        errors = np.zeros((len(sizes), 2 * len(sizes), len(rows)))
        errors[:, :, 0] = np.hstack([np.diag(sizes), -np.diag(sizes)])
        up, down = np.split(self.paths(variables, rows, errors).transpose(2, 0, 1), 2, axis=2)
        return (up - down) / (2 * sizes)

    def paths(self, variables: Variables, rows: Ints, errors: Floats) -> Floats:
        """By series, path and row, from `errors` that run by equation, path and row."""
        shocks = np.tensordot(self.impact, errors, 1)
        paths = fed_joint_paths(self.structure.exogenous, self.slopes, variables, rows, shocks)
        check_path(paths.sum(axis=(0, 1)), "path")
        return paths

    def run(self, variables: Variables, rows: Ints, errors: Floats) -> Floats:
        """Each series' whole column, with generated values in these rows."""
        structure = self.structure
        columns = np.array([variables.columns[name] for name in structure.series])
        if self.is_fed:
            columns[:, rows] = self.paths(variables, rows, errors[:, None])[:, 0]
            return columns
        x = structure.exogenous.matrix(variables, rows)
        x[[i for name in structure.series for i in structure.exogenous.own(name)]] = 0.0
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
