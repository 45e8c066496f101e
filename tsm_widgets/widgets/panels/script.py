"""The code of a panel whose cards each know their lines only when their work is done."""

from collections.abc import Callable

from ..forms.form import StudyResult
from ..parts import Code
from .card import Pieces


class Script:
    """It keeps `view` up to date: the opening, and then each card's lines in the order named."""

    def __init__(self, view: Code, *parts: str) -> None:
        self._view = view
        self._opening = ""
        self._lines: dict[str, list[str]] = {name: [] for name in parts}

    def start(self, opening: str, *, keep: tuple[str, ...] = ()) -> None:
        """Forget the lines of every part but those to `keep`, whose cards are not run again."""
        self._opening = opening
        for name in self._lines:
            if name not in keep:
                self._lines[name] = []
        self._write()

    def part(self, name: str) -> Callable[[StudyResult], Pieces]:
        """What a card's `run` takes as `then`."""

        def take(outcome: StudyResult) -> Pieces:
            self._lines[name] = list(outcome.code)
            self._write()
            return outcome.pieces

        return take

    def _write(self) -> None:
        blocks = ["\n".join(lines) for lines in self._lines.values() if lines]
        self._view.text = "\n\n".join([self._opening, *blocks])
