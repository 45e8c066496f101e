"""Terms of a series' own past, within a graph that generates that series."""

from collections.abc import Callable, Mapping

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..data.derived.own_past import OwnPast, value_of
from ..data.terms import Term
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
