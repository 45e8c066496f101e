"""A book of policies in many counties, and the distribution of its total loss."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .... import checks
from ....arrays import Floats
from ....errors import DataError, SpecificationError
from ....report.charts import VERMILION, Chart, Layer
from ....report.numbers import count
from ....report.tables import Report, Reported, Table
from ..contracts import Contract, Loadings, positive
from ..county_table import Policy

#: A county's `tail_share` is of the worst one year in so many.
TAIL_YEARS = 20
#: A 1-in-N loss is given only if so many of the draws lie beyond it.
_FEWEST_BEYOND = 10
FEWEST_DRAWS = 100 * _FEWEST_BEYOND


def checked_acres(acres: Any) -> pd.Series:
    """By county, without those that have none."""
    if not isinstance(acres, Mapping | pd.Series):
        raise SpecificationError(
            "acres gives each county's acres, as a dict or a Series: {'Story': 5000}.", "acres"
        )
    checked: dict[str, float] = {}
    for county, value in acres.items():
        if str(county) in checked:
            raise SpecificationError(f"{county!r} is listed twice. Add up its acres.", "acres")
        checked[str(county)] = checks.finite(value, f"The acres of {county!r}", "acres")
        if value < 0:
            raise SpecificationError(f"The acres of {county!r} cannot be negative.", "acres")
    if not any(checked.values()):
        raise SpecificationError("The book has no acres.", "acres")
    series = pd.Series(checked, name="acres").rename_axis("county")
    return series[series > 0]


def _harvest_prices(
    terms: Contract, yields: Floats, weights: Floats, rng: np.random.Generator
) -> Floats | None:
    """One price a draw for the whole book, as a column of ratios to the projected price.

    It moves with the weighted mean of the counties' normal scores. That mean's s.d. is also its
    average correlation with them, so dividing by it gives the average county the contract's own.
    """
    price = terms.harvest_price
    if price is None:
        return None
    ranks = pd.DataFrame(yields).rank().to_numpy()
    scores = special.ndtri(ranks / (len(yields) + 1))
    mean_score = scores @ weights / weights.sum()
    spread = float(mean_score.std())
    if abs(price.correlation) >= spread:
        raise SpecificationError(
            f"These counties' yields differ too much for one price to have a correlation of "
            f"{price.correlation:g} with them all. It must be within ±{spread:.2f}.",
            "correlation",
        )
    with_the_book = price._replace(correlation=price.correlation / spread)
    return with_the_book.draw(mean_score / spread, rng)[:, None]


def _money(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 1000 else f"{amount:.3g}"


@dataclass(frozen=True, eq=False, repr=False)
class Book(Reported):
    """What a pooled fit's `book` returns. Its amounts are in the money of the `price`."""

    _policy: Policy
    _counties: pd.DataFrame
    _losses: Floats
    #: Reasons to distrust it, a sentence or two each.
    warnings: tuple[str, ...]

    @property
    def counties(self) -> pd.DataFrame:
        """Each county's `acres`, `liability`, fair `rate`, `expected_loss` and loaded `premium`.

        Its `share` is of the expected loss, and its `tail_share` of the worst 1 year in 20.
        """
        return self._counties.copy()

    @property
    def losses(self) -> pd.Series:
        """The total loss in each draw."""
        return pd.Series(self._losses, name="loss", copy=True).rename_axis("draw")

    @property
    def liability(self) -> float:
        """The total insured, at the projected price."""
        return float(self._counties["liability"].sum())

    @property
    def premium(self) -> float:
        """The total, with its loadings."""
        return float(self._counties["premium"].sum())

    @property
    def expected_loss(self) -> float:
        """The sum of the counties' fair premiums, which needs no simulation."""
        return float(self._counties["expected_loss"].sum())

    @property
    def loss_ratio(self) -> float:
        """The expected loss over the premium. With no loading it is 1."""
        return self.expected_loss / self.premium

    def loss(self, years: float = 100) -> float:
        """The total loss that is passed once in so many years."""
        most = len(self._losses) / _FEWEST_BEYOND
        if not 1 < checks.finite(years, "years", "years") <= most:
            raise SpecificationError(
                f"years must be above 1, and with {len(self._losses):,} draws at most {most:,.0f}.",
                "years",
            )
        return float(np.quantile(self._losses, 1 - 1 / years))

    def stop_loss(self, attachment: float, exhaustion: float | None = None) -> pd.Series:
        """The fair price of a layer between two loss ratios, such as 1.5 and 4.

        With no `exhaustion` it has no top. The result has the `price`, its `std_error` from the
        simulation, and the `probability` that the layer pays.
        """
        bottom = positive(attachment, "attachment") * self.premium
        top = np.inf if exhaustion is None else positive(exhaustion, "exhaustion") * self.premium
        if top <= bottom:
            raise SpecificationError("exhaustion must be above the attachment.", "exhaustion")
        payments = np.clip(self._losses, bottom, top) - bottom
        figures = {
            "price": payments.mean(),
            "std_error": payments.std(ddof=1) / np.sqrt(len(payments)),
            "probability": (payments > 0).mean(),
        }
        return pd.Series(figures, name="stop_loss")

    def summary(self) -> Report:
        """The totals, the bad years, and the counties by their share of those."""
        policy = self._policy
        counties = self._counties.sort_values("tail_share", ascending=False)

        def with_ratio(loss: float) -> str:
            return f"{_money(loss)}, a loss ratio of {loss / self.premium:.2f}"

        facts = (
            ("Contract", f"{policy.terms.words}, at a price of {policy.price:g}"),
            ("Acres", f"{counties['acres'].sum():,.0f} in {_counted(len(counties))}"),
            ("Liability", _money(self.liability)),
            ("Premium", _money(self.premium)),
            ("Expected loss", with_ratio(self.expected_loss)),
            ("1 year in 20", with_ratio(self.loss(20))),
            ("1 year in 100", with_ratio(self.loss(100))),
        )
        rows = tuple(
            (
                str(name),
                f"{row['acres']:,.0f}",
                _money(row["liability"]),
                f"{row['rate']:.2%}",
                _money(row["premium"]),
                f"{row['share']:.1%}",
                f"{row['tail_share']:.1%}",
            )
            for name, row in counties.iterrows()
        )
        shares = ("Share of loss", f"In the worst 1 in {TAIL_YEARS}")
        table = Table(rows, ("County", "Acres", "Liability", "Fair rate", "Premium", *shares))
        note = (
            f"From {count(len(self._losses), 'draw')}. Counties fail together as they did in the "
            "years on record, so the 1-in-100 loss rests on the worst one or two of those. Each "
            "acre is paid on its county's yield; a farm's own varies more."
        )
        return Report(f"A book for {policy.year}", facts, (table,), self.warnings, (note,))


def _counted(counties: int) -> str:
    return "1 county" if counties == 1 else f"{counties:,} counties"


def losses_chart(book: Book) -> Chart:
    years = np.arange(2.0, 101.0)
    ratios = np.quantile(book._losses, 1 - 1 / years) / book.premium
    curve = Layer("line", pd.Index(years), ratios, "loss ratio")
    even = Layer("dashes", pd.Index(years[[0, -1]]), np.ones(2), "the premium", VERMILION)
    return Chart("The loss that is passed once in so many years", (curve, even), "Years")


def book_of(
    acres: pd.Series,
    rates: pd.DataFrame,
    yields: pd.DataFrame,
    policy: Policy,
    loadings: Loadings,
    warnings: tuple[str, ...],
    rng: np.random.Generator,
) -> Book:
    """`rates` has a row, and `yields` a column of draws, for each county of `acres`."""
    for county, reason in rates.loc[rates["status"] != "rated", "error"].items():
        raise DataError(f"{county!r} cannot be rated, so take it out. {reason}", "acres")
    terms = policy.terms
    expected = rates["expected_yield"].to_numpy()
    liability = acres * terms.liability(1.0, policy.price, policy.protection) * expected
    draws = yields.to_numpy()
    prices = _harvest_prices(terms, draws, liability.to_numpy(), rng)
    payments = terms.payment(draws, expected, prices) * liability.to_numpy()
    losses = payments.sum(axis=1)
    in_the_tail = payments[np.argsort(losses)[-len(losses) // TAIL_YEARS :]].sum(axis=0)
    expected_loss = rates["rate"] * liability
    counties = pd.DataFrame(
        {
            "acres": acres,
            "liability": liability,
            "rate": rates["rate"],
            "expected_loss": expected_loss,
            "premium": loadings.figures(rates["rate"], liability)["total_premium"],
            "share": expected_loss / expected_loss.sum(),
            "tail_share": in_the_tail / (in_the_tail.sum() or np.nan),
        }
    )
    if doubtful := list(rates.index[rates["codes"] != ""]):
        names = checks.listing(doubtful, quote=False, most=4)
        warnings += (f"There are doubts about {names}. {rates['warnings'][doubtful[0]]}",)
    return Book(policy, counties, losses, warnings)
