"""GARCH and GJR variance (TSM §6.1), in Bollerslev's parameters."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ... import checks
from ...arrays import Floats
from ...estimation.parameters import Inequality, Parameter
from ...estimation.spec import Spec
from ...kernels.garch import garch_path, garch_variance
from ...report.numbers import number
from .process import VarianceProcess

MAX_ORDER = 50
PRESAMPLE = {
    "mean_square": "u² and h equal the mean squared residual",
    "variance": "u² and h equal the residual variance of the fit without GARCH",
    "backcast": "u² and h equal a mean of the first 75 squared residuals of the fit without GARCH, "
    "with weights falling by 0.94",
}
# Total (alpha, beta) to start from.
_STARTS = ((0.1, 0.8), (0.03, 0.96), (0.3, 0.2), (0.02, 0.5), (0.8, 0.02))


@dataclass(frozen=True, repr=False)
class GARCH(Spec):
    """The variance h_t = ω + Σ (α_i + γ_i 1[u_{t-i} < 0]) u²_{t-i} + Σ β_j h_{t-j} + π'x_t.

    Parameters
    ----------
    arch, garch
        The numbers of lags of u² (`alpha1`, ...) and of h (`beta1`, ...).
    asymmetric
        Add the terms `gamma1`, ... of Glosten, Jagannathan and Runkle (1993).
    x
        Regressors in the variance. The coefficient of `"z"` is called `var_z`.
    presample
        The value of u² and h before the sample. `"mean_square"` is the mean squared residual at
        the current parameters, as in gretl and fGarch. `"variance"` is the residual variance of
        the fit without GARCH, held fixed. `"backcast"` is the rule of the arch package.

    Examples
    --------
    >>> tsm.Equation("ret", variance=tsm.GARCH(asymmetric=True), errors="t")
    tsm.Equation('ret', variance=tsm.GARCH(asymmetric=True), errors='t')
    """

    arch: int = 1
    garch: int = 1
    asymmetric: bool = False
    _: KW_ONLY
    x: Sequence[str] = ()
    presample: str = "mean_square"

    def __post_init__(self) -> None:
        self._set(
            arch=checks.whole(self.arch, "arch", 1, MAX_ORDER),
            garch=checks.whole(self.garch, "garch", 0, MAX_ORDER),
            asymmetric=checks.flag(self.asymmetric, "asymmetric"),
            x=checks.names(self.x, "x"),
            presample=checks.one_of(self.presample, "presample", tuple(PRESAMPLE)),
        )

    @property
    def _title(self) -> str:
        name = "GJR-" * self.asymmetric + ("GARCH" if self.garch else "ARCH")
        return f"{name}({self.arch},{self.garch})" if self.garch else f"{name}({self.arch})"

    def _parameters(self, regressors: Sequence[str]) -> list[Parameter]:
        lags = range(1, self.arch + 1)
        return [
            Parameter("omega", 0.0),
            *(Parameter(f"alpha{i}", 0.0, scale=0.5) for i in lags),
            *(Parameter(f"gamma{i}", scale=0.5) for i in lags if self.asymmetric),
            *(Parameter(f"beta{i + 1}", 0.0, 1.0, scale=0.5) for i in range(self.garch)),
            *(Parameter(name) for name in regressors),
        ]


class GarchProcess(VarianceProcess):
    def __init__(self, spec: GARCH, regressors: Sequence[str], plain: Floats | None) -> None:
        """`plain` is the residuals of the fit without GARCH, if the pre-sample rule uses them."""
        self.spec, self.regressors = spec, len(regressors)
        self.parameters = spec._parameters(regressors)
        self.gammas = spec.arch * spec.asymmetric
        self.inequalities = [
            Inequality({f"alpha{i}": 1, f"gamma{i}": 1}, 0.0, f"alpha{i} + gamma{i} ≥ 0")
            for i in range(1, self.gammas + 1)
        ]
        self.held: float | None = None
        if plain is not None:
            backcast = spec.presample == "backcast"
            squares = np.square(plain[:75] if backcast else plain)
            weights = 0.94 ** np.arange(len(squares)) if backcast else None
            self.held = float(np.average(squares, weights=weights))

    def starts(self, variance: float) -> Iterator[list[float]]:
        arch, garch = self.spec.arch, self.spec.garch
        for alpha, beta in _STARTS if garch else ((0.3, 0.0), (0.05, 0.0)):
            yield [
                variance * (1 - alpha - beta),
                *[alpha / arch] * arch,
                *[0.0] * self.gammas,
                *[beta / max(garch, 1)] * garch,
                *[0.0] * self.regressors,
            ]

    def _presample(self, shocks: Floats) -> Floats:
        if self.held is not None:
            return np.append(self.held, np.zeros(len(shocks) - 1))
        stack = shocks.dot(shocks[0]) * (2 / shocks.shape[1])
        stack[0] /= 2
        return stack

    def filter(self, values: Floats, shocks: Floats, x: Floats) -> Floats:
        stack = np.zeros((len(shocks) + len(values), shocks.shape[1]))
        spec, presample = self.spec, self._presample(shocks)
        garch_variance(values, spec.arch, self.gammas, spec.garch, shocks, x, presample, stack)
        return stack

    def _split(self, values: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """alpha, gamma (zeros if there is none), beta and the regressors' coefficients."""
        ends = np.cumsum([self.spec.arch, self.gammas, self.spec.garch])
        alpha, gamma, beta, slopes = np.split(values[1:], ends)
        return alpha, gamma if self.gammas else np.zeros(len(alpha)), beta, slopes

    def _run(
        self, values: Floats, sample: Floats, x: Floats, draws: Floats, u: Floats, h: Floats
    ) -> None:
        alpha, gamma, beta, slopes = self._split(values)
        start, presample = len(h) - x.shape[1], float(self._presample(sample[None])[0])
        garch_path(start, values[0] + slopes @ x, alpha, gamma, beta, draws, presample, u, h)

    def forecast(self, values: Floats, u: Floats, h: Floats, x: Floats) -> Floats:
        path = np.append(h, np.zeros(x.shape[1]))
        self._run(values, u, x, np.empty(0), u, path)
        return path[len(h) :]

    def simulate(self, values: Floats, u: Floats, draws: Floats, x: Floats) -> Floats:
        shocks = np.zeros(len(draws))
        self._run(values, u, x, draws, shocks, np.zeros(len(draws)))
        return shocks

    def _persistence(self, values: Floats) -> tuple[str, float]:
        alpha, gamma, beta, _ = self._split(values)
        formula = "alpha" + " + gamma/2" * bool(self.gammas) + " + beta" * bool(len(beta))
        return formula, float(alpha.sum() + gamma.sum() / 2 + beta.sum())

    def cautions(self, values: Floats, nobs: int) -> Iterator[str]:
        formula, persistence = self._persistence(values)
        alpha, gamma, beta, _ = self._split(values)
        if persistence >= 1:
            yield (
                f"The persistence, {formula}, is {persistence:.4f}, not below 1: the variance is "
                "not stationary, and its forecasts grow without limit."
            )
        if len(beta) and not self.regressors and max(alpha.max(), np.abs(gamma).max()) < 1e-9:
            yield (
                "There is no ARCH effect, so beta is not identified and means nothing. "
                "Use a constant variance."
            )
        if nobs < 100:
            yield f"{nobs} observations are too few for GARCH, which needs some hundreds."

    def notes(self, values: Floats) -> Iterator[str]:
        formula, persistence = self._persistence(values)
        if persistence < 1:
            level = math.sqrt(values[0] / (1 - persistence))
            long_run = "" if self.regressors else f", and the long-run s.d. is {number(level, 4)}"
            yield f"The persistence, {formula}, is {persistence:.4f}{long_run}."
