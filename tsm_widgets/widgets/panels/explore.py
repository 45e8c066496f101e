"""The Explore tab: look at the data before modelling them."""

from typing import Any

import pandas as pd

from ... import stats
from ...checks import listing
from ...data.formula import quoted
from ...data.generate import generate
from ...data.log import Log
from ...errors import TsmError
from ...estimation.model import named_series
from ...remedies import joined
from ...report.tables import Report
from ...session import code
from ...session.sources import Source
from ...stats import charts
from ...stats.descriptive import describe, summary_table
from ...stats.result import table_of
from ..chart import LiveChart
from ..context import AppContext
from ..forms.fields import Column, Count, choice, switch
from ..forms.form import Section
from ..parts import Fold, box, sentence, show, styled
from ..results import ResultText
from ..settings import tied
from .panel import TabPanel, attempt, draw_all

# How a series is shown: its formula, and what it is then called.
_VIEWS = {
    "As it is": ("{}", "{}"),
    "Log": ("log({})", "log {}"),
    "Change": ("diff({})", "change in {}"),
    "Change in log": ("diff(log({}))", "change in log {}"),
    "Seasonal change": ("sdiff({})", "seasonal change in {}"),
}
_MOST_DESCRIBED = 200
_TESTS = {
    "ljung_box": "Ljung-Box",
    "box_pierce": "Box-Pierce",
    "mcleod_li": "McLeod-Li",
    "arch_lm": "ARCH-LM",
    "jarque_bera": "Jarque-Bera",
}
_ABOUT_TESTS = (
    "McLeod-Li and ARCH-LM square the series with its mean left in. They and Jarque-Bera assume "
    "no autocorrelation; if there is some, test a model's residuals on the Diagnose tab."
)


class ExplorePanel(TabPanel):
    watches = ("source",)
    ties = tied("dataset", "options", "y", "x", "view")

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self._source: Source | None = None
        self._has_gaps = False
        self.options = self.form(
            Section(
                "",
                [
                    Column("y", "Series", "The series to look at"),
                    Column(
                        "x",
                        "Beside",
                        "A second series, for a scatter chart and cross-correlations",
                        {"Nothing": ""},
                    ),
                    choice(
                        "view",
                        "Shown",
                        "Logs steady a growing spread, and changes remove a trend",
                        {label: label for label in _VIEWS},
                    ),
                    switch(
                        "holidays",
                        "Skip missing days",
                        "Close up the gaps, as for market holidays",
                        shown=lambda _: self._has_gaps,
                    ),
                    switch(
                        "usual",
                        "Choose the lags for me",
                        "About 10 log₁₀ n for the correlograms and "
                        "ten for the Q tests, or two seasonal cycles; five for ARCH-LM",
                    ),
                    Count(
                        "lags",
                        "Lags",
                        "How far back the correlograms and the tests look",
                        1,
                        60,
                        1000,
                        shown=lambda values: not values["usual"],
                    ),
                ],
            )
        )
        self.options.write({"usual": True, "lags": 24, "holidays": True})
        self.charts = [LiveChart(height=230), *(LiveChart(height=190) for _ in range(7))]
        self.table = styled(ResultText(), "tsm-scroll")
        self.tests = styled(ResultText(), "tsm-scroll")
        self.table_of_all = styled(ResultText(), "tsm-scroll")
        self.all = Fold("Statistics of every series", [self.table_of_all])
        self.lay_out(
            [],
            [self.charts[0], self.table, self.tests, box("tsm-pair", *self.charts[1:]), self.all],
            [box("tsm-toolbar", self.options)],
        )

    def start_over(self) -> None:
        super().start_over()
        self._source = None

    def refresh(self) -> None:
        source = self.session.source
        if source is not self._source:
            known = self._source is not None and self._source.name == source.name
            daily = isinstance(source.frame.index, pd.DatetimeIndex)
            self._source = source
            self._has_gaps = daily and source.frame.isna().any(axis=None)
            first = {"y": named_series(self.model), "x": "", "view": "As it is"}
            self.options.write({} if known else first, source.columns)
        values = self.options.read()
        names = list(dict.fromkeys(filter(None, (values["y"], values["x"]))))
        formula, title = _VIEWS[values["view"]]
        titles = [title.format(name) for name in names]
        lags = values.get("lags")
        formulas = [
            f"{quoted(new)} = {formula.format(quoted(name))}"
            for new, name in zip(titles, names, strict=True)
            if new != name
        ]
        every = source.columns[:_MOST_DESCRIBED]
        which = "all the" if every == source.columns else f"the first {len(every)}"
        self.all.header.description = f"Statistics of {which} series"
        skip = bool(values.get("holidays"))

        def work(_: Any) -> Any:
            frame = source.frame.dropna(subset=names) if skip else source.frame
            with Log().listening() as log:
                frame = generate(frame, *formulas) if formulas else frame
            shown = frame[titles]
            table = [describe(each) for each in (shown, source.frame[every])]
            return _charts(shown, lags), table, log, *_tests(shown.iloc[:, 0], lags)

        def done(outcome: Any) -> None:
            drawn, table, log, tests, calls = outcome
            draw_all(self.charts[: len(drawn)], drawn)
            for i, view in enumerate(self.charts):
                show(view, i < len(drawn))
            self.table.draw(summary_table(table[0]))
            self.table_of_all.draw(summary_table(table[1]))
            self.tests.draw(tests)
            self.notice.say(joined(log.doubts))
            lines = [code.table("tsm.stats.describe(data)", table[1], "Statistics of every series")]
            if skip:
                lines.append(f"data = {code.call('data.dropna', subset=names)}")
            lines += [f"data = {code.call('tsm.generate', 'data', repr(f))}" for f in formulas]
            if skip or formulas or not {*titles} <= {*every}:
                described = f"tsm.stats.describe(data[{titles!r}])"
                lines.append(code.table(described, table[0], "Statistics of the series shown"))
            lines += calls
            if len(titles) > 1:
                lines.append(f"tsm.plot(data[{titles!r}], 'scatter')  # or 'ccf'")
            lines.append(
                f"tsm.plot(data[{titles[0]!r}])  # or 'acf', 'pacf', 'histogram', 'qq', 'spectrum'"
            )
            self.code.text = code.script(source, None, *lines)

        self.run("Drawing", work, done)


def _tests(series: pd.Series, lags: int | None) -> tuple[Report, list[str]]:
    """And the Python for those that could be done. The others say why not."""
    results = []
    calls = []
    refused = dict[str, list[str]]()
    for name, title in _TESTS.items():
        options = {} if name == "jarque_bera" else {"lags": lags}
        try:
            results.append(getattr(stats, name)(series, **options))
            call = code.call(f"tsm.stats.{name}", f"data[{series.name!r}]", **options)
            calls.append(f"print({call})")
        except TsmError as error:
            refused.setdefault(sentence(error), []).append(title)
    reasons = tuple(f"No {listing(v, 'or', quote=False)} test. {why}" for why, v in refused.items())
    calls += map(code.not_repeated, reasons)
    tables, notes = ((table_of(results),), (_ABOUT_TESTS,)) if results else ((), ())
    return Report(f"Tests of {series.name}", (), tables, (), (*reasons, *notes)), calls


def _charts(shown: pd.DataFrame, lags: int | None) -> list[Any]:
    series = shown.iloc[:, 0]
    drawn = [
        attempt(charts.series_chart, shown),
        *(attempt(charts.correlogram, series, lags, kind) for kind in ("acf", "pacf")),
        *(attempt(build, series) for build in (charts.histogram_chart, charts.qq_chart)),
        attempt(charts.spectrum_chart, series),
    ]
    if shown.shape[1] > 1:
        drawn += [
            attempt(charts.scatter_chart, shown),
            attempt(charts.cross_correlogram, shown, lags),
        ]
    return drawn
