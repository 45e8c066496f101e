"""numba kernels: arrays in, arrays out.

Each kernel keeps to one signature (C-contiguous, writable float64 and int64 arrays) and to plain
loops, so that it compiles quickly and once. numba compiles a callee again for each literal integer
or boolean that it is given, so constants are passed as floats.

A "stack" is a series with its derivatives: row 0 holds the values, and row 1 + j their
derivatives with respect to parameter j. To "pull" is to carry the derivatives of one total
backwards, which costs the same for any number of parameters.
"""

import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., object])


@cache
def _digest(name: str) -> int:
    """Of a file of kernels, and of those whose kernels it imports."""
    module = sys.modules[name]
    others = {each.py_func.__module__ for each in vars(module).values() if hasattr(each, "py_func")}
    total = zlib.crc32(Path(str(module.__file__)).read_bytes())
    for other in sorted(others - {name}):
        total = zlib.crc32(other.encode(), total ^ _digest(other))
    return total


def _compiled(function: Any, *liberties: str) -> Any:
    # numba's cache notices no change in a callee of another file, but goes by this name.
    function.__qualname__ += f"_{_digest(function.__module__):08x}"
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {*liberties}}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the package's folder nor the user's can be written to
        return numba.njit(**options)(function)


def kernel(function: F) -> F:
    """Compile on first use. Sums may be reordered, but NaN and infinity keep their meaning."""
    return cast(F, _compiled(function, "contract", "reassoc"))


def in_order(function: F) -> F:
    """A kernel whose sums keep their order, as a recursion's must if its newest term comes last."""
    return cast(F, _compiled(function, "contract"))
