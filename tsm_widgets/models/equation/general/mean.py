"""The mean equation, TSM (4.15) to (4.29): from the series to its shock."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy import special

from ....arrays import Floats
from ....data.terms import Term
from ....estimation.graph import Expr, where
from ....sampling import fractional
from ...common.error_correction import Relation
from ...common.partial_residual import PartialResidual
from ..design import Design
from ..lags import AR, MA
from ..layout import EquationLayout
from ..moving_averages import STIMA_STEEPNESS
from ..regressors import LEVEL, SHOCK, STRUCTURAL
from .inputs import GraphInputs

Values = Mapping[str, Expr]


def origins(design: Design, layout: EquationLayout) -> dict[Any, int]:
    """The rows from which the level, and each fractional error correction, can be computed.

    A long filter reaches back before the sample as far as the data go.
    """
    model = layout.model
    own = [Term(design.name), *layout.level_terms]
    first_rows: dict[Any, int] = {"level": design.first - design.lead}
    if model._is_fractional or model.method == "whittle":
        first_rows["level"] = design.complete_since(own, first_rows["level"])
    if (part := model.error_correction) and part.fractional:
        for relation in layout.relations:
            terms = [Term(name, lag + part.lag) for name, lag in relation.reads or own]
            terms += layout.adjustment.terms if layout.adjustment else []
            first_rows[relation.number] = design.complete_since(terms, design.first)
    return first_rows


@lru_cache(maxsize=8)
def _presample_shapes(d: float, fitted: int, length: int) -> Floats:
    """The main ways in which earlier shocks show in (1 - L)^d y (Davidson and Hashimzade 2009)."""
    d = min(d, 0.4999) if abs(d) > 1e-7 else 1e-7
    effects = fractional.difference(fractional.presample_loadings(d, length).T.copy(), d)
    sizes, directions = np.linalg.eigh(effects[:, :fitted] @ effects[:, :fitted].T)
    shapes = (directions[:, :-4:-1] / np.sqrt(sizes[:-4:-1])).T @ effects
    return shapes * np.sign(shapes[:, :1])


def _presample_shape(i: int, skipped: int, fitted: int, length: int, d: float) -> Floats:
    return np.append(
        np.zeros(skipped), _presample_shapes(d, fitted, max(length, fitted))[i, :length]
    )


class Mean:
    def __init__(
        self, inputs: GraphInputs, layout: EquationLayout, rows: Mapping[Any, int]
    ) -> None:
        self.inputs = inputs
        self.graph = inputs.graph
        self.layout = layout
        self.rows = rows
        self.model = layout.model
        self.lags = inputs.design.lags
        #: The coded first stage of the regime last built.
        self.first = inputs.y

    def _d(self, p: Values) -> Any:
        return p.get("d") if self.model.d == "estimate" else self.model.d

    def _fractional(self, d: Any, series: Expr) -> Expr:
        """(1 - L)^d less 1, applied to a series that is zero at first."""
        return self.graph.convolve(self.graph.binomial(d), series)

    def level(self, p: Values) -> PartialResidual:
        """The series less all that is measured in its own level."""
        inputs = self.inputs
        model = self.model
        residual = PartialResidual(inputs.y)
        if first := self.layout.first:
            self.first, taken = first.residual(inputs, p, inputs.since(self.rows["level"]))
            residual = PartialResidual(self.first, (taken,))
        residual = residual.less(inputs.regression(self.layout.regressors, LEVEL, p))
        residual = residual.less(p["trend"] * inputs.time) if model.trend else residual
        return residual.less(p["mean"]) if model._mean_is_a_level else residual

    def centred(self, p: Values) -> PartialResidual:
        """w, to which the AR terms apply."""
        inputs = self.inputs
        model = self.model
        lags = self.lags
        residual = self.level(p)
        row = self.rows["level"] + self.lags.lost
        for step in (1,) * lags.d + (lags.period,) * lags.seasonal_d:
            residual = residual.less(residual.left.lag(step))
        if model.intercept == "mean" and not model._mean_is_a_level:
            residual = residual.less(p["mean"])
        if model._is_fractional or model.method == "whittle":
            residual = residual.less(0.0, inputs.since(row))
        if model._is_fractional:
            d = self.graph.lift(self._d(p))
            residual = residual.less(-self._fractional(d, residual.left))
            sizes = row - inputs.start, inputs.design.stop - row, inputs.stop - row
            for i in range(model.presample_terms):
                shape = self.graph.opaque(partial(_presample_shape, i, *sizes), [d], [1.0])
                residual = residual.less(p[f"presample{i + 1}"] * shape)
        return residual

    def _terms(self, p: Values, prefix: str, count: int, lagged: Callable, step: int = 1) -> Any:
        return (p[f"{prefix}{i}"] * lagged(i * step) for i in range(1, count + 1))

    def shock(
        self, p: Values, w: PartialResidual, risk: Any, lagged: Callable[[int], Expr] | None = None
    ) -> PartialResidual:
        """u. `risk` is what `in_mean` multiplies; `lagged` may stand in for w's lags."""
        inputs = self.inputs
        model = self.model
        layout = self.layout
        graph = self.graph
        residual = w
        v = inputs.feedback.past("v")
        sampled = inputs.sampled
        for factor in self.lags.of(AR):
            back = lagged or residual.left.lag
            for term in self._terms(p, factor.prefix, factor.order, back, factor.step):
                residual = residual.less(term)
        residual = residual.less(p["const"]) if model.intercept == "constant" else residual
        residual = residual.less(inputs.regression(layout.regressors, STRUCTURAL, p))
        if layout.component:
            residual = residual.less(layout.component.build(inputs, p, {"resid": v}))
        for relation in layout.relations:
            residual = residual.less(self._correction(p, relation))
        if model.bilinear:
            shocks = sum(self._terms(p, "lambda", model.bilinear - 1, v.lag(1).lag), v.lag(1))
            residual = residual.less(shocks * sum(self._terms(p, "psi", model.ar, w.left.lag)))
        for factor in self.lags.of(MA):
            rest = inputs.feedback.past(factor.prefix)
            terms = self._terms(p, factor.prefix, factor.order, rest.lag, factor.step)
            residual = residual.less(graph.total(terms), sampled)
            inputs.feedback.present(factor.prefix, residual.left)
        if model.nonlinear_ma:
            residual = residual.less(self._moving_average(p, v))
        inputs.feedback.present("v", where(sampled, residual.left, 0.0))
        residual = residual.less(inputs.regression(layout.regressors, SHOCK, p))
        return residual if risk is None else residual.less(p["in_mean"] * risk)

    def _moving_average(self, p: Values, v: Expr) -> Expr:
        if self.layout.coded_ma:
            return self.layout.coded_ma.build(self.inputs, p, {"resid": v})
        last = v.lag(1)
        logistic = special.expit
        if self.model.nonlinear_ma == "stopbreak":
            # The last term spares a random walk, whose first shock is zero, from 0 / 0.
            return -p["stopbreak"] * last / (p["stopbreak"] + last * last + 1e-150)
        if self.model.nonlinear_ma == "stima":
            large = logistic(STIMA_STEEPNESS * ((last / p["g_edge"]) ** 2 - 1))
            return -(p["g_small"] + (p["g_large"] - p["g_small"]) * large) * last
        outside = p["sps_gamma"] * (last - p["sps_c1"]) * (last - p["sps_c2"])
        return -(p["sps_alpha"] + p["sps_beta"] * logistic(outside)) * last

    def gap(self, p: Values, relation: Relation, lag: int) -> Expr:
        if not (relation.formula or relation.terms):
            return self.level(p).left.lag(lag)
        return relation.gap(self.inputs, p, lag)

    def _correction(self, p: Values, relation: Relation) -> Expr:
        part = self.model.error_correction
        assert part is not None
        z = self.gap(p, relation, part.lag)
        term = part._adjustment_term(relation, z, p, self.inputs, self.layout.adjustment)
        if not part.fractional:
            return term
        term = where(self.inputs.since(self.rows[relation.number]), term, 0.0)
        return term + self._fractional(self._d(p) - p[relation.name("d")], term)
