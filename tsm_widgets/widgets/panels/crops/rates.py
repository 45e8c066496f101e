"""The Rates tab: one county's density, rate and premium, for any year and coverage."""

import contextlib
from typing import Any, cast

import pandas as pd

from ....errors import TsmError
from ....estimation.fit import problem_of
from ....models.yields.charts import density_chart, rates_chart
from ....models.yields.contracts import Contract
from ....models.yields.fit import YieldFit, distribution_in, notices_about_year, unusable_words
from ....models.yields.spec import label_of
from ....report.numbers import decimals, number
from ....report.tables import Answer
from ....sampling.progress import Reporter
from ....session import code
from ....session.contents import Result
from ...context import AppContext
from ...forms.contracts import (
    contract_fields,
    contract_from,
    kind_from,
    loading_fields,
    schedule_code,
    schedule_report,
)
from ...forms.fields import Values, switch, text
from ...forms.form import Section, StudyResult
from ...forms.options import replication_fields, typed_number
from ...parts import box
from ...settings import tied
from ..card import Card
from ..panel import FitPanel
from ..script import Script
from .county import (
    RECENT,
    USUAL_RIVALS,
    rivals_code,
    with_rivals,
)


def _headline(
    fit: YieldFit, year: int, contract: Contract, row: pd.Series, paid: float | None
) -> Answer:
    distribution = distribution_in(fit, year)
    title = (
        f"Rate {row['rate']:.3%} · premium {row['premium']:,.2f} on a liability of "
        f"{row['liability']:,.2f}"
    )
    if unusable_words(notices_about_year(fit, year)):
        title = f"Unusable fit: do not rate with it. It gives {row['rate']:.3%}"
    insured = "revenue" if contract.harvest_price else "yield"
    return Answer(
        title,
        f"In {year} the {insured} falls short of the guarantee, {number(row['guarantee'], 4)}, "
        f"with a chance of {row['loss_probability']:.1%}. "
        f"The yield has mean {number(distribution.mean, 4)}, "
        f"s.d. {number(distribution.variance**0.5, 3)}, "
        f"skewness {decimals(distribution.skewness, 2)} and "
        f"kurtosis {decimals(distribution.kurtosis, 2)}."
        + ("" if paid is None else f" The actual yield earns {paid:.2%} of the liability."),
    )


def _spread(fits: list[YieldFit], coverage: float, year: int, policy: Values) -> StudyResult:
    """The range of the usable fits' rates."""
    rates = []
    left_out = []
    lines = []
    for position, fit in enumerate(fits):
        label = label_of(problem_of(fit).model)
        if unusable_words(notices_about_year(fit, year)):
            left_out.append(label)
            continue
        with contextlib.suppress(TsmError):  # a rival's trend may not reach the year
            name = f"{label}, whose fit has warnings" if fit.warnings else label
            rates.append((fit.rate(coverage, year, **policy), name))
            rating = code.call(f"rivals[{position}].rate", repr(coverage), repr(year), **policy)
            lines.append(f"    {label!r}: {rating},")
    sentences = []
    if len(rates) > 1:
        low, high = (f"{rate:.3%} ({name})" for rate, name in (min(rates), max(rates)))
        sentences.append(f"Across {len(rates)} methods the rate runs from {low} to {high}.")
    if left_out:
        sentences.append(f"Left out as unusable: {'; '.join(left_out)}.")
    if lines:
        lines = [
            "rates = {",
            *lines,
            "}",
            "print('Methods that give a rate:', len(rates))",
            "for method in rates:",
            "    print(method, round(rates[method], 7), sep=': ')",
        ]
    if left_out:
        lines.append(code.not_repeated(sentences[-1]))
    return StudyResult([Answer("", " ".join(sentences))] if sentences else [], lines)


class RatesPanel(FitPanel):
    ties = tied("data", "options", "year")

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)

        def resamples(values: Values) -> bool:
            return values["interval"]

        self.options = self.form(
            Section(
                "",
                [
                    *contract_fields(),
                    text(
                        "expected",
                        "Expected",
                        "An expected yield to base the guarantee on",
                        "The model's mean",
                    ),
                    text(
                        "actual",
                        "Actual",
                        "A yield, to see what the contract would pay",
                        "Optional",
                    ),
                    text(
                        "harvest_price",
                        "Harvest price",
                        "The price that goes with the actual yield",
                        "Needed with Actual",
                        shown=lambda values: values["insures"] != "yield",
                    ),
                    *loading_fields(),
                    switch(
                        "interval", "Bootstrap the rate", "A 95% interval, from simulated histories"
                    ),
                    *replication_fields(resamples),
                ],
            )
        )
        self.options.write({"coverage": 75, "replications": 199, "seed": 1})
        self.headline = Card(self)
        self.sure = Card(self)
        self.table = Card(self)
        self.density = Card(self, height=250)
        self.rivals = Card(self, height=250)
        self.spread = Card(self)
        self._span = (0, 0)
        self.script = Script(self.code, "headline", "table", "spread", "sure")
        charts = box("tsm-pair", self.density, self.rivals)
        self.lay_out(
            [self.about, self.options],
            [self.headline, self.spread, charts, self.sure, self.table],
        )

    def start_over(self) -> None:
        super().start_over()
        self._span = (0, 0)

    def present(self, result: Result) -> None:
        fit = cast(YieldFit, result.fit)
        first, last = problem_of(fit).years[[0, -1]].astype(int).tolist()
        if self._span != (first, last):
            self._span = first, last
            with self.options.quietly():
                self.options.fields["year"].span(first, last + 10, last + 1)  # type: ignore[attr-defined]
        values = self.options.read()
        year = values["year"]
        coverage = values["coverage"] / 100
        terms = contract_from(values)
        actual = typed_number(values, "actual")
        expected = typed_number(values, "expected")
        kind = kind_from(values)
        contract = Contract.of(coverage, kind)
        policy: dict[str, Any] = {"contract": kind, "expected": expected}
        prices: dict[str, Any] = {}
        if contract.harvest_price:
            prices["price"] = terms.get("price", 1.0)
            prices["harvest_price"] = typed_number(values, "harvest_price")
        terms["expected"], since = expected, min(year, last - RECENT)

        def headline(_: Reporter) -> StudyResult:
            row = fit.schedule(year, [coverage], **terms)
            lines = [
                code.call("policy = fit.schedule", repr(year), repr([coverage]), **terms),
                code.table("policy", row, f"The contract for {year}"),
                f"crop = fit.distribution({year})",
                "print(crop, 'with s.d.', round(crop.variance**0.5, 6))",
            ]
            paid = None
            if actual is not None:
                paid = fit.payment(actual, coverage, year, **policy, **prices)
                payment = code.call(
                    "fit.payment", f"{actual}, {coverage}, {year}", **policy, **prices
                )
                lines.append(code.call("print", "'Share of the liability paid:'", payment))
            about = {"year": year, "coverage": contract.trigger, "expected": expected}
            lines.append(code.call("tsm.plot", "fit", "'density'", **about))
            return StudyResult([_headline(fit, year, contract, row.iloc[0], paid)], lines)

        def schedule(_: Reporter) -> StudyResult:
            table = fit.schedule(year, **terms)
            report = schedule_report(table, year, coverage)
            return StudyResult([report], schedule_code(table, year, terms))

        def spread(_: Reporter) -> StudyResult:
            outcome = _spread(with_rivals(result, USUAL_RIVALS), coverage, year, policy)
            about = {"coverage": coverage, "contract": terms.get("contract")}
            chart = code.call("tsm.plot", "rivals", "'rates'", **about)
            lines = ["# Other methods", *rivals_code(result, USUAL_RIVALS), *outcome.code, chart]
            return StudyResult(outcome.pieces, lines)

        def interval(progress: Reporter) -> StudyResult:
            draws = policy | {name: values[name] for name in ("replications", "seed")}
            outcome = fit.rate_interval(coverage, year, **draws, progress=progress)
            call = code.call("fit.rate_interval", f"{coverage}, {year}", **draws)
            return StudyResult([outcome], [f"print({call})"])

        self.script.start(code.script_for(result))
        self.headline.run("Rating", headline, then=self.script.part("headline"))
        self.density.run(
            "Drawing", lambda _: [density_chart(fit, year, contract.trigger, expected)], quiet=True
        )
        self.table.run("Rating", schedule, quiet=True, then=self.script.part("table"))
        self.rivals.run(
            "Fitting the rivals",
            lambda _: [rates_chart(with_rivals(result, USUAL_RIVALS), coverage, kind, since)],
        )
        self.spread.run("Fitting the rivals", spread, quiet=True, then=self.script.part("spread"))
        if values["interval"]:
            self.sure.run("Refitting", interval, quiet=True, then=self.script.part("sure"))
        else:
            self.sure.clear()
