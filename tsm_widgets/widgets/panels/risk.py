"""The Risk page: how much the next period may lose."""

from dataclasses import replace
from typing import Any

import ipywidgets as ipw
import pandas as pd

from ...data.log import Log
from ...data.writing import as_csv
from ...errors import SpecificationError
from ...estimation.charts import volatility_forecast_chart
from ...estimation.contract import Residuals
from ...estimation.fit import Fit, problem_of
from ...estimation.returns import is_a_level
from ...session import code
from ...session.charts import builders
from ...session.contents import Result
from ...tasks.answers import risk_answer
from .. import tasks
from ..chart import LiveChart
from ..context import AppContext
from ..forms.fields import Count, choice, hint
from ..forms.form import Section
from ..parts import box, show, styled
from ..results import ResultText
from .panel import FitPanel

_EACH_PERIOD = "Each row is the loss in that period alone, in the units of the modelled returns."


def _check_returns(fit: Fit) -> None:
    problem = problem_of(fit)
    if "risk" not in builders(fit) or not problem.is_time_series:
        raise SpecificationError("Risk is measured by a model of one series' returns.")
    if is_a_level(problem.history().iloc[problem.rows]):
        raise SpecificationError(
            f"Risk is measured on returns, and {problem.history().name!r} is a price or another "
            "level."
        )


class RiskPanel(FitPanel):
    shows_estimates = False

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.options = self.form(
            Section(
                "",
                [
                    choice(
                        "level",
                        "A loss seen",
                        "The value at risk is the loss that is passed only this often",
                        tasks.RISK_LEVELS,
                    ),
                    Count("steps", "Steps ahead", "How many periods the table covers", 1, 30, 250),
                ],
            )
        )
        self.options.write({"level": 0.99, "steps": 10})
        self.choose = ipw.Button(
            description="Model the returns and their volatility",
            tooltip="Choose a volatility model for the series in the bar. Undo takes it back.",
            button_style="primary",
        )
        context.on_click(self.choose, self._choose)
        self.offer = box("tsm-row", self.choose)
        self.save = ipw.Button(description="Download as CSV", tooltip="Save the table")
        context.on_click(self.save, self._download)
        self.answer = styled(ResultText(), "tsm-headline")
        self.history = LiveChart(height=250)
        self.volatility = LiveChart(height=170)
        self.table = styled(ResultText(), "tsm-scroll")
        self._table: pd.DataFrame | None = None
        self.lay_out(
            [self.options, self.about, self.reasons, box("tsm-actions", self.save)],
            [self.answer, self.history, self.volatility, self.table, hint(_EACH_PERIOD)],
            below_error=[self.offer],
        )

    def _choose(self) -> None:
        subject = tasks.subject_in(self.context)
        tasks.start(self.context, tasks.RISK, subject, self.options.read(), self.complain)

    def complain(self, error: Exception | None) -> None:
        """A loss for another model must not stay on view, even dimmed."""
        super().complain(error)
        self.save.disabled = error is not None
        show(self.offer, error is not None or self.session.result is None)
        if error is not None:
            self.hide_results()

    def hide_results(self) -> None:
        self._table = None
        super().hide_results()

    def present(self, result: Result) -> None:
        fit = result.fit
        _check_returns(fit)
        options = self.options.read()
        level = options["level"]
        steps = options["steps"]

        def work(_: Any) -> Any:
            with Log().listening() as log:
                forecast = fit.forecast(steps)
                report = forecast._report(0.95, level)
                table = forecast._frame(0.95, level)
                answer = risk_answer(fit, forecast, level)
                history = builders(fit)["risk"](fit, level)
            report = replace(report, warnings=tuple(dict.fromkeys([*log.doubts, *report.warnings])))
            return answer, history, volatility_forecast_chart(fit, forecast), report, table

        def done(outcome: Any) -> None:
            answer, history, volatility, report, table = outcome
            is_modelled = problem_of(fit).need(Residuals).heteroscedastic
            show(self.offer, not is_modelled and not self.reasons.text)
            show(self.volatility, is_modelled)
            self.answer.draw(answer)
            self.history.draw(history)
            self.volatility.draw(volatility)
            self.table.draw(report)
            ends = {end: f"{end}_95" for end in ("lower", "upper")}
            self._table = table.rename_axis("period").rename(columns=ends)
            self.code.text = code.script_for(
                result,
                f"print(tsm.interpret(fit, risk={level!r}))",
                f"print(fit.forecast({steps}).summary(risk={level!r}))",
                f"tsm.plot(fit, 'risk', level={level!r})",
            )

        self.run("Measuring", work, done)

    def _download(self) -> None:
        if self._table is not None and self.session.result is not None:
            self.context.bridge.download("risk.csv", as_csv(self._table))
