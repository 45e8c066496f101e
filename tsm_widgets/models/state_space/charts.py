"""Charts of a fitted state-space model."""

from collections.abc import Callable
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ...checks import one_of, probability
from ...estimation.fit import problem_of
from ...report.charts import GREY, PALETTE, VERMILION, Chart, Layer, band, line
from .fit import KINDS, WILD, StateSpaceFit

MOST_CHARTS = 8


def _banded(mean: pd.Series, error: pd.Series, level: float) -> tuple[Layer, Layer]:
    """An early estimate that is far vaguer than the rest would flatten the chart."""
    mean = mean.mask(error.gt(WILD * error.median()) & (np.arange(len(mean)) < len(mean) / 3))
    reach = special.ndtri(0.5 + probability(level, "level") / 2) * error
    around = band(mean - reach, mean + reach, f"{100 * level:g}%", VERMILION)
    return around, line(mean, str(mean.name), VERMILION)


def _series(fit: StateSpaceFit, name: str) -> Layer:
    variables = problem_of(fit).variables
    return line(pd.Series(variables.columns[name], variables.index), "actual")


def signal_chart(fit: StateSpaceFit, level: float = 0.95) -> Chart:
    """The first series, with its level if that is all but its seasonal, or else its signal."""
    model = fit.model
    mean, error = fit._states("smoothed")
    y = fit._series[0]
    alone = model.level and not (model.matrices or model.x or model.x_varying)
    name = "level" if alone else fit._named("signal")[0]
    around, centre = _banded(mean[name], error[name], level)
    title = f"{y} and its smoothed {'level' if alone else 'signal'}"
    return Chart(title, (around, _series(fit, y), centre))


def state_charts(
    fit: StateSpaceFit, given: str = "smoothed", level: float = 0.95
) -> dict[str, Chart]:
    """By name. `given` is one of the `KINDS` of state, or `"disturbance"`."""
    is_shock = one_of(given, "given", (*KINDS, "disturbance")) == "disturbance"
    mean, error = fit._disturbances()[:2] if is_shock else fit._states(given)
    words = "smoothed disturbance" if is_shock else given
    return {
        name: Chart(f"{name}: {words}", _banded(mean[name], error[name], level)) for name in mean
    }


def state_chart(
    fit: StateSpaceFit, state: str | None = None, given: str = "smoothed", level: float = 0.95
) -> Chart:
    charts = state_charts(fit, given, level)
    return charts[next(iter(charts)) if state is None else one_of(state, "state", list(charts))]


def component_charts(fit: StateSpaceFit) -> list[Chart]:
    charts = state_charts(fit)
    names = list(problem_of(fit).structure.readings)
    model = fit.model
    return [charts[name] for name in names[:MOST_CHARTS] if len(names) > 1 or model.x]


def _scores_chart(title: str, frame: pd.DataFrame) -> Chart:
    two = pd.Series(2.0, frame.index)
    pairs = zip(frame.dropna(axis=1, how="all").items(), cycle(PALETTE))
    lines = [line(values, str(name), colour) for (name, values), colour in pairs]
    return Chart(title, (band(-two, two, "±2", GREY), *lines[: len(PALETTE)]))


def informed(build: Callable[[Any], Chart], fit: StateSpaceFit) -> Chart:
    """A chart of any fit, without the first, wild predictions."""
    other = replace(fit)
    vars(other)["_paths"] = fit._informed
    return build(other)


def auxiliary_chart(fit: StateSpaceFit) -> Chart:
    return _scores_chart("Auxiliary residuals", fit.disturbances(standardised=True))


def errors_chart(fit: StateSpaceFit) -> Chart:
    return _scores_chart("Standardised residuals", pd.DataFrame(fit.std_residuals))
