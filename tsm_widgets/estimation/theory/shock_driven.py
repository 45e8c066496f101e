"""Simulation and resampling of a series that its standardised shocks alone determine."""

from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import SpecificationError
from ...sampling.noise import Noise
from ..contract import Resampling, Residuals, Simulation
from ..schemes import Shocks


def covariance_from(given: Any, size: int) -> Floats:
    """From a number, a variance for each equation, or a matrix."""
    try:
        matrix = np.array(given, dtype=float)
        if matrix.ndim != 2:
            matrix = np.diag(np.broadcast_to(matrix, size))
        if (
            matrix.shape == (size, size)
            and np.allclose(matrix, matrix.T)
            and np.isfinite(np.linalg.cholesky(matrix)).all()
        ):
            return matrix
    except (TypeError, ValueError, np.linalg.LinAlgError):
        pass
    other = f", or a {size} by {size} covariance matrix" if size > 1 else ""
    raise SpecificationError(f"sigma2 must be a positive number{other}.", "params")


class ShockDriven(Residuals, Simulation, Resampling):
    """Assumes one shock a period, drawn from `law`, which the standardised residual estimates."""

    @property
    def noise_rows(self) -> int:
        return 1

    def draw(self, theta: Floats, rng: np.random.Generator, length: int) -> Floats:
        return self.law(theta).draw(rng, length)

    def with_noise(self, draws: Floats, noise: Floats) -> Floats:
        np.atleast_2d(draws)[: len(noise), -noise.shape[1] :] = noise
        return draws

    def stated(self, theta: Floats, variances: dict[str, Any]) -> Floats | None:
        return covariance_from(variances["sigma2"], self.noise_rows)

    def change_cdf(self, theta: Floats, x: Floats, rng: np.random.Generator, series: int) -> Floats:
        before = self.history().to_numpy()[max(self.rows.start - 1, 0) : self.rows.start]
        paths = [np.append(before, self.sampled(theta, rng)) for _ in range(series)]
        changes = np.diff(paths).ravel()
        changes = np.sort(changes[~np.isnan(changes)])
        return np.searchsorted(changes, x, side="right") / len(changes)

    def pool(self, theta: Floats) -> Floats:
        """The residuals as shocks, with a row for each equation."""
        residuals, _ = self.residual_columns(theta)
        return (self.whitening(theta) @ residuals[:, :, None])[:, :, 0].T

    def resampler(self, theta: Floats, shocks: Shocks, spent: float) -> Noise:
        pool = self.pool(theta)
        nobs = pool.shape[1]
        if shocks._keeps_dependence:
            self.need_sequence("Resampling by blocks, frequencies or a sieve")
        if self.heteroscedastic or not self.has_iid_shocks:
            pool = pool / pool.std(axis=1, keepdims=True)
        else:
            pool = pool * np.sqrt(nobs / max(nobs - spent, 1))
        return shocks._resampling(self._on_every_row(pool) if shocks.kind == "wild" else pool)

    def _on_every_row(self, values: Floats) -> Floats:
        """From the observations to the periods of a simulation, with zeros in the gaps."""
        spread = np.zeros((len(values), self.sample_length))
        rows = self.simulated_rows(self.sample_length)
        spread[:, np.searchsorted(rows, self.positions())] = values
        return spread
