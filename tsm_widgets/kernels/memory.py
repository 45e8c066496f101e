"""FIGARCH and HYGARCH: h = ω / (1 - Σβ) + Σ weight × news, with TSM's (9.13) for the weights.

The likelihood is in three kernels, between which the caller convolves by FFT. So that there is
nothing before the sample to convolve, the news is taken less its pre-sample value. `shocks` gives
the layout of the arguments; the variance's parameters are ω, φ, any γ, β, d and any amplitude.
"""

import math

import numpy as np

from ..arrays import Floats
from . import kernel
from .densities import normal_loglik, student_loglik
from .passes import FORWARDS, add, divide, dot, fill, total
from .shocks import (
    AR,
    ARCH,
    GAMMAS,
    GARCH,
    HELD,
    MA,
    STUDENT,
    multiply_out,
    shocks,
    shocks_adjoint,
    spans,
)

# The rows of `work`. The first three are a density's `slopes`.
BY_U, BY_H, BY_SHAPE, V, U = range(5)


@kernel
def memory_weights(phi: Floats, beta: Floats, d: float, amplitude: float, out: Floats) -> None:
    """The stack of -(1 - φ(L)) [1 + amplitude ((1 - L)^d - 1)] / (1 - β(L)), from lag 0.

    It is added into a zeroed `out`, and its derivatives are by φ, β, d and the amplitude.
    """
    weights = out[0]
    by_d = out[-2]
    by_amplitude = out[-1]
    # (1 - L)^d = Σ b_j L^j (TSM 4.9), where b_0 = 1 and
    #   b_j     = b_{j-1} (j - 1 - d) / j,
    #   ∂b_j/∂d = ∂b_{j-1}/∂d (j - 1 - d) / j - b_{j-1} / j.
    coefficient = 1.0
    slope = 0.0
    for j in range(1, len(weights)):
        inverse = 1.0 / j
        ratio = (j - 1 - d) * inverse
        slope = slope * ratio - coefficient * inverse
        coefficient = coefficient * ratio
        by_amplitude[j] = -coefficient
        by_d[j] = -amplitude * slope
    weights[0] = -1.0
    add(amplitude, by_amplitude, weights)
    # The rows so far are of minus the square bracket. Divided by 1 - β(L), that is a series A(L),
    # and the weights are W(L) = (1 - φ(L)) A(L). So
    #   ∂W/∂φ_i = -L^i A(L),    ∂W/∂β_j = L^j W(L) / (1 - β(L)).
    for row in (weights, by_d, by_amplitude):
        divide(row, -1.0, beta, FORWARDS)
    for i in range(len(phi)):
        add(-1.0, weights, out[1 + i][i + 1 :])
    for row in (weights, by_d, by_amplitude):
        for j in range(len(row) - 1, 0, -1):
            for i in range(min(len(phi), j)):
                row[j] -= phi[i] * row[j - 1 - i]
    for i in range(len(beta)):
        add(1.0, weights, out[1 + len(phi) + i][i + 1 :])
        divide(out[1 + len(phi) + i], -1.0, beta, FORWARDS)


@kernel
def _places(theta: Floats, settings: Floats) -> tuple[int, int, int, float]:
    """Those of ω, the first β and d; and γ itself."""
    at_omega = spans(settings)[2]
    at_beta = at_omega + 1 + int(settings[ARCH] + settings[GAMMAS])
    at_d = at_beta + int(settings[GARCH])
    gamma = theta[at_beta - 1] if settings[GAMMAS] else 0.0
    return at_omega, at_beta, at_d, gamma


@kernel
def weights_at(theta: Floats, settings: Floats, weights: Floats) -> bool:
    """`memory_weights` with nothing at lag 0; and whether none is negative."""
    at_omega, at_beta, at_d, _ = _places(theta, settings)
    amplitude = theta[at_d + 1] if at_d + 1 + settings[STUDENT] < len(theta) else 1.0
    phi = theta[at_omega + 1 : at_omega + 1 + int(settings[ARCH])]
    memory_weights(phi, theta[at_beta:at_d], theta[at_d], amplitude, weights)
    weights[0, 0] = 0.0
    negative = 0
    for j in range(weights.shape[1]):
        negative += not weights[0, j] * j > -1e-10
    return negative == 0


@kernel
def memory_news(
    theta: Floats, settings: Floats, data: Floats, w: Floats, work: Floats, news: Floats
) -> float:
    """Returns the pre-sample variance, or NaN if the MA side is not invertible."""
    p, q, _ = spans(settings)
    ar = np.empty(p + 1)
    ma = np.empty(q + 1)
    u = work[U]
    gamma = _places(theta, settings)[3]
    multiply_out(theta, settings, AR, ar)
    if not multiply_out(theta, settings, MA, ma):
        return math.nan
    shocks(theta, settings, data, ar, ma, w, work[V], u)
    presample = settings[HELD] if settings[HELD] else dot(u, u) / len(u)
    # The news is (1 + γ 1[u < 0]) u², whose pre-sample value is (1 + γ/2) times the variance's.
    for t in range(len(u)):
        news[t] = (1.0 + gamma if u[t] < 0.0 else 1.0) * u[t] * u[t] - (1 + gamma / 2) * presample
    return presample


@kernel
def memory_loglik(
    theta: Floats, settings: Floats, weights: Floats, presample: float, h: Floats, work: Floats
) -> float:
    """`h` comes as the weights' convolution with the news."""
    at_omega, at_beta, at_d, gamma = _places(theta, settings)
    level = theta[at_omega] / (1.0 - total(theta[at_beta:at_d]))
    level += (1 + gamma / 2) * presample * total(weights[0])
    for t in range(len(h)):
        h[t] += level
    if settings[STUDENT]:
        return student_loglik(work[U], h, theta[-1], work)
    return normal_loglik(work[U], h, work)


@kernel
def memory_adjoint(
    theta: Floats,
    settings: Floats,
    data: Floats,
    weights: Floats,
    presample: float,
    w: Floats,
    work: Floats,
    by_news: Floats,
    by_weights: Floats,
    gradient: Floats,
) -> None:
    """`by_news` and `by_weights` are the derivatives that come through the convolution.

    With W the weights, h₀ the pre-sample variance and N = (1 + γ/2) h₀ the pre-sample news,

        h_t    = level + Σ W_j news_{t-j},
        level  = ω / (1 - Σβ) + N Σ W_j,
        news_t = (1 + γ 1[u_t < 0]) u²_t - N.

    The derivative by the level is the sum of those by h. Each weight acts through the convolution
    and the level, and N through the level and the news. Unless it is held, h₀ is Σ u² / n.
    """
    p, q, _ = spans(settings)
    at_omega, at_beta, at_d, gamma = _places(theta, settings)
    u = work[U]
    by_u = work[BY_U]
    by_level = total(work[BY_H])
    beta_at_one = 1.0 - total(theta[at_beta:at_d])
    fill(0.0, gradient)
    gradient[at_omega] = by_level / beta_at_one
    for row in range(1, len(weights)):
        at = at_omega + row + int(settings[GAMMAS]) * (row > settings[ARCH])
        if at + settings[STUDENT] < len(theta):
            gradient[at] = dot(weights[row], by_weights)
            gradient[at] += total(weights[row]) * (1 + gamma / 2) * presample * by_level
    for at in range(at_beta, at_d):
        gradient[at] += by_level * theta[at_omega] / beta_at_one**2
    by_early_news = by_level * total(weights[0]) - total(by_news)
    by_gamma = 0.0
    by_square = 0.0 if settings[HELD] else by_early_news * (1 + gamma / 2) / len(u)
    for t in range(len(u)):
        fall = u[t] if u[t] < 0.0 else 0.0
        by_gamma += by_news[t] * fall * u[t]
        by_u[t] += 2.0 * (by_news[t] * (u[t] + gamma * fall) + by_square * u[t])
    if settings[GAMMAS]:
        gradient[at_beta - 1] = by_gamma + by_early_news * presample / 2
    if settings[STUDENT]:
        gradient[-1] = total(work[BY_SHAPE])
    ar = np.empty(p + 1)
    ma = np.empty(q + 1)
    multiply_out(theta, settings, AR, ar)
    multiply_out(theta, settings, MA, ma)
    shocks_adjoint(theta, settings, data, ar, ma, w, work[V], by_u, gradient)
