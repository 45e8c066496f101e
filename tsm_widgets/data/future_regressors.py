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
from .ordering import Ordered, in_time_order
from .terms import Term, shift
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
) -> tuple[dict[str, Floats], Timeline]:
    """Copies of the columns that have `terms` for `length` rows from `start`, and their timeline.

    `known` are columns whose future follows from a rule.
    """
    furthest_lead = max([0, *(-term.lag for term in terms)])
    stop = start + length + furthest_lead
    size = max(len(timeline), stop)
    columns = {
        name: np.append(values, np.full(size - len(values), np.nan))
        for name, values in given.items()
    }
    for name, values in (known or {}).items():
        columns[name][: len(values)] = values
    if future is None:
        longer = timeline.extended(size)
    else:
        needed = {term.column for term in terms} - set(known or ())
        longer = _with_future(columns, needed, timeline, range(start, stop), future)
    for term in terms:
        gaps = np.isnan(shift(columns[term.column], term.lag)[start : start + length])
        if gaps.any():
            where = some_labels(longer.axis[np.flatnonzero(gaps) + start - term.lag], 6)
            if forecasting:
                way_out = advice(
                    "Give those values ",
                    Remedy("future_values", "in future="),
                    ", add those rows to the data, or forecast fewer steps.",
                )
            else:
                way_out = "Add those rows to the data, or simulate a shorter series."
            raise DataError(advice(f"{term.column!r} has no value at {where}. ", way_out), "future")
    return columns, longer


def _with_future(
    columns: dict[str, Floats],
    needed: Collection[str],
    timeline: Timeline,
    rows: range,
    future: Any,
) -> Timeline:
    """Write `future` into these `rows` of the `columns`, and return the timeline that covers them.

    Dated rows go to their dates, and rows numbered from 0 are taken in order.
    """
    own = in_time_order(_regressors(future, needed))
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
    for name in needed:
        if name in own.frame.columns:
            values = frames.column(own.frame, name, "future")
            columns[name][rows.start + places[used]] = values[used]
    return longer


def _in_order(given: int, wanted: int) -> Ints:
    places = np.arange(given)
    return np.where(places < wanted, places, -1)


def _regressors(future: Any, needed: Collection[str]) -> pd.DataFrame:
    if not needed:
        raise DataError("The model has no regressors, so it takes no future values.", "future")
    frame = frames.as_frame(future, next(iter(needed)) if len(needed) == 1 else None)
    if not any(name in needed for name in frame.columns):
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
    past = pd.Series(frames.column(frame, name, "future"), frame.index).reindex(index)
    return np.array_equal(past, columns[name][:start], equal_nan=True)
