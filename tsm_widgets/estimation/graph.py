"""Recursions written as arithmetic on series. A `Tape` runs and differentiates them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..arrays import Floats
from ..errors import SpecificationError
from ..kernels import tape as op

MAX_NODES = 50_000
# The nodes that are not the kernel's operations.
DATA, PARAMETER, LATER, SUM, OPAQUE = range(-5, 0)
_UNARY = {
    np.exp: op.EXP,
    np.log: op.LOG,
    np.sqrt: op.SQRT,
    np.abs: op.ABS,
    np.log1p: op.LOG1P,
    special.expit: op.LOGISTIC,
    np.tanh: op.TANH,
    np.sin: op.SIN,
    np.cos: op.COS,
    np.arctan: op.ATAN,
    special.ndtr: op.NORMAL_CDF,
    special.gammaln: op.LOG_GAMMA,
    np.floor: op.FLOOR,
}
_COMPOSED: dict[Any, Callable[..., Any]] = {
    np.add: lambda a, b: a + b,
    np.subtract: lambda a, b: a - b,
    np.multiply: lambda a, b: a * b,
    np.divide: lambda a, b: a / b,
    np.power: lambda a, b: a**b,
    np.less: lambda a, b: a < b,
    np.greater: lambda a, b: b < a,
    np.less_equal: lambda a, b: 1 - (b < a),
    np.greater_equal: lambda a, b: 1 - (a < b),
    np.equal: lambda a, b: a.graph.apply(op.EQUAL, a, b),
    np.not_equal: lambda a, b: 1 - np.equal(a, b),
    np.logical_and: lambda a, b: np.not_equal(a, 0) * np.not_equal(b, 0),
    np.logical_or: lambda a, b: 1 - np.equal(a, 0) * np.equal(b, 0),
    np.minimum: lambda a, b: where(a < b, a, b),
    np.maximum: lambda a, b: where(a < b, b, a),
    np.sign: lambda a: (a > 0) - (a < 0),
    np.ceil: lambda a: -np.floor(-a),
    np.tan: lambda a: np.sin(a) / np.cos(a),
    np.log10: lambda a: np.log(a) / np.log(10),
}


class Node(NamedTuple):
    code: int
    #: The nodes that it reads, each with a lag.
    operands: tuple[tuple[int, int], ...]
    scalar: bool
    #: Its data, its parameter's position, its function, or how far it reaches.
    detail: Any = None


class Expr:
    """A node at a lag. It takes arithmetic and numpy's functions, so one formula can serve both."""

    __slots__ = ("graph", "key")

    def __init__(self, graph: "Graph", node: int, lag: int = 0) -> None:
        self.graph = graph
        self.key = (node, 0 if graph.nodes[node].scalar else lag)

    @property
    def node(self) -> Node:
        return self.graph.nodes[self.key[0]]

    def lag(self, periods: int) -> "Expr":
        """Before the first column, a series keeps its first value."""
        return Expr(self.graph, self.key[0], self.key[1] + periods)

    def define(self, value: Any) -> "Expr":
        """Say what a `Graph.later` stands for."""
        self.graph.nodes[self.key[0]] = Node(LATER, (self.graph.lift(value).key,), False)
        return self

    def _factors(self) -> list["Expr"]:
        node = self.node
        if node.code != op.MULTIPLY_ADD or node.scalar or node.operands[2] != self.graph.zero.key:
            return []
        return [Expr(self.graph, i, lag + self.key[1]) for i, lag in node.operands[:2]]

    def __add__(self, other: Any) -> "Expr":
        graph = self.graph
        other = self.graph.lift(other)
        for term, rest in ((other, self), (self, other)):
            if rest.key == graph.zero.key:
                return term
        for term, rest in ((other, self), (self, other)):
            if factors := term._factors():
                return graph.apply(op.MULTIPLY_ADD, *factors, rest)
        return graph.apply(op.MULTIPLY_ADD, other, 1.0, self)

    def __mul__(self, other: Any) -> "Expr":
        graph = self.graph
        other = self.graph.lift(other)
        if graph.one.key in (self.key, other.key):
            return other if self.key == graph.one.key else self
        return graph.apply(op.MULTIPLY_ADD, self, other, 0.0)

    def __neg__(self) -> "Expr":
        if self.key == self.graph.zero.key:
            return self
        factors = sorted(self._factors(), key=lambda factor: not factor.node.scalar)
        return -factors[0] * factors[1] if factors and factors[0].node.scalar else self * -1.0

    def __sub__(self, other: Any) -> "Expr":
        return self + -other

    def __rsub__(self, other: Any) -> "Expr":
        return -self + other

    def __truediv__(self, other: Any) -> "Expr":
        other = self.graph.lift(other)
        if other.node.scalar and not self.node.scalar:
            return self * (1.0 / other)
        return self.graph.apply(op.DIVIDE, self, other)

    def __rtruediv__(self, other: Any) -> "Expr":
        return self.graph.apply(op.DIVIDE, other, self)

    def __pow__(self, other: Any) -> "Expr":
        power = self.graph.lift(other).node
        if power.code == DATA and power.scalar and power.detail in (1, 2):
            return self * self if power.detail == 2 else self
        return self.graph.apply(op.POWER, self, other)

    def __lt__(self, other: Any) -> "Expr":
        return self.graph.apply(op.LESS, self, other)

    def __gt__(self, other: Any) -> "Expr":
        return self.graph.apply(op.LESS, other, self)

    __radd__ = __add__
    __rmul__ = __mul__

    def __array_ufunc__(self, function: Any, method: str, *inputs: Any) -> Any:
        if function in _UNARY:
            return self.graph.apply(_UNARY[function], *inputs)
        return _COMPOSED[function](*map(self.graph.lift, inputs))


def where(test: Any, yes: Any, no: Any) -> Any:
    """`numpy.where`, for expressions too. The branch not taken may be undefined."""
    for each in (test, yes, no):
        if isinstance(each, Expr):
            return each.graph.apply(op.IF, test, yes, no)
    return np.where(test, yes, no)


class Graph:
    """Series of `length` columns. A node that is asked for twice is made once."""

    def __init__(self, length: int) -> None:
        self.length = length
        self.nodes = list[Node]()
        self._known: dict[Any, int] = {}
        self.zero = self.lift(0.0)
        self.one = self.lift(1.0)

    def _add(self, node: Node, key: Any = None) -> Expr:
        if key is None or key not in self._known:
            if len(self.nodes) >= MAX_NODES:
                raise SpecificationError(
                    f"The model takes more than {MAX_NODES:,} operations for each observation. "
                    "Use fewer lags or regimes."
                )
            self._known[key] = len(self.nodes)
            self.nodes.append(node)
        return Expr(self, self._known[key])

    def lift(self, value: Any) -> Expr:
        if isinstance(value, Expr):
            return value
        return self._add(Node(DATA, (), True, float(value)), float(value))

    def series(self, values: Any, key: Any = None) -> Expr:
        return self._add(Node(DATA, (), False, values), key and (DATA, key))

    def parameter(self, position: int) -> Expr:
        return self._add(Node(PARAMETER, (), True, position), (PARAMETER, position))

    def later(self) -> Expr:
        """A series to be defined afterwards, perhaps by its own lags."""
        return self._add(Node(LATER, (), False))

    def apply(self, code: int, *operands: Any, detail: Any = None) -> Expr:
        keys = tuple(self.lift(each).key for each in operands)
        scalar = code == SUM or all(self.nodes[node].scalar for node, _ in keys)
        return self._add(Node(code, keys, scalar, detail), (code, keys, detail))

    def total(self, terms: Iterable[Any]) -> Expr:
        return sum(terms, self.zero)

    def sum_from(self, column: int, series: Expr) -> Expr:
        """A scalar. It reads the future, so `series` cannot depend on it."""
        return self.apply(SUM, self._whole(series), detail=column)

    def _whole(self, series: Expr) -> Expr:
        if not (series.key[1] or series.node.scalar):
            return series
        return self.apply(op.IF, self.series(1.0, "ones"), series, 0.0)

    def convolve(self, weights: Expr, series: Expr, most: int | None = None) -> Expr:
        """Σ weights[j] series[t - j], from j = 1 back to the first column or to `most` lags."""
        reach = self.length if most is None else most
        return self.apply(op.CONVOLVE, self._whole(series), weights, detail=reach)

    def opaque(
        self,
        function: Callable[..., Any],
        scalars: Sequence[Expr],
        sizes: Sequence[float],
        *,
        scalar: bool = False,
    ) -> Expr:
        """A Python function of `scalars`, which are about `sizes`. Its slopes are numerical."""
        keys = tuple(each.key for each in scalars)
        return self._add(Node(OPAQUE, keys, scalar, (function, tuple(sizes))))

    @property
    def column(self) -> Expr:
        return self.series(np.arange(self.length, dtype=float), "column")

    def impulse(self, column: int = 0) -> Expr:
        values: Floats = np.zeros(self.length)
        values[column : column + 1] = 1.0
        return self.series(values, ("impulse", column))

    def binomial(self, d: Any) -> Expr:
        """The coefficients of (1 - L)^d, that of L^j in column j."""
        key = "binomial", self.lift(d).key
        if key not in self._known:
            weights = self.later()
            ratio = 1 - (self.lift(d) + 1) * self.series(1 / np.arange(self.length).clip(1), "1/j")
            self._known[key] = weights.define(where(self.column, weights.lag(1) * ratio, 1)).key[0]
        return Expr(self, self._known[key])
