"""From a formula to arithmetic on lagged columns, which is how `OwnPast` holds its terms."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from ...errors import SpecificationError
from ..formula.functions import OVER_TIME, pdl_weights
from ..formula.tree import Call, Chain, Name, Node, Number, Pick
from ..formula.walking import descendants, mapped, names_in
from .own_past import lagged, leaves

MOST_NODES = 20_000
#: From a part of a formula and a lag: the tree for it, or None to go on to its own parts.
Shortcut = Callable[[Node, int], Node | None]


def _sum(terms: list[Node]) -> Node:
    return Chain(terms[0], tuple(("+", each) for each in terms[1:])) if terms[1:] else terms[0]


def _size(node: Node) -> int:
    """An upper bound on the number of nodes in its lowered tree."""
    copies = 1.0
    for each in descendants(node):
        match each:
            case Call("diff" | "growth", _):
                copies *= 2
            case Call("movavg" | "pdl", (_, Number(periods), *_)):
                copies *= periods + 1
    return int(min(copies, MOST_NODES + 1))


def lowered(node: Node, lag: int = 0, shortcut: Shortcut = lambda *_: None) -> Node:
    """`node` is frozen, so its lags and orders are numbers. A cumulative sum stays as it is."""

    def at(part: Node, back: int = 0) -> Node:
        return lowered(part, lag + back, shortcut)

    if (short := shortcut(node, lag)) is not None:
        return short
    match node:
        case Name(name):
            return lagged(name, lag)
        case Call("lag", (operand, Number(periods))):
            return at(operand, int(periods))
        case Call("diff", (operand, Number(periods))):
            return Chain(at(operand), (("-", at(operand, int(periods))),))
        case Call("growth", (operand, Number(periods))):
            ratio = Chain(at(operand), (("/", at(operand, int(periods))),))
            return Chain(Number(100.0), (("*", Chain(ratio, (("-", Number(1.0)),))),))
        case Call("movavg", (operand, Number(periods))):
            total = _sum([at(operand, back) for back in range(int(periods))])
            return Chain(total, (("/", Number(periods)),))
        case Pick(Call("pdl", (operand, Number(lags), _)), degree):
            weights = pdl_weights(int(lags), int(degree))
            pairs = enumerate((weights / np.sum(weights)).tolist())
            return _sum([Chain(Number(w), (("*", at(operand, back)),)) for back, w in pairs])
        case Call("boxcox", (operand, Number(0.0))):
            return Call("log", (at(operand),))
        case Call("boxcox", (operand, Number() as power)):
            less_one = Chain(Chain(at(operand), (("^", power),)), (("-", Number(1.0)),))
            return Chain(less_one, (("/", power),))
    return mapped(node, at)


def lag_between(node: Node, earlier: Node) -> int | None:
    """The lag at which `earlier` is `node`, however each is written; None if at none."""
    if names_in(node) != names_in(earlier) or not names_in(node):
        return None
    if max(_size(node), _size(earlier)) > MOST_NODES:
        return None
    target = lowered(earlier)
    lag = min(term.lag for term in leaves(target)) - min(term.lag for term in leaves(lowered(node)))
    return lag if lowered(node, lag) == target else None


class Lowering:
    """Rewrites the terms that read some `moving` columns, each given with its formula."""

    def __init__(self, moving: Mapping[str, Node], column_for: Callable[[Node], str]) -> None:
        """`column_for` makes a column of a part that does not move."""
        self.moving = moving
        self.column_for = column_for

    @cached_property
    def _by_names(self) -> dict[tuple[str, ...], list[str]]:
        by_names: dict[tuple[str, ...], list[str]] = {}
        for name, tree in self.moving.items():
            by_names.setdefault(tuple(names_in(tree)), []).append(name)
        return by_names

    def _match(self, node: Node) -> tuple[str, int] | None:
        if isinstance(node, Name) and node.name in self.moving:
            return node.name, 0
        for name in self._by_names.get(tuple(names_in(node)), ()):
            if (lag := lag_between(self.moving[name], node)) is not None:
                return name, lag
        return None

    def moves(self, node: Node) -> bool:
        return any(self._match(each) is not None for each in descendants(node))

    def _shortcut(self, node: Node, lag: int) -> Node | None:
        if (match := self._match(node)) is not None:
            return lagged(match[0], match[1] + lag)
        if not names_in(node):
            return node
        if not self.moves(node):
            return lagged(self.column_for(node), lag)
        return None

    def tree(self, node: Node) -> Node:
        if _size(node) > MOST_NODES:
            raise SpecificationError("It takes too many earlier values. Use shorter windows.")
        tree = lowered(node, 0, self._shortcut)
        called = {each.name for each in descendants(tree) if isinstance(each, Call)} - {"lag"}
        if refused := sorted(called & {*OVER_TIME, "missing"}):
            raise SpecificationError(
                f"{refused[0]}() of the series' own past cannot be fed with forecasts. Make it a "
                "column of the data first."
            )
        return tree
