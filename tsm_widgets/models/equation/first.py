"""A coded first stage, TSM's f₁: what stands for the series in the rest of the equation."""

from collections.abc import Collection, Container, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...data.formula import Node
from ...data.formula.tree import Chain, Name
from ...data.terms import Term
from ...errors import SpecificationError
from ...estimation.coded import Formula
from ...estimation.derivative import derivative
from ...estimation.graph import Expr, where

if TYPE_CHECKING:
    from .general.inputs import GraphInputs

Values = Mapping[str, Expr]


class FirstStage:
    parameters: Sequence[str] = ()
    terms: Sequence[Term] = ()
    #: The reserved names in it.
    uses: Collection[str] = ()
    #: Starting values that came with it.
    start: Mapping[str, float] = {}
    #: Whether it is the series less something known beforehand.
    is_additive = True
    #: Why it cannot generate the series, if it cannot.
    unsolved = ""
    has_kinks = False
    #: Its two sides, for writing it out.
    sides: tuple[Node | None, Node]

    def residual(self, inputs: "GraphInputs", p: Values, known: Expr) -> tuple[Expr, Any]:
        """Its value, and what it takes from the series. It is zero until `known` is 1."""
        raise NotImplementedError

    def log_slope(self, inputs: "GraphInputs", p: Values, value: Expr) -> Any:
        """The logarithm of its derivative by the series: the likelihood's Jacobian."""
        return 0.0

    def solved(self, inputs: "GraphInputs", p: Values, value: Expr, earlier: Expr) -> Expr:
        """If it is not additive: the series at which it has this value, after `earlier` ones."""
        raise NotImplementedError


class Explicit(FirstStage):
    """y = g + u."""

    def __init__(self, y: str, right: Node, columns: Container[str]) -> None:
        self.formula = Formula(right, columns, "formula", {"resid": 1, "shock": 0})
        self.parameters = self.formula.parameters
        self.terms = self.formula.terms
        self.sides = (Name(y), right)
        self.uses = self.formula.uses
        self.has_kinks = self.formula.has_kinks

    def residual(self, inputs: "GraphInputs", p: Values, known: Expr) -> tuple[Expr, Any]:
        right = self.formula.build(inputs, p, {"resid": inputs.feedback.past("first")})
        return inputs.feedback.present("first", where(known, inputs.y - right, 0.0)), right


class _Nudged:
    """Inputs in which the series' current value is another."""

    def __init__(self, inputs: "GraphInputs", y: Expr) -> None:
        self.inputs = inputs
        self.y = y
        self.graph = inputs.graph
        self.time = inputs.time
        self.times_of = inputs.times_of

    def term(self, term: Term) -> Expr:
        return self.y if term == Term(self.inputs.design.name) else self.inputs.term(term)


class Implicit(FirstStage):
    """left - right = u, with perhaps a `solution` for the series in terms of `shock`."""

    is_additive = False

    def __init__(
        self, y: str, left: Node | None, right: Node, solution: Node | None, columns: Container[str]
    ) -> None:
        tree = right if left is None else Chain(left, (("-", right),))
        self.formula = Formula(tree, columns, "formula", {"resid": 1})
        self.sides = (left, right)
        self.parameters = self.formula.parameters
        self.terms = self.formula.terms
        self.has_kinks = self.formula.has_kinks
        if Term(y) not in self.terms:
            raise SpecificationError(f"The formula does not use the current {y!r}.", "formula")
        self.terms = [term for term in self.terms if term != Term(y)]
        if solution is None:
            self.unsolved = (
                f"The formula is not solved for {y!r}, so it cannot forecast or simulate. Give "
                f"the model a solution, such as solution='{y} = exp(a + b * x + shock)'."
            )
            return
        self.solution = Formula(solution, columns, "solution", {"shock": 0})
        self.terms = [*self.terms, *self.solution.terms]
        if "shock" not in self.solution.uses or set(self.solution.parameters) - {*self.parameters}:
            raise SpecificationError(
                "The solution must use shock, and no parameter that the formula lacks.", "solution"
            )

    def residual(self, inputs: "GraphInputs", p: Values, known: Expr) -> tuple[Expr, Any]:
        value = inputs.graph.later()
        return value.define(where(known, self.formula.build(inputs, p, {"resid": value}), 0.0)), 0.0

    def log_slope(self, inputs: "GraphInputs", p: Values, value: Expr) -> Any:
        y = inputs.graph.later().define(inputs.y)
        slope: Any = derivative(self.formula.build(_Nudged(inputs, y), p, {"resid": value}), y)
        return np.log(np.abs(slope))

    def solved(self, inputs: "GraphInputs", p: Values, value: Expr, earlier: Expr) -> Expr:
        return self.solution.build(inputs, p, {"shock": (value, earlier)})
