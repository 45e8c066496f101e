"""Descriptive charts of a series, or of a fit's standardised residuals."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..checks import listing
from ..data import frames
from ..data.timeline import in_time_order
from ..errors import DataError
from ..estimation.fit import Fit
from ..report.charts import GREY, PALETTE, VERMILION, Chart, Layer
from .correlation import autocorrelations, partial_autocorrelations
from .subject import subject_of

_MOST_POINTS = 400


def series_chart(data: Any) -> Chart:
    frame = in_time_order(frames.as_frame(data)).frame
    names = frames.numeric_names(frame) or [frames.only_series(frame)]
    if len(names) > len(PALETTE):
        raise DataError(f"A chart takes up to {len(PALETTE)} series, not {len(names)}.")
    layers = tuple(
        Layer("line", frame.index, frames.column(frame, name), name, colour)
        for name, colour in zip(names, PALETTE, strict=False)
    )
    return Chart(listing(names, quote=False), layers)


def correlogram(x: Any, lags: int | None = None, kind: str = "acf") -> Chart:
    """`kind` is "acf", "pacf" or "squares". The band holds 95% of white noise's correlations."""
    subject = subject_of(x)
    lags = subject.lags(lags, subject.correlogram_lags)
    values = autocorrelations(subject.values ** (2 if kind == "squares" else 1), lags)
    if kind == "pacf":
        values = partial_autocorrelations(values)
    reach = np.full(2, special.ndtri(0.975) / math.sqrt(len(subject.values)))
    layers = (
        Layer("band", pd.Index([0.0, lags + 1.0]), -reach, "95% of white noise", GREY, reach),
        Layer("bars", pd.RangeIndex(1, lags + 1), values, "correlation"),
    )
    of = "squared " * (kind == "squares") + ("residuals" if isinstance(x, Fit) else subject.name)
    return Chart(f"{'PACF' if kind == 'pacf' else 'ACF'} of {of}", layers, "Lag")


def qq_chart(x: Any) -> Chart:
    """Against a fit's own law of errors, or for a series against the normal."""
    subject = subject_of(x, ordered=False)
    values, n = np.sort(subject.values), len(subject.values)
    ranks = np.arange(n)
    if n > _MOST_POINTS:
        # Evenly spaced in normal quantiles, which keeps every point of both tails.
        reach = special.ndtri(1 - 0.5 / n)
        spaced = special.ndtr(np.linspace(-reach, reach, _MOST_POINTS)) * n - 0.5
        ranks = np.unique(np.round(spaced).astype(int))
    probabilities = (ranks + 0.5) / n
    if isinstance(x, Fit):
        law, expected = x._law.name, x._law.quantile(probabilities)
    else:
        law, expected = "normal", values.mean() + values.std() * special.ndtri(probabilities)
    ends = expected[[0, -1]]
    layers = (
        Layer("dashes", pd.Index(ends), ends, f"if {law}", VERMILION),
        Layer("points", pd.Index(expected), values[ranks], "observed"),
    )
    of = "residuals" if isinstance(x, Fit) else subject.name
    return Chart(f"Q-Q of {of}", layers, f"Quantile of the {law} distribution")
