"""An equation run forwards: simulations, responses and analytic forecasts."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ....arrays import Floats
from ....errors import SpecificationError
from ....estimation.tape import Run, Tape
from ...common.differences import MAX_FRACTIONAL_ROWS
from ...common.mixture import Mixture
from ..forecasting import ForecastMoments, Simulated
from .model_graph import ModelGraph

if TYPE_CHECKING:
    from .problem import GraphProblem


class Generator:
    """Paths of `steps` rows from row `start`, after the data before that."""

    def __init__(
        self,
        problem: "GraphProblem",
        theta: Floats,
        start: int,
        steps: int,
        columns: dict[str, Floats],
        risk: Floats | None = None,
    ) -> None:
        self.problem = problem
        self.theta = theta
        self.start = start
        self.steps = steps
        self.columns = columns
        self.laws = problem.laws(theta)
        model = problem.model
        part = model.error_correction
        if (
            model._is_fractional or (part and part.fractional)
        ) and start + steps > MAX_FRACTIONAL_ROWS:
            raise SpecificationError(
                f"A fractional model can be run forwards over {MAX_FRACTIONAL_ROWS:,} rows at "
                "most, counting the data. Use fewer.",
                "steps",
            )
        self.presamples = problem.presamples(theta)
        self.model_graph = model_graph = ModelGraph(
            problem.design, problem.layout, start + steps, columns, self.presamples, start, risk
        )
        self.outputs = [model_graph.y, model_graph.prediction, model_graph.h, model_graph.regime]
        self.run = Tape(model_graph.graph, self.outputs, len(theta)).run(theta)
        #: With no shocks.
        self.calm = Simulated(*(self.run[each][-steps:].copy() for each in self.outputs))

    @cached_property
    def ahead(self) -> tuple[ModelGraph, Run]:
        """The filter, run on to the first step: all that it then predicts."""
        problem = self.problem
        model_graph = ModelGraph(
            problem.design,
            problem.layout,
            self.start + 1,
            self.columns_at_anchor(0.0),
            self.presamples,
        )
        wanted = [
            *model_graph.filter.predicted,
            *(e for s in model_graph.states for e in (s.u, s.h)),
        ]
        return model_graph, Tape(model_graph.graph, wanted, len(self.theta)).run(self.theta)

    @property
    def anchor(self) -> float:
        """A value near those to come, from which they can be measured without losing digits."""
        design = self.problem.design
        return float(design.y[max(self.start - 1, design.first)])

    def columns_at_anchor(self, push: float) -> dict[str, Floats]:
        """The columns, with the series staying at `anchor`, but for a `push` at the first step."""
        name = self.problem.design.name
        y = self.columns[name].copy()
        y[self.start :] = self.anchor
        y[self.start] += push
        return self.columns | {name: y}

    @cached_property
    def first_step(self) -> Mixture | None:
        if len(self.model_graph.states) == 1:
            known = np.ones((1, 1)), self.calm.mean[None, :1], self.calm.variance[None, :1]
            return Mixture(*known, self.laws[:1]) if self.problem.has_fitted_values else None
        model_graph, run = self.ahead
        rows = [
            (run[chance][-1:], self.anchor - run[state.u][-1:], run[state.h][-1:])
            for chance, state in zip(model_graph.filter.predicted, model_graph.states, strict=True)
        ]
        laws = [self.laws[state.path[0]] for state in model_graph.states]
        weights, means, variances = np.array(rows).transpose(1, 0, 2)
        return Mixture(weights, means, variances, laws)

    def paths(self, draws: Floats, uniforms: Floats, *, as_they_are: bool = False) -> Simulated:
        model_graph = self.model_graph
        back = self.problem.model._regime_lags
        first = self.laws[0]
        inputs = list(model_graph.draws)
        noise = []
        for law in self.laws[: len(inputs)]:
            same = as_they_are or law.shape == first.shape
            own = draws if same else law.quantile(np.clip(first.cdf(draws), 1e-16, 1 - 1e-16))
            noise.append(np.pad(own, ((0, 0), (back, 0))))
        if len(inputs) > 1 and self.first_step is not None:
            histories = np.array([state.path[::-1] for state in self.ahead[0].states])
            chosen = np.searchsorted(np.cumsum(self.first_step.weights)[:-1], uniforms[:, 0])
            inputs.append(model_graph.choice)
            noise.append(np.hstack([histories[chosen], uniforms[:, 1:]]))
        return Simulated(*self.run.replicate(inputs, np.array(noise), self.outputs)[:, :, back:])

    def response(self) -> Floats:
        """Half the difference between the paths after shocks of one s.d. up and down, per unit."""
        model_graph = self.model_graph
        noise = np.zeros((2, 2, self.steps))
        noise[1, :, 0] = np.sqrt(self.calm.variance[0]) * np.array([1, -1])
        up, down = self.run.replicate(
            [model_graph.draws[0], model_graph.push], noise, [model_graph.y]
        )[0]
        return (up - down) / (2 * noise[1, 0, 0])


def analytic(generator: Generator, simulated: Callable[[], Simulated]) -> ForecastMoments:
    """TSM §9.5.1, but with the expected variance also where TSM has that of its log or power."""
    problem = generator.problem
    theta = generator.theta
    steps = generator.steps
    if not problem.has_fitted_values:
        raise SpecificationError(
            "A formula that is not solved for the series has no analytic forecast. Use "
            "method='monte_carlo'.",
            "method",
        )
    spec = problem.model.variance
    variance = generator.calm.variance
    notes = []
    if problem.recursion and steps > 1:
        values = problem.values(theta)[0]
        law = generator.laws[0]
        exact = None if problem.model.regimes else problem.recursion.expected(values, law, variance)
        variance = simulated().variance.mean(axis=0) if exact is None else exact
        if exact is None:
            paths = len(simulated().y)
            notes.append(f"The shocks' variances are means over {paths:,} simulated paths.")
    if spec and spec.in_mean:
        risk = (
            variance if spec.in_mean == "variance" else np.sqrt(simulated().variance).mean(axis=0)
        )
        generator = Generator(problem, theta, generator.start, steps, generator.columns, risk)
    if not problem.is_linear:
        notes.append(
            "The model is not linear, so beyond one step this path with no shocks, and its "
            "standard errors, are approximations. Monte Carlo forecasts are not."
        )
    response = generator.response()
    mse = np.convolve(response**2, variance)[:steps]
    return ForecastMoments(generator.calm.y, mse, variance, False, tuple(notes))
