"""Resampling schemes: from one stationary series, others like it."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..checks import one_of, whole
from ..errors import SpecificationError

SCHEMES = ("sieve", "simple", "block", "stationary", "wild")
_BURN_IN = 200


def circular_blocks(rng: np.random.Generator, n: int, block: int) -> Ints:
    """`n` positions, in runs of `block` that wrap around the end (Politis and Romano 1992)."""
    starts = rng.integers(n, size=-(-n // block))
    return ((starts[:, None] + np.arange(block)) % n).ravel()[:n]


def stationary_blocks(rng: np.random.Generator, n: int, block: int, length: int = 0) -> Ints:
    """The same, in runs whose lengths are geometric with mean `block` (Politis and Romano 1994)."""
    t = np.arange(length or n)
    began = np.maximum.accumulate(np.where(rng.random(len(t)) < 1 / block, t, 0))
    return (rng.integers(n, size=len(t))[began] + t - began) % n


def moving_blocks(rng: np.random.Generator, n: int, block: int, length: int) -> Ints:
    """`length` positions among `n`, in runs of `block` that do not wrap (Künsch 1989)."""
    starts = rng.integers(n - block + 1, size=-(-length // block))
    return (starts[:, None] + np.arange(block)).ravel()[:length]


class Sieve(NamedTuple):
    """An autoregression, and the shocks that it leaves."""

    weights: Floats
    shocks: Floats

    @classmethod
    def of(cls, values: Floats, most: int | None = None, penalty: float = 2.0) -> "Sieve":
        """By Burg's method, which is always stationary: by default up to 2 n^(1/3) lags, by AIC."""
        x = values - values.mean()
        n = len(values)
        most = min(int(2 * n ** (1 / 3)), n // 4) if most is None else most
        ahead = behind = x / (np.abs(x).max() or 1.0)
        best = weights = np.empty(0)
        aic = least = 0.0
        for _ in range(most):
            ahead = ahead[1:]
            behind = behind[:-1]
            partial = 2 * (ahead @ behind) / (ahead @ ahead + behind @ behind + 1e-300)
            ahead, behind = ahead - partial * behind, behind - partial * ahead
            weights = np.append(weights - partial * weights[::-1], partial)
            aic += n * math.log(max(1 - partial**2, 1e-300)) + penalty
            if aic < least:
                best = weights
                least = aic
        shocks = np.convolve(x, np.append(1.0, -best), "valid")
        return cls(best, shocks - shocks.mean())

    @property
    def long_run_sd(self) -> float:
        return float(self.shocks.std() / (1 - self.weights.sum()))

    def draw_with_shocks(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        from scipy.signal import lfilter

        shocks = self.shocks[rng.integers(len(self.shocks), size=n + _BURN_IN)]
        return lfilter([1.0], np.append(1.0, -self.weights), shocks)[-n:], shocks[-n:]

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        return self.draw_with_shocks(n, rng)[0]


class Resampler(NamedTuple):
    draw: Callable[[np.random.Generator], Floats]
    words: str


def _picked(values: Floats, positions: Any, block: int, rng: np.random.Generator) -> Floats:
    return values[positions(rng, len(values), block)]


def _signed(values: Floats, rng: np.random.Generator) -> Floats:
    return values * rng.choice([-1.0, 1.0], len(values))


def resampler(values: Floats, scheme: str = "sieve", block: int | None = None) -> Resampler:
    """Series as long as `values`, with mean 0. A block is by default n^(1/3) long."""
    n = len(values)
    centred = values - values.mean()
    if one_of(scheme, "shocks", SCHEMES) in ("block", "stationary"):
        size = math.ceil(n ** (1 / 3)) if block is None else whole(block, "block", 1, n // 2)
        positions = circular_blocks if scheme == "block" else stationary_blocks
        return Resampler(partial(_picked, centred, positions, size), f"{scheme} ({size})")
    if block is not None:
        raise SpecificationError("block is for the schemes 'block' and 'stationary'.", "block")
    if scheme == "sieve":
        sieve = Sieve.of(values)
        return Resampler(partial(sieve.draw, n), f"sieve AR({len(sieve.weights)})")
    if scheme == "wild":
        return Resampler(partial(_signed, centred), scheme)
    return Resampler(partial(_picked, centred, circular_blocks, 1), scheme)
