"""Small pieces of interface that every panel uses."""

import logging
import re
import uuid
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as ipw
from traitlets import List, Unicode

from ..errors import Cancelled, TsmError
from .advice import Controls, for_the_mouse

_STATIC = Path(__file__).parent / "static"
_log = logging.getLogger("tsm_widgets")


def static(name: str) -> str:
    return (_STATIC / name).read_text(encoding="utf-8")


def stylesheet(*names: str) -> str:
    return "".join(map(static, ("theme.css", *names)))


def script(*names: str) -> str:
    """A `Scripted` widget's module, from files of which the last defines `widget`."""
    return "".join(map(static, (*names, "revive.js")))


class Scripted(anywidget.AnyWidget):
    own_id = Unicode().tag(sync=True)

    def __init__(self, **traits: Any) -> None:
        key = uuid.uuid4().hex
        super().__init__(model_id=key, own_id=key, **traits)


def styled(widget: Any, *classes: str) -> Any:
    for name in classes:
        widget.add_class(name)
    return widget


def box(style: str, *children: ipw.Widget) -> ipw.Box:
    return styled(ipw.Box(children), style)


def set_class(widget: ipw.Widget, name: str, on: bool) -> None:
    (widget.add_class if on else widget.remove_class)(name)


def show(widget: ipw.Widget, visible: bool) -> None:
    set_class(widget, "tsm-hidden", not visible)


def mathematics(line: str) -> str:
    """A line of TeX as HTML. A long one is set in pieces, so that it can wrap before a sign."""
    pieces = [""]
    depth = 0
    for token in re.findall(r"\\.| [-+=] |.", line):
        depth += (token == "{") - (token == "}")
        if len(token) == 3 and not depth and len(line) > 120 and len(pieces[-1]) > 30:
            pieces.append("{}")
        pieces[-1] += token
    return "<span>" + "".join(rf"\({escape(piece)}\)" for piece in pieces) + "</span>"


def close_tree(widget: ipw.Widget) -> None:
    """Close a widget with all that it owns, which would otherwise stay in the browser."""
    for child in getattr(widget, "children", ()):
        close_tree(child)
    for part in (getattr(widget, "layout", None), getattr(widget, "style", None)):
        if isinstance(part, ipw.Widget):
            part.close()
    widget.close()


def sentence(error: Exception, own_controls: Controls | None = None) -> str:
    """What to tell the user about an exception. A fault of ours also goes to the log."""
    if isinstance(error, TsmError):
        return for_the_mouse(error, own_controls)
    if isinstance(error, Cancelled):
        return "Cancelled."
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Try less data or a smaller model."
    _log.debug("Unexpected error", exc_info=error)
    return f"Something unexpected went wrong ({type(error).__name__}: {error}). Nothing was lost."


class Message(ipw.HTML):
    """A line of plain text that takes no room while it is empty."""

    def __init__(self, style: str = "tsm-error", text: str = "", *, is_echo: bool = False) -> None:
        """An echo repeats what another line says, so a screen reader does not announce it."""
        super().__init__()
        self.add_class(style)
        self._role = "alert" if style == "tsm-error" else "status"
        if is_echo:
            self._role = "note"
        self.say(text)

    def say(self, text: str = "") -> None:
        self.text = for_the_mouse(text)
        self.value = f'<span role="{self._role}">{escape(self.text)}</span>' if text else ""
        show(self, bool(text))


class Fold(ipw.Box):
    """A titled section that opens and closes, by keyboard too."""

    def __init__(self, title: str, children: list[ipw.Widget], *, is_open: bool = False) -> None:
        self.header = styled(
            ipw.Button(description=title, tooltip="Show or hide"), "tsm-fold-title"
        )
        self.body = box("tsm-column", *children)
        super().__init__([self.header, self.body])
        self.add_class("tsm-fold")
        self.on_open: Callable[[], None] = lambda: None
        self.on_close: Callable[[], None] = lambda: None
        self.header.on_click(lambda _: self.set_open(not self.is_open))
        self.set_open(is_open)

    def set_open(self, is_open: bool) -> None:
        self.is_open = is_open
        set_class(self, "tsm-open", is_open)
        show(self.body, is_open)
        (self.on_open if is_open else self.on_close)()


class Choices(Scripted):
    """Rows of headings, which are text, and of buttons."""

    _esm = script("choices.js")
    rows: List = List().tag(sync=True)
    chosen = Unicode().tag(sync=True)


class Code(Scripted):
    """Python, folded away, with a button that copies it."""

    _esm = script("code.js")
    text = Unicode().tag(sync=True)
