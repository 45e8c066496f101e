"""Outliers and level shifts in an ARIMA model, after Tsay (1988) and Chen and Liu (1993)."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ... import checks
from ...arrays import Floats
from ...data.calendar import label
from ...errors import DataError, SpecificationError
from ...estimation.fit import MAX_STEPS, Fit, problem_of, qualified, solution_of
from ...estimation.forecast import Forecast
from ...estimation.linalg import orthonormal
from ...report.numbers import decimals, number
from ...report.tables import Report, Reported, Table
from ...sampling.progress import Progress, Reporter, reporter
from .problem import StackProblem

#: Where two kinds have the same effect, as at the last date, the earlier in this list is named.
KINDS = ("additive", "level_shift", "transient", "innovative")
DECAY = 0.7
MOST_OUTLIERS = 50


class Outlier(NamedTuple):
    kind: str
    row: int


def _filtered(numerator: Floats, denominator: Floats, values: Floats) -> Floats:
    from scipy.signal import lfilter  # slow to import

    return lfilter(numerator, denominator, values)


def _arima(fit: Fit) -> StackProblem:
    """The problem behind a fit that `detect_outliers` has accepted."""
    problem = problem_of(fit)
    assert isinstance(problem, StackProblem)
    return problem


def _polynomials(fit: Fit) -> tuple[Floats, Floats]:
    """The AR side, with its differencing, and the MA side."""
    problem = _arima(fit)
    ar, ma = problem.lags.stacks(solution_of(fit).theta[problem.at_arma :])
    return np.convolve(np.append(1.0, -ar[0]), problem.lags.differencing), np.append(1.0, ma[0])


def _effect(outlier: Outlier, fit: Fit, length: int) -> Floats:
    """What an outlier of size 1 adds to the series."""
    impulse = (np.arange(length) == outlier.row) * 1.0
    if outlier.kind == "innovative":
        return _filtered(*_polynomials(fit)[::-1], impulse)
    decay = {"additive": 0.0, "level_shift": 1.0, "transient": DECAY}[outlier.kind]
    return _filtered(np.ones(1), np.array([1.0, -decay]), impulse)


def _strongest(fit: Fit, kinds: Sequence[str], taken: set[int]) -> tuple[float, Outlier]:
    """The largest t ratio of one more outlier, allowing for what the mean's parameters can absorb.

    The residuals' scale is their median absolute deviation, which other outliers do not inflate.
    """
    problem = _arima(fit)
    stacks = problem.stacks(solution_of(fit).theta)
    assert stacks is not None
    u, h = stacks
    free = [True, *(name not in fit.model.fixed for name in problem.mean_parameters)]
    scaled = (u / np.sqrt(h[0]))[free]
    n = len(problem.observed)
    rows = np.zeros((len(scaled), n))
    rows[:, problem.observed] = [scaled[0], *orthonormal(scaled[1:])]
    scale = 1.4826 * np.median(np.abs(scaled[0] - np.median(scaled[0])))
    scale = max(scale, 0.5)  # where most residuals are equal, all the others would stand out
    best = 0.0, Outlier(kinds[0], 0)
    for kind in kinds:
        # An outlier of size ω at the date T adds ω x(t - T) to the residuals e (Chen and Liu
        # 1993). Its t ratio is x'e / (scale √(x'Mx)), where M takes out the mean's slopes.
        trace = _filtered(*_polynomials(fit), _effect(Outlier(kind, 0), fit, n))
        products = _correlations(rows, trace)
        squares = _correlations(problem.observed[None].astype(float), trace**2)[0]
        left = squares - np.square(products[1:]).sum(axis=0)
        usable = problem.observed & (left > 1e-3 * squares)
        usable[[row - problem.rows.start for row in taken]] = False
        # With nothing before it, a shift at the first date is only the level itself.
        usable[0] &= kind != "level_shift" or problem.lags.lost > 0
        ratios = (
            np.where(usable, np.abs(products[0]) / np.sqrt(np.maximum(left, 1e-300)), 0) / scale
        )
        if ratios.max() > best[0] * (1 + 1e-6):
            best = float(ratios.max()), Outlier(kind, problem.rows.start + int(ratios.argmax()))
    return best


def _correlations(rows: Floats, trace: Floats) -> Floats:
    """Σ_k rows[:, t + k] trace[k], for each t."""
    n = len(trace)
    return np.fft.irfft(np.fft.rfft(rows, 2 * n) * np.fft.rfft(trace, 2 * n).conj())[:, :n]


@dataclass(frozen=True, eq=False, repr=False)
class Outliers(Reported):
    """What `tsm.detect_outliers` returns. `fit` has a regressor for each outlier."""

    fit: Fit
    #: The outliers by their regressors' names, and the fit whose dynamics shaped those.
    _by_name: dict[str, Outlier]
    _shaped_by: Fit

    @property
    def table(self) -> pd.DataFrame:
        """Each outlier's `kind`, `size`, `std_error` and `t` ratio, by date."""
        names = list(self._by_name)
        outliers = self._by_name.values()
        sizes = self.fit.params[names].to_numpy()
        errors = self.fit.std_errors[names].to_numpy()
        columns = {"kind": [each.kind for each in outliers], "size": sizes, "std_error": errors}
        dates = problem_of(self.fit).timeline.labels_at([each.row for each in outliers])
        return pd.DataFrame(columns | {"t": sizes / errors}, dates).sort_index()

    @property
    def adjusted(self) -> pd.Series:
        """The series without the outliers' effects."""
        history = problem_of(self.fit).history()
        columns = problem_of(self.fit).columns()
        history = history.set_axis(problem_of(self.fit).timeline.index)
        return history - sum(self.fit.params[name] * columns[name] for name in self._by_name)

    def forecast(self, steps: int, *, future: Any = None) -> Forecast:
        """The joint fit's forecast, with the outliers' effects carried on."""
        problem = _arima(self.fit)
        steps = checks.whole(steps, "steps", 1, MAX_STEPS)
        stop = problem.rows.stop
        effects = {
            n: _effect(each, self._shaped_by, stop + steps) for n, each in self._by_name.items()
        }
        forecast = problem.forecast(solution_of(self.fit).theta, steps, future, effects)
        return qualified(forecast, solution_of(self.fit))

    def summary(self) -> Report:
        dated = problem_of(self.fit).timeline.on_axis(self.table)
        rows = tuple(
            (label(date), kind.replace("_", " "), number(size), number(error, 4), decimals(t, 2))
            for date, kind, size, error, t in dated.itertuples()
        )
        if not rows:
            return Report("No outliers were found")
        note = "The dates were searched for, so these t ratios are not those of an ordinary test."
        table = Table(rows, ("Date", "Kind", "Size", "Std. error", "t"), left=(0, 1))
        return Report(
            "Outliers, estimated with the model", (), (table,), self.fit.warnings, (note,)
        )


def _jointly(base: Fit, outliers: Sequence[Outlier], latest: Fit) -> Outliers:
    problem = _arima(base)
    index = problem.design.index
    named = {f"{each.kind} {label(index[each.row])}": each for each in outliers}
    effects = {name: _effect(each, latest, len(index)) for name, each in named.items()}
    given: Any = base.model
    model = replace(given, y=problem.design.name, x=[*given.x, *named])
    if derived := problem.derived:
        table = solution_of(base).table
        made = [name for name in table.columns if name in derived.formulas]
        data = table.drop(columns=made).assign(**effects)
    else:
        data = problem.timeline.table(problem.columns() | effects)
    return Outliers(model.fit(data, sample=problem.design.span, cov="standard"), named, latest)


def _reconsidered(
    base: Fit, result: Outliers, kinds: Sequence[str], progress: Reporter | None
) -> Outliers:
    """Each outlier's kind was judged while the others still bent the model: try the rest again.

    A wrong kind leaves a trace that is taken for further outliers, so a trial also goes without
    those just after it. Each outlier must pay for itself as in the BIC.
    """
    rows = sorted(each.row for each in result._by_name.values())
    for done, row in enumerate(rows):
        outliers = list(result._by_name.values())
        if row not in (each.row for each in outliers):
            continue
        others = [each for each in outliers if each.row != row]
        apart = [each for each in others if not row < each.row <= row + 3]
        for kind, rest in product(kinds, [others] if apart == others else [others, apart]):
            with contextlib.suppress(DataError):  # this kind repeats another regressor
                trial = _jointly(base, [*rest, Outlier(kind, row)], result.fit)
                result = trial if trial.fit.bic < result.fit.bic - 1e-4 else result
        if progress is not None:
            progress(Progress("Checking their kinds", done + 1, len(rows)))
    return result


def detect_outliers(
    fit: Fit,
    *,
    critical: float = 3.5,
    kinds: Sequence[str] = KINDS,
    progress: Reporter | None = None,
) -> Outliers:
    """Find the outliers of a fitted ARIMA `Equation`, and estimate them jointly with it.

    The strongest candidate is added, and the model refitted, while its t ratio exceeds `critical`;
    then any that have fallen below it are dropped. The kinds are `"additive"` (one value),
    `"level_shift"`, `"transient"` (decaying by 0.7 a period) and `"innovative"` (a large shock).
    The result has `table`, `fit`, `adjusted` and `forecast(steps)`.

    >>> fit = tsm.Equation("flow").fit(tsm.datasets.load("nile"))
    >>> tsm.detect_outliers(fit).table["kind"].to_dict()
    {Period('1899', 'Y-DEC'): 'level_shift'}
    """
    problem = problem_of(fit) if isinstance(fit, Fit) else None
    if (
        not isinstance(problem, StackProblem)
        or problem.heteroscedastic
        or problem.model._is_fractional
        or problem.model.errors != "normal"
        or any(map(problem.design.is_own_lag, problem.design.regressors))
    ):
        raise SpecificationError(
            "Outlier detection takes the fit of an Equation with normal errors, a constant "
            "variance, and no lags of its series among the regressors. It must be linear ARIMA, "
            "with a whole d and no regimes, and not by Whittle's method or GMM."
        )
    if checks.finite(critical, "critical", "critical") < 2:
        raise SpecificationError("critical must be 2 or more; 3 to 4 is usual.", "critical")
    asked = {checks.one_of(kind, "kinds", KINDS) for kind in checks.names(kinds, "kinds")}
    if not asked:
        raise SpecificationError(f"kinds needs some of {checks.listing(KINDS)}.", "kinds")
    progress = reporter(progress)
    kinds = [kind for kind in KINDS if kind in asked]
    outliers: list[Outlier] = []
    result = _jointly(fit, outliers, fit)
    most = min(MOST_OUTLIERS, fit.nobs // 5)
    while True:
        ratio, candidate = _strongest(result.fit, kinds, {each.row for each in outliers})
        if ratio < critical:
            break
        if len(outliers) == most:
            raise SpecificationError(
                f"There are more than {most} outliers. Raise critical, or mend the model: a log or "
                "a difference often helps.",
                "critical",
            )
        outliers.append(candidate)
        result = _jointly(fit, outliers, result.fit)
        if progress is not None:
            progress(Progress("Finding outliers", len(outliers)))
    result = _reconsidered(fit, result, kinds, progress)
    outliers = list(result._by_name.values())
    while outliers:
        # An innovative outlier's shape follows the ARMA estimates, which have just moved.
        has_innovative = any(each.kind == "innovative" for each in outliers)
        for _ in range(3 if has_innovative else 0):
            result = _jointly(fit, outliers, result.fit)
        ratios = (result.fit.params / result.fit.std_errors)[list(result._by_name)].abs().fillna(0)
        if ratios.min() >= critical:
            break
        del outliers[int(ratios.argmin())]
        result = _jointly(fit, outliers, result.fit)
    return result
