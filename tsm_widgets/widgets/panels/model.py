"""The Model tab: specify, estimate and read the estimates."""

import contextlib
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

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
from ...report.charts import Chart, line, positions
from ...report.tables import Report
from ...sampling.progress import Reporter
from ...session import code, focus
from ...session.contents import Request, Result
from ...session.describing import Describer
from ...session.settings import TabSettings
from ..context import AppContext
from ..forms import FAMILIES
from ..forms.fields import Column, choice
from ..forms.form import FamilyForm, Form, Section
from ..forms.options import covariance_from, covariance_values, sample_section
from ..forms.switching import FamilyMemory
from ..forms.terms import offers_for
from ..forms.values import ValuesTable
from ..parts import box, sentence, set_class, show
from ..settings import Group, group_of
from .card import draw_in
from .estimates import EstimatesPanel, Outcome

#: A change refits at once while fits take less processor time than this.
LIVE_SECONDS = 0.2
#: A fit that has run for so many seconds shows its criterion as it climbs.
TRACE_AFTER = 1.0


class ModelPanel(EstimatesPanel):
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
        self.family = self.families[0]
        self.options = self.form(sample_section(lambda: self.family.searches), changed=self._edited)
        self.options.leave_to_the_bar("first", "last")
        self.date_boxes = [self.options.fields[name].control for name in ("first", "last")]
        self._family_memory = FamilyMemory()
        self._describer = Describer()
        self.values = ValuesTable(context.by_user(self.edit(self._edited)))
        self.button = ipw.Button(
            description="Estimate", button_style="primary", tooltip="Estimate the model"
        )
        self.live = ipw.Checkbox(
            True,
            description="Live",
            indent=False,
            tooltip="Refit at every change, if that is quick",
        )
        self.trace = box("tsm-column")
        show(self.trace, False)
        actions = box("tsm-actions", self.button, self.live)
        self.lay_out(
            [self.chooser, self._holder, self.options, self.values, actions],
            self.build_results(context, self._dragged, self.values.toggle_zero),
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
        if self._shown is not None:
            self._family_memory.note(self.family, *self._shown)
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
        names = self._describer.parameter_names(request.model, source)
        self.values.write(request.model, request.start, names)
        if self.session.result is None:
            self.clear_outcome()
        self.draw_equation(self._describer.typeset(request.model, source))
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
        family = next(f for f in self.families if f.model_type.__name__ == name)
        session = self.session
        session.take_step(self._family_memory.request_for(family, session.source, session.request))

    def _read(self) -> bool:
        """Put the form's request in the session, or say what is wrong with it."""
        source = self.session.source
        options = self.options.read()
        ends = options["first"], options["last"]
        sample = focus.typed_sample(*ends, self._timeline, self.session.request.sample)
        try:
            cov = covariance_from(options)
            model = self.family.build(self.specification.read() | {"columns": source.columns})
            self.draw_equation(self._describer.typeset(model, source))
            model, start = self.values.apply(model, self._describer.parameter_names(model, source))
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
        family = self.family
        last = None if afresh else self.session.result

        def work(progress: Reporter) -> Outcome:
            return Outcome.of(request.run(source, progress, last), family)

        def done(outcome: Outcome) -> None:
            result = outcome.result
            # Neither a new covariance nor a result that was at hand says anything of the speed.
            if result is not last and not request.changes_only_cov(source, last):
                self._seconds = job.seconds
            self._prepare_for_drags(result, outcome.charts[0][0])
            self.draw_outcome(outcome)
            self.values.show_estimates(result.fit.params.to_dict())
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

    def _prepare_for_drags(self, result: Result, chart: Chart) -> None:
        problem = problem_of(result.fit)
        if (periods := problem.sample_periods()) is not None:
            # A drag is read in the units of the chart.
            if chart.layers and has_dates(chart.layers[0].x):
                periods = problem.timeline.on_axis(periods.to_series()).index
            self._set_timeline(periods)
        self._drags = periods is not None
        show(self.drag, self._drags)

    def _dragged(self, low: float, high: float) -> None:
        x = positions(self._index)
        inside = self._index[np.searchsorted(x, low) : np.searchsorted(x, high, side="right")]
        if len(inside) and self._drags:
            self._set_sample(label(inside[0]), str(code.as_end(inside[-1], self._index)))

    def _set_sample(self, first: str, last: str) -> None:
        self.options.write({"first": first, "last": last})
        self._edited()
