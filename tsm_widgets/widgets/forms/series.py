"""The series that a tab studies: the one in the bar, unless the tab's own fields say otherwise."""

from typing import Any, NamedTuple

import pandas as pd

from ...data.calendar.finding import dating_columns
from ...data.formula import quoted
from ...data.ordering import in_time_order
from ...data.timeline import Sample, Timeline
from ...session import code, focus
from ...session.contents import Request
from ...session.sources import Source
from .fields import Field, Values, switch, text
from .form import Section
from .terms import Variable

AS_IN_THE_BAR = {"y": "", "log": False, "first": "", "last": ""}


def own_series_field(**more: Any) -> Field:
    tooltip = "A series for this page alone"
    return Variable("y", "Instead", tooltip, {"The series in the bar": ""}, **more)


def own_sample_fields(last: str = "The last observation to use", **more: Any) -> list[Field]:
    """Their labels differ from the bar's, so that each can be told by its name."""
    first = "The first observation to use"
    return [
        text("first", "Starting", first, "as in the bar", argument="sample", **more),
        text("last", "Ending", last, "as in the bar", **more),
    ]


def series_fields(last: str = "The last observation to use", **more: Any) -> list[Field]:
    return [
        own_series_field(**more),
        switch("log", "In logs", "Usual for a series that grows by a percentage", **more),
        *own_sample_fields(last, **more),
    ]


def departures(*fields: Field) -> Section:
    def departs(values: Values) -> bool:
        return any(values.get(name) for name in AS_IN_THE_BAR)

    return Section("For this page alone", fields, departs)


def term_in(source: Source, request: Request, values: Values) -> str:
    term = values.get("y") or focus.series_of(source, request)[0]
    if not values.get("log"):
        return term
    return f"log({quoted(term) if term in source.columns else term})"


def sample_in(timeline: Timeline, request: Request, values: Values) -> Sample | None:
    own = focus.typed_sample(values.get("first", ""), values.get("last", ""), timeline, None)
    if own is None or request.sample is None:
        return own or request.sample
    first, last = (a if a is not None else b for a, b in zip(own, request.sample, strict=True))
    return first, last


def departure(source: Source, request: Request, values: Values) -> str:
    """What a page says when it is not about the series and the sample in the bar."""
    differences = []
    if (term := term_in(source, request, values)) != focus.series_of(source, request)[0]:
        differences.append(f"its own series, {term}")
    timeline = focus.timeline_of(source)
    if sample_in(timeline, request, values) != request.sample:
        differences.append("its own dates")
    if not differences:
        return ""
    return f"This page departs from the bar: it uses {', and '.join(differences)}."


class Chosen(NamedTuple):
    """The whole series, the rows asked for, and the Python that prepares the data."""

    series: pd.Series
    rows: slice
    lines: list[str]
    timeline: Timeline

    @classmethod
    def of(cls, source: Source, request: Request, values: Values) -> "Chosen":
        term = term_in(source, request, values)
        frame, timeline, _, _ = in_time_order(source.with_term(term))
        lines = [*source.lines_for([term]), *in_order(source, frame, timeline)]
        rows = timeline.rows(sample_in(timeline, request, values))
        return cls(frame[term], slice(*rows), lines, timeline)

    def label(self, row: int) -> int | str:
        return code.as_end(self.series.index[row], self.series.index)

    def span(self, *, to_the_end: bool = False) -> str:
        """The Python that cuts a table to the rows; empty for all of them."""
        first = repr(self.label(self.rows.start)) if self.rows.start > 0 else ""
        is_cut = self.rows.stop < len(self.series) and not to_the_end
        last = repr(self.label(self.rows.stop - 1)) if is_cut else ""
        return f".loc[{first}:{last}]" if first or last else ""

    def code(self, *, to_the_end: bool = False) -> list[str]:
        return [*self.lines, f"y = data[{self.series.name!r}]{self.span(to_the_end=to_the_end)}"]


def in_order(source: Source, ordered: pd.DataFrame, timeline: Timeline) -> list[str]:
    """The Python that gives the data the rows and labels of `ordered`."""
    column = timeline.index.name
    is_from_column = timeline.kind == "dates" and column in dating_columns(source.frame)
    if is_from_column and source.frame[column].dtype == timeline.index.dtype:
        return [f"data = data.set_index({column!r}).sort_index()"]
    if not source.frame.index.is_monotonic_increasing and ordered.index.is_monotonic_increasing:
        return ["data = data.sort_index()"]
    return []
