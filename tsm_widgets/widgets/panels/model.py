"""The Model tab: specify, estimate and read the estimates."""

import contextlib
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import ipywidgets as ipw
import numpy as np
import pandas as pd

from ...data import frames
from ...data.calendar import has_dates, label
from ...data.log import Log
from ...data.ordering import in_time_order, periods_of
from ...errors import Cancelled, TsmError
from ...estimation.charts import trace_chart
from ...estimation.fit import problem_of
from ...estimation.long_run import HAC
from ...estimation.model import Model, named_series, parameter_names_of, typeset_model
from ...estimation.verdict import Verdict
from ...report.charts import Chart, line, on_dates, positions
from ...report.tables import Answer, Report
from ...sampling.progress import Reporter
from ...session import code, focus
from ...session.contents import Request, Result
from ...session.settings import TabSettings
from ...session.steps import DataOrigin
from ...tasks.answers import model_answer
from ...tasks.proposal import Suggestion
from ...tasks.suggestions import suggestions
from ..chart import LiveChart
from ..context import AppContext
from ..forms import FAMILIES, form_of
from ..forms.fields import Column, choice, hint
from ..forms.form import FamilyForm, Form, Section
from ..forms.options import covariance_from, covariance_values, sample_section
from ..forms.terms import offers_for
from ..forms.values import ValuesTable
from ..parts import box, mathematics, sentence, set_class, show, styled
from ..results import ResultText, Verdicts
from ..settings import Group, group_of
from .card import draw_in
from .coefficients import CoefficientGrid
from .next_steps import NextSteps
from .panel import TabPanel

#: A change refits at once while fits take less processor time than this.
LIVE_SECONDS = 0.2
#: A fit that has run for so many seconds shows its criterion as it climbs.
TRACE_AFTER = 1.0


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


class ModelPanel(TabPanel):
    families: Sequence[FamilyForm] = FAMILIES
    keeps = "model"
    #: The session holds the model itself. These add what is hidden, half-typed or refused.
    ties = dict.fromkeys(("model", "options", "values"), "model")

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        families = {family.label: family.model_type.__name__ for family in self.families}
        self.chooser = self.form(
            Section("", [choice("family", "Family", "The kind of model", families)]),
            changed=self._family_chosen,
            name=None,
        )
        show(self.chooser, len(families) > 1)
        self._holder = box("tsm-column")
        self._family_forms = dict[str, Form]()
        #: Of a system's other series.
        self.other_charts = box("tsm-pair")
        self.own_charts = box("tsm-pair")
        self.family = self.families[0]
        self.options = self.form(sample_section(lambda: self.family.searches), changed=self._edited)
        self.options.leave_to_the_bar("first", "last")
        self.date_boxes = [self.options.fields[name].control for name in ("first", "last")]
        #: By family: the request that its form last held, with the data that it was for.
        self._left_behind: dict[str, tuple[DataOrigin, Request]] = {}
        self.values = ValuesTable(context.by_user(self.edit(self._edited)))
        self.coefficients = CoefficientGrid(context.guard(self.values.toggle_zero))
        self.button = ipw.Button(
            description="Estimate", button_style="primary", tooltip="Estimate the model"
        )
        self.live = ipw.Checkbox(
            True,
            description="Live",
            indent=False,
            tooltip="Refit at every change, if that is quick",
        )
        self.answer = styled(ResultText(), "tsm-headline")
        self.reasons = hint("")
        self.next_steps = NextSteps(context)
        self.equation = styled(ipw.HTMLMath(), "tsm-equation")
        self.legend = hint("")
        self.chart = LiveChart(on_select=context.guard(self._dragged))
        self.trace = box("tsm-column")
        show(self.trace, False)
        self.estimates = ResultText()
        self.verdicts = ResultText()
        self.facts = ResultText()
        self.facts.add_class("tsm-facts")
        actions = box("tsm-actions", self.button, self.live)
        self.drag = hint("Drag to set the sample. Shift-drag to zoom.")
        self.lay_out(
            [self.chooser, self._holder, self.options, self.values, actions],
            [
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
            ],
            [self.trace],
        )
        context.on_click(self.button, self._pressed)
        context.on_value(self.live, self.edit(self._edited))
        context.watch("source", self._follow_session)
        context.watch("request", self._follow_session)
        context.watch("result", self._follow_result)
        self._seconds = 0.0
        self._drags = True
        self._shown: tuple[Any, Request] | None = None
        self._drawn: Result | None = None
        #: Whether restored settings wait to be read until the stored estimates are drawn.
        self._has_unread = False
        self._follow_session()

    def edit(self, callback: Callable[[], object]) -> Callable[[], None]:
        """A change of the model is not also one of a setting, so Undo takes all of it back."""

        def edited() -> None:
            before = self.session.request
            callback()
            if self.session.request == before:
                self.context.setting_edited()

        return edited

    def setting_groups(self) -> dict[str, Group]:
        return {
            "model": self.specification.group,
            "options": self.options.group,
            "values": Group(self.values.settings, self.values.restore),
            "fitting": group_of({"live": self.live}),
        }

    def settings(self) -> TabSettings | None:
        return self.tab_memory.settings(self._shown)

    def start_over(self) -> None:
        super().start_over()
        self.live.value = True

    def take_up(self, stored: TabSettings | None) -> None:
        """This panel follows the session even while it is hidden."""
        self.tab_memory.expect(stored)
        before = self._typed()
        self._restore_settings()
        self._has_unread = self._typed() != before

    def _typed(self) -> list[dict[str, Any]]:
        return [self.specification.settings(), self.options.settings(), self.values.settings()]

    def _follow_session(self) -> None:
        """Take up data or a model that came from elsewhere than this form."""
        source = self.session.source
        request = self.session.request
        if self._shown == (source, request):
            return
        self._shown = (source, request)
        self._seconds = 0.0
        periods = periods_of(source.frame)
        self._timeline = focus.timeline_of(source)
        self._set_timeline(self._timeline.axis)
        self._show_family(next(f for f in self.families if isinstance(request.model, f.model_type)))
        self.specification.write(
            self.family.values_of(request.model, periods.seasons),
            offers_for(self.specification, source),
        )
        self._offer_covariances(request.cov)
        first, last = focus.sample_as_text(request.sample)
        self.options.write({"first": first, "last": last, **covariance_values(request.cov)})
        self.options.write({"search": request.search})
        self.values.write(
            request.model, request.start, parameter_names_of(request.model, source.frame)
        )
        if self.session.result is None:
            self.chart.clear()
            draw_in(self.own_charts, [], 190)
            draw_in(self.other_charts, [], 150)
            self.coefficients.draw(None, request.model)
            self.next_steps.offer(())
            self.reasons.say()
            for text in (self.answer, self.estimates, self.verdicts, self.facts):
                text.clear()
            self.code.text = ""
        self._typeset(request.model)
        self.estimate()

    def _follow_result(self) -> None:
        """One that came from a file or from Undo, for the model that the form already shows."""
        session = self.session
        is_shown = self._shown == (session.source, session.request)
        if is_shown and session.is_current and session.result is not self._drawn:
            self.estimate()

    def _set_timeline(self, index: pd.Index) -> None:
        self._index = index
        for date_box, row in zip(self.date_boxes, (0, -1), strict=True):
            date_box.placeholder = label(index[row])

    def _offer_covariances(self, current: str | HAC) -> None:
        offered = {**self.family.covariances(), "HAC": "hac", "KVB": "kvb"}
        if isinstance(current, str) and current not in offered.values():
            offered[current] = current  # which the fit will refuse, in words
        with self.options.quietly():
            self.options.fields["cov"].control.options = offered

    def _show_family(self, family: FamilyForm) -> None:
        """Put the family's form in place, building it when it is first wanted."""
        name = family.model_type.__name__
        if name not in self._family_forms:
            self._family_forms[name] = Form(
                family.sections(), self.context.by_user(self.edit(self._edited))
            )
            if isinstance(self._family_forms[name].fields.get("y"), Column) and family.y_in_bar:
                self._family_forms[name].leave_to_the_bar("y")
        self.specification = self._family_forms[name]
        self.family = family
        self.forms[2:] = self._holder.children = [self.specification]
        self.chooser.write({"family": name})

    def _family_chosen(self) -> None:
        name = self.chooser.read()["family"]
        request = self.session.request
        family = next(f for f in self.families if f.model_type.__name__ == name)
        source = self.session.source
        self._left_behind[self.family.model_type.__name__] = source.origin, request
        if (earlier := self._taken_up_again(name)) is not None:
            self.session.take_step(earlier)
            return
        y = focus.series_of(source, request)[0]
        frame = source.frame
        with contextlib.suppress(TsmError), Log().listening():  # the fit will say what is wrong
            frame = source.with_term(y)
        if family.first is None or y not in frame.columns:
            from_series: Callable[..., Model] = family.model_type
            model = from_series(y)
        else:
            model = family.first(y, frame, form_of(request.model).regressors(request.model))
        usable = isinstance(request.cov, HAC) or request.cov in (
            "kvb",
            *family.covariances().values(),
        )
        cov = request.cov if usable else "robust"
        search = request.search if family.searches else "local"
        self.session.take_step(Request(model, request.sample, cov, search=search))

    def _taken_up_again(self, family: str) -> Request | None:
        """What this family's form held on these data, with the series and the sample of the bar."""
        source = self.session.source
        request = self.session.request
        origin, earlier = self._left_behind.get(family, (None, request))
        if origin is not source.origin:
            return None
        series = focus.series_of(source, request)[0]
        earlier = replace(earlier, sample=request.sample)
        if series in focus.series_of(source, earlier):
            return earlier
        if not isinstance(named_series(earlier.model), str):
            return None
        changes: dict[str, Any] = {"y": series}
        return replace(earlier, model=replace(earlier.model, **changes), start={})

    def _read(self) -> bool:
        """Put the form's request in the session, or say what is wrong with it."""
        source = self.session.source
        options = self.options.read()
        ends = options["first"], options["last"]
        sample = focus.typed_sample(*ends, self._timeline, self.session.request.sample)
        try:
            cov = covariance_from(options)
            model = self.family.build(self.specification.read())
            self._typeset(model)
            model, start = self.values.apply(model, parameter_names_of(model, source.frame))
        except TsmError as error:
            self.withdraw()
            self.complain(error)
            # The other tabs follow the bar's dates, even while this form makes no model.
            self._shown = source, replace(self.session.request, sample=sample)
            self.session.request = self._shown[1]
            return False
        request = Request(model, sample, cov, start, options.get("search", "local"))
        self._shown = source, request
        self.session.request = request
        return True

    def _typeset(self, model: Model) -> None:
        lines, legend = typeset_model(model, self.session.source.frame)
        self.equation.value = "".join(map(mathematics, lines))
        self.legend.say(legend)

    def _edited(self) -> None:
        if self.is_restoring:
            return
        self._has_unread = False
        if not self._read():
            return
        self.coefficients.draw(self.fit, self.model)
        if self.session.is_current:
            self.withdraw()
            self.complain(None)
        elif self.live.value and self._seconds < LIVE_SECONDS:
            self.estimate()
        else:
            self.withdraw()
            self.complain(None)
            why = "Out of date: press Estimate."
            if self.live.value:
                why += f" The last fit took {self._seconds:.1f} s, too long to be live."
            self._out_of_date(why)

    def _enter_restored_text(self) -> None:
        self.context.is_entering_restored_text = True
        try:
            self._edited()
        finally:
            self.context.is_entering_restored_text = False

    def _pressed(self) -> None:
        if self._read():
            self.estimate(afresh=self.session.is_current)

    def show_the_series(self) -> None:
        """Something to look at while the first fit is under way."""
        source = self.session.source
        with contextlib.suppress(TsmError), Log().listening():
            name = focus.series_of(source, self.session.request)[0]
            frame, timeline, _, _ = in_time_order(source.with_term(name))
            series = pd.Series(frames.column(frame, name), timeline.axis)
            self.chart.draw(Chart(name, (line(series, "actual"),)))

    def tables(self, suffix: str) -> list[Report]:
        return [result.fit.summary()] if (result := self.session.contents.result) else []

    def _out_of_date(self, why: str) -> None:
        self.notice.say(why)
        set_class(self.results, "tsm-stale", True)

    def estimate(self, afresh: bool = False) -> None:
        source = self.session.source
        request = self.session.request
        self.notice.say()
        builders = self.family.charts
        diagnose = self.family.diagnose
        last = None if afresh else self.session.result

        def work(progress: Reporter) -> Outcome:
            result = request.run(source, progress, last)
            summary = result.fit.summary()
            built = (build(result.fit) or [] for build in builders)
            charts = [each if isinstance(each, list) else [each] for each in built]
            timeline = problem_of(result.fit).timeline
            charts = [[on_dates(chart, timeline) for chart in group] for group in charts]
            verdicts = diagnose(result.fit)
            tests = code.residual_tests(result.fit, verdicts)
            answer = model_answer(result.fit)
            advice = suggestions(result.fit, verdicts)
            return Outcome(result, charts, summary, verdicts, tests, answer, advice)

        def done(outcome: Outcome) -> None:
            result = outcome.result
            (chart, *others), *own = outcome.charts
            # Neither a new covariance nor a result that was at hand says anything of the speed.
            if result is not last and not request.changes_only_cov(source, last):
                self._seconds = job.seconds
            problem = problem_of(result.fit)
            if (periods := problem.sample_periods()) is not None:
                # A drag is read in the units of the chart.
                if chart.layers and has_dates(chart.layers[0].x):
                    periods = problem.timeline.on_axis(periods.to_series()).index
                self._set_timeline(periods)
            self._drags = periods is not None
            show(self.drag, self._drags)
            self.answer.draw(outcome.answer)
            self.reasons.say(self.context.reasons_for(result))
            self.next_steps.offer([each for each in outcome.suggestions if self._has_form(each)])
            self.chart.draw(chart)
            draw_in(self.other_charts, others, 150)
            draw_in(self.own_charts, [each for group in own for each in group], 190)
            self.coefficients.draw(result.fit, request.model)
            self.estimates.draw(replace(outcome.summary, facts=(), notes=()))
            self.facts.draw(replace(outcome.summary, title="", tables=(), warnings=()))
            self.verdicts.draw(Verdicts(outcome.verdicts))
            self.values.show_estimates(result.fit.params.to_dict())
            printed = "print(tsm.interpret(fit))", "print(fit.summary())", *outcome.test_lines
            self.code.text = code.script(source, request, *printed)
            self._drawn = self.session.result = result
            if self._has_unread:
                self._enter_restored_text()

        def searching(trace: list[float]) -> None:
            if time.monotonic() - began > TRACE_AFTER:
                set_class(self.results, "tsm-stale", True)
                draw_in(self.trace, [trace_chart(trace)], 150)

        job = self.run("Estimating", work, done)
        began = time.monotonic()
        job.searching = searching

    def _has_form(self, suggestion: Suggestion) -> bool:
        return any(isinstance(suggestion.model, each.model_type) for each in self.families)

    def hide_results(self) -> None:
        """Those of other data were cleared when these came, and the equation should stay."""

    def withdraw(self) -> None:
        super().withdraw()
        show(self.trace, False)

    def complain(self, error: Exception | None) -> None:
        self.notice.say()
        show(self.trace, False)
        self.session.failure = "" if error is None else sentence(error)
        if isinstance(error, Cancelled):
            super().complain(None)
            self._out_of_date("Cancelled. Press Estimate to start again.")
            return
        super().complain(error)
        if error is not None:
            kept = " These are the last good results." if self.session.result is not None else ""
            self.notice.say(f"This model cannot be estimated.{kept}")

    def blame(self, argument: str | None, text: str) -> bool:
        about_values = bool(text) and argument in ("fixed", "bounds", "start")
        self.values.error.say(text if about_values else "")
        if about_values:
            self.values.set_open(True)
        return super().blame(argument, text) or about_values

    def _dragged(self, low: float, high: float) -> None:
        x = positions(self._index)
        inside = self._index[np.searchsorted(x, low) : np.searchsorted(x, high, side="right")]
        if len(inside) and self._drags:
            self._set_sample(label(inside[0]), str(code.as_end(inside[-1], self._index)))

    def _set_sample(self, first: str, last: str) -> None:
        self.options.write({"first": first, "last": last})
        self._edited()
