"""numba kernels: arrays in, arrays out.

Each kernel keeps to one signature (C-contiguous, writable float64 and int64 arrays) and to plain
loops, so that it compiles quickly and once. numba compiles a callee again for each literal integer
or boolean that it is given, so constants are passed as floats.

Until it is compiled, a kernel runs as plain Python. So it never reads past an array's end, and it
does no arithmetic on two booleans, for which NumPy has other rules.

A "stack" is a series with its derivatives: row 0 holds the values, and row 1 + j their
derivatives with respect to parameter j. An "adjoint" carries the derivatives of one total
backwards through a recursion, which costs the same for any number of parameters. In an adjoint,
`by_x` is the derivative of that total with respect to `x`.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from .compiling.caching import digest, forgive
from .compiling.dispatch import always_interpreted, interpreted_at_first

F = TypeVar("F", bound=Callable[..., object])


def _compiled(function: Any, *liberties: str) -> Any:
    if getattr(numba.config, "DISABLE_JIT", False):
        return always_interpreted(function)
    # numba's cache notices no change in a callee of another file, but goes by this name.
    function.__qualname__ += f"_{digest(function.__module__):08x}"
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {*liberties}}
    try:
        compiled: Any = forgive(numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the package's folder nor the user's can be written to
        compiled = numba.njit(**options)(function)
    # numba would pickle its source, and the process that unpickled it would compile that afresh.
    compiled.__reduce_ex__ = lambda _: function.__name__
    return interpreted_at_first(compiled)


def kernel(function: F) -> F:
    """Compile on first use. Sums may be reordered, but NaN and infinity keep their meaning."""
    return cast(F, _compiled(function, "contract", "reassoc"))


def in_order(function: F) -> F:
    """A kernel whose sums keep their order, as a recursion's must if its newest term comes last."""
    return cast(F, _compiled(function, "contract"))
