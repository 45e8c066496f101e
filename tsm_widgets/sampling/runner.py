"""Running one task many times: seeded replications, or once for each of many things."""

import contextlib
import pickle
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..checks import generator, whole
from ..errors import Cancelled, EstimationError, SpecificationError, TsmError
from ..hosting import check_replications
from ..kernels.compiling.dispatch import compiled_only
from ..report.numbers import count
from .checkpoint import Checkpoint
from .pools import is_lost, pool_for
from .progress import Bar, Progress, Reporter, reporter

MAX_REPLICATIONS = 1_000_000


class Run(NamedTuple):
    """By the task's number: the results, and the reasons for the failures."""

    results: dict[int, Any]
    failures: dict[int, str]
    cancelled: bool
    #: Why it stopped, if no one asked it to.
    fault: str = ""

    @property
    def warnings(self) -> tuple[str, ...]:
        why = self.fault or "The run was cancelled"
        doubts = [f"{why}; these are the results that it had."] if self.cancelled else []
        for reason, _ in Counter(self.failures.values()).most_common(1):
            failed = count(len(self.failures), "replication")
            doubts.append(f"{failed} failed, most often thus: {reason}")
        return tuple(doubts)


def _chunk(task: Any, numbers: range) -> tuple[Run, float]:
    """A task with a `batch` method does many at once, and gives None for those that it leaves."""
    run = Run({}, {}, False)
    began = time.perf_counter()
    together = task.batch(numbers) if hasattr(task, "batch") else [None] * len(numbers)
    for number, result in zip(numbers, together, strict=True):
        try:
            run.results[number] = task(number) if result is None else result
        except TsmError as error:
            run.failures[number] = str(error)
        except np.linalg.LinAlgError:
            run.failures[number] = "A matrix was singular or not finite."
    return run, (time.perf_counter() - began) / len(numbers)


def run_each(
    task: Callable[[int], Any],
    total: int,
    stage: str,
    *,
    executor: Any = None,
    progress: Reporter | None = None,
    interim: Callable[[Run], Any] | None = None,
    checkpoint: Checkpoint | None = None,
) -> Run:
    """`task(0)` to `task(total - 1)`. One that meets a TsmError or a singular matrix fails.

    Cancelling, or Ctrl-C, keeps those that are finished, which are always the first so many.
    `interim` makes a result of the run so far.
    """
    progress = reporter(progress)
    run = Run({}, {}, False)
    if checkpoint is not None:
        checkpoint.restore(
            run.results, run.failures, total, lambda i: _chunk(task, range(i, i + 1))[0]
        )
    start = len(run.results) + len(run.failures)
    size = 1
    pending = deque[Any]()
    with pool_for(executor, task) as pool:
        try:
            while start < total or pending:
                # Only so much is queued, which bounds both memory and the wait after Cancel.
                while len(pending) < 4 * pool.workers and start < total:
                    numbers = range(start, start := min(start + size, total))
                    pending.append(pool.submit(_chunk, numbers))
                done, seconds = _result(pending.popleft())
                size = (
                    int(min(pool.seconds / (seconds + 1e-6), 1000, total / (12 * pool.workers))) + 1
                )
                run.results.update(done.results)
                run.failures.update(done.failures)
                if checkpoint is not None and checkpoint.is_due:
                    checkpoint.save(run.results, run.failures)
                if progress is not None:
                    so_far = (lambda: interim(run)) if interim and len(run.results) > 1 else None
                    finished = len(run.results) + len(run.failures)
                    progress(Progress(stage, finished, total, None, so_far))
            return run
        except (Cancelled, KeyboardInterrupt):
            return _unbroken(run)._replace(cancelled=True)
        except Exception as error:
            if not is_lost(error):
                raise
            if not run.results:
                raise EstimationError(
                    "The executor's workers died. A process pool may not find a function that "
                    "was defined in a notebook: put it in a module, or use threads or Dask.",
                    "executor",
                ) from None
            return run._replace(cancelled=True, fault="A worker died")
        finally:
            for future in pending:
                with contextlib.suppress(Exception):  # a cluster may be gone
                    future.cancel()
            if isinstance(progress, Bar):
                progress.close()
            if checkpoint is not None:
                checkpoint.save(*_unbroken(run)[:2])


def _result(future: Any) -> tuple[Run, float]:
    try:
        return future.result()
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        if "pickle" not in str(error).lower() and "local object" not in str(error):
            raise
        raise SpecificationError(
            "This executor cannot send a lambda or a nested function to its workers. Define it in "
            "a module, or use threads or Dask.",
            "executor",
        ) from error


def _unbroken(run: Run) -> Run:
    """Ctrl-C may come between a chunk's results and its failures."""
    stop = 0
    while stop in run.results or stop in run.failures:
        stop += 1
    if stop == len(run.results) + len(run.failures):
        return run
    return run._replace(results={i: each for i, each in run.results.items() if i < stop})


@dataclass(frozen=True)
class Seeded:
    """Each replication has a generator of its own, so no executor or order changes its draws.

    It waits for the compiler, so that its last digits do not depend on what was in the cache.
    """

    #: One for each replication in turn, and then round again.
    tasks: tuple[Any, ...]
    entropy: int

    def _generator(self, number: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.entropy, spawn_key=(number,)))

    def __call__(self, number: int) -> Any:
        with compiled_only():
            return self.tasks[number % len(self.tasks)](self._generator(number))

    def batch(self, numbers: range) -> Iterable[Any]:
        together = getattr(self.tasks[0], "batch", None) if len(self.tasks) == 1 else None
        if together is None:
            return [None] * len(numbers)
        with compiled_only():
            return list(together(list(map(self._generator, numbers))))


def replicate(
    task: Any,
    replications: int,
    stage: str,
    *,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
    interim: Callable[[Run], Any] | None = None,
    checkpoint: Any = None,
    label: str = "",
) -> Run:
    """So many calls of `task(rng)`; or of each of a tuple of tasks, which take turns.

    With a `checkpoint`, which is a path, the results must be vectors of one length. It
    resumes only a run with the same `label`.
    """
    tasks = task if type(task) is tuple else (task,)
    total = len(tasks) * whole(replications, "replications", 2, MAX_REPLICATIONS // len(tasks))
    check_replications(int(replications))
    entropy = int(generator(seed).integers(2**63))
    if checkpoint is not None:
        checkpoint = Checkpoint(checkpoint, entropy, seed is None, label)
        entropy = checkpoint.entropy
    options = {"executor": executor, "progress": progress, "interim": interim}
    run = run_each(Seeded(tasks, entropy), total, stage, checkpoint=checkpoint, **options)
    if len(run.results) < 2:
        if run.cancelled:
            raise Cancelled
        raise EstimationError(f"The replications failed. {next(iter(run.failures.values()))}")
    return run
