"""One local search: BFGS under linear inequalities."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..kernels import quasi_newton as qn
from .compiled import Compiled
from .metric import Metric
from .parameters import Constraints

Objective = Callable[[Floats], tuple[float, Floats]]

# Squared distances from the maximum, in standard errors: the aim, and what passes when rounding
# or a flat ridge stops the search short of it.
_CONVERGED = 1e-12
_CLOSE_ENOUGH = 1e-6
_RESTARTS = 4
_MUCH = 0.02
# After a rise of this size the factor holds curvatures from far away, and may feign an arrival.
_FAR = 1e5


class LocalOptimum(NamedTuple):
    theta: Floats
    value: float
    converged: bool
    on_limit: bool = False
    #: Whether the search stopped a little short, once it was clear that another had gone higher.
    outdone: bool = False


def local_search(
    objective: Objective | Compiled,
    metric: Callable[[Floats], Metric],
    constraints: Constraints,
    start: Floats,
    report: Callable[[float], None],
    scoring: int = 0,
    known: Sequence[LocalOptimum] = (),
    first: tuple[float, Floats] | None = None,
) -> LocalOptimum:
    """Maximise from the feasible point `start`, renewing the metric whenever progress stalls.

    For up to `scoring` steps at first, while they gain much, it is renewed at every one. A
    search that is bound for one of the `known` maxima returns that. One that `strays` gives up.
    `first` is the objective at the start, if that is at hand.
    """
    peaks = np.array([each.theta for each in known]).reshape(len(known), len(start))
    heights = np.array([each.value for each in known])
    points = np.zeros((qn.WORK + 1, len(start)))
    state = np.zeros(qn.LENGTH + 1)
    points[qn.THETA] = start
    points[qn.LOWER] = constraints.lower
    points[qn.UPPER] = constraints.upper
    state[qn.VALUE], points[qn.GRADIENT] = first or objective(start)
    restarts = _RESTARTS
    while restarts:
        factor, units, resolution = metric(points[qn.THETA].copy())
        before = state[qn.VALUE]
        state[qn.AIM] = max(_CONVERGED, 100 * resolution * resolution)
        state[qn.NOISE] = 1e-12 + 10 * resolution
        state[qn.STEPS_LEFT] = 1 if scoring else 60 + 15 * len(constraints.free)
        search = factor, constraints.rows, constraints.floors, points, state
        status = qn.set_out(*search)
        while status < qn.ARRIVED:
            if isinstance(objective, Compiled):
                status = objective.ascend(peaks, heights, *search)
                if status < qn.ARRIVED and objective.strays and objective.strays(points[qn.THETA]):
                    return LocalOptimum(points[qn.THETA].copy(), float(state[qn.VALUE]), False)
            else:
                value, points[qn.SEEN] = objective(points[qn.TRIAL].copy())
                status = qn.advance(*search, value)
                if status == qn.MOVED and known:
                    status = qn.compare(peaks, heights, factor, points, state)
            report(state[qn.VALUE])
        if status >= qn.JOINED:
            return known[status - qn.JOINED]
        if status == qn.OUTDONE:
            theta = points[qn.THETA].copy()
            value = float(state[qn.VALUE])
            return LocalOptimum(theta, value, True, bool(state[qn.LIMITED]), True)
        if status == qn.ARRIVED and state[qn.VALUE] - before > _FAR:
            continue
        if status == qn.ARRIVED or (state[qn.VALUE] - before < 1e-9 and not scoring):
            break
        restarts -= not scoring
        scoring = max(scoring - 1, 0) * bool(state[qn.VALUE] - before > _MUCH)
    limited = bool(state[qn.LIMITED])
    # The last, tiny step puts a parameter exactly on its bound.
    theta = points[qn.TRIAL if limited and status == qn.ARRIVED else qn.THETA].copy()
    if limited:
        theta = np.where(theta - constraints.lower < 1e-13 * units, constraints.lower, theta)
    converged = status == qn.ARRIVED or bool(state[qn.DISTANCE] < _CLOSE_ENOUGH)
    if limited and not constraints.holds(theta):
        return LocalOptimum(start, objective(start)[0], False, True)
    # Beside a singularity even that step changes the criterion, and the value must be the point's.
    moved = limited and not np.array_equal(theta, points[qn.THETA])
    if moved and not objective(theta)[0] > state[qn.VALUE] - 1e-3:
        theta = points[qn.THETA].copy()
        converged = False
    return LocalOptimum(theta, float(state[qn.VALUE]), converged, limited)
