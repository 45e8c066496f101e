"""Log-likelihoods of shocks u with variances h, and their derivatives with respect to both."""

import math

from ..arrays import Floats
from . import kernel
from .elementary import log


@kernel
def _sum_of_logs(h: Floats) -> float:
    """Σ log h, finite only if all are positive. Products that cannot overflow spare most logs."""
    total = 0.0
    unit = 1.0 / h[0]
    for start in range(0, len(h), 128):
        block = h[start : start + 128]
        product = 1.0
        usual = 0
        for t in range(len(block)):
            ratio = block[t] * unit
            product *= ratio
            usual += 0.005 < ratio < 200.0
        if usual == len(block):
            total += math.log(product)
        else:
            for t in range(len(block)):
                total += math.log(block[t] * unit)
    return total + len(h) * math.log(h[0])


@kernel
def normal_loglik(u: Floats, h: Floats, slopes: Floats) -> float:
    """The rows of `slopes` get each term's derivative by u and by h.

    ℓ = -(log 2π + log h + u²/h) / 2,    ∂ℓ/∂u = -u/h,    ∂ℓ/∂h = (u²/h² - 1/h) / 2.
    """
    by_u = slopes[0]
    by_h = slopes[1]
    squares = 0.0
    for t in range(len(u)):
        precision = 1.0 / h[t]
        ratio = u[t] * precision
        by_u[t] = -ratio
        by_h[t] = 0.5 * (ratio * ratio - precision)
        squares += ratio * u[t]
    return -0.5 * (len(u) * math.log(2.0 * math.pi) + _sum_of_logs(h) + squares)


@kernel
def student_constant(nu: float) -> tuple[float, float]:
    """The log density at zero, and its slope. log Γ(a + ½) - log Γ(a) is from its series.

    With a = ν/2, the log density is log Γ(a + ½) - log Γ(a) - ½ log π(ν - 2). For a large a,

        log Γ(a + ½) - log Γ(a) = ½ log a - 1/(8a) + 1/(192a³) - 1/(640a⁵) + ....

    A small a is first raised in steps of 1. Each takes a factor a / (a + ½) out of the ratio of the
    two Γs. `slope` is by a until the last line.
    """
    a = nu / 2
    product = 1.0
    slope = 0.0
    while a < 20.0:
        product *= a / (a + 0.5)
        slope += 1 / a - 1 / (a + 0.5)
        a += 1.0
    r = 1 / (a * a)
    slope += 0.5 / a + r * (1 / 8 - r * (1 / 64 - r * (1 / 128 - r * 17 / 2048)))
    series = (1 / 8 - r * (1 / 192 - r * (1 / 640 - r * (17 / 14336 - r * 31 / 18432)))) / a
    constant = 0.5 * math.log(product * product * a / (math.pi * (nu - 2))) - series
    return constant, 0.5 * (slope - 1 / (nu - 2))


@kernel
def student_loglik(u: Floats, h: Floats, nu: float, slopes: Floats) -> float:
    """Unit-variance Student t (TSM 10.4). The third row of `slopes` is the derivative by ν.

    With c(ν) the log density at zero, R = 1 + u² / ((ν - 2) h) and m = (ν + 1) u / ((ν - 2) h R),

        ℓ     = c(ν) - ½ log h - ½ (ν + 1) log R,
        ∂ℓ/∂u = -m,
        ∂ℓ/∂h = (m u - 1) / (2h),
        ∂ℓ/∂ν = c'(ν) + ½ (m u / (ν - 2) - log R).
    """
    by_u = slopes[0]
    by_h = slopes[1]
    by_nu = slopes[2]
    constant, slope = student_constant(nu)
    total = 0.0
    for t in range(len(u)):
        inverse = 1.0 / ((nu - 2.0) * h[t])
        ratio = 1.0 + u[t] * u[t] * inverse
        by_mean = (nu + 1.0) * inverse * u[t] / ratio
        log_ratio = log(ratio)
        by_u[t] = -by_mean
        by_h[t] = 0.5 * (by_mean * u[t] - 1.0) * (nu - 2.0) * inverse
        by_nu[t] = slope + 0.5 * (by_mean * u[t] * (1.0 / (nu - 2.0)) - log_ratio)
        total += log_ratio
    return len(u) * constant - 0.5 * (_sum_of_logs(h) + (nu + 1.0) * total)


@kernel
def add_products(stack: Floats, weights: Floats, at: int, out: Floats) -> None:
    """out[at + j] += Σ_t weights[t] stack[1 + j, t]: one link of the chain rule."""
    for j in range(1, stack.shape[0]):
        row = stack[j]
        total = 0.0
        for t in range(len(weights)):
            total += weights[t] * row[t]
        out[at + j - 1] += total
