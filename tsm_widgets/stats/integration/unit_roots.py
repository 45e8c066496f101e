"""Tests whose null hypothesis is a unit root."""

import math
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Floats
from ...checks import flag
from ...errors import SpecificationError
from ...estimation.linalg import least_squares
from ...estimation.long_run import HAC
from ...sampling.progress import Reporter
from ..result import TestResult
from ..subject import Subject
from . import series, tables
from .regression import LagRule, UnitRootRegression
from .result import UnitRootResult, bootstrapped
from .series import ABOUT, TERMS, TREND_WORDS

_ALL = ("n", "c", "ct")
# The joint tests of each trend: the deterministic terms that they keep, and their null hypotheses.
_JOINT = {
    "n": {},
    "c": {"phi1": (0, "a unit root, and no drift")},
    "ct": {
        "phi2": (0, "a unit root, no drift and no trend"),
        "phi3": (1, "a unit root, and no trend"),
    },
}
# The alternative against which each GLS test is best is ρ = 1 - c/n.
_LOCAL = {"c": 7.0, "ct": 13.5}


def about(
    subject: Subject, name: str, trend: str, regression: UnitRootRegression, *more: Any
) -> dict[str, Any]:
    """The fields that every unit-root test has."""
    return {
        "name": name,
        "null": f"a unit root, against stationarity about {ABOUT[trend]}",
        "subject": subject.name,
        "nobs": regression.nobs,
        "details": (("Terms", TREND_WORDS[trend]), *more, ("Observations", f"{regression.nobs:,}")),
        "_table": regression.table,
    }


def _adf(trend: str, rule: LagRule, y: Floats) -> list[float]:
    return _adf_statistics(UnitRootRegression.of(y, trend, rule.choose(y, trend)), trend)


def _adf_statistics(regression: UnitRootRegression, trend: str) -> list[float]:
    return [regression.ratio, *(regression.f_ratio(kept) for kept, _ in _JOINT[trend].values())]


def adf(
    x: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    replications: int | None = None,
    shocks: str | None = None,
    block: int | None = None,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> UnitRootResult:
    """The augmented Dickey-Fuller test: the t ratio of γ in Δy = terms + γ y(-1) + lags of Δy.

    Parameters
    ----------
    trend
        The terms: `"n"` for none, `"c"` for a constant, `"ct"` for a constant and a trend.
    lags
        A number; or `"aic"`, `"bic"` or `"hqc"`, to choose up to `max_lags`.
    replications
        With a number, the p-values come from so many walks with resampled changes. `shocks`
        is `"sieve"`, `"simple"` or `"wild"`; or `"block"` or `"stationary"`, with a `block` length.

    The result also has the `lags`, the `regression`, and the joint Φ tests in `related`.

    >>> gnp = tsm.datasets.load("nelson_plosser")["realgnp"].loc[:"1970"]
    >>> test = tsm.stats.adf(gnp, "ct")
    >>> print(f"{test.statistic:.2f} with {test.lags} lag, p = {test.pvalue:.2f}")
    -2.99 with 1 lag, p = 0.13
    """
    subject = series.checked(x, trend, _ALL)
    y = subject.values
    rule = LagRule.checked(lags, max_lags, len(y), TERMS[trend])
    regression = UnitRootRegression.of(y, trend, rule.choose(y, trend))
    ratio, *joint = _adf_statistics(regression, trend)
    related = {
        name: TestResult(
            name=f"Φ{name[-1]}",
            null=null,
            subject=subject.name,
            nobs=regression.nobs,
            **tables.tabulated(name, statistic, regression.nobs + 1, upper=True),
        )
        for (name, (_, null)), statistic in zip(_JOINT[trend].items(), joint, strict=True)
    }
    how = "Lags", rule.words(regression.lags)
    result = UnitRootResult(
        **about(subject, "Augmented Dickey-Fuller", trend, regression, how),
        **tables.dickey_fuller(ratio, trend, regression.nobs),
        lags=regression.lags,
        related=related,
    )
    return bootstrapped(
        result,
        subject,
        partial(_adf, trend, rule),
        replications,
        shocks=shocks,
        block=block,
        seed=seed,
        executor=executor,
        progress=progress,
    )


def _plain_residuals(y: Floats, trend: str) -> tuple[UnitRootRegression, Floats]:
    regression = UnitRootRegression.of(y, trend, 0)
    return regression, regression.rows[-1] - regression.estimates()[0] @ regression.rows[:-1]


def _phillips_perron(
    trend: str, hac: HAC, y: Floats
) -> tuple[float, float, float, UnitRootRegression]:
    """Hamilton (1994), 17.6.12 and 17.6.8; then the bandwidth.

    With γ the slope, σ its standard error, s² the regression's variance, c the residuals' mean
    square and ω² their long-run variance,

        Z(t) = (√c γ / σ - ½ (ω² - c) n σ / s) / ω,
        Z(α) = n γ - ½ (ω² - c) (n σ / s)².
    """
    regression, residuals = _plain_residuals(y, trend)
    gamma, error = (each[regression.terms] for each in regression.estimates())
    n = regression.nobs
    long_run, bandwidth = series.long_run_variance(residuals, hac)
    short_run = residuals @ residuals / n
    reach = n * error / math.sqrt(regression.variance)
    excess = (long_run - short_run) / 2
    ratio = (math.sqrt(short_run) * gamma / error - excess * reach) / math.sqrt(long_run)
    return ratio, n * gamma - excess * reach**2, bandwidth, regression


def phillips_perron(
    x: Any,
    trend: str = "c",
    lags: int | None = None,
    *,
    long_run: HAC | None = None,
    replications: int | None = None,
    shocks: str | None = None,
    block: int | None = None,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> UnitRootResult:
    """Z(t): the Dickey-Fuller t ratio with no lags, corrected by a long-run variance.

    `lags` and `long_run` are as in `kpss`, and the rest as in `adf`. Z(α) is `related["z_alpha"]`.

    >>> gnp = tsm.datasets.load("nelson_plosser")["realgnp"].loc[:"1970"]
    >>> print(f"{tsm.stats.phillips_perron(gnp, 'ct', 4).statistic:.2f}")
    -2.36
    """
    subject = series.checked(x, trend, _ALL)
    y = subject.values
    hac = series.window(lags, long_run, len(y) - 1)
    ratio, alpha, bandwidth, regression = _phillips_perron(trend, hac, y)
    how = "Long run", hac._words(bandwidth)
    fields = about(subject, "Phillips-Perron", trend, regression, how)
    z_alpha = TestResult(
        name="Z(α)",
        null="a unit root",
        subject=subject.name,
        nobs=regression.nobs,
        **tables.tabulated(f"rho_{trend}", alpha, len(y)),
    )
    result = UnitRootResult(
        **fields,
        **tables.dickey_fuller(ratio, trend, regression.nobs),
        related={"z_alpha": z_alpha},
    )
    return bootstrapped(
        result,
        subject,
        partial(_phillips_perron, trend, hac),
        replications,
        shocks=shocks,
        block=block,
        seed=seed,
        executor=executor,
        progress=progress,
    )


def _gls_detrended(y: Floats, trend: str) -> tuple[Floats, float]:
    """And the sum of the squares of its quasi-differences."""
    rows = np.vstack([series.deterministic(len(y), trend), series.detrended(y, trend)])
    quasi = rows.copy()
    quasi[:, 1:] -= (1 - _LOCAL[trend] / len(y)) * rows[:, :-1]
    coefficients, errors, _ = least_squares(quasi[-1], quasi[:-1])
    return rows[-1] - coefficients @ rows[:-1], float(errors @ errors)


def _dfgls(trend: str, rule: LagRule, y: Floats) -> tuple[float, UnitRootRegression]:
    lags = rule.choose(series.detrended(y, trend), "n")
    regression = UnitRootRegression.of(_gls_detrended(y, trend)[0], "n", lags)
    return regression.ratio, regression


def dfgls(
    x: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    replications: int | None = None,
    shocks: str | None = None,
    block: int | None = None,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> UnitRootResult:
    """`adf` after detrending by GLS, which gives more power (Elliott, Rothenberg and Stock 1996).

    Lags are chosen after detrending by least squares, as Perron and Qu (2007) advise.

    >>> gnp = tsm.datasets.load("nelson_plosser")["realgnp"].loc[:"1970"]
    >>> print(f"{tsm.stats.dfgls(gnp, 'ct', 2).statistic:.2f}")
    -2.69
    """
    subject = series.checked(x, trend)
    y = subject.values
    rule = LagRule.checked(lags, max_lags, len(y), TERMS[trend])
    ratio, regression = _dfgls(trend, rule, y)
    result = UnitRootResult(
        **about(subject, "DF-GLS", trend, regression, ("Lags", rule.words(regression.lags))),
        **tables.tabulated(f"dfgls_{trend}", ratio, len(y)),
        lags=regression.lags,
    )
    return bootstrapped(
        result,
        subject,
        partial(_dfgls, trend, rule),
        replications,
        shocks=shocks,
        block=block,
        seed=seed,
        executor=executor,
        progress=progress,
    )


def _ers(
    trend: str, rule: LagRule | HAC, as_urca: bool, y: Floats
) -> tuple[float, UnitRootRegression, tuple[str, str]]:
    """The statistic, its regression, and how the long-run variance ω² was found.

    With S(a) the sum of squares left by the terms in y_t - a y_{t-1}, and a = 1 - c/n, the
    statistic is (S(a) - a S(1)) / ω² (Elliott, Rothenberg and Stock 1996).
    """
    terms = "c" if as_urca else trend
    if isinstance(rule, HAC):
        regression, residuals = _plain_residuals(y, terms)
        long_run, bandwidth = series.long_run_variance(residuals, rule)
        how = "Long run", rule._words(bandwidth)
    else:
        regression = UnitRootRegression.of(y, terms, rule.choose(y, terms))
        lag_coefficients = regression.estimates()[0][regression.terms + 1 :]
        long_run = regression.variance / (1 - lag_coefficients.sum()) ** 2
        how = "Lags", rule.words(regression.lags)
    changes = np.diff(y, prepend=y[:1] if as_urca else [])
    if trend == "ct":
        changes = changes - changes.mean()
    gain = _gls_detrended(y, trend)[1] - (1 - _LOCAL[trend] / len(y)) * (changes @ changes)
    return float(gain / long_run), regression, how


def ers(
    x: Any,
    trend: str = "c",
    lags: int | str | None = None,
    *,
    max_lags: int | None = None,
    long_run: HAC | None = None,
    as_urca: bool = False,
    replications: int | None = None,
    shocks: str | None = None,
    block: int | None = None,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> UnitRootResult:
    """Elliott, Rothenberg and Stock's point-optimal test, which rejects when small.

    Its long-run variance comes from `adf`'s regression, by default with `lags="bic"`; or from the
    kernel of `long_run`, as in TSM. `as_urca=True` gives the statistic of R's urca, which with a
    trend depends on the drift.

    >>> gnp = tsm.datasets.load("nelson_plosser")["realgnp"].loc[:"1970"]
    >>> print(f"{tsm.stats.ers(gnp, 'c', 1).statistic:.1f}")
    79.5
    """
    subject = series.checked(x, trend)
    y = subject.values
    rule: LagRule | HAC
    if long_run is None:
        rule = LagRule.checked("bic" if lags is None else lags, max_lags, len(y), TERMS[trend])
    else:
        rule = series.window(max_lags if lags is None else lags, long_run, len(y))
    if flag(as_urca, "as_urca") and trend != "ct":
        raise SpecificationError("urca differs only with trend='ct'.", "as_urca")
    statistic, regression, how = _ers(trend, rule, as_urca, y)
    result = UnitRootResult(
        **about(subject, "ERS point-optimal", trend, regression, how),
        **tables.tabulated(f"ers_{trend}", statistic, len(y)),
        lags=regression.lags if long_run is None else None,
    )
    return bootstrapped(
        result,
        subject,
        partial(_ers, trend, rule, as_urca),
        replications,
        shocks=shocks,
        block=block,
        seed=seed,
        executor=executor,
        progress=progress,
    )
