"""Putting a table on its dates: their frequency, their order, and their repeats."""

import numpy as np
import pandas as pd

from ...arrays import Ints
from ...errors import Question
from ...remedies import Remedy, advice
from ..calendar import as_periods, index_name, label
from ..dates.parts import as_dates
from ..log import Log
from ..timeline import Timeline
from .layout import rows_text


def indexed(
    frame: pd.DataFrame, dates: pd.Index, rows: Ints, duplicates: str | None, log: Log
) -> pd.DataFrame:
    if isinstance(dates, pd.DatetimeIndex):
        dates = _on_the_wall_clock(dates, log)
    elif isinstance(dates, pd.PeriodIndex) and dates.freqstr == "M":
        steps = np.diff(np.unique(dates.asi8))
        if len(steps) > 3 and steps.min() == 3 and not (steps % 3).any():
            log.note("The months are three apart, so each was read as the quarter that it is in.")
            dates = dates.asfreq("Q")
    frame = frame.set_axis(dates.rename(index_name(dates)))
    if not dates.is_unique:
        unit = _unit_column(frame) if duplicates is None else None
        if unit is not None:
            log.note(
                f"Each date repeats for several values of {unit!r}. tsm.to_wide gives each its own "
                "column, and tsm.as_panel declares a panel."
            )
            return frame.sort_index(kind="stable")
        frame = _without_repeats(frame, rows, duplicates, log)
    if not frame.index.is_monotonic_increasing:
        log.note("The rows were put in time order.")
        frame = frame.sort_index(kind="stable")
    if frame.index.is_unique and len(absent := Timeline.of(frame.index).absent):
        log.note(
            f"The file has no row for {label(absent[0])}"
            f"{f' and {len(absent) - 1:,} other periods' if len(absent) > 1 else ''}. "
            "A model takes "
            "that as missing, or says that it cannot."
        )
    return frame


def _on_the_wall_clock(dates: pd.DatetimeIndex, log: Log) -> pd.Index:
    """Local times. They keep their zone only if an hour would repeat without it."""
    local = as_dates(dates.tz_localize(None).to_numpy())
    if dates.tz is None:
        return as_periods(local)
    if local.nunique() < dates.nunique():
        log.note(f"The times keep the zone {dates.tz}, as an hour repeats when the clocks go back.")
        return dates
    log.note(f"The times are local times in {dates.tz}.")
    return as_periods(local)


def _unit_column(frame: pd.DataFrame) -> str | None:
    """A column of names or codes under which no date repeats: the table is a panel."""
    if frame.index.duplicated(keep=False).mean() < 0.5:
        return None
    ordered = sorted(frame.columns[:50], key=lambda name: frame[name].dtype.kind == "f")
    for name in ordered:
        values = frame[name]
        if values.isna().any() or (values.dtype.kind == "f" and (values % 1).any()):
            continue
        pairs = pd.MultiIndex.from_arrays([values, frame.index])
        if 2 * values.nunique() <= len(frame) and pairs.is_unique:
            return str(name)
    return None


def _without_repeats(frame: pd.DataFrame, rows: Ints, how: str | None, log: Log) -> pd.DataFrame:
    repeats = frame.index.duplicated()
    if how is None:
        date = frame.index[repeats.argmax()]
        others = frame.index[repeats].nunique() - 1
        more = f", and {others:,} other dates repeat too" if others > 0 else ""
        choices = (
            " Pass duplicates='first', 'last' or 'mean' to make each date one row, or 'keep' to "
            "keep them all."
        )
        raise Question(
            advice(
                f"{label(date)} is the date of {rows_text(rows[frame.index == date].tolist())}",
                f"{more}.",
                Remedy("answers", choices),
            ),
            {
                "Keep the first": {"duplicates": "first"},
                "Keep the last": {"duplicates": "last"},
                "Average them": {"duplicates": "mean"},
                "Keep them all": {"duplicates": "keep"},
            },
        )
    if how == "keep":
        return frame
    log.note(f"Each repeated date became one row, its {how}: {np.sum(repeats):,} rows fewer.")
    if how != "mean":
        return frame[~frame.index.duplicated(keep=how)]
    rules = {name: "mean" if dtype.kind == "f" else "first" for name, dtype in frame.dtypes.items()}
    return frame.groupby(level=0, sort=False).agg(rules)
