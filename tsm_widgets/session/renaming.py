"""The same model of other series, such as their logs."""

import contextlib
from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from typing import Any

from ..data.derived.texts import lags_in, whole_term
from ..errors import TsmError
from ..estimation.model import Model, parameter_names_of
from ..estimation.spec import Spec
from ..estimation.terms import REGRESSOR_LISTS
from .sources import Source

#: The arguments in which a model's own series may be named again, perhaps with lags.
_MENTIONS = (*REGRESSOR_LISTS, "by", "relation", "switch")


def of_other_series(model: Model, source: Source, new_terms: Mapping[str, str]) -> Model:
    """With each series' new term in its place: in `y`, in its own lags, and in a relation.

    Parameters are named after the series, so those that are fixed or bounded are renamed too.
    """
    changed: Model = _renamed(model, new_terms, source.frame.columns)
    if not (model.fixed or model.bounds):
        return changed
    old_names = parameter_names_of(model, source.frame)
    new_names = parameter_names_of(changed, source.frame)
    if len(old_names) != len(new_names):
        return changed  # and the fit says which name it does not know
    new_name = dict(zip(old_names, new_names, strict=True))
    return replace(
        changed,
        fixed={new_name.get(name, name): value for name, value in model.fixed.items()},
        bounds={new_name.get(name, name): ends for name, ends in model.bounds.items()},
    )


def _renamed(spec: Any, new_terms: Mapping[str, str], columns: Collection[str]) -> Any:
    changes = {}
    for field in fields(spec):
        value = getattr(spec, field.name)
        if isinstance(value, Spec):
            new = _renamed(value, new_terms, columns)
        elif field.name in ("y", *_MENTIONS):
            new = _in_texts(value, new_terms, columns)
        else:
            continue
        if new != value:
            changes[field.name] = new
    return replace(spec, **changes) if changes else spec


def _in_texts(value: Any, new_terms: Mapping[str, str], columns: Collection[str]) -> Any:
    if isinstance(value, tuple):
        return tuple(_in_texts(each, new_terms, columns) for each in value)
    if not isinstance(value, str):
        return value
    if value in new_terms:
        return new_terms[value]
    with contextlib.suppress(TsmError):
        lagged = lags_in(value, columns)[0].column
        for old, new in new_terms.items():
            if lagged == whole_term(old, columns):
                return whole_term(new, columns) + value.removeprefix(lagged)
    return value
