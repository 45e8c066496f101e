"""Work off the interface's thread. In each lane the newest job wins."""

import importlib
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numba.core import event

from ..errors import Cancelled
from ..kernels.compiling import dispatch
from ..report.numbers import decimals
from ..sampling.progress import Progress, Reporter, is_wanted
from .pacing import Pace

# More often than this, updates would meet Jupyter's rate limit and the last would be lost.
_REPORT_EVERY = 0.1
#: So much of the time in kernels that are not yet compiled does not count against a live refit.
_INTERPRETED_DISCOUNT = 0.8
_running = threading.local()


@dataclass(eq=False)
class Job:
    label: str
    work: Callable[[Reporter], Any]
    done: Callable[[Any], object]
    failed: Callable[[Exception], None]
    #: Takes unfinished results, from work that has them.
    interim: Callable[[Any], None] | None = None
    #: Takes a search's criterion at every step so far.
    searching: Callable[[list[float]], None] | None = None
    #: The newest unfinished result, if the page was too busy to be sent it.
    undrawn: Any = None
    cancelled: bool = False
    fraction: float | None = None
    #: Processor time, without the compiling and loading of kernels.
    seconds: float = 0.0


class _Loading(event.Listener):
    """Times numba's lock, which is held both to compile a kernel and to read it from the cache."""

    def on_start(self, _: Any) -> None:
        _running.depth = getattr(_running, "depth", 0) + 1
        if _running.depth == 1:
            _running.since = time.thread_time()

    def on_end(self, _: Any) -> None:
        _running.depth -= 1
        if _running.depth == 0:
            _running.spent = getattr(_running, "spent", 0) + time.thread_time() - _running.since


event.register("numba:compiler_lock", _Loading())


class Worker:
    """`done`, `failed` and `show` are called holding `lock`, as the interface's callbacks are."""

    def __init__(
        self, lock: threading.RLock, show: Callable[[Job | None], None], pace: Pace
    ) -> None:
        self._changed = threading.Condition(lock)
        self._show = show
        self._pace = pace
        self._jobs: dict[str, Job] = {}
        self._threads: set[str] = set()
        #: While this is clear, finished work waits to be delivered.
        self.may_deliver = threading.Event()
        self.may_deliver.set()

    def submit(self, lane: str, job: Job) -> None:
        with self._changed:
            self._drop(lane)
            self._jobs[lane] = job
            if lane not in self._threads:
                self._threads.add(lane)
                threading.Thread(target=self._serve, args=(lane,), daemon=True).start()
            self._update()

    def withdraw(self, lane: str) -> None:
        """Stop a job that is no longer wanted, and tell no one."""
        with self._changed:
            self._drop(lane)
            self._update()

    def cancel(self) -> None:
        with self._changed:
            jobs = list(self._jobs.values())
            for lane in list(self._jobs):
                self._drop(lane)
            # This goes first, so that the page shows it before it draws what was finished.
            self._update()
            for job in jobs:
                if job.interim and job.undrawn is not None:
                    job.interim(job.undrawn)
                job.failed(Cancelled())

    def wait(self, timeout: float | None = None) -> bool:
        """Block until there is nothing left to do."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._jobs, timeout)

    def is_busy(self, but: str) -> bool:
        """Whether there is work in any lane whose name does not start with `but`."""
        with self._changed:
            return any(not lane.startswith(but) for lane in self._jobs)

    def has_job(self, lane: str) -> bool:
        with self._changed:
            return lane in self._jobs

    def _drop(self, lane: str) -> None:
        if job := self._jobs.pop(lane, None):
            job.cancelled = True

    def _update(self) -> None:
        self._show(next(reversed(self._jobs.values()), None))
        self._changed.notify_all()

    def _serve(self, lane: str) -> None:
        while True:
            with self._changed:
                job = self._jobs.get(lane)
                if job is None:
                    self._threads.discard(lane)
                    return
            outcome, error = self._run(job)
            self.may_deliver.wait()
            with self._changed:
                if not job.cancelled:
                    del self._jobs[lane]
                    self._deliver(job, outcome, error)

    def _deliver(self, job: Job, outcome: Any, error: Exception | None) -> None:
        try:
            if error is None:
                job.done(outcome)
        except Exception as caught:
            error = caught
        if error is not None:
            job.failed(error)
        self._update()

    def _report(self, job: Job, step: Progress) -> None:
        may_draw = self.may_deliver.is_set()
        # It is worked out even while the page is busy, so that Cancel keeps all that is finished.
        so_far = step.so_far() if job.interim and step.so_far and may_draw else None
        with self._changed:
            if job.cancelled:
                return
            if not self._pace.is_free:
                job.undrawn = so_far if so_far is not None else job.undrawn
                return
            job.fraction = step.done / step.total if step.total else None
            job.label = _describe(step)
            self._update()
            if job.interim and so_far is not None:
                job.undrawn = None
                job.interim(so_far)
            if job.searching and step.trace and may_draw:
                job.searching(step.trace())
            self._pace.update_was_sent()

    def _run(self, job: Job) -> tuple[Any, Exception | None]:
        reported = time.monotonic()

        def announce(label: str) -> None:
            with self._changed:
                job.label = label
                self._update()

        def progress(step: Progress) -> None:
            nonlocal reported
            if job.cancelled:
                raise Cancelled
            if time.monotonic() - reported > _REPORT_EVERY:
                self._report(job, step)
                reported = time.monotonic()

        # Loaded here, its one-off cost cannot make a quick fit look too slow to be live.
        importlib.import_module("scipy.optimize")
        _running.spent = 0.0
        is_wanted.set(lambda: not job.cancelled)
        began = time.thread_time()
        try:
            with dispatch.new_job(announce):
                return job.work(progress), None
        except Exception as error:
            return None, error
        finally:
            slowness = _INTERPRETED_DISCOUNT * dispatch.seconds_interpreted()
            job.seconds = time.thread_time() - began - _running.spent - slowness


def _describe(step: Progress) -> str:
    if step.total:
        return f"{step.stage}: {step.done:,} of {step.total:,}"
    criterion = "" if step.criterion is None else f", criterion {decimals(step.criterion)}"
    return f"{step.stage}: step {step.done:,}{criterion}" if step.done else step.stage
