"""A model's one-step errors, and the law of its shocks."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats


class Paths(NamedTuple):
    """The dependent variable, its one-step errors and their variances, on `Problem.index`."""

    actual: Floats
    residuals: Floats
    variance: Floats

    @property
    def standardised(self) -> Floats:
        return self.residuals / np.sqrt(self.variance)


class ErrorDistribution(ABC):
    """A distribution of shocks with mean 0 and variance 1, at given shape parameters."""

    name: str
    is_symmetric: bool

    @abstractmethod
    def psi(self, z: Floats) -> Floats:
        """Minus the slope of the log density. It is z for the normal."""

    @abstractmethod
    def cdf(self, z: Any) -> Any: ...

    @abstractmethod
    def quantile(self, probability: Any) -> Any: ...

    @abstractmethod
    def draw(self, rng: np.random.Generator, size: int) -> Floats: ...
