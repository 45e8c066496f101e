"""The picture that a saved notebook shows in place of a widget, where there is no kernel.

An output holds both the widget and the picture. Static viewers take the picture. JupyterLab would
take the widget even when it is gone, so the extension (`pictures.ts`) chooses between them. It also
asks for a new picture before it saves the notebook.
"""

import logging
import threading
from collections.abc import Callable, Iterator
from typing import Any

import ipywidgets as ipw
from IPython import get_ipython

from ..hosting import under_voila
from ..report.tables import Report, Table
from .grid import DataGrid

VIEW = "application/vnd.jupyter.widget-view+json"
#: A function that draws a PNG, and its arguments. Equal arguments give the same picture.
Drawing = tuple[Callable[..., bytes], tuple[Any, ...]]
#: The longest waits for work in progress, in seconds: before a save, and for the first picture.
_BRIEFLY = 2.0
_PATIENTLY = 120.0
#: Matplotlib is not made to draw on several threads at once.
_ONE_AT_A_TIME = threading.Lock()
_log = logging.getLogger("tsm_widgets")


class Pictured(ipw.Box):
    """A widget whose output carries a picture of it."""

    def __init__(self, *children: Any, **traits: Any) -> None:
        super().__init__(*children, **traits)
        self._last_drawing: Drawing | None = None
        self._last_picture: bytes | None = None
        self.on_msg(self._answer_page)

    def _drawing(self) -> Drawing | None:
        """How to draw what is shown now, if anything is."""
        raise NotImplementedError

    def _caption(self) -> str:
        return repr(self)

    def _finish_work(self, seconds: float) -> None:
        """Wait for results that belong in the picture."""

    def _picture(self, patience: float) -> bytes | None:
        """None if it cannot be drawn, which must not keep the live widget from showing."""
        self._finish_work(patience)
        try:
            drawing = self._drawing()
            with _ONE_AT_A_TIME:
                if drawing != self._last_drawing:
                    self._last_picture = None if drawing is None else drawing[0](*drawing[1])
                    self._last_drawing = drawing
                return self._last_picture
        except Exception:
            _log.debug("No picture could be drawn", exc_info=True)
            return None

    def _is_drawn_at_once(self) -> bool:
        # A Voila page is never saved.
        return not under_voila()

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        bundle = super()._repr_mimebundle_(**kwargs)
        bundle["text/plain"] = self._caption()
        bundle[VIEW]["tsm_pictured"] = True
        if self._is_drawn_at_once() and (picture := self._picture(_PATIENTLY)):
            bundle["image/png"] = picture
        return bundle

    def _answer_page(self, _: Any, message: dict[str, Any], buffers: Any = None) -> None:
        def answer() -> None:
            picture = self._picture(_BRIEFLY)
            self.send({"picture": message["picture"]}, [] if picture is None else [picture])

        if "picture" in message:
            threading.Thread(target=answer, daemon=True).start()


class PicturedLater(Pictured):
    """One whose picture is slow to draw. Where somebody is watching, it waits to be asked."""

    def _is_drawn_at_once(self) -> bool:
        return super()._is_drawn_at_once() and not _is_watched()


def first_rows(widget: ipw.Widget) -> Iterator[Report]:
    """The top left corner of each scrolling table of data within `widget`."""
    if isinstance(widget, DataGrid):
        corner = widget.window(row=0, column=0, rows=12, columns=7)
        rows = tuple(tuple(row) for row in corner["cells"])
        if rows:
            yield Report("The first rows", tables=(Table(rows, tuple(corner["names"])),))
    for child in getattr(widget, "children", ()):
        yield from first_rows(child)


def _is_watched() -> bool:
    """A program that runs a notebook unattended, as nbconvert does, lets no cell ask for input."""
    kernel = getattr(get_ipython(), "kernel", None)
    if kernel is None:
        return False
    return bool(kernel.get_parent().get("content", {}).get("allow_stdin"))
