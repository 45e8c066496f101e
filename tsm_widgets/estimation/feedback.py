"""Terms of a series' own past, as that series is generated: in a graph, or step by step."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..data.derived.own_past import OwnPast, value_of
from ..data.terms import Term
from ..data.variables import Variables
from .graph import Expr, Graph, where


class FedTerms:
    """`term` gives any term as a series of the graph, following the `series` where it should.

    `is_generated` marks the graph's columns in which the series are generated. For each column,
    `observed` gives a term's value in the data, and `earlier` the column so many periods before,
    or a negative number if the graph has none.
    """

    def __init__(
        self,
        graph: Graph,
        own_past: OwnPast,
        series: Mapping[str, Expr],
        is_generated: Bools,
        observed: Callable[[Term], Floats],
        earlier: Callable[[int], Ints] | None = None,
    ) -> None:
        self.graph = graph
        self.trees = own_past.trees
        self.own_past = own_past
        self.is_generated = is_generated
        self.observed = observed
        self.columns = np.arange(graph.length)
        self.earlier = earlier or (lambda lag: self.columns - lag)
        self._series = dict(series)

    def term(self, term: Term) -> Expr:
        value = self.graph.series(self.observed(term), term)
        if term.column not in self._series and term.column not in self.trees:
            return value
        series = self._whole(term.column)
        sources = self.earlier(term.lag)
        follows = (sources >= 0) & self._is_live(term.column)[sources.clip(0)]
        # Where a panel's unit lacks a period, one lag spans fewer columns.
        distances = self.columns - sources
        for distance in np.unique(distances[follows]).tolist():
            applies = self.graph.series((follows & (distances == distance)) * 1.0)
            value = where(applies, series.lag(distance), value)
        return value

    def _is_live(self, name: str) -> Bools:
        if name in self.own_past.regressors:
            return np.logical_or.accumulate(self.is_generated)
        return self.is_generated

    def _whole(self, name: str) -> Expr:
        if name not in self._series:
            self._series[name] = self.graph.later()
            self._series[name].define(value_of(self.trees[name], self.term, where))
        return self._series[name]


class SteppedTerms:
    """The same terms on arrays with a value for each path, as the series is drawn row by row."""

    def __init__(self, variables: Variables, first: int) -> None:
        """The series is generated from the row `first` on."""
        self.variables = variables
        self.own_past = variables.derived.own_past
        self.first = first
        self._known: dict[tuple[str, int], Any] = {}

    def record(self, row: int, values: Floats) -> None:
        """Take the series' values in the next row."""
        self._known[self.variables.name, row] = values
        for name, tree in self.own_past.levels.items():
            self._known[name, row] = value_of(tree, partial(self.term, row=row))

    def term(self, term: Term, row: int) -> Any:
        name = term.column
        source = int(self.variables.source(term.lag, np.array([row]))[0])
        if (name, source) in self._known:
            return self._known[name, source]
        if name in self.own_past.regressors and source >= self.first:
            return value_of(self.own_past.regressors[name], partial(self.term, row=source))
        return np.nan if source < 0 else self.variables.columns[name][source]
