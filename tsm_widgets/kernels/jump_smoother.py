"""A Gibbs sampler over the counts of jumps, with the level integrated out.

After Gerlach, Carter and Kohn (2000), on the scalar state c = μ + ρJ. The past is summed up by the
mean and variance of c, and the future by (Ω, ξ) in its likelihood exp(-Ωc²/2 + ξc). `theta` is
(γ, m, σ², s², λ, ρ). The first value of y is given, and NaN marks a missing one.
"""

import math

from ..arrays import Floats
from . import kernel


@kernel
def _forward(
    theta: Floats, q: float, y: float, mean: float, variance: float
) -> tuple[float, float, float, float, float]:
    """Given q jumps: y's log density, c's mean and variance, μ's mean, and their covariance.

    The observation is y = c + γ + J + ε, and the next state is y - ε + ρJ. The sum J of the jumps
    has the mean qm and the variance qs². The error v = y - E c - γ - qm has the variance
    F = Var c + qs² + σ², and its covariance with ρJ - ε is the gain k = ρqs² - σ². With g = 1/F and
    r = v/F, the five results are

        ½ (log g - r²/g),    y + ρqm + kr,    σ² + ρ²qs² - k²g,    y - σ²r,    σ² (1 + kg).
    """
    drift = theta[0]
    noise = theta[2]
    rho = theta[5]
    sum_mean = q * theta[1]
    sum_var = q * theta[3]
    if math.isnan(y):
        return (
            0.0,
            mean + drift + (1 + rho) * sum_mean,
            variance + (1 + rho) ** 2 * sum_var,
            0.0,
            0.0,
        )
    g = 1.0 / (variance + sum_var + noise)
    r = (y - mean - drift - sum_mean) * g
    gain = rho * sum_var - noise
    density = 0.5 * (math.log(g) - r * r / g) if g > 0.0 else 0.0
    next_variance = noise + rho * rho * sum_var - gain * gain * g
    return (
        density,
        y + rho * sum_mean + gain * r,
        next_variance,
        y - noise * r,
        noise * (1.0 + gain * g),
    )


@kernel
def _backward(theta: Floats, q: float, y: float, omega: float, xi: float) -> tuple[float, float]:
    """(Ω, ξ) of the state one period earlier, given this period's q and y.

    Given the earlier state c, the `target` y - γ - qm is c plus a noise of precision
    g = 1 / (qs² + σ²). Given y too, the later state has the mean (1 - k) c + `offset`, with the
    gain k = (1 + ρ) qs² g, and the variance W = (1 + ρ)² qs² (1 - qs² g). Integrating it out gives

        Ω ← g + (1 - k)² Ω / (1 + WΩ),
        ξ ← g target + (1 - k)(ξ - Ω offset) / (1 + WΩ).
    """
    whole = 1.0 + theta[5]
    sum_var = q * theta[3]
    shift = theta[0] + q * theta[1]
    g, target = (0.0, 0.0) if math.isnan(y) else (1.0 / (sum_var + theta[2]), y - shift)
    gain = whole * sum_var * g
    offset = shift + theta[5] * q * theta[1] + gain * target
    damped = (1.0 - gain) / (1.0 + whole * whole * sum_var * (1.0 - sum_var * g) * omega)
    return g + (1.0 - gain) * damped * omega, g * target + damped * (xi - omega * offset)


@kernel
def _future(mean: float, variance: float, omega: float, xi: float) -> float:
    """The log-likelihood of what follows, up to a constant.

    It is the log of the mean of exp(-Ωc²/2 + ξc), for a normal c with this mean and variance.
    """
    wider = 1.0 + variance * omega
    return -0.5 * (math.log(wider) + (omega * mean**2 - 2 * xi * mean - xi**2 * variance) / wider)


@kernel
def _pair(
    theta: Floats,
    first: float,
    second: float,
    y: Floats,
    t: int,
    mean: float,
    variance: float,
    later: Floats,
) -> float:
    """The log-likelihood from t on, up to a constant, with these counts at t and t + 1."""
    one, mean, variance, _, _ = _forward(theta, first, y[t], mean, variance)
    two, mean, variance, _, _ = _forward(theta, second, y[t + 1], mean, variance)
    return one + two + _future(mean, variance, later[0, t + 1], later[1, t + 1])


@kernel
def sweep(
    theta: Floats,
    log_prior: Floats,
    y: Floats,
    uniforms: Floats,
    counts: Floats,
    later: Floats,
    work: Floats,
    sums: Floats,
) -> None:
    """Redraw each of `counts`, adding to `sums` its expected level and its chance of a jump.

    Each count is first offered a swap with the next, which is how a jump moves. `uniforms`,
    `later` and `sums` have two rows and a column per period; `work` has a column per count.
    """
    n = len(y)
    later[0, n - 1] = later[1, n - 1] = 0.0
    for t in range(n - 1, 0, -1):
        later[0, t - 1], later[1, t - 1] = _backward(
            theta, counts[t], y[t], later[0, t], later[1, t]
        )
    mean = 0.0
    variance = math.inf
    for t in range(n):
        if t + 1 < n and counts[t] != counts[t + 1]:
            now = counts[t]
            then = counts[t + 1]
            # Metropolis's rule. A swap leaves the prior as it is, so only the likelihood counts.
            kept = _pair(theta, now, then, y, t, mean, variance, later)
            swapped = _pair(theta, then, now, y, t, mean, variance, later)
            if math.log(uniforms[0, t]) < swapped - kept:
                counts[t + 1] = now
                later[0, t], later[1, t] = _backward(
                    theta, now, y[t + 1], later[0, t + 1], later[1, t + 1]
                )
        omega = later[0, t]
        xi = later[1, t]
        highest = -math.inf
        total = 0.0
        # Given the other counts, P(q) is proportional to its prior, times y's density, times the
        # likelihood of what follows. The level's smoothed mean is
        #   E μ + Cov(μ, c) (ξ - Ω E c) / (1 + Ω Var c).
        for q in range(len(log_prior)):
            density, c, spread, level, covariance = _forward(theta, 1.0 * q, y[t], mean, variance)
            work[0, q] = log_prior[q] + density + _future(c, spread, omega, xi)
            work[1, q] = level + covariance * (xi - omega * c) / (1.0 + spread * omega)
            highest = max(highest, work[0, q])
        for q in range(len(log_prior)):
            work[0, q] = math.exp(work[0, q] - highest)
            total += work[0, q]
        left = uniforms[1, t] * total
        for q in range(len(log_prior)):
            sums[0, t] += work[0, q] * work[1, q] / total
            sums[1, t] += (q > 0) * work[0, q] / total
            if left > 0.0 and work[0, q] > 0.0:
                counts[t] = q
            left -= work[0, q]
        _, mean, variance, _, _ = _forward(theta, counts[t], y[t], mean, variance)
