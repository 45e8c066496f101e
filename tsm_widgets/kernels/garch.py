"""h_t = ω + Σ (α_i + γ_i 1[u_{t-i} < 0]) u²_{t-i} + Σ β_j h_{t-j} + π'x_t.

This is GARCH (TSM 6.4), with the γ terms of Glosten, Jagannathan and Runkle (1993). The
coefficients come in that order: ω, α, γ, β, π. Before the sample, u² and h equal `presample`
and the indicator equals one half.
"""

import numpy as np

from ..arrays import Floats
from . import kernel
from .passes import BACKWARDS, FORWARDS, add, divide, dot, fill, total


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
    values: Floats,
    arch: int,
    asymmetric: int,
    garch: int,
    shocks: Floats,
    x: Floats,
    presample: Floats,
    out: Floats,
) -> None:
    """The stack of h, added into a zeroed `out`: first by the mean's parameters, then its own.

    `shocks` is the stack of u, and `presample` the pre-sample value with its derivatives.
    """
    u = shocks[0]
    h = out[0]
    n = shocks.shape[1]
    at_omega = shocks.shape[0]
    at_beta = 1 + arch + asymmetric
    beta = values[at_beta : at_beta + garch]
    # With β(L) = 1 - Σ β_j L^j, every row follows the same recursion, from its own right side:
    #   β(L) ∂h_t/∂ω   = 1,
    #   β(L) ∂h_t/∂α_i = u²_{t-i},
    #   β(L) ∂h_t/∂γ_i = 1[u_{t-i} < 0] u²_{t-i},
    #   β(L) ∂h_t/∂β_j = h_{t-j},
    #   β(L) ∂h_t/∂π   = x_t,
    #   β(L) ∂h_t/∂c   = 2 Σ (α_i + γ_i 1[u_{t-i} < 0]) u_{t-i} ∂u_{t-i}/∂c,
    # where c is a parameter of the mean. A lag before the sample takes the pre-sample value, or its
    # derivative. The rows get their right sides, and are then divided by β(L).
    for t in range(n):
        h[t] = values[0]
        out[at_omega, t] = 1.0
    for j in range(x.shape[0]):
        for t in range(n):
            h[t] += values[at_beta + garch + j] * x[j, t]
            out[at_omega + at_beta + garch + j, t] = x[j, t]
    for i in range(arch):
        up = values[1 + i]
        down = up + values[1 + arch + i] if asymmetric else up
        _add_news(up, down, u, u, presample[0], i + 1, h)
        for j in range(1, at_omega):
            _add_news(2.0 * up, 2.0 * down, u, shocks[j], 0.5 * presample[j], i + 1, out[j])
        _add_news(1.0, 1.0, u, u, presample[0], i + 1, out[at_omega + 1 + i])
        if asymmetric:
            _add_news(0.0, 1.0, u, u, presample[0], i + 1, out[at_omega + 1 + arch + i])
    for i in range(garch):
        for t in range(min(i + 1, n)):
            for j in range(at_omega):
                out[j, t] += beta[i] * presample[j]
            out[at_omega + at_beta + i, t] = presample[0]
    divide(h, -1.0, beta, FORWARDS)
    for i in range(garch):
        later = out[at_omega + at_beta + i][i + 1 :]
        for t in range(len(later)):
            later[t] = h[t]
    for j in range(1, len(out)):
        divide(out[j], -1.0, beta, FORWARDS)


@kernel
def garch_filter(
    values: Floats,
    arch: int,
    gammas: int,
    garch: int,
    u: Floats,
    x: Floats,
    lead: int,
    presample: float,
    h: Floats,
) -> None:
    """h alone. The rows of `x` begin `lead` columns early."""
    at_beta = 1 + arch + gammas
    fill(values[0], h)
    for j in range(len(x)):
        add(values[at_beta + garch + j], x[j][lead:], h)
    for i in range(arch):
        down = values[1 + i] + (values[1 + arch + i] if gammas else 0.0)
        _add_news(values[1 + i], down, u, u, presample, i + 1, h)
    for i in range(garch):
        for t in range(min(i + 1, len(h))):
            h[t] += values[at_beta + i] * presample
    divide(h, -1.0, values[at_beta : at_beta + garch], FORWARDS)


@kernel
def linear_terms_adjoint(
    values: Floats,
    at_beta: int,
    garch: int,
    x: Floats,
    lead: int,
    presample: float,
    h: Floats,
    by_h: Floats,
    out: Floats,
) -> float:
    """Fill `out` for omega, the betas and the regressors. Returns their part of `presample`'s.

    `by_h` holds λ_t, the derivative by h_t through all later dates too. Then

        by ω = Σ λ_t,    by π = Σ λ_t x_t,    by β_j = Σ λ_t h_{t-j},

    where an h before the sample is `presample`.
    """
    out[0] = total(by_h)
    by_presample = 0.0
    for j in range(len(x)):
        out[at_beta + garch + j] = dot(by_h, x[j][lead:])
    for i in range(garch):
        early = total(by_h[: i + 1])
        out[at_beta + i] = dot(by_h[i + 1 :], h) + early * presample
        by_presample += early * values[at_beta + i]
    return by_presample


@kernel
def garch_adjoint(
    values: Floats,
    arch: int,
    gammas: int,
    garch: int,
    u: Floats,
    x: Floats,
    lead: int,
    presample: float,
    h: Floats,
    by_h: Floats,
    by_u: Floats,
    out: Floats,
) -> float:
    """Fill `out`, add to `by_u` and spoil `by_h`. Returns the derivative by `presample`.

    The variance's recursion, run backwards, gives the derivative by h_t through all later dates
    too: λ_t = by_h_t + Σ β_j λ_{t+j}. Then

        by α_i  = Σ_t λ_{t+i} u²_t,
        by γ_i  = Σ_t λ_{t+i} 1[u_t < 0] u²_t,
        by u_t += 2 Σ_i λ_{t+i} (α_i + γ_i 1[u_t < 0]) u_t.

    `early` is the sum of the λs whose lag falls before the sample.
    """
    at_beta = 1 + arch + gammas
    divide(by_h, -1.0, values[at_beta : at_beta + garch], BACKWARDS)
    by_presample = linear_terms_adjoint(values, at_beta, garch, x, lead, presample, h, by_h, out)
    for i in range(arch):
        alpha = values[1 + i]
        gamma = values[1 + arch + i] if gammas else 0.0
        later = by_h[i + 1 :]
        early = total(by_h[: i + 1])
        by_alpha = 0.0
        by_gamma = 0.0
        for t in range(len(later)):
            fall = u[t] if u[t] < 0.0 else 0.0
            by_alpha += later[t] * u[t] * u[t]
            by_gamma += later[t] * fall * u[t]
            by_u[t] += 2.0 * later[t] * (alpha * u[t] + gamma * fall)
        out[1 + i] = by_alpha + early * presample
        if gammas:
            out[1 + arch + i] = by_gamma + 0.5 * early * presample
        by_presample += early * (alpha + 0.5 * gamma)
    return by_presample


@kernel
def garch_path(
    start: int,
    intercept: Floats,
    alpha: Floats,
    gamma: Floats,
    beta: Floats,
    draws: Floats,
    presample: float,
    u: Floats,
    h: Floats,
) -> None:
    """Continue h from row `start`. With `draws` it also fills u; with none it forecasts."""
    known = len(h) if len(draws) else start
    for t in range(start, len(h)):
        variance = intercept[t - start]
        for i in range(len(alpha)):
            s = t - 1 - i
            if 0 <= s < known:
                variance += (alpha[i] + (gamma[i] if u[s] < 0.0 else 0.0)) * u[s] * u[s]
            else:
                # An unknown u² is replaced by its expectation h, and the indicator by one half.
                variance += (alpha[i] + 0.5 * gamma[i]) * (h[s] if s >= 0 else presample)
        for i in range(len(beta)):
            variance += beta[i] * (h[t - 1 - i] if t > i else presample)
        h[t] = variance
        if len(draws):
            u[t] = np.sqrt(variance) * draws[t - start]
