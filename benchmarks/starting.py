"""A new process: the import, and the first fit with and without the kernels in the cache."""

import os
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


def _with_an_empty_cache(task: str, code: str) -> str:
    call = _python(code)
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        call(env=call.keywords["env"] | {"NUMBA_CACHE_DIR": folder}, stdout=subprocess.DEVNULL)
        return f"{task}, with an empty cache: {time.perf_counter() - began:.1f} s"


def races() -> Iterator[Race | str]:
    yield race(
        "Importing", _python("import tsm_widgets"), "pandas, scipy.optimize and numba",
        _python("import pandas, scipy.optimize, numba"), rounds=7, repeats=1,
    )  # fmt: skip
    theirs = _python(f"{_SERIES}import arch; arch.arch_model(y).fit(disp='off').std_err")
    yield race(
        "A new process's first GARCH fit", _python(_OURS), "arch", theirs, rounds=7, repeats=1
    )
    yield _with_an_empty_cache("The same", _OURS)
    yield _with_an_empty_cache("tsm warmup", "from tsm_widgets import cli; cli.main(['warmup'])")
