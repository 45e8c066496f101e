"""Tests that refit the model on each side of a date (TSM §8.5, §9.4)."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Ints
from ...checks import listing, whole
from ...errors import Cancelled, DataError, EstimationError, TsmError
from ...estimation.contract import Criterion, Likelihood, Problem, Sandwich
from ...estimation.fit import Fit, problem_of, solution_of
from ...estimation.long_run import HAC
from ...estimation.refitting import refit_on_sample
from ...remedies import SUP_LM, advice
from ...report.numbers import count
from ...sampling.progress import Reporter
from ...sampling.runner import run_each
from ..restriction_tests import wald_statistic
from ..result import TestResult, f_ratio
from ..subject import date_in_words
from ..subject_fit import dependence, doubts_of, kind_words, parameter_names
from .partial_sums import LEFT_OUT, drift_doubts, null_of, steady_parameters
from .result import Candidates, StabilityTest

MOST_DATES = 400


def rows_before(problem: Problem, date: Any, argument: str) -> int:
    """How many observations come before this date, which must leave some on each side."""
    timeline = problem.timeline
    rows = problem.positions()
    if not problem.index.is_unique:
        raise DataError("The rows' labels repeat, so they cannot name a date.", argument)
    try:
        before = int(np.searchsorted(rows, timeline.rows((date, None))[0]))
    except DataError:
        before = 0
    if not 0 < before < len(rows):
        raise DataError(
            f"{argument} must be from {timeline.label(rows[1])} to {timeline.label(rows[-1])}, "
            f"not {date!r}.",
            argument,
        )
    return before


def is_plain_least_squares(fit: Fit) -> bool:
    problem = problem_of(fit)
    if not (problem.offers(Sandwich) and problem.offers(Likelihood)):
        return False
    return problem.need(Sandwich).is_least_squares and not problem.need(Likelihood).incomparable


def sum_of_squares(fit: Fit) -> float:
    residuals = solution_of(fit).paths.residuals
    return float(residuals @ residuals)


def coefficients(fit: Fit) -> int:
    """How many a least-squares fit estimated, without its variance."""
    problem = problem_of(fit)
    tied = 0 if problem.equalities is None else len(problem.equalities)
    return solution_of(fit).count_free(problem.mean_parameters) - tied


class _Split:
    """The Wald statistic of a change after so many observations."""

    def __init__(self, fit: Fit, parameters: Any) -> None:
        offered = steady_parameters(fit)
        usual = [p.name for p in problem_of(fit).parameters if p.testable and p.name in offered]
        given = (usual or offered) if parameters is None else parameters
        self.chosen = parameter_names(fit, given, offered, LEFT_OUT)
        # KVB's distribution is not that of two separate estimates.
        if solution_of(fit).cov_kind == "kvb":
            fit = fit.with_cov(HAC(weighting="standardised"))
        self.fit = fit
        solution = solution_of(fit)
        is_standard = solution.cov_name == "standard"
        plain = is_plain_least_squares(fit) and not solution.problem.need(Criterion).search.discrete
        self.is_classical = plain and parameters is None and is_standard
        self.df = coefficients(fit) if self.is_classical else len(self.chosen)
        self.left = fit.nobs - 2 * self.df if self.is_classical else np.inf
        self.kind = "classical" if is_standard else kind_words(dependence(fit))

    def __call__(self, size: int) -> float:
        fit = self.fit
        problem = problem_of(fit)
        index = problem.index
        spans = (problem.periods()[0], index[size - 1]), (index[size], index[-1])
        parts = []
        for span in spans:
            try:
                parts.append(refit_on_sample(fit, span))
            except TsmError as error:
                start, end = (date_in_words(each, problem.timeline) for each in span)
                where = f"From {start} to {end} the model cannot be fitted. "
                raise EstimationError(advice(where, error), "date") from None
        # With S the sums of squares and k the coefficients, Chow's F times k is
        #   (S - S₁ - S₂) / ((S₁ + S₂) / (n - 2k)).
        # Otherwise it is (θ₁ - θ₂)' (V₁ + V₂)⁻¹ (θ₁ - θ₂), of Andrews and Fair (1988).
        if self.is_classical:
            apart = sum(map(sum_of_squares, parts))
            return max(sum_of_squares(fit) - apart, 0.0) / (apart / self.left)
        first, second = (each.params.reindex(self.chosen).to_numpy() for each in parts)
        variance = sum(each.cov.reindex(self.chosen, columns=self.chosen) for each in parts)
        statistic = wald_statistic(first - second, np.asarray(variance))
        if np.isnan(statistic):
            date = date_in_words(index[size], problem.timeline)
            raise EstimationError(
                advice(
                    f"On one side of {date}, some of {listing(self.chosen, most=6)} are tied, on "
                    "a limit or not identified. Name other parameters, or use ",
                    SUP_LM,
                    ", which refits nothing.",
                ),
                "parameters",
            )
        return statistic

    def doubts(self, shortest: int) -> tuple[str, ...]:
        if self.is_classical or shortest >= 40 * len(solution_of(self.fit).constraints.free):
            return ()
        return (
            advice(
                f"With as few as {shortest} observations on one side, this version rejects a "
                "true model too often. Prefer ",
                SUP_LM,
                ".",
            ),
        )


def chow(fit: Fit, date: Any, parameters: Any = None) -> TestResult:
    """Do the parameters change at a known `date`, which is the first observation after the break?

    After least squares with `cov="standard"` it is Chow's F. Otherwise it is Wald's test between
    two separate fits (Andrews and Fair 1988), by default of all but a constant variance and the
    errors' shape.

    >>> fit = tsm.Regression("flow").fit(tsm.datasets.load("nile"), cov="standard")
    >>> print(f"{tsm.stats.chow(fit, 1899).statistic:.2f}")
    75.93
    """
    split = _Split(fit, parameters)
    problem = problem_of(fit)
    size = rows_before(problem, date, "date")
    when = date_in_words(problem.index[size], problem.timeline)
    null = f"{null_of(split.chosen)} across a break at {when}"
    words = {"name": f"Chow, {split.kind}", "null": null}
    doubts = doubts_of(fit) + split.doubts(min(size, fit.nobs - size))
    statistic = split(size) / split.df
    return f_ratio(
        statistic, split.df, split.left, warnings=doubts, **words, **solution_of(fit).test_fields
    )


def _at(split: _Split, sizes: Ints, number: int) -> float:
    return split(int(sizes[number]))


def sup_wald(
    fit: Fit,
    parameters: Any = None,
    *,
    trim: float = 0.15,
    step: int | None = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> StabilityTest:
    """The largest of `chow`'s statistics, as a χ², over dates not within `trim` of either end.

    It tries every `step`-th date: by default every one, or about 400 in a long sample. The result
    has the statistic's `path`, and the `date` of its peak.

    >>> fit = tsm.Regression("flow").fit(tsm.datasets.load("nile"), cov="standard")
    >>> print(tsm.stats.sup_wald(fit).date)
    1899
    """
    split = _Split(fit, parameters)
    solution = solution_of(fit)
    least = len(solution.constraints.free) + 2
    every = len(Candidates.within(fit.nobs, trim, least).sizes)
    step = -(-every // MOST_DATES) if step is None else whole(step, "step", 1, fit.nobs)
    sizes = Candidates.within(fit.nobs, trim, least, step).sizes
    task = partial(_at, split, sizes)
    run = run_each(task, len(sizes), "Trying dates", executor=executor, progress=progress)
    if run.cancelled:
        raise Cancelled
    reason = next(iter(run.failures.values()), "")
    if 2 * len(run.results) <= len(sizes):
        raise EstimationError(f"Most dates could not be tested. {reason}", "parameters")
    values = [run.results.get(i, np.nan) for i in range(len(sizes))]
    path = pd.Series(values, solution.problem.index[sizes], name="Wald")
    doubts = drift_doubts(fit) + split.doubts(int(sizes[0]))
    if reason:
        doubts += (f"{count(len(run.failures), 'date')} could not be tested. {reason}",)
    return StabilityTest(
        name=f"Sup-Wald, {split.kind}",
        null=null_of(split.chosen),
        path=path,
        date=path.idxmax(),
        _timeline=solution.problem.timeline,
        warnings=doubts,
        details=(("Dates tried", f"one in {step}"),) if step > 1 else (),
        **Candidates(sizes, fit.nobs).fields(float(path.max()), split.df),
        **solution.test_fields,
    )
