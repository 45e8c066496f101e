"""A model's terms: finding them among its arguments, and making them columns.

An argument has one name in every family, so a new family's `y` and `x` take terms with no code
of its own.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from ..data import frames
from ..data.derived import NO_TERMS, Derived
from ..data.derived.definitions import carrying
from ..data.derived.resolving import Named, are_all_columns, resolved
from ..data.derived.texts import formula_in
from ..data.foreign import to_pandas
from ..data.formula.functions import FUNCTION_NAMES
from ..data.formula.tree import Call, Name
from ..data.formula.walking import descendants
from ..data.log import doubt
from ..data.timeline import Sample
from ..errors import SpecificationError
from .spec import Spec

if TYPE_CHECKING:
    from .model import Model

AnySpec = TypeVar("AnySpec", bound=Spec)
AnyModel = TypeVar("AnyModel", bound="Model")

REGRESSOR_LISTS = (
    "x",
    "x_structural",
    "x_shock",
    "x_level",
    "x_varying",
    "zero_x",
    "scale_x",
    "endogenous",
    "instruments",
)
#: These name regressors that are listed elsewhere.
_MENTIONS = ("switch",)


def _field_names(spec: Spec) -> Iterable[str]:
    """With the names of its class variables, which start with an underscore and hold no terms."""
    return spec.__dataclass_fields__


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, tuple):
        for each in value:
            yield from _texts(each)


def _parts(value: Any) -> list[Spec]:
    if isinstance(value, dict):
        value = tuple(value.values())
    if isinstance(value, tuple):
        return [each for each in value if isinstance(each, Spec)]
    return [value] if isinstance(value, Spec) else []


def named_by(spec: Spec, owner: str | None = None) -> Iterator[Named]:
    """Every variable that it and its parts name. A part's are blamed on its `owner` argument."""
    for name in _field_names(spec):
        if not isinstance(value := getattr(spec, name), str | tuple | dict | Spec) or not value:
            continue
        argument = owner or name
        if name == "y":
            yield from (Named(text, argument, "series") for text in _texts(value))
        elif name in REGRESSOR_LISTS:
            yield from (Named(text, argument, "regressor") for text in _texts(value))
        elif name == "by":
            yield from (Named(text, name, "single") for text in _texts(value))
        elif name == "relation" and isinstance(value, tuple):
            # Beside lists of variables, a lone text is a formula with parameters.
            lists = tuple(each for each in value if isinstance(each, tuple)) or value
            yield from (Named(text, name, "lagged") for text in _texts(lists))
        for part in _parts(value):
            yield from named_by(part, argument)


def _relisted(spec: AnySpec, change: Callable[[tuple[str, ...]], tuple[str, ...]]) -> AnySpec:
    """With each list of regressors changed, in its parts too."""
    changes: dict[str, Any] = {}
    for name in _field_names(spec):
        value = getattr(spec, name)
        if value and name in (*REGRESSOR_LISTS, *_MENTIONS):
            new: Any = change(value)
        elif not (parts := [_relisted(part, change) for part in _parts(value)]):
            continue
        elif isinstance(value, dict):
            new = dict(zip(value, parts, strict=True))
        else:
            new = tuple(parts) if isinstance(value, tuple) else parts[0]
        if new != value:
            changes[name] = new
    return replace(spec, **changes) if changes else spec


def spelled_out(spec: AnySpec, derived: Derived) -> AnySpec:
    """With each term that makes several columns replaced by their names."""

    def spelled(texts: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for text in texts for name in derived.groups.get(text, (text,)))

    if derived.series is not None and getattr(spec, "y", "") is None:
        named: dict[str, Any] = {"y": derived.series}
        spec = replace(spec, **named)
    return _relisted(spec, spelled) if derived.groups else spec


def gathered(spec: AnySpec, groups: Mapping[str, tuple[str, ...]]) -> AnySpec:
    """The reverse of `spelled_out`, for each term that still has all its columns."""

    def shortened(names: tuple[str, ...]) -> tuple[str, ...]:
        for text, columns in groups.items():
            at = names.index(columns[0]) if columns[0] in names else len(names)
            if names[at : at + len(columns)] == columns:
                names = (*names[:at], text, *names[at + len(columns) :])
        return names

    return _relisted(spec, shortened)


def _lone_series(data: Any, y: str | None) -> pd.DataFrame:
    """A lone series goes by the name `y`, unless that is a formula of the series' own name."""
    own = "y" if getattr(data, "name", None) is None else str(data.name)
    if y is None or y == own or y.isidentifier():
        return frames.as_frame(data, y)
    try:
        tree = formula_in(y, [own])
    except SpecificationError:
        tree = None
    nodes = [] if tree is None else list(descendants(tree))
    if any(isinstance(each, Name | Call) and each.name == own for each in nodes):
        return frames.as_frame(data, own)
    if any(isinstance(each, Call) and each.name in FUNCTION_NAMES for each in nodes):
        doubt(
            f"The series is called {own!r}, so {y!r} is only its label, and no function was "
            "applied. To apply one, write the formula with the series' own name."
        )
    return frames.as_frame(data, y)


def frame_for(data: Any, y: Any) -> pd.DataFrame:
    """The data as a table, for a model with this argument `y`."""
    given = to_pandas(data)
    if isinstance(given, pd.DataFrame | dict):
        return frames.as_frame(given)
    return _lone_series(given, y if isinstance(y, str) else None)


def with_terms(
    model: AnyModel,
    data: Any,
    sample: Sample | None,
    more: tuple[Named, ...] = (),
    seen: Sample | None = None,
) -> tuple[AnyModel, Any, Derived]:
    """The model and the data to bind, in which every variable is a column.

    `more` are further variables to make columns of. `seen` is as in `resolved`.
    """
    named = [*named_by(model), *more]
    if not named:
        return model, data, NO_TERMS
    y = getattr(model, "y", None)
    frame = frame_for(data, y)
    named += model._implied_variables(frame.columns)
    if are_all_columns(named, frame):
        return model, frame, NO_TERMS
    series = None
    if y is None and "y" in _field_names(model):
        series = model._default_series(frame)
        named.insert(0, Named(series, "y", "series"))
    wider, derived = resolved(_with_attrs(model._laid_out(frame), frame), named, sample, seen)
    if not derived:
        return model, frame, NO_TERMS
    derived = replace(derived, series=series)
    return spelled_out(model, derived), carrying(wider, derived), derived


def _with_attrs(frame: pd.DataFrame, original: pd.DataFrame) -> pd.DataFrame:
    if frame is not original:
        frame.attrs = original.attrs
    return frame
