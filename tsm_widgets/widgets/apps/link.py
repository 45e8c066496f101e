"""The kernel's end of the line to a JupyterLab tab. The other end is the extension's `link.ts`.

The tab needs to know whether there is unsaved work, and which file the work belongs to. When
JupyterLab saves a document, it asks here for the bytes and writes them itself.
"""

import os
from pathlib import Path
from typing import Any

from comm import create_comm

from ...session import file
from ...session.contents import Contents
from ...session.state import WORK
from ..parts import sentence
from .base import App


class TabLink:
    """Paths travel relative to the kernel's first folder, the only one that both ends know."""

    def __init__(self, app: App) -> None:
        self.context = app._context
        self.header = app._header
        self.files = app._header.files
        self._packed: Contents | None = None
        self._was_unsaved: bool | None = None
        self.comm = create_comm(target_name="tsm_widgets.panel")
        self.comm.on_msg(self._received)
        self.comm.send({"app": app._name})
        self.files.place_changed = self.report_place
        for name in (*WORK, "edits", "saved"):
            self.context.watch(name, self.report_unsaved)
        # An example in the place of a damaged file must not be saved over that file.
        if self.files.place is None:
            self.report_place()
        self.report_unsaved()

    def report_unsaved(self) -> None:
        if (unsaved := self.files.is_unsaved) != self._was_unsaved:
            self._was_unsaved = unsaved
            self.comm.send({"unsaved": unsaved})

    def report_place(self) -> None:
        self.report_unsaved()
        self.comm.send({"place": self._place()})

    def _place(self) -> str | None:
        if self.files.place is None:
            return None
        try:
            return Path(os.path.relpath(self.files.place[0], self.files.folder)).as_posix()
        except ValueError:  # It is on another drive.
            return None

    def _received(self, message: dict[str, Any]) -> None:
        asked = message["content"]["data"]
        reply = {"reply": asked["request"]}
        buffers = []
        with self.context.lock:
            try:
                if asked["action"] == "pack":
                    buffers.append(self._pack())
                elif asked["action"] == "moved":
                    self._move_to(asked["place"])
                elif asked["action"] == "saved":
                    self._note_saved(asked["place"])
                self.report_unsaved()
            except Exception as error:
                reply["error"] = sentence(error)
            self.comm.send(reply, buffers=buffers)

    def _pack(self) -> bytes:
        self.header.keeping.finish()
        self._packed = self.context.session.snapshot()
        return file.encode(self._packed, self.files.app_name)

    def _move_to(self, place: str) -> Path:
        path = Path(os.path.normpath(self.files.folder / place))
        self.files.came_from(path.name, path)
        return path

    def _note_saved(self, place: str) -> None:
        """What has changed since the session was packed is still unsaved."""
        path = self._move_to(place)
        self.files.saved = self._packed
        self.header.error.say()
        self.header.news.say(f"Saved {path.name}")
