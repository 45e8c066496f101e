"""What numba's cache on disk needs to be safe: a key for everything, and no fatal failures."""

import contextlib
import os
import sys
import zlib
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba

#: The kernels' source.
FOLDER = Path(__file__).parents[1]


@cache
def compiler() -> int:
    """A digest of numba, its options and the processor.

    numba numbers its files of machine code anew for each of these, so a process that stops between
    writing the index and the code could otherwise leave the one pointing at the wrong other.
    """
    processor = os.environ.get("NUMBA_CPU_NAME") or llvmlite.binding.get_host_cpu_name()
    key = repr((numba.__version__, sys.version_info[:2], processor))
    return zlib.crc32((FOLDER / "__init__.py").read_bytes() + key.encode())


@cache
def digest(name: str) -> int:
    """Of the compiler, a file of kernels, and those whose kernels it imports."""
    module = sys.modules[name]
    others = {each.py_func.__module__ for each in vars(module).values() if hasattr(each, "py_func")}
    total = zlib.crc32(Path(str(module.__file__)).read_bytes(), compiler())
    for other in sorted(others - {name}):
        total = zlib.crc32(other.encode(), total ^ digest(other))
    return total


@cache
def sources() -> int:
    """A digest of the compiler and of every kernel."""
    return zlib.crc32(b"".join(map(Path.read_bytes, sorted(FOLDER.glob("*.py")))), compiler())


def cache_folder(kernel: Any) -> Path | None:
    """None if no folder can be written to, or nothing is compiled."""
    folder = kernel.stats.cache_path if hasattr(kernel, "stats") else None
    return None if folder is None else Path(folder)


def is_cached(kernel: Any) -> bool:
    """Whether there is fresh machine code for it on disk. This is far quicker than loading it."""
    if (folder := cache_folder(kernel)) is None:
        return False
    try:
        index = kernel._cache._cache_file._load_index
    except AttributeError:  # it is private to numba. Without it, we compile as numba would.
        return True
    try:
        return any((folder / name).exists() for name in index().values())
    except Exception:  # unpickling a damaged file can raise anything
        return False


class _Forgiving:
    """numba's cache, but a damaged file is a miss and a full disk is no error."""

    def __init__(self, inner: Any) -> None:
        self.inner = inner

    def __getattr__(self, name: str) -> Any:
        return getattr(self.inner, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return self.inner.load_overload(*arguments)
        except Exception:  # unpickling can raise anything
            with contextlib.suppress(OSError):
                self.inner.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(Exception):  # it reads the index first
            self.inner.save_overload(*arguments)


def forgive(dispatcher: Any) -> Any:
    if hasattr(getattr(dispatcher, "_cache", None), "load_overload"):  # it is private to numba
        dispatcher._cache = _Forgiving(dispatcher._cache)
    return dispatcher
