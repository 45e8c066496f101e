"""Impulse responses with their bootstrap bands, and the shares of forecast error variances."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import EstimationError, SpecificationError
from ...estimation.contract import Joint
from ...estimation.fit import problem_of, solution_of
from ...estimation.levels import interval_level
from ...estimation.model import refit
from ...report.numbers import number
from ...report.tables import Report, Reported, Table
from ...sampling.runner import Run
from ..common.forecast_plan import check_path

if TYPE_CHECKING:
    from .fit import JointFit


_ROWS_SHOWN = 41


class ResponseShocks(NamedTuple):
    """What to trace. `order` has the equations' positions, if the shocks are to be orthogonal."""

    steps: int
    order: Sequence[int] | None
    cumulative: bool
    regime: int | None

    def traced(self, problem: Joint, theta: Floats) -> Floats:
        with np.errstate(all="ignore"):
            effects, spread = problem.responses(theta, self.steps, self.regime)
        check_path(effects.sum(axis=(1, 2)), "response")
        if self.order is not None:
            root = np.zeros(spread.shape)
            ordered = np.ix_(self.order, self.order)
            root[ordered] = np.linalg.cholesky(spread[ordered])
            effects = effects @ root
        return effects.cumsum(axis=0) if self.cumulative else effects

    def replica(self, fit: "JointFit", rng: np.random.Generator) -> Floats:
        problem = problem_of(fit)
        solution = solution_of(fit)
        again = refit(fit.model, problem.resampled(solution.theta, rng), solution.theta)
        if not again.converged:
            raise EstimationError("The search did not converge.")
        return self.traced(problem_of(again).need(Joint), solution_of(again).theta)


def as_frame(values: Floats, problem: Joint, first: int = 0) -> pd.DataFrame:
    """From an array by lag, series and shock."""
    columns = pd.MultiIndex.from_product(
        [problem.series, problem.equations], names=["series", "shock"]
    )
    index = pd.RangeIndex(first, first + len(values), name="step" if first else "lag")
    return pd.DataFrame(values.reshape(len(values), -1), index, columns, copy=True)


@dataclass(frozen=True, eq=False, repr=False)
class Responses(Reported):
    """What a system's `impulse_response` returns. `responses[series, shock]` is one path."""

    _problem: Joint
    _shocks: ResponseShocks
    _values: Floats
    _run: Run | None

    @property
    def table(self) -> pd.DataFrame:
        """By lag from 0, with a column for each series and shock."""
        return as_frame(self._values, self._problem)

    def __getitem__(self, key: Any) -> Any:
        return self.table[key]

    def interval(self, level: float = 0.95) -> pd.DataFrame:
        """The bootstrap's percentiles: a `lower` and an `upper` table, side by side."""
        if self._run is None:
            raise SpecificationError(
                "Bands need replications, as in replications=499.", "replications"
            )
        tail = (1 - interval_level(level)) / 2
        ends = np.quantile(list(self._run.results.values()), [tail, 1 - tail], axis=0)
        return pd.concat(
            [as_frame(each, self._problem) for each in ends], axis=1, keys=["lower", "upper"]
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the result, as sentences."""
        return self._run.warnings if self._run else ()

    @property
    def _title(self) -> str:
        kind = "unit shocks" if self._shocks.order is None else "orthogonal shocks of one s.d."
        regime = "" if self._shocks.regime is None else f", in regime {self._shocks.regime + 1}"
        return (
            f"{'Cumulated responses' if self._shocks.cumulative else 'Responses'} to {kind}{regime}"
        )

    def summary(self) -> Report:
        problem = self._problem
        order = self._shocks.order
        facts = []
        if order is not None:
            facts.append(("Order", ", ".join(problem.equations[i] for i in order)))
        if self._run:
            facts.append(
                (
                    "Bands",
                    f"percentiles of {len(self._run.results):,} refits to resampled residuals",
                )
            )
        tables = tuple(
            Table(
                tuple((str(lag), *(number(x, 4) for x in row)) for lag, row in enumerate(each)),
                (f"Shock to {shock}", *problem.series),
            )
            for shock, each in zip(
                problem.equations, self._values[:_ROWS_SHOWN].transpose(2, 0, 1), strict=True
            )
        )
        notes = (
            (f"These are the first {_ROWS_SHOWN} lags.",) if len(self._values) > _ROWS_SHOWN else ()
        )
        return Report(self._title, tuple(facts), tables, self.warnings, notes)
