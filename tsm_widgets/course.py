"""The course's notebooks, copied out of the package."""

import itertools
import os
from pathlib import Path

from .errors import DataError

_HERE = Path(__file__).parent
_APPS = _HERE / "widgets" / "apps"


def originals() -> dict[str, Path]:
    """A wheel carries them; an editable installation has them in its checkout."""
    folder = _HERE / "notebooks" if (_HERE / "notebooks").is_dir() else _HERE.parent / "notebooks"
    return {path.stem: path for path in sorted(folder.glob("*.ipynb"))}


def _copy(original: Path, path: Path) -> bool:
    """Whether it was copied. Whatever is at `path` stays."""
    try:
        content = original.read_bytes()
        path.parent.mkdir(parents=True, exist_ok=True)
        if os.path.lexists(path):
            return False
        with path.open("xb") as file:
            try:
                file.write(content)
                file.flush()
            except OSError:
                path.unlink()  # or half a notebook would be taken for the user's own
                raise
    except OSError as error:
        raise DataError(f"Cannot write {str(path)!r}: {error.strerror}.", "path") from None
    return True


def copy_all(folder: Path) -> dict[Path, bool]:
    """With the notebooks that Voila serves as apps, in a folder of their own."""
    paths = {folder / original.name: original for original in originals().values()}
    paths |= {folder / "apps" / each.name: each for each in sorted(_APPS.glob("*.ipynb"))}
    return {path: _copy(original, path) for path, original in paths.items()}


def fresh_copy(name: str, folder: Path = Path()) -> Path:
    """Under the notebook's name, or else with the first number that is free."""
    original = originals()[name]
    numbered = (f"{name}-{n}" for n in itertools.count(2))
    paths = (folder / f"{stem}.ipynb" for stem in itertools.chain([name], numbered))
    return next(path for path in paths if _copy(original, path))
