"""Rating every column of a table of yields."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...checks import whole
from ...data import frames
from ...data.timeline import Sample, Timeline
from ...errors import DataError
from ...notices import Notice, texts
from ...sampling.progress import Reporter
from ...sampling.runner import run_each
from .contracts import Contract
from .fit import unusable_words
from .record import Record, by_year, column_record
from .rivals import for_any_county
from .spec import YieldModel

MOST_COUNTIES = 5000
#: In years: how far a county's yields may stop short of the others', and a trend be carried.
STALE = 10
FURTHEST = 20
_YEARS = ("first", "last", "years")
_NUMBERS = (
    *_YEARS,
    "loglik",
    "aic",
    "expected_yield",
    "sd",
    "guarantee",
    "loss_probability",
    "expected_loss",
    "rate",
    "premium",
)


def counties_of(data: Any) -> tuple[pd.DataFrame, Floats, list[str]]:
    """The data by year, those years, and the counties."""
    frame, years = by_year(data)
    if not 1 <= len(frame.columns) <= MOST_COUNTIES:
        raise DataError(f"The data must have 1 to {MOST_COUNTIES:,} columns of yields.", "data")
    names = frames.numeric_names(frame)
    # A column that is not numbers is kept, so that its county is reported and not lost.
    return frame, years, list(frame.columns) if names else [frames.only_series(frame)]


class _Row(NamedTuple):
    """A county's figures and warnings; or why it has none, as a code and in words."""

    numbers: Sequence[float] = (np.nan,) * len(_NUMBERS)
    notices: Sequence[Notice] = ()
    status: str = "rated"
    error: str = ""


def _beyond_reach(record: Record, year: int, reported: Floats) -> str:
    """Why the record is too far from `year`, if it is. Some county has a yield in `reported`."""
    if not len(record.years):
        return ""  # the fit says so
    nearest = record.years[np.abs(record.years - year).argmin()]
    anchor = reported[np.abs(reported - year).argmin()]
    gap = abs(nearest - year)
    if gap <= FURTHEST and np.abs(record.years - anchor).min() <= STALE:
        return ""
    return (
        f"Its nearest yield is of {nearest:.0f}, {gap:.0f} years from {year}: too far to "
        "extrapolate."
    )


def _row(
    model: YieldModel,
    data: tuple[pd.DataFrame, Floats, list[str]],
    sample: Sample | None,
    reported: Floats,
    policy: tuple[Contract, int, float, float],
    number: int,
) -> _Row:
    frame, years, names = data
    terms, year, price, protection = policy
    record = column_record(frame, years, names[number], sample)
    if reason := _beyond_reach(record, year, reported):
        return _Row(status="too_far", error=reason)
    fit = model._fit_to(record)
    about_year = fit._about_year(year)
    if reason := unusable_words(about_year):
        defects = [notice for notice in about_year if notice.severity == "unusable"]
        return _Row(notices=defects, status="unusable", error=reason)
    yields = fit._at(year)
    mean = yields.mean
    guarantee = terms.coverage * mean
    rate = terms.rate(yields, mean)
    numbers = [
        *record.years[[0, -1]],
        len(record.y),
        fit.loglik,
        fit.aic,
        mean,
        yields.variance**0.5,
        guarantee,
        yields.cdf(guarantee),
        Contract(terms.coverage).rate(yields, mean) * guarantee,
        rate,
        rate * terms.liability(mean, price, protection),
    ]
    notices: dict[str, Notice] = {}
    for notice in (*about_year, *fit._about_contract(terms, year, yields, mean), *fit.notices):
        if notice.severity == "warning":
            notices.setdefault(notice.code, notice)
    return _Row(numbers, list(notices.values()))


def rate_counties(
    model: YieldModel,
    data: Any,
    coverage: float = 0.75,
    year: int | None = None,
    *,
    sample: Sample | None = None,
    contract: str = "shortfall",
    price: float = 1.0,
    protection: float = 1.0,
    executor: Any = None,
    progress: Reporter | None = None,
) -> pd.DataFrame:
    """Fit `model` to each column of `data`, and rate them all for one year.

    That is by default the year after the sample. A row has the county's `first` and `last` years
    and their number, `loglik`, `aic`, `expected_yield`, `sd`, `guarantee`, `loss_probability`,
    `expected_loss`, `rate`, `premium`, and its `warnings`, whose `codes` are separated by spaces.

    A county that is not rated has no figures, has its reason in `error`, and stops nothing. Its
    `status` is then not `"rated"`, but one of these:

    - `"unusable"`: the search did not converge, or the mean or spread is far from recent yields.
    - `"too_far"`: it has no yield within 10 years of `year` (or, if no county has a yield then, of
      the nearest year when one does), or none within 20 in any case.
    - `"failed"` or `"cancelled"`: there is no fit.

    >>> data = tsm.datasets.load("india_crops")[["rice_yield", "wheat_yield"]]
    >>> tsm.rate_counties(tsm.YieldModel(), data, coverage=0.9)["years"].tolist()
    [53, 53]
    """
    model = for_any_county(model, "model")
    terms = Contract.checked(coverage, contract)
    terms.liability(1.0, price, protection)
    frame, years, names = counties = counties_of(data)
    inside = slice(*Timeline.of(frame.index).rows(sample))
    last = int(years[inside][-1])
    reported = years[inside][frame.iloc[inside].notna().any(axis=1)]
    year = last + 1 if year is None else whole(year, "year", int(years[0]) - 100, last + 100)
    task = partial(_row, model, counties, sample, reported, (terms, year, price, protection))
    run = run_each(task, len(names), "Rating", executor=executor, progress=progress)
    by_county = {i: _Row(status="failed", error=error) for i, error in run.failures.items()}
    by_county |= run.results
    cancelled = _Row(status="cancelled", error="Cancelled.")
    rows = [by_county.get(i, cancelled) for i in range(len(names))]
    index = pd.Index(names, name="county")
    table = pd.DataFrame([list(row.numbers) for row in rows], index, list(_NUMBERS))
    table = table.astype(dict.fromkeys(_YEARS, "Int64"))
    table["warnings"] = [" ".join(texts(row.notices, "warning")) for row in rows]
    table["error"] = [row.error for row in rows]
    table["status"] = [row.status for row in rows]
    table["codes"] = [" ".join(notice.code for notice in row.notices) for row in rows]
    table.insert(0, "year", year)
    table.insert(1, "coverage", terms.coverage)
    return table
