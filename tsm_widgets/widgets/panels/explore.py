"""The Explore tab: look at the data before modelling them."""

from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from ... import stats
from ...checks import listing
from ...data.derived.texts import columns_named
from ...data.formula import quoted
from ...data.log import Log, doubt
from ...data.ordering import in_time_order
from ...data.timeline import Sample, Timeline
from ...errors import DataError, TsmError
from ...remedies import joined
from ...report.charts import Chart, on_dates
from ...report.tables import Report
from ...session import code
from ...session.sources import Source
from ...stats import charts
from ...stats.descriptive import describe, summary_table
from ...stats.result import table_of
from ...tasks.pictures import first_look, plot_line
from ..chart import LiveChart
from ..context import AppContext
from ..forms.fields import Count, choice, switch
from ..forms.form import Section
from ..forms.series import Chosen, departure, in_order, own_series_field, term_in
from ..forms.terms import Variable
from ..parts import Fold, box, sentence, show, styled
from ..results import ResultText
from ..settings import tied
from .panel import TabPanel, attempt, draw_all

#: What the page can do to the series in the bar.
_VIEWS = {
    "As it is": "{}",
    "Log": "log({})",
    "Change": "diff({})",
    "Change in log": "diff(log({}))",
    "Seasonal change": "sdiff({})",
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
    watches = ("source", "request")
    ties = tied("dataset", "options", "y", "x", "view")

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self._source: Source | None = None
        self._has_gaps = False
        self.options = self.form(
            Section(
                "",
                [
                    Variable(
                        "x",
                        "Beside",
                        "A second series, for a scatter chart and cross-correlations",
                        {"Nothing": ""},
                    ),
                    choice(
                        "view",
                        "Shown",
                        "Look at its changes, say, while the model keeps the series as it is",
                        {label: label for label in _VIEWS},
                    ),
                    own_series_field(),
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
            ),
        )
        self.options.write({"usual": True, "lags": 24, "holidays": True})
        self.charts = [LiveChart(height=230), *(LiveChart(height=190) for _ in range(7))]
        self.table = styled(ResultText(), "tsm-scroll")
        self.tests = styled(ResultText(), "tsm-scroll")
        self.table_of_all = styled(ResultText(), "tsm-scroll")
        self.all = Fold("Statistics of every series", [self.table_of_all])
        self._asked: Any = None
        self.lay_out(
            [],
            [self.charts[0], self.table, self.tests, box("tsm-pair", *self.charts[1:]), self.all],
            [box("tsm-toolbar", self.options)],
        )

    def start_over(self) -> None:
        super().start_over()
        self._source = self._asked = None

    def _follow_session(self) -> None:
        source = self.session.source
        if source is not self._source:
            is_known = self._source is not None and self._source.origin is source.origin
            is_daily = isinstance(source.frame.index, pd.DatetimeIndex)
            self._source = source
            if not is_known:
                self.forget_results()
            self._has_gaps = is_daily and source.frame.isna().any(axis=None)
            fresh = {"y": "", "x": "", "view": "As it is"}
            self.options.write({} if is_known else fresh, source.columns)

    def refresh(self) -> None:
        self._follow_session()
        source = self.session.source
        request = self.session.request
        values = self.options.read()
        given = list(dict.fromkeys(filter(None, (term_in(source, request, values), values["x"]))))
        if self._asked == (asked := (source, given, request.sample, values)):
            return
        self._asked = asked
        terms = [_viewed(term, values["view"], source) for term in given]
        departs = departure(source, request, {"y": terms[0]})
        lags = values.get("lags")
        every = source.columns[:_MOST_DESCRIBED]
        which = "all the" if every == source.columns else f"the first {len(every)}"
        self.all.header.description = f"Statistics of {which} series"
        skips = bool(values.get("holidays"))

        def work(_: Any) -> Any:
            with Log().listening() as log:
                rows = _rows_shown(source, terms, request.sample, skips)
            tables = [describe(each) for each in (rows.frame, source.frame[every])]
            drawn = _charts(rows, lags)
            return rows, drawn, tables, log, *_tests(rows.frame.iloc[:, 0], lags)

        def done(outcome: Any) -> None:
            rows, drawn, tables, log, tests, calls = outcome
            preparing = rows.lines
            draw_all(self.charts[: len(drawn)], drawn)
            for i, view in enumerate(self.charts):
                show(view, i < len(drawn))
            self.table.draw(summary_table(tables[0]))
            self.table_of_all.draw(summary_table(tables[1]))
            self.tests.draw(tests)
            self.notice.say(joined(filter(None, [departs, *log.doubts])))
            whole = code.table("tsm.stats.describe(data)", tables[1], "Statistics of every series")
            lines = [whole, *preparing]
            if preparing or not {*terms} <= {*every}:
                described = f"tsm.stats.describe(data[{terms!r}])"
                lines.append(code.table(described, tables[0], "Statistics of the series shown"))
            lines += calls
            lines += _plot_lines(
                rows, terms, has_pair=len(terms) > 1 and isinstance(drawn[-1], Chart)
            )
            self.code.text = code.script(source, None, *lines)

        self.run("Drawing", work, done)

    def complain(self, error: Exception | None) -> None:
        super().complain(error)
        if error is not None:
            self._asked = None
            self.notice.say()


class _Rows(NamedTuple):
    """The series on view, and the Python that leaves them in `data`."""

    frame: pd.DataFrame
    lines: list[str]
    #: None for a panel, which has its own first chart.
    timeline: Timeline | None
    chart: Chart | str


def _viewed(term: str, view: str, source: Source) -> str:
    if view == "As it is":
        return term
    return _VIEWS[view].format(quoted(term) if term in source.columns else term)


def _rows_shown(source: Source, terms: list[str], sample: Sample | None, skips: bool) -> _Rows:
    lines = []
    if skips:
        read = [name for term in terms for name in columns_named(term, source.columns)]
        read = list(dict.fromkeys(read))
        source = replace(source, frame=source.frame.dropna(subset=read))
        lines.append(f"data = {code.call('data.dropna', subset=read)}")
    frame = source.with_term(*terms)
    lines += source.lines_for(terms)
    try:
        ordered, timeline, _, _ = in_time_order(frame)
    except DataError:
        if sample is not None:
            doubt("This page departs from the bar: it uses all the rows.")
        return _Rows(frame[terms], lines, None, attempt(first_look, frame, terms[0]))
    if sample is not None:
        lines += in_order(source, ordered, timeline)
        chosen = Chosen(ordered[terms[0]], slice(*timeline.rows(sample)), [], timeline)
        frame = ordered.iloc[chosen.rows]
        frame = frame.drop(timeline.absent, errors="ignore")
        lines += [f"data = data{chosen.span()}"] if chosen.span() else []
    return _Rows(frame[terms], lines, timeline, attempt(charts.series_chart, frame[terms]))


def _plot_lines(rows: _Rows, terms: list[str], *, has_pair: bool) -> list[str]:
    if rows.timeline is None:
        pair = f"tsm.plot(data[{terms!r}].reset_index(drop=True), 'scatter')"
        single = f"{plot_line(rows.frame, terms[0])}  # or 'qq'"
    else:
        pair = f"tsm.plot(data[{terms!r}], 'scatter')  # or 'ccf'"
        single = f"tsm.plot(data[{terms[0]!r}])  # or 'acf', 'pacf', 'histogram', 'qq', 'spectrum'"
    return [pair, single] if has_pair else [single]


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


def _charts(rows: _Rows, lags: int | None) -> list[Any]:
    shown = rows.frame
    series = shown.iloc[:, 0]
    if rows.timeline is None:
        series = series.reset_index(drop=True).dropna()
        drawn = [attempt(build, series) for build in (charts.histogram_chart, charts.qq_chart)]
        if shown.shape[1] > 1:
            drawn.append(attempt(charts.scatter_chart, shown.reset_index(drop=True)))
        return [rows.chart, *drawn]
    drawn = [
        rows.chart if isinstance(rows.chart, str) else on_dates(rows.chart, rows.timeline),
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
