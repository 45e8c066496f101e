"""Descriptive charts of a series, or of a fit's standardised residuals."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..arrays import Floats
from ..checks import listing
from ..data import frames
from ..data.ordering import in_time_order, without_dates
from ..errors import DataError
from ..estimation.fit import Fit, solution_of
from ..report.charts import BLUE, FAINT, GREY, PALETTE, VERMILION, Chart, Layer
from .correlation import autocorrelations, partial_autocorrelations
from .descriptive import ccf, spectrum
from .subject import subject_of

_MOST_POINTS = 400


def series_chart(data: Any) -> Chart:
    frame, timeline, _, _ = in_time_order(frames.as_frame(data))
    names = without_dates(frame) or frames.numeric_names(frame) or [frames.only_series(frame)]
    if len(names) > len(PALETTE):
        raise DataError(f"A chart takes up to {len(PALETTE)} series, not {len(names)}.")
    layers = tuple(
        Layer("line", timeline.axis, frames.column(frame, name), name, colour)
        for name, colour in zip(names, PALETTE, strict=False)
    )
    return Chart(listing(names, quote=False), layers)


def _white_noise(first: float, last: float, n: int) -> Layer:
    reach = np.full(2, special.ndtri(0.975) / math.sqrt(n))
    return Layer("band", pd.Index([first, last], float), -reach, "95% of white noise", GREY, reach)


def correlogram(x: Any, lags: int | None = None, kind: str = "acf") -> Chart:
    """`kind` is "acf", "pacf" or "squares". The band holds 95% of white noise's correlations."""
    subject = subject_of(x)
    lags = subject.lags(lags, subject.correlogram_lags)
    values = autocorrelations(subject.values ** (2 if kind == "squares" else 1), lags)
    if kind == "pacf":
        values = partial_autocorrelations(values)
    layers = (
        _white_noise(0, lags + 1, len(subject.values)),
        Layer("bars", pd.RangeIndex(1, lags + 1), values, "correlation"),
    )
    of = "residuals" if isinstance(x, Fit) else subject.name
    if kind == "squares":
        of = f"squared {of}"
    return Chart(f"{'PACF' if kind == 'pacf' else 'ACF'} of {of}", layers, "Lag")


def qq_chart(x: Any) -> Chart:
    """Against a fit's own law of errors, or for a series against the normal."""
    subject = subject_of(x, ordered=False)
    values = np.sort(subject.values)
    n = len(subject.values)
    ranks = np.arange(n)
    if n > _MOST_POINTS:
        # Evenly spaced in normal quantiles, which keeps every point of both tails.
        reach = special.ndtri(1 - 0.5 / n)
        spaced = special.ndtr(np.linspace(-reach, reach, _MOST_POINTS)) * n - 0.5
        ranks = np.unique(np.round(spaced).astype(int))
    probabilities = (ranks + 0.5) / n
    if isinstance(x, Fit):
        distribution = solution_of(x).law
        law = distribution.name
        expected = distribution.quantile(probabilities)
    else:
        law = "normal"
        expected = values.mean() + values.std() * special.ndtri(probabilities)
    ends = expected[[0, -1]]
    layers = (
        Layer("dashes", pd.Index(ends), ends, f"if {law}", VERMILION),
        Layer("points", pd.Index(expected), values[ranks], "observed"),
    )
    of = subject.name
    if isinstance(x, Fit):
        of = of.removeprefix("the ").removeprefix("standardised ")
    return Chart(f"Q-Q of {of}", layers, f"Quantile of the {law} distribution")


def _pair(data: Any) -> pd.DataFrame:
    frame = frames.as_frame(data)
    names = frames.numeric_names(frame)
    if len(names) != 2:
        raise DataError("This chart takes two columns, such as data[['y', 'x']].")
    return frame[names]


def cross_correlogram(data: Any, lags: int | None = None) -> Chart:
    pair = _pair(data)
    y, x = pair.columns
    values = ccf(pair.iloc[:, 1], pair.iloc[:, 0], lags)
    layers = (
        _white_noise(values.index[0] - 1, values.index[-1] + 1, len(pair.dropna())),
        Layer("bars", values.index, values.to_numpy(), "correlation"),
    )
    return Chart(f"CCF of {y} with {x}", layers, "Shift of the second series; below 0, it leads")


def scatter_chart(data: Any) -> Chart:
    """The first column against the second, with the least-squares line."""
    pair = _pair(data).dropna()
    y, x = (frames.column(pair, name) for name in pair.columns)
    if len(x) < 2 or np.ptp(x) == 0 or np.ptp(y) == 0:
        raise DataError("The two series need dates in common, over which both vary.")
    order = np.argsort(x)
    ends = np.array([x.min(), x.max()])
    correlation = np.corrcoef(x, y)[0, 1]
    line = y.mean() + correlation * y.std() / x.std() * (ends - x.mean())
    layers = (
        Layer("points", pd.Index(x[order]), y[order], "observed"),
        Layer("dashes", pd.Index(ends), line, f"least squares, r = {correlation:.3f}", VERMILION),
    )
    return Chart("{} against {}".format(*pair.columns), layers, pair.columns[1])


def histogram_chart(x: Any) -> Chart:
    subject = subject_of(x, ordered=False)
    values = subject.values
    sd = subject.values.std(ddof=1)
    n = len(values)
    quartiles = float(np.subtract(*np.percentile(values, [75, 25])))
    # Freedman and Diaconis's bins, and Silverman's bandwidth.
    bins = np.clip(np.ptp(values) * n ** (1 / 3) / (2 * (quartiles or sd)), 8, 80)
    heights, edges = np.histogram(values, int(bins), density=True)
    grid, density = kernel_density(values, 0.9 * min(sd, quartiles / 1.34 or sd) * n**-0.2)
    normal = np.exp(-0.5 * ((grid - values.mean()) / sd) ** 2) / (sd * math.sqrt(2 * math.pi))
    layers = (
        Layer("bars", pd.Index((edges[1:] + edges[:-1]) / 2), heights, "density", FAINT),
        Layer("line", pd.Index(grid), density, "smoothed", VERMILION),
        Layer("dashes", pd.Index(grid), normal, "normal", BLUE),
    )
    of = "residuals" if isinstance(x, Fit) else subject.name
    return Chart(f"Histogram of {of}", layers, "Value")


def kernel_density(values: Floats, bandwidth: float) -> tuple[Floats, Floats]:
    """A Gaussian kernel estimate on a grid. Values are binned first, so any number is quick."""
    span = values.min() - 3 * bandwidth, values.max() + 3 * bandwidth
    counts, edges = np.histogram(values, 2000, span)
    step = edges[1] - edges[0]
    reach = min(math.ceil(5 * bandwidth / step), 999)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) * step / bandwidth) ** 2)
    density = np.convolve(counts, kernel / kernel.sum(), "same") / (len(values) * step)
    return edges[:-1] + step / 2, density


def spectrum_chart(x: Any, lags: int | None = None) -> Chart:
    density = spectrum(x, lags)
    logs = np.log10(density.where(density > 1e-20 * density["periodogram"].max()))
    layers = (
        Layer("line", density.index, logs["periodogram"].to_numpy(), "periodogram", GREY),
        Layer("line", density.index, logs["smoothed"].to_numpy(), "smoothed", VERMILION),
    )
    of = "residuals" if isinstance(x, Fit) else subject_of(x).name
    return Chart(f"Spectrum of {of}", layers, "Cycles per observation", "Base-10 log")
