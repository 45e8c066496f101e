"""The usual large-sample theory of an estimator that maximises a criterion."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from ...arrays import Floats
from ...checks import one_of
from ...errors import SpecificationError
from .. import covariance
from ..contract import Criterion, Likelihood, Sandwich, StandardErrors
from ..long_run import HAC
from ..parameters import Constraints


class ExtremumEstimator(Criterion, Sandwich, StandardErrors):
    """Assumes a smooth criterion, with one score for each period and every parameter.

    The estimates are then normal in large samples, with the covariance H⁻¹ J H⁻¹, where H is minus
    the Hessian and J is the variance of the gradient (TSM §11). The criterion must be on the scale
    of a log-likelihood, so that H and J are alike: divide a sum of squares by twice the variance.
    """

    covariances: Sequence[str] = ("robust", "standard", "opg")
    is_least_squares = False
    has_dated_scores = True
    long_run: HAC | None = None
    hac_weighting: str | None = None
    coarse_step = 0.0
    corners = ""

    def checked_cov(self, kind: object) -> str | HAC:
        if not isinstance(kind, HAC):
            kind = one_of(kind, "cov", (*self.covariances, "kvb"))
        if isinstance(kind, HAC) or kind == "kvb":
            self.by_date(np.zeros((1, len(self.index))))  # which refuses rows in no order
        if kind not in ("robust", "standard") and not self.has_dated_scores:
            raise SpecificationError("This method has only the standard covariance.", "cov")
        if kind == "opg" and not self.offers(Likelihood):
            raise SpecificationError(
                "cov='opg' needs a likelihood, and this method has none.", "cov"
            )
        return kind

    def covariance(
        self, constraints: Constraints, theta: Floats, kind: str | HAC
    ) -> covariance.Covariance:
        return covariance.covariance(self, constraints, theta, kind)

    def information(self, theta: Floats) -> Floats:
        scores = self.scores(theta)
        return scores @ scores.T

    def curvature(self, theta: Floats, basis: Floats) -> Floats | None:
        return None

    def classical(self, theta: Floats, basis: Floats) -> tuple[Floats, str] | None:
        return None

    def degrees_of_freedom(self, cov: str) -> float:
        return math.inf

    def unmeasured(self, cov: str) -> Sequence[str]:
        return ()

    def by_date(self, scores: Floats) -> Floats:
        return scores

    def by_cluster(self, scores: Floats) -> Floats:
        raise SpecificationError("This model's observations are in no groups.", "cov")

    def freed(self, names: Sequence[str]) -> Self:
        return self
