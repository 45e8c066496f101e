"""The search for the highest maximum: several starts, and the edge of the parameter space."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import EstimationError
from ..sampling.progress import Progress, Reporter, stop_if_unwanted
from .contract import Criterion
from .local_search import LocalOptimum, local_search
from .metric import Metric, metric_at
from .parameters import Constraints

HOPS = 40
_RETURNS = 4
_BARRIER_WEIGHTS = (0.1, 1e-3, 1e-5)


class Optimum(NamedTuple):
    theta: Floats
    #: The criterion there. NaN for an estimator that has none.
    value: float
    converged: bool
    #: The other local maxima found, the highest first.
    other_maxima: tuple[LocalOptimum, ...] = ()


class Search:
    def __init__(
        self, problem: Criterion, constraints: Constraints, progress: Reporter | None
    ) -> None:
        self.problem = problem
        self.constraints = constraints
        self.progress = progress
        self.trace: list[float] = []
        self.compiled = problem.compiled()
        #: The maxima reached so far.
        self.known: list[LocalOptimum] = []
        self._tried: tuple[Any, Any, Any] = None, None, None

    def run(self, start: Mapping[int, float]) -> Optimum:
        """With `start`, one local search; otherwise one from each of the family's starts."""
        given = {**start, **self.constraints.fixed}
        searches = partial(
            self._from_the_starts, given, bool(start) or len(self.constraints.free) == 0
        )
        if optimum := self._finished(searches(), searches):
            return optimum
        raise EstimationError(
            f"The search cannot start: at the fixed and starting values, {self._fault(given)}. "
            "Change those values.",
            "start" if start else "fixed",
        )

    def _from_the_starts(self, given: Mapping[int, float], single: bool) -> list[LocalOptimum]:
        whole = len(given) == len(self.constraints.names)
        starts = iter([np.zeros(len(given))]) if whole else self.problem.starts()
        maxima = self._search_from_each(islice(starts, 1) if single else starts, given)
        if maxima and not single and not self._is_beyond_doubt(_highest(maxima)):
            maxima += self._search_from_each(self.problem.spare_starts(), given)
            maxima += self._search_from_each(
                self.problem.starts_beside(_highest(maxima).theta), given
            )
        return maxima

    def onward(self, optimum: Optimum, starts: Iterable[Floats]) -> Optimum:
        """The highest of `optimum` and the maxima above those `starts` that are feasible."""
        maxima = self._recalled(optimum)
        fixed = self.constraints.fixed
        for theta in starts:
            if self._is_feasible(point := self._with(theta, fixed)):
                maxima.append(self._search_from(point))
        if _highest(maxima).theta is optimum.theta:
            return optimum
        return self._finished(maxima, partial(self._recalled, optimum)) or optimum

    def _recalled(self, optimum: Optimum) -> list[LocalOptimum]:
        maxima = [
            LocalOptimum(optimum.theta, optimum.value, optimum.converged),
            *optimum.other_maxima,
        ]
        self._remember(maxima)
        return maxima

    def _remember(self, maxima: list[LocalOptimum]) -> None:
        """Later searches stop at a known maximum, unless close maxima matter in this family."""
        if not self.problem.search.warns_of_other_maxima:
            self.known += [each for each in maxima if each.converged]

    @property
    def _stands_in(self) -> bool:
        return self.compiled is not None and self.compiled.strays is not None

    def _finished(
        self, maxima: list[LocalOptimum], otherwise: Callable[[], list[LocalOptimum]]
    ) -> Optimum | None:
        """The best maximum, with its search run to the end.

        If a stand-in found it and the problem does not confirm it, the problem's own criterion
        is maximised from there. The other maxima are then those that are confirmed, and what
        `otherwise` gives.
        """
        best = self._best_of(maxima) if maxima else None
        if best and any(each.outdone and each.theta is best.theta for each in maxima):
            self.known = []
            others = [each for each in maxima if each.theta is not best.theta]
            return self._finished([self._search_from(best.theta), *others], otherwise)
        if not self._stands_in:
            return best
        if best and best.converged and self.problem.confirms(best.theta, best.value):
            return best
        self.compiled = None
        self.known = []
        kept = [s for s in maxima if s.converged and self.problem.confirms(s.theta, s.value)]
        kept += [self._search_from(best.theta)] if best and self._is_feasible(best.theta) else []
        maxima = [each for each in (*kept, *otherwise()) if math.isfinite(each.value)]
        return self._finished(maxima, otherwise)

    def _best_of(self, maxima: list[LocalOptimum]) -> Optimum:
        top = _highest(maxima)
        if len(maxima) > 1:
            maxima = self.problem.eligible(maxima)
        best = _highest(maxima)
        distinct = [best]
        for maximum in sorted(maxima, key=lambda maximum: -maximum.value):
            if maximum.converged and maximum.value < distinct[-1].value - 0.01:
                distinct.append(maximum)
        if self.problem.search.reports_ineligible and top.value > best.value + 0.01:
            distinct.insert(1, top)
        return Optimum(best.theta, best.value, best.converged, tuple(distinct[1:]))

    def widen(self, optimum: Optimum, rng: np.random.Generator) -> Optimum:
        """A global search by basin hopping: it starts again from far jumps off the best maxima."""
        constraints = self.constraints = self.constraints.holding(
            {
                i: optimum.theta[i]
                for i, n in enumerate(self.constraints.names)
                if n in self.problem.search.discrete
            }
        )
        maxima = self._recalled(optimum)
        for _ in range(HOPS if len(constraints.free) else 0):
            best = self._best_of(maxima)
            known = [best.theta, *(other.theta for other in best.other_maxima)]
            centre = known[min(rng.geometric(0.6), len(known)) - 1]
            reach = np.where(
                np.isfinite(constraints.scales), constraints.scales, 0.3 * np.abs(centre)
            )
            reach = np.maximum(reach, 4 * self._metric(centre).units)
            for _ in range(50):
                jump = reach * rng.standard_t(3, len(reach)) * (rng.random(len(reach)) < 0.6)
                point = centre + jump
                # Halfway to a limit, for a search that starts on one may never leave it.
                point = np.where(
                    constraints.clip(point) == point, point, (centre + constraints.clip(point)) / 2
                )
                if jump[constraints.free].any() and self._is_feasible(
                    point := self._with(point, constraints.fixed)
                ):
                    maxima.append(self._search_from(point))
                    break
        return self._finished(maxima, partial(self._recalled, optimum)) or optimum

    def _search_from_each(
        self, starts: Iterable[Floats], given: Mapping[int, float]
    ) -> list[LocalOptimum]:
        maxima = []
        for theta in starts:
            point = self._feasible_near(theta, given)
            if point is not None:
                maxima.append(self._search_from(point))
        return maxima

    def _with(self, theta: Floats, given: Mapping[int, float]) -> Floats:
        theta = self.constraints.clip(theta)
        for i, value in given.items():
            theta[i] = value
        return theta

    def _feasible_near(self, theta: Floats, given: Mapping[int, float]) -> Floats | None:
        """`theta` with the given values, and with the others moved if those make it infeasible."""
        point = self._with(theta, given)
        if self._is_feasible(point):
            return point
        rng = np.random.default_rng(0)
        spread = np.where(np.isfinite(self.constraints.scales), self.constraints.scales, 0.0)
        for reach in np.linspace(0.05, 1.0, 100):
            point = self._with(theta + reach * spread * rng.uniform(-1, 1, len(theta)), given)
            if self._is_feasible(point):
                return point
        return None

    def _is_feasible(self, theta: Floats) -> bool:
        objective = self.compiled if self.compiled and self._stands_in else self.problem.objective
        if not self.constraints.holds(theta):
            return False
        evaluated = objective(theta)
        self._tried = theta, self.compiled, evaluated
        return math.isfinite(evaluated[0])

    def _fault(self, given: Mapping[int, float]) -> str:
        theta = self._with(next(self.problem.starts()), given)
        broken = np.flatnonzero(self.constraints.rows @ theta < self.constraints.floors)
        if len(broken):
            return f"the limit {self.constraints.texts[broken[0]]} is broken"
        return self.problem.search.undefined_where

    def _is_beyond_doubt(self, maximum: LocalOptimum) -> bool:
        usual = not maximum.on_limit or self.problem.expects_limit(maximum.theta)
        return maximum.converged and usual and not self.problem.may_have_other_maxima(maximum.theta)

    def _report(self, value: float) -> None:
        stop_if_unwanted()
        if self.progress is not None:
            self.trace.append(value)
            steps = len(self.trace)
            self.progress(Progress("Estimating", steps, None, value, trace=self.trace.copy))

    def _metric(self, theta: Floats) -> Metric:
        if (compiled := self.compiled) is None or compiled.guide is None:
            return metric_at(self.problem.information(theta), self.constraints, theta)
        information = np.zeros((len(theta), len(theta)))
        compiled.guide(theta, compiled.settings, compiled.data, information)
        return metric_at(information, self.constraints, theta)

    def _search_from(self, start: Floats) -> LocalOptimum:
        problem = self.problem
        constraints = self.constraints
        if len(constraints.free) == 0:
            return LocalOptimum(start, problem.objective(start)[0], True)
        search = partial(
            local_search, self.compiled or problem.objective, self._metric, constraints
        )
        point, compiled, evaluated = self._tried
        first = evaluated if point is start and compiled is self.compiled else None
        maximum = search(start, self._report, problem.search.scoring_steps, self.known, first)
        for _ in range(_RETURNS if self._stands_in else 0):
            if (
                maximum.converged
                or (tidy := problem.canonical(maximum.theta, constraints)) is maximum.theta
            ):
                break
            maximum = search(tidy, self._report, 0, self.known)
        if any(maximum is each for each in self.known):
            return maximum
        if maximum.outdone and self._stands_in:
            return maximum
        if (tidy := problem.canonical(maximum.theta, constraints)) is not maximum.theta:
            maximum = search(tidy, self._report, 0, self.known)
            maximum = maximum._replace(theta=problem.canonical(maximum.theta, constraints))
        if not maximum.converged and problem.barrier(start) is not None:
            return _highest([maximum, self._along_edge(start, maximum.theta)])
        self._remember([maximum])
        return maximum

    def _along_edge(self, start: Floats, stuck: Floats) -> LocalOptimum:
        """A plain search sticks where it first meets a curved edge. A fading barrier does not."""
        theta = stuck + 0.02 * (start - stuck)
        if not self._is_feasible(theta):
            theta = start
        for weight in _BARRIER_WEIGHTS:
            objective = partial(self._with_barrier, weight)
            maximum = local_search(objective, self._metric, self.constraints, theta, self._report)
            theta = maximum.theta
        return LocalOptimum(
            theta, self.problem.objective(theta)[0], maximum.converged, on_limit=True
        )

    def _with_barrier(self, weight: float, theta: Floats) -> tuple[float, Floats]:
        value, gradient = self.problem.objective(theta)
        barrier = self.problem.barrier(theta) if math.isfinite(value) else None
        if barrier is None:
            return value, gradient
        return value + weight * barrier[0], gradient + weight * barrier[1]


def _highest(maxima: list[LocalOptimum]) -> LocalOptimum:
    """The highest, but a converged search beats one that is only a hair higher."""
    return max(maxima, key=lambda maximum: maximum.value + 1e-3 * maximum.converged)
