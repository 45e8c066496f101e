"""Going through a formula's tree, and writing it out again."""

from collections.abc import Callable, Iterator

from .tree import Call, Chain, Keyword, Name, Node, Number, Pick, Text, Unary, quoted

_PRECEDENCE = {"or": 0, "and": 1, "+": 4, "-": 4, "*": 5, "/": 5, "^": 7}
_NOT = 2
_COMPARISON = 3
_SIGN = 6
_ATOM = 8


def children(node: Node) -> tuple[Node, ...]:
    match node:
        case Call(_, arguments):
            return arguments
        case Unary(_, operand) | Pick(operand, _) | Keyword(_, operand):
            return (operand,)
        case Chain(first, rest):
            return (first, *(operand for _, operand in rest))
    return ()


def descendants(node: Node) -> Iterator[Node]:
    """The node itself, and all below it."""
    yield node
    for child in children(node):
        yield from descendants(child)


def mapped(node: Node, change: Callable[[Node], Node]) -> Node:
    """The same node, with each of its children changed."""
    match node:
        case Call(name, arguments):
            return Call(name, tuple(map(change, arguments)))
        case Unary(operator, operand):
            return Unary(operator, change(operand))
        case Pick(operand, label):
            return Pick(change(operand), label)
        case Keyword(name, value):
            return Keyword(name, change(value))
        case Chain(first, rest):
            return Chain(change(first), tuple((sign, change(each)) for sign, each in rest))
    return node


def names_in(node: Node) -> list[str]:
    return list(dict.fromkeys(each.name for each in descendants(node) if isinstance(each, Name)))


def number_as_text(value: float) -> str:
    return f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else repr(value)


def _precedence(node: Node) -> int:
    match node:
        case Chain(_, rest):
            return _PRECEDENCE.get(rest[0][0], _COMPARISON)
        case Unary(operator, _):
            return _NOT if operator == "not" else _SIGN
        case Number(value) if value < 0:
            return _SIGN
    return _ATOM


def _within(node: Node, least: int) -> str:
    return written(node) if _precedence(node) >= least else f"({written(node)})"


def written(node: Node) -> str:
    """Text that parses to this tree."""
    match node:
        case Number(value):
            return "NA" if value != value else number_as_text(value)
        case Text(value):
            return f'"{value}"' if "'" in value else f"'{value}'"
        case Name(name):
            return quoted(name)
        case Keyword(name, value):
            return f"{name}={written(value)}"
        case Pick(operand, label):
            return f"{_within(operand, _ATOM)}[{label.replace(']', ']]')}]"
        case Unary("not", operand):
            return f"not {_within(operand, _NOT)}"
        case Unary(sign, operand):
            return sign + _within(operand, _SIGN)
        case Call(name, arguments):
            return f"{quoted(name)}({', '.join(map(written, arguments))})"
        case Chain(first, (("^", power),)):
            return f"{_within(first, _ATOM)}^{_within(power, _SIGN)}"
    assert isinstance(node, Chain)
    tighter = _precedence(node) + 1
    rest = "".join(f" {operator} {_within(each, tighter)}" for operator, each in node.rest)
    return _within(node.first, tighter) + rest
