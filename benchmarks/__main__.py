"""`python3 run.py bench [NAME ...]`: run the benchmarks on one thread."""

import importlib
import platform
import sys

from threadpoolctl import threadpool_limits

NAMES = (
    "garch", "arma", "regressions", "systems", "jumps", "shocks", "yields", "pooled", "reading",
    "starting", "pages", "cold_pages", "cancelling", "scale", "limits",
)  # fmt: skip


def main(names: list[str]) -> None:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"Unknown: {', '.join(unknown)}. The benchmarks are {', '.join(NAMES)}.")
    modules = [importlib.import_module(f"benchmarks.{name}") for name in names or NAMES]
    print(f"Python {platform.python_version()} on {platform.platform()}")
    with threadpool_limits(1):
        for module in modules:
            for result in module.races():
                print(result, flush=True)


main(sys.argv[1:])
