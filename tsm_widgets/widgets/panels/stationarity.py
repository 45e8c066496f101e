"""The tab that asks: is it stationary?"""

import contextlib
from dataclasses import replace
from typing import Any

import pandas as pd

from ... import stats
from ...data.log import Log
from ...data.ordering import periods_of
from ...errors import TsmError
from ...estimation.long_run import HAC
from ...report.charts import VERMILION, Chart, line, on_dates
from ...sampling.progress import Reporter
from ...session import code, focus
from ...session.sources import Source
from ...stats.integration.charts import memory_chart
from ...stats.integration.series import checked
from ...tasks.beginning import trends
from ..context import AppContext
from ..forms import integration as forms
from ..forms.options import hac_values
from ..forms.series import AS_IN_THE_BAR, Chosen, departure, term_in
from ..parts import show
from ..settings import tied
from .card import Card, Pieces
from .panel import TabPanel

_EARLIER = "These are the residuals of an earlier model: the latest has not been estimated."


class StationarityPanel(TabPanel):
    watches = ("source", "request", "result")
    ties = tied("dataset", "options", *AS_IN_THE_BAR) | tied("series", "options", "trend")

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self._source: Source | None = None
        self._series: Any = None
        self.options = self.form(*forms.sections())
        self.options.write(forms.DEFAULTS | hac_values(HAC("bartlett", "newey_west")))
        self.verdict = Card(self, height=170, words_first=True)
        self.verdict.answer.add_class("tsm-headline")
        self.detail = Card(self)
        self.memory = Card(self, "Long memory", height=210)
        self.lay_out([self.options], [self.verdict, self.detail, self.memory])

    def start_over(self) -> None:
        super().start_over()
        self._source = self._series = None

    def _follow_session(self) -> None:
        """Other data take the page back to the bar. Another series may need another trend."""
        source = self.session.source
        if source is not self._source:
            is_known = self._source is not None and self._source.origin is source.origin
            self._source = source
            self.options.write({} if is_known else AS_IN_THE_BAR, source.columns)
        term = term_in(source, self.session.request, self.options.peek())
        if (source.origin, term) != self._series:
            self._series = source.origin, term
            self.forget_results()
            with contextlib.suppress(TsmError), Log().listening():
                is_trending = trends(source.with_term(term)[term])
                self.options.write({"trend": "ct" if is_trending else "c"})

    def _subject(self, values: dict[str, Any]) -> tuple[Any, pd.Series, list[str]]:
        """What to test, the same as a series, and the Python that leaves it in `y`."""
        source = self.session.source
        result = self.session.result
        if values["of"] == "residuals":
            if result is None:
                raise TsmError("There is no estimate yet, so there are no residuals to test.", "of")
            if result.fit.std_residuals.ndim == 2:
                raise TsmError("A system has several series of residuals. Test a series.", "of")
            opening = code.script(result.source, result.request, "y = fit")
            return result.fit, result.fit.std_residuals, [opening]
        chosen = Chosen.of(source, self.session.request, values)
        y = chosen.series.iloc[chosen.rows]
        # The tests put absent periods back themselves, and then know that the data lack them.
        y = y.drop(periods_of(source.frame).absent, errors="ignore")
        lines = chosen.code()
        if isinstance(y.index, pd.DatetimeIndex) and y.hasnans and values["holidays"]:
            y = y.dropna()
            lines = [*lines, "y = y.dropna()"]
        return y, y, [code.script(source, None, *lines)]

    def refresh(self) -> None:
        self._follow_session()
        values = self.options.read()
        dated = isinstance(self.session.source.frame.index, pd.DatetimeIndex)
        show(self.options.fields["holidays"].widget, dated and "holidays" in values)
        try:
            with Log().listening():  # a value that a term lacks is then refused as a gap
                subject, y, lines = self._subject(values)
            checked(subject, "c")  # said once, and not by each card
            battery, single, memory = (forms.call(kind, values) for kind in forms.CALLS)
        except TsmError as error:
            self.notice.say()
            self.refuse(error)
            return
        self.complain(None)
        session = self.session
        if values["of"] == "series":
            self.notice.say(departure(session.source, session.request, values))
        else:
            self.notice.say("" if session.is_current and not session.failure else _EARLIER)
        timeline = focus.timeline_of(session.source)

        def run(call: forms.Call, progress: Reporter) -> Any:
            watched = {"progress": progress} if call.reports else {}
            return getattr(stats, call.name)(subject, **call.options, **watched)

        def verdict(progress: Reporter) -> Pieces:
            tested = run(battery, progress)
            level = Chart(str(y.name), (line(y, "level"),))
            change = Chart("Its change", (line(y.diff().iloc[1:], "change", VERMILION),))
            dated = [on_dates(chart, timeline) for chart in (level, change)]
            answer = tested._answer
            answer = replace(answer, verdict=f"Is {y.name} stationary? {answer.verdict}")
            return [answer, *dated, tested._evidence]

        self.verdict.run("Testing", verdict)
        self.detail.run("Testing", lambda progress: [run(single, progress)])
        self.memory.run(
            "Estimating d", lambda tell: [memory_chart(subject, values["trend"]), run(memory, tell)]
        )
        for call in (battery, single, memory):
            lines.append(code.call(f"found = tsm.stats.{call.name}", "y", **call.options))
            lines.append("print(found)")
        self.code.text = "\n".join([*lines, f"tsm.plot(y, 'memory', trend={values['trend']!r})"])
