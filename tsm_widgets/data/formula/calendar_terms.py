"""Regressors that follow from the dates alone: cycles, trading days, Easter and holidays."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from dateutil.easter import easter as easter_sunday

from ...arrays import Floats
from ...checks import whole
from ...errors import DataError, SpecificationError
from ..clock import Clock

MOST_HARMONICS = 100
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_PERIOD_CODES = {"annual": "Y", "quarterly": "Q", "monthly": "M", "daily": "D", "hourly": "D"}
_WITHIN_A_WEEK = ("weekly", "daily", "hourly")


def trend(clock: Clock) -> Floats:
    """1 in the data's first period."""
    return np.arange(1.0, len(clock.timeline) + 1) + clock.offset


def season(clock: Clock, period: int | None = None) -> Floats:
    """The quarter, month, weekday or hour; or with a `period`, the row's place in that cycle."""
    timeline = clock.timeline
    if period is not None:
        period = whole(period, "The number of seasons", 2, 366)
        timeline.warn_of_gaps(0, len(timeline), is_seasonal=True)
        return (trend(clock) - 1) % period + 1
    by_calendar = timeline.season_of_each_row()
    if by_calendar is None:
        raise DataError(
            "The calendar gives these data no seasons. Give their number, as in seasons(4).",
            "formula",
        )
    return by_calendar.astype(float)


def seasons(clock: Clock, period: int | None = None) -> dict[str, Floats]:
    """A dummy for every season but the first, which the intercept stands for."""
    of_each_row = season(clock, period)
    every = np.unique(of_each_row) if period is None else np.arange(1, period + 1)
    return {f"{number:g}": (of_each_row == number) * 1.0 for number in every[1:]}


def season_name(frequency: str, number: int) -> str:
    """What a table calls one of the calendar's seasons."""
    if frequency == "monthly":
        return _MONTHS[number - 1]
    if frequency == "daily":
        return WEEKDAYS[number - 1]
    return f"Q{number}" if frequency == "quarterly" else f"{number}h"


def fourier(clock: Clock, period: float, harmonics: int) -> dict[str, Floats]:
    """sin(2πjt / period) and cos(2πjt / period) for j = 1, ..., harmonics, where t is `trend`."""
    if not 2 <= period <= 1e7:
        raise SpecificationError("The period is the length of the cycle, of at least 2 rows.")
    most = min(int(period // 2), MOST_HARMONICS)
    harmonics = whole(harmonics, "The number of harmonics", 1, most)
    clock.timeline.warn_of_gaps(0, len(clock.timeline))
    waves = {}
    for j in range(1, harmonics + 1):
        angle = 2 * np.pi * (j * trend(clock) % period) / period
        if 2 * j != period:  # at that frequency the sine is zero in every row
            waves[f"sin{j}"] = np.sin(angle)
        waves[f"cos{j}"] = np.cos(angle)
    return waves


def _days_of_each_period(clock: Clock) -> tuple[np.ndarray, np.ndarray]:
    """Each period's first day, and the day after its last. A dated week ends on its date."""
    timeline = clock.timeline
    dates = timeline.dates
    if dates is None or timeline.frequency not in (*_PERIOD_CODES, "weekly"):
        raise DataError(
            f"This needs annual, quarterly, monthly, weekly, daily or hourly dates, and these "
            f"data are {timeline.frequency}.",
            "formula",
        )
    if isinstance(dates, pd.DatetimeIndex):
        dates = dates.tz_localize(None)
        if timeline.frequency == "weekly":
            last = dates.to_numpy().astype("datetime64[D]")
            return last - 6, last + 1
        dates = _as_periods(dates, timeline.frequency)
    first = dates.asfreq("D", "start").asi8.astype("datetime64[D]")
    last = dates.asfreq("D", "end").asi8.astype("datetime64[D]")
    return first, last + 1


def _as_periods(dates: pd.DatetimeIndex, frequency: str) -> pd.PeriodIndex:
    return dates.to_period(_PERIOD_CODES[frequency])


def _years(first: np.ndarray, stop: np.ndarray) -> range:
    low, high = (np.array([first[0], stop[-1]]).astype("datetime64[Y]").astype(int) + 1970).tolist()
    if low < 1583 or high > 4099:
        raise DataError("Holidays are known for the years 1583 to 4099.", "formula")
    return range(low, high + 1)


def _count_in_each(days: list[date], first: np.ndarray, stop: np.ndarray) -> Floats:
    ordered = np.sort(np.array(days, dtype="datetime64[D]"))
    return (np.searchsorted(ordered, stop) - np.searchsorted(ordered, first)).astype(float)


def trading_days(clock: Clock) -> dict[str, Floats]:
    """For Monday to Saturday: how many the period has, less its number of Sundays."""
    if clock.timeline.frequency in _WITHIN_A_WEEK:
        raise DataError(
            "This is for months, quarters and years. For the day of the week, use seasons().",
            "formula",
        )
    first, stop = _days_of_each_period(clock)
    counts = {day: np.busday_count(first, stop, weekmask=day) for day in WEEKDAYS}
    return {day: (counts[day] - counts["Sun"]).astype(float) for day in WEEKDAYS[:-1]}


def easter(clock: Clock, window: int = 8) -> Floats:
    """The share of the `window` days before Easter Sunday that falls in each period.

    In daily and hourly data it is 1 on each of those days.
    """
    window = whole(window, "The number of days before Easter", 1, 60)
    first, stop = _days_of_each_period(clock)
    days = [
        easter_sunday(year) - timedelta(days=back)
        for year in _years(first, stop)
        for back in range(1, window + 1)
    ]
    counts = _count_in_each(days, first, stop)
    return counts if clock.timeline.frequency in ("daily", "hourly") else counts / window


def _public_holidays(country: str, region: str | None, years: range) -> list[date]:
    import holidays as library  # it takes a while to load, and few models need it

    regions = library.list_supported_countries()
    code = country.strip().upper()
    if code not in regions:
        raise SpecificationError(
            f"{country!r} is not a country's code. Use one such as 'US', 'GB', 'DE' or 'JP'."
        )
    if region is not None and region not in regions[code]:
        known = ", ".join(regions[code]) or "none"
        raise SpecificationError(f"{region!r} is not a region of {code}, which has: {known}.")
    calendar = library.country_holidays(code, subdiv=region, years=years)
    if years[0] < calendar.start_year or years[-1] > calendar.end_year + 1:
        raise SpecificationError(
            f"The holidays of {code} are known from {calendar.start_year} to {calendar.end_year}, "
            "and the dates go beyond that. Leave those rows out of the data."
        )
    return list(calendar)


def holidays(clock: Clock, country: str, region: str | None = None) -> Floats:
    """The number of public holidays in each period, with the days on which they are observed."""
    first, stop = _days_of_each_period(clock)
    return _count_in_each(_public_holidays(country, region, _years(first, stop)), first, stop)


def working_days(clock: Clock, country: str | None = None, region: str | None = None) -> Floats:
    """The number of days from Monday to Friday, less any of the country's holidays among them."""
    first, stop = _days_of_each_period(clock)
    days = [] if country is None else _public_holidays(country, region, _years(first, stop))
    closed = np.array(days, dtype="datetime64[D]")
    return np.busday_count(first, stop, holidays=closed).astype(float)


def step(clock: Clock, date: str) -> Floats:
    start, _ = clock.timeline.within(date)
    return np.where(np.arange(len(clock.timeline)) >= start, 1.0, 0.0)


def impulse(clock: Clock, date: str) -> Floats:
    values = np.zeros(len(clock.timeline))
    values[slice(*clock.timeline.within(date))] = 1.0
    return values
