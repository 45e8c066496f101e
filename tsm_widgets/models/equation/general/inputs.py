"""A graph whose columns are a stretch of a design's rows."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from ....arrays import Floats
from ....data.terms import Term, shift
from ....estimation.feedback import FedTerms
from ....estimation.graph import Expr, Graph, where
from ..design import Design


class Feedback:
    """The shocks that the mean looks back at: each regime's own, or if `shared` their blend."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.shared = False
        self._series = dict[str, Expr]()
        self._parts = dict[str, list[Expr]]()

    def past(self, name: str) -> Expr:
        if not self.shared or name not in self._series:
            self._series[name] = self.graph.later()
        return self._series[name]

    def present(self, name: str, value: Expr) -> Expr:
        if not self.shared:
            return self._series[name].define(value)
        self._parts.setdefault(name, []).append(value)
        return value

    def blend(self, weighted: Callable[[Sequence[Expr]], Expr]) -> None:
        for name, parts in self._parts.items():
            self._series[name].define(weighted(parts))


class GraphInputs:
    """Its first column is before any row that a recursion uses, and so holds pre-sample values.

    If it generates from the row `future` on, y is left to be defined, and terms of its past follow
    it rather than the data.
    """

    def __init__(
        self,
        design: Design,
        start: int,
        stop: int,
        columns: Mapping[str, Floats],
        future: int | None,
    ) -> None:
        self.design = design
        self.start = start
        self.stop = stop
        self.columns = columns
        self.graph = Graph(stop - start)
        self.feedback = Feedback(self.graph)
        self.observed = self.data(Term(design.name))
        self.y = self.observed if future is None else self.graph.later()
        self._fed = None
        if future is not None and design.fed:
            is_generated = np.arange(start, stop) >= future
            own_past = design.derived.own_past
            series = {design.name: self.y}
            self._fed = FedTerms(self.graph, own_past, series, is_generated, self.values)
        self.sampled = self.since(design.first)

    def values(self, term: Term) -> Floats:
        known = shift(self.columns[term.column], term.lag)[max(self.start, 0) : self.stop]
        return np.pad(known, (max(-self.start, 0), 0), constant_values=np.nan)

    def data(self, term: Term) -> Expr:
        return self.graph.series(self.values(term), term)

    def term(self, term: Term) -> Expr:
        if self._fed is not None and self.design.derived.is_fed(term):
            return self._fed.term(term)
        return self.y.lag(term.lag) if term.column == self.design.name else self.data(term)

    def filled(self, term: Term) -> Expr:
        """The same, with its first value for any that are missing before the sample."""
        filled = pd.Series(self.values(term)).bfill().to_numpy()
        return where(self.sampled, self.term(term), self.graph.series(filled))

    def since(self, row: int) -> Expr:
        rows = np.arange(self.start, self.stop)
        return self.graph.series((rows >= row) * 1.0, ("since", row))

    @property
    def time(self) -> Expr:
        return self.graph.series(np.arange(self.start + 1.0, self.stop + 1), "time")

    def times_of(self, date: str) -> tuple[int, int]:
        first, stop = self.design.timeline.within(date)
        return first + 1, stop

    def regression(self, regressors: Sequence, kind: int, p: Mapping[str, Expr]) -> Expr:
        chosen = (each for each in regressors if each.kind == kind and each.term)
        return self.graph.total(p[each.name] * self.term(each.term) for each in chosen)
