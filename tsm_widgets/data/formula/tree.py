"""What a parsed formula is made of. Whoever uses one gives the names their meaning."""

import re
from dataclasses import dataclass

KEYWORDS = ("and", "or", "not")
NAME = r"[^\W\d]\w*"


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Text:
    value: str


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Call:
    """`name(arguments)`. With a signed whole number, as in `x(-1)`, it may be a lag."""

    name: str
    arguments: tuple["Node", ...]

    @property
    def lag(self) -> int | None:
        match self.arguments:
            case (Unary("-" | "+" as sign, Number(value)),) if value.is_integer():
                return int(value) if sign == "-" else -int(value)
        return None


@dataclass(frozen=True)
class Unary:
    operator: str
    operand: "Node"


@dataclass(frozen=True)
class Chain:
    """Operators of one precedence, from left to right. Flat, so that a long sum is not deep."""

    first: "Node"
    rest: tuple[tuple[str, "Node"], ...]


@dataclass(frozen=True)
class Pick:
    """`operand[label]`: one column of several, such as a level of a factor."""

    operand: "Node"
    label: str


@dataclass(frozen=True)
class Keyword:
    """`name=value`, among the arguments of a call."""

    name: str
    value: "Node"


Node = Number | Text | Name | Call | Unary | Chain | Pick | Keyword


def quoted(name: str) -> str:
    """A column's name as a formula writes it."""
    if re.fullmatch(NAME, name) and name not in KEYWORDS:
        return name
    return "`" + name.replace("`", "``") + "`"
