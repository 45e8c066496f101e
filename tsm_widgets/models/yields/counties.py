"""Rating every column of a table of yields."""

from functools import partial
from typing import Any

import pandas as pd

from ...arrays import Floats
from ...checks import whole
from ...data.log import doubt
from ...data.timeline import Sample, Timeline
from ...notices import Notice
from ...sampling.progress import Reporter
from ...sampling.runner import run_each
from .contracts import Contract, CropContract
from .county_table import STALE, CountyRow, Policy, beyond_reach, counties_of, figures_of, table_of
from .fit import unusable_words
from .out_of_sample import for_a_table
from .pooled import PooledYields
from .record import column_record
from .spec import YieldModel

__all__ = ["STALE", "rate_counties"]


def _row(
    model: YieldModel,
    data: tuple[pd.DataFrame, Floats, list[str]],
    sample: Sample | None,
    reported: Floats,
    policy: Policy,
    number: int,
) -> CountyRow:
    frame, years, names = data
    year = policy.year
    record = column_record(frame, years, names[number], sample)
    if reason := beyond_reach(record, year, reported):
        return CountyRow(status="too_far", error=reason)
    fit = model._fit_to(record)
    about_year = fit._about_year(year)
    if reason := unusable_words(about_year):
        defects = [notice for notice in about_year if notice.severity == "unusable"]
        return CountyRow(notices=defects, status="unusable", error=reason)
    yields = fit._at(year)
    about_contract = fit._about_contract(policy.terms, year, yields, yields.mean)
    notices: dict[str, Notice] = {}
    for notice in (*about_year, *about_contract, *fit.notices):
        if notice.severity == "warning":
            notices.setdefault(notice.code, notice)
    numbers = figures_of(record, yields, policy, fit.loglik, fit.aic)
    return CountyRow(numbers, list(notices.values()))


def rate_counties(
    model: YieldModel | PooledYields,
    data: Any,
    coverage: float = 0.75,
    year: int | None = None,
    *,
    sample: Sample | None = None,
    contract: str | CropContract = "shortfall",
    price: float = 1.0,
    protection: float = 1.0,
    executor: Any = None,
    progress: Reporter | None = None,
) -> pd.DataFrame:
    """Fit `model` to each column of `data`, or pool them, and rate them all for one year.

    That is by default the year after the sample. A row has the county's `first` and `last` years
    and their number, `loglik`, `aic`, `expected_yield`, `sd`, `guarantee`, `loss_probability`,
    `expected_loss`, `rate`, `premium`, and its `warnings`, whose `codes` are separated by spaces.
    A `PooledYields` has no likelihood, and is one quick fit, with no work for an `executor`.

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
    model = for_a_table(model, "model")
    terms = Contract.of(coverage, contract)
    terms.liability(1.0, price, protection)
    frame, years, names = counties = counties_of(data)
    inside = slice(*Timeline.of(frame.index).rows(sample))
    last = int(years[inside][-1])
    reported = years[inside][frame.iloc[inside].notna().any(axis=1)]
    year = last + 1 if year is None else whole(year, "year", int(years[0]) - 100, last + 100)
    policy = Policy(terms, year, price, protection)
    if isinstance(model, PooledYields):
        fit = model._fit_to(frame.iloc[inside], years[inside])
        for text in fit.warnings:
            doubt(text)
        return fit._table(policy)
    task = partial(_row, model, counties, sample, reported, policy)
    run = run_each(task, len(names), "Rating", executor=executor, progress=progress)
    by_county = {i: CountyRow(status="failed", error=error) for i, error in run.failures.items()}
    by_county |= run.results
    cancelled = CountyRow(status="cancelled", error="Cancelled.")
    rows = [by_county.get(i, cancelled) for i in range(len(names))]
    return table_of(names, rows, policy)
