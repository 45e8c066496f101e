"""Paths of a discrete series whose index depends on its past."""

import math

import numpy as np

from ..arrays import Floats, Ints
from . import kernel

ORDERED, EXPONENTIAL, LINEAR = range(3)
#: A count's draw takes a step for each value that it passes.
LARGEST_MEAN = 1e7


@kernel
def count_from(u: float, mean: float, dispersion: float) -> float:
    """A draw with variance mean (1 + dispersion mean), by spending `u` outwards from the mode.

    The law is the negative binomial (TSM §4.7.3), or the Poisson if the dispersion α is zero. The
    mode's probability is computed directly, and the others follow from it. With μ the mean,

        P(k + 1) / P(k) = μ (1 + αk) / ((1 + αμ)(k + 1)).
    """
    if not 0.0 <= mean <= LARGEST_MEAN:
        return math.nan
    if mean < 1e-300:
        return 0.0
    alpha = dispersion if dispersion * max(mean, 1.0) > 1e-7 else 0.0
    low = high = np.floor(max(mean * (1.0 - alpha), 0.0))
    log_mass = low * math.log(mean) - math.lgamma(low + 1.0)
    if alpha:
        log_mass += (
            low * math.log(alpha) + math.lgamma(low + 1.0 / alpha) - math.lgamma(1.0 / alpha)
        )
        log_mass -= (low + 1.0 / alpha) * math.log1p(alpha * mean)
    else:
        log_mass -= mean
    below = above = math.exp(log_mass)
    mode = low
    ratio = mean / (1.0 + alpha * mean)
    u -= above
    while u > 0.0:
        above *= ratio * (1.0 + alpha * high) / (high + 1.0)
        high += 1.0
        u -= above
        if u > 0.0 and low > 0.0:
            below *= low / (ratio * (1.0 + alpha * (low - 1.0)))
            low -= 1.0
            u -= below
            if u <= 0.0:
                return low
        if above < 1e-20 and (low == 0.0 or below < 1e-20):  # rounding left some of u unspent
            return mode
    return high


@kernel
def discrete_paths(
    y: Floats,
    rows: Ints,
    sources: Ints,
    weights: Floats,
    in_logs: bool,
    ar: Floats,
    given: Floats,
    kind: int,
    shape: Floats,
    values: Floats,
    noise: Floats,
    out: Floats,
) -> None:
    """Fill `out`, by path and period, with the index and then the series.

    `ar` has the index's coefficients and, below them, its last values, the latest first. `given`
    has the index's exogenous part, the scale, and the chance of a certain zero. `shape` has the
    cuts between `values`, or alpha and the power of the mean that divides it. `noise` has the
    latent errors or uniforms, and the uniforms for the zeros.
    """
    for path in range(out.shape[1]):
        for t in range(len(rows)):
            # The index is z_t = given_t + Σ weight_j y_{source j} + Σ ar_j z_{t-j} (TSM §4.7.4).
            z = given[0, t]
            for j in range(len(weights)):
                past = y[sources[j, t]]
                z += weights[j] * (math.log1p(past) if in_logs else past)
            for j in range(ar.shape[1]):
                z += ar[0, j] * (out[0, path, t - 1 - j] if t > j else ar[1, j - t])
            if kind == ORDERED:
                k = 0
                while k < len(shape) and z - given[1, t] * noise[0, path, t] > shape[k]:
                    k += 1
                drawn = values[k]
            else:
                mean = math.exp(z / given[1, t]) if kind == EXPONENTIAL else z / given[1, t]
                drawn = count_from(noise[0, path, t], mean, shape[0] / mean ** shape[1])
            if noise[1, path, t] < given[2, t] and drawn == drawn:
                drawn = values[0]
            out[0, path, t] = z
            out[1, path, t] = drawn
            y[rows[t]] = drawn
