"""exp and log as plain arithmetic, so that a loop which calls them can use vector instructions.

numba calls the C library's, one value at a time. These are written into their callers.
"""

import math
from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np

from .compiling.dispatch import always_interpreted

F = TypeVar("F", bound=Callable[..., object])
_LOG_TWO = math.log(2)


def inlined(function: F) -> F:
    if getattr(numba.config, "DISABLE_JIT", False):
        return cast(F, always_interpreted(function))
    compiled = numba.njit(forceinline=True, error_model="numpy", fastmath={"contract"})(function)
    return cast(F, compiled)


def as_in_math(function: F) -> F:
    """Plain Python has no use for this version, and calls `math`'s function of the same name."""
    function.stands_for = function.__name__  # type: ignore[attr-defined]
    return function


@as_in_math
@inlined
def exp(x: float) -> float:
    """Within the error that rounding x would cause. Below e^-708 it is 0, and above e^709, inf."""
    # With x = k log 2 + r, exp x is 2^k times Taylor's series in r. 2^k is made from its bits.
    clipped = min(max(x, -708.0), 709.0) if x == x else 0.0
    k = np.floor(clipped * (1 / _LOG_TWO) + 0.5)
    r = clipped - k * _LOG_TWO
    high = 1 / 479001600 + r * (1 / 6227020800)
    high = 1 / 40320 + r * (1 / 362880 + r * (1 / 3628800 + r * (1 / 39916800 + r * high)))
    low = 1 / 24 + r * (1 / 120 + r * (1 / 720 + r * (1 / 5040 + r * high)))
    power = np.int64((np.int64(np.int32(k)) + 1023) << 52).view(np.float64)
    value = (1.0 + r * (1.0 + r * (1 / 2 + r * (1 / 6 + r * low)))) * float(power)
    return value if clipped == x else (0.0 if x < 0.0 else x * math.inf)


@as_in_math
@inlined
def log(x: float) -> float:
    """To about the last place. A value below 2^-1022 counts as 0."""
    # The offset is the bits of √½, so that the mantissa falls between that and √2.
    bits = np.float64(x).view(np.int64)
    k = (bits - 0x3FE6A09E667F3BCD) >> 52
    m = float(np.int64(bits - (k << 52)).view(np.float64))
    # With x = 2^k m and s = (m - 1) / (m + 1), log x = k log 2 + 2 (s + s³/3 + s⁵/5 + ...).
    s = (m - 1.0) / (m + 1.0)
    z = s * s
    high = 2 / 13 + z * (2 / 15 + z * (2 / 17 + z * (2 / 19 + z * (2 / 21))))
    low = 2 / 3 + z * (2 / 5 + z * (2 / 7 + z * (2 / 9 + z * (2 / 11 + z * high))))
    value = float(np.int32(k)) * _LOG_TWO + (2.0 * s + s * z * low)
    unusual = x if x > 1.0 else (-math.inf if x >= 0.0 else math.nan)
    return value if 2.2250738585072014e-308 <= x < math.inf else unusual
