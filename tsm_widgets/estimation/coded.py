"""A formula with parameters, as part of a graph. A name that is not a column is a parameter."""

import math
from collections.abc import Callable, Container, Mapping
from functools import cache
from typing import Any, Protocol

import numpy as np

from ..checks import suggestion
from ..data.formula.functions import OVER_TIME, POINTWISE
from ..data.formula.tree import Call, Chain, Name, Node, Number, Text, Unary
from ..data.terms import MAX_LAG, Term
from ..errors import SpecificationError
from ..kernels.tape import ABS, FLOOR, LESS
from .graph import PARAMETER, Expr, Graph, where

_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "and": np.logical_and,
    "or": np.logical_or,
}


class FormulaInputs(Protocol):
    """Where a formula finds its data."""

    graph: Graph

    def term(self, term: Term) -> Expr: ...

    @property
    def time(self) -> Expr:
        """1 in the data's first row."""

    def times_of(self, date: str) -> tuple[int, int]:
        """The first and the last `time` that a date covers."""


class _Recorder(dict):
    """A source, and a mapping of parameters, that notes what is asked of it."""

    def __init__(self) -> None:
        self.graph = Graph(1)
        self.terms = dict[Term, None]()
        self.time = self.graph.column

    def __missing__(self, name: str) -> Expr:
        return self.setdefault(name, self.graph.parameter(len(self)))

    def term(self, term: Term) -> Expr:
        self.terms[term] = None
        return self.time

    def times_of(self, date: str) -> tuple[int, int]:
        return 0, 0


class Formula:
    """`reserved` names stand for the model's own series, each with the least lag that it allows."""

    def __init__(
        self,
        tree: Node,
        columns: Container[str],
        argument: str,
        reserved: Mapping[str, int] | None = None,
    ) -> None:
        self.tree = tree
        self.columns = columns
        self.argument = argument
        self.reserved = {k: v for k, v in (reserved or {}).items() if k not in columns}
        self.uses = set[str]()
        self.is_timed = False
        seen = _Recorder()
        self.build(seen, seen, dict.fromkeys(self.reserved, seen.graph.parameter(-1)))
        self.parameters = list(seen)
        self.terms = list(seen.terms)
        moved: list[bool] = []
        for node in seen.graph.nodes:
            moved.append(node.code == PARAMETER or any(moved[i] for i, _ in node.operands))
        pairs = zip(seen.graph.nodes, moved, strict=True)
        #: Whether its slope by the parameters can jump.
        self.has_kinks = any(moves and node.code in (ABS, LESS, FLOOR) for node, moves in pairs)

    def _fault(self, message: str) -> SpecificationError:
        return SpecificationError(message, self.argument)

    def build(
        self, source: FormulaInputs, p: Mapping[str, Expr], own: Mapping[str, Any], lag: int = 0
    ) -> Expr:
        """`own` has the reserved series. A pair is a current value and the source of its lags."""
        graph = source.graph
        nodes = dict[int, Node]()

        def value(node: Node, lag: int) -> Expr:
            if abs(lag) > MAX_LAG:
                raise self._fault(f"The formula goes past the limit of {MAX_LAG:,} lags.")
            nodes[id(node)] = node
            return remembered(id(node), lag)

        @cache
        def remembered(key: int, lag: int) -> Expr:
            match nodes[key]:
                case Number(number):
                    return graph.lift(number)
                case Name(name):
                    return named(name, lag)
                case Unary("not", operand):
                    return np.equal(value(operand, lag), 0)  # type: ignore[call-overload]
                case Unary(sign, operand):
                    return -value(operand, lag) if sign == "-" else value(operand, lag)
                case Chain(first, rest):
                    total = value(first, lag)
                    for operator, operand in rest:
                        total = _OPERATORS[operator](total, value(operand, lag))
                    return total
                case Call() as call:
                    return called(call, lag)
            raise self._fault("Text in quotes can only be a date, as in step('1973').")

        def named(name: str, lag: int) -> Expr:
            if name in self.columns:
                return source.term(Term(name, lag))
            if name not in self.reserved:
                return graph.lift(math.pi) if name == "pi" else p[name]
            if lag < self.reserved[name]:
                raise self._fault(f"Only earlier values of {name} are known, such as {name}(-1).")
            self.uses.add(name)
            now, before = own[name] if isinstance(own[name], tuple) else (own[name],) * 2
            return before.lag(lag) if lag else now

        def called(call: Call, lag: int) -> Expr:
            name = call.name
            arguments = call.arguments
            if call.lag is not None and (exact := Term(name, call.lag).name) in self.columns:
                return named(exact, lag)
            if call.lag is not None and (name in self.columns or name in self.reserved):
                return value(Name(name), lag + call.lag)
            if name in POINTWISE and name != "missing":
                function, count = POINTWISE[name]
                if len(arguments) != count:
                    raise self._fault(f"{name}() takes {count}, not {len(arguments)} arguments.")
                return (where if name == "if" else function)(*(value(a, lag) for a in arguments))
            time = source.time - lag
            self.is_timed |= name in ("trend", "step", "impulse")
            match name, arguments:
                case "trend", ():
                    return time
                case "step" | "impulse", (Text() | Number() as date,):
                    first, last = source.times_of(str(date.value).removesuffix(".0"))
                    return (time > first - 1) * (1 if name == "step" else time < last + 1)
                case "lag" | "diff", (operand, *rest) if back := _periods(rest):
                    earlier = value(operand, lag + back)
                    return earlier if name == "lag" else value(operand, lag) - earlier
            raise self._unknown(name)

        return value(self.tree, lag)

    def _unknown(self, name: str) -> SpecificationError:
        if name in ("trend", "step", "impulse", "lag", "diff"):
            return self._fault(f"{name}() is used as in {OVER_TIME[name].example}.")
        if name in OVER_TIME or name in POINTWISE:
            return self._fault(f"A model cannot use {name}(). Make a column with it first.")
        if name in self.columns or name in self.reserved:
            return self._fault(f"Write a lag of {name!r} with its sign, as {name}(-1).")
        return self._fault(
            f"There is no function or column {name!r}.{suggestion(name, POINTWISE)} "
            "Write a product with *."
        )


def _periods(arguments: list[Node]) -> int:
    match arguments:
        case []:
            return 1
        case [Number(periods)] if periods.is_integer():
            return int(periods)
    return 0
