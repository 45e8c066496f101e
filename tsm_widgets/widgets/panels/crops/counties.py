"""The All counties tab: a map and a table of rates, a book of business, and the rating game."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

import ipywidgets as ipw
import pandas as pd

from ....data.timeline import Timeline
from ....data.writing import as_csv, as_xlsx
from ....errors import TsmError
from ....models.yields import PooledYields
from ....models.yields.contracts import Contract
from ....models.yields.pooled.remarks import FEW_COUNTIES
from ....models.yields.record import by_year
from ....models.yields.spec import label_of
from ....session import code, focus
from ...context import AppContext
from ...forms.contracts import contract_fields, contract_from, kind_from
from ...forms.fields import Count, Values, choice, switch
from ...forms.form import Section, StudyResult
from ...forms.yields import yield_columns
from ...parts import box, show, styled
from ...settings import tied
from ..card import Card
from ..panel import TabPanel
from ..script import Script
from .book import book_section
from .county import USUAL_RIVALS
from .county_map import CountyMap
from .county_table import county_answer, county_chart, printing, table_pieces
from .rating import Rating, book_study, game_study

_METHODS = {"Whichever suits": "auto", "Pooled": "pooled", "The Model tab's": "own"}


def _game_section() -> Section:
    rivals = {"Do not play": ""} | {label_of(model): model for model in USUAL_RIVALS}

    def plays(values: Values) -> Any:
        return values["incumbent"]

    about_rival = (
        "The model that sets the premiums. The current one keeps the contracts that it thinks "
        "overpriced."
    )
    about_scores = "The CRPS and loss ratios of both methods, out of sample"
    return Section(
        "The rating game",
        [
            choice("incumbent", "Against", about_rival, rivals),
            Count("years", "Last years", "How many years to play", 1, 40, 100, shown=plays),
            switch("scores", "Score their forecasts too", about_scores, shown=plays),
        ],
    )


class CountiesPanel(TabPanel):
    """It needs no fit, so one county that fails does not hide the others."""

    watches = ("source", "request")
    ties = tied("data", "options", "year")

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        about_methods = f"A table of {FEW_COUNTIES} counties or more is best pooled"
        method = choice("method", "Method", about_methods, _METHODS)
        self.options = self.form(Section("", [method, *contract_fields()]))
        self.insuring = self.form(book_section(), name="book")
        self.playing = self.form(_game_section(), name="game")
        self.options.write({"coverage": 75})
        self.playing.write({"years": 20})
        self.exports = {}
        for suffix, encode in (("CSV", as_csv), ("xlsx", as_xlsx)):
            button = ipw.Button(description=f"Save as {suffix}", tooltip="Download every figure")
            context.on_click(button, partial(self._export, suffix.lower(), encode))
            self.exports[suffix] = button
        self.map = CountyMap()
        self.map.on_msg(context.guard(lambda _, message, __: self._choose(message["key"])))
        show(self.map, False)
        self.county = Card(self, height=210, words_first=True)
        self.book = Card(self, height=200)
        self.game = Card(self)
        self.rates = styled(Card(self, height=200), "tsm-scroll")
        self.script = Script(self.code, "rates", "county", "book", "game")
        self.table: pd.DataFrame | None = None
        self._span = (0, 0)
        self._rating: Rating | None = None
        #: What the book and the game were last worked out for.
        self._asked: dict[Card, Any] = {}
        saving = box("tsm-row", *self.exports.values())
        self.lay_out(
            [self.options, saving, self.insuring, self.playing],
            [box("tsm-pair", self.map, self.county), self.book, self.game, self.rates],
        )

    def start_over(self) -> None:
        super().start_over()
        self._span = (0, 0)
        self._rating = None

    def _hold(self, table: pd.DataFrame | None) -> None:
        self.table = table
        for button in self.exports.values():
            button.disabled = table is None

    def refresh(self) -> None:
        try:
            rating = self._rating_asked_for()
        except TsmError as error:
            self._rating = None
            self._hold(None)
            self.withdraw()
            self.complain(error)
            return
        if rating != self._rating:
            self._rating = rating
            self._asked.clear()
            self._rate(rating)
        else:
            self._show_county()
        self._run_if_changed(self.book, "book", self.insuring.read(), "acres", book_study)
        self._run_if_changed(self.game, "game", self.playing.read(), "incumbent", game_study)

    def _rating_asked_for(self) -> Rating:
        source = self.session.source
        sample = self.session.request.sample
        frame, years = by_year(source.frame)
        span = int(years[0]), int(years[Timeline.of(frame.index).rows(sample)[1] - 1])
        if span != self._span:
            self._span = span
            with self.options.quietly():
                self.options.fields["year"].span(span[0], span[1] + 10, span[1] + 1)  # type: ignore[attr-defined]
        values = self.options.read()
        coverage = values["coverage"] / 100
        Contract.of(coverage, kind_from(values))
        has_many = len(yield_columns(source.columns)) >= FEW_COUNTIES
        pools = values["method"] == "pooled" or (values["method"] == "auto" and has_many)
        own: Any = self.model
        model = PooledYields() if pools else replace(own, y=None)
        return Rating(source, model, sample, coverage, values["year"], contract_from(values))

    def _rate(self, rating: Rating) -> None:
        self._hold(None)
        title = f"{rating.method}, {rating.year}, {rating.contract.words}"
        self.script.start(code.script(rating.source, None, f"model = {rating.model!r}"))
        record = self.script.part("rates")

        def present(outcome: tuple[pd.DataFrame, list[str]]) -> Any:
            table, lines = outcome
            self._hold(table)
            self.map.remove_class("tsm-waiting")
            self.map.draw(table["rate"], rating.labels)
            show(self.map, bool(self.map.counties))
            self._show_county()
            pieces = table_pieces(table, rating.labels, title)
            return record(StudyResult(pieces, [*lines, *printing(table, title)]))

        self.complain(None)
        self.map.add_class("tsm-waiting")
        self.county.body.add_class("tsm-waiting")
        self.rates.on_failure = self._show_nothing
        self.rates.run("Rating", rating.rates, then=present)

    def _show_nothing(self) -> None:
        show(self.map, False)
        self.county.clear()

    def _show_county(self) -> None:
        """The one in the bar."""
        rating = self._rating
        if self.table is None or rating is None:
            return
        column = focus.series_of(rating.source, self.session.request)[0]
        self.map.chosen = column
        if column not in self.table.index:
            self.county.clear()
            return
        label = rating.labels[column]
        row = self.table.loc[column]
        frame, years = by_year(rating.source.frame)
        inside = slice(*Timeline.of(frame.index).rows(rating.sample))
        yields = frame[column].set_axis(years).iloc[inside].dropna()
        pieces = [county_answer(label, row), county_chart(label, yields, row)]
        lines = [f"print(table.loc[{column!r}].to_string())"]
        if row["warnings"]:
            lines.append(f"print(table.loc[{column!r}, 'warnings'])")
        self.county.draw(self.script.part("county")(StudyResult(pieces, lines)))

    def _choose(self, column: str) -> None:
        session = self.session
        if column in session.source.columns:
            first_model = session.first_model
            session.take_step(
                focus.with_series(session.source, session.request, column, first_model)
            )

    def _run_if_changed(
        self, card: Card, part: str, values: Values, needed: str, work: Callable[..., StudyResult]
    ) -> None:
        """The card is blank while the field called `needed` is."""
        if self._asked.get(card) == values:
            return
        self._asked[card] = values
        record = self.script.part(part)
        record(StudyResult([], []))
        if str(values[needed]).strip():
            card.run("Working", partial(work, self._rating, values), then=record)
        else:
            card.clear()

    def _export(self, suffix: str, encode: Callable[[pd.DataFrame], bytes]) -> None:
        if self.table is not None and self._rating is not None:
            name = f"{PurePath(self.session.source.name).stem} rates.{suffix}"
            self.context.bridge.download(name, encode(self._rating.described(self.table)))
