"""Likelihoods of y = μ + ε, whose level moves by μ' = μ + γ + J' + ρJ.

J is the sum of q normal jumps, and q has the probabilities in `weights[0]`, whose derivatives by
the jump rate are `weights[1]`. `theta` is (γ, m, σ², s², λ, ρ). `out` gets each term of the
log-likelihood in row 0, and its derivatives in the rows below.
"""

import math

import numpy as np

from ..arrays import Floats
from . import kernel

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


@kernel
def marginal_terms(
    theta: Floats, weights: Floats, earlier: Floats, power: int, changes: Floats, out: Floats
) -> None:
    """Each change by itself is a normal mixture over this period's count and the one before.

    `earlier` is like `weights`, for the count before, whose jumps add ρ^`power` s² to the variance.
    """
    drift, mean, noise, spread, rho = theta[0], theta[1], theta[2], theta[3], theta[5]
    carried, by_rho = (rho * rho, 2.0 * rho) if power == 2 else (rho, 1.0)
    for t in range(len(changes)):
        # Densities are taken relative to the best placed component's, so that none underflows.
        nearest = math.inf
        for q in range(weights.shape[1]):
            for i in range(earlier.shape[1]):
                if weights[0, q] * earlier[0, i] > 0.0:
                    error = changes[t] - drift - (q + i * rho) * mean
                    nearest = min(nearest, error**2 / (2.0 * noise + (q + i * carried) * spread))
        for j in range(7):
            out[j, t] = 0.0
        for q in range(weights.shape[1]):
            for i in range(earlier.shape[1]):
                precision = 1.0 / (2.0 * noise + (q + i * carried) * spread)
                error = changes[t] - drift - (q + i * rho) * mean
                ratio = error * precision
                density = math.sqrt(precision) * math.exp(
                    min(0.5 * (nearest - error * ratio), 300.0)
                )
                mass = weights[0, q] * earlier[0, i] * density
                by_mean, by_variance = mass * ratio, 0.5 * mass * (ratio * ratio - precision)
                out[0, t] += mass
                out[1, t] += by_mean
                out[2, t] += by_mean * (q + i * rho)
                out[3, t] += 2.0 * by_variance
                out[4, t] += by_variance * (q + i * carried)
                out[5, t] += density * (
                    weights[1, q] * earlier[0, i] + weights[0, q] * earlier[1, i]
                )
                out[6, t] += i * (by_mean * mean + by_variance * by_rho * spread)
        for j in range(1, 7):
            out[j, t] /= out[0, t]
        out[0, t] = math.log(out[0, t]) - 0.5 * nearest - _LOG_ROOT_TWO_PI


@kernel
def _carry(theta: Floats, q: int, y: float, sums: Floats, new: Floats) -> None:
    """The stacks of the mean and variance of μ + ρJ, given y and this period's count q.

    Rows 1 and 2 of `sums` are the stacks of R, the mean of v/F over the earlier counts, and of G,
    the mean of 1/F less the variance of v/F.
    """
    mean, noise, spread, rho = theta[1], theta[2], theta[3], theta[5]
    gain, r, g = rho * q * spread - noise, sums[1, 0], sums[2, 0]
    new[1, 0] = y + rho * q * mean + gain * r
    new[2, 0] = noise + rho * rho * q * spread - gain * gain * g
    for j in range(1, new.shape[1]):
        by_gain = (j == 4) * rho * q + (j == 6) * q * spread - (j == 3)
        new[1, j] = (j == 2) * rho * q + (j == 6) * q * mean
        new[1, j] += by_gain * r + gain * sums[1, j]
        new[2, j] = (j == 3) + (j == 4) * rho * rho * q + (j == 6) * 2.0 * rho * q * spread
        new[2, j] -= 2.0 * gain * by_gain * g + gain * gain * sums[2, j]


@kernel
def _observe(theta: Floats, q: int, y: float, state: Floats, sums: Floats) -> float:
    """Fill `sums` with the stacks of y's density given the count q, and of R and G.

    The density is short of a factor exp(-x/2), where x is returned.
    """
    shift, added = theta[0] + q * theta[1], q * theta[3] + theta[2]
    nearest = math.inf
    for i in range(len(state)):
        if state[i, 0, 0] > 0.0:
            nearest = min(nearest, (y - state[i, 1, 0] - shift) ** 2 / (state[i, 2, 0] + added))
    for j in range(sums.shape[1]):
        sums[0, j] = sums[1, j] = sums[2, j] = 0.0
    for i in range(len(state)):
        g, v = 1.0 / (state[i, 2, 0] + added), y - state[i, 1, 0] - shift
        r = v * g
        density = math.sqrt(g) * math.exp(min(0.5 * (nearest - v * r), 300.0))
        mass = state[i, 0, 0] * density
        sums[0, 0] += mass
        sums[1, 0] += mass * r
        sums[2, 0] += mass * (g - r * r)
        for j in range(1, sums.shape[1]):
            dv = -state[i, 1, j] - (j == 1) - (j == 2) * q
            df = state[i, 2, j] + (j == 3) + (j == 4) * q
            dmass = state[i, 0, j] * density + mass * (0.5 * (r * r - g) * df - r * dv)
            dr = g * (dv - r * df)
            sums[0, j] += dmass
            sums[1, j] += dmass * r + mass * dr
            sums[2, j] += dmass * (g - r * r) - mass * (g * g * df + 2.0 * r * dr)
    r, rest = sums[1, 0] / sums[0, 0], sums[2, 0] / sums[0, 0]
    for j in range(1, sums.shape[1]):
        sums[1, j] = (sums[1, j] - r * sums[0, j]) / sums[0, 0]
        sums[2, j] = (sums[2, j] - rest * sums[0, j]) / sums[0, 0] + 2.0 * r * sums[1, j]
    sums[1, 0], sums[2, 0] = r, rest + r * r
    return nearest


@kernel
def _merge(state: Floats, out: Floats) -> None:
    """The stacks of the whole mixture's mean and variance, in rows 1 and 2 of `out`."""
    for j in range(out.shape[1]):
        out[1, j] = out[2, j] = 0.0
        for i in range(len(state)):
            out[1, j] += state[i, 0, 0] * state[i, 1, j] + (j > 0) * state[i, 0, j] * state[i, 1, 0]
        for i in range(len(state)):
            gap = state[i, 1, 0] - out[1, 0]
            out[2, j] += state[i, 0, j] * (state[i, 2, 0] + gap * gap)
            if j > 0:
                out[2, j] += state[i, 0, 0] * (state[i, 2, j] + 2.0 * gap * state[i, 1, j])


@kernel
def _skip(theta: Floats, q: int, merged: Floats, new: Floats) -> None:
    """As `_carry`, where y is missing."""
    mean, spread, whole = theta[1], theta[3], 1.0 + theta[5]
    new[1, 0] = merged[1, 0] + theta[0] + whole * q * mean
    new[2, 0] = merged[2, 0] + whole * whole * q * spread
    for j in range(1, new.shape[1]):
        new[1, j] = merged[1, j] + (j == 1) + q * ((j == 2) * whole + (j == 6) * mean)
        new[2, j] = merged[2, j] + q * whole * ((j == 4) * whole + (j == 6) * 2.0 * spread)


@kernel
def mixture_filter(
    theta: Floats, weights: Floats, y: Floats, state: Floats, ahead: Floats, out: Floats
) -> None:
    """The mixture Kalman filter, which keeps one normal for each latest count, given y[0].

    `state[q]` ends as the stacks of that count's probability, and of the mean and variance of
    μ + ρJ. `ahead` gets the mixture's mean and variance before each period.
    """
    counts, width = weights.shape[1], out.shape[0]
    new, sums = np.zeros((counts, 3, width)), np.zeros((3, width))
    distance = np.zeros(counts)
    for t in range(len(y)):
        seen = t > 0 and not math.isnan(y[t])
        if t > 0:
            _merge(state, sums)
            ahead[0, t], ahead[1, t] = sums[1, 0], sums[2, 0]
        nearest = math.inf
        for q in range(counts):
            distance[q] = _observe(theta, q, y[t], state, sums) if seen else 0.0
            if seen or t == 0:
                _carry(theta, q, y[t], sums, new[q])
            else:
                _skip(theta, q, sums, new[q])
            density = sums[0, 0] if seen else 1.0
            for j in range(width):
                new[q, 0, j] = weights[0, q] * (sums[0, j] if seen else 1.0 * (j == 0))
                new[q, 0, j] += density * ((j == 5) * weights[1, q])
            if weights[0, q] > 0.0:
                nearest = min(nearest, distance[q])
        for j in range(width):
            out[j, t] = 0.0
        for q in range(counts):
            scale = math.exp(min(0.5 * (nearest - distance[q]), 300.0))
            for j in range(width):
                new[q, 0, j] *= scale
                out[j, t] += new[q, 0, j]
        total = out[0, t]
        for q in range(counts):
            for j in range(width):
                state[q, 0, j] = (new[q, 0, j] - (j > 0) * new[q, 0, 0] * out[j, t] / total) / total
                state[q, 1, j], state[q, 2, j] = new[q, 1, j], new[q, 2, j]
        for j in range(1, width):
            out[j, t] /= total
        out[0, t] = math.log(total) - 0.5 * nearest - _LOG_ROOT_TWO_PI if seen else 0.0
