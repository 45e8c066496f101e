"""The jump process at given parameters: its counts, moments and paths."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ...arrays import Floats

#: The Poisson sum stops where less probability than this is left.
TAIL_MASS = 1e-10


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

    def weights(self, cap: int | None = None) -> Floats:
        """The probabilities of 0, 1, ... jumps in a period, and their derivatives by the rate."""
        rate = self.jump_rate
        if not self.poisson:
            return np.array([[1 - rate, rate], [-1.0, 1.0]])
        terms = [math.exp(-rate)]
        while len(terms) <= (cap or 2) or (cap is None and 1 - sum(terms) > TAIL_MASS):
            terms.append(terms[-1] * rate / len(terms))
        return np.array([terms, [a - b for a, b in zip([0.0, *terms], terms, strict=False)]])

    def totals(self, periods: int) -> tuple[Floats, Floats]:
        """The likely numbers of jumps in all of `periods`, and their probabilities."""
        rate, expected = self.jump_rate, self.jump_rate * periods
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

    def moving_average_mse(self, n: Floats) -> Floats:
        """The mean squared error of forecasting y by the mean of its last n values."""
        rho = self.carryover
        weight = (1 + rho**2) * (n + 1) * (2 * n + 1) / (6 * n) + 2 * rho * (n**2 - 1) / (3 * n)
        bias = self.change_mean * (n + 1) / 2
        return bias**2 + self.noise_var * (1 + 1 / n) + self.step_variance * weight

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        """Rows of standard normal noise, counts of jumps, and their standard normal sizes."""
        rate = self.jump_rate
        counts = rng.poisson(rate, size) if self.poisson else rng.binomial(1, rate, size)
        return np.array([rng.standard_normal(size), counts, rng.standard_normal(size)], dtype=float)

    def path(self, first: float, shocks: Floats) -> Floats:
        """The values after `first`. The first column of `shocks` is that value's own."""
        noise, counts, sizes = shocks
        jumps = counts * self.jump_mean + np.sqrt(counts * self.jump_var) * sizes
        level = np.cumsum(self.drift + jumps[1:] + self.carryover * jumps[:-1])
        return first + level + math.sqrt(self.noise_var) * (noise[1:] - noise[0])
