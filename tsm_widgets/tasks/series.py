"""A series as the workbench's bar shows it: a column, and what is done to it."""

import contextlib
from collections.abc import Collection
from typing import NamedTuple

from ..data.derived.texts import columns_named, formula_in
from ..data.formula import parse, quoted
from ..errors import SpecificationError

AS_IT_IS = "As it is"
LOG = "Log"
RETURNS = "Returns, %"
#: For any other expression.
OWN_FORMULA = "A formula…"
#: The term for each, in which {} stands for the column.
TRANSFORMATIONS = {
    AS_IT_IS: "{}",
    LOG: "log({})",
    "Square root": "sqrt({})",
    "Change": "diff({})",
    "Change in log": "diff(log({}))",
    RETURNS: "100 * diff(log({}))",
    "Seasonal change": "sdiff({})",
    "Seasonal growth, %": "100 * sdiff(log({}))",
}
#: For each change: the transformation of which it is the change.
_BEFORE_THE_CHANGE = {
    "Change": AS_IT_IS,
    "Change in log": LOG,
    RETURNS: LOG,
    "Seasonal change": AS_IT_IS,
    "Seasonal growth, %": LOG,
}


def term_for(column: str, transformation: str) -> str:
    """A name with spaces needs no backticks where the term could be read in no other way."""
    template = TRANSFORMATIONS[transformation]
    if transformation == AS_IT_IS:
        return column
    plain = template.format(column)
    careful = template.format(quoted(column))
    with contextlib.suppress(SpecificationError):
        parse(plain)
        return careful
    with contextlib.suppress(SpecificationError):
        if formula_in(plain, [column]) == parse(careful):
            return plain
    return careful


def _is_that(term: str, column: str, transformation: str) -> bool:
    careful = TRANSFORMATIONS[transformation].format(quoted(column))
    return term in (careful, term_for(column, transformation))


class SeriesChoice(NamedTuple):
    """`column` is empty if the term reads none of the data's."""

    column: str
    transformation: str

    @classmethod
    def of(cls, term: str, columns: Collection[str]) -> "SeriesChoice":
        if term in columns:
            return cls(term, AS_IT_IS)
        column = next(iter(columns_named(term, columns)), "")
        matches = (name for name in TRANSFORMATIONS if column and _is_that(term, column, name))
        return cls(column, next(matches, OWN_FORMULA))


def undifferenced(term: str, columns: Collection[str]) -> str:
    """The column or its log, where the term is one of the bar's changes. Any other term stays."""
    column, transformation = SeriesChoice.of(term, columns)
    if transformation not in _BEFORE_THE_CHANGE:
        return term
    return term_for(column, _BEFORE_THE_CHANGE[transformation])
