"""Simulate ARMA with GARCH, refit it and measure its curvature, many times in one call.

A bootstrap then holds Python's lock for a small part of its time, and runs in parallel on threads.
"""

import math
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from . import kernel
from . import quasi_newton as qn
from .arma import arma_path, arma_residuals, inside_unit_circle, multiply_seasonal
from .densities import add_products, normal_loglik, student_loglik
from .garch import garch_path, garch_variance
from .quasi_newton import advance, set_out


@kernel
def refits(
    theta: Floats,
    orders: Ints,
    data: Any,
    dynamics: Any,
    variance: Any,
    limits: Any,
    axes: Floats,
    draws: Floats,
    out: Any,
) -> None:
    """`orders` are p, q, P, Q, the period, the numbers of α, γ and β, and 1 for Student's t."""
    x, kinds, z, held = data
    given, before, ar, ma = dynamics
    intercept, alpha, gamma, beta, presample = variance
    rows, floors, lower, upper, aim, noise, step = limits
    estimates, hessians, products, converged = out
    p, q, seasonal_p, seasonal_q, period, arch, gammas, lags, student = orders
    k = len(kinds)
    n = draws.shape[1]
    size = len(theta)
    # For a literal 0, numba would compile each callee a second time.
    zero = p - p
    mean_parameters = k + p + q + seasonal_p + seasonal_q
    without_shape = size - student
    free = axes.shape[1]
    u = np.empty((1 + mean_parameters, n))
    h = np.empty((1 + without_shape, n))
    slopes = np.empty((3, n))
    ars = np.empty((1 + mean_parameters - k, len(ar)))
    mas = np.empty((1 + mean_parameters - k, len(ma)))
    state = np.empty(before.shape)
    w = np.empty(before.shape[1])
    empty = np.empty((3, 0))
    points = np.empty((qn.WORK + 1, size))
    status = np.zeros(qn.LENGTH + 1)
    h_before = np.empty(1 + mean_parameters)
    work = np.empty(size)
    factor = np.empty(axes.shape)
    shocks = np.empty(n)
    path = np.empty(n)
    scores = np.empty((free, n))
    for b in range(len(draws)):
        garch_path(zero, intercept, alpha, gamma, beta, draws[b], presample, shocks, path)
        _copy(before, state)
        arma_path(len(ar), shocks, given, empty, 0.0 * aim, empty[0], ar, ma, state)
        _copy(axes, factor)
        for i in range(size):
            points[qn.THETA, i] = points[qn.TRIAL, i] = theta[i]
            points[qn.LOWER, i] = lower[i]
            points[qn.UPPER, i] = upper[i]
        status[qn.AIM] = aim
        status[qn.NOISE] = noise
        status[qn.STEPS_LEFT] = 60 + 15 * free
        # Each pass evaluates TRIAL: the start, the search's points, then one along each axis.
        outcome = -1
        axis = -1
        while True:
            trial = points[qn.TRIAL]
            gradient = points[qn.SEEN]
            value = -math.inf
            values = trial[k:]
            seasonal_at = p + q + seasonal_p
            if inside_unit_circle(values[p : p + q], 1.0, work) and inside_unit_circle(
                values[seasonal_at : mean_parameters - k], 1.0, work
            ):
                for each in (ars, mas, u, h):
                    _clear(each)
                multiply_seasonal(values, zero, p, p + q, seasonal_p, period, -1.0, ars)
                multiply_seasonal(values, p, q, seasonal_at, seasonal_q, period, 1.0, mas)
                arma_residuals(trial, state[0], x, kinds, ars, mas, w, u)
                _presample(u, held, h_before)
                garch_variance(trial[mean_parameters:], arch, gammas, lags, u, z, h_before, h)
                if student:
                    value = student_loglik(u[0], h[0], trial[-1], slopes)
                else:
                    value = normal_loglik(u[0], h[0], slopes)
                # The chain rule: ∂ℓ/∂θ = Σ_t (∂ℓ/∂u_t ∂u_t/∂θ + ∂ℓ/∂h_t ∂h_t/∂θ).
                _begin(slopes[2], student, gradient)
                add_products(u, slopes[0], zero, gradient)
                add_products(h, slopes[1], zero, gradient)
            if axis >= 0:
                if not math.isfinite(value):
                    break
                _add_row(points[qn.GRADIENT], gradient, axes, step, hessians[b, axis])
            elif outcome < 0:
                status[qn.VALUE] = value
                for i in range(size):
                    points[qn.GRADIENT, i] = gradient[i]
                if not math.isfinite(value):
                    break
                outcome = set_out(factor, rows, floors, points, status)
            else:
                outcome = advance(factor, rows, floors, points, status, value)
            if outcome == qn.STALLED or (outcome == qn.ARRIVED and status[qn.LIMITED]):
                break
            if outcome == qn.ARRIVED:
                if axis < 0:  # the last point evaluated is the maximum
                    _outer(u, h, slopes, student, axes, scores, products[b])
                axis += 1
                if axis == free:
                    converged[b] = 1
                    break
                for i in range(size):
                    estimates[b, i] = points[qn.THETA, i]
                    points[qn.TRIAL, i] = points[qn.THETA, i] + step * axes[i, axis]


@kernel
def _begin(by_shape: Floats, student: int, gradient: Floats) -> None:
    """Clear the gradient. With Student's t, its last entry gets the derivative by ν."""
    for i in range(len(gradient)):
        gradient[i] = 0.0
    for t in range(len(by_shape) * student):
        gradient[-1] += by_shape[t]


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


@kernel
def _clear(target: Floats) -> None:
    for i in range(target.shape[0]):
        for j in range(target.shape[1]):
            target[i, j] = 0.0


@kernel
def _presample(u: Floats, held: float, out: Floats) -> None:
    """The stack of the pre-sample variance: the mean square, unless it is `held`.

    It is Σ u² / n, and its derivatives are 2 Σ u du / n.
    """
    for j in range(len(out)):
        total = 0.0
        for t in range(0 if held else u.shape[1]):
            total += u[j, t] * u[0, t]
        out[j] = (2.0 if j else 1.0) * total / u.shape[1]
    out[0] += held


@kernel
def _add_row(gradient: Floats, moved: Floats, axes: Floats, step: float, row: Floats) -> None:
    """A row of minus the Hessian along `axes`, from the gradient's change over a step along one."""
    for j in range(len(row)):
        for i in range(len(gradient)):
            row[j] += (gradient[i] - moved[i]) / step * axes[i, j]


@kernel
def _outer(
    u: Floats, h: Floats, slopes: Floats, student: int, axes: Floats, scores: Floats, out: Floats
) -> None:
    """The outer product of the scores along `axes`."""
    _clear(scores)
    for j in range(len(scores)):
        for stack, which in ((u, 0), (h, 1)):
            for i in range(len(stack) - 1):
                for t in range(scores.shape[1]):
                    scores[j, t] += axes[i, j] * stack[1 + i, t] * slopes[which, t]
        for t in range(scores.shape[1] * student):
            scores[j, t] += axes[-1, j] * slopes[2, t]
        for i in range(j + 1):
            total = 0.0
            for t in range(scores.shape[1]):
                total += scores[j, t] * scores[i, t]
            out[i, j] = out[j, i] = total
