"""A forecast in words."""

import numpy as np
import pandas as pd

from ...estimation.forecast import Forecast
from ...report.tables import Answer
from .words import date_name, paragraph, percent, rounded, share_of

#: Above this, no one count is likely, so counts are told as any other series is.
_LARGEST_LISTED = 30


def forecast_answer(forecast: Forecast, level: float) -> Answer:
    interval = forecast.interval(level)
    if forecast._is_discrete and interval["upper"].max() <= _LARGEST_LISTED:
        return _of_a_discrete_outcome(forecast, interval, level)
    is_median = forecast._centre == "median" or bool(forecast.mean.isna().any())
    centre = forecast.median if is_median else forecast.mean
    history = forecast._before.dropna()

    def at(step: int) -> tuple[str, str, str]:
        lower, upper = interval.iloc[step]
        margin = min(upper - centre.iloc[step], centre.iloc[step] - lower)
        if not margin > 0:
            margin = upper - lower
        value = rounded(centre.iloc[step], beside=margin)
        high = rounded(upper, beside=margin)
        # A series that is always positive must not have its limit rounded to zero.
        is_positive = lower > 0 and history.min() > 0
        low = rounded(lower, beside=min(margin, 10 * lower) if is_positive else margin)
        return date_name(centre.index[step], history.index), value, f"{low} to {high}"

    date, value, span = at(0)
    verdict = [
        _doubt(forecast),
        f"The forecast of {history.name} for {date} is {value}, with a {percent(level)} range of "
        f"{span}.",
    ]
    if len(centre) > 1:
        date, value, span = at(-1)
        verdict.append(f"For {date} it is {value} ({span}).")
    margin = float(interval.iloc[0].diff().iloc[1]) / 2
    grounds = [
        f"The last value, for {date_name(history.index[-1], history.index)}, was "
        f"{_as_observed(history.iloc[-1], margin)}.",
        _meaning_of_a_range(level),
    ]
    if is_median:
        grounds.append("The forecast is the median: the outcome is as likely above it as below.")
    if history.min() >= 0 and interval["lower"].min() < 0:
        grounds.append("The range goes below zero, though the series never has.")
    return Answer(paragraph(verdict), paragraph([*grounds, *forecast.warnings]))


def _as_observed(value: float, margin: float) -> str:
    if value % 1 == 0 and abs(value) < 1e15:
        return f"{value:,.0f}"
    return rounded(value, 3, beside=margin)


def _doubt(forecast: Forecast) -> str:
    return "This forecast comes with a warning." if forecast.warnings else ""


def _meaning_of_a_range(level: float) -> str:
    return (
        f"If the model is right and the future is like the past, {percent(level)} of outcomes fall "
        "within such a range."
    )


def _of_a_discrete_outcome(forecast: Forecast, interval: pd.DataFrame, level: float) -> Answer:
    chances: pd.DataFrame = forecast.probabilities  # type: ignore[attr-defined]
    name = forecast._before.name
    is_binary = chances.shape[1] == 2 and np.allclose(chances.sum(axis=1), 1)

    def at(step: int) -> str:
        row = chances.iloc[step]
        date = date_name(chances.index[step], forecast._before.index)
        if is_binary:
            return (
                f"The chance that {name} is {row.index[1]:g} in {date} is {share_of(row.iloc[1])}."
            )
        lower, upper = interval.iloc[step]
        return (
            f"For {date}, the likeliest value of {name} is {float(row.idxmax()):,g} (a chance of "
            f"{share_of(row.max())}), with a {percent(level)} range of {lower:,g} to {upper:,g}."
        )

    verdict = [_doubt(forecast), at(0), at(-1) if len(chances) > 1 else ""]
    grounds = ["The chances take the model as right, and its estimates as exact."]
    if not is_binary:
        grounds.insert(0, f"The mean of the first forecast is {rounded(forecast.mean.iloc[0], 3)}.")
    return Answer(paragraph(verdict), paragraph([*grounds, *forecast.warnings]))
