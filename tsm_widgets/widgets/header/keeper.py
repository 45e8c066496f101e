"""The line to the page's `keeper.js`, which reports typing, and asks before the page is left."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from traitlets import Bool, Unicode

from ...hosting import under_voila
from ..parts import Scripted, script
from ..typed import BOXES

if TYPE_CHECKING:
    from .bar import Header


class Keeper(Scripted):
    _esm = script("keeper.js")
    #: Under what name the browser's tab remembers its work across a reload, if it does.
    slot = Unicode().tag(sync=True)
    #: Whether the kernel is stopped when the page is left, as it is under Voila.
    ends_with_page = Bool().tag(sync=True)
    #: Whether the work would be lost with the page, and whether any of it is unsaved.
    unprotected = Bool().tag(sync=True)
    unsaved = Bool().tag(sync=True)

    def __init__(self, header: "Header") -> None:
        super().__init__(ends_with_page=under_voila())
        self.add_class("tsm-hidden")
        self.header = header
        #: The page's time of the last action that it reported.
        self.heard = 0
        #: Takes what the browser's tab remembers, when the page is first drawn.
        self.resume: Callable[[dict[str, Any]], None] = lambda _: None
        #: Called when the user, asked by the browser, has chosen not to leave.
        self.stayed: Callable[[], None] = lambda: None
        self._has_resumed = False
        self.on_msg(header.context.guard(lambda _, message, __: self.receive(message)))

    def remember(self, **changes: Any) -> None:
        if self.slot:
            self.send({"remember": changes})

    def receive(self, message: dict[str, Any]) -> None:
        if "memory" in message and not self._has_resumed:
            self._has_resumed = True
            self.resume(dict(message["memory"]))
        if "stayed" in message:
            self.stayed()
        if "box" in message:
            self._typed(message["box"], str(message["text"]))
        if "action" in message:
            self.heard = int(message["action"])
            self.send({"heard": self.heard})

    def _typed(self, name: str, text: str) -> None:
        if (box := BOXES.get(name)) is None:
            return
        box.take_draft(text)
        if box is self.header.keeping.notes:
            self.header.keeping.notes_typed()
        else:
            self.header.context.setting_edited()
