"""s_t = log h_t = ω + Σ [α_i (|z_{t-i}| - E|z|) + γ_i z_{t-i}] + Σ β_j s_{t-j} + π'x_t.

The model is Nelson's (1991); see TSM §6.2.5. The coefficients come in that order. Before the
sample, s is `before` and the news is zero. `signs` are those of u, so that |z| is `signs` × z.
`r` is 1/√h.
"""

import math

import numpy as np

from ..arrays import Floats
from . import in_order, kernel
from .garch import linear_terms_adjoint
from .passes import BACKWARDS, add, fill, total


@in_order
def egarch_filter(
    values: Floats,
    arch: int,
    gammas: int,
    garch: int,
    u: Floats,
    signs: Floats,
    x: Floats,
    lead: int,
    before: float,
    mean_size: float,
    s: Floats,
    r: Floats,
    gains: Floats,
) -> None:
    """Row i of `gains` gets the effect of each s on the one that is i + 1 periods later."""
    at_beta = 1 + arch + gammas
    n = len(u)
    # As z = u r, the news at lag i is (α_i sign + γ_i) u_{t-i} times r_{t-i}. All but that last
    # factor is known before the recursion, and waits in `gains`. `s` gets the terms that need no
    # recursion.
    fill(values[0], s)
    for j in range(len(x)):
        add(values[at_beta + garch + j], x[j][lead:], s)
    for i in range(len(gains)):
        alpha = values[1 + i] if i < arch else 0.0
        gamma = values[1 + arch + i] if i < gammas else 0.0
        beta = values[at_beta + i] if i < garch else 0.0
        news = gains[i]
        for t in range(n):
            news[t] = (alpha * signs[t] + gamma) * u[t]
            s[t] += beta * before if t <= i else -alpha * mean_size
    # The recursion is on log r = -s/2, which spares each step a multiplication. The first lag is
    # carried from step to step, and each longer one is added to the s that it will reach.
    beta = values[at_beta] if garch else 0.0
    news = gains[0]
    log_root = 0.0
    root = 0.0
    last_news = 0.0
    for t in range(n):
        log_root = (beta * log_root - 0.5 * s[t]) + (-0.5 * last_news) * root
        root = math.exp(log_root)
        last_news = news[t]
        s[t] = -2.0 * log_root
        r[t] = root
        for i in range(1, min(len(gains), n - 1 - t)):
            s[t + 1 + i] += gains[i, t] * root + (values[at_beta + i] * s[t] if i < garch else 0.0)
    # Since z_t = u_t exp(-s_t / 2), the gains are
    #   ∂s_{t+i}/∂s_t = β_i - ½ (α_i |z_t| + γ_i z_t).
    for i in range(len(gains)):
        beta = values[at_beta + i] if i < garch else 0.0
        news = gains[i]
        for t in range(n):
            news[t] = beta - 0.5 * news[t] * r[t]


@in_order
def carry(series: Floats, gains: Floats, direction: float) -> None:
    """From the direct effects on s to the whole ones; or, backwards, from those of s.

    With g_{i,t} the gain ∂s_{t+i}/∂s_t, the recursion is

        x_t ← x_t + Σ g_{i,t-i} x_{t-i}    forwards,
        x_t ← x_t + Σ g_{i,t} x_{t+i}      backwards.
    """
    n = len(series)
    step = int(direction)
    first = gains[0]
    t = 0 if step > 0 else n - 1
    last = 0.0
    gain = 0.0
    for done in range(n):
        effect = series[np.uint64(t)]
        for i in range(1, min(len(gains), done)):
            source = t - step * (i + 1)
            effect += gains[i, min(source, t)] * series[source]
        last = effect + (gain if step > 0 else first[np.uint64(t)]) * last
        gain = first[np.uint64(t)]
        series[np.uint64(t)] = last
        t += step


@kernel
def egarch_adjoint(
    values: Floats,
    arch: int,
    gammas: int,
    garch: int,
    u: Floats,
    signs: Floats,
    x: Floats,
    lead: int,
    before: float,
    mean_size: float,
    s: Floats,
    r: Floats,
    gains: Floats,
    by_s: Floats,
    by_u: Floats,
    out: Floats,
) -> tuple[float, float]:
    """Fill `out`, add to `by_u` and spoil `by_s`. Returns the derivatives by `before` and E|z|.

    `carry` turns `by_s` into λ_t, the derivative by s_t through all later dates too. Then

        by α_i  = Σ_t λ_{t+i} (|z_t| - E|z|),
        by γ_i  = Σ_t λ_{t+i} z_t,
        by u_t += Σ_i λ_{t+i} (α_i sign_t + γ_i) r_t,
        by E|z| = -Σ_i α_i Σ_t λ_{t+i}.
    """
    at_beta = 1 + arch + gammas
    by_size = 0.0
    carry(by_s, gains, BACKWARDS)
    by_before = linear_terms_adjoint(values, at_beta, garch, x, lead, before, s, by_s, out)
    for i in range(arch):
        alpha = values[1 + i]
        gamma = values[1 + arch + i] if gammas else 0.0
        later = by_s[i + 1 :]
        by_alpha = 0.0
        by_gamma = 0.0
        for t in range(len(later)):
            weight = later[t] * r[t]
            by_alpha += weight * u[t] * signs[t]
            by_gamma += weight * u[t]
            by_u[t] += weight * (alpha * signs[t] + gamma)
        out[1 + i] = by_alpha - mean_size * total(later)
        by_size -= alpha * total(later)
        if gammas:
            out[1 + arch + i] = by_gamma
    return by_before, by_size
