"""The result of estimating any model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self, TypeVar

import numpy as np
import pandas as pd
from scipy import special

from ..arrays import Floats
from ..checks import generator, whole
from ..data.frames import labels
from ..data.log import doubt
from ..data.timeline import Sample
from ..errors import DataError, EstimationError, SpecificationError
from ..notices import Notice, texts
from ..report.tables import Report, Reported, Table
from . import look_ahead
from .covariance import Covariance, Directions, checked, covariance, directions, whitened
from .fit_warnings import NOT_CONVERGED, about_curvature, about_the_family, notices_of
from .forecast import Forecast
from .long_run import HAC
from .measures import measures
from .parameters import Constraints
from .problem import Problem
from .process import FromFit
from .schemes import Shocks
from .search import Optimum
from .shocks import ErrorDistribution, Paths
from .summary import measures_table, summarise

if TYPE_CHECKING:
    from .model import Model

MAX_STEPS = 10_000


class _TakesWarnings(Protocol):
    @property
    def _steps(self) -> int: ...

    def _warned(self, text: str) -> Self: ...

    def _noted(self, text: str) -> Self: ...


F = TypeVar("F", bound=_TakesWarnings)


class Origin(NamedTuple):
    """What `fit` was given."""

    data: Any
    sample: Sample | None


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Reported):
    """An estimated model, as `model.fit(data)` returns it. It cannot be changed.

    Results are computed when first asked for, and every Series is the caller's own copy.

    >>> fit = tsm.Equation("level", ar=2, method="exact").fit(tsm.datasets.load("lake_huron"))
    >>> print(f"{fit.params['ar1']:.4f} {fit.loglik:.2f}")
    1.0436 -103.63
    """

    model: "Model"
    _problem: Problem
    _constraints: Constraints
    _optimum: Optimum
    _cov_kind: str | HAC
    #: For a simulated series, it is the fit that this came from.
    _given: "Origin | Fit | None" = None

    def with_cov(self, cov: str | HAC) -> Self:
        """The same estimates with another covariance, as `fit` takes it. Nothing is refitted.

        >>> fit = tsm.Equation("dcons", x="ddpi").fit(tsm.datasets.load("us_growth"))
        >>> fit.with_cov("kvb").params.equals(fit.params)
        True
        """
        return replace(self, _cov_kind=checked(self._problem, cov))

    @cached_property
    def _origin(self) -> Origin:
        problem, given = self._problem, self._given
        if isinstance(given, Origin):
            return given
        if given is None:
            return Origin(problem.as_data(), problem.span())
        frame, columns = given._problem.arranged(given._origin.data), problem.columns()
        series = {name: columns[name] for name in problem.explained()}
        return Origin(frame.assign(**series), given._origin.sample)

    def _rebound(self, sample: Sample | None, model: "Model | None" = None) -> Problem:
        problem = (model or self.model)._bind(self._origin.data, sample)
        own, rows = self._problem, problem.positions()
        if len(own.index) < own.rows.stop - own.rows.start and own.is_time_series:
            inside = rows[(rows >= own.positions()[0]) & (rows < own.rows.stop)]
            if not np.isin(inside, own.positions()).all():
                raise DataError(
                    "This fit leaves out rows that only its rivals lacked, so it cannot be "
                    "refitted alike. Fit its model to the data first.",
                    "fit",
                )
        return problem

    def _again(self, sample: Sample | None, model: "Model | None" = None) -> "Fit":
        """On another sample, as `fit` would do it; or, if that fails, from these estimates.

        With other fixed values it is the better of the two.
        """
        problem, found = self._rebound(sample, model), list[Fit]()
        failure = EstimationError("The search did not converge.")
        same = tuple(each.name for each in problem.parameters) == self._constraints.names
        searches = same and not (problem.discrete or problem.is_closed_form)
        for start in [None, *[self._optimum.theta] * searches]:
            if found and model is None:
                break
            try:
                if (fit := (model or self.model)._refit(problem, start, self._cov_kind)).converged:
                    found.append(fit)
            except EstimationError as error:
                failure = error
        if not found:
            raise failure
        best = max(found, key=lambda fit: fit._optimum.value)
        return replace(best, _given=Origin(self._origin.data, sample))

    @cached_property
    def _directions(self) -> Directions:
        return directions(self._problem, self._constraints, self._optimum.theta)

    @cached_property
    def _axes(self) -> Floats:
        """The estimates' errors are about these columns times their products with the gradient."""
        return whitened(self._problem, self._optimum.theta, self._directions)

    @cached_property
    def _asymptotic(self) -> Covariance:
        if not self._problem.has_standard_errors:
            size = len(self._constraints.names)
            return Covariance(np.full((size, size), np.nan), [], [], "none; use tsm.bootstrap")
        with np.errstate(all="ignore"):
            return covariance(self._problem, self._constraints, self._optimum.theta, self._cov_kind)

    @property
    def _covariance(self) -> Covariance:
        return self._asymptotic

    @cached_property
    def _paths(self) -> Paths:
        return self._problem.paths(self._optimum.theta)

    @property
    def _law(self) -> ErrorDistribution:
        return self._problem.law(self._optimum.theta)

    @property
    def _errors(self) -> Floats:
        variances = self._covariance.matrix.diagonal()
        return np.sqrt(np.where(variances > 0, variances, np.nan))

    def _free(self, names: Any) -> int:
        """How many of these parameters were estimated."""
        return sum(name not in self.model.fixed for name in names)

    def _replica(self, rng: np.random.Generator, noise: Floats | None = None) -> "Fit":
        """The fit of a series simulated from these estimates."""
        return self._refitted(self.model._resample(self._problem, self._optimum.theta, rng, noise))

    def _refitted(self, problem: Problem) -> "Fit":
        """On other values of the series, by one search from these estimates."""
        if tuple(each.name for each in problem.parameters) != self._constraints.names:
            raise EstimationError("The sample lacks a category or a group that the data have.")
        replica = self.model._refit(problem, self._optimum.theta, self._cov_kind)
        if not replica.converged:
            raise EstimationError("The search did not converge.")
        return replace(replica, _given=self)

    def _by_name(self, values: Floats, name: str) -> pd.Series:
        return pd.Series(values, labels(*self._constraints.names).view(), name=name, copy=True)

    def _by_date(self, values: Floats, name: str) -> pd.Series:
        return pd.Series(values, self._problem.index.view(), name=name, copy=True)

    @property
    def params(self) -> pd.Series:
        """The estimates, with the fixed parameters at their values."""
        return self._by_name(self._optimum.theta, "estimate")

    @property
    def std_errors(self) -> pd.Series:
        """NaN for a parameter that is fixed, on a limit or not identified."""
        return self._by_name(self._errors, "std_error")

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided tests that each parameter is zero, by z, t or KVB's t* as the summary says."""
        return self._by_name(self._covariance.tails(self._optimum.theta / self._errors), "pvalue")

    @property
    def cov(self) -> pd.DataFrame:
        """The covariance matrix of the estimates; zero for fixed parameters."""
        names = labels(*self._constraints.names)
        return pd.DataFrame(self._covariance.matrix, names.view(), names.view(), copy=True)

    def interval(self, level: float = 0.95) -> pd.DataFrame:
        """Confidence intervals for the parameters: columns `lower` and `upper`."""
        reach = self._covariance.critical(level) * self.std_errors
        return pd.DataFrame({"lower": self.params - reach, "upper": self.params + reach})

    @property
    def converged(self) -> bool:
        """Whether the search reached a maximum. If not, `warnings` says why."""
        return bool(self._optimum.converged)

    @property
    def nobs(self) -> int:
        """The number of terms in the likelihood."""
        return len(self._problem.index)

    @property
    def loglik(self) -> float:
        """NaN for a method with no likelihood, such as GMM; so then are the criteria."""
        return float(self._optimum.value) if self._problem.is_likelihood else math.nan

    @property
    def loglik_terms(self) -> pd.Series:
        """Each observation's part of the log-likelihood."""
        terms = self._problem.terms(self._optimum.theta)
        return self._by_date(terms if self._problem.is_likelihood else terms * np.nan, "loglik")

    @property
    def _j_test(self) -> tuple[float, int, float] | None:
        """Hansen's statistic, its degrees of freedom and its p-value, if there is one."""
        if not (df := self._problem.overidentification):
            return None
        statistic = self._problem.j_statistic(self._optimum.theta, float(self._optimum.value))
        return statistic, df, float(special.chdtrc(df, statistic))

    @property
    def _size(self) -> float:
        problem = self._problem
        tied = 0 if problem.equalities is None else len(problem.equalities)
        return (
            len(self._constraints.free) - tied + problem.earlier_parameters + problem.concentrated
        )

    def _criterion(self, penalty: float) -> float:
        return -2 * self.loglik + penalty * self._size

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
        size = self._free(self._problem.mean_parameters) + self._problem.earlier_parameters
        found = measures(self._paths, self._tested[0], size)
        if not self._problem.has_fitted_values:
            found |= dict.fromkeys(("r_squared", "adj_r_squared"), math.nan)
        return pd.Series(found, name="measure")

    @property
    def residuals(self) -> pd.Series:
        """One-step prediction errors."""
        return self._by_date(self._paths.residuals, "residual")

    @property
    def std_residuals(self) -> pd.Series:
        """The residuals over their conditional standard deviations."""
        paths = self._paths
        return self._by_date(paths.residuals / np.sqrt(paths.variance), "std_residual")

    @property
    def _tested(self) -> tuple[Floats, str]:
        """What tests of residuals take, and its name. Under the model it follows `_law`."""
        paths = self._paths
        return paths.residuals / np.sqrt(paths.variance), "the standardised residuals"

    @property
    def _in_order(self) -> tuple[Floats, str]:
        """What tests of dependence over time take."""
        return self._tested

    def _together(self, ordered: bool) -> Floats:
        """What tests of several series' residuals take: a column for each."""
        return (self._in_order if ordered else self._tested)[0][:, None]

    @property
    def _about(self) -> dict[str, Any]:
        """The fields that every test of this fit shares."""
        return {"subject": f"the model of {self._problem.history().name}", "nobs": self.nobs}

    def _findings(self) -> list[tuple[Any, str, str, tuple[Any, ...]]]:
        """What the family's own tests say: each a tone, a finding, advice and the tests."""
        return []

    def _choice(self) -> tuple[str, list[Any]] | None:
        """If a forecast is of one among several: the argument that picks it, and its values."""
        return None

    def _relation(self) -> tuple[pd.DataFrame, str]:
        raise SpecificationError("This test takes a DataFrame, or the fit of a Regression.")

    @property
    def fitted(self) -> pd.Series:
        """One-step predictions of the series itself, not of its differences."""
        known = 1.0 if self._problem.has_fitted_values else math.nan
        return self._by_date(known * (self._paths.actual - self._paths.residuals), "fitted")

    @property
    def variance(self) -> pd.Series:
        """The variance of each residual, given the past."""
        return self._by_date(self._paths.variance, "variance")

    @property
    def _cov_name(self) -> str:
        kind = self._cov_kind
        return kind if isinstance(kind, str) and kind != "kvb" else "hac"

    @property
    def _rivalry(self) -> str:
        other = max((each.value for each in self._optimum.other_maxima), default=-math.inf)
        if not other >= self.loglik - 2:
            return ""
        return f"The likelihood has another local maximum, only {self.loglik - other:.2f} lower."

    @cached_property
    def _fit_warnings(self) -> tuple[Notice, ...]:
        return tuple(about_the_family(self, self._cov_name))

    @property
    def _curvature_notices(self) -> list[Notice]:
        return list(about_curvature(self))

    def _test_notices(self) -> Iterator[Notice]:
        """Those that rest on the family's own tests."""
        return iter(())

    @property
    def _is_crowded(self) -> bool:
        estimated = len(self._constraints.free)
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
        return tuple(sorted(notices_of(self), key=lambda each: gravity.index(each.severity)))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Every reason to distrust this fit, a sentence or two each. Notes are left out."""
        return texts(self.notices, "unusable", "warning")

    @cached_property
    def _defects(self) -> tuple[Notice, ...]:
        """The notices that make the fit unusable. None of them needs its covariance."""
        found = [] if self.converged else [NOT_CONVERGED]
        found.extend(about_the_family(self, "standard"))
        return tuple(notice for notice in found if notice.severity == "unusable")

    @property
    def usable(self) -> bool:
        """False if the search did not converge, or the fit has collapsed or is explosive."""
        return not self._defects

    def _check_usable(self) -> None:
        """For work that needs a sound fit, and counts any other as a failure."""
        if self._defects:
            raise EstimationError(self._defects[0].text)

    def _qualified(self, forecast: F) -> F:
        """A forecast of this fit, which says what it takes as known, and if the fit is unusable."""
        doubts = []
        if not self.usable:
            reasons = " ".join(notice.text for notice in self._defects)
            doubts.append(f"This forecast comes from an unusable fit. {reasons}")
        doubts += look_ahead.about_copied_lags(self._problem, forecast._steps)
        for text in doubts:
            doubt(text)
            forecast = forecast._warned(text)
        return self._with_regressors_named(forecast)

    def _with_regressors_named(self, forecast: F) -> F:
        known = look_ahead.taken_as_known(self._problem, forecast._steps)
        if not known:
            return forecast
        return forecast._noted(f"The forecast takes {look_ahead.in_words(known)}.")

    def _place(self, name: str) -> tuple[str, str]:
        """The heading of a parameter's table in the summary, and its name there."""
        return "Parameter", name

    def _tables(self) -> list[Table]:
        """Those that follow the estimates in the summary."""
        return [*self._problem.tables(self._optimum.theta), measures_table(self)]

    def summary(self) -> Report:
        """The estimates and measures of fit: text when printed, a table in a notebook."""
        return summarise(self)

    def forecast(self, steps: int, *, future: Any = None) -> Forecast:
        """Forecast the `steps` periods after the sample, in the series' own units.

        Regressors come from the rows of the data that follow the sample, or from `future`: a
        DataFrame or dict with a value of each for every step.
        """
        steps = whole(steps, "steps", 1, MAX_STEPS)
        return self._qualified(self._problem.forecast(self._optimum.theta, steps, future))

    def simulate(
        self, length: int | None = None, *, shocks: str | Shocks = "model",
        presample: int | str = 0, seed: Any = None,
    ) -> Any:  # fmt: skip
        """A series drawn from the fitted model, as long as the sample unless told otherwise.

        It starts where the sample starts, from the same earlier values, with the same regressors.
        `shocks` is a `Shocks`, or its kind. `presample` discards so many periods first; or with
        `"stationary"`, gives a fractional series its infinite past.
        """
        return FromFit(self, length, Shocks._of(shocks), presample).series(generator(seed))
