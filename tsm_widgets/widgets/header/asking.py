"""The question about unsaved work: save it, discard it, or cancel."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import ipywidgets as ipw

from ..parts import Message, box

if TYPE_CHECKING:
    from .bar import Header


class Asking:
    def __init__(self, header: "Header") -> None:
        self.header = header
        self._go_on: Callable[[], None] | None = None
        self._is_saving = False

    @cached_property
    def question(self) -> Message:
        return Message("tsm-notice-line")

    @cached_property
    def buttons(self) -> dict[str, ipw.Button]:
        actions = {
            "Save first": (self._save, "Save this work, and then go on"),
            "Discard": (self._proceed, "Go on without saving this work"),
            "Cancel": (lambda: self.header.unfold(""), "Stay with this work"),
        }
        buttons = {name: self.header.button(name, *each) for name, each in actions.items()}
        buttons["Save first"].button_style = "primary"
        return buttons

    @cached_property
    def _widgets(self) -> list[ipw.Widget]:
        return [box("tsm-column", self.question, box("tsm-offers", *self.buttons.values()))]

    def drawer(self) -> list[ipw.Widget]:
        return self._widgets

    def before(self, what: str, go_on: Callable[[], None]) -> None:
        """Call `go_on` at once if nothing is unsaved, and otherwise when the user agrees."""
        self.header.keeping.finish()
        if not self.header.session.is_unsaved:
            go_on()
            return
        self.question.say(f"This work has unsaved changes. Save them before you {what}?")
        self.header.unfold("Unsaved")
        self._go_on = go_on
        self._is_saving = False

    def drawer_changed(self, name: str) -> None:
        """Closing the question withdraws it, unless it has led to the Save drawer."""
        if not (self._is_saving and name == "Save"):
            self._go_on = None

    def after_saving(self) -> Callable[[], None]:
        """What is to follow the save that has just ended. It asks again if more has changed."""
        go_on = self._go_on
        if go_on is None or not self._is_saving:
            return lambda: None
        return self._ask_again(go_on) if self.header.session.is_unsaved else go_on

    def _ask_again(self, go_on: Callable[[], None]) -> Callable[[], None]:
        return lambda: self.before("go on", go_on)

    def _save(self) -> None:
        self._is_saving = True
        self.header.files.save()

    def _proceed(self) -> None:
        go_on = self._go_on
        self.header.unfold("")
        if go_on is not None:
            go_on()
