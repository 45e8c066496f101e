"""Sources of shocks (TSM §13.5). Each is called with a generator and a length.

It gives a row for each equation. Residuals come in the same way, and their columns stay whole, so
that the equations' errors keep their dependence on each other.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import SpecificationError
from .resampling import Sieve, moving_blocks, stationary_blocks

Noise = Callable[[np.random.Generator, int], Floats]
_BURN_IN = 200


@dataclass(frozen=True, eq=False)
class Stable:
    """With `alpha` 2 it is normal, and `scale` is its standard deviation."""

    rows: int
    alpha: float = 2.0
    beta: float = 0.0
    scale: float = 1.0

    def __call__(self, rng: np.random.Generator, length: int) -> Floats:
        if self.alpha == 2:
            return self.scale * rng.standard_normal((self.rows, length))
        from scipy.stats import levy_stable  # slow to import

        shocks = levy_stable.rvs(self.alpha, self.beta, size=(self.rows, length), random_state=rng)
        return shocks * self.scale / math.sqrt(2)


def picks(rng: np.random.Generator, n: int, length: int, block: int, geometric: bool) -> Ints:
    return (stationary_blocks if geometric else moving_blocks)(rng, n, min(block, n), length)


class Blocks:
    """Runs of `block` residuals, or of that mean length. With 1 it is the simple bootstrap."""

    def __init__(self, pool: Floats, block: int = 1, geometric: bool = False) -> None:
        n = pool.shape[1]
        self.geometric = geometric
        self.block = block = min(block, n)
        # Moving blocks pick the first and last residuals less often.
        often = np.ones(n) if geometric else np.convolve(np.ones(n - block + 1), np.ones(block))
        self.pool = pool - (pool @ often / often.sum())[:, None]

    def __call__(self, rng: np.random.Generator, length: int) -> Floats:
        return self.pool[:, picks(rng, self.pool.shape[1], length, self.block, self.geometric)]


def two_point(rng: np.random.Generator, size: int, a: float) -> Floats:
    """TSM (13.9): a or -1/a, with mean 0 and variance 1."""
    return np.where(rng.random(size) < 1 / (1 + a * a), a, -1 / a)


def _check_length(pool: Floats, length: int, kind: str) -> None:
    if length > pool.shape[1]:
        raise SpecificationError(
            f"{kind} shocks give at most the sample's {pool.shape[1]:,} periods, not {length:,}.",
            "shocks",
        )


@dataclass(frozen=True, eq=False)
class Wild:
    """Each residual stays at its date. Those of a `block` share a multiplier."""

    pool: Floats
    a: float = 1.0
    block: int = 1

    def __call__(self, rng: np.random.Generator, length: int) -> Floats:
        _check_length(self.pool, length, "Wild")
        factors = two_point(rng, -(-length // self.block), self.a).repeat(self.block)
        return self.pool[:, :length] * factors[:length]


@dataclass(frozen=True, eq=False)
class Fourier:
    """Each frequency gets a random sign. The mean is normal, with the low frequencies' variance."""

    pool: Floats

    def __call__(self, rng: np.random.Generator, length: int) -> Floats:
        _check_length(self.pool, length, "Fourier")
        waves = np.fft.rfft(self.pool)
        n = self.pool.shape[1]
        lowest = waves[:, 1 : 1 + max(math.isqrt(n // 2), 1)]
        parts = np.hstack([lowest.real, lowest.imag])
        waves[:, 0] = parts @ rng.standard_normal(parts.shape[1]) / math.sqrt(lowest.shape[1])
        return np.fft.irfft(waves * two_point(rng, waves.shape[1], 1.0), n)[:, :length]


class SieveBootstrap:
    """`resampling` of what an autoregression leaves of each row, which is then put back.

    The order is chosen by BIC, by default up to 0.6 n^(1/3).
    """

    def __init__(
        self, pool: Floats, most: int | None, resampling: Callable[[Floats], Noise]
    ) -> None:
        n = pool.shape[1]
        most = min(max(int(0.6 * n ** (1 / 3)), 1) if most is None else most, n // 4)
        self.filters = [np.append(1.0, -Sieve.of(row, most, math.log(n)).weights) for row in pool]
        white = [
            np.convolve(row - row.mean(), f)[:n] for row, f in zip(pool, self.filters, strict=True)
        ]
        self.inner = resampling(np.array(white))

    def __call__(self, rng: np.random.Generator, length: int) -> Floats:
        from scipy.signal import lfilter

        white = self.inner(rng, length + _BURN_IN * isinstance(self.inner, Blocks))
        pairs = zip(self.filters, white, strict=True)
        return np.array([lfilter([1.0], below, row)[-length:] for below, row in pairs])
