"""The specification of a single dynamic equation."""

from collections.abc import Container, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self

from ... import checks
from ...data.formula.parser import parsed
from ...data.timeline import Sample
from ...errors import SpecificationError
from ...estimation.long_run import HAC
from ...estimation.model import Typeset
from ..common.differences import checked_difference
from ..common.error_correction import ErrorCorrection, preset_or_formula
from ..common.laws import LAWS
from ..regimes.spec import Markov, Regimes, SmoothTransition, Threshold
from ..variance.spec import Volatility
from . import combinations
from .base import EquationProblem
from .binding import SingleEquation, bind
from .combinations import MAX_LAGS, NONLINEAR
from .design import Design
from .lags import Lags, shared_lags
from .layout import EquationLayout
from .moving_averages import MOVING_AVERAGES
from .notation import typeset
from .regressors import ARGUMENTS, IN_VARIANCE, regressors_of

MAX_ORDER = 100
MAX_PRESAMPLE_TERMS = 3
METHODS = ("conditional", "exact", "whittle", "least_squares", "gmm")
_OF_THE_MEAN = ("x", "x_structural", "x_shock")
GMM_STEPS = ("one_step", "two_step", "iterated")


@dataclass(frozen=True, repr=False)
class Equation(SingleEquation):
    """φ(L)[Δ(y - trend·t - β₁'x) - mean] = const + β₂'x_structural + θ(L)(β₃'x_shock + u).

    Δ is the differencing, and u has a constant variance `sigma2` unless `variance` models it.
    AR terms enter as 1 - φ₁L - ... and MA terms as 1 + θ₁L + ..., as in R and gretl.

    Parameters
    ----------
    y
        The column to explain. It may be left out where the data are a single series.
    ar, d, ma
        The ARIMA orders. A `d` that is not whole, or is `"estimate"`, is a fractional difference
        of the series less its mean.
    seasonal
        `(P, D, Q, period)`, for multiplicative seasonal terms `sar1`, ... and `sma1`, ....
    intercept
        `"mean"`, the mean of the (differenced) series; `"constant"`, the constant on the
        equation's right-hand side; or None.
    trend
        Add a linear trend in the level of the series, which is 1 in the data's first row.
    x, x_structural, x_shock
        Regressors of TSM's types 1, 2 and 3, such as `["rate", "income(0 to -2)"]`. Only `x`
        is differenced with y.
    variance
        None, a `GARCH` or an `EGARCH`.
    errors
        `"normal"`, `"t"`, `"skew_t"` or `"ged"`.
    regimes
        None, a `Markov`, a `SmoothTransition` or a `Threshold`.
    method
        `"conditional"` maximum likelihood; `"exact"` or `"whittle"`, for Gaussian ARFIMA;
        `"least_squares"`; or `"gmm"`.
    instruments, gmm, long_run
        For GMM: all the instruments, to which a constant and any trend are added; `"one_step"`,
        which is IV, `"two_step"` or `"iterated"`; and a `HAC`, in place of White's weights.
    presample_terms
        With a fractional `d`, so many estimated terms stand for the shocks before the data.
    bilinear
        The number of past shocks that multiply the AR lags.
    nonlinear_ma
        `"sps"`, `"stopbreak"`, `"stima"`, or a formula in `resid(-1)`, ... that is added to u.
    component
        A formula that is added to the right-hand side. Names that are not columns are parameters.
    error_correction
        None, or an `ErrorCorrection`.

    Examples
    --------
    >>> model = tsm.Equation("ret", variance=tsm.GARCH())
    >>> fit = model.fit(tsm.datasets.load("dem_gbp"))
    >>> print(f"{fit.params['beta1']:.3f}")
    0.806
    """

    _positional = 1

    y: str | None = None
    ar: int = 0
    d: float | str = 0
    ma: int = 0
    _: KW_ONLY
    seasonal: tuple[int, int, int, int] | None = None
    intercept: str | None = "mean"
    trend: bool = False
    x: Sequence[str] = ()
    x_structural: Sequence[str] = ()
    x_shock: Sequence[str] = ()
    presample_terms: int = 0
    bilinear: int = 0
    nonlinear_ma: str | None = None
    component: str | None = None
    error_correction: ErrorCorrection | None = None
    variance: Volatility | None = None
    errors: str = "normal"
    regimes: Regimes | None = None
    method: str = "conditional"
    instruments: Sequence[str] = ()
    gmm: str = "two_step"
    long_run: HAC | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, kind, example in (
            ("variance", Volatility, "GARCH"),
            ("regimes", Regimes, "Markov"),
            ("error_correction", ErrorCorrection, "ErrorCorrection"),
            ("long_run", HAC, "HAC"),
        ):
            part = getattr(self, name)
            if not isinstance(part, kind | None):
                raise SpecificationError(
                    f"{name} must be None or a part such as tsm.{example}(), not {part!r}.", name
                )
        lists = (*_OF_THE_MEAN, "instruments")
        self._set(
            y=checks.series_name(self.y),
            ar=checks.whole(self.ar, "ar", 0, MAX_ORDER),
            d=checked_difference(self.d),
            ma=checks.whole(self.ma, "ma", 0, MAX_ORDER),
            seasonal=_seasonal(self.seasonal),
            intercept=checks.one_of(self.intercept, "intercept", ("mean", "constant", None)),
            trend=checks.flag(self.trend, "trend"),
            **{name: checks.names(getattr(self, name), name) for name in lists},
            presample_terms=checks.whole(
                self.presample_terms, "presample_terms", 0, MAX_PRESAMPLE_TERMS
            ),
            bilinear=checks.whole(self.bilinear, "bilinear", 0, MAX_ORDER),
            errors=checks.one_of(self.errors, "errors", tuple(LAWS)),
            method=checks.one_of(self.method, "method", METHODS),
            gmm=checks.one_of(self.gmm, "gmm", GMM_STEPS),
        )
        if self.nonlinear_ma is not None:
            preset_or_formula(self.nonlinear_ma, "nonlinear_ma", tuple(MOVING_AVERAGES))
        if self.component is not None:
            parsed(self.component, "component")
        combinations.check(self)

    @property
    def _is_fractional(self) -> bool:
        return not isinstance(self.d, int)

    @property
    def _lags(self) -> Lags:
        whole = self.d if isinstance(self.d, int) else 0
        return shared_lags(self.ar, whole, self.ma, *(self.seasonal or (0, 0, 0, 1)))

    @property
    def _is_hamilton(self) -> bool:
        return isinstance(self.regimes, Markov) and self.regimes.hamilton

    @property
    def _regime_lags(self) -> int:
        """How many earlier regimes an observation's density depends on."""
        if not self._is_hamilton:
            return 0
        return self.ar + (self.variance.arch if self.variance else 0)

    @property
    def _presample(self) -> str | float | None:
        """The variance's rule. The mean square cannot serve where the shocks depend on it."""
        if self.variance is None:
            return None
        circular = self.variance.in_mean or self._is_hamilton
        rule = self.variance.presample
        return "variance" if circular and rule == "mean_square" else rule

    @property
    def _mean_is_a_level(self) -> bool:
        """Whether `mean` is the level that the series is corrected towards, and so not a drift."""
        part = self.error_correction
        return part is not None and not part.relation and self.intercept == "mean"

    @property
    def _has_kernels(self) -> bool:
        """Whether, regimes apart, its mean and its errors have something quicker than a tape."""
        others = self._is_fractional, *(getattr(self, name) for name in NONLINEAR)
        return LAWS[self.errors].has_kernel and not any(others)

    def _bind(self, data: Any, sample: Sample | None) -> EquationProblem:
        return bind(Design(self, data, sample))

    def _generating(self) -> Self:
        plain: dict[str, Any] = {"instruments": (), "gmm": "two_step", "long_run": None}
        method = "exact" if self.method == "exact" else "conditional"
        return replace(super()._generating(), method=method, **plain)

    def _parameter_names(self, columns: Container[str]) -> list[str]:
        return list(EquationLayout(self, columns, None).position)

    def _candidates(self, columns: Container[str]) -> list[str]:
        named = set(self.regimes.switch or ()) if self.regimes else set()
        return [e.name for e in regressors_of(self, columns) if e.term and e.name not in named]

    def _without(self, dropped: Container[str], columns: Container[str]) -> "Equation":
        lists: dict[int, list[str]] = {kind: [] for kind in ARGUMENTS}
        for name, kind, term in regressors_of(self, columns):
            if term and name not in dropped:
                lists[kind].append(term.name)
        kept: dict[str, Any] = {ARGUMENTS[kind]: terms for kind, terms in lists.items()}
        own: dict[str, Any] = {name: lists[kind] for kind, name in IN_VARIANCE.items()}
        kept["variance"] = self.variance and replace(self.variance, **own)
        regimes = self.regimes
        switch = (regimes and regimes.switch) or ()
        if "x" in switch and not any(kept[a] for a in _OF_THE_MEAN):
            assert isinstance(regimes, Markov | SmoothTransition | Threshold)
            rest = [name for name in switch if name != "x"]
            kept["regimes"] = replace(regimes, switch=rest) if rest else None
        names = EquationLayout(self, columns, None).names
        lost = {full for each in names for name, full in each.items() if name in dropped}
        for field in ("fixed", "bounds"):
            kept[field] = {k: v for k, v in getattr(self, field).items() if k not in lost}
        return replace(self, **kept)

    def _typeset(self, columns: Container[str]) -> Typeset:
        return typeset(EquationLayout(self, columns, None))


def _seasonal(given: Any) -> tuple[int, int, int, int] | None:
    if given is None:
        return None
    if not isinstance(given, tuple | list) or len(given) != 4:
        raise SpecificationError(
            f"seasonal must be (P, D, Q, period), such as (0, 1, 1, 12), not {given!r}.", "seasonal"
        )
    try:
        ar = checks.whole(given[0], "The seasonal AR order", 0, MAX_ORDER)
        d = checks.whole(given[1], "The number of seasonal differences", 0, 2)
        ma = checks.whole(given[2], "The seasonal MA order", 0, MAX_ORDER)
        if not (ar or d or ma):
            return None
        return ar, d, ma, checks.whole(given[3], "The seasonal period", 2, MAX_LAGS)
    except SpecificationError as error:
        raise SpecificationError(str(error), "seasonal") from None
