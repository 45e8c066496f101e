"""A criterion that is one kernel, so that a local search runs without Python and its lock."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import types

from ..arrays import Floats
from ..kernels.compiling.dispatch import will_compile
from ..kernels.quasi_newton import CRITERION, ascend


@cache
def _address(kernel: Any) -> int:
    """A kernel is passed by its address. Passed as itself, it would defeat numba's cache."""
    wrapped: Any = types.CompileResultWAP(kernel.get_compile_result(CRITERION))
    return wrapped.__wrapper_address__()


def _has_address(kernel: Any) -> bool:
    """Both the criterion and the search that calls it must be machine code."""
    return will_compile(kernel) and will_compile(ascend)


class Compiled(NamedTuple):
    """`kernel(theta, settings, data, gradient)` fills the gradient and returns the value."""

    kernel: Callable[[Floats, Floats, Floats, Floats], float]
    settings: Floats
    data: Floats
    #: `guide(theta, settings, data, out)` fills zeros with the search's `information`.
    guide: Callable[[Floats, Floats, Floats, Floats], None] | None = None
    #: Given only for a stand-in, which is quicker than the problem's `objective` but less sure, and
    #: does not reach far beyond the canonical points: whether a point is well beyond them.
    strays: Callable[[Floats], bool] | None = None

    def __call__(self, theta: Floats) -> tuple[float, Floats]:
        gradient = np.empty(len(theta))
        return self.kernel(theta, self.settings, self.data, gradient), gradient

    def ascend(self, *search: Floats) -> int:
        """Search for a while: briefly on long data, so that the work can be cancelled."""
        calls = min(1 + 200_000 // self.data.shape[1], 30 if self.strays else 200)
        if _has_address(self.kernel):
            return ascend(_address(self.kernel), self.settings, self.data, calls, *search)
        in_python: Any = ascend
        return in_python.py_func(self.kernel, self.settings, self.data, min(calls, 5), *search)
