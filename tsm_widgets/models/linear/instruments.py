"""Which regressors are endogenous, and the tests of their instruments (TSM §2.2, §9.2)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...checks import listing
from ...data.terms import Term
from ...errors import SpecificationError
from ...estimation.linalg import basis
from ...stats.result import TestResult, chi_squared, f_ratio

if TYPE_CHECKING:
    from .problem import LinearProblem


def check(terms: Mapping[str, Sequence[Term]], fixed: Mapping[str, float]) -> None:
    for term in terms["endogenous"]:
        if term not in terms["x"]:
            raise SpecificationError(
                f"{term.name!r} is endogenous but not a regressor. List it in x too.", "endogenous"
            )
    for term in terms["instruments"]:
        if term in terms["x"]:
            raise SpecificationError(
                f"{term.name!r} is a regressor. instruments takes only the excluded ones: an "
                "exogenous regressor is its own instrument, and an endogenous one cannot be.",
                "instruments",
            )
    free = [term.name for term in terms["endogenous"] if term.name not in fixed]
    if free and not terms["instruments"]:
        raise SpecificationError(
            f"Name the excluded instruments for {listing(free)}: at least one each.", "instruments"
        )


def _endogenous(problem: "LinearProblem") -> list[int]:
    given: Any = problem.table.instruments
    return [i for i in given.endogenous if i in problem.free]


def _spare(problem: "LinearProblem") -> int:
    """The first stage's degrees of freedom."""
    return len(problem.table.y) - problem.table.absorbed - len(problem.table.z)


def cragg_donald(problem: "LinearProblem") -> float:
    """With one endogenous regressor it is the first-stage F."""
    given: Any = problem.table.instruments
    if (square := problem.relevance**2) > 1 - 1e-12:
        return math.inf
    # F = (n - L) / L₂ · r² / (1 - r²), for L instruments of which L₂ are excluded, and the least
    # canonical correlation r.
    return _spare(problem) / len(given.names) * square / (1 - square)


def tests(problem: "LinearProblem", b: Floats, **about: Any) -> Iterator[tuple[str, TestResult]]:
    """All but Hansen's J take the errors to have one variance and no autocorrelation."""
    table = problem.table
    n = len(problem.table.y) - problem.table.absorbed
    given: Any = table.instruments
    if df := problem.overidentification:
        key, name = ("j", "Hansen's J") if problem.is_weighted else ("sargan", "Sargan")
        statistic = -2 * problem.objective(b)[0]
        null = "the instruments are all valid"
        yield key, chi_squared(statistic, df, name=name, null=null, **about)
    if not (endogenous := _endogenous(problem)):
        return
    x = table.x[endogenous]
    excluded = len(given.names)
    along = x @ table.z.T
    errors = x - along @ table.z
    # Adding the first stage's residuals to least squares lowers its sum of squares by `gain`, to
    # `left`. The chi-squared form is n gain / left, and Wu's is the usual F for that addition.
    own = problem.regressor_span()
    u = problem.residuals(b)
    u = u - own @ u @ own
    added = basis(errors - errors @ own.T @ own, np.linalg.norm(x, axis=1))
    gain = float(np.square(added @ u).sum())
    df = len(added)
    left = float(u @ u) - gain
    null = "least squares is consistent too"
    if df and problem.df > df and left > 0:
        name = "Durbin-Wu-Hausman"
        yield "durbin_wu_hausman", chi_squared(n * gain / left, df, name=name, null=null, **about)
        ratio = gain / df / left * (problem.df - df)
        spare = problem.df - df
        yield "wu_hausman", f_ratio(ratio, df, spare, name="Wu-Hausman F", null=null, **about)
    for i, explained, error in zip(endogenous, along[:, -excluded:], errors, strict=True):
        name = table.names[i]
        spare = _spare(problem)
        ratio = explained @ explained / excluded / max(error @ error / spare, 1e-300)
        words = {"name": "First-stage F", "null": f"the instruments say nothing of {name}"}
        yield f"first_stage_{name}", f_ratio(ratio, excluded, spare, **words, **about)
