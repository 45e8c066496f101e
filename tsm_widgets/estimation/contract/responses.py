"""Several equations, and their responses to each other's shocks."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from ...arrays import Floats
from .core import Problem


class Joint(Problem):
    """Its `paths` have a column for each equation, and it simulates a DataFrame of its `series`."""

    absence = "This takes a model of several equations."

    equations: Sequence[str]
    series: Sequence[str]
    #: For each parameter of one equation: that equation, and the parameter's name within it.
    places: Mapping[str, tuple[str, str]]
    #: The cointegrating rank that the model imposes, or 0.
    rank: int

    @abstractmethod
    def error_covariances(self, theta: Floats) -> Floats:
        """The errors' covariance matrix at each date, or one for all."""

    @abstractmethod
    def responses(self, theta: Floats, steps: int, regime: int | None) -> tuple[Floats, Floats]:
        """By lag, series and equation, the effects of unit errors; and their covariance matrix."""

    @abstractmethod
    def resampled(self, theta: Floats, rng: np.random.Generator) -> "Joint":
        """This model on series generated from whole rows of its own residuals."""
