"""A file picker that sends its file in pieces: Jupyter drops messages over 10 MiB in silence."""

from collections.abc import Callable
from typing import Any

import anywidget
from traitlets import Int, Unicode

from .parts import static

MAX_BYTES = 200_000_000


class Upload(anywidget.AnyWidget):
    _esm = static("upload.js")
    accept = Unicode().tag(sync=True)
    limit = Int(MAX_BYTES).tag(sync=True)

    def __init__(
        self, received: Callable[[str, bytes], None], refused: Callable[[str], None], accept: str
    ) -> None:
        super().__init__(accept=accept)
        self._received, self._refused, self._content = received, refused, bytearray()
        self.on_msg(self._piece)

    def _piece(self, _: Any, message: dict[str, Any], buffers: list[memoryview]) -> None:
        name, size = str(message["name"]), int(message["size"])
        if message["offset"] == 0:
            self._content = bytearray()
        for buffer in buffers:
            self._content += buffer
        too_large = max(size, len(self._content)) > MAX_BYTES
        finished = too_large or len(self._content) >= size
        self.send({"next": None if finished else len(self._content)})
        if not finished:
            return
        content, self._content = bytes(self._content), bytearray()
        if too_large:
            self._refused(
                f"{name} is {size / 1e6:,.0f} MB, past the limit of {MAX_BYTES // 10**6} MB. "
                "Keep only the rows and columns that you need."
            )
        else:
            self._received(name, content)
