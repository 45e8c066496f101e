"""Standard errors of any kind, and what the sandwich formula needs to know."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Self

from ...arrays import Floats
from ...checks import one_of
from ..compiled import Compiled
from ..long_run import HAC
from ..parameters import Constraints
from .core import Problem

if TYPE_CHECKING:
    from ..covariance import Covariance


class StandardErrors(Problem):
    """The estimates have a covariance matrix, and so intervals and Wald tests."""

    absence = "This method has no standard errors, so this does not apply to it."

    #: The names that `cov` takes. They include "robust", which is its default.
    covariances: Sequence[str]

    def checked_cov(self, kind: object) -> str | HAC:
        """The argument `cov`, or a refusal of it."""
        return one_of(kind, "cov", self.covariances)

    @abstractmethod
    def covariance(self, constraints: Constraints, theta: Floats, kind: str | HAC) -> "Covariance":
        """The covariance of the estimates `theta`, given the parameters that are fixed."""


class Sandwich(Problem):
    """How a criterion's curvature and scores give the spread of its maximum.

    `estimation/covariance.py` has the formulas. Tests that are built on the scores ask the same.
    """

    absence = (
        "This test needs each observation's score, and this method of estimation has none. "
        "Fit the model by another."
    )

    #: Whether classical errors and tests correct for degrees of freedom, as least squares does.
    is_least_squares: bool
    #: Whether the scores are by date, as any covariance but the inverse Hessian needs.
    has_dated_scores: bool
    #: How the estimator itself allows for correlated scores. It then stands for `cov="robust"`.
    long_run: HAC | None
    #: The `weighting` of a HAC that names none.
    hac_weighting: str | None
    #: The step, in standard errors, for a Hessian that has kinks or noise at a finer one; or 0.
    coarse_step: float
    #: If the criterion has a corner wherever a residual is zero: "idle" if those add nothing to
    #: the expected Hessian, as in EGARCH, or else "curved". Empty if it is smooth.
    corners: str

    @abstractmethod
    def curvature(self, theta: Floats, basis: Floats) -> Floats | None:
        """What stands for minus the Hessian along the columns of `basis`, if not its estimate."""

    def close_to(self, theta: Floats) -> Compiled | None:
        """For the Hessian: `objective` close to `theta`, but quicker, or with no "idle" corners."""
        return None

    @abstractmethod
    def classical(self, theta: Floats, basis: Floats) -> tuple[Floats, str] | None:
        """If `cov="standard"` is not the inverse of the curvature: what it inverts, in words."""

    @abstractmethod
    def degrees_of_freedom(self, cov: str) -> float:
        """Those of the t distribution for ratios of estimates to these standard errors."""

    @abstractmethod
    def unmeasured(self, cov: str) -> Sequence[str]:
        """The parameters for which this kind of standard error says nothing."""

    @abstractmethod
    def by_date(self, scores: Floats) -> Floats:
        """Columns by observation as columns by period, with none left out."""

    @abstractmethod
    def by_cluster(self, scores: Floats) -> Floats:
        """Their sums within the groups that `cov="cluster"` takes as independent."""

    @abstractmethod
    def freed(self, names: Sequence[str]) -> Self:
        """This problem, with the scores of these fixed parameters too."""
