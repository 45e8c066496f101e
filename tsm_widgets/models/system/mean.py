"""A system's mean, TSM (5.1) to (5.7): from the series to their shocks."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...data.seasons import centred_seasons
from ...data.terms import Term, shift
from ...data.variables import Variables
from ...estimation.feedback import FedTerms
from ...estimation.graph import Expr, Graph, where
from ..common.error_correction import Relation
from ..common.partial_residual import PartialResidual
from .layout import SystemLayout

Values = Mapping[str, Any]


class SystemGraphInputs:
    """A graph whose columns are the rows up to `stop`, from before any that a recursion uses.

    The sample begins at `first`. If it generates from the row `future` on, the series are left to
    be defined, and terms of their past follow them rather than the data.
    """

    def __init__(
        self, layout: SystemLayout, variables: Variables, first: int, stop: int, future: int | None
    ) -> None:
        self.variables = variables
        self.stop = stop
        margins = layout.model._margins
        self.start = first - max(term.lag for term in layout.earlier)
        if layout.is_fractional:
            self.start = 0
        if margins and margins.memory:
            self.start = min(self.start, first - margins.truncation)
        self.start -= 2
        self.first = first
        self.graph = Graph(stop - self.start)
        self.observed = [self.graph.series(self.values(Term(name))) for name in layout.series]
        own = [each if future is None else self.graph.later() for each in self.observed]
        self.y = dict(zip(layout.series, own, strict=True))
        self._fed = None
        if future is not None and variables.is_fed:
            own_past = variables.derived.own_past
            self._fed = FedTerms(self.graph, own_past, self.y, self.rows >= future, self.values)
        self.sampled = self.since(first)

    def values(self, term: Term, variables: Variables | None = None) -> Floats:
        column = (variables or self.variables).columns[term.column]
        known = shift(column, term.lag)[max(self.start, 0) : self.stop]
        return np.append(np.full(max(-self.start, 0), np.nan), known)

    def term(self, term: Term) -> Expr:
        if term.column in self.y:
            return self.y[term.column].lag(term.lag)
        if self._fed is not None and self.variables.derived.is_fed(term):
            return self._fed.term(term)
        return self.graph.series(self.values(term), term)

    def filled(self, term: Term) -> Expr:
        """The same, with its first value for any that are missing before the sample."""
        return where(
            self.sampled,
            self.term(term),
            self.graph.series(pd.Series(self.values(term)).bfill().to_numpy()),
        )

    @property
    def rows(self) -> Any:
        return np.arange(self.start, self.stop)

    def since(self, row: int) -> Expr:
        return self.graph.series((self.rows >= row) * 1.0, ("since", row))

    def complete(self, terms: Sequence[Term]) -> Expr:
        """1 from as far before the sample as these have no gap."""
        lacking = np.isnan(sum(self.values(term) for term in terms))[: self.first - self.start]
        return self.since(self.start + int(np.flatnonzero(lacking)[-1]) + 1)

    @property
    def time(self) -> Expr:
        return self.graph.series(self.rows + 1.0, "time")

    def times_of(self, date: str) -> tuple[int, int]:
        first, stop = self.variables.timeline.within(date)
        return first + 1, stop

    def regression(self, terms: Sequence[Term], p: Values, prefix: str = "") -> Expr:
        return self.graph.total(p[prefix + term.name] * self.term(term) for term in terms)


class SystemMean:
    """One regime's. `own` has each equation's parameters, and `shared` the rest."""

    def __init__(
        self, inputs: SystemGraphInputs, layout: SystemLayout, own: Sequence[Values], shared: Values
    ) -> None:
        self.inputs = inputs
        self.layout = layout
        self.own = own
        self.shared = shared
        self.model = layout.model
        self.graph = inputs.graph
        self.ds = [layout.d_of(j, own, shared) for j in range(len(own))]
        self.levels = [self._level(*each) for each in zip(layout.series, own, self.ds, strict=True)]
        #: The relations' values at each date.
        self.gaps = [self._gap(relation, 0) for relation in layout.relations]

    def _less_current(
        self, residual: PartialResidual, argument: str, name: str, p: Values
    ) -> PartialResidual:
        """The other series are not known beforehand, so they are no part of the prediction."""
        terms = [term for term in self.layout.current[argument] if term.column != name]
        return PartialResidual(residual.left - self.inputs.regression(terms, p), residual.parts)

    def _level(self, name: str, p: Values, d: Any) -> PartialResidual:
        """The series less all that is measured in its own level."""
        inputs = self.inputs
        model = self.model
        residual = PartialResidual(self.inputs.y[name])
        if formula := self.layout.formulas.get(name):
            residual = residual.less(formula.build(inputs, self.shared, {}))
        residual = self._less_current(residual, "x", name, p)
        residual = residual.less(inputs.regression(self.layout.x["x"], p))
        if model.trend and model.intercept != "constant":
            residual = residual.less(p["trend"] * inputs.time)
        drifts = isinstance(d, int) and d > 0
        return residual.less(p["mean"]) if model.intercept == "mean" and not drifts else residual

    def _differenced(self, d: Any, series: Expr, known: Expr) -> Expr:
        """(1 - L)^d, on a series that is zero until `known`."""
        series = where(known, series, 0.0)
        return series + self.graph.convolve(self.graph.binomial(d), series)

    def _centred(self, residual: PartialResidual, p: Values, d: Any) -> PartialResidual:
        """w, to which the AR terms apply."""
        if not isinstance(d, int):
            residual = residual.less(0.0, self.inputs.complete(self.layout.level_terms))
            return residual.less(-self.graph.convolve(self.graph.binomial(d), residual.left))
        for _ in range(d):
            residual = residual.less(residual.left.lag(1))
        return residual.less(p["mean"]) if self.model.intercept == "mean" and d else residual

    def _gap(self, relation: Relation, lag: int) -> Expr:
        part = self.model.error_correction
        assert part is not None
        if not part.rank:
            return relation.gap(self.inputs, self.shared, lag)
        levels = [each.left for each in self.levels]
        if part.fractional == "generalised":
            known = self.inputs.complete(self.layout.level_terms)
            b = self.shared[relation.name("d")]
            levels = [
                self._differenced(d - b, e, known) for d, e in zip(self.ds, levels, strict=True)
            ]
        return relation.gap(_Levels(self.inputs, levels), self.shared, lag)  # type: ignore[arg-type]

    def _correction(self, j: int) -> Iterator[Expr]:
        part = self.model.error_correction
        if part is None:
            return
        for relation in self.layout.relations:
            name = f"loading{relation.number}"
            z = self._gap(relation, part.lag)
            p = {**self.shared, name: self.graph.one}
            adjustment = part._adjustment_term(relation, z, p, self.inputs, self.layout.adjustment)
            if part.fractional is True:
                known = self.inputs.complete(self.layout.gap_terms)
                adjustment = self._differenced(
                    self.ds[j] - p[relation.name("d")], adjustment, known
                )
            yield self.own[j][name] * adjustment

    def _lagged(self, p: Values, prefix: str, order: int, series: Sequence[Expr]) -> Iterator[Expr]:
        for lag in range(1, order + 1):
            for name, each in zip(self.layout.series, series, strict=True):
                yield p[f"{prefix}{lag}_{name}"] * each.lag(lag)

    def shocks(self, variances: Sequence[Expr]) -> list[PartialResidual]:
        inputs = self.inputs
        model = self.model
        layout = self.layout
        graph = self.graph
        w = [self._centred(*each) for each in zip(self.levels, self.own, self.ds, strict=True)]
        seasons = centred_seasons(inputs.variables.timeline, model.seasons, inputs.rows)
        dummies = [graph.series(row, ("season", i)) for i, row in enumerate(seasons)]
        v = [graph.later() for _ in w]
        shocks = []
        for j, (residual, p) in enumerate(zip(w, self.own, strict=True)):
            terms = [*self._lagged(p, "ar", model.ar, [each.left for each in w])]
            terms += [p[f"season{i}"] * dummy for i, dummy in enumerate(dummies, 1)]
            if model.intercept == "constant":
                terms.append(p["const"])
                if model.trend:
                    terms.append(p["trend"] * inputs.time)
            terms += [inputs.regression(layout.x["x_structural"], p), *self._correction(j)]
            residual = self._less_current(residual, "x_structural", layout.series[j], p)
            residual = residual.less(graph.total([*terms, *self._lagged(p, "ma", model.ma, v)]))
            v[j].define(where(inputs.sampled, residual.left, 0.0))
            residual = residual.less(inputs.regression(layout.x["x_shock"], p))
            if model._margins and (kind := model._margins.in_mean):
                risk: Any = variances[j]
                residual = residual.less(
                    p["in_mean"] * (risk if kind == "variance" else np.sqrt(risk))
                )
            shocks.append(residual)
        return shocks


class _Levels:
    """A source in which the series' names stand for their levels."""

    def __init__(self, inputs: SystemGraphInputs, levels: Sequence[Expr]) -> None:
        self.levels = dict(zip(inputs.y, levels, strict=True))
        self.time = inputs.time

    def term(self, term: Term) -> Expr:
        return self.levels[term.column].lag(term.lag)
