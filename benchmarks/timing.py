"""Timing two calls in turn, so that a busy machine slows both alike."""

import statistics
import time
from collections.abc import Callable
from typing import NamedTuple


class Race(NamedTuple):
    task: str
    peer: str
    ours: float
    theirs: float

    def __str__(self) -> str:
        times = f"{1e3 * self.ours:.2f} ms against {self.peer}'s {1e3 * self.theirs:.2f} ms"
        return f"{self.task}: {times}, {self.theirs / self.ours:.2f} times its speed"


def _seconds(call: Callable[[], object], repeats: int) -> float:
    began = time.perf_counter()
    for _ in range(repeats):
        call()
    return (time.perf_counter() - began) / repeats


def race(
    task: str,
    ours: Callable[[], object],
    peer: str,
    theirs: Callable[[], object],
    *,
    rounds: int = 21,
    repeats: int = 10,
) -> Race:
    """Median times per warm call."""
    ours(), theirs()
    times = [(_seconds(ours, repeats), _seconds(theirs, repeats)) for _ in range(rounds)]
    return Race(task, peer, *map(statistics.median, zip(*times, strict=True)))
