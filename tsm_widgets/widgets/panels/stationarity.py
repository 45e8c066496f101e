"""The tab that asks: is it stationary?"""

from typing import Any

import pandas as pd

from ... import stats
from ...data.ordering import periods_of
from ...errors import TsmError
from ...estimation.long_run import HAC
from ...estimation.model import named_series
from ...report.charts import VERMILION, Chart, line
from ...sampling.progress import Reporter
from ...session import code
from ...session.sources import Source
from ...stats.integration.charts import memory_chart
from ...stats.integration.series import checked
from ..context import AppContext
from ..forms import integration as forms
from ..forms.options import hac_values
from ..forms.series import Chosen
from ..parts import show
from ..settings import tied
from .card import Card, Pieces
from .panel import TabPanel


class StationarityPanel(TabPanel):
    watches = ("source", "result")
    ties = tied("series", "options", "y", "log", "first", "last", "trend")

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self._source: Source | None = None
        self._series: Any = None
        self.options = self.form(*forms.sections())
        self.options.write(forms.DEFAULTS | hac_values(HAC("bartlett", "newey_west")))
        self.verdict = Card(self, height=170, words_first=True)
        self.detail = Card(self)
        self.memory = Card(self, "Long memory", height=210)
        self.lay_out([self.options], [self.verdict, self.detail, self.memory])

    def _follow_session(self) -> None:
        """Take up other data, or the series that the model has turned to."""
        source = self.session.source
        name = named_series(self.model)
        if source is self._source and name == self._series:
            return
        self._source = source
        self._series = name
        name = name[0] if isinstance(name, tuple) else name
        name = name if name in source.columns else source.first_series()
        y = source.frame[name].dropna().astype(float)
        trends = len(y) > 2 and y.nunique() > 1 and abs(y.corr(y * 0 + list(range(len(y))))) > 0.8
        grows = bool(trends and y.min() > 0 and y.max() > 10 * y.min())
        fresh = {"y": name, "log": grows, "first": "", "last": "", "trend": "ct" if trends else "c"}
        self.options.write(fresh, source.columns)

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
        chosen = Chosen.of(source, values)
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
            subject, y, lines = self._subject(values)
            checked(subject, "c")  # said once, and not by each card
            battery, single, memory = (forms.call(kind, values) for kind in forms.CALLS)
        except TsmError as error:
            self.refuse(error)
            return
        self.complain(None)

        def run(call: forms.Call, progress: Reporter) -> Any:
            watched = {"progress": progress} if call.reports else {}
            return getattr(stats, call.name)(subject, **call.options, **watched)

        def verdict(progress: Reporter) -> Pieces:
            tested = run(battery, progress)
            level = Chart(str(y.name), (line(y, "level"),))
            change = Chart("Its change", (line(y.diff().iloc[1:], "change", VERMILION),))
            return [tested._answer, level, change, tested._evidence]

        self.verdict.run("Testing", verdict)
        self.detail.run("Testing", lambda progress: [run(single, progress)])
        self.memory.run(
            "Estimating d", lambda tell: [memory_chart(subject, values["trend"]), run(memory, tell)]
        )
        for call in (battery, single, memory):
            lines.append(code.call(f"found = tsm.stats.{call.name}", "y", **call.options))
            lines.append("print(found)")
        self.code.text = "\n".join([*lines, f"tsm.plot(y, 'memory', trend={values['trend']!r})"])
