"""The variables of a cointegrated VAR."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ... import checks
from ...arrays import Floats, Ints
from ...data.derived.resolving import Named, are_all_columns, resolved
from ...data.derived.texts import columns_named
from ...data.ordering import without_dates
from ...data.seasons import centred_seasons
from ...data.terms import Term
from ...data.timeline import Sample
from ...data.variables import Variables, terms_of
from ...errors import DataError
from ...estimation.collinearity import check_rank
from .reduced_rank import ProductMoments

RESTRICTED = {"rc": ["const"], "rt": ["trend"]}
FREE = {"c": ["const"], "rt": ["const"], "ct": ["const", "trend"]}


def with_variables(
    frame: pd.DataFrame, y: Any, x: Any, sample: Sample | None
) -> tuple[pd.DataFrame, list[str], list[Term]]:
    """The data with a column for each term; the series' names; and the regressors."""
    texts = checks.names(x, "x")
    read = {name for text in texts for name in columns_named(text, frame.columns)}
    series = list(dict.fromkeys(checks.names(y, "y")))
    series = series or [name for name in without_dates(frame) if name not in read]
    named = [Named(text, "y", "series") for text in series]
    named += [Named(text, "x", "regressor") for text in texts]
    if not are_all_columns(named, frame):
        frame, derived = resolved(frame, named, sample)
        texts = tuple(name for text in texts for name in derived.groups.get(text, (text,)))
    return frame, series, terms_of(texts, frame.columns, "x")


class VecmDesign(NamedTuple):
    variables: Variables
    trend: str
    seasons: int | None
    x: Sequence[Term]
    #: The data as they were given, if some variables are terms made from them.
    data: pd.DataFrame | None = None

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
