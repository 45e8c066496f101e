"""A mark in numba's cache that says that every kernel is there."""

import os
import sys
import zlib
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba

from . import passes


def mark() -> Path | None:
    """It goes by all that makes numba compile afresh. None if there is no cache."""
    any_kernel: Any = passes.add
    if (folder := any_kernel.stats.cache_path) is None:
        return None
    files = (path.stat() for path in sorted(Path(__file__).parent.glob("*.py")))
    sources = [(each.st_mtime, each.st_size) for each in files]
    processor = os.environ.get("NUMBA_CPU_NAME") or llvmlite.binding.get_host_cpu_name()
    key = sources, numba.__version__, sys.version_info[:2], processor
    return Path(folder) / f"warm-{zlib.crc32(repr(key).encode()):08x}"
