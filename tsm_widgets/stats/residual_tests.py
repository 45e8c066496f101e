"""Tests of autocorrelation, ARCH and normality (TSM §9.2, §9.3).

Each takes a series or a fit. Of a fit it tests the standardised residuals.
"""

from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import DataError, SpecificationError
from ..estimation.linalg import least_squares
from ..estimation.measures import shape
from .correlation import autocorrelations
from .result import TestResult, chi_squared
from .subject import Subject, subject_of

MAX_ARCH_LAGS = 100


def _q_lags(subject: Subject, lags: int | None) -> int:
    """Ten, or two seasonal cycles, but at most a fifth of the sample, and enough to test."""
    usual = min(max(10, 2 * subject.period), len(subject.values) // 5)
    return subject.lags(lags, max(usual, subject.fitted_arma + 3))


def _ljung_box(values: Floats, lags: int) -> float:
    n = len(values)
    terms = autocorrelations(values, lags) ** 2 / (n - 1 - np.arange(lags))
    return n * (n + 2) * float(terms.sum())


def _q_result(name: str, statistic: float, subject: Subject, lags: int) -> TestResult:
    if lags <= subject.fitted_arma:
        raise SpecificationError(
            f"lags must exceed the {subject.fitted_arma} estimated ARMA coefficients, each of "
            "which costs the test a degree of freedom.",
            "lags",
        )
    null = f"no autocorrelation up to lag {lags}"
    return _result(name, null, statistic, lags - subject.fitted_arma, subject)


def _result(name: str, null: str, statistic: float, df: int, subject: Subject) -> TestResult:
    n = len(subject.values)
    return chi_squared(statistic, df, name=name, null=null, subject=subject.name, nobs=n)


def _squares(subject: Subject) -> Floats:
    return np.square(subject.values / np.abs(subject.values).max())


def ljung_box(x: Any, lags: int | None = None) -> TestResult:
    """Q = n(n + 2) Σ r_j² / (n - j). On a fit, each ARMA coefficient costs a degree of freedom.

    >>> fit = tsm.Equation("level", ar=2).fit(tsm.datasets.load("lake_huron"))
    >>> tsm.stats.ljung_box(fit, lags=10).df
    8
    """
    subject = subject_of(x)
    lags = _q_lags(subject, lags)
    return _q_result("Ljung-Box", _ljung_box(subject.values, lags), subject, lags)


def box_pierce(x: Any, lags: int | None = None) -> TestResult:
    """Q = n Σ r_j², with the degrees of freedom of `ljung_box`.

    >>> tsm.stats.box_pierce(tsm.datasets.load("lake_huron")["level"], 5).pvalue < 0.01
    True
    """
    subject = subject_of(x)
    lags = _q_lags(subject, lags)
    statistic = len(subject.values) * float(np.square(autocorrelations(subject.values, lags)).sum())
    return _q_result("Box-Pierce", statistic, subject, lags)


def mcleod_li(x: Any, lags: int | None = None) -> TestResult:
    """The Ljung-Box statistic of the squares. A series is squared as it is, not demeaned.

    >>> tsm.stats.mcleod_li(tsm.datasets.load("dem_gbp")["ret"], 10).pvalue < 0.01
    True
    """
    subject = subject_of(x)
    lags = _q_lags(subject, lags)
    null = f"no autocorrelation in the squares up to lag {lags}"
    return _result("McLeod-Li", null, _ljung_box(_squares(subject), lags), lags, subject)


def arch_lm(x: Any, lags: int | None = None) -> TestResult:
    """Engle's test: (n - lags) R² of the squares on their lags. A series is not demeaned.

    >>> tsm.stats.arch_lm(tsm.datasets.load("dem_gbp")["ret"], 5).pvalue < 0.01
    True
    """
    subject = subject_of(x)
    n = len(subject.values)
    squares = _squares(subject)
    lags = subject.lags(lags, min(5, n // 5), min((n - 2) // 2, MAX_ARCH_LAGS))
    table = np.lib.stride_tricks.sliding_window_view(squares, lags + 1)
    table = table - table.mean(axis=0)
    moments = table.T @ table
    if moments[-1, -1] <= 1e-28 * n:
        raise DataError("The squares are constant, so there is no ARCH to test for.")
    slopes = least_squares(moments[:-1, -1], moments[:-1, :-1], sizes=1.0).coefficients
    statistic = (n - lags) * float(slopes @ moments[:-1, -1] / moments[-1, -1])
    return _result("ARCH-LM", f"no ARCH effects up to lag {lags}", statistic, lags, subject)


def jarque_bera(x: Any) -> TestResult:
    """n (S²/6 + (K - 3)²/24), from the skewness S and the kurtosis K.

    >>> tsm.stats.jarque_bera(tsm.datasets.load("dem_gbp")["ret"]).pvalue < 0.01
    True
    """
    subject = subject_of(x, ordered=False)
    null = "the skewness and kurtosis of a normal distribution"
    return _result("Jarque-Bera", null, shape(subject.values)[2], 2, subject)
