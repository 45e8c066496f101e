"""Instrumental variables and GMM (TSM §10.1.2): shocks that the instruments cannot predict."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Floats
from ...data.terms import shift
from ...errors import SpecificationError
from ...estimation.collinearity import check_rank
from ...estimation.contract import Description, Problem
from ...estimation.gmm import MomentProblem
from ...estimation.linalg import orthonormal
from ...estimation.long_run import for_instruments, long_run_sum
from ...estimation.parameters import Constraints
from ...estimation.search import Optimum, Search
from ...notices import Notice, warning
from ...report.numbers import count
from ...sampling.progress import Reporter
from .general.problem import GraphProblem

MAX_ROUNDS = 100
_TITLES = {
    "one_step": "instrumental variables",
    "two_step": "two-step GMM",
    "iterated": "iterated GMM",
}


class InstrumentedProblem(MomentProblem, GraphProblem):
    """A last condition, weighted apart from the others, makes `sigma2` the mean squared shock."""

    is_endogenous = True

    def explanatory(self) -> dict[str, Floats]:
        columns = self.design.columns
        terms = self.layout.instruments
        return {t.name: shift(columns[t.column], t.lag)[self.rows] for t in terms}

    @cached_property
    def instruments(self) -> Floats:
        """Orthonormal rows that span them."""
        return orthonormal(self._given_instruments)

    @cached_property
    def _given_instruments(self) -> Floats:
        model = self.model
        n = len(self.index)
        rows = self.explanatory()
        if model.intercept or self.layout.first or (model.trend and self.lags.lost):
            rows["the constant"] = np.ones(n)
        if model.trend and not self.lags.lost:
            rows["the trend"] = np.arange(n, dtype=float)
        free = sum(name not in model.fixed for name in self.mean_parameters)
        if not free <= len(rows) < n:
            raise SpecificationError(
                f"There {'is' if len(rows) == 1 else 'are'} {count(len(rows), 'instrument')}, with "
                f"any constant, for {count(free, 'parameter')} and {n:,} observations. It takes at "
                "least one for each parameter; list exogenous regressors and lags among them.",
                "instruments",
            )
        matrix = np.array(list(rows.values()))
        check_rank(matrix, list(rows), "instruments")
        return matrix

    def _shocks(self, theta: Floats) -> Floats:
        return self.paths(theta).residuals

    def moments(self, theta: Floats) -> Floats:
        u = self._shocks(theta)
        rows = [self.instruments * u]
        if "sigma2" not in self.model.fixed:
            rows.append(u * u - theta[-1])
        return np.vstack(rows)

    def jacobian(self, theta: Floats) -> Floats:
        """The moments are Σ z u and Σ (u² - σ²), so the rows are Σ z du/dθ and 2 Σ u du/dθ.

        The last parameter is σ², by which the last moment has the slope -n.
        """
        run = self.tape.run(theta)
        u = self.model_graph.states[0].u
        slopes = run.slopes([u], self.column)[0]
        of_variance = 2 * slopes @ run[u][self.column :]
        of_variance[-1] = -len(self.index)
        rows = [self.instruments @ slopes.T]
        if "sigma2" not in self.model.fixed:
            rows.append(of_variance)
        return np.vstack(rows)

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        if not self.is_admissible(theta):
            return -np.inf, np.zeros(len(theta))
        return super().objective(theta)

    def _reweighted(
        self, theta: Floats, constraints: Constraints, efficient: bool
    ) -> "InstrumentedProblem":
        u = self._shocks(theta)
        size = len(self.instruments)
        own = self.instruments * u
        square = float(u @ u) / len(u)
        variance = np.eye(size + ("sigma2" not in self.model.fixed)) * 2 * len(u) * square**2
        variance[:size, :size] = square * np.eye(size)
        if efficient and self.model.long_run:
            hac = for_instruments(self.model.long_run, self._given_instruments, u, self.by_date)
            variance[:size, :size] = long_run_sum(own, hac)[0]
        elif efficient:
            variance[:size, :size] = own @ own.T
        return self.weighted(variance, constraints)

    def starts(self) -> Iterator[Floats]:
        unset: dict[str, Any] = {"instruments": (), "gmm": "two_step", "long_run": None}
        yield self.simpler(replace(self.model, method="least_squares", **unset))[1]

    def spare_starts(self) -> Iterator[Floats]:
        return iter(())

    def solve(
        self, constraints: Constraints, start: Mapping[int, float], progress: Reporter | None
    ) -> tuple[Problem, Optimum]:
        kind = self.model.gmm
        self.long_run = self.model.long_run
        first = (
            np.zeros(len(constraints.names))
            if len(start) == len(constraints.names)
            else next(self.starts()).copy()
        )
        first[list(start)] = list(start.values())
        optimum = Search(self._reweighted(first, constraints, False), constraints, progress).run(
            start
        )
        for _ in range(MAX_ROUNDS):
            before = optimum.theta
            problem = self._reweighted(optimum.theta, constraints, kind != "one_step")
            optimum = Search(problem, constraints, progress).run(dict(enumerate(before.tolist())))
            change = optimum.theta - before
            if kind != "iterated" or change @ problem.information(optimum.theta) @ change < 1e-12:
                return problem, optimum
        return problem, optimum._replace(converged=False)

    def describe(self, theta: Floats) -> Description:
        model = self.model
        method = f"{_TITLES[model.gmm]}, with {count(len(self.instruments), 'instrument')}"
        if model.gmm != "one_step":
            method += " and HAC weights" if model.long_run else " and White's weights"
        return super().describe(theta)._replace(method=method)

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        yield from super().fit_warnings(theta, cov)
        free = [name not in self.model.fixed for name in self.mean_parameters]
        if not any(free):
            return
        slopes = orthonormal(self.sensitivities(theta).slopes[free]).T
        # With r the least canonical correlation of the K slopes with the L instruments,
        # F = (n - L) / (L - K + 1) · r² / (1 - r²).
        least = min(np.linalg.svd(self.instruments @ slopes, compute_uv=False)[-1] ** 2, 1 - 1e-12)
        spare = len(self.instruments) - sum(free) + 1
        size = len(self.index) - len(self.instruments)
        if (strength := size / spare * least / (1 - least)) < 10:
            yield warning(
                "weak_instruments",
                f"The instruments are weak: the Cragg-Donald F is {strength:.1f}, below 10. The "
                "estimates lean towards least squares, and their standard errors mislead.",
                f=float(strength),
            )
