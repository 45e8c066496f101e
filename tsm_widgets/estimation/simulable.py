"""The part of the contract that runs a model forwards from given shocks."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..data.terms import Term
from ..errors import SpecificationError
from ..sampling.noise import Noise
from .schemes import Shocks
from .testable import Testable

#: From draws, a row for each replication: the estimates, the Hessians and the scores' outer
#: products along the fit's axes, and whether each was found.
Batch = Callable[[Floats], tuple[Floats, Floats, Floats, Any]]


def covariance_from(given: Any, size: int) -> Floats:
    """A number, a variance for each equation, or a matrix."""
    try:
        found = np.array(given, dtype=float)
        found = found if found.ndim == 2 else np.diag(np.broadcast_to(found, size))
        if (
            found.shape == (size, size)
            and np.allclose(found, found.T)
            and np.isfinite(np.linalg.cholesky(found)).all()
        ):
            return found
    except (TypeError, ValueError, np.linalg.LinAlgError):
        pass
    matrix = f", or a {size} by {size} covariance matrix" * (size > 1)
    raise SpecificationError(f"sigma2 must be a positive number{matrix}.", "params")


class Simulable(Testable):
    """Draws are all the randomness of a simulation. Noise is the standardised shocks among them."""

    #: Whether the model lets the variance change with the past.
    heteroscedastic = False
    #: The columns whose future values a forecast needs.
    exogenous: Sequence[str] = ()
    #: Those columns' terms, with their lags.
    future_terms: Sequence[Term] = ()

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

    @property
    def noise_rows(self) -> int:
        return 1

    def draw(self, theta: Floats, rng: np.random.Generator, length: int) -> Floats:
        """By default, a unit-variance shock for each period."""
        return self.law(theta).draw(rng, length)

    def with_noise(self, draws: Floats, noise: Floats) -> Floats:
        """`draws`, which may be changed, with other shocks."""
        np.atleast_2d(draws)[: len(noise), -noise.shape[1] :] = noise
        return draws

    def drawn(self, theta: Floats, rng: np.random.Generator, noise: Floats | None) -> Floats:
        """For the whole sample."""
        draws = self.draw(theta, rng, self.sample_length)
        return draws if noise is None else self.with_noise(draws, noise)

    @abstractmethod
    def simulate(self, theta: Floats, shocks: Floats) -> pd.Series:
        """The series, from the sample's start, that these draws produce."""

    def sampled(
        self, theta: Floats, rng: np.random.Generator, noise: Floats | None = None
    ) -> pd.Series:
        """A simulation of all the rows that the criterion spans."""
        return self.simulate(theta, self.drawn(theta, rng, noise))

    def pool(self, theta: Floats) -> Floats:
        """The residuals as shocks, with a row for each equation."""
        return (self.whitening(theta) @ self._columns(theta)[0][:, :, None])[:, :, 0].T

    def resampler(self, theta: Floats, shocks: Shocks, spent: float) -> Noise:
        """`spent` is the number of parameters in each equation's mean."""
        pool = self.pool(theta)
        if shocks._keeps_dependence:
            self.need_sequence("Resampling by blocks, frequencies or a sieve")
        if self.heteroscedastic or not self.has_iid_shocks:
            pool = pool / pool.std(axis=1, keepdims=True)
        else:
            pool = pool * np.sqrt(pool.shape[1] / max(pool.shape[1] - spent, 1))
        return shocks._resampling(self.on_every_row(pool) if shocks.kind == "wild" else pool)

    def on_every_row(self, values: Floats) -> Floats:
        """From the observations to the periods of a simulation, with zeros in the gaps."""
        found = np.zeros((len(values), self.sample_length))
        rows = self.simulated_rows(self.sample_length)
        found[:, np.searchsorted(rows, self.positions())] = values
        return found

    def stationary_start(self, theta: Floats) -> tuple[int, Callable[[int], Floats] | None]:
        """The periods to discard; and by length, what multiplies normal draws for the far past."""
        raise SpecificationError(
            "A stationary start is for ARIMA by method='exact', and for linear models with a "
            "fractional d. Otherwise give presample a number of periods to discard.",
            "presample",
        )

    def stated(self, theta: Floats, variances: dict[str, Any]) -> Floats | None:
        """Take the variances that are not parameters; or give the errors' covariance matrix."""
        return covariance_from(variances["sigma2"], self.noise_rows)

    def at_rest(self, theta: Floats) -> Floats | None:
        """If its states start from the data: each series' path from zero states, with no shocks."""
        return None

    def rebased(self, values: Floats, burn: int) -> Floats:
        """A simulation whose first rows are to be discarded. A unit root starts afresh after."""
        return values

    def batch(self, theta: Floats, constraints: Any, axes: Callable[[], Floats]) -> Batch | None:
        """If one kernel can simulate and refit, with no Python between."""
        return None
