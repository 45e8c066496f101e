"""What an equation asks of its variance model, and the simplest answer."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Floats
from ...estimation.parameters import Parameter


class VarianceProcess(ABC):
    """`values` are its own parameters, `shocks` the stack of u, and `x` its regressors by row."""

    parameters: Sequence[Parameter]
    #: The pre-sample variance, where there is one that does not move with the parameters.
    presample_variance: float | None = None

    @abstractmethod
    def starts(self, variance: float) -> Iterator[list[float]]:
        """Starting values for shocks of this variance, the most promising first."""

    @abstractmethod
    def filter(self, values: Floats, shocks: Floats, x: Floats) -> Floats:
        """The stack of h. Its derivatives end with its own, after the mean's if those matter."""

    @abstractmethod
    def forecast(self, values: Floats, u: Floats, h: Floats, x: Floats) -> Floats:
        """The expected h at each column of `x`, after the sample `u` and `h`."""

    @abstractmethod
    def simulate(self, values: Floats, u: Floats, draws: Floats, x: Floats) -> Floats:
        """The shocks that `draws` become, from the pre-sample values of the sample `u`."""


class ConstantVariance(VarianceProcess):
    parameters = (Parameter("sigma2", 0.0, open_below=True, testable=False),)

    def starts(self, variance: float) -> Iterator[list[float]]:
        yield [variance]

    def filter(self, values: Floats, shocks: Floats, x: Floats) -> Floats:
        stack = np.empty((2, shocks.shape[1]))
        stack[0] = values[0]
        stack[1] = 1.0
        return stack

    def forecast(self, values: Floats, u: Floats, h: Floats, x: Floats) -> Floats:
        return np.full(x.shape[1], values[0])

    def simulate(self, values: Floats, u: Floats, draws: Floats, x: Floats) -> Floats:
        return math.sqrt(values[0]) * draws
