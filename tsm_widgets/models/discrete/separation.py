"""Regressors that predict some outcomes without fail, so that the likelihood has no maximum.

That is so if a direction d raises some observations' probabilities and lowers none (Albert and
Anderson 1984). Only those that the search left near certainty can rise, so d is in the null space
of the others, which is seldom there; if it is, a linear programme decides.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Bools, Floats
from ...checks import listing
from ...errors import DataError
from ...estimation.linalg import triangle
from ...estimation.parameters import Constraints
from ...estimation.search import Optimum
from ...notices import Notice, unusable
from .outcomes import Ordered

if TYPE_CHECKING:
    from .problem import DiscreteProblem

_NEARLY = 1e-4
_ROWS = 2000


def _conditions(
    problem: "DiscreteProblem", optimum: Optimum, step: int = 1
) -> tuple[Floats, Bools, Any] | None:
    """Columns c that need c'd ≥ 0, those for which it may be above 0, and their observations.

    With a `step`, only every so many observations count.
    """
    model = problem.model
    y = problem.y[::step]
    predictive = problem.predictive(optimum.theta)
    x = problem.z.slopes(optimum.theta, predictive.z)[problem.layout.slopes, ::step]
    if model._is_count:
        return None if model.mean == "linear" or y.all() else (-x, y == 0, np.arange(len(y)))
    outcome = predictive.outcome
    assert isinstance(outcome, Ordered)
    low, high = outcome.ends(
        y, predictive.z[::step], np.broadcast_to(predictive.s, len(predictive.z))[::step]
    )
    has_lower = np.flatnonzero(y > 0)
    has_upper = np.flatnonzero(y < len(outcome.cuts))
    doubts = np.append(1 - outcome.link.cdf(high[has_lower]), outcome.link.cdf(low[has_upper]))
    if not (sure := (doubts < _NEARLY) | (not optimum.converged)).any() and step == 1:
        return None
    cuts = np.eye(len(outcome.cuts))
    if not model._is_ordered:  # a binary outcome's cut is no parameter
        cuts = cuts[:0]
    above = np.vstack([x[:, has_lower], -cuts[:, y[has_lower] - 1]])
    below = np.vstack([-x[:, has_upper], cuts[:, y[has_upper]]])
    return np.hstack([above, below]), sure, np.append(has_lower, has_upper)


def _is_ruled_out(problem: "DiscreteProblem", optimum: Optimum) -> bool:
    """Whether a few of many observations already leave no null space."""
    if (step := len(problem.y) // _ROWS) < 5 or not (few := _conditions(problem, optimum, step)):
        return False
    rows = few[0][:, ~few[1]]
    if not 0 < len(rows) < rows.shape[1]:
        return False
    rows = rows / np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-300)
    return bool(np.linalg.eigvalsh(rows @ rows.T)[0] > 1e-6)


def _gains(rows: Floats, sure: Bools, signs: Floats) -> Floats | None:
    """c'd for the `sure` columns, along a d that separates and has these `signs` where not 0."""
    from scipy.optimize import linprog

    r = np.vstack([triangle(rows[:, ~sure]), np.zeros((len(rows), len(rows)))])
    _, sizes, directions = np.linalg.svd(r)
    if not (flat := sizes < 1e-9 * rows.shape[1] ** 0.5).any():
        return None
    along = directions[flat] @ rows[:, sure]
    held = np.arange(0, along.shape[1], -(-along.shape[1] // _ROWS))
    while True:  # on a few of the conditions, and then with those that the answer breaks
        limits = np.hstack([along[:, held], directions[flat] * signs]).T
        programme = linprog(-along.mean(axis=1), -limits, np.zeros(len(limits)), bounds=(-1, 1))
        gains = programme.x @ along if programme.success else np.zeros(1)
        broken = np.setdiff1d(np.flatnonzero(gains < -1e-9), held)
        if not len(broken):
            return gains if gains.max() > 1e-6 and gains.min() > -1e-6 * gains.max() else None
        held = np.append(held, broken[np.argsort(gains[broken])[:_ROWS]])


def _rank(rows: Floats) -> int:
    """That of the rows with a constant among them."""
    if not rows.shape[1]:
        return 0
    centred = rows - rows[:, :1]
    sizes = np.abs(centred).max(axis=1, keepdims=True).clip(1e-300)
    return 1 + int(np.linalg.matrix_rank(centred / sizes, tol=1e-8))


def _rests_on(rows: Floats, certain: Bools) -> bool:
    """Whether some coefficient of `rows` affects only the `certain` observations."""
    return bool(len(rows) and certain.any()) and _rank(rows[:, ~certain]) < _rank(rows)


def about_other_parts(problem: "DiscreteProblem", theta: Floats) -> Iterator[Notice]:
    """Separation by the scale, the certain zeros or a relation, which `check` does not see."""
    model = problem.model
    index = problem.z
    guilty = []
    if not (model.scale_x or model.zero_x or model.error_correction):
        return
    certain = problem.terms(theta) > -_NEARLY
    if _rests_on(index.scalers, certain):
        guilty.append("scale_x")
    if model.zero_x:
        chances = problem.predictive(theta).zero
        extreme = np.abs(chances - 0.5) > 0.5 - _NEARLY
        if chances.max() > 1 - _NEARLY and _rests_on(index.inflaters, extreme):
            guilty.append("zero_x")
    if index.correction and certain.all():
        guilty.append("error_correction")
    for argument in guilty:
        yield unusable(
            "collapsed",
            f"Through {argument}, some outcomes are predicted without fail, so the likelihood has "
            "no maximum and those estimates are running off to infinity. Drop a variable there, "
            "or drop those observations.",
            argument=argument,
        )


def check(problem: "DiscreteProblem", constraints: Constraints, optimum: Optimum) -> None:
    if _is_ruled_out(problem, optimum) or (conditions := _conditions(problem, optimum)) is None:
        return
    rows, sure, observations = conditions
    model = problem.model
    layout = problem.layout
    names = (layout.regressors.names + layout.names[layout.shape])[: len(rows)]
    rows = rows / np.sqrt(np.square(rows).mean(axis=1, keepdims=True)).clip(1e-300)
    at = [constraints.names.index(name) for name in names]
    rises = constraints.upper[at] == np.inf
    falls = constraints.lower[at] == -np.inf
    kept = [i for i in np.flatnonzero(rises | falls) if names[i] not in model.fixed]
    signs = 1.0 * rises - falls
    if not kept or (gains := _gains(rows[kept], sure, signs[kept])) is None:
        return
    terms = range(layout.regressors.intercept, len(layout.regressors.names))
    for i in [i for i in kept if i in terms]:
        fewer = [j for j in kept if j != i]
        if fewer and (fewer_gains := _gains(rows[fewer], sure, signs[fewer])) is not None:
            kept = fewer
            gains = fewer_gains
    guilty = [names[i] for i in kept if i in terms]
    size = len(np.unique(observations[sure][gains > 1e-6]))
    what = "a count of zero" if model._is_count else f"{problem.variables.name!r}"
    raise DataError(
        f"Separation: {listing(guilty)} {'together predict' if len(guilty) > 1 else 'predicts'} "
        f"{what} perfectly in {size:,} of {len(problem.y):,} observations, so the estimates would "
        "be infinite. Drop a regressor, drop those observations, or merge categories.",
        "x",
    )
