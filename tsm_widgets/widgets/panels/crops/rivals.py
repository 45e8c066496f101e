"""The Compare tab: the current model against its rivals, in and out of sample."""

import contextlib
from functools import partial
from typing import Any

import pandas as pd

from .... import stats
from ....errors import TsmError
from ....estimation.fit import problem_of
from ....models.yields import YieldModel, compare_yields, rate_cross_validation
from ....models.yields.charts import densities_chart, rates_chart
from ....models.yields.fit import YieldFit
from ....models.yields.spec import label_of, trend_degree
from ....report.numbers import decimals, pvalue
from ....report.tables import Report, Table
from ....sampling.progress import Reporter
from ....session import code
from ....session.contents import Result
from ...context import AppContext
from ...forms.contracts import coverage_field
from ...forms.fields import Count, switch
from ...forms.form import Section, StudyResult
from ...forms.options import replication_fields
from ..card import Card
from ..panel import FitPanel
from ..script import Script
from .county import RECENT, USUAL_RIVALS, rivals_code, with_rivals

_RIVALS = {
    label_of(model): model
    for model in (
        *USUAL_RIVALS,
        YieldModel(degree=2),
        *(YieldModel(family=name) for name in ("normal", "lognormal", "weibull", "logistic")),
        YieldModel(method="two_stage", trend="spline"),
        YieldModel(method="two_stage", as_published=True),
    )
}


def _regression(table: pd.DataFrame) -> Report:
    rows = tuple(
        (
            name,
            decimals(row.estimate),
            decimals(row.std_error),
            pvalue(row.pvalue),
            "" if name == "const" else pvalue(row.pvalue_one),
        )
        for name, row in table.iterrows()
    )
    header = ("Prediction", "Coefficient", "Std. error", "p, if 0", "p, if 1")
    return Report("Actual yields on the left-out predictions", tables=(Table(rows, header),))


def _pair_tests(fits: list[YieldFit]) -> StudyResult:
    """Between the current fit and those rivals that differ from it only in their trend."""
    own, *others = fits
    rows = list[tuple[str, ...]]()
    doubts = list[str]()
    first: Any = own.model
    lines = []
    for position, other in enumerate(others, 1):
        second: Any = other.model
        if not (own.usable and other.usable):
            continue
        if (first.method, first.family) == (second.method, second.family) and (
            trend_degree(first) != trend_degree(second) or first.trend != second.trend
        ):
            nested = first.method != "two_stage"
            with contextlib.suppress(TsmError):
                function = stats.likelihood_ratio if nested else stats.ks_two_sample
                test = function(own, other)
                call = f"tsm.stats.{function.__name__}(fit, rivals[{position}])"
                lines.append(
                    code.call("print", repr(f"Against {label_of(second)}"), call, sep="\n")
                )
                rows.append(
                    (label_of(second), test.name, decimals(test.statistic), pvalue(test.pvalue))
                )
                doubts += test.warnings
    if not rows:
        return StudyResult([], [])
    table = Table(tuple(rows), ("Against", "Test", "Statistic", "p"), (0, 1))
    report = Report("Tests between trends", (), (table,), tuple(dict.fromkeys(doubts)))
    return StudyResult([report], lines)


def _mean_error(share: float) -> str:
    """In proportion to a true rate that is all but zero, an error can be of any size."""
    return "very large" if share > 100 else f"{share:.0%}"


def _validation(table: pd.DataFrame) -> Report:
    rows = tuple(
        (*names, *(f"{x:.3%}" for x in row.iloc[:3]), _mean_error(row.mpe), f"{row.failed:.0f}")
        for names, row in table.iterrows()
    )
    header = (
        "If this is true",
        "rating by",
        "True rate",
        "Mean rate",
        "RMSE",
        "Mean error",
        "Failed",
    )
    return Report("Rate cross-validation, over all the years", (), (Table(rows, header, (0, 1)),))


class RivalsPanel(FitPanel):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.options = self.form(
            Section("", [coverage_field()]),
            Section("Rivals", [switch(name, name, "Compare with this model") for name in _RIVALS]),
            Section(
                "Checks",
                [
                    Count(
                        "two_ahead",
                        "Two ahead",
                        "How many of the last years to predict from two years before",
                        1,
                        30,
                        200,
                    ),
                    Count(
                        "last_years",
                        "Hold back",
                        "How many of the last years to predict from the rest",
                        1,
                        30,
                        200,
                    ),
                    *replication_fields(),
                    switch(
                        "validate",
                        "Cross-validate the rates",
                        "Simulate from each model, and rate by each. This takes some seconds.",
                    ),
                ],
            ),
        )
        usual = {label_of(model): True for model in USUAL_RIVALS}
        self.options.write(usual | {"coverage": 75, "two_ahead": 15, "last_years": 10})
        self.options.write({"replications": 199, "seed": 1})
        self.charts = Card(self, height=240)
        self.table = Card(self)
        self.validation = Card(self)
        self._compared: object = None
        self.script = Script(self.code, "rivals", "table", "validation")
        self.lay_out([self.about, self.options], [self.charts, self.table, self.validation])

    def present(self, result: Result) -> None:
        values = self.options.read()
        models = [model for name, model in _RIVALS.items() if values[name]]
        draws = {name: values[name] for name in ("replications", "seed")}
        options = {name: values[name] for name in ("two_ahead", "last_years")} | draws
        coverage = values["coverage"] / 100
        fits = partial(with_rivals, result, models)

        since = int(problem_of(with_rivals(result, ())[0]).years[-1]) - RECENT

        def charts(_: Reporter) -> StudyResult:
            pieces = [rates_chart(fits(), coverage, since=since), densities_chart(fits())]
            return StudyResult(pieces, rivals_code(result, models))

        def compare(progress: Reporter) -> StudyResult:
            comparison = compare_yields(fits(), **options, progress=progress)
            tests = _pair_tests(fits())
            pieces = [comparison, *tests.pieces]
            lines = [
                code.call("comparison = tsm.compare_yields", "rivals", **options),
                "print(comparison)",
                *tests.code,
            ]
            with contextlib.suppress(TsmError):  # rivals may predict alike
                table = comparison.encompassing()
                report = _regression(table)
                pieces.append(report)
                lines.append(code.table("comparison.encompassing()", table, report.title))
            return StudyResult(pieces, lines)

        def validate(progress: Reporter) -> StudyResult:
            table = rate_cross_validation(fits(), coverage, **draws, progress=progress)
            report = _validation(table)
            head = "validation = tsm.rate_cross_validation"
            call = code.call(head, "rivals", repr(coverage), **draws)
            return StudyResult([report], [call, code.table("validation", table, report.title)])

        is_compared = self._compared == (result, models, options)
        self.script.start(code.script_for(result), keep=("table",) if is_compared else ())
        self.charts.run("Fitting the rivals", charts, then=self.script.part("rivals"))
        if not is_compared:
            self._compared = result, models, options
            self.table.run("Comparing", compare, quiet=True, then=self.script.part("table"))
        if values["validate"]:
            self.validation.run("Simulating", validate, then=self.script.part("validation"))
        else:
            self.validation.clear()

    def withdraw(self) -> None:
        super().withdraw()
        self._compared = None
