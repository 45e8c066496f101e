"""Where data came from and what was done to them, as values and not as code."""

import keyword
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from .code import call

LOADERS = (
    "read",
    "simulated_basis",
    "datasets.load",
    "datasets.fred",
    "datasets.county_yields",
    "datasets.cotton_yields",
    "datasets.quick_stats",
)
CHANGES = (
    "generate",
    "change_frequency",
    "to_wide",
    "as_panel",
    "harvest_basis",
    "merge",
    "dropna",
)


@dataclass(frozen=True, eq=False)
class Step:
    """A call of one of the `LOADERS` or `CHANGES`. A merge has its `other` data."""

    function: str
    arguments: Sequence[Any] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    other: "DataOrigin | None" = None

    def __post_init__(self) -> None:
        # These enter code as they are, and a step may come from a stranger's file.
        plain = all(name.isidentifier() and not keyword.iskeyword(name) for name in self.options)
        if self.function not in (*LOADERS, *CHANGES) or not plain:
            raise ValueError(f"{self.function[:40]!r} is not a step that this version knows")

    def expression(self, spell: Callable[["DataOrigin"], str]) -> str:
        arguments = list(map(repr, self.arguments))
        if self.other:
            arguments.insert(0, spell(self.other))
        if self.function == "dropna":
            return call("data.dropna", *arguments, **self.options)
        given = ["data"] if self.function in CHANGES else []
        return call(f"tsm.{self.function}", *given, *arguments, **self.options)

    def lines(self, spell: Callable[["DataOrigin"], str]) -> list[str]:
        return [f"data = {self.expression(spell)}"]


@dataclass(frozen=True, eq=False)
class DataOrigin:
    """Data as they first came, and the call that loaded them, if one did."""

    frame: pd.DataFrame
    step: Step | None = None

    def expression(self) -> str:
        return "" if self.step is None else self.step.expression(DataOrigin.expression)
