"""The Explore tab: look at a series before modelling it."""

from typing import Any

from ...data.timeline import in_time_order
from ...session import code
from ...stats.charts import correlogram, series_chart
from ..chart import LiveChart
from ..desk import Desk
from ..forms.fields import Column, switch
from ..forms.form import Section
from ..parts import box
from .panel import Panel, attempt, draw_all


class ExplorePanel(Panel):
    watches = ("source",)

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.options = self.form(Section("", [
            Column("y", "Series", "The series to look at"),
            switch("changes", "Show its changes", "The first difference, for a trending series"),
        ]))  # fmt: skip
        self.charts = [LiveChart(), LiveChart(height=200), LiveChart(height=200)]
        self.lay_out([self.options], [self.charts[0], box("tsm-pair", *self.charts[1:])])
        self._source: Any = None

    def refresh(self) -> None:
        source = self.session.source
        if source is not self._source:
            self._source = source
            self.options.write({"y": getattr(self.model, "y", None)}, source.columns)
        name, changes = self.options.read().values()

        def work(_: Any) -> Any:
            series = in_time_order(source.frame).frame[name]
            series = series.diff().rename(f"change in {name}") if changes else series
            return [
                series_chart(series),
                *(attempt(correlogram, series, None, kind) for kind in ("acf", "pacf")),
            ]

        def done(charts: Any) -> None:
            draw_all(self.charts, charts)
            series = f"series = data[{name!r}]" + ".diff()" * changes
            self.code.text = code.script(
                source, None, series, "tsm.plot(series)  # or 'acf', 'pacf'"
            )

        self.run("Drawing", work, done)
