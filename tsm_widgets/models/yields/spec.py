"""The specification of a yield model."""

import math
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from ... import checks
from ...arrays import Floats
from ...data.timeline import Sample
from ...data.variables import terms_of
from ...errors import SpecificationError
from ...estimation.contract import Problem
from ...estimation.fit import solution_of
from ...estimation.long_run import HAC
from ...estimation.model import Model, Typeset
from ...estimation.parameters import Constraints
from ...estimation.search import Optimum, Search
from ...estimation.terms import spelled_out
from ...sampling.progress import Reporter
from .curves import suffixes
from .families import FAMILIES
from .fit import YieldFit
from .mixture import TwoNormals
from .notation import typeset
from .parametric import TimeVarying, TwoStage
from .problem import YieldLikelihood, YieldProblem
from .record import Record, record_of
from .robust import RobustSpline
from .shifted import ShiftedByRegressors

_PROBLEMS: dict[str, Callable[["YieldModel", Record], YieldProblem]] = {
    "time_varying": TimeVarying,
    "two_stage": TwoStage,
    "rma": RobustSpline,
    "mixture": TwoNormals,
}


@dataclass(frozen=True, repr=False)
class YieldModel(Model[YieldFit, YieldProblem]):
    """A crop's yield distribution, year by year, for rating insurance (Zhu et al. 2011).

    Its fit has `distribution(year)`, `rate(coverage, year)`, `schedule` and `rate_interval`.

    Parameters
    ----------
    y
        The column of yields, by year. It may be left out where the data are a single series.
    x
        Regressors, such as the weather, for the time-varying method or two stages with a
        polynomial trend. They move the yields' level, and a year is rated given their values.
    method
        `"time_varying"`: the distribution's parameters move with time. `"two_stage"`: one
        distribution of detrended yields. `"rma"`: a robust spline and its rescaled errors, in the
        style of the Risk Management Agency. `"mixture"`: two normals, each with its own trend.
    family
        For the first two methods: `"beta"`, `"normal"`, `"lognormal"`, `"weibull"` or
        `"logistic"`; for two stages also `"beta4"`, whose lower end is estimated.
    degree
        Of the polynomials in time, 0 to 3. By default 2 for two stages, and otherwise 1.
    trend
        `"polynomial"`; `"spline"`, which in two stages is a smoothing spline; or, in two stages,
        `"kernel"`.
    knots
        The interior knots of a time-varying spline, by default 1; or the most that the RMA-style
        trend may have, by default 2.
    smoothing
        A kernel trend's bandwidth in years, a smoothing spline's penalty, or a kernel density's
        bandwidth in the yields' units. By default it is chosen from the data.
    rescale
        For two stages: `"proportional"` or `"additive"`.
    density
        For the RMA-style method: `"empirical"` or `"kernel"`.
    as_published
        For two stages: leave the rescaling's Jacobian out of the likelihood, as the paper does.

    Examples
    --------
    >>> fit = tsm.YieldModel("rice_yield").fit(tsm.datasets.load("india_crops"))
    >>> 0 < fit.rate(coverage=0.9, year=2003) < 0.02
    True
    """

    _positional = 1
    _fit_type = YieldFit

    y: str | None = None
    _: KW_ONLY
    x: Sequence[str] = ()
    method: str = "time_varying"
    family: str = "beta"
    degree: int | None = None
    trend: str = "polynomial"
    knots: int | None = None
    smoothing: float | None = None
    rescale: str = "proportional"
    density: str = "empirical"
    as_published: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        method = checks.one_of(self.method, "method", tuple(_PROBLEMS))
        staged = method == "two_stage"
        families = [name for name in FAMILIES if name != "beta4" or method != "time_varying"]
        trends = ("polynomial", "spline", "kernel")[: 2 if method == "time_varying" else 3]
        self._set(
            y=checks.series_name(self.y),
            x=checks.names(self.x, "x"),
            family=checks.one_of(self.family, "family", families),
            trend=checks.one_of(self.trend, "trend", trends),
            rescale=checks.one_of(self.rescale, "rescale", ("proportional", "additive")),
            density=checks.one_of(self.density, "density", ("empirical", "kernel")),
            as_published=checks.flag(self.as_published, "as_published"),
        )
        paper = staged or method == "time_varying"
        applies = {
            "x": (
                method == "time_varying" or (staged and self.trend == "polynomial"),
                "the time-varying method, or two stages with a polynomial trend",
            ),
            "family": (paper, "the time-varying and two-stage methods"),
            "trend": (paper, "the time-varying and two-stage methods"),
            "degree": (method != "rma" and self.trend == "polynomial", "polynomial trends"),
            "knots": (
                method == "rma" or (self.trend == "spline" and not staged),
                "a time-varying spline, or method='rma'",
            ),
            "smoothing": (
                self.trend != "polynomial" if staged else self.density == "kernel",
                "a two-stage kernel or spline trend, or a kernel density",
            ),
            "rescale": (staged, "method='two_stage'"),
            "density": (method == "rma", "method='rma'"),
            "as_published": (
                staged and self.rescale == "proportional",
                "method='two_stage' with proportional rescaling, where the paper omits a Jacobian",
            ),
        }
        for field in fields(self):
            fits, where = applies.get(field.name, (True, ""))
            if not fits and getattr(self, field.name) != field.default:
                raise SpecificationError(f"{field.name} is only for {where}.", field.name)
        self._check_numbers()

    def _check_numbers(self) -> None:
        rma = self.method == "rma"
        if self.degree is not None:
            self._set(degree=checks.whole(self.degree, "degree", 0, 3))
        if self.knots is not None:
            fewest, most = (0, 2) if rma else (1, 4)
            self._set(knots=checks.whole(self.knots, "knots", fewest, most))
        if self.smoothing is not None:
            self._set(smoothing=checks.finite(self.smoothing, "smoothing", "smoothing"))
            least = {"kernel": 1.0, "spline": 0.1}.get(self.trend, 0.0)
            if not self.smoothing >= least or not self.smoothing:
                limit = f"at least {least:g}" if least else "above 0"
                raise SpecificationError(f"smoothing must be {limit}.", "smoothing")
        for argument in ("fixed", "bounds"):
            if rma and set(getattr(self, argument)) - {"kappa"}:
                raise SpecificationError(
                    f"In the RMA-style method, {argument} can name only 'kappa'.", argument
                )

    @property
    def _degree(self) -> int:
        return (2 if self.method == "two_stage" else 1) if self.degree is None else self.degree

    @property
    def _knots(self) -> int:
        default = 2 if self.method == "rma" else int(self.trend == "spline")
        return default if self.knots is None else self.knots

    @property
    def _size(self) -> int:
        """About how many parameters it has, besides the regressors' coefficients."""
        first_stage = self._degree + 1 if self.method == "two_stage" else 0
        return len(self._own_parameters) + first_stage

    @property
    def _title(self) -> str:
        if self.method in ("rma", "mixture"):
            return f"RMA-style {self.density}" if self.method == "rma" else "Two-normal mixture"
        return f"{self.method.replace('_', '-').capitalize()} {FAMILIES[self.family].title}"

    @property
    def _label(self) -> str:
        """The title, with what else sets it apart."""
        usual = replace(self, degree=None)._degree
        shape = ("constant", "linear", "quadratic", "cubic")[self._degree]
        details = [
            "" if self._degree == usual else shape,
            "" if self.trend == "polynomial" else self.trend,
            "" if self.rescale == "proportional" else self.rescale,
            "as published" if self.as_published else "",
            f"on {' and '.join(self.x)}" if self.x else "",
        ]
        return ", ".join([self._title, *filter(None, details)])

    def _parameter_names(self, columns: Container[str]) -> list[str]:
        if self.method != "time_varying":
            return self._own_parameters
        return [*self._own_parameters, *(term.name for term in terms_of(self.x, columns, "x"))]

    @property
    def _own_parameters(self) -> list[str]:
        """Those that it has with no regressors."""
        family = FAMILIES[self.family]
        if self.method == "two_stage":
            return list(family.names)
        if self.method == "rma":
            return [parameter.name for parameter in RobustSpline.parameters]
        ends = suffixes(self._degree, self._knots)
        if self.method == "mixture":
            own = [*(f"mean{end}" for end in ends), "sd"]
            return [*(f"{part}_{name}" for part in ("low", "high") for name in own), "low_weight"]
        pairs = zip(family.names, family.positive, strict=True)
        return [f"{'log_' if logged else ''}{name}{end}" for name, logged in pairs for end in ends]

    def _on(self, record: Record) -> YieldProblem:
        """The record may be another model's, with regressors that this one does not have."""
        if not self.x:
            return _PROBLEMS[self.method](self, record._replace(regressors=None))
        regressors = record.regressors
        if regressors is None or spelled_out(self, regressors.derived).x != regressors.listed:
            raise SpecificationError(
                "A model with regressors cannot be fitted to yields that come without them.", "x"
            )
        if self.method == "two_stage":
            return TwoStage(self, record)
        return ShiftedByRegressors(self, record)

    def _bind(self, data: Any, sample: Sample | None) -> YieldProblem:
        return self._on(record_of(data, self.y, sample, self.x))

    def _fit_to(self, record: Record) -> YieldFit:
        with np.errstate(all="ignore"):
            return self._refit(self._on(record), None)

    def _resample(
        self, problem: YieldProblem, theta: Floats, rng: np.random.Generator, noise: Floats | None
    ) -> Problem:
        return self._on(problem.redrawn(theta, rng, noise))

    def _generating(self) -> "YieldModel":
        if self.method in ("two_stage", "rma"):
            raise SpecificationError(
                "This method's trend is no parameter. Simulate a fit.", "method"
            )
        return super()._generating()

    def _stand_in_length(self, enough: int, wanted: int) -> int:
        """The parameters are those of the last year."""
        return wanted

    def _bind_stand_in(self, frame: pd.DataFrame) -> Problem:
        problem = super()._bind_stand_in(frame) if self.x else self._bind(frame, None)
        problem.inequalities = ()  # which keep the support around the data
        return problem

    def _refit(
        self, problem: YieldProblem, theta: Floats | None, cov: str | HAC = "robust"
    ) -> YieldFit:
        """A new first stage can move the second's support past the old estimates."""
        return super()._refit(problem, None if self.method in ("two_stage", "rma") else theta, cov)

    def _solve(
        self,
        problem: YieldProblem,
        constraints: Constraints,
        start: Mapping[int, float],
        progress: Reporter | None,
    ) -> tuple[Problem, Optimum]:
        if isinstance(problem, RobustSpline):
            return problem, Optimum(problem.estimates, math.nan, True)
        assert isinstance(problem, YieldLikelihood)
        if not start and (self.fixed or self.bounds) and len(constraints.free):
            # A restriction that the unrestricted maximum meets must not cost any likelihood.
            problem.adopt(solution_of(replace(self, fixed={}, bounds={})._fit_to(problem.record)))
        if not start and (simpler := self._simpler()):
            problem.adopt(solution_of(simpler._fit_to(problem.record)))
        if not start and self.x and self.method == "time_varying":
            # With the coefficients at zero, regressors must not cost any likelihood either.
            without = replace(self, x=(), fixed={}, bounds={})
            problem.adopt(solution_of(without._fit_to(problem.record)))
        search = Search(problem, constraints, progress)
        optimum = search.run(start)
        is_moving_beta = self.method == "time_varying" and self.family == "beta" and self._degree
        if is_moving_beta and not start and problem.is_spurious(optimum.theta):
            # No usual start led to a usable maximum, but a wider search often finds one.
            optimum = search.widen(optimum, np.random.default_rng(0))
        return problem, optimum

    def _simpler(self) -> "YieldModel | None":
        """The next model that this one nests. From its maxima, this one cannot do worse."""
        if self.method == "two_stage" or (self._degree < 2 and not self._knots):
            return None
        degree = max(self._degree - 1, 1)
        return replace(self, degree=degree, trend="polynomial", knots=None, fixed={}, bounds={})

    def _typeset(self, columns: Container[str]) -> Typeset:
        return typeset(self)


def label_of(model: YieldModel) -> str:
    """A short name, for a legend or a column."""
    return model._label


def trend_degree(model: YieldModel) -> int:
    """The polynomial trend's degree, with the method's default filled in."""
    return model._degree


def most_knots(model: YieldModel) -> int:
    """The most knots that the trend may have, with the method's default filled in."""
    return model._knots


def fit_to_record(model: YieldModel, record: Record) -> YieldFit:
    """The model, fitted to the same years and yields as another's."""
    return model._fit_to(record)
