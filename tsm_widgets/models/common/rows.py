"""What the families that regress on a table's rows have in common."""

import copy
from collections import Counter
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, Self

import numpy as np
import pandas as pd
from typing_extensions import TypeVar

from ...arrays import Floats, Ints
from ...data.future_regressors import columns_ahead
from ...data.panel import PanelVariables
from ...data.terms import Term
from ...data.timeline import Sample
from ...data.variables import Variables, terms_of
from ...errors import DataError, SpecificationError
from ...estimation.contract import Forecasting, Likelihood, Problem
from ...estimation.graph import Expr, Graph
from ...estimation.model import FitType, Model, bind_model
from ...estimation.solution import Solution
from ...estimation.theory import ExtremumEstimator, LocationScaleTests, ShockDriven

#: The family's model, and the kind of variables that it reads.
ModelType = TypeVar("ModelType", bound=Model, default=Any)
VariablesType = TypeVar("VariablesType", bound=Variables, default=Variables)


class Regressors(NamedTuple):
    """A constant, a trend and terms, in that order."""

    intercept: bool
    trend: bool
    terms: Sequence[Term]

    @property
    def names(self) -> list[str]:
        names = ["const"] if self.intercept else []
        if self.trend:
            names.append("trend")
        return names + [term.name for term in self.terms]

    def matrix(self, variables: Variables, rows: Ints) -> Floats:
        out = np.ones((len(self.names), len(rows)))
        first = self.intercept + self.trend
        if self.trend:
            out[first - 1] = variables.time(rows)
        for row, term in zip(out[first:], self.terms, strict=True):
            row[:] = variables.values(term, rows)
        return out

    def own(self, name: str) -> dict[int, int]:
        """The lags of the series `name`, by their positions."""
        terms = enumerate(self.terms, self.intercept + self.trend)
        return {i: term.lag for i, term in terms if term.column == name}

    def of_own_past(self, variables: Variables) -> dict[int, Term]:
        """The series' lags and the other terms of its past, by their positions."""
        terms = enumerate(self.terms, self.intercept + self.trend)
        is_fed = variables.derived.is_fed
        return {i: term for i, term in terms if term.column == variables.name or is_fed(term)}

    def exogenous_part(self, b: Floats, variables: Variables, rows: Ints) -> Floats:
        """The regression without the series' own lags."""
        x = self.matrix(variables, rows)
        x[list(self.own(variables.name))] = 0.0
        return b @ x


class RowSource:
    """Where a formula finds its data, on some rows."""

    def __init__(self, variables: Variables, rows: Ints) -> None:
        self.variables = variables
        self.rows = rows
        self.graph = Graph(len(rows))

    def term(self, term: Term) -> Expr:
        return self.graph.series(self.variables.values(term, self.rows), term)

    @property
    def time(self) -> Expr:
        return self.graph.series(self.variables.time(self.rows), "time")

    def times_of(self, date: str) -> tuple[int, int]:
        first, stop = self.variables.timeline.within(date)
        return first + 1, stop


def distinct(names: Sequence[str]) -> list[str]:
    for name, times in Counter(names).items():
        if times > 1:
            raise SpecificationError(
                f"Two parameters would be called {name!r}. Rename the column, or drop it.", "x"
            )
    return list(names)


def ahead(
    variables: Variables,
    terms: Iterable[Term],
    start: int,
    length: int,
    future: Any,
    *,
    forecasting: bool,
) -> Variables:
    """`variables` with the regressors in place for `length` rows from `start`, which are `used`."""
    drivers = [term for term in terms if term.column not in variables.series]
    other = copy.copy(variables)
    other.columns, other.timeline = columns_ahead(
        variables.columns,
        variables.timeline,
        drivers,
        start,
        length,
        future,
        forecasting=forecasting,
        derived=variables.derived,
    )
    other.index = other.timeline.axis if forecasting else other.timeline.index
    other.used = np.arange(start, start + length, dtype=np.int64)
    return other


class RegressionBase(
    ExtremumEstimator,
    Likelihood,
    LocationScaleTests,
    ShockDriven,
    Forecasting,
    Generic[ModelType, VariablesType],
):
    """A problem on the rows `used` of some `variables`."""

    model: ModelType
    is_discrete = False
    incomparable = ""

    def __init__(self, variables: VariablesType, used: Ints, terms: Sequence[Term]) -> None:
        self.variables = variables
        self.used = used
        self.drivers = terms
        self.timeline = variables.timeline
        self.index = variables.labels_at(used)
        self.rows = slice(int(used[0]), int(used[-1]) + 1)
        self.is_time_series = variables.is_time_series
        self.derived = variables.derived
        outside = (term for term in terms if term.column not in variables.series)
        self.future_terms = self.derived.needs(outside)

    def again(self, model: ModelType, variables: VariablesType) -> Problem:
        """Another model of this family, or other values, on the same rows."""
        kind: Callable[..., Problem] = type(self)
        return kind(model, variables)

    def history(self) -> pd.Series:
        name = self.variables.name
        return pd.Series(self.variables.columns[name], self.variables.index, name=name, copy=True)

    def columns(self) -> dict[Any, Floats]:
        return dict(self.variables.columns)

    def as_data(self) -> pd.DataFrame:
        if isinstance(self.variables, PanelVariables):
            return pd.DataFrame(self.own_columns(), self.variables.index)
        return super().as_data()

    def span(self) -> tuple[Any, Any] | None:
        if not (self.variables.is_ordered and self.variables.index.is_unique):
            return None
        first, last = self.variables.labels_at(self.used[[0, -1]])
        return first, last

    def need_order(self, what: str, argument: str | None = None) -> None:
        if not self.variables.is_ordered:
            raise DataError(
                f"{what} needs rows in time order, and these data's dates repeat or are missing.",
                argument,
            )

    def explained(self) -> Sequence[str]:
        return self.variables.series

    def positions(self) -> Ints:
        return self.used

    def rows_before(self, lag: int, rows: Ints) -> Ints:
        return self.variables.source(lag, rows)

    def periods(self) -> pd.Index:
        panel = self.variables
        if not isinstance(panel, PanelVariables):
            self.need_order("A window")
            return super().periods()
        panel.need_periods("Windows")
        return panel.timeline.index[np.unique(panel.times[self.used])]

    def need_sequence(self, what: str, *, is_test: bool = False) -> None:
        if isinstance(self.variables, PanelVariables):
            advice = (
                " fit.tests has the panel's own tests; for a break, add the regressors times a "
                "dummy, and use tsm.stats.wald."
            )
            text = (
                f"{what} is for one run of observations in time, and a panel has one for each unit."
            )
            raise SpecificationError(text + advice if is_test else text)
        self.need_order(what)

    def explanatory(self) -> dict[str, Floats]:
        return self.values_of(self.drivers, getattr(self.model, "trend", False))

    def terms_by_parameter(self) -> dict[str, tuple[str, Term]]:
        return {term.name: ("", term) for term in self.drivers}

    def carried(self, wider: Self, theta: Floats) -> Self:
        return wider

    def values_of(self, terms: Iterable[Term], trend: bool) -> dict[str, Floats]:
        rows = self.positions()
        by_name = {term.name: self.variables.values(term, rows) for term in terms}
        return ({"trend": self.variables.time(rows)} if trend else {}) | by_name

    def by_date(self, scores: Floats) -> Floats:
        """A gap has no score, so that lags keep their lengths (Datta and Du 2012)."""
        self.need_order("A HAC covariance", "cov")
        if self.variables.is_shuffled:
            return scores
        out = np.zeros((len(scores), self.rows.stop - self.rows.start))
        out[:, self.used - self.rows.start] = scores
        return out

    def stretch(self, length: int) -> tuple[Variables, Ints]:
        """The first `length` rows of a simulation, which may run on past the sample."""
        if (more := length - len(self.used)) <= 0:
            return self.variables, self.used[:length]
        self.need_order("A simulation longer than the sample", "length")
        later = ahead(self.variables, self.drivers, self.rows.stop, more, None, forecasting=False)
        return later, np.append(self.used, later.used)

    def future(self, steps: int, future: Any) -> Variables:
        self.need_order("A forecast, unlike a prediction,", "steps")
        return ahead(self.variables, self.drivers, self.rows.stop, steps, future, forecasting=True)

    @property
    def sample_length(self) -> int:
        return len(self.used)

    def simulated_rows(self, length: int) -> Ints:
        return self.stretch(length)[1]

    def check_length(self, length: int) -> None:
        if isinstance(self.variables, PanelVariables) and length != len(self.used):
            raise SpecificationError(
                "A panel is simulated on its own rows: give no length.", "length"
            )

    def redrawn(self, theta: Floats, rng: np.random.Generator, noise: Floats | None) -> Floats:
        """The series' whole column, with simulated values in the sample."""
        y = self.variables.columns[self.variables.name].copy()
        y[self.used] = self.simulate(theta, self.drawn(theta, rng, noise))
        return y

    def sampled(
        self, theta: Floats, rng: np.random.Generator, noise: Floats | None = None
    ) -> pd.Series:
        y = pd.Series(
            self.redrawn(theta, rng, noise), self.variables.index, name=self.variables.name
        )
        return y.iloc[self.rows]


RowProblem = TypeVar("RowProblem", bound=RegressionBase[Any, Any], default=Any)


def reshuffled(
    model: Model, problem: RowProblem, solution: Solution, pick: Callable[[int], Ints]
) -> Problem:
    """Each row keeps its own lags. A panel's units are taken whole, and numbered afresh."""
    variables = copy.copy(problem.variables)
    if not isinstance(variables, PanelVariables):
        variables.used = problem.used[pick(len(problem.used))]
        variables.is_shuffled = True
        return problem.again(model, variables)
    frame = solution.table
    present = np.unique(variables.units[problem.used])
    chosen = present[pick(len(present))]
    starts, stops = (np.searchsorted(variables.units, chosen, side) for side in ("left", "right"))
    sizes = stops - starts
    units = np.repeat(np.arange(len(chosen)), sizes)
    frame = frame.iloc[np.arange(len(units)) + (starts - sizes.cumsum() + sizes)[units]]
    times = frame.index.get_level_values(1)
    names = frame.index.names
    index = pd.MultiIndex.from_arrays([units, times], names=names)
    return bind_model(model, frame.set_axis(index), solution.origin.sample)


@dataclass(frozen=True, repr=False)
class RowModel(Model[FitType, RowProblem]):
    def _resample(
        self, problem: RowProblem, theta: Floats, rng: np.random.Generator, noise: Floats | None
    ) -> Problem:
        return problem.again(
            self, problem.variables.with_series(problem.redrawn(theta, rng, noise))
        )

    def _bind_like(self, larger: RowProblem, data: Any, sample: Sample | None) -> Problem:
        variables = larger.variables
        return larger.again(self, variables.with_terms(self._terms(variables.columns, "x")))

    def _terms(self, columns: Container[str], *arguments: str) -> dict[str, list[Term]]:
        return {name: terms_of(getattr(self, name), columns, name) for name in arguments}

    def _candidates(self, columns: Container[str]) -> list[str]:
        return [term.name for term in self._terms(columns, "x")["x"]]

    def _without(self, dropped: Container[str], columns: Container[str]) -> Self:
        kept: dict[str, Any] = {"x": [n for n in self._candidates(columns) if n not in dropped]}
        for field in ("fixed", "bounds"):
            given: Mapping[str, Any] = getattr(self, field)
            kept[field] = {name: value for name, value in given.items() if name not in dropped}
        return replace(self, **kept)
