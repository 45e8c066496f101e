"""A Markov chain of regimes in a graph: its transitions, Hamilton's filter, and draws from it."""

import math
from collections.abc import Mapping, Sequence
from functools import cache, reduce
from itertools import product
from typing import Any

import numpy as np

from ...data.terms import Term
from ...estimation.graph import Expr, where
from ...kernels.tape import MULTIPLY_ADD, PEAK
from .spec import Markov

Matrix = Sequence[Sequence[Any]]
Path = tuple[int, ...]


def histories(regimes: int, lags: int) -> list[Path]:
    """Every run of regimes, the latest first."""
    return list(product(range(regimes), repeat=lags + 1))


def transitions(spec: Markov, p: Mapping[str, Any], x: Mapping[Term, Any]) -> Matrix:
    """A row for the regime that is left, and a column for the one that is entered."""
    rows = []
    others = range(1, spec.regimes)
    for i in range(1, spec.regimes + 1):
        if not spec.x:
            chances = [p[f"p{i}{j}"] for j in others]
            rows.append([*chances, 1 - sum(chances)])
            continue
        logits = [
            sum((p[spec._slope(i, j, term)] * x[term] for term in x), p[f"logit{i}{j}"])
            for j in others
        ]
        # The last regime's logit is 0. Measured from the largest, no odds overflow or vanish.
        largest = reduce(np.maximum, logits, 0.0)
        odds = [np.exp(np.maximum(logit - largest, -300.0)) for logit in (*logits, 0.0)]
        scale = 1 / sum(odds)
        rows.append([each * scale for each in odds])
    return rows


@cache
def _trees(regimes: int, root: int) -> list[list[tuple[int, int]]]:
    others = [i for i in range(regimes) if i != root]
    trees = []
    for targets in product(range(regimes), repeat=regimes - 1):
        step = dict(zip(others, targets, strict=True))
        ends = others
        for _ in others:
            ends = [step.get(i, root) for i in ends]
        if set(ends) == {root}:
            trees.append(list(step.items()))
    return trees


def long_run(moves: Matrix) -> list[Any]:
    """By the Markov chain tree theorem, which unlike a linear solve subtracts nothing."""
    sizes = [
        sum(math.prod(moves[i][j] for i, j in tree) for tree in _trees(len(moves), root))
        for root in range(len(moves))
    ]
    return [size / sum(sizes) for size in sizes]


class Filter:
    """TSM (8.2) to (8.4), over histories. The chain has its long-run law until `moving` is 1."""

    def __init__(
        self, moves: Matrix, densities: Mapping[Path, Expr], moving: Expr, sampled: Expr
    ) -> None:
        """`densities` are logarithms. They count where `sampled` is 1."""
        graph = sampled.graph
        regimes = range(len(moves))
        start = long_run(moves)
        filtered = {path: graph.later() for path in densities}

        @cache
        def earlier(past: Path) -> Expr:
            return graph.total(filtered[(*past, oldest)].lag(1) for oldest in regimes)

        def moved(now: int, *past: int) -> Any:
            if past:
                return moves[past[0]][now] * earlier(past)
            return sum(moves[i][now] * filtered[i,].lag(1) for i in regimes)

        share = len(moves) / len(densities)
        self.predicted = [where(moving, moved(*path), start[path[0]] * share) for path in densities]
        # Taking out the largest density keeps an outlier from making them all zero.
        distinct = {each.key: each for each in densities.values()}
        peak = reduce(lambda a, b: graph.apply(PEAK, a, b), distinct.values())
        #: A history's smoothed probability is this times the likelihood's derivative by it.
        self.joint = [
            chance * np.exp(where(sampled, density - peak, 0.0))
            for chance, density in zip(self.predicted, densities.values(), strict=True)
        ]
        total = reduce(lambda rest, each: graph.apply(MULTIPLY_ADD, each, 1.0, rest), self.joint)
        scale = 1 / total
        pairs = zip(filtered.values(), self.joint, strict=True)
        self.filtered = [later.define(joint * scale) for later, joint in pairs]
        self.term = np.log(total) + peak


def drawn(moves: Matrix, given: Expr, random: Expr) -> Any:
    """The regime: `given` itself until `random` is 1, and then chosen by it as a uniform draw."""
    regime: Any = given.graph.later()
    limits = [
        pick(regime.lag(1), [sum(row[: j + 1]) for row in moves]) for j in range(len(moves) - 1)
    ]
    return regime.define(where(random, sum(given > limit for limit in limits), given))


def pick(regime: Any, options: Sequence[Any]) -> Any:
    chosen = options[0]
    for j, option in enumerate(options[1:], 1):
        chosen = where(np.equal(regime, j), option, chosen)
    return chosen
