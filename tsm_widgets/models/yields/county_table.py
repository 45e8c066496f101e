"""A table of counties' yields, and the table of their rates, whichever model gives them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...data import frames
from ...errors import DataError
from ...notices import Notice, texts
from .contracts import Contract
from .distributions import Distribution
from .record import Record, by_year

MOST_COUNTIES = 5000
#: In years: how far a county's yields may stop short of the others', and a trend be carried.
STALE = 10
FURTHEST = 20
_YEARS = ("first", "last", "years")
_OF_THE_CONTRACT = ("guarantee", "loss_probability", "expected_loss", "rate", "premium")
_NUMBERS = (
    *_YEARS,
    "loglik",
    "aic",
    "expected_yield",
    "sd",
    *_OF_THE_CONTRACT,
)


def counties_of(data: Any) -> tuple[pd.DataFrame, Floats, list[str]]:
    """The data by year, those years, and the counties."""
    frame, years = by_year(data)
    if not 1 <= len(frame.columns) <= MOST_COUNTIES:
        raise DataError(f"The data must have 1 to {MOST_COUNTIES:,} columns of yields.", "data")
    names = frames.numeric_names(frame)
    # A column that is not numbers is kept, so that its county is reported and not lost.
    return frame, years, list(frame.columns) if names else [frames.only_series(frame)]


class Policy(NamedTuple):
    """What every county is rated for."""

    terms: Contract
    year: int
    price: float = 1.0
    protection: float = 1.0


class CountyRow(NamedTuple):
    """A county's figures and warnings; or why it has none, as a code and in words."""

    numbers: Sequence[float] = (np.nan,) * len(_NUMBERS)
    notices: Sequence[Notice] = ()
    status: str = "rated"
    error: str = ""


def beyond_reach(record: Record, year: int, reported: Floats) -> str:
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


def figures_of(
    record: Record,
    yields: Distribution,
    policy: Policy,
    loglik: float = np.nan,
    aic: float = np.nan,
) -> list[float]:
    """The numbers in a county's row."""
    mean = yields.mean
    figures = policy.terms.figures(yields, mean, policy.price, policy.protection)
    return [
        *record.years[[0, -1]],
        len(record.y),
        loglik,
        aic,
        mean,
        yields.variance**0.5,
        *(figures[name] for name in _OF_THE_CONTRACT),
    ]


def table_of(names: Sequence[str], rows: Sequence[CountyRow], policy: Policy) -> pd.DataFrame:
    index = pd.Index(names, name="county")
    table = pd.DataFrame([list(row.numbers) for row in rows], index, list(_NUMBERS))
    table = table.astype(dict.fromkeys(_YEARS, "Int64"))
    table["warnings"] = [" ".join(texts(row.notices, "warning")) for row in rows]
    table["error"] = [row.error for row in rows]
    table["status"] = [row.status for row in rows]
    table["codes"] = [" ".join(notice.code for notice in row.notices) for row in rows]
    table.insert(0, "year", policy.year)
    table.insert(1, "coverage", policy.terms.coverage)
    return table
