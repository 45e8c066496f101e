"""Whether what each equation leaves out tells its simultaneous terms apart, and how well."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from ...checks import listing
from ...data.seasons import centred_seasons
from ...errors import SpecificationError
from ...estimation.linalg import basis
from ...notices import Notice, warning
from .layout import OF_THE_MEAN

if TYPE_CHECKING:
    from .problem import SystemProblem


def _free(problem: "SystemProblem", groups: Sequence[str], y: str | None = None) -> list[int]:
    layout = problem.layout
    fixed = problem.model.fixed
    names = [name for name in layout.spread(*groups) if name not in fixed]
    own = (n for n in names if y is None or problem.places.get(n, (y,))[0] == y)
    return [layout.position[name] for name in own]


def told_by_lags(problem: "SystemProblem") -> list[str]:
    """So many free simultaneous terms as only left-out lags identify: they act as AR terms do."""
    current = problem.layout.spread("current")
    names = []
    lagged = {*problem.arma_parameters, *current}
    fixed = problem.model.fixed
    places = problem.places
    used = {short for name, (_, short) in places.items() if fixed.get(name) != 0}
    for y in problem.series:
        own = [name for name in problem.mean_parameters if places.get(name, ("",))[0] == y]
        left_out = [n for n in own if n in fixed and n not in lagged and places[n][1] in used]
        free = [name for name in own if name in current and name not in fixed]
        names += free[len(left_out) :]
    return names


def _slopes(problem: "SystemProblem", theta: Floats) -> Floats:
    """By equation, parameter and date, of the equations' own shocks."""
    return problem.tape.run(theta).slopes(problem.model_graph.structural.u, problem.column)


def instruments(problem: "SystemProblem", *more: Floats) -> Floats:
    """Orthonormal rows that span the regressors and lags of all the equations."""
    model = problem.model
    rows = problem.used
    seasons = centred_seasons(problem.variables.timeline, model.seasons, rows)
    ones = [np.ones(problem.n)] if model.intercept or model.trend else []
    tied = [t._replace(lag=t.lag + i + 1) for t in problem.layout.x["x"] for i in range(model.ar)]
    lags = [problem.differenced(term, problem.least_d) for term in tied]
    every = [*ones, *seasons, *problem.explanatory().values(), *lags, *more]
    return basis(np.array(every).reshape(-1, problem.n))


def check_solvable(problem: "SystemProblem") -> None:
    """With the fixed values, and zeros for the rest."""
    b = problem.structure(problem.vector({}))
    for size in range(2, len(b) + 1):
        if abs(np.linalg.det(b[:size, :size])) < 1e-12:
            raise SpecificationError(
                f"With these fixed values, the equations of {listing(problem.series[:size])} have "
                "no solution for those series. Change a simultaneous term's value, or, if the "
                "whole system has one, list the series in another order.",
                "fixed",
            )


def check(problem: "SystemProblem", theta: Floats) -> None:
    """The reduced form's slopes must have full rank, at `theta` with its zeros moved at random."""
    if not (current := _free(problem, ["current"])):
        return
    free = _free(problem, OF_THE_MEAN)
    moved = [*current, *_free(problem, ["ma"])]
    sizes = problem.moments(theta)[0].std(axis=0)[:, None, None]
    reach = (_slopes(problem, theta) / sizes).std(axis=2).max(axis=0)[moved] * problem.size
    theta = theta.copy()
    shares = np.random.default_rng(0).uniform(0.1, 0.3, len(moved))
    theta[moved] += shares / reach / max(problem.model.ma, 1)
    by = problem.tape.run(theta).slopes(problem.model_graph.states[0].u, problem.column) / sizes
    by = by[:, free].transpose(1, 0, 2).reshape(len(free), -1)
    by /= np.linalg.norm(by, axis=1, keepdims=True) + 1e-300
    _, values, directions = np.linalg.svd(by.T, full_matrices=False)
    loose = np.linalg.norm(directions[values < 1e-10], axis=0) > 1e-6
    names = [problem.parameters[i].name for i in np.array(free)[loose] if i in current]
    if failing := list(dict.fromkeys(problem.places[name][0] for name in names)):
        which = "equations of {} are" if len(failing) > 1 else "equation of {} is"
        raise SpecificationError(
            f"The {which.format(listing(failing))} not identified. For each current series that "
            "an equation has, it must leave out a regressor or a lag that moves that series. Fix "
            f"such coefficients at 0, or else fix {listing(names, most=4)}.",
            "fixed",
        )


def fit_warnings(problem: "SystemProblem", theta: Floats) -> Iterator[Notice]:
    others = [group for group in OF_THE_MEAN if group != "current"]
    for y, slopes in zip(problem.series, _slopes(problem, theta), strict=True):
        if not (current := _free(problem, ["current"], y)):
            continue
        own = basis(slopes[_free(problem, others, y)])
        z = instruments(problem, *own)
        x = slopes[current]
        spare = len(z) - len(own)
        x = basis(x - x @ own.T @ own)
        least = np.linalg.eigvalsh(x @ z.T @ z @ x.T).min(initial=1 - 1e-12)
        if (strength := (problem.n - len(z)) / max(spare, 1) * least / (1 - least)) < 10:
            yield warning(
                "weak_instruments",
                f"What the equation of {y!r} leaves out says little of its current series: the "
                f"Cragg-Donald F is {max(strength, 0):.1f}, below 10. Its estimates and their "
                "standard errors are unreliable.",
                f=float(strength),
            )
