"""The Checks and Race tabs: does the jump model describe the data, and does it forecast them?"""

from dataclasses import replace
from functools import partial
from typing import Any, cast

from ....data.calendar import label
from ....experiments.calibration import calibration_test
from ....experiments.race import MOST_ORIGINS, compare_forecasts
from ....models.equation import Equation
from ....models.equation.outliers import detect_outliers
from ....models.jumps import JumpModel
from ....models.jumps.fit import JumpFit, fitted_process
from ....models.jumps.lengths import MAX_LENGTH, best_length
from ....models.jumps.moving_average import measurable, sample_of
from ....models.jumps.nested import NULLS
from ....report.numbers import decimals, pvalue
from ....report.tables import Report, Table
from ....sampling.progress import Reporter
from ....session import code
from ....session.contents import Result
from ...context import AppContext
from ...forms.fields import Count, Field, choice, hint, switch, text
from ...forms.form import Section, StudyResult
from ...forms.options import replication_fields, whole_numbers
from ...settings import Group
from ..card import Card, Pieces
from ..panel import FitPanel
from ..script import Script
from .lengths import LENGTHS

_USUAL_LENGTHS = (1, 3, 5)


def _arima_fields() -> list[Field]:
    return [
        Count("ar", "AR order", "Of the rival ARIMA model, which takes one difference", 0, 3, 12),
        Count("ma", "MA order", "Of the rival ARIMA model", 0, 3, 12),
        switch("drift", "With a drift", "Give the rival's changes a mean"),
    ]


def _arima(name: str, options: dict[str, Any]) -> tuple[str, Equation]:
    ar = options.pop("ar")
    ma = options.pop("ma")
    drift = options.pop("drift")
    model = Equation(name, ar, 1, ma, intercept="mean" if drift else None, method="exact")
    return f"ARIMA({ar},1,{ma})", model


class RacePanel(FitPanel):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.options = self.form(
            Section(
                "",
                [
                    text(
                        "lengths", "Averages", "The lengths of the moving averages, such as 1 3 5"
                    ),
                    Count(
                        "dates",
                        "Last dates",
                        "How many dates to forecast, but at most half the sample",
                        4,
                        100,
                        MOST_ORIGINS,
                    ),
                    Count("steps", "Steps ahead", "How far ahead each forecast looks", 1, 5, 100),
                ],
            ),
            Section("The ARIMA rival", _arima_fields()),
        )
        self.options.write({"dates": 50, "ma": 1, "drift": True})
        self._suggested = ""
        self.race = Card(self, height=260)
        explanation = hint(
            "Each model is estimated anew at every date, on earlier data alone. The recommended "
            "length starts among the averages if the series is long enough. It has the advantage "
            "of being chosen on the whole sample."
        )
        self.lay_out([self.about, self.options, explanation], [self.race])

    def setting_groups(self) -> dict[str, Group]:
        """With the suggestion, so that lengths which the user left alone still follow the fit."""

        def restore(settings: dict[str, Any]) -> None:
            if isinstance(lengths := settings.get("lengths"), str):
                self._suggested = lengths
                self.refresh()

        return {**self.groups, "suggested": Group(lambda: {"lengths": self._suggested}, restore)}

    def start_over(self) -> None:
        super().start_over()
        self._suggested = ""

    def _suggest(self, fit: JumpFit) -> None:
        """Add the recommended length, if the data can race it. What the user typed stays."""
        best = best_length(fitted_process(fit), LENGTHS[-1])
        lengths = set(_USUAL_LENGTHS)
        if best in measurable(fit, best):
            lengths.add(best)
        if self.options.read()["lengths"] == self._suggested:
            self._suggested = " ".join(map(str, sorted(lengths)))
            self.options.write({"lengths": self._suggested})

    def present(self, result: Result) -> None:
        self._suggest(cast(JumpFit, result.fit))
        options = self.options.read()
        series = sample_of(result.fit)
        lengths = whole_numbers(options["lengths"], "lengths", MAX_LENGTH, most=4)
        name, arima = _arima(str(series.name), options)
        rivals: dict[str, Any] = {"jump model": result.fit.model, name: arima}
        rivals |= {f"average of {n}" if n > 1 else "last value": n for n in lengths}
        first = series.index[-min(options["dates"], len(series) // 2)]
        arguments = {"period": (code.as_label(first), None), "steps": options["steps"]}

        def work(progress: Reporter) -> Pieces:
            race = compare_forecasts(rivals, series, **arguments, progress=progress)
            return [race._chart(), race]

        self.race.run("Forecasting", work)
        self.code.text = code.script_for(
            result,
            f"rivals = {rivals!r}",
            code.call(
                "race = tsm.compare_forecasts", "rivals", code.sample_of(result.fit), **arguments
            ),
            "print(race)",
        )


class ChecksPanel(FitPanel):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.options = self.form(
            Section(
                "",
                [
                    choice(
                        "statistic",
                        "Statistic",
                        "For the nested models. The Wald test is the "
                        "dissertation's, and has less power.",
                        {"Likelihood ratio": "lr", "Wald": "wald"},
                    ),
                    *replication_fields(),
                ],
            ),
            Section("The ARIMA rival", _arima_fields()),
        )
        self.options.write({"replications": 199, "seed": 1, "ma": 1, "drift": True})
        self.own = Card(self, "Could each model have produced these changes?")
        self.rivals = Card(self, height=190)
        self.nested = [Card(self, "Would a simpler model do?"), Card(self)]
        self.script = Script(self.code, "own", "rivals", *NULLS)
        self.lay_out([self.about, self.options], [self.own, self.rivals, *self.nested])

    def present(self, result: Result) -> None:
        fit = cast(JumpFit, result.fit)
        options = self.options.read()
        series = sample_of(fit)
        statistic = options.pop("statistic")
        name, arima = _arima(str(series.name), options)

        def calibrated(fits: dict[str, Any], progress: Reporter) -> Pieces:
            tests = {k: calibration_test(f, **options, progress=progress) for k, f in fits.items()}
            rows = tuple(
                (k, decimals(t.statistic), pvalue(t.pvalue), "No" if t.pvalue <= 0.05 else "Yes")
                for k, t in tests.items()
            )
            table = Table(rows, ("Model", "Kolmogorov-Smirnov D", "Bootstrap p-value", "Plausible"))
            warnings = tuple(f"{k}: {w}" for k, t in tests.items() for w in t.warnings)
            charts = [replace(t._chart(), title=f"CDF: {k}") for k, t in tests.items()]
            return [*charts, Report("", tables=(table,), warnings=warnings)]

        def printing(label: str, fitted: str) -> str:
            test = code.call("tsm.calibration_test", fitted, **options)
            return code.call("print", repr(label), test, sep="\n")

        def own(progress: Reporter) -> StudyResult:
            pieces = calibrated({"jump model": fit}, progress)
            heading = "# Could each model have produced these changes?"
            return StudyResult(pieces, [heading, printing("The jump model", "fit")])

        def rivals(progress: Reporter) -> StudyResult:
            plain = arima.fit(series, progress=progress)
            outliers = detect_outliers(plain, progress=progress)
            dates = ", ".join(map(label, outliers.table.index))
            others = {f"{name} with outliers": outliers.fit} if dates else {}
            note = f"The outliers are at {dates}." if dates else f"{name} has no outliers."
            lines = [
                f"arima = {arima!r}.fit({code.sample_of(fit)})",
                printing(name, "arima"),
                "outliers = tsm.detect_outliers(arima)",
                "print(outliers)",
                *(printing(each, "outliers.fit") for each in others),
            ]
            pieces = [*calibrated({name: plain} | others, progress), Report("", notes=(note,))]
            return StudyResult(pieces, lines)

        def nested(null: str, progress: Reporter) -> StudyResult:
            test = fit.test_null(null, statistic=statistic, **options, progress=progress)
            call = code.call("fit.test_null", repr(null), statistic=statistic, **options)
            return StudyResult([test], [f"print({call})"])

        self.script.start(code.script_for(result))
        self.own.run("Refitting", own, then=self.script.part("own"))
        self.rivals.run("Refitting ARIMA", rivals, then=self.script.part("rivals"))
        # Poisson jumps do not nest the random walk. That refusal leaves the rest fit to keep.
        self.nested[1].has_own_code = cast(JumpModel, fit.model).jumps != "bernoulli"
        for card, null in zip(self.nested, NULLS, strict=True):
            card.run("Simulating the null", partial(nested, null), then=self.script.part(null))
