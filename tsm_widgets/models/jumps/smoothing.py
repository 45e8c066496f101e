"""The level and the jumps, given the whole series.

The filter merges histories, so it can forget that a jump is permanent; smoothed through it, the
Nile has a 13% chance of a jump in 1888, where the true one is 4e-10. So the counts are sampled.
"""

import numpy as np

from ...arrays import Floats
from ...kernels.jump_smoother import sweep
from .process import JumpProcess


def smooth(process: JumpProcess, y: Floats) -> tuple[Floats, Floats]:
    """The expected level and the chance of a jump at each of `y`. The seed is fixed."""
    chances = process.weights()[0]
    rng = np.random.default_rng(0)
    n = len(y)
    with np.errstate(divide="ignore"):
        log_prior = np.log(chances)
    sweeps = int(np.clip(5e6 / (n * len(chances)), 400, 10_000))
    theta = process.theta
    centred = y - y[0]
    counts = np.full(n, float(chances.argmax()))
    later = np.empty((2, n))
    work = np.empty((2, len(chances)))
    sums = np.zeros((2, n))
    for i in range(-sweeps // 10, sweeps):
        if i == 0:
            sums[:] = 0.0
        sweep(theta, log_prior, centred, 1 - rng.random((2, n)), counts, later, work, sums)
    return y[0] + sums[0] / sweeps, sums[1] / sweeps
