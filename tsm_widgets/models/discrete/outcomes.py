"""An outcome's distribution, given its index z and scale s (TSM §4.7, §6.3, §10.1.8 to 10.1.10).

Outcomes are coded 0, 1, 2 and so on; `values` has what the categories' codes stand for.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ...arrays import Floats
from .links import ChiSquared, Link


class Terms(NamedTuple):
    """Log probabilities, and their derivatives."""

    value: Floats
    by_index: Floats
    by_log_scale: Floats
    #: A row for each of the outcome's own parameters.
    by_shape: list[Floats]


class Outcome(ABC):
    #: The first is the one that zero inflation adds to.
    values: Floats

    @abstractmethod
    def terms(self, y: Any, z: Any, s: Any) -> Terms: ...

    @abstractmethod
    def cdf(self, y: Any, z: Any, s: Any) -> Any:
        """For codes from -1 up."""

    @abstractmethod
    def moments(self, z: Any, s: Any) -> tuple[Any, Any]:
        """The mean and the variance."""


class Ordered(Outcome):
    """P(y > j) = F((z - cuts[j]) / s). A binary outcome has one cut, at 0."""

    def __init__(self, link: Link, cuts: Floats, values: Floats, *, free: bool) -> None:
        self.link = link
        self.cuts = cuts
        self.values = values
        self.free = free
        self.edges = np.concatenate([[-np.inf], cuts, [np.inf]])

    def ends(self, y: Any, z: Any, s: Any) -> tuple[Any, Any]:
        return (z - self.edges[y + 1]) / s, (z - self.edges[y]) / s

    def terms(self, y: Any, z: Any, s: Any) -> Terms:
        """With P = F(high) - F(low) and the density f (TSM §10.1.8 and §10.1.9),

            d log P / dz = (f(high) - f(low)) / (s P)
            d log P / d log s = (low f(low) - high f(high)) / P.

        The cut above y has the slope f(low) / (s P), and the cut below it -f(high) / (s P). With
        two outcomes and a symmetric F, P is simply F(±z / s).
        """
        link = self.link
        if not self.free and not isinstance(link, ChiSquared):
            signs = (2.0 * y - 1) / s
            v = signs * z
            value = link.log_cdf(v)
            ratio = np.exp(link.log_density(v) - value)
            return Terms(value, signs * ratio, -v * ratio, [])
        low, high = self.ends(y, z, s)
        value = link.log_between(low, high)
        below, above = (np.exp(link.log_density(end) - value) for end in (low, high))
        stretch = np.where(below > 0, low * below, 0) - np.where(above > 0, high * above, 0)
        cuts = range(len(self.cuts) if self.free else 0)
        by_shape = [((y == j) * below - (y == j + 1) * above) / s for j in cuts]
        if isinstance(link, ChiSquared):  # the incomplete gamma has no closed-form slope
            step = 2e-5 * link.half
            up, down = (ChiSquared(2 * link.half + d).log_between(low, high) for d in (step, -step))
            by_shape.append(np.nan_to_num((up - down) / (2 * step), posinf=0.0, neginf=0.0))
        return Terms(value, (above - below) / s, stretch, by_shape)

    def cdf(self, y: Any, z: Any, s: Any) -> Any:
        return 1 - self.link.cdf((z - self.edges[y + 1]) / s)

    def moments(self, z: Any, s: Any) -> tuple[Any, Any]:
        above = self.values - self.values[0]
        steps = range(len(self.cuts))
        chances = [self.link.cdf((z - cut) / s) for cut in self.cuts]
        mean, square = (sum(np.diff(above**p)[j] * chances[j] for j in steps) for p in (1, 2))
        return self.values[0] + mean, np.maximum(square - mean * mean, 1e-300)


def _log_ratio(u: Floats) -> tuple[Floats, Floats]:
    """log(1 + u)/u - 1 and its slope, by their series where they would cancel."""
    series = np.polynomial.Polynomial([0.0, *((-1) ** j / (j + 1) for j in range(1, 10))])
    value = np.where(u < 0.01, series(u), np.log1p(u) / u - 1)
    return value, np.where(u < 0.01, series.deriv()(u), (1 / (1 + u) - np.log1p(u) / u) / u)


def _rising(y: Floats, a: Any) -> tuple[Floats, Floats]:
    """Σ log(1 + j a) over j < y, and its slope in a. Stirling's series serves as a nears 0."""
    u = a * y
    v = np.divide(1.0, a)
    g, slope = _log_ratio(u)
    b = a / (1 + u)
    near = y * g + (y - 0.5) * np.log1p(u)
    near_slope = y * y * slope + (y - 0.5) * y / (1 + u)
    for power, weight in ((1, 1 / 12), (3, -1 / 360), (5, 1 / 1260)):
        near += weight * (b**power - a**power)
        near_slope += weight * power * (b ** (power - 1) / (1 + u) ** 2 - a ** (power - 1))
    if np.all(a < 0.02):
        return near, near_slope
    far = special.gammaln(y + v) - special.gammaln(v) - y * np.log(v)
    far_slope = v * (y - v * (special.psi(y + v) - special.psi(v)))
    return np.where(a < 0.02, near, far), np.where(a < 0.02, near_slope, far_slope)


class Count(Outcome):
    """The variance is φ (1 + alpha φ^(1 - power)) for the mean φ. Poisson's `alpha` is None."""

    values = np.zeros(1)

    def __init__(self, alpha: float | None, power: int, *, linear: bool) -> None:
        self.alpha = alpha
        self.power = power
        self.linear = linear

    def mean(self, z: Any, s: Any) -> Any:
        return np.where(z > 0, z / s, np.nan) if self.linear else np.exp(z / s)

    def dispersion(self, mean: Any) -> Any:
        return (self.alpha or 0.0) / mean if self.power else np.float64(self.alpha or 0.0)

    def terms(self, y: Any, z: Any, s: Any) -> Terms:
        """With the mean φ and the dispersion a = alpha / φ^power (TSM §10.1.10),

            log P = y log φ - log y! + Σ log(1 + j a) - (y + 1/a) log(1 + a φ),

        where j runs below y. With g(u) = log(1 + u) / u - 1, the partial derivatives are

            by log φ: (y - φ) / (1 + a φ)
            by a: Σ j / (1 + j a) - φ² g'(a φ) - y φ / (1 + a φ).

        Since a moves with φ, the first then loses `power` times a times the second. The Poisson
        model is the limit as a goes to 0.
        """
        mean = self.mean(z, s)
        by_shape = []
        value = y * (np.log(mean) if self.linear else z / s) - special.gammaln(y + 1.0)
        by_log_mean = y - mean
        spent = mean
        if self.alpha is not None:
            a = self.dispersion(mean)
            rising, by_a = _rising(y, a)
            g, slope = _log_ratio(a * mean)
            # Not the Poisson's term and a correction: at a huge mean they would cancel.
            spent = np.where(a * mean < 0.01, mean * (1 + g), np.log1p(a * mean) / a)
            value += rising - y * np.log1p(a * mean)
            by_a -= mean * mean * slope + y * mean / (1 + a * mean)
            by_log_mean = by_log_mean / (1 + a * mean) - self.power * a * by_a
            by_shape.append(by_a / mean**self.power)
        by_index = by_log_mean / (z if self.linear else s)
        return Terms(value - spent, by_index, -by_index * z, by_shape)

    def cdf(self, y: Any, z: Any, s: Any) -> Any:
        mean = self.mean(z, s)
        k = np.maximum(y, 0)
        probability = special.pdtr(k, mean)
        if self.alpha:
            a = self.dispersion(mean)
            spread = special.betainc(1 / a, k + 1.0, 1 / (1 + a * mean))
            probability = np.where(a * mean > 1e-8, spread, probability)
        return probability * (y >= 0)

    def moments(self, z: Any, s: Any) -> tuple[Any, Any]:
        mean = self.mean(z, s)
        return mean, mean * (1 + (self.alpha or 0.0) * mean ** (1 - self.power))


class Predictive(NamedTuple):
    """The distribution of each observation. `zero` is its chance of a certain zero (TSM §4.7.5)."""

    outcome: Outcome
    z: Any
    s: Any
    zero: Any

    def moments(self) -> tuple[Floats, Floats]:
        mean, variance = self.outcome.moments(self.z, self.s)
        above = mean - self.outcome.values[0]
        rest = 1 - self.zero
        return mean - self.zero * above, rest * (variance + self.zero * above * above)

    def cdf(self, y: Any) -> Floats:
        return self.zero * (y >= 0) + (1 - self.zero) * self.outcome.cdf(y, self.z, self.s)

    def mass(self, y: int) -> Floats:
        with np.errstate(all="ignore"):
            own = self.outcome.terms(np.full(np.shape(self.z), y), self.z, self.s).value
        return self.zero * (y == 0) + (1 - self.zero) * np.exp(own)

    def quantile(self, probability: float) -> Floats:
        """The least value whose distribution function reaches `probability`."""
        mean, variance = self.moments()
        low = np.full(mean.shape, -1)
        is_count = isinstance(self.outcome, Count)
        most = mean + np.sqrt(variance / (1 - probability)) + 1  # by Chebyshev's inequality
        high = (
            most.clip(max=2.0**62).astype(np.int64) if is_count else low + len(self.outcome.values)
        )
        while (high - low > 1).any():
            middle = (low + high) // 2
            below = self.cdf(middle) < probability
            low = np.where(below, middle, low)
            high = np.where(below, high, middle)
        return high.astype(float) if is_count else self.outcome.values[high]
