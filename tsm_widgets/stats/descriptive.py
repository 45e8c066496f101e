"""Summary statistics, cross-correlations and the spectrum."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..checks import whole
from ..data import frames
from ..data.ordering import in_time_order
from ..errors import DataError
from ..estimation.long_run import KERNELS
from ..estimation.measures import shape
from ..report.numbers import number, without_dust
from ..report.tables import Table
from .subject import subject_of

STATISTICS = ("count", "missing", "mean", "sd", "min", "median", "max", "skewness", "kurtosis")


def describe(data: Any) -> pd.DataFrame:
    """Summary statistics, a row for each numeric column, over the values that are not missing.

    `sd` has divisor n - 1. `skewness` and `kurtosis` have divisor n, and a normal's kurtosis is 3.

    >>> float(tsm.stats.describe(tsm.datasets.load("nile")).loc["flow", "mean"])
    919.35
    """
    frame = frames.as_frame(data)
    rows = {}
    for name in frames.numeric_names(frame):
        values = frames.column(frame, name)
        known = values[~np.isnan(values)]
        row: list[float] = [len(known), len(values) - len(known)]
        if len(known):
            sd = known.std(ddof=1) if len(known) > 1 else math.nan
            row += [known.mean(), sd, known.min(), np.median(known), known.max(), *shape(known)[:2]]
        rows[name] = dict(zip(STATISTICS, row, strict=False))
    if not rows:
        raise DataError("The data have no column of numbers.")
    return pd.DataFrame.from_dict(rows, orient="index").reindex(columns=STATISTICS)


def paired(x: Any, y: Any) -> pd.DataFrame:
    """Two series side by side: matched by their labels if both have them, else by position."""
    first = frames.as_frame(x)
    second = frames.as_frame(y)
    names = [frames.only_series(first), frames.only_series(second)]
    left = first[names[0]]
    right = second[names[1]]
    if not all(isinstance(each, pd.Series | pd.DataFrame) for each in (x, y)):
        if len(left) != len(right):
            raise DataError(f"The two series have {len(left):,} and {len(right):,} values.")
        right = right.set_axis(left.index)
    elif not left.index.equals(right.index):
        left, right = (in_time_order(each.to_frame()).frame.iloc[:, 0] for each in (left, right))
        if left.index.dtype != right.index.dtype:
            raise DataError("The two series have different kinds of dates. Merge them first.")
    return pd.concat([left, right], axis=1).set_axis(names, axis=1)


def ccf(x: Any, y: Any, lags: int | None = None) -> pd.Series:
    """The correlation of x at t + k with y at t, for k from -lags to lags, as in R.

    A peak at a negative k means that x leads y. The two are cut to the dates that they share.

    >>> data = tsm.datasets.load("us_growth")
    >>> int(tsm.stats.ccf(data["ddpi"], data["dcons"], 4).idxmax())
    0
    """
    pair = paired(x, y)
    both = pair.notna().all(axis=1).to_numpy()
    first, second = (subject_of(pair.iloc[:, j].where(both)) for j in (0, 1))
    lags = first.lags(lags, first.correlogram_lags)
    a, b = (each.values - each.values.mean() for each in (first, second))
    a = a / np.abs(a).max()
    b = b / np.abs(b).max()
    sums = np.correlate(np.pad(a, lags), b) / math.sqrt((a @ a) * (b @ b))
    return pd.Series(sums, pd.RangeIndex(-lags, lags + 1, name="lag"), name="ccf")


def spectrum(x: Any, lags: int | None = None) -> pd.DataFrame:
    """The `periodogram` of a series or a fit's residuals, and that `smoothed`, by frequency.

    Frequencies are in cycles per observation, so white noise has a spectrum equal to its variance.
    The smoothing is Parzen's window over `lags` autocovariances, by default 3√n; fewer is smoother.

    >>> peak = tsm.stats.spectrum(tsm.datasets.load("lynx")["log_lynx"])["periodogram"].idxmax()
    >>> print(f"a cycle of {1 / peak:.1f} years")
    a cycle of 9.5 years
    """
    subject = subject_of(x)
    centred = subject.values - subject.values.mean()
    n = len(subject.values)
    lags = min(round(3 * math.sqrt(n)), n - 1) if lags is None else whole(lags, "lags", 1, n - 1)
    # With c the autocovariances and w the window, the periodogram is |Σ x_t exp(-iλt)|² / n, and
    # the smoothed spectrum is c_0 + 2 Σ w(j / lags) c_j cos λj.
    covariances = np.fft.irfft(np.abs(np.fft.rfft(centred, 2 * n)) ** 2)[:lags] / n
    weighted = covariances * KERNELS["parzen"].weight(np.arange(lags, dtype=float) / lags)
    columns = {
        "periodogram": np.abs(np.fft.rfft(centred)) ** 2 / n,
        "smoothed": 2 * np.fft.rfft(weighted, n).real - weighted[0],
    }
    return pd.DataFrame(columns, pd.Index(np.fft.rfftfreq(n), name="frequency")).iloc[1:]


def summary_table(statistics: pd.DataFrame) -> Table:
    """Of what `describe` gives."""
    header = ("", "Count", "Missing", "Mean", "S.d.", "Min", "Median", "Max", "Skew", "Kurtosis")
    rows = []
    for name, count, missing, *values in statistics.itertuples(name=None):
        mean, sd, least, median, most, skewness, kurtosis = values
        mean = without_dust(mean, sd)
        skewness = without_dust(skewness, 1.0)
        shown = (number(each, 4) for each in (mean, sd, least, median, most, skewness, kurtosis))
        rows.append((name, f"{count:,.0f}", f"{missing:,.0f}", *shown))
    return Table(tuple(rows), header)
