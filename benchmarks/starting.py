"""A new process: the import, and the first fit with and without the kernels in the cache."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial

from .timing import Race, race

_SERIES = "import numpy as np; y = np.random.default_rng(0).standard_t(5, 2000); "
_OURS = f"{_SERIES}import tsm_widgets as tsm; tsm.Equation(variance=tsm.GARCH()).fit(y).std_errors"


def _python(code: str) -> partial:
    # A user's Python keeps its bytecode.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    return partial(subprocess.run, [sys.executable, "-c", code], check=True, env=environment)


_FIRST_FIT = """
import time
began = time.perf_counter()
import tsm_widgets as tsm
imported = time.perf_counter()
{model}.fit(tsm.datasets.load({data!r})).std_errors
print(imported - began, time.perf_counter() - imported)
"""
_FIRST_MODELS = {
    "dem_gbp": "tsm.Equation('ret', variance=tsm.GARCH())",
    "airline": (
        "tsm.Equation('log_passengers', d=1, ma=1, seasonal=(0, 1, 1, 12), intercept=None, "
        "method='exact')"
    ),
}


def _with_an_empty_cache(code: str) -> tuple[str, float]:
    """What it printed, and how long it took. Deleting the cache ends the compiling process."""
    call = _python(code)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        environment = call.keywords["env"] | {"NUMBA_CACHE_DIR": folder, "TSM_WARMUP": ""}
        began = time.perf_counter()
        printed = call(env=environment, capture_output=True, text=True).stdout
        return printed, time.perf_counter() - began


def _first_fit(data: str, model: str) -> str:
    times = []
    for _ in range(5):
        printed, _ = _with_an_empty_cache(_FIRST_FIT.format(model=model, data=data))
        times.append([float(word) for word in printed.split()])
        time.sleep(3)  # for the compiling process to notice, and end
    importing, fitting = map(statistics.median, zip(*times, strict=True))
    return (
        f"The first fit of {data}, with an empty cache: {fitting:.2f} s, "
        f"{fitting / importing:.2f} times the import"
    )


def races() -> Iterator[Race | str]:
    yield race(
        "Importing", _python("import tsm_widgets"), "pandas, scipy.optimize and numba",
        _python("import pandas, scipy.optimize, numba"), rounds=7, repeats=1,
    )  # fmt: skip
    theirs = _python(f"{_SERIES}import arch; arch.arch_model(y).fit(disp='off').std_err")
    yield race(
        "A new process's first GARCH fit", _python(_OURS), "arch", theirs, rounds=7, repeats=1
    )
    for data, model in _FIRST_MODELS.items():
        yield _first_fit(data, model)
    _, seconds = _with_an_empty_cache("from tsm_widgets import cli; cli.main(['warmup'])")
    yield f"tsm warmup, with an empty cache: {seconds:.0f} s"
