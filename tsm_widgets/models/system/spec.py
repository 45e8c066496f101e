"""The specification of a system of dynamic equations."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from ... import checks
from ...arrays import Floats
from ...data import frames
from ...data.formula.parser import split
from ...data.seasons import MAX_PERIOD
from ...data.terms import Term
from ...data.timeline import Sample
from ...data.variables import Variables, terms_of
from ...errors import SpecificationError
from ...estimation.contract import Problem
from ...estimation.long_run import HAC
from ...estimation.model import Model, Typeset
from ...estimation.parameters import Constraints
from ...estimation.search import Optimum
from ...sampling.progress import Reporter
from ..common.differences import checked_difference
from ..common.error_correction import ErrorCorrection
from ..regimes.spec import Markov, SmoothTransition
from ..variance.spec import Volatility
from . import notation, plain
from .concentrated import ConcentratedProblem
from .fit import SystemFit
from .layout import SystemLayout, solved_for
from .parts import BEKK, CCC
from .problem import SystemProblem
from .switching import HiddenProblem, TransitionProblem

MAX_SERIES = 20
MAX_ORDER = 48
_LISTS = ("x", "x_structural", "x_shock")


@dataclass(frozen=True, repr=False)
class System(Model[SystemFit, SystemProblem]):
    """Φ(L) Δ^d (y - mean - trend t - Π x) = const + Π x_structural + α f(Z) + Θ(L) (Π x_shock + u).

    The arguments are those of `Equation`, for a list `y` of series. The coefficient of b's first
    lag in a's equation is `a:ar1_b`; `fixed` holds any such one, as in `{"a:ar1_b": 0}`.

    Parameters
    ----------
    d, tie_d
        A number or `"estimate"`, or a list with one for each series. `tie_d` estimates one for all.
    intercept, trend
        With `"constant"`, both are on the right, as in a textbook VAR.
    seasons
        The period of centred seasonal dummies, which are on the right.
    x, x_structural
        One of the series among these is a simultaneous term: its current value is in the other
        equations, as `a:b`, and the method is FIML. Identify each equation with `fixed`.
    formulas
        Equations such as `"a = k * b(-1)^g"`, in lags and regressors. The rest of the model applies
        to what they leave. A name that is not a column is a parameter, which they may share.
    error_correction
        `ErrorCorrection(rank=1)` with `d=1` is a VECM. Relations may also be given.
    variance, errors
        `CCC()`, `DCC()` or `BEKK()`; and multivariate `"normal"`, `"t"` or `"ged"`.
    regimes
        `Markov` or `SmoothTransition`. `switch` also takes `"loadings"`, `"relation"` and
        `"correlation"`.
    method
        `"lgv"`, least generalised variance, is Gaussian likelihood with the errors' covariances
        concentrated out; it is the default where it applies. `"conditional"` has them as
        parameters.
    df_correction
        With `"lgv"`, divide the residuals' products by n - k, and use t and F distributions.

    Examples
    --------
    >>> model = tsm.System(["dinv", "dinc", "dcons"], ar=2, intercept="constant")
    >>> fit = model.fit(tsm.datasets.load("west_germany"))
    >>> print(f"{fit.params['dcons:ar1_dinc']:.3f}")
    0.225
    """

    _positional = 1
    _fit_type = SystemFit

    y: Sequence[str]
    _: KW_ONLY
    ar: int = 0
    d: Any = 0
    ma: int = 0
    tie_d: bool = False
    intercept: str | None = "mean"
    trend: bool = False
    seasons: int | None = None
    x: Sequence[str] = ()
    x_structural: Sequence[str] = ()
    x_shock: Sequence[str] = ()
    formulas: Sequence[str] = ()
    error_correction: ErrorCorrection | None = None
    variance: CCC | BEKK | None = None
    errors: str = "normal"
    regimes: Markov | SmoothTransition | None = None
    method: str | None = None
    df_correction: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        y = checks.names(self.y, "y")
        listed = isinstance(self.d, list | tuple)
        if not 1 <= len(y) <= MAX_SERIES or len(set(y)) < len(y):
            raise SpecificationError(f"y takes from 1 to {MAX_SERIES} different series.", "y")
        if listed and len(self.d) != len(y):
            raise SpecificationError(f"d is one value, or {len(y)}: one for each series.", "d")
        given = CCC(self.variance) if isinstance(self.variance, Volatility) else self.variance
        formulas = [t for text in checks.names(self.formulas, "formulas") for t in split(text)]
        self._set(
            y=y,
            d=tuple(map(checked_difference, self.d)) if listed else checked_difference(self.d),
            intercept=checks.one_of(self.intercept, "intercept", ("mean", "constant", None)),
            formulas=tuple(formulas),
            variance=given,
            errors=checks.one_of(self.errors, "errors", ("normal", "t", "ged")),
            method=checks.one_of(self.method, "method", (None, "lgv", "conditional")),
            **{n: checks.whole(getattr(self, n), n, 0, MAX_ORDER) for n in ("ar", "ma")},
            **{n: checks.flag(getattr(self, n), n) for n in ("tie_d", "trend", "df_correction")},
            **{n: checks.names(getattr(self, n), n) for n in _LISTS},
        )
        if self.seasons is not None:
            self._set(seasons=checks.whole(self.seasons, "seasons", 2, MAX_PERIOD))
        solved_for(self.formulas, y)
        for name, kind, examples in (
            ("variance", CCC | BEKK, "tsm.CCC(), tsm.DCC() or tsm.BEKK()"),
            ("regimes", Markov | SmoothTransition, "tsm.Markov() or tsm.SmoothTransition(by)"),
            ("error_correction", ErrorCorrection, "tsm.ErrorCorrection(rank=1)"),
        ):
            part = getattr(self, name)
            if not isinstance(part, kind | None):
                raise SpecificationError(
                    f"In a System, {name} is None or such as {examples}, not {part!r}.", name
                )
        self._check_combinations()
        if self.error_correction:
            self._check_correction(self.error_correction)

    def _check_combinations(self) -> None:
        regimes = self.regimes
        lgv = self._method == "lgv"
        for is_wrong, argument, message in (
            (
                self.tie_d and self._ds.count("estimate") < 2,
                "tie_d",
                "tie_d is for two or more series whose d is 'estimate'.",
            ),
            (
                lgv and not self._is_plain,
                "method",
                "method='lgv' needs normal errors, a constant variance and no regimes.",
            ),
            (
                self.df_correction and not lgv,
                "df_correction",
                "df_correction is for method='lgv': normal errors, a constant variance, "
                "no regimes.",
            ),
            (
                getattr(regimes, "hamilton", False),
                "hamilton",
                "Hamilton's form is for one equation. Let the intercepts switch.",
            ),
            (
                getattr(regimes, "shared_past", False),
                "shared_past",
                "In a System, each regime's recursion runs on its own past.",
            ),
        ):
            if is_wrong:
                raise SpecificationError(message, argument)

    def _check_correction(self, part: ErrorCorrection) -> None:
        if not (part.rank or part.relation):
            raise SpecificationError("In a System, give a rank or the relations.", "rank")
        if part.rank and part.rank >= len(self.y):
            raise SpecificationError(
                f"The rank must be below the number of series, {len(self.y)}. At full rank, fit a "
                "VAR in levels.",
                "rank",
            )
        if (part.rank or part.fractional) and any(d != "estimate" and d <= 0 for d in self._ds):
            raise SpecificationError("Cointegrated series need a d above 0, such as d=1.", "d")

    @property
    def _ds(self) -> tuple[Any, ...]:
        return self.d if isinstance(self.d, tuple) else (self.d,) * len(self.y)

    @property
    def _is_plain(self) -> bool:
        return self.errors == "normal" and not (self.variance or self.regimes)

    @property
    def _method(self) -> str:
        return self.method or ("lgv" if self._is_plain else "conditional")

    @property
    def _margins(self) -> Volatility | None:
        return self.variance.margins if isinstance(self.variance, CCC) else None

    def _on(self, variables: Variables) -> SystemProblem:
        kind: type[SystemProblem] = ConcentratedProblem if self._method == "lgv" else SystemProblem
        structural = terms_of(self.x_structural, variables.columns, "x_structural")
        is_simultaneous = any(Term(y) in structural for y in self.y)
        if self._method == "lgv" and plain.applies(self) and not is_simultaneous:
            kind = plain.PlainProblem
        if self.regimes:
            kind = HiddenProblem if isinstance(self.regimes, Markov) else TransitionProblem
        return kind(self, variables)

    def _bind(self, data: Any, sample: Sample | None) -> SystemProblem:
        frame = frames.as_frame(data, self.y[0])
        layout = SystemLayout(self, frame.columns)
        variables = Variables(
            frame, self.y[0], layout.lists, timed=True, skips_gaps=False, others=self.y[1:]
        )
        variables.choose(sample, "a System", also=layout.earlier, is_seasonal=bool(self.seasons))
        return self._on(variables)

    def _parameter_names(self, columns: Container[str]) -> list[str]:
        return list(SystemLayout(self, columns).position)

    def _candidates(self, columns: Container[str]) -> list[str]:
        return [term.name for terms in SystemLayout(self, columns).x.values() for term in terms]

    def _without(self, dropped: Container[str], columns: Container[str]) -> "System":
        lists = ((n, terms_of(getattr(self, n), columns, n)) for n in _LISTS)
        kept: dict[str, Any] = {
            n: [t.name for t in terms if t.name not in dropped] for n, terms in lists
        }
        names = replace(self, **kept)._parameter_names(columns)
        for field in ("fixed", "bounds"):
            kept[field] = {k: v for k, v in getattr(self, field).items() if k in names}
        return replace(self, **kept)

    def _typeset(self, columns: Container[str]) -> Typeset:
        return notation.typeset(SystemLayout(self, columns))

    def _solve(
        self,
        problem: SystemProblem,
        constraints: Constraints,
        start: Mapping[int, float],
        progress: Reporter | None,
    ) -> tuple[Problem, Optimum]:
        return problem, problem.solve(constraints, start, progress)

    def _refit(
        self, problem: SystemProblem, theta: Floats | None, cov: str | HAC = "robust"
    ) -> SystemFit:
        # A search from another sample's cointegrating vectors may never reach these.
        return super()._refit(problem, None if problem.has_one_maximum else theta, cov)

    def _generating(self) -> "System":
        spec = self.variance
        if not isinstance(spec, CCC):
            return self
        return replace(self, variance=replace(spec, margins=spec.margins._generating()))

    def _resample(
        self, problem: SystemProblem, theta: Floats, rng: np.random.Generator, noise: Floats | None
    ) -> Problem:
        return problem.on_values(problem.generated(theta, problem.drawn(theta, rng, noise)))

    def _with_errors(self, problem: SystemProblem, theta: Floats, errors: Floats) -> Problem:
        if not isinstance(problem, plain.PlainProblem):
            return super()._with_errors(problem, theta, errors)
        return problem.with_errors(theta, errors)

    @property
    def _variances(self) -> Mapping[str, Any]:
        return {"sigma2": 1.0} if self._method == "lgv" else {}

    def _resting_level(self, name: str, values: Mapping[str, float]) -> float:
        d = self._ds[list(self.y).index(name)]
        return 0.0 if isinstance(d, int) and d else values.get(f"{name}:mean", 0.0)


def own_variances(model: System) -> Volatility | None:
    """The variance model of each series by itself, if there is one."""
    return model._margins


def differences_of(model: System) -> tuple[Any, ...]:
    """Each series' order of differencing."""
    return model._ds
