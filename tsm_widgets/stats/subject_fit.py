"""What the tests of a fit's parameters and specification have in common."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..checks import listing, names, suggestion
from ..errors import SpecificationError
from ..estimation import kvb
from ..estimation.contract import Diagnostics, Part, Sandwich
from ..estimation.covariance import in_effect, outer_sum
from ..estimation.fit import Fit, problem_of, solution_of
from ..estimation.linalg import triangle
from ..estimation.long_run import HAC
from .result import TestResult, chi_squared


def checked_fit(fit: object, part: Part | None = None) -> Fit:
    if not isinstance(fit, Fit):
        raise SpecificationError("This takes a fit, as from model.fit(data).", "fit")
    if part:
        reason = problem_of(fit).need(Diagnostics, "fit").refusal(part)
        if reason:
            raise SpecificationError(reason, "fit")
    return fit


def need_scores(fit: Fit) -> None:
    if not problem_of(fit).need(Sandwich, "fit").has_dated_scores:
        raise SpecificationError(Sandwich.absence, "fit")


def doubts_of(fit: Fit) -> tuple[str, ...]:
    if fit.converged:
        return ()
    return ("The search did not converge, and the test takes the estimates to be the maximum.",)


def parameter_names(fit: Fit, given: Any, offered: Sequence[str], others: str) -> list[str]:
    """Some of `offered`. `others` says why the model's remaining parameters are not."""
    try:
        chosen = list(dict.fromkeys(names(given, "parameters")))
    except SpecificationError:
        chosen = []
    if not chosen:
        raise SpecificationError(f"Name one or more of {listing(offered)}.", "parameters")
    for name in chosen:
        if name not in offered:
            why = others if name in solution_of(fit).names else "is not a parameter"
            raise SpecificationError(
                f"{name!r} {why}.{suggestion(name, offered)} Choose from {listing(offered)}.",
                "parameters",
            )
    return chosen


def dependence(fit: Fit) -> str | HAC | None:
    """The fit's covariance, if that lets the observations depend on each other."""
    problem = problem_of(fit)
    kind = solution_of(fit).cov_kind
    if problem.offers(Sandwich):
        kind = in_effect(problem.need(Sandwich), kind)
    return kind if isinstance(kind, HAC) or kind in ("cluster", "kvb") else None


def kind_words(kind: str | HAC | None) -> str:
    words = {"cluster": "clustered", "kvb": "KVB", "standard": "classical"}
    return "HAC" if isinstance(kind, HAC) else words.get(kind or "", "robust")


def independent(rows: Floats, least: float) -> Floats:
    """Weights that make orthonormal rows of `rows`, without directions shorter than `least`."""
    _, values, vectors = np.linalg.svd(triangle(rows), full_matrices=False)
    return vectors[values > least] / values[values > least, None]


def variance_score(fit: Fit) -> Floats | None:
    """That of a variance which least squares concentrated out, in units of its standard error."""
    problem = problem_of(fit)
    if problem.concentrated != 1 or not problem.need(Sandwich).is_least_squares:
        return None
    squares = solution_of(fit).paths.residuals ** 2
    return (squares / squares.mean() - 1) / np.sqrt(2 * len(squares))


def kept_share(fit: Fit) -> float:
    """The share of the observations that fixed effects leave."""
    problem = problem_of(fit).need(Sandwich)
    return 1 - problem.earlier_parameters / fit.nobs if problem.is_least_squares else 1.0


def sum_test(
    fit: Fit, total: Floats, terms: Floats, kind: str | HAC | None, **words: Any
) -> TestResult:
    """That `total` has mean zero, where it varies as the sum of the columns of `terms` does.

    The statistic is m' V⁻¹ m, of TSM (12.3), with m the total and V its variance.
    """
    variance = outer_sum(problem_of(fit).need(Sandwich), terms, kind or "robust")
    values, vectors = np.linalg.eigh(variance)
    if not values[0] > 1e-10 * values[-1]:
        raise SpecificationError(
            f"The {kind_words(kind)} variance of {len(total)} conditions is singular in these "
            "data. Test fewer, or use another covariance.",
            "fit",
        )
    statistic = float(np.square(total @ vectors) @ (1 / values))
    if kind != "cluster":
        statistic *= kept_share(fit)
    return quadratic(statistic, len(total), kind == "kvb", **words, **solution_of(fit).test_fields)


def quadratic(statistic: float, df: int, is_kvb: bool, **words: Any) -> TestResult:
    if not is_kvb:
        return chi_squared(statistic, df, **words)
    tail = kvb.tail(statistic, df)
    return TestResult(statistic=statistic, pvalue=tail, df=df, distribution=f"KVB({df})", **words)
