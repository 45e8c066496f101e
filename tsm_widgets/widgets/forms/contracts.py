"""An insurance contract's fields, and its schedule of premium rates."""

import math
from typing import Any

import pandas as pd

from ...models.yields.fit import YieldFit, checked_year
from ...report.numbers import decimals, number
from ...report.tables import Report, Table
from ...session import code
from .fields import Field, Steps, Values, choice, text
from .form import Study, StudyResult
from .options import typed_number, whole_or_none


def coverage_field() -> Field:
    return Steps("coverage", "Coverage, %", "The share of the expected yield guaranteed", 50, 95, 5)


def contract_fields() -> list[Field]:
    return [
        Steps("year", "Year", "The crop year to rate"),
        coverage_field(),
        choice(
            "contract",
            "Contract",
            "The paper's makes up the yield to the guarantee. Area "
            "Yield Protection pays faster, and in full at 18% of the expected yield.",
            {"Shortfall": "shortfall", "Area Yield Protection": "area"},
        ),
        text(
            "protection",
            "Protection",
            "The protection factor, 0.8 to 1.2",
            "1",
            shown=lambda values: values["contract"] == "area",
        ),
        text("price", "Price", "Of a unit of yield, such as a bushel", "1"),
    ]


def contract_from(values: Values) -> dict[str, Any]:
    """The arguments of `fit.schedule` and `tsm.rate_counties` that differ from their defaults."""
    terms: dict[str, Any] = {"contract": "area" if values["contract"] == "area" else None}
    terms |= {name: typed_number(values, name) for name in ("price", "protection")}
    return {name: value for name, value in terms.items() if value is not None}


def schedule_report(table: pd.DataFrame, year: int, coverage: float) -> Report:
    rows = tuple(
        (
            f"{share:.0%}",
            number(row.guarantee, 4),
            f"{row.loss_probability:.2%}",
            decimals(row.expected_loss),
            f"{row.rate:.3%}",
            f"{row.liability:,.2f}",
            f"{row.premium:,.2f}",
        )
        for share, row in table.iterrows()
    )
    header = (
        "Coverage",
        "Guarantee",
        "Chance of loss",
        "Expected loss",
        "Rate",
        "Liability",
        "Premium",
    )
    shades = tuple((0.3 * (share == coverage),) * len(header) for share in table.index)
    note = "Fair rates, with no loading. The liability and premium are for a unit of area."
    return Report(f"Schedule for {year}", (), (Table(rows, header, (), shades),), (), (note,))


def schedule_code(table: pd.DataFrame, year: int, terms: Values) -> list[str]:
    return [
        code.call("schedule = fit.schedule", repr(year), **terms),
        code.table("schedule", table, f"Schedule for {year}"),
    ]


def _rate_fields() -> list[Field]:
    return [
        text("year", "Year", "The crop year to rate", "the next"),
        *(field for field in contract_fields() if field.name not in ("year", "coverage")),
        text("expected", "Expected", "An expected yield to base the guarantee on", "the mean"),
    ]


def _rates(fit: YieldFit, values: Values) -> StudyResult:
    year = checked_year(fit, whole_or_none(values, "year"))
    terms = contract_from(values)
    terms["expected"] = typed_number(values, "expected")
    table = fit.schedule(year, **terms)
    lines = schedule_code(table, year, terms)
    return StudyResult([schedule_report(table, year, math.nan)], lines, table.reset_index())


RATES = Study("Premium rates", _rate_fields, _rates)
