"""Keep, and the drawer of notes."""

import threading
from collections.abc import Callable
from functools import cache, cached_property
from typing import TYPE_CHECKING

import ipywidgets as ipw

from ...errors import SpecificationError
from ...session.contents import KeptResult
from ..parts import styled
from ..typed import TextArea
from ..worker import Job

if TYPE_CHECKING:
    from .bar import Header

_LANE = "header Keeping"


class Keeping:
    def __init__(self, header: "Header") -> None:
        self.header = header
        self.context = header.context
        self.session = header.session
        #: Gives the result that Keep was pressed for, while its charts are still being drawn.
        self._pending: Callable[[], KeptResult] | None = None
        self._is_filling = False
        self._is_typing = False
        self.context.watch("notes", self._notes_changed)

    def settled(self) -> None:
        if self.context.worker.is_busy(but="header"):
            raise SpecificationError("Wait for the work in progress to end, or cancel it.")
        self.finish()

    def keep(self) -> None:
        title, panel = self.header.app._current()
        self.settled()
        if panel.keeps == "model":
            if (result := self.session.contents.result) is None:
                raise SpecificationError("Estimate the model first.")
            self.header.news.say(f"Kept as {self.session.keep(result)!r}.")
        elif not panel.keeps:
            self.header.news.say("The data are always part of the session.")
        elif (make := panel.finding(title)) is None:
            raise SpecificationError("This tab has no whole result to keep.")
        else:
            self._begin(title, cache(make))

    def _begin(self, title: str, make: Callable[[], KeptResult]) -> None:
        drawing = threading.Lock()

        def draw() -> KeptResult:
            with drawing:
                return make()

        self._pending = draw
        job = Job(f"Keeping {title}", lambda _: draw(), self._note_down, self._give_up)
        self.context.worker.submit(_LANE, job)

    def finish(self) -> None:
        """Wait for a result that is being kept. Whatever saves or replaces the work needs it."""
        draw = self._pending
        self._pending = None
        if draw is not None:
            self.context.worker.withdraw(_LANE)
            self._note_down(draw())

    def _give_up(self, error: Exception) -> None:
        self._pending = None
        self.header.fail(error)

    def _note_down(self, finding: KeptResult) -> None:
        self._pending = None
        self.session.note_down(finding)
        self.header.news.say(f"Kept for the report: {finding.title}.")

    @cached_property
    def notes(self) -> TextArea:
        notes = TextArea(
            placeholder="Your notes. They are saved with the session, and open the report.",
            tooltip="Plain text",
            rows=7,
        )
        notes.observe(self.context.guard(lambda _: self._notes_entered()), "value")
        return styled(notes, "tsm-own-notes")

    def notes_typed(self) -> None:
        self._is_typing = True
        try:
            self.session.type_notes(self.notes.text)
        finally:
            self._is_typing = False

    def _notes_entered(self) -> None:
        if not self._is_filling:
            self.notes_typed()
            self.session.end_typing()

    def _notes_changed(self) -> None:
        """After Undo or Open, neither the box nor a reload may bring back what was typed."""
        if not self._is_typing:
            self._show_notes()
            self.header.keeper.remember(notes=None)

    def _show_notes(self) -> None:
        self._is_filling = True
        try:
            self.notes.replace_text(self.session.notes)
        finally:
            self._is_filling = False

    def drawer(self) -> list[ipw.Widget]:
        self._show_notes()
        return [self.notes]
