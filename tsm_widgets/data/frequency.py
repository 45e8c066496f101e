"""Changing a table to a lower frequency."""

from typing import Any

import numpy as np
import pandas as pd

from ..checks import listing, one_of
from ..errors import DataError
from . import frames
from .calendar import first_moments, index_name, label, some_labels
from .dates.parts import as_dates
from .log import Log, reports
from .ordering import in_time_order, on_its_dates, periods_of, unit_first, with_absent_periods

#: pandas' name for each frequency, and its length in days.
FREQUENCIES = {
    "annual": ("Y", 365),
    "quarterly": ("Q", 91),
    "monthly": ("M", 30),
    "weekly": ("W", 7),
    "daily": ("D", 1),
}
METHODS = ("last", "mean", "sum")
_MONTHS = {"annual": 12, "half-yearly": 6, "quarterly": 3, "monthly": 1}


@reports
def change_frequency(data: Any, to: str, how: str) -> pd.DataFrame:
    """`data` by year, quarter, month, week or day: each period's last value, mean or sum.

    From months or quarters, a mean or sum needs every value of its period, and `"last"` the final
    one. From days or weeks, they use the values that there are, since markets close. A week is
    dated by its Sunday, which also aligns weekly data that are dated by other days. At the data's
    own frequency, each absent month, quarter or year gets a row of missing values.

    >>> yearly = tsm.change_frequency(tsm.datasets.load("airline"), "annual", "sum")
    >>> float(yearly.loc["1949", "passengers"])
    1520.0
    """
    to = one_of(to, "to", tuple(FREQUENCIES))
    how = one_of(how, "how", METHODS)
    frame = unit_first(on_its_dates(frames.as_frame(data)))
    log = Log.current()
    is_panel = frame.index.nlevels == 2
    given = len(frame)
    frame = frame.sort_index() if is_panel else in_time_order(frame).frame
    times = frame.index.get_level_values(-1)
    timeline = periods_of(frame)
    if timeline.dates is None:
        raise DataError("The data have no dates, so they have no frequency to change.", "to")
    kind = timeline.frequency
    if kind == to and kind in _MONTHS and len(frame) > given:
        log.note("Each absent period now has a row, with no values.")
        return frame
    times = timeline.dates[timeline.index.get_indexer(times)]
    stamps = _stamps(times, kind, to)
    names = frames.numeric_names(frame)
    if others := [name for name in frame.columns if name not in names]:
        log.note(f"Left out, as they are not numbers: {listing(others)}.")
    periods = stamps.to_period(FREQUENCIES[to][0])
    keys = [frame.index.get_level_values(0), periods] if is_panel else [periods]
    values = frame[names].astype(float)
    if kind in _MONTHS and how == "last":
        months = _MONTHS[to]
        values[np.asarray((stamps.month - 1) % months < months - _MONTHS[kind])] = np.nan
    groups = values.groupby(keys)
    result = groups.agg(how)
    counts = groups.count()
    needed = _MONTHS[to] // _MONTHS[kind] if kind in _MONTHS and how != "last" else 1
    if ((counts > 0) & (counts < needed)).any(axis=None):
        log.note(f"A period with some of its values missing has no {how}.")
    if kind not in _MONTHS:
        whole = with_absent_periods(timeline) if timeline.calendar.is_strict else timeline
        _doubt_ends(whole.axis, to, how, log)
        if how == "sum" and whole is timeline and len(timeline.absent):
            log.doubt(
                f"The data have no row for {some_labels(timeline.absent, 3)}, so the sums of "
                "those periods are partial."
            )
    return _relabelled(result.where(counts >= needed), to)


def _stamps(times: pd.Index, kind: str, to: str) -> pd.DatetimeIndex:
    if kind != "annual":
        stamps = first_moments(times) if isinstance(times, pd.PeriodIndex) else times
        stamps = stamps.tz_localize(None)
        steps = np.diff(stamps.unique().sort_values().to_numpy()) / np.timedelta64(1, "D")
        if len(steps) and (np.median(steps) < 0.9 * FREQUENCIES[to][1] or kind == to == "weekly"):
            return stamps
    raise DataError(
        f"The data are {kind}, so they cannot be made {to}: choose a lower frequency.", "to"
    )


def _doubt_ends(dates: pd.Index, to: str, how: str, log: Log) -> None:
    """Daily data that start or stop well inside a period give that period only a part."""
    stamps = first_moments(dates) if isinstance(dates, pd.PeriodIndex) else dates.tz_localize(None)
    first, last = stamps[[0, -1]].to_period(FREQUENCIES[to][0])
    step = (stamps[1:] - stamps[:-1]).median()
    slack = step + pd.Timedelta(days={"daily": 0, "weekly": 2}.get(to, 3))
    late = stamps[0] - first.start_time > slack and how != "last"
    if how != "last" and (gaps := stamps[1:] - stamps[:-1] > step + pd.Timedelta(days=10)).any():
        log.doubt(
            f"The data have a long gap after {label(stamps[gaps.argmax()])}, so a {how} is partial."
        )
    if partial := ([first] if late else []) + (
        [last] if last.end_time - stamps[-1] > slack else []
    ):
        log.doubt(f"The data cover only part of {listing(map(label, partial), quote=False)}.")


def _relabelled(result: pd.DataFrame, to: str) -> pd.DataFrame:
    periods = result.index.get_level_values(-1)
    if to in ("weekly", "daily"):
        periods = as_dates(first_moments(periods.asfreq("D")).to_numpy())
    periods = periods.rename(index_name(periods))
    if result.index.nlevels == 1:
        return result.set_axis(periods)
    return result.set_axis(pd.MultiIndex.from_arrays([result.index.get_level_values(0), periods]))
