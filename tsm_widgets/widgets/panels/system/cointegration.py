"""The Cointegration tab: from the rank tests to a VECM."""

from typing import Any

import ipywidgets as ipw

from ....data.calendar.finding import dating_columns
from ....data.derived.texts import columns_named
from ....data.ordering import in_time_order, periods_of
from ....data.seasons import MAX_PERIOD
from ....errors import DataError, TsmError
from ....models.joint.charts import gap_charts
from ....models.system.vecm import model_of
from ....report.frames import frame_report
from ....report.tables import Report
from ....sampling.progress import Reporter
from ....session import code, focus
from ....session.contents import Request
from ....session.sources import Source
from ....stats.cointegration.doornik import CASES
from ....stats.cointegration.johansen import MOST_LAGS, MOST_SERIES, johansen
from ....tasks.cointegration import cointegration_answer, tested_together
from ...context import AppContext
from ...forms.fields import Count, choice, hint, switch, text
from ...forms.form import Section, StudyResult
from ...forms.series import departure, own_sample_fields, sample_in
from ...forms.terms import Several, Terms, offers_for
from ...parts import box
from ...settings import tied
from ..card import Card, Pieces
from ..panel import TabPanel

_RULES = {"By BIC": "bic", "By AIC": "aic", "By HQC": "hqc", "As given": "given"}
_CHOSEN_FOR_THE_DATA = (
    "y",
    "trend",
    "lags",
    "seasons",
    "found",
    "x",
    "seasonal",
    "first",
    "last",
    "restrictions",
)
_ON = {"Every relation": "all", "Some relation": "one", "The loadings": "loadings"}
_CASES = dict(
    zip(
        ("None", "Restricted constant", "Constant", "Restricted trend", "Trend"), CASES, strict=True
    )
)


def _sections() -> list[Section]:
    return [
        Section(
            "",
            [
                Several("y", "Together", "Series that wander, and may do so together"),
                choice(
                    "trend",
                    "Case",
                    "What is restricted is only in the long-run relations. A "
                    "constant lets the series drift.",
                    _CASES,
                ),
                choice("rule", "Lags", "How to choose the number of lagged changes", _RULES),
                Count(
                    "lags",
                    "How many",
                    "Lagged changes: the VAR's order less one",
                    0,
                    8,
                    MOST_LAGS,
                    shown=lambda values: values["rule"] == "given",
                ),
                switch("seasonal", "Seasonal dummies", "Centred, so that they add no drift"),
                Count(
                    "seasons",
                    "Period",
                    "4 for quarters, 12 for months",
                    2,
                    12,
                    MAX_PERIOD,
                    shown=lambda values: values["seasonal"],
                ),
                switch("found", "The rank that the test finds", "Untick this to choose the rank"),
                Count(
                    "rank",
                    "Rank",
                    "The number of long-run relations",
                    1,
                    4,
                    MOST_SERIES - 1,
                    shown=lambda values: not values["found"],
                ),
            ],
        ),
        Section(
            "Regressors and sample",
            [
                Terms("x", "Regressors", "Variables in the short run only, such as dummies"),
                *own_sample_fields("The last observation to explain"),
            ],
            lambda _: False,
        ),
        Section(
            "Test the relations",
            [
                text(
                    "restrictions",
                    "Restrictions",
                    "Equations in the series' weights, with ; between",
                    "a + b = 0; c = 0",
                ),
                choice(
                    "on", "They hold for", "A zero loading makes a series weakly exogenous", _ON
                ),
                switch(
                    "minimal",
                    "Find the irreducible relations",
                    "Davidson's MINIMAL: the sets that are cointegrated and have no such subset",
                ),
                choice(
                    "significance",
                    "At level",
                    "The significance level of each of MINIMAL's tests",
                    {f"{level * 100:g}%": level for level in (0.05, 0.1, 0.025, 0.01, 0.001)},
                    shown=lambda values: values["minimal"],
                ),
            ],
            lambda _: False,
        ),
    ]


class CointegrationPanel(TabPanel):
    watches = ("source", "request")
    ties = tied("dataset", "options", *_CHOSEN_FOR_THE_DATA)

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self._source: Source | None = None
        self._bar: list[str] = []
        self._asked: Any = None
        self.request: Request | None = None
        self.options = self.form(*_sections())
        self.button = ipw.Button(
            description="Estimate the VECM",
            button_style="primary",
            disabled=True,
            tooltip="Open this model on the Model tab",
        )
        context.on_click(self.button, self._hand_over)
        self.tests = Card(self, words_first=True)
        self.tests.answer.add_class("tsm-headline")
        self.relations = Card(self)
        self.more = Card(self)
        advice = hint("Read down the ranks, and stop at the first that is not rejected.")
        self.lay_out(
            [self.options, advice, box("tsm-actions", self.button)],
            [self.tests, self.more, self.relations],
        )

    def start_over(self) -> None:
        super().start_over()
        self._source = self._asked = None

    def _follow_session(self) -> None:
        source = self.session.source
        bar = focus.series_of(source, self.session.request)
        is_known = self._source is not None and self._source.origin is source.origin
        if source is not self._source:
            self.options.write({}, offers_for(self.options, source))
        if not is_known:
            self.forget_results()
            period = periods_of(source.frame).seasons
            fresh = {
                "trend": "c",
                "lags": 1,
                "seasons": period if 1 < period <= MAX_PERIOD else 4,
                "found": True,
                "x": (),
                "seasonal": False,
                "first": "",
                "last": "",
                "restrictions": "",
            }
            self.options.write(fresh)
        chosen = self.options.fields["y"].peek()
        if not is_known or (bar != self._bar and not set(bar) <= set(chosen)):
            self.options.write(
                {"y": tested_together(source.frame, bar, chosen if is_known else ())}
            )
        self._source = source
        self._bar = bar

    def refresh(self) -> None:
        self._follow_session()
        source = self.session.source
        request = self.session.request
        if self._asked == (asked := (source, self._bar, request.sample, self.options.settings())):
            return
        self._asked = asked
        self.request = None
        self.button.disabled = True
        self.notice.say()
        try:
            values = self.options.read()
            preparing = source.lines_for(values["y"])
            if len(set(values["y"])) < 2:
                in_time_order(source.frame)  # which tells a panel how to become several series
                raise DataError(
                    "Cointegration is between two series or more. Add one, or open other data, "
                    "such as the example Danish money demand.",
                    "y",
                )
        except TsmError as error:
            self.refuse(error)
            return
        self.complain(None)
        sample = sample_in(focus.timeline_of(source), request, values)
        is_in_bar = self._bar[0] in values["y"]
        own = {**values, "y": "" if is_in_bar else ", ".join(values["y"])}
        self.notice.say(departure(source, request, own))
        read = [name for term in values["x"] for name in columns_named(term, source.frame.columns)]
        columns = list(dict.fromkeys([*values["y"], *read, *dating_columns(source.frame)]))
        options = {
            "lags": values.get("lags", values["rule"]),
            "trend": values["trend"],
            "seasons": values.get("seasons"),
            "x": values["x"] or None,
            "sample": sample,
        }
        lines = [
            *preparing,
            code.call("tests = tsm.stats.johansen", f"data[{columns!r}]", **options),
            "print(tests)",
        ]
        self.code.text = code.script(source, None, *lines)
        for card in (self.relations, self.more):
            card.clear()

        def take(tests: Any) -> Pieces:
            rank = values.get("rank", tests.rank)
            if tests.lag_table is not None:
                criteria = code.table("tests.lag_table", tests.lag_table, "Choosing the lags")
                self.code.text = code.script(source, None, *lines, criteria)
            if "rank" in values or 0 < rank < len(tests.table):
                self._at_rank(tests, rank, values, options["sample"])
            else:
                advice = "To estimate a VECM all the same, choose a rank at the side."
                self.relations.draw([Report("", notes=(advice,))])
            lags = (
                []
                if tests.lag_table is None
                else [frame_report(tests.lag_table.rename(columns=str.upper), "Choosing the lags")]
            )
            return [cointegration_answer(tests), tests, *lags]

        def work(_: Reporter) -> Any:
            return johansen(source.with_term(*values["y"])[columns], **options)

        self.tests.run("Testing", work, then=take)

    def _at_rank(self, tests: Any, rank: int, values: dict[str, Any], sample: Any) -> None:
        def relations(_: Reporter) -> StudyResult:
            pieces: list[Any] = [gap_charts(tests.gaps(rank))]
            lines = []
            for name, title in (("beta", "The relations (β)"), ("alpha", "Their loadings (α)")):
                table = getattr(tests, name)(rank)
                pieces.append(frame_report(table.T, title))
                lines.append(code.table(f"tests.{name}({rank}).T", table, title))
            return StudyResult(pieces, lines)

        def offer(outcome: StudyResult) -> Pieces:
            handing_over = f"# tsm.vecm(tests, {rank}) estimates the VECM."
            self.code.text = "\n".join([self.code.text, *outcome.code, handing_over])
            self.request = Request(model_of(tests, rank), sample, "standard")
            self.button.disabled = False
            return outcome.pieces

        typed = values["restrictions"].strip()
        on = values["on"]
        minimal = values["minimal"]
        level = values.get("significance")

        def more(progress: Reporter) -> Pieces:
            results = []
            if typed:
                results.append(tests.test(typed, rank, on=on))
            if minimal:
                results.append(tests.minimal(rank, level, progress=progress))
            return results

        self.relations.run("Estimating", relations, then=offer)
        self.more.run("Testing", more)
        lines = [f"print(tests.test({typed!r}, {rank}, on={on!r}))"] if typed else []
        if minimal:
            lines.append(f"print(tests.minimal({rank}, significance={level!r}))")
        self.code.text = "\n".join([self.code.text, *lines])

    def _hand_over(self) -> None:
        if self.request is not None:
            self.context.open_tab("Model")
            self.session.take_step(self.request)
