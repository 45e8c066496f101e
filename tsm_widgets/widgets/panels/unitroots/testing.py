"""The Dickey-Fuller and Power tabs: the test, by simulation."""

import time
from functools import partial

import ipywidgets as ipw

from ....arrays import Floats
from ....models.equation import unit_root_demos
from ....sampling.progress import Progress, Reporter
from ....stats.integration.series import deterministic
from ...context import AppContext
from ...forms.fields import Count, choice, hint
from ...forms.form import Form, Section, StudyResult
from ...parts import box
from ..card import Card, Pieces
from ..panel import TabPanel

#: The histogram could be finished in a blink. It is slowed so that a class can watch it form.
FRAMES = 28
SECONDS_A_FRAME = 0.15
_TERMS = {"A constant": "c", "A constant and a trend": "ct", "None": "n"}


def _form(panel: TabPanel, usual: int, most: int) -> Form:
    form = panel.form(
        Section(
            "",
            [
                choice(
                    "trend",
                    "Terms",
                    "What the test's regression has besides the lagged level",
                    _TERMS,
                ),
                Count("length", "Length", "Observations in each series", 20, 500, 1000),
                Count("series", "Series", "How many to simulate", 100, 5 * usual, most),
                Count("seed", "Seed", "The same seed gives the same draws", 0, 50, 2**31 - 1),
            ],
        )
    )
    form.write({"length": 100, "series": usual, "seed": 1})
    return form


_IMPORTS = "import numpy as np\nfrom scipy.signal import lfilter\n\nimport tsm_widgets as tsm\n"


def _distribution_code(trend: str, length: int, series: int, seed: int) -> str:
    df = length - 2 - len(deterministic(1, trend))
    lines = [
        "import numpy as np\n\nimport tsm_widgets as tsm\n",
        f"shocks = np.random.default_rng({seed}).standard_normal(({series}, {length}))",
        "walks = shocks.cumsum(axis=1)",
        f"tests = [tsm.stats.adf(y, {trend!r}, lags=0) for y in walks]",
        "ratios = np.array([test.statistic for test in tests])",
        f"print(len(ratios), 'random walks of {length} observations')",
        "for level in (0.1, 0.05, 0.01):",
        f"    student = tsm.stats.critical_value(level, 't', {df}, tail='lower')",
        "    print(",
        "        'Critical values at', level,",
        "        '| simulated:', round(np.quantile(ratios, level), 4),",
        "        '| MacKinnon:', round(tests[0].critical_values[level], 4),",
        "        '| Student:', round(student, 4),",
        "        '| share that Student rejects:', np.mean(ratios < student),",
        "    )",
        "tsm.plot(ratios, 'histogram')",
    ]
    return "\n".join(lines)


def _power_code(trend: str, length: int, series: int, seed: int) -> str:
    lines = [
        _IMPORTS,
        f"for length in ({length}, {3 * length}):",
        f"    shocks = np.random.default_rng({seed}).standard_normal(({series}, length))",
        "    for rho in (0.8, 0.94, 1.0):",
        "        paths = lfilter([1], [1, -rho], shocks)",
        f"        tests = [tsm.stats.adf(y, {trend!r}, lags=0) for y in paths]",
        "        share = np.mean([test.statistic < test.critical_values[0.05] for test in tests])",
        "        print('Length', length, '| rho', rho, '| share rejecting at 5%:', share)",
    ]
    return "\n".join(lines)


class DistributionPanel(TabPanel):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.options = _form(self, 10_000, 100_000)
        self.card = Card(self, height=340, words_first=True)
        self.again = ipw.Button(description="Build it again", tooltip="Start from ten walks")
        context.on_click(self.again, self.refresh)
        advice = hint(
            "Each random walk's change is regressed on its last level. The true coefficient is 0, "
            "yet its t ratio is not centred there. Add a trend, and it moves further left."
        )
        self.lay_out([self.options, box("tsm-row", self.again), advice], [self.card])

    def refresh(self) -> None:
        trend, length, series, seed = self.options.read().values()

        def findings(ratios: Floats) -> StudyResult:
            return StudyResult(unit_root_demos.null_distribution(ratios, trend, length), [])

        def work(progress: Reporter) -> Pieces:
            for ratios in unit_root_demos.null_ratios(trend, length, series, seed, FRAMES):
                so_far = partial(findings, ratios)
                progress(Progress("Simulating", len(ratios), series, None, so_far))
                time.sleep(SECONDS_A_FRAME)
            return so_far().pieces

        self.card.run("Simulating", work)
        self.code.text = _distribution_code(trend, length, series, seed)


class PowerPanel(TabPanel):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.options = _form(self, 1000, 5000)
        self.card = Card(self, height=340, words_first=True)
        advice = hint(
            "Every series is an AR(1), tested at 5%. At ρ = 1 a rejection is a mistake; anywhere "
            "else it is right. Each term that the regression adds costs power."
        )
        self.lay_out([self.options, advice], [self.card])

    def refresh(self) -> None:
        trend, length, series, seed = self.options.read().values()
        self.card.run("Testing", partial(unit_root_demos.power, trend, length, series, seed))
        self.code.text = _power_code(trend, length, series, seed)
