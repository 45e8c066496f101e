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
    """The stack of lag coefficients of a(L)A(L^period); `sign` is -1 for AR and 1 for MA."""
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
    for m in range(n - 1, -1, -1):
        last = work[m]
        if not abs(last) < 1.0:
            return False
        for i in range((m + 1) // 2):
            near = work[i]
            far = work[m - 1 - i]
            work[i] = (near + last * far) / (1.0 - last * last)
            work[m - 1 - i] = (far + last * near) / (1.0 - last * last)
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
    for step in range(len(shocks)):
        t = start + step
        v[t] = shocks[step] + given[2, t] + _lagged_sum(feedback[2], y, t)
        w[t] = given[1, t] + _lagged_sum(feedback[1], y, t) + v[t]
        w[t] += _lagged_sum(ar, w, t) + _lagged_sum(ma, v, t)
        z[t] = w[t] + mean + _lagged_sum(integration, z, t)
        y[t] = z[t] + given[0, t] + _lagged_sum(feedback[0], y, t)
