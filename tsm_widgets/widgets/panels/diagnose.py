"""The Diagnose tab: is anything left in the residuals, and does the model hold throughout?"""

from typing import Any

from ...estimation.contract import Residuals
from ...estimation.fit import problem_of
from ...report.charts import Chart, Multiples
from ...session import code
from ...session.charts import builders
from ...session.contents import Result
from ...stats.battery import battery
from ...stats.diagnosis import as_table, diagnose
from ...stats.residual_tests import MAX_ARCH_LAGS
from ...tasks.answers import diagnosis_answer
from ...tasks.suggestions import suggestions
from ..chart import LiveChart
from ..context import AppContext
from ..forms import form_of
from ..forms.fields import Count, hint, switch
from ..forms.form import Section
from ..forms.inference import STUDIES
from ..parts import box, show, styled
from ..results import ResultText, Verdicts
from .equation.outliers import OutlierSearch
from .next_steps import NextSteps
from .panel import FitPanel, attempt, draw_all
from .study import Studies


def _plot_line(kinds: list[str]) -> str:
    """The Python for the first of these charts. Its comment names the others."""
    if not kinds:
        return ""
    first, *others = map(repr, kinds)
    line = f"tsm.plot(fit, {first})"
    return f"{line}  # or {', '.join(others)}" if others else line


class DiagnosePanel(FitPanel):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.options = self.form(
            Section(
                "",
                [
                    switch(
                        "usual",
                        "Choose the lags for me",
                        "Ten or two seasonal cycles for the Q tests, and five for ARCH-LM",
                    ),
                    Count(
                        "lags",
                        "Lags",
                        "How far back the tests and correlograms look",
                        1,
                        40,
                        MAX_ARCH_LAGS,
                        shown=lambda values: not values["usual"],
                    ),
                ],
            )
        )
        self.options.write({"usual": True, "lags": 12})
        self.answer = styled(ResultText(), "tsm-headline")
        self.next_steps = NextSteps(context)
        self.verdicts = ResultText()
        self.table = ResultText()
        self.charts = [LiveChart(height=190) for _ in range(7)]
        self._folds = Studies(self, self._write_code)
        self._grid = box("tsm-pair", *self.charts)
        self.studies = self._folds.folds
        self.inference = Studies(self, self._write_code)
        self._opening = self._plot = ""
        self._tests: list[str] = []
        self.explanation = hint(
            "The correlograms, the Q-Q chart and their tests use the standardised residuals. "
            "Verdicts are at the 5% level, so one test in twenty rejects by chance."
        )
        self.outliers = OutlierSearch(self, self._write_code)
        self.lay_out(
            [],
            [
                self.answer,
                self.next_steps,
                self.verdicts,
                self._grid,
                self.table,
                self.explanation,
                self.outliers,
                self._folds,
                self.inference,
            ],
            [box("tsm-toolbar", self.about, self.options)],
        )

    def present(self, result: Result) -> None:
        fit = result.fit
        lags = self.options.read().get("lags")
        family = form_of(result.fit.model)
        kinds = {kind: builders(fit)[kind] for kind in family.checks(fit)}
        problem = problem_of(fit)
        topics = problem.need(Residuals).topics if problem.offers(Residuals) else ()
        show(self.options, "Autocorrelation" in topics)
        show(self.explanation, "Volatility clustering" in topics)
        show(self.outliers, family.finds_outliers)
        self._opening = code.script_for(result)
        self._tests = []
        self._plot = _plot_line(list(kinds))
        self._folds.follow(result, family.study)
        suited = (study for study in STUDIES if study not in family.unsuited_studies)
        self.inference.follow(result, *suited)

        def work(_: Any) -> Any:
            charts: list[Chart | str] = []
            for kind, build in kinds.items():
                built = attempt(build, fit, lags) if "acf" in kind else attempt(build, fit)
                charts += built.apart[:8] if isinstance(built, Multiples) else [built]
            usual = diagnose(fit, lags)
            return usual, battery(fit), charts, suggestions(fit, usual)

        def done(outcome: Any) -> None:
            self.outliers.forget()
            usual, further, charts, advice = outcome
            verdicts = [*usual, *further.values()]
            self._tests = code.residual_tests(fit, usual, lags)
            self._tests += [f"print(tsm.stats.{name}(fit))" for name in further]
            self.answer.draw(diagnosis_answer(verdicts))
            self.next_steps.offer(advice, result)
            self.verdicts.draw(Verdicts(verdicts))
            if verdicts:
                self.table.draw(as_table(verdicts))
            else:
                self.table.clear()
            self.charts += [LiveChart(height=190) for _ in charts[len(self.charts) :]]
            self._grid.children = self.charts
            for i, view in enumerate(self.charts):
                show(view, i < len(charts))
            draw_all(self.charts[: len(charts)], charts)
            self._write_code()

        self.run("Testing", work, done)

    def _write_code(self) -> None:
        more = [*self.outliers.code, *self._folds.code, *self.inference.code]
        self.code.text = "\n".join([self._opening, *self._tests, self._plot, *more])
