"""Lag polynomials, and the ARMA recursion in both directions.

`orders` is (p, q, P, Q, period), and the ARMA coefficients come in that order. AR coefficients
enter as 1 - φL - ..., and MA coefficients as 1 + θL + ....
"""

from ..arrays import Floats, Ints
from . import kernel
from .passes import FORWARDS, add, divide


@kernel
def multiply_seasonal(
    values: Floats,
    at: int,
    order: int,
    seasonal_at: int,
    seasonal_order: int,
    period: int,
    sign: float,
    out: Floats,
) -> None:
    """The stack of lag coefficients of a(L)A(L^period); `sign` is -1 for AR and 1 for MA.

    With s the sign and m the period, (1 + s Σ a_i L^i)(1 + s Σ A_j L^jm) has the coefficient s a_i
    at lag i, s A_j at lag jm, and a_i A_j at lag jm + i. `out` gets each of them over s.
    """
    for i in range(order):
        out[0, i] += values[at + i]
        out[1 + at + i, i] += 1.0
    for j in range(seasonal_order):
        lag = (j + 1) * period
        out[0, lag - 1] += values[seasonal_at + j]
        out[1 + seasonal_at + j, lag - 1] += 1.0
        for i in range(order):
            out[0, lag + i] += sign * values[at + i] * values[seasonal_at + j]
            out[1 + at + i, lag + i] += sign * values[seasonal_at + j]
            out[1 + seasonal_at + j, lag + i] += sign * values[at + i]


@kernel
def inside_unit_circle(coefficients: Floats, sign: float, work: Floats) -> bool:
    """Whether 1 + sign (c₁L + ...) has all its inverse roots inside the unit circle.

    The Durbin-Levinson recursion run backwards; it leaves the partial autocorrelations in `work`.
    """
    n = len(coefficients)
    for i in range(n):
        work[i] = -sign * coefficients[i]
    # From order m to order m - 1, with φ_mm the partial autocorrelation, which must be below 1 in
    # size:
    #   φ_{m-1,i} = (φ_{m,i} + φ_mm φ_{m,m-i}) / (1 - φ_mm²).
    for m in range(n - 1, -1, -1):
        partial = work[m]
        if not abs(partial) < 1.0:
            return False
        for i in range((m + 1) // 2):
            near = work[i]
            far = work[m - 1 - i]
            work[i] = (near + partial * far) / (1.0 - partial * partial)
            work[m - 1 - i] = (far + partial * near) / (1.0 - partial * partial)
    return True


@kernel
def invert_ma(rows: Floats, ma: Floats) -> None:
    """Divide each row by θ(L), from zero pre-sample values."""
    for j in range(len(rows)):
        divide(rows[j], 1.0, ma, FORWARDS)


@kernel
def arma_residuals(
    beta: Floats, y: Floats, x: Floats, kinds: Ints, ar: Floats, ma: Floats, w: Floats, out: Floats
) -> None:
    """The stack of u in φ(L)(y - β₁'x₁) = β₂'x₂ + θ(L)(β₃'x₃ + u), added into a zeroed `out`.

    `kinds` gives each row of `x` its type, 1 to 3. `ar` and `ma` are stacks. `y` and `x` begin
    with as many conditioning values as φ(L) has lags, and `w` is room for y - β₁'x₁.
    """
    k = len(kinds)
    p = ar.shape[1]
    q = ma.shape[1]
    u = out[0]
    # TSM (4.1) and (4.2), with the opposite sign for the MA coefficients. Let v = u + β₃'x₃. With c
    # any ARMA coefficient, the recursion and its derivatives are
    #   θ(L) v_t      = φ(L) w_t - β₂'x₂_t,
    #   θ(L) ∂v_t/∂β₁ = -φ(L) x₁_t,
    #   θ(L) ∂v_t/∂β₂ = -x₂_t,
    #   θ(L) ∂v_t/∂c  = -Σ (∂φ_i/∂c) w_{t-i} - Σ (∂θ_i/∂c) v_{t-i}.
    # Each row gets its right side, and is then divided by θ(L). `u` holds v until the last loop.
    for t in range(len(y)):
        w[t] = y[t]
    for j in range(k):
        if kinds[j] == 1:
            add(-beta[j], x[j], w)
            for i in range(p):
                add(ar[0, i], x[j][p - 1 - i :], out[1 + j])
        elif kinds[j] == 2:
            add(-beta[j], x[j][p:], u)
        if kinds[j] != 3:
            add(-1.0, x[j][p:], out[1 + j])
    add(1.0, w[p:], u)
    for i in range(p):
        add(-ar[0, i], w[p - 1 - i :], u)
    divide(u, 1.0, ma[0], FORWARDS)
    for j in range(1, ar.shape[0]):
        for i in range(p):
            add(-ar[j, i], w[p - 1 - i :], out[k + j])
        for i in range(q):
            add(-ma[j, i], u, out[k + j][i + 1 :])
    for j in range(1, len(out)):
        divide(out[j], 1.0, ma[0], FORWARDS)
    # u = v - β₃'x₃, so ∂u/∂β₃ = -x₃.
    for j in range(k):
        if kinds[j] == 3:
            add(-beta[j], x[j][p:], u)
            add(-1.0, x[j][p:], out[1 + j])


@kernel
def _lagged_sum(coefficients: Floats, series: Floats, t: int) -> float:
    total = 0.0
    for i in range(min(len(coefficients), t)):
        if coefficients[i] != 0.0:
            total += coefficients[i] * series[t - 1 - i]
    return total


@kernel
def arma_path(
    start: int,
    shocks: Floats,
    given: Floats,
    feedback: Floats,
    mean: float,
    integration: Floats,
    ar: Floats,
    ma: Floats,
    state: Floats,
) -> None:
    """Run the equation forward from row `start`, one row per shock.

    The rows of `state` are y; z, which is y less its type 1 regressors; w, which is z differenced
    less its mean; and v, the shock plus its type 3 regressors. Row j of `given` holds the sum of
    the exogenous regressors of type j + 1, and row j of `feedback` that type's coefficients on
    lags of y.
    """
    y = state[0]
    z = state[1]
    w = state[2]
    v = state[3]
    # TSM (4.1) and (4.2), solved for y. With δ the coefficients in `integration`,
    #   v_t = u_t + β₃'x₃_t,
    #   w_t = β₂'x₂_t + v_t + Σ φ_i w_{t-i} + Σ θ_i v_{t-i},
    #   z_t = w_t + mean + Σ δ_i z_{t-i},
    #   y_t = z_t + β₁'x₁_t.
    for step in range(len(shocks)):
        t = start + step
        v[t] = shocks[step] + given[2, t] + _lagged_sum(feedback[2], y, t)
        w[t] = given[1, t] + _lagged_sum(feedback[1], y, t) + v[t]
        w[t] += _lagged_sum(ar, w, t) + _lagged_sum(ma, v, t)
        z[t] = w[t] + mean + _lagged_sum(integration, z, t)
        y[t] = z[t] + given[0, t] + _lagged_sum(feedback[0], y, t)
