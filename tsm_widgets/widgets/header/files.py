"""Open and Save."""

import os
import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

import ipywidgets as ipw

from ...data.datasets.examples import entries
from ...data.writing import save
from ...errors import DataError
from ...hosting import is_hosted, under_voila
from ...sampling.progress import Reporter
from ...session import file
from ...session.contents import Contents
from ...session.recovery import Recovery
from ...session.sources import File, file_at, from_example
from ...session.state import WORK
from ..forms.fields import hint
from ..parts import box, show
from ..upload import Upload
from .resuming import Resuming, time_of

if TYPE_CHECKING:
    from .bar import Header


class Files:
    """On a hosted app files come only by upload and go only by download."""

    def __init__(self, header: "Header") -> None:
        self.header = header
        self.context = header.context
        self.session = header.session
        self.is_local = not is_hosted()
        self.app_name = header.app._name
        self.folder = Path((under_voila() and os.environ.get("TSM_LOCAL")) or ".").absolute()
        #: The file that Save writes, and its time when it was last read or written here.
        self.place: tuple[Path, int | None] | None = None
        #: Tells a JupyterLab tab that the app has written a file, or has left its file.
        self.place_changed: Callable[[], None] = lambda: None
        self._stem = ""
        self._may_replace = Path()
        self.recovery = Recovery(self.session, self.app_name, self.context.guard(self._copy_failed))
        self.recovery.others_changed = self.context.guard(self._renew_copies)
        self.resuming = Resuming(self, self.recovery)
        self.context.open_file = header.attempt(self.open)
        header.keeper.stayed = self._ask_before_leaving
        for name in (*WORK, "edits", "saved"):
            self.context.watch(name, self._tell_page)
        self._tell_page()

    def _tell_page(self) -> None:
        """Only under Voila does the kernel go with the page."""
        has_copy = self.recovery.folder is not None and not self.recovery.has_failed
        self.header.keeper.unprotected = under_voila() and not has_copy
        self.header.keeper.unsaved = self.session.is_unsaved

    def _copy_failed(self, error: Exception) -> None:
        self.header.fail(error)
        self._tell_page()

    def _ask_before_leaving(self) -> None:
        """A browser's own question offers only to leave or to stay."""

        def let_go() -> None:
            self.header.keeper.unsaved = False
            self.header.news.say(f"{self.header.news.text} You can leave the page now.".strip())

        self.header.asking.before("leave", let_go)

    @property
    def stem(self) -> str:
        """For the names of downloads."""
        stem = self._stem or PurePath(self.session.source.name).stem
        return re.sub(r"[^\w. -]+", "_", stem).strip(". ")[:80] or "analysis"

    @property
    def is_unsaved(self) -> bool:
        return self.session.is_unsaved

    @property
    def saved(self) -> Contents | None:
        return self.session.saved

    @saved.setter
    def saved(self, contents: Contents | None) -> None:
        self.session.saved = contents

    def came_from(self, name: str, path: Path | None) -> None:
        self._stem = PurePath(name).stem
        self.place = (path.absolute(), time_of(path)) if path and self.is_local else None

    def open(self, chosen: File, is_copy: bool = False) -> None:
        """A data file is read by the Data tab. A session is read before anything is asked."""
        if not chosen.is_session:
            self.header.unfold("")
            self.header.app._open_data(chosen)
            return
        name = "that copy" if is_copy else PurePath(chosen.name).name

        def take_up(opened: file.Opened) -> None:
            self.header.unfold("")
            self.replace_work(opened)
            self.came_from("" if is_copy else name, None)
            self.saved = None if is_copy else self.session.contents
            self.place_changed()
            self.header.news.say("Recovered. Save it to keep it." if is_copy else f"Opened {name}.")

        def read(progress: Reporter) -> file.Opened:
            return file.decode(chosen.content, "That copy" if is_copy else name, progress)

        def ask(opened: file.Opened) -> None:
            self.header.asking.before(f"open {name}", lambda: take_up(opened))

        self.header.run("Opening", read, ask)

    def replace_work(self, opened: file.Opened) -> None:
        contents = self.header.app._suited(opened.contents)
        with self.recovery.replacing():
            self.header.app._start_from(contents)
        self.header.error.say(" ".join(opened.doubts))

    def go_on_from(self, key: str) -> None:
        self.resuming.go_on_from(key)

    @cached_property
    def upload(self) -> Upload:
        received = self.header.attempt(lambda name, content: self.open(File(name, content)))
        caption = "Choose a saved session or a data file…"
        return Upload(self.context.guard(received), self.context.guard(self.header.fail), caption)

    @cached_property
    def copies(self) -> ipw.Dropdown:
        tooltip = "A copy of your work is kept on this computer as you go"
        copies = ipw.Dropdown(description="Recent work", tooltip=tooltip)

        def chosen() -> None:
            if copies.value is not None:
                path = copies.value
                copies.value = None
                self.open(file_at(path), is_copy=True)

        self.context.on_value(copies, self.header.attempt(chosen))
        return copies

    @cached_property
    def examples(self) -> ipw.Dropdown:
        titles = {entry["title"]: name for name, entry in entries().items()}
        examples = ipw.Dropdown(
            options={"Choose…": ""} | titles,
            description="Example data",
            tooltip="Data that come with tsm. The Data tab can also paste, download and merge.",
        )

        def chosen() -> None:
            if name := examples.value:
                examples.value = ""
                self.header.unfold("")
                self.session.open(from_example(name))

        self.context.on_value(examples, self.header.attempt(chosen))
        return examples

    def _renew_copies(self) -> None:
        if self.header.opened == "Open":
            self.opening()

    def opening(self) -> list[ipw.Widget]:
        others = self.recovery.others()
        self.copies.value = None
        self.copies.options = [("Choose…", None), *((each.label, each.path) for each in others)]
        show(self.copies, bool(others))
        return [self.upload, box("tsm-column", self.examples, self.copies)]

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
        elif time_of(self.place[0]) in (self.place[1], None):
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
        if not typed.lower().endswith(".tsm"):
            typed += ".tsm"
        return self.folder / Path(typed).expanduser()

    def _save_as(self) -> None:
        path = self._typed()
        is_others = path.exists() and (path, time_of(path)) != self.place
        if is_others and path != self._may_replace:
            self._may_replace = path
            raise DataError(
                f"{path.name} already holds work, which may not be this. Press Save here again to "
                "replace it, or "
                "change the name."
            )
        self._write(path)

    def _write(self, path: Path) -> None:
        self.header.keeping.finish()
        contents = self.session.snapshot()

        def done(_: None) -> None:
            self.came_from(path.name, path)
            self.saved = contents
            self.place_changed()
            self._end_saving(f"Saved {path}")

        self.header.run("Saving", lambda _: save(file.encode(contents, self.app_name), path), done)

    def _download(self) -> None:
        self.header.keeping.finish()
        contents = self.session.snapshot()
        name = self._typed().name if self.header.opened == "Save" else f"{self.stem}.tsm"

        def done(content: bytes) -> None:
            self.context.bridge.download(name, content)
            if self.place is None:  # otherwise the session's own file is still behind
                self.saved = contents
            self._end_saving(f"{name} went to your browser's downloads.")

        self.header.run("Packing", lambda _: file.encode(contents, self.app_name), done)

    def _end_saving(self, news: str) -> None:
        go_on = self.header.asking.after_saving()
        if self.header.opened != "Notes":
            self.header.unfold("")
        self.header.news.say(news)
        go_on()
