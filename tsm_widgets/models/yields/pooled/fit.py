"""What a pooled model says of any county and year, and the price of insuring it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ....arrays import Bools, Floats
from ....checks import generator, suggestion, whole
from ....data.log import doubt
from ....errors import DataError, SpecificationError
from ....estimation.levels import interval_level
from ....notices import Notice, texts
from ....report.numbers import count, number
from ....report.tables import Report, Reported, Table
from ....sampling.progress import Reporter
from ....sampling.runner import replicate
from ..burn import burn_rate
from ..contracts import Contract, CropContract, Loadings, positive
from ..county_table import FURTHEST, CountyRow, Policy, beyond_reach, figures_of, table_of
from ..distributions import Distribution
from . import remarks
from .book import FEWEST_DRAWS, Book, book_of, checked_acres
from .estimates import PooledEstimates
from .joint import draw_yields
from .panel import CountyRecords

if TYPE_CHECKING:
    from .spec import PooledYields

#: The most yields that one call may draw, over all counties.
_MOST_DRAWN = 50_000_000
_SUMMARY_COVERAGES = (0.75, 0.9)


def _warn_of(notices: Iterable[Notice]) -> None:
    if sentences := texts(notices, "warning"):
        doubt(" ".join(sentences))


def _resampled_rates(
    estimates: PooledEstimates, terms: Contract, year: int, rng: np.random.Generator
) -> Floats:
    return terms.rate(estimates.resampled(rng).distribution(year))


@dataclass(frozen=True, eq=False, repr=False)
class PooledFit(Reported):
    """What `tsm.PooledYields().fit` returns.

    `year` is by default the one after the sample, and may be up to 20 years outside it. The
    distribution for a year in the sample is estimated from the years around it. `coverage`,
    `contract` and `expected` are as for a `YieldModel`.
    """

    model: "PooledYields"
    _counties: CountyRecords
    _estimates: PooledEstimates
    #: Years by counties: the yields that were taken for mistakes.
    _mistakes: Bools

    @property
    def counties(self) -> tuple[str, ...]:
        """Those that have a distribution, in the table's order."""
        return tuple(self._counties.records)

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        """Every remark on the whole fit. Those on one county are in `rates`."""
        return tuple(remarks.about_table(self._counties, self._estimates, self._mistakes))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Every reason to distrust the whole fit, a sentence or two each."""
        return texts(self.notices, "warning")

    def _column(self, county: Any) -> int:
        name = str(county)
        if name in self._counties.records:
            return self.counties.index(name)
        if name in self._counties.names:
            raise DataError(self._counties.why_absent(name), "county")
        raise SpecificationError(
            f"There is no county {name!r} in the table.{suggestion(name, self.counties)}", "county"
        )

    def _year(self, year: Any) -> int:
        first, last = (int(end) for end in self._estimates.panel.years[[0, -1]])
        if year is None:
            year = last + 1
        elif isinstance(year, pd.Period | pd.Timestamp):
            year = year.year
        elif isinstance(year, str) and year.isdecimal():
            year = int(year)
        return whole(year, "year", first - FURTHEST, last + FURTHEST)

    def _about(self, county: str, year: int, yields: Distribution) -> list[Notice]:
        record = self._counties.records[county]
        last_year = self._estimates.panel.years[-1]
        return [
            *remarks.about_county(record, year, yields.mean, last_year),
            *remarks.about_year(self._estimates, year),
        ]

    def _distributions(self, year: int) -> dict[str, Distribution]:
        trends, spreads = self._estimates.trend_and_spread(year)
        shape = self._estimates.shape
        return dict(zip(self.counties, map(shape.distribution, trends, spreads), strict=True))

    def distribution(self, county: str, year: int | None = None) -> Distribution:
        """That county's yield in that year.

        It has `pdf`, `logpdf`, `cdf`, `quantile`, `shortfall` and `simulate(size, seed=...)`, and
        its `mean`, `variance`, `skewness` and `kurtosis`.
        """
        column = self._column(county)
        year = self._year(year)
        yields = self._estimates.distribution(year, column)
        _warn_of(self._about(self.counties[column], year, yields))
        return yields

    def rate(
        self,
        county: str,
        coverage: float = 0.75,
        year: int | None = None,
        *,
        contract: str | CropContract = "shortfall",
        expected: float | None = None,
    ) -> float:
        """The fair premium as a fraction of the liability, with no loading."""
        terms = Contract.of(coverage, contract)
        expected = None if expected is None else positive(expected, "expected")
        yields = self.distribution(county, year)
        _warn_of(terms.about_sale(self._year(year)))
        return float(terms.rate(yields, expected))

    def neighbours(self, county: str) -> pd.Series:
        """The weight of each other county in what this one borrows, the greatest first."""
        column = self._column(county)
        index = pd.Index(self.counties, name="county")
        weights = pd.Series(self._estimates.neighbours[:, column], index, name="weight")
        return weights.drop(index[column]).sort_values(ascending=False)

    def _table(self, policy: Policy) -> pd.DataFrame:
        """As `rate_counties` gives it."""
        year = policy.year
        distributions = self._distributions(year)
        rows = []
        for name in self._counties.names:
            record = self._counties.records.get(name)
            if record is None:
                rows.append(CountyRow(status="failed", error=self._counties.why_absent(name)))
            elif reason := beyond_reach(record, year, self._estimates.panel.years):
                rows.append(CountyRow(status="too_far", error=reason))
            else:
                yields = distributions[name]
                notices = [*self._about(name, year, yields), *policy.terms.about_sale(year)]
                rows.append(CountyRow(figures_of(record, yields, policy), notices))
        return table_of(self._counties.names, rows, policy)

    def rates(
        self,
        coverage: float = 0.75,
        year: int | None = None,
        *,
        level: float = 0.95,
        contract: str | CropContract = "shortfall",
        price: float = 1.0,
        protection: float = 1.0,
        replications: int = 199,
        seed: Any = None,
        executor: Any = None,
        progress: Reporter | None = None,
    ) -> pd.DataFrame:
        """Every county's rate, with the `lower` and `upper` ends of a percentile interval.

        Each replication gives every year one random weight for all counties, since they share
        their weather, and estimates the trends, spreads and shape afresh. `burn_rate` is what
        the contract would have paid in the county's last 30 years, against a straight trend. The
        other columns are those of `tsm.rate_counties`, without the likelihood's.
        """
        policy = Policy(Contract.of(coverage, contract), self._year(year), price, protection)
        policy.terms.liability(1.0, price, protection)
        level = interval_level(level)
        task = partial(_resampled_rates, self._estimates, policy.terms, policy.year)
        options = {"seed": seed, "executor": executor, "progress": progress}
        run = replicate(task, replications, "Refitting", **options)
        for text in (*self.warnings, *run.warnings):
            doubt(text)
        draws = pd.DataFrame(list(run.results.values()), columns=list(self.counties))
        table = self._table(policy).drop(columns=["loglik", "aic"])
        is_rated = table["status"] == "rated"
        place = list(table.columns).index("rate") + 1
        for name, probability in (("upper", (1 + level) / 2), ("lower", (1 - level) / 2)):
            ends = draws.quantile(probability).reindex(table.index)
            table.insert(place, name, ends.where(is_rated))
        records = self._counties.records.items()
        burn = pd.Series({name: burn_rate(record, policy.terms) for name, record in records})
        table.insert(place + 2, "burn_rate", burn.reindex(table.index).where(is_rated))
        return table

    def book(
        self,
        acres: Mapping[str, float] | pd.Series,
        coverage: float = 0.75,
        year: int | None = None,
        *,
        price: float = 1.0,
        contract: str | CropContract = "shortfall",
        protection: float = 1.0,
        loading: float = 0.0,
        fixed_loading: float = 0.0,
        draws: int = 50_000,
        seed: Any = None,
    ) -> Book:
        """The total loss on so many `acres` in each county, with their dependence kept.

        The contract and loadings are as for a `YieldModel`'s `premium`.

        >>> yields = tsm.datasets.load("india_crops")[["rice_yield", "wheat_yield"]]
        >>> book = tsm.PooledYields().fit(yields).book({"rice_yield": 100}, 0.9, loading=0.25)
        >>> round(book.loss_ratio, 2)
        0.8
        """
        insured = checked_acres(acres)
        for county in insured.index:
            self._column(county)
        policy = Policy(Contract.of(coverage, contract), self._year(year), price, protection)
        loadings = Loadings.checked(loading, fixed_loading, 0.0)
        draws = whole(draws, "draws", FEWEST_DRAWS, _MOST_DRAWN // len(self.counties))
        rng = generator(seed)
        rates = self._table(policy).loc[insured.index]
        yields = joint_yields(self, draws, policy.year, seed=rng)[insured.index]
        return book_of(insured, rates, yields, policy, loadings, self.warnings, rng)

    def summary(self) -> Report:
        """Each county's expected yield and rates for the year after the sample."""
        years = self._estimates.panel.years
        year = self._year(None)
        low, high = (self._table(Policy(Contract(c), year)) for c in _SUMMARY_COVERAGES)
        rated = low[low["status"] == "rated"]
        rows = tuple(
            (
                str(name),
                f"{row['years']}",
                f"{row['last']}",
                number(row["expected_yield"], 4),
                number(row["sd"], 3),
                f"{row['rate']:.2%}",
                f"{high['rate'][name]:.2%}",
                row["codes"].replace(" ", ", ").replace("_", " "),
            )
            for name, row in rated.iterrows()
        )
        rates = (f"Rate at {coverage:.0%}" for coverage in _SUMMARY_COVERAGES)
        header = ("County", "Years", "Last", "Expected", "S.d.", *rates, "Remarks")
        yields = count(int(self._estimates.panel.observed.sum()), "yield")
        facts = (
            ("Sample", f"{years[0]:.0f} to {years[-1]:.0f}, {yields}"),
            ("Counties", f"{len(self.counties):,} pooled, {len(rated):,} rated for {year}"),
            ("Half-life", f"{self.model.half_life:g} years"),
        )
        notes = [
            "A rate is the fair premium, as a share of the guarantee, for making up the yield to "
            "that share of the expected one. It has no loading.",
            *texts(self.notices, "note"),
        ]
        if len(rated) < len(self.counties):
            notes.append("A county is not rated if its yields stop over ten years before the rest.")
        table = Table(rows, header, (0, len(header) - 1))
        return Report("Pooled yields", facts, (table,), self.warnings, tuple(notes))


def joint_yields(fit: PooledFit, size: int, year: Any = None, *, seed: Any = None) -> pd.DataFrame:
    """Draws by counties, with their dependence kept, and no warning raised.

    Each draw follows the ranks of one whole year's standardised errors. Each column has exactly
    that county's `distribution`, so a book's mean loss is the sum of its fair premiums.
    """
    size = whole(size, "size", 1, _MOST_DRAWN // len(fit.counties))
    draws = draw_yields(fit._estimates, fit._year(year), size, generator(seed))
    return pd.DataFrame(draws, columns=pd.Index(fit.counties, name="county")).rename_axis("draw")
