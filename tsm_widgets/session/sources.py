"""Data, with their name and the Python that loads them."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ..data import datasets, frames
from ..data.calendar.finding import dating_columns
from ..data.datasets.examples import downloads, entries, load
from ..data.derived.factors import is_a_factor
from ..data.derived.texts import columns_named, formula_in
from ..data.formula import quoted
from ..data.formula.walking import written
from ..data.generate import generate
from ..data.log import Log
from ..data.ordering import periods_of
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
from ..tasks.beginning import with_its_seasons
from ..tasks.looking import likeliest_series
from .code import call
from .columns import with_plain_columns
from .series import Addition
from .steps import DataOrigin, Step

OPENING_EXAMPLE = "airline"
#: The rows in a year, where that is not the timeline's whole number of seasons.
_CYCLES = {"weekly": 52.18}

_FIRST_MODELS = {name: model for family in FAMILIES for name, model in family.examples.items()}
#: The examples that are drawn from a model, by name.
SIMULATED = {name: data for family in FAMILIES for name, data in family.simulated_data.items()}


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

    @cached_property
    def regressors(self) -> list[str]:
        """The columns of numbers, and those that can be factors."""
        numeric = set(self.columns)
        dating = dating_columns(self.frame)
        return [
            name
            for name in self.frame.columns
            if name in numeric or (name not in dating and is_a_factor(self.frame[name]))
        ]

    def suited_term(self, term: str) -> str:
        """One of the calendar's terms, with the data's own cycle or a date in their middle."""
        periods = periods_of(self.frame)
        if term.startswith("fourier(") and periods.seasons > 1:
            cycle = _CYCLES.get(periods.frequency, periods.seasons)
            return f"fourier({cycle:g}, {min(2, int(cycle // 2))})"
        return term.replace("''", repr(periods.label(len(periods) // 2)))

    def _formula_for(self, term: str) -> str:
        tree = formula_in(term, self.frame.columns)
        if tree is None:
            raise frames.no_such_column(term, self.frame, "y")
        return f"{quoted(term)} = {written(tree)}"

    def with_term(self, *terms: str) -> pd.DataFrame:
        """The data, with a column for each of these terms."""
        formulas = [self._formula_for(term) for term in terms if term not in self.frame.columns]
        if not formulas:
            return self.frame
        frame = generate(self.frame, *formulas)
        for term in terms:
            if term not in frame.columns:
                raise DataError(f"{term!r} makes several columns, and a series is one.", "y")
        return frame

    def lines_for(self, terms: Sequence[str]) -> list[str]:
        """The Python that adds those columns to `data`."""
        formulas = [self._formula_for(term) for term in terms if term not in self.frame.columns]
        return [f"data = {call('tsm.generate', 'data', *map(repr, formulas))}"] if formulas else []

    def first_series(self) -> str:
        """The column that the user most likely came to model."""
        model = _FIRST_MODELS.get(self.example or "")
        if model is not None:
            term = explained_series(model, self.columns)[0]
            for name in columns_named(term, self.columns):
                return name
        return self._likeliest_series

    @cached_property
    def _likeliest_series(self) -> str:
        return likeliest_series(self.frame.loc[:, ~self.frame.columns.duplicated()])

    def first_model(self, series: str | None = None) -> Model:
        """Of `series`, which may be any term; by default, of the likeliest one."""
        model = _FIRST_MODELS.get(self.example or "")
        if model is not None and series is None and self.has_series_of(model):
            return model
        name = series or self.first_series()
        with Log().listening():  # the fit will say where a term has no value
            frame = self.with_term(name)
        # The first family takes any data, so it is asked last.
        suggested = (family.first_model(frame, series, name) for family in reversed(FAMILIES))
        return with_its_seasons(next(each for each in suggested if each is not None), frame, name)

    def has_series_of(self, model: Model) -> bool:
        terms = explained_series(model, self.columns)
        return all(columns_named(term, self.columns) for term in terms)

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
