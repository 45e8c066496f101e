"""Where this process runs, and the caps that its host has set. All come from the environment."""

import os

from .errors import SpecificationError

#: The caps of a hosted app whose host has set none.
UPLOAD_MB, REPLICATIONS = 20, 2000


def under_voila() -> bool:
    # A preheated kernel starts before there is a request, so it has only the first of these.
    return "VOILA_PREHEAT" in os.environ or os.environ.get("SERVER_SOFTWARE", "")[:5] == "voila"


def is_hosted() -> bool:
    """Whether the user may be a stranger: under any Voila but a `tsm app` for this computer."""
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
