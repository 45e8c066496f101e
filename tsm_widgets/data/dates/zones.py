"""Finding a time zone from the offsets that are written after times."""

import zoneinfo

import numpy as np
import pandas as pd

from ...arrays import Ints

# Many zones keep the same clock. These are tried first, as the names that users will know.
_FAMILIAR = (
    "America/New_York",
    "America/Chicago",
    "America/Denver",
    "America/Los_Angeles",
    "Europe/London",
    "Europe/Berlin",
    "Europe/Athens",
    "Australia/Sydney",
    "Pacific/Auckland",
)


def in_one_zone(utc: pd.DatetimeIndex, offsets: Ints) -> pd.DatetimeIndex | None:
    """The times in a zone that has just these offsets, in seconds, at them; None if none has."""
    moments = utc.tz_localize("UTC")
    changes = np.flatnonzero(np.diff(offsets))[:20]
    telling = np.concatenate([changes, changes + 1])

    def fits(name: str, rows: Ints | slice) -> bool:
        local = moments[rows].tz_convert(zoneinfo.ZoneInfo(name)).tz_localize(None)
        return bool(((local - utc[rows]).total_seconds() == offsets[rows]).all())

    known = zoneinfo.available_timezones()
    for name in (*_FAMILIAR, *sorted(known)):
        if name in known and fits(name, telling) and fits(name, slice(None)):
            return moments.tz_convert(name)
    return None
