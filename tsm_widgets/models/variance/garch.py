"""GARCH and GJR variance by their own kernels, which are quicker than a tape."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Floats
from ...kernels.garch import garch_path, garch_variance
from .process import VarianceProcess
from .recursion import ARCH_STARTS, GARCH_STARTS
from .spec import Volatility


class GarchProcess(VarianceProcess):
    def __init__(
        self, spec: Volatility, regressors: Sequence[str], presample_variance: float | None
    ) -> None:
        self.spec = spec
        self.regressors = len(regressors)
        self.presample_variance = presample_variance
        self.parameters = spec._parameters(regressors)
        self.gammas = spec._gammas

    def starts(self, variance: float) -> Iterator[list[float]]:
        arch = self.spec.arch
        garch = self.spec.garch
        for alpha, beta in GARCH_STARTS if garch else ARCH_STARTS:
            yield [
                variance * (1 - alpha - beta),
                *[alpha / arch] * arch,
                *[0.0] * self.gammas,
                *[beta / max(garch, 1)] * garch,
                *[0.0] * self.regressors,
            ]

    def _presample(self, shocks: Floats) -> Floats:
        if self.presample_variance is not None:
            return np.append(self.presample_variance, np.zeros(len(shocks) - 1))
        stack = shocks.dot(shocks[0]) * (2 / shocks.shape[1])
        stack[0] /= 2
        return stack

    def filter(self, values: Floats, shocks: Floats, x: Floats) -> Floats:
        stack = np.zeros((len(shocks) + len(values), shocks.shape[1]))
        spec = self.spec
        presample = self._presample(shocks)
        garch_variance(values, spec.arch, self.gammas, spec.garch, shocks, x, presample, stack)
        return stack

    def split(self, values: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """alpha, gamma (zeros if there is none), beta and the regressors' coefficients."""
        ends = np.cumsum([self.spec.arch, self.gammas, self.spec.garch])
        alpha, gamma, beta, slopes = np.split(values[1:], ends)
        return alpha, gamma if self.gammas else np.zeros(len(alpha)), beta, slopes

    def _run(
        self, values: Floats, sample: Floats, x: Floats, draws: Floats, u: Floats, h: Floats
    ) -> None:
        alpha, gamma, beta, slopes = self.split(values)
        start = len(h) - x.shape[1]
        presample = float(self._presample(sample[None])[0])
        garch_path(start, values[0] + slopes @ x, alpha, gamma, beta, draws, presample, u, h)

    def forecast(self, values: Floats, u: Floats, h: Floats, x: Floats) -> Floats:
        path = np.append(h, np.zeros(x.shape[1]))
        self._run(values, u, x, np.empty(0), u, path)
        return path[len(h) :]

    def simulate(self, values: Floats, u: Floats, draws: Floats, x: Floats) -> Floats:
        shocks = np.zeros(len(draws))
        self._run(values, u, x, draws, shocks, np.zeros(len(draws)))
        return shocks
