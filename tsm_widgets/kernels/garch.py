"""h_t = ω + Σ (α_i + γ_i 1[u_{t-i} < 0]) u²_{t-i} + Σ β_j h_{t-j} + π'x_t.

The coefficients come in that order: ω, α, γ, β, π. Before the sample, u² and h equal `presample`
and the indicator equals one half.
"""

import numpy as np

from ..arrays import Floats
from . import kernel


@kernel
def _divide(rows: Floats, beta: Floats) -> None:
    """Divide each row by 1 - β(L), from zero pre-sample values."""
    if len(beta) == 1:
        # Each step waits on the last, so four rows cost little more than one.
        weight, last = beta[0], rows.shape[0] - 1
        for j in range(0, last + 1, 4):
            k, m, n = min(j + 1, last), min(j + 2, last), min(j + 3, last)
            a = b = c = d = 0.0
            for t in range(rows.shape[1]):
                a, b = rows[j, t] + weight * a, rows[k, t] + weight * b
                c, d = rows[m, t] + weight * c, rows[n, t] + weight * d
                rows[j, t], rows[k, t], rows[m, t], rows[n, t] = a, b, c, d
        return
    for t in range(1, rows.shape[1]):
        for i in range(min(len(beta), t)):
            for j in range(rows.shape[0]):
                rows[j, t] += beta[i] * rows[j, t - 1 - i]


@kernel
def _add_news(
    up: float, down: float, u: Floats, other: Floats, before: float, lag: int, target: Floats
) -> None:
    """Add the lag of u * other, weighted by the sign of u, with `before` as its early values."""
    for t in range(min(lag, len(target))):
        target[t] += 0.5 * (up + down) * before
    later = target[lag:]
    for t in range(len(later)):
        later[t] += (down if u[t] < 0.0 else up) * u[t] * other[t]


@kernel
def garch_variance(
    values: Floats, arch: int, asymmetric: int, garch: int, shocks: Floats, x: Floats,
    presample: Floats, out: Floats,
) -> None:  # fmt: skip
    """The stack of h, added into a zeroed `out`: first by the mean's parameters, then its own.

    `shocks` is the stack of u, and `presample` the pre-sample value with its derivatives.
    """
    u, h, n, own = shocks[0], out[0], shocks.shape[1], shocks.shape[0]
    at_beta = 1 + arch + asymmetric
    beta = values[at_beta : at_beta + garch]
    for t in range(n):
        h[t] = values[0]
        out[own, t] = 1.0
    for j in range(x.shape[0]):
        for t in range(n):
            h[t] += values[at_beta + garch + j] * x[j, t]
            out[own + at_beta + garch + j, t] = x[j, t]
    for i in range(arch):
        up = values[1 + i]
        down = up + values[1 + arch + i] if asymmetric else up
        _add_news(up, down, u, u, presample[0], i + 1, h)
        for j in range(1, own):
            _add_news(2.0 * up, 2.0 * down, u, shocks[j], 0.5 * presample[j], i + 1, out[j])
        _add_news(1.0, 1.0, u, u, presample[0], i + 1, out[own + 1 + i])
        if asymmetric:
            _add_news(0.0, 1.0, u, u, presample[0], i + 1, out[own + 1 + arch + i])
    for i in range(garch):
        for t in range(min(i + 1, n)):
            for j in range(own):
                out[j, t] += beta[i] * presample[j]
            out[own + at_beta + i, t] = presample[0]
    _divide(out[:1], beta)
    for i in range(garch):
        later = out[own + at_beta + i][i + 1 :]
        for t in range(len(later)):
            later[t] = h[t]
    _divide(out[1:], beta)


@kernel
def garch_path(
    start: int, intercept: Floats, alpha: Floats, gamma: Floats, beta: Floats, draws: Floats,
    presample: float, u: Floats, h: Floats,
) -> None:  # fmt: skip
    """Continue h from row `start`. With `draws` it also fills u; with none it forecasts."""
    known = len(h) if len(draws) else start
    for t in range(start, len(h)):
        total = intercept[t - start]
        for i in range(len(alpha)):
            s = t - 1 - i
            if 0 <= s < known:
                total += (alpha[i] + (gamma[i] if u[s] < 0.0 else 0.0)) * u[s] * u[s]
            else:
                total += (alpha[i] + 0.5 * gamma[i]) * (h[s] if s >= 0 else presample)
        for i in range(len(beta)):
            total += beta[i] * (h[t - 1 - i] if t > i else presample)
        h[t] = total
        if len(draws):
            u[t] = np.sqrt(total) * draws[t - start]
