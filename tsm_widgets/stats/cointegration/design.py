"""The variables of a cointegrated VAR."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...data.seasons import centred_seasons
from ...data.terms import Term
from ...data.variables import Variables
from ...errors import DataError
from ...estimation.collinearity import check_rank
from .reduced_rank import ProductMoments

RESTRICTED = {"rc": ["const"], "rt": ["trend"]}
FREE = {"c": ["const"], "rt": ["const"], "ct": ["const", "trend"]}


class VecmDesign(NamedTuple):
    variables: Variables
    trend: str
    seasons: int | None
    x: Sequence[Term]

    @property
    def names(self) -> list[str]:
        """Of what is in the relations."""
        return [*self.variables.series, *RESTRICTED.get(self.trend, ())]

    def _levels(self, lag: int, rows: Ints) -> Floats:
        return self.variables.matrix([Term(name, lag) for name in self.variables.series], rows)

    def _deterministic(self, names: Sequence[str], rows: Ints) -> list[Floats]:
        time = self.variables.time(rows)
        return [time if name == "trend" else np.ones_like(time) for name in names]

    def in_relations(self, rows: Ints) -> Floats:
        own = self._deterministic(RESTRICTED.get(self.trend, ()), rows)
        return np.vstack([self._levels(0, rows), *own])

    def width(self, lags: int) -> int:
        """The regressors of one equation."""
        fixed = len(FREE.get(self.trend, ())) + (self.seasons or 1) - 1 + len(self.x)
        return len(self.names) + lags * len(self.variables.series) + fixed

    def moments(self, lags: int, rows: Ints) -> ProductMoments:
        series = self.variables.series
        free = FREE.get(self.trend, [])
        if len(rows) < self.width(lags) + len(series) + 3:
            raise DataError(
                f"{len(rows)} observations are too few for {self.width(lags)} regressors in each "
                f"of {len(series)} equations. Use fewer lags or series.",
                "lags",
            )
        changes = [self._levels(j, rows) - self._levels(j + 1, rows) for j in range(lags + 1)]
        dummies = centred_seasons(self.variables.timeline, self.seasons, rows)
        others = [*self._deterministic(free, rows), *dummies, *self.variables.matrix(self.x, rows)]
        short_run = np.vstack([np.empty((0, len(rows))), *others, *changes[1:]])
        levels = self.in_relations(rows - 1)
        names = [*free, *(f"season{j + 1}" for j in range(len(dummies))), *(t.name for t in self.x)]
        names += [
            f"the change of {Term(n, j).name}" for j in (*range(1, lags + 1), 0) for n in series
        ]
        check_rank(np.vstack([short_run, changes[0], levels]), [*names, *self.names], "y")
        return ProductMoments.of(changes[0], levels, short_run)
