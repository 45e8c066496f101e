"""The Shocks and Roots tabs: processes set by sliders."""

from typing import Any

import ipywidgets as ipw

from ....errors import TsmError
from ....models.equation import unit_root_demos
from ....sampling.progress import Reporter
from ....session import code
from ....stats import adf
from ...context import AppContext
from ...forms.fields import Count, Field, hint
from ...forms.form import Section, StudyResult
from ...parts import box, styled
from ..card import Card, Pieces
from ..panel import TabPanel

_IMPORTS = "import numpy as np\nfrom scipy.signal import lfilter\n\nimport tsm_widgets as tsm\n"

#: With these shocks, the test is right about every preset.
_SEED = 26
#: In hundredths. The stops are closest near 1, where a small change matters most.
_RHOS = (-100, -90, -70, -50, -30, 0, 30, 50, 60, 70, 80, 85, *range(90, 103), 105)


def _slider(name: str, label: str, tooltip: str, low: float, high: float, step: float) -> Field:
    control = ipw.FloatSlider(
        min=low,
        max=high,
        step=step,
        description=label,
        tooltip=tooltip,
        readout_format=".3f" if step < 0.01 else ".2f",
    )
    return Field(name, control)


class ProcessPanel(TabPanel):
    """Sliders, buttons that set them to `presets`, and charts that follow."""

    def build(
        self, equation: str, fields: list[Field], presets: dict[str, dict[str, float]], advice: str
    ) -> None:
        seed = Count("seed", "Seed", "The same seed gives the same shocks", 0, 50, 2**31 - 1)
        self.options = self.form(Section("", [*fields, seed]))
        self.options.write({"seed": _SEED, **next(iter(presets.values()))})
        self.presets = {
            name: ipw.Button(description=name, tooltip="Set the sliders") for name in presets
        }
        for name, button in self.presets.items():
            self.context.on_click(button, lambda values=presets[name]: self._adopt(values))  # type: ignore[misc]
        self.card = Card(self, height=215, words_first=True)
        self.lay_out(
            [self.options, box("tsm-answers", *self.presets.values()), hint(advice)],
            [self.card],
            [styled(ipw.HTMLMath(rf"<span>\({equation}\)</span>"), "tsm-equation")],
        )

    def _adopt(self, values: dict[str, float]) -> None:
        self.context.setting_edited()
        self.options.write(values)
        self.refresh()

    def values(self) -> dict[str, Any]:
        """A slider's 1.0000000000000002 is a unit root."""
        return {name: round(value, 6) for name, value in self.options.read().items()}


class ShocksPanel(ProcessPanel):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        rho = ipw.SelectionSlider(
            options={f"{stop / 100:.2f}": stop / 100 for stop in _RHOS},
            description="ρ",
            tooltip="The share of each value that carries over",
        )
        self.build(
            r"y_t = \text{drift} + \text{trend} \cdot t + \rho\, y_{t-1} + \varepsilon_t",
            [
                Field("rho", rho),
                _slider("drift", "Drift", "What is added in every period", -1, 1, 0.05),
                _slider("trend", "Trend", "How fast that grows", -0.05, 0.05, 0.002),
                Count("length", "Length", "How many periods to show", 20, 1000, 2000),
            ],
            {
                "AR(1)": {"rho": 0.9, "drift": 0, "trend": 0},
                "White noise": {"rho": 0, "drift": 0, "trend": 0},
                "Nearly a walk": {"rho": 0.95, "drift": 0, "trend": 0},
                "Random walk": {"rho": 1, "drift": 0, "trend": 0},
                "Walk with drift": {"rho": 1, "drift": 0.3, "trend": 0},
                "About a trend": {"rho": 0.9, "drift": 0, "trend": 0.03},
            },
            "The shocks stay the same as the sliders move. Take ρ from 0.95 to 1: the path is no "
            "longer pulled back, a shock no longer fades, and the forecast's fan never levels off.",
        )
        self.options.write({"length": 200})

    def refresh(self) -> None:
        v = self.values()
        rho = v["rho"]
        terms = "ct" if v["drift"] or v["trend"] else "c"
        lines = [
            _IMPORTS,
            f"rho = {rho}",
            f"shocks = np.random.default_rng({v['seed']}).standard_normal({v['length']})",
            f"t = np.arange(1, {v['length'] + 1})",
            f"y = lfilter([1], [1, -rho], {v['drift']} + {v['trend']} * t + shocks)",
        ]
        if 0.5 < abs(rho) < 1:
            lines.append("print('Half-life of a shock:', round(np.log(0.5) / np.log(abs(rho)), 3))")
        elif abs(rho) < 1:
            lines.append("print('Share of a shock left after a period:', abs(rho))")
        if abs(rho) < 1:
            lines.append(
                "print('Long-run forecast standard error:', round((1 - rho**2) ** -0.5, 4))"
            )
        self.code.text = "\n".join(lines)

        def work(_: Reporter) -> StudyResult:
            pieces = unit_root_demos.autoregression(**v)
            try:
                adf(pieces[0].layers[-1].y, terms, 0)
                test = f"print(tsm.stats.adf(y, {terms!r}, lags=0))"
            except TsmError as error:  # an explosive path can outgrow the arithmetic
                test = code.comment(f"This path cannot be tested. {error}")
            return StudyResult(pieces, [*lines, test, "tsm.plot(y)  # or 'acf'"])

        self.card.run("Simulating", work, then=self._with_code)

    def _with_code(self, outcome: StudyResult) -> Pieces:
        self.code.text = "\n".join(outcome.code)
        return outcome.pieces


class RootsPanel(ProcessPanel):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.build(
            r"y_t = \phi_1 y_{t-1} + \phi_2 y_{t-2} + \varepsilon_t + \theta\, \varepsilon_{t-1}",
            [
                _slider("ar1", "φ₁", "The weight on the last value", -2, 2, 0.02),
                _slider("ar2", "φ₂", "The weight on the one before", -1, 1, 0.02),
                _slider("ma1", "θ", "The weight on the last shock", -1, 1, 0.02),
            ],
            {
                "A cycle": {"ar1": 1.5, "ar2": -0.8, "ma1": 0},
                "ARIMA(1,1,0)": {"ar1": 1.4, "ar2": -0.4, "ma1": 0},
                "Two unit roots": {"ar1": 2, "ar2": -1, "ma1": 0},
                "Cancelling": {"ar1": 0.9, "ar2": 0, "ma1": -0.9},
            },
            "The chart shows the reciprocals of the lag polynomials' roots. There is a unit root "
            "whenever φ₁ and φ₂ add up to 1.",
        )

    def refresh(self) -> None:
        v = self.values()
        self.card.run("Simulating", lambda _: unit_root_demos.roots(**v))
        cycle = []
        if v["ar1"] ** 2 + 4 * v["ar2"] < -1e-12:
            cycle = ["print('Periods in a cycle:', round(2 * np.pi / abs(np.angle(roots[0])), 3))"]
        ma_root = ["print('Inverse MA root:', np.roots(ma))"] if v["ma1"] else []
        self.code.text = "\n".join(
            [
                _IMPORTS,
                f"ar, ma = [1, {-v['ar1']}, {-v['ar2']}], [1, {v['ma1']}]",
                "roots = np.roots(ar)",
                "print('Inverse AR roots:', roots, 'with moduli', abs(roots))",
                *cycle,
                *ma_root,
                f"y = lfilter(ma, ar, np.random.default_rng({v['seed']}).standard_normal(200))",
                "tsm.plot(y)  # or 'acf'",
            ]
        )
