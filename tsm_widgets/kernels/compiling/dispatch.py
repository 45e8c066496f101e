"""What happens when a kernel is called that has no machine code yet.

Compiling for a first fit takes many seconds, and a small fit in plain Python takes a fraction of
one. So a kernel that is not in the cache is interpreted, while another process compiles it. A job
that proves too large for that waits for the compiler. A compiled kernel never comes this way.
"""

import contextlib
import functools
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from . import background, interpreter
from .caching import cache_folder, is_cached

#: A job may be interpreted for so many seconds of processor time.
PATIENCE = 3.0
#: So long a pause between two kernels ends a job.
_PAUSE = 1.0
#: With no other process to fill the cache, this one does so after interpreting for so long in all.
_PATIENCE_ALONE = 10.0
#: Arguments with more values than this would take too long, and too much memory to copy.
_MOST_VALUES = 2_000_000
WAITING = "Compiling for this computer. This takes up to a minute, the first time only."


def _to_terminal(text: str) -> None:
    if sys.stderr is not None:
        print(f"tsm_widgets: {text}", file=sys.stderr, flush=True)


class _Job(threading.local):
    """What this thread is doing."""

    must_compile = False
    #: The seconds that it has been interpreted for, and when a kernel last ended.
    spent = 0.0
    ended = -math.inf
    is_too_large = False
    announce: Callable[[str], None] | None = None


_job = _Job()
#: Of the jobs in progress. A thread of a pool speaks through the newest.
_announcers: list[Callable[[str], None]] = []
_spent_in_all = 0.0
_has_said_so = False


@contextlib.contextmanager
def compiled_only() -> Iterator[None]:
    """Within this, the thread waits for the compiler."""
    outer = _job.must_compile
    _job.must_compile = True
    try:
        yield
    finally:
        _job.must_compile = outer


@contextlib.contextmanager
def new_job(announce: Callable[[str], None]) -> Iterator[None]:
    """A job with its own allowance of time, which says through `announce` if it must wait."""
    _job.spent = 0.0
    _job.is_too_large = False
    _job.announce = announce
    _announcers.append(announce)
    try:
        yield
    finally:
        _announcers.remove(announce)
        _job.announce = None


def seconds_interpreted() -> float:
    """For this thread's latest job."""
    return _job.spent


def _say_waiting() -> None:
    global _has_said_so
    if announce := _job.announce or next(reversed(_announcers.copy()), None):
        announce(WAITING)
    elif not _has_said_so:
        _has_said_so = True
        _to_terminal(WAITING)


@contextlib.contextmanager
def without_announcements() -> Iterator[None]:
    """For a command whose whole purpose is to compile."""
    with new_job(lambda _: None), compiled_only():
        yield


def _seconds_left(kernel: Any) -> float:
    """How long this thread may still interpret for. It also sees to the cache being filled."""
    folder = cache_folder(kernel)
    is_helped = folder is not None and background.ensure(folder, _to_terminal)
    if _job.announce is None and time.monotonic() - _job.ended > _PAUSE:
        _job.spent = 0.0
        _job.is_too_large = False
    if _job.must_compile or _job.is_too_large:
        return 0.0
    if not is_helped and _spent_in_all > _PATIENCE_ALONE:
        return 0.0
    return PATIENCE - _job.spent


def will_compile(kernel: Any) -> bool:
    """Whether a call of this kernel, now, would run machine code. If so, any wait is announced."""
    if not hasattr(kernel, "overloads"):
        return False
    if kernel.overloads or is_cached(kernel):
        return True
    if _seconds_left(kernel) > 0:
        return False
    _say_waiting()
    return True


def _arrays_in(arguments: tuple[Any, ...]) -> Iterator[np.ndarray]:
    for each in arguments:
        if isinstance(each, tuple):
            yield from _arrays_in(each)
        elif isinstance(each, np.ndarray):
            yield each


def _interpret_or_compile(kernel: Any, compile_for: Callable[..., Any], *arguments: Any) -> Any:
    global _spent_in_all
    arrays = list(_arrays_in(arguments))
    if sum(array.size for array in arrays) <= _MOST_VALUES:
        written = [(array, array.copy()) for array in arrays if array.flags.writeable]
        began = time.thread_time()
        try:
            return interpreter.run(kernel.py_func, arguments, PATIENCE - _job.spent)
        except (interpreter.OutOfTime, ArithmeticError, ValueError, TypeError, IndexError):
            # The errors are from what Python refuses and machine code does not, as int(nan).
            for array, before in written:
                array[...] = before
        finally:
            _job.spent += time.thread_time() - began
            _spent_in_all += time.thread_time() - began
            _job.ended = time.monotonic()
    _job.is_too_large = True
    _say_waiting()
    try:
        return compile_for(*arguments)(*arguments)
    finally:
        _job.ended = time.monotonic()


def interpreted_at_first(kernel: Any) -> Any:
    """numba asks this private method for something to call when it has no machine code."""
    compile_for = getattr(kernel, "_compile_for_args", None)
    if compile_for is None:
        return kernel

    def choose(*arguments: Any) -> Any:
        if not will_compile(kernel):
            return functools.partial(_interpret_or_compile, kernel, compile_for)
        try:
            return compile_for(*arguments)
        finally:
            _job.ended = time.monotonic()

    kernel._compile_for_args = choose
    return kernel


def always_interpreted(function: Any) -> Any:
    """For NUMBA_DISABLE_JIT=1."""

    @functools.wraps(function)
    def kernel(*arguments: Any) -> Any:
        return interpreter.run(function, arguments)

    kernel.py_func = function  # type: ignore[attr-defined]
    return kernel
