"""The result of estimating any model."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeVar

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..checks import generator, whole
from ..data.frames import labels
from ..data.log import doubt
from ..notices import Notice, texts
from ..report.tables import Report, Reported, Table
from . import fit_warnings, look_ahead
from .contract import Forecasting, Likelihood, Problem, Residuals
from .covariance import Covariance, checked
from .forecast import Forecast
from .in_levels import Units
from .long_run import HAC
from .measures import measures
from .process import FromFit
from .schemes import Shocks
from .shocks import Paths
from .solution import Solution
from .summary import measures_tables, summarise

if TYPE_CHECKING:
    from .model import Model
    from .verdict import Verdict

MAX_STEPS = 10_000


class _TakesWarnings(Protocol):
    @property
    def _steps(self) -> int: ...

    def _warned(self, text: str) -> Self: ...

    def _noted(self, text: str) -> Self: ...

    def _with_units(self, units_of: Callable[[str], Units | None]) -> Self: ...


AnyForecast = TypeVar("AnyForecast", bound=_TakesWarnings)
AnyFit = TypeVar("AnyFit", bound="Fit")
AnyProblem = TypeVar("AnyProblem", bound=Problem, covariant=True)


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Reported):
    """An estimated model, as `model.fit(data)` returns it. It cannot be changed.

    Results are computed when first asked for, and every Series is the caller's own copy.

    >>> fit = tsm.Equation("level", ar=2, method="exact").fit(tsm.datasets.load("lake_huron"))
    >>> print(f"{fit.params['ar1']:.4f} {fit.loglik:.2f}")
    1.0436 -103.63
    """

    model: "Model"
    _solution: Solution

    def with_cov(self, cov: str | HAC) -> Self:
        """The same estimates with another covariance, as `fit` takes it. Nothing is refitted.

        >>> fit = tsm.Equation("dcons", x="ddpi").fit(tsm.datasets.load("us_growth"))
        >>> fit.with_cov("kvb").params.equals(fit.params)
        True
        """
        return revised(self, cov_kind=checked(self._problem, cov))

    @property
    def _problem(self) -> Problem:
        """A family's fit declares its own type for this."""
        return self._solution.problem

    @property
    def _theta(self) -> Floats:
        return self._solution.theta

    @property
    def _covariance(self) -> Covariance:
        return self._solution.asymptotic

    @property
    def _paths(self) -> Paths:
        return self._solution.paths

    def _by_date(self, values: Floats, name: str) -> pd.Series:
        return pd.Series(values, self._problem.index.view(), name=name, copy=True)

    @property
    def params(self) -> pd.Series:
        """The estimates, with the fixed parameters at their values."""
        return self._solution.by_name(self._theta, "estimate")

    @property
    def std_errors(self) -> pd.Series:
        """NaN for a parameter that is fixed, on a limit or not identified."""
        return self._solution.by_name(self._covariance.errors, "std_error")

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided tests that each parameter is zero, by z, t or KVB's t* as the summary says."""
        ratios = self._theta / self._covariance.errors
        return self._solution.by_name(self._covariance.tails(ratios), "pvalue")

    @property
    def cov(self) -> pd.DataFrame:
        """The covariance matrix of the estimates; zero for fixed parameters."""
        names = labels(*self._solution.names)
        return pd.DataFrame(self._covariance.matrix, names.view(), names.view(), copy=True)

    def interval(self, level: float = 0.95) -> pd.DataFrame:
        """Confidence intervals for the parameters: columns `lower` and `upper`."""
        reach = self._covariance.critical(level) * self.std_errors
        return pd.DataFrame({"lower": self.params - reach, "upper": self.params + reach})

    @property
    def converged(self) -> bool:
        """Whether the search reached a maximum. If not, `warnings` says why."""
        return bool(self._solution.optimum.converged)

    @property
    def nobs(self) -> int:
        """The number of terms in the likelihood."""
        return self._solution.nobs

    @property
    def loglik(self) -> float:
        """NaN for a method with no likelihood, such as GMM; so then are the criteria."""
        return self._solution.loglik

    @property
    def loglik_in_levels(self) -> float:
        """The log-likelihood of the series before it was transformed: `loglik` plus the Jacobian's.

        So models of `y`, `log(y)` and `diff(log(y))` can be compared, on the same dates. It is NaN
        where the levels have no such likelihood, as in a regression on a panel's means.

        >>> data = tsm.datasets.load("airline")
        >>> for y in ("passengers", "log(passengers)"):
        ...     fit = tsm.Regression(y, ["trend()", "seasons()"]).fit(data)
        ...     print(f"{fit.loglik_in_levels:.1f}")
        -668.5
        -588.8
        """
        return self.loglik + self._solution.log_jacobian

    @property
    def loglik_terms(self) -> pd.Series:
        """Each observation's part of the log-likelihood."""
        if not self._problem.offers(Likelihood):
            return self._by_date(np.full(self.nobs, np.nan), "loglik")
        return self._by_date(self._problem.need(Likelihood).terms(self._theta), "loglik")

    def _criterion(self, penalty: float) -> float:
        return -2 * self.loglik + penalty * self._solution.size

    @property
    def aic(self) -> float:
        """-2L + 2k, where k counts every estimated parameter. Smaller is better."""
        return self._criterion(2)

    @property
    def bic(self) -> float:
        """-2L + k log n."""
        return self._criterion(math.log(self.nobs))

    @property
    def hqc(self) -> float:
        """-2L + 2k log log n."""
        return self._criterion(2 * math.log(math.log(self.nobs)))

    @property
    def measures(self) -> pd.Series:
        """The residual sum of squares, R² and the other measures of fit."""
        problem = self._problem.need(Residuals)
        size = self._solution.count_free(problem.mean_parameters) + problem.earlier_parameters
        values = measures(self._paths, self._solution.tested()[0], size)
        if not problem.has_fitted_values:
            values |= dict.fromkeys(("r_squared", "adj_r_squared"), math.nan)
        return pd.Series(values, name="measure")

    @property
    def residuals(self) -> pd.Series:
        """One-step prediction errors."""
        return self._by_date(self._paths.residuals, "residual")

    @property
    def std_residuals(self) -> pd.Series:
        """The residuals over their conditional standard deviations."""
        return self._by_date(self._paths.standardised, "std_residual")

    def _findings(self) -> list["Verdict"]:
        """What the family's own tests say."""
        return []

    @property
    def fitted(self) -> pd.Series:
        """One-step predictions of the series itself, not of its differences."""
        known = 1.0 if self._problem.need(Residuals).has_fitted_values else math.nan
        return self._by_date(known * (self._paths.actual - self._paths.residuals), "fitted")

    @property
    def variance(self) -> pd.Series:
        """The variance of each residual, given the past."""
        return self._by_date(self._paths.variance, "variance")

    @property
    def _other_maximum(self) -> str:
        """In words, a second maximum that is nearly as high. Empty if there is none."""
        return fit_warnings.close_maximum(self._solution)

    @property
    def _curvature_notices(self) -> list[Notice]:
        return list(fit_warnings.about_curvature(self._solution.asymptotic))

    def _test_notices(self) -> Iterator[Notice]:
        """Those that rest on the family's own tests."""
        return iter(())

    @property
    def _is_crowded(self) -> bool:
        estimated = len(self._solution.constraints.free)
        return bool(estimated) and self.nobs < max(5 * estimated, 25)

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        """Every remark on this fit, each with its `code`, `text` and `severity`, the gravest first.

        >>> fit = tsm.Equation("ret", variance=tsm.GARCH(), errors="t").fit(
        ...     tsm.datasets.load("dem_gbp")
        ... )
        >>> [(notice.code, notice.severity) for notice in fit.notices]
        [('nonstationary_variance', 'warning')]
        """
        gravity = ["unusable", "warning", "note"]
        return tuple(sorted(self._every_notice(), key=lambda each: gravity.index(each.severity)))

    def _every_notice(self) -> Iterator[Notice]:
        solution = self._solution
        if not self.converged:
            yield fit_warnings.NOT_CONVERGED
        if self._is_crowded:
            yield fit_warnings.short_sample(solution)
        yield from self._curvature_notices
        yield from fit_warnings.about_the_method(solution)
        yield from fit_warnings.about_other_maxima(solution, self._other_maximum)
        yield from solution.family_notices
        yield from self._test_notices()

    @property
    def warnings(self) -> tuple[str, ...]:
        """Every reason to distrust this fit, a sentence or two each. Notes are left out."""
        return texts(self.notices, "unusable", "warning")

    @property
    def usable(self) -> bool:
        """False if the search did not converge, or the fit has collapsed or is explosive."""
        return not self._solution.defects

    def _tables(self) -> list[Table]:
        """Those that follow the estimates in the summary."""
        return [*self._problem.tables(self._theta), *measures_tables(self, self._solution)]

    def summary(self) -> Report:
        """The estimates and measures of fit: text when printed, a table in a notebook."""
        return summarise(self, self._solution, self._covariance, self._tables())

    def forecast(self, steps: int, *, future: Any = None) -> Forecast:
        """Forecast the `steps` periods after the sample, in the series' own units.

        Regressors come from the rows of the data that follow the sample, or from `future`: a
        DataFrame or dict with a value of each for every step.
        """
        steps = whole(steps, "steps", 1, MAX_STEPS)
        forecast = self._problem.need(Forecasting).forecast(self._theta, steps, future)
        return qualified(forecast, self._solution)

    def simulate(
        self,
        length: int | None = None,
        *,
        shocks: str | Shocks = "model",
        presample: int | str = 0,
        seed: Any = None,
    ) -> Any:
        """A series drawn from the fitted model, as long as the sample unless told otherwise.

        It starts where the sample starts, from the same earlier values, with the same regressors.
        `shocks` is a `Shocks`, or its kind. `presample` discards so many periods first; or with
        `"stationary"`, gives a fractional series its infinite past.
        """
        process = FromFit(self._solution, length, Shocks._of(shocks), presample)
        return process.series(generator(seed))


def with_regressors_named(forecast: AnyForecast, problem: Problem) -> AnyForecast:
    """The forecast, with a note of the regressors whose future values it takes as known."""
    known = look_ahead.taken_as_known(problem, forecast._steps)
    if not known:
        return forecast
    return forecast._noted(f"The forecast takes {look_ahead.in_words(known)}.")


def qualified(forecast: AnyForecast, solution: Solution) -> AnyForecast:
    """The forecast, which says what it takes as known, and if its fit is unusable."""
    doubts = []
    if solution.defects:
        reasons = " ".join(notice.text for notice in solution.defects)
        doubts.append(f"This forecast comes from an unusable fit. {reasons}")
    doubts += look_ahead.about_copied_lags(solution.problem, forecast._steps)
    data = solution.origin.data
    doubts += look_ahead.about_generated_columns(solution.problem, data, forecast._steps)
    for text in doubts:
        doubt(text)
        forecast = forecast._warned(text)
    if solution.problem.derived.transformations:
        forecast = forecast._with_units(partial(_units_of, solution))
    return with_regressors_named(forecast, solution.problem)


def _units_of(solution: Solution, series: str) -> Units | None:
    problem = solution.problem
    if (transformation := problem.derived.transformations.get(series)) is None:
        return None
    stages = pd.DataFrame(solution.stages_of(transformation), problem.timeline.axis)
    return Units(transformation, stages, problem.rows.stop)


# Whatever a `Fit` names plainly is public, so the rest of the package reaches in through these.


class _HasProblem(Protocol[AnyProblem]):
    @property
    def _problem(self) -> AnyProblem: ...


def problem_of(fit: _HasProblem[AnyProblem]) -> AnyProblem:
    """The problem behind a fit, with the type that the fit's family declares."""
    return fit._problem


def solution_of(fit: Fit) -> Solution:
    return fit._solution


def covariance_of(fit: Fit) -> Covariance:
    """The one that the fit reports. It may come from a bootstrap, where the formula fails."""
    return fit._covariance


def findings_of(fit: Fit) -> list["Verdict"]:
    """What the tests of the fit's own family say."""
    return fit._findings()


def revised(fit: AnyFit, **changes: Any) -> AnyFit:
    """A fit of the same family, with these fields of its `Solution` changed."""
    return replace(fit, _solution=replace(fit._solution, **changes))
