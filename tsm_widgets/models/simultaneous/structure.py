"""Which variables are endogenous, and the matrix of the equations' and identities' coefficients."""

from collections.abc import Container
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats, Ints
from ...checks import listing
from ...data.formula.tree import Name
from ...data.terms import Term
from ...data.variables import Variables, terms_of
from ...errors import SpecificationError
from ...estimation import restrictions
from ...estimation.coded import Formula
from ..common.rows import Regressors, distinct
from ..common.styles import Text
from ..common.sums import written

if TYPE_CHECKING:
    from .spec import Simultaneous


def _identity(text: str, columns: Container[str]) -> tuple[Term | None, dict[Term, float], float]:
    """The variable alone on a side, if any; and the weights and the constant that add up to 0."""
    sides = restrictions.sides(text, "identities")
    formulas = [Formula(side, columns, "identities") for side in sides]
    if unknown := [name for each in formulas for name in each.parameters]:
        raise SpecificationError(
            f"An identity names {unknown[0]!r}, which is not a column.", "identities"
        )
    terms = list(dict.fromkeys(term for each in formulas for term in each.terms))
    try:
        *weights, constant = restrictions.difference(text, [term.name for term in terms])
    except SpecificationError:
        raise SpecificationError(
            f"An identity must be linear, and {text!r} is not.", "identities"
        ) from None
    left = next((Term(side.name) for side in sides if isinstance(side, Name)), None)
    return left, dict(zip(terms, weights, strict=True)), constant


class Structure:
    """Its `variables` run: the endogenous ones, the constant and trend, and the exogenous terms."""

    def __init__(self, model: "Simultaneous", columns: Container[str]) -> None:
        self.model = model
        self.columns = columns
        given = model._named
        self.equations = list(given)
        self.left = [Term(each.y) for each in given.values()]
        timeless = model.effects in ("time", "both")
        self.regressors = [
            Regressors(
                e.intercept and not model.effects, e.trend, terms_of(e.x, columns, "equations")
            )
            for e in given.values()
        ]
        for name, left, own in zip(given, self.left, self.regressors, strict=True):
            if left in own.terms or (own.trend and timeless):
                what = (
                    f"{left.name!r} on both sides"
                    if left in own.terms
                    else "a trend beside time effects"
                )
                raise SpecificationError(f"The equation {name!r} has {what}.", "equations")
        self.places = {
            f"{name}:{short}": (name, short)
            for name, own in zip(given, self.regressors, strict=True)
            for short in distinct(own.names)
        }
        self.names = list(self.places)
        self.identities = [_identity(text, columns) for text in model.identities]
        self.instruments = terms_of(model.instruments, columns, "instruments")
        solved = [*self.left, *(left for left, _, _ in self.identities if left)]
        if both := [term.name for term in self.left if term in self.instruments]:
            raise SpecificationError(
                f"{both[0]!r} is explained, so it is no instrument.", "instruments"
            )
        self.read = [t for own in self.regressors for t in own.terms]
        read = self.read + [term for _, weights, _ in self.identities for term in weights]
        outside = self.instruments or [term for term in read if term not in solved]
        self.endogenous = list(dict.fromkeys(t for t in (*self.left, *read) if t not in outside))
        trend = any(own.trend for own in self.regressors)
        self.exogenous = Regressors(True, trend, list(dict.fromkeys(outside)))
        self.series = [term.column for term in self.endogenous if not term.lag]
        self.variables = distinct([*(term.name for term in self.endogenous), *self.exogenous.names])
        #: For each coefficient: its equation, and its variable.
        self.row = np.array([self.equations.index(e) for e, _ in self.places.values()], np.int64)
        self.column = np.array([self.variables.index(n) for _, n in self.places.values()], np.int64)
        self.explained = [self.variables.index(term.name) for term in self.left]

    def told_by_lags(self) -> list[str]:
        """So many current series' coefficients as only left-out lags of the series identify."""
        fixed = self.model.fixed
        used = {short for name, (_, short) in self.places.items() if fixed.get(name) != 0}
        used |= {term.name for _, weights, _ in self.identities for term in weights}
        used |= {term.name for term in self.instruments if term not in self.read}
        lags = {term.name for term in self.exogenous.terms if term.column in self.series}
        outside = used.intersection(self.exogenous.names) - lags
        names = []
        for name, own in zip(self.equations, self.regressors, strict=True):
            free = [short for short in own.names if f"{name}:{short}" not in fixed]
            current = [short for short in free if Term(short) in self.endogenous]
            names += [f"{name}:{short}" for short in current[len(outside - {*free}) :]]
        return names

    def check_enough(self) -> None:
        """With too few, something that the system determines would pass for exogenous."""
        if len(self.endogenous) < len(self.left) + len(self.identities):
            raise SpecificationError(
                f"{self.incomplete} List only exogenous ones there.", "instruments"
            )

    def lists(self) -> dict[str, list[Term]]:
        """Besides the current values of the series."""
        lagged = [term for term in self.endogenous if term.lag]
        argument = "instruments" if self.instruments else "equations"
        own = [term for term in self.exogenous.terms if term in self.read]
        rest = [term for term in self.exogenous.terms if term not in self.read]
        return {"equations": lagged + own} | {
            argument: rest if self.instruments else lagged + own + rest
        }

    def values(self, variables: Variables, rows: Ints) -> Floats:
        endogenous = variables.matrix(self.endogenous, rows)
        return np.vstack([endogenous, self.exogenous.matrix(variables, rows)])

    def matrix(self, b: Floats) -> Floats:
        """Times the `variables`, it gives each equation's error, and then each identity's 0."""
        coefficients = np.zeros((len(self.equations) + len(self.identities), len(self.variables)))
        coefficients[self.row, self.column] = -b
        coefficients[range(len(self.equations)), self.explained] = 1.0
        for row, (_, weights, constant) in zip(
            coefficients[len(self.equations) :], self.identities, strict=True
        ):
            row[[self.variables.index(term.name) for term in weights]] = list(weights.values())
            row[len(self.endogenous)] = constant
        return coefficients

    @property
    def incomplete(self) -> str:
        """Why the equations and identities do not determine the endogenous variables, if so."""
        names = [term.name for term in self.endogenous]
        rows = len(self.left) + len(self.identities)
        if shifted := [term.name for term in self.endogenous if term.lag]:
            return f"{listing(shifted)} would be endogenous. List lags among the instruments."
        if len(names) == rows:
            return ""
        way_out = (
            "Add identities, or more instruments." if len(names) > rows else "Name the instruments."
        )
        return (
            f"There are {rows} equations and identities for {len(names)} endogenous variables: "
            f"{listing(names)}. {way_out}"
        )

    def reduced(self, b: Floats, what: str) -> tuple[Floats, Floats]:
        """The endogenous variables' coefficients on the others, and on the equations' errors."""
        if self.incomplete:
            raise SpecificationError(
                f"{what} needs a complete system. {self.incomplete}", "identities"
            )
        matrix = self.matrix(b)
        size = len(self.endogenous)
        try:
            inverse: Any = np.linalg.inv(matrix[:, :size])
        except np.linalg.LinAlgError:
            raise SpecificationError(
                "The equations and identities cannot be solved: one repeats the others.",
                "identities",
            ) from None
        return -inverse @ matrix[:, size:], inverse[:, : len(self.equations)]

    def written(self, style: Text) -> list[str]:
        lines = []
        for j, (left, own) in enumerate(zip(self.left, self.regressors, strict=True), 1):
            parts = (
                [style.parameter("const", j)] if own.intercept or bool(self.model.effects) else []
            )
            if own.trend:
                parts.append(f"{style.parameter('trend', j)} t")
            parts += [
                *written(style, own.terms, f"{j}:"),
                style.series(f"u{j}" if type(style) is Text else f"{{u_{{{j}}}}}"),
            ]
            lines.append(f"{style.column(*left)} = {' + '.join(parts)}")
        for text in self.model.identities:
            sides = restrictions.sides(text, "identities")
            lines.append(" = ".join(style.formula(side, self.columns) for side in sides))
        return lines

    @property
    def roles(self) -> str:
        if self.model._method == "sur":
            return "The regressors are taken as exogenous."
        names = [term.name for term in self.endogenous]
        outside = self.exogenous.names[bool(self.model.effects) :]
        return (
            f"Endogenous: {listing(names, quote=False)}. Instruments: "
            f"{listing(outside, quote=False, most=20)}."
        )
