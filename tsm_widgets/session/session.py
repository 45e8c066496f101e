"""`tsm.Session`: a workbench's work, from Python."""

import os
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, Self

import pandas as pd

from ..checks import one_of
from ..data.generate import generate
from ..data.log import doubt
from ..data.reading.content import load
from ..data.reading.options import ReadingLog
from ..data.timeline import Sample
from ..data.writing import save, target
from ..errors import DataError, SpecificationError
from ..estimation.fit import Fit
from ..estimation.long_run import HAC
from ..estimation.model import Model
from ..estimation.parameters import checked_values
from ..sampling.progress import Reporter, reporter
from . import file, sources
from .contents import Contents, Request, checked_name
from .export import EXPORTS
from .state import SessionState


def _source(data: Any) -> sources.Source:
    if not isinstance(data, str | os.PathLike):
        return sources.from_object(data)
    if (file := sources.file_at(data)).is_session:
        raise DataError("That is a saved session. Open it with tsm.Session.load.", "data")
    source = file.read({}, ReadingLog())
    for text in source.log.doubts:
        doubt(text)
    return source


def _plain(end: Any) -> Any:
    """An end of a sample as JSON and code can hold it."""
    if isinstance(end, Real) and not isinstance(end, bool):
        return int(end) if isinstance(end, Integral) else float(end)
    return None if end is None else str(end)


class Session:
    """Data, their transformations, named models with their results, and notes: one .tsm file.

    `data` is a DataFrame, Series or array, or the path of a data file. Every app has a `session`,
    and takes one in place of its data.

    >>> session = tsm.Session(tsm.datasets.load("lake_huron"))
    >>> fit = session.fit("AR(2)", tsm.Equation("level", ar=2))
    >>> session.save("huron.tsm")
    >>> tsm.Session.load("huron.tsm").fits["AR(2)"].params.equals(fit.params)
    True
    """

    def __init__(self, data: Any) -> None:
        source = _source(data)
        self._state = SessionState(Contents(source, Request(source.first_model())))
        self._app = "workbench"
        self._is_shown = False

    @classmethod
    def _of(cls, state: SessionState, app: str, is_shown: bool = False) -> Self:
        session = cls.__new__(cls)
        session._state = state
        session._app = app
        session._is_shown = is_shown
        return session

    @classmethod
    def load(cls, path: Any, *, progress: Reporter | None = None) -> Self:
        """Open a .tsm file, given by its path or as bytes. Nothing in it is run."""
        name = os.path.basename(path) if isinstance(path, str | os.PathLike) else "This"
        opened = file.decode(load(path), name, reporter(progress))
        for text in opened.doubts:
            doubt(text)
        return cls._of(SessionState(opened.contents), opened.app)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .tsm file, whole or not at all."""
        place = target(path, ("tsm",))[0]
        contents = self._state.snapshot()
        save(file.encode(contents, self._app), place)
        with self._state.lock:
            self._state.saved = contents

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write a notebook (.ipynb) or script (.py) that repeats it all, or a report (.html)."""
        place, suffix = target(path, tuple(EXPORTS))
        save(EXPORTS[suffix](self._state.snapshot()), place)

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the data in use. Assign to it to go on with others; the fits keep their own."""
        return self._state.source.frame.copy()

    @data.setter
    def data(self, data: Any) -> None:
        source = _source(data)
        with self._state.lock:
            self._state.open(source)

    def generate(self, *formulas: str) -> None:
        """Add columns, as `tsm.generate` does, and record how."""
        with self._state.lock:
            self._state.revise(source := self._state.source.then(generate, *formulas))
        for text in source.log.doubts:
            doubt(text)

    def fit(
        self,
        name: str,
        model: Model,
        *,
        sample: Sample | None = None,
        cov: str | HAC = "robust",
        start: Mapping[str, float] | None = None,
        search: str = "local",
        progress: Reporter | None = None,
    ) -> Fit:
        """Estimate `model` on the data, and keep it in place of any other of that `name`."""
        name = checked_name(name)
        if not isinstance(model, Model):
            raise SpecificationError("model must be a model, such as tsm.Equation('y').", "model")
        if any(callable(value) for value in vars(model).values()):
            raise SpecificationError(
                "A session holds no Python functions, so it cannot keep this model.", "model"
            )
        ends: Any = tuple(map(_plain, sample)) if isinstance(sample, tuple | list) else sample
        values = dict(checked_values({} if start is None else start, "start"))
        result = Request(model, ends, cov, values, search).run(self._state.source, progress)
        state = self._state
        with state.lock, state.hold_trait_notifications():
            state.keep(result, name)
            if not self._is_shown and result.source is state.source:  # an app will open on it
                state.request = result.request
        return result.fit

    @property
    def fits(self) -> dict[str, Fit]:
        """By name. An app's latest fit is `"Current"`, unless it has been kept."""
        return {name: result.fit for name, result in self._state.contents.named.items()}

    def remove(self, name: str) -> None:
        """Forget a model that was kept."""
        with self._state.lock:
            if not self._state.models:
                raise SpecificationError("No model has been kept.", "name")
            removed = self._state.models[one_of(name, "name", list(self._state.models))]
            self._state.remove(name)
            if not self._is_shown and self._state.result is removed:
                self._state.result = None

    @property
    def notes(self) -> str:
        """Plain text, which opens the report. Assign to it."""
        return self._state.notes

    @notes.setter
    def notes(self, text: str) -> None:
        if not isinstance(text, str):
            raise SpecificationError(f"notes are text, not a {type(text).__name__}.", "notes")
        with self._state.lock:
            self._state.notes = text

    def undo(self) -> None:
        """Take back the last change, if there is one. The last 50 are remembered, but not saved."""
        with self._state.lock:
            self._state.undo()

    def redo(self) -> None:
        """Take back the last `undo`."""
        with self._state.lock:
            self._state.redo()

    def __repr__(self) -> str:
        return f"<tsm.Session on {self._state.source.name}, with fits {list(self.fits)}>"
