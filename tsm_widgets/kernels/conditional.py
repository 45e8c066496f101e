"""The conditional likelihoods of ARMA with GARCH, of which a constant variance is a case, and
with EGARCH. `shocks` gives the layout of their arguments.
"""

import math

import numpy as np

from ..arrays import Floats
from . import kernel
from .densities import normal_loglik, student_constant, student_loglik
from .egarch import egarch_adjoint, egarch_filter
from .garch import garch_adjoint, garch_filter
from .passes import add, dot, fill, total
from .shocks import (
    AR,
    ARCH,
    DRIVERS,
    GAMMAS,
    GARCH,
    HELD,
    MA,
    REGRESSORS,
    SIGNED,
    STUDENT,
    multiply_out,
    shocks,
    shocks_adjoint,
    spans,
)


@kernel
def _set_out(theta: Floats, settings: Floats, ar: Floats, ma: Floats, gradient: Floats) -> bool:
    """Clear the gradient and fill the lag polynomials. False if the MA part is not invertible."""
    fill(0.0, gradient)
    multiply_out(theta, settings, AR, ar)
    return multiply_out(theta, settings, MA, ma)


@kernel
def _loglik(
    theta: Floats, settings: Floats, u: Floats, h: Floats, work: Floats, gradient: Floats
) -> float:
    """Its derivatives by u and h go in `work`, and that by nu in `gradient`."""
    if not settings[STUDENT]:
        return normal_loglik(u, h, work)
    value = student_loglik(u, h, theta[-1], work)
    gradient[-1] = total(work[2])
    return value


@kernel
def garch_criterion(theta: Floats, settings: Floats, data: Floats, gradient: Floats) -> float:
    """The log-likelihood, with its gradient from one backward pass.

    The chain runs forwards from the parameters to u, to h and to the likelihood. The adjoints of
    those three steps then run in the opposite order.
    """
    p, q, at_variance = spans(settings)
    n = data.shape[1] - p
    ar = np.empty(p + 1)
    ma = np.empty(q + 1)
    if not _set_out(theta, settings, ar, ma, gradient):
        return -math.inf
    w = np.empty(n + p)
    work = np.empty((6, n))
    by_u = work[0]
    by_h = work[1]
    v = work[3]
    u = work[4]
    h = work[5]
    shocks(theta, settings, data, ar, ma, w, v, u)
    arch = int(settings[ARCH])
    gammas = int(settings[GAMMAS])
    garch = int(settings[GARCH])
    x = data[1 + int(settings[REGRESSORS]) :]
    values = theta[at_variance:]
    if not (arch or settings[STUDENT]):
        # With a constant variance σ² and S = Σ u² / σ², the log-likelihood is
        #   ℓ = -(n log 2πσ² + S) / 2,    ∂ℓ/∂u_t = -u_t / σ²,    ∂ℓ/∂σ² = (S - n) / (2σ²).
        squares = dot(u, u) / values[0]
        for t in range(n):
            by_u[t] = u[t] * (-1.0 / values[0])
        shocks_adjoint(theta, settings, data, ar, ma, w, v, by_u, gradient)
        gradient[at_variance] = 0.5 * (squares - n) / values[0]
        return -0.5 * (n * math.log(2.0 * math.pi * values[0]) + squares)
    presample = settings[HELD] if settings[HELD] or not arch else dot(u, u) / n
    garch_filter(values, arch, gammas, garch, u, x, p, presample, h)
    value = _loglik(theta, settings, u, h, work, gradient)
    by_presample = garch_adjoint(
        values, arch, gammas, garch, u, x, p, presample, h, by_h, by_u, gradient[at_variance:]
    )
    # Unless it is held, the pre-sample variance is Σ u² / n, whose derivative by u_t is 2 u_t / n.
    add(0.0 if settings[HELD] else 2.0 * by_presample / n, u, by_u)
    shocks_adjoint(theta, settings, data, ar, ma, w, v, by_u, gradient)
    return value


@kernel
def student_size(nu: float) -> tuple[float, float]:
    """E|z|, and its slope.

    For Student's t with unit variance and density f (TSM §6.2.5),

        E|z| = 2 f(0) (ν - 2) / (ν - 1),
        d log E|z| / dν = d log f(0) / dν + 1 / ((ν - 2)(ν - 1)).
    """
    constant, slope = student_constant(nu)
    size = 2.0 * (nu - 2.0) / (nu - 1.0) * math.exp(constant)
    return size, size * (slope + 1.0 / ((nu - 2.0) * (nu - 1.0)))


@kernel
def egarch_criterion(theta: Floats, settings: Floats, data: Floats, gradient: Floats) -> float:
    """With SIGNED, the last row of `data` stands for the signs, so there are no corners."""
    p, q, at_variance = spans(settings)
    n = data.shape[1] - p
    ar = np.empty(p + 1)
    ma = np.empty(q + 1)
    if not _set_out(theta, settings, ar, ma, gradient):
        return -math.inf
    arch = int(settings[ARCH])
    gammas = int(settings[GAMMAS])
    garch = int(settings[GARCH])
    w = np.empty(n + p)
    work = np.empty((9 + max(arch, garch), n))
    by_u = work[0]
    by_s = work[1]
    v = work[3]
    u = work[4]
    h = work[5]
    s = work[6]
    r = work[7]
    shocks(theta, settings, data, ar, ma, w, v, u)
    signs = data[-1][p:] if settings[SIGNED] else work[8]
    for t in range(0 if settings[SIGNED] else n):
        signs[t] = (1.0 if u[t] > 0.0 else 0.0) - (1.0 if u[t] < 0.0 else 0.0)
    x = data[1 + int(settings[REGRESSORS]) :][: int(settings[DRIVERS])]
    values = theta[at_variance:]
    presample = settings[HELD] if settings[HELD] else dot(u, u) / n
    gains = work[9:]
    mean_size, size_by_nu = (
        student_size(theta[-1]) if settings[STUDENT] else (math.sqrt(2 / math.pi), 0.0)
    )
    before = math.log(presample)
    egarch_filter(values, arch, gammas, garch, u, signs, x, p, before, mean_size, s, r, gains)
    for t in range(n):
        h[t] = 1.0 / (r[t] * r[t])
    value = _loglik(theta, settings, u, h, work, gradient)
    # The density gave the derivatives by h. As h = exp(s), those by s are h times as large.
    for t in range(n):
        by_s[t] *= h[t]
    by_before, by_size = egarch_adjoint(
        values,
        arch,
        gammas,
        garch,
        u,
        signs,
        x,
        p,
        before,
        mean_size,
        s,
        r,
        gains,
        by_s,
        by_u,
        gradient[at_variance:],
    )
    # ν moves E|z| too. The pre-sample s is log(Σ u² / n), unless it is held.
    gradient[-1] += by_size * size_by_nu
    add(0.0 if settings[HELD] else 2.0 * by_before / (n * presample), u, by_u)
    shocks_adjoint(theta, settings, data, ar, ma, w, v, by_u, gradient)
    return value
