"""Running many seeded replications of one task."""

import contextlib
import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from ..checks import generator, whole
from ..errors import Cancelled, SpecificationError, TsmError
from .progress import Progress, Reporter, reporter

MAX_REPLICATIONS = 1_000_000
_CHUNK = 8

Task = Callable[[np.random.Generator], Any]


class Run(NamedTuple):
    """By replication: the results, and the reasons for the failures."""

    results: dict[int, Any]
    failures: dict[int, str]
    cancelled: bool


def _chunk(task: Task, entropy: int, numbers: range) -> Run:
    run = Run({}, {}, False)
    for number in numbers:
        rng = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(number,)))
        try:
            run.results[number] = task(rng)
        except TsmError as error:
            run.failures[number] = str(error)
    return run


def replicate(
    task: Task,
    replications: int,
    *,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
    stage: str = "Replicating",
) -> Run:
    """Each replication has a generator of its own, so no executor or order changes its draws.

    A replication that raises a TsmError counts as failed. Cancelling, or Ctrl-C, keeps those that
    are finished. `executor` is anything with `submit`; by default, a thread for each core.
    """
    replications = whole(replications, "replications", 2, MAX_REPLICATIONS)
    progress, entropy = reporter(progress), int(generator(seed).integers(2**63))
    if executor is not None and not hasattr(executor, "submit"):
        raise SpecificationError("executor must be a concurrent.futures.Executor.", "executor")
    cores, (results, failures, _) = os.cpu_count() or 1, Run({}, {}, False)
    starts, pending = iter(range(0, replications, _CHUNK)), deque[Any]()
    with contextlib.nullcontext(executor) if executor else ThreadPoolExecutor(cores) as pool:
        try:
            while True:
                # Only so much is queued, which bounds both memory and the wait after Cancel.
                while len(pending) < 16 * cores and (start := next(starts, None)) is not None:
                    numbers = range(start, min(start + _CHUNK, replications))
                    pending.append(pool.submit(_chunk, task, entropy, numbers))
                if not pending:
                    return Run(results, failures, False)
                done = pending.popleft().result()
                results.update(done.results)
                failures.update(done.failures)
                if progress is not None:
                    progress(Progress(stage, len(results) + len(failures), replications))
        except (Cancelled, KeyboardInterrupt):
            return Run(results, failures, True)
        finally:
            for future in pending:
                future.cancel()
