"""Estimating a fit's model again: on another sample, or on a series simulated from it."""

import numpy as np

from ..arrays import Floats
from ..data.timeline import Sample
from ..errors import DataError, EstimationError
from .contract import Criterion, Problem
from .fit import Fit, revised, solution_of
from .model import Model, bind_model, refit, resampled_problem
from .solution import Origin


def _has_same_parameters(fit: Fit, problem: Problem) -> bool:
    return tuple(each.name for each in problem.parameters) == solution_of(fit).names


def _takes_starts(problem: Problem) -> bool:
    if not problem.offers(Criterion):
        return False
    search = problem.need(Criterion).search
    return not (search.discrete or search.is_closed_form)


def rebound(
    fit: Fit, sample: Sample | None, model: Model | None = None, *, afresh: bool = False
) -> Problem:
    """The fit's model, or another, on another sample of the fit's data.

    Unless `afresh`, a term such as standardise(x) keeps the fit's own mean and standard deviation,
    so that the parameters keep their meaning.
    """
    solution = solution_of(fit)
    own = solution.problem
    seen = None if afresh else own.derived.seen
    problem = bind_model(model or fit.model, solution.origin.data, sample, seen)
    if len(own.index) < own.rows.stop - own.rows.start and own.is_time_series:
        rows = problem.positions()
        inside = rows[(rows >= own.positions()[0]) & (rows < own.rows.stop)]
        if not np.isin(inside, own.positions()).all():
            raise DataError(
                "This fit leaves out rows that only its rivals lacked, so it cannot be "
                "refitted alike. Fit its model to the data first.",
                "fit",
            )
    return problem


def refit_on_sample(
    fit: Fit, sample: Sample | None, model: Model | None = None, *, afresh: bool = False
) -> Fit:
    """As `Model.fit` would do it; or, if that fails, from these estimates.

    With a `model` that has other fixed values, it is the better of the two. `afresh` is as in
    `rebound`.
    """
    solution = solution_of(fit)
    problem = rebound(fit, sample, model, afresh=afresh)
    starts: list[Floats | None] = [None]
    if _has_same_parameters(fit, problem) and _takes_starts(problem):
        starts.append(solution.theta)
    converged: list[Fit] = []
    failure = EstimationError("The search did not converge.")
    for start in starts:
        if converged and model is None:
            break
        try:
            attempt = refit(model or fit.model, problem, start, solution.cov_kind)
        except EstimationError as error:
            failure = error
            continue
        if attempt.converged:
            converged.append(attempt)
    if not converged:
        raise failure
    best = max(converged, key=lambda each: solution_of(each).optimum.value)
    return revised(best, given=Origin(solution.origin.data, sample))


def refit_on_series(fit: Fit, problem: Problem) -> Fit:
    """On other values of the series, by one search from these estimates."""
    solution = solution_of(fit)
    if not _has_same_parameters(fit, problem):
        raise EstimationError("The sample lacks a category or a group that the data have.")
    other = refit(fit.model, problem, solution.theta, solution.cov_kind)
    if not other.converged:
        raise EstimationError("The search did not converge.")
    return revised(other, given=solution)


def replica_of(fit: Fit, rng: np.random.Generator, noise: Floats | None = None) -> Fit:
    """The fit of a series simulated from these estimates."""
    solution = solution_of(fit)
    problem = resampled_problem(fit.model, solution.problem, solution.theta, rng, noise)
    return refit_on_series(fit, problem)
