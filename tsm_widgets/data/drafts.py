"""Files written whole or not at all, by way of a draft that a kill does not leave for good.

On Linux a draft has no name until it is complete. Elsewhere it is a hidden `.part` file, which
its writer keeps locked. The system frees the lock of a process that dies, so the next save in
that folder can tell an abandoned draft from one that is still being written.
"""

import contextlib
import os
import re
import shutil
import stat
import sys
import time
import uuid
from pathlib import Path
from typing import BinaryIO

if sys.platform != "win32":
    import fcntl

_DRAFT_NAME = re.compile(r"\.[0-9a-f]{32}\.part")
#: Where files cannot be locked, one that has not changed for so many seconds is abandoned.
_LONGEST_WRITE = 3600


def create_held(path: Path) -> BinaryIO:
    """Open a file for writing, so that `is_held` is true of it until it is closed."""
    while True:
        file = path.open("wb")
        _lock(file)
        if path.exists():
            return file
        # Another process took it for abandoned in the moment before it was locked.
        file.close()


def _lock(file: BinaryIO) -> None:
    """Windows needs no lock, since it lets nobody move or remove an open file."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_EX)


def _probe(path: Path, remove_if_free: bool) -> bool:
    """Whether the file is held. It is removed under our lock, so no writer can come between."""
    if sys.platform == "win32":
        try:
            path.rename(path)
        except PermissionError:
            return True
        # A writer there must close its draft a moment before it puts it in place.
        if remove_if_free and time.time() - path.stat().st_mtime > 60:
            path.unlink()
        return False
    else:
        with path.open("rb") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
            except OSError:
                if time.time() - path.stat().st_mtime < _LONGEST_WRITE:
                    return True
            if remove_if_free:
                path.unlink()
            return False


def is_held(path: Path) -> bool:
    """Whether a live process has this file open from `create_held`."""
    try:
        return _probe(path, remove_if_free=False)
    except OSError:
        return False


def remove_abandoned(folder: Path) -> None:
    """Remove the drafts of writers that were killed."""
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if _DRAFT_NAME.fullmatch(entry.name) and entry.is_file(follow_symlinks=False):
                with contextlib.suppress(OSError):
                    _probe(Path(entry.path), remove_if_free=True)


def write_whole(content: bytes, path: Path) -> None:
    """Put `content` at `path`. After an OSError, the file that was there is as it was."""
    remove_abandoned(path.parent)
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        if not _write_unnamed(content, draft, path):
            _write_named(content, draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _fill(file: BinaryIO, content: bytes) -> None:
    file.write(content)
    file.flush()
    os.fsync(file.fileno())


def _write_unnamed(content: bytes, draft: Path, path: Path) -> bool:
    """False if this system or this disk has no unnamed files."""
    if not hasattr(os, "O_TMPFILE"):
        return False
    try:
        descriptor = os.open(path.parent, os.O_TMPFILE | os.O_WRONLY, 0o666)
    except OSError:
        return False
    with os.fdopen(descriptor, "wb") as file:
        _lock(file)
        if path.is_file():  # a private file stays private
            os.fchmod(descriptor, stat.S_IMODE(path.stat().st_mode))
        _fill(file, content)
        try:
            # Only when it is given a descriptor does Python ask the system to follow this link.
            os.link(f"/proc/self/fd/{descriptor}", draft, src_dir_fd=descriptor)
        except OSError:
            return False
        draft.replace(path)
    return True


def _write_named(content: bytes, draft: Path, path: Path) -> None:
    with create_held(draft) as file:
        if path.is_file():  # a private file stays private
            shutil.copymode(path, draft)
        _fill(file, content)
        if sys.platform == "win32":
            file.close()
        draft.replace(path)
