"""What the All counties tab works out: the rates, a book of business, and the rating game."""

from typing import Any, NamedTuple

import pandas as pd

from ....data.timeline import Timeline
from ....errors import Cancelled, SpecificationError
from ....models.yields import PooledYields, YieldModel, rate_counties, rating_game, score_yields
from ....models.yields.contracts import Contract
from ....models.yields.pooled.fit import PooledFit
from ....models.yields.record import by_year
from ....models.yields.spec import label_of
from ....sampling.progress import Reporter
from ....session import code
from ....session.sources import Source
from ...forms.fields import Values
from ...forms.form import StudyResult
from ...forms.yields import yield_columns
from .book import book_result, typed_acres


class Rating(NamedTuple):
    """All that the table of rates depends on."""

    source: Source
    model: YieldModel | PooledYields
    sample: Any
    coverage: float
    year: int
    terms: Values

    @property
    def labels(self) -> dict[str, str]:
        return yield_columns(self.source.columns)

    @property
    def yields(self) -> pd.DataFrame:
        if len(self.labels) == len(self.source.columns):
            return self.source.frame
        return by_year(self.source.frame)[0][list(self.labels)]

    @property
    def yields_code(self) -> str:
        is_whole = len(self.labels) == len(self.source.columns)
        return "data" if is_whole else f"data[{list(self.labels)!r}]"

    @property
    def method(self) -> str:
        return "Pooled yields" if isinstance(self.model, PooledYields) else label_of(self.model)

    @property
    def contract(self) -> Contract:
        return Contract.of(self.coverage, self.terms.get("contract", "shortfall"))

    def pooled(self) -> tuple[PooledFit, str]:
        """The pooled fit, whatever the method, and its line of code."""
        line = code.call("pooled = tsm.PooledYields().fit", self.yields_code, sample=self.sample)
        return PooledYields().fit(self.yields, sample=self.sample), line

    def rates(self, progress: Reporter) -> tuple[pd.DataFrame, list[str]]:
        """The table, and its code."""
        when = f"{self.coverage}, {self.year}"
        if isinstance(self.model, PooledYields):
            fit, line = self.pooled()
            options = {**self.terms, "seed": 1}
            table = fit.rates(self.coverage, self.year, **options, progress=progress)
            return table, [line, code.call("table = pooled.rates", when, **options)]
        options = {**self.terms, "sample": self.sample}
        table = rate_counties(
            self.model, self.yields, self.coverage, self.year, **options, progress=progress
        )
        if (table["status"] == "cancelled").any():
            raise Cancelled
        arguments = f"model, {self.yields_code}, {when}"
        return table, [code.call("table = tsm.rate_counties", arguments, **options)]

    def described(self, table: pd.DataFrame) -> pd.DataFrame:
        """For a file, which must say by itself what its figures are."""
        frame, years = by_year(self.source.frame)
        inside = years[slice(*Timeline.of(frame.index).rows(self.sample))]
        return table.assign(
            method=self.method,
            contract=f"{self.contract.name}: {self.contract.words}",
            price=self.terms.get("price", 1.0),
            protection=self.terms.get("protection", 1.0),
            sample=f"{inside[0]:.0f} to {inside[-1]:.0f}",
            data=f"{self.source.name}. {self.source.about}".strip(),
            units="Yields are in the data's units. Rates are fair, as fractions of the liability. "
            "Premiums are for a unit of area, in the price's money.",
        )


def book_study(rating: Rating, values: Values, progress: Reporter) -> StudyResult:
    if not isinstance(rating.model, PooledYields):
        raise SpecificationError(
            "A book needs the counties' dependence, so choose the method Pooled."
        )
    fit, _ = rating.pooled()
    table = rate_counties(rating.model, rating.yields, year=rating.year, sample=rating.sample)
    rated = list(table.index[table["status"] == "rated"])
    acres = typed_acres(values["acres"], rating.labels, rated)
    return book_result(fit, acres, rating.coverage, rating.year, rating.terms, values)


def game_study(rating: Rating, values: Values, progress: Reporter) -> StudyResult:
    incumbent = values["incumbent"]
    options = {"years": values["years"], "sample": rating.sample}
    game = rating_game(
        rating.model,
        incumbent,
        rating.yields,
        rating.coverage,
        **options,
        seed=1,
        progress=progress,
    )
    arguments = f"model, {incumbent!r}, {rating.yields_code}, {rating.coverage}"
    pieces: list[Any] = [game]
    lines = [f"print({code.call('tsm.rating_game', arguments, **options, seed=1)})"]
    if values["scores"]:
        models = {label_of(incumbent): incumbent, rating.method: rating.model}
        pieces.append(score_yields(models, rating.yields, **options, progress=progress))
        scoring = code.call("tsm.score_yields", repr(models), rating.yields_code, **options)
        lines.append(f"print({scoring})")
    return StudyResult(pieces, lines)
