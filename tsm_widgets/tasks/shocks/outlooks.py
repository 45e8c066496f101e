"""What each account of a series implies for its moving averages and its next value.

Every function takes the series in time order, with a value in its first and last rows.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Floats
from ...estimation.fit import Fit
from ...models.jumps.fit import JumpFit, fitted_process
from ...models.jumps.moving_average import moving_average_rmse

LONGEST = 20
#: A slope enters a forecast only if a test of this size finds it.
_SIZE = 0.05


class Outlook(NamedTuple):
    forecast: float
    #: From a probability to that quantile of the next value.
    quantile: Callable[[float], float]
    #: What the forecast is, to follow "It is".
    method: str
    #: The RMSE that the account implies for each length of moving average, if it implies one.
    rmse: pd.Series | None
    #: The mean change in a period that the forecast allows for.
    drift: float = 0.0
    #: The path about which the series moves, if it has one.
    level: pd.Series | None = None


def _student(centre: float, variance: float, df: int) -> Callable[[float], float]:
    scale = math.sqrt(variance)
    return lambda probability: centre + scale * float(special.stdtrit(df, probability))


def _is_significant(estimate: float, variance: float, df: int) -> bool:
    return bool(abs(estimate) > special.stdtrit(df, 1 - _SIZE / 2) * math.sqrt(variance))


def _lengths_for(y: pd.Series) -> range:
    return range(1, min(LONGEST, len(y)) + 1)


def implied_rmse(variogram: Callable[[Floats], Floats], drift: float, lengths: range) -> pd.Series:
    """Of moving averages, where `variogram(h)` is the variance of a change over h periods."""
    squares = []
    for length in lengths:
        lags = np.arange(1.0, length + 1)
        to_the_target = variogram(lags).mean()
        among_the_terms = (length - lags) @ variogram(lags) / length**2
        bias = drift * (length + 1) / 2
        squares.append(to_the_target - among_the_terms + bias**2)
    return pd.Series(np.sqrt(squares), pd.Index(lengths, name="length"), name="rmse")


def of_noise(y: pd.Series) -> Outlook:
    """Independent noise about a line, or about a constant if the line's slope is in doubt."""
    rows = np.flatnonzero(y.notna())
    values = y.dropna().to_numpy()
    n = len(values)
    time = rows - rows.mean()
    slope = float(time @ values / (time @ time))
    residuals = values - values.mean() - slope * time
    variance = float(residuals @ residuals) / (n - 2)
    if _is_significant(slope, variance / (time @ time), n - 2):
        df = n - 2
        leverage = 1 / n + (len(y) - rows.mean()) ** 2 / (time @ time)
        method = "the next point on the trend line"
    else:
        slope = 0.0
        variance = float(values.var(ddof=1))
        df = n - 1
        leverage = 1 / n
        method = f"the mean of all {n:,} values"
    path = values.mean() + slope * (np.arange(len(y) + 1) - rows.mean())
    forecast = float(path[-1])
    rmse = implied_rmse(lambda lags: np.full(len(lags), 2 * variance), slope, _lengths_for(y))
    quantile = _student(forecast, variance * (1 + leverage), df)
    return Outlook(forecast, quantile, method, rmse, slope, pd.Series(path[:-1], y.index))


def of_random_walk(y: pd.Series) -> Outlook:
    """With a drift, unless that is in doubt."""
    gaps = np.diff(np.flatnonzero(y.notna()))
    changes = np.diff(y.dropna().to_numpy())
    n = len(changes)
    drift = float(changes.sum() / gaps.sum())
    variance = float(np.sum((changes - drift * gaps) ** 2 / gaps)) / (n - 1)
    if _is_significant(drift, variance / gaps.sum(), n - 1):
        df = n - 1
        leverage = 1 / gaps.sum()
        method = "the last value plus the average change"
    else:
        drift = 0.0
        variance = float(np.mean(changes**2 / gaps))
        df = n
        leverage = 0.0
        method = "the last value"
    forecast = float(y.iloc[-1]) + drift
    rmse = implied_rmse(lambda lags: variance * lags, drift, _lengths_for(y))
    return Outlook(forecast, _student(forecast, variance * (1 + leverage), df), method, rmse, drift)


def _of_fit(fit: Fit, method: str, rmse: pd.Series, drift: float) -> Outlook:
    forecast = fit.forecast(1)

    def quantile(probability: float) -> float:
        return float(forecast.quantile(probability).iloc[0])

    return Outlook(float(forecast.mean.iloc[0]), quantile, method, rmse, drift)


def of_jumps(y: pd.Series, fit: JumpFit) -> Outlook:
    rmse = moving_average_rmse(fit, _lengths_for(y))
    drift = fitted_process(fit).change_mean
    return _of_fit(fit, "the jump model's forecast", rmse, drift)._replace(level=fit.level)


def of_fading(y: pd.Series, fit: Fit) -> Outlook:
    """From the fit of an AR(1) about a trend."""
    persistence = float(fit.params["ar1"])
    variance = float(fit.params["sigma2"]) / (1 - persistence**2)
    first, second = fit.forecast(2).mean
    # Two forecasts and the last value give the slope, whatever the form of the trend.
    drift = (second - first - persistence * (first - y.iloc[-1])) / (1 - persistence)
    rmse = implied_rmse(lambda lags: 2 * variance * (1 - persistence**lags), drift, _lengths_for(y))
    return _of_fit(fit, "the forecast of an AR(1) about a trend", rmse, drift)


def of_best_average(y: pd.Series, measured: pd.Series) -> Outlook:
    """With no model: the average that did best, and the size of its past errors."""
    length = int(measured.idxmin())
    errors = (y - y.rolling(length).mean().shift()).dropna()
    forecast = float(y.dropna().iloc[-length:].mean())
    method = "the last value" if length == 1 else f"the average of the last {length} values"
    quantile = _student(forecast, float((errors**2).mean()), len(errors))
    return Outlook(forecast, quantile, method, None)
