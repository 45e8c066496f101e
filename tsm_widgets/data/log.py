"""What was understood, assumed or left out on the way to a table."""

import warnings
from dataclasses import dataclass, field

import pandas as pd

from ..errors import DataWarning


@dataclass
class Log:
    """`doubts` are the notes that the user should check."""

    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def doubt(self, text: str) -> None:
        if text not in self.doubts:
            self.doubts.append(text)

    def deliver(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Attach the notes to `frame` and warn of the doubts, as a public function returns."""
        frame.attrs = {"notes": [*self.doubts, *self.notes]}
        for text in self.doubts:
            warnings.warn(text, DataWarning, stacklevel=3)
        return frame
