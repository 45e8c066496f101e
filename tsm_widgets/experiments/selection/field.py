"""Rival models on one sample, and how each did."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...checks import listing, one_of, whole
from ...data.calendar import label
from ...data.timeline import Sample
from ...errors import DataError, EstimationError, SpecificationError
from ...estimation.contract import Criterion, Joint, Likelihood, Residuals
from ...estimation.fit import Fit, revised, solution_of
from ...estimation.model import Model, bind_like, bind_model, fit_from, named_series, refit
from ...estimation.parameters import Constraints
from ...estimation.search import Optimum, Search
from ...estimation.solution import Origin, Solution
from ...estimation.terms import frame_for
from ...notices import Notice
from ...report.numbers import decimals, pvalue
from ...report.tables import Reported
from ...stats.multivariate import portmanteau
from ...stats.residual_tests import ljung_box
from ...stats.subject import date_in_words

CRITERIA = ("aic", "bic", "hqc")
COLUMNS = ("loglik", *CRITERIA, "q_pvalue", "converged")
#: Log-likelihoods this close are the same maximum.
SAME = 1e-3
_DEFECTS = {
    "not_converged": "The search did not converge",
    "explosive": "The estimates are explosive",
    "collapsed": "The fit has collapsed",
}


class Entry(NamedTuple):
    """A fit without its data, which thousands of fits would each copy."""

    model: Model
    optimum: Optimum
    params: Mapping[str, float]
    scores: Mapping[str, float]
    #: Whether it took other starts than the model's own to get this high.
    needs_start: bool
    #: Why the fit is unusable, if it is.
    defects: tuple[Notice, ...]


def _highest(own: Fit, problem: Criterion, starts: Iterable[Floats]) -> Fit:
    solution = solution_of(own)
    if problem.compiled() and problem.barrier(solution.theta) is None:
        # Such a problem is solved by a plain search, and one `Search` spares the repeated work.
        search = Search(problem, solution.constraints, None)
        return revised(own, optimum=search.onward(solution.optimum, starts))
    best = own
    for theta in starts:
        if not math.isfinite(height := problem.objective(theta)[0]):
            continue
        fit = refit(own.model, problem, theta)
        if fit.loglik < height:  # the search beside an edge stays a hair inside it
            optimum = solution_of(fit).optimum._replace(theta=theta, value=height)
            fit = revised(fit, problem=problem, optimum=optimum)
        if fit.loglik > best.loglik + SAME or (fit.loglik > best.loglik and height > best.loglik):
            best = fit
    return best


class Field:
    """The sample is the one that the `largest` model can explain."""

    def __init__(self, largest: Model, data: Any, sample: Sample | None, lags: Any) -> None:
        self.frame = frame_for(data, named_series(largest)).copy()
        problem = self.largest = bind_model(largest, self.frame, sample).need(Residuals)
        if not problem.offers(Likelihood):
            raise SpecificationError("Information criteria need a likelihood.", "method")
        self.index = problem.index
        self.name = problem.history().name
        n = len(problem.index)
        self.sample = problem.span() or sample
        self.d = getattr(largest, "d", 0)
        #: A system's Q test is the portmanteau, with this many correlations at each lag.
        self.pairs = 1
        if problem.offers(Joint):
            system = problem.need(Joint)
            self.name = listing(system.series, quote=False)
            self.pairs = len(system.equations) ** 2
        usual = max(
            10, 2 * problem.timeline.seasons, len(problem.arma_parameters) // self.pairs + 5
        )
        self.lags = min(usual, n // 2) if lags is None else whole(lags, "lags", 1, min(n - 1, 5000))

    def enter(self, model: Model, starts: Iterable[Mapping[str, float]] = ()) -> Entry:
        """The highest of the model's own search and one from each of `starts`, padded with 0."""
        is_whole = len(self.index) == len(self.frame) == self.largest.rows.stop
        sample = None if is_whole else self.sample
        problem = bind_like(model, self.largest, self.frame, sample).need(Residuals)
        if len(problem.index) != len(self.index):
            raise DataError(
                "A regressor has gaps, so the models would explain different observations. Fill "
                "them in, or choose a sample without them.",
                "sample",
            )
        own = refit(model, problem, None)
        names = [each.name for each in problem.parameters]
        thetas = (np.array([start.get(name, 0.0) for name in names]) for start in starts)
        with np.errstate(all="ignore"):
            best = _highest(own, problem.need(Criterion), thetas)
        scores = {name: getattr(best, name) for name in ("loglik", *CRITERIA, "converged")}
        testable = "Autocorrelation" in problem.topics
        testable &= self.lags * self.pairs > solution_of(best).count_free(problem.arma_parameters)
        test = portmanteau if self.pairs > 1 else ljung_box
        scores["q_pvalue"] = test(best, self.lags).pvalue if testable else math.nan
        solution = solution_of(best)
        params = dict(zip(solution.names, solution.theta.tolist(), strict=True))
        needs_start = best.loglik > own.loglik + SAME
        return Entry(model, solution.optimum, params, scores, needs_start, solution.defects)

    def fit_of(self, entry: Entry) -> Fit:
        model = entry.model
        problem = bind_like(model, self.largest, self.frame, self.sample)
        constraints = Constraints(
            problem.parameters, problem.inequalities, model.fixed, model.bounds
        )
        origin = Origin(self.frame, self.sample)
        return fit_from(Solution(model, problem, constraints, entry.optimum, given=origin))

    @property
    def facts(self) -> tuple[tuple[str, str], ...]:
        ends = zip(self.sample or (None, None), ("the start", "the end"), strict=True)
        first, last = (otherwise if end is None else label(end) for end, otherwise in ends)
        timeline = self.largest.timeline
        if timeline.axis is not timeline.index:
            first, last = (date_in_words(end, timeline) for end in self.index[[0, -1]])
        return (("Sample", f"{first} to {last} ({len(self.index):,} observations), for all"),)


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Reported):
    _field: Field
    _entries: Mapping[Any, Entry]
    _failures: Mapping[Any, str]
    _doubts: tuple[str, ...] = ()
    #: Finds more of them, when they are first asked for.
    _review: Callable[[Any], Iterable[str]] | None = None

    def _name(self, key: Any) -> str:
        return str(key)

    def _ranked(self, criterion: str) -> list[Any]:
        """The usable fits from the best down, and then the unusable ones."""
        criterion = one_of(criterion, "criterion", CRITERIA)

        def rank(key: Any) -> tuple[bool, float]:
            entry = self._entries[key]
            return bool(entry.defects), entry.scores[criterion]

        return sorted(self._entries, key=rank)

    def _winner(self, criterion: str) -> Any:
        """The key of the best usable fit; None if there is none."""
        usable = (key for key in self._ranked(criterion) if not self._entries[key].defects)
        return next(usable, None)

    def _cells(self, measure: str) -> dict[Any, tuple[str, float]]:
        """Each cell's text, and its shade: deep for the good, and gone 10 above the best."""
        values = {key: entry.scores[measure] for key, entry in self._entries.items()}
        if measure == "q_pvalue":
            return {key: (pvalue(p), 0.5 * (p > 0.05)) for key, p in values.items()}
        usable = {key: value for key, value in values.items() if not self._entries[key].defects}
        least = min(usable.values(), default=0.0)
        cells = {key: (f"({decimals(value, 2)})", 0.0) for key, value in values.items()}
        for key, value in usable.items():
            cells[key] = decimals(value, 2), max(1 - (value - least) / 10, 0)
        return cells

    @property
    def _choices(self) -> tuple[tuple[str, str], ...]:
        winners = {criterion.upper(): self._winner(criterion) for criterion in CRITERIA}
        return tuple((name, self._name(key)) for name, key in winners.items() if key is not None)

    def best(self, criterion: str = "bic") -> Fit:
        """The usable fit with the least `"aic"`, `"bic"` or `"hqc"`."""
        if not self._entries:
            raise EstimationError(" ".join(["No model was fitted.", *self.warnings]))
        if (key := self._winner(criterion)) is None:
            raise EstimationError(" ".join(["None of the fits is usable.", *self.warnings]))
        return self._field.fit_of(self._entries[key])

    def _frame(self, keys: list[Any], index: pd.Index) -> pd.DataFrame:
        rows = [[self._entries[key].scores[name] for name in COLUMNS] for key in keys]
        return pd.DataFrame(rows, index, list(COLUMNS))

    def _about_the_unusable(self) -> Iterator[str]:
        names_by_code = defaultdict(list)
        for key, entry in self._entries.items():
            if entry.defects:
                names_by_code[entry.defects[0].code].append(self._name(key))
        for code, names in names_by_code.items():
            reason = _DEFECTS.get(code, "The fit is unusable")
            yield (
                f"{reason} for {listing(names, quote=False, most=6)}. Such a fit is shown in "
                "brackets, and is never chosen."
            )

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the result, as sentences."""
        doubts = [*self._doubts, *(self._review(self) if self._review else ())]
        doubts += self._about_the_unusable()
        if self._failures:
            failed = listing(map(self._name, self._failures), quote=False, most=6)
            doubts.append(f"{failed} could not be fitted. {next(iter(self._failures.values()))}")
        return tuple(doubts)


def checked_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise SpecificationError(
            f"model must be a model such as tsm.Equation('y'), not a {type(model).__name__}.",
            "model",
        )
    return model
