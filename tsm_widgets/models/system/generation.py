"""A system run forwards: simulations, and responses to shocks."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...arrays import Floats
from ...data.variables import Variables
from ...errors import SpecificationError
from ...estimation.tape import Run, Tape
from ..common.differences import MAX_FRACTIONAL_ROWS
from .model_graph import SystemGraph

if TYPE_CHECKING:
    from .problem import SystemProblem


def squared(lower: Floats, size: int) -> Floats:
    """From a row for each element of a lower triangle, to a symmetric matrix for each column."""
    out = np.empty((lower.shape[1], size, size))
    i, j = np.tril_indices(size)
    out[:, i, j] = out[:, j, i] = lower.T
    return out


class SystemPaths(NamedTuple):
    #: By series, path and step: the values, and their means given the path so far and its regime.
    y: Floats
    mean: Floats
    #: By step, the mean of the paths' covariance matrices.
    covariances: Floats


class SystemGenerator:
    """Paths of `steps` rows from row `start`, after the data. `at` sets the parameters."""

    theta: Floats
    run: Run

    def __init__(
        self,
        problem: "SystemProblem",
        presample: Sequence[Floats] | None,
        variables: Variables,
        start: int,
        steps: int,
        regime: int | None = None,
    ) -> None:
        self.problem = problem
        self.start = start
        self.steps = steps
        layout = problem.layout
        if layout.is_fractional and start + steps > MAX_FRACTIONAL_ROWS // problem.size:
            raise SpecificationError(
                f"This fractional system can be run over {MAX_FRACTIONAL_ROWS // problem.size:,} "
                "rows at most, counting the data. Use fewer.",
                "steps",
            )
        self.model_graph = model_graph = SystemGraph(
            layout, variables, problem.rows.start, start + steps, presample, start, regime
        )
        self.outputs = [
            *model_graph.y,
            *model_graph.predictions,
            *(e for r in model_graph.matrix for e in r),
        ]
        self.tape = Tape(model_graph.graph, self.outputs, len(layout.parameters))

    def at(self, theta: Floats) -> "SystemGenerator":
        other = copy.copy(self)
        other.theta = theta
        other.run = self.tape.run(theta)
        return other

    @cached_property
    def _given(self) -> tuple[Floats, Floats]:
        problem = self.problem
        return problem.colour(self.theta), problem.first_chances(self.theta, self.start)

    def paths(self, draws: Floats, uniforms: Floats, first: Floats) -> SystemPaths:
        """`draws` run by series, path and step. The others, by path, choose the regimes."""
        model_graph = self.model_graph
        size = len(draws)
        colour, chances = self._given
        inputs = list(model_graph.draws)
        noise = np.zeros((size + 1, len(first), self.steps + 1))
        noise[:size, :, 1:] = np.tensordot(colour, draws, 1)
        if len(chances) > 1:
            inputs.append(model_graph.choice)
            noise[-1] = np.column_stack([np.searchsorted(np.cumsum(chances)[:-1], first), uniforms])
        outputs = self.run.replicate(inputs, noise[: len(inputs)], self.outputs)[:, :, 1:]
        spread = colour @ squared(outputs[2 * size :].mean(axis=1), size) @ colour.T
        return SystemPaths(outputs[:size], outputs[size : 2 * size], spread)

    def calm(self) -> SystemPaths:
        """With no shocks."""
        return self.paths(np.zeros((self.problem.size, 1, self.steps)), np.zeros(0), np.zeros(1))

    def responses(self, sizes: Floats) -> Floats:
        """By lag, series and shock: half the gap between these shocks up and down, per unit."""
        size = len(sizes)
        inputs = [*self.model_graph.pushes, *self.model_graph.draws]
        noise = np.zeros((2 * size, 2 * size, self.steps))  # with no draws left from earlier paths
        noise[:size, :, 0] = np.hstack([np.diag(sizes), -np.diag(sizes)])
        responses = self.run.replicate(inputs, noise, self.model_graph.y).transpose(2, 0, 1)
        responses = (responses[:, :, :size] - responses[:, :, size:]) / (2 * sizes)
        responses[0] = np.eye(size)
        return responses
