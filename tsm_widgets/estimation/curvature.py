"""The Hessian, by differences of the analytic gradient."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..sampling.progress import stop_if_unwanted
from .contract import Criterion, Sandwich


def _slope(
    problem: Criterion, theta: Floats, direction: Floats, at: Sequence[float]
) -> Floats | None:
    """Minus the gradient's median rate of change between points; None if one is undefined."""
    values, gradients = zip(*(problem.objective(theta + s * direction) for s in at), strict=True)
    rates = -np.diff(gradients, axis=0) / np.diff(at)[:, None]
    return np.median(rates, axis=0) if math.isfinite(sum(values)) else None


def _across_corners(problem: Criterion, theta: Floats, basis: Floats) -> dict[int, Floats]:
    """The Hessian's rows for the mean's parameters, over half a standard error either way.

    At a corner the gradient jumps, and a short step meets too few of them to average out.
    """
    rows = {}
    sizes = np.linalg.norm(problem.scores(theta), axis=1)
    for i, parameter in enumerate(problem.parameters):
        if parameter.name in problem.mean_parameters and basis[i].any() and sizes[i] > 0:
            axis = (np.arange(len(theta)) == i) * 1.0
            if (row := _slope(problem, theta, axis, (-0.5 / sizes[i], 0.5 / sizes[i]))) is not None:
                rows[i] = row
    return rows


def curvature(
    problem: Sandwich, theta: Floats, basis: Floats, resolution: float, local: bool = False
) -> Floats:
    """Minus the Hessian along the columns of `basis`.

    With `local` it is taken close to `theta` even among corners, as other programs take it.
    """
    if (own := problem.curvature(theta, basis)) is not None:
        return own
    criterion = problem.need(Criterion)
    smooth = problem.close_to(theta)
    objective = smooth or criterion.objective
    gradient = objective(theta)[1]
    size = max(1e-6, math.sqrt(resolution))
    coarse: Sequence[float] = (-problem.coarse_step, problem.coarse_step)
    if problem.corners == "idle":  # of three tiny steps, at most one crosses a corner
        coarse = [k * max(1e-5, size) for k in (-3, -1, 1, 3)]
    changes = np.zeros((basis.shape[1], len(theta)))
    left = basis.copy()
    if problem.corners == "curved" and not local:
        for i, row in _across_corners(criterion, theta, basis).items():
            changes += np.outer(basis[i], row)
            left[i] = 0.0
    is_coarse = problem.coarse_step and not smooth
    moved = gradient + np.zeros(changes.shape)
    steps = np.full((len(changes), 1), size)
    for j, ahead in enumerate(theta + size * np.ascontiguousarray(left.T)):
        stop_if_unwanted()
        slope = _slope(criterion, theta, left[:, j], coarse) if is_coarse else None
        if slope is not None:
            changes[j] += slope
            continue
        value, there = objective(ahead)
        if not math.isfinite(value):
            steps[j] = -size
            value, there = objective(theta - size * left[:, j])
        if math.isfinite(value):
            moved[j] = there
    hessian = (changes + (gradient - moved) / steps) @ basis
    hessian[~np.isfinite(hessian)] = 0.0
    return (hessian + hessian.T) / 2
