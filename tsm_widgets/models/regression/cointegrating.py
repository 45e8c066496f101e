"""Fully modified and dynamic least squares (TSM §2.4).

Phillips and Hansen (1990); Saikkonen (1991); Stock and Watson (1993).
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats, Ints
from ...checks import listing
from ...data.terms import Term
from ...data.variables import Variables
from ...errors import DataError, SpecificationError
from ...estimation.collinearity import check_rank
from ...estimation.contract import Description, Part
from ...estimation.forecast import Forecast
from ...estimation.linalg import basis, least_squares, triangle
from ...estimation.long_run import HAC, long_run_sum, one_sided_sum
from ...estimation.shocks import Paths
from ...report.numbers import count
from ...sampling.resampling import Sieve
from ...stats.integration.series import long_run_variance
from ..common.filters import filtered
from ..common.rows import Regressors, ahead
from ..linear import dynamics
from ..linear.system import RegressionData
from .problem import RegressionProblem

if TYPE_CHECKING:
    from .spec import Regression

MOST_LAGS = 50
FEWEST = 15
_MOST_CELLS = 50_000_000


class CointegratingProblem(RegressionProblem):
    """Its residuals are the gaps from the long-run relation, which an autoregression carries on."""

    covariances = ("robust", "standard")
    hac_weighting = None

    def __init__(self, model: "Regression", variables: Variables) -> None:
        self.hac = model.long_run or HAC("bartlett", "newey_west")
        terms = variables.lists["x"]
        rows = variables.used
        derived = variables.derived
        if own := [t.name for t in terms if t.column == variables.name or derived.is_fed(t)]:
            raise SpecificationError(
                f"A long-run relation has no lags of its own series. Drop {listing(own)}.", "x"
            )
        # A regressor with only two values is a dummy.
        varied = [term for term in terms if len(np.unique(variables.values(term, rows))) > 2]
        #: The terms of the calendar that are no dummies, such as trends; and those that wander.
        self.curves = [term for term in varied if derived.follows_the_calendar(term)]
        self.walks = [term for term in varied if term not in self.curves]
        if not self.walks:
            raise SpecificationError(
                "Cointegration takes a regressor that is not a dummy or a trend.", "x"
            )
        self._check_length(len(rows), len(terms) + 2)
        super().__init__(model, variables)
        self.is_likelihood = False
        self.long_run = self.hac
        self.topics = ()

    def terms_by_parameter(self) -> dict[str, tuple[str, Term]]:
        """None, since these estimators are made for regressors that have unit roots."""
        return {}

    def refusal(self, part: Part) -> str:
        return (
            "A cointegrating regression has wandering regressors and lets its errors be "
            "autocorrelated, so this test is not valid. Test an error-correction model instead."
        )

    def pool(self, theta: Floats) -> Floats:
        """What the autoregression of the errors leaves, since a simulation puts that back."""
        left = self.paths(theta).residuals + self.offset(theta) - self._explained(theta)
        below, variance = _autoregression(left)
        return np.convolve(left, below)[None, : len(left)] / math.sqrt(variance)

    def _check_length(self, n: int, coefficients: int) -> None:
        if n < max(FEWEST, coefficients + 5):
            raise DataError(
                f"{count(n, 'observation')} are too few for this cointegrating regression. Use "
                "more data, or fewer regressors, leads and lags.",
                "sample",
            )

    def changes(self, lag: int, rows: Ints) -> Floats:
        now, before = (
            self.variables.matrix([Term(t.column, t.lag + lag + i) for t in self.walks], rows)
            for i in (0, 1)
        )
        return now - before

    def long_run_errors(self, theta: Floats) -> tuple[float, float]:
        """The variance that scales the standard covariance, and its bandwidth."""
        return long_run_variance(self.residuals(theta), self.hac)

    def classical(self, theta: Floats, basis: Floats) -> tuple[Floats, str]:
        variance, bandwidth = self.long_run_errors(theta)
        words = f"long-run variance, {self.hac._words(bandwidth)}"
        return self.curvature(theta, basis) * self.unit / variance, words

    def _corrections(self, theta: Floats) -> Floats:
        """The part of each gap that the regressors' changes explain."""
        x, y = self.levels(self.used)
        return y - theta @ x - self.residuals(theta)

    def offset(self, theta: Floats) -> float:
        return float(self._corrections(theta).mean())

    def paths(self, theta: Floats) -> Paths:
        x, y = self.levels(self.used)
        gaps = y - theta @ x - self.offset(theta)
        return Paths(y, gaps, np.full(len(y), gaps @ gaps / (len(y) - self.rank)))

    def _explained(self, theta: Floats) -> Floats:
        """The corrections that a simulation keeps, so that its regressors are endogenous too."""
        return self._corrections(theta)

    def errors(self, theta: Floats, shocks: Floats) -> Floats:
        explained = self._explained(theta)
        left = self.paths(theta).residuals + self.offset(theta) - explained
        kept = explained[: len(shocks)]
        below, variance = _autoregression(left)
        drawn = _carried_on(left[::-1], below, shocks * math.sqrt(variance))
        return drawn + np.pad(kept, (0, len(shocks) - len(kept)), "mean")

    def forecast(self, theta: Floats, steps: int, future: Any) -> Forecast:
        """From the end of the sample, though leads leave its last rows out of the regression."""
        x, y = self.levels(self.variables.used)
        stop = int(self.variables.used[-1]) + 1
        later = ahead(self.variables, self.drivers, stop, steps, future, forecasting=True)
        gaps = y - theta @ x - self.offset(theta)
        below, variance = _autoregression(gaps)
        expected = self.offset(theta) + _carried_on(gaps, below, np.zeros(steps))
        note = f"The gap from the long-run relation follows a fitted AR({len(below) - 1})."
        return dynamics.forecast(
            self.regressors,
            theta,
            self.variables,
            later,
            expected,
            variance,
            persistence=below,
            notes=(note,),
        )

    def describe(self, theta: Floats) -> Description:
        description = super().describe(theta)
        notes = [
            *description.notes,
            f"The residuals are the gaps from the long-run relation, less "
            f"{self.offset(theta):.4g}, which is the mean effect of the regressors' changes.",
        ]
        others = (term for term in self.regressors.terms if term not in self.walks)
        if dummies := [t.name for t in others if not self.derived.follows_the_calendar(t)]:
            notes.append(f"With only two values, {listing(dummies)} counts as deterministic.")
        title = f"Cointegrating regression of {self.variables.name}"
        return description._replace(
            title=title, presample="changes come from the data", notes=notes
        )


def _autoregression(values: Floats) -> tuple[Floats, float]:
    """Its polynomial, and the variance of its shocks."""
    sieve = Sieve.of(values)
    return np.append(1.0, -sieve.weights), float(sieve.shocks.var())


def _carried_on(past: Floats, below: Floats, shocks: Floats) -> Floats:
    """The autoregression that follows `past`."""
    start = past[len(past) - len(below) + 1 :]
    implied = np.convolve(start, below)[: len(start)] if len(start) else start
    return filtered([1.0], below, np.append(implied, shocks))[len(start) :]


class ModifiedProblem(CointegratingProblem):
    """OLS residuals give the corrections for endogeneity and autocorrelation."""

    has_dated_scores = False

    def __init__(self, model: "Regression", variables: Variables) -> None:
        super().__init__(model, variables)
        root, target, _ = self.system
        # Least squares solves R'R b = R'target. Taking s with R's = bias from the target therefore
        # takes the bias from X'y⁺.
        sizes = np.linalg.norm(root, axis=0).clip(1e-300)
        shift = least_squares(self.bias / sizes, root / sizes, sizes=1.0).coefficients
        self.system = self.system._replace(target=target - shift)

    def _table(self, rows: Ints) -> tuple[Ints, RegressionData]:
        """Phillips and Hansen's (1990) corrections, from w = (u, Δx).

        Ω is the long-run covariance matrix of w, and Λ is its one-sided part. With h = Ω₂₂⁻¹ Ω₂₁,

            y⁺ = y - h'Δx
            bias = n (Λ₂₁ - Λ₂₂ h)
            b = (X'X)⁻¹ (X'y⁺ - bias),

        and the long-run variance of the errors is Ω₁₁ - Ω₁₂ h.
        """
        x, y = self.levels(rows)
        span = basis(x)
        changes = self.changes(0, rows[1:])
        if self.model.trend or self.curves:  # the change in a regressor's own trend is its drift
            given = Regressors(self.model.intercept, self.model.trend, self.curves)
            trends = basis(given.matrix(self.variables, rows))
            changes -= np.diff(self.variables.matrix(self.walks, rows) @ trends.T @ trends)
        names = [term.name for term in self.walks]
        if not self.model.restrictions and not self.model.fixed:
            check_rank(x, self.names, "x")
        check_rank(changes, names, "x", "in their changes")
        sizes = np.linalg.norm(changes, axis=1)
        w = np.vstack([(y - span @ y @ span)[1:], changes / sizes[:, None]])
        both, self.bandwidth = long_run_sum(w, self.hac)
        one = one_sided_sum(w, self.hac)
        h = np.linalg.solve(both[1:, 1:], both[1:, 0])
        self.variance = float(both[0, 0] - both[0, 1:] @ h) / w.shape[1]
        if not self.variance > 0:
            raise DataError(
                "The long-run variance comes out as zero or less. Use a smaller bandwidth, or "
                "Bartlett's or Parzen's kernel.",
                "long_run",
            )
        self.bias = np.zeros(len(x))
        self.bias[[self.names.index(n) for n in names]] = sizes * (one[1:, 0] - one[1:, 1:] @ h)
        return rows[1:], RegressionData(self.names, x[:, 1:], y[1:] - h @ w[1:])

    def long_run_errors(self, theta: Floats) -> tuple[float, float]:
        return self.variance, self.bandwidth

    def _explained(self, theta: Floats) -> Floats:
        """Its own correction is right only in the long run, so this one is by recent changes."""
        n = len(self.used)
        gaps = self.paths(theta).residuals
        lags = range(min(int(n ** (1 / 3)), n // (8 * len(self.walks)), 12) + 1)
        changes = np.vstack([self.changes(lag, self.used) for lag in lags])
        span = basis(np.nan_to_num(changes - np.nanmean(changes, axis=1, keepdims=True)))
        return span @ gaps @ span + self.offset(theta)


class DynamicProblem(CointegratingProblem):
    """The changes' leads and lags are swept out, so only the long-run coefficients remain."""

    def _swept(self, leads: int, lags: int, rows: Ints) -> tuple[Ints, Floats]:
        """The rows that have these changes, and the changes from the furthest lead on."""
        size = (leads + lags + 1) * len(self.walks)
        if size * len(rows) > _MOST_CELLS:
            raise DataError(f"The leads and lags are past {_MOST_CELLS:,} values.", "lags")
        changes = np.vstack([self.changes(lag, rows) for lag in range(-leads, lags + 1)])
        known = ~np.isnan(changes).any(axis=0) & (rows + leads <= rows[-1])
        self._check_length(int(known.sum()), size + len(self.names))
        return rows[known], changes[:, known]

    def _candidates(self, rows: Ints) -> Iterator[tuple[float, int, int]]:
        model = self.model
        n = len(rows)
        k = len(self.walks)
        usual = min(math.ceil(12 * (n / 100) ** 0.25), max((n // (4 * k) - 1) // 2, 0), MOST_LAGS)
        self.most = usual if model.max_lags is None else model.max_lags
        leads, lags = (
            [given] if isinstance(given, int) else range(self.most + 1)
            for given in (model.leads, model.lags)
        )
        rows, changes = self._swept(leads[-1], lags[-1], rows)
        x, y = self.levels(rows)
        r = triangle(np.vstack([changes, x, y])).T
        n = len(rows)
        penalty = {"aic": 2, "bic": math.log(n), "hqc": 2 * math.log(math.log(n))}[self.criterion]
        for lead, lag in product(leads, lags):
            own = r[k * (leads[-1] - lead) : k * (leads[-1] + lag + 1)]
            left = triangle(np.vstack([own, r[len(changes) :]]))[-1, -1] ** 2
            yield n * math.log(max(left, 1e-300)) + penalty * len(own), lead, lag

    def _table(self, rows: Ints) -> tuple[Ints, RegressionData]:
        self.leads: int
        self.lags: int
        given: Any = self.model.leads, self.model.lags
        self.criterion = next((each for each in given if isinstance(each, str)), "bic")
        self.is_chosen = not all(isinstance(each, int) for each in given)
        self.leads, self.lags = min(self._candidates(rows))[1:] if self.is_chosen else given
        rows, changes = self._swept(self.leads, self.lags, rows)
        span = basis(changes)
        x, y = self.levels(rows)
        swept = x - x @ span.T @ span
        swept[np.linalg.norm(swept, axis=1) < 1e-9 * np.linalg.norm(x, axis=1)] = 0.0
        return rows, RegressionData(self.names, swept, y - span @ y @ span, absorbed=len(span))

    def method(self) -> str:
        how = f", by {self.criterion.upper()} from 0 to {self.most}" if self.is_chosen else ""
        changes = f"{count(self.leads, 'lead')} and {count(self.lags, 'lag')} of the changes"
        return f"{super().method()}, with {changes}{how}"
