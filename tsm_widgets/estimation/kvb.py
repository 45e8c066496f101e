"""The distributions that go with Kiefer, Vogelsang and Bunzel's covariance (TSM §11.4).

With Bartlett's kernel over the whole sample, a Wald statistic of q restrictions tends to
Z'(2∫BB')⁻¹Z, where Z is standard normal and B is a Brownian bridge.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from ..arrays import Floats
from ..errors import SpecificationError

MOST_RESTRICTIONS = 50
_DRAWS = 40_000


@cache
def _angles() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(200)
    return np.sin((nodes + 1) * math.pi / 4), weights / 2


def ratio_tails(ratios: Any) -> Any:
    """P(|t| > |ratio|): Craig's form of the normal tail, in the Laplace transform of ∫B²."""
    sines, weights = _angles()
    a = np.clip(math.sqrt(2) * np.abs(ratios), 1e-12, 1e6)[..., None] / sines
    return np.sqrt(2 * a * np.exp(-a) / -np.expm1(-2 * a)) @ weights


@cache
def _scales(q: int) -> Floats:
    """By rotation, the statistic is χ²(q) over 1/(S⁻¹)ᵢᵢ. These are fixed draws of the latter."""
    rng = np.random.default_rng([2000, q])
    terms = 20 * q
    sizes = 2 / (math.pi * np.arange(1, terms + 1)) ** 2
    scales = []
    for _ in range(-(-_DRAWS // (100 * q))):
        series = rng.standard_normal((100, q, terms)) * np.sqrt(sizes)
        sums = series @ series.transpose(0, 2, 1) + (1 / 3 - sizes.sum()) * np.eye(q)
        scales.append(1 / np.diagonal(np.linalg.inv(sums), 0, 1, 2))
    return np.ravel(scales)


def tail(statistic: float, q: int) -> float:
    if q > MOST_RESTRICTIONS:
        raise SpecificationError(
            f"KVB's p-values are for up to {MOST_RESTRICTIONS} restrictions, not {q}. Use a HAC.",
            "cov",
        )
    if q == 1:
        return float(ratio_tails(math.sqrt(max(statistic, 0.0))))
    return float(special.chdtrc(q, max(statistic, 0.0) * _scales(q)).mean())


def critical_ratio(size: float) -> float:
    from scipy.optimize import brentq

    return brentq(lambda ratio: ratio_tails(ratio) - min(size, 1 - 1e-9), 0.0, 1e3)
