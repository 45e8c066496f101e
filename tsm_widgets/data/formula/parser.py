"""From the text of a formula to its tree, by recursive descent."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ...errors import SpecificationError
from .tree import KEYWORDS, NAME, Call, Chain, Keyword, Name, Node, Number, Pick, Text, Unary

MAX_LENGTH = 2000
MAX_DEPTH = 50

_TOKEN = re.compile(
    rf"""\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    |(?P<name>{NAME})|`(?P<quoted>(?:[^`]|``)+)`|(?P<text>"[^"]*"|'[^']*')
    |(?P<label>\[(?:[^\]]|\]\])*\])
    |(?P<operator>\*\*|[<>=!]=|&&|\|\||[-−+*/^<>=(),&|!])|(?P<end>\Z)|(?P<stray>.))""",
    re.VERBOSE | re.DOTALL,
)
_SPELLINGS = {"**": "^", "−": "-", "&": "and", "&&": "and", "|": "or", "||": "or", "!": "not"}
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


class _Token(NamedTuple):
    kind: str
    value: str
    at: int


def _tokens(text: str) -> list[_Token]:
    tokens = []
    for match in _TOKEN.finditer(text):
        kind = str(match.lastgroup)
        value = match[kind]
        at = match.start(kind)
        if kind == "operator" or (kind == "name" and value in KEYWORDS):
            kind = "operator"
            value = _SPELLINGS.get(value, value)
        elif kind == "quoted":
            kind = "name"
            value = value.replace("``", "`")
        tokens.append(_Token(kind, value, at))
    return tokens


class _Parser:
    def __init__(self, text: Any) -> None:
        if not isinstance(text, str):
            raise SpecificationError(f"A formula is text, not a {type(text).__name__}.", "formula")
        if len(text) > MAX_LENGTH:
            raise SpecificationError(
                f"The formula has {len(text):,} characters, past the limit of {MAX_LENGTH:,}. "
                "Build it in steps.",
                "formula",
            )
        self.tokens = _tokens(text)
        self.position = 0
        self.depth = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def take(self, *operators: str) -> str | None:
        if self.next.kind != "operator" or self.next.value not in operators:
            return None
        self.position += 1
        return self.tokens[self.position - 1].value

    def fail(self, wanted: str) -> SpecificationError:
        token = self.next
        if token.kind == "end":
            return SpecificationError(f"The formula ends where it needs {wanted}.", "formula")
        advice = ""
        if token.value == "=":
            advice = " To compare, write ==."
        elif token.value in _COMPARISONS:
            advice = " Join two comparisons with 'and'."
        elif token.kind != "operator":
            advice = " Write a product with *, and a name with spaces or signs in `backticks`."
        return SpecificationError(
            f"The formula has {token.value!r} at character {token.at + 1}, where it needs "
            f"{wanted}.{advice}",
            "formula",
        )

    def finish(self) -> None:
        if self.next.kind != "end":
            raise self.fail("an operator")

    def deeper(self, rule: Callable[[], Node]) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise SpecificationError(
                f"The formula is nested past the limit of {MAX_DEPTH} levels. Build it in steps.",
                "formula",
            )
        node = rule()
        self.depth -= 1
        return node

    def expression(self, level: int = 0) -> Node:
        """The levels run from the loosest operators to the tightest."""
        operators = (("or",), ("and",), _COMPARISONS, ("+", "-"), ("*", "/"))[level]
        if operators is _COMPARISONS and self.take("not"):
            return Unary("not", self.deeper(lambda: self.expression(level)))
        rest: list[tuple[str, Node]] = []
        first = self.signed() if level == 4 else self.expression(level + 1)
        while not (rest and operators is _COMPARISONS) and (operator := self.take(*operators)):
            rest.append((operator, self.signed() if level == 4 else self.expression(level + 1)))
        return Chain(first, tuple(rest)) if rest else first

    def signed(self) -> Node:
        """-x^2 is -(x^2), and 2^3^2 is 2^(3^2), as in mathematics."""
        if sign := self.take("-", "+"):
            return Unary(sign, self.deeper(self.signed))
        base = self.suffixed()
        return Chain(base, (("^", self.deeper(self.signed)),)) if self.take("^") else base

    def suffixed(self) -> Node:
        """An atom, perhaps with a label, as in region[North], and a lag, as in log(x)(-1)."""
        node = self.atom()
        if self.next.kind == "label" and isinstance(node, Name | Call):
            node = Pick(node, self.next.value[1:-1].replace("]]", "]"))
            self.position += 1
        match [token[:2] for token in self.tokens[self.position : self.position + 4]]:
            case [
                ("operator", "("),
                ("operator", "-" | "+" as sign),
                ("number", periods),
                ("operator", ")"),
            ] if periods.isdecimal() and not isinstance(node, Number | Text):
                self.position += 4
                lag = Number(float(periods))
                return Call("lag", (node, lag if sign == "-" else Unary("-", lag)))
        return node

    def argument(self) -> Node:
        match [token[:2] for token in self.tokens[self.position : self.position + 2]]:
            case [("name", "base"), ("operator", "=")]:
                self.position += 2
                return Keyword("base", self.deeper(self.expression))
        return self.deeper(self.expression)

    def atom(self) -> Node:
        kind, value, _ = self.next
        if self.take("("):
            inner = self.deeper(self.expression)
            self.close()
            return inner
        if kind not in ("number", "text", "name"):
            raise self.fail("a number, a name or '('")
        self.position += 1
        if kind != "name":
            return Number(float(value)) if kind == "number" else Text(value[1:-1])
        if not self.take("("):
            return Name(value)
        arguments = []
        if not self.take(")"):
            arguments.append(self.argument())
            while self.take(","):
                arguments.append(self.argument())
            self.close()
        return Call(value, tuple(arguments))

    def close(self) -> None:
        if not self.take(")"):
            raise self.fail("')'")


def parse(text: str) -> Node:
    parser = _Parser(text)
    node = parser.expression()
    parser.finish()
    return node


def parse_equation(text: str) -> tuple[Node, Node]:
    """The two sides of `left = right`."""
    parser = _Parser(text)
    left = parser.expression()
    if not parser.take("="):
        raise parser.fail("'=', as in lx = log(x)")
    right = parser.expression()
    parser.finish()
    return left, right


def parsed(text: Any, argument: str) -> Node:
    try:
        return parse(text)
    except SpecificationError as error:
        raise SpecificationError(str(error), argument) from None


def split(formulas: str) -> list[str]:
    """At the semicolons that are not in a name."""
    return [each.strip() for each in re.findall(r"(?:`[^`]*`|[^;])+", formulas) if each.strip()]
