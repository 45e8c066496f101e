"""A jump model on a series: the mixture filter's likelihood, or the marginal one."""

import copy
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Floats
from ...checks import whole
from ...data import frames
from ...data.columns import ColumnReader
from ...data.ordering import in_time_order
from ...data.timeline import Sample
from ...errors import DataError, SpecificationError
from ...estimation.compiled import Compiled
from ...estimation.contract import Description, Forecasting, Likelihood, Part, SearchOptions
from ...estimation.forecast import Forecast
from ...estimation.parameters import Constraints
from ...estimation.shocks import Paths
from ...estimation.theory import ExtremumEstimator, LocationScaleTests, ShockDriven
from ...kernels.jumps import filter_criterion, marginal_criterion, marginal_terms, mixture_filter
from ...notices import Notice, unusable, warning
from ...remedies import USE_FILTER, Remedy, advice
from ...report.numbers import count
from ..common.laws import Normal
from ..common.series import OneSeries
from .forecast_mixture import ForecastMixture
from .process import JumpProcess
from .smoothing import smooth
from .starts import starts_for

if TYPE_CHECKING:
    from .spec import JumpModel

MAX_ROWS = 20_000
MAX_STEPS = 1000
#: The likelihood grows without limit as the noise vanishes, so its variance has this floor, as a
#: share of the variance of the changes.
NOISE_FLOOR = 1e-3


class JumpProblem(
    OneSeries, ExtremumEstimator, Likelihood, LocationScaleTests, ShockDriven, Forecasting
):
    """`y` is the sample, after the one earlier value that both likelihoods take as given."""

    mean_parameters = ("drift",)
    arma_parameters = ()
    superconsistent = ()
    earlier_parameters = 0.0
    concentrated = 0
    incomparable = ""
    heteroscedastic = False
    has_iid_shocks = False
    search = SearchOptions(warns_of_other_maxima=True)

    def __init__(self, model: "JumpModel", data: Any, sample: Sample | None) -> None:
        frame = frames.as_frame(data, model.y)
        skips_gaps = model.method == "filter"
        frame, self.timeline, self.notes, doubts = in_time_order(frame, skips_gaps=skips_gaps)
        name = frames.only_series(frame) if model.y is None else model.y
        self.model = model
        reader = ColumnReader()
        self.series = pd.Series(reader.series(frame, name, "y"), frame.index, name=name)
        low, high = self.timeline.rows(sample)
        reader.check(name, slice(max(low - 1, 0), high))
        known = np.flatnonzero(self.series.notna())
        known = known[(known >= low - 1) & (known < high)]
        if not 12 <= len(known) <= MAX_ROWS:
            raise DataError(
                f"A jump model takes from 12 to {MAX_ROWS:,} observations, and the sample has "
                f"{len(known):,}.",
                "sample",
            )
        self.first = int(known[0]) + 1
        self.stop = int(known[-1]) + 1
        self.rows = slice(self.first, self.stop)
        self.y = np.array(self.series.iloc[self.first - 1 : self.stop])
        self.observed = ~np.isnan(self.y[1:])
        self.index = self.timeline.labels_at(known[1:])
        self.doubts = (*doubts, *self.timeline.gap_notices(self.first - 1, self.stop))
        if not skips_gaps and not self.observed.all():
            gap = self.timeline.label(self.first + self.observed.argmin())
            raise DataError(
                advice(
                    f"{name!r} is missing at {gap}. ",
                    USE_FILTER,
                    ", which skips missing values, or choose a sample without them.",
                ),
                "sample",
            )
        poisson = model.jumps == "poisson"
        if model.method == "marginal":
            self.incomparable = (
                "The marginal likelihood treats the changes as independent, which they are not, "
                "so tests and criteria that compare it with another likelihood are not valid."
            )
        self.settings = np.array([poisson, model.max_jumps or 0, 2.0 - model.as_published])
        self._take(self.y)

    def _take(self, y: Floats) -> None:
        known = y[~np.isnan(y)]
        self.y = y
        self.changes = known[1:] - known[:-1]
        variance = float(self.changes.var())
        if not math.sqrt(variance) > 1e-14 * np.abs(known).max():
            raise DataError(
                f"{self.series.name!r} changes by a constant, so there is nothing to model.", "y"
            )
        self.parameters = self.model._parameters(NOISE_FLOOR * variance, math.sqrt(variance))
        if self.model.method == "filter":
            self.likelihood = Compiled(filter_criterion, self.settings, y[None])
        else:
            self.likelihood = Compiled(marginal_criterion, self.settings, self.changes[None])

    def with_values(self, values: Floats) -> "JumpProblem":
        """This problem with other values after the first, missing where these are."""
        other = copy.copy(self)
        other._take(np.append(self.y[0], np.where(self.observed, values, np.nan)))
        return other

    def refusal(self, part: Part) -> str:
        if self.model.method == "filter":
            return ""
        return advice(
            "This method treats the changes as independent, which they are not, so the test is "
            "not valid. ",
            USE_FILTER,
            ".",
        )

    def signal(self, theta: Floats) -> Floats:
        return self.fitted_changes(theta)

    def explanatory(self) -> dict[str, Floats]:
        return {}

    def carried(self, wider: Self, theta: Floats) -> Self:
        return wider

    def process(self, theta: Floats) -> JumpProcess:
        return JumpProcess(self.model.jumps == "poisson", *theta.tolist())

    def starts(self) -> Iterator[Floats]:
        return (start[: len(self.parameters)] for start in starts_for(self.changes))

    def canonical(self, theta: Floats, constraints: Constraints) -> Floats:
        """Bernoulli jumps of one size equal opposite jumps at the other dates. Take the rarer."""
        _, mean, _, variance, rate = theta[:5]
        if self.model.jumps == "poisson" or variance > 1e-12 * mean**2 or rate <= 0.5:
            return theta
        twin = theta.copy()
        twin[[0, 1, 4]] = theta[0] + mean * (1 + theta[5:].sum()), -mean, 1 - rate
        allowed = all(twin[i] == value for i, value in constraints.fixed.items())
        allowed = allowed and np.array_equal(constraints.clip(twin), twin)
        same = allowed and abs(self.objective(twin)[0] - self.objective(theta)[0]) < 1e-6
        return twin if same else theta

    def _filter(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """The stack of terms, the final state, and the moments of μ + ρJ before each period."""
        process = self.process(theta)
        n = len(self.y)
        weights = process.weights()
        out = np.empty((7, n))
        ahead = np.zeros((2, n))
        state = np.zeros((weights.shape[1], 3, 7))
        mixture_filter(process.theta, weights, self.y, state, ahead, out)
        return out, state[:, :, 0], ahead

    def term_stack(self, theta: Floats) -> Floats:
        if self.model.method == "filter":
            return self._filter(theta)[0][: 1 + len(theta), 1:][:, self.observed]
        out = np.empty((7, len(self.changes)))
        marginal_terms(theta, self.settings, self.changes, out)
        return out[: 1 + len(theta)]

    def compiled(self) -> Compiled | None:
        return self.likelihood

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        return self.likelihood(theta)

    def terms(self, theta: Floats) -> Floats:
        return self.term_stack(theta)[0]

    def scores(self, theta: Floats) -> Floats:
        return self.term_stack(theta)[1:]

    def paths(self, theta: Floats) -> Paths:
        process = self.process(theta)
        actual = self.y[1:][self.observed]
        if self.model.method != "filter":
            variance = np.full(len(actual), process.change_variance)
            return Paths(actual, self.changes - process.change_mean, variance)
        mean, variance = self._filter(theta)[2][:, 1:][:, self.observed]
        residuals = actual - mean - process.drift - process.step_mean
        return Paths(actual, residuals, variance + process.step_variance + process.noise_var)

    def smoothed(self, theta: Floats) -> tuple[Floats, Floats]:
        level, chance = smooth(self.process(theta), self.y)
        return level[1:][self.observed], chance[1:][self.observed]

    def history(self) -> pd.Series:
        history = self.series.copy()
        history.iloc[self.first - 1 : self.stop] = self.y
        return history

    def change_cdf(self, theta: Floats, x: Floats, rng: np.random.Generator, series: int) -> Floats:
        weights, means, sds = self.process(theta).changes()
        return special.ndtr((x[:, None] - means) / sds) @ weights

    def law(self, theta: Floats) -> Normal:
        """Only a yardstick for the residuals, whose own law is a mixture that varies by date."""
        return Normal()

    def probabilities(self, theta: Floats) -> Floats:
        raise SpecificationError("For a jump model, use tsm.calibration_test.", "fit")

    def draw(self, theta: Floats, rng: np.random.Generator, length: int) -> Floats:
        return self.process(theta).draw(rng, length + 1)

    def pool(self, theta: Floats) -> Floats:
        raise SpecificationError(
            "The residuals mix noise and jumps, so they cannot stand for either. Draw the shocks "
            "from the model, or give the noise another law.",
            "shocks",
        )

    def simulate(self, theta: Floats, shocks: Floats) -> pd.Series:
        path = self.process(theta).path(self.y[0], shocks)
        return pd.Series(
            path, self.timeline.labels_from(self.first, len(path)), name=self.series.name
        )

    def forecast(self, theta: Floats, steps: int, future: Any) -> Forecast:
        if future is not None:
            raise DataError("The model has no regressors, so it takes no future values.", "future")
        process = self.process(theta)
        steps = whole(steps, "steps", 1, MAX_STEPS)
        mixture = ForecastMixture(process, self._filter(theta)[1], steps)
        shock = np.full(steps, process.step_variance + process.noise_var)
        history = self.timeline.on_axis(self.series)
        before = history.iloc[: self.stop]
        after = history.iloc[self.stop :][:steps]
        dates = self.timeline.dates_from(self.stop, steps)
        return Forecast(
            dates, mixture.mean, mixture.se, shock, mixture, before, after, _errors=mixture
        )

    def describe(self, theta: Floats) -> Description:
        model = self.model
        process = self.process(theta)
        notes = list(self.notes)
        notes.append(f"Jumps make {process.permanent_share:.0%} of the variance of the changes.")
        if skipped := int((~self.observed).sum()):
            notes.append(f"The likelihood skips {count(skipped, 'missing observation')}.")
        method = "maximum likelihood by the mixture Kalman filter"
        if model.method == "marginal":
            method = "marginal maximum likelihood" + (
                ", as published" if model.as_published else ""
            )
            notes.append(
                "The marginal likelihood treats the changes as independent, which they are not: "
                "use HAC or bootstrap standard errors, and compare its criteria with no other's."
            )
        if model.method != "filter":
            notes.append(
                "Below some thousands of observations these standard errors are often too small."
            )
        step = "drift + J" + (" + carryover J(-1)" if model.carryover else "")
        return Description(
            f"{model.jumps.title()} jump model of {self.series.name}",
            (
                f"{self.series.name} = level + noise; level = level(-1) + {step}",
                "noise_var; J sums jump_rate jumps a period, each N(jump_mean, jump_var)",
            ),
            method,
            "conditions on 1 earlier observation",
            notes,
        )

    def _has_collapsed(self, theta: Floats) -> bool:
        """Whether the noise has shrunk to its floor around changes that repeat exactly."""
        drift, _, noise = theta[:3]
        if "noise_var" in self.model.fixed or noise > self.parameters[2].lower * (1 + 1e-6):
            return False
        apart = np.abs(self.changes - drift) / math.sqrt(2 * noise)
        exact = (apart < 0.1).sum()
        near = (apart < 3).sum()
        return bool(exact >= max(5, 0.1 * len(apart)) and exact > 0.5 * near)

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        yield from self.doubts
        if self._has_collapsed(theta):
            yield unusable(
                "collapsed",
                "The noise has collapsed onto changes that repeat exactly, where the likelihood "
                "has no limit, so its floor decides the fit. Use a lower frequency, or fix "
                "noise_var at the variance of the data's rounding.",
            )
        process = self.process(theta)
        n = len(self.changes)
        if "jump_rate" not in self.model.fixed and process.jump_rate * n < 3:
            yield warning(
                "few_jumps",
                f"The fit expects {process.jump_rate * n:.1f} jumps in the whole sample, so their "
                "rate and size are weakly identified, and their standard errors mislead.",
            )
        if "jump_rate" not in self.model.fixed and process.jump_rate > 2:
            yield warning(
                "many_jumps",
                "With over two jumps a period the level is nearly a Gaussian random walk, so their "
                "rate and size are weakly identified.",
            )
        loose = self.model.carryover and "carryover" not in self.model.fixed
        if loose and self.model.method != "filter" and abs(process.carryover) < 0.05:
            yield warning(
                "weak_carryover",
                advice(
                    "Near zero, the marginal likelihood cannot tell carryover from drift, so its "
                    "estimate and standard error mislead. ",
                    USE_FILTER,
                    ".",
                ),
            )
        correlation = np.corrcoef(self.changes[1:], self.changes[:-1])[0, 1]
        highest = 0.5 if self.model.carryover else 0.0
        if correlation > highest + 1.645 / math.sqrt(n):
            remedy = "Try an ARIMA model."
            if not highest:
                remedy = advice(Remedy("carryover", "Try carryover=True"), ".")
            yield warning(
                "autocorrelated_changes",
                advice(
                    f"The changes have an autocorrelation of {correlation:.2f}, and this model "
                    f"cannot give more than {highest:g}. ",
                    remedy,
                ),
            )
