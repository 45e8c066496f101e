"""Running a model forwards, from its own shocks or from resampled residuals."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...errors import SpecificationError
from ...sampling.noise import Noise
from ..parameters import Constraints
from ..schemes import Shocks
from .core import Problem

#: From draws, a row for each replication: the estimates, the Hessians and the scores' outer
#: products along the fit's axes, and whether each was found.
Batch = Callable[[Floats], tuple[Floats, Floats, Floats, Any]]


class Simulation(Problem):
    """Draws are all the randomness of a simulation. Noise is the standardised shocks among them."""

    absence = "This kind of model does not say how its data arise, so it cannot be simulated."

    #: Pre-sample variances that do not move with the parameters, if it has such.
    presample_variance: Any = None

    @property
    @abstractmethod
    def noise_rows(self) -> int:
        """How many shocks a period has."""

    @abstractmethod
    def draw(self, theta: Floats, rng: np.random.Generator, length: int) -> Floats:
        """The draws for so many periods."""

    @abstractmethod
    def with_noise(self, draws: Floats, noise: Floats) -> Floats:
        """`draws`, which may be changed, with other shocks."""

    @abstractmethod
    def simulate(self, theta: Floats, shocks: Floats) -> pd.Series:
        """The series, from the sample's start, that these draws produce."""

    @abstractmethod
    def stated(self, theta: Floats, variances: dict[str, Any]) -> Floats | None:
        """Take the variances that are not parameters; or give the errors' covariance matrix."""

    @abstractmethod
    def change_cdf(self, theta: Floats, x: Floats, rng: np.random.Generator, series: int) -> Floats:
        """The model's distribution of the sample's changes, from so many `series` if need be."""

    @property
    def sample_length(self) -> int:
        """How many periods a simulation of the sample has."""
        return self.rows.stop - self.rows.start

    def simulated_rows(self, length: int) -> Ints:
        """Those of `history` that a simulation fills, which may run on past its end."""
        return np.arange(self.rows.start, self.rows.start + length)

    def check_length(self, length: int) -> None:
        """Refuse a simulation that cannot be this long."""
        return

    def drawn(self, theta: Floats, rng: np.random.Generator, noise: Floats | None) -> Floats:
        """The draws for the whole sample."""
        draws = self.draw(theta, rng, self.sample_length)
        return draws if noise is None else self.with_noise(draws, noise)

    def sampled(
        self, theta: Floats, rng: np.random.Generator, noise: Floats | None = None
    ) -> pd.Series:
        """A simulation of all the rows that the sample spans."""
        return self.simulate(theta, self.drawn(theta, rng, noise))

    def stationary_start(self, theta: Floats) -> tuple[int, Callable[[int], Floats] | None]:
        """The periods to discard; and by length, what multiplies normal draws for the far past."""
        raise SpecificationError(
            "A stationary start is for ARIMA by method='exact', and for linear models with a "
            "fractional d. Otherwise give presample a number of periods to discard.",
            "presample",
        )

    def at_rest(self, theta: Floats) -> Floats | None:
        """If its states start from the data: each series' path from zero states, with no shocks."""
        return None

    def rebased(self, values: Floats, burn: int) -> Floats:
        """A simulation whose first rows are to be discarded. A unit root starts afresh after."""
        return values


class Resampling(Problem):
    """Its residuals can stand in for its shocks, as in a bootstrap."""

    absence = "This kind of model has no shocks to resample."

    @abstractmethod
    def resampler(self, theta: Floats, shocks: Shocks, spent: float) -> Noise:
        """`spent` is the number of parameters in each equation's mean."""

    def batch(
        self, theta: Floats, constraints: Constraints, axes: Callable[[], Floats]
    ) -> Batch | None:
        """If one kernel can simulate and refit, with no Python between."""
        return None
