"""A copy of the work in progress, kept on this computer against a reload or a dead kernel."""

import atexit
import contextlib
import os
import re
import threading
import time
import uuid
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ..data.writing import save
from ..errors import DataError
from ..hosting import is_hosted
from ..report.numbers import count
from . import file
from .file.reading import index_of
from .file.writing import Packed
from .state import WORK, State

#: The seconds after a change at which it is written.
DELAY = 0.5
MOST_COPIES, MOST_DAYS = 12, 30


def folder() -> Path | None:
    """None where copies are not kept."""
    from platformdirs import user_state_path

    given = os.environ.get("TSM_RECOVERY", "")
    if is_hosted() or given.lower() == "off":
        return None
    return Path(given or user_state_path("tsm_widgets", appauthor=False) / "recovery").expanduser()


class Copy(NamedTuple):
    path: Path
    label: str


def _own_files(place: Path) -> list[tuple[float, Path]]:
    """The latest first. The folder may be the user's, so other files there are never touched."""
    found = []
    for path in place.glob("recovery-*.tsm"):
        with contextlib.suppress(OSError):
            if re.fullmatch(r"recovery-[0-9a-f]{32}", path.stem):
                found.append((path.stat().st_mtime, path))
    return sorted(found, reverse=True)


class Recovery:
    """Writes a state's contents soon after each change, off the interface's thread."""

    def __init__(self, state: State, app: str, failed: Callable[[Exception], None]) -> None:
        self.state, self.app, self.failed, self.folder = state, app, failed, folder()
        self.key, self._packed = uuid.uuid4().hex, Packed()
        self._timer: threading.Timer | None = None
        self._writing, self._has_work, self._has_failed = threading.Lock(), False, False
        if self.folder is not None:
            state.observe(self._changed, [*WORK, "result"])

    def path_of(self, key: object) -> Path | None:
        """`key` may come from the page."""
        if self.folder is None or not isinstance(key, str) or not re.fullmatch("[0-9a-f]{32}", key):
            return None
        return self.folder / f"recovery-{key}.tsm"

    def _changed(self, change: dict[str, object]) -> None:
        with self.state.lock:
            self._has_work |= change["name"] != "result"  # the opening example is not work
            if self._has_work and self._timer is None:
                self._timer = threading.Timer(DELAY, self.write)
                self._timer.daemon = True
                self._timer.start()
                atexit.register(self.write)  # Voila stops the kernel as soon as the page is left

    def write(self) -> None:
        with self._writing:
            with self.state.lock:
                atexit.unregister(self.write)
                self._timer, contents, path = None, self.state.contents, self.path_of(self.key)
            try:
                if path is not None:
                    self._store(file.encode(contents, self.app, self._packed), path)
                self._has_failed = False
            except Exception as error:
                if not self._has_failed:
                    self.failed(
                        DataError(f"No copy of this work is being kept, so save it. {error}")
                    )
                self._has_failed = True

    def _store(self, content: bytes, path: Path) -> None:
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
        save(content, path)
        for i, (changed, old) in enumerate(_own_files(path.parent)):
            if old != path and (i >= MOST_COPIES or time.time() - changed > MOST_DAYS * 86_400):
                old.unlink(missing_ok=True)

    def others(self) -> list[Copy]:
        """The copies of other work, the latest first."""
        found = []
        for changed, path in _own_files(self.folder) if self.folder else ():
            with contextlib.suppress(Exception), zipfile.ZipFile(path) as archive:
                index = index_of(archive)
                name = index["data"][index["current"]["data"]]["name"]
                kept = f", {count(len(index['models']), 'model')} kept" * bool(index["models"])
                when = time.strftime("%d %b %H:%M:%S", time.localtime(changed))
                found += [Copy(path, f"{when}: {name}{kept}")] * (path != self.path_of(self.key))
        return found
