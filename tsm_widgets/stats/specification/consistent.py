"""Bierens' consistent tests, on residuals or scores, static or dynamic (TSM §12.7)."""

import math
from typing import Any

import numpy as np
from scipy import special

from ...arrays import Floats
from ...checks import finite, generator, listing, one_of, whole
from ...errors import DataError, SpecificationError
from ...estimation.contract import Criterion, Diagnostics, Residuals, Sandwich
from ...estimation.fit import Fit, problem_of, solution_of
from ...hosting import check_replications
from ...sampling.progress import Progress, Reporter, reporter
from ...sampling.runner import Run
from ..result import TestResult, chi_squared, simulated
from ..subject_fit import (
    checked_fit,
    dependence,
    doubts_of,
    independent,
    parameter_names,
    variance_score,
)
from . import variables as offered
from .forms import MOST_CELLS, Targets

FORMS = {"average": "average", "exp": "exponential", "sup": "sup"}
#: How many test functions stand for the integral, and the range of each one's exponent.
POINTS = 100
SPREAD = 3.0
MOST_SCORES = 20
BOUND = (2.0, 0.2, 0.5, 0.1)


def _arguments(fit: Fit, variables: Any, dynamic: int) -> tuple[Floats, str]:
    """The bounded series, one to a row, that the exponent weights; and their names."""
    problem = problem_of(fit)
    if variables is not None:
        named = offered.chosen(fit, variables)
    elif problem.need(Diagnostics).explanatory() or not dynamic:
        named = offered.explanatory(fit)
    else:
        named = {}
    words = listing(named, quote=False, most=5)
    rows = list(named.values())
    if not dynamic:
        return np.arctan(list(map(offered.standardised, rows))), words
    problem.need_sequence("A dynamic test", is_test=True)
    if variables is None:
        u, h = problem.need(Residuals).residual_columns(solution_of(fit).theta)
        rows += offered.lagged(fit, u / np.sqrt(h), 1, np.nan).values()
        words = listing([*named, "the residuals"], quote=False, most=5)
    # TSM (12.17) and (12.18): pattern i gives lag j the weight (j + 1)^(-i - 1).
    n = 2 * fit.nobs
    bounded = np.fft.rfft(np.nan_to_num(np.arctan(list(map(offered.standardised, rows)))), n)
    weights = np.fft.rfft(np.arange(1.0, fit.nobs + 1) ** -np.arange(2.0, dynamic + 2)[:, None], n)
    sums = np.fft.irfft(bounded[:, None] * weights, n)[:, :, : fit.nobs]
    return sums.reshape(-1, fit.nobs), f"the whole past of {words}"


def _targets(fit: Fit, scores: Any) -> tuple[Targets, str]:
    solution = solution_of(fit)
    problem = solution.problem.need(Diagnostics)
    names = solution.names
    if scores is False:
        return Targets.of(fit, lambda theta: problem.normalised(theta, "mean")), "the residuals"
    moving = [name for name, row in zip(names, solution.axes, strict=True) if row.any()]
    own = ["sigma2"] if variance_score(fit) is not None else []
    if scores is True:
        weights = solution.axes.T
        words = "the scores"
    else:
        chosen = parameter_names(fit, scores, moving + own, "is fixed, or on a limit")
        own = [name for name in own if name in chosen]
        weights = np.eye(len(names))[[names.index(name) for name in chosen if name in moving]]
        words = (
            f"the score{'s' if len(chosen) > 1 else ''} of {listing(chosen, quote=False, most=5)}"
        )
    size = len(weights) + len(own)
    if not 0 < size <= min(fit.nobs // 10, MOST_SCORES):
        raise DataError(
            f"{size} scores do not suit {fit.nobs:,} observations. Name a few parameters.", "scores"
        )

    def values(theta: Floats) -> Floats:
        of_variance = [problem.normalised(theta, "variance")] if own else []
        of_parameters = problem.need(Criterion).scores(theta)
        return np.hstack([(weights @ of_parameters).T, *of_variance])

    return Targets.of(fit, values), words


def _resampled(terms: Floats, counts: Any) -> Floats:
    """The statistic of orthonormal terms, and then those of their resamples under the null.

    Each resample has its own variance, which carries over the effect of skewed terms.
    """
    centred = terms - terms.mean(axis=1, keepdims=True)
    k = len(terms)
    i, j = np.tril_indices(k)
    sums = (np.vstack([centred, centred[i] * centred[j]]).astype(np.float32) @ counts).T
    variances = np.empty((len(sums), k, k))
    variances[:, i, j] = variances[:, j, i] = sums[:, k:]
    solved = np.linalg.solve(variances + 1e-7 * np.eye(k), sums[:, :k, None])[:, :, 0]
    return np.append(np.square(terms.sum(axis=1)).sum(), (sums[:, :k] * solved).sum(axis=1))


def _combined(values: Floats, form: str) -> Floats:
    """TSM (12.12) to (12.14): the mean of S, 2 log of the mean of exp(S/2), or the largest S."""
    if form == "exp":
        return 2 * (special.logsumexp(values / 2, axis=0) - math.log(len(values)))
    return values.max(axis=0) if form == "sup" else values.mean(axis=0)


def _settings(bound: Any, replications: Any, seed: Any) -> tuple[float, ...]:
    if bound is False:
        return ()
    if replications is not None or seed is not None:
        raise SpecificationError("With a bound there are no replications, and no seed.", "bound")
    if bound is not True and not (isinstance(bound, tuple | list) and len(bound) == 4):
        raise SpecificationError(f"bound is True, False or four numbers such as {BOUND}.", "bound")
    settings = BOUND if bound is True else tuple(finite(x, "Each of bound", "bound") for x in bound)
    if not (settings[0] > 0 and 0 < settings[1] < 1 and all(0 <= x <= 2 for x in settings[2:])):
        raise SpecificationError(
            "bound takes a positive factor, a power of n between 0 and 1, and two from 0 to 2.",
            "bound",
        )
    return settings


def bierens(
    fit: Fit,
    variables: Any = None,
    *,
    scores: Any = False,
    dynamic: int = 0,
    form: str = "exp",
    bound: Any = False,
    replications: int | None = None,
    seed: Any = None,
    progress: Reporter | None = None,
) -> TestResult:
    """A test with power against any function of some variables that the model has missed.

    Parameters
    ----------
    variables
        Columns of the fit's data; by default, the model's own explanatory variables.
    scores
        Test all the scores (True), or those of the parameters named, in place of the residuals.
    dynamic
        From 1 to 4: let every earlier value count, through so many lag patterns. The default
        variables then include the residuals.
    form
        How the statistics of the test functions combine: `"average"`, `"exp"` or `"sup"`.
    bound, replications, seed
        By default the p-value is from 999 resamples of the terms. With `bound=True`, or TSM's
        (γ, ρ1, ρ2, ρ3), it is Bierens' χ² rule, which needs none but has less power.

    Examples
    --------
    >>> fit = tsm.Equation("log_lynx", ar=2).fit(tsm.datasets.load("lynx"))
    >>> tsm.stats.bierens(fit, seed=1).pvalue < 0.05
    True
    """
    problem = problem_of(checked_fit(fit, "mean")).need(Sandwich)
    progress = reporter(progress)
    form = one_of(form, "form", tuple(FORMS))
    limits = _settings(bound, replications, seed)
    x, against = _arguments(fit, variables, whole(dynamic, "dynamic", 0, 4))
    targets, of = _targets(fit, scores)
    kind = dependence(fit)
    size = len(problem.by_cluster(x[:1]).T) if kind == "cluster" else fit.nobs
    draws = 999 if replications is None else replications
    draws = 0 if limits else whole(draws, "replications", 19, max(MOST_CELLS // size, 19))
    check_replications(draws)
    counts = np.empty((size, draws), dtype=np.float32, order="F")
    rng = generator(seed)
    for column in counts.T:
        column[:] = np.bincount(rng.integers(size, size=size), minlength=size)
    # The same points every time, so that the statistic does not depend on the seed.
    points = np.random.default_rng(1990).uniform(-1, 1, (POINTS if len(x) > 1 else 2, len(x)))
    points[:2] = [[1.0], [-1.0]]
    by_function = []
    ranks = []
    for point in points:
        exponent = point @ x
        reach = np.nanmax(exponent) - np.nanmin(exponent)
        if not reach > 1e-9:
            continue
        # The test function is exp(ξ' arctan x), of TSM (12.11), with ξ scaled to a set range.
        weight = np.exp(SPREAD * exponent / reach)
        terms = targets.terms(problem.need(Diagnostics).swept(weight[None]))
        if kind == "cluster" and len(terms):
            sums = problem.by_cluster(terms)
            terms = independent(sums, 1e-6) @ sums
        by_function.append(_resampled(terms, counts))
        ranks.append(len(terms))
        if progress is not None:
            progress(Progress("Trying test functions", len(by_function), len(points)))
    if not any(ranks[:1]):
        raise DataError(
            "The model already fits every function of these variables, as it does a dummy's.",
            "variables",
        )
    statistics = _combined(np.array(by_function), form)
    doubts = doubts_of(fit)
    if kind not in (None, "cluster"):
        doubts += (
            "The test takes the errors to be uncorrelated, which the fit's covariance does not.",
        )
    family = "Bierens" if scores is False else "Score"
    words: dict[str, Any] = {
        "name": f"{'Dynamic ' if dynamic else ''}{family} ({FORMS[form]})",
        "null": f"{of} cannot be predicted from {against}",
        "warnings": doubts,
    } | solution_of(fit).test_fields
    if not limits:
        run = Run(dict(enumerate(statistics[1:])), {}, False)
        return TestResult(**simulated(statistics[0], run) | words)
    # TSM (12.15) and (12.16). The first function's statistic is χ², and stands unless the combined
    # one exceeds it by γ n^ρ1 df^ρ2. For a sup over K > 1 variables, that is times 1 + K^ρ3.
    margin = limits[0] * fit.nobs ** limits[1] * ranks[0] ** limits[2]
    if form == "sup" and len(x) > 1:
        margin *= 1 + len(x) ** limits[3]
    first = by_function[0][0]
    is_past = statistics[0] - first > margin
    side = "past" if is_past else "not past"
    rule = f"{statistics[0]:.3f} is {side} the first function's {first:.3f}"
    details = (("Bound", f"{rule} by {margin:.3f}"),)
    return chi_squared(statistics[0] if is_past else first, ranks[0], details=details, **words)
