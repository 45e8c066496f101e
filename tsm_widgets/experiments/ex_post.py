"""One-step forecasts of the data after a sample, and tests of stability from them (TSM §9.4)."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..arrays import Floats
from ..errors import DataError, TsmError
from ..estimation import look_ahead
from ..estimation.contract import Diagnostics, Residuals
from ..estimation.fit import Fit, problem_of, revised, solution_of
from ..estimation.measures import shape
from ..estimation.refitting import rebound, refit_on_sample
from ..report.charts import BLUE, VERMILION, Chart, Multiples, band, line
from ..report.numbers import count, number
from ..report.tables import Report, Reported, Table
from ..stats.result import TestResult, chi_squared, f_ratio, table_of
from ..stats.stability.partial_sums import drift_doubts
from ..stats.stability.splits import (
    chow,
    coefficients,
    is_plain_least_squares,
    rows_before,
    sum_of_squares,
)
from ..stats.subject_fit import checked_fit, dependence

_SAME = "the model holds in the forecast period too"


@dataclass(frozen=True, eq=False, repr=False)
class ExPost(Reported):
    """What `tsm.ex_post` returns. `fit` is on the earlier data, and makes the forecasts."""

    fit: Fit
    #: The same estimates, carried on through the later data.
    _later: Fit

    @cached_property
    def _errors(self) -> tuple[Floats, Floats, Floats]:
        """At every date, with a column for each equation: errors, variances and whitened errors."""
        problem = problem_of(self._later).need(Residuals)
        theta = solution_of(self.fit).theta
        u, h = problem.residual_columns(theta)
        white = problem.whitening(theta)
        own = problem_of(self.fit).need(Residuals)
        if problem.has_sample_variance:
            h[:], white = own.residual_columns(theta)[1][-1], own.whitening(theta)[-1:]
        return u, h, (white @ u[:, :, None])[:, :, 0]

    @cached_property
    def _every_date(self) -> dict[str, pd.DataFrame]:
        """By series."""
        u, h, _ = self._errors
        problem = problem_of(self._later).need(Diagnostics)
        theta = solution_of(self.fit).theta
        if (impact := problem.impact(theta)) is not None:
            whitening = problem_of(self.fit).need(Residuals).whitening(theta)
            spread = impact @ np.linalg.inv(whitening[-1])
            h = np.tile(np.square(spread).sum(axis=1), (len(u), 1))
            u = u @ impact.T
        tables = {}
        known = 1.0 if problem.need(Residuals).has_fitted_values else np.nan
        for name, error, variance in zip(problem.explained(), u.T, h.T, strict=True):
            actual = problem.columns()[name][problem.positions()]
            columns = {"actual": actual, "forecast": known * (actual - error), "error": error}
            tables[name] = pd.DataFrame(columns | {"se": np.sqrt(variance)}, problem.index)
        return tables

    def _parts(self) -> dict[str, pd.DataFrame]:
        return {name: part.iloc[self.fit.nobs :].copy() for name, part in self._every_date.items()}

    @property
    def table(self) -> pd.DataFrame:
        """By date: `actual`, `forecast`, `error` and its `se`; in a system, under each series."""
        parts = self._parts()
        return pd.concat(parts, axis=1) if len(parts) > 1 else parts.popitem()[1]

    def _normal_scores(self) -> Floats | None:
        """The errors, made standard normal under the model where that can be done."""
        later = self._later
        z = self._errors[2]
        problem = problem_of(later).need(Residuals)
        if problem.has_sample_variance or (
            problem.has_iid_shocks and solution_of(later).law.name == "normal"
        ):
            return z
        with contextlib.suppress(TsmError):  # a system's, or a jump model's
            chances = problem.probabilities(solution_of(later).theta)
            return special.ndtri(chances.clip(1e-15, 1 - 1e-15))[:, None]
        return None

    def _forecast_tests(self, **about: Any) -> Iterator[tuple[str, TestResult]]:
        n = self.fit.nobs
        doubts = drift_doubts(self.fit)
        if (z := self._normal_scores()) is not None:
            is_odd = any(shape(each)[2] > special.chdtri(2, 0.01 / len(z.T)) for each in z[:n].T)
            own = list(doubts)
            if is_odd:
                own.append(
                    "Forecast test I needs the errors' distribution to be right, and it is not."
                )
            if 10 * len(z[n:]) > n:
                own.append(
                    "Forecast test I is for a short forecast period. Past a tenth of the sample it "
                    "rejects too often."
                )
            words = {"name": "Forecast test I", "warnings": tuple(own)}
            yield "forecast_1", chi_squared(np.square(z[n:]).sum(), z[n:].size, **words, **about)
        before, after = np.split(np.square(self._errors[2]).sum(axis=1), [n])
        if len(after) >= 20:
            ratio = (after.mean() - before.mean()) / math.sqrt(
                after.var() / len(after) + before.var() / n
            )
            if len(after) < 50:
                doubts += (
                    "Forecast test II needs a long forecast period: below 50 it rejects too often.",
                )
            yield (
                "forecast_2",
                TestResult(
                    name="Forecast test II",
                    statistic=float(ratio),
                    df=None,
                    distribution="N(0, 1)",
                    pvalue=float(2 * special.ndtr(-abs(ratio))),
                    warnings=doubts,
                    **about,
                ),
            )

    def _chow_tests(self, **about: Any) -> Iterator[tuple[str, TestResult]]:
        fit = self.fit
        index = problem_of(self._later).index
        with contextlib.suppress(TsmError):  # the later period may be too short to fit alone
            whole = refit_on_sample(fit, (problem_of(fit).periods()[0], index[-1])).with_cov(
                "standard"
            )
            q = whole.nobs - fit.nobs
            left = fit.nobs - coefficients(fit)
            before = sum_of_squares(fit)
            ratio = (sum_of_squares(whole) - before) / q / (before / left)
            yield "chow_forecast", f_ratio(ratio, q, left, name="Chow's prediction", **about)
            yield "chow", chow(whole, index[fit.nobs])

    @cached_property
    def _tests(self) -> dict[str, TestResult]:
        about = solution_of(self.fit).test_fields | {"null": _SAME, "nobs": self._later.nobs}
        tests = dict(self._forecast_tests(**about))
        if is_plain_least_squares(self.fit):
            tests |= dict(self._chow_tests(**about))
        doubt = (
            "These tests take the errors to be uncorrelated, which the fit's covariance does not."
        )
        doubts = (doubt,) if dependence(self.fit) is not None else ()
        return {key: replace(test, warnings=test.warnings + doubts) for key, test in tests.items()}

    @property
    def tests(self) -> dict[str, TestResult]:
        """`forecast_1` and `forecast_2`; after least squares, `chow_forecast` and `chow` too."""
        return dict(self._tests)

    def summary(self) -> Report:
        index = problem_of(self._later).index
        n = self.fit.nobs
        rows = []
        for name, part in self._every_date.items():
            own = part["error"].iloc[:n]
            errors = part["error"].iloc[n:]
            sizes = own @ own / n, (errors**2).mean()
            cells = (*np.sqrt(sizes), errors.abs().mean(), -errors.mean())
            rows.append((name, *(number(each, 4) for each in cells)))
        header = "Series", "RMSE in sample", "RMSE of forecasts", "MAE", "Bias"
        span_of = problem_of(self._later).timeline.span_of
        later = f"{span_of(index[n], index[-1])}, {count(len(index) - n, 'forecast')}"
        return Report(
            f"One-step forecasts from {solution_of(self.fit).subject}, without refitting",
            (("Estimated on", span_of(index[0], index[n - 1])), ("Dates", later)),
            (
                Table(tuple(rows), header),
                *([table_of(self._tests.values())] if self._tests else []),
            ),
            tuple(dict.fromkeys(text for test in self._tests.values() for text in test.warnings)),
            tuple(self._about_regressors()),
        )

    def _about_regressors(self) -> Iterator[str]:
        if known := look_ahead.taken_as_known(problem_of(self.fit), 1):
            yield f"Each forecast takes {look_ahead.in_words(known)}."

    def _chart(self) -> Chart | Multiples:
        charts = []
        for name, part in self._parts().items():
            centre = part["forecast"]
            reach = 2 * part["se"]
            layers = (
                band(centre - reach, centre + reach, "±2 s.e.", VERMILION),
                line(part["actual"], "actual", BLUE),
                line(centre, "forecast", VERMILION),
            )
            charts.append(Chart(name, layers))
        if len(charts) > 1:
            return Multiples("One-step forecasts", tuple(charts), 2)
        return replace(charts[0], title=f"One-step forecasts of {charts[0].title}")


def ex_post(fit: Fit, since: Any = None) -> ExPost:
    """Forecast each observation after the sample, one step ahead, with the same estimates.

    With `since`, a date within the sample, the model is first refitted on the dates before it, and
    the rest of the sample is forecast. The result has a `table` and `tests`; `tsm.plot` draws it.

    >>> fit = tsm.Regression("dcons", "ddpi").fit(tsm.datasets.load("us_growth"))
    >>> list(tsm.ex_post(fit, "1990Q1").tests)
    ['forecast_1', 'forecast_2', 'chow_forecast', 'chow']
    """
    problem = problem_of(checked_fit(fit, "mean"))
    problem.need_sequence("A forecast")
    first = problem.periods()[0]
    last = None if since is None else problem.index[-1]
    if since is not None:
        origin = problem.index[rows_before(problem, since, "since") - 1]
        fit = refit_on_sample(fit, (first, origin), afresh=True)
    solution = solution_of(fit)
    wider = rebound(fit, (first, last)).need(Diagnostics)
    wider = problem_of(fit).need(Diagnostics).carried(wider, solution.theta)
    if len(wider.index) <= fit.nobs:
        raise DataError(
            "The data end with the sample. Give since=, the first date to forecast.", "since"
        )
    if tuple(each.name for each in wider.parameters) != solution.names:
        raise DataError(
            "The later data have an outcome, or a factor's level, that the sample has not.", "since"
        )
    later = revised(fit, problem=wider)
    with np.errstate(all="ignore"):
        if not np.isfinite(solution_of(later).paths.residuals).all():
            raise DataError(
                "At these estimates the model is not defined on the later data.", "since"
            )
    return ExPost(fit, later)
