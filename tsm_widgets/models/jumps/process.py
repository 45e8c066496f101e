"""The jump process at given parameters: its counts, moments and paths."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ...arrays import Floats
from ...kernels.jumps import count_weights


class JumpProcess(NamedTuple):
    poisson: bool
    drift: float
    jump_mean: float
    noise_var: float
    jump_var: float
    jump_rate: float
    carryover: float = 0.0

    @property
    def theta(self) -> Floats:
        return np.array(self[1:], dtype=float)

    def scaled(self, size: float) -> "JumpProcess":
        """With every jump multiplied by `size`."""
        return self._replace(jump_mean=size * self.jump_mean, jump_var=size**2 * self.jump_var)

    def weights(self) -> Floats:
        """The probabilities of 0, 1, ... jumps in a period, and their derivatives by the rate."""
        return count_weights(float(self.jump_rate), np.array([self.poisson, 0.0]))

    def totals(self, periods: int) -> tuple[Floats, Floats]:
        """The likely numbers of jumps in all of `periods`, and their probabilities."""
        rate = self.jump_rate
        expected = self.jump_rate * periods
        reach = 7 * math.sqrt(expected) + 12
        top = expected + reach if self.poisson else min(expected + reach, periods)
        n = np.arange(max(math.floor(expected - reach), 0), math.floor(top) + 1, dtype=float)
        logs = -special.gammaln(n + 1)
        if self.poisson:
            return n, np.exp(logs + special.xlogy(n, expected) - expected)
        logs += special.gammaln(periods + 1) - special.gammaln(periods - n + 1)
        return n, np.exp(logs + special.xlogy(n, rate) + special.xlog1py(periods - n, -rate))

    @property
    def step_mean(self) -> float:
        """E J."""
        return self.jump_rate * self.jump_mean

    @property
    def step_variance(self) -> float:
        """Var J."""
        rate = self.jump_rate
        return rate * (self.jump_var + (1 if self.poisson else 1 - rate) * self.jump_mean**2)

    @property
    def change_mean(self) -> float:
        return self.drift + (1 + self.carryover) * self.step_mean

    @property
    def change_variance(self) -> float:
        return (1 + self.carryover**2) * self.step_variance + 2 * self.noise_var

    @property
    def permanent_share(self) -> float:
        return 1 - 2 * self.noise_var / self.change_variance

    def changes(self) -> tuple[Floats, Floats, Floats]:
        """The law of a change, as the weights, means and standard deviations of its normals."""
        chances = self.weights()[0]
        now = np.arange(len(chances))[:, None]
        rho = self.carryover
        means = self.drift + self.jump_mean * (now + rho * now.T)
        variances = 2 * self.noise_var + self.jump_var * (now + rho**2 * now.T)
        return np.outer(chances, chances).ravel(), means.ravel(), np.sqrt(variances).ravel()

    def moving_average_mse(self, n: Floats) -> Floats:
        """The mean squared error of forecasting y by the mean of its last n values."""
        rho = self.carryover
        # The error is Σ w_j (drift + J(-j) + ρ J(-j-1)) plus noise, with w_j = 1 - j/n for j < n.
        # So Var J has the weight (1 + ρ²) Σ w_j² + 2ρ Σ w_j w_(j+1), and the bias is E Δy Σ w_j.
        weight = (1 + rho**2) * (n + 1) * (2 * n + 1) / (6 * n) + 2 * rho * (n**2 - 1) / (3 * n)
        bias = self.change_mean * (n + 1) / 2
        return bias**2 + self.noise_var * (1 + 1 / n) + self.step_variance * weight

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        """Rows of standard normal noise, counts of jumps, and their standard normal sizes."""
        # By inversion, so that under one seed a higher rate only adds jumps.
        counts = np.searchsorted(self.weights()[0].cumsum()[:-1], rng.random(size), side="right")
        return np.array([rng.standard_normal(size), counts, rng.standard_normal(size)], dtype=float)

    def path(self, first: float, shocks: Floats) -> Floats:
        """The values after `first`. The first column of `shocks` is that value's own."""
        noise, counts, sizes = shocks
        jumps = counts * self.jump_mean + np.sqrt(counts * self.jump_var) * sizes
        level = np.cumsum(self.drift + jumps[1:] + self.carryover * jumps[:-1])
        return first + level + math.sqrt(self.noise_var) * (noise[1:] - noise[0])
