"""The shape that all counties' standardised errors share, and a yield's distribution from it."""

from typing import Any

import numpy as np
from scipy import special

from ....arrays import Floats
from ..distributions import Mixture

#: Standardised errors are counted at these points. One beyond them counts at the end.
_STEP = 0.25
_GRID = np.arange(-10.0, 6.0 + _STEP, _STEP)
_BANDWIDTH = 0.3
#: A short record may hold no drought, so a Student t(3) with unit variance counts as so many years.
_PRIOR_YEARS = 2.0
_PRIOR = (1 + _GRID**2) ** -2 / ((1 + _GRID**2) ** -2).sum()
#: The chance of a disaster unlike any on record, which leaves any share of the trend alike.
DISASTER_CHANCE = 2e-4
_DISASTER_SHARES = np.arange(0.05, 1.0, 0.1)
#: Each normal lies at least so many s.d. above zero, so a negative yield has next to no chance.
_CLEARANCE = 5.0
_NODES = np.array([-4.0, -1.5, -0.5, 0.0, 0.5, 1.5, 4.0])


class PooledMixture(Mixture):
    """A mixture of many normals, whose quantiles start from a table of its distribution."""

    def _interpolated(self, p: Floats) -> Floats:
        """Quantiles to about a thousandth of an s.d., for a single county."""
        nodes = np.sort((self.means[:, None] + self.sds[:, None] * _NODES).ravel())
        scores = special.ndtri(np.clip(self._cdf(nodes), 1e-300, 1 - 1e-16))
        return np.interp(special.ndtri(p), scores, nodes)

    def _quantile(self, p: Any) -> Any:
        """By Newton's method, and by bisection wherever that has not settled."""
        if self.means.ndim > 1 or np.size(p) < 20:
            return super()._quantile(p)
        z = self._interpolated(p)
        for _ in range(3):
            heights = np.exp(-0.5 * self._scores(z) ** 2) @ (self.weights / self.sds)
            step = (self._cdf(z) - p) * np.sqrt(2 * np.pi) / heights
            z = z - step
        unsettled = ~(np.abs(step) < 1e-6 * self.sds.max())
        if unsettled.any():
            z[unsettled] = super()._quantile(p[unsettled])
        return z


def quick_quantiles(yields: PooledMixture, probabilities: Floats) -> Floats:
    """For simulation, where there are too many to solve for each."""
    return yields._shift + yields._scale * yields._interpolated(probabilities)


class ErrorShape:
    """A kernel density of the standardised errors, which keeps their mean and variance."""

    def __init__(self, errors: Floats, weights: Floats, effective_years: float) -> None:
        # Each error is shared between the two points beside it, which keeps the mean.
        places = (np.clip(errors, _GRID[0], _GRID[-1]) - _GRID[0]) / _STEP
        below = np.minimum(places.astype(int), len(_GRID) - 2)
        upper_share = places - below
        counted = np.bincount(below, weights * (1 - upper_share), len(_GRID))
        counted += np.bincount(below + 1, weights * upper_share, len(_GRID))
        prior_share = _PRIOR_YEARS / (_PRIOR_YEARS + effective_years)
        self.weights = (1 - prior_share) * counted / counted.sum() + prior_share * _PRIOR
        mean = self.weights @ _GRID
        variance = self.weights @ (_GRID - mean) ** 2
        narrowing = np.sqrt(variance / (variance + _BANDWIDTH**2))
        self.centres = mean + narrowing * (_GRID - mean)
        self.bandwidth = narrowing * _BANDWIDTH

    def distribution(self, trend: Any, spread: Any) -> PooledMixture:
        """Of trend + spread × error, for one county or an array of them."""
        variation = np.asarray(spread / trend)[..., None]
        ordinary = np.maximum(1 + variation * self.centres, _DISASTER_SHARES[0])
        disasters = np.broadcast_to(_DISASTER_SHARES, (*np.shape(trend), len(_DISASTER_SHARES)))
        means = np.concatenate([ordinary, disasters], axis=-1)
        ordinary_sds = np.broadcast_to(variation * self.bandwidth, ordinary.shape)
        sds = np.concatenate([ordinary_sds, np.full(disasters.shape, 0.05)], axis=-1)
        disaster_weights = np.full(len(_DISASTER_SHARES), DISASTER_CHANCE / len(_DISASTER_SHARES))
        weights = np.concatenate([(1 - DISASTER_CHANCE) * self.weights, disaster_weights])
        return PooledMixture(weights, means, np.minimum(sds, means / _CLEARANCE), _scale=trend)
