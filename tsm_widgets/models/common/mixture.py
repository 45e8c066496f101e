"""A mixture of shifted and scaled laws: what a model predicts one step ahead."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from .laws import ShockLaw


class Mixture(NamedTuple):
    """The arrays have a row for each component, and a column for each date."""

    weights: Floats
    means: Floats
    variances: Floats
    laws: Sequence[ShockLaw]

    @property
    def mean(self) -> Floats:
        return (self.weights * self.means).sum(axis=0)

    @property
    def variance(self) -> Floats:
        return (self.weights * (self.variances + (self.means - self.mean) ** 2)).sum(axis=0)

    def _each(self, function: str, x: Any) -> Floats:
        scaled = (x - self.means) / np.sqrt(self.variances)
        return np.array(
            [getattr(law, function)(z) for law, z in zip(self.laws, scaled, strict=True)]
        )

    def cdf(self, x: Any) -> Floats:
        return (self.weights * self._each("cdf", x)).sum(axis=0)

    def quantile(self, probability: float) -> Floats:
        own = np.array([[law.quantile(probability)] for law in self.laws])
        ends = self.means + np.sqrt(self.variances) * own
        low = ends.min(axis=0)
        high = ends.max(axis=0)
        for _ in range(45 * (len(self.laws) > 1)):
            middle = (low + high) / 2
            below = self.cdf(middle) < probability
            low = np.where(below, middle, low)
            high = np.where(below, high, middle)
        return (low + high) / 2

    def tail_mean(self, probability: float) -> Floats:
        end = self.quantile(probability)
        parts = (self.means - end) * self._each("cdf", end)
        parts += np.sqrt(self.variances) * self._each("partial_mean", end)
        return end + (self.weights * parts).sum(axis=0) / probability
