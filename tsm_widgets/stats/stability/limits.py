"""The limiting distributions of tests of stability, by numerical methods and not by table."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from ...arrays import Floats

SIZES = (0.1, 0.05, 0.01)
#: -ζ(1/2)/√(2π): how far a random walk's maximum falls short of Brownian motion's, in steps.
OVERSHOOT = 0.5826
_CELLS = 200


def integral_tail(statistic: float, k: int) -> float:
    """P(∫B'B > statistic) for a Brownian bridge in k dimensions, by inverting its transform.

    The transform is (a / sinh a)^(k/2) with a = √(2s). The sum is the trapezoidal rule for Gil-
    Pelaez's integral, whose only error is the mass that lies a whole period away.
    """
    far = k / 6 + 10 * math.sqrt(k / 45) + 7
    if statistic >= far:
        return 0.0
    halves = np.arange(int(far * (4000 / k**2 + 200) / math.pi)) + 0.5
    t = halves * math.pi / far
    a = np.sqrt(-2j * t)
    logs = k / 2 * (np.log(2 * a) - a - np.log(1 - np.exp(-2 * a))) - 1j * t * statistic
    return float(np.clip(0.5 + (np.exp(logs).imag / halves).sum() / math.pi, 0.0, 1.0))


def sup_tail(statistic: float, k: int, span: float, step: float) -> float:
    """P(max B'B / (π(1 - π)) > statistic), over a grid of break fractions π.

    In the time s = logit π the ratio is the squared length of an Ornstein-Uhlenbeck process, so
    this is a first-passage problem (DeLong 1981). `span` is the length of that time, and `step`
    the mean square root of the grid's steps, which moves the barrier (Siegmund 1985).
    """
    from scipy.linalg import eigh_tridiagonal

    one = float(special.chdtrc(k, max(statistic, 0.0)))
    if span == 0 or not 1e-14 < one < 1 - 1e-9:
        return min(one * (1 + span * statistic / 2), 1.0)
    edges = np.linspace(
        max(math.sqrt(k) - 8, 0), math.sqrt(statistic) + OVERSHOOT * step, _CELLS + 1
    )
    centres = (edges[1:] + edges[:-1]) / 2
    width = edges[1] - edges[0]

    def density(r: Floats) -> Floats:
        return np.exp(
            (k - 1) * np.log(r) - r * r / 2 - (k / 2 - 1) * math.log(2) - math.lgamma(k / 2)
        )

    mass = density(centres) * width
    flow = density(edges[1:]) / (2 * width)
    flow[-1] *= 2  # the barrier is half a cell from the last centre
    rates, modes = eigh_tridiagonal(
        (flow + np.append(0.0, flow[:-1])) / mass, -flow[:-1] / np.sqrt(mass[1:] * mass[:-1])
    )
    lost = np.square(np.sqrt(mass) @ modes) @ -np.expm1(-rates.clip(0) * span)
    return float(np.clip(special.chdtrc(k, edges[-1] ** 2) + lost, one, 1.0))


@lru_cache(maxsize=256)
def critical_values(tail: Callable[..., float], k: int, *more: float) -> dict[float, float]:
    from scipy.optimize import brentq

    return {
        size: brentq(lambda x, p: tail(x, k, *more) - p, 1e-3, 40 + 3 * k, (size,), xtol=1e-5)
        for size in SIZES
    }
