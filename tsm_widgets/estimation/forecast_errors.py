"""How a forecast's errors move together from step to step. Undoing a difference needs that."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..arrays import Floats
from ..errors import SpecificationError

MOST_PATHS = 40_000
_FEWEST_PATHS = 1000
_MOST_DRAWS = 4_000_000
_MOST_JOINT_STEPS = 2000
_MOST_LEVELS = 1000


def check_joint_steps(steps: int) -> None:
    """For a model that needs the covariance of every pair of steps."""
    if steps > _MOST_JOINT_STEPS:
        raise SpecificationError(
            f"With this model a difference can be undone for {_MOST_JOINT_STEPS:,} steps at most.",
            "steps",
        )


def paths_for(steps: int) -> int:
    """How many to simulate, where the user has not said. It is even."""
    return 2 * (min(MOST_PATHS, max(_MOST_DRAWS // steps, _FEWEST_PATHS)) // 2)


class PathRequest(NamedTuple):
    """For paths other than a forecast's own. Their number is even."""

    replications: int
    rng: np.random.Generator

    @classmethod
    def usual(cls, steps: int) -> "PathRequest":
        return cls(paths_for(steps), np.random.default_rng(0))


class JointErrors(Protocol):
    """Each is worked out only when it is asked for."""

    def linear(self) -> "LinearErrors | None":
        """The errors as sums of uncorrelated shocks, if they are such."""

    def paths(self, request: PathRequest | None = None) -> Floats:
        """Simulated errors about the forecast's mean: a row for a path, a column for a step.

        With no request they are always the same ones.
        """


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

    @classmethod
    def of_steps(cls, covariance: Floats) -> "LinearErrors":
        """From the covariance matrix of the errors at all the steps."""
        sizes, axes = np.linalg.eigh(covariance)
        return cls.of_one_shock(np.zeros(len(sizes)), 0.0, (axes * np.sqrt(sizes.clip(0))).T)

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

    def paths(self, request: PathRequest | None = None) -> Floats:
        """With normal shocks, in pairs of opposite signs."""
        from scipy.signal import fftconvolve

        kinds, steps = self.responses.shape
        replications, rng = request or PathRequest.usual(steps)
        half = replications // 2
        sizes, axes = np.linalg.eigh(self.covariances)
        roots = axes * np.sqrt(sizes.clip(0))[:, None]
        responses = self.responses
        if len(roots) == 1:  # then each of the independent draws has one response
            responses = roots[0].T @ responses
            roots = np.diag(responses.any(axis=1) * 1.0)[None]
        errors = np.zeros((half, steps))
        for column in range(kinds):
            draws = rng.standard_normal((half, steps))
            for kind in np.flatnonzero(roots[:, :, column].any(axis=0)):
                shocks = draws * roots[:, kind, column]
                errors += fftconvolve(shocks, responses[None, kind], axes=1)[:, :steps]
        if self.loadings is not None:
            errors += rng.standard_normal((half, len(self.loadings))) @ self.loadings
        return np.vstack([errors, -errors])


@dataclass(frozen=True, eq=False)
class SimulatedErrors:
    """Paths that are at hand."""

    errors: Floats

    def linear(self) -> None:
        return None

    def paths(self, request: PathRequest | None = None) -> Floats:
        if request is None:
            return self.errors
        return request.rng.choice(self.errors, request.replications)


@dataclass(frozen=True, eq=False)
class IndependentErrors:
    """Each step has its own law. `quantile` gives theirs, in units of their `se`."""

    quantile: Callable[[float], Any]
    se: Floats

    def linear(self) -> LinearErrors:
        return LinearErrors.of_one_shock(np.eye(1, len(self.se))[0], self.se**2)

    def paths(self, request: PathRequest | None = None) -> Floats:
        """Each step takes its quantiles at evenly spread levels, in an order of its own."""
        replications, rng = request or PathRequest.usual(len(self.se))
        count = min(replications, _MOST_LEVELS)
        offset = 0.5 if request is None else rng.random()
        errors = [self.se * self.quantile((i + offset) / count) for i in range(count)]
        return rng.permuted(np.resize(errors, (replications, len(self.se))), axis=0)
