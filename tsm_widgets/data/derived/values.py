"""Working out derived columns on a table: the fitted data, their future, or other rows."""

from collections.abc import Callable, Container
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Bools, Floats
from ...checks import listing
from ...errors import DataError
from ..clock import Clock
from ..formula.evaluate import Evaluator
from ..formula.tree import Name, Node
from ..formula.walking import number_as_text
from ..terms import Term, shift
from .definitions import CalendarColumn, Derived, words_of
from .own_past import known_value


def on_calendar(column: CalendarColumn, frame: pd.DataFrame, clock: Clock) -> Floats:
    """The column in each of the frame's rows."""
    evaluator = Evaluator(frame.iloc[:, :0], clock.counted_from(column.offset))
    return evaluator.columns(column.tree)[""]


class DerivedValues(Evaluator):
    """`values[name]` is a column in the frame's order. One that is `given` is the frame's own.

    `calendar` gives a column of the calendar, where the frame's own dates are not enough.
    """

    def __init__(
        self,
        derived: Derived,
        frame: pd.DataFrame,
        *,
        given: Container[str] = (),
        argument: str | None = None,
        calendar: Callable[[CalendarColumn], Floats] | None = None,
    ) -> None:
        super().__init__(frame)
        self.derived = derived
        self.given = given
        self.argument = argument
        self.calendar = calendar or (lambda column: on_calendar(column, frame, self.clock))
        self.known: dict[str, Floats] = {}
        #: By column: the rows in which it has no value although its inputs have one.
        self.faults: dict[str, Bools] = {}

    def __getitem__(self, name: str) -> Floats:
        if name not in self.known:
            self.known[name] = self._column(name)
        return self.known[name]

    def value(self, node: Node) -> Any:
        if not isinstance(node, Name):
            return super().value(node)
        values = self[node.name]
        if node.name in self.faults and node.name not in self.derived.factors:
            self.undefined |= self.faults[node.name]
        return values

    def is_a_column(self, name: str) -> bool:
        """A frozen tree writes every lag as lag(x, n)."""
        return False

    def of(self, tree: Node) -> Floats:
        return self._with_faults(tree)[0]

    def _with_faults(self, tree: Node) -> tuple[Floats, Bools]:
        outer = self.undefined
        self.undefined = np.zeros(len(self.frame), dtype=bool)
        try:
            values = self.columns(tree)[""]
            return values, self.undefined & np.isnan(values)
        finally:
            self.undefined = outer

    def _column(self, name: str) -> Floats:
        derived = self.derived
        if name in self.given or not derived.defines(name):
            return derived.read(self.frame, name, self.argument)
        if name in derived.calendar:
            return self.calendar(derived.calendar[name])
        if name in derived.factors:
            factor = derived.factors[name]
            levels = self.of(factor.tree)
            positions = pd.Index(factor.values).get_indexer(levels)
            self.faults[name] = (positions < 0) & ~np.isnan(levels)
            return np.where(positions < 0, np.nan, positions)
        if name in derived.formulas:
            values, self.faults[name] = self._with_faults(derived.formulas[name])
            return values
        values = known_value(derived.own_past.regressors[name], self._lagged)
        self.faults[name] = np.isinf(values)
        return np.where(self.faults[name], np.nan, values)

    def _lagged(self, term: Term) -> Floats:
        return self.clock.gather(shift(self.clock.spread(self[term.column]), term.lag))

    @cached_property
    def _rows(self) -> Bools:
        return np.ones(len(self.frame), dtype=bool)

    def check_levels(self, rows: Bools | None = None) -> None:
        """Refuse a level that the fit never saw, in a factor that has been worked out."""
        for name, factor in self.derived.factors.items():
            if name not in self.faults:
                continue
            is_unseen = self.faults[name] & (self._rows if rows is None else rows)
            if is_unseen.any():
                level = self._level(factor.tree, int(is_unseen.argmax()))
                raise unseen_level(factor.subject, level, factor.labels, self.argument)

    def _level(self, tree: Node, row: int) -> str:
        if isinstance(tree, Name) and tree.name in self.derived.words:
            return str(words_of(self.frame[tree.name])[row])
        return number_as_text(float(self.of(tree)[row]))


def unseen_level(
    subject: str, level: str, seen: tuple[str, ...], argument: str | None
) -> DataError:
    return DataError(
        f"{subject!r} is {level!r} here, a level that the fit has no coefficient for. Its sample "
        f"had {listing(seen)}.",
        argument,
    )


def decoded(derived: Derived, columns: dict[Any, Floats]) -> dict[Any, Any]:
    """The columns, with words in the place of their positions."""
    table: dict[Any, Any] = dict(columns)
    for name, words in derived.words.items():
        if name in columns:
            positions = np.nan_to_num(columns[name], nan=-1).astype(int)
            table[name] = pd.Categorical.from_codes(positions, pd.Index(words))
    return table
