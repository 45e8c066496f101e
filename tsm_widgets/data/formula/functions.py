"""The functions that a formula can use."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Floats
from ...checks import whole
from ...errors import DataError
from ..clock import Clock
from ..terms import MAX_LAG, shift
from . import calendar_terms

#: Functions of each value by itself, with their numbers of arguments.
POINTWISE: dict[str, tuple[Callable[..., Any], int]] = {
    "log": (np.log, 1), "ln": (np.log, 1), "log10": (np.log10, 1), "exp": (np.exp, 1),
    "sqrt": (np.sqrt, 1), "abs": (np.abs, 1), "sign": (np.sign, 1), "floor": (np.floor, 1),
    "ceil": (np.ceil, 1), "round": (lambda x: np.sign(x) * np.floor(np.abs(x) + 0.5), 1),
    "sin": (np.sin, 1), "cos": (np.cos, 1), "tan": (np.tan, 1), "atan": (np.arctan, 1),
    "tanh": (np.tanh, 1), "logistic": (special.expit, 1), "normcdf": (special.ndtr, 1),
    "logit": (lambda x: np.log(x / (1 - x)), 1),
    "loggamma": (special.gammaln, 1), "min": (np.minimum, 2), "max": (np.maximum, 2),
    "missing": (lambda x: np.isnan(x) * 1.0, 1),
    "if": (lambda test, yes, no: np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no)), 3),
}  # fmt: skip


class OverTime(NamedTuple):
    """A function of whole series, laid out by a `Clock`.

    `takes` has a letter for each argument: x a series, n a whole number, r any number, d a date,
    w a word in quotes. Those in capitals may be left out.
    A function that gives several columns returns them by suffix.
    """

    function: Callable[..., Floats | dict[str, Floats]]
    takes: str
    example: str


def _periods(n: int, low: int = 1) -> int:
    return whole(n, "The number of periods", low, MAX_LAG)


def _growth(clock: Clock, x: Floats, n: int = 1) -> Floats:
    return 100 * (x / shift(x, _periods(n)) - 1)


def _weighted(x: Floats, weights: Floats) -> Floats:
    """Σ weights[j] x(-j), missing unless all of those are known."""
    flat = np.convolve(x.ravel(), weights / weights.sum())[: x.size]
    means = np.asarray(flat, dtype=float).reshape(x.shape)
    means[:, : len(weights) - 1] = np.nan
    return means


def pdl_weights(lags: int, power: int) -> Floats:
    return np.arange(lags + 1.0, 0, -1) ** power


def _pdl(clock: Clock, x: Floats, lags: int, degree: int) -> dict[str, Floats]:
    """TSM (4.13): regressors whose coefficients put those of x(0) to x(-lags) on a polynomial."""
    degree = whole(degree, "The degree", 0, min(_periods(lags), 4))
    return {str(i): _weighted(x, pdl_weights(lags, i)) for i in range(degree + 1)}


def _seasonal_difference(clock: Clock, x: Floats, period: int | None = None) -> Floats:
    timeline = clock.timeline
    if period is None and timeline.seasons < 2:
        raise DataError("These data have no seasons, so give the period.", "formula")
    timeline.warn_of_gaps(0, len(timeline), is_seasonal=True)
    return x - shift(x, timeline.seasons if period is None else _periods(period))


def _known(x: Floats) -> Floats:
    known = x[~np.isnan(x)]
    if len(known) < 2:
        raise DataError("A mean or standard deviation needs at least two values.", "formula")
    return known


def _standardise(clock: Clock, x: Floats) -> Floats:
    known = _known(x)
    if np.ptp(known) == 0:
        raise DataError("A constant series cannot be standardised.", "formula")
    return (x - known.mean()) / known.std(ddof=1)


def _cumsum(clock: Clock, x: Floats) -> Floats:
    """From the first value on; a later gap leaves the rest unknown.

    A day or an hour that has no row adds nothing.
    """
    if not clock.timeline.calendar.is_strict and clock.timeline.dates is not None:
        is_started = np.logical_or.accumulate(~np.isnan(x), axis=1)
        x = np.where(clock.is_absent() & is_started, 0.0, x)
    started = np.logical_or.accumulate(~np.isnan(x), axis=1)
    return np.where(started, np.cumsum(np.where(started, x, 0.0), axis=1), np.nan)


def _interpolate(clock: Clock, x: Floats) -> Floats:
    return pd.DataFrame(x.T).interpolate(limit_area="inside").to_numpy().T


OF_THE_CALENDAR = {
    "trend": OverTime(calendar_terms.trend, "", "trend()"),
    "season": OverTime(calendar_terms.season, "N", "season()"),
    "seasons": OverTime(calendar_terms.seasons, "N", "seasons()"),
    "fourier": OverTime(calendar_terms.fourier, "rn", "fourier(12, 2)"),
    "step": OverTime(calendar_terms.step, "d", "step('1973Q4')"),
    "impulse": OverTime(calendar_terms.impulse, "d", "impulse('1973Q4')"),
    "trading_days": OverTime(calendar_terms.trading_days, "", "trading_days()"),
    "working_days": OverTime(calendar_terms.working_days, "WW", "working_days('US')"),
    "easter": OverTime(calendar_terms.easter, "N", "easter(8)"),
    "holidays": OverTime(calendar_terms.holidays, "wW", "holidays('US')"),
}
OVER_TIME = {
    "lag": OverTime(lambda _, x, n=1: shift(x, _periods(n, -MAX_LAG)), "xN", "lag(x, 4)"),
    "diff": OverTime(lambda _, x, n=1: x - shift(x, _periods(n)), "xN", "diff(x)"),
    "sdiff": OverTime(_seasonal_difference, "xN", "sdiff(x)"),
    "growth": OverTime(_growth, "xN", "growth(x, 12)"),
    "movavg": OverTime(lambda _, x, n: _weighted(x, np.ones(_periods(n))), "xn", "movavg(x, 4)"),
    "pdl": OverTime(_pdl, "xnn", "pdl(x, 8, 2)"),
    "cumsum": OverTime(_cumsum, "x", "cumsum(x)"),
    "interpolate": OverTime(_interpolate, "x", "interpolate(x)"),
    "mean": OverTime(lambda _, x: np.array(_known(x).mean()), "x", "mean(x)"),
    "sd": OverTime(lambda _, x: np.array(_known(x).std(ddof=1)), "x", "sd(x)"),
    "standardise": OverTime(_standardise, "x", "standardise(x)"),
    "standardize": OverTime(_standardise, "x", "standardize(x)"),
    "boxcox": OverTime(lambda _, x, power: special.boxcox(x, power), "xr", "boxcox(x, 0.3)"),
    **OF_THE_CALENDAR,
}
#: These look at a whole column. In a model they see no row after the sample's end.
OF_THE_WHOLE_COLUMN = ("mean", "sd", "standardise", "standardize", "interpolate")
#: These need no dates, so they suit a cross-section too.
TIMELESS = ("mean", "sd", "standardise", "standardize", "boxcox")
OF_SEVERAL_COLUMNS = ("seasons", "fourier", "trading_days", "pdl")
FUNCTION_NAMES = frozenset((*POINTWISE, *OVER_TIME, "factor"))
