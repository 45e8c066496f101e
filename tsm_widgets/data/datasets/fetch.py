"""Downloads: a local folder first, then the cache, then the network.

An address can carry a key, so none appears in a message unless the caller passes it as `shown`.
That is also why this uses urllib, which logs nothing.
"""

import contextlib
import hashlib
import os
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from http.client import HTTPException
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ...errors import DataError, DownloadError
from ...remedies import advice
from ..log import Log
from ..reading.content import load
from ..reading.options import MAX_BYTES
from ..writing import save

TIMEOUT = 20.0
#: A download that trickles for longer than this is given up.
DEADLINE = 300.0
#: The waits before each further try.
PAUSES = (1.0, 3.0)
_PASSING = (408, 429, 500, 502, 503, 504)


@dataclass(frozen=True)
class Remote:
    """`parse` raises a DataError for anything but the real file, so that nothing else is kept."""

    what: str
    file_name: str
    address: str = field(repr=False)
    parse: Callable[[bytes], pd.DataFrame]
    #: Where a person can get the file by hand.
    shown: str
    sha256: str | None = None
    #: Seconds after which a cached copy is fetched anew; None for a file that never changes.
    keeps_for: float | None = None
    #: What this service means by each HTTP status.
    refusals: Mapping[int, str] = field(default_factory=dict)
    #: Whether to give our name as the User-Agent, or leave Python's.
    names_us: bool = True


class _Parsed(NamedTuple):
    """A file's table, and what was noted in reading it. Only the file that is used may report."""

    frame: pd.DataFrame
    log: Log

    def reported(self, log: Log) -> pd.DataFrame:
        for text in self.log.notes:
            log.note(text)
        for text in self.log.doubts:
            log.doubt(text)
        return self.frame


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("TSM_CACHE") or user_cache_path("tsm_widgets", appauthor=False))


def is_at_hand(file_name: str) -> bool:
    """Whether this computer has a copy, so that nothing need be downloaded."""
    folders = Path(os.environ.get("TSM_DATA") or cache_folder()).expanduser(), cache_folder()
    return any((folder / file_name).is_file() for folder in folders)


def fetch(remote: Remote) -> pd.DataFrame:
    log = Log.current()
    folder = os.environ.get("TSM_DATA")
    if folder and (own := Path(folder).expanduser() / remote.file_name).is_file():
        log.note(f"Read {remote.file_name} from the folder that TSM_DATA names.")
        return remote.parse(load(own))
    cached = cache_folder() / remote.file_name
    kept = None
    age = 0.0
    with contextlib.suppress(OSError, DataError):  # a damaged copy is as good as none
        age = time.time() - cached.stat().st_mtime
        kept = _checked(remote, load(cached))
    if kept is not None and (remote.keeps_for is None or age < remote.keeps_for):
        return kept.reported(log)
    try:
        content = _download(remote)
    except _Unreachable as error:
        if kept is not None:
            log.doubt(_not_renewed(remote, str(error), age))
            return kept.reported(log)
        raise DownloadError(
            f"{remote.what} could not be downloaded ({error}). Get {remote.shown} and save it as "
            f"{remote.file_name} in {cache_folder()}, or in a folder that the environment variable "
            "TSM_DATA names."
        ) from None
    try:
        fresh = _checked(remote, content)
    except DownloadError:
        if kept is None:
            raise
        # A maintenance page or an empty reply often comes with the status of success.
        log.doubt(_not_renewed(remote, "the reply did not hold the data", age))
        return kept.reported(log)
    try:
        cached.parent.mkdir(parents=True, exist_ok=True)
        save(content, cached)
    except (OSError, DataError):
        log.note(f"The download could not be kept in {cached.parent}.")
    return fresh.reported(log)


def _not_renewed(remote: Remote, reason: str, age: float) -> str:
    days = round(age / 86_400)
    old = "a day old" if days == 1 else f"{days} days old"
    return f"{remote.what} could not be renewed ({reason}): this copy is {old}."


def _checked(remote: Remote, content: bytes) -> _Parsed:
    if remote.sha256 not in (None, hashlib.sha256(content).hexdigest()):
        raise DownloadError(
            f"{remote.what} arrived with the wrong checksum, so it was not used. A proxy or a "
            f"sign-in page may be in the way. Try again, or get {remote.shown} by hand."
        )
    try:
        with Log().listening() as log:
            return _Parsed(remote.parse(content), log)
    except DataError as error:
        raise DownloadError(
            advice(f"{remote.what} arrived, but not as the data expected. ", error)
        ) from None


class _Unreachable(Exception):
    pass


def _download(remote: Remote) -> bytes:
    for pause in (*PAUSES, None):
        try:
            return _get(remote)
        except urllib.error.HTTPError as error:
            status = error.code
            error.close()
            reason = remote.refusals.get(status, f"the server answered {status}")
        except (OSError, HTTPException) as error:
            status = None
            cause = getattr(error, "reason", error)
            reason = getattr(cause, "strerror", None) or type(cause).__name__
        # Raised outside the handlers, so that no traceback holds the address.
        if status is not None and status not in _PASSING:
            if status in remote.refusals:
                raise DownloadError(f"{remote.what} could not be downloaded: {reason}.")
            break
        if pause is not None:
            time.sleep(pause)
    raise _Unreachable(reason)


def _get(remote: Remote) -> bytes:
    import certifi

    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())  # python.org's macOS builds have none
    headers = {"User-Agent": "tsm_widgets"} if remote.names_us else {}
    request = urllib.request.Request(remote.address, headers=headers)
    content = bytearray()
    began = time.monotonic()
    with urllib.request.urlopen(request, timeout=TIMEOUT, context=context) as reply:
        while piece := reply.read1(1 << 20):
            content += piece
            if len(content) > MAX_BYTES:
                raise DownloadError(f"The download is past the limit of {MAX_BYTES // 10**6} MB.")
            if time.monotonic() - began > DEADLINE:
                raise TimeoutError
        if reply.length:
            raise ConnectionError(0, "the reply was cut short")
    return bytes(content)
