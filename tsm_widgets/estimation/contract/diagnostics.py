"""What Lagrange multiplier and moment tests need, and what two more special tests do."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, Self

import pandas as pd

from ...arrays import Floats
from ...data.terms import Term
from ...data.variables import Variables
from ...errors import SpecificationError
from .core import Problem

#: What a test asks about: the conditional mean or variance, change over time, or fixed values.
Part = Literal["mean", "variance", "stability", "fixed"]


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


class Diagnostics(Problem):
    """The model can be tested against alternatives that were not fitted."""

    absence = (
        "This test is not available for this method, since it could not allow for the estimation "
        "of the parameters."
    )

    #: Whether the residuals' derivatives depend on the current errors, as with instruments.
    is_endogenous: bool
    #: Whether one equation has another's current series among its regressors.
    is_simultaneous: bool
    #: The coefficients of cointegrating relations, which tests of constancy leave out.
    superconsistent: Sequence[str]

    @abstractmethod
    def refusal(self, part: Part) -> str:
        """Why such tests are not valid for this model. Empty if they are."""

    @abstractmethod
    def explanatory(self) -> dict[str, Floats]:
        """The variables known before each error that the mean depends on, without a constant."""

    @abstractmethod
    def signal(self, theta: Floats) -> Floats:
        """The fitted values; of the changes, if the model's series wanders. RESET takes them."""

    @abstractmethod
    def swept(self, rows: Floats) -> Floats:
        """Variables, one to a row, transformed as the model transforms its regressors."""

    @abstractmethod
    def normalised(self, theta: Floats, part: Part) -> Floats:
        """What a moment test correlates with its variables: a column for each equation.

        Its level and scale do not matter.
        """

    @abstractmethod
    def normal_scores(self, theta: Floats) -> Floats | None:
        """Quantile residuals, where they suit a test of the variance better than the scores do."""

    @abstractmethod
    def auxiliary(self, theta: Floats, basis: Floats, part: Part, plain: bool) -> Auxiliary:
        """For a variable that adds to the conditional mean, or to the log of the variance.

        With `plain`, the scores are those of a normal law, whatever the model's own.
        """

    @abstractmethod
    def carried(self, wider: Self, theta: Floats) -> Self:
        """`wider`, the problem on a longer sample, with this one's origin and pre-sample values."""

    @abstractmethod
    def impact(self, theta: Floats) -> Floats | None:
        """If the residuals are not the series' own one-step errors: the matrix that gives those."""

    def common_factors(self, theta: Floats, lags: int | None) -> dict[str, Floats]:
        """What each lag of a regressor that an autoregressive error ties down adds to the shock."""
        raise SpecificationError(
            "Common factors are a restriction of regressors with autoregressive errors, as in "
            "tsm.Equation(y, ar=1, x=...), and this model has none."
        )

    def terms_by_parameter(self) -> dict[str, tuple[str, Term]]:
        """For each coefficient on one of the `explanatory` variables: its equation and its term."""
        return {}

    def variables_in(self, data: Any, lists: Mapping[str, Sequence[Term]]) -> Variables:
        """More columns of the data that the model was bound to."""
        variables = Variables(self.arranged(data), self.explained()[0], lists, skips_gaps=False)
        variables.check_values(self.positions())
        return variables


class Causality(Problem):
    """It can say which parameters carry one series' past into another's forecast."""

    absence = "This test takes the fit of a System."

    @abstractmethod
    def causal_restrictions(self, theta: Floats, cause: Any, effect: Any) -> tuple[Floats, str]:
        """Rows whose products with `theta` are zero with no causality; and that null in words."""


class LongRunRelation(Problem):
    """It is one relation among levels, whose residuals can be tested for a unit root."""

    absence = "This test takes a DataFrame, or the fit of a Regression."

    @abstractmethod
    def long_run_relation(self) -> tuple[pd.DataFrame, str]:
        """The series and its regressors; and the test's `trend`."""
