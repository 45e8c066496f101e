"""An exact diffuse start for an ordinary Kalman filter, by de Jong's (1991) augmentation.

The states are those that the filter found, plus A δ for an unknown δ with no prior. Its errors are
then a regression on δ, which Gentleman's (1973) rotations solve a row at a time. Arrays are
complex, so that an imaginary part can carry a derivative.
"""

import cmath

import numpy as np

from ..arrays import Ints
from . import kernel

#: What an observation is: absent; a term of the likelihood; used to fix a new direction of δ; or
#: one of those two, to be found out.
MISSING, COUNTED, SPENT, UNDECIDED = range(4)
#: A direction that an observation sees more faintly than this, it does not see.
UNSEEN = 1e-10


@kernel
def _reflect(a: np.ndarray, u: np.ndarray, first: np.int64) -> None:
    """Reflect the rows of `a`, from column `first` on, in the plane normal to the unit `u`."""
    for j in range(len(a)):
        along = 0j
        for c in range(first, len(u)):
            along += a[j, c] * u[c]
        for c in range(first, len(u)):
            a[j, c] -= 2.0 * along * u[c]


@kernel
def _include(
    r: np.ndarray, x: np.ndarray, rank: np.int64, error: complex, weight: complex
) -> tuple[complex, complex]:
    """Add a row to the regression; return its recursive residual and that residual's weight.

    This is Gentleman's (1973) rotation, which needs no square root. Row i of the triangle has the
    weight D, and the new row x has the weight w. With D' = D + w x_i², the "cosine" is D / D' and
    the "sine" is w x_i / D'. For each later column c, the right side included,

        x_c  ← x_c - x_i r_ic,
        r_ic ← cosine r_ic + sine x_c,

    both from the old values. Then D becomes D', and w is multiplied by the cosine.
    """
    d = len(x)
    for i in range(rank):
        new_weight = r[i, d + 1] + weight * x[i] * x[i]
        if new_weight.real > 0.0:
            cosine = r[i, d + 1] / new_weight
            sine = weight * x[i] / new_weight
            weight = weight * cosine
            r[i, d + 1] = new_weight
            for c in range(i + 1, rank):
                remainder = x[c] - x[i] * r[i, c]
                r[i, c] = cosine * r[i, c] + sine * x[c]
                x[c] = remainder
            residual = error - x[i] * r[i, d]
            r[i, d] = cosine * r[i, d] + sine * error
            error = residual
    return error, weight


@kernel
def augment(
    design: np.ndarray,
    transition: np.ndarray,
    gains: np.ndarray,
    errors: np.ndarray,
    weights: np.ndarray,
    status: Ints,
    a: np.ndarray,
    kept_a: np.ndarray,
    kept_r: np.ndarray,
) -> int:
    """Turn the filter's `errors` and their inverse variances, `weights`, into the diffuse ones.

    A spent observation's weight becomes the inverse of its diffuse variance. A's columns are turned
    so that the directions seen come first, and their number is returned; or -1 if one that is
    `COUNTED` sees a new one. If `kept_a` has rows, it gets A before and after each date's
    observations, and `kept_r` the regression: a unit triangle, its right side, and its weights.
    """
    m, d = a.shape
    rank = np.int64(0)
    r = np.zeros((d, d + 2), a.dtype)
    x = np.zeros(d, a.dtype)
    u = np.zeros(d, a.dtype)
    moved = a.copy()
    for t in range(len(errors)):
        z = design[min(t, len(design) - 1)]
        transition_now = transition[min(t, len(transition) - 1)]
        if len(kept_a):
            kept_a[t, 0] = a
            kept_r[t, 0] = r
        for i in range(len(z)):
            if status[t, i] == MISSING:
                continue
            # The error's regressors are x = A'z, with z the observation's row of the design. The
            # sum of their squares over the directions not yet seen is its diffuse variance.
            x[:] = 0.0
            for j in range(m):
                if z[i, j] != 0.0:
                    for c in range(d):
                        x[c] += z[i, j] * a[j, c]
            diffuse_variance = 0j
            size = 1e-3
            for c in range(rank, d):
                diffuse_variance += x[c] * x[c]
                for j in range(m):
                    size = max(size, abs(a[j, c].real))
            if status[t, i] == UNDECIDED:
                status[t, i] = SPENT if diffuse_variance.real > (UNSEEN * size) ** 2 else COUNTED
            if status[t, i] == SPENT:
                if not diffuse_variance.real > 0.0:
                    return -1
                # Householder's reflection puts all of x's unseen part into column `rank`.
                u[:] = x
                x[rank] = cmath.sqrt(diffuse_variance) * (-1.0 if x[rank].real > 0.0 else 1.0)
                length = cmath.sqrt(2.0 * (diffuse_variance - x[rank] * u[rank]))
                u[rank] -= x[rank]
                for c in range(rank, d):
                    u[c] /= length
                _reflect(a, u, rank)
                if len(kept_a):
                    _reflect(kept_a[: t + 1].reshape(-1, d), u, rank)
                rank += 1
            elif diffuse_variance.real > (1e3 * UNSEEN * size) ** 2:
                return -1
            # A goes through the filter as the state does, with no data: A ← A - K x', with K the
            # gain. After the date's last observation, A ← T A.
            for j in range(m):
                for c in range(rank):
                    a[j, c] -= gains[t, i, j] * x[c]
            errors[t, i], weights[t, i] = _include(r, x, rank, errors[t, i], weights[t, i])
            if status[t, i] == SPENT:
                weights[t, i] = 1.0 / diffuse_variance
        if len(kept_a):
            kept_a[t, 1] = a
            kept_r[t, 1] = r
        moved[:] = 0.0
        for j in range(m):
            for k in range(m):
                if transition_now[j, k] != 0.0:
                    for c in range(d):
                        moved[j, c] += transition_now[j, k] * a[k, c]
        for j in range(m):
            for c in range(d):  # what the filter forgets would otherwise sink into slow subnormals
                a[j, c] = (
                    moved[j, c] if abs(moved[j, c].real) + abs(moved[j, c].imag) > 1e-100 else 0.0
                )
    return int(rank)
