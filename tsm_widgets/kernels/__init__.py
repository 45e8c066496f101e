"""numba kernels: arrays in, arrays out.

Each kernel keeps to one signature (C-contiguous, writable float64 and int64 arrays) and to plain
loops, so that it compiles quickly and once. A kernel calls only kernels of its own file, because
numba's cache does not notice a change in another; `refits.py` says how it is the exception.

A "stack" is a series with its derivatives: row 0 holds the values, and row 1 + j their
derivatives with respect to parameter j.
"""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Compile on first use. Sums may be reordered, but NaN and infinity keep their meaning."""
    jit = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "reassoc"})
    return cast(F, jit(function))
