"""Charts of any fit and any forecast."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import SpecificationError
from ..report.charts import (
    BLUE,
    FAINT,
    GREEN,
    GREY,
    PALETTE,
    VERMILION,
    Chart,
    Layer,
    band,
    diagonal,
    line,
    points,
)
from .fit import Fit, problem_of, solution_of
from .forecast import Forecast


def scatter_chart(fit: Fit) -> Chart:
    actual, residuals, _ = solution_of(fit).paths
    layers = (
        diagonal(actual - residuals, "a perfect fit"),
        points(actual - residuals, actual, "actual"),
    )
    return Chart(f"{problem_of(fit).history().name}: actual against fitted", layers, "Fitted")


def fit_chart(fit: Fit) -> Chart:
    if not problem_of(fit).is_time_series:
        return scatter_chart(fit)
    history = problem_of(fit).history()
    fitted = fit.fitted.reindex(history.index) if history.index.is_unique else fit.fitted
    reach = 2 * np.sqrt(fit.variance)
    layers = [
        band(fit.fitted - reach, fit.fitted + reach, "±2 s.d.", VERMILION),
        line(history.where(fitted.notna()), "actual"),
        line(fit.fitted, "fitted", VERMILION),
    ]
    outside = history.where(fitted.isna().rolling(3, center=True, min_periods=1).max() > 0)
    if history[fitted.isna()].notna().any():
        layers.append(line(outside, "outside the sample", GREY))
    return Chart(f"{history.name}: actual and fitted", tuple(layers))


def residual_chart(fit: Fit) -> Chart:
    if not problem_of(fit).is_time_series:
        actual, residuals, _ = solution_of(fit).paths
        return Chart("Residuals", (points(actual - residuals, residuals, "residual"),), "Fitted")
    reach = 2 * np.sqrt(fit.variance)
    layers = band(-reach, reach, "±2 s.d.", VERMILION), line(fit.residuals, "residual")
    return Chart("Residuals", layers)


def volatility_chart(fit: Fit) -> Chart:
    layers = (
        line(fit.residuals.abs(), "absolute residual", FAINT),
        line(np.sqrt(fit.variance), "conditional s.d.", VERMILION),
    )
    return Chart("Volatility", layers)


def unit_circle_chart(roots: Mapping[str, np.ndarray]) -> Chart:
    angles = np.linspace(np.pi, 0, 91)
    across = pd.Index(np.cos(angles))
    layers = [Layer("line", across, side * np.sin(angles), "", GREY) for side in (1, -1)]
    for (name, values), colour in zip(roots.items(), PALETTE, strict=False):
        layers.append(Layer("marks", pd.Index(values.real), values.imag + 0.0, name, colour))
    return Chart("Inverse roots", tuple(layers), "Real part", "Imaginary part", equal_axes=True)


def roots_chart(fit: Fit) -> Chart:
    if not (roots := problem_of(fit).inverse_roots(solution_of(fit).theta)):
        raise SpecificationError("The model has no AR or MA terms, so it has no roots.", "kind")
    return unit_circle_chart(roots)


def _recent(series: pd.Series, steps: int) -> pd.Series:
    return series.iloc[-max(4 * steps, 60) :]


def _from_origin(forecast: Forecast, values: pd.Series) -> pd.Series:
    """`values` joined to the last observation, so that the fan opens from it."""
    origin = forecast._before.iloc[-1:]
    return pd.concat([origin, values]) if origin.index.dtype == values.index.dtype else values


def fan_chart(forecast: Forecast, levels: Sequence[float] = (0.95, 0.8, 0.5)) -> Chart:
    layers: list[Layer] = []
    for level in sorted(levels, reverse=True):
        lower, upper = (_from_origin(forecast, end) for _, end in forecast.interval(level).items())
        layers.append(band(lower, upper, f"{100 * level:g}%", VERMILION))
    layers.append(line(_recent(forecast._before, len(forecast._index)), "actual", BLUE))
    centre = _from_origin(forecast, getattr(forecast, forecast._centre))
    layers.append(line(centre, "forecast" if forecast._centre == "mean" else "median", VERMILION))
    if forecast._after.notna().any():
        layers.append(line(_from_origin(forecast, forecast._after), "what happened", GREEN))
    return Chart(f"Forecast of {forecast._before.name}", tuple(layers))


def volatility_forecast_chart(fit: Fit, forecast: Forecast) -> Chart:
    variance = fit.variance[forecast._before.name] if fit.variance.ndim == 2 else fit.variance
    past = _recent(problem_of(fit).timeline.on_axis(np.sqrt(variance)), len(forecast._index))
    ahead = pd.concat([past.iloc[-1:], np.sqrt(forecast.variance)])
    layers = line(past, "conditional s.d."), line(ahead, "forecast", VERMILION)
    return Chart("Forecast of volatility", layers)


def correlation_forecast_chart(fit: Any, forecast: Any) -> Chart:
    """Of a system's first few pairs: the shocks' recent correlations, and their forecasts."""
    ahead = forecast.correlations
    past = _recent(problem_of(fit).timeline.on_axis(fit.correlations), len(ahead))
    layers = []
    for pair, colour in zip(ahead.columns, PALETTE, strict=False):
        path = pd.concat([past[pair].iloc[-1:], ahead[pair]])
        layers.append(line(past[pair], " and ".join(pair), colour))
        layers.append(Layer("dashes", path.index, path.to_numpy(), "", colour))
    shown = len(layers) // 2
    some = f", for {shown} of {ahead.shape[1]} pairs" if shown < ahead.shape[1] else ""
    return Chart(f"Correlations and their forecasts{some}", tuple(layers))


def simulation_chart(fit: Fit, simulated: pd.Series | pd.DataFrame) -> Chart:
    """Of several series, the first. Rows that are not a time series compare by their quantiles."""
    history = problem_of(fit).history()
    drawn = simulated.iloc[:, 0] if simulated.ndim == 2 else simulated
    if problem_of(fit).is_time_series:
        layers = line(history, "actual", BLUE), line(drawn, "simulated", VERMILION)
        return Chart(f"{history.name}: actual and simulated", layers)
    levels = pd.Index((np.arange(200) + 0.5) / 200)
    actual, own = (
        pd.Series(np.nanquantile(values, levels, method="inverted_cdf"), levels)
        for values in (history.to_numpy()[problem_of(fit).positions()], drawn)
    )
    layers = line(actual, "actual", BLUE), line(own, "simulated", VERMILION)
    return Chart(f"{history.name}: actual and simulated quantiles", layers, "Share below")


def trace_chart(trace: Sequence[float]) -> Chart:
    """Each search starts low, so the lowest values are left out to keep the top in view."""
    values = pd.Series(trace, pd.RangeIndex(1, len(trace) + 1))
    floor = values.quantile(0.1)
    layers = (
        line(values.clip(lower=floor), "this climb", GREY),
        line(values.cummax().clip(lower=floor), "best so far", VERMILION),
    )
    return Chart("The criterion during the search", layers, "Step")
