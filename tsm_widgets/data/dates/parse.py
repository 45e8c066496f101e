"""Reading a column of dates, all written one way."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Bools
from ...errors import DataError, Question
from ..log import Log
from .forms import FORMS, Form, forms_of
from .parts import DateOptions, Parts, as_dates

__all__ = ["DATE_HEADERS", "DateOptions", "dates_or_none", "is_date", "parse_dates", "usual_form"]

# In order of preference, where a table has several.
DATE_HEADERS = (
    "date", "dates", "observation_date", "datetime", "timestamp", "time_period", "datum", "fecha",
    "ref_date", "yyyymm", "yearmonth", "qtr", "quarter", "month", "week", "day", "period", "time",
    "year", "years", "yr", "crop_year", "jahr", "année", "annee", "año", "monat", "quartal", "mois",
)  # fmt: skip
_SAMPLE = 120


def is_date(text: str) -> bool:
    """Whether `text` is a date that could not be a number."""
    return any(not form.numeric for form in forms_of(text))


def sample_of(text: pa.Array) -> list[str]:
    """Some of the filled cells, evenly spread."""
    rows = np.unique(np.linspace(0, len(text) - 1, min(len(text), _SAMPLE)).astype(int))
    return [cell for cell in text.take(rows).to_pylist() if cell]


def usual_form(text: pa.Array) -> Form | None:
    """The form in which at least half of the filled cells are written."""
    cells = sample_of(text)
    votes = Counter(form for cell in cells for form in forms_of(cell))
    best = max(FORMS, key=lambda form: votes[form])
    if not cells or 2 * votes[best] < len(cells):
        return None
    if best.kind == "serial":
        # Small numbers count rows; a run of serials reaches 1927 at least.
        serials = [
            float(re.findall(r"[\d.]+", cell)[0]) for cell in cells if best in forms_of(cell)
        ]
        return best if max(serials) >= 10_000 and min(serials) > 366 else None
    return best


def parse_dates(
    text: pa.Array,
    form: Form,
    options: DateOptions,
    log: Log,
    refuse: Callable[[Sequence[int], str], DataError],
) -> pd.Index:
    """`refuse` makes the error for the rows, by position, that have something wrong."""

    def require(good: Bools, fault: str) -> None:
        if not good.all():
            raise refuse(np.flatnonzero(~good).tolist(), fault)

    if form is FORMS[0]:
        try:  # nearly every large file
            pc.cast(text[:1], pa.timestamp("us"))
            return as_dates(pc.cast(text, pa.timestamp("us")).to_numpy())
        except pa.ArrowInvalid:
            pass
    groups = pc.extract_regex(pc.utf8_lower(text), form.anchored)
    matched = groups.is_valid().to_numpy(zero_copy_only=False)
    require(matched, f"is not a date like {text[int(matched.argmax())].as_py()!r}")
    example = repr(text[min(1, len(text) - 1)].as_py())
    return Parts(groups, require, example, options, log).build(form.kind)


def dates_or_none(values: pd.Index) -> pd.Index | None:
    """`values` as a time index, if they are dates beyond doubt."""
    if isinstance(values, pd.DatetimeIndex | pd.PeriodIndex):
        return values
    text = pc.utf8_trim_whitespace(pa.array([str(value) for value in values], pa.string()))
    form = usual_form(text)
    if form is None or form.kind == "serial":
        return None
    try:
        dates = parse_dates(text, form, DateOptions(), Log(), lambda *_: Question(""))
    except DataError:
        return None
    return dates.rename(values.name)
