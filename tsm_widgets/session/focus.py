"""The series and the sample that every tab works on. They are those of the model in the form."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ..data.ordering import in_time_order, periods_of
from ..data.timeline import Sample, Timeline
from ..errors import DataError, SpecificationError, TsmError
from ..estimation.model import Model, explained_series, named_series
from ..tasks.series import TRANSFORMATIONS, SeriesChoice, term_for
from .contents import Request
from .renaming import of_other_series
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


def takes_any_series(model: Model) -> bool:
    """Whether it explains one series, which none of its own equations names."""
    has_one = hasattr(model, "y") and not isinstance(named_series(model), tuple)
    return has_one and not hasattr(model, "formula")


def moved_to(source: Source, request: Request, terms: Sequence[str]) -> Request:
    """The same model, with these terms in the place of its series."""
    old_terms = series_of(source, request)
    model = request.model
    if named_series(model) is None:
        named: dict[str, Any] = {"y": old_terms[0]}
        model = replace(model, **named)
    regressors = getattr(model, "x", ())
    if set(regressors) & set(terms):  # a series cannot explain itself
        others: dict[str, Any] = {"x": tuple(each for each in regressors if each not in terms)}
        model = replace(model, **others)
    model = of_other_series(model, source, dict(zip(old_terms, terms, strict=True)))
    return replace(request, model=model, start={})


def with_series(source: Source, request: Request, term: str, first_model: FirstModel) -> Request:
    """The same model of another series; or if it cannot be that, the model to begin with."""
    if [term] == series_of(source, request):
        return request
    is_examples = source.example is not None and request.model == first_model(source)
    choice = SeriesChoice.of(term, source.columns)
    is_a_change = "diff(" in TRANSFORMATIONS.get(choice.transformation, "")
    starts_afresh = is_untouched(source, request, first_model) or (is_examples and is_a_change)
    if takes_any_series(request.model) and not starts_afresh:
        return moved_to(source, request, [term])
    try:
        model = first_model(source, term)
    except DataError:
        if not takes_any_series(request.model):
            raise
        # In a long table, only a model that knows the units can work out a change or a lag.
        return moved_to(source, request, [term])
    if type(model) is type(request.model):
        return replace(request, model=model, start={})
    return Request(model, request.sample)


def with_transformation(
    source: Source, request: Request, transformation: str, first_model: FirstModel
) -> Request:
    """In a system, it applies to every series."""
    columns = [SeriesChoice.of(term, source.columns).column for term in series_of(source, request)]
    terms = [term_for(column or source.first_series(), transformation) for column in columns]
    return with_terms(source, request, terms, first_model)


def with_terms(
    source: Source, request: Request, terms: Sequence[str], first_model: FirstModel
) -> Request:
    """These take the place of the model's first series, and any others stay."""
    old_terms = series_of(source, request)
    terms = [*terms, *old_terms[len(terms) :]]
    if terms == old_terms:
        return request
    if takes_any_series(request.model):
        return with_series(source, request, terms[0], first_model)
    if not isinstance(named_series(request.model), tuple):
        raise SpecificationError(
            "This model's equations name their own series, so the bar cannot transform them. Add "
            "the column on the Data tab and name it in the equations, or choose another family."
        )
    return moved_to(source, request, terms)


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
