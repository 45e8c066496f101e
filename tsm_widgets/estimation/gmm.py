"""The generalised method of moments (Hansen 1982; TSM §10.1.2)."""

import copy
from abc import abstractmethod
from typing import Self

import numpy as np

from ..arrays import Floats
from ..errors import EstimationError, SpecificationError
from ..sampling.progress import Reporter
from .contract import Likelihood, MomentConditions, Problem
from .linalg import least_squares
from .long_run import long_run_sum
from .parameters import Constraints
from .search import Optimum, Search
from .theory import ExtremumEstimator


class MomentProblem(ExtremumEstimator, MomentConditions):
    """A problem whose criterion is -½ g'Wg, where g is the sum of `moments`.

    On that scale, efficient weights make -2 times the maximum Hansen's J, and the covariance
    formulas of a likelihood hold, with `information` in place of the Hessian.
    """

    overidentification = 0
    #: R, with W = R'R.
    root: Floats

    @abstractmethod
    def moments(self, theta: Floats) -> Floats:
        """A row per condition and a column per observation, with mean zero at the truth."""

    @abstractmethod
    def jacobian(self, theta: Floats) -> Floats:
        """The derivatives of the moments' sums: a row per condition, a column per parameter."""

    def weighted(self, variance: Floats, constraints: Constraints) -> Self:
        """This problem with W the inverse of `variance`."""
        if not len(variance):
            raise SpecificationError(
                "With every parameter fixed, there is no moment condition left.", "fixed"
            )
        sizes = np.sqrt(variance.diagonal())
        values, vectors = np.linalg.eigh(np.nan_to_num(variance / sizes / sizes[:, None]))
        if not values[0] > 1e-12:
            raise EstimationError(
                "At the first step's estimates some moment conditions repeat others, so they "
                "cannot be weighted. Fix a parameter, start elsewhere or use a likelihood.",
                "method",
            )
        other = copy.copy(self)
        other.root = vectors.T / np.sqrt(values)[:, None] / sizes
        other.overidentification = len(variance) - len(constraints.free)
        return other

    def compiled(self) -> None:
        return None

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        distance = self.root @ self.moments(theta).sum(axis=1)
        return -0.5 * float(distance @ distance), -distance @ self.root @ self.jacobian(theta)

    def withholds(self, capability: type[Problem]) -> str:
        """A family's GMM inherits from its likelihood, for the residuals."""
        return Likelihood.absence if capability is Likelihood else super().withholds(capability)

    def j_statistic(self, theta: Floats, value: float) -> float:
        return -2 * value

    def scores(self, theta: Floats) -> Floats:
        """Each observation's part in the gradient, with the Jacobian taken as known."""
        return -(self.root @ self.jacobian(theta)).T @ self.root @ self.moments(theta)

    def information(self, theta: Floats) -> Floats:
        slopes = self.root @ self.jacobian(theta)
        return slopes.T @ slopes

    def curvature(self, theta: Floats, basis: Floats) -> Floats:
        return basis.T @ self.information(theta) @ basis

    def linearised_j(self, theta: Floats) -> float:
        """The least distance if the moments were linear about `theta`, a consistent estimate."""
        slopes = self.root @ self.jacobian(theta)
        distance = self.root @ self.moments(theta).sum(1)
        left = least_squares(distance, slopes.T).residuals
        return float(left @ left)


def efficient(
    problem: MomentProblem, constraints: Constraints, theta: Floats, progress: Reporter | None
) -> tuple[MomentProblem, Optimum]:
    """The second step: weights from the first step's `theta`, and a local search from there."""
    moments = problem.moments(theta)
    if problem.long_run is None:
        variance = moments @ moments.T
    else:
        variance = long_run_sum(moments, problem.long_run)[0]
    problem = problem.weighted(variance, constraints)
    return problem, Search(problem, constraints, progress).run(dict(enumerate(theta.tolist())))
