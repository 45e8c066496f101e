"""Terms of a series' own past, as recursions that a forecast or a simulation can feed.

Such a term is held as arithmetic on lagged columns, with no other function of time. So the same
tree runs on arrays, or on the series of a `Graph`.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ..formula.evaluate import OPERATORS
from ..formula.functions import POINTWISE
from ..formula.tree import Call, Chain, Name, Node, Number, Unary
from ..formula.walking import children, descendants
from ..terms import Term

#: From a lag and some rows, the rows so many periods earlier; -1 where there is none.
EarlierRows = Callable[[int, Ints], Ints]


def lagged(column: str, lag: int = 0) -> Node:
    """A leaf of such a tree."""
    return Call("lag", (Name(column), Number(float(lag))))


def term_at(node: Node) -> Term | None:
    match node:
        case Call("lag", (Name(column), Number(lag))):
            return Term(column, int(lag))
    return None


def leaves(tree: Node) -> list[Term]:
    return list(dict.fromkeys(filter(None, map(term_at, descendants(tree)))))


def value_of(tree: Node, read: Callable[[Term], Any], where: Callable[..., Any] = np.where) -> Any:
    if (term := term_at(tree)) is not None:
        return read(term)
    operands = [value_of(child, read, where) for child in children(tree)]
    match tree:
        case Number(number):
            return number
        case Unary("not", _):
            return np.equal(operands[0], 0) * 1.0
        case Unary(sign, _):
            return -operands[0] if sign == "-" else operands[0]
        case Chain(_, rest):
            total = operands[0]
            for (operator, _), operand in zip(rest, operands[1:], strict=True):
                total = OPERATORS[operator](total, operand) * 1.0
            return total
        case Call("if", _):
            return where(*operands)
    assert isinstance(tree, Call)
    return POINTWISE[tree.name][0](*operands)


def known_value(tree: Node, read: Callable[[Term], Floats]) -> Floats:
    """On arrays. It is missing wherever one of its leaves is, and infinite if it is undefined."""
    values = {term: read(term) for term in leaves(tree)}
    with np.errstate(all="ignore"):
        result = value_of(tree, values.__getitem__)
    is_missing = np.logical_or.reduce([np.isnan(each) for each in values.values()])
    return np.where(is_missing, np.nan, np.where(np.isfinite(result), result, np.inf))


@dataclass(frozen=True)
class OwnPast:
    """The explained `series`, and the columns that follow from them."""

    series: tuple[str, ...] = ()
    #: What the series were made from, such as the price behind a return. Each is undone from a
    #: series or an earlier level, in the same period.
    levels: Mapping[str, Node] = field(default_factory=dict)
    #: Terms that read earlier values of those.
    regressors: Mapping[str, Node] = field(default_factory=dict)

    @property
    def trees(self) -> dict[str, Node]:
        """Each after those that it reads."""
        return {**self.levels, **self.regressors}

    def behind(self, names: Iterable[str]) -> list[str]:
        """Those of the `trees` that these columns are, or read, in order."""
        trees = self.trees
        wanted = set(names)
        for name in reversed(trees):
            if name in wanted:
                wanted.update(term.column for term in leaves(trees[name]))
        return [name for name in trees if name in wanted]

    def outside_terms(self, name: str) -> Iterator[Term]:
        """What the column reads that does not move with the series."""
        trees = self.trees
        for term in leaves(trees[name]):
            if term.column in trees and term.column != name:
                for each in self.outside_terms(term.column):
                    yield Term(each.column, each.lag + term.lag)
            elif term.column not in trees and term.column not in self.series:
                yield term

    def is_linear(self, names: Iterable[str]) -> bool:
        """Whether these columns are linear in the series, with weights that do not change."""
        trees = self.trees
        moving = {*trees, *self.series}
        return all(_is_linear(trees[name], moving) for name in self.behind(names))

    def series_behind(self, name: str) -> set[str]:
        """The explained series that a column is, or moves with."""
        trees = self.trees
        read = {term.column for each in self.behind([name]) for term in leaves(trees[each])}
        return {name, *read}.intersection(self.series)

    def lag_weights(self, term: Term) -> dict[Term, float] | None:
        """The term as a weighted sum of some lags of the series, apart from what does not move.

        It is None if the term is not linear, or if it sums all their past, as a level does.
        """
        trees = self.trees
        if term.column not in trees:
            return {term: 1.0} if term.column in self.series else {}
        tree = trees[term.column]
        if not self.is_linear([term.column]):
            return None
        weights: dict[Term, float] = {}
        for leaf in leaves(tree):
            if leaf.column == term.column:
                return None
            if (inner := self.lag_weights(Term(leaf.column, leaf.lag + term.lag))) is None:
                return None
            for lag, weight in inner.items():
                weights[lag] = weights.get(lag, 0.0) + _slope(tree, leaf) * weight
        return weights

    def refreshed(
        self,
        columns: Mapping[str, Floats],
        rows: Ints,
        earlier: EarlierRows,
        names: Iterable[str] | None = None,
    ) -> dict[str, Floats]:
        """The columns, after the series have been given other values in these `rows`.

        Only those behind `names` are worked out again; by default all.
        """
        columns = dict(columns)
        trees = self.trees
        for name in trees if names is None else self.behind(names):
            tree = trees[name]
            values = columns[name] = columns[name].copy()
            changed = rows if name in self.levels else np.arange(len(values))
            sources = {term: earlier(term.lag, changed) for term in leaves(tree)}
            read = {term: _taken(columns[term.column], at) for term, at in sources.items()}
            if own := [term for term in sources if term.column == name]:
                assert isinstance(tree, Chain)
                changes = value_of(tree.first, read.__getitem__)
                values[:] = _accumulated(values, changes, changed, sources[own[0]], tree.rest[0][0])
                continue
            new = known_value(tree, read.__getitem__)
            values[changed] = np.where(np.isfinite(new), new, np.nan)
        return columns


def _taken(values: Floats, rows: Ints) -> Floats:
    return np.where(rows < 0, np.nan, values[rows])


def _accumulated(
    level: Floats, changes: Floats, rows: Ints, sources: Ints, operator: str
) -> list[float]:
    """The level, when each of its `rows` is an earlier one plus a change, or times it."""
    values = [*level.tolist(), math.nan]  # the last is for a source of -1
    for row, source, change in zip(rows.tolist(), sources.tolist(), changes.tolist(), strict=True):
        value = values[source] + change if operator == "+" else values[source] * change
        values[row] = value if math.isfinite(value) else math.nan
    return values[:-1]


def _slope(tree: Node, leaf: Term) -> float:
    """Of a linear tree."""
    with np.errstate(all="ignore"):
        moved = value_of(tree, lambda term: np.float64(term == leaf))
        return float(moved - value_of(tree, lambda term: np.float64(0.0)))


def _is_linear(tree: Node, moving: Collection[str]) -> bool:
    def moves(node: Node) -> bool:
        return any(term.column in moving for term in leaves(node))

    if term_at(tree) is not None or not moves(tree):
        return True
    match tree:
        case Unary("-" | "+", operand):
            return _is_linear(operand, moving)
        case Chain(_, (("+" | "-", _), *_)):
            return all(_is_linear(child, moving) for child in children(tree))
        case Chain(first, (("*" | "/", _), *_) as rest):
            varying = [(sign, each) for sign, each in (("*", first), *rest) if leaves(each)]
            (sign, factor), *others = varying
            return sign == "*" and not others and _is_linear(factor, moving)
    return False
