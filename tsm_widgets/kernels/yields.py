"""Likelihoods of yields whose distribution's parameters move with time.

`data` has the yields in row 0, their logs in row 1, and the functions of time in the rows below.
Each of the distribution's parameters has an index, which is a sum of those functions with its own
run of `theta` as coefficients. A positive parameter is the exp of its index.

`settings` are the family; a constant to add to the log-likelihood; and for each parameter, whether
`theta` holds the positive parameter itself in place of an index.
"""

import math

import numpy as np

from ..arrays import Floats
from . import kernel
from .elementary import exp, inlined, log

BETA, NORMAL, LOGNORMAL, WEIBULL, LOGISTIC = range(5)
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


@inlined
def _log1p(x: float) -> float:
    # The second term restores what the sum lost by rounding.
    total = 1.0 + x
    return log(total) + (x - (total - 1.0)) / total


@inlined
def _shifted(x: float) -> tuple[float, float, float]:
    """With z = x + 8: Γ(z) / Γ(x), what Stirling's formula lacks of log Γ(z), and ψ(x) - log z."""
    # The factors x + j pair off as s, s + 6, s + 10 and s + 12.
    s = x * (x + 7.0)
    r = 1.0 / (x + 8.0)
    outer = s * (s + 6.0)
    inner = (s + 10.0) * (s + 12.0)
    product = outer * inner
    q = r * r
    # ψ(x) = ψ(z) - Σ 1/(x + j), and the two series are
    #   log Γ(z) = (z - ½) log z - z + ½ log 2π + 1/(12z) - 1/(360z³) + ...,
    #   ψ(z)     = log z - 1/(2z) - 1/(12z²) + 1/(120z⁴) - ....
    sums = (2.0 * x + 7.0) * ((2.0 * s + 6.0) * inner + (2.0 * s + 22.0) * outer) / product
    high = 1 / 1680 - q * (1 / 1188 - q * (691 / 360360 - q * (1 / 156)))
    lack = r * (1 / 12 - q * (1 / 360 - q * (1 / 1260 - q * high)))
    high = 1 / 240 - q * (1 / 132 - q * (691 / 32760 - q * (1 / 12)))
    return product, lack, -0.5 * r - q * (1 / 12 - q * (1 / 120 - q * (1 / 252 - q * high))) - sums


@kernel
def _beta(logs: Floats, out: Floats) -> None:
    """Differences of log-gammas are taken inside the logs, so that a huge β loses no digits.

    This is the Beta density of Zhu, Goodwin and Ghosh (2011). Rows 1 to 3 of `out` come as the logs
    of the shapes a and b and of the scale δ, and leave as the derivatives by those. With x = y / δ,

        ℓ         = a log x + (b - 1) log(1 - x) - log B(a, b) - log y,
        ∂ℓ/∂log a = a (log x + ψ(a + b) - ψ(a)),
        ∂ℓ/∂log b = b (log(1 - x) + ψ(a + b) - ψ(b)),
        ∂ℓ/∂log δ = (b - 1) x / (1 - x) - a.
    """
    terms = out[0]
    first = out[1]
    second = out[2]
    third = out[3]
    for t in range(len(logs)):
        a = exp(first[t])
        b = exp(second[t])
        log_x = logs[t] - third[t]
        x = exp(log_x)
        log_rest = _log1p(-x)
        product_a, lack_a, psi_a = _shifted(a)
        product_b, lack_b, psi_b = _shifted(b)
        product_c, lack_c, psi_c = _shifted(a + b)
        # With c = a + b + 8, the logs in Stirling's formula for log B(a, b) come to
        #   7.5 log c - (a + 7.5) log(c / (a + 8)) - (b + 7.5) log(c / (b + 8)).
        over_a = _log1p(b / (a + 8.0))
        over_b = _log1p(a / (b + 8.0))
        c = a + b + 8.0
        cube = c * c * c
        log_beta = log(product_c / product_a * (cube * cube * c * math.sqrt(c) / product_b))
        log_beta += _LOG_ROOT_TWO_PI - 8.0 + lack_a + lack_b - lack_c
        log_beta -= (a + 7.5) * over_a + (b + 7.5) * over_b
        terms[t] = a * log_x + (b - 1.0) * log_rest - log_beta - logs[t]
        first[t] = a * (log_x + over_a + psi_c - psi_a)
        second[t] = b * (log_rest + over_b + psi_c - psi_b)
        third[t] = (b - 1.0) * x / (1.0 - x) - a


@kernel
def _beta_with_location(y: Floats, out: Floats) -> None:
    """`_beta` of y less the location θ in row 4, for which ∂ℓ/∂θ = (∂ℓ/∂log δ + 1) / (y - θ)."""
    logs = np.empty(len(y))
    for t in range(len(y)):
        logs[t] = log(y[t] - out[4, t])
    _beta(logs, out)
    for t in range(len(y)):
        out[4, t] = (out[3, t] + 1.0) / (y[t] - out[4, t])


@kernel
def _two_parameters(family: int, y: Floats, logs: Floats, out: Floats) -> None:
    """Rows 1 and 2 of `out` come as the two indices, and leave as the derivatives by them."""
    terms = out[0]
    first = out[1]
    second = out[2]
    if family == WEIBULL:
        # The indices are the logs of the shape k and the scale λ. With z = k log(y / λ),
        #   ℓ = log k + z - e^z - log y,
        #   ∂ℓ/∂log k = 1 + z (1 - e^z),    ∂ℓ/∂log λ = k (e^z - 1).
        for t in range(len(y)):
            shape = exp(first[t])
            z = shape * (logs[t] - second[t])
            power = exp(z)
            terms[t] = first[t] + z - power - logs[t]
            first[t] = 1.0 + z * (1.0 - power)
            second[t] = shape * (power - 1.0)
    elif family == LOGISTIC:
        # The indices are the location μ and the log of the scale s. With z = (y - μ) / s,
        #   ℓ = -|z| - 2 log(1 + e^-|z|) - log s,
        #   ∂ℓ/∂μ = tanh(z/2) / s,    ∂ℓ/∂log s = z tanh(z/2) - 1.
        for t in range(len(y)):
            inverse = exp(-second[t])
            z = (y[t] - first[t]) * inverse
            tail = exp(-abs(z))
            psi = math.copysign((1.0 - tail) / (1.0 + tail), z)
            terms[t] = -abs(z) - 2.0 * _log1p(tail) - second[t]
            first[t] = psi * inverse
            second[t] = psi * z - 1.0
    else:
        # The indices are μ and log σ. With z = (y - μ) / σ,
        #   ℓ = -z²/2 - log σ - ½ log 2π,    ∂ℓ/∂μ = z / σ,    ∂ℓ/∂log σ = z² - 1.
        # The lognormal has log y in place of y, and the Jacobian -log y.
        values = logs if family == LOGNORMAL else y
        for t in range(len(y)):
            inverse = exp(-second[t])
            z = (values[t] - first[t]) * inverse
            terms[t] = -0.5 * z * z - second[t] - _LOG_ROOT_TWO_PI
            terms[t] -= logs[t] if family == LOGNORMAL else 0.0
            first[t] = z * inverse
            second[t] = z * z - 1.0


@kernel
def yield_terms(theta: Floats, settings: Floats, data: Floats, out: Floats) -> None:
    """`out` gets the terms of the log-likelihood, then their derivatives by each index."""
    k = data.shape[0] - 2
    n = data.shape[1]
    indices = len(theta) // k
    for j in range(indices):
        for t in range(n):
            out[1 + j, t] = 0.0
        for i in range(k):
            value = theta[j * k + i]
            if settings[2 + j]:
                value = math.log(value)
            for t in range(n):
                out[1 + j, t] += value * data[2 + i, t]
    if settings[0] != BETA:
        _two_parameters(int(settings[0]), data[0], data[1], out)
    elif indices == 4:
        _beta_with_location(data[0], out)
    else:
        _beta(data[1], out)
    # Where `theta` holds the positive parameter itself, ∂ℓ/∂θ = (∂ℓ/∂log θ) / θ.
    for j in range(indices):
        if settings[2 + j]:
            for t in range(n):
                out[1 + j, t] /= theta[j]


@kernel
def yield_criterion(theta: Floats, settings: Floats, data: Floats, gradient: Floats) -> float:
    k = data.shape[0] - 2
    n = data.shape[1]
    out = np.empty((1 + len(theta) // k, n))
    yield_terms(theta, settings, data, out)
    for j in range(len(theta) // k):
        for i in range(k):
            total = 0.0
            for t in range(n):
                total += out[1 + j, t] * data[2 + i, t]
            gradient[j * k + i] = total
    total = settings[1]
    for t in range(n):
        total += out[0, t]
    return total


@kernel
def mixture_terms(theta: Floats, data: Floats, out: Floats) -> None:
    """Two normals. `theta` has each one's trend and s.d., then the first's weight.

    `out` gets the terms, then their derivatives by each parameter.
    """
    k = data.shape[0] - 2
    n = data.shape[1]
    weight = theta[len(theta) - 1]
    first_sd = theta[k]
    second_sd = theta[2 * k + 1]
    # ℓ = log f, with f = w f₁ + (1 - w) f₂. The derivative by a component's parameter is that of
    # its own log density, times its share of f. That by the weight w is (f₁ - f₂) / f.
    for t in range(n):
        u = v = data[0, t]
        for i in range(k):
            u -= theta[i] * data[2 + i, t]
            v -= theta[k + 1 + i] * data[2 + i, t]
        u = u / first_sd
        v = v / second_sd
        nearer = min(u * u, v * v)
        one = exp(0.5 * (nearer - u * u)) / first_sd
        two = exp(0.5 * (nearer - v * v)) / second_sd
        density = weight * one + (1.0 - weight) * two
        share = weight * one / density
        out[0, t] = log(density) - 0.5 * nearer - _LOG_ROOT_TWO_PI
        for i in range(k):
            out[1 + i, t] = share * u / first_sd * data[2 + i, t]
            out[2 + k + i, t] = (1.0 - share) * v / second_sd * data[2 + i, t]
        out[1 + k, t] = share * (u * u - 1.0) / first_sd
        out[2 + 2 * k, t] = (1.0 - share) * (v * v - 1.0) / second_sd
        out[3 + 2 * k, t] = (one - two) / density


@kernel
def mixture_criterion(theta: Floats, settings: Floats, data: Floats, gradient: Floats) -> float:
    out = np.empty((1 + len(theta), data.shape[1]))
    total = 0.0
    mixture_terms(theta, data, out)
    for j in range(len(theta), -1, -1):
        total = 0.0
        for t in range(data.shape[1]):
            total += out[j, t]
        if j:
            gradient[j - 1] = total
    return total
