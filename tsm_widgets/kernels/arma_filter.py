"""The Kalman filter of an ARMA process with unit shock variance, with its derivatives.

In Harvey's form the state follows a' = T a + R e, and y is its first element. T has φ in its first
column and ones above its diagonal, and R = (1, θ₁, θ₂, ...). `phi` and `loading` are the stacks of
φ and R, of one length r. Covariances are stacks of upper triangles, with a border of zeros.
"""

import math

from ..arrays import Floats
from . import kernel

_SETTLED = 1e-14


@kernel
def first_row_equations(phi: Floats, out: Floats) -> None:
    """Add to an identity matrix `out` the system that P = TPT' + Q sets for P's first row.

    With p the first row, and indices from 0, the equation's elements are

        P_ij = P_{i+1,j+1} + φ_i φ_j p_0 + φ_i p_{j+1} + φ_j p_{i+1} + Q_ij.

    Their sum down the diagonal that starts at (0, j) leaves only p and Q, and is equation j.
    """
    r = len(phi)
    for j in range(r):
        for m in range(r - j):
            out[j, 0] -= phi[m] * phi[j + m]
            if j + m + 1 < r:
                out[j, j + m + 1] -= phi[m]
            if m + 1 < r:
                out[j, m + 1] -= phi[j + m]


@kernel
def _propagated(phi: Floats, row: Floats, i: int, j: int) -> float:
    """The part of (TPT')[i, j] that comes from P's first `row`."""
    return phi[i] * (phi[j] * row[0] + row[j + 1]) + phi[j] * row[i + 1]


@kernel
def _source(phi: Floats, loading: Floats, row: Floats, c: int, i: int, j: int) -> float:
    """RR' for c = 0; otherwise the derivative of TPT' + RR' with P, whose first `row` is given,
    held still."""
    if c == 0:
        return loading[0, i] * loading[0, j]
    return (
        loading[c, i] * loading[0, j]
        + loading[0, i] * loading[c, j]
        + phi[c, i] * (phi[0, j] * row[0] + row[j + 1])
        + phi[c, j] * (phi[0, i] * row[0] + row[i + 1])
    )


@kernel
def stationary_covariance(
    phi: Floats, loading: Floats, inverse: Floats, work: Floats, out: Floats
) -> None:
    """Solve P = TPT' + RR', given the `inverse` of `first_row_equations`. `work` is 2 by r + 1."""
    r = phi.shape[1]
    sums = work[0]
    row = work[1]
    # The derivative of P solves the same equation, dP = T dP T' + Q, with Q from `_source`. So each
    # layer of the stack finds its first row, and then fills its diagonals from the bottom.
    for c in range(phi.shape[0]):
        for j in range(r):
            sums[j] = 0.0
            for m in range(r - j):
                sums[j] += _source(phi, loading, out[0, 0], c, m, j + m)
        for i in range(r):
            row[i] = 0.0
            for j in range(r):
                row[i] += inverse[i, j] * sums[j]
        for i in range(r - 1, -1, -1):
            for j in range(i, r):
                source = _source(phi, loading, out[0, 0], c, i, j)
                out[c, i, j] = out[c, i + 1, j + 1] + _propagated(phi[0], row, i, j) + source


@kernel
def _skip(phi: Floats, loading: Floats, rows: Floats, cov: Floats) -> None:
    """Advance the covariance past a missing value. `rows` holds a copy of its first rows.

    With nothing observed, P becomes TPT' + RR', and dP follows by the product rule.
    """
    r = phi.shape[1]
    for c in range(phi.shape[0]):
        for i in range(r):
            for j in range(i, r):
                cov[c, i, j] = cov[c, i + 1, j + 1] + _propagated(phi[0], rows[c], i, j)
                cov[c, i, j] += _source(phi, loading, rows[0], c, i, j)


@kernel
def _update(loading: Floats, rows: Floats, gain: Floats, cov: Floats) -> float:
    """Advance the covariance past an observation, and return the sum of its changes.

    The observation reveals the state's first element, so φ drops out. With the gain
    k = P[0] / P_00,

        P_ij  ← P_{i+1,j+1} - k_{i+1} P_{0,j+1} + R_i R_j,
        dP_ij ← dP_{i+1,j+1} - k_{i+1} dP_{0,j+1} - dk_{i+1} P_{0,j+1} + R_i dR_j + dR_i R_j.
    """
    r = loading.shape[1]
    change = 0.0
    for c in range(loading.shape[0]):
        is_derivative = 0.0 if c == 0 else 1.0
        for i in range(r):
            k = gain[0, i + 1]
            dk = is_derivative * gain[c, i + 1]
            load = loading[0, i]
            dload = is_derivative * loading[c, i]
            for j in range(i, r):
                new = cov[c, i + 1, j + 1] - k * rows[c, j + 1] - dk * rows[0, j + 1]
                new += load * loading[c, j] + dload * loading[0, j]
                change += abs(new - cov[c, i, j])
                cov[c, i, j] = new
    return change


@kernel
def arma_filter(
    y: Floats,
    draws: Floats,
    phi: Floats,
    loading: Floats,
    cov: Floats,
    work: Floats,
    predicted: Floats,
    variance: Floats,
) -> None:
    """One-step predictions of the stack `y`, and their variances; NaN marks a missing value.

    The derivatives in `y` are by regression coefficients, and those in `phi` by ARMA
    coefficients. `predicted` gets both, in that order, and `variance` the latter. `work` is three
    zeroed arrays of r + 1 columns, with a row for each of `predicted`'s. Where `draws` are given,
    y is generated from them and not read.
    """
    r = phi.shape[1]
    k = y.shape[0] - 1
    layers = phi.shape[0]
    state = work[0]
    rows = work[1]
    gain = work[2]
    settled = False
    for t in range(y.shape[1]):
        # The prediction is a_0 and its variance is P_00. The gain and its derivative are
        #   k_i = P_0i / P_00,    dk_i = (dP_0i - k_i dP_00) / P_00.
        # They stay as they are once P has settled.
        if not settled:
            for c in range(layers):
                for i in range(r):
                    rows[c, i] = cov[c, 0, i]
                    shift = 0.0 if c == 0 else gain[0, i] * cov[c, 0, 0]
                    gain[c, i] = (cov[c, 0, i] - shift) / cov[0, 0, 0]
        for c in range(layers):
            variance[c, t] = rows[c, 0]
        for c in range(k + layers):
            predicted[c, t] = state[c, 0]
        if len(draws):
            y[0, t] = state[0, 0] + math.sqrt(rows[0, 0]) * draws[t]
        missing = math.isnan(y[0, t])
        level = state[0, 0] if missing else y[0, t]
        surprise = level - state[0, 0]
        # With the error v = y - a_0, the next state and its derivative are
        #   a_i  ← a_{i+1} + φ_i y + k_{i+1} v,
        #   da_i ← da_{i+1} + φ_i dy + k_{i+1} dv + y dφ_i + v dk_{i+1}.
        # A missing y is replaced by its prediction, so that v is zero.
        for c in range(k + layers):
            seen = state[c, 0] if missing else (y[c, t] if c <= k else 0.0)
            error = seen - state[c, 0]
            for i in range(r):
                state[c, i] = state[c, i + 1] + phi[0, i] * seen + gain[0, i + 1] * error
            if c > k:
                for i in range(r):
                    state[c, i] += phi[c - k, i] * level + gain[c - k, i + 1] * surprise
        if missing:
            _skip(phi, loading, rows, cov)
            settled = False
        elif not settled:
            settled = _update(loading, rows, gain, cov) < _SETTLED
