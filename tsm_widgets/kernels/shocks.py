"""The shocks of a regression with seasonal ARMA errors, and their adjoint, for compiled criteria.

`theta` begins with the regression's coefficients and then the ARMA's. The rows of `data` are y,
the mean's regressors and the variance's, with as many early columns as the AR side has lags.
`ar` and `ma` hold the multiplied-out polynomials with their signs, from lag 0.
"""

import numpy as np

from ..arrays import Floats
from . import kernel
from .arma import arma_residuals, inside_unit_circle, multiply_seasonal
from .passes import BACKWARDS, FORWARDS, add, divide, dot

# The entries of `settings`. From KINDS on come the types of the mean's regressors.
(
    P,
    Q,
    SEASONAL_P,
    SEASONAL_Q,
    PERIOD,
    REGRESSORS,
    ARCH,
    GAMMAS,
    GARCH,
    DRIVERS,
    HELD,
    STUDENT,
    SIGNED,
    KINDS,
) = range(14)
AR = -1.0
MA = 1.0


@kernel
def spans(settings: Floats) -> tuple[int, int, int]:
    """The AR side's lags, the MA side's, and the number of the mean's parameters."""
    p = settings[P]
    q = settings[Q]
    seasonal_p = settings[SEASONAL_P]
    seasonal_q = settings[SEASONAL_Q]
    mean_parameters = settings[REGRESSORS] + p + q + seasonal_p + seasonal_q
    period = settings[PERIOD]
    return int(p + period * seasonal_p), int(q + period * seasonal_q), int(mean_parameters)


@kernel
def _factors(settings: Floats, sign: float) -> tuple[int, int, int, int]:
    """Where one side's plain coefficients start and how many they are; and its seasonal ones."""
    k = int(settings[REGRESSORS])
    p = int(settings[P])
    q = int(settings[Q])
    seasonal_p = int(settings[SEASONAL_P])
    if sign == AR:
        return k, p, k + p + q, seasonal_p
    return k + p, q, k + p + q + seasonal_p, int(settings[SEASONAL_Q])


@kernel
def multiply_out(theta: Floats, settings: Floats, sign: float, out: Floats) -> bool:
    """One side's polynomial; and whether its inverse roots are all inside the unit circle."""
    at, order, seasonal_at, seasonal_order = _factors(settings, sign)
    stable = inside_unit_circle(theta[at : at + order], sign, out)
    stable &= inside_unit_circle(theta[seasonal_at : seasonal_at + seasonal_order], sign, out)
    for lag in range(len(out)):
        out[lag] = 0.0
    # With a_0 = A_0 = 1 and m the period, the product a(L)A(L^m) has a_i A_j at lag i + jm.
    for j in range(seasonal_order + 1):
        outer = sign * theta[seasonal_at + j - 1] if j else 1.0
        for i in range(order + 1):
            out[i + j * int(settings[PERIOD])] += outer * (sign * theta[at + i - 1] if i else 1.0)
    return stable


@kernel
def factors_adjoint(theta: Floats, settings: Floats, sign: float, by: Floats, out: Floats) -> None:
    """From the derivatives `by` a polynomial's terms, add those by its factors' to `out`.

    The term at lag i + jm is a_i A_j, so its derivative is A_j by a_i, and a_i by A_j.
    """
    at, order, seasonal_at, seasonal_order = _factors(settings, sign)
    for j in range(seasonal_order + 1):
        for i in range(order + 1):
            slope = sign * by[i + j * int(settings[PERIOD])]
            if i:
                out[at + i - 1] += slope * (sign * theta[seasonal_at + j - 1] if j else 1.0)
            if j:
                out[seasonal_at + j - 1] += slope * (sign * theta[at + i - 1] if i else 1.0)


@kernel
def shocks(
    beta: Floats,
    settings: Floats,
    data: Floats,
    ar: Floats,
    ma: Floats,
    w: Floats,
    v: Floats,
    u: Floats,
) -> None:
    """w = y - β₁'x₁, v = (φ(L)w - β₂'x₂) / θ(L), and u = v - β₃'x₃.

    These are TSM (4.1) and (4.2), with the opposite sign for the MA coefficients.
    """
    k = int(settings[REGRESSORS])
    lead = len(ar) - 1
    y = data[0]
    for t in range(len(y)):
        w[t] = y[t]
    for j in range(k):
        add(-beta[j] * (settings[KINDS + j] == 1), data[1 + j], w)
    recent = w[lead:]
    for t in range(len(v)):
        v[t] = recent[t]
    for lag in range(1, lead + 1):
        add(ar[lag], w[lead - lag :], v)
    for j in range(k):
        add(-beta[j] * (settings[KINDS + j] == 2), data[1 + j][lead:], v)
    divide(v, 1.0, ma[1:], FORWARDS)
    for t in range(len(v)):
        u[t] = v[t]
    for j in range(k):
        add(-beta[j] * (settings[KINDS + j] == 3), data[1 + j][lead:], u)


@kernel
def shocks_adjoint(
    theta: Floats,
    settings: Floats,
    data: Floats,
    ar: Floats,
    ma: Floats,
    w: Floats,
    v: Floats,
    by_u: Floats,
    gradient: Floats,
) -> None:
    """Add to the gradient what comes through u. It spoils `by_u`, `ar` and `ma`.

    The MA recursion, run backwards, gives the derivative by the right side of θ(L) v = φ(L)
    w - β₂'x₂. It is λ_t = by_u_t - Σ θ_k λ_{t+k}. Then

        by β₃    = -Σ by_u_t x₃_t,
        by β₂    = -Σ λ_t x₂_t,
        by β₁    = -Σ λ_t φ(L) x₁_t,
        by ar[k] = Σ λ_t w_{t-k},
        by ma[k] = -Σ λ_t v_{t-k}.

    The last two replace the polynomials, at the lags that a seasonal product can have.
    """
    k = int(settings[REGRESSORS])
    lead = len(ar) - 1
    period = int(settings[PERIOD])
    for j in range(k):
        if settings[KINDS + j] == 3:
            gradient[j] -= dot(by_u, data[1 + j][lead:])
    divide(by_u, 1.0, ma[1:], BACKWARDS)
    for j in range(k):
        kind = settings[KINDS + j]
        for lag in range(lead + 1 if kind == 1 else 1 if kind == 2 else 0):
            if ar[lag] != 0.0:
                gradient[j] -= ar[lag] * dot(by_u, data[1 + j][lead - lag :])
    for lag in range(1, len(ar)):
        ar[lag] = dot(by_u, w[lead - lag :]) if lag % period <= settings[P] else 0.0
    for lag in range(1, len(ma)):
        ma[lag] = -dot(by_u[lag:], v) if lag % period <= settings[Q] else 0.0
    factors_adjoint(theta, settings, AR, ar, gradient)
    factors_adjoint(theta, settings, MA, ma, gradient)


@kernel
def arma_information(theta: Floats, settings: Floats, data: Floats, out: Floats) -> None:
    """The information of the conditional likelihood, for normal errors of one variance.

    It is Σ du_t du_t' / σ² for the mean's parameters, and n / (2σ⁴) for the variance.
    """
    p, q, at_variance = spans(settings)
    k = int(settings[REGRESSORS])
    n = data.shape[1] - p
    period = int(settings[PERIOD])
    ar = np.zeros((1 + at_variance - k, p))
    ma = np.zeros((1 + at_variance - k, q))
    u = np.zeros((1 + at_variance, n))
    for sign, stack in ((AR, ar), (MA, ma)):
        at, order, seasonal_at, seasonal_order = _factors(settings, sign)
        multiply_seasonal(
            theta[k:], at - k, order, seasonal_at - k, seasonal_order, period, sign, stack
        )
    kinds = np.empty(k, np.int64)
    for j in range(k):
        kinds[j] = settings[KINDS + j]
    arma_residuals(theta, data[0], data[1:], kinds, ar, ma, np.empty(n + p), u)
    for i in range(at_variance):
        for j in range(i + 1):
            out[i, j] = out[j, i] = dot(u[1 + i], u[1 + j]) / theta[at_variance]
    out[at_variance, at_variance] = 0.5 * n / theta[at_variance] ** 2
