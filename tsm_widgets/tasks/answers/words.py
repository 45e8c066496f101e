"""Numbers, dates and lists, as a person would say them."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import pandas as pd

from ...data.calendar import label

_PERIODS = {
    "annual": "year",
    "quarterly": "quarter",
    "monthly": "month",
    "weekly": "week",
    "daily": "day",
    "hourly": "hour",
}


def rounded(value: float, digits: int = 2, *, beside: float | None = None) -> str:
    """To so many significant digits: its own, or those of the margin that it is given `beside`."""
    if not math.isfinite(value):
        return "an unknown amount" if math.isnan(value) else "infinity"
    has_margin = beside is not None and 0 < beside < math.inf
    size = beside if beside is not None and has_margin else abs(value)
    if size == 0:
        return "0"
    places = digits - 1 - math.floor(math.log10(float(f"{size:.{digits - 1}e}")))
    if places > 9 or abs(value) >= 1e15:
        return f"{value:.{digits}g}"
    if places < 0 and abs(value) < 1000:
        places = 0
    return f"{round(value, places) + 0.0:,.{max(places, 0)}f}"


def percent(level: float) -> str:
    return f"{100 * level:g}%"


def share_of(fraction: float) -> str:
    """An estimated share or chance, which is never told as 0% or 100%."""
    if fraction < 0.005:
        return "under 1%"
    return "over 99%" if fraction > 0.995 else f"{fraction:.0%}"


def period_name(frequency: str) -> str:
    return _PERIODS.get(frequency, "period")


def date_name(date: Any, axis: pd.Index) -> str:
    """A number is called a period, unless the `axis` that it continues may be of years."""
    if isinstance(date, Real) and not 1000 <= axis[0] <= 2200:
        return f"period {label(date)}"
    return label(date)


def joined(items: Sequence[str], word: str = "and", most: int = 4) -> str:
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} others"]
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} {word} {items[-1]}"


def paragraph(sentences: Iterable[str]) -> str:
    return " ".join(sentence for sentence in sentences if sentence)
