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
from .climb import Summit, climb
from .metric import Metric, metric_at
from .parameters import Region
from .problem import Problem

HOPS, _RETURNS = 40, 4
_BARRIER_WEIGHTS = (0.1, 1e-3, 1e-5)


class Optimum(NamedTuple):
    theta: Floats
    value: float
    converged: bool
    #: The other local maxima found, the highest first.
    rivals: tuple[Summit, ...] = ()


class Search:
    def __init__(self, problem: Problem, region: Region, progress: Reporter | None) -> None:
        self.problem, self.region, self.progress = problem, region, progress
        self.trace: list[float] = []
        self.compiled = problem.compiled()
        #: The maxima reached so far.
        self.known: list[Summit] = []
        self._tried: tuple[Any, Any, Any] = None, None, None

    def run(self, start: Mapping[int, float]) -> Optimum:
        """With `start`, one local search; otherwise one from each of the family's starts."""
        given = {**start, **self.region.fixed}
        climbs = partial(self._from_the_starts, given, bool(start) or len(self.region.free) == 0)
        if found := self._finished(climbs(), climbs):
            return found
        raise EstimationError(
            f"The search cannot start: at the fixed and starting values, {self._fault(given)}. "
            "Change those values.",
            "start" if start else "fixed",
        )

    def _from_the_starts(self, given: Mapping[int, float], single: bool) -> list[Summit]:
        whole = len(given) == len(self.region.names)
        starts = iter([np.zeros(len(given))]) if whole else self.problem.starts()
        summits = self._climb_all(islice(starts, 1) if single else starts, given)
        if summits and not single and not self._is_beyond_doubt(_highest(summits)):
            summits += self._climb_all(self.problem.spare_starts(), given)
            summits += self._climb_all(self.problem.starts_beside(_highest(summits).theta), given)
        return summits

    def onward(self, found: Optimum, starts: Iterable[Floats]) -> Optimum:
        """The highest of `found` and the maxima above those `starts` that are feasible."""
        summits, fixed = self._recalled(found), self.region.fixed
        for theta in starts:
            if self._is_feasible(point := self._with(theta, fixed)):
                summits.append(self._climb(point))
        if _highest(summits).theta is found.theta:
            return found
        return self._finished(summits, partial(self._recalled, found)) or found

    def _recalled(self, found: Optimum) -> list[Summit]:
        summits = [Summit(found.theta, found.value, found.converged), *found.rivals]
        self._remember(summits)
        return summits

    def _remember(self, summits: list[Summit]) -> None:
        """But not where close maxima tell different stories: there, every climb runs to its end."""
        if not self.problem.warns_of_rivals:
            self.known += [each for each in summits if each.converged]

    @property
    def _stands_in(self) -> bool:
        return self.compiled is not None and self.compiled.strays is not None

    def _finished(
        self, summits: list[Summit], otherwise: Callable[[], list[Summit]]
    ) -> Optimum | None:
        """The best, climbed to its end.

        If a stand-in found it and the problem does not confirm it, the problem's own criterion
        climbs on from there. Its rivals are those that are confirmed, and what `otherwise` gives.
        """
        best = self._best_of(summits) if summits else None
        if best and any(each.outdone and each.theta is best.theta for each in summits):
            self.known = []
            others = [each for each in summits if each.theta is not best.theta]
            return self._finished([self._climb(best.theta), *others], otherwise)
        if not self._stands_in:
            return best
        if best and best.converged and self.problem.confirms(best.theta, best.value):
            return best
        self.compiled, self.known = None, []
        kept = [s for s in summits if s.converged and self.problem.confirms(s.theta, s.value)]
        kept += [self._climb(best.theta)] if best and self._is_feasible(best.theta) else []
        summits = [each for each in (*kept, *otherwise()) if math.isfinite(each.value)]
        return self._finished(summits, otherwise)

    def _best_of(self, summits: list[Summit]) -> Optimum:
        top = _highest(summits)
        if len(summits) > 1:
            summits = self.problem.eligible(summits)
        best = _highest(summits)
        distinct = [best]
        for summit in sorted(summits, key=lambda summit: -summit.value):
            if summit.converged and summit.value < distinct[-1].value - 0.01:
                distinct.append(summit)
        if self.problem.reports_ineligible and top.value > best.value + 0.01:
            distinct.insert(1, top)
        return Optimum(best.theta, best.value, best.converged, tuple(distinct[1:]))

    def widen(self, found: Optimum, rng: np.random.Generator) -> Optimum:
        """A global search by basin hopping: climb again from far jumps off the best maxima."""
        region = self.region = self.region.holding(
            {
                i: found.theta[i]
                for i, n in enumerate(self.region.names)
                if n in self.problem.discrete
            }
        )
        summits = self._recalled(found)
        for _ in range(HOPS * bool(len(region.free))):
            best = self._best_of(summits)
            known = [best.theta, *(rival.theta for rival in best.rivals)]
            centre = known[min(rng.geometric(0.6), len(known)) - 1]
            reach = np.where(np.isfinite(region.scales), region.scales, 0.3 * np.abs(centre))
            reach = np.maximum(reach, 4 * self._metric(centre).units)
            for _ in range(50):
                jump = reach * rng.standard_t(3, len(reach)) * (rng.random(len(reach)) < 0.6)
                point = centre + jump
                # Halfway to a limit, for a search that starts on one may never leave it.
                point = np.where(
                    region.clip(point) == point, point, (centre + region.clip(point)) / 2
                )
                if jump[region.free].any() and self._is_feasible(
                    point := self._with(point, region.fixed)
                ):
                    summits.append(self._climb(point))
                    break
        return self._finished(summits, partial(self._recalled, found)) or found

    def _climb_all(self, starts: Iterable[Floats], given: Mapping[int, float]) -> list[Summit]:
        summits = []
        for theta in starts:
            point = self._feasible_near(theta, given)
            if point is not None:
                summits.append(self._climb(point))
        return summits

    def _with(self, theta: Floats, given: Mapping[int, float]) -> Floats:
        theta = self.region.clip(theta)
        for i, value in given.items():
            theta[i] = value
        return theta

    def _feasible_near(self, theta: Floats, given: Mapping[int, float]) -> Floats | None:
        """`theta` with the given values, and with the others moved if those make it infeasible."""
        point = self._with(theta, given)
        if self._is_feasible(point):
            return point
        rng = np.random.default_rng(0)
        spread = np.where(np.isfinite(self.region.scales), self.region.scales, 0.0)
        for reach in np.linspace(0.05, 1.0, 100):
            point = self._with(theta + reach * spread * rng.uniform(-1, 1, len(theta)), given)
            if self._is_feasible(point):
                return point
        return None

    def _is_feasible(self, theta: Floats) -> bool:
        objective = self.compiled if self.compiled and self._stands_in else self.problem.objective
        if not self.region.holds(theta):
            return False
        self._tried = theta, self.compiled, (found := objective(theta))
        return math.isfinite(found[0])

    def _fault(self, given: Mapping[int, float]) -> str:
        theta = self._with(next(self.problem.starts()), given)
        broken = np.flatnonzero(self.region.rows @ theta < self.region.floors)
        if len(broken):
            return f"the limit {self.region.texts[broken[0]]} is broken"
        return self.problem.undefined_where

    def _is_beyond_doubt(self, summit: Summit) -> bool:
        usual = not summit.on_limit or self.problem.expects_limit(summit.theta)
        return summit.converged and usual and not self.problem.may_have_rivals(summit.theta)

    def _report(self, value: float) -> None:
        stop_if_unwanted()
        if self.progress is not None:
            self.trace.append(value)
            steps = len(self.trace)
            self.progress(Progress("Estimating", steps, None, value, trace=self.trace.copy))

    def _metric(self, theta: Floats) -> Metric:
        if (compiled := self.compiled) is None or compiled.guide is None:
            return metric_at(self.problem.information(theta), self.region, theta)
        information = np.zeros((len(theta), len(theta)))
        compiled.guide(theta, compiled.settings, compiled.data, information)
        return metric_at(information, self.region, theta)

    def _climb(self, start: Floats) -> Summit:
        problem, region = self.problem, self.region
        if len(region.free) == 0:
            return Summit(start, problem.objective(start)[0], True)
        search = partial(climb, self.compiled or problem.objective, self._metric, region)
        point, compiled, found = self._tried
        first = found if point is start and compiled is self.compiled else None
        summit = search(start, self._report, problem.scoring_steps, self.known, first)
        for _ in range(_RETURNS * self._stands_in):
            if (
                summit.converged
                or (tidy := problem.canonical(summit.theta, region)) is summit.theta
            ):
                break
            summit = search(tidy, self._report, 0, self.known)
        if any(summit is each for each in self.known):
            return summit
        if summit.outdone and self._stands_in:
            return summit
        if (tidy := problem.canonical(summit.theta, region)) is not summit.theta:
            summit = search(tidy, self._report, 0, self.known)
            summit = summit._replace(theta=problem.canonical(summit.theta, region))
        if not summit.converged and problem.barrier(start) is not None:
            return _highest([summit, self._along_edge(start, summit.theta)])
        self._remember([summit])
        return summit

    def _along_edge(self, start: Floats, stuck: Floats) -> Summit:
        """A plain search sticks where it first meets a curved edge. A fading barrier does not."""
        theta = stuck + 0.02 * (start - stuck)
        if not self._is_feasible(theta):
            theta = start
        for weight in _BARRIER_WEIGHTS:
            objective = partial(self._with_barrier, weight)
            summit = climb(objective, self._metric, self.region, theta, self._report)
            theta = summit.theta
        return Summit(theta, self.problem.objective(theta)[0], summit.converged, on_limit=True)

    def _with_barrier(self, weight: float, theta: Floats) -> tuple[float, Floats]:
        value, gradient = self.problem.objective(theta)
        barrier = self.problem.barrier(theta) if math.isfinite(value) else None
        if barrier is None:
            return value, gradient
        return value + weight * barrier[0], gradient + weight * barrier[1]


def _highest(summits: list[Summit]) -> Summit:
    """The highest, but a converged search beats one that is only a hair higher."""
    return max(summits, key=lambda summit: summit.value + 1e-3 * summit.converged)
