"""Likelihoods of y = μ + ε, whose level moves by μ' = μ + γ + J' + ρJ.

J is the sum of q normal jumps, and q has the probabilities in `weights[0]`, whose derivatives by
the jump rate are `weights[1]`. `theta` is (γ, m, σ², s², λ, ρ). `out` gets each term of the
log-likelihood in row 0, and its derivatives in the rows below.

`settings` are whether the counts are Poisson, where their sum is cut (0 for by its tail mass), and
the power of ρ in the variance of a carried jump.
"""

import math

import numpy as np

from ..arrays import Floats
from . import kernel
from .elementary import exp, log

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
#: The Poisson sum stops where less probability than this is left.
TAIL_MASS = 1e-10


@kernel
def count_weights(rate: float, settings: Floats) -> Floats:
    """The probability of each count of jumps, and below it the derivative by the rate λ.

    Poisson counts have P(q) = P(q - 1) λ / q, whose derivative is P(q - 1) - P(q). Otherwise there
    is one jump, with probability λ, or none.
    """
    top = 1
    if settings[0] and settings[1]:
        top = int(settings[1])
    elif settings[0]:
        term = math.exp(-rate) * rate
        tail_mass = 1.0 - math.exp(-rate) - term
        while top < 2 or (tail_mass > TAIL_MASS and top < 100):
            top += 1
            term *= rate / top
            tail_mass -= term
    weights = np.empty((2, top + 1))
    if settings[0]:
        weights[0, 0] = math.exp(-rate)
        weights[1, 0] = -math.exp(-rate)
        for q in range(1, top + 1):
            weights[0, q] = weights[0, q - 1] * rate / q
            weights[1, q] = weights[0, q - 1] - weights[0, q]
    else:
        weights[0, 0] = 1.0 - rate
        weights[0, 1] = rate
        weights[1, 0] = -1.0
        weights[1, 1] = 1.0
    return weights


@kernel
def marginal_terms(theta: Floats, settings: Floats, changes: Floats, out: Floats) -> None:
    """Each change by itself is a normal mixture over this period's count and the one before.

    Without ρ in `theta`, the count before does not matter.

    This is the likelihood of Lee (2013), equations 23 to 26. With q jumps now and i before, a
    change has the weight P(q) P(i), and is normal with

        mean     = γ + (q + iρ) m,
        variance = 2σ² + (q + iρ^k) s²,

    where k is the power in `settings`. Lee has k = 1, and the model itself implies k = 2. With r
    the error over that variance V, a component's log density has the derivatives r by its mean and
    (r² - 1/V) / 2 by V. The derivative of the log of the mixture is the sum of the components'
    derivatives, over the sum of their densities.
    """
    drift = theta[0]
    mean = theta[1]
    noise = theta[2]
    jump_variance = theta[3]
    carries = len(theta) > 5
    rho = theta[5] if carries else 0.0
    n = len(changes)
    carried, by_rho = (rho * rho, 2.0 * rho) if settings[2] == 2 else (rho, 1.0)
    weights = count_weights(theta[4], settings)
    counts = weights.shape[1]
    # Densities are taken relative to the best placed component's, so that none underflows.
    nearest = np.empty(n)
    densities = np.empty(n)
    ratios = np.empty(n)
    for t in range(n):
        nearest[t] = math.inf
    for j in range(7):
        for t in range(n):
            out[j, t] = 0.0
    for summing in range(2):
        for i in range(counts if carries else 1):
            # Two counts add up to a Poisson count too, so their tail can be cut on the diagonal.
            for q in range(min(counts, counts + 2 - i) if settings[1] == 0 else counts):
                before, by_rate = (weights[0, i], weights[1, i]) if carries else (1.0, 0.0)
                weight = weights[0, q] * before
                by_rate = weights[1, q] * before + weights[0, q] * by_rate
                size = q + i * rho
                width = q + i * carried
                centre = drift + size * mean
                precision = 1.0 / (2.0 * noise + width * jump_variance)
                if not summing:
                    if weight > 0.0:
                        for t in range(n):
                            nearest[t] = min(nearest[t], (changes[t] - centre) ** 2 * precision)
                    continue
                root = math.sqrt(precision)
                for t in range(n):
                    ratios[t] = (changes[t] - centre) * precision
                    square = (changes[t] - centre) * ratios[t]
                    densities[t] = root * exp(min(0.5 * (nearest[t] - square), 300.0))
                _gather(densities, ratios, weight, by_rate, precision, size, width, out)
                if i:
                    for t in range(n):
                        by_variance = (
                            0.5 * (ratios[t] * ratios[t] - precision) * by_rho * jump_variance
                        )
                        out[6, t] += i * weight * densities[t] * (ratios[t] * mean + by_variance)
    for j in range(1, 7):
        for t in range(n):
            out[j, t] /= out[0, t]
    for t in range(n):
        out[0, t] = log(out[0, t]) - 0.5 * nearest[t] - _LOG_ROOT_TWO_PI


@kernel
def _gather(
    densities: Floats,
    ratios: Floats,
    weight: float,
    by_rate: float,
    precision: float,
    size: float,
    width: float,
    out: Floats,
) -> None:
    """Add a component. Loops over few rows at a time are the ones that get vectorised."""
    for t in range(len(ratios)):
        out[0, t] += weight * densities[t]
        out[5, t] += by_rate * densities[t]
    for t in range(len(ratios)):
        by_mean = weight * densities[t] * ratios[t]
        out[1, t] += by_mean
        out[2, t] += by_mean * size
    for t in range(len(ratios)):
        by_variance = 0.5 * weight * densities[t] * (ratios[t] * ratios[t] - precision)
        out[3, t] += 2.0 * by_variance
        out[4, t] += by_variance * width


@kernel
def _summed(out: Floats, gradient: Floats) -> float:
    total = 0.0
    for j in range(len(gradient), -1, -1):
        total = 0.0
        for t in range(out.shape[1]):
            total += out[j, t]
        if j:
            gradient[j - 1] = total
    return total


@kernel
def marginal_criterion(theta: Floats, settings: Floats, data: Floats, gradient: Floats) -> float:
    out = np.empty((7, data.shape[1]))
    marginal_terms(theta, settings, data[0], out)
    return _summed(out, gradient)


@kernel
def _carry(theta: Floats, q: int, y: float, sums: Floats, new: Floats) -> None:
    """The stacks of the mean and variance of μ + ρJ, given y and this period's count q.

    Rows 1 and 2 of `sums` are the stacks of R, the mean of v/F over the earlier counts, and of G,
    the mean of 1/F less the variance of v/F.
    """
    mean = theta[1]
    noise = theta[2]
    jump_variance = theta[3]
    rho = theta[5]
    # Here v is y's prediction error and F its variance. The state is y - ε + ρJ, and the covariance
    # of ρJ - ε with v is the gain k = ρqs² - σ². So the state has
    #   mean     = y + ρqm + kR,
    #   variance = σ² + ρ²qs² - k²G.
    # Columns 1 to 6 are by γ, m, σ², s², λ and ρ. A test such as (j == 3) is the derivative of that
    # parameter, here σ², by the column's.
    gain = rho * q * jump_variance - noise
    r = sums[1, 0]
    g = sums[2, 0]
    new[1, 0] = y + rho * q * mean + gain * r
    new[2, 0] = noise + rho * rho * q * jump_variance - gain * gain * g
    for j in range(1, new.shape[1]):
        by_gain = (j == 4) * rho * q + (j == 6) * q * jump_variance - (j == 3)
        new[1, j] = (j == 2) * rho * q + (j == 6) * q * mean
        new[1, j] += by_gain * r + gain * sums[1, j]
        new[2, j] = (j == 3) + (j == 4) * rho * rho * q + (j == 6) * 2.0 * rho * q * jump_variance
        new[2, j] -= 2.0 * gain * by_gain * g + gain * gain * sums[2, j]


@kernel
def _observe(theta: Floats, q: int, y: float, state: Floats, sums: Floats) -> float:
    """Fill `sums` with the stacks of y's density given the count q, and of R and G.

    The density is short of a factor exp(-x/2), where x is returned.
    """
    shift = theta[0] + q * theta[1]
    added = q * theta[3] + theta[2]
    nearest = math.inf
    for i in range(len(state)):
        if state[i, 0, 0] > 0.0:
            nearest = min(nearest, (y - state[i, 1, 0] - shift) ** 2 / (state[i, 2, 0] + added))
    for j in range(sums.shape[1]):
        sums[0, j] = sums[1, j] = sums[2, j] = 0.0
    # Earlier count i has the probability p, and its state has the mean c and the variance V. Then
    #   v = y - c - γ - qm,    F = V + qs² + σ²,    g = 1/F,    r = v/F.
    # Its mass is p times the normal density f of v. The derivatives are
    #   d mass = f dp + mass (½ (r² - g) dF - r dv),
    #   dr     = g (dv - r dF).
    # The three rows gather the sums of mass, of mass × r and of mass × (g - r²).
    for i in range(len(state)):
        g = 1.0 / (state[i, 2, 0] + added)
        v = y - state[i, 1, 0] - shift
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
    # The last two sums are divided by the first, by the quotient rule. G is the second ratio plus
    # R².
    r = sums[1, 0] / sums[0, 0]
    rest = sums[2, 0] / sums[0, 0]
    for j in range(1, sums.shape[1]):
        sums[1, j] = (sums[1, j] - r * sums[0, j]) / sums[0, 0]
        sums[2, j] = (sums[2, j] - rest * sums[0, j]) / sums[0, 0] + 2.0 * r * sums[1, j]
    sums[1, 0] = r
    sums[2, 0] = rest + r * r
    return nearest


@kernel
def _merge(state: Floats, out: Floats) -> None:
    """The stacks of the whole mixture's mean and variance, in rows 1 and 2 of `out`.

        mean = Σ p_i c_i,    variance = Σ p_i (V_i + (c_i - mean)²).

    The variance needs no term in the mean's derivative, since Σ p_i (c_i - mean) is zero.
    """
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
    """As `_carry`, where y is missing.

    Nothing is learnt, so the mean grows by γ + (1 + ρ) qm, and the variance by (1 + ρ)² qs².
    """
    mean = theta[1]
    jump_variance = theta[3]
    full_effect = 1.0 + theta[5]
    new[1, 0] = merged[1, 0] + theta[0] + full_effect * q * mean
    new[2, 0] = merged[2, 0] + full_effect * full_effect * q * jump_variance
    for j in range(1, new.shape[1]):
        new[1, j] = merged[1, j] + (j == 1) + q * ((j == 2) * full_effect + (j == 6) * mean)
        new[2, j] = merged[2, j] + q * full_effect * (
            (j == 4) * full_effect + (j == 6) * 2.0 * jump_variance
        )


@kernel
def mixture_filter(
    theta: Floats, weights: Floats, y: Floats, state: Floats, ahead: Floats, out: Floats
) -> None:
    """The mixture Kalman filter, which keeps one normal for each latest count, given y[0].

    `state[q]` ends as the stacks of that count's probability, and of the mean and variance of
    μ + ρJ. `ahead` gets the mixture's mean and variance before each period.
    """
    counts = weights.shape[1]
    width = out.shape[0]
    new = np.zeros((counts, 3, width))
    sums = np.zeros((3, width))
    distance = np.zeros(counts)
    for t in range(len(y)):
        seen = t > 0 and not math.isnan(y[t])
        if t > 0:
            _merge(state, sums)
            ahead[0, t] = sums[1, 0]
            ahead[1, t] = sums[2, 0]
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
        # The likelihood is L = Σ P(q) f(y | q). Each count's new probability is its share of that,
        # p = P f / L, with dp = (d(P f) - P f dL / L) / L. The score is dL / L.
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
                state[q, 1, j] = new[q, 1, j]
                state[q, 2, j] = new[q, 2, j]
        for j in range(1, width):
            out[j, t] = out[j, t] / total if seen else 0.0
        out[0, t] = math.log(total) - 0.5 * nearest - _LOG_ROOT_TWO_PI if seen else 0.0


@kernel
def filter_criterion(theta: Floats, settings: Floats, data: Floats, gradient: Floats) -> float:
    weights = count_weights(theta[4], settings)
    n = data.shape[1]
    padded = np.zeros(6)
    for j in range(len(theta)):
        padded[j] = theta[j]
    width = 1 + len(theta)
    state = np.zeros((weights.shape[1], 3, width))
    out = np.empty((width, n))
    mixture_filter(padded, weights, data[0], state, np.empty((2, n)), out)
    return _summed(out, gradient)
