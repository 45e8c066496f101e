"""Updates of work in progress go no faster than the page can draw them.

Python can send far more than a slow browser can draw. The rest would queue there, and the answer
to Cancel would wait at the end of the queue. So each update is followed by a marker, which the page
returns when it has drawn all that came before.
"""

import math
import time
from collections.abc import Callable

#: The page rests for so many times as long as it took to draw, which leaves it free for the user.
REST = 2.0
#: After so many seconds a marker is taken as lost. Jupyter holds it back while a cell runs.
LOST_AFTER = 15.0


class Pace:
    def __init__(self, send_marker: Callable[[int], None]) -> None:
        self._send_marker = send_marker
        self._has_page = False
        self._marker = 0
        self._sent_at = self._free_at = -math.inf

    def page_is_ready(self) -> None:
        """Until there is a page, nothing would return a marker, and nothing is held back."""
        self._has_page = True
        self._free_at = -math.inf

    @property
    def is_free(self) -> bool:
        return time.monotonic() >= self._free_at

    def update_was_sent(self) -> None:
        if self._has_page:
            self._marker += 1
            self._sent_at = time.monotonic()
            self._free_at = self._sent_at + LOST_AFTER
            self._send_marker(self._marker)

    def page_has_drawn(self, marker: object) -> None:
        if marker == self._marker:
            now = time.monotonic()
            self._free_at = now + min(REST * (now - self._sent_at), LOST_AFTER)
