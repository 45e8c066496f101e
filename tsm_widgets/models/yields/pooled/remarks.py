"""What stands against a pooled fit, or against one county's distribution."""

from collections.abc import Iterator

import numpy as np

from ....arrays import Bools
from ....checks import listing
from ....notices import Notice, note, warning
from ....report.numbers import count, number
from ..county_table import STALE
from ..problem import FAR
from ..recent import RECENT, RecentRecord
from ..record import Record
from .estimates import PooledEstimates
from .panel import CountyRecords

#: With fewer yields than this in the `RECENT` years around it, a county's year is mostly borrowed.
FEW_YIELDS = 5
FEW_YEARS = 20
FEW_COUNTIES = 5


def about_table(
    counties: CountyRecords, estimates: PooledEstimates, mistakes: Bools
) -> Iterator[Notice]:
    panel = estimates.panel
    names = list(counties.records)
    if counties.refusals:
        refused = tuple(counties.refusals)
        yield warning(
            "columns_left_out",
            f"Left out: {listing(refused, most=5)}. {counties.refusals[refused[0]]}",
            counties=refused,
        )
    if len(panel.years) < FEW_YEARS:
        yield warning(
            "short_sample",
            f"The sample has only {len(panel.years)} years. Counties share their weather, so "
            "pooling cannot make up for droughts that those years missed.",
        )
    rows, columns = np.nonzero(mistakes)
    if len(rows):
        cases = tuple((names[i], int(panel.years[t])) for t, i in zip(rows, columns, strict=True))
        listed = listing([f"{name} in {year}" for name, year in cases], quote=False, most=4)
        yield warning(
            "implausible_yields",
            f"Left out as too far above the trend to be true: {listed}. Check the data.",
            cases=cases,
        )
    last_trend = estimates.trend(panel.years[-1:])[0]
    if last_trend.max() > 10 * last_trend.min():
        yield warning(
            "unlike_columns",
            f"The trend of {names[last_trend.argmax()]!r} is over ten times that of "
            f"{names[last_trend.argmin()]!r}. Every column must be a yield of one crop, in the "
            "same units.",
        )
    if len(names) < FEW_COUNTIES:
        yield note("few_counties", f"With only {len(names)} counties, there is little to borrow.")
    if empty := [n for n in counties.names if n not in names and n not in counties.refusals]:
        text = f"There are no yields in the sample for {listing(empty, most=5)}."
        yield note("empty_columns", text, counties=tuple(empty))


def about_year(estimates: PooledEstimates, year: int) -> Iterator[Notice]:
    first, last = (int(end) for end in estimates.panel.years[[0, -1]])
    if (gap := max(first - year, year - last)) > FAR:
        yield warning(
            "extrapolated",
            f"{year} is {gap} years outside the sample, {first} to {last}, so its distribution "
            "rests on the trend going on as it was.",
        )


def about_county(record: Record, year: int, mean: float, last_year: float) -> Iterator[Notice]:
    """`last_year` is the last in which any county has a yield."""
    name = record.history.name
    distances = np.abs(record.years - min(year, last_year))
    nearby = int((distances < RECENT).sum())
    if distances.min() > STALE:
        yield warning(
            "stale_record",
            f"The nearest yield of {name} is of {record.years[distances.argmin()]:.0f}, so its "
            f"distribution for {year} is mostly that of other counties.",
        )
    elif nearby < FEW_YIELDS:
        yield warning(
            "few_yields",
            f"{name} has only {count(nearby, 'yield')} within {RECENT} years, so its distribution "
            "is largely borrowed from other counties, and is less sure than its interval says.",
        )
    elif year > last_year and nearby >= RECENT // 2:
        recent = RecentRecord.of(record.years[-nearby:], record.y[-nearby:])
        low, high = sorted((recent.average, recent.line(year)))
        gap = max(low - mean, mean - high)
        if gap > max(recent.sd, 0.1 * mean):
            yield warning(
                "mean_off_record",
                f"The expected yield of {name} for {year}, {number(mean, 4)}, is far from its "
                f"recent record: its last 10 yields average {number(recent.average, 4)}, and their "
                f"trend points to {number(recent.line(year), 4)}. It may be unlike the other "
                "counties: compare a tsm.YieldModel of it alone.",
                mean=mean,
            )
