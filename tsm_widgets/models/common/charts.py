"""The charts that any series has, and any fit of one."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ...estimation import charts
from ...estimation.fit import Fit
from ...stats import charts as descriptive
from ...stats.integration.charts import memory_chart

#: By kind, functions that take a result and give its chart.
Builders = dict[str, Callable[..., Any]]

DESCRIPTIVE: Builders = {
    "acf": descriptive.correlogram,
    "pacf": partial(descriptive.correlogram, kind="pacf"),
    "acf_squares": partial(descriptive.correlogram, kind="squares"),
    "qq": descriptive.qq_chart,
    "histogram": descriptive.histogram_chart,
    "spectrum": descriptive.spectrum_chart,
    "memory": memory_chart,
}


def usual_charts(fit: Fit) -> Builders:
    return {
        "fitted": charts.fit_chart,
        "residuals": charts.residual_chart,
        "volatility": charts.volatility_chart,
        "roots": charts.roots_chart,
        **DESCRIPTIVE,
    }
