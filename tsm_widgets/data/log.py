"""What was understood, assumed or left out on the way to a table."""

import functools
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, ParamSpec

import pandas as pd

from ..errors import DataWarning

#: Where a table's `attrs` hold the formulas that `generate` made its columns by.
RECIPES = "formulas"
P = ParamSpec("P")
_current: ContextVar["Log"] = ContextVar("log")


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

    @staticmethod
    def current() -> "Log":
        """The log of the call in progress, in a function that `reports`."""
        return _current.get()

    @contextmanager
    def listening(self) -> Iterator["Log"]:
        """Take what is reported in this thread, in place of Python's warnings."""
        token = _current.set(self)
        try:
            yield self
        finally:
            _current.reset(token)


def doubt(text: str) -> None:
    """Tell whoever listens, or else warn."""
    if (log := _current.get(None)) is not None:
        log.doubt(text)
        return
    level = 2
    frame = sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("tsm_widgets."):
        level = level + 1
        frame = frame.f_back
    warnings.warn(str(text), DataWarning, stacklevel=level)


def _with_recipes(frame: pd.DataFrame, sources: tuple[Any, ...]) -> pd.DataFrame:
    """`frame`, with the formulas of the tables that it was made from."""
    tables = [each for each in (*reversed(sources), frame) if isinstance(each, pd.DataFrame)]
    listed = (table.attrs.get(RECIPES) for table in tables)
    recipes = {name: each[name] for each in listed if isinstance(each, dict) for name in each}
    if recipes:
        frame.attrs = {**frame.attrs, RECIPES: recipes}
    return frame


def reports(function: Callable[P, pd.DataFrame]) -> Callable[P, pd.DataFrame]:
    """Put the call's notes in its result's `attrs` and warn of its doubts, if no one listens."""

    @functools.wraps(function)
    def reporting(*args: P.args, **kwargs: P.kwargs) -> pd.DataFrame:
        if _current.get(None) is not None:
            return _with_recipes(function(*args, **kwargs), args)
        with Log().listening() as log:
            frame = function(*args, **kwargs)
        recipes = _with_recipes(frame, args).attrs.get(RECIPES)
        frame.attrs = {"notes": [str(text) for text in (*log.doubts, *log.notes)]}
        if recipes:
            frame.attrs[RECIPES] = recipes
        for text in log.doubts:
            warnings.warn(str(text), DataWarning, stacklevel=2)
        return frame

    return reporting
