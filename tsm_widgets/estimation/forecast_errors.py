"""How a forecast's errors move together from step to step. Undoing a difference needs that."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Floats

MOST_PATHS = 40_000
_FEWEST_PATHS = 1000
_MOST_DRAWS = 4_000_000


def paths_for(steps: int) -> int:
    """How many to simulate, where the user has not said. It is even."""
    return 2 * (min(MOST_PATHS, max(_MOST_DRAWS // steps, _FEWEST_PATHS)) // 2)


class JointErrors(Protocol):
    """Each is worked out only when it is asked for."""

    def linear(self) -> "LinearErrors | None":
        """The errors as sums of uncorrelated shocks, if they are such."""

    def paths(self) -> Floats:
        """Simulated errors about the forecast's mean: a row for a path, a column for a step."""


@dataclass(frozen=True, eq=False)
class LinearErrors:
    """error(h) = Σ responses[h - s]' shock(s), for s up to h, + loadings[:, h]' w.

    `responses` has a row for each kind of shock. `covariances` has the shocks' matrix at each
    step, or one for all. w is what is not known at the origin, with unit variances.
    """

    responses: Floats
    covariances: Floats
    loadings: Floats | None = None

    @classmethod
    def of_one_shock(
        cls, response: Floats, variance: Floats | float, loadings: Floats | None = None
    ) -> "LinearErrors":
        return cls(response[None], np.reshape(variance, (-1, 1, 1)), loadings)

    def linear(self) -> "LinearErrors":
        return self

    def filtered(self, apply: Callable[[Floats], Floats]) -> "LinearErrors":
        """The errors after a linear filter, which starts from zero, along the last axis."""
        loadings = None if self.loadings is None else apply(self.loadings)
        return LinearErrors(apply(self.responses), self.covariances, loadings)

    def variances(self) -> Floats:
        kinds, steps = self.responses.shape
        total = np.zeros(steps) if self.loadings is None else np.sum(self.loadings**2, axis=0)
        if len(self.covariances) == 1:
            each_lag = np.einsum("is,ij,js->s", self.responses, self.covariances[0], self.responses)
            return total + np.cumsum(each_lag)
        for i, j in np.ndindex(kinds, kinds):
            products = self.responses[i] * self.responses[j]
            total += np.convolve(products, self.covariances[:, i, j])[:steps]
        return total

    def paths(self) -> Floats:
        """With normal shocks, in pairs of opposite signs, and always the same ones."""
        from scipy.signal import fftconvolve

        kinds, steps = self.responses.shape
        rng = np.random.default_rng(0)
        half = paths_for(steps) // 2
        sizes, axes = np.linalg.eigh(self.covariances)
        roots = np.broadcast_to(axes * np.sqrt(sizes.clip(0))[:, None], (steps, kinds, kinds))
        errors = np.zeros((half, steps))
        for column in range(kinds):
            draws = rng.standard_normal((half, steps))
            for kind in np.flatnonzero(roots[:, :, column].any(axis=0)):
                shocks = draws * roots[:, kind, column]
                errors += fftconvolve(shocks, self.responses[None, kind], axes=1)[:, :steps]
        if self.loadings is not None:
            errors += rng.standard_normal((half, len(self.loadings))) @ self.loadings
        return np.vstack([errors, -errors])


@dataclass(frozen=True, eq=False)
class SimulatedErrors:
    """Paths that are at hand."""

    errors: Floats

    def linear(self) -> None:
        return None

    def paths(self) -> Floats:
        return self.errors
