"""A grain's harvest basis from cash and futures prices."""

import calendar as months
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .. import checks
from ..errors import DataError, SpecificationError
from . import frames
from .log import Log, reports
from .ordering import in_time_order, on_its_dates
from .timeline import Timeline


def _dates_of(timeline: Timeline, month: int | None) -> pd.Index:
    """The rows' dates, if they suit a harvest in `month`."""
    dates = timeline.dates
    if dates is None:
        raise DataError("A harvest basis needs prices dated by day, week, month or year.", "month")
    if month is None and not dates.year.is_unique:
        raise SpecificationError(
            "These data have several prices a year, so give the month of the harvest.", "month"
        )
    is_coarse = timeline.frequency in ("annual", "half-yearly", "quarterly")
    if month is not None and is_coarse and isinstance(dates, pd.PeriodIndex):
        raise DataError(
            "To pick a month, a harvest basis needs prices dated by day, week or month. If there "
            "is one price a year, give no month.",
            "month",
        )
    return dates


@reports
def harvest_basis(
    data: Any, cash: str | Sequence[str], futures: str, month: int | None = None
) -> pd.DataFrame:
    """For each year, the harvest month's mean cash price less its mean futures price.

    `data` are daily, weekly or monthly, and the two prices need not share their dates. Several
    `cash` columns are locations, whose monthly means are averaged. `futures` is the contract that
    delivers just after harvest: July for wheat in June (`month=6`), December for corn in October.
    Leave `month` out for annual data, whose prices are the harvest's already.
    The result has the columns `basis`, `cash` and `futures`.

    >>> import pandas as pd
    >>> days = pd.to_datetime(["2020-06-04", "2020-06-11", "2020-07-02", "2021-06-03"])
    >>> prices = pd.DataFrame({"cash": [4, 4.5, 9, 6], "july": [4.5, 5, 9, 6.25]}, days)
    >>> tsm.harvest_basis(prices, "cash", "july", 6)["basis"].tolist()
    [-0.5, -0.25]
    """
    if month is not None:
        month = checks.whole(month, "month", 1, 12)
    places = checks.names(cash, "cash")
    if not places or len(checks.names(futures, "futures")) != 1 or futures in places:
        raise SpecificationError(
            "Name the cash prices, and another column for the futures.", "cash"
        )
    frame, timeline, _, _ = in_time_order(on_its_dates(frames.as_frame(data)))
    log = Log.current()
    dates = _dates_of(timeline, month)
    name = "the harvest" if month is None else months.month_name[month]
    columns = {each: frames.column(frame, each, "cash") for each in places}
    prices = pd.DataFrame(columns | {futures: frames.column(frame, futures, "futures")}, dates)
    harvest = prices if month is None else prices[dates.month == month]
    means = harvest.groupby(harvest.index.year).mean()
    table = pd.DataFrame({"cash": means[list(places)].mean(axis=1), "futures": means[futures]})
    table.insert(0, "basis", table["cash"] - table["futures"])
    known = table.dropna().index
    if known.empty:
        raise DataError(f"No year has both a cash and a futures price in {name}.", "month")
    years = np.arange(known[0], known[-1] + 1)
    if lacking := [str(year) for year in years if year not in known]:
        log.doubt(
            f"There is no basis for {checks.listing(lacking, quote=False)}: {name} lacks a price."
        )
    if means.loc[known, list(places)].isna().any(axis=None):
        log.doubt("Some locations have no price in some years, so the average changes its mix.")
    ratios = (table["futures"] / table["cash"]).abs()
    if not 0.4 < ratios.median() < 2.5:
        raise DataError(
            f"The futures are typically {ratios.median():.3g} times the cash price, so their units "
            "differ, as cents and dollars do. Convert one of them.",
            "futures",
        )
    if odd := [str(year) for year in known if not 0.4 < ratios[year] < 2.5]:
        log.doubt(
            f"The two prices are far apart in {checks.listing(odd, quote=False)}: check them."
        )
    index = pd.period_range(str(years[0]), periods=len(years), freq="Y", name="year")
    return table.reindex(years).set_axis(index)
