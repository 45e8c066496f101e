"""The contract: what a model family supplies, once it is bound to data."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..notices import Notice
from ..report.tables import Table
from .compiled import Compiled
from .local_search import LocalOptimum
from .long_run import HAC
from .parameters import Inequality, Parameter
from .simulable import Simulable

if TYPE_CHECKING:
    from .forecast import Forecast
    from .parameters import Constraints


class Description(NamedTuple):
    """What a summary says about a problem."""

    title: str
    equations: Sequence[str]
    method: str
    presample: str
    notes: Sequence[str] = ()
    #: What each of the `equations` is of.
    headings: Sequence[str] = ("Mean", "Variance", "Regimes")
    #: The observations in words, if their first and last labels do not say it.
    sample: str = ""


class Problem(Simulable):
    """A criterion to maximise, as a sum over observations.

    `theta` always holds every parameter, fixed ones included, in the data's own units. A problem
    keeps private copies of its data, and at most its last result besides, so threads can share it.
    """

    parameters: Sequence[Parameter]
    inequalities: Sequence[Inequality] = ()
    #: Parameters of the conditional mean, and those among them that cost a Q test a degree of
    #: freedom each.
    mean_parameters: Sequence[str] = ()
    arma_parameters: Sequence[str] = ()
    #: Whether one equation has another's current series among its regressors.
    is_simultaneous = False
    #: Whether a close second maximum tells another story, and so deserves a warning, not a note.
    warns_of_other_maxima = False
    #: Whether a higher maximum that was not `eligible` is kept, as the first of the others.
    reports_ineligible = False
    #: Whether a search that has met several maxima has often missed a higher one.
    is_multimodal = False
    #: Pre-sample variances that do not move with the parameters, if it has such.
    held: Any = None
    #: Whether the criterion is a log-likelihood. If not, it is minus half a GMM distance.
    is_likelihood = True
    #: Whether the series is its fitted value plus its residual.
    has_fitted_values = True
    has_standard_errors = True
    #: Whether the scores are by date, as any covariance but the inverse Hessian needs.
    has_dated_scores = True
    #: Whether to use `information` for the Hessian, and degrees of freedom, as least squares does.
    is_least_squares = False
    #: Whether the estimates come from a formula, so that there is no search to start or widen.
    is_closed_form = False
    #: Whether the rows are known to follow each other in time.
    is_time_series = True
    #: The values of `cov` that apply, besides a `HAC` and "kvb"; and a HAC's default `weighting`.
    covariances: Sequence[str] = ("robust", "standard", "opg")
    hac_weighting: str | None = None
    #: Rows whose products with `theta` the model holds at values of its own.
    equalities: Floats | None = None
    #: The step, in standard errors, for a Hessian that has kinks or noise at a finer one.
    coarse_step = 0.0
    #: If the criterion has a corner wherever a residual is zero: "idle" if those add nothing to
    #: the expected Hessian, as in EGARCH, or else "curved".
    corners = ""
    #: How many steps of the method of scoring may begin a search, where `information` is cheap.
    scoring_steps = 0
    #: Parameters with no derivative, which the model's `_solve` finds by a search of its own.
    discrete: Sequence[str] = ()
    #: Parameters that are not identified once the part that they belong to is taken out.
    nuisance: Sequence[str] = ()
    #: Those that are then on a limit.
    edges: Sequence[str] = ()
    #: Whether the likelihood is of probabilities, and not of densities.
    is_discrete = False
    #: Why the likelihood is not that of the dependent variable, if it is not.
    incomparable = ""
    #: The parameters of an earlier stage, which the information criteria count too.
    earlier_parameters = 0.0
    #: The usual checks of residuals that apply.
    topics: Sequence[str] = ("Autocorrelation", "Volatility clustering", "Normality")
    #: What to try when a check of the residuals fails, by topic, if not the usual.
    remedies: ClassVar[Mapping[str, str]] = {}
    #: For GMM: the conditions beyond one for each free parameter, and how they are correlated.
    overidentification = 0
    long_run: HAC | None = None
    #: Why the criterion may be undefined at a point within the linear limits.
    undefined_where = "the likelihood is not finite"

    @abstractmethod
    def starts(self) -> Iterator[Floats]:
        """Starting points. All are searched from, and the highest maximum wins."""

    def starts_beside(self, theta: Floats) -> Iterator[Floats]:
        """Starts for the maxima that may lie next to the highest one found."""
        return iter(())

    def spare_starts(self) -> Iterator[Floats]:
        """More starting points, for a search that fails, ends on a limit or may not be highest."""
        return iter(())

    def may_have_other_maxima(self, theta: Floats) -> bool:
        """Whether, around the maximum `theta`, the data are of a kind that gives others."""
        return False

    def expects_limit(self, theta: Floats) -> bool:
        """Whether the limit that the maximum `theta` sits on is no sign of other maxima."""
        return False

    def is_spurious(self, theta: Floats) -> bool:
        """Whether a maximum is an artefact, to be reported only if there is no other."""
        return False

    def eligible(self, maxima: list[LocalOptimum]) -> list[LocalOptimum]:
        """The maxima among which the highest is to be reported."""
        return [each for each in maxima if not self.is_spurious(each.theta)] or maxima

    @abstractmethod
    def objective(self, theta: Floats) -> tuple[float, Floats]:
        """The criterion and its gradient. Where it is undefined, the value is not finite."""

    def compiled(self) -> Compiled | None:
        """`objective` as one kernel, if the family has it in that form."""
        return None

    def confirms(self, theta: Floats, value: float) -> bool:
        """Whether a maximum that a compiled stand-in found is to be trusted."""
        return True

    @abstractmethod
    def terms(self, theta: Floats) -> Floats:
        """The criterion, observation by observation."""

    @abstractmethod
    def scores(self, theta: Floats) -> Floats:
        """The derivatives of `terms`: a row per parameter, a column per observation."""

    def information(self, theta: Floats) -> Floats:
        """A positive semi-definite guess at minus the Hessian. It sets the optimiser's units."""
        scores = self.scores(theta)
        return scores @ scores.T

    def curvature(self, theta: Floats, basis: Floats) -> Floats | None:
        """What stands for minus the Hessian along the columns of `basis`, if not its estimate."""
        if self.is_likelihood and not self.is_least_squares:
            return None
        return basis.T @ self.information(theta) @ basis

    def close_to(self, theta: Floats) -> Compiled | None:
        """For the Hessian: `objective` close to `theta`, but quicker, or with no "idle" corners."""
        return None

    def classical(self, theta: Floats, basis: Floats) -> tuple[Floats, str] | None:
        """If `cov="standard"` is not the inverse of the curvature: what it inverts, in words."""
        return None

    def degrees_of_freedom(self, cov: str) -> float:
        """Those of the t distribution for ratios of estimates to these standard errors."""
        return math.inf

    def unmeasured(self, cov: str) -> Sequence[str]:
        """The parameters for which this kind of standard error says nothing."""
        return ()

    def by_date(self, scores: Floats) -> Floats:
        """Columns by observation as columns by period, with none left out."""
        return scores

    def by_cluster(self, scores: Floats) -> Floats:
        """Their sums within the groups that `cov="cluster"` takes as independent."""
        raise NotImplementedError

    def barrier(self, theta: Floats) -> tuple[float, Floats] | None:
        """If the criterion has a curved edge: a function that is -inf there, and its gradient."""
        return None

    def canonical(self, theta: Floats, constraints: "Constraints") -> Floats:
        """Among points of equal likelihood, the one to report."""
        return theta

    def sample_periods(self) -> pd.Index | None:
        """The periods among which a sample is chosen, if the rows are in time."""
        return self.history().index if self.is_time_series else None

    def span(self) -> tuple[Any, Any] | None:
        """The `sample` that gives a smaller model these rows, if there is one."""
        return self.index[0], self.index[-1]

    def as_data(self) -> pd.DataFrame:
        """The `columns`, as data that the model can be bound to again."""
        return self.timeline.table(self.columns())

    def columns(self) -> dict[Any, Floats]:
        """Every column that the model uses, by name. The arrays are not to be changed."""
        history = self.history()
        return {history.name: history.to_numpy()}

    def probabilities(self, theta: Floats) -> Floats:
        """Each observation's distribution function, given the past, at its value."""
        paths = self.paths(theta)
        return self.law(theta).cdf(paths.residuals / np.sqrt(paths.variance))

    def change_cdf(self, theta: Floats, x: Floats, rng: np.random.Generator, series: int) -> Floats:
        """The model's distribution of the sample's changes: by default, from so many `series`."""
        before = self.history().to_numpy()[max(self.rows.start - 1, 0) : self.rows.start]
        paths = [np.append(before, self.sampled(theta, rng)) for _ in range(series)]
        changes = np.diff(paths).ravel()
        changes = np.sort(changes[~np.isnan(changes)])
        return np.searchsorted(changes, x, side="right") / len(changes)

    @abstractmethod
    def forecast(self, theta: Floats, steps: int, future: Any) -> "Forecast": ...

    @abstractmethod
    def describe(self, theta: Floats) -> Description: ...

    def tables(self, theta: Floats) -> list[Table]:
        """More tables for a summary."""
        return []

    def inverse_roots(self, theta: Floats) -> dict[str, np.ndarray]:
        """Those of the mean's lag polynomials, by the polynomial's name."""
        return {}

    def j_statistic(self, theta: Floats, value: float) -> float:
        """Hansen's J, from the criterion's maximum."""
        return -2 * value

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        """The notes and warnings that only this family can give."""
        return iter(())
