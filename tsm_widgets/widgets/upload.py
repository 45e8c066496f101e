"""A file picker that sends its file in pieces: Jupyter drops messages over 10 MiB in silence."""

from collections.abc import Callable
from typing import Any

from traitlets import Int, Unicode

from ..data.reading.content import too_large
from ..data.reading.options import MAX_BYTES
from ..hosting import upload_cap
from .parts import Scripted, script


class Upload(Scripted):
    _esm = script("upload.js")
    limit = Int().tag(sync=True)
    caption = Unicode().tag(sync=True)

    def __init__(
        self,
        received: Callable[[str, bytes], None],
        refused: Callable[[Exception], None],
        caption: str = "Open a file…",
    ) -> None:
        # The page can change `limit`, so this is the one that counts.
        self._limit = min(upload_cap() or MAX_BYTES, MAX_BYTES)
        super().__init__(limit=self._limit, caption=caption)
        self._received = received
        self._refused = refused
        self._content = bytearray()
        self.on_msg(self._piece)

    def _piece(self, _: Any, message: dict[str, Any], buffers: list[memoryview]) -> None:
        name = str(message["name"])
        size = int(message["size"])
        if message["offset"] == 0:
            self._content = bytearray()
        for buffer in buffers:
            self._content += buffer
        past = max(size, len(self._content)) > self._limit
        finished = past or len(self._content) >= size
        self.send({"next": None if finished else len(self._content)})
        if not finished:
            return
        content = bytes(self._content)
        self._content = bytearray()
        if past:
            self._refused(too_large(name, max(size, len(content)), self._limit))
        else:
            self._received(name, content)
