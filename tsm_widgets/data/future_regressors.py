"""Future values of regressors, placed on the dates that they belong to."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..checks import listing
from ..errors import DataError
from ..remedies import Remedy, advice
from . import frames
from .calendar import some_labels
from .calendar.indexes import years_as_periods
from .dates import dates_or_none
from .derived import NO_TERMS, Derived
from .derived.definitions import words_of
from .derived.factors import has_words
from .derived.values import DerivedValues, decoded, unseen_level
from .log import Log
from .ordering import Ordered, in_time_order
from .terms import Term, rows_before, shift
from .timeline import Timeline


def columns_ahead(
    given: Mapping[str, Floats],
    timeline: Timeline,
    terms: Sequence[Term],
    start: int,
    length: int,
    future: Any,
    *,
    forecasting: bool,
    known: Mapping[str, Floats] | None = None,
    derived: Derived = NO_TERMS,
) -> tuple[dict[str, Floats], Timeline]:
    """Copies of the columns that have `terms` for `length` rows from `start`, and their timeline.

    `known` are columns whose future follows from a rule. A term of the series' own past is
    missing wherever it would have to be fed, so that it cannot pass for known.
    """
    outside = [each for term in terms for each in _outside_terms(term, derived)]
    sources = derived.needs(terms)
    furthest_lead = max([0, *(-term.lag for term in (*outside, *sources))])
    stop = start + length + furthest_lead
    size = max(len(timeline), stop)
    columns = {
        name: np.append(values, np.full(size - len(values), np.nan))
        for name, values in given.items()
    }
    for name, values in (known or {}).items():
        columns[name][: len(values)] = values
    stated: dict[str, tuple[Ints, Floats]] = {}
    if future is None:
        longer = timeline.extended(size)
    else:
        needed = {term.column for term in sources} - set(known or ())
        optional = {term.column for term in outside} - needed - set(known or ())
        rows = range(start, stop)
        longer, stated = _placed(columns, needed, optional, timeline, rows, future, derived)
    _write(columns, stated)
    if derived and (forecasting or size > len(timeline)):
        _extend(columns, {term.column for term in outside}, derived, longer, range(start, stop))
        _write(columns, stated)
    if derived.own_past.trees and forecasting:
        columns |= _known_at_the_origin(columns, derived, start, terms)
    for term in outside:
        gaps = np.isnan(shift(columns[term.column], term.lag)[start : start + length])
        if gaps.any():
            raise _lacking(
                term, np.flatnonzero(gaps) + start, columns, derived, longer, forecasting
            )
    return columns, longer


def _outside_terms(term: Term, derived: Derived) -> list[Term]:
    """The term itself; or if it is fed, whatever else it reads."""
    if not derived.is_fed(term):
        return [term]
    read = derived.own_past.outside_terms(term.column)
    return [Term(each.column, each.lag + term.lag) for each in read]


def _write(columns: dict[str, Floats], stated: Mapping[str, tuple[Ints, Floats]]) -> None:
    for name, (rows, values) in stated.items():
        columns[name][rows] = values


def _extend(
    columns: dict[str, Floats],
    names: Collection[str],
    derived: Derived,
    longer: Timeline,
    rows: range,
) -> None:
    """Work out the derived columns from the first of these `rows` on, and where they had a lead."""
    own = {name: each for name, each in columns.items() if not derived.defines(name)}
    table = longer.table(decoded(derived, own))
    with Log().listening():  # the fit has said what there is to say of these dates
        values = DerivedValues(derived, table, argument="future")
        for name in filter(derived.defines, names):
            is_new = np.isnan(columns[name])
            is_new[rows.start :] = True
            columns[name][is_new] = values[name][is_new]
    values.check_levels(np.isin(np.arange(len(table)), rows))


def _known_at_the_origin(
    columns: Mapping[str, Floats], derived: Derived, start: int, terms: Sequence[Term]
) -> dict[str, Floats]:
    """The terms of the series' own past, as far as its values before `start` give them."""
    own_past = derived.own_past
    hidden = dict(columns)
    for name in (*own_past.series, *own_past.levels):
        hidden[name] = np.where(np.arange(len(columns[name])) < start, columns[name], np.nan)
    fed = own_past.behind(term.column for term in terms)
    hidden = own_past.refreshed(hidden, np.empty(0, dtype=np.int64), rows_before, fed)
    return {name: hidden[name] for name in fed}


def _lacking(
    term: Term,
    rows: Ints,
    columns: Mapping[str, Floats],
    derived: Derived,
    timeline: Timeline,
    forecasting: bool,
) -> DataError:
    """The error for a term that these `rows` lack. It names the data's own column."""
    for source in derived.needs([term]):
        gaps = rows[np.isnan(shift(columns[source.column], source.lag)[rows])]
        if len(gaps):
            break
    else:
        where = some_labels(timeline.axis[rows], 6)
        return DataError(
            f"{term.name!r} has no value at {where}. Either an earlier value that it needs is "
            "missing, or it is undefined, as the log of zero is.",
            "future",
        )
    where = some_labels(timeline.axis[gaps - source.lag], 6)
    if forecasting:
        way_out = advice(
            "Give those values ",
            Remedy("future_values", "in future="),
            ", add those rows to the data, or forecast fewer steps.",
        )
    else:
        way_out = "Add those rows to the data, or simulate a shorter series."
    return DataError(advice(f"{source.column!r} has no value at {where}. ", way_out), "future")


def _placed(
    columns: dict[str, Floats],
    needed: Collection[str],
    optional: Collection[str],
    timeline: Timeline,
    rows: range,
    future: Any,
    derived: Derived,
) -> tuple[Timeline, dict[str, tuple[Ints, Floats]]]:
    """The timeline that covers these `rows`; and for each column of `future`, its rows and values.

    Dated rows go to their dates, and rows numbered from 0 are taken in order. The `optional`
    columns would otherwise be derived.
    """
    own = in_time_order(_regressors(future, needed, optional))
    dates = _dates_of(own.timeline, timeline)
    if dates is not None and timeline.dates is None:
        timeline = Timeline(timeline.index, years_as_periods(timeline.index), "years")
    longer = timeline.extended(rows.stop, dates)
    wanted = slice(rows.start, rows.stop)
    is_labelled = isinstance(future, pd.DataFrame | pd.Series)
    if dates is not None and longer.dates is not None:
        places = timeline.match(longer.dates[wanted], dates)
    elif is_labelled and _shares_numbers(own, timeline, columns, rows.start):
        places = longer.index[wanted].get_indexer(own.frame.index)
    else:
        places = _in_order(len(own.frame), len(rows))
    used = places >= 0
    if not used.any() or len(np.unique(places[used])) < used.sum():
        raise DataError(
            f"future runs from {own.timeline.label(0)} to {own.timeline.label(-1)}, but the "
            f"forecast needs one row for each period from {longer.label(rows.start)}. Give it "
            "those dates, or none.",
            "future",
        )
    stated = {}
    for name in (*needed, *optional):
        if name in own.frame.columns:
            values = derived.read(own.frame, name, "future")[used]
            if name in derived.words and (values < 0).any():
                level = words_of(own.frame[name])[used][(values < 0).argmax()]
                raise unseen_level(name, level, derived.words[name], "future")
            stated[name] = rows.start + places[used], values
    return longer, stated


def _in_order(given: int, wanted: int) -> Ints:
    places = np.arange(given)
    return np.where(places < wanted, places, -1)


def _regressors(future: Any, needed: Collection[str], optional: Collection[str]) -> pd.DataFrame:
    if not needed and not optional:
        raise DataError("The model has no regressors, so it takes no future values.", "future")
    named = needed or optional
    frame = frames.as_frame(future, next(iter(named)) if len(named) == 1 else None)
    if not any(name in needed or name in optional for name in frame.columns):
        if not needed:
            raise DataError("The regressors follow from the calendar, so drop future.", "future")
        raise DataError(f"future needs columns named {listing(sorted(needed))}.", "future")
    return frame


def _could_be_years(index: pd.Index) -> bool:
    return index.dtype.kind in "iu" and index.min() >= 1000 and index.max() < 3000


def _dates_of(own: Timeline, data: Timeline) -> pd.Index | None:
    """The dates of the future values, if they and the data both have dates to match by."""
    is_numbered = own.index.dtype.kind in "iu" and (own.dates is None or own.kind != "rows")
    if data.dates is None:
        return own.dates if _could_be_years(data.index) and not is_numbered else None
    if not is_numbered:
        return own.dates
    first = own.index[0]
    has_row_numbers = data.kind == "rows" and data.index.dtype.kind in "iuf"
    if has_row_numbers and own.index.name is None and first <= data.index[-1] + 1:
        return None
    if own.dates is not None or first < 1000:
        return own.dates
    # One number, or a few, may be too little to be plainly dates. Beside dated data they are.
    return dates_or_none(own.index)


def _shares_numbers(
    own: Ordered, timeline: Timeline, columns: dict[str, Floats], start: int
) -> bool:
    """Whether the future's row numbers are the data's: they carry on, or it repeats the data."""
    frame = own.frame
    index = timeline.labels_at(slice(start))
    if frame.index.dtype.kind not in "iu" or index.dtype.kind not in "iuf":
        return False
    if index.dtype.kind == "f" and not timeline.put_in:
        return False
    if frame.index[0] > 1:
        return True
    name = next(name for name in frame.columns if name in columns)
    if has_words(frame[name]):
        return False
    past = pd.Series(frames.column(frame, name, "future"), frame.index).reindex(index)
    return np.array_equal(past, columns[name][:start], equal_nan=True)
