"""Open and Save, and the work that comes back after a reload."""

import contextlib
import os
import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

import ipywidgets as ipw

from ...data.writing import save
from ...errors import DataError
from ...hosting import is_hosted, under_voila
from ...session import file
from ...session.contents import Contents
from ...session.recovery import Recovery
from ...session.sources import File, file_at
from ...session.state import WORK
from ..forms.fields import hint
from ..parts import box, show
from ..upload import Upload

if TYPE_CHECKING:
    from .bar import Header


def _stamp(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


def _are_same(first: Path, second: Path) -> bool:
    return first.read_bytes() == second.read_bytes()


class Files:
    """On a hosted app files come only by upload and go only by download."""

    def __init__(self, header: "Header") -> None:
        self.header, self.desk, self.session = header, header.desk, header.session
        self.is_local, self.app_name = not is_hosted(), header.app._name
        self.folder = Path((under_voila() and os.environ.get("TSM_LOCAL")) or ".").absolute()
        #: The file that Save writes, and its time when it was last read or written here.
        self.place: tuple[Path, int | None] | None = None
        #: What was last opened or saved, unless the work was recovered.
        self.saved: Contents | None = self.session.contents
        #: Tells a JupyterLab tab that the app has written a file, or has left its file.
        self.place_changed: Callable[[], None] = lambda: None
        self._stem, self._may_replace = "", Path()
        self.recovery = Recovery(self.session, self.app_name, self.desk.guard(header.fail))
        self.desk.open_session = header.attempt(self.open)
        if under_voila() and self.recovery.folder is not None:
            self.desk.bridge.slot = f"tsm {self.app_name} {os.environ.get('TSM_OPEN', '')}"
            self.desk.resume = self._resume

    @property
    def stem(self) -> str:
        """For the names of downloads."""
        stem = self._stem or PurePath(self.session.source.name).stem
        return re.sub(r"[^\w. -]+", "_", stem).strip(". ")[:80] or "analysis"

    @property
    def is_unsaved(self) -> bool:
        if self.saved is None:
            return True
        return any(getattr(self.saved, name) != getattr(self.session, name) for name in WORK)

    def came_from(self, name: str, path: Path | None) -> None:
        self._stem = PurePath(name).stem
        self.place = (path.absolute(), _stamp(path)) if path and self.is_local else None

    def open(self, chosen: File, news: str = "") -> None:
        """A data file goes to the Data tab. Undo returns to what was open before."""
        if not chosen.is_session:
            self.header.unfold("")
            self.header.app._open_data(chosen)
            return
        name = PurePath(chosen.name).name

        def done(opened: file.Opened) -> None:
            self.session.adopt(self.header.app._suited(opened.contents))
            if not news:
                self.came_from(name, None)
                self.saved = self.session.contents
                self.place_changed()
            self.header.unfold("")
            self.header.news.say(news or f"Opened {name}.")
            self.header.error.say(" ".join(opened.doubts))

        self.header.run("Opening", lambda tell: file.decode(chosen.content, name, tell), done)

    def go_on_from(self, key: str) -> None:
        """Take up the work that was last written under `key`, and go on writing there."""
        self.recovery.key = key
        if (path := self.recovery.path_of(key)) is not None and path.exists():
            if self.place and _are_same(path, self.place[0]):
                return
            # That work may have come from another file than the one that the app began on.
            self.place = self.place and (self.place[0], -1)
            self.open(file_at(path), news="Your work is back, as you left it.")

    def _resume(self, key: Any) -> None:
        """The copy moves to a new key, since a duplicated tab comes with its original's."""
        own, old = self.recovery.path_of(self.recovery.key), self.recovery.path_of(key)
        self.desk.bridge.send({"key": self.recovery.key})
        if own is not None and old is not None and not own.exists():
            with contextlib.suppress(OSError):
                old.rename(own)
            self.go_on_from(self.recovery.key)

    @cached_property
    def upload(self) -> Upload:
        received = self.header.attempt(lambda name, content: self.open(File(name, content)))
        caption = "Choose a saved session or a data file…"
        return Upload(self.desk.guard(received), self.desk.guard(self.header.fail), caption)

    @cached_property
    def copies(self) -> ipw.Dropdown:
        tooltip = "A copy of your work is kept on this computer as you go"
        copies = ipw.Dropdown(description="Recent work", tooltip=tooltip)

        def chosen() -> None:
            if copies.value is not None:
                self.place, self._stem = None, ""
                self.place_changed()
                self.open(file_at(copies.value), news="Recovered. Save it to keep it.")

        self.desk.on_value(copies, self.header.attempt(chosen))
        return copies

    def opening(self) -> list[ipw.Widget]:
        others = self.recovery.others()
        self.copies.value = None
        self.copies.options = [("Choose…", None), *((each.label, each.path) for each in others)]
        show(self.copies, bool(others))
        return [self.upload, self.copies]

    @cached_property
    def name(self) -> ipw.Text:
        return ipw.Text(description="File", tooltip="Its name, or a whole path")

    @cached_property
    def _saving(self) -> list[ipw.Widget]:
        self.here = self.header.button("Save here", self._save_as, "Write this file")
        self.away = self.header.button("Download", self._download, "Hand the file to the browser")
        self.here.button_style = "primary"
        return [
            box("tsm-row", self.name, self.here, self.away),
            hint(f"The folder is {self.folder}"),
        ]

    def saving(self) -> list[ipw.Widget]:
        path = self.place[0] if self.place else self.folder / f"{self.stem}.tsm"
        self.name.value = path.name if path.parent == self.folder else str(path)
        self._may_replace = Path()
        return self._saving

    def save(self) -> None:
        if not self.is_local:
            self._download()
        elif self.place is None:
            self.header.toggle("Save")
        elif _stamp(self.place[0]) in (self.place[1], None):
            self._write(self.place[0])
        else:
            self.header.unfold("Save")
            self._save_as()

    def save_copy(self) -> None:
        if self.is_local:
            self.header.unfold("Save")
        else:
            self._download()

    def _typed(self) -> Path:
        if not (typed := self.name.value.strip()) or not typed.isprintable():
            raise DataError("Give the file a name.")
        typed += ".tsm" * (not typed.lower().endswith(".tsm"))
        return self.folder / Path(typed).expanduser()

    def _save_as(self) -> None:
        path = self._typed()
        is_others = path.exists() and (path, _stamp(path)) != self.place
        if is_others and path != self._may_replace:
            self._may_replace = path
            raise DataError(
                f"{path.name} already holds work, which may not be this. Press Save here again to "
                "replace it, or "
                "change the name."
            )
        self._write(path)

    def _write(self, path: Path) -> None:
        contents = self.session.contents

        def done(_: None) -> None:
            self.came_from(path.name, path)
            self.saved = contents
            self.place_changed()
            self.header.unfold("")
            self.header.news.say(f"Saved {path}")

        self.header.run("Saving", lambda _: save(file.encode(contents, self.app_name), path), done)

    def _download(self) -> None:
        contents = self.session.contents
        name = self._typed().name if self.header.opened == "Save" else f"{self.stem}.tsm"

        def done(content: bytes) -> None:
            self.desk.bridge.download(name, content)
            self.header.unfold("")
            self.header.news.say(f"{name} went to your browser's downloads.")

        self.header.run("Packing", lambda _: file.encode(contents, self.app_name), done)
