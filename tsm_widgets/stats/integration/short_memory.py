"""Tests whose null hypothesis is I(0). Each takes a series, or a fit for its residuals."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from ...arrays import Floats
from ...checks import finite
from ...errors import SpecificationError
from ...estimation.fit import Fit, problem_of, solution_of
from ...estimation.linalg import orthonormal
from ...estimation.long_run import HAC
from ...remedies import Remedy, advice
from ..result import TestResult
from ..subject import Subject
from . import series, tables
from .series import ABOUT


def result(
    x: Any, subject: Subject, name: str, trend: str, outcome: dict[str, Any], *details: Any
) -> TestResult:
    doubts = list(outcome.pop("warnings", ()))
    if isinstance(x, Fit) and problem_of(x).exogenous:
        doubts.append(
            "The p-value ignores the regressors. If they trend or wander, it is too high."
        )
    elif isinstance(x, Fit) and "trend" in solution_of(x).names and trend == "c":
        remedy = Remedy("about_a_trend", "Use trend='ct'")
        doubts.append(advice("The model has a trend, so the p-value is too high. ", remedy, "."))
    return TestResult(
        name=name,
        null=f"stationarity with short memory, I(0), about {ABOUT[trend]}",
        subject=subject.name,
        nobs=len(subject.values),
        details=details,
        warnings=tuple(doubts),
        **outcome,
    )


def _of_partial_sums(
    x: Any, trend: str, lags: Any, long_run: Any, name: str, judge: Callable[[Floats], Any]
) -> TestResult:
    """`judge` gets the partial sums, scaled to be a Brownian bridge under the null."""
    subject = series.checked(x, trend)
    errors = series.detrended(subject.values, trend)
    n = len(subject.values)
    hac = series.window(lags, long_run, n)
    variance, bandwidth = series.long_run_variance(errors, hac)
    outcome = judge(np.cumsum(errors) / math.sqrt(n * variance))
    if bandwidth > n / 3 or (hac.prewhiten and errors[1:] @ errors[:-1] > 0.9 * errors @ errors):
        outcome["warnings"] = (
            "The long-run variance has absorbed the series' persistence, which leaves the test "
            "meaningless. Use Newey and West's bandwidth or a small one, with no pre-whitening.",
        )
    return result(x, subject, name, trend, outcome, ("Long run", hac._words(bandwidth)))


def _limit(test: str, statistic: Any) -> dict[str, Any]:
    return tables.tabulated(test, statistic, series.MOST, upper=True)


def _by_formula(statistic: float, tail: Callable[[float], float], name: str) -> dict[str, Any]:
    from scipy.optimize import brentq

    points = {size: brentq(lambda v, p=size: tail(v) - p, 0.05, 3) for size in tables.SIZES}
    return {
        "statistic": float(statistic),
        "pvalue": float(tail(statistic)),
        "df": None,
        "distribution": name,
        "critical_values": points,
    }


def kpss(
    x: Any, trend: str = "c", lags: int | None = None, *, long_run: HAC | None = None
) -> TestResult:
    """Kwiatkowski, Phillips, Schmidt and Shin's test: Σ S² / (n² ω²), with S the partial sums.

    `trend` is `"c"` or `"ct"`. The long-run variance ω² has Bartlett's weights on so many `lags`,
    by default by Newey and West's rule; or is any `long_run=tsm.HAC(...)`.

    >>> gnp = tsm.datasets.load("nelson_plosser")["realgnp"].loc[:"1970"]
    >>> print(f"{tsm.stats.kpss(gnp, 'ct', 4).statistic:.3f}")
    0.173
    """
    return _of_partial_sums(
        x, trend, lags, long_run, "KPSS", lambda s: _limit(f"kpss_{trend}", s @ s / len(s))
    )


def rescaled_variance(
    x: Any, trend: str = "c", lags: int | None = None, *, long_run: HAC | None = None
) -> TestResult:
    """V/S (Giraitis, Kokoszka, Leipus and Teyssière 2003): `kpss` with the partial sums centred.

    >>> tsm.stats.rescaled_variance(tsm.datasets.load("nile")["flow"]).pvalue < 0.05
    True
    """

    def judge(sums: Floats) -> dict[str, Any]:
        if trend == "ct":
            return _limit("rescaled_variance_ct", sums.var())
        return _by_formula(sums.var(), lambda v: special.kolmogorov(math.pi * v**0.5), "Watson")

    return _of_partial_sums(x, trend, lags, long_run, "V/S", judge)


def _range_tail(v: float) -> float:
    """P(the range of a Brownian bridge > v) = 2 Σ (4k²v² - 1) exp(-2k²v²), as in Lo (1991)."""
    squares = (np.arange(1, 101) * max(v, 0.05)) ** 2
    return min(2 * float((4 * squares - 1) @ np.exp(-2 * squares)), 1.0)


def rescaled_range(
    x: Any, trend: str = "c", lags: int | None = None, *, long_run: HAC | None = None
) -> TestResult:
    """Lo's (1991) R/S: the range of the partial sums over ω√n. The test is of the upper tail.

    >>> round(tsm.stats.rescaled_range(tsm.datasets.load("nile")["flow"]).critical_values[0.05], 3)
    1.747
    """

    def judge(sums: Floats) -> dict[str, Any]:
        if trend == "ct":
            return _limit("rescaled_range_ct", np.ptp(sums))
        return _by_formula(np.ptp(sums), _range_tail, "range of a bridge, upper tail")

    return _of_partial_sums(x, trend, lags, long_run, "Lo's R/S", judge)


def lobato_robinson(x: Any, trend: str = "c", bandwidth: float | None = None) -> TestResult:
    """The score test of d = 0 against d > 0, on the periodogram's first `bandwidth` ordinates.

    By default their number suits an AR(1) fitted to the series. A fraction is a power of n.

    >>> tsm.stats.lobato_robinson(tsm.datasets.load("dem_gbp")["ret"].abs()).pvalue < 0.01
    True
    """
    subject = series.checked(x, trend)
    errors = series.detrended(subject.values, trend)
    n = len(subject.values)
    if bandwidth is None:
        rho = float(errors[1:] @ errors[:-1] / (errors @ errors))
        best = (0.75 / math.pi) ** 0.8 * ((1 - rho) ** 2 / max(abs(rho), 1e-9)) ** 0.4
        bandwidth = min(max(int(np.clip(best, 0.06, 1.2) * n**0.8), 3), (n - 1) // 2)
    m = series.ordinates_used(bandwidth, n, 0.0)
    ordinates = series.periodogram(errors)[1][:m]
    # With I_j the ordinates, the statistic is -√m Σ (log j - mean log j) I_j / Σ I_j
    # (TSM §12.11.1).
    logs = np.log(np.arange(1, m + 1))
    statistic = math.sqrt(m) * (logs.mean() - logs) @ ordinates / ordinates.sum()
    outcome = tables.normal(statistic)
    return result(x, subject, "Lobato-Robinson", trend, outcome, ("Ordinates", f"{m:,}"))


def harris_mccabe_leybourne(
    x: Any, trend: str = "c", *, truncation: float = 1.0, window: float = 0.66
) -> TestResult:
    """A weighted sum of distant autocovariances, which short memory does not reach (2008).

    They start at lag √(`truncation` n). Its variance uses `window` n^(12/25) autocovariances, and
    its bias from removing the mean or the trend is corrected.

    >>> tsm.stats.harris_mccabe_leybourne(tsm.datasets.load("dem_gbp")["ret"].abs()).pvalue < 0.01
    True
    """
    subject = series.checked(x, trend)
    errors = series.detrended(subject.values, trend)
    n = len(subject.values)
    first = int(math.sqrt(max(finite(truncation, "truncation", "truncation"), 0) * n))
    last = int(finite(window, "window", "window") * n**0.48)
    for name, lag in (("truncation", first), ("window", last)):
        if not 1 <= lag <= n // 2:
            raise SpecificationError(f"{name} must give a lag from 1 to {n // 2:,}.", name)
    gamma = series.autocovariances(errors / float(np.abs(errors).max())) / n
    # With c the autocovariances and k the first lag, the statistic is
    #   n Σ (c + bias)_{k+j-1} / j, over j from 1, divided by √((n - k) V).
    # V is π²/6 P_0 + 2 Σ (1 + 1/2 + ... + 1/j) P_j / j, where P_j = Σ c_i c_{i+j} over the near
    # lags.
    j = np.arange(1, last + 1)
    weights = n / math.sqrt(n - first) / np.arange(1, n - first + 1)
    near = np.append(gamma[last:0:-1], gamma[: last + 1])
    products = series.autocovariances(near)
    variance = math.pi**2 / 6 * products[0] + 2 * (np.cumsum(1 / j) / j) @ products[j]
    # Each regressor's projection takes ω² times its own autocovariance from the residuals'.
    terms = orthonormal(series.deterministic(n, trend))
    bias = max(near.sum(), 0) * sum(map(series.autocovariances, terms)) / n
    outcome = tables.normal(weights @ (gamma + bias)[first:] / math.sqrt(variance))
    lags = "Lags", f"from {first}; up to {last} for the variance"
    return result(x, subject, "Harris-McCabe-Leybourne", trend, outcome, lags)
