"""The restrictions under which some series do not help to predict others."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...checks import listing, names, one_of
from ...data.terms import Term
from ...errors import SpecificationError
from ...estimation.linalg import basis
from .polynomials import vectors

if TYPE_CHECKING:
    from .problem import SystemProblem


def _sources(problem: "SystemProblem", term: Term) -> set[str]:
    """The series that a term is a lag of, or is made from."""
    if term.column in problem.series:
        return {term.column}
    return problem.derived.own_past.series_behind(term.column)


def _check_terms(problem: "SystemProblem", causes: Sequence[str]) -> None:
    """A term of the causes' past must be a channel by itself."""
    layout = problem.layout
    direct = [*layout.x["x_structural"], *(t for each in layout.relations for t in each.terms)]
    mixed = [term for term in direct if not _sources(problem, term) <= {*causes}]
    for term in (*mixed, *layout.x["x"], *layout.x["x_shock"]):
        if _sources(problem, term) & {*causes}:
            raise SpecificationError(
                f"This test does not cover the cause's effect through {term.name!r}. It takes "
                "terms of the cause alone, in x_structural. Use tsm.stats.wald.",
                "cause",
            )


def _channels(
    problem: "SystemProblem", shared: dict[str, Any], causes: Sequence[str]
) -> Iterator[dict[str, float]]:
    """Sums of one equation's coefficients, each of which carries a cause's past."""
    model = problem.model
    layout = problem.layout
    part = problem.model.error_correction
    for group in ("ar", "ma"):
        for lag in range(1, getattr(model, group) + 1):
            yield from ({f"{group}{lag}_{name}": 1.0} for name in causes)

    def is_of_a_cause(term: Term) -> bool:
        return not _sources(problem, term).isdisjoint(causes)

    yield from ({term.name: 1.0} for term in filter(is_of_a_cause, layout.x["x_structural"]))
    relations = vectors(layout, shared)
    for term in dict.fromkeys(term for each in relations for term in each if is_of_a_cause(term)):
        weights = {
            f"loading{i}": each[term] for i, each in enumerate(relations, 1) if each.get(term)
        }
        if part and part.adjustment == "linear" and not part.fractional:
            yield weights  # the vectors converge so fast that they count as known
        else:
            yield from ({name: 1.0} for name in weights)


def restrictions(
    problem: "SystemProblem", theta: Floats, cause: Any, effect: Any
) -> tuple[Floats, str]:
    """Rows whose products with `theta` are zero under the null; and that null in words."""
    model = problem.model
    layout = problem.layout
    if layout.is_simultaneous:
        raise SpecificationError(
            "With simultaneous terms a series' past also acts through the other equations, which "
            "this test does not cover. Test the system without those terms.",
            "fit",
        )
    causes = [one_of(name, "cause", problem.series) for name in names(cause, "cause")]
    effects = [name for name in problem.series if name not in causes]
    if effect is not None:
        effects = [one_of(name, "effect", effects) for name in names(effect, "effect")]
    if not (causes and effects):
        raise SpecificationError("Name a cause, and leave another series for its effect.", "cause")
    read = [*(term for each in layout.coded for term in each.terms), *layout.lists["regimes"]]
    if any(_sources(problem, term) & {*causes} for term in read):
        raise SpecificationError(
            "A formula or the regimes read the cause, so this test does not cover its effect.",
            "cause",
        )
    _check_terms(problem, causes)
    rows = np.zeros((0, len(theta)))
    for full, (_, shared) in zip(layout.names, problem.regimes(theta), strict=True):
        for channel in _channels(problem, shared, causes):
            block = np.zeros((len(effects), len(theta)))
            for row, y in zip(block, effects, strict=True):
                row[[layout.position[full[f"{y}:{n}"]] for n in channel]] = list(channel.values())
            rows = np.vstack([rows, block])
    fixed = [layout.position[name] for name in model.fixed]
    is_imposed = (rows[:, fixed] * theta[fixed]).any()
    rows[:, fixed] = 0.0
    if is_imposed or not len(rows := rows[rows.any(axis=1)]):
        raise SpecificationError(
            "The model does not estimate all of that effect, so there is nothing to test.", "cause"
        )
    kept: list[Floats] = []
    for row in rows:  # several causes may act through one loading
        sharing = [each for each in kept if each @ row]
        if not sharing or len(basis(np.array([*kept, row]))) > len(kept):
            kept.append(row)
    verb = "does" if len(causes) == 1 else "do"
    null = (
        f"{listing(causes, quote=False)} {verb} not help to predict "
        f"{listing(effects, 'or', quote=False)}"
    )
    return np.array(kept), null
