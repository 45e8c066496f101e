"""The Simulate tab: does the model produce series that look like the data?"""

from typing import Any

import ipywidgets as ipw

from ...estimation.charts import simulation_chart
from ...estimation.fit import MAX_LENGTH
from ...experiments.bootstrap import bootstrap
from ...session import code
from ...session.state import Result
from ..chart import LiveChart
from ..desk import Desk
from ..forms.fields import Count, hint, switch
from ..forms.form import Section
from ..parts import box
from .panel import FitPanel


class SimulatePanel(FitPanel):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.options = self.form(Section("", [
            switch("usual", "As long as the sample", "Simulate as many periods as were fitted"),
            Count("length", "Length", "How many periods to simulate", 1, 1000, MAX_LENGTH,
                  shown=lambda values: not values["usual"], argument="steps"),
            Count("seed", "Seed", "The same seed gives the same shocks", 0, 50, 2**31 - 1),
        ]))  # fmt: skip
        self.options.write({"usual": True, "length": 500, "seed": 1})
        again = ipw.Button(description="Draw again", tooltip="Simulate with the next seed")
        seed = self.options.fields["seed"]
        desk.on_click(again, lambda: seed.set(seed.get() + 1))
        self.chart, self.table = LiveChart(height=340), ipw.HTML()
        self.refits = self.form(Section("Bootstrap", [
            Count("replications", "Series", "How many simulated series to refit", 2, 2000, 100_000),
        ]), changed=lambda: None)  # fmt: skip
        self.refits.write({"replications": 499})
        self.start = ipw.Button(
            description="Refit them", tooltip="Standard errors and intervals from the refits"
        )
        desk.on_click(self.start, self._bootstrap)
        explanation = hint("The series starts where the sample starts, with the same regressors.")
        self.lay_out(
            [
                self.about,
                self.options,
                explanation,
                box("tsm-row", again),
                self.refits,
                box("tsm-row", self.start),
            ],
            [self.chart, self.table],
        )

    def present(self, result: Result) -> None:
        fit, options = result.fit, self.options.read()
        arguments = {"length": options.get("length"), "seed": options["seed"]}
        plot = ["tsm.plot(simulated)"] * fit._problem.is_time_series

        def done(chart: Any) -> None:
            self.chart.draw(chart)
            self.table.value = ""
            line = code.call("simulated = fit.simulate", **arguments)
            self.code.text = code.script(result.source, result.request, line, *plot)

        self.run("Simulating", lambda _: simulation_chart(fit, fit.simulate(**arguments)), done)

    def _bootstrap(self) -> None:
        if (result := self.session.result) is None:
            return
        arguments = self.refits.read() | {"seed": self.options.read()["seed"]}

        def done(outcome: Any) -> None:
            self.table.value = outcome._repr_html_()
            line = code.call("refits = tsm.bootstrap", "fit", **arguments)
            self.code.text = code.script(result.source, result.request, line, "print(refits)")

        self.run("Refitting", lambda tell: bootstrap(result.fit, **arguments, progress=tell), done)
