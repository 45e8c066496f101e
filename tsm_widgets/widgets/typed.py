"""Boxes for text, which know what is being typed in them before it is entered.

`value` changes on Enter or on leaving the box, so that half a formula starts no fit. Until then
the page reports each keystroke through `header/keeper.py`, and a session stores that draft.
"""

from typing import Any
from weakref import WeakValueDictionary

import ipywidgets as ipw

#: By the id in the class that marks a box in the page.
BOXES: WeakValueDictionary[str, "Typed"] = WeakValueDictionary()


class Typed(ipw.DOMWidget):
    value: str
    #: What the box shows, if that is not yet its `value`.
    draft: str | None = None

    def __init__(self, value: str = "", **traits: Any) -> None:
        self._held_back: set[str] = set()
        super().__init__(value=value, continuous_update=False, **traits)
        BOXES[self.model_id] = self
        self.add_class(f"tsm-typed-{self.model_id}")
        self.observe(lambda _: self._end_draft(), "value")

    @property
    def text(self) -> str:
        return self.value if self.draft is None else self.draft

    def take_draft(self, text: str) -> None:
        if text == self.value:
            self._end_draft()
        else:
            self.draft = text

    def replace_text(self, text: str) -> None:
        """Show `text`, whatever is being typed."""
        if self.draft is not None and text == self.value:
            self.value = self.draft  # or the page would see no change
        self.value = text

    def _end_draft(self) -> None:
        self.draft = None
        held_back = self._held_back
        self._held_back = set()
        if held_back:
            self.send_state(held_back)

    def send_state(self, key: Any = None) -> None:
        """A new placeholder waits, since any change makes the page put `value` back in the box."""
        if self.draft is not None and key in ("placeholder", "description"):
            self._held_back.add(key)
        else:
            super().send_state(key)


class TextLine(Typed, ipw.Text):
    pass


class TextArea(Typed, ipw.Textarea):
    pass
