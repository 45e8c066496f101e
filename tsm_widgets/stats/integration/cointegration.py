"""Tests of no cointegration, on the residuals of a regression in levels (TSM §2.4)."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...checks import listing, one_of
from ...data import frames
from ...data.ordering import in_time_order, without_dates
from ...errors import DataError, SpecificationError
from ...estimation.collinearity import check_rank
from ...estimation.contract import LongRunRelation
from ...estimation.fit import Fit, problem_of
from ...estimation.long_run import HAC
from ..result import TestResult
from . import series, tables
from .regression import LagRule, UnitRootRegression
from .result import UnitRootResult
from .series import TERMS, TREND_WORDS

FEWEST = 20
MOST_REGRESSORS = 11


class Gaps(NamedTuple):
    """The residuals, and what their tables go by."""

    values: Floats
    names: list[str]
    trend: str

    @classmethod
    def of(cls, x: Any, trend: str | None) -> "Gaps":
        is_fit = isinstance(x, Fit)
        if is_fit:
            if trend is not None:
                raise SpecificationError("A fit's trend is its model's.", "trend")
            x, trend = problem_of(x).need(LongRunRelation).long_run_relation()
        trend = one_of("c" if trend is None else trend, "trend", tuple(TERMS))
        frame, timeline, _, _ = in_time_order(frames.as_frame(x))
        names = without_dates(frame)
        if not 2 <= len(names) <= MOST_REGRESSORS + 1:
            raise DataError(
                f"This takes from 2 to {MOST_REGRESSORS + 1} series, with the one to explain "
                f"first, not {len(names)}."
            )
        levels = np.array([frames.column(frame, name) for name in names])
        rows = np.flatnonzero(~np.isnan(levels).any(axis=0))
        if not FEWEST <= len(rows) <= series.MOST:
            raise DataError(
                f"This takes from {FEWEST} to {series.MOST:,} observations, not {len(rows):,}."
            )
        gaps = np.diff(rows) > 1
        if gaps.any():
            where = timeline.label(rows[gaps.argmax()] + 1)
            raise DataError(f"A value is missing at {where}. Use a stretch without gaps.")
        if not is_fit:  # a fit has its own notice
            timeline.warn_of_gaps(rows[0], rows[-1] + 1)
        for name, values in zip(names, levels[:, rows], strict=True):
            if len(np.unique(values)) < 3 or np.ptp(np.diff(values)) <= 1e-13 * np.ptp(values):
                raise DataError(
                    f"{name!r} is a dummy or a straight line, and the tables are for series with "
                    "unit roots. Leave it out."
                )
        every = np.vstack([series.deterministic(len(rows), trend), levels[::-1, rows]])
        check_rank(every, [*("const", "trend")[: TERMS[trend]], *names[::-1]], "x")
        q, r = np.linalg.qr(every.T)
        return cls(q[:, -1] * np.sign(r[-1, -1]), names, trend)

    def tabulated(self, kind: str, statistic: float) -> dict[str, Any]:
        table = f"{kind}_{self.trend}_{len(self.names) - 1}"
        return tables.tabulated(table, statistic, len(self.values))

    def about(self, name: str, regression: UnitRootRegression) -> dict[str, Any]:
        subject = f"{self.names[0]} on {listing(self.names[1:], quote=False)}"
        return {
            "name": name,
            "null": "no cointegration",
            "subject": subject,
            "nobs": regression.nobs,
        }

    def result(
        self, name: str, ratio: float, regression: UnitRootRegression, *more: Any, **fields: Any
    ) -> UnitRootResult:
        details = (
            ("Terms", TREND_WORDS[self.trend]),
            *more,
            ("Observations", f"{regression.nobs:,}"),
        )
        return UnitRootResult(
            **self.about(name, regression),
            **self.tabulated("tau", ratio),
            details=details,
            _table=regression.table,
            **fields,
        )


def engle_granger(
    x: Any, trend: str | None = None, lags: int | str = "aic", *, max_lags: int | None = None
) -> UnitRootResult:
    """The ADF test on the residuals of the first series regressed on the others.

    `x` is a DataFrame, with `trend` `"n"`, `"c"` (the default) or `"ct"`; or a `Regression`'s fit,
    for its variables and terms. `lags` and `max_lags` are as in `adf`. The tables are for series
    with no drift, unless there is a trend.

    >>> prices = tsm.datasets.load("ppp_italy")
    >>> print(f"{tsm.stats.engle_granger(prices, lags=4).statistic:.2f}")
    -2.00
    """
    gaps = Gaps.of(x, trend)
    rule = LagRule.checked(lags, max_lags, len(gaps.values), 0)
    regression = UnitRootRegression.of(gaps.values, "n", rule.choose(gaps.values, "n"))
    words = "Lags", rule.words(regression.lags)
    return gaps.result("Engle-Granger", regression.ratio, regression, words, lags=regression.lags)


def phillips_ouliaris(
    x: Any, trend: str | None = None, lags: int | None = None, *, long_run: HAC | None = None
) -> UnitRootResult:
    """Z(t): the Phillips-Perron test on the residuals that `engle_granger` tests.

    `lags` and `long_run` are as in `kpss`. Z(α) is `related["z_alpha"]`.

    >>> prices = tsm.datasets.load("ppp_italy")
    >>> print(f"{tsm.stats.phillips_ouliaris(prices, lags=6).statistic:.2f}")
    -1.87
    """
    gaps = Gaps.of(x, trend)
    regression = UnitRootRegression.of(gaps.values, "n", 0)
    level, change = regression.rows
    n = regression.nobs
    hac = series.window(lags, long_run, n)
    # With e the residuals, ω² their long-run variance and S the lagged level's sum of squares, the
    # corrected slope is b = slope - (n ω² - Σ e²) / (2S). Then Z(α) = n b, and Z(t) = b √(S / ω²).
    squares = float(level @ level)
    slope = float(level @ change) / squares
    shocks = change - slope * level
    variance, bandwidth = series.long_run_variance(shocks, hac)
    slope -= (n * variance - shocks @ shocks) / 2 / squares
    z_alpha = TestResult(**gaps.about("Z(α)", regression), **gaps.tabulated("alpha", n * slope))
    ratio = slope * math.sqrt(squares / variance)
    words = ("Long run", hac._words(bandwidth))
    return gaps.result("Phillips-Ouliaris", ratio, regression, words, related={"z_alpha": z_alpha})
