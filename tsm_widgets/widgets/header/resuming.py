"""The work that comes back after a reload or a dead kernel."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...hosting import under_voila
from ...sampling.progress import Reporter
from ...session import file
from ...session.recovery import LeftWork, Recovery

if TYPE_CHECKING:
    from .files import Files

_ALL_BACK = "Your work is back, as you left it."
_NEARLY_BACK = "Your work is back, but Python stopped before it could keep your last change."
_NOT_BACK = "Python stopped before it could keep a copy of your work."


def time_of(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


class Resuming:
    """Under Voila the browser's tab remembers the key of its copy. JupyterLab gives the key."""

    def __init__(self, files: "Files", recovery: Recovery) -> None:
        self.files = files
        self.header = files.header
        self.session = files.header.session
        self.recovery = recovery
        self.keeper = files.header.keeper
        #: What the browser's tab remembers: `notes` as last typed, and the time of an `unheard`
        #: action, which the last kernel did not answer.
        self._memory: dict[str, Any] = {}
        self._left: LeftWork | None = None
        self._is_opening = False
        if under_voila() and self.recovery.folder is not None:
            self.keeper.slot = f"tsm work {recovery.app} {os.environ.get('TSM_OPEN', '')}"
            self.header.context.bridge.has_copy = True
        self.keeper.resume = self.header.attempt_quietly(self._page_drawn)
        self.recovery.key_changed = self._tell_key
        self.recovery.remarks = self._remarks

    def _tell_key(self) -> None:
        self.keeper.remember(key=self.recovery.key)

    def _remarks(self) -> dict[str, Any]:
        path, time = self.files.place or ("", None)
        return {
            "saved": not self.session.is_unsaved,
            "path": str(path),
            "time": time,
            "heard": self.keeper.heard,
        }

    def _page_drawn(self, memory: dict[str, Any]) -> None:
        if not self.keeper.slot:
            return
        self._memory = memory
        key = memory.get("key")
        if self.recovery.path_of(key) is not None and key != self.recovery.key:
            if memory.get("left") or not under_voila():
                self.go_on_from(str(key))
            else:
                # A duplicated tab comes with the key of its original, which is still at work.
                self.recovery.branch_from(key)
                self.go_on_from(self.recovery.key)
        self._tell_key()
        if not self._is_opening:
            self._catch_up()

    def go_on_from(self, key: str) -> None:
        """Take up the work that was last written under `key`, and go on writing there."""
        if self.recovery.path_of(key) is None:
            return
        self.recovery.key = key
        self.keeper.slot = self.keeper.slot or f"tsm work {key}"
        if not self.recovery.has_work_under(key):
            return

        def work(progress: Reporter) -> tuple[LeftWork, file.Opened | None]:
            left = self.recovery.left_under(key)
            if not left.content:
                return left, None
            return left, file.decode(left.content, "The copy of your work", progress)

        self._is_opening = True
        self.header.run("Recovering", work, lambda recovered: self._take_up(key, *recovered))

    def _take_up(self, key: str, left: LeftWork, opened: file.Opened | None) -> None:
        self._is_opening = False
        self._left = left
        if opened is not None:
            self.files.replace_work(opened)
            self._find_its_file(left.remarks)
        self.recovery.take_over(key, left)
        self._tell_key()
        self._catch_up()

    def _find_its_file(self, remarks: dict[str, Any]) -> None:
        """Work that was saved is still saved, unless its file has changed since."""
        files = self.files
        path = Path(remarks["path"]) if remarks.get("path") else None
        if files.place is not None and not under_voila():
            path = files.place[0]  # JupyterLab says which file it is, and may have renamed it
        if remarks.get("saved") and (path is None or time_of(path) == remarks["time"]):
            files.came_from(path.name if path else "", path)
            self.session.saved = self.session.contents
        else:
            # That work may have come from another file than the one that the app began on.
            files.place = files.place and (files.place[0], -1)
            self.session.saved = None

    def _catch_up(self) -> None:
        """Add the notes that were typed after the copy was written, and say how much is back."""
        notes = self._memory.get("notes")
        has_new_notes = isinstance(notes, str) and notes != self.session.notes
        if isinstance(notes, str):
            self.session.notes = notes
            self.keeper.remember(notes=notes)
        left = self._left or LeftWork(b"", None, {}, is_complete=True)
        was_heard = (self._memory.get("unheard") or 0) <= left.remarks.get("heard", 0)
        if left.content or has_new_notes:
            self.header.news.say(_ALL_BACK if left.is_complete and was_heard else _NEARLY_BACK)
        elif not left.is_complete:
            self.header.news.say(_NOT_BACK)
        if self._memory:
            self.keeper.remember(unheard=None)
