"""Data, with their name and the Python that loads them."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..data import datasets, frames
from ..data.datasets.examples import downloads, entries, load
from ..data.formula import parse_equation
from ..data.formula.tree import Call, Name, Node
from ..data.log import Log
from ..data.ordering import without_dates
from ..data.reading.content import SESSION_INDEX
from ..data.reading.content import load as load_content
from ..data.reading.options import Options, ReadingLog
from ..data.reading.read import understand
from ..data.reshape import merge
from ..errors import DataError
from ..estimation.model import Model, explained_series
from ..hosting import is_hosted
from ..models.registry import FAMILIES
from ..report.numbers import count
from .columns import with_plain_columns
from .series import Addition
from .steps import DataOrigin, Step

OPENING_EXAMPLE = "airline"

_FIRST_MODELS = {name: model for family in FAMILIES for name, model in family.examples.items()}
#: The examples that are drawn from a model, by name.
SIMULATED = {name: data for family in FAMILIES for name, data in family.simulated_data.items()}


def _is_a_plain_log(formula: Node) -> bool:
    match formula:
        case Call("log", (Name(),)):
            return True
    return False


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    frame: pd.DataFrame
    #: The data as they first came, and what has changed them since.
    origin: DataOrigin
    steps: tuple[Step | Addition, ...] = ()
    #: What the last step had to say.
    log: Log = field(default_factory=Log)
    about: str = ""
    example: str | None = None

    def __post_init__(self) -> None:
        if not self.columns:
            raise DataError(f"{self.name} has no column of numbers.")
        if len(self.frame) == 0:
            raise DataError("That would leave no rows.")

    @property
    def columns(self) -> list[str]:
        return frames.numeric_names(self.frame)

    @property
    def code(self) -> str:
        """Python that leaves the frame in `data`."""
        return self.code_with(DataOrigin.expression)

    def code_with(self, spell: Callable[[DataOrigin], str]) -> str:
        """The same, with the data that first came as `spell` writes them."""
        first = spell(self.origin)
        opening = f"data = {first}" if first else "# `data` is what the app was given."
        return "\n".join([opening, *(line for step in self.steps for line in step.lines(spell))])

    def is_a_log(self, name: Any) -> bool:
        """Whether a formula here made this column the plain log of another, and it still is."""
        is_log = False
        for step in self.steps:
            if not isinstance(step, Step):
                continue
            if step.function == "generate":
                for left, right in map(parse_equation, step.arguments):
                    if left == Name(name):
                        is_log = _is_a_plain_log(right)
            elif step.function == "change_frequency":
                is_log &= "last" in step.arguments
            elif step.function not in ("dropna", "merge", "as_panel"):
                is_log = False
        return is_log

    def first_series(self) -> str:
        model = _FIRST_MODELS.get(self.example or "")
        if model is not None and (y := explained_series(model, self.columns)[0]) in self.columns:
            return y
        # An agency's records have codes, which never change, beside their one column of values.
        series = without_dates(self.frame) or self.columns
        varying = (name for name in series[:50] if self.frame[[name]].nunique().max() > 1)
        first, *others = list(varying) or self.columns
        # A column that only counts the rows is not what anyone came to model.
        counts = bool(others) and bool(
            (self.frame[first].astype(float).diff()[1:] == 1).all(axis=None)
        )
        return others[0] if counts else first

    def first_model(self, series: str | None = None) -> Model:
        model = _FIRST_MODELS.get(self.example or "")
        name = series or self.first_series()
        if (
            model is not None
            and series is None
            and set(explained_series(model, self.columns)) <= set(self.columns)
        ):
            return model
        # The first family takes any data, so it is asked last.
        suggested = (family.first_model(self.frame, series, name) for family in reversed(FAMILIES))
        return next(each for each in suggested if each is not None)

    def after(self, frame: pd.DataFrame, step: Step | Addition, log: Log) -> "Source":
        return replace(self, frame=frame, steps=(*self.steps, step), log=log)

    def then(
        self, function: Callable[..., pd.DataFrame], *arguments: Any, **options: Any
    ) -> "Source":
        """The result of `tsm.function(data, ...)`."""
        with Log().listening() as log:
            frame = function(self.frame, *arguments, **options)
        return self.after(frame, Step(function.__name__, arguments, options), log)

    def without_gaps_in(self, column: str) -> "Source":
        frame = self.frame.dropna(subset=[column])
        log = Log([f"Dropped {count(len(self.frame) - len(frame), 'row')}."])
        return self.after(frame, Step("dropna", (), {"subset": [column]}), log)

    def merged_with(self, other: "Source", how: str) -> "Source":
        with Log([*other.log.notes], [*other.log.doubts]).listening() as log:
            frame = merge(self.frame, other.frame, how=how)
        merged = self.after(frame, Step("merge", (), {"how": how}, other.origin), log)
        about = f"{self.about} {other.about}".strip()
        return replace(merged, name=f"{self.name} + {other.name}", about=about)


def _credit(entry: Mapping[str, str]) -> str:
    return f"{entry['contents']} Source: {entry['source']} Terms: {entry['terms']}"


def from_example(name: str) -> Source:
    frame = load(name)
    origin = DataOrigin(frame, Step("datasets.load", (name,)))
    return Source(name, frame, origin, about=_credit(entries()[name]), example=name)


def from_simulated(name: str) -> Source:
    title, about, function = SIMULATED[name]
    frame = function(name, seed=1)
    origin = DataOrigin(frame, Step(function.__name__, (name,), {"seed": 1}))
    return Source(title, frame, origin, about=about)


def from_download(name: str, *arguments: str, key: str | None = None, **query: Any) -> Source:
    """The result of `tsm.datasets.name(...)`. A key stays out of the code."""
    with Log().listening() as log:
        frame = getattr(datasets, name)(*arguments, **query, **({"key": key} if key else {}))
    origin = DataOrigin(frame, Step(f"datasets.{name}", arguments, query))
    entry = downloads()[name]
    words = list(arguments)
    if "wheat_class" in query:
        words.insert(-1, query["wheat_class"])
    return Source(" ".join(words) or entry["title"], frame, origin, log=log, about=_credit(entry))


@dataclass(frozen=True, eq=False)
class File:
    """A file's bytes, kept so that they can be read again with other options."""

    name: str
    content: bytes
    pasted: bool = False

    def read(self, options: Mapping[str, Any], log: ReadingLog) -> Source:
        frame = understand(self.content, self.name, Options(**options), log)
        step = Step("read", (self.content.decode() if self.pasted else self.name,), options)
        return Source(os.path.basename(self.name), frame, DataOrigin(frame, step), log=log)

    @property
    def is_session(self) -> bool:
        """By its name too, so that a damaged session is not taken for a table."""
        marked = self.content[:2] == b"PK" and SESSION_INDEX.encode() in self.content[:200]
        return not self.pasted and (marked or self.name.lower().endswith(".tsm"))


def file_at(path: str | os.PathLike[str]) -> File:
    """A visitor is not told where the host keeps it."""
    name = os.path.basename(path) if is_hosted() else os.fspath(path)
    return File(name, load_content(Path(path)))


def from_object(data: Any, name: str | None = None) -> Source:
    log = Log()
    frame = with_plain_columns(frames.as_frame(data, name), log)
    return Source("your data", frame, DataOrigin(frame), log=log)
