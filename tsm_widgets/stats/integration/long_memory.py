"""Estimates of the memory parameter d, and tests of them (TSM §14.1)."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from ...arrays import Floats
from ...checks import generator, whole
from ...errors import DataError, SpecificationError, TsmError
from ...estimation.levels import interval_level
from ...report.numbers import decimals, pvalue
from ...report.tables import Report, Reported, Table
from ...sampling import fractional
from ...sampling.progress import Reporter
from ...sampling.resampling import Sieve
from ...sampling.runner import Run, replicate
from ..result import TestResult, simulated
from ..subject import Subject
from . import series, tables
from .memory_estimators import WHITTLE_RANGE, Bias, Estimate, LocalWhittle, LogPeriodogram

MOST_RESAMPLED = 100_000
MOST_COSINES = 50


@dataclass(frozen=True, eq=False, repr=False)
class MemoryEstimate(Reported):
    """`pvalue` is two-sided, for d = 0. With a bootstrap, it and `std_error` come from that."""

    d: float
    std_error: float
    #: From the residuals of the log-periodogram regression, as gretl gives it.
    ols_std_error: float
    pvalue: float
    #: The last ordinate of the periodogram that was used.
    bandwidth: int
    bias_test: TestResult | None
    warnings: tuple[str, ...]
    _title: str
    _facts: tuple[tuple[str, str], ...]

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """d, give or take so many `std_error`s of the normal distribution."""
        # The bootstrap's own quantiles would carry its noisy bias, and cover too seldom.
        reach = self.std_error * float(special.ndtri(0.5 + interval_level(level) / 2))
        return self.d - reach, self.d + reach

    def summary(self) -> Report:
        row = [*map(decimals, (self.d, self.std_error, *self.interval())), pvalue(self.pvalue)]
        header = ["d", "Std. error", "Lower 95%", "Upper 95%", "p, if d = 0"]
        if self.bias_test is not None:
            row += [decimals(self.bias_test.statistic, 2), pvalue(self.bias_test.pvalue)]
            header += ["Bias test", "p"]
        return Report(
            self._title, self._facts, (Table((tuple(row),), tuple(header), ()),), self.warnings
        )


class _Fractional:
    """Series with memory d, whose shocks are resampled from the fractional differences."""

    def __init__(self, values: Floats, d: float, *, pure: bool = False) -> None:
        if len(values) > MOST_RESAMPLED:
            raise DataError(f"The bootstrap takes up to {MOST_RESAMPLED:,} observations.")
        self.whole = max(round(d), 0)
        changes = np.diff(values, self.whole)
        self.d = min(d - self.whole, 0.4999)
        self.sieve = Sieve.of(
            fractional.difference(changes - changes.mean(), self.d), 0 if pure else None
        )
        self.earlier = fractional.presample_loadings(self.d, len(values)) * self.sieve.long_run_sd

    def __call__(self, statistic: Callable[[Floats], Any], rng: np.random.Generator) -> Any:
        values = fractional.difference(self.sieve.draw(len(self.earlier), rng), -self.d)
        values += self.earlier @ rng.standard_normal(self.earlier.shape[1])
        for _ in range(self.whole):
            values = np.cumsum(values)
        return statistic(values)


def _on_detrended(
    estimator: LogPeriodogram | LocalWhittle | Bias | Callable[[Floats], float],
    trend: str,
    values: Floats,
) -> Estimate | float:
    return estimator(series.detrended(values, trend))


def _absolute(run: Run, of: Callable[[Any], float]) -> Run:
    return run._replace(results={i: abs(of(result)) for i, result in run.results.items()})


def _estimate(
    name: str,
    subject: Subject,
    trend: str,
    estimator: LogPeriodogram | LocalWhittle,
    bias: Bias | None,
    words: str,
    replications: int | None,
    **options: Any,
) -> MemoryEstimate:
    values = series.detrended(subject.values, trend)
    estimate = estimator(values)
    test = None
    doubts = []
    if bias is not None:
        with contextlib.suppress(TsmError):
            test = TestResult(
                name="Bias",
                null="pure fractional noise: no short-run dynamics to bias d",
                subject=subject.name,
                nobs=len(values),
                **tables.normal(bias(values), two_sided=True),
            )
    if estimate.d > 0.75:
        doubts.append("Near or past 1, d is drawn to 1. Estimate it on the changes, and add 1.")
    elif estimate.d < -0.5:
        doubts.append("Below -0.5, d is biased upwards. Has the series been differenced too often?")
    if estimate.d in WHITTLE_RANGE:
        doubts.append("The estimate is at the end of the range searched.")
    facts: Any = (("Ordinates", f"{words}, of {len(values):,} observations"),)
    if trend == "ct":
        facts += (("Removed", "a linear trend"),)
    result = MemoryEstimate(
        d=estimate.d,
        std_error=estimate.std_error,
        ols_std_error=estimate.ols_error,
        pvalue=tables.normal(estimate.d / estimate.std_error, two_sided=True)["pvalue"],
        bandwidth=estimator.last,
        bias_test=test,
        warnings=tuple(doubts),
        _title=f"{name} estimate of d for {subject.name}",
        _facts=facts,
    )
    if replications is None:
        for option in ("seed", "executor"):
            if options[option] is not None:
                raise SpecificationError(
                    f"{option} is for the bootstrap: give replications.", option
                )
        return result
    options["seed"] = generator(options["seed"])
    draw = _Fractional(values, estimate.d)
    task = partial(draw, partial(_on_detrended, estimator, trend))
    run = replicate(task, replications, "Resampling", **options)
    errors = np.array([each.d for each in run.results.values()]) - estimate.d
    if bias is not None and test is not None and not run.cancelled:
        broad = LogPeriodogram((len(values) - 1) // 2)(values).d
        task = partial(_Fractional(values, broad, pure=True), partial(_on_detrended, bias, trend))
        null = _absolute(replicate(task, replications, "Testing for bias", **options), float)
        outcome = simulated(abs(test.statistic), null)
        outcome["statistic"] = test.statistic
        test = replace(test, **outcome)
    return replace(
        result,
        std_error=float(errors.std(ddof=1)),
        pvalue=simulated(abs(estimate.d), _absolute(run, lambda each: each.d - estimate.d))[
            "pvalue"
        ],
        bias_test=test,
        warnings=(*doubts, *run.warnings),
        _facts=(*facts, ("Bootstrap", f"{len(errors):,}, sieve AR({len(draw.sieve.weights)})")),
    )


def _ordinate_words(estimator: LogPeriodogram) -> str:
    smoothed = f", summed in runs of {estimator.smooth}" if estimator.smooth > 1 else ""
    return f"{estimator.trim + 1} to {estimator.last:,}{smoothed}"


def gph(
    x: Any,
    bandwidth: float | None = None,
    *,
    trim: int = 0,
    smooth: int = 1,
    trend: str = "c",
    replications: int | None = None,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> MemoryEstimate:
    """Geweke and Porter-Hudak's d: the slope of the log periodogram on -2 log sin(λ/2).

    Parameters
    ----------
    bandwidth
        The last ordinate; or, as a fraction, the power of n that gives it. By default √n.
    trim, smooth
        Leave out so many of the first ordinates, and sum the rest in runs of so many.
    trend
        `"ct"` removes a linear trend first.
    replications
        With a number, the standard error, interval and p-values come from a sieve bootstrap.

    The result has `d`, `std_error`, `pvalue`, `interval(level)` and `bias_test`.

    >>> tsm.stats.gph(tsm.datasets.load("dem_gbp")["ret"].abs()).bandwidth
    44
    """
    subject = series.checked(x, trend)
    n = len(subject.values)
    estimator = LogPeriodogram(
        series.ordinates_used(bandwidth, n, 0.5),
        whole(trim, "trim", 0, n),
        whole(smooth, "smooth", 1, n),
    )
    # Davidson and Sibbertsen's (2009) narrower band, at which their test has the most power.
    bias = Bias(estimator._replace(last=int(0.64 * (n // 2))))
    options = {"seed": seed, "executor": executor, "progress": progress}
    words = _ordinate_words(estimator)
    return _estimate("GPH", subject, trend, estimator, bias, words, replications, **options)


def moulines_soulier(
    x: Any,
    order: int | None = None,
    *,
    smooth: int = 1,
    trend: str = "c",
    replications: int | None = None,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> MemoryEstimate:
    """`gph` on every frequency, with `order` cosines for the short run: by default n^0.25.

    >>> tsm.stats.moulines_soulier(tsm.datasets.load("dem_gbp")["ret"].abs()).pvalue < 0.01
    True
    """
    subject = series.checked(x, trend)
    n = len(subject.values)
    smooth = whole(smooth, "smooth", 1, n // 10)
    last = (n - 1) // 2
    most = min(last // smooth - 3, MOST_COSINES)
    order = min(int(n**0.25), most) if order is None else whole(order, "order", 1, most)
    estimator = LogPeriodogram(last, 0, smooth, order)
    options = {"seed": seed, "executor": executor, "progress": progress}
    words = f"{_ordinate_words(estimator)}, with {order} cosines"
    name = "Moulines-Soulier"
    bias = Bias(estimator)
    return _estimate(name, subject, trend, estimator, bias, words, replications, **options)


def local_whittle(
    x: Any,
    bandwidth: float | None = None,
    *,
    trend: str = "c",
    replications: int | None = None,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> MemoryEstimate:
    """Robinson's (1995) Gaussian estimate of d, on by default n^0.65 ordinates; otherwise as `gph`.

    >>> tsm.stats.local_whittle(tsm.datasets.load("dem_gbp")["ret"].abs(), 100).std_error
    0.05
    """
    subject = series.checked(x, trend)
    estimator = LocalWhittle(series.ordinates_used(bandwidth, len(subject.values), 0.65))
    options = {"seed": seed, "executor": executor, "progress": progress}
    words = f"1 to {estimator.last:,}"
    return _estimate(
        "Local Whittle", subject, trend, estimator, None, words, replications, **options
    )


def _fall(last: int, period: int, power: float, values: Floats) -> float:
    """By how much the GPH estimate falls when only every `period`th value is kept."""
    n = len(values) // period
    skipped = LogPeriodogram(series.ordinates_used(power, n, 0.0))
    parts = [skipped(values[start::period][:n]).d for start in range(period)]
    return LogPeriodogram(last)(values).d - float(np.mean(parts))


def skip_sampling(
    x: Any,
    bandwidth: float | None = None,
    period: int = 8,
    *,
    trend: str = "c",
    replications: int = 499,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> TestResult:
    """Is the long memory real? If so, d is the same in every `period`th value; if not, it falls.

    After Davidson and Rambaccussing (2015). The statistic is `gph`'s d less the mean of those of
    the skipped series, whose bandwidth is the same power of their length, by default 0.7. The
    p-value is simulated from pure fractional noise with the estimated d.

    >>> returns = tsm.datasets.load("dem_gbp")["ret"]
    >>> tsm.stats.skip_sampling(returns.abs(), replications=99, seed=1).name
    'Skip-sampling'
    """
    subject = series.checked(x, trend)
    values = series.detrended(subject.values, trend)
    n = len(subject.values)
    if n < 60:
        raise DataError(f"This takes at least 60 observations, not {n}.")
    period = whole(period, "period", 2, min(n // 30, 100))
    last = series.ordinates_used(bandwidth, n, 0.7)
    fall = partial(_fall, last, period, math.log(last, n))
    whole_series = LogPeriodogram(last)(values)
    task = partial(
        _Fractional(values, whole_series.d, pure=True), partial(_on_detrended, fall, trend)
    )
    run = replicate(
        task, replications, "Simulating", seed=seed, executor=executor, progress=progress
    )
    outcome = simulated(fall(values), run)
    if whole_series.d < 1.645 * whole_series.std_error:
        outcome["warnings"] += (
            "d is not significantly above 0: there is no long memory to explain.",
        )
    return TestResult(
        name="Skip-sampling",
        null="long memory, against short memory that only resembles it",
        subject=subject.name,
        nobs=n,
        **outcome,
        details=(("d", f"{whole_series.d:.3f}, on {last:,} ordinates"), ("Period", str(period))),
    )
