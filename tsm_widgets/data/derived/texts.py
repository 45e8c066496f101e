"""What the text that names a variable is: a column, lags of something, or a formula."""

import contextlib
import re
from collections.abc import Collection

from ...errors import SpecificationError
from ..formula.functions import FUNCTION_NAMES, POINTWISE, TIMELESS
from ..formula.parser import parse
from ..formula.tree import NAME, Call, Name, Node, Pick, quoted
from ..formula.walking import descendants
from ..terms import Term, expand

_CONSTANTS = ("pi", "NA")
_OF_THE_SAMPLE = ("mean", "sd", "standardise", "standardize")


def names_read(tree: Node) -> list[str]:
    """Columns, if all is well. A call is one too, if it is a lag and no function."""
    names = []
    for node in descendants(tree):
        is_column = isinstance(node, Name) and node.name not in _CONSTANTS
        is_lag = isinstance(node, Call) and node.name not in FUNCTION_NAMES
        if isinstance(node, Name | Call) and (is_column or is_lag):
            names.append(node.name)
    return names


def _with_backticks(text: str, columns: Collection[str]) -> str:
    """So that log(Adj Close) can be typed as it reads."""
    odd = [
        name
        for name in columns
        if name in text and quoted(name) != name and re.search(r"[^\W\d]", name)
    ]
    if not odd:
        return text
    choices = "|".join(map(re.escape, sorted(odd, key=len, reverse=True)))
    pattern = rf"""`[^`]*`|'[^']*'|\[[^\]]*\]|(?<![\w.])({choices})(?![\w.])"""
    return re.sub(pattern, lambda match: quoted(match[1]) if match[1] else match[0], text)


def formula_in(text: str, columns: Collection[str]) -> Node | None:
    """The text's tree. It is None for what is more likely to be a misspelt column's name."""
    with contextlib.suppress(SpecificationError):
        tree = parse(text)
        if all(name in columns for name in names_read(tree)):
            return tree
    calls_a_function = any(name in FUNCTION_NAMES for name in re.findall(rf"({NAME})\(", text))
    try:
        tree = parse(_with_backticks(text, columns))
    except SpecificationError:
        if calls_a_function:
            raise
        return None
    names = names_read(tree)
    is_misspelt_lag = isinstance(tree, Call) and tree.name not in FUNCTION_NAMES and tree.lag
    if is_misspelt_lag or not (calls_a_function or any(name in columns for name in names)):
        return None
    return tree


def _stands_alone(text: str, columns: Collection[str]) -> bool:
    """Whether a lag written after it applies to all of it, as it does not in a + b(-1)."""
    if text in columns:
        return True
    try:
        tree = formula_in(text, columns)
    except SpecificationError:
        return False
    if isinstance(tree, Call | Pick):
        return True
    if isinstance(tree, Name):
        return tree.name in columns
    if tree is None or not text.startswith("("):
        return False
    with contextlib.suppress(SpecificationError):
        return isinstance(parse("f" + _with_backticks(text, columns)), Call)
    return False


def whole_term(text: str, columns: Collection[str]) -> str:
    """The text, in brackets if a lag after it would otherwise apply to its last part alone."""
    with contextlib.suppress(SpecificationError):
        if not _stands_alone(text, columns) and formula_in(text, columns) is not None:
            return f"({text})"
    return text


def lags_in(text: str, columns: Collection[str], argument: str | None = None) -> list[Term]:
    """As `expand`, where what is lagged may be a formula. Other text is one term, with no lag."""
    if text in columns:
        return [Term(text)]
    try:
        terms = expand(text, columns, argument)
    except SpecificationError:
        if text.rpartition("(")[0].strip() in FUNCTION_NAMES:  # as in step(1973)
            return [Term(text)]
        raise
    return terms if _stands_alone(terms[0].column, columns) else [Term(text)]


def columns_named(text: str, columns: Collection[str]) -> list[str]:
    """The data's columns that a term reads. It is empty if the text makes no sense."""
    with contextlib.suppress(SpecificationError):
        base = lags_in(text, columns)[0].column
        if base in columns:
            return [base]
        if (tree := formula_in(base, columns)) is not None:
            return [name for name in dict.fromkeys(names_read(tree)) if name in columns]
    return []


def is_rescaled(text: str, columns: Collection[str]) -> bool:
    """Whether a term uses a mean or a standard deviation, which depend on the sample."""
    tree = None if text in columns else formula_in(text, columns)
    nodes = () if tree is None else descendants(tree)
    return any(isinstance(node, Call) and node.name in _OF_THE_SAMPLE for node in nodes)


def uses_time(tree: Node) -> bool:
    """Whether it has a lag, or another function that needs the rows in their order."""
    names = (node.name for node in descendants(tree) if isinstance(node, Call))
    return any(name not in (*POINTWISE, *TIMELESS, "factor") for name in names)
