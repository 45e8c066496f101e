"""The questions that make a harvest basis, on the Start tab and on the Data tab."""

from calendar import month_name
from typing import Any

from ...data.basis import harvest_basis
from ...errors import SpecificationError
from ...session import focus
from ...session.sources import Source
from ...tasks.prices import likely_prices
from .fields import Column, Columns, Field, Values, choice

_NO_MONTH = 0


def basis_fields(**more: Any) -> list[Field]:
    months = {name: number for number, name in enumerate(month_name) if number}
    months["One price a year"] = _NO_MONTH
    about_futures = "The contract that delivers just after harvest"
    return [
        Columns("cash", "Cash prices", "One location, or several to average", **more),
        Column("futures", "Futures", about_futures, {"Choose…": ""}, **more),
        choice("month", "Harvest in", "The month whose prices are averaged", months, **more),
    ]


def likely_answers(source: Source) -> Values:
    prices = likely_prices(source.columns, source.name)
    is_annual = focus.timeline_of(source).frequency == "annual"
    month = _NO_MONTH if is_annual else prices.month
    return {"cash": prices.cash, "futures": prices.futures or "", "month": month}


def basis_of(source: Source, answers: Values) -> Source:
    if not answers["futures"]:
        raise SpecificationError(
            "Choose the column of futures prices. If they are in another file, add it to these "
            "data on the Data tab.",
            "futures",
        )
    month = [] if answers["month"] == _NO_MONTH else [answers["month"]]
    return source.then(harvest_basis, answers["cash"], answers["futures"], *month)
