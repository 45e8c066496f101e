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


class SelfTimed(NamedTuple):
    """Another process's work, as a function from a number of repeats to the seconds for one."""

    seconds: Callable[[int], float]

    def __call__(self) -> None:
        self.seconds(1)


def agree(task: str, ours: float, theirs: float, slack: float = 1e-3) -> None:
    """A race counts only if our maximum is the peer's, or above it."""
    if not ours > theirs - slack:
        raise SystemExit(f"{task}: our log-likelihood is {ours}, below the peer's {theirs}.")


def _seconds(call: Callable[[], object], repeats: int) -> float:
    if isinstance(call, SelfTimed):
        return call.seconds(repeats)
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
