"""s_t = log h_t = ω + Σ [α_i (|z_{t-i}| - E|z|) + γ_i z_{t-i}] + Σ β_j s_{t-j} + π'x_t.

The coefficients come in that order. Before the sample, s is `before` and the news is zero.
`signs` are those of u, so that |z| is `signs` × z. `r` is 1/√h.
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
    beta = values[at_beta] if garch else 0.0
    news = gains[0]
    half = 0.0
    root = 0.0
    last = 0.0
    for t in range(n):
        half = (beta * half - 0.5 * s[t]) + (-0.5 * last) * root
        root = math.exp(half)
        last = news[t]
        s[t] = -2.0 * half
        r[t] = root
        for i in range(1, min(len(gains), n - 1 - t)):
            s[t + 1 + i] += gains[i, t] * root + (values[at_beta + i] * s[t] if i < garch else 0.0)
    for i in range(len(gains)):
        beta = values[at_beta + i] if i < garch else 0.0
        news = gains[i]
        for t in range(n):
            news[t] = beta - 0.5 * news[t] * r[t]


@in_order
def carry(series: Floats, gains: Floats, direction: float) -> None:
    """From the direct effects on s to the whole ones; or, backwards, from those of s."""
    n = len(series)
    step = int(direction)
    first = gains[0]
    t = 0 if step > 0 else n - 1
    last = 0.0
    gain = 0.0
    for done in range(n):
        own = series[np.uint64(t)]
        for i in range(1, min(len(gains), done)):
            source = t - step * (i + 1)
            own += gains[i, min(source, t)] * series[source]
        last = own + (gain if step > 0 else first[np.uint64(t)]) * last
        series[np.uint64(t)], gain = last, first[np.uint64(t)]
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
    """Fill `out`, add to `by_u` and spoil `by_s`. Returns the derivatives by `before` and E|z|."""
    at_beta = 1 + arch + gammas
    by_size = 0.0
    carry(by_s, gains, BACKWARDS)
    by_before = linear_terms_adjoint(values, at_beta, garch, x, lead, before, s, by_s, out)
    for i in range(arch):
        alpha = values[1 + i]
        gamma = values[1 + arch + i] if gammas else 0.0
        later = by_s[i + 1 :]
        sizes = 0.0
        signed = 0.0
        for t in range(len(later)):
            weight = later[t] * r[t]
            sizes += weight * u[t] * signs[t]
            signed += weight * u[t]
            by_u[t] += weight * (alpha * signs[t] + gamma)
        out[1 + i] = sizes - mean_size * total(later)
        by_size -= alpha * total(later)
        if gammas:
            out[1 + arch + i] = signed
    return by_before, by_size
