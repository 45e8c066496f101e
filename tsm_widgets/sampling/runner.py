"""Running one task many times: seeded replications, or once for each of many things."""

import contextlib
import os
import time
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..checks import generator, whole
from ..errors import Cancelled, EstimationError, SpecificationError, TsmError
from ..report.numbers import count
from .progress import Progress, Reporter, reporter

MAX_REPLICATIONS = 1_000_000
# Tasks go out in chunks of about this long: short enough to cancel, long enough to be cheap.
_CHUNK_SECONDS = 0.02


class Run(NamedTuple):
    """By the task's number: the results, and the reasons for the failures."""

    results: dict[int, Any]
    failures: dict[int, str]
    cancelled: bool

    @property
    def warnings(self) -> tuple[str, ...]:
        found = ["The run was cancelled; these are the results that it had."] * self.cancelled
        for reason, _ in Counter(self.failures.values()).most_common(1):
            failed = count(len(self.failures), "replication")
            found.append(f"{failed} failed, most often thus: {reason}")
        return tuple(found)


def _chunk(task: Callable[[int], Any], numbers: range) -> tuple[Run, float]:
    run, began = Run({}, {}, False), time.perf_counter()
    for number in numbers:
        try:
            run.results[number] = task(number)
        except TsmError as error:
            run.failures[number] = str(error)
    return run, (time.perf_counter() - began) / len(numbers)


def run_each(
    task: Callable[[int], Any],
    total: int,
    stage: str,
    *,
    executor: Any = None,
    progress: Reporter | None = None,
    interim: Callable[[Run], Any] | None = None,
) -> Run:
    """`task(0)` to `task(total - 1)`. One that raises a TsmError counts as failed.

    Cancelling, or Ctrl-C, keeps those that are finished. `executor` is anything with `submit`; by
    default, a thread for each core. `interim` makes a result of the run so far.
    """
    progress = reporter(progress)
    if executor is not None and not hasattr(executor, "submit"):
        raise SpecificationError("executor must be a concurrent.futures.Executor.", "executor")
    cores, (results, failures, _) = os.cpu_count() or 1, Run({}, {}, False)
    start, size, pending = 0, 1, deque[Any]()
    with contextlib.nullcontext(executor) if executor else ThreadPoolExecutor(cores) as pool:
        try:
            while start < total or pending:
                # Only so much is queued, which bounds both memory and the wait after Cancel.
                while len(pending) < 16 * cores and start < total:
                    numbers = range(start, start := min(start + size, total))
                    pending.append(pool.submit(_chunk, task, numbers))
                done, seconds = pending.popleft().result()
                size = int(min(_CHUNK_SECONDS / (seconds + 1e-6), 1000, total / 50)) + 1
                results.update(done.results)
                failures.update(done.failures)
                if progress is not None:
                    so_far = interim and partial(interim, Run(results, failures, False))
                    progress(Progress(stage, len(results) + len(failures), total, None, so_far))
            return Run(results, failures, False)
        except (Cancelled, KeyboardInterrupt):
            return Run(results, failures, True)
        finally:
            for future in pending:
                future.cancel()


def _seeded(task: Callable[[np.random.Generator], Any], entropy: int, number: int) -> Any:
    return task(np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(number,))))


def replicate(
    task: Callable[[np.random.Generator], Any],
    replications: int,
    stage: str,
    *,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> Run:
    """Each replication has a generator of its own, so no executor or order changes its draws."""
    replications = whole(replications, "replications", 2, MAX_REPLICATIONS)
    seeded = partial(_seeded, task, int(generator(seed).integers(2**63)))
    run = run_each(seeded, replications, stage, executor=executor, progress=progress)
    if len(run.results) < 2:
        if run.cancelled:
            raise Cancelled
        raise EstimationError(f"The replications failed. {next(iter(run.failures.values()))}")
    return run
