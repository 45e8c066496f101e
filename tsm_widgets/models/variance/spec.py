"""The specifications of variance models (TSM §6.1 and §6.2)."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self

from ... import checks
from ...errors import SpecificationError
from ...estimation.parameters import Inequality, Parameter
from ...estimation.spec import Spec

MAX_ORDER = 50
TRUNCATION = 1000
MAX_TRUNCATION = 100_000
POWERS = 0.1, 5.0
PRESAMPLE = {
    "mean_square": "u² and h equal the mean squared residual",
    "variance": "u² and h equal the residual variance of the fit without GARCH",
    "backcast": "u² and h equal a mean of the first 75 squared residuals of the fit without GARCH, "
    "with weights falling by 0.94",
}


def _numbered(prefix: str, count: int, *limits: Any) -> list[Parameter]:
    return [Parameter(f"{prefix}{i + 1}", *limits)._replace(scale=0.5) for i in range(count)]


@dataclass(frozen=True, repr=False, kw_only=True)
class _Options(Spec):
    memory: str | None = None
    in_mean: str | None = None
    x: Sequence[str] = ()
    x_level: Sequence[str] = ()
    x_shock: Sequence[str] = ()
    presample: str | float = "mean_square"
    truncation: int = TRUNCATION


@dataclass(frozen=True, repr=False)
class Volatility(_Options):
    """What `GARCH` and `EGARCH` share."""

    arch: int = 1
    garch: int = 1
    asymmetric: bool = False

    def __post_init__(self) -> None:
        memory = checks.one_of(self.memory, "memory", (None, "figarch", "hygarch"))
        self._set(memory=memory)
        self._set(
            arch=checks.whole(self.arch, "arch", 0 if self._in_weights else 1, MAX_ORDER),
            garch=checks.whole(self.garch, "garch", 0, MAX_ORDER),
            asymmetric=checks.flag(self.asymmetric, "asymmetric"),
            in_mean=checks.one_of(self.in_mean, "in_mean", (None, "variance", "sd")),
            **{
                name: checks.names(getattr(self, name), name)
                for name in ("x", "x_level", "x_shock")
            },
            presample=_presample(self.presample),
            truncation=checks.whole(self.truncation, "truncation", 1, MAX_TRUNCATION),
        )
        if not memory and self.truncation != TRUNCATION:
            raise SpecificationError("truncation is for a model with memory.", "truncation")

    def _fields(self) -> list[Any]:
        return sorted(super()._fields(), key=lambda field: field.kw_only)

    @property
    def _in_weights(self) -> bool:
        """Whether it is written as weights on all past news, as TSM writes it, with no alphas."""
        return self.memory is not None

    @property
    def _gammas(self) -> int:
        """The number of asymmetric terms. Weights on all past news share one."""
        if not self.asymmetric:
            return 0
        return 1 if self._in_weights else self.arch

    def _generating(self) -> Self:
        """A rule for the pre-sample is about estimation; a number is part of the process."""
        return replace(self, presample="mean_square") if isinstance(self.presample, str) else self

    @property
    def _has_kernel(self) -> bool:
        """Whether `GarchProcess` computes it."""
        return False

    @property
    def _name(self) -> str:
        raise NotImplementedError

    @property
    def _title(self) -> str:
        orders = [str(self.arch)]
        if self.memory:
            orders.append("d")
        if not self._is_pure_arch:
            orders.append(str(self.garch))
        suffix = "-M" if self.in_mean else ""
        return f"{self._name}({','.join(orders)}){suffix}"

    @property
    def _is_pure_arch(self) -> bool:
        """Whether it goes by the name ARCH, which has only one order."""
        return False

    def _parameters(self, regressors: Sequence[str]) -> list[Parameter]:
        raise NotImplementedError

    @property
    def _inequalities(self) -> list[Inequality]:
        return []


def _presample(rule: Any) -> str | float:
    if isinstance(rule, str) or rule is None:
        return checks.one_of(rule, "presample", tuple(PRESAMPLE))
    if not checks.finite(rule, "presample", "presample") > 0:
        raise SpecificationError(f"A pre-sample variance is positive, not {rule!r}.", "presample")
    return float(rule)


@dataclass(frozen=True, repr=False)
class GARCH(Volatility):
    """The variance h_t = ω + Σ (α_i + γ_i 1[u_{t-i} < 0]) u²_{t-i} + Σ β_j h_{t-j} + π'x_t.

    Parameters
    ----------
    arch, garch
        The numbers of lags of u² (`alpha1`, ...) and of h (`beta1`, ...).
    asymmetric
        Add the terms `gamma1`, ... of Glosten, Jagannathan and Runkle (1993).
    power
        A number δ other than 2, or `"estimate"`, gives APARCH: the equation is then in h^(δ/2),
        with α_i (|u| - γ_i u)^δ for the news.
    memory
        `"figarch"` or `"hygarch"`, for weights on the past that fall as a power of the lag, up to
        `truncation` lags. `arch` then counts the terms `phi1`, ....
    in_mean
        `"variance"` or `"sd"` puts h or its root in the mean, with the coefficient `in_mean`.
    integrated
        IGARCH: the last β is whatever makes the persistence 1.
    x, x_level, x_shock
        Regressors in the recursion, outside it, or added to the news: TSM's types 2, 1 and 3.
        The coefficient of `"z"` is called `var_z`.
    presample
        The value of u² and h before the sample. `"mean_square"` is the mean squared residual at
        the current parameters, as in gretl; fGarch agrees only if no order is above 1.
        `"variance"` is the residual variance of the fit without GARCH, held fixed. `"backcast"`
        is the arch package's rule. Or a number.

    Examples
    --------
    >>> tsm.Equation("ret", variance=tsm.GARCH(asymmetric=True), errors="t")
    tsm.Equation('ret', variance=tsm.GARCH(asymmetric=True), errors='t')
    """

    _: KW_ONLY
    power: float | str = 2
    integrated: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        power = self.power
        if not isinstance(power, str):
            power = checks.finite(power, "power", "power")
            power = int(power) if power.is_integer() else power
        if not (power == "estimate" if isinstance(power, str) else POWERS[0] <= power <= POWERS[1]):
            raise SpecificationError(
                f"power must be 'estimate', or from {POWERS[0]} to {POWERS[1]:g}, not {power!r}.",
                "power",
            )
        self._set(power=power, integrated=checks.flag(self.integrated, "integrated"))
        if self.integrated and (self.memory or power != 2 or not self.garch):
            raise SpecificationError(
                "integrated needs power=2, no memory, and a garch order of at least 1.",
                "integrated",
            )

    @property
    def _has_kernel(self) -> bool:
        more = self.memory, self.in_mean, self.x_level, self.x_shock, self.integrated
        return self.power == 2 and not any(more)

    @property
    def _is_pure_arch(self) -> bool:
        return self.power == 2 and not (self.garch or self.memory)

    @property
    def _name(self) -> str:
        prefix = {None: "", "figarch": "FI", "hygarch": "HY"}[self.memory]
        if self.integrated:
            prefix = "I"
        if self.power != 2:
            return prefix + ("APARCH" if self.asymmetric else "PARCH")
        name = "ARCH" if self._is_pure_arch else f"{prefix}GARCH"
        return f"GJR-{name}" if self.asymmetric else name

    def _parameters(self, regressors: Sequence[str]) -> list[Parameter]:
        reach: tuple[float, ...] = ()
        if self.power != 2:
            reach = (-0.9999, 0.9999)
        elif self.memory:
            reach = (-1.0,)
        betas = self.garch - 1 if self.integrated else self.garch
        parameters = [Parameter("omega", 0.0)]
        if self.memory:
            parameters += _numbered("phi", self.arch, -1.0, 1.0)
        else:
            parameters += _numbered("alpha", self.arch, 0.0)
        parameters += _numbered("gamma", self._gammas, *reach)
        parameters += _numbered("beta", betas, 0.0, 0.9999 if self.memory else 1.0)
        if self.power == "estimate":
            parameters.append(Parameter("delta", *POWERS, scale=1.0, testable=False))
        if self.memory:
            parameters.append(
                Parameter("d_var", 0.0, 1.0 if self.memory == "figarch" else 2.0, 0.3)
            )
        if self.memory == "hygarch":
            parameters.append(Parameter("amplitude", 0.0, scale=0.5))
        return [*parameters, *map(Parameter, regressors)]

    @property
    def _inequalities(self) -> list[Inequality]:
        lags = range(1, self.arch + 1)
        limits = []
        if self.asymmetric and self.power == 2 and not self.memory:
            limits += [
                Inequality({f"alpha{i}": 1, f"gamma{i}": 1}, 0.0, f"alpha{i} + gamma{i} ≥ 0")
                for i in lags
            ]
        if self.integrated:
            weights = {f"alpha{i}": -1.0 for i in lags}
            weights |= {f"gamma{i}": -0.5 for i in lags if self.asymmetric}
            weights |= {f"beta{i}": -1.0 for i in range(1, self.garch)}
            limits.append(Inequality(weights, -1.0, f"beta{self.garch} ≥ 0"))
        if self.memory == "figarch" and self.arch + self.garch:
            weights = {"d_var": 1.0}
            text = "d_var"
            if self.arch:
                weights["phi1"] = 1.0
                text += " + phi1"
            if self.garch:
                weights["beta1"] = -1.0
                text += " - beta1"
            limits.append(Inequality(weights, 0.0, f"{text} ≥ 0"))
        return limits


@dataclass(frozen=True, repr=False)
class EGARCH(Volatility):
    """log h_t = ω + Σ [α_i (|z_{t-i}| - E|z|) + γ_i z_{t-i}] + Σ β_j log h_{t-j}, with z = u/√h.

    The arguments are those of `GARCH`, without `power` and `integrated`. `asymmetric` adds the γ.
    `memory="figarch"` is Bollerslev and Mikkelsen's FIEGARCH, which passes the news through
    (1 - L)^-d. `memory="hygarch"` is TSM's HYEGARCH.

    >>> model = tsm.Equation("ret", variance=tsm.EGARCH(asymmetric=True))
    >>> print(f"{model.fit(tsm.datasets.load('dem_gbp')).persistence:.2f}")
    0.91
    """

    @property
    def _in_weights(self) -> bool:
        return self.memory == "hygarch"

    @property
    def _name(self) -> str:
        return {None: "", "figarch": "FI", "hygarch": "HY"}[self.memory] + "EGARCH"

    def _parameters(self, regressors: Sequence[str]) -> list[Parameter]:
        stable = (-0.9999, 0.9999) if self.garch == 1 else ()
        parameters = [
            Parameter("omega"),
            *_numbered("phi" if self._in_weights else "alpha", self.arch),
            *_numbered("gamma", self._gammas),
            *_numbered("beta", self.garch, *stable),
        ]
        if self.memory:
            parameters.append(Parameter("d_var", -0.99, 1.0, 0.3))
        if self._in_weights:
            parameters.append(Parameter("amplitude", scale=0.5))
        return [*parameters, *map(Parameter, regressors)]


def corners_of(variance: Volatility | None, errors: str) -> str:
    """As `Problem.corners` has them."""
    if errors != "ged" and isinstance(variance, EGARCH):
        return "idle"
    return "curved" if errors == "ged" or getattr(variance, "power", 2) != 2 else ""


def variance_kind(part: Volatility) -> str:
    """The usual name of the recursion, such as "FIGARCH"."""
    return part._name
