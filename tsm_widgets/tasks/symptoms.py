"""What a fit's checks and residuals show, for choosing what to try next."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..data import frames
from ..data.derived.texts import columns_named
from ..estimation.fit import Fit, problem_of, solution_of
from ..estimation.long_run import HAC
from ..estimation.measures import shape
from ..estimation.verdict import Verdict
from ..models.common.tested import TestedFit
from .observed import is_named_as_a_log
from .patterns import (
    SIGNIFICANCE,
    WEEKS_IN_A_YEAR,
    autocorrelation,
    differenced,
    less_seasonal_means,
    may_have_a_unit_root,
    present,
    seasonality,
    seasons_of,
    trend_direction,
)
from .trials import has_notice

_SHORT_LAGS = 4
#: In standard errors. One of four lags passes this by chance 5% of the time.
_CLEAR = 2.5
#: A smaller autocorrelation explains under 0.5% of the variance.
_NEGLIGIBLE = 0.07
#: By how much the log must raise the log-likelihood of the series' changes.
_GAIN_FROM_LOGS = 4.0


class Symptoms:
    def __init__(self, fit: Fit, verdicts: Sequence[Verdict]) -> None:
        self.fit = fit
        self.problem = problem_of(fit)
        self.solution = solution_of(fit)
        self.cov = self.solution.cov_kind
        self.period = self.problem.timeline.seasons
        self._failed = [test for each in verdicts if each.tone == "bad" for test in each.tests]
        self.has_any = bool(self._failed)
        self.is_autocorrelated = self.fails("Ljung-Box")
        self.is_clustered = self.fails("ARCH-LM")
        self.allows_for_autocorrelation = isinstance(self.cov, HAC) or self.cov == "kvb"

    def fails(self, name: str) -> bool:
        """Whether a bad verdict rests on the test of this name."""
        return any(test.name == name for test in self._failed)

    def rejects(self, *keys: str) -> bool:
        """Whether any of these tests of the fit's own family rejects."""
        tests = self.fit.tests if isinstance(self.fit, TestedFit) else {}
        return any(key in tests and tests[key].pvalue < SIGNIFICANCE for key in keys)

    def is_overdispersed(self) -> bool:
        if not isinstance(self.fit, TestedFit) or not self.rejects("overdispersion"):
            return False
        return self.fit.tests["overdispersion"].statistic > 0

    @cached_property
    def frame(self) -> pd.DataFrame:
        return frames.as_frame(self.solution.origin.data, self.problem.explained()[0])

    @property
    def columns(self) -> pd.Index:
        return self.frame.columns

    @cached_property
    def _rows(self) -> Ints:
        return self.problem.positions()

    @property
    def has_gaps(self) -> bool:
        return len(self._rows) < self._rows[-1] - self._rows[0] + 1

    @cached_property
    def _errors(self) -> Floats:
        return self.solution.tested(ordered=True)[0]

    @cached_property
    def _seasons(self) -> Ints:
        return seasons_of(self.problem.timeline, self._rows[-len(self._errors) :])

    @cached_property
    def _correlations(self) -> Floats:
        """Of the errors, from lag 1."""
        return np.array([autocorrelation(self._errors, lag + 1) for lag in range(2 * _SHORT_LAGS)])

    @cached_property
    def _partial_correlations(self) -> Floats:
        """By the Durbin-Levinson recursion."""
        correlations = self._correlations
        weights = np.empty(0)
        partial = []
        for order, correlation in enumerate(correlations):
            earlier = correlations[:order]
            last = (correlation - weights @ earlier[::-1]) / (1 - weights @ earlier)
            weights = np.append(weights - last * weights[::-1], last)
            partial.append(last)
        return np.array(partial)

    @property
    def _chance(self) -> float:
        """The standard error of an autocorrelation of white noise."""
        return 1 / np.sqrt(len(self._errors))

    def is_faint(self) -> bool:
        return not self.is_autocorrelated or np.abs(self._correlations).max() < 0.15

    def has_short_memory_left(self) -> bool:
        """Whether the first few lags show any of the autocorrelation."""
        return bool(self._are_clear().any())

    def _are_clear(self) -> Bools:
        """For each short lag: whether its partial autocorrelation is significant, and matters."""
        return np.abs(self._partial_correlations[:_SHORT_LAGS]) > max(
            _CLEAR * self._chance, _NEGLIGIBLE
        )

    def is_persistent(self) -> bool:
        return bool(abs(self._correlations[0]) > max(2 * self._chance, 0.2))

    def longest_short_lag(self) -> int:
        """The first lag with a clear partial autocorrelation, which an AR part has to reach."""
        return int(self._are_clear().argmax()) + 1

    def suits_ma(self) -> bool:
        """An MA term cuts the autocorrelations short, and an AR term the partial ones."""
        if self.longest_short_lag() > 1:
            return False
        later = self._correlations[1:_SHORT_LAGS]
        later_partial = self._partial_correlations[1:_SHORT_LAGS]
        return bool(later @ later < later_partial @ later_partial)

    @cached_property
    def _adjusted_errors(self) -> Floats:
        if self.is_seasonal():
            return less_seasonal_means(self._errors, self._seasons)
        return self._errors

    def errors_trend(self) -> bool:
        return trend_direction(self._adjusted_errors) != 0

    def errors_wander(self) -> bool:
        return _wanders(self._adjusted_errors)

    def series_wanders(self) -> bool:
        return _wanders(self.solution.paths.actual)

    @cached_property
    def _is_seasonal(self) -> bool:
        return seasonality(self._errors, self._seasons, self.period).is_present

    def is_seasonal(self) -> bool:
        return self.period > 1 and self._is_seasonal

    @property
    def seasonal_term(self) -> str | None:
        timeline = self.problem.timeline
        if timeline.frequency == "weekly":
            return f"fourier({WEEKS_IN_A_YEAR}, 3)"
        return None if timeline.season_of_each_row() is None else "seasons()"

    def seasons_change(self) -> bool:
        """Whether a fixed pattern would leave each error like the one a cycle earlier."""
        left = less_seasonal_means(differenced(self._errors), self._seasons[1:])
        return autocorrelation(left, self.period) > 1.5 * self._chance

    def seasonal_autocorrelation(self, has_dummies: bool) -> float:
        """That at the seasonal lag if it stands out, and otherwise 0."""
        correlation = autocorrelation(self._errors, self.period)
        if has_dummies:  # each season's errors sum to zero, which biases it down
            correlation += self.period / len(self._errors)
        is_clear = abs(correlation) > max(_CLEAR * self._chance, 0.7 * abs(self._correlations[0]))
        return correlation if is_clear else 0.0

    def is_asymmetric(self) -> bool:
        """Whether the signs of recent shocks predict the size of the next, by a robust t ratio."""
        shocks = self._errors
        recent = np.convolve(shocks, 0.85 ** np.arange(20))[: len(shocks) - 1]
        sizes = np.abs(shocks[1:])
        products = (recent - recent.mean()) * (sizes - sizes.mean())
        return bool(abs(products.sum()) > 3 * np.sqrt(products @ products))

    def shape(self) -> tuple[float, float]:
        """The skewness and kurtosis of the standardised errors, of all equations together."""
        skewness, kurtosis, _ = shape(present(np.ravel(self.solution.paths.standardised)))
        return skewness, kurtosis

    def has_own_lags(self, regressors: Sequence[str]) -> bool:
        own = {*columns_named(self.problem.explained()[0], self.columns)}
        return any(own & {*columns_named(text, self.columns)} for text in regressors)

    def vary_within_units(self, regressors: Sequence[str]) -> bool:
        columns = self.problem.columns()
        units = self.problem.history().index.codes[0]
        is_same_unit = np.diff(units) == 0
        groups = self.problem.derived.groups
        names = [name for text in regressors for name in groups.get(text, (text,))]
        changes = (np.diff(columns[name])[is_same_unit] for name in names if name in columns)
        return all(present(each).any() for each in changes)

    def suits_logs(self) -> bool:
        """Whether the series is likelier in logs, by normal likelihoods with the Jacobian.

        They are those of its changes in a time series, and otherwise of the values themselves.
        """
        problem = self.problem
        is_a_column = isinstance(self.solution.origin.data, pd.DataFrame)
        if not is_a_column or problem.derived.transformations:
            return False
        name = problem.explained()[0]
        if name not in self.columns or is_named_as_a_log(name):
            return False
        history = problem.history().to_numpy()
        if not np.nanmin(history) > 0:
            return False
        values = history[self._rows]
        scales = [values, np.log(values)]
        if problem.is_time_series:
            scales = [differenced(each) for each in scales]
            if self.period > 1 and len(values) > 3 * self.period:
                seasons = seasons_of(problem.timeline, self._rows[1:])
                scales = [less_seasonal_means(each, seasons) for each in scales]
        size = len(scales[0])
        gain = size * (np.log(scales[0].std() / scales[1].std()) - np.log(values).mean())
        return bool(gain > _GAIN_FROM_LOGS)


def may_be_spurious(fit: Fit) -> bool:
    """Whether a regression's errors wander. Its own warning also needs a high R²."""
    if has_notice(fit, "spurious_regression", "no_cointegration"):
        return True
    if not problem_of(fit).is_time_series:
        return False
    errors = solution_of(fit).paths.residuals
    return autocorrelation(errors, 1) > 0.8 and _wanders(errors)


def _wanders(values: Floats) -> bool:
    return may_have_a_unit_root(values, min(_SHORT_LAGS, len(values) // 10))
