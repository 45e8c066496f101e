"""A copy of the work in progress, kept on this computer against a reload or a dead kernel.

An app writes to the copy that its key names. It never writes over one that it did not itself
write or take up, and before other work takes the place of its own, it sets a copy of that aside.
While a change is still to be written, a locked `.pending` file beside the copy says so.
"""

import atexit
import contextlib
import hashlib
import io
import json
import os
import re
import threading
import time
import uuid
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from ..data import drafts
from ..data.writing import save
from ..errors import DataError
from ..hosting import is_hosted
from ..report.numbers import count
from . import file
from .contents import Contents, Request
from .file.reading import index_of
from .file.writing import Packed
from .state import WORK, SessionState

#: The seconds after a change at which it is written; and the most, if writing is slow.
DELAY = 0.1
LONGEST_DELAY = 2.0
MOST_COPIES = 100
MOST_DAYS = 30
#: Beyond the latest few, copies stay only while they all fit in so many bytes.
FEWEST_COPIES = 12
MOST_BYTES = 10**9
#: The seconds to wait for a kernel that is still writing its last change.
_PATIENCE = 30.0

#: Tells one writing of a file from another.
Stamp = tuple[int, int, int]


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


class LeftWork(NamedTuple):
    """What an earlier kernel left under a key. `content` is empty if it wrote no copy."""

    content: bytes
    stamp: Stamp | None
    #: What its `Recovery.remarks` gave.
    remarks: dict[str, Any]
    #: False if the kernel died with a change still to write.
    is_complete: bool


def _stamp(path: Path) -> Stamp | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size


def _own_files(place: Path) -> list[tuple[float, Path]]:
    """The latest first. The folder may be the user's, so other files there are never touched."""
    dated_files = []
    for path in place.glob("recovery-*.tsm"):
        with contextlib.suppress(OSError):
            if re.fullmatch(r"recovery-[0-9a-f]{32}", path.stem):
                dated_files.append((path.stat().st_mtime, path))
    return sorted(dated_files, reverse=True)


def _marks(path: Path) -> list[Path]:
    """The files that say that a change has not reached this copy."""
    return list(path.parent.glob(f"{path.stem}.*.pending"))


def _with_remarks(content: bytes, remarks: dict[str, Any]) -> bytes:
    """They go in the archive's comment, so that the copy is an ordinary session."""
    buffer = io.BytesIO(content)
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.comment = json.dumps(remarks).encode()
    return buffer.getvalue()


def _remarks_in(content: bytes) -> dict[str, Any]:
    try:
        return dict(json.loads(zipfile.ZipFile(io.BytesIO(content)).comment))
    except (zipfile.BadZipFile, ValueError, TypeError):
        return {}


def _label(index: dict[str, Any], changed: float) -> str:
    parts = [index["data"][index["current"]["data"]]["name"]]
    if index["models"]:
        parts.append(f"{count(len(index['models']), 'model')} kept")
    if notes := " ".join(index["notes"][:200].split()):
        parts.append(f"“{notes}”" if len(notes) <= 30 else f"“{notes[:29]}…”")
    when = time.strftime("%d %b %H:%M:%S", time.localtime(changed))
    return f"{when}: {', '.join(parts)}"


class Recovery:
    """Writes a state's contents soon after each change, off the interface's thread."""

    def __init__(self, state: SessionState, app: str, failed: Callable[[Exception], None]) -> None:
        self.state = state
        self.app = app
        self.failed = failed
        self.folder = folder()
        self.key = uuid.uuid4().hex
        #: Called when the key's copy turns out to be another app's, and this one takes a new key.
        self.key_changed: Callable[[], None] = lambda: None
        #: Gives what else the app will need to know, to go on from the copy.
        self.remarks: Callable[[], dict[str, Any]] = dict
        #: Called when `others` has gained a copy.
        self.others_changed: Callable[[], None] = lambda: None
        self.has_failed = False
        self._packed = Packed()
        self._timer: threading.Timer | None = None
        self._writing = threading.Lock()
        self._seconds_to_write = 0.0
        self._has_work = False
        self._is_replacing = False
        self._last = state.contents
        self._to_set_aside: list[Contents] = []
        self._written: Stamp | None = None
        self._mark: BinaryIO | None = None
        if self.folder is not None:
            state.observe(self._changed, [*WORK, "edits", "result", "saved"])

    def path_of(self, key: object) -> Path | None:
        """`key` may come from the page."""
        if self.folder is None or not isinstance(key, str) or not re.fullmatch("[0-9a-f]{32}", key):
            return None
        return self.folder / f"recovery-{key}.tsm"

    def has_work_under(self, key: object) -> bool:
        path = self.path_of(key)
        return path is not None and (path.exists() or bool(_marks(path)))

    def left_under(self, key: str) -> LeftWork:
        """This waits, if the kernel of the page that was reloaded is still writing."""
        path = self.path_of(key)
        assert path is not None
        deadline = time.monotonic() + _PATIENCE
        while any(map(drafts.is_held, _marks(path))) and time.monotonic() < deadline:
            time.sleep(0.05)
        is_complete = not _marks(path)
        stamp = _stamp(path)
        content = path.read_bytes() if stamp else b""
        return LeftWork(content, stamp, _remarks_in(content), is_complete)

    def take_over(self, key: str, left: LeftWork) -> None:
        """The state now holds that work, so its copy may be written over."""
        self.key = key
        self._written = left.stamp
        self._has_work |= bool(left.content)
        path = self.path_of(key)
        for mark in _marks(path) if path else ():
            if not drafts.is_held(mark):
                mark.unlink(missing_ok=True)

    def branch_from(self, key: object) -> None:
        """Begin this app's copy as a copy of one that another page may still be writing."""
        theirs = self.path_of(key)
        own = self.path_of(self.key)
        if theirs is not None and own is not None and theirs.exists():
            save(theirs.read_bytes(), own)

    @contextlib.contextmanager
    def replacing(self) -> Iterator[None]:
        """Within this the state takes up other work. A copy of its present work is set aside."""
        if self._has_work:
            self._to_set_aside.append(self.state.snapshot())
        self._is_replacing = True
        try:
            yield
        finally:
            self._is_replacing = False

    def _changed(self, change: dict[str, object]) -> None:
        with self.state.lock:
            before = self._last
            self._last = self.state.contents
            has_other_data = before.source.origin is not self._last.source.origin
            if has_other_data and self._is_worth_keeping(before):
                self._to_set_aside.append(replace(before, settings=self.state.all_settings()))
            # The opening example is not work, and nor is its estimate.
            self._has_work |= change["name"] != "result"
            if self._has_work and self._timer is None:
                self._mark_as_pending()
                delay = max(DELAY, min(3 * self._seconds_to_write, LONGEST_DELAY))
                self._timer = threading.Timer(delay, self.write)
                self._timer.daemon = True
                self._timer.start()
                atexit.register(self.write)  # Voila stops the kernel as soon as the page is left

    def _is_worth_keeping(self, contents: Contents) -> bool:
        """A look through the examples should not crowd real work out of the list."""
        if self._is_replacing or not self._has_work:
            return False
        source = contents.source
        if source.example is None or source.steps:
            return True
        if contents.models or contents.findings or contents.notes or contents.worksheet:
            return True
        return contents.request != Request(self.state.first_model(source))

    def _mark_as_pending(self) -> None:
        path = self.path_of(self.key)
        if path is not None and self._mark is None:
            with contextlib.suppress(OSError):  # writing the copy will say what is wrong
                path.parent.mkdir(0o700, parents=True, exist_ok=True)
                self._mark = drafts.create_held(path.with_suffix(f".{uuid.uuid4().hex}.pending"))

    def _release_mark(self) -> None:
        """After a failure the file stays, to say that the copy is behind."""
        mark = self._mark
        self._mark = None
        if mark is not None:
            mark.close()
        path = self.path_of(self.key)
        if self.has_failed or path is None:
            return
        marks = list(_marks(path))
        if mark:
            marks.append(Path(mark.name))
        for each in marks:
            with contextlib.suppress(OSError):
                if not drafts.is_held(each):
                    each.unlink()

    def write(self) -> None:
        if self.folder is None:
            return
        with self._writing:
            began = time.monotonic()
            try:
                self._write_all()
                self._seconds_to_write = time.monotonic() - began
                self.has_failed = False
            except Exception as error:
                is_news = not self.has_failed
                self.has_failed = True
                if is_news:
                    self.failed(
                        DataError(f"No copy of this work is being kept, so save it. {error}")
                    )
            with self.state.lock:
                if self._timer is None:
                    self._release_mark()

    def _write_all(self) -> None:
        with self.state.lock:
            atexit.unregister(self.write)
            if self._timer is not None:
                self._timer.cancel()
            self._timer = None
            contents = self.state.snapshot()
            remarks = self.remarks()
            key = self.key
            written = self._written
            earlier = list(self._to_set_aside)
        for each in earlier:
            self._set_aside(each)
            self._to_set_aside.remove(each)
        content = _with_remarks(file.encode(contents, self.app, self._packed), remarks)
        path = self.path_of(key)
        assert path is not None
        is_anothers = _stamp(path) not in (None, written)
        new_key = uuid.uuid4().hex if is_anothers else key
        path = self._store(content, new_key)
        with self.state.lock:
            if self.key == key:
                self.key = new_key
                self._written = _stamp(path)
                if is_anothers:
                    self.key_changed()
        self._remove_old(path)
        if earlier:
            self.others_changed()

    def _set_aside(self, contents: Contents) -> None:
        """It is named by its bytes, so Undo and Redo across new data add no further copies."""
        try:
            content = file.encode(contents, self.app, dict(self._packed))
        except DataError:
            return  # It never had a copy, as the user was told, and must not hold up the rest.
        self._store(content, hashlib.sha256(content).hexdigest()[:32])

    def _store(self, content: bytes, key: str) -> Path:
        path = self.path_of(key)
        assert path is not None
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
        save(content, path)
        return path

    def _remove_old(self, own: Path) -> None:
        size = 0
        for place, (changed, path) in enumerate(_own_files(own.parent)):
            with contextlib.suppress(OSError):
                size += path.stat().st_size
                is_old = time.time() - changed > MOST_DAYS * 86_400
                has_no_room = place >= MOST_COPIES or (place >= FEWEST_COPIES and size > MOST_BYTES)
                if path != own and (is_old or has_no_room):
                    path.unlink()
        for mark in own.parent.glob("recovery-*.pending"):
            with contextlib.suppress(OSError):
                if time.time() - mark.stat().st_mtime > MOST_DAYS * 86_400:
                    mark.unlink()

    def others(self) -> list[Copy]:
        """The copies of other work, the latest first."""
        copies = []
        for changed, path in _own_files(self.folder) if self.folder else ():
            if path == self.path_of(self.key) and _stamp(path) == self._written:
                continue
            with contextlib.suppress(Exception), zipfile.ZipFile(path) as archive:
                copies.append(Copy(path, _label(index_of(archive), changed)))
        return copies
