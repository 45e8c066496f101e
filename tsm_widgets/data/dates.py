"""Dates written as text."""

import pandas as pd

DATE_HEADERS = frozenset(
    ("date", "dates", "time", "period", "year", "quarter", "month", "observation_date")
)
_PERIODS = {r"\d{4}": "Y", r"\d{4}Q[1-4]": "Q", r"\d{4}-\d\d": "M"}


def dates_or_none(values: pd.Index) -> pd.Index | None:
    """`values` as a time index, if they all are dates of one kind."""
    if isinstance(values, pd.DatetimeIndex | pd.PeriodIndex):
        return values
    text = values.astype(str).str.strip()
    try:
        for pattern, frequency in _PERIODS.items():
            if text.str.fullmatch(pattern).all():
                return pd.PeriodIndex(text, freq=frequency)
        if text.str.match(r"\d{4}-\d\d-\d\d").all():
            return pd.to_datetime(text, format="ISO8601")
    except ValueError:
        pass
    return None
