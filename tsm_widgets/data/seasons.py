"""Seasonal dummies that sum to zero over a cycle, so that they add no drift."""

import numpy as np

from ..arrays import Floats, Ints
from .timeline import Timeline

MAX_PERIOD = 60


def centred_seasons(timeline: Timeline, period: int | None, rows: Ints) -> Floats:
    """A row for each season but the last. Quarters and months go by the calendar; others by row."""
    size = period or 1
    first = 0
    by_calendar = {4: "quarterly", 12: "monthly"}
    if (
        size in by_calendar
        and timeline.dates is not None
        and timeline.frequency == by_calendar[size]
    ):
        first = (timeline.dates[0].month - 1) * size // 12
    return ((rows + first) % size == np.arange(size - 1)[:, None]) - 1 / size
