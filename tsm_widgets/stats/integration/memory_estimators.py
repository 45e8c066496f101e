"""Semiparametric estimators of d from the periodogram, on plain arrays (TSM §14.1)."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ...arrays import Floats
from ...errors import DataError, SpecificationError
from ...estimation import linalg
from .series import periodogram

WHITTLE_RANGE = (-1.0, 2.2)


class Estimate(NamedTuple):
    d: float
    std_error: float
    #: From the regression's own residuals, where there is one.
    ols_error: float = math.nan


def _positive(ordinates: Floats, n: int) -> Floats:
    if not ordinates.min() > 1e-26 * n:
        raise DataError(
            "The periodogram is zero at some frequency: the series repeats itself exactly, or has "
            "had its seasonal means removed. Use a smaller bandwidth, or the unadjusted series."
        )
    return ordinates


class LogPeriodogram(NamedTuple):
    """A regression on ordinates `trim` + 1 to `last`, summed in runs of `smooth`."""

    last: int
    trim: int = 0
    smooth: int = 1
    cosines: int = 0

    def __call__(self, values: Floats) -> Estimate:
        size = (self.last - self.trim) // self.smooth
        if size < self.cosines + 3:
            raise SpecificationError(
                f"That leaves {max(size, 0)} points for a regression that needs "
                f"{self.cosines + 3}. Use more ordinates, or less trimming or smoothing.",
                "bandwidth",
            )
        frequencies, ordinates = (
            each[self.trim :][: size * self.smooth].reshape(size, -1)
            for each in periodogram(values)
        )
        # The regression is log I(λ) = c - 2d log sin(λ/2) + Σ b_j cos jλ + error
        # (TSM §14.1.1 and §14.1.2). The error of a sum of m ordinates has the known variance ψ'(m),
        # which is π²/6 for one.
        rows = [np.cos(j * frequencies).mean(axis=1) for j in range(self.cosines + 1)]
        rows.append(-2 * np.log(np.sin(frequencies / 2)).mean(axis=1))
        rows.append(np.log(_positive(ordinates.sum(axis=1), len(values))))
        (spread, fit), (_, left) = linalg.triangle(np.array(rows))[-2:, -2:]
        known = math.sqrt(special.polygamma(1, self.smooth))
        own = abs(left) / math.sqrt(size - self.cosines - 2)
        return Estimate(float(fit / spread), float(known / abs(spread)), float(own / abs(spread)))


class LocalWhittle(NamedTuple):
    last: int

    def __call__(self, values: Floats) -> Estimate:
        return self.of_periodogram(periodogram(values)[1], len(values))

    def of_periodogram(self, ordinates: Floats, n: int) -> Estimate:
        """The criterion is concave, so its slope has one root.

        Robinson's (1995) estimate minimises log Σ λ^(2d) I(λ) - 2d mean(log λ), over the first m
        ordinates. Its standard error is 1 / (2√m).
        """
        from scipy.optimize import brentq

        logs = np.log(np.arange(1, self.last + 1))
        ordinates = ordinates[: self.last]
        _positive(ordinates.max(keepdims=True), n)
        logs -= logs.mean()

        def slope(d: float) -> float:
            weights = ordinates * np.exp(2 * d * logs)
            return float(weights @ logs / weights.sum())

        low, high = WHITTLE_RANGE
        if slope(low) >= 0:
            d = low
        elif slope(high) <= 0:
            d = high
        else:
            d = brentq(slope, low, high)
        return Estimate(float(d), 0.5 / math.sqrt(self.last))


class Bias(NamedTuple):
    """Hausman's statistic: the best estimate for pure fractional noise, less a safer one."""

    safer: LogPeriodogram

    def __call__(self, values: Floats) -> float:
        """(broad d - safer d) / √(Var safer - Var broad), which is N(0, 1) under the null."""
        broad = self.safer._replace(last=(len(values) - 1) // 2, cosines=0)(values)
        safer = self.safer(values)
        if not safer.std_error > broad.std_error:
            raise DataError("The series is too short for the bias test.")
        return (broad.d - safer.d) / math.sqrt(safer.std_error**2 - broad.std_error**2)
