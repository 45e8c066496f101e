"""Exponential error correction whose likelihood rises for ever towards the cubic's.

As ζ falls to 0 with loading × ζ held, loading × z (1 - exp(-ζ z²)) tends to loading × ζ z³. If the
data prefer that, the likelihood has a ridge with no top, and a search ends somewhere along it.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ....arrays import Floats
from ....estimation.parameters import Constraints
from ....estimation.search import Optimum, Search
from ....notices import Notice, warning
from ....sampling.progress import Reporter

if TYPE_CHECKING:
    from .problem import GraphProblem

#: A change in the criterion below this is none.
_FLAT = 1e-3


def _on_the_ridge(problem: "GraphProblem", theta: Floats) -> Iterator[tuple[str, str]]:
    """The names of each loading and its ζ, if only their product matters at `theta`."""
    part = problem.model.error_correction
    if part is None or part.adjustment != "exponential":
        return
    position = problem.layout.position
    height = problem.objective(theta)[0]
    for relation in problem.layout.relations:
        names = f"loading{relation.number}", f"zeta{relation.number}"
        if any(name not in position or name in problem.model.fixed for name in names):
            continue
        loading, zeta = (position[name] for name in names)
        moved = theta.copy()
        moved[zeta] /= 2
        product_matters = height - problem.objective(moved)[0] > _FLAT
        moved[loading] *= 2
        if product_matters and abs(problem.objective(moved)[0] - height) < _FLAT:
            yield names


def settled(
    problem: "GraphProblem", constraints: Constraints, optimum: Optimum, progress: Reporter | None
) -> Optimum:
    """A search that stalled on the ridge, finished with ζ held where it stalled."""
    if optimum.converged:
        return optimum
    zetas = [problem.layout.position[zeta] for _, zeta in _on_the_ridge(problem, optimum.theta)]
    if not zetas:
        return optimum
    held = constraints.holding({i: optimum.theta[i] for i in zetas})
    finished = Search(problem, held, progress).run(dict(enumerate(optimum.theta.tolist())))
    return finished._replace(other_maxima=optimum.other_maxima)


def about_cubic_limit(problem: "GraphProblem", theta: Floats) -> Iterator[Notice]:
    for loading, zeta in _on_the_ridge(problem, theta):
        yield warning(
            "cubic_limit",
            f"{loading} and {zeta} have run off together, to the limit where the adjustment is "
            "cubic in the gap. Only their product means anything. Try cubic adjustment.",
            names=(loading, zeta),
        )
