"""The distribution of future values, which is a mixture of normals."""

from typing import Any

import numpy as np
from scipy import special

from ...arrays import Floats
from ...estimation.forecast_errors import LinearErrors, PathRequest
from .process import JumpProcess

_NEGLIGIBLE = 1e-9


class ForecastMixture:
    """`state` has, for each latest count, its probability and the mean and variance of μ + ρJ.

    A jump before the last step counts 1 + ρ times, and one at the last step once. It also says
    how the errors move together, as `JointErrors` do.
    """

    name = "normal-mixture"

    def __init__(self, process: JumpProcess, state: Floats, steps: int) -> None:
        self.process = process
        self.state = state
        chance, centre, spread = state.T
        before = np.arange(steps)
        whole = 1 + process.carryover
        start = chance @ centre
        self.mean = start + process.drift * (before + 1) + process.step_mean * (whole * before + 1)
        known = chance @ (spread + (centre - start) ** 2) + process.noise_var
        self.se = np.sqrt(known + process.step_variance * (whole**2 * before + 1))
        self._doubt = np.sqrt(max(known - process.noise_var, 0.0))

    def linear(self) -> LinearErrors:
        process = self.process
        is_first = np.arange(len(self.se)) == 0
        responses = np.array([np.where(is_first, 1.0, 1 + process.carryover), is_first])
        variances = np.diag([process.step_variance, process.noise_var])
        return LinearErrors(responses, variances[None], np.full((1, len(self.se)), self._doubt))

    def paths(self, request: PathRequest | None = None) -> Floats:
        process = self.process
        steps = len(self.se)
        replications, rng = request or PathRequest.usual(steps)
        chance = self.state[:, 0]
        _, centre, spread = rng.choice(self.state, replications, p=chance / chance.sum()).T
        start = centre + np.sqrt(spread) * rng.standard_normal(replications)
        noise, counts, sizes = process.draw(rng, replications * steps).reshape(3, -1, steps)
        jumps = counts * process.jump_mean + np.sqrt(counts * process.jump_var) * sizes
        moves = process.drift + (1 + process.carryover) * jumps
        level = start[:, None] + moves.cumsum(axis=1) - process.carryover * jumps
        return level + np.sqrt(process.noise_var) * noise - self.mean

    def _components(self, step: int) -> tuple[Floats, Floats, Floats]:
        process = self.process
        whole = 1 + self.process.carryover
        chance, centre, spread = self.state.T[:, :, None, None]
        earlier, earlier_chance = (each[:, None] for each in process.totals(step))
        last, last_chance = process.totals(1)
        weights = chance * earlier_chance * last_chance
        means = centre + process.drift * (step + 1) + process.jump_mean * (whole * earlier + last)
        variances = spread + process.noise_var + process.jump_var * (whole**2 * earlier + last)
        kept = weights > _NEGLIGIBLE
        return weights[kept] / weights[kept].sum(), means[kept], np.sqrt(variances[kept])

    def quantile(self, probability: Any) -> Floats:
        """Each step's quantile, in standard errors from its mean."""
        return np.array([self._quantile(probability, step) for step in range(len(self.se))])

    def _quantile(self, probability: float, step: int) -> float:
        from scipy.optimize import brentq

        weights, means, sds = self._components(step)
        centres = (means - self.mean[step]) / self.se[step]
        widths = sds / self.se[step]
        ends = centres + special.ndtri(probability) * widths
        return brentq(
            lambda z: weights @ special.ndtr((z - centres) / widths) - probability,
            ends.min() - 1e-3,
            ends.max() + 1e-3,
        )
