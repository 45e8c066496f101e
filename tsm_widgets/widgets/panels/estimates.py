"""The half of the Model tab that shows a fit: the answer, the advice, the charts and the tables."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import ipywidgets as ipw

from ...estimation.fit import problem_of
from ...estimation.model import Model, Typeset
from ...estimation.verdict import Verdict
from ...report.charts import Chart, on_dates
from ...report.tables import Answer, Report
from ...session import code
from ...session.contents import Result
from ...tasks.answers import model_answer
from ...tasks.proposal import Suggestion
from ...tasks.suggestions import suggestions
from ..chart import LiveChart
from ..context import AppContext
from ..forms.fields import hint
from ..forms.form import FamilyForm
from ..parts import box, mathematics, styled
from ..results import ResultText, Verdicts
from .card import draw_in
from .coefficients import CoefficientGrid
from .next_steps import NextSteps
from .panel import TabPanel


class Outcome(NamedTuple):
    """An estimate, with all that the tab shows of it."""

    result: Result
    #: A group for each of the family's `charts`.
    charts: list[list[Chart]]
    summary: Report
    verdicts: list[Verdict]
    #: The Python for the tests behind the verdicts.
    test_lines: list[str]
    answer: Answer
    suggestions: list[Suggestion]

    @classmethod
    def of(cls, result: Result, family: FamilyForm) -> "Outcome":
        """This takes time, so it belongs off the interface's thread."""
        fit = result.fit
        summary = fit.summary()
        built = (build(fit) or [] for build in family.charts)
        groups = [each if isinstance(each, list) else [each] for each in built]
        timeline = problem_of(fit).timeline
        charts = [[on_dates(chart, timeline) for chart in group] for group in groups]
        verdicts = family.diagnose(fit)
        tests = code.residual_tests(fit, verdicts)
        advice = suggestions(fit, verdicts)
        return cls(result, charts, summary, verdicts, tests, model_answer(fit), advice)


class EstimatesPanel(TabPanel):
    #: Those that it has forms for. Advice that leads to any other is not offered.
    families: Sequence[FamilyForm]

    def build_results(
        self, context: AppContext, dragged: Callable[..., None], toggled: Callable[[str], None]
    ) -> list[ipw.Widget]:
        """`dragged` gets the ends of a drag on the chart, and `toggled` a coefficient's name."""
        self.answer = styled(ResultText(), "tsm-headline")
        self.reasons = hint("")
        self.next_steps = NextSteps(context)
        self.chart = LiveChart(on_select=context.guard(dragged))
        self.drag = hint("Drag to set the sample. Shift-drag to zoom.")
        self.equation = styled(ipw.HTMLMath(), "tsm-equation")
        self.legend = hint("")
        #: Of a system's other series.
        self.other_charts = box("tsm-pair")
        self.coefficients = CoefficientGrid(context.guard(toggled))
        self.estimates = ResultText()
        self.verdicts = ResultText()
        self.own_charts = box("tsm-pair")
        self.facts = styled(ResultText(), "tsm-facts")
        return [
            self.answer,
            self.reasons,
            self.next_steps,
            self.chart,
            self.drag,
            self.equation,
            self.legend,
            self.other_charts,
            self.coefficients,
            self.estimates,
            self.verdicts,
            self.own_charts,
            self.facts,
        ]

    def draw_equation(self, typeset: Typeset) -> None:
        self.equation.value = "".join(map(mathematics, typeset.lines))
        self.legend.say(typeset.legend)

    def draw_outcome(self, outcome: Outcome) -> None:
        result = outcome.result
        (chart, *others), *own = outcome.charts
        self.answer.draw(outcome.answer)
        self.reasons.say(self.context.reasons_for(result))
        advice = [each for each in outcome.suggestions if self._has_form(each.model)]
        self.next_steps.offer(advice, result)
        self.chart.draw(chart)
        draw_in(self.other_charts, others, 150)
        draw_in(self.own_charts, [each for group in own for each in group], 190)
        self.coefficients.draw(result.fit, result.request.model)
        self.estimates.draw(replace(outcome.summary, facts=(), notes=()))
        self.facts.draw(replace(outcome.summary, title="", tables=(), warnings=()))
        self.verdicts.draw(Verdicts(outcome.verdicts))
        printed = "print(tsm.interpret(fit))", "print(fit.summary())", *outcome.test_lines
        self.code.text = code.script(result.source, result.request, *printed)

    def clear_outcome(self) -> None:
        self.chart.clear()
        draw_in(self.own_charts, [], 190)
        draw_in(self.other_charts, [], 150)
        self.coefficients.draw(None, self.model)
        self.next_steps.offer(())
        self.reasons.say()
        for text in (self.answer, self.estimates, self.verdicts, self.facts):
            text.clear()
        self.code.text = ""

    def hide_results(self) -> None:
        """Those of other data were cleared when these came, and the equation should stay."""

    def _has_form(self, model: Model) -> bool:
        return any(isinstance(model, each.model_type) for each in self.families)
