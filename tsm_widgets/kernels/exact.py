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
    # P = TPT' + RR' is a linear system in P's first row p. Its right side is Σ_i R_i R_{i+j}.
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
    # Ω_ij = Ω_{i+1,j+1} + R_{i+1} R_{j+1} + φ_i φ_j p_0 + φ_i p_{j+1} + φ_j p_{i+1}.
    for i in range(r - 1, -1, -1):
        for j in range(i, r):
            carried = omega[i + 1, j + 1] + loading[i + 1] * loading[j + 1]
            from_first_row = phi[i] * (phi[j] * row[0] + row[j + 1]) + phi[j] * row[i + 1]
            omega[i, j] = omega[j, i] = carried + from_first_row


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
    """From the derivatives `by` Ω, which it spoils, add those by the polynomials' terms.

    With B the derivatives by Ω, the adjoint of P = TPT' + RR' is Λ = T'ΛT + B. Then, with p the
    first row of P,

        by R   = 2 (Λ - B) R,
        by φ_i = 2 Σ_j Λ_ij (φ_j p_0 + p_{j+1}).

    The AR polynomial's terms are -φ, and the MA polynomial's are R.
    """
    r = len(phi) - 1
    # T's ones sum B down its diagonals. What reaches p is gathered in `by_row`.
    for i in range(r):
        for j in range(r):
            by_ma[i] -= 2.0 * by[i, j] * loading[j]
            by[i, j] += by[i - 1, j - 1] if i and j else 0.0
            by_row[0] += by[i, j] * phi[i] * phi[j]
            by_row[j + 1] += 2.0 * by[i, j] * phi[i]
    # That goes back through the system for p, and completes Λ in `by`.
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
    """Z'Z. Each step down a diagonal loses the last product.

    Column i of Z is the response h, delayed by i periods and cut off at n. So

        (Z'Z)_{i,i+gap} = Σ h_t h_{t-gap}, over t from gap to n - 1 - i.
    """
    for gap in range(m):
        products = dot(h, h[gap:])
        for i in range(m - gap):
            out[i, i + gap] = out[i + gap, i] = products
            if gap <= n - 1 - i < len(h):
                products -= h[n - 1 - i] * h[n - 1 - i - gap]


@kernel
def _gram_adjoint(
    h: Floats, n: int, m: int, by: Floats, ma: Floats, by_h: Floats, out: Floats
) -> None:
    """Add to `out` the derivatives by θ(L)'s terms of minus half the sum of `by` times Z'Z.

    The loop undoes `_gram`, and gives the derivatives by h. As θ(L) h is a unit impulse,
    ∂h/∂θ_k = -L^k h / θ(L). So those derivatives are divided by θ(L) backwards, to give λ, and

        by θ_k = -Σ_t λ_{t+k} h_t.
    """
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
    # The work arrays are rows of a few blocks, since each allocation takes time.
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
    by_omega = square[5]
    fill(0.0, gradient)
    invertible = multiply_out(theta, settings, MA, ma)
    if not (multiply_out(theta, settings, AR, ar) and sigma2 > 0.0):
        return -math.inf
    # If the constant is to be turned into the mean, this is φ(1). Otherwise it stays at 1.
    ar_at_one = 1.0
    for i in range(p):
        phi[i] = -ar[i + 1]
        ar_at_one += ar[i + 1] * settings[KINDS + k]
    add(1.0, ma, loading)
    add(1.0, theta[:k], beta)
    beta[0] /= ar_at_one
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
    # With G = Z'Z and b = Z'e, the minimum is at s = Ω (I + GΩ)⁻¹ b, and leaves the shocks
    # u = e - Zs. `inner` becomes (I + ΩG)⁻¹, and `posterior` is that times Ω.
    multiply(omega, gram, m, inner)
    for i in range(m):
        inner[i, i] += 1.0
        b[i] = dot(h, e[i:])
    logdet = invert(inner, m, short[11])
    multiply(inner, omega, m, posterior)
    # `weighted` is Ω⁻¹s. Any error in it changes the minimum only to second order.
    for i in range(m):
        for j in range(m):
            weighted[i] += inner[j, i] * b[j]
    for i in range(m):
        s[i] = dot(omega[i][:m], weighted)
        add(-s[i], h, u[i:])
    squares = dot(u, u) + dot(s, weighted)
    # At a minimum, s can be held still. With g = Ω⁻¹s, the log-likelihood's derivatives are
    #   by Ω  = gg' / (2σ²) - ½ G (I + ΩG)⁻¹,
    #   by G  = -½ (I + ΩG)⁻¹ Ω, through the determinant,
    #   by u  = -u / σ²,
    #   by σ² = (squares / σ² - n) / (2σ²).
    # From here on, `b` and `e` are room for adjoints.
    multiply(gram, inner, m, by_omega)
    for i in range(m):
        for j in range(i + 1):
            by_omega[i, j] = by_omega[j, i] = 0.5 * weighted[i] * weighted[j] / sigma2 - 0.25 * (
                by_omega[i, j] + by_omega[j, i]
            )
    fill(0.0, b)
    _prior_adjoint(phi, loading, inverse, row, by_omega, b, by_ar, by_ma)
    if q:
        _gram_adjoint(h, n, m, posterior, ma, e[: len(h)], by_ma)
    for t in range(n):
        e[t] = u[t] * (-1.0 / sigma2)
    shocks_adjoint(theta, settings, data, ar, ma, w, u, e, gradient)
    if settings[KINDS + k]:
        # The mean is μ = c / φ(1). Its derivative is 1 / φ(1) by c, and -μ / φ(1) by each term of
        # the AR polynomial.
        gradient[0] /= ar_at_one
        for i in range(p):
            by_ar[i + 1] -= gradient[0] * beta[0]
    factors_adjoint(theta, settings, AR, by_ar, gradient)
    factors_adjoint(theta, settings, MA, by_ma, gradient)
    gradient[-1] = 0.5 * (squares / sigma2 - n) / sigma2
    return -0.5 * (n * math.log(2.0 * math.pi * sigma2) + logdet + squares / sigma2)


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
    ar_at_one = total(ar)
    own[0] /= ar_at_one
    arma_information(own, settings, data, out)
    fill(-own[0] / ar_at_one, ar)
    factors_adjoint(theta, settings, AR, ar, by)
    by[0] = 1.0 / ar_at_one
    # The result is J'IJ, where J is the identity with `by` for its first row. `own` is reused for
    # the first row of I, without its corner.
    corner = out[0, 0]
    out[0, 0] = 0.0
    for j in range(size):
        own[j] = out[0, j]
        out[0, j] = 0.0
        out[j, 0] = 0.0
    for i in range(size):
        for j in range(size):
            out[i, j] += by[i] * (corner * by[j] + own[j]) + own[i] * by[j]
