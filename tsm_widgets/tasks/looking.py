"""A first look at a table: which series it is about, what that is like, and what goes with it."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..data import frames
from ..data.calendar import label
from ..data.derived.factors import is_a_factor
from ..data.ordering import in_time_order, is_panel, periods_of, without_dates
from ..data.panel import keyed, likely_keys
from ..data.timeline import Timeline
from ..errors import DataError
from ..report.numbers import count
from .observed import floats_of, structure_of
from .patterns import (
    autocorrelation,
    may_have_a_unit_root,
    present,
    seasonality,
    seasons_of,
    trend_direction,
)

_COLUMNS_EXAMINED = 60
_MOST_REGRESSORS = 4
_MOST_COMPANIONS = 3
_MOST_LEVELS = 12
_ROWS_PER_COEFFICIENT = 8

#: The names of a price file's columns, without spaces or signs, the likeliest first.
_CLOSES = ("adjclose", "adjustedclose", "closeadj", "adjusted", "close", "closelast", "settle")
_OTHER_QUOTES = {"open", "high", "low", "volume", "vol", "dividends", "stocksplits"}
_OUTCOME_WORDS = {"sales", "revenue", "revenues", "turnover", "demand", "sold", "target"}
_VALUE_NAMES = {"value", "obsvalue", "y"}
_KEY_WORDS = {"id", "code", "codes", "fips", "ansi", "zip", "sku", "key", "permno", "unnamed"}
_KEY_NAMES = {"obs", "row", "no", "nr", "num", "number", "t", "time", "period", "date", "wave"}
_CALENDAR_WORDS = {"year", "yr", "quarter", "qtr", "month", "week", "weekday", "day", "hour"}
_PRICE_WORDS = {"price", "close", "nav", "spot", "fx", "sp500", "nasdaq", "djia", "usd", "eur"}
_RETURN_WORDS = {"ret", "rets", "return", "returns", "mkt", "smb", "hml"}
_CYCLES = {
    "daily": "week",
    "hourly": "day",
    "weekly": "year",
    "monthly": "year",
    "quarterly": "year",
}


class DataKind(NamedTuple):
    #: What the series is like, in a sentence or two.
    description: str
    #: The keys of the tasks that suit it, the best first.
    tasks: tuple[str, ...]


def _words(name: str) -> list[str]:
    """Those of "StoreID", "store_id" and "Store ID" alike."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _squashed(name: str) -> str:
    return "".join(_words(name))


def _is_a_key(name: str, values: Floats) -> bool:
    """Whether the column only labels, counts or dates the rows."""
    known = present(values)
    if len(known) < 2 or not np.ptp(known):
        return True
    words = _words(name)
    if "date" in words and (np.diff(known) > 0).all():
        return True
    if (known % 1).any():
        return False
    if len(known) > 3 and (np.diff(known) == 1).all():
        return True
    if _KEY_WORDS & {*words[:1], *words[-1:]} or _squashed(name) in _KEY_NAMES:
        return True
    is_numbering = len(words) > 1 and words[-1] in ("no", "nr", "num", "number")
    return is_numbering or (bool(words) and {*words} <= _CALENDAR_WORDS | {"of", "fiscal"})


def _measurements(frame: pd.DataFrame) -> dict[str, Floats]:
    """The columns of numbers that measure something."""
    keys = likely_keys(frame) or ()
    names = [name for name in without_dates(frame) if name not in keys]
    named_first = [name for name in names if _squashed(name) in _CLOSES]
    examined = dict.fromkeys([*names[:_COLUMNS_EXAMINED], *named_first])
    columns = {name: floats_of(frame[name]) for name in examined if frame[name].ndim == 1}
    return {name: values for name, values in columns.items() if not _is_a_key(name, values)}


def likeliest_series(frame: pd.DataFrame) -> str:
    """The column of numbers that the user most likely came to model."""
    numeric = frames.numeric_names(frame)
    if not numeric:
        raise DataError("The data have no column of numbers.", "data")
    columns = _measurements(frame)
    if not columns:
        varying = [name for name in without_dates(frame) if frame[[name]].nunique().max() > 1]
        return (varying or numeric)[-1]
    counts = {name: len(present(values)) for name, values in columns.items()}
    names = [name for name in columns if 2 * counts[name] >= max(counts.values())]
    for close in _CLOSES:
        for name in names:
            if _squashed(name) == close or _words(name)[-1:] == [close]:
                return name
    for name in names:
        words = {*_words(name)}
        if words & _OUTCOME_WORDS and not words & {"price", "tax", "cost"}:
            return name
    structure = structure_of(frame)
    for name in names:
        if _squashed(name) in _VALUE_NAMES and structure != "panel":
            return name
    if structure == "time_series":
        # In a time series, a column of 0 and 1 marks events. In a survey it may be the outcome.
        names = [name for name in names if len(np.unique(present(columns[name]))) > 2] or names
    return names[0]


def kind_of(frame: pd.DataFrame, column: str) -> DataKind:
    """What the column is like, and what can be done with it. Nothing is fitted."""
    if column not in frame.columns:
        raise frames.no_such_column(column, frame, "y")
    total = len(present(floats_of(frame[column])))
    if not total:
        return DataKind(f"{column} has no numbers.", ())
    structure = structure_of(frame)
    if structure == "panel":
        return DataKind(_about_a_panel(frame), ("explain",))
    if structure == "cross_section":
        text = f"{count(total, 'observation')}, which do not follow each other in time."
        return DataKind(text, ("explain",))
    ordered, timeline, *_ = in_time_order(frame)
    values = floats_of(ordered[column])
    known = np.flatnonzero(~np.isnan(values))
    rows = slice(known[0], known[-1] + 1)
    values = values[rows]
    opening = _about_the_span(values, timeline, rows)
    if not np.ptp(present(values)):
        return DataKind(f"{opening} They never change.", ())
    period = timeline.seasons
    pattern = seasonality(_steadied(values), seasons_of(timeline, rows), period)
    is_seasonal = pattern.is_present and pattern.strength > 0.15
    market = "" if is_seasonal else _market_data(column, present(values), timeline)
    tasks = ["risk", "forecast"] if market else ["forecast"]
    if likely_regressors(frame, column):
        tasks.append("explain")
    if total >= 20:
        tasks.append("unit_roots")
    if total >= 20 and _may_wander(values) and _wandering_beside(ordered, column):
        tasks.append("cointegration")
    is_named_as_a_price = bool({*_words(column)} & _PRICE_WORDS)
    if not market and is_named_as_a_price and total >= 30 and present(values).min() > 0:
        tasks.append("risk")
    if market:
        return DataKind(f"{opening} They look like {market}.", tuple(tasks))
    habits = _habits(values, timeline, is_seasonal)
    return DataKind(f"{opening} {habits}".strip(), tuple(tasks))


def _about_a_panel(frame: pd.DataFrame) -> str:
    unit, time = likely_keys(frame) or (None, None)
    panel = keyed(frame, unit, time)
    units = panel.index.get_level_values(0).nunique()
    periods = periods_of(panel).axis
    by = "" if is_panel(frame) else f" (by {unit})"
    return (
        f"A panel of {count(units, 'unit')}{by} over {count(len(periods), 'period')}, from "
        f"{label(periods[0])} to {label(periods[-1])}."
    )


def _about_the_span(values: Floats, timeline: Timeline, rows: slice) -> str:
    total = len(present(values))
    is_regular = timeline.frequency not in ("dated", "undated")
    text = count(total, f"{timeline.frequency} value" if is_regular else "value")
    if timeline.dates is None:
        text += ", with no dates"
    else:
        text += f", from {timeline.label(rows.start)} to {timeline.label(rows.stop - 1)}"
    if missing := len(values) - total:
        text += f" ({missing:,} more {'is' if missing == 1 else 'are'} blank)"
    return text + "."


def _steadied(values: Floats) -> Floats:
    """In logs if it can be, so that a pattern that grows with the level is a fixed one."""
    return np.log(values) if present(values).min() > 0 else values


def _habits(values: Floats, timeline: Timeline, is_seasonal: bool) -> str:
    habits = []
    if direction := trend_direction(_steadied(values)):
        habits.append("trend upwards" if direction > 0 else "trend downwards")
    if is_seasonal:
        cycle = _CYCLES.get(timeline.frequency)
        habits.append(f"repeat each {cycle}" if cycle else f"repeat every {timeline.seasons} rows")
    if habits:
        return f"They {' and '.join(habits)}."
    if len(present(values)) < 12:
        return ""
    if autocorrelation(values, 1) > 0.7:
        return "They move in long swings, with no steady trend."
    return "They show no steady trend."


def _market_data(column: str, values: Floats, timeline: Timeline) -> str:
    """The word "prices" or "returns", if the values look like those."""
    if len(values) < 30:
        return ""
    words = {*_words(column)}
    is_fast = timeline.frequency in ("daily", "hourly", "dated")
    is_centred = values.min() < 0 and abs(values.mean()) < 0.4 * values.std()
    if is_centred and abs(autocorrelation(values, 1)) < 0.25:
        is_named = bool(words & _RETURN_WORDS)
        return "returns" if is_named or is_fast or _is_clustered(values, timeline) else ""
    if values.min() <= 0 or autocorrelation(values, 1) < 0.7 or words & _OUTCOME_WORDS:
        return ""
    changes = np.diff(np.log(values))
    is_unpredictable = abs(autocorrelation(changes, 1)) < 0.15 + 2 / np.sqrt(len(changes))
    is_a_quote = _squashed(column) in _CLOSES or "close" in words
    is_named = bool(words & _PRICE_WORDS) and timeline.seasons >= 12
    is_traded = is_fast and timeline.seasons != 7
    return "prices" if is_a_quote or (is_unpredictable and (is_named or is_traded)) else ""


def _is_clustered(values: Floats, timeline: Timeline) -> bool:
    """Growth rates of the economy cluster too, so slow series must be named as returns."""
    is_slow = timeline.frequency in ("annual", "quarterly", "monthly")
    return not is_slow and autocorrelation(np.abs(values), 1) > 3 / np.sqrt(len(values))


def _correlation(first: Floats, second: Floats) -> float:
    both = ~np.isnan(first + second)
    if both.sum() < 3 or not np.ptp(first[both]) or not np.ptp(second[both]):
        return 0.0
    return float(np.corrcoef(first[both], second[both])[0, 1])


def _is_a_copy(values: Floats, other: Floats) -> bool:
    """Whether one column is the other rescaled, or is its log or another rising function."""
    both = ~np.isnan(values + other)
    if both.sum() < 3 or abs(_correlation(values, other)) > 1 - 1e-9:
        return True
    order = np.argsort(values[both], kind="stable")
    is_in_step = (
        np.sign(np.diff(values[both][order])) == np.sign(np.diff(other[both][order]))
    ).all()
    # Two series that only ever grow are in step too, without one being made from the other.
    return bool(is_in_step and (np.diff(order) != 1).mean() > 0.02)


def _others(frame: pd.DataFrame, column: str) -> dict[str, Floats]:
    """The measurements that cover most of the column's rows, and do not restate it."""
    own = floats_of(frame[column])
    is_known = ~np.isnan(own)
    is_a_quote = _squashed(column) in (*_CLOSES, *_OTHER_QUOTES)
    others = {}
    for name, values in _measurements(frame).items():
        shared = present(values[is_known])
        if name == column or len(shared) < 0.7 * is_known.sum() or not np.ptp(shared):
            continue
        if is_a_quote and _squashed(name) in (*_CLOSES, "open", "high", "low"):
            continue
        if not _is_a_copy(own, values) and not _is_named_after(name, column):
            others[name] = values
    return others


def _is_named_after(name: str, column: str) -> bool:
    """As ln_inv and dln_inv are after inv."""
    functions = {"log", "ln", "dlog", "dln", "diff", "d", "l", "lag", "growth"}
    return [word for word in _words(name) if word not in functions] == [
        word for word in _words(column) if word not in functions
    ]


def likely_regressors(frame: pd.DataFrame, column: str) -> list[str]:
    """The first few columns that could explain it.

    They are not picked for their correlation with it, which would flatter their p-values.
    """
    total = len(present(floats_of(frame[column])))
    if not total:
        return []
    others = _others(frame, column)
    keys = likely_keys(frame) or ()
    room = max(total // _ROWS_PER_COEFFICIENT, 1)
    chosen: list[str] = []
    for name in frame.columns[:_COLUMNS_EXAMINED]:
        if name in others:
            earlier = [each for each in chosen if each in others]
            is_new = not any(_restates(name, each, others) for each in earlier)
            size = 1 if is_new else 0
        else:
            size = 0 if name == column or name in keys else _dummies_for(name, frame[name])
        if 0 < size <= room:
            chosen.append(name)
            room -= size
        if len(chosen) == _MOST_REGRESSORS:
            break
    return chosen


def _restates(name: str, other: str, columns: dict[str, Floats]) -> bool:
    return _is_named_after(name, other) or _is_a_copy(columns[name], columns[other])


def _dummies_for(name: str, cells: pd.Series) -> int:
    """How many a column of words would need; 0 if it would not make a useful factor."""
    if not is_a_factor(cells) or cells.isna().mean() > 0.3 or {*_words(name)} & _CALENDAR_WORDS:
        return 0
    sizes = cells.value_counts()
    sizes = sizes[sizes > 0]
    return len(sizes) - 1 if 2 <= len(sizes) <= _MOST_LEVELS and sizes.min() > 1 else 0


def _may_wander(values: Floats) -> bool:
    """A random walk's sample autocorrelation is biased down, the more so in a short sample."""
    known = present(values)
    threshold = max(min(0.7, 1 - 10 / len(known)), 0.3)
    return autocorrelation(values, 1) > threshold and len(np.unique(known)) > 5


def _wandering_beside(ordered: pd.DataFrame, column: str) -> dict[str, Floats]:
    return {
        name: values for name, values in _others(ordered, column).items() if _may_wander(values)
    }


def likely_companions(frame: pd.DataFrame, column: str) -> list[str]:
    """The first few series that wander as this one may, and so could be cointegrated with it."""
    if structure_of(frame) != "time_series" or frame[column].isna().all():
        return []
    wandering = _wandering_beside(in_time_order(frame).frame, column)
    chosen: list[str] = []
    for name, values in wandering.items():
        is_new = not any(_restates(name, each, wandering) for each in chosen)
        if is_new and may_have_a_unit_root(values):
            chosen.append(name)
        if len(chosen) == _MOST_COMPANIONS:
            break
    return chosen or list(wandering)[:1]
