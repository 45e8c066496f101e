"""Linear restrictions on coefficients, typed as `"a + 2 * b = 1"`."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..checks import listing, suggestion
from ..data.formula.parser import parsed, split
from ..data.formula.tree import Call, Chain, Name, Node, Number, Unary
from ..data.terms import Term
from ..errors import SpecificationError

ARGUMENT = "restrictions"


def halves(text: str) -> list[str]:
    """The text on each side of its = signs, which do not count those of ==, <=, >= and !=."""
    return re.findall(r"(?:`[^`]*`|[<>=!]=|[^=])+", text)


def sides(text: str, argument: str = ARGUMENT) -> list[Node]:
    if len(parts := halves(text.replace("==", "="))) != 2:
        raise SpecificationError(
            f"Each of the {argument} is an equation, such as 'a + b = 1', not {text!r}.", argument
        )
    return [parsed(part, argument) for part in parts]


def checked(given: Any, argument: str = ARGUMENT) -> tuple[str, ...]:
    texts = [] if given is None else given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(text, str) for text in texts):
        raise SpecificationError(f"{argument} are text, such as 'a + b = 1'.", argument)
    restrictions = tuple(each for text in texts for each in split(text))
    for text in restrictions:
        sides(text, argument)
    return restrictions


def _form(node: Node, names: Sequence[str]) -> Floats:
    """The weight of each coefficient, and last a constant."""
    match node:
        case Number(value):
            return np.append(np.zeros(len(names)), value)
        case Name(name) | Call(name) if isinstance(node, Name) or node.lag is not None:
            name = Term(name, getattr(node, "lag", 0)).name
            if name not in names:
                raise SpecificationError(
                    f"A restriction names {name!r}, which is not a coefficient."
                    f"{suggestion(name, names)} The model has {listing(names)}.",
                    ARGUMENT,
                )
            return np.eye(1, len(names) + 1, names.index(name))[0]
        case Unary("-" | "+" as leading, operand):
            return _form(operand, names) * (-1.0 if leading == "-" else 1.0)
        case Chain(first, rest):
            total = _form(first, names)
            for sign, operand in rest:
                other = _form(operand, names)
                if sign in ("+", "-"):
                    total = total + other if sign == "+" else total - other
                elif sign == "*" and not total[:-1].any():
                    total = other * total[-1]
                elif sign in ("*", "/") and not other[:-1].any() and (sign == "*" or other[-1]):
                    total = total * other[-1] if sign == "*" else total / other[-1]
                else:
                    break
            else:
                return total
    raise SpecificationError(
        "A restriction must be linear in the coefficients. For others, use tsm.Nonlinear.", ARGUMENT
    )


def difference(text: str, names: Sequence[str]) -> Floats:
    """The left side less the right: the weight of each name, and last a constant."""
    return np.subtract(*(_form(side, names) for side in sides(text)))


def as_rows(texts: Sequence[str], names: Sequence[str], fixed: Mapping[str, float]) -> Floats:
    """A row for each, which is 0 against the coefficients and a 1. Fixed ones are put in."""
    rows = np.array([difference(text, names) for text in texts])
    for i, name in enumerate(names):
        if name in fixed:
            rows[:, -1] += rows[:, i] * fixed[name]
            rows[:, i] = 0.0
    sizes = np.abs(rows[:, :-1]).max(axis=1, keepdims=True, initial=0.0)
    if not sizes.all() or np.linalg.matrix_rank(rows[:, :-1] / sizes) < len(rows):
        raise SpecificationError(
            "The restrictions repeat or contradict each other, or the fixed values.", ARGUMENT
        )
    return rows
