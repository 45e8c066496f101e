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
    """Given q jumps: y's log density, c's mean and variance, μ's mean, and their covariance."""
    drift = theta[0]
    noise = theta[2]
    rho = theta[5]
    size = q * theta[1]
    spread = q * theta[3]
    if math.isnan(y):
        return 0.0, mean + drift + (1 + rho) * size, variance + (1 + rho) ** 2 * spread, 0.0, 0.0
    g = 1.0 / (variance + spread + noise)
    r = (y - mean - drift - size) * g
    gain = rho * spread - noise
    density = 0.5 * (math.log(g) - r * r / g) if g > 0.0 else 0.0
    after = noise + rho * rho * spread - gain * gain * g
    return density, y + rho * size + gain * r, after, y - noise * r, noise * (1.0 + gain * g)


@kernel
def _backward(theta: Floats, q: float, y: float, omega: float, xi: float) -> tuple[float, float]:
    """(Ω, ξ) of the state one period earlier, given this period's q and y."""
    whole = 1.0 + theta[5]
    spread = q * theta[3]
    shift = theta[0] + q * theta[1]
    g, target = (0.0, 0.0) if math.isnan(y) else (1.0 / (spread + theta[2]), y - shift)
    gain = whole * spread * g
    offset = shift + theta[5] * q * theta[1] + gain * target
    damped = (1.0 - gain) / (1.0 + whole * whole * spread * (1.0 - spread * g) * omega)
    return g + (1.0 - gain) * damped * omega, g * target + damped * (xi - omega * offset)


@kernel
def _future(mean: float, variance: float, omega: float, xi: float) -> float:
    """The log-likelihood of what follows, up to a constant."""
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
            kept = _pair(theta, now, then, y, t, mean, variance, later)
            if (
                math.log(uniforms[0, t])
                < _pair(theta, then, now, y, t, mean, variance, later) - kept
            ):
                counts[t + 1] = now
                later[0, t], later[1, t] = _backward(
                    theta, now, y[t + 1], later[0, t + 1], later[1, t + 1]
                )
        omega = later[0, t]
        xi = later[1, t]
        highest = -math.inf
        total = 0.0
        for q in range(len(log_prior)):
            density, c, spread, level, together = _forward(theta, 1.0 * q, y[t], mean, variance)
            work[0, q] = log_prior[q] + density + _future(c, spread, omega, xi)
            work[1, q] = level + together * (xi - omega * c) / (1.0 + spread * omega)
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
