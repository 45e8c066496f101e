"""The estimate of d against the bandwidth."""

from typing import Any

import numpy as np
import pandas as pd

from ...report.charts import BLUE, GREY, VERMILION, Chart, Layer
from . import series
from .memory_estimators import LocalWhittle


def memory_chart(x: Any, trend: str = "c") -> Chart:
    """A d that is real stays level as the bandwidth grows; short-run dynamics make it slope."""
    subject = series.checked(x, trend)
    n = len(subject.values)
    frequencies, ordinates = series.periodogram(series.detrended(subject.values, trend))
    most = min(round(1.5 * n**0.8), len(ordinates))
    m = np.unique(np.linspace(max(n**0.4, 4), most, 80).astype(int))
    whittle = np.array([LocalWhittle(each).of_periodogram(ordinates, n).d for each in m])
    u = -2 * np.log(np.sin(frequencies / 2))
    v = np.log(np.where(ordinates > 0, ordinates, np.nan))
    su, sv, suu, suv = (np.cumsum(each)[m - 1] for each in (u, v, u * u, u * v))
    index = pd.Index(m)
    reach = 0.98 / np.sqrt(m)
    layers = (
        Layer("band", index, whittle - reach, "95%", BLUE, whittle + reach),
        Layer("dashes", index[[0, -1]], np.zeros(2), "", GREY),
        Layer("line", index, whittle, "local Whittle"),
        Layer("line", index, (m * suv - su * sv) / (m * suu - su**2), "GPH", VERMILION),
    )
    return Chart(f"Memory of {subject.name}", layers, "Bandwidth, in ordinates", "d")
