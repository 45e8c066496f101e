"""The distributions F in P(y = 1) = F(index)."""

import math
from typing import Any

import numpy as np
from scipy import special


class Link:
    """A symmetric one, unless `log_between` is overridden."""

    def cdf(self, v: Any) -> Any:
        return special.ndtr(v)

    def log_cdf(self, v: Any) -> Any:
        return special.log_ndtr(v)

    def log_density(self, v: Any) -> Any:
        return -0.5 * (v * v + math.log(2 * math.pi))

    def quantile(self, p: Any) -> Any:
        return special.ndtri(p)

    def log_between(self, low: Any, high: Any) -> Any:
        """From the nearer tail, so that a small probability keeps its digits."""
        flip = low > 0
        small = np.where(flip, -high, low)
        large = np.where(flip, -low, high)
        most = self.log_cdf(large)
        return most + np.log1p(-np.exp(self.log_cdf(small) - most))


class Logistic(Link):
    def cdf(self, v: Any) -> Any:
        return special.expit(v)

    def log_cdf(self, v: Any) -> Any:
        return np.minimum(v, 0) - np.log1p(np.exp(-np.abs(v)))

    def log_density(self, v: Any) -> Any:
        return -np.abs(v) - 2 * np.log1p(np.exp(-np.abs(v)))

    def quantile(self, p: Any) -> Any:
        return special.logit(p)


class ChiSquared(Link):
    """With mean 0 and variance 1, so that it tends to the normal as `nu` grows."""

    def __init__(self, nu: float) -> None:
        self.half = nu / 2
        self.root = math.sqrt(nu / 2)

    def _gamma(self, v: Any) -> Any:
        return np.maximum(self.half + self.root * v, 0.0)

    def cdf(self, v: Any) -> Any:
        return special.gammainc(self.half, self._gamma(v))

    def log_density(self, v: Any) -> Any:
        g = self._gamma(v)
        log_density = (self.half - 1) * np.log(g) - g - math.lgamma(self.half) + math.log(self.root)
        return np.where((g > 0) & (g < np.inf), log_density, -np.inf)

    def quantile(self, p: Any) -> Any:
        return (special.gammaincinv(self.half, p) - self.half) / self.root

    def log_between(self, low: Any, high: Any) -> Any:
        above = [special.gammaincc(self.half, self._gamma(end)) for end in (low, high)]
        return np.log(np.where(low > 0, above[0] - above[1], self.cdf(high) - self.cdf(low)))


LINKS = {"probit": Link(), "logit": Logistic()}
