"""The Diagnose tab: is anything left in the residuals, and does the model hold throughout?"""

from typing import Any

from ...estimation.contract import Residuals
from ...estimation.fit import problem_of
from ...report.charts import Multiples
from ...session import code
from ...session.charts import builders
from ...session.contents import Result
from ...stats.battery import battery
from ...stats.diagnosis import as_table, diagnose
from ...stats.residual_tests import MAX_ARCH_LAGS
from ..chart import LiveChart
from ..context import AppContext
from ..forms import form_of
from ..forms.fields import Count, hint, switch
from ..forms.form import Section
from ..forms.inference import STUDIES
from ..parts import box, show
from ..results import ResultText, Verdicts
from .outliers import OutlierSearch
from .panel import FitPanel, attempt, draw_all
from .study import Studies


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
        topics = problem_of(fit).need(Residuals).topics
        show(self.options, "Autocorrelation" in topics)
        show(self.explanation, "Volatility clustering" in topics)
        show(self.outliers, family.study is None)
        first, *others = kinds
        self._opening = code.script_for(result)
        self._tests = []
        self._plot = f"tsm.plot(fit, {first!r})  # or {', '.join(map(repr, others))}"
        self._folds.follow(result, family.study)
        self.inference.follow(result, *STUDIES)

        def work(_: Any) -> Any:
            built = (
                attempt(build, fit, *([lags] if "acf" in kind else []))
                for kind, build in kinds.items()
            )
            charts = (each.apart[:8] if isinstance(each, Multiples) else [each] for each in built)
            return diagnose(fit, lags), battery(fit), [chart for each in charts for chart in each]

        def done(outcome: Any) -> None:
            self.outliers.forget()
            usual, further, charts = outcome
            verdicts = [*usual, *further.values()]
            self._tests = code.residual_tests(fit, usual, lags)
            self._tests += [f"print(tsm.stats.{name}(fit))" for name in further]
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
