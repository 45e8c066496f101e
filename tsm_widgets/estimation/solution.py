"""A problem with its estimates: what the package's own code works with, behind a `Fit`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ..arrays import Floats, Ints
from ..data.derived.recipes import recipes_in
from ..data.derived.transformations import Transformation
from ..data.frames import labels
from ..data.log import RECIPES
from ..data.timeline import Sample
from ..errors import EstimationError
from ..notices import Notice
from ..report.numbers import count
from .contract import (
    Choice,
    Criterion,
    Forecasting,
    Joint,
    Likelihood,
    MomentConditions,
    Problem,
    Residuals,
    Sandwich,
    Simulation,
    StandardErrors,
)
from .covariance import Covariance, Directions, directions, whitened, within_constraints
from .fit_warnings import NOT_CONVERGED, about_the_family
from .long_run import HAC
from .parameters import Constraints
from .search import Optimum
from .shocks import ErrorDistribution, Paths
from .terms import with_terms

if TYPE_CHECKING:
    from .model import Model


class Origin(NamedTuple):
    """What `fit` was given."""

    data: Any
    sample: Sample | None


class JTest(NamedTuple):
    """Hansen's test of the moment conditions."""

    statistic: float
    df: int
    pvalue: float


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """`solution_of(fit)` gives a fit's. Each result is computed when it is first asked for."""

    model: "Model"
    problem: Problem
    constraints: Constraints
    optimum: Optimum
    #: The argument `cov`.
    cov_kind: str | HAC = "robust"
    #: For a simulated series, it is the solution that this came from.
    given: "Origin | Solution | None" = None

    @property
    def theta(self) -> Floats:
        """The estimates, with the fixed parameters. The array is not to be changed."""
        return self.optimum.theta

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters' names."""
        return self.constraints.names

    @property
    def nobs(self) -> int:
        return len(self.problem.index)

    @property
    def loglik(self) -> float:
        """NaN for a method with no likelihood."""
        return float(self.optimum.value) if self.problem.offers(Likelihood) else math.nan

    @property
    def size(self) -> float:
        """The number of estimated parameters, as the information criteria count them."""
        problem = self.problem
        tied = 0 if problem.equalities is None else len(problem.equalities)
        own = len(self.constraints.free) - tied
        return own + problem.earlier_parameters + problem.concentrated

    def count_free(self, names: Iterable[str]) -> int:
        """How many of these parameters were estimated."""
        return sum(name not in self.model.fixed for name in names)

    @cached_property
    def origin(self) -> Origin:
        problem = self.problem
        if isinstance(self.given, Origin):
            return self.given
        if self.given is None:
            return Origin(problem.as_data(), problem.span())
        columns = problem.columns()
        simulated = {name: columns[name] for name in problem.explained()}
        table = self.given.with_series(self.given.table, simulated, problem.positions())
        return Origin(table, self.given.origin.sample)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The data on the rows of `history`, with a column for each explained series and level."""
        problem = self.problem
        derived = problem.derived
        if not derived:
            return problem.arranged(self.origin.data)
        data, sample = self.origin
        wider = with_terms(self.model, data, sample, seen=derived.seen)[1]
        stages = [name for each in derived.transformations.values() for name in each.stages]
        given = data.columns.map(str) if isinstance(data, pd.DataFrame) else ()
        kept = {*problem.explained(), *stages, *given}
        others = [name for name in wider if derived.defines(name) and name not in kept]
        table = problem.arranged(wider).drop(columns=others)
        table.attrs = {RECIPES: recipes_in(data)} if isinstance(data, pd.DataFrame) else {}
        return table

    def stages_of(self, transformation: Transformation) -> dict[str, Floats]:
        """The series, its level and all between, on the rows of `history`."""
        columns = self.problem.columns()
        return {
            name: columns[name] if name in columns else self.table[name].to_numpy(dtype=float)
            for name in transformation.stages
        }

    @cached_property
    def log_jacobian(self) -> float:
        """What turns the likelihood of the explained series into that of their levels.

        It is NaN if the levels have no such likelihood.
        """
        problem = self.problem
        transformations = problem.derived.transformations.values()
        if not transformations or problem.is_discrete:  # a probability has no units
            return 0.0
        rows = problem.density_rows()
        if rows is None:
            return math.nan
        total = 0.0
        for each in transformations:
            stages = self.stages_of(each)
            own = rows[~np.isnan(stages[each.series][rows])]
            is_given = not problem.derived.defines(each.series)
            if is_given and not each.holds(stages, own, problem.rows_before):
                return math.nan
            total += float(each.log_jacobian(stages)[own].sum())
        return total

    def with_series(
        self, table: pd.DataFrame, series: Mapping[str, Floats], rows: Ints
    ) -> pd.DataFrame:
        """`table` with other values of the series in these `rows`. Their levels follow."""
        own_past = self.problem.derived.own_past
        table = table.assign(**series)
        if not own_past.levels:
            return table
        columns = {name: table[name].to_numpy(dtype=float) for name in (*series, *own_past.levels)}
        columns = own_past.refreshed(columns, rows, self.problem.rows_before, own_past.levels)
        return table.assign(**{name: columns[name] for name in own_past.levels})

    @cached_property
    def directions(self) -> Directions:
        """The ways in which the estimates were free to move."""
        return directions(self.problem.need(Criterion), self.constraints, self.theta)

    @cached_property
    def axes(self) -> Floats:
        """The estimates' errors are about these columns times their products with the gradient."""
        return whitened(self.problem.need(Sandwich), self.theta, self.directions)

    @cached_property
    def asymptotic(self) -> Covariance:
        """The covariance by formula. `covariance_of(fit)` gives the one that the fit reports."""
        if not self.problem.offers(StandardErrors):
            unknown = np.full((len(self.names), len(self.names)), np.nan)
            words = "none; use tsm.bootstrap" if self.problem.offers(Simulation) else "none"
            return Covariance(unknown, [], [], words)
        problem = self.problem.need(StandardErrors)
        with np.errstate(all="ignore"):
            own = problem.covariance(self.constraints, self.theta, self.cov_kind)
        if problem.offers(Sandwich):  # which works along the free directions alone
            return own
        return within_constraints(own, self.constraints, self.theta)

    @property
    def cov_name(self) -> str:
        """`cov_kind` as a word, which is "hac" for every kind that allows for autocorrelation."""
        kind = self.cov_kind
        return kind if isinstance(kind, str) and kind != "kvb" else "hac"

    @cached_property
    def paths(self) -> Paths:
        return self.problem.need(Residuals).reported_paths(self.theta)

    @property
    def law(self) -> ErrorDistribution:
        return self.problem.need(Residuals).law(self.theta)

    def tested(self, *, ordered: bool = False) -> tuple[Floats, str]:
        """The residuals that tests take, and their name. `ordered` is for tests over time."""
        problem = self.problem.need(Residuals)
        if ordered:
            return problem.tested_in_order(self.theta, self.paths)
        return problem.tested(self.theta, self.paths)

    @property
    def j_test(self) -> JTest | None:
        """None unless there are more moment conditions than parameters."""
        if not self.problem.offers(MomentConditions):
            return None
        problem = self.problem.need(MomentConditions)
        df = problem.overidentification
        if not df:
            return None
        statistic = problem.j_statistic(self.theta, float(self.optimum.value))
        return JTest(statistic, df, float(special.chdtrc(df, statistic)))

    @property
    def forecast_choice(self) -> Choice | None:
        """The series or units among which a forecast is chosen, if there are several."""
        if not self.problem.offers(Forecasting):
            return None
        return self.problem.need(Forecasting).forecast_choice()

    @property
    def subject(self) -> str:
        """The model in words, as the title of a result names it."""
        if self.problem.offers(Joint):
            return f"the system of {count(len(self.problem.need(Joint).equations), 'equation')}"
        return f"the model of {self.problem.history().name}"

    @property
    def test_fields(self) -> dict[str, Any]:
        """The fields that every test of this fit shares."""
        return {"subject": self.subject, "nobs": self.nobs}

    def by_name(self, values: Floats, name: str) -> pd.Series:
        """A value for each parameter, as the caller's own copy."""
        return pd.Series(values, labels(*self.names).view(), name=name, copy=True)

    @cached_property
    def family_notices(self) -> tuple[Notice, ...]:
        return tuple(about_the_family(self, self.cov_name))

    @cached_property
    def defects(self) -> tuple[Notice, ...]:
        """The notices that make the fit unusable. None of them needs its covariance."""
        notices = [] if self.optimum.converged else [NOT_CONVERGED]
        notices.extend(about_the_family(self, "standard"))
        return tuple(notice for notice in notices if notice.severity == "unusable")

    def check_usable(self) -> None:
        """For work that needs a sound fit, and counts any other as a failure."""
        if self.defects:
            raise EstimationError(self.defects[0].text)
