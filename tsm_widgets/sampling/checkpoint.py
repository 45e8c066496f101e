"""A run's results so far, in a file from which it can resume.

The file is a NumPy .npz with no pickle: `about`, a JSON text with the format's `version`, the
seed's `entropy`, a digest of the run's `label` and the `failures`; the successes' `numbers`; and
their `results`, a row each.
"""

import hashlib
import io
import json
import os
import time
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..data.log import doubt
from ..data.writing import save
from ..errors import DataError, DataWarning, SpecificationError

VERSION = 1
EVERY_SECONDS = 2.0
MOST_BYTES = 4 << 30
#: How many stored results are worked out again, to see that they are this run's.
_COMPARED = 12
#: A difference is slight within this share of a result's standard deviation over the replications.
_SLIGHT = 0.02


def _agree(old: Any, new: Any, relative: float, absolute: Any) -> bool:
    """Whether two results of one replication are alike. One that failed is None."""
    if old is None or new is None:
        return old is None and new is None
    if np.shape(old) != np.shape(new):
        return False
    return bool(np.isclose(np.ravel(new), np.ravel(old), relative, absolute, True).all())


class Checkpoint:
    def __init__(self, path: Any, entropy: int, takes_any_seed: bool, label: str) -> None:
        if not isinstance(path, str | os.PathLike):
            raise SpecificationError("checkpoint is the path of a file.", "checkpoint")
        self.path = Path(path).expanduser()
        self.entropy = entropy
        self._results: dict[int, Any] = {}
        self._failures: dict[int, str] = {}
        self.label = hashlib.sha256(label.encode(errors="replace")).hexdigest()
        if self.path.exists():
            stored = self._load()
            if self.entropy != entropy and not takes_any_seed:
                raise self._foreign("another seed")
            if stored != self.label:
                raise self._foreign("other sizes or statistics")
        self._kept = len(self._results) + len(self._failures)
        self._next = 0.0

    def _foreign(self, what: str) -> DataError:
        return DataError(
            f"{str(self.path)!r} holds a run with {what}. Delete it, or name another file.",
            "checkpoint",
        )

    def _load(self) -> Any:
        try:
            with np.load(self.path, allow_pickle=False) as stored:
                if sum(each.file_size for each in stored.zip.infolist()) > MOST_BYTES:
                    raise ValueError
                about = json.loads(str(stored["about"]))
                if about["version"] == VERSION:
                    rows = stored["results"].astype(float)
                    self._results = dict(zip(stored["numbers"].tolist(), rows, strict=True))
                    self._failures = {int(i): str(why) for i, why in about["failures"].items()}
                    self.entropy = abs(int(about["entropy"]))
            numbers = sorted([*self._results, *self._failures])
            if numbers != list(range(len(numbers))):
                raise ValueError
        except (
            OSError,
            EOFError,
            ValueError,
            KeyError,
            TypeError,
            AttributeError,
            MemoryError,
            zipfile.BadZipFile,
        ):
            raise DataError(
                f"{str(self.path)!r} is not a checkpoint, or is damaged. It was left as it is.",
                "checkpoint",
            ) from None
        if about["version"] != VERSION:
            raise self._foreign("a newer version of the format")
        return about.get("label", self.label)

    def restore(
        self,
        results: dict[int, Any],
        failures: dict[int, str],
        total: int,
        again: Callable[[int], Any],
    ) -> None:
        """Code and data cannot be compared, but what they give can.

        Another version or processor may stop a search a little elsewhere. Such a run resumes,
        with a warning.
        """
        numbers = dict.fromkeys([*range(min(_COMPARED, self._kept)), *list(self._results)[-1:]])
        pairs = [(self._results.get(i), again(i).results.get(i)) for i in numbers]
        if not all(_agree(old, new, 1e-6, 0.0) for old, new in pairs):
            self._check_nearly_the_same(pairs)
        results.update((i, each) for i, each in self._results.items() if i < total)
        failures.update((i, why) for i, why in self._failures.items() if i < total)
        self._results = {}
        self._failures = {}

    def _check_nearly_the_same(self, pairs: list[tuple[Any, Any]]) -> None:
        rows = pd.DataFrame([np.ravel(row) for row in self._results.values()])
        spread = rows.replace([np.inf, -np.inf], np.nan).std().fillna(0.0).to_numpy()
        apart = sum(not _agree(old, new, 2e-4, _SLIGHT * spread) for old, new in pairs)
        # One search in ten may end at another maximum, or fail where it did not before.
        if apart > len(pairs) // 10:
            raise self._foreign("another model, other data or other options")
        doubt(
            f"The replications in {str(self.path)!r} differ slightly from those that this call "
            "gives now, as they may after an upgrade. They were kept. If you changed the model "
            "or the data, delete the file and run again."
        )

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._next

    def save(self, results: dict[int, Any], failures: dict[int, str]) -> None:
        """Whole or not at all; and never so often that it takes a tenth of the time."""
        if len(results) + len(failures) <= self._kept:
            return
        began = time.monotonic()
        content = io.BytesIO()
        about = json.dumps(
            {"version": VERSION, "entropy": self.entropy, "label": self.label, "failures": failures}
        )
        numbers = np.array(list(results), dtype=np.int64)
        np.savez(content, about=about, numbers=numbers, results=np.array(list(results.values())))
        try:
            save(content.getvalue(), self.path)
            self._kept = len(results) + len(failures)
        except DataError as error:
            # A path that is wrong shows at the first try. Later, the results matter more.
            if not self._kept:
                raise
            warnings.warn(f"{error} The checkpoint is out of date.", DataWarning, stacklevel=2)
        self._next = time.monotonic() + max(EVERY_SECONDS, 10 * (time.monotonic() - began))
