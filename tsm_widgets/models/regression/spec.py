"""The specification of a linear regression (TSM §2)."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ... import checks
from ...arrays import Floats, Ints
from ...data import frames
from ...data.timeline import Sample
from ...data.variables import Variables
from ...errors import SpecificationError
from ...estimation import restrictions
from ...estimation.contract import Problem
from ...estimation.long_run import HAC
from ...estimation.model import Typeset
from ...estimation.parameters import Constraints
from ...estimation.search import Optimum
from ...estimation.solution import Solution
from ...sampling.progress import Reporter
from ...stats.integration.regression import CRITERIA
from ..common.rows import Regressors, RowModel, distinct, reshuffled
from ..common.styles import Latex
from ..common.sums import typeset
from ..linear import instruments
from . import notation
from .cointegrating import MOST_LAGS, DynamicProblem, ModifiedProblem
from .fit import RegressionFit
from .problem import RegressionProblem

_PROBLEMS = {"fmols": ModifiedProblem, "dols": DynamicProblem}
_ONLY_FOR = {
    "endogenous": ("2sls", "gmm"),
    "instruments": ("2sls", "gmm"),
    "leads": ("dols",),
    "lags": ("dols",),
    "max_lags": ("dols",),
    "long_run": ("gmm", "fmols", "dols"),
}


@dataclass(frozen=True, repr=False)
class Regression(RowModel[RegressionFit, RegressionProblem]):
    """A linear regression, on a time series or a cross-section.

    Parameters
    ----------
    y, x
        The column to explain, and the regressors, such as `["income", "rate(-1)"]`.
    intercept, trend
        Add `const`, and `trend`, which is 1 in the data's first row.
    endogenous, instruments
        Those of `x` that are correlated with the error, and the excluded instruments.
    method
        `"ols"`; `"2sls"`, the default if there are instruments; two-step `"gmm"`; or, for a
        cointegrating relation, fully modified `"fmols"` or dynamic `"dols"`.
    restrictions
        Linear equations in the coefficients, such as `"s + pf = 1"`. `fixed` holds single ones.
    long_run
        A `HAC`, for GMM's weights or the cointegrating methods' long-run variance.
    leads, lags, max_lags
        Dynamic OLS's changes of the regressors: a number each; or `"aic"`, `"bic"` (the default)
        or `"hqc"`, to choose up to `max_lags`.

    Examples
    --------
    >>> model = tsm.Regression("dcons", ["ddpi", "tbill"])
    >>> fit = model.fit(tsm.datasets.load("us_growth"), cov="standard")
    >>> print(f"{fit.params['ddpi']:.3f}, F = {fit.tests['f'].statistic:.1f}")
    0.427, F = 26.8
    """

    _positional = 2
    _fit_type = RegressionFit

    y: str | None = None
    x: Sequence[str] = ()
    _: KW_ONLY
    intercept: bool = True
    trend: bool = False
    endogenous: Sequence[str] = ()
    instruments: Sequence[str] = ()
    method: str | None = None
    restrictions: Sequence[str] = ()
    long_run: HAC | None = None
    leads: int | str | None = None
    lags: int | str | None = None
    max_lags: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            y=checks.series_name(self.y),
            method=checks.one_of(self.method, "method", (None, *notation.METHODS)),
            restrictions=restrictions.checked(self.restrictions),
            **{n: checks.names(getattr(self, n), n) for n in ("x", "endogenous", "instruments")},
            **{n: checks.flag(getattr(self, n), n) for n in ("intercept", "trend")},
        )
        for name, methods in _ONLY_FOR.items():
            if getattr(self, name) not in (None, ()) and self._method not in methods:
                raise SpecificationError(
                    f"{name} is for method={checks.listing(methods, 'or')}.", name
                )
        if self._method in ("2sls", "gmm") and not self.instruments:
            raise SpecificationError(
                "Name the excluded instruments: at least one for each endogenous regressor.",
                "instruments",
            )
        if not isinstance(self.long_run, HAC | None):
            raise SpecificationError("long_run is such as tsm.HAC('bartlett', 7).", "long_run")
        if self.restrictions and self.bounds:
            raise SpecificationError("Give restrictions or bounds, not both.", "bounds")
        self._check_leads_and_lags()

    def _check_leads_and_lags(self) -> None:
        for name in ("leads", "lags", "max_lags"):
            given = getattr(self, name)
            if isinstance(given, str) and name != "max_lags":
                checks.one_of(given, name, CRITERIA)
            elif given is not None:
                self._set(**{name: checks.whole(given, name, 0, MOST_LAGS)})
        if len({each for each in (self.leads, self.lags) if isinstance(each, str)}) > 1:
            raise SpecificationError("Choose leads and lags by the same criterion.", "lags")
        if self.max_lags is not None and {type(self.leads), type(self.lags)} == {int}:
            raise SpecificationError("max_lags is for leads or lags that are chosen.", "max_lags")

    @property
    def _method(self) -> str:
        return self.method or ("2sls" if self.endogenous or self.instruments else "ols")

    @property
    def _variances(self) -> Mapping[str, Any]:
        return {"sigma2": 1.0}

    def _generating(self) -> "Regression":
        return Regression(self.y or "y", self.x, intercept=self.intercept, trend=self.trend)

    def _with_errors(self, problem: RegressionProblem, theta: Floats, errors: Floats) -> Problem:
        if self._method in _PROBLEMS:
            return super()._with_errors(problem, theta, errors)
        return problem.with_errors(theta, errors)

    def _reshuffle(
        self, problem: RegressionProblem, solution: Solution, pick: Callable[[int], Ints]
    ) -> Problem:
        if self._method in _PROBLEMS:
            return super()._reshuffle(problem, solution, pick)
        return reshuffled(self, problem, solution, pick)

    def _regressors(self, columns: Container[str]) -> Regressors:
        return Regressors(self.intercept, self.trend, self._terms(columns, "x")["x"])

    def _parameter_names(self, columns: Container[str]) -> list[str]:
        return distinct(self._regressors(columns).names)

    def _typeset(self, columns: Container[str]) -> Typeset:
        style = Latex()
        line = notation.equation(style, self, self._regressors(columns), self.y or "y")
        return typeset(style, [line], notation.assumptions(self, self.restrictions))

    def _bind(self, data: Any, sample: Sample | None) -> RegressionProblem:
        frame = frames.as_frame(data, self.y)
        long_run = self._method in _PROBLEMS
        terms = self._terms(frame.columns, "x", "endogenous", "instruments")
        instruments.check(terms, self.fixed)
        variables = Variables(
            frame, self.y, terms, timed=self.trend or long_run, skips_gaps=not long_run
        )
        variables.choose(sample, "a cointegrating regression" if long_run else "")
        return _PROBLEMS.get(self._method, RegressionProblem)(self, variables)

    def _solve(
        self,
        problem: RegressionProblem,
        constraints: Constraints,
        start: Mapping[int, float],
        progress: Reporter | None,
    ) -> tuple[Problem, Optimum]:
        return problem.solved(constraints, efficient=self._method == "gmm")


def method_of(model: Regression) -> str:
    """The method, with its default filled in."""
    return model._method
