"""One process that compiles every kernel into the cache, and then ends.

A thread would not do: it would hold Python's lock, and numba's, for a minute or two. The process
claims the work with a file in the cache's folder, which it touches for as long as it lives.
"""

import contextlib
import math
import os
import site
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numba

from .caching import FOLDER, sources

ANNOUNCEMENT = (
    "Compiling for this computer in the background, the first time only. Models run more slowly "
    "until that process ends, which it does by itself in a few minutes. TSM_WARMUP=off prevents it."
)
#: In seconds: how often the claim is touched, how old a dead one is, and how often we look.
_PULSE = 2.0
_DEAD = 120.0
_LOOK_EVERY = 5.0
_COMMAND = "from tsm_widgets import warmup; warmup.in_the_background()"
#: How far the compiling gives way to other work. Much more, and a busy computer would starve it.
_NICENESS = 8

_lock = threading.Lock()
_looked = -math.inf
_is_running = False
_has_started = False


def _claim_in(folder: Path) -> Path:
    return folder / f"compiling-{sources():08x}"


def _is_alive(claim: Path) -> bool:
    try:
        return abs(time.time() - claim.stat().st_mtime) < _DEAD
    except OSError:
        return False


def ensure(folder: Path, announce: Callable[[str], None]) -> bool:
    """Whether a process is filling this cache. If none is, one is started, but only once."""
    global _looked, _is_running, _has_started
    if os.environ.get("TSM_WARMUP") == "off":
        return False
    with _lock:
        if time.monotonic() - _looked > _LOOK_EVERY:
            _is_running = _is_alive(_claim_in(folder))
            if not _is_running and not _has_started and _start(_claim_in(folder)):
                _is_running = _has_started = True
                announce(ANNOUNCEMENT)
            _looked = time.monotonic()
        return _is_running


def _environment() -> dict[str, str]:
    """So that the process finds this very package, and this very cache."""
    environment = dict(os.environ, OPENBLAS_NUM_THREADS="1")
    root = str(FOLDER.parents[1])
    if root not in (*site.getsitepackages(), site.getusersitepackages()):
        paths = [root, environment.get("PYTHONPATH", "")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    if given := getattr(numba.config, "CACHE_DIR", ""):
        environment["NUMBA_CACHE_DIR"] = os.path.abspath(given)
    return environment


def _start(claim: Path) -> bool:
    try:
        claim.parent.mkdir(parents=True, exist_ok=True)
        if claim.exists() and not _is_alive(claim):
            claim.unlink()
        claim.touch(exist_ok=False)
    except OSError:  # another process has just claimed it, or the folder cannot be written to
        return False
    try:
        # In a session of its own, it is spared when a notebook's kernel is interrupted.
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _COMMAND],
            env=_environment(),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),  # for Windows
        )
    except OSError:
        claim.unlink(missing_ok=True)
        return False

    def clear_up() -> None:
        if process.wait() != 0:
            claim.unlink(missing_ok=True)

    threading.Thread(target=clear_up, daemon=True).start()
    return True


@contextlib.contextmanager
def claimed(folder: Path, *, is_background: bool) -> Iterator[None]:
    """Keep the claim fresh. A background process ends at once if its claim is deleted."""
    claim = _claim_in(folder)
    is_ours = is_background or not _is_alive(claim)
    done = threading.Event()

    def pulse() -> None:
        while not done.wait(_PULSE):
            try:
                os.utime(claim)
            except OSError:
                if is_background:
                    os._exit(0)

    if is_background and not claim.exists():
        os._exit(0)
    if is_background and hasattr(os, "nice"):
        os.nice(_NICENESS)
    with contextlib.suppress(OSError):
        claim.touch()
    thread = threading.Thread(target=pulse, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        if is_ours:
            claim.unlink(missing_ok=True)
