"""A series chosen from the data: its column, whether in logs, and over which dates."""

from typing import Any, NamedTuple

import pandas as pd

from ...data.calendar.finding import dating_columns
from ...data.formula import quoted
from ...data.generate import generate
from ...data.ordering import in_time_order
from ...session import code
from ...session.sources import Source
from .fields import Column, Field, Values, switch, text


def series_fields(last: str = "The last observation to use", **more: Any) -> list[Field]:
    return [
        Column("y", "Series", "The series to study", **more),
        switch("log", "In logs", "Usual for a series that grows by a percentage", **more),
        text(
            "first", "From", "The first observation to use", "the start", argument="sample", **more
        ),
        text("last", "To", last, "the end", **more),
    ]


class Chosen(NamedTuple):
    """The whole series, the rows asked for, and the Python that prepares the data."""

    series: pd.Series
    rows: slice
    lines: list[str]

    @classmethod
    def of(cls, source: Source, values: Values) -> "Chosen":
        frame, timeline, _, _ = in_time_order(source.frame)
        name = values["y"]
        lines = []
        column = timeline.index.name
        is_from_column = timeline.kind == "dates" and column in dating_columns(source.frame)
        if is_from_column and source.frame[column].dtype == timeline.index.dtype:
            lines.append(f"data = data.set_index({column!r}).sort_index()")
        elif not source.frame.index.is_monotonic_increasing and frame.index.is_monotonic_increasing:
            lines.append("data = data.sort_index()")
        if values["log"]:
            formula = f"{quoted('log ' + name)} = log({quoted(name)})"
            name = f"log {name}"
            frame = generate(frame, formula)
            lines.append(f"data = {code.call('tsm.generate', 'data', repr(formula))}")
        numbered = timeline.axis.dtype.kind in "iu"
        typed = values["first"].strip(), values["last"].strip()
        first, last = (int(end) if numbered and end.isdecimal() else end or None for end in typed)
        return cls(frame[name], slice(*timeline.rows((first, last))), lines)

    def label(self, row: int) -> int | str:
        return code.as_end(self.series.index[row], self.series.index)

    def code(self, *, to_the_end: bool = False) -> list[str]:
        first = repr(self.label(self.rows.start)) * (self.rows.start > 0)
        cut = self.rows.stop < len(self.series) and not to_the_end
        last = repr(self.label(self.rows.stop - 1)) * cut
        span = f".loc[{first}:{last}]" if first or last else ""
        return [*self.lines, f"y = data[{self.series.name!r}]{span}"]
