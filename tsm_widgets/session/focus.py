"""The series and the sample that every tab works on. They are those of the model in the form."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..data.ordering import in_time_order, periods_of
from ..data.timeline import Sample, Timeline
from ..errors import TsmError
from ..estimation.model import Model, explained_series, named_series
from ..tasks.series import TRANSFORMATIONS, SeriesChoice, term_for
from .contents import Request
from .sources import Source

#: From data, and perhaps one of their series, to the model to start with.
FirstModel = Callable[..., Model]


def series_of(source: Source, request: Request) -> list[str]:
    """The terms that the model explains; or if it does not say, the data's likeliest series."""
    with contextlib.suppress(TsmError):
        terms = list(explained_series(request.model, source.columns))
        if terms and (named_series(request.model) or terms[0] in source.columns):
            return terms
    return [source.first_series()]


def is_untouched(source: Source, request: Request, first_model: FirstModel) -> bool:
    """Whether the model is still the one that its series began with."""
    series = series_of(source, request)[0]
    with contextlib.suppress(TsmError):
        return request.model == first_model(source, series)
    return False


def with_series(source: Source, request: Request, term: str, first_model: FirstModel) -> Request:
    """The same model of another series; or if it cannot be that, the model to begin with."""
    is_examples = source.example is not None and request.model == first_model(source)
    choice = SeriesChoice.of(term, source.columns)
    is_a_change = "diff(" in TRANSFORMATIONS.get(choice.transformation, "")
    starts_afresh = is_untouched(source, request, first_model) or (is_examples and is_a_change)
    if starts_afresh or not isinstance(named_series(request.model), str):
        return Request(first_model(source, term), request.sample)
    changes: dict[str, Any] = {"y": term}
    return replace(request, model=replace(request.model, **changes), start={})


def with_transformation(
    source: Source, request: Request, transformation: str, first_model: FirstModel
) -> Request:
    """In a system, it applies to every series."""
    columns = [SeriesChoice.of(term, source.columns).column for term in series_of(source, request)]
    terms = [term_for(column or source.first_series(), transformation) for column in columns]
    if not isinstance(named_series(request.model), tuple):
        return with_series(source, request, terms[0], first_model)
    # Its parameters are named after the series, so values given for them would not be found.
    changes: dict[str, Any] = {"y": terms, "fixed": {}, "bounds": {}}
    return replace(request, model=replace(request.model, **changes), start={})


def timeline_of(source: Source) -> Timeline:
    with contextlib.suppress(TsmError):
        return in_time_order(source.frame).timeline
    return periods_of(source.frame)


def typed_sample(first: str, last: str, timeline: Timeline, before: Sample | None) -> Sample | None:
    """Ends that were typed. One that came as a row's number must not turn into a year."""

    def end(typed: str) -> int | str | None:
        is_row = typed.isdecimal() and int(typed) in (before or ())
        is_numbered = is_row or (timeline.axis.dtype.kind in "iu" and typed.isdecimal())
        return int(typed) if is_numbered else typed or None

    ends = end(first.strip()), end(last.strip())
    return None if ends == (None, None) else ends


def sample_as_text(sample: Sample | None) -> tuple[str, str]:
    first, last = ("" if end is None else str(end) for end in sample or (None, None))
    return first, last
