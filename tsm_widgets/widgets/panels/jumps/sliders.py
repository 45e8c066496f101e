"""The What if tab: sliders for the parameters, with the path and the best length that they give."""

import math
from dataclasses import replace
from typing import Any, cast

import ipywidgets as ipw

from ....estimation.spec import arguments_of
from ....models.jumps import JumpModel
from ....models.jumps.charts import stated_charts
from ....models.jumps.fit import JumpFit, fitted_process
from ....models.jumps.presets import PRESETS
from ....models.jumps.process import JumpProcess
from ....report.tables import Report
from ....session import code
from ...context import AppContext
from ...forms.fields import Count, Slider, choice, hint
from ...forms.form import Section
from ...parts import box
from ...settings import tied
from ..card import Card, Pieces
from ..panel import TabPanel

_LONGEST = 20


class SlidersPanel(TabPanel):
    watches = ("result",)
    ties = tied(
        "model", "options", "jump_rate", "jump_mean", "jump_sd", "noise_sd", "drift", "carryover"
    )

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        starts = {f"Lee's {crop}, {jumps.title()}": (crop, jumps) for crop, jumps in PRESETS}
        self.start = self.form(
            Section(
                "",
                [
                    choice(
                        "start",
                        "Start from",
                        "Your fit, or Lee's estimates for a grain basis",
                        {"Your fit": ()} | starts,
                    ),
                ],
            ),
            name="start",
        )
        self.sliders = self.form(
            Section(
                "",
                [
                    Slider("jump_rate", "Jump rate", "Jumps a period"),
                    Slider("jump_mean", "Jump mean", "The average jump"),
                    Slider("jump_sd", "Jump s.d.", "How much the jumps' sizes vary"),
                    Slider("noise_sd", "Noise s.d.", "The size of the temporary shocks"),
                    Slider("drift", "Drift", "The steady change in each period"),
                    Slider(
                        "carryover", "Carry-over", "The share of a jump that follows a period later"
                    ),
                    Count("length", "Length", "How many periods to simulate", 10, 500, 10_000),
                    Count("seed", "Seed", "The same seed gives the same shocks", 0, 50, 2**31 - 1),
                ],
            ),
            changed=self._draw,
        )
        self.sliders.write({"length": 100, "seed": 1})
        reset = ipw.Button(description="Reset", tooltip="Go back to the starting values")
        context.on_click(reset, self.edit(self.refresh))
        self.card = Card(self, height=300)
        explanation = hint("The path is simulated. Its shocks stay the same as the sliders move.")
        self.lay_out([self.start, self.sliders, box("tsm-row", reset), explanation], [self.card])
        # Now, since a slider that is first drawn while its span changes sends back a wrong value.
        self._reset()

    def refresh(self) -> None:
        self._reset()
        self._draw()

    def _reset(self) -> None:
        fit = self.fit
        key = self.start.read()["start"] or (None if fit else next(iter(PRESETS)))
        self.notice.say(
            "" if fit or self.start.read()["start"] else "There is no fit, so this is Lee's wheat."
        )
        process: JumpProcess = PRESETS[key] if key else fitted_process(cast(JumpFit, fit))
        self._jumps = "poisson" if process.poisson else "bernoulli"
        spread = math.sqrt(process.change_variance)
        jump_sd = math.sqrt(process.jump_var)
        reach = 2 * max(2 * spread, abs(process.jump_mean), jump_sd)
        drift = max(spread / 2, 2 * abs(process.drift))
        sliders: Any = self.sliders.fields
        with self.sliders.quietly():
            for name, value, low, high in (
                ("jump_rate", process.jump_rate, 0, max(1, math.ceil(process.jump_rate))),
                ("jump_mean", process.jump_mean, -reach, reach),
                ("jump_sd", jump_sd, 0, reach),
                ("noise_sd", math.sqrt(process.noise_var), 0, 2 * spread),
                ("drift", process.drift, -drift, drift),
                ("carryover", process.carryover, -1, 1),
            ):
                sliders[name].span(low, high, value)

    def _draw(self) -> None:
        values = self.sliders.read()
        length = values.pop("length")
        seed = values.pop("seed")
        values["jump_var"], values["noise_var"] = (
            values.pop("jump_sd") ** 2,
            values.pop("noise_sd") ** 2,
        )
        model = JumpModel(jumps=self._jumps, carryover=True)
        model = replace(model, fixed={name: float(f"{v:.6g}") for name, v in values.items()})

        def work(_: Any) -> Pieces:
            best, charts = stated_charts(model, length, seed, _LONGEST)
            more = " or more" if best == _LONGEST else ""
            return [*charts, Report(f"The best length is {best}{more}")]

        self.card.run("Simulating", work)
        self.code.text = "\n".join(
            [
                "import tsm_widgets as tsm\n",
                code.call("model = tsm.JumpModel", *arguments_of(model)),
                f"rmse = tsm.moving_average_rmse(model, range(1, {_LONGEST + 1}))",
                "print('The best length is', rmse.idxmin())",
                f"tsm.plot(model.simulate({length}, seed={seed}))",
            ]
        )
