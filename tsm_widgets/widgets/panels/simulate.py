"""The Simulate tab: does the model produce series that look like the data?"""

from typing import Any

import ipywidgets as ipw

from ...estimation.charts import simulation_chart
from ...estimation.fit import problem_of
from ...estimation.process import MAX_LENGTH
from ...session import code
from ...session.contents import Result
from ..chart import LiveChart
from ..context import AppContext
from ..forms import form_of
from ..forms.fields import Count, hint, switch, text
from ..forms.form import Section
from ..forms.monte_carlo import EXPERIMENT, UNIT_ROOTS
from ..forms.options import whole_or_none
from ..forms.simulation import BOOTSTRAP, shocks_from, shocks_section
from ..parts import box
from .panel import FitPanel
from .study import Studies


class SimulatePanel(FitPanel):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.options = self.form(
            Section(
                "",
                [
                    switch(
                        "usual", "As long as the sample", "Simulate as many periods as were fitted"
                    ),
                    Count(
                        "length",
                        "Length",
                        "How many periods to simulate",
                        1,
                        1000,
                        MAX_LENGTH,
                        shown=lambda values: not values["usual"],
                    ),
                    Count("seed", "Seed", "The same seed gives the same shocks", 0, 50, 2**31 - 1),
                    switch(
                        "stationary",
                        "Stationary start",
                        "Give a fractional series its infinite past",
                        shown=lambda _: self._has_long_memory,
                    ),
                    text(
                        "presample",
                        "Discard",
                        "So many first periods, so that the start is random",
                        "0",
                        shown=lambda values: not (values["stationary"] and self._has_long_memory),
                    ),
                ],
            ),
            shocks_section(),
        )
        self.options.write({"usual": True, "length": 500, "seed": 1})
        again = ipw.Button(description="Draw again", tooltip="Simulate with the next seed")
        seed = self.options.fields["seed"]
        context.on_click(again, lambda: seed.set(seed.get() + 1))
        self.chart = LiveChart(height=280)
        self.studies = Studies(self, self._write_code)
        self._script = ""
        explanation = hint(
            "The series starts where the sample starts, with the same regressors. The bootstrap "
            "and the experiments use these shocks and this seed too."
        )
        side = [self.about, self.options, box("tsm-row", again), explanation]
        self.lay_out(side, [self.chart, self.studies])

    @property
    def _has_long_memory(self) -> bool:
        return self.fit is not None and form_of(self.fit.model).is_fractional(self.fit.model)

    def shared_values(self) -> dict[str, Any]:
        values = self.options.read()
        presample = "stationary" if values.get("stationary") else whole_or_none(values, "presample")
        return {
            "shocks": shocks_from(values),
            "presample": presample or None,
            "seed": values["seed"],
        }

    def forget_results(self) -> None:
        self._script = ""
        super().forget_results()

    def present(self, result: Result) -> None:
        self.options.write({})
        fit = result.fit
        given = {"length": self.options.read().get("length")} | self.shared_values()
        arguments = {name: value for name, value in given.items() if value is not None}
        plot = ["tsm.plot(simulated)"] if problem_of(fit).is_time_series else []
        self.studies.follow(result, BOOTSTRAP, EXPERIMENT, UNIT_ROOTS)

        def done(chart: Any) -> None:
            self.chart.draw(chart)
            line = code.call("simulated = fit.simulate", **arguments)
            self._script = code.script_for(result, line, *plot)
            self._write_code()

        self.run("Simulating", lambda _: simulation_chart(fit, fit.simulate(**arguments)), done)

    def _write_code(self) -> None:
        lines = [self._script, *self.studies.code] if self._script else []
        self.code.text = "\n".join(lines)
