"""Starting values for regimes: guess each observation's regime, and fit them by one linear step."""

import math
from collections.abc import Iterator
from itertools import permutations, product
from typing import TYPE_CHECKING

import numpy as np

from ....arrays import Floats
from ....data.terms import Term
from ...regimes.guesses import smoothed, transition_guesses
from ...regimes.spec import SmoothTransition
from ...variance.recursion import Exponential
from ..starts import starting_coefficients

if TYPE_CHECKING:
    from .markov import MarkovProblem
    from .switching import ObservedProblem, SwitchingProblem


class Step:
    """From the estimates with one regime to those that suit given weights. Exact if linear."""

    def __init__(self, problem: "SwitchingProblem") -> None:
        single, theta = problem.single
        self.problem = problem
        self.base = single.values(theta)[0]
        self.switching = problem.layout.switching
        u, self.h, slopes = single.sensitivities(theta)
        self.z = u / np.sqrt(self.h)
        rows = slopes / np.sqrt(self.h)
        free = [n for n in single.mean_parameters if n not in problem.model.fixed]
        self.rows = {
            n: row for n, row in zip(single.mean_parameters, rows, strict=True) if n in free
        }

    def __call__(self, shares: Floats) -> dict[str, float]:
        problem = self.problem
        layout = self.problem.layout
        columns = {}
        for name, row in self.rows.items():
            for names, share in zip(layout.names, shares, strict=True):
                columns[names[name]] = row * share if name in self.switching else row
        matrix = np.array(list(columns.values())).reshape(len(columns), len(self.z))
        changes = starting_coefficients(-self.z, matrix)
        moved = dict(zip(columns, changes.tolist(), strict=True))
        squares = (self.z + changes @ matrix) ** 2
        start: dict[str, float] = {}
        for names, share in zip(layout.names, shares, strict=True):
            own = {name: value + moved.get(names[name], 0.0) for name, value in self.base.items()}
            self._mend_the_mean(own)
            scale = "omega" if problem.recursion else "sigma2"
            weight = share if scale in self.switching else np.ones(len(share))
            ratio = max(float(weight @ squares / max(weight.sum(), 1e-9)), 1e-3)
            if isinstance(problem.recursion, Exponential):
                own[scale] += (1 - sum(problem.recursion.betas(own))) * math.log(ratio)
            else:
                own[scale] *= ratio
            start |= {names[name]: value for name, value in own.items()}
        return start

    def _mend_the_mean(self, own: dict[str, float]) -> None:
        """The equation is linear in mean × φ(1), not in the mean."""
        model = self.problem.model
        if "mean" not in self.rows or model._is_fractional or model._mean_is_a_level:
            return
        if "mean" in self.switching or "ar1" not in self.switching:
            old, new = (1 - sum(v[f"ar{i + 1}"] for i in range(model.ar)) for v in (self.base, own))
            own["mean"] = self.base["mean"] + (own["mean"] - self.base["mean"]) * old / (new or 1)

    def start(self, shares: Floats, more: dict[str, float]) -> tuple[float, Floats]:
        """Drawn back towards the single regime until it is feasible; with its likelihood."""
        problem = self.problem
        far, near = (problem.vector(values | more) for values in (self(shares), self.base))
        for reach in (1.0, 0.5, 0.1):
            theta = problem.constraints.clip(near + reach * (far - near))
            if problem.constraints.holds(theta) and (height := problem.height(theta)) > -math.inf:
                return height, theta
        return problem.height(near), problem.constraints.clip(near)


def _signals(problem: "MarkovProblem", step: Step) -> Iterator[Floats]:
    """Series whose high and low values may mark the regimes."""
    z = step.z
    switching = problem.layout.switching
    level = problem.y[-len(z) :]
    if not switching.isdisjoint(("mean", "const", "trend")):
        yield from (level, smoothed(level, 3), z)
    if problem.switches("variance") or problem.switches("errors"):
        sizes = np.abs(z) * np.sqrt(step.h)
        yield from (smoothed(sizes, 10), smoothed(np.abs(z), 1))
    for name in sorted(switching & step.rows.keys() - {"mean", "const", "trend"})[:2]:
        row = step.rows[name] - step.rows[name].mean()
        yield smoothed(z * row, 8) / (smoothed(row * row, 8) + 1e-3 * row.var() + 1e-300)
    yield np.arange(len(z), dtype=float)


def _numberings(problem: "MarkovProblem") -> list[tuple[int, ...]]:
    """One will do, unless the user's values tie the regimes to their numbers."""
    every = list(permutations(range(problem.spec.regimes)))
    shared = {each.name for each, _ in problem.layout.own}
    if {*problem.model.fixed, *problem.model.bounds} <= shared:
        return every[:1]
    return every


def of_a_chain(problem: "MarkovProblem") -> Iterator[Floats]:
    step = Step(problem)
    count = problem.spec.regimes
    layout = problem.layout
    even = np.arange(1, count) / count
    unmoved = [
        p for p, _ in layout.own if p.name in layout.switching - {*step.rows, "sigma2", "omega"}
    ]
    rng = np.random.default_rng(0)
    for k, signal in enumerate(_signals(problem, step)):
        splits = (even, even**2.3, 1 - even[::-1] ** 2.3)[: 3 if k < 2 else 1]
        for cuts, numbers in product(splits, _numberings(problem)):
            regime = np.take(numbers, np.searchsorted(np.quantile(signal, cuts), signal))
            more = problem.starting_transitions(regime)
            # What the step cannot move is set apart at random, or the regimes would stay alike.
            for each, names in product(unmoved, layout.names):
                more[names[each.name]] = step.base[each.name] * rng.uniform(0.85, 1.05)
            yield step.start(np.eye(count)[:, regime], more)[1]


def of_a_transition(problem: "ObservedProblem") -> Iterator[Floats]:
    spec = problem.spec
    assert isinstance(spec, SmoothTransition)
    step = Step(problem)
    inputs = problem.model_graph.inputs
    movers = spec._movers(problem.layout.columns)
    x: dict[Term, Floats] = {term: inputs.values(term)[problem.column :] for term in movers}
    return transition_guesses(spec, problem.by, x, problem.model.fixed, step.start)
