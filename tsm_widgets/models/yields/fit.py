"""What a fitted yield model says of any year, and the price of insuring it."""

import contextlib
from collections.abc import Iterable
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...checks import listing, whole
from ...data.log import doubt
from ...errors import SpecificationError, TsmError
from ...estimation.covariance import Covariance
from ...estimation.fit import Fit
from ...estimation.forecast import Forecast
from ...notices import Notice, note
from ...sampling.progress import Reporter
from ...sampling.runner import replicate
from .contracts import AREA_COVERAGES, COVERAGES, Contract, positive
from .distributions import Distribution
from .intervals import RateInterval, rate_interval
from .problem import FAR, YieldProblem

_REFITS = 199


class YieldFit(Fit):
    """`year` is by default the one after the sample.

    `contract` is `"shortfall"`, the paper's, which makes up the yield to its guarantee; or
    `"area"`, Area Yield Protection. The guarantee is `coverage` times the year's mean yield, or
    times `expected` where that is given.
    """

    @property
    def _yields(self) -> YieldProblem:
        return cast(YieldProblem, self._problem)

    def _at(self, years: Any) -> Distribution:
        return self._yields.distribution(self._optimum.theta, years)

    @property
    def _tested(self) -> tuple[Floats, str]:
        if not self._problem.is_likelihood:  # its own ranks would look normal whatever the data
            return super()._tested
        return self._yields.normal_scores(self._optimum.theta), "the quantile residuals"

    def _year(self, year: Any) -> int:
        first, last = (int(end) for end in self._yields.years[[0, -1]])
        if isinstance(year, pd.Period | pd.Timestamp):
            year = year.year
        elif isinstance(year, str) and year.isdecimal():
            year = int(year)
        year = last + 1 if year is None else whole(year, "year", first - 100, last + 100)
        if (gap := max(first - year, year - last)) > FAR:
            doubt(
                f"{year} is {gap} years outside the sample, {first} to {last}, so its distribution "
                "rests on the shape assumed for the trend."
            )
        return year

    def distribution(self, year: int | None = None) -> Distribution:
        """That year's yield.

        It has `pdf`, `logpdf`, `cdf`, `quantile`, `shortfall` and `simulate(size, seed=...)`, and
        its `mean`, `variance`, `skewness` and `kurtosis`.
        """
        return self._at(self._year(year))

    @property
    def trend(self) -> pd.Series:
        """The first stage's trend, where there is one; otherwise the mean, as in `fitted`."""
        return self._by_date(self._yields.trend(self._optimum.theta, self._yields.years), "trend")

    @property
    def moments(self) -> pd.DataFrame:
        """The `mean`, `variance`, `skewness` and `kurtosis` of each year in the sample."""
        return self._at(self._yields.years)._table(self._problem.index)

    def _terms(
        self, coverage: Any, year: Any, contract: Any, expected: Any
    ) -> tuple[Contract, Distribution, float]:
        terms, year = Contract.checked(coverage, contract), self._year(year)
        yields = self._at(year)
        if terms.area and not 0.7 - 1e-9 <= terms.coverage <= 0.9 + 1e-9:
            doubt("Area Yield Protection is sold only at 70% to 90% coverage.")
        if (chance := yields.cdf(0.0)) > 0.005:
            doubt(f"In {year} the model gives a negative yield a chance of {chance:.1%}.")
        return terms, yields, yields.mean if expected is None else positive(expected, "expected")

    def rate(
        self,
        coverage: float = 0.75,
        year: int | None = None,
        *,
        contract: str = "shortfall",
        expected: float | None = None,
    ) -> float:
        """The fair premium as a fraction of the liability, in closed form, with no loading."""
        terms, yields, expected = self._terms(coverage, year, contract, expected)
        return float(terms.rate(yields, expected))

    def loss_probability(
        self, coverage: float = 0.75, year: int | None = None, *, expected: float | None = None
    ) -> float:
        """The chance that the yield falls short of the guarantee."""
        terms, yields, expected = self._terms(coverage, year, "shortfall", expected)
        return float(yields.cdf(terms.coverage * expected))

    def expected_loss(
        self, coverage: float = 0.75, year: int | None = None, *, expected: float | None = None
    ) -> float:
        """The mean shortfall from the guarantee, in the yields' units."""
        terms, yields, expected = self._terms(coverage, year, "shortfall", expected)
        return float(terms.rate(yields, expected) * terms.coverage * expected)

    def premium(
        self,
        coverage: float = 0.75,
        year: int | None = None,
        *,
        price: float,
        contract: str = "shortfall",
        protection: float = 1.0,
        expected: float | None = None,
    ) -> float:
        """The fair premium for an acre, at `price` for a unit of yield."""
        terms, yields, expected = self._terms(coverage, year, contract, expected)
        return float(terms.rate(yields, expected) * terms.liability(expected, price, protection))

    def payment(
        self,
        actual: float,
        coverage: float = 0.75,
        year: int | None = None,
        *,
        contract: str = "shortfall",
        expected: float | None = None,
    ) -> float:
        """The fraction of the liability that is paid if the yield turns out to be `actual`."""
        terms, _, expected = self._terms(coverage, year, contract, expected)
        return float(terms.payment(actual and positive(actual, "actual"), expected))

    def schedule(
        self,
        year: int | None = None,
        coverages: Iterable[float] | None = None,
        *,
        price: float = 1.0,
        contract: str = "shortfall",
        protection: float = 1.0,
        expected: float | None = None,
    ) -> pd.DataFrame:
        """All of those, by coverage: 50% to 95%, or for `"area"` the 70% to 90% that are sold."""
        if coverages is None:
            coverages = AREA_COVERAGES if contract == "area" else COVERAGES
        if not isinstance(coverages, Iterable):
            raise SpecificationError("coverages is a list, such as [0.7, 0.9].", "coverages")
        rows = {}
        for coverage in coverages:
            terms, yields, mean = self._terms(coverage, year, contract, expected)
            guarantee, rate = terms.coverage * mean, terms.rate(yields, mean)
            liability = terms.liability(mean, price, protection)
            rows[terms.coverage] = {
                "guarantee": guarantee,
                "loss_probability": yields.cdf(guarantee),
                "expected_loss": Contract(terms.coverage).rate(yields, mean) * guarantee,
                "rate": rate,
                "liability": liability,
                "premium": rate * liability,
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("coverage")

    def rate_interval(
        self,
        coverage: float = 0.75,
        year: int | None = None,
        *,
        level: float = 0.95,
        contract: str = "shortfall",
        expected: float | None = None,
        replications: int = 199,
        seed: Any = None,
        executor: Any = None,
        progress: Reporter | None = None,
    ) -> RateInterval:
        """A bootstrap interval for `rate`, with `lower`, `upper`, `std_error` and `draws`.

        Each simulated history is estimated afresh: both stages, and from all the usual starts.
        """
        terms, _, mean = self._terms(coverage, year, contract, expected)
        options = {"seed": seed, "executor": executor, "progress": progress}
        given = None if expected is None else mean
        return rate_interval(self, terms, self._year(year), given, level, replications, **options)

    def forecast(self, steps: int, *, future: Any = None) -> Forecast:
        """The `steps` years after the sample, up to 100."""
        self._year(int(self._yields.years[-1]) + whole(steps, "steps", 1, 100))
        return super().forecast(steps, future=future)

    @property
    def _is_irregular(self) -> bool:
        """On a limit of the Beta's, the curvature says nothing of the estimates' spread."""
        binding = self._asymptotic.binding
        return any(text.startswith(("β ≥", "beta ≥ 1", "alpha ≥ 1", "scale ≥")) for text in binding)

    def _refit(self, rng: np.random.Generator) -> Floats:
        return self._replica(rng)._optimum.theta

    @cached_property
    def _covariance(self) -> Covariance:
        found = self._asymptotic
        if not self._is_irregular:
            return found
        try:
            draws = np.array(
                [*replicate(self._refit, _REFITS, "Refitting", seed=0).results.values()]
            )
        except TsmError:
            return found._replace(matrix=found.matrix * np.nan, description="none")
        matrix, fixed = np.cov(draws.T), list(self._region.fixed)
        matrix[fixed, :] = matrix[:, fixed] = 0.0
        words = f"bootstrap of {len(draws)} series with a fixed seed, since a limit binds"
        return found._replace(matrix=matrix, description=words, is_kvb=False)

    @property
    def _curvature_notices(self) -> list[Notice]:
        if self._is_irregular:
            binding = self._asymptotic.binding
            text = (
                f"A constraint binds: {listing(binding, quote=False, most=4)}. Without it the "
                "likelihood could grow for ever. The standard errors come from a bootstrap."
            )
            return [note("constraint_binds", text, bounds=tuple(binding))]
        if any(notice.code == "gamma_limit" for notice in self._cautions):
            return []
        return super()._curvature_notices

    @property
    def _rivalry(self) -> str:
        words = super()._rivalry
        if words:
            year, contract = self._yields.years[-1] + 1, Contract(0.75)
            with contextlib.suppress(TsmError):
                rival = self._yields.distribution(self._optimum.rivals[0].theta, year)
                words += (
                    f" There the rate for {year:.0f} at 75% coverage is "
                    f"{contract.rate(rival):.3%}, against {contract.rate(self._at(year)):.3%} here."
                )
        return words
