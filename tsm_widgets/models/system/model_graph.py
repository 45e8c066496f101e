"""A whole system as a graph: its mean, its covariances and its regimes, wired together."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...arrays import Floats
from ...data.variables import Variables
from ...estimation.graph import Expr, where
from ..common.laws import LAWS
from ..regimes import chain
from ..regimes.spec import Markov, SmoothTransition
from ..regimes.weights import weights
from . import laws, simultaneity
from .covariances import Covariances, Lower, Spread, lower
from .layout import SystemLayout
from .mean import SystemGraphInputs, SystemMean


class ShockAndCovariance(NamedTuple):
    """The shocks and their covariances, given the hidden regime if there is one."""

    u: list[Expr]
    spread: Spread
    predictions: list[Any]


class SystemGraph:
    """It filters the rows from `first` to `stop`; or, with `future`, generates from that row on.

    `presample` has a matrix for each state, unless that is to be the shocks' mean products.
    `regime` is one in which the future is to stay.
    """

    def __init__(
        self,
        layout: SystemLayout,
        variables: Variables,
        first: int,
        stop: int,
        presample: Sequence[Floats] | None,
        future: int | None = None,
        regime: int | None = None,
    ) -> None:
        self.layout = layout
        self.model = layout.model
        self.given = presample
        self.inputs = inputs = SystemGraphInputs(layout, variables, first, stop, future)
        self.graph = inputs.graph
        self.size = len(layout.series)
        every = [self.graph.parameter(i) for i in range(len(layout.parameters))]
        self.every = dict(zip(layout.position, every, strict=True))
        self.p = [layout.sorted(every, j) for j in range(len(layout.names))]
        self.shape = [self.every[each.name] for each in LAWS[self.model.errors].parameters]
        self.means = [SystemMean(inputs, layout, *p) for p in self.p]
        self.presamples: list[Lower] = []
        self.weights: list[Any] = [self.graph.one]
        self.regime: Any = self.graph.lift(regime or 0)
        #: The regime itself before the first future row, and then a uniform draw.
        self.choice = self.graph.series(0.0)
        regimes = self.model.regimes
        if isinstance(regimes, SmoothTransition):
            driver = regimes._driver(layout.columns)
            columns = layout.columns
            by = inputs.term(driver) if driver else inputs.time
            x = {term: inputs.term(term) for term in regimes._movers(columns)}
            self.weights = weights(regimes, self.every, by, x)
            if future is not None and regime is not None:
                held = inputs.since(future)
                self.weights = [where(held, j == regime, w) for j, w in enumerate(self.weights)]
        groups = [range(len(self.p))]
        if isinstance(regimes, Markov):
            x = {term: inputs.filled(term) for term in regimes._terms(layout.columns)}
            self.moves = chain.transitions(regimes, self.every, x)
            groups = [range(j, j + 1) for j in range(len(self.p))]
            if future is not None and regime is None:
                self.regime = chain.drawn(self.moves, self.choice, inputs.since(future))
        self.states = [self._state(group) for group in groups]
        #: With simultaneous terms, the equations' own shocks; `states` has the reduced form's.
        self.structural = self.states[0]
        if layout.is_simultaneous:
            self.states = [self._reduced(self.structural)]
        self._close() if future is None else self._generate(inputs.since(future))

    def _blend(self, parts: Sequence[Any]) -> Any:
        if len({part.key for part in parts}) == 1:
            return parts[0]
        return self.graph.total(w * part for w, part in zip(self.weights, parts, strict=True))

    def _presample(self, u: Sequence[Expr]) -> Lower:
        graph = self.graph
        inputs = self.inputs
        given = self.given

        def element(i: int, j: int) -> Expr:
            if given is not None:
                return graph.lift(given[len(self.presamples) % len(given)][i, j])
            return graph.sum_from(inputs.first - inputs.start, u[i] * u[j]) / (
                inputs.stop - inputs.first
            )

        self.presamples.append(lower(self.size, element))
        return self.presamples[-1]

    def _state(self, regimes: range) -> ShockAndCovariance:
        """One regime, or a blend of those that a variable decides: TSM (8.12) and (8.14)."""
        variances = [self.graph.later() for _ in range(self.size)]
        by_series = list(zip(*(self.means[j].shocks(variances) for j in regimes), strict=True))
        u = [self._blend([each.left for each in shocks]) for shocks in by_series]
        predictions = [self._blend([each.prediction for each in shocks]) for shocks in by_series]
        errors = self.model.errors
        size = self.size
        mean_size = self.graph.opaque(
            lambda *shape: laws.margin(errors, size, *shape).mean_size,
            self.shape,
            [1.0] * len(self.shape),
            scalar=True,
        )
        early = self._presample(u) if self.model.variance else []
        differ = self.layout.switches("variance", "correlation")
        spread, *others = (
            Covariances(self.inputs, self.layout, *self.p[j], u, early, mean_size).spread()
            for j in regimes[: None if differ else 1]
        )
        if others:
            every = [each.matrix for each in (spread, *others)]
            blended = lower(size, lambda i, j: self._blend([each[i][j] for each in every]))
            spread = Spread([self.graph.one] * size, blended)
        for j, each in enumerate(variances):
            each.define(spread.matrix[j][j])
        return ShockAndCovariance(u, spread, predictions)

    def _reduced(self, state: ShockAndCovariance) -> ShockAndCovariance:
        b = simultaneity.matrix(self.layout, self.p[0][0])
        inverse = simultaneity.inverted([[*map(self.graph.lift, row)] for row in b])
        u, predictions = (simultaneity.times(inverse, v) for v in (state.u, state.predictions))
        if self.model._method == "lgv":  # the covariances are those of `u`, whatever that is
            return ShockAndCovariance(u, state.spread, predictions)
        return ShockAndCovariance(u, simultaneity.mixed(inverse, state.spread), predictions)

    def _close(self) -> None:
        """The likelihood's `term`."""
        densities = dict[chain.Path, Expr]()
        nu = self.shape[0] if self.shape else None
        for j, (u, spread, _) in enumerate(self.states):
            square, size = spread.measured(u)
            densities[j,] = laws.log_density(self.model.errors, self.size, square, nu) - size
        self.term = densities[0,]
        if len(densities) > 1:
            moving = self.inputs.since(self.inputs.first + 1)
            self.filter = chain.Filter(self.moves, densities, moving, self.inputs.sampled)
            self.term = self.filter.term

    def _generate(self, future: Expr) -> None:
        """`y`, from spherical `draws`, and `pushes` in the shocks' own units."""
        graph = self.graph
        states = self.states

        def picked(options: Sequence[Any]) -> Any:
            return graph.lift(chain.pick(self.regime, options))

        self.draws, self.pushes = ([graph.series(0.0) for _ in range(self.size)] for _ in "ab")
        shocks = [state.spread.coloured(self.draws) for state in states]
        self.predictions = [
            picked(each) for each in zip(*(s.predictions for s in states), strict=True)
        ]
        self.matrix = lower(self.size, lambda i, j: picked([s.spread.matrix[i][j] for s in states]))
        self.y = list(self.inputs.y.values())
        for j, (y, observed) in enumerate(zip(self.y, self.inputs.observed, strict=True)):
            drawn = self.predictions[j] + picked([each[j] for each in shocks]) + self.pushes[j]
            y.define(where(future, drawn, observed))
