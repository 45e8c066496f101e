"""How often `assess_shocks` is right, on simulated series whose shocks are known."""

from collections import Counter
from collections.abc import Callable, Iterator
from unittest import mock

import numpy as np
from scipy.signal import lfilter

import tsm_widgets as tsm
from tsm_widgets.models.jumps import nested

SERIES = 200
LENGTHS = (10, 20, 50, 100)
KINDS = ("none", "some", "all", "fading", "unclear")
JUMP_RATE = 0.1
JUMP_SIZE = 3.0

#: From a generator and a length to the values, and whether the level jumped at each.
Design = Callable[[np.random.Generator, int], tuple[np.ndarray, np.ndarray]]


def _noise(rng, n):
    return rng.normal(size=n), np.zeros(n, bool)


def _heavy_noise(rng, n):
    return rng.standard_t(4, n), np.zeros(n, bool)


def _jumps(rng, n):
    """Redrawn until there is a jump to find."""
    jumped = np.zeros(n, bool)
    while not jumped[1:].any():
        jumped = rng.random(n) < JUMP_RATE
    level = np.cumsum(jumped * rng.normal(0, JUMP_SIZE, n))
    return level + rng.normal(size=n), jumped


def _walk(rng, n):
    return rng.normal(size=n).cumsum(), np.ones(n, bool)


def _fading(rng, n):
    return lfilter([1], [1, -0.5], rng.normal(size=n + 50))[50:], np.zeros(n, bool)


DESIGNS: dict[str, Design] = {
    "normal noise": _noise,
    "t(4) noise": _heavy_noise,
    "some jumps": _jumps,
    "random walk": _walk,
    "AR(1) of 0.5": _fading,
}


def _sharing_null_draws():
    """With one seed and one length, every series has the same null draws: so make them once."""
    runs = {}
    replicate = nested.replicate

    def once(task, *arguments, **options):
        fit, null, _ = task.args
        if (fit.nobs, null) not in runs:
            runs[fit.nobs, null] = replicate(task, *arguments, **options)
        return runs[fit.nobs, null]

    return mock.patch.object(nested, "replicate", once)


def _scores(name: str, n: int) -> str:
    rng = np.random.default_rng(n)
    kinds = Counter()
    covered = 0
    named = []
    for _ in range(SERIES):
        y, jumped = DESIGNS[name](rng, n + 1)
        found = tsm.assess_shocks(y[:-1], seed=1)
        kinds[found.permanent] += 1
        _, lower, upper = found.forecast().iloc[0]
        covered += lower <= y[-1] <= upper
        if len(found.jumps) <= n / 3:
            named += list(jumped[found.jumps.index])
    shares = ", ".join(f"{kind} {kinds[kind] / SERIES:.0%}" for kind in KINDS)
    text = f"{name}, {n} values: {shares}; the 95% range held {covered / SERIES:.0%}"
    if named and name == "some jumps":
        text += f"; {np.mean(named):.0%} of {len(named)} dates named were jumps"
    return text


def races() -> Iterator[str]:
    with _sharing_null_draws():
        for n in LENGTHS:
            for name in DESIGNS:
                yield _scores(name, n)
