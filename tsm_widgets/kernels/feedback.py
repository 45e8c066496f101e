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
