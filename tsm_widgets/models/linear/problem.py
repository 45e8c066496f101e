"""A linear estimator on the model contract."""

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...arrays import Bools, Floats
from ...checks import listing
from ...errors import DataError, EstimationError
from ...estimation import restrictions
from ...estimation.collinearity import COLLINEAR, about_leverage, check_rank
from ...estimation.contract import Likelihood, MomentConditions, Problem, SearchOptions
from ...estimation.linalg import basis, triangle
from ...estimation.long_run import for_instruments, long_run_sum
from ...estimation.parameters import Constraints, Parameter
from ...estimation.search import Optimum
from ...estimation.shocks import ErrorDistribution, Paths
from ...estimation.theory import ExtremumEstimator, LocationScaleTests
from ...notices import Notice, warning
from ...remedies import Remedy, advice
from ...report.numbers import count
from ..common.laws import Normal
from . import instruments
from .system import RegressionData, TriangularSystem


class LinearProblem(ExtremumEstimator, Likelihood, MomentConditions, LocationScaleTests):
    """Least squares has the Gaussian likelihood. With instruments, it is minus half a distance."""

    search = SearchOptions(is_closed_form=True)
    is_least_squares = True
    heteroscedastic = False
    arma_parameters = ()
    superconsistent = ()
    overidentification = 0
    covariances: Sequence[str] = ("robust", "standard", "hc1")
    concentrated = 1
    system: TriangularSystem
    #: For each observation but the first, whether it is the period after the one before.
    follows: Bools
    #: What divides the scores, where the criterion does not set it.
    unit = 1.0
    is_weighted = False

    def take(
        self,
        table: RegressionData,
        fixed: Mapping[str, float],
        tied: Sequence[str] = (),
        where: str = "in the sample",
    ) -> None:
        """`tied` are the restrictions, as typed."""
        self.table = table
        self.mean_parameters = table.names
        self.parameters = [Parameter(name) for name in table.names]
        self.earlier_parameters = table.absorbed
        self.is_likelihood = table.instruments is None
        self.is_endogenous = table.instruments is not None
        self.free = [i for i, name in enumerate(table.names) if name not in fixed]
        self.ties = restrictions.as_rows(tied, table.names, fixed) if tied else None
        self.equalities = None if self.ties is None else self.ties[:, :-1]
        self.rank = len(self.free) - len(tied)
        n = len(table.y)
        self.df = n - table.absorbed - self.rank
        spent = len(table.exogenous) + len(table.instruments.names) if table.instruments else 0
        if (spent := max(spent, self.rank) + table.absorbed) >= n:
            raise DataError(
                f"{count(n, 'observation')} cannot estimate {spent:,} coefficients and a variance. "
                "Use more data or a smaller model.",
                "sample",
            )
        root = table.r[:, self.free]
        if self.ties is not None:  # which may tell collinear regressors apart
            sizes = np.linalg.norm(root, axis=0).clip(1e-300)
            rows = self.ties[:, self.free] / sizes
            root = np.vstack([root, sizes * rows / np.linalg.norm(rows, axis=1, keepdims=True)])
        check_rank(root.T, [table.names[i] for i in self.free], "x", where)
        self.system = TriangularSystem.of(table, table.z if table.instruments else None)
        if table.instruments:
            self.overidentification = len(table.z) - self.rank
            if self.overidentification < 0 or self.relevance < COLLINEAR:
                raise DataError(
                    "The instruments do not identify the coefficients. Each endogenous regressor "
                    "needs an excluded instrument of its own that is correlated with it.",
                    "instruments",
                )

    @cached_property
    def directions(self) -> Floats:
        """A column for each way in which the coefficients may move."""
        from scipy.linalg import null_space

        sizes = np.linalg.norm(self.table.r[:, :-1], axis=0).clip(1e-300)
        free = np.diag(1 / sizes)[:, self.free]
        if self.equalities is None:
            return free
        rows = self.equalities @ free
        return free @ null_space(rows / np.linalg.norm(rows, axis=1, keepdims=True))

    @cached_property
    def relevance(self) -> float:
        """The least canonical correlation of the regressors with the instruments."""
        if not self.rank:
            return 1.0
        r = triangle((self.table.r[:, :-1] @ self.directions).T)
        cosines = np.linalg.solve(r.T, (self.table.z @ self.table.x.T @ self.directions).T)
        return float(np.linalg.svd(cosines, compute_uv=False)[-1])

    def solved(self, constraints: Constraints, *, efficient: bool = False) -> tuple[Self, Optimum]:
        """With `efficient`, 2SLS is the first step of two."""
        other = copy.copy(self)
        b = self.system.solve(constraints, self.ties)
        if efficient:
            other.system = TriangularSystem.of(self.table, self._whitened(b))
            b = other.system.solve(constraints, self.ties)
            other.is_weighted = True
        elif not self.is_likelihood:
            other.unit = self.table.rss(b) / (len(self.table.y) - self.table.absorbed)
        return other, Optimum(b, other.objective(b)[0], True)

    def _whitened(self, b: Floats) -> Floats:
        """The instruments, turned so that their moments at `b` have a unit variance."""
        moments = self.table.z * self.residuals(b)
        if self.long_run is None:
            variance = moments @ moments.T
        else:
            assert self.table.instruments is not None
            given = np.vstack([self.table.x[self.table.exogenous], self.table.instruments.excluded])
            hac = for_instruments(self.long_run, given, self.residuals(b), self.by_date)
            variance = long_run_sum(self.by_date(moments), hac)[0]
        values, vectors = np.linalg.eigh(variance)
        if not values[0] > 1e-12 * values[-1]:
            raise EstimationError(
                advice(
                    "The moments' variance is singular, as a dummy for one observation makes it, "
                    "so they cannot be weighted. ",
                    Remedy("two_stage", "Use method='2sls'"),
                    ".",
                ),
                "method",
            )
        return (vectors / np.sqrt(values)).T @ self.table.z

    def residuals(self, b: Floats) -> Floats:
        return self.table.y - b @ self.table.x

    def scale(self, b: Floats) -> float:
        return self.table.rss(b) / len(self.table.y) if self.is_likelihood else self.unit

    def starts(self) -> Iterator[Floats]:
        yield np.zeros(len(self.parameters))

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        """With R for the system's root and e = target - R b, the gradient is R'e / scale.

        Least squares has the value -½ n (log(2π rss / n) + 1). With instruments it is
        -½ e'e / scale, where e'e is the weighted square of the moments Z'u (TSM §10.1.2).
        """
        left = self.system.target - self.system.root @ theta
        scale = self.scale(theta)
        value = -0.5 * float(left @ left) / scale
        if self.is_likelihood:
            value = -0.5 * len(self.table.y) * (math.log(2 * math.pi * scale) + 1)
        return value, left @ self.system.root / scale

    def terms(self, theta: Floats) -> Floats:
        return Normal.term(self.residuals(theta), self.scale(theta), ())

    def withholds(self, capability: type[Problem]) -> str:
        return Likelihood.absence if capability is Likelihood and not self.is_likelihood else ""

    def j_statistic(self, theta: Floats, value: float) -> float:
        return -2 * value

    def scores(self, theta: Floats) -> Floats:
        return self.system.lever * (self.residuals(theta) / self.scale(theta))

    def information(self, theta: Floats) -> Floats:
        return self.curvature(theta, np.eye(len(theta)))

    def curvature(self, theta: Floats, basis: Floats) -> Floats:
        """From the root, because the product of the regressors would lose half the digits."""
        along = self.system.root @ basis
        return along.T @ along / self.scale(theta)

    def classical(self, theta: Floats, basis: Floats) -> tuple[Floats, str]:
        if self.is_weighted:
            along = self._whitened(theta) @ self.table.x.T @ basis
            return along.T @ along, "standard (efficient, with weights from the last residuals)"
        factor = self.scale(theta) * self.df / self.table.rss(theta)
        words = f"standard (classical, with {self.df:,} degrees of freedom)"
        return self.curvature(theta, basis) * factor, words

    def degrees_of_freedom(self, cov: str) -> float:
        return self.df

    def paths(self, theta: Floats) -> Paths:
        y = self.table.y
        return Paths(y, self.residuals(theta), np.full(len(y), self.table.rss(theta) / self.df))

    def law(self, theta: Floats) -> ErrorDistribution:
        return Normal()

    def explanatory(self) -> dict[str, Floats]:
        table = self.table
        given = self.table.instruments
        exogenous = {
            table.names[i]: table.x[i] for i in table.exogenous if table.names[i] != "const"
        }
        return exogenous | (dict(zip(given.names, given.excluded, strict=True)) if given else {})

    def signal(self, theta: Floats) -> Floats:
        return self.fitted_values(theta)

    def with_errors(self, theta: Floats, errors: Floats) -> Any:
        other = copy.copy(self)
        table = self.table
        y = theta @ table.x + errors[0]
        other.table = RegressionData(table.names, table.x, y, table.instruments, table.absorbed)
        other.system = TriangularSystem.of(other.table, table.z if table.instruments else None)
        other.is_weighted = False
        return other

    def regressor_span(self) -> Floats:
        """Orthonormal rows that span the free part of the regression."""
        return basis(self.directions.T @ self.table.x)

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        table = self.table
        if table.rss(theta) < 1e-24 * float(table.y @ table.y):
            yield warning(
                "exact_fit",
                "The regressors fit exactly, so this is an identity: its standard errors, tests "
                "and likelihood are rounding errors.",
            )
        elif cov != "standard" and self.has_dated_scores:
            yield from about_leverage({table.names[i]: table.x[i] for i in self.free})
        if table.instruments and (strength := instruments.cragg_donald(self)) < 10:
            names = [table.names[i] for i in table.instruments.endogenous]
            yield warning(
                "weak_instruments",
                f"The instruments for {listing(names)} are weak: the "
                f"{'Cragg-Donald' if len(names) > 1 else 'first-stage'} F is {strength:.1f}, below "
                "10. The estimates lean towards least squares, and their standard errors mislead.",
                f=float(strength),
            )
