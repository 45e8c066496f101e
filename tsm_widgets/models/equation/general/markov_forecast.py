"""The mean and the standard error of a Markov-switching forecast (TSM §9.5.4).

Given its history of regimes, each value is linear in those before it. So the first two moments
follow a recursion, which weights every path of regimes by its own probability.
"""

from collections.abc import Callable

import numpy as np

from ....arrays import Floats
from ....errors import SpecificationError
from ....estimation.tape import Tape
from ....remedies import USE_MONTE_CARLO, advice
from ..forecasting import ForecastMoments, Simulated
from .generation import Generator
from .model_graph import ModelGraph

MAX_WORK = 3e8


def _filtered(generator: Generator, push: float) -> tuple[Floats, Floats]:
    """Each history's shocks if the series stood still, and the transition matrices."""
    problem = generator.problem
    steps = generator.steps
    theta = generator.theta
    stop = generator.start + steps
    columns = generator.columns_at_anchor(push)
    model_graph = ModelGraph(problem.design, problem.layout, stop, columns, generator.presamples)
    shocks = [state.u for state in model_graph.states]
    moves = model_graph.moves
    run = Tape(model_graph.graph, [*shocks, *(e for row in moves for e in row)], len(theta)).run(
        theta
    )
    return (
        np.array([run[u][-steps:] for u in shocks]),
        np.array([[run[each][-steps:] for each in row] for row in moves]),
    )


def _advanced(moments: Floats, moves: Floats) -> Floats:
    """From this date's histories to the next one's."""
    count = len(moves)
    tail = moments.shape[1:]
    if len(moments) == count:
        return np.tensordot(moves.T, moments, 1)
    kept = moments.reshape(count, -1, count, *tail).sum(axis=2)
    return (moves.T[:, :, None, None, None] * kept).reshape(-1, *tail)


def analytic(generator: Generator, simulated: Callable[[], Simulated]) -> ForecastMoments:
    problem = generator.problem
    steps = generator.steps
    first = generator.first_step
    if not problem.is_linear or first is None:
        raise SpecificationError(
            advice(
                "With Markov regimes and a nonlinear mean, or transitions that depend on the "
                "series, there is no analytic forecast, so ",
                USE_MONTE_CARLO,
                ".",
            ),
            "method",
        )
    push = float(np.sqrt(first.variance[0]))
    still, moves = _filtered(generator, 0.0)
    pushed, _ = _filtered(generator, push)
    weights = (still - pushed)[:, 1:] / push
    noise = 1e-12 + 1e-14 * abs(generator.anchor) / push
    reach = int(np.flatnonzero(np.append(1, np.abs(weights).max(axis=0) > noise))[-1])
    if steps * len(still) * (reach + 1) ** 2 > MAX_WORK:
        raise SpecificationError(
            advice(
                f"{steps:,} steps are too many for this model's analytic forecast. Ask for "
                "fewer, or ",
                USE_MONTE_CARLO,
                ".",
            ),
            "steps",
        )
    variances = np.tile(first.variances, steps)
    notes = []
    if problem.model.variance and steps > 1:
        paths = simulated()
        for j, rows in enumerate(np.split(variances, len(moves))):
            inside = paths.regime[:, 1:] == j
            totals = (paths.variance[:, 1:] * inside).sum(axis=0) + rows[:, 0].mean() * 1e-9
            rows[:, 1:] = totals / (inside.sum(axis=0) + 1e-9)
        notes.append(f"The shocks' variances are means over {len(paths.y):,} simulated paths.")
    # E[x x' 1(history)], where x is 1 and then the latest values, less the anchor.
    moments = np.zeros((len(still), reach + 1, reach + 1))
    by_step = []
    moments[:, 0, 0] = first.weights[:, 0]
    for k in range(steps):
        moments = _advanced(moments, moves[..., k]) if k else moments
        # In each history the next value is y = a'x + u. So with M for its moments,
        # E[x y] = M a, and E[y²] = a'M a + P(history) Var u. Then y joins x.
        loadings = np.column_stack([-still[:, k], weights[:, :reach]])
        cross = np.einsum("sij,sj->si", moments, loadings)
        shock = moments[:, 0, 0] * variances[:, k]
        square = (cross * loadings).sum(axis=1) + shock
        mean = cross[:, 0].sum()
        by_step.append((generator.anchor + mean, square.sum() - mean**2, shock.sum()))
        if reach:
            source = [0, 0, *range(1, reach)]
            moments = moments[:, source][:, :, source]
            moments[:, 1, :] = moments[:, :, 1] = cross[:, source]
            moments[:, 1, 1] = square
    mean, mse, variance = np.array(by_step).T
    return ForecastMoments(mean, mse, variance, True, tuple(notes))
