"""The exact Gaussian ARMA likelihood of complete data, at little more than the conditional's cost.

The past adds a vector s, of covariance σ²Ω, to the first m = max(p, q) equations. With e the
shocks that s = 0 leaves, and Z the responses of 1/θ(L) to each element of s, minus twice the
log-likelihood is n log 2πσ² + log|I + ΩZ'Z| + min over s of (|e - Zs|² + s'Ω⁻¹s) / σ², as in
Ljung and Box (1979). Beside the unit circle it loses digits that the Kalman filter keeps.
"""

import math

import numpy as np

from ..arrays import Floats
from . import kernel
from .arma_filter import first_row_equations
from .matrices import invert, multiply
from .passes import BACKWARDS, FORWARDS, add, divide, dot, fill, total
from .shocks import (
    AR,
    KINDS,
    MA,
    REGRESSORS,
    arma_information,
    factors_adjoint,
    multiply_out,
    shocks,
    shocks_adjoint,
    spans,
)

#: How far the responses' sum of squares may grow where the MA side is not invertible.
_MOST_GROWTH = 1e8
#: About the most that the AR side may multiply a variance by.
_MOST_GAIN = 1e9


@kernel
def _prior(phi: Floats, loading: Floats, inverse: Floats, row: Floats, omega: Floats) -> None:
    """Ω = P - RR', with P's first `row`, as in `arma_filter`, and the `inverse` that gave it."""
    r = len(phi) - 1
    for i in range(r):
        inverse[i, i] = 1.0
    first_row_equations(phi[:r], inverse)
    invert(inverse, r, omega[0])
    for j in range(r):
        moment = 0.0
        for i in range(r - j):
            moment += loading[i] * loading[i + j]
        for i in range(r):
            row[i] += inverse[i, j] * moment
    for i in range(r - 1, -1, -1):
        for j in range(i, r):
            carried = omega[i + 1, j + 1] + loading[i + 1] * loading[j + 1]
            own = phi[i] * (phi[j] * row[0] + row[j + 1]) + phi[j] * row[i + 1]
            omega[i, j] = omega[j, i] = carried + own


@kernel
def _prior_adjoint(
    phi: Floats,
    loading: Floats,
    inverse: Floats,
    row: Floats,
    by: Floats,
    by_row: Floats,
    by_ar: Floats,
    by_ma: Floats,
) -> None:
    """From the derivatives `by` Ω, which it spoils, add those by the polynomials' terms."""
    r = len(phi) - 1
    for i in range(r):
        for j in range(r):
            by_ma[i] -= 2.0 * by[i, j] * loading[j]
            by[i, j] += by[i - 1, j - 1] if i and j else 0.0
            by_row[0] += by[i, j] * phi[i] * phi[j]
            by_row[j + 1] += 2.0 * by[i, j] * phi[i]
    for j in range(r):
        share = 0.0
        for i in range(r):
            share += 0.5 * inverse[i, j] * by_row[i]
        for i in range(r - j):
            by[i, i + j] += share
            by[i + j, i] += share
    for i in range(r):
        for j in range(r):
            by_ar[i + 1] -= 2.0 * by[i, j] * (phi[j] * row[0] + row[j + 1])
            by_ma[i] += 2.0 * by[i, j] * loading[j]


@kernel
def _response(ma: Floats, out: Floats) -> int:
    """1/θ(L), until it has died away. Returns its length."""
    size = min(100 + 4 * len(ma), len(out))
    while True:
        fill(0.0, out[:size])
        out[0] = 1.0
        divide(out[:size], 1.0, ma[1:], FORWARDS)
        last = out[max(size - len(ma), 0) : size]
        if size == len(out) or dot(last, last) < 1e-36:
            return size
        size = min(6 * size, len(out))


@kernel
def _gram(h: Floats, n: int, m: int, out: Floats) -> None:
    """Z'Z. Each step down a diagonal loses the last product."""
    for gap in range(m):
        found = dot(h, h[gap:])
        for i in range(m - gap):
            out[i, i + gap] = out[i + gap, i] = found
            if gap <= n - 1 - i < len(h):
                found -= h[n - 1 - i] * h[n - 1 - i - gap]


@kernel
def _gram_adjoint(
    h: Floats, n: int, m: int, by: Floats, ma: Floats, by_h: Floats, out: Floats
) -> None:
    """Add to `out` the derivatives by θ(L)'s terms of minus half the sum of `by` times Z'Z."""
    fill(0.0, by_h)
    for gap in range(m):
        weight = 0.0
        for i in range(m - gap - 1, -1, -1):
            if gap <= n - 1 - i < len(h):
                by_h[n - 1 - i] += weight * h[n - 1 - i - gap]
                by_h[n - 1 - i - gap] += weight * h[n - 1 - i]
            weight += by[i, i + gap] * (1.0 if gap else 0.5)
        add(-weight, h, by_h[gap:])
        add(-weight, h[gap:], by_h)
    divide(by_h, 1.0, ma[1:], BACKWARDS)
    for lag in range(1, len(ma)):
        out[lag] -= dot(by_h[lag:], h)


@kernel
def exact_criterion(theta: Floats, settings: Floats, data: Floats, gradient: Floats) -> float:
    """The early columns of `data` are zeros, and every regressor is of type 1.

    A last setting of 1 says that the first coefficient is the constant, which is the mean × φ(1).
    """
    p, q, _ = spans(settings)
    k = int(settings[REGRESSORS])
    n = data.shape[1] - p
    m = max(p, q)
    sigma2 = theta[-1]
    short = np.zeros((12, m + k + 2))
    square = np.zeros((6, m + 2, m + 2))
    ar = short[0][: p + 1]
    ma = short[1][: q + 1]
    phi = short[2][: m + 2]
    loading = short[3]
    row = short[4]
    beta = short[5]
    b = short[6]
    s = short[7]
    weighted = short[8]
    by_ar = short[9]
    by_ma = short[10]
    inverse = square[0]
    omega = square[1]
    gram = square[2]
    inner = square[3]
    posterior = square[4]
    by = square[5]
    fill(0.0, gradient)
    invertible = multiply_out(theta, settings, MA, ma)
    if not (multiply_out(theta, settings, AR, ar) and sigma2 > 0.0):
        return -math.inf
    at_one = 1.0
    for i in range(p):
        phi[i] = -ar[i + 1]
        at_one += ar[i + 1] * settings[KINDS + k]
    add(1.0, ma, loading)
    add(1.0, theta[:k], beta)
    beta[0] /= at_one
    long = np.empty((4, n + p))
    w = long[0]
    e = long[1][:n]
    u = long[2][:n]
    h = long[3][: _response(ma, long[3][:n])]
    _gram(h, n, m, gram)
    if not (invertible or gram[0, 0] < _MOST_GROWTH):
        return -math.inf
    shocks(beta, settings, data, ar, ma, w, e, u)
    _prior(phi, loading, inverse, row, omega)
    if not dot(inverse[0], inverse[0]) < _MOST_GAIN**2:
        return -math.inf
    multiply(omega, gram, m, inner)
    for i in range(m):
        inner[i, i] += 1.0
        b[i] = dot(h, e[i:])
    determinant = invert(inner, m, short[11])
    multiply(inner, omega, m, posterior)
    # `weighted` is Ω⁻¹s. Any error in it changes the minimum only to second order.
    for i in range(m):
        for j in range(m):
            weighted[i] += inner[j, i] * b[j]
    for i in range(m):
        s[i] = dot(omega[i][:m], weighted)
        add(-s[i], h, u[i:])
    squares = dot(u, u) + dot(s, weighted)
    multiply(gram, inner, m, by)
    for i in range(m):
        for j in range(i + 1):
            by[i, j] = by[j, i] = 0.5 * weighted[i] * weighted[j] / sigma2 - 0.25 * (
                by[i, j] + by[j, i]
            )
    fill(0.0, b)
    _prior_adjoint(phi, loading, inverse, row, by, b, by_ar, by_ma)
    if q:
        _gram_adjoint(h, n, m, posterior, ma, e[: len(h)], by_ma)
    for t in range(n):
        e[t] = u[t] * (-1.0 / sigma2)
    shocks_adjoint(theta, settings, data, ar, ma, w, u, e, gradient)
    if settings[KINDS + k]:
        gradient[0] /= at_one
        for i in range(p):
            by_ar[i + 1] -= gradient[0] * beta[0]
    factors_adjoint(theta, settings, AR, by_ar, gradient)
    factors_adjoint(theta, settings, MA, by_ma, gradient)
    gradient[-1] = 0.5 * (squares / sigma2 - n) / sigma2
    return -0.5 * (n * math.log(2.0 * math.pi * sigma2) + determinant + squares / sigma2)


@kernel
def exact_information(theta: Floats, settings: Floats, data: Floats, out: Floats) -> None:
    """That of the conditional likelihood after zeros, which is near enough to guide a search."""
    size = len(theta)
    ar = np.empty(spans(settings)[0] + 1)
    if not settings[KINDS + int(settings[REGRESSORS])]:
        arma_information(theta, settings, data, out)
        return
    # It is taken by the mean, and then turned by the mean's derivatives, `by`.
    own = np.zeros(size)
    by = np.zeros(size)
    add(1.0, theta, own)
    multiply_out(theta, settings, AR, ar)
    at_one = total(ar)
    own[0] /= at_one
    arma_information(own, settings, data, out)
    fill(-own[0] / at_one, ar)
    factors_adjoint(theta, settings, AR, ar, by)
    by[0] = 1.0 / at_one
    corner = out[0, 0]
    out[0, 0] = 0.0
    for j in range(size):
        own[j] = out[0, j]
        out[0, j] = 0.0
        out[j, 0] = 0.0
    for i in range(size):
        for j in range(size):
            out[i, j] += by[i] * (corner * by[j] + own[j]) + own[i] * by[j]
