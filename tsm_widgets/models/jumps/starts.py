"""Starting values. The likelihood is a mixture's, with a maximum for each story of the jumps."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Floats

# Pairs of a jump rate and the noise's share of the variance of the changes.
_STORIES = ((0.25, 0.4), (0.05, 0.7), (0.6, 0.1), (0.9, 0.7), (0.3, 0.03))


def starts_for(changes: Floats) -> Iterator[Floats]:
    mean = changes.mean()
    variance = changes.var()
    centre = np.median(changes)
    carryover = 0.3 * (np.corrcoef(changes[1:], changes[:-1])[0, 1] > 0)
    for rate, share in _STORIES:
        size = np.clip((mean - centre) / rate, -(variance**0.5), variance**0.5)
        spread = (1 - share) * variance / rate
        yield np.array([mean - rate * size, size, share * variance / 2, spread, rate, carryover])
    # Almost no noise: the periods without a jump are the tightest cluster of the changes.
    ordered = np.sort(changes)
    width = max(len(changes) // 12, 2)
    low = (ordered[width:] - ordered[:-width]).argmin()
    cluster = ordered[low : low + width + 1]
    size = (mean - cluster.mean()) / (0.9 + 0.9 * carryover)
    yield np.array([cluster.mean(), size, cluster.var() / 2, variance / 1.1, 0.9, carryover])
    # Rare jumps, as large as the largest fall or rise.
    rate = min(2 / len(changes), 0.1)
    for size in (changes.min() - centre, changes.max() - centre):
        noise = 0.4 * variance
        yield np.array([mean - rate * size, 0.8 * size, noise, 0.1 * variance, rate, carryover])
