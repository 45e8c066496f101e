"""What every estimator has: the rows that it uses, its parameters and its description."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...data import frames
from ...data.derived import NO_TERMS, Derived
from ...data.derived.values import decoded
from ...data.ordering import in_time_order
from ...data.terms import Term, rows_before
from ...data.timeline import Timeline
from ...errors import DataError, SpecificationError
from ...notices import Notice
from ...report.tables import Table
from ..parameters import Inequality, Parameter

Capability = TypeVar("Capability", bound="Problem")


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


class Observations(ABC):
    """The data that a model is bound to."""

    #: The labels of the observations that are explained.
    index: pd.Index
    #: All the rows of the data, in and out of the sample; or a panel's periods.
    timeline: Timeline
    #: The rows of the data that the sample spans, skipped ones included.
    rows: slice
    #: Whether the rows are known to follow each other in time.
    is_time_series: bool
    #: Whether what is explained is a category or a count.
    is_discrete: bool
    #: The terms of other columns that the model reads. A forecast needs their future values.
    future_terms: Sequence[Term]
    #: How the columns that the model names as expressions were made.
    derived: Derived = NO_TERMS

    @abstractmethod
    def history(self) -> pd.Series:
        """The dependent variable, by its name, in and out of the sample."""

    @abstractmethod
    def columns(self) -> dict[Any, Floats]:
        """Every column that the model uses, by name. The arrays are not to be changed."""

    @property
    def exogenous(self) -> list[str]:
        """The columns of the `future_terms`."""
        return list(dict.fromkeys(term.column for term in self.future_terms))

    def explained(self) -> Sequence[str]:
        """The columns that the model explains."""
        return [str(self.history().name)]

    def positions(self) -> Ints:
        """The rows of `history` that are the observations."""
        if len(self.index) == self.rows.stop - self.rows.start:
            return np.arange(self.rows.start, self.rows.stop)
        return np.asarray(self.history().index.get_indexer(self.index), dtype=np.int64)

    def density_rows(self) -> Ints | None:
        """The rows of `history` whose density, in every explained series, the likelihood is.

        It is None if the likelihood is of something else, such as their means.
        """
        return self.positions()

    def rows_before(self, lag: int, rows: Ints) -> Ints:
        """The rows of `history` so many periods earlier; -1 where there is none."""
        return rows_before(lag, rows)

    def periods(self) -> pd.Index:
        """The dates of the sample, each once, as `sample=` takes them."""
        return self.history().index[self.rows]

    def sample_periods(self) -> pd.Index | None:
        """The periods among which a sample is chosen, if the rows are in time."""
        return self.history().index if self.is_time_series else None

    def span(self) -> tuple[Any, Any] | None:
        """The `sample` that gives a smaller model these rows, if there is one."""
        return self.index[0], self.index[-1]

    def as_data(self) -> pd.DataFrame:
        """The `columns`, as data that the model can be bound to again."""
        return self.timeline.table(self.own_columns())

    def own_columns(self) -> dict[Any, Any]:
        """The explained series, and the data's columns from which the other terms are made."""
        derived = self.derived
        kept = (*self.explained(), *(name for name in derived.calendar if name.isidentifier()))
        columns = self.columns().items()
        return decoded(derived, {k: v for k, v in columns if k in kept or not derived.defines(k)})

    def arranged(self, data: Any) -> pd.DataFrame:
        """The data that the model was bound to, on the rows of `history`."""
        frame = frames.as_frame(data, self.explained()[0])
        try:
            return in_time_order(frame, skips_gaps=self.timeline.put_in > 0).frame
        except DataError:
            return frame

    def need_sequence(self, what: str, *, is_test: bool = False) -> None:
        """Refuse rows that are not one run in time. A family may suggest a test of its own."""
        if not self.is_time_series:
            raise SpecificationError(f"{what} is for one run of observations in time.")


class Problem(Observations):
    """A model bound to data.

    `theta` always holds every parameter, fixed ones included, in the data's own units. A problem
    keeps private copies of its data, and at most its last result besides, so threads can share it.
    """

    #: Each capability has its own: the refusal for a family that lacks it.
    absence: ClassVar[str]

    parameters: Sequence[Parameter]
    #: The names of those that belong to the conditional mean.
    mean_parameters: Sequence[str]
    #: How many more were estimated in an earlier stage. The information criteria count them.
    earlier_parameters: float
    #: How many variances were estimated by formula, and so are not among the parameters.
    concentrated: int
    inequalities: Sequence[Inequality] = ()
    #: Rows whose products with `theta` the model holds at values of its own.
    equalities: Floats | None = None
    #: Parameters that are not identified once the part that they belong to is taken out.
    nuisance: Sequence[str] = ()
    #: How the parameters' meaning changes with the sample, if it does.
    moving_origin = ""

    @abstractmethod
    def describe(self, theta: Floats) -> Description: ...

    def tables(self, theta: Floats) -> list[Table]:
        """More tables for a summary."""
        return []

    def inverse_roots(self, theta: Floats) -> dict[str, np.ndarray]:
        """Those of the mean's lag polynomials, by the polynomial's name."""
        return {}

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        """The notes and warnings that only this family can give."""
        return iter(())

    def withholds(self, capability: type["Problem"]) -> str:
        """Why it lacks a capability, if that is because of its options or needs its own words."""
        return ""

    def offers(self, capability: type["Problem"]) -> bool:
        return isinstance(self, capability) and not self.withholds(capability)

    def need(self, capability: type[Capability], argument: str | None = None) -> Capability:
        """This problem, as one that has the capability. A refusal blames `argument`."""
        reason = self.withholds(capability)
        if reason or not isinstance(self, capability):
            raise SpecificationError(reason or capability.absence, argument)
        return self


_complete: list[type] = []


def check_complete(problem: Problem) -> None:
    """Refuse a problem that leaves a member of the contract with no value.

    Python does this for abstract methods, but not for attributes.
    """
    kind = type(problem)
    if kind in _complete:
        return
    contract = [each for each in kind.__mro__ if each.__module__.startswith(__package__)]
    declared = {name for each in contract for name in inspect.get_annotations(each)}
    given = {*dir(kind), *vars(problem), "absence"}
    if missing := sorted(declared - given):
        raise TypeError(f"{kind.__name__} must give a value to {', '.join(missing)}.")
    for parameter in problem.parameters:
        # The tests of a break take the testable parameters, and leave out the variances.
        if parameter.testable and parameter.open_below and parameter.lower >= 0:
            raise TypeError(f"{parameter.name} cannot be zero, so it needs testable=False.")
    _complete.append(kind)
