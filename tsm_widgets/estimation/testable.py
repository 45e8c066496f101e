"""The part of the contract that tests of specification and stability use."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..checks import listing
from ..data import frames
from ..data.ordering import in_time_order
from ..data.terms import Term
from ..data.timeline import Timeline
from ..data.variables import Variables
from ..errors import DataError, EstimationError, SpecificationError
from .shocks import ErrorDistribution, Paths

#: What a test asks about: the conditional mean or variance, change over time, or fixed values.
Part = Literal["mean", "variance", "stability", "fixed"]
_STEP = 1e-3


class Auxiliary(NamedTuple):
    """The artificial regression of an LM test. The first two axes are the date and the residual."""

    #: With mean zero given the past, and uncorrelated with each other.
    residuals: Floats
    #: Columns that span their expected derivatives by the parameters. Below 1e-6 is rounding.
    slopes: Floats
    #: A column for each equation: what multiplies a variable that is added to it.
    loadings: Floats
    #: Whether the model gives the residuals one variance at every date, and whether that is 1.
    is_even: bool = True
    is_scaled: bool = False


def slopes_along(function: Callable[[Floats], Floats], theta: Floats, basis: Floats) -> Floats:
    """Derivatives, on a last axis, along columns that are each about a standard error long."""
    centre = function(theta)
    found = np.empty((*centre.shape, basis.shape[1]))
    for j, direction in enumerate(basis.T):
        ends = {}
        for step in (_STEP, -_STEP):
            try:
                if np.isfinite(moved := function(theta + step * direction)).all():
                    ends[step] = moved
            except EstimationError:
                continue
        if not ends:
            raise EstimationError("The model is not defined around these estimates.")
        change = ends.get(_STEP, centre) - ends.get(-_STEP, centre)
        found[..., j] = change / (len(ends) * _STEP)
    return found


class Testable(ABC):
    """The defaults suit a series whose errors are a known scale times independent shocks."""

    __test__ = False  # for pytest, which collects classes by their names

    #: Whether the residuals' derivatives depend on the current errors, as with instruments.
    is_endogenous = False
    #: Whether the standardised residuals follow `law` at every date.
    has_iid_shocks = True
    #: How many variances were estimated by formula, and so are not among the parameters.
    concentrated = 0
    #: The coefficients of cointegrating relations, which tests of constancy leave out.
    superconsistent: Sequence[str] = ()
    #: How the parameters' meaning changes with the sample, if it does.
    moving_origin = ""
    #: The dates of the observations in the criterion.
    index: pd.Index
    #: All the rows of the data, in and out of the sample; or a panel's periods.
    timeline: Timeline
    #: The rows of the data that the criterion spans, skipped ones included.
    rows: slice

    @abstractmethod
    def paths(self, theta: Floats) -> Paths: ...

    @abstractmethod
    def law(self, theta: Floats) -> ErrorDistribution: ...

    @abstractmethod
    def history(self) -> pd.Series:
        """The dependent variable, by its name, in and out of the sample."""

    @property
    def has_sample_variance(self) -> bool:
        """Whether the variance in `paths` is the residuals' own, and not a parameter."""
        return bool(self.concentrated)

    def explained(self) -> Sequence[str]:
        """The columns that the model explains."""
        return [str(self.history().name)]

    def refusal(self, part: Part) -> str:
        """Why such tests are not valid for this model, if they are not."""
        return ""

    def positions(self) -> Ints:
        """The rows of `history` that are the observations."""
        if len(self.index) == self.rows.stop - self.rows.start:
            return np.arange(self.rows.start, self.rows.stop)
        return np.asarray(self.history().index.get_indexer(self.index), dtype=np.int64)

    def need_sequence(self, what: str) -> None:
        """Refuse rows that are not one run in time."""
        return

    def periods(self) -> pd.Index:
        """The dates of the sample, each once, as `sample=` takes them."""
        return self.history().index[self.rows]

    def arranged(self, data: Any) -> pd.DataFrame:
        """The data that the model was bound to, on the rows of `history`."""
        frame = frames.as_frame(data, self.explained()[0])
        try:
            return in_time_order(frame, skips_gaps=self.timeline.put_in > 0).frame
        except DataError:
            return frame

    def variables_in(self, data: Any, lists: Mapping[str, Sequence[Term]]) -> Variables:
        """More columns of the data that the model was bound to."""
        variables = Variables(self.arranged(data), self.explained()[0], lists, skips_gaps=False)
        variables.check_values(self.positions())
        return variables

    def explanatory(self) -> dict[str, Floats]:
        """The variables known before each error that the mean depends on, without a constant."""
        return {}

    def terms_by_parameter(self) -> dict[str, tuple[str, Term]]:
        """For each coefficient on one of the `explanatory` variables: its equation and its term."""
        return {}

    def as_structural(self, theta: Floats, values: Floats) -> Floats:
        """What a variable adds to the shock if it enters before the MA part is undone."""
        return values

    def common_factors(self, lags: int | None) -> dict[str, Floats]:
        """The regressors' lags whose coefficients an autoregressive error ties down."""
        raise SpecificationError(
            "Common factors are a restriction of regressors with autoregressive errors, as in "
            "tsm.Equation(y, ar=1, x=...), and this model has none."
        )

    def signal(self, theta: Floats) -> Floats:
        """The fitted values; of the changes, if the model's series wanders."""
        actual, residuals, _ = self.paths(theta)
        return actual - residuals

    def last_values(self) -> Floats:
        """The latest value of the series before each observation."""
        return self.history().ffill().shift().to_numpy()[self.positions()]

    def swept(self, rows: Floats) -> Floats:
        """Variables, one to a row, transformed as the model transforms its regressors."""
        return rows

    def freed(self, names: Sequence[str]) -> Self:
        """This problem, with the scores of these fixed parameters too."""
        return self

    def carried(self, wider: Any, theta: Floats) -> Any:
        """`wider`, the problem on a longer sample, with this one's origin and pre-sample values."""
        return wider

    def impact(self, theta: Floats) -> Floats | None:
        """If the residuals are not the series' own one-step errors: the matrix that gives those."""
        return None

    def whitening(self, theta: Floats) -> Floats:
        """For each date, the matrix that gives the errors a unit covariance."""
        return self.paths(theta).variance[:, None, None] ** -0.5

    def _columns(self, theta: Floats) -> tuple[Floats, Floats]:
        """The residuals and their variances, with a column for each equation."""
        _, u, h = self.paths(theta)
        return u.reshape(len(u), -1), np.array(h).reshape(len(u), -1)

    def normalised(self, theta: Floats, part: Part) -> Floats:
        """What a moment test correlates with its variables: a column for each equation.

        Its level and scale do not matter.
        """
        u, h = self._columns(theta)
        z = u if self.has_sample_variance else u / np.sqrt(h)
        return z if part == "mean" else z * z

    def normal_scores(self, theta: Floats) -> Floats | None:
        """Quantile residuals, where they suit a test of the variance better than the scores do."""
        return None

    def mean_response(self, theta: Floats) -> Floats:
        """How far each fitted value moves with a variable that is added to the model."""
        return np.ones(len(self.index))

    def auxiliary(self, theta: Floats, basis: Floats, part: Part, plain: bool) -> Auxiliary:
        """A variable adds to the conditional mean, or to the log of the variance.

        With `plain`, the scores are those of a normal law, whatever the model's own.
        """
        (u, h), law = self._columns(theta), self.law(theta)
        (n, k), z = u.shape, u / np.sqrt(h)
        by_law = self.has_iid_shocks and k == 1 and not plain

        def both(at: Floats) -> Floats:
            errors, variances = self._columns(at)
            return np.array([errors, np.log(variances)])

        by_u, by_h = slopes_along(both, theta, basis)
        pull, ones = law.pull(z) if by_law else z, np.broadcast_to(np.eye(k), (n, k, k))
        skewed = by_law and not law.is_symmetric
        if part == "mean":
            white = self.whitening(theta)
            residuals = pull if k == 1 else (white @ u[:, :, None])[:, :, 0]
            slopes = np.concatenate([white @ by_u, *[by_h, ones] * skewed], axis=2)
            return Auxiliary(residuals, slopes, white * self.mean_response(theta)[:, None, None])
        scores = self.normal_scores(theta)
        excess = (z * pull if scores is None else scores.reshape(n, k) ** 2) - 1
        if not (excess.std(axis=0) > 0).all():
            raise EstimationError("The residuals all have one size, so there is nothing to test.")
        white = np.linalg.inv(np.linalg.cholesky(np.cov(excess.T).reshape(k, k))).astype(float)
        white /= np.abs(white).max()
        slopes = np.concatenate([ones, by_h, *[by_u / np.sqrt(h)[:, :, None]] * skewed], axis=2)
        is_even = self.has_iid_shocks or scores is not None
        return Auxiliary(excess @ white.T, white @ slopes, white @ ones, is_even)


def trending(problem: Testable) -> str:
    """In words, the variables that drift through the sample, as a trend or a step does."""
    found = []
    for name, values in problem.explanatory().items():
        known = values[~np.isnan(values)]
        if len(known) > 2 and np.square(np.diff(known)).sum() < 20 * known.var():
            found.append(name)
    return f"{listing(found, most=4)} {'do' if len(found) > 1 else 'does'}" * bool(found)
