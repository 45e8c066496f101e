"""First guesses at regimes, for one equation or a system."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import combinations

import numpy as np

from ...arrays import Floats
from ...data.terms import Term
from .spec import Markov, SmoothTransition
from .weights import weights


def smoothed(values: Floats, reach: int) -> Floats:
    reach = min(reach, (len(values) - 1) // 2)
    window = np.bartlett(2 * reach + 3)[1:-1]
    return np.convolve(values, window, "same") / np.convolve(np.ones(len(values)), window, "same")


def likely_transitions(spec: Markov, regime: np.ndarray) -> dict[str, float]:
    """From a guess at each date's regime, made somewhat more lasting."""
    counts = np.ones((spec.regimes, spec.regimes))
    np.add.at(counts, (regime[:-1], regime[1:]), 1.0)
    moves = 0.6 * counts / counts.sum(axis=1, keepdims=True) + 0.38 * np.eye(spec.regimes)
    moves += 0.02 / spec.regimes
    if spec.x:
        return {
            f"logit{i}{j}": math.log(moves[i - 1, j - 1] / moves[i - 1, -1]) for i, j in spec._moves
        }
    return {f"p{i}{j}": moves[i - 1, j - 1] for i, j in spec._moves}


def transition_guesses(
    spec: SmoothTransition,
    by: Floats,
    x: Mapping[Term, Floats],
    fixed: Mapping[str, float],
    start: Callable[[Floats, dict[str, float]], tuple[float, Floats]],
) -> Iterator[Floats]:
    """The best two locations at each of three speeds. `start` fits the rest, with a height."""
    places = np.quantile(by, np.linspace(0.05, 0.95, 8 if spec.double else 19))
    candidates = []
    for speed in (1.5, 5.0, 20.0):
        tried = []
        for locations in combinations(places.tolist(), 1 + spec.double):
            own = {f"{name}_{term.name}": 0.0 for name in spec._locations for term in x}
            own |= dict(zip(spec._locations, locations, strict=True))
            own["speed"] = speed / float(by.std()) ** (1 + spec.double)
            own |= {name: fixed[name] for name in own if name in fixed}
            tried.append(start(np.array(weights(spec, own, by, x)), own))
        candidates += sorted(tried, key=lambda each: -each[0])[:2]
    return (theta for _, theta in sorted(candidates, key=lambda each: -each[0]))
