"""A regression written out, in either style."""

from collections.abc import Sequence

from ...data.terms import Term
from ...estimation.model import Typeset
from .styles import Latex, Text

_MOST = 5


def written(style: Text, terms: Sequence[Term], prefix: str = "") -> list[str]:
    """Each term with its coefficient. The middle of a long list is left out."""
    shown = style.products([(prefix + term.name, term) for term in terms])
    return shown if len(shown) <= _MOST else [*shown[:3], style.dots, shown[-1]]


def right_side(style: Text, intercept: bool, trend: bool, terms: Sequence[Term]) -> list[str]:
    first = [style.parameter("const")] if intercept else []
    return (
        first
        + ([style.parameter("trend") + style.times + "t"] if trend else [])
        + written(style, terms)
    )


def typeset(style: Latex, lines: Sequence[str], *words: str) -> Typeset:
    names = [f"{symbol} is {name}." for name, symbol in style.legend.items()]
    return Typeset(tuple(lines), " ".join([*filter(None, words), *names]))
