"""A new process: the import, and the first fit with the kernels cached."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from .timing import Race, race

_SERIES = "import numpy as np; y = np.random.default_rng(0).standard_t(5, 2000); "


def _python(code: str) -> partial:
    return partial(subprocess.run, [sys.executable, "-c", code], check=True)


def races() -> Iterator[Race]:
    yield race(
        "Importing", _python("import tsm_widgets"), "pandas, scipy.optimize and numba",
        _python("import pandas, scipy.optimize, numba"), rounds=7, repeats=1,
    )  # fmt: skip
    yield race(
        "A new process's first GARCH fit",
        _python(f"{_SERIES}from tsm_widgets import *; Equation(variance=GARCH()).fit(y).cov"),
        "arch",
        _python(f"{_SERIES}import arch; arch.arch_model(y).fit(disp='off').std_err"),
        rounds=7, repeats=1,
    )  # fmt: skip
