"""Columns that mix years, quarters and months, as statistical offices publish them."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Bools
from ...errors import DataError
from ..log import Log
from .forms import FORMS, YEAR_AS_PERIOD, Form, forms_of
from .parse import DateOptions, parse_dates, sample_of

#: From the finest to the coarsest, with the most days that there can be between two dates.
FREQUENCIES = {
    "daily": 5,
    "weekly": 20,
    "monthly": 45,
    "quarterly": 120,
    "half-yearly": 240,
    "annual": np.inf,
}
_OF_PERIODS = {"Y": "annual", "Q": "quarterly", "M": "monthly"}
# Numbers with fractions and serial numbers could be of any frequency.
_TELLING_FORMS = [Form("year", r"(?P<year>[12]\d{3})[-:]?13", "thirteenth months", True)]
_TELLING_FORMS += [form for form in FORMS if form.kind not in ("point", "serial")]


def frequency_of(dates: pd.Index) -> str:
    """The nearest of `FREQUENCIES`. Times within a day count as daily."""
    if isinstance(dates, pd.PeriodIndex):
        return _OF_PERIODS.get(dates.freqstr[0], "daily")
    steps = np.diff(np.unique(dates.values)) / np.timedelta64(1, "D")
    days = np.median(steps) if len(steps) else 1
    return next(name for name, most in FREQUENCIES.items() if days <= most)


class Mixture(NamedTuple):
    """The rows of each frequency, finest first, and those that are no date at all."""

    rows: dict[str, Bools]
    strays: Bools


def mixture_in(text: pa.Array, options: DateOptions) -> Mixture | None:
    """None unless the dates are of several frequencies, each written in its own way.

    A lone date of another frequency is more likely a slip, unless it is marked as a year's figure.
    """
    sample = sample_of(text)
    unknown = 0
    for cell in sample:
        unknown += not any(form in _TELLING_FORMS for form in forms_of(cell))
        if unknown > len(sample) / 5:
            return None
    lowered = pc.utf8_lower(text)
    strays = np.ones(len(text), dtype=bool)
    rows: dict[str, Bools] = {}
    for form in _TELLING_FORMS:
        matches = pc.match_substring_regex(lowered, form.anchored).to_numpy(zero_copy_only=False)
        matches = matches & strays
        if matches.sum() < (1 if form is YEAR_AS_PERIOD else 2):
            continue
        try:
            dates = parse_dates(
                text.filter(matches), form, options, Log(), lambda *_: DataError("")
            )
            frequency = frequency_of(dates)
        except DataError:
            if form.kind not in ("day", "either", "month", "quarter"):
                return None
            frequency = {"month": "monthly", "quarter": "quarterly"}.get(form.kind, "daily")
        rows[frequency] = rows.get(frequency, False) | matches
        strays &= ~matches
        if not strays.any():
            break
    ordered = {name: rows[name] for name in FREQUENCIES if name in rows}
    if len(ordered) < 2 or next(iter(ordered.values())).sum() < 3:
        return None
    return Mixture(ordered, strays)
