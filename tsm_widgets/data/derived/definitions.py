"""What each of a model's derived columns is."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...errors import SpecificationError
from .. import frames
from ..formula.tree import Call, Name, Node, Number
from ..formula.walking import children, mapped
from ..terms import Term
from .own_past import EarlierRows, OwnPast
from .transformations import Transformation

#: Where a table's `attrs` carry the definitions, from `resolved` to the family that binds it.
ATTRIBUTE = "tsm_terms"
#: Where they say that the explained series only stand in for those that a simulation will make.
STANDS_IN = "tsm_stands_in"


class CalendarColumn(NamedTuple):
    """A function of the dates alone."""

    tree: Node
    #: How many periods the trend had counted before the data's first.
    offset: int = 0


class Factor(NamedTuple):
    """Its column holds each row's position among the `values`; NaN if it is none of them."""

    tree: Node
    #: The levels in the sample, as numbers and as they are called.
    values: tuple[float, ...]
    labels: tuple[str, ...]
    #: What a message calls it.
    subject: str


@dataclass(frozen=True, eq=False)
class Derived:
    """A column that none of these mappings defines is one of the data's own."""

    #: Trees of other columns. Means and standard deviations in them have become numbers.
    formulas: Mapping[str, Node] = field(default_factory=dict)
    calendar: Mapping[str, CalendarColumn] = field(default_factory=dict)
    factors: Mapping[str, Factor] = field(default_factory=dict)
    #: The data's columns of words. Each is read as the word's position here.
    words: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: The columns that move with the explained series.
    own_past: OwnPast = field(default_factory=OwnPast)
    #: By explained series: how it was made from a series in levels.
    transformations: Mapping[str, Transformation] = field(default_factory=dict)
    #: The terms that stand for several regressors, with the names of those.
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: Every column that the definitions read or make.
    names: tuple[str, ...] = ()
    #: The series to explain, where the model left that to the data.
    series: str | None = None
    #: From the data's start to the last row that a mean or a standard deviation has seen.
    seen: tuple[None, Any] | None = None
    #: Whether a term takes the rows to follow each other in time.
    is_timed: bool = False

    def __bool__(self) -> bool:
        return bool(self.names)

    def __deepcopy__(self, memo: Any) -> Self:
        """pandas copies a table's `attrs` at every step, and this never changes."""
        return self

    def defines(self, name: str) -> bool:
        tables = self.formulas, self.calendar, self.factors, self.own_past.regressors
        return any(name in table for table in tables)

    def is_fed(self, term: Term) -> bool:
        """Whether the term moves with an explained series, without being one."""
        return term.column in self.own_past.trees

    def follows_the_calendar(self, term: Term) -> bool:
        """Whether the term is made from the dates alone."""
        return self.defines(term.column) and not (self.is_fed(term) or self.needs([term]))

    def formula_of(self, name: str) -> Node:
        """One of the `formulas`, in the data's own columns and the calendar's functions."""

        def plain(node: Node) -> Node:
            if isinstance(node, Name) and node.name in self.calendar:
                return node if node.name.isidentifier() else self.calendar[node.name].tree
            return mapped(node, plain)

        return plain(self.formulas[name])

    def level_of(self, series: str) -> str:
        """The column that has an explained series in levels, which may be the series itself."""
        return self.transformations[series].level if series in self.transformations else series

    def check_earlier(self, term: Term, argument: str) -> None:
        """Refuse the current value of the level behind an explained series."""
        if term.column in self.own_past.levels and term.lag < 1:
            raise SpecificationError(
                f"The model explains {term.column!r}, so only its earlier values can be used, "
                f"such as {Term(term.column, 1).name!r}.",
                argument,
            )

    def with_series(
        self, columns: Mapping[str, Floats], terms: Iterable[Term], rows: Ints, earlier: EarlierRows
    ) -> dict[str, Floats]:
        """The `columns`, whose series are new in these `rows`. Their levels and `terms` follow."""
        following = [*self.own_past.levels, *(term.column for term in terms)]
        return self.own_past.refreshed(columns, rows, earlier, following)

    def read(self, frame: pd.DataFrame, name: str, argument: str | None = None) -> Floats:
        """A column as numbers. A word that the data never had is -1."""
        if name not in self.words or name not in frame.columns:
            return frames.column(frame, name, argument)
        cells = frame[name]
        words = words_of(cells)
        positions = pd.Index(self.words[name]).get_indexer(words)
        return np.where(cells.isna().to_numpy() | (words == ""), np.nan, positions)

    def needs(self, terms: Iterable[Term]) -> list[Term]:
        """The data's own columns that these terms read, each at its shortest lag."""
        return list(dict.fromkeys(each for term in terms for each in self._needs(term)))

    def _needs(self, term: Term) -> Iterator[Term]:
        name, lag = term
        if name in self.own_past.series or name in self.calendar:
            return
        if name in self.own_past.trees:
            read: Iterable[Term] = self.own_past.outside_terms(name)
        elif name in self.factors:
            read = _terms_read(self.factors[name].tree)
        elif name in self.formulas:
            read = _terms_read(self.formulas[name])
        else:
            yield term
            return
        for each in read:
            yield from self._needs(Term(each.column, each.lag + lag))


def _terms_read(node: Node, lag: int = 0) -> Iterator[Term]:
    match node:
        case Name(name):
            yield Term(name, lag)
        case Call("lag", (operand, Number(periods))):
            yield from _terms_read(operand, lag + int(periods))
        case _:
            for child in children(node):
                yield from _terms_read(child, lag)


def words_of(cells: pd.Series) -> pd.Index:
    """Each cell as text, without the spaces that spreadsheets leave around it."""
    return pd.Index(cells.astype(object).astype(str)).str.strip()


NO_TERMS = Derived()


def derived_in(data: Any) -> Derived:
    return data.attrs.get(ATTRIBUTE, NO_TERMS) if isinstance(data, pd.DataFrame) else NO_TERMS


def carrying(frame: pd.DataFrame, derived: Derived) -> pd.DataFrame:
    """`frame`, which must be the caller's own, marked as having these derived columns."""
    if derived:
        frame.attrs = {ATTRIBUTE: derived}
    return frame
