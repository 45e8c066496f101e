"""Where a run's chunks go: our own threads, any executor, or a Dask cluster."""

import contextlib
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

from ..errors import SpecificationError
from ..hosting import cores


class Pool(NamedTuple):
    #: `submit(function, numbers)` gives the future of `function(task, numbers)`.
    submit: Callable[[Any, range], Any]
    workers: int
    #: How long a chunk should take: short enough to cancel, and long enough to be worth sending.
    seconds: float


def is_lost(error: Exception) -> bool:
    """Whether it says that the workers are gone, and not that the task failed."""
    # By name, since Dask may not be installed.
    from_dask = type(error).__name__ in ("KilledWorker", "ClosedClientError", "CommClosedError")
    return from_dask or isinstance(error, BrokenExecutor | CancelledError)


class _Sealed:
    """Dask would look inside a task that is a tuple or a dataclass, and take it apart."""

    def __init__(self, task: Any) -> None:
        self.task = task

    def __call__(self) -> "_Sealed":
        return self


def _unsealed(function: Any, sealed: _Sealed, numbers: range) -> Any:
    return function(sealed.task, numbers)


@contextlib.contextmanager
def pool_for(executor: Any, task: Any) -> Iterator[Pool]:
    can_submit = hasattr(executor, "submit") and not isinstance(executor, type)
    if not (can_submit or executor is None):
        raise SpecificationError(
            "executor must be a concurrent.futures.Executor or a dask.distributed.Client.",
            "executor",
        )
    if hasattr(executor, "nthreads"):
        # The task goes once. Unlike scattered data, it is made again if its worker dies.
        run = uuid.uuid4().hex
        sent = executor.submit(_Sealed(task), key=f"tsm-task-{run}")

        def submit(function: Any, numbers: range) -> Any:
            key = f"tsm-chunk-{run}-{numbers.start}"
            if executor.status != "running":
                raise BrokenExecutor
            return executor.submit(partial(_unsealed, function, numbers=numbers), sent, key=key)

        yield Pool(submit, max(sum(executor.nthreads().values()), 1), 0.2)
        return
    with contextlib.nullcontext(executor) if executor else ThreadPoolExecutor(cores()) as pool:
        yield Pool(
            lambda function, numbers: pool.submit(function, task, numbers),
            getattr(pool, "_max_workers", None) or cores(),
            0.02 if isinstance(pool, ThreadPoolExecutor) else 0.2,
        )
