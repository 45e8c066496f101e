"""Where this process runs, and the caps that its host has set."""

import math
import os
from functools import cache
from pathlib import Path, PurePosixPath

from .errors import SpecificationError

#: The caps of a hosted app whose host has set none.
UPLOAD_MB = 20
REPLICATIONS = 2000


def under_voila() -> bool:
    # A preheated kernel starts before there is a request, so it has only the first of these.
    return "VOILA_PREHEAT" in os.environ or os.environ.get("SERVER_SOFTWARE", "")[:5] == "voila"


def is_hosted() -> bool:
    """Whether the user may be a stranger: under any Voila, but for `tsm app`'s owner."""
    return under_voila() and not os.environ.get("TSM_LOCAL")


def _cap(variable: str, hosted: int) -> int | None:
    if not (given := os.environ.get(variable, "").strip()):
        return hosted if is_hosted() else None
    if not given.isdecimal() or not 0 < len(given.lstrip("0")) < 10:
        raise SpecificationError(f"{variable} must be a whole number above 0, not {given!r}.")
    return int(given)


def upload_cap() -> int | None:
    """In bytes."""
    megabytes = _cap("TSM_MAX_UPLOAD_MB", UPLOAD_MB)
    return megabytes and megabytes * 10**6


def check_replications(count: int) -> int:
    cap = _cap("TSM_MAX_REPLICATIONS", REPLICATIONS)
    if cap is not None and count > cap:
        raise SpecificationError(
            f"This host allows up to {cap:,} replications, not {count:,}. Ask for fewer, or run "
            "the code on your own computer.",
            "replications",
        )
    return count


def _quota_in(folder: Path) -> float:
    """How many processors' time a control group may use. Linux has two ways to write it."""
    for names in (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")):
        try:
            words = " ".join((folder / name).read_text() for name in names).split()
            quota, period = map(int, words)
        except (OSError, ValueError):  # there is no such file, or its quota is "max"
            continue
        if quota > 0 and period > 0:
            return quota / period
    return math.inf


@cache
def processor_quota(root: Path = Path("/")) -> float:
    """The least quota of this process's control groups and their parents, or infinity."""
    try:
        memberships = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return math.inf
    quota = math.inf
    for line in memberships:
        _, controllers, group = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        path = PurePosixPath(group.lstrip("/"))
        # A container often sees its own group as the topmost one, whatever its name is.
        for each in (path, *path.parents):
            quota = min(quota, _quota_in(root / "sys/fs/cgroup" / controllers / each))
    return quota


def _visible_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def cores() -> int:
    """How many threads this process can keep busy."""
    return math.ceil(min(_visible_cores(), processor_quota()))


def limit_library_threads() -> None:
    """Hold BLAS and Arrow to the quota, in the processes that this one starts."""
    if cores() < _visible_cores():
        for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
            os.environ.setdefault(variable, str(cores()))
