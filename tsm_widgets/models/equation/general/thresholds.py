"""The search for thresholds, at which the likelihood has steps and no slope."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from ....arrays import Floats
from ....errors import DataError, EstimationError
from ....estimation.search import Optimum, Search
from ....sampling.progress import Progress
from ...regimes.spec import Threshold
from ...regimes.weights import weights
from .regime_starts import Step

if TYPE_CHECKING:
    from .switching import ObservedProblem

#: With more candidates than this, the search is of every so many and then of the best ones'
#: neighbours.
MOST_TRIED = 600


class _Hunt:
    def __init__(self, problem: "ObservedProblem") -> None:
        assert isinstance(problem.spec, Threshold)
        self.problem = problem
        self.constraints = problem.constraints
        self.step = Step(problem)
        self.names = problem.spec._names
        self.sorted = np.sort(problem.by)
        self.at = [problem.layout.position[name] for name in self.names]
        self.least = max(
            int(problem.spec.trim * len(problem.by)), len(problem.layout.switching) + 1
        )

    def candidates(self, others: list[float], spare: int = 0) -> Floats:
        """Values that leave every regime its share, and room for `spare` more thresholds."""
        values = np.unique(self.sorted)
        n = len(self.sorted)
        edges = np.append(np.searchsorted(self.sorted, others, "right"), [0, n])
        below = np.searchsorted(self.sorted, values, "right")
        sizes = np.diff(np.sort(np.column_stack([below, np.tile(edges, (len(below), 1))])))
        roomy = (sizes // self.least).sum(axis=1) >= sizes.shape[1] + spare
        return values[(sizes >= self.least).all(axis=1) & roomy]

    def allowed(self, cuts: list[float]) -> bool:
        low = self.constraints.lower
        high = self.constraints.upper
        fixed = self.constraints.fixed
        pairs = zip(self.at, cuts, strict=True)
        return all(low[i] <= cut <= high[i] and fixed.get(i, cut) == cut for i, cut in pairs)

    def tried(self, cuts: list[float], theta: Floats | None = None) -> tuple[float, Floats]:
        """By one step from the single regime, or else with the other parameters at `theta`."""
        problem = self.problem
        cuts = sorted(cuts)
        whole = cuts + cuts[-1:] * (len(self.at) - len(cuts))
        own = dict(zip(self.names, whole, strict=True))
        if problem.progress is not None:
            problem.progress(Progress("Trying thresholds", 0))
        if len(cuts) == len(whole) and not self.allowed(cuts):
            return -math.inf, np.empty(0)
        if theta is None:
            return self.step.start(np.array(weights(problem.spec, own, problem.by, {})), own)
        moved = theta.copy()
        moved[self.at] = whole
        return problem.height(moved), moved

    def scan(self, others: list[float], theta: Floats | None = None) -> list[tuple[float, Floats]]:
        """Every place for one more threshold, the best first."""
        values = self.candidates(others, len(self.at) - len(others) - 1)
        stride = -(-len(values) // MOST_TRIED) or 1
        trials = {i: self.tried([*others, values[i]], theta) for i in range(0, len(values), stride)}
        for centre in sorted(trials, key=lambda i: -trials[i][0])[: 5 * (stride > 1)]:
            near = range(max(centre - stride, 0), min(centre + stride, len(values)))
            trials |= {i: self.tried([*others, values[i]], theta) for i in near if i not in trials}
        return sorted((e for e in trials.values() if e[0] > -math.inf), key=lambda e: -e[0])

    def searched(self, theta: Floats) -> Optimum:
        constraints = self.constraints.holding({i: theta[i] for i in self.at})
        return Search(self.problem, constraints, self.problem.progress).run(dict(enumerate(theta)))

    def with_other_variances(self, theta: Floats) -> Iterator[Floats]:
        """The variance's own starts in every regime, and in each that has its own."""
        problem = self.problem
        layout = self.problem.layout
        if problem.recursion is None:
            return
        own = {each.name for each, group in layout.own if group == "variance"}
        now = dict(zip(layout.position, theta.tolist(), strict=True))
        variance = float(np.square(problem.paths(theta).residuals).mean())
        singly = [[names] for names in layout.names if layout.switching & own]
        for guess, regimes in product(problem.recursion.starts(variance), [layout.names, *singly]):
            moved = {names[name]: guess.get(name, 0.0) for names in regimes for name in own}
            yield self.constraints.clip(problem.vector(now | moved))

    def highest(self, starts: Iterable[Floats], *known: Optimum) -> Optimum:
        usable = (
            t for t in starts if self.constraints.holds(t) and self.problem.height(t) > -math.inf
        )
        return max([*known, *map(self.searched, usable)], key=lambda optimum: optimum.value)


def search(problem: "ObservedProblem", start: Mapping[int, float]) -> Optimum:
    """Each threshold in turn, with the others held, until none moves (Bai 1997)."""
    hunt = _Hunt(problem)
    fixed = problem.constraints.fixed
    held = [fixed[i] for i in hunt.at if i in fixed]
    cuts = list(held)
    trials = [hunt.tried(held)] if len(held) == len(hunt.at) else []
    while len(cuts) < len(hunt.at):
        if not (trials := hunt.scan(cuts)):
            raise DataError(
                f"No threshold within its bounds leaves each regime {hunt.least} observations. "
                "Lower trim, use fewer regimes, or use more data.",
                "trim",
            )
        cuts = np.unique(trials[0][1][hunt.at]).tolist()
    if trials[0][0] == -math.inf or np.any(np.diff(trials[0][1][hunt.at]) <= 0):
        raise EstimationError("The fixed thresholds must rise, and the model be defined.", "fixed")
    starts = [theta for _, theta in trials[:3]] + [theta for _, theta in trials[5:160:30]]
    if start:
        starts.append(starts[0].copy())
        starts[-1][list(start)] = list(start.values())
    best = hunt.highest(starts)
    if not start:
        best = hunt.highest(hunt.with_other_variances(best.theta), best)
    for _ in range(10):
        before = best.value
        for k in (k for k, i in enumerate(hunt.at) if i not in fixed):
            others = np.delete(best.theta[hunt.at], k).tolist()
            trials = hunt.scan(others, best.theta)[:3] + (hunt.scan(others)[:2] if others else [])
            best = hunt.highest((theta for _, theta in trials), best)
        if best.value < before + 1e-8:
            break
    return best
