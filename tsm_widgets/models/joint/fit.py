"""The fit of several equations."""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ... import checks
from ...arrays import Floats
from ...errors import SpecificationError
from ...estimation import joint
from ...estimation.fit import MAX_STEPS
from ...estimation.measures import measures
from ...estimation.shocks import Paths
from ...estimation.summary import criteria_rows
from ...report.numbers import decimals, number
from ...report.tables import Table
from ...sampling.progress import Reporter
from ...sampling.runner import MAX_REPLICATIONS, replicate
from ..common.tested import TestedFit
from .problem import JointProblem
from .responses import Responses, ResponseShocks, as_frame

MAX_CELLS = 50_000_000


class JointFit(TestedFit):
    """`residuals`, `fitted`, `variance` and `measures` have a column for each equation."""

    _problem: JointProblem

    def _by_date(self, values: Floats, name: str) -> Any:
        if values.ndim == 1:
            return super()._by_date(values, name)
        return pd.DataFrame(
            values, self._problem.index.view(), list(self._problem.equations), copy=True
        )

    @cached_property
    def _matrices(self) -> Floats:
        return self._problem.error_covariances(self._theta)

    @property
    def residual_cov(self) -> pd.DataFrame:
        """The errors' covariance matrix; if that changes, its mean over the sample."""
        names = list(self._problem.equations)
        return pd.DataFrame(self._matrices.mean(axis=0), names, names)

    @property
    def covariances(self) -> pd.DataFrame:
        """The errors' covariance matrices given the past: `.loc[date]` is one."""
        return joint.by_date(self._matrices, self._problem.index, self._problem.equations)

    @property
    def correlations(self) -> pd.DataFrame:
        """Those of `covariances`, by date, with a column for each pair."""
        return joint.correlations(self._matrices, self._problem.index, self._problem.equations)

    @property
    def roots(self) -> pd.DataFrame:
        """The lag polynomials' inverse roots: the `polynomial`, the `root` and its `modulus`."""
        by_polynomial = self._problem.inverse_roots(self._theta)
        rows = [(name, root, abs(root)) for name, roots in by_polynomial.items() for root in roots]
        return pd.DataFrame(rows, columns=["polynomial", "root", "modulus"])

    @property
    def measures(self) -> pd.DataFrame:
        """The residual sum of squares, R² and the other measures of fit."""
        problem = self._problem
        by_equation = {}
        for j, name in enumerate(problem.equations):
            own = [n for n in problem.mean_parameters if problem.places.get(n, [None])[0] == name]
            paths = Paths(*(each[:, j] for each in self._paths))
            by_equation[name] = measures(
                paths, paths.residuals / np.sqrt(paths.variance), self._solution.count_free(own)
            )
        return pd.DataFrame(by_equation).drop([] if problem.is_time_series else "durbin_watson")

    @property
    def _is_crowded(self) -> bool:
        each = len(self._solution.constraints.free) / len(self._problem.equations)
        return bool(each) and self.nobs < max(3 * each, 20)

    def _before_tests(self) -> list[Table]:
        problem = self._problem
        by_equation = self.measures
        spread = self.residual_cov.to_numpy()
        shown = {"R²": "r_squared", "Jarque-Bera": "jarque_bera", "Durbin-Watson": "durbin_watson"}
        shown = {title: key for title, key in shown.items() if key in by_equation.index}
        names = problem.equations
        sizes = np.sqrt(spread.diagonal())
        rows = tuple(
            (name, number(size), *(decimals(by_equation[name][key], 3) for key in shown.values()))
            for name, size in zip(names, sizes, strict=True)
        )
        tables = [
            *problem.tables(self._theta),
            Table(rows, ("Equation", "Error s.d.", *shown)),
        ]
        cells = spread / sizes / sizes[:, None]
        rows = tuple(
            (names[i], *(decimals(c, 3) if j < i else "" for j, c in enumerate(cells[i, :-1])))
            for i in range(1, len(names))
        )
        if rows:
            tables.append(Table(rows, ("Correlation", *names[:-1])))
        titles, values = zip(*criteria_rows(self), strict=True)
        return tables + ([Table((values,), titles, left=())] if not math.isnan(self.loglik) else [])

    def _regime(self, regime: int | None) -> int | None:
        if regime is not None:
            raise SpecificationError("The model has no regimes.", "regime")
        return None

    def _order(self, order: Any) -> list[int]:
        names = list(self._problem.equations)
        given = names if order is None else checks.names(order, "order")
        if sorted(given) != sorted(names):
            raise SpecificationError(f"order lists each of {checks.listing(names)} once.", "order")
        return [names.index(name) for name in given]

    def impulse_response(
        self,
        steps: int = 20,
        *,
        kind: str = "orthogonal",
        cumulative: bool = False,
        order: Any = None,
        regime: int | None = None,
        replications: int | None = None,
        seed: Any = None,
        executor: Any = None,
        progress: Reporter | None = None,
    ) -> Responses:
        """The effect of each equation's shock on each series, at lags 0 to `steps`.

        Parameters
        ----------
        kind, order
            `"orthogonal"` shocks are of one s.d., by Cholesky's factor with the equations in
            `order`: each moves only those after it at once. A `"unit"` shock is 1 in one error.
        cumulative, regime
            Add up the effects; and stay in one regime, counted from 1.
        replications, seed, executor, progress
            For bands: so many refits to series generated from resampled rows of residuals.

        The result has a `table` and `interval(level)`, and `tsm.plot` draws it. The effects are on
        the series' levels. A nonlinear system is shocked by one s.d. after the sample.
        """
        orthogonal = checks.one_of(kind, "kind", ("orthogonal", "unit")) == "orthogonal"
        if order is not None and not orthogonal:
            raise SpecificationError("order is for orthogonal shocks.", "order")
        shocks = ResponseShocks(
            checks.whole(steps, "steps", 1, MAX_STEPS) + 1,
            self._order(order) if orthogonal else None,
            checks.flag(cumulative, "cumulative"),
            self._regime(regime),
        )
        values = shocks.traced(self._problem, self._theta)
        run = None
        if replications is not None:
            checks.whole(
                replications, "replications", 19, min(MAX_CELLS // values.size, MAX_REPLICATIONS)
            )
            options = {"seed": seed, "executor": executor, "progress": progress}
            run = replicate(partial(shocks.replica, self), replications, "Refitting", **options)
        elif seed is not None or executor is not None:
            raise SpecificationError("seed and executor are for replications.", "replications")
        return Responses(self._problem, shocks, values, run)

    def variance_decomposition(
        self, steps: int = 20, *, order: Any = None, regime: int | None = None
    ) -> pd.DataFrame:
        """By step from 1: each orthogonal shock's share in each series' forecast error variance."""
        shocks = ResponseShocks(
            checks.whole(steps, "steps", 1, MAX_STEPS),
            self._order(order),
            False,
            self._regime(regime),
        )
        parts = np.square(shocks.traced(self._problem, self._theta)).cumsum(axis=0)
        with np.errstate(invalid="ignore"):
            return as_frame(parts / parts.sum(axis=2, keepdims=True), self._problem, 1)
