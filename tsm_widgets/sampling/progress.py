"""How long work reports, and how it is stopped."""

import sys
import time
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NamedTuple

from ..errors import Cancelled, SpecificationError


class Progress(NamedTuple):
    """What a `progress` callback receives. The callback may raise `Cancelled` to stop the work."""

    stage: str
    done: int
    total: int | None = None
    criterion: float | None = None
    #: Where the work can show itself unfinished: a function that gives the result so far.
    so_far: Callable[[], Any] | None = None
    #: In a search: a function that gives the criterion at every step so far.
    trace: Callable[[], list[float]] | None = None

    def __repr__(self) -> str:
        of = f" of {self.total:,}" if self.total else ""
        criterion = "" if self.criterion is None else f", criterion {self.criterion:.8g}"
        return f"{self.stage}: {self.done:,}{of}{criterion}"


Reporter = Callable[[Progress], object]
#: A form's worker sets this, so that it can also stop work that takes no `progress`.
is_wanted: ContextVar[Callable[[], bool]] = ContextVar("is_wanted", default=lambda: True)


def stop_if_unwanted() -> None:
    if not is_wanted.get()():
        raise Cancelled


class Bar:
    """A progress bar, in a terminal or a notebook, that appears after `delay` seconds."""

    def __init__(self, delay: float = 0.0) -> None:
        self.shows_at = time.monotonic() + delay
        self.bar: Any = None

    def __call__(self, step: Progress) -> None:
        if self.bar is None and time.monotonic() >= self.shows_at:
            from tqdm.auto import tqdm  # slow to import

            self.bar = tqdm(
                desc=step.stage, total=step.total, initial=step.done, unit="", leave=False
            )
        if self.bar is not None:
            self.bar.desc = step.stage
            self.bar.total = step.total
            self.bar.update(step.done - self.bar.n)

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()
        self.bar = None

    __del__ = close


def reporter(progress: Any) -> Reporter | None:
    if progress is None or progress is False:
        return None
    if progress is True:
        return Bar()
    if not callable(progress):
        raise SpecificationError(
            "progress must be True, for a bar, or a function of one argument, such as print, not "
            f"{progress!r}.",
            "progress",
        )
    return progress


def watched(progress: Any) -> Reporter | None:
    """For long runs: by default a bar after two seconds, if anyone is there to see it."""
    kernel = getattr(
        getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)(), "kernel", None
    )
    if progress is None and (kernel is not None or (sys.stderr and sys.stderr.isatty())):
        return Bar(2.0)
    return reporter(progress)
