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
) -> Any:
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


def _adf_statistics(found: UnitRootRegression, trend: str) -> list[float]:
    return [found.ratio, *(found.f_ratio(kept) for kept, _ in _JOINT[trend].values())]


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
    found = UnitRootRegression.of(y, trend, rule.choose(y, trend))
    ratio, *joint = _adf_statistics(found, trend)
    related = {
        name: TestResult(
            name=f"Φ{name[-1]}",
            null=null,
            subject=subject.name,
            nobs=found.nobs,
            **tables.tabulated(name, statistic, found.nobs + 1, upper=True),
        )
        for (name, (_, null)), statistic in zip(_JOINT[trend].items(), joint, strict=True)
    }
    result = UnitRootResult(
        **about(subject, "Augmented Dickey-Fuller", trend, found, ("Lags", rule.words(found.lags))),
        **tables.dickey_fuller(ratio, trend, found.nobs),
        lags=found.lags,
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
    found = UnitRootRegression.of(y, trend, 0)
    return found, found.rows[-1] - found.estimates()[0] @ found.rows[:-1]


def _phillips_perron(
    trend: str, hac: HAC, y: Floats
) -> tuple[float, float, float, UnitRootRegression]:
    """Hamilton (1994), 17.6.12 and 17.6.8; then the bandwidth."""
    found, residuals = _plain_residuals(y, trend)
    gamma, error = (each[found.terms] for each in found.estimates())
    n = found.nobs
    long_run, bandwidth = series.long_run_variance(residuals, hac)
    short_run = residuals @ residuals / n
    reach = n * error / math.sqrt(found.variance)
    excess = (long_run - short_run) / 2
    ratio = (math.sqrt(short_run) * gamma / error - excess * reach) / math.sqrt(long_run)
    return ratio, n * gamma - excess * reach**2, bandwidth, found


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
    ratio, alpha, bandwidth, found = _phillips_perron(trend, hac, y)
    fields = about(subject, "Phillips-Perron", trend, found, ("Long run", hac._words(bandwidth)))
    z_alpha = TestResult(
        name="Z(α)",
        null="a unit root",
        subject=subject.name,
        nobs=found.nobs,
        **tables.tabulated(f"rho_{trend}", alpha, len(y)),
    )
    result = UnitRootResult(
        **fields, **tables.dickey_fuller(ratio, trend, found.nobs), related={"z_alpha": z_alpha}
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
    found = UnitRootRegression.of(_gls_detrended(y, trend)[0], "n", lags)
    return found.ratio, found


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
    ratio, found = _dfgls(trend, rule, y)
    result = UnitRootResult(
        **about(subject, "DF-GLS", trend, found, ("Lags", rule.words(found.lags))),
        **tables.tabulated(f"dfgls_{trend}", ratio, len(y)),
        lags=found.lags,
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
    terms = "c" if as_urca else trend
    if isinstance(rule, HAC):
        found, residuals = _plain_residuals(y, terms)
        long_run, bandwidth = series.long_run_variance(residuals, rule)
        how = "Long run", rule._words(bandwidth)
    else:
        found = UnitRootRegression.of(y, terms, rule.choose(y, terms))
        long_run = found.variance / (1 - found.estimates()[0][found.terms + 1 :].sum()) ** 2
        how = "Lags", rule.words(found.lags)
    changes = np.diff(y, prepend=y[:1] if as_urca else [])
    changes = changes - changes.mean() * (trend == "ct")
    gain = _gls_detrended(y, trend)[1] - (1 - _LOCAL[trend] / len(y)) * (changes @ changes)
    return gain / long_run, found, how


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
    statistic, found, how = _ers(trend, rule, as_urca, y)
    result = UnitRootResult(
        **about(subject, "ERS point-optimal", trend, found, how),
        **tables.tabulated(f"ers_{trend}", statistic, len(y)),
        lags=found.lags if long_run is None else None,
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
