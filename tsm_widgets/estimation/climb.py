"""One local search: BFGS under linear inequalities."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..kernels.quasi_newton import ascent_direction, bfgs_update, satisfies
from .metric import Metric
from .parameters import Region

Objective = Callable[[Floats], tuple[float, Floats]]

# Squared distances from the maximum, in standard errors: the aim, and what passes when rounding
# or a flat ridge stops the search short of it.
_CONVERGED = 1e-12
_CLOSE_ENOUGH = 1e-6
_RESTARTS = 4


class Summit(NamedTuple):
    theta: Floats
    value: float
    converged: bool
    on_limit: bool = False


def climb(
    objective: Objective,
    metric: Callable[[Floats], Metric],
    region: Region,
    theta: Floats,
    report: Callable[[float], None],
) -> Summit:
    """Maximise from the feasible point `theta`, renewing the metric whenever progress stalls."""
    value, gradient = objective(theta)
    whitened, work = np.empty(len(region.free)), np.empty(len(region.free))
    step = np.empty(len(theta))
    distance, limited = math.inf, False
    for _ in range(_RESTARTS):
        factor, _, resolution = metric(theta)
        aim = max(_CONVERGED, (10 * resolution) ** 2)
        before = value
        for _ in range(60 + 15 * len(region.free)):
            slope = distance = ascent_direction(factor, gradient, whitened, step)
            limited = not satisfies(region.rows, region.floors, theta + step)
            if limited and math.isfinite(slope):
                whitened = _within_limits(whitened, factor, region, theta)
                step = factor @ whitened
                slope, distance = float(gradient @ step), float(whitened @ whitened)
            if distance < aim:
                return Summit(region.clip(theta + step) if limited else theta, value, True, limited)
            if not slope > 0:  # rounding has spoilt the factor
                break
            noise = 1e-14 * abs(value) + 1e-12 + 10 * resolution
            found = _line_search(objective, region, theta, step, value - noise, slope, limited)
            if found is None:
                break
            length, theta, value, new_gradient = found
            bfgs_update(factor, whitened, length, gradient - new_gradient, work)
            gradient = new_gradient
            report(value)
        if value - before < 1e-9:
            break
    return Summit(theta, value, distance < _CLOSE_ENOUGH, limited)


def _line_search(
    objective: Objective,
    region: Region,
    theta: Floats,
    step: Floats,
    base: float,
    slope: float,
    limited: bool,
) -> tuple[float, Floats, float, Floats] | None:
    """Shorten `step` until the criterion rises enough above `base`."""
    length = 1.0
    while length > 1e-9 and math.isfinite(slope):
        trial = theta + length * step
        if limited:
            trial = region.clip(trial)
        value, gradient = objective(trial)
        if not (math.isfinite(value) and math.isfinite(gradient.sum())):
            length *= 0.3
        elif value >= base + 1e-4 * length * slope:
            return length, trial, value, gradient
        else:
            peak = 0.5 * slope * length / (slope * length - (value - base))
            length *= min(max(peak, 0.1), 0.5)
    return None


def _within_limits(wanted: Floats, factor: Floats, region: Region, theta: Floats) -> Floats:
    """The whitened step nearest to `wanted` that keeps the limits.

    A least-distance problem, solved by non-negative least squares as in Lawson and Hanson (1974).
    """
    from scipy.optimize import nnls  # slow to import, and most fits meet no limit

    normals = region.rows @ factor
    lengths = np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    slack = np.maximum(region.rows @ theta - region.floors, 0.0)
    near = slack <= lengths * np.linalg.norm(wanted)
    normals = normals[near] / lengths[near, None]
    excess = -slack[near] / lengths[near] - normals @ wanted
    if (worst := excess.max(initial=0.0)) <= 0:
        return wanted
    system = np.vstack([normals.T, excess / worst])
    target = np.append(np.zeros(len(wanted)), 1.0)
    try:
        residual = system @ nnls(system, target, maxiter=100 * len(excess))[0] - target
    except RuntimeError:
        return np.full(len(wanted), np.nan)
    return wanted - worst * residual[:-1] / residual[-1]
