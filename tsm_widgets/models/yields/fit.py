"""What a fitted yield model says of any year, and the price of insuring it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...checks import listing, whole
from ...data.log import doubt
from ...errors import SpecificationError, TsmError
from ...estimation.covariance import Covariance
from ...estimation.fit import Fit, solution_of
from ...estimation.forecast import Forecast
from ...estimation.parameters import Inequality
from ...estimation.refitting import replica_of
from ...notices import Notice, note, texts, warning
from ...sampling.progress import Reporter
from ...sampling.runner import replicate
from .contracts import Contract, CropContract, Loadings, checked_payment, positive, usual_coverages
from .distributions import Distribution
from .intervals import RateInterval, rate_interval
from .maxima import about_other_maxima
from .problem import FAR, YieldProblem

if TYPE_CHECKING:
    from .spec import YieldModel


_REFITS = 199
#: A rate below this is doubted if the contract would have paid within so many years.
_NEGLIGIBLE = 1e-4
_MEMORY = 40


def unusable_words(notices: Iterable[Notice]) -> str:
    """Why nothing should be rated, or nothing if none of these notices is so grave."""
    reasons = texts(notices, "unusable")
    return " ".join(["This fit is unusable for rating.", *reasons]) if reasons else ""


def _warn_of(notices: list[Notice]) -> None:
    """In one warning, which starts by saying so if the fit is unusable."""
    sentences = [unusable_words(notices), *texts(notices, "warning")]
    if any(sentences):
        doubt(" ".join(sentences).strip())


class YieldFit(Fit):
    """`year` is by default the one after the sample.

    `contract` is `"shortfall"`, the paper's, which makes up the yield to its guarantee;
    `"area"`, Area Yield Protection; the band `"sco"` or `"eco"`; or a `CropContract`, which can
    insure revenue. The guarantee is a share of the year's mean yield, or of `expected` where that
    is given.

    A model with regressors takes their values in that year from `future`, as in
    `future={"rain": 9.5}`, or else from the data.

    A fit whose mean or spread is far from the recent yields is not `usable`, and its rates and
    distributions come with a warning that says so.
    """

    model: "YieldModel"
    _problem: YieldProblem

    def _at(self, years: Any, x: Floats | None = None) -> Distribution:
        return self._problem.distribution(self._theta, years, x)

    def _rated(self, year: int, future: Any) -> tuple[Distribution, list[Notice]]:
        """That year's distribution, and what stands against it."""
        problem = self._problem
        x = problem.regressors_for(year, future)
        yields = self._at(year, x)
        notices = self._about_year(year)
        if problem.regressors and x is not None:
            notices.extend(problem.regressors.about_range(x, problem.years))
        return yields, notices

    def _year(self, year: Any) -> int:
        first, last = (int(end) for end in self._problem.years[[0, -1]])
        if isinstance(year, pd.Period | pd.Timestamp):
            year = year.year
        elif isinstance(year, str) and year.isdecimal():
            year = int(year)
        return last + 1 if year is None else whole(year, "year", first - 100, last + 100)

    def _about_distance(self, year: int) -> Iterator[Notice]:
        first, last = (int(end) for end in self._problem.years[[0, -1]])
        if (gap := max(first - year, year - last)) > FAR:
            yield warning(
                "extrapolated",
                f"{year} is {gap} years outside the sample, {first} to {last}, so its distribution "
                "rests on the shape assumed for the trend.",
            )

    def _about_year(self, year: int) -> list[Notice]:
        """What stands against that year's distribution. A trend may go astray after the sample."""
        problem = self._problem
        notices = list(self._solution.defects)
        if self.usable and year > problem.years[-1] + 1:
            moments = problem.mean_and_sd(self._theta, year)
            notices.extend(problem.recent(self._theta).about_moments(year, *moments))
        notices.extend(self._about_distance(year))
        return notices

    def _about_contract(
        self, terms: Contract, year: int, yields: Distribution, expected: float
    ) -> Iterator[Notice]:
        yield from terms.about_sale(year)
        if (chance := yields.cdf(0.0)) > 0.005:
            text = f"In {year} the model gives a negative yield a chance of {chance:.1%}."
            yield warning("negative_yields", text)
        guarantee = terms.trigger * expected
        is_negligible = terms.rate(yields, expected) < _NEGLIGIBLE
        problem = self._problem
        if is_negligible and problem.is_beyond_the_record(yields, guarantee):
            yield warning(
                "no_loss_on_record",
                f"At {terms.words} the rate is 0 or nearly, because the record holds no loss that "
                "deep. That does not mean that there is no risk: try a longer sample or another "
                "method.",
            )
        elif year > problem.years[-1]:
            chance = float(yields.cdf(guarantee))
            words = terms.words
            if terms.harvest_price:  # the record has no prices, so only the yields can be checked
                words = f"{Contract(terms.trigger).words} of the yield alone"
            recent = problem.recent(self._theta)
            notices = list(recent.about_losses(words, yields.mean - guarantee, chance))
            if is_negligible and not notices:
                notices.extend(self._about_past_losses(terms, guarantee / yields.mean))
            yield from notices

    def _about_past_losses(self, terms: Contract, share: float) -> Iterator[Notice]:
        """For a negligible rate, on a contract that pays below this share of the mean."""
        problem = self._problem
        is_loss = problem.y < share * self._at(problem.years).mean
        years = problem.years[is_loss & (problem.years > problem.years[-1] - _MEMORY)]
        if len(years):
            listed = listing([f"{year:.0f}" for year in years[::-1]], quote=False, most=4)
            yield warning(
                "negligible_rate",
                f"At {terms.words} the rate is below {_NEGLIGIBLE:.2%}, yet the contract would "
                f"have paid in {listed}. The fit takes that risk to have all but gone.",
                years=tuple(years.astype(int).tolist()),
            )

    def distribution(self, year: int | None = None, *, future: Any = None) -> Distribution:
        """That year's yield.

        It has `pdf`, `logpdf`, `cdf`, `quantile`, `shortfall` and `simulate(size, seed=...)`, and
        its `mean`, `variance`, `skewness` and `kurtosis`.
        """
        yields, notices = self._rated(self._year(year), future)
        _warn_of(notices)
        return yields

    @property
    def trend(self) -> pd.Series:
        """The first stage's trend, where there is one; otherwise the mean, as in `fitted`."""
        return self._by_date(self._problem.trend(self._theta, self._problem.years), "trend")

    @property
    def moments(self) -> pd.DataFrame:
        """The `mean`, `variance`, `skewness` and `kurtosis` of each year in the sample."""
        return self._at(self._problem.years)._table(self._problem.index)

    def _terms(
        self, coverage: Any, year: Any, contract: Any, expected: Any, future: Any = None
    ) -> tuple[Contract, Distribution, float]:
        terms = Contract.of(coverage, contract)
        year = self._year(year)
        yields, notices = self._rated(year, future)
        expected = yields.mean if expected is None else positive(expected, "expected")
        _warn_of([*notices, *self._about_contract(terms, year, yields, expected)])
        return terms, yields, expected

    def rate(
        self,
        coverage: float = 0.75,
        year: int | None = None,
        *,
        contract: str | CropContract = "shortfall",
        expected: float | None = None,
        future: Any = None,
    ) -> float:
        """The fair premium as a fraction of the liability, with no loading."""
        terms, yields, expected = self._terms(coverage, year, contract, expected, future)
        return float(terms.rate(yields, expected))

    def loss_probability(
        self,
        coverage: float = 0.75,
        year: int | None = None,
        *,
        expected: float | None = None,
        future: Any = None,
    ) -> float:
        """The chance that the yield falls short of the guarantee."""
        terms, yields, expected = self._terms(coverage, year, "shortfall", expected, future)
        return float(terms.loss_probability(yields, expected))

    def expected_loss(
        self,
        coverage: float = 0.75,
        year: int | None = None,
        *,
        expected: float | None = None,
        future: Any = None,
    ) -> float:
        """The mean shortfall from the guarantee, in the yields' units."""
        terms, yields, expected = self._terms(coverage, year, "shortfall", expected, future)
        return float(terms.rate(yields, expected) * terms.coverage * expected)

    def premium(
        self,
        coverage: float = 0.75,
        year: int | None = None,
        *,
        price: float,
        contract: str | CropContract = "shortfall",
        protection: float = 1.0,
        expected: float | None = None,
        future: Any = None,
        loading: float = 0.0,
        fixed_loading: float = 0.0,
        subsidy: float = 0.0,
    ) -> float:
        """What the producer pays for an acre, at the projected `price` of a unit of yield.

        By default that is the fair premium. Otherwise the rate is multiplied by 1 + `loading`,
        `fixed_loading` is added to it, and the share `subsidy` of the total premium is taken off.
        """
        loadings = Loadings.checked(loading, fixed_loading, subsidy)
        terms, yields, expected = self._terms(coverage, year, contract, expected, future)
        liability = terms.liability(expected, price, protection)
        return float(loadings.figures(terms.rate(yields, expected), liability)["producer_premium"])

    def payment(
        self,
        actual: Any,
        coverage: float = 0.75,
        year: int | None = None,
        *,
        contract: str | CropContract = "shortfall",
        expected: float | None = None,
        future: Any = None,
        price: float | None = None,
        harvest_price: Any = None,
    ) -> Any:
        """The fraction of the liability that is paid if the yield turns out to be `actual`.

        A contract on revenue needs the projected `price` and the `harvest_price`. Where that raises
        the guarantee, the fraction can reach 2. Arrays of yields and harvest prices give an array.
        """
        terms, _, expected = self._terms(coverage, year, contract, expected, future)
        return checked_payment(terms, expected, actual, price, harvest_price)

    def schedule(
        self,
        year: int | None = None,
        coverages: Iterable[float] | None = None,
        *,
        price: float = 1.0,
        contract: str | CropContract = "shortfall",
        protection: float = 1.0,
        expected: float | None = None,
        future: Any = None,
        loading: float = 0.0,
        fixed_loading: float = 0.0,
        subsidy: float = 0.0,
    ) -> pd.DataFrame:
        """All of those, by coverage: 50% to 95%, or the levels at which the plan is sold.

        Its `rate` and `premium` are fair. With a loading or a subsidy, as in `premium`, it also has
        the `loaded_rate`, `total_premium`, `subsidy` and `producer_premium`.
        """
        loadings = Loadings.checked(loading, fixed_loading, subsidy)
        if coverages is None:
            coverages = usual_coverages(contract)
        if not isinstance(coverages, Iterable):
            raise SpecificationError("coverages is a list, such as [0.7, 0.9].", "coverages")
        year = self._year(year)
        yields, notices = self._rated(year, future)
        mean = yields.mean if expected is None else positive(expected, "expected")
        rows = {}
        remarks: dict[str, Notice] = {}
        for terms in (Contract.of(coverage, contract) for coverage in coverages):
            # Of each kind of remark, the last is kept: usually that on the highest coverage.
            for notice in self._about_contract(terms, year, yields, mean):
                remarks[notice.code] = notice
            row = terms.figures(yields, mean, price, protection)
            if any(loadings):
                row |= loadings.figures(row["rate"], row["liability"])
            rows[terms.coverage] = row
        _warn_of([*notices, *remarks.values()])
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("coverage")

    def rate_interval(
        self,
        coverage: float = 0.75,
        year: int | None = None,
        *,
        level: float = 0.95,
        contract: str | CropContract = "shortfall",
        expected: float | None = None,
        future: Any = None,
        replications: int = 199,
        seed: Any = None,
        executor: Any = None,
        progress: Reporter | None = None,
    ) -> RateInterval:
        """A bootstrap interval for `rate`, with `lower`, `upper`, `std_error` and `draws`.

        Each simulated history is estimated afresh: both stages, and from all the usual starts. A
        price's volatility and correlation are taken as known.
        """
        terms, _, mean = self._terms(coverage, year, contract, expected, future)
        options = {"seed": seed, "executor": executor, "progress": progress}
        given = None if expected is None else mean
        year = self._year(year)
        x = self._problem.regressors_for(year, future)
        interval = rate_interval(self, terms, year, given, level, replications, x, **options)
        return replace(interval, _defect=unusable_words(self._about_year(year)))

    def forecast(self, steps: int, *, future: Any = None) -> Forecast:
        """The `steps` years after the sample, up to 100."""
        year = int(self._problem.years[-1]) + whole(steps, "steps", 1, 100)
        forecast = super().forecast(steps, future=future)
        _warn_of(list(self._about_distance(year)))
        return forecast

    @property
    def _irregular_limits(self) -> list[Inequality]:
        """On a limit of the Beta's, the curvature says nothing of the estimates' spread."""
        return list(filter(self._problem.is_irregular_on, self._solution.asymptotic.binding_limits))

    def _refitted_estimates(self, rng: np.random.Generator) -> Floats:
        return solution_of(replica_of(self, rng)).theta

    @cached_property
    def _covariance(self) -> Covariance:
        asymptotic = self._solution.asymptotic
        if not self._irregular_limits:
            return asymptotic
        try:
            run = replicate(self._refitted_estimates, _REFITS, "Refitting", seed=0)
            draws = np.array(list(run.results.values()))
        except TsmError:
            return asymptotic._replace(matrix=asymptotic.matrix * np.nan, description="none")
        matrix = np.cov(draws.T)
        fixed = list(self._solution.constraints.fixed)
        matrix[fixed, :] = matrix[:, fixed] = 0.0
        words = f"bootstrap of {len(draws)} series with a fixed seed, since a limit binds"
        return asymptotic._replace(matrix=matrix, description=words, is_kvb=False)

    @property
    def _curvature_notices(self) -> list[Notice]:
        if self._irregular_limits:
            binding = self._solution.asymptotic.binding
            reason = "Without it the likelihood could grow for ever."
            if all("location" in each.weights for each in self._irregular_limits):
                reason = "It holds an end of the Beta's support."
            text = (
                f"A constraint binds: {listing(binding, quote=False, most=4)}. {reason} The "
                "standard errors come from a bootstrap."
            )
            return [note("constraint_binds", text, bounds=tuple(binding))]
        if any(notice.code == "gamma_limit" for notice in self._solution.family_notices):
            return []
        return super()._curvature_notices

    @property
    def _other_maximum(self) -> str:
        """None in general terms, since `_test_notices` judges other maxima by their rates."""
        return ""

    @property
    def _is_crowded(self) -> bool:
        """Less strict than for other models, since 20 to 30 years is an ordinary record."""
        return super()._is_crowded and self.nobs < max(3 * self._solution.size, 20)

    def _test_notices(self) -> Iterator[Notice]:
        if super()._is_crowded and not self._is_crowded:
            text = f"With only {self.nobs} years, the estimates and rates are rough."
            yield note("short_sample", text)
        yield from about_other_maxima(self._problem, self._solution.optimum)


def distribution_in(fit: YieldFit, years: Any) -> Distribution:
    """That year's distribution, with no warning raised."""
    return fit._at(years)


def notices_about_year(fit: YieldFit, year: int) -> list[Notice]:
    """What stands against that year's distribution."""
    return fit._about_year(year)


def checked_year(fit: YieldFit, year: Any) -> int:
    """The argument `year`, which is by default the one after the sample."""
    return fit._year(year)
