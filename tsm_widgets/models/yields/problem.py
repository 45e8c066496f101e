"""What all yield models share: years that are independent, each with its own distribution."""

import copy
import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Floats
from ...checks import listing
from ...data.timeline import Timeline
from ...errors import DataError, EstimationError
from ...estimation.collinearity import check_rank
from ...estimation.contract import Description, Forecasting, Likelihood, Part, SearchOptions
from ...estimation.contract.residuals import Remedies
from ...estimation.forecast import Forecast
from ...estimation.forecast_errors import IndependentErrors
from ...estimation.local_search import LocalOptimum
from ...estimation.parameters import Inequality
from ...estimation.shocks import Paths
from ...estimation.solution import Solution
from ...estimation.theory import ExtremumEstimator, LocationScaleTests, ShockDriven
from ...notices import Notice, warning
from ...remedies import Remedy, advice
from ...report.numbers import count
from ..common.laws import Normal
from ..common.series import OneSeries
from .distributions import Distribution
from .recent import AVERAGED, DOUBTFUL, UNUSABLE, Limits, RecentRecord
from .record import FEWEST_YEARS, MOST_YEARS, Record, by_year

if TYPE_CHECKING:
    from .spec import YieldModel

#: Further than this many years from the sample, a distribution is mostly the trend's guess.
FAR = 5
#: The data hardly choose between maxima whose log-likelihoods are within this.
CLOSE = 2.0
AT_GAMMA = (
    "β and the scale have run off together, to the limit where a Beta is a gamma distribution. "
    "Only their ratio means anything."
)
_NO_REGRESSORS = "The model has no regressors, so it takes no future values."


class _Spread(NamedTuple):
    years: Distribution
    name: str = "the fitted distribution's"

    def quantile(self, probability: float) -> Any:
        return (self.years.quantile(probability) - self.years.mean) / np.sqrt(self.years.variance)


class YieldProblem(OneSeries, LocationScaleTests, ShockDriven, Forecasting):
    arma_parameters = ()
    superconsistent = ()
    earlier_parameters = 0.0
    concentrated = 0
    heteroscedastic = True
    has_iid_shocks = False
    _last_moments: tuple[object, tuple[float, float]] = None, (math.nan, math.nan)
    moving_origin = "The parameters are those of each window's last year, so they follow the trend."

    def __init__(self, model: "YieldModel", record: Record) -> None:
        self.model = model
        self.record = record
        self.years = record.years
        self.y = record.y
        self.name = str(record.history.name)
        self.timeline = Timeline.of(record.history.index)
        self.regressors = record.regressors
        self.regressor_names = record.regressors.names if record.regressors else []
        fewest = max(FEWEST_YEARS, 2 * (model._size + len(self.regressor_names)))
        counted = "yields and regressors" if self.regressors else "yields"
        if not fewest <= len(self.y) <= MOST_YEARS:
            raise DataError(
                f"{self.name!r} has {count(len(self.y), 'year')} of {counted} in the sample, and "
                f"this model takes from {fewest} to {MOST_YEARS:,}.",
                "sample",
            )
        self.rows = slice(int(record.rows[0]), int(record.rows[-1]) + 1)
        #: The years that the parameters are of, even once they are `carried` to others.
        self._fitted = record
        #: The regressors' recent averages, at which a fit is checked against the record.
        self.usual_x: Floats | None = None
        if self.regressors:
            self.derived = self.regressors.derived
            self.future_terms = self.derived.needs(self.regressors.terms)
            self.usual_x = self.regressors.at(self.years[-AVERAGED:]).mean(axis=1)

    def remedies(self, cov: str) -> Remedies:
        by_topic = {
            "Autocorrelation": "Good and bad years come in runs, or the trend needs more freedom.",
            "Volatility clustering": "Try a spread that changes in another way, or a later start.",
            "Normality": "Under the right family they would be: try another.",
        }
        return Remedies(by_topic)

    @property
    def index(self) -> pd.Index:
        return self.record.history.index[self.record.rows]

    def refusal(self, part: Part) -> str:
        if part == "stability":
            return (
                "A yield model's parameters are trends, measured from the sample's last year, so "
                "tests of their constancy are not valid. Compare a trend with more freedom."
            )
        if self.model.method in ("two_stage", "rma"):
            return advice(
                "This test cannot allow for a trend that was estimated in an earlier stage. ",
                Remedy("time_varying", "Use method='time_varying'"),
                ".",
            )
        return ""

    def arranged(self, data: Any) -> pd.DataFrame:
        return by_year(data, self.name)[0]

    def columns(self) -> dict[Any, Floats]:
        others = self.regressors.variables.columns if self.regressors else {}
        return {**others, **super().columns()}

    def explanatory(self) -> dict[str, Floats]:
        values = self.regressors.at(self.years) if self.regressors else ()
        return {"year": self.years, **dict(zip(self.regressor_names, values, strict=True))}

    def check_regressors(self, curves: Floats) -> None:
        """Refuse regressors that repeat each other, or the trend's `curves`."""
        names = ["constant", *(f"trend term {j}" for j in range(1, len(curves)))]
        rows = np.vstack([curves, self.regressors_in(self.years, None)])
        check_rank(rows, [*names, *self.regressor_names], "x")

    def regressors_in(self, years: Any, x: Floats | None) -> Floats:
        """`x` if it is given, and otherwise the data's values, which are NaN where unknown."""
        assert self.regressors is not None
        return self.regressors.at(years) if x is None else x

    def regressors_for(self, year: int, future: Any) -> Floats | None:
        """Their values in a year that is rated, from the user's `future` or else the data."""
        if self.regressors:
            return self.regressors.in_year(year, self.years[-1], future)
        if future is not None:
            raise DataError(_NO_REGRESSORS, "future")
        return None

    def has_regressors_for(self, year: int) -> bool:
        """Whether that year can be rated with no `future`."""
        try:
            self.regressors_for(year, None)
        except DataError:
            return False
        return True

    def signal(self, theta: Floats) -> Floats:
        return self.fitted_values(theta)

    def carried(self, wider: Self, theta: Floats) -> Self:
        other = copy.copy(self)
        other.record = wider.record
        other.years = wider.years
        other.y = wider.y
        other.rows = wider.rows
        other.regressors = wider.regressors
        return other

    @cached_property
    def _recent(self) -> RecentRecord:
        return RecentRecord.of(self._fitted.years, self._fitted.y)

    def recent(self, theta: Floats) -> RecentRecord:
        """The last yields, less what the regressors added by differing from `usual_x`."""
        if self.usual_x is None:
            return self._recent
        years = self._fitted.years
        with np.errstate(all="ignore"):
            actual = self._distribution(theta, years).mean
            usual = self._distribution(theta, years, self.usual_x[:, None]).mean
            return RecentRecord.of(years, self._fitted.y - (actual - usual))

    def mean_and_sd(self, theta: Floats, year: float) -> tuple[float, float]:
        """At `usual_x`. The last answer is kept, since the search and the warnings repeat it."""
        question = theta.tobytes(), year
        asked, moments = self._last_moments
        if asked != question:
            with np.errstate(all="ignore"):
                distribution = self._distribution(theta, year, self.usual_x)
                moments = float(distribution.mean), math.sqrt(distribution.variance)
            self._last_moments = question, moments
        return moments

    def is_spurious(self, theta: Floats) -> bool:
        """Whether the next year's distribution is too far from the recent yields to rate with."""
        return self._strays(theta, UNUSABLE)

    def _strays(self, theta: Floats, limits: Limits) -> bool:
        recent = self.recent(theta)
        year = recent.last_year + 1
        return recent.strays(year, *self.mean_and_sd(theta, year), limits)

    def is_irregular_on(self, limit: Inequality) -> bool:
        """Whether the usual standard errors fail for estimates that sit on this limit."""
        return False

    def is_beyond_the_record(self, yields: Distribution, guarantee: float) -> bool:
        """Whether the distribution stops at the record's worst year, above this guarantee."""
        return bool(yields.quantile(0.0) >= guarantee)

    def check_scatter(self, errors: Floats, values: Floats) -> float:
        """The root mean square of `errors`, which are `values` less their trend."""
        spread = float(np.sqrt(errors @ errors / len(errors)))
        if not spread > 1e-9 * np.abs(values).max():
            raise DataError(
                f"{self.name!r} is constant or lies exactly on its trend, so it has no risk to "
                "model.",
                "y",
            )
        return spread

    @abstractmethod
    def _distribution(self, theta: Floats, years: Any, x: Floats | None = None) -> Distribution:
        """`x` has a row for each regressor, and stands in for the data's values."""

    @abstractmethod
    def about(self, theta: Floats) -> tuple[str, str, str]:
        """The mean, the variance and the method, in words."""

    def notes(self, theta: Floats) -> list[str]:
        return []

    @np.errstate(all="ignore")
    def distribution(self, theta: Floats, years: Any, x: Floats | None = None) -> Distribution:
        """For a year, or for each of an array of them."""
        if self.regressors and x is None:
            x = np.array([self.regressors_for(int(year), None) for year in np.ravel(years)]).T
            x = x.reshape(-1, *np.shape(years))
        yields = self._distribution(theta, years, x)
        mean = yields.mean
        variance = yields.variance
        sound = (mean > 0) & (variance > 0) & np.isfinite(mean + variance) & (yields._scale > 0)
        if not np.all(sound):
            raise EstimationError(
                f"In {np.ravel(years)[np.argmin(sound)]:.0f} the model has no positive, finite "
                "expected yield. Choose a year nearer the data, or another trend.",
                "year",
            )
        return yields

    def trend(self, theta: Floats, years: Any) -> Any:
        return self.distribution(theta, years).mean

    def probabilities(self, theta: Floats) -> Floats:
        return self._distribution(theta, self.years).cdf(self.y)

    def normal_scores(self, theta: Floats) -> Floats:
        """Dunn and Smyth's (1996) quantile residuals, which are normal if the model is right."""
        yields = self._distribution(theta, self.years)
        p = self.probabilities(theta)
        # An end of the support is often put on a yield, which does not make that an outlier.
        low, high = (np.isclose(yields.quantile(end), self.y, 1e-6, 0.0) for end in (0.0, 1.0))
        p = np.where(low, 0.5 / len(p), np.where(high, 1 - 0.5 / len(p), p))
        return special.ndtri(np.clip(p, 1e-300, 1 - 1e-16))

    def paths(self, theta: Floats) -> Paths:
        yields = self._distribution(theta, self.years)
        return Paths(self.y, self.y - yields.mean, yields.variance + np.zeros(len(self.y)))

    def history(self) -> pd.Series:
        history = self.record.history.copy()
        history.iloc[self.record.rows] = self.y
        return history

    def law(self, theta: Floats) -> Normal:
        """Only a yardstick for the residuals, whose own law may vary by year."""
        return Normal()

    def draw(self, theta: Floats, rng: np.random.Generator, length: int) -> Floats:
        return rng.random(length)

    def simulate(self, theta: Floats, shocks: Floats) -> pd.Series:
        x = None
        if self.regressors:
            x = self.regressors.run(self.years[0], len(shocks), None, forecasting=False)
        years = self.years[0] + np.arange(len(shocks))
        values = self.distribution(theta, years, x).quantile(shocks)
        index = self.timeline.labels_from(self.rows.start, len(shocks))
        return pd.Series(values, index, name=self.name)

    def with_noise(self, draws: Floats, noise: Floats) -> Floats:
        """The shocks are normal scores."""
        return special.ndtr(noise[0]).clip(1e-12, 1 - 1e-12)

    def pool(self, theta: Floats) -> Floats:
        return self.normal_scores(theta)[None]

    def redrawn(
        self, theta: Floats, rng: np.random.Generator, noise: Floats | None = None
    ) -> Record:
        """The sample's years, with yields drawn from the model."""
        yields = self._distribution(theta, self.years)
        if noise is None:
            return self.record._replace(y=yields.simulate(len(self.y), seed=rng))
        chances = self.drawn(theta, rng, noise)[self.record.rows - self.rows.start]
        return self.record._replace(y=yields.quantile(chances))

    def forecast(self, theta: Floats, steps: int, future: Any) -> Forecast:
        x = None
        if self.regressors:
            x = self.regressors.run(self.years[-1] + 1, steps, future, forecasting=True)
        elif future is not None:
            raise DataError(_NO_REGRESSORS, "future")
        yields = self.distribution(theta, self.years[-1] + np.arange(1, steps + 1), x)
        history = self.record.history
        stop = self.rows.stop
        variance = yields.variance + np.zeros(steps)
        dates = self.timeline.dates_from(stop, steps)
        before = history.iloc[:stop]
        after = history.iloc[stop:][:steps]
        spread: Any = _Spread(yields)
        se = np.sqrt(variance)
        errors = IndependentErrors(spread.quantile, se)
        return Forecast(dates, yields.mean, se, variance, spread, before, after, _errors=errors)

    def describe(self, theta: Floats) -> Description:
        mean, variance, method = self.about(theta)
        notes = self.notes(theta)
        if skipped := self.rows.stop - self.rows.start - len(self.y):
            notes.append(f"The sample skips {count(skipped, 'missing year')}.")
        if self.regressors:
            notes.append(
                f"A year is used only if it has {listing(self.regressor_names)}. Distributions and "
                "rates take those as known, and so leave out the risk that they carry."
            )
        title = f"{self.model._title} model of {self.name}"
        return Description(title, (mean, variance), method, "none: years are independent", notes)

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        recent = self.recent(theta)
        year = recent.last_year + 1
        yield from recent.about_moments(year, *self.mean_and_sd(theta, year))
        gaps = np.diff(self.years)
        if gaps.max() > 2 * FAR:
            at = int(gaps.argmax())
            yield warning(
                "long_gap",
                f"There are no yields between {self.years[at]:.0f} and {self.years[at + 1]:.0f}, "
                "so a few years on one side may set the trend. Try a sample without the gap.",
            )


class YieldLikelihood(YieldProblem, ExtremumEstimator, Likelihood):
    """The yield models that are fitted by maximum likelihood."""

    incomparable = ""
    search = SearchOptions(warns_of_other_maxima=True, reports_ineligible=True)
    #: The maxima of a model that this one nests, or of this one unrestricted, as starts.
    adopted: Sequence[Floats] = ()

    def adopt(self, simpler: Solution) -> None:
        maxima = [simpler.theta, *(other.theta for other in simpler.optimum.other_maxima[:2])]
        for theta in maxima:
            values = dict(zip(simpler.names, theta, strict=True))
            start = np.array([values.get(each.name, 0.0) for each in self.parameters])
            self.adopted = [*self.adopted, start]

    def terms(self, theta: Floats) -> Floats:
        return self._distribution(theta, self.years).logpdf(self.y)

    def eligible(self, maxima: list[LocalOptimum]) -> list[LocalOptimum]:
        """The usable ones; and where the best of those is doubtful, any sound ones close to it.

        A Beta's mean is its scale times α / (α + β). When α and β have different trends, that
        product can rise and then fall, or bend through a few isolated years, while the variance
        shrinks exponentially. The likelihood often has such a maximum a little above a sound one.
        """
        highest = max(maxima, key=lambda each: each.value)
        if not self._strays(highest.theta, DOUBTFUL):
            return maxima
        usable = [each for each in maxima if each.converged and not self.is_spurious(each.theta)]
        usable = [each for each in usable if each is highest or not self._turns_down(each.theta)]
        if not usable:
            return maxima
        floor = max(each.value for each in usable) - CLOSE
        close = [each for each in usable if each.value >= floor]
        return [each for each in close if not self._strays(each.theta, DOUBTFUL)] or usable

    def _turns_down(self, theta: Floats) -> bool:
        """Whether the mean, which may suit the next year, then falls as the record does not."""
        recent = self.recent(theta)
        year = recent.last_year + 1
        first = self.mean_and_sd(theta, year)[0]
        later = self.mean_and_sd(theta, year + 10)[0]
        return later < (1 - DOUBTFUL.mean) * first + 10 * min(recent.slope, 0.0)

    def tested(self, theta: Floats, paths: Paths) -> tuple[Floats, str]:
        return self.normal_scores(theta), "the quantile residuals"
