"""A series as the workbench's bar shows it: a column, and what is done to it."""

from collections.abc import Collection
from typing import NamedTuple

from ..data.derived.texts import columns_named
from ..data.formula import quoted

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
    RETURNS: "100 * diff(log({}))",
    "Seasonal change": "sdiff({})",
    "Seasonal growth, %": "100 * sdiff(log({}))",
}


def term_for(column: str, transformation: str) -> str:
    if transformation == AS_IT_IS:
        return column
    return TRANSFORMATIONS[transformation].format(quoted(column))


class SeriesChoice(NamedTuple):
    """`column` is empty if the term reads none of the data's."""

    column: str
    transformation: str

    @classmethod
    def of(cls, term: str, columns: Collection[str]) -> "SeriesChoice":
        if term in columns:
            return cls(term, AS_IT_IS)
        column = next(iter(columns_named(term, columns)), "")
        matches = (name for name in TRANSFORMATIONS if column and term_for(column, name) == term)
        return cls(column, next(matches, OWN_FORMULA))
