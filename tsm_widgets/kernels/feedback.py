"""A series generated from its own earlier values."""

from ..arrays import Floats, Ints
from . import kernel


@kernel
def feed_back(y: Floats, rows: Ints, drive: Floats, weights: Floats, sources: Ints) -> None:
    """Set y[rows[t]] to drive[t] + Σ weights[j] y[sources[j, t]], for each t in turn."""
    for t in range(len(rows)):
        total = drive[t]
        for j in range(len(weights)):
            total += weights[j] * y[sources[j, t]]
        y[rows[t]] = total


@kernel
def run_states(transition: Floats, pushes: Floats, states: Floats) -> None:
    """From states[0] on: states[t + 1] = T states[t] + pushes[t], with one T or one for each t."""
    for t in range(len(states) - 1):
        now = min(t, len(transition) - 1)
        for i in range(states.shape[1]):
            total = pushes[t, i]
            for j in range(states.shape[1]):
                total += transition[now, i, j] * states[t, j]
            states[t + 1, i] = total
