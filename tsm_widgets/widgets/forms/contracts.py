"""An insurance contract's fields, and its schedule of premium rates."""

import math
from typing import Any

import pandas as pd

from ...errors import SpecificationError
from ...models.yields.contracts import RAISED_SCO_TRIGGER, SCO_TRIGGER, CropContract
from ...models.yields.fit import YieldFit, checked_year
from ...report.numbers import decimals, number
from ...report.tables import Report, Table
from ...session import code
from .fields import Field, Steps, Values, choice, text
from .form import Study, StudyResult
from .options import typed_number, whole_or_none

_AMOUNTS = ("price", "protection", "loading", "fixed_loading", "subsidy")


def coverage_field() -> Field:
    return Steps("coverage", "Coverage, %", "The share of the expected yield guaranteed", 50, 95, 5)


def _is_on_revenue(values: Values) -> bool:
    return values["insures"] != "yield"


def contract_fields() -> list[Field]:
    plans = {
        "Shortfall": "shortfall",
        "Area plan": "area",
        "SCO band": "sco",
        "ECO band": "eco",
    }
    insured = {
        "Yield": "yield",
        "Revenue": "revenue",
        "Revenue, no harvest price": "revenue_hpe",
    }
    return [
        Steps("year", "Year", "The crop year to rate"),
        coverage_field(),
        choice(
            "contract",
            "Contract",
            "The paper's makes up the shortfall from the guarantee. An area plan pays faster, and "
            "in full at 18%. SCO covers from its trigger down to the coverage, and ECO from the "
            "coverage down to that trigger.",
            plans,
        ),
        choice(
            "sco_trigger",
            "SCO from",
            "Where the two bands meet",
            {"86%, up to 2026": SCO_TRIGGER, "90%, from 2027": RAISED_SCO_TRIGGER},
            shown=lambda values: values["contract"] in ("sco", "eco"),
        ),
        choice("insures", "Insures", "With revenue, a fall in the price is a loss too", insured),
        text(
            "volatility",
            "Volatility",
            "The price volatility factor",
            "Such as 0.2",
            shown=_is_on_revenue,
        ),
        text(
            "correlation",
            "Correlation",
            "Of the harvest price with the county's yield",
            "Such as -0.3",
            shown=_is_on_revenue,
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


def loading_fields() -> list[Field]:
    return [
        text("loading", "Loading", "Added to the fair rate, as a share of it: 0.15", "0"),
        text("fixed_loading", "Fixed load", "Added too, as a share of the liability: 0.005", "0"),
        text("subsidy", "Subsidy", "The share of the premium that the producer does not pay", "0"),
    ]


def kind_from(values: Values) -> str | CropContract:
    """The argument `contract`, as a plan's name if that says it all."""
    plan = values["contract"]
    for name in ("volatility", "correlation"):
        if _is_on_revenue(values) and typed_number(values, name) is None:
            raise SpecificationError(f"A contract on revenue needs the price's {name}.", name)
    kind = CropContract(
        plan,
        values["insures"],
        volatility=typed_number(values, "volatility"),
        correlation=typed_number(values, "correlation"),
        sco_trigger=values.get("sco_trigger", SCO_TRIGGER),
    )
    return plan if kind == CropContract(plan) else kind


def contract_from(values: Values) -> dict[str, Any]:
    """The arguments of `fit.schedule` and `tsm.rate_counties` that differ from their defaults."""
    kind = kind_from(values)
    terms: dict[str, Any] = {"contract": None if kind == "shortfall" else kind}
    terms |= {name: typed_number(values, name) for name in _AMOUNTS}
    return {name: value for name, value in terms.items() if value is not None}


def schedule_report(table: pd.DataFrame, year: int, coverage: float) -> Report:
    rows: tuple[tuple[str, ...], ...] = tuple(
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
    header: tuple[str, ...] = (
        "Coverage",
        "Guarantee",
        "Chance of loss",
        "Expected loss",
        "Rate",
        "Liability",
        "Premium",
    )
    note = "Fair rates, with no loading. The liability and premium are for a unit of area."
    if "loaded_rate" in table:
        header += ("Loaded rate", "Total premium", "Producer pays")
        rows = tuple(
            (
                *cells,
                f"{row.loaded_rate:.3%}",
                f"{row.total_premium:,.2f}",
                f"{row.producer_premium:,.2f}",
            )
            for cells, (_, row) in zip(rows, table.iterrows(), strict=True)
        )
        note = "Rate and Premium are fair, before loadings. Amounts are for a unit of area."
    shades = tuple((0.3 * (share == coverage),) * len(header) for share in table.index)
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
        *loading_fields(),
    ]


def _rates(fit: YieldFit, values: Values) -> StudyResult:
    year = checked_year(fit, whole_or_none(values, "year"))
    terms = contract_from(values)
    terms["expected"] = typed_number(values, "expected")
    table = fit.schedule(year, **terms)
    lines = schedule_code(table, year, terms)
    return StudyResult([schedule_report(table, year, math.nan)], lines, table.reset_index())


RATES = Study("Premium rates", _rate_fields, _rates)
