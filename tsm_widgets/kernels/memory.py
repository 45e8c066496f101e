"""FIGARCH's and HYGARCH's weights on past news: TSM (9.13)."""

from ..arrays import Floats
from . import kernel
from .passes import FORWARDS, add, divide


@kernel
def memory_weights(phi: Floats, beta: Floats, d: float, amplitude: float, out: Floats) -> None:
    """The stack of -(1 - φ(L)) [1 + amplitude ((1 - L)^d - 1)] / (1 - β(L)), from lag 0.

    It is added into a zeroed `out`, and its derivatives are by φ, β, d and the amplitude.
    """
    weights, by_d, by_amplitude, term, slope = out[0], out[-2], out[-1], 1.0, 0.0
    for j in range(1, len(weights)):
        inverse = 1.0 / j
        ratio = (j - 1 - d) * inverse
        term, slope = term * ratio, slope * ratio - term * inverse
        by_amplitude[j], by_d[j] = -term, -amplitude * slope
    weights[0] = -1.0
    add(amplitude, by_amplitude, weights)
    for row in (weights, by_d, by_amplitude):
        divide(row, -1.0, beta, FORWARDS)
    for i in range(len(phi)):
        add(-1.0, weights, out[1 + i][i + 1 :])
    for row in (weights, by_d, by_amplitude):
        for j in range(len(row) - 1, 0, -1):
            for i in range(min(len(phi), j)):
                row[j] -= phi[i] * row[j - 1 - i]
    for i in range(len(beta)):
        add(1.0, weights, out[1 + len(phi) + i][i + 1 :])
        divide(out[1 + len(phi) + i], -1.0, beta, FORWARDS)
