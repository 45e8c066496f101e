"""Running a kernel as plain Python, with the arithmetic that it has when compiled.

Python raises an error for 1.0 / 0.0, log(0) or exp(1000), where machine code gives an infinity or
NaN, and searches rely on the second. So a kernel's copy has NumPy's floats for its constants, and
other versions of the `math` functions. It keeps its source lines, so a debugger can stop in it.
"""

import builtins
import math
import threading
import time
from collections.abc import Callable
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


class OutOfTime(Exception):
    """The kernel has run past its deadline."""


class _Deadline(threading.local):
    #: By the thread's processor time, which a busy machine does not use up.
    at = math.inf
    loops = 0


_deadline = _Deadline()


def _range(*limits: Any) -> range:
    """Nearly all of a kernel's time is in loops, so the clock is read as they begin."""
    loop = range(*limits)
    _deadline.loops += 1 + len(loop)
    if _deadline.loops > 10_000:
        _deadline.loops = 0
        if time.thread_time() + 1e-6 * len(loop) > _deadline.at:
            raise OutOfTime
    return loop


def _without_errors(quick: Callable[[Any], float], total: Callable[[Any], Any]) -> Any:
    """`math`'s function is the quicker, and NumPy's has a value everywhere."""

    def function(x: Any) -> Any:
        try:
            return np.float64(quick(x))
        except (ValueError, OverflowError):
            return total(x)

    return function


def _module_like(module: ModuleType, **replaced: Any) -> ModuleType:
    copy = ModuleType(module.__name__)
    vars(copy).update(vars(module), **replaced)
    return copy


_MATH = _module_like(
    math,
    **{
        name: _without_errors(getattr(math, name), getattr(np, name))
        for name in ("exp", "log", "log1p", "sqrt", "sin", "cos", "tanh")
    },
    atan=np.arctan,
    erfc=lambda x: np.float64(math.erfc(x)),
    lgamma=_without_errors(math.lgamma, lambda _: np.float64(math.inf)),
    copysign=np.copysign,
    inf=np.float64(math.inf),
    nan=np.float64(math.nan),
    pi=np.float64(math.pi),
)
# Kernels make an index unsigned only to spare numba a test of its sign.
_NUMPY = _module_like(np, uint64=int)
_BUILTINS = {**vars(builtins), "range": _range, "float": np.float64}


def _with_numpy_floats(constant: Any) -> Any:
    if type(constant) is float:
        return np.float64(constant)
    if type(constant) is tuple:
        return tuple(_with_numpy_floats(each) for each in constant)
    if isinstance(constant, CodeType):
        return constant.replace(co_consts=_with_numpy_floats(constant.co_consts))
    return constant


def _as_interpreted(value: Any) -> Any:
    """What a global name of a kernel stands for in its copy."""
    if value is math:
        return _MATH
    if value is np:
        return _NUMPY
    if (name := getattr(value, "stands_for", None)) is not None:
        return getattr(_MATH, name)
    if hasattr(value, "py_func"):
        return _interpreted(value.py_func)
    return _with_numpy_floats(value)


@cache
def _interpreted(function: FunctionType) -> FunctionType:
    code = function.__code__
    known = function.__globals__
    names = {name: _as_interpreted(known[name]) for name in code.co_names if name in known}
    names |= {"__builtins__": _BUILTINS, "__name__": function.__module__}
    return FunctionType(_with_numpy_floats(code), names)


def run(function: FunctionType, arguments: tuple[Any, ...], seconds: float = math.inf) -> Any:
    """Call a kernel's Python source. Raises OutOfTime after about so many `seconds`."""
    outer = _deadline.at
    _deadline.at = min(outer, time.thread_time() + seconds)
    try:
        with np.errstate(all="ignore"):
            return _as_returned(_interpreted(function)(*_with_numpy_floats(arguments)))
    finally:
        _deadline.at = outer


def _as_returned(value: Any) -> Any:
    """Machine code returns Python's numbers, and not NumPy's."""
    if isinstance(value, tuple):
        return tuple(_as_returned(each) for each in value)
    return value.item() if isinstance(value, np.generic) else value
