"""Distributions of a yield. A parameter may be an array, with a value for each of some years."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import special

from ...checks import generator, whole
from ...errors import SpecificationError
from ...estimation.process import MAX_LENGTH
from ...report.numbers import number

_ROOT_TWO_PI = math.sqrt(2 * math.pi)
#: The normal scores at which a distribution is cut into slices. They leave out a chance of 2e-9.
_CUTS = np.linspace(-6.0, 6.0, 1201)


class Slices(NamedTuple):
    """A distribution in thin slices, for quadrature. The first axis runs over them."""

    #: The cumulative probabilities that bound them.
    edges: Any
    #: The mean yield, and the mean normal score Φ⁻¹(F(y)), within each.
    yields: Any
    scores: Any


def _numbers(values: Any, name: str) -> Any:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise SpecificationError(f"{name} must be a number or numbers.", name) from None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Distribution(ABC):
    """The yield in a year, as `fit.distribution(year)` returns it.

    It is `_shift + _scale * z`, and a subclass describes z.
    """

    _shift: Any = 0.0
    _scale: Any = 1.0

    @abstractmethod
    def _logpdf(self, z: Any) -> Any: ...

    @abstractmethod
    def _cdf(self, z: Any) -> Any: ...

    @abstractmethod
    def _quantile(self, p: Any) -> Any: ...

    @abstractmethod
    def _shortfall(self, z: Any) -> Any:
        """E max(z - Z, 0) = z F(z) - E[Z; Z ≤ z]."""

    @abstractmethod
    def _moments(self) -> tuple[Any, Any, Any, Any]:
        """The mean, variance, skewness and kurtosis."""

    def _draw(self, rng: np.random.Generator, size: int) -> Any:
        return self._quantile(rng.random(size))

    def _moved(self, shift: Any, scale: Any) -> Self:
        return replace(self, _shift=shift + scale * self._shift, _scale=scale * self._scale)

    def _standard(self, y: Any) -> Any:
        return (_numbers(y, "yield") - self._shift) / self._scale

    @np.errstate(all="ignore")
    def logpdf(self, y: Any) -> Any:
        """The log of the density."""
        return (self._logpdf(self._standard(y)) - np.log(self._scale))[()]

    def pdf(self, y: Any) -> Any:
        """The density at a yield, or an array of them."""
        return np.exp(self.logpdf(y))

    @np.errstate(all="ignore")
    def cdf(self, y: Any) -> Any:
        """The chance of a yield of `y` or less."""
        return self._cdf(self._standard(y))[()]

    @np.errstate(all="ignore")
    def quantile(self, probability: Any) -> Any:
        """The yield that is not exceeded with this probability."""
        p = _numbers(probability, "probability")
        if not ((p >= 0) & (p <= 1)).all():
            raise SpecificationError("A probability lies from 0 to 1.", "probability")
        return (self._shift + self._scale * self._quantile(p))[()]

    @np.errstate(all="ignore")
    def shortfall(self, guarantee: Any) -> Any:
        """E max(guarantee - yield, 0)."""
        return (self._scale * np.maximum(self._shortfall(self._standard(guarantee)), 0.0))[()]

    def simulate(self, size: int, *, seed: Any = None) -> Any:
        """An array of so many independent yields."""
        draws = self._draw(generator(seed), whole(size, "size", 1, MAX_LENGTH))
        return self._shift + self._scale * draws

    @property
    def mean(self) -> Any:
        """The expected yield."""
        return self._shift + self._scale * self._moments()[0]

    @property
    def variance(self) -> Any:
        """In the yield's units, squared."""
        return self._scale**2 * self._moments()[1]

    @property
    def skewness(self) -> Any:
        """Negative where poor harvests make the longer tail."""
        return self._moments()[2]

    @property
    def kurtosis(self) -> Any:
        """3 for a normal."""
        return self._moments()[3]

    @cached_property
    def _slices(self) -> Slices:
        """The integral of the quantile function Q up to p is p Q(p) - shortfall(Q(p))."""
        even = special.ndtr(_CUTS.reshape(-1, *[1] * np.ndim(self.mean)))
        quantiles = self.quantile(even)
        # Where a discrete distribution steps to its next value, the edge before moves up to there.
        steps = self.cdf(quantiles)
        following = np.concatenate([even[1:], even[-1:]])
        edges = np.where((even < steps) & (steps < following - 1e-12), steps, even)
        chances = np.diff(edges, axis=0)
        integrals = edges * quantiles - self.shortfall(quantiles)
        # Where a slice has hardly any chance, the difference of two integrals is mostly rounding.
        yields = np.clip(np.diff(integrals, axis=0) / chances, quantiles[:-1], quantiles[1:])
        densities = np.exp(-0.5 * special.ndtri(edges) ** 2) / _ROOT_TWO_PI
        return Slices(edges, yields, -np.diff(densities, axis=0) / chances)

    def _table(self, index: pd.Index) -> pd.DataFrame:
        names = ("mean", "variance", "skewness", "kurtosis")
        return pd.DataFrame({name: getattr(self, name) for name in names}, index)

    def __repr__(self) -> str:
        about = ", ".join(
            f"{k} {number(v, 5)}" for k, v in self._table(pd.Index([0])).loc[0].items()
        )
        return f"<{type(self).__name__} yield: {about}>"


@dataclass(frozen=True, eq=False, repr=False)
class Beta(Distribution):
    alpha: Any
    beta: Any

    def _logpdf(self, z: Any) -> Any:
        inside = special.xlogy(self.alpha - 1, z) + special.xlog1py(self.beta - 1, -z)
        return np.where((z < 0) | (z > 1), -np.inf, inside - special.betaln(self.alpha, self.beta))

    def _cdf(self, z: Any) -> Any:
        return special.betainc(self.alpha, self.beta, np.clip(z, 0, 1))

    def _quantile(self, p: Any) -> Any:
        return special.betaincinv(self.alpha, self.beta, p)

    def _shortfall(self, z: Any) -> Any:
        a = self.alpha
        b = self.beta
        # z times the density of Beta(a, b) is a / (a + b) times that of Beta(a + 1, b).
        return z * self._cdf(z) - a / (a + b) * special.betainc(a + 1, b, np.clip(z, 0, 1))

    def _moments(self) -> tuple[Any, Any, Any, Any]:
        a = self.alpha
        b = self.beta
        c = self.alpha + self.beta
        skewness = 2 * (b - a) * np.sqrt((c + 1) / (a * b)) / (c + 2)
        excess = 6 * ((a - b) ** 2 * (c + 1) / (a * b * (c + 2)) - 1) / (c + 3)
        return a / c, a * b / (c * c * (c + 1)), skewness, 3 + excess

    def _draw(self, rng: np.random.Generator, size: int) -> Any:
        return rng.beta(self.alpha, self.beta, size)


def _normal_shortfall(z: Any) -> Any:
    return z * special.ndtr(z) + np.exp(-0.5 * z * z) / _ROOT_TWO_PI


class Normal(Distribution):
    def _logpdf(self, z: Any) -> Any:
        return -0.5 * z * z - math.log(_ROOT_TWO_PI)

    def _cdf(self, z: Any) -> Any:
        return special.ndtr(z)

    def _quantile(self, p: Any) -> Any:
        return special.ndtri(p)

    def _shortfall(self, z: Any) -> Any:
        return _normal_shortfall(z)

    def _moments(self) -> tuple[Any, Any, Any, Any]:
        return 0.0, 1.0, 0.0, 3.0


class Logistic(Distribution):
    def _logpdf(self, z: Any) -> Any:
        return special.log_expit(z) + special.log_expit(-z)

    def _cdf(self, z: Any) -> Any:
        return special.expit(z)

    def _quantile(self, p: Any) -> Any:
        return special.logit(p)

    def _shortfall(self, z: Any) -> Any:
        return np.logaddexp(0.0, z)

    def _moments(self) -> tuple[Any, Any, Any, Any]:
        return 0.0, math.pi**2 / 3, 0.0, 4.2


@dataclass(frozen=True, eq=False, repr=False)
class Lognormal(Distribution):
    log_sd: Any

    def _score(self, z: Any) -> Any:
        return np.log(np.maximum(z, 0.0)) / self.log_sd

    def _logpdf(self, z: Any) -> Any:
        inside = -0.5 * self._score(z) ** 2 - np.log(z * self.log_sd * _ROOT_TWO_PI)
        return np.where(z <= 0, -np.inf, inside)

    def _cdf(self, z: Any) -> Any:
        return special.ndtr(self._score(z))

    def _quantile(self, p: Any) -> Any:
        return np.exp(self.log_sd * special.ndtri(p))

    def _shortfall(self, z: Any) -> Any:
        # E[Z; Z ≤ z] = E Z · Φ(log(z) / σ - σ).
        return z * self._cdf(z) - self._moments()[0] * special.ndtr(self._score(z) - self.log_sd)

    def _moments(self) -> tuple[Any, Any, Any, Any]:
        w = np.exp(self.log_sd**2)
        less = np.expm1(self.log_sd**2)
        return np.sqrt(w), w * less, (w + 2) * np.sqrt(less), w**4 + 2 * w**3 + 3 * w**2 - 3


@dataclass(frozen=True, eq=False, repr=False)
class Weibull(Distribution):
    shape: Any

    def _logpdf(self, z: Any) -> Any:
        inside = np.log(self.shape) + special.xlogy(self.shape - 1, z) - z**self.shape
        return np.where(z < 0, -np.inf, inside)

    def _cdf(self, z: Any) -> Any:
        return -np.expm1(-(np.maximum(z, 0.0) ** self.shape))

    def _quantile(self, p: Any) -> Any:
        return (-np.log1p(-p)) ** (1 / self.shape)

    def _shortfall(self, z: Any) -> Any:
        # Z^shape is exponential, so E[Z; Z ≤ z] is an incomplete gamma function of z^shape.
        order = 1 + 1 / self.shape
        power = np.maximum(z, 0.0) ** self.shape
        return z * self._cdf(z) - special.gamma(order) * special.gammainc(order, power)

    def _moments(self) -> tuple[Any, Any, Any, Any]:
        m1, m2, m3, m4 = (special.gamma(1 + j / self.shape) for j in (1, 2, 3, 4))
        variance = m2 - m1**2
        third = m3 - 3 * m1 * m2 + 2 * m1**3
        fourth = m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
        return m1, variance, third / variance**1.5, fourth / variance**2


@dataclass(frozen=True, eq=False, repr=False)
class Mixture(Distribution):
    """Of normals. The last axis of each parameter runs over them."""

    weights: Any
    means: Any
    sds: Any

    def _scores(self, z: Any) -> Any:
        return (z[..., None] - self.means) / self.sds

    def _logpdf(self, z: Any) -> Any:
        logs = np.log(self.weights / self.sds / _ROOT_TWO_PI) - 0.5 * self._scores(z) ** 2
        return special.logsumexp(logs, axis=-1)

    def _cdf(self, z: Any) -> Any:
        return (self.weights * special.ndtr(self._scores(z))).sum(-1)

    def _quantile(self, p: Any) -> Any:
        """By bisection, between the components' own quantiles."""
        own = self.means + self.sds * special.ndtri(p)[..., None]
        low = own.min(-1)
        high = own.max(-1)
        for _ in range(50):
            middle = np.asarray((low + high) / 2)
            below = self._cdf(middle) < p
            low = np.where(below, middle, low)
            high = np.where(below, high, middle)
        return high

    def _shortfall(self, z: Any) -> Any:
        return (self.weights * self.sds * _normal_shortfall(self._scores(z))).sum(-1)

    def _moments(self) -> tuple[Any, Any, Any, Any]:
        mean = (self.weights * self.means).sum(-1)
        d = self.means - mean[..., None]
        v = self.sds**2
        central = d**2 + v, d**3 + 3 * d * v, d**4 + 6 * d**2 * v + 3 * v**2
        variance, third, fourth = ((self.weights * each).sum(-1) for each in central)
        return mean, variance, third / variance**1.5, fourth / variance**2

    def _draw(self, rng: np.random.Generator, size: int) -> Any:
        count = len(self.weights)
        chosen = np.arange(size), rng.choice(count, size, p=self.weights)
        means, sds = (np.broadcast_to(x, (size, count))[chosen] for x in (self.means, self.sds))
        return rng.normal(means, sds)


class Empirical(Mixture):
    """`means`, in rising order, each as likely as the others."""

    def _logpdf(self, z: Any) -> Any:
        raise SpecificationError(
            "An empirical distribution has no density. Use density='kernel'.", "density"
        )

    def _cdf(self, z: Any) -> Any:
        # A value that has been shifted and scaled back may be off by a rounding.
        shares = (self.means <= z[..., None] + 1e-12 * np.ptp(self.means)).mean(-1)
        return np.where(np.isnan(z), np.nan, shares)

    def _quantile(self, p: Any) -> Any:
        ranks = np.ceil(p * len(self.means) - 1e-9).astype(int)
        return self.means[np.maximum(ranks - 1, 0)]

    def _shortfall(self, z: Any) -> Any:
        return np.maximum(z[..., None] - self.means, 0.0).mean(-1)
