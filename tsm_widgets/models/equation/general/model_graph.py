"""A whole equation as a graph: its mean, its variance and its regimes, wired together."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ....arrays import Floats
from ....estimation.graph import Expr, where
from ...common.laws import LAWS
from ...common.partial_residual import PartialResidual
from ...regimes import chain
from ...regimes.spec import Markov, Observed, SmoothTransition
from ...regimes.weights import weights
from ...variance.recursion import Inputs, recursion_of
from ...variance.spec import EGARCH
from ..design import Design
from ..layout import EquationLayout
from ..regressors import VARIANCE, VARIANCE_LEVEL, VARIANCE_SHOCK
from .inputs import GraphInputs
from .mean import Mean, Values, origins


class ShockAndVariance(NamedTuple):
    """The shock and its variance, given the hidden regimes if there are any."""

    path: chain.Path
    u: Expr
    h: Expr
    prediction: Any


def first_row(design: Design, layout: EquationLayout) -> int:
    model = layout.model
    variance = layout.model.variance
    own = max((term.lag for term, _, _ in design.inputs if term.column == design.name), default=0)
    rows = [min(origins(design, layout).values()) - own, design.first - model._regime_lags]
    if variance and variance.memory and not isinstance(variance, EGARCH):
        rows.append(design.first - variance.truncation)
    return min(rows) - 1


class ModelGraph:
    """It filters the data up to row `stop`; or, with `future`, generates them from that row on.

    `presample` has the pre-sample variances, one for all or one for each regime, unless they are
    to be the mean squared shocks. `risk` replaces the variance in the mean, in the future.
    """

    def __init__(
        self,
        design: Design,
        layout: EquationLayout,
        stop: int,
        columns: Mapping[str, Floats],
        presample: Sequence[float] | None,
        future: int | None = None,
        risk: Floats | None = None,
    ) -> None:
        self.layout = layout
        self.model = layout.model
        self.given = presample
        self.inputs = inputs = GraphInputs(design, first_row(design, layout), stop, columns, future)
        self.graph = inputs.graph
        self.mean = Mean(inputs, layout, origins(design, layout))
        self.every = {name: self.graph.parameter(i) for name, i in layout.position.items()}
        self.p = [{name: self.every[full] for name, full in each.items()} for each in layout.names]
        self.future = None if future is None else inputs.since(future)
        self.risk = (
            None
            if risk is None
            else self.graph.series(np.pad(risk, (self.graph.length - len(risk), 0)))
        )
        self.law = LAWS[self.model.errors]
        self.presamples = list[Expr]()
        self.weights: list[Any] = [self.graph.one]
        regimes = self.model.regimes
        if not isinstance(regimes, Markov):
            self.states = [self._blend()]
        else:
            x = {term: inputs.filled(term) for term in regimes._terms(layout.columns)}
            self.moves = chain.transitions(regimes, self.every, x)
            if future is not None:
                #: The regime itself up to the first future row, and then a uniform draw.
                self.choice = self.graph.series(0.0)
                self.regime = chain.drawn(self.moves, self.choice, inputs.since(future + 1))
            self.states = self._hamilton() if regimes.hamilton else self._parallel()
        self._close() if future is None else self._generate()

    def _shape(self, p: Values) -> list[Expr]:
        return [p[each.name] for each in self.law.parameters]

    def _in_mean(self, h: Any) -> Any:
        if not (self.model.variance and self.model.variance.in_mean):
            return None
        risk = h if self.model.variance.in_mean == "variance" else np.sqrt(h)
        return risk if self.risk is None else where(self.future, self.risk, risk)

    def _presample(self, u: Expr) -> Expr:
        design = self.inputs.design
        if self.given is not None:
            variance = self.graph.lift(self.given[len(self.presamples) % len(self.given)])
        else:
            total = self.graph.sum_from(design.first - self.inputs.start, u * u)
            variance = total / (design.stop - design.first)
        self.presamples.append(variance)
        return variance

    def _variance(self, p: Values, u: Expr, shared: Expr | None = None) -> Expr:
        if (spec := self.model.variance) is None:
            return p["sigma2"]
        shape = self._shape(p)
        size = self.graph.opaque(
            lambda *at: self.law(*at).mean_size, shape, [1.0] * len(shape), scalar=True
        )
        regressions = (
            self.inputs.regression(self.layout.variance_regressors, kind, p)
            for kind in (VARIANCE_LEVEL, VARIANCE, VARIANCE_SHOCK)
        )
        given = Inputs(u, self.inputs.sampled, self._presample(u), size, *regressions)
        return recursion_of(spec).variance(p, given, shared)

    def _shocks(self, variances: Sequence[Expr]) -> list[PartialResidual]:
        """Each regime's. Those that share their mean share one filter."""
        by_mean: dict[Any, PartialResidual] = {}
        keys = []
        names = self.layout.of_the_mean
        for p, h in zip(self.p, variances, strict=True):
            risk = self._in_mean(h)
            keys.append((*(p[name].key for name in names), risk is not None and risk.key))
            if keys[-1] not in by_mean:
                by_mean[keys[-1]] = self.mean.shock(p, self.mean.centred(p), risk)
        return [by_mean[key] for key in keys]

    def _weighted(self, parts: Sequence[Expr]) -> Expr:
        if len({part.key for part in parts}) == 1:
            return parts[0]
        return self.graph.total(w * part for w, part in zip(self.weights, parts, strict=True))

    def _blend(self) -> ShockAndVariance:
        """One regime, or several that are observed: TSM (8.12) and (8.14)."""
        inputs = self.inputs
        regimes = self.model.regimes
        columns = self.layout.columns
        if isinstance(regimes, Observed):
            driver = regimes._driver(columns)
            movers = regimes._movers(columns) if isinstance(regimes, SmoothTransition) else []
            self.by = inputs.term(driver) if driver else inputs.time
            x = {term: inputs.term(term) for term in movers}
            self.weights = weights(regimes, self.every, self.by, x)
            inputs.feedback.shared = regimes.shared_past
        h = self.graph.later()
        shocks = self._shocks([h] * len(self.p))
        # Before the sample, the variable that gives the weights may have no value.
        inputs.feedback.blend(lambda parts: where(inputs.sampled, self._weighted(parts), parts[0]))
        u = self._weighted([each.left for each in shocks])
        if (shift := inputs.design.shift) is not None:
            u = u + self.graph.series(np.pad(shift, (self.graph.length - len(shift), 0)))
        switches = any(
            g == "variance" and p.name in self.layout.switching for p, g in self.layout.own
        )
        past = h if inputs.feedback.shared else None
        each_own = self.p[: None if switches else 1]
        variance = self._weighted([self._variance(p, u, past) for p in each_own])
        h.define(variance)
        return ShockAndVariance(
            (0,), u, variance, self._weighted([each.prediction for each in shocks])
        )

    def _parallel(self) -> list[ShockAndVariance]:
        """Each regime filters the whole series with its own parameters (TSM §8.1)."""
        variances = [self.graph.later() for _ in self.p]
        states = []
        for j, shock in enumerate(self._shocks(variances)):
            h = self._variance(self.p[j], shock.left)
            variances[j].define(h)
            states.append(ShockAndVariance((j,), shock.left, h, shock.prediction))
        return states

    def _hamilton(self) -> list[ShockAndVariance]:
        """TSM (8.9) and (8.10)."""
        centred = [self.mean.centred(p) for p in self.p]
        count = len(self.p)
        ar = self.model.ar
        omegas = [p.get("omega") for p in self.p]
        if self.future is not None:
            w = chain.pick(self.regime, [each.left for each in centred])
            shocks = [
                self.mean.shock(p, c, None, w.lag) for p, c in zip(self.p, centred, strict=True)
            ]
            u = chain.pick(self.regime, [each.left for each in shocks])

            def past(i: int) -> tuple[Expr, Any]:
                return u, chain.pick(self.regime, omegas)

            return [
                ShockAndVariance((j,), shock.left, self._arch(self.p[j], past), shock.prediction)
                for j, shock in enumerate(shocks)
            ]

        @cache
        def shock(path: chain.Path) -> Expr:
            p = self.p[path[0]]
            w = centred[path[0]]
            return self.mean.shock(p, w, None, lambda i: centred[path[i]].left.lag(i)).left

        def state(path: chain.Path) -> ShockAndVariance:
            h = self._arch(self.p[path[0]], lambda i: (shock(path[i:][: ar + 1]), omegas[path[i]]))
            return ShockAndVariance(path, shock(path[: ar + 1]), h, None)

        return [state(path) for path in chain.histories(count, self.model._regime_lags)]

    def _arch(self, p: Values, past: Any) -> Expr:
        """`past(i)` gives the shocks, and the ω, of the regimes as they were i periods ago."""
        if (spec := self.model.variance) is None:
            return p["sigma2"]
        recursion = recursion_of(spec)
        total = self.graph.one
        for i in range(1, spec.arch + 1):
            u, omega = past(i)
            early = recursion.early_news(p, i, (self.given or [])[0])
            total += (
                where(self.inputs.sampled, recursion.news(p, i, u, None, None), early) / omega
            ).lag(i)
        return p["omega"] * total

    def _close(self) -> None:
        """The likelihood's `term`."""
        inputs = self.inputs
        model = self.model
        first = self.layout.first
        densities = {
            path: self.law.term(u, h, self._shape(self.p[path[0]])) for path, u, h, _ in self.states
        }
        if isinstance(model.regimes, Markov):
            moving = inputs.since(inputs.design.first - model._regime_lags + 1)
            self.filter = chain.Filter(self.moves, densities, moving, inputs.sampled)
            self.term = self.filter.term
            return
        self.log_slope = self.graph.lift(
            first.log_slope(inputs, self.p[0], self.mean.first) if first else 0.0
        )
        self.term = densities[0,] + (self.log_slope if model.method == "conditional" else 0.0)

    def _generate(self) -> None:
        """`y`, from a standardised draw for each regime and a `push` in the shock's own units."""
        self.draws, self.push = (
            [self.graph.series(0.0) for _ in self.states],
            self.graph.series(0.0),
        )
        if len(self.states) == 1:
            self.regime = self.graph.zero
        self.h = chain.pick(self.regime, [each.h for each in self.states])
        self.prediction = chain.pick(self.regime, [each.prediction for each in self.states])
        y = self.prediction + np.sqrt(self.h) * chain.pick(self.regime, self.draws) + self.push
        if (first := self.layout.first) and not first.is_additive:
            y = first.solved(self.inputs, self.p[0], y, self.mean.first)
        self.y = self.inputs.y.define(where(self.future, y, self.inputs.observed))
