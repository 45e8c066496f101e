"""Charts of a fitted discrete model, and of its forecasts."""

from itertools import cycle

import numpy as np
import pandas as pd

from ...estimation.fit import problem_of, solution_of
from ...report.charts import BLUE, FAINT, PALETTE, VERMILION, Chart, Layer, diagonal, line, points
from .fit import DiscreteFit
from .generation import DiscreteForecast

_MOST_COUNTS = 40


def lines_of(chances: pd.DataFrame) -> tuple[Layer, ...]:
    """Of two values, only the second's."""
    shown = chances.iloc[:, int(chances.shape[1] == 2) :]
    pairs = zip(shown.items(), cycle(PALETTE))
    return tuple(line(values, f"P({value:g})", colour) for (value, values), colour in pairs)


def fit_chart(fit: DiscreteFit) -> Chart:
    """Over time, or against the index."""
    solution = solution_of(fit)
    problem = problem_of(fit)
    actual = solution.paths.actual
    name = problem.variables.name
    fitted = (
        "probability of 1" if len(problem.values) == 2 and not problem.model._is_count else "mean"
    )
    if problem.is_time_series:
        layers = line(problem.history(), "actual", FAINT), line(fit.fitted, fitted, VERMILION)
        return Chart(f"{name}: actual and fitted", layers)
    predictive = problem.predictive(solution.theta)
    index = np.broadcast_to(predictive.z / predictive.s, actual.shape)
    seen = points(index, actual, "actual", FAINT)
    mean = points(index, fit.fitted, fitted, VERMILION)
    return Chart(f"{name} against its index", (seen, mean), "Index")


def frequencies_chart(fit: DiscreteFit) -> Chart:
    """Large counts are grouped."""
    problem = problem_of(fit)
    predictive = problem.predictive(solution_of(fit).theta)
    y = problem.y
    top = int(np.quantile(y, 0.995)) + 1 if problem.model._is_count else y.max()
    width = top // _MOST_COUNTS + 1 if problem.model._is_count else 1
    ends = np.arange(-1, top + width, width)
    expected = np.diff([predictive.cdf(end).sum() for end in ends])
    seen = np.diff([(y <= end).sum() for end in ends]).astype(float)
    x = pd.Index(ends[:-1] + 1 if problem.model._is_count else np.arange(1, len(seen) + 1))
    layers = (
        Layer("bars", x, seen, "observed", BLUE),
        Layer("marks", x, expected, "expected", VERMILION),
    )
    label = "Count" + (f", in steps of {width:,}" if width > 1 else "")
    return Chart("Frequencies", layers, label if problem.model._is_count else "Category")


def calibration_chart(fit: DiscreteFit) -> Chart:
    """The mean outcome in each tenth of the sample, ordered by its fitted value."""
    actual = solution_of(fit).paths.actual
    fitted = fit.fitted.to_numpy()
    groups = np.array_split(np.argsort(fitted, kind="stable"), min(10, len(actual)))
    x, y = (np.array([values[group].mean() for group in groups]) for values in (fitted, actual))
    layers = diagonal(x, "a right model"), Layer("marks", pd.Index(x), y, "mean outcome")
    return Chart("Calibration, by tenths", layers, "Mean fitted value")


def generalised_chart(fit: DiscreteFit) -> Chart:
    residuals = fit.generalised_residuals
    if problem_of(fit).is_time_series:
        return Chart("Generalised residuals", (line(residuals, "residual"),))
    return Chart("Generalised residuals", (points(fit.fitted, residuals, "residual"),), "Fitted")


def probabilities_chart(forecast: DiscreteForecast) -> Chart:
    layers = lines_of(forecast.probabilities.iloc[:, : None if forecast._has_categories else 7])
    return Chart(f"Forecast of {forecast._before.name}", layers, y_label="Probability")
