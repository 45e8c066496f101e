"""The one series that a race is about, and how each rival comes to forecast it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from ..checks import listing, one_of
from ..data import frames
from ..data.derived import derived_in
from ..data.derived.resolving import Named, resolved
from ..data.derived.texts import columns_named, is_rescaled
from ..data.log import Log
from ..errors import SpecificationError, TsmError
from ..estimation.model import Model, bind_model, named_series
from ..estimation.spec import takes_argument
from .levels import level_name


class Entry(NamedTuple):
    model: Model
    #: The one of its series that it forecasts, and whether that is then taken to its level.
    series: str
    in_levels: bool
    #: The data's columns that hold what it explains, and so are not known after an origin.
    hidden: list[str]


def _explained(model: Model, frame: pd.DataFrame) -> Sequence[str]:
    """Empty for a model that takes whatever series it is given."""
    if y := named_series(model):
        return [y] if isinstance(y, str) else y
    try:
        return bind_model(model, frame, None).explained()
    except TsmError:
        if y is None and takes_argument(model, "y"):
            return ()
        raise


def _with_series(frame: pd.DataFrame, series: str) -> pd.DataFrame:
    with Log().listening():
        return resolved(frame, [Named(series, "y", "series")], None)[0]


def values_of(series: str, frame: pd.DataFrame) -> pd.Series:
    """A column, or a term."""
    table = frame if series in frame.columns else _with_series(frame, series)
    return pd.Series(frames.column(table, series), frame.index, name=series)


def _level_of(series: str, frame: pd.DataFrame) -> str:
    return level_name(derived_in(_with_series(frame, series)), series)


def _shared(lists: Sequence[Sequence[str]]) -> list[str]:
    return [name for name in lists[0] if all(name in names for names in lists)]


def series_of(frame: pd.DataFrame, rivals: Mapping[str, Any], series: str | None) -> str:
    """The series that all the models explain, or else the level that they all transform.

    A standardised series has other units at each origin, so only its level can be judged.
    """
    models = (rival for rival in rivals.values() if isinstance(rival, Model))
    each = list(filter(None, (_explained(model, frame) for model in models)))
    if not each:
        return series or frames.only_series(frame)
    levels = _shared([[_level_of(name, frame) for name in names] for names in each])
    modelled = [name for name in _shared(each) if not is_rescaled(name, frame.columns)]
    judged = {_level_of(name, frame) for name in modelled}
    shared = [*modelled, *(name for name in dict.fromkeys(levels) if name not in judged)]
    if not shared:
        every = sorted({name for names in each for name in names})
        raise SpecificationError(
            f"The models are of {listing(every)}, not of one series.", "rivals"
        )
    if series is None and len(shared) > 1:
        raise SpecificationError(
            f"Say which series to forecast: {listing(shared, 'or')}.", "series"
        )
    options = list(dict.fromkeys([*shared, *levels]))
    return shared[0] if series is None else one_of(series, "series", options)


def entry_of(model: Model, y: str, frame: pd.DataFrame) -> Entry:
    """`y` is from `series_of`."""
    if not named_series(model) and takes_argument(model, "y"):
        model = replace(model, y=y)  # type: ignore[call-arg]
    explained = _explained(model, frame)
    series = y if y in explained else next(n for n in explained if _level_of(n, frame) == y)
    levels = (_level_of(name, frame) for name in explained if name not in frame.columns)
    hidden = [name for name in (*explained, *levels) if name in frame.columns]
    return Entry(model, series, series != y, hidden)


def first_row(y: str, frame: pd.DataFrame) -> int:
    """The first that the series is made from. A difference needs one before its own first value."""
    read = frame[columns_named(y, frame.columns) or frame.columns]
    return int(read.notna().all(axis=1).to_numpy().argmax())
