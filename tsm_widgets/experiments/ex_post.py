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
from ..estimation.fit import Fit
from ..estimation.measures import shape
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
        problem, theta = self._later._problem, self.fit._optimum.theta
        (u, h), white = problem._columns(theta), problem.whitening(theta)
        own = self.fit._problem
        if problem.has_sample_variance:
            h[:], white = own._columns(theta)[1][-1], own.whitening(theta)[-1:]
        return u, h, (white @ u[:, :, None])[:, :, 0]

    @cached_property
    def _every_date(self) -> dict[str, pd.DataFrame]:
        """By series."""
        (u, h, _), problem, theta = self._errors, self._later._problem, self.fit._optimum.theta
        if (impact := problem.impact(theta)) is not None:
            spread = impact @ np.linalg.inv(self.fit._problem.whitening(theta)[-1])
            u, h = u @ impact.T, np.tile(np.square(spread).sum(axis=1), (len(u), 1))
        found, known = {}, 1.0 if problem.has_fitted_values else np.nan
        for name, error, variance in zip(problem.explained(), u.T, h.T, strict=True):
            actual = problem.columns()[name][problem.positions()]
            columns = {"actual": actual, "forecast": known * (actual - error), "error": error}
            found[name] = pd.DataFrame(columns | {"se": np.sqrt(variance)}, problem.index)
        return found

    def _parts(self) -> dict[str, pd.DataFrame]:
        return {name: part.iloc[self.fit.nobs :].copy() for name, part in self._every_date.items()}

    @property
    def table(self) -> pd.DataFrame:
        """By date: `actual`, `forecast`, `error` and its `se`; in a system, under each series."""
        parts = self._parts()
        return pd.concat(parts, axis=1) if len(parts) > 1 else parts.popitem()[1]

    def _normal_scores(self) -> Floats | None:
        """The errors, made standard normal under the model where that can be done."""
        later, z = self._later, self._errors[2]
        problem = later._problem
        if problem.has_sample_variance or (problem.has_iid_shocks and later._law.name == "normal"):
            return z
        with contextlib.suppress(TsmError):  # a system's, or a jump model's
            chances = problem.probabilities(later._optimum.theta)
            return special.ndtri(chances.clip(1e-15, 1 - 1e-15))[:, None]
        return None

    def _forecast_tests(self, **about: Any) -> Iterator[tuple[str, TestResult]]:
        n, doubts = self.fit.nobs, drift_doubts(self.fit)
        if (z := self._normal_scores()) is not None:
            is_odd = any(shape(each)[2] > special.chdtri(2, 0.01 / len(z.T)) for each in z[:n].T)
            odd = "Forecast test I needs the errors' distribution to be right, and it is not."
            long = (
                "Forecast test I is for a short forecast period. Past a tenth of the sample it "
                "rejects too often."
            )
            own = (odd,) * is_odd + (long,) * (10 * len(z[n:]) > n)
            words = {"name": "Forecast test I", "warnings": doubts + own}
            yield "forecast_1", chi_squared(np.square(z[n:]).sum(), z[n:].size, **words, **about)
        before, after = np.split(np.square(self._errors[2]).sum(axis=1), [n])
        if len(after) >= 20:
            ratio = (after.mean() - before.mean()) / math.sqrt(
                after.var() / len(after) + before.var() / n
            )
            few = "Forecast test II needs a long forecast period: below 50 it rejects too often."
            yield "forecast_2", TestResult(
                name="Forecast test II", statistic=float(ratio), df=None, distribution="N(0, 1)",
                pvalue=float(2 * special.ndtr(-abs(ratio))),
                warnings=doubts + (few,) * (len(after) < 50), **about,
            )  # fmt: skip

    def _chow_tests(self, **about: Any) -> Iterator[tuple[str, TestResult]]:
        fit, index = self.fit, self._later._problem.index
        with contextlib.suppress(TsmError):  # the later period may be too short to fit alone
            whole = fit._again((fit._problem.periods()[0], index[-1])).with_cov("standard")
            q, left, before = (
                whole.nobs - fit.nobs,
                fit.nobs - coefficients(fit),
                sum_of_squares(fit),
            )
            ratio = (sum_of_squares(whole) - before) / q / (before / left)
            yield "chow_forecast", f_ratio(ratio, q, left, name="Chow's prediction", **about)
            yield "chow", chow(whole, index[fit.nobs])

    @cached_property
    def _tests(self) -> dict[str, TestResult]:
        about = self.fit._about | {"null": _SAME, "nobs": self._later.nobs}
        found = dict(self._forecast_tests(**about))
        found |= dict(self._chow_tests(**about) if is_plain_least_squares(self.fit) else ())
        doubt = (
            "These tests take the errors to be uncorrelated, which the fit's covariance does not."
        )
        doubts = (doubt,) * (dependence(self.fit) is not None)
        return {key: replace(test, warnings=test.warnings + doubts) for key, test in found.items()}

    @property
    def tests(self) -> dict[str, TestResult]:
        """`forecast_1` and `forecast_2`; after least squares, `chow_forecast` and `chow` too."""
        return dict(self._tests)

    def summary(self) -> Report:
        index, n, rows = self._later._problem.index, self.fit.nobs, []
        for name, part in self._every_date.items():
            own, errors = part["error"].iloc[:n], part["error"].iloc[n:]
            sizes = own @ own / n, (errors**2).mean()
            cells = (*np.sqrt(sizes), errors.abs().mean(), -errors.mean())
            rows.append((name, *(number(each, 4) for each in cells)))
        header = "Series", "RMSE in sample", "RMSE of forecasts", "MAE", "Bias"
        span_of = self._later._problem.timeline.span_of
        later = f"{span_of(index[n], index[-1])}, {count(len(index) - n, 'forecast')}"
        return Report(
            f"One-step forecasts from {self.fit._about['subject']}, without refitting",
            (("Estimated on", span_of(index[0], index[n - 1])), ("Dates", later)),
            (Table(tuple(rows), header), *[table_of(self._tests.values())] * bool(self._tests)),
            tuple(dict.fromkeys(text for test in self._tests.values() for text in test.warnings)),
            tuple(self._about_regressors()),
        )

    def _about_regressors(self) -> Iterator[str]:
        if known := look_ahead.taken_as_known(self.fit._problem, 1):
            yield f"Each forecast takes {look_ahead.in_words(known)}."

    def _chart(self) -> Chart | Multiples:
        charts = []
        for name, part in self._parts().items():
            centre, reach = part["forecast"], 2 * part["se"]
            layers = (
                band(centre - reach, centre + reach, "±2 s.e.", VERMILION),
                line(part["actual"], "actual", BLUE), line(centre, "forecast", VERMILION),
            )  # fmt: skip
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
    problem = checked_fit(fit, "mean")._problem
    problem.need_sequence("A forecast")
    first, last = problem.periods()[0], None if since is None else problem.index[-1]
    if since is not None:
        fit = fit._again((first, problem.index[rows_before(problem, since, "since") - 1]))
    wider = fit._problem.carried(fit._rebound((first, last)), fit._optimum.theta)
    if len(wider.index) <= fit.nobs:
        raise DataError(
            "The data end with the sample. Give since=, the first date to forecast.", "since"
        )
    if tuple(each.name for each in wider.parameters) != fit._constraints.names:
        raise DataError("The later data have an outcome that the sample has not.", "since")
    later = replace(fit, _problem=wider)
    with np.errstate(all="ignore"):
        if not np.isfinite(later._paths.residuals).all():
            raise DataError(
                "At these estimates the model is not defined on the later data.", "since"
            )
    return ExPost(fit, later)
