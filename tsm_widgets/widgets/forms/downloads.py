"""A file that a study offers, besides its table."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from ...errors import DataError


class Download(NamedTuple):
    """Among a study's pieces, it becomes a button."""

    label: str
    tooltip: str
    name: str
    #: Writes the file at a path.
    save: Callable[[Path], None]

    def content(self) -> bytes:
        try:
            with TemporaryDirectory() as folder:
                self.save(path := Path(folder, self.name))
                return path.read_bytes()
        except OSError as error:
            raise DataError(f"Cannot write a temporary file: {error.strerror}.") from None
