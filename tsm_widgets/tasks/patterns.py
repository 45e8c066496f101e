"""Quick measures of a series' trend and seasons. Each takes NaN for a missing value."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Floats, Ints
from ..data.log import Log
from ..data.timeline import Timeline
from ..errors import TsmError
from ..stats import adf, kpss

SIGNIFICANCE = 0.05
WEEKS_IN_A_YEAR = 52.18
_SEASONAL_SIGNIFICANCE = 0.01
#: With fewer cycles, a moving average would use up too much of the series.
_CYCLES_FOR_A_MOVING_AVERAGE = 4


def present(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def autocorrelation(values: Floats, lag: int) -> float:
    """It is 0 for a series that is constant or too short."""
    known = present(values)
    if len(known) <= lag + 1 or not np.ptp(known):
        return 0.0
    centred = np.nan_to_num(values - known.mean())
    return float(centred[lag:] @ centred[:-lag] / (centred @ centred))


def differenced(values: Floats, lag: int = 1) -> Floats:
    return values[lag:] - values[:-lag]


def trend_direction(values: Floats) -> int:
    """1 or -1 if the series plainly rises or falls over its span, and otherwise 0."""
    times = np.flatnonzero(~np.isnan(values))
    if len(times) < 6 or not np.ptp(values[times]):
        return 0
    correlation = np.corrcoef(times, values[times])[0, 1]
    is_plain = abs(correlation) > max(0.6, min(2.5 / np.sqrt(len(times)), 0.9))
    return int(np.sign(correlation)) if is_plain else 0


class Seasonality(NamedTuple):
    #: The share of the detrended series' variance that a fixed pattern explains.
    strength: float = 0.0
    is_present: bool = False


def seasons_of(timeline: Timeline, rows: slice | Ints) -> Ints:
    """Each row's season: by the calendar where that has one, and otherwise by counting."""
    seasons = timeline.season_of_each_row()
    if seasons is None:
        seasons = np.arange(len(timeline)) % timeline.seasons
    return seasons[rows]


def seasonality(values: Floats, seasons: Ints, period: int) -> Seasonality:
    """From an analysis of variance by season, of the detrended series and of its changes.

    Autocorrelation makes each of those F tests reject too often, but positive autocorrelation
    misleads the first and negative the second. So both must reject.
    """
    if period < 2 or len(present(values)) < 2 * period:
        return Seasonality()
    strength, of_levels = _by_season(_detrended(values, period), seasons)
    _, of_changes = _by_season(differenced(values), seasons[1:])
    # A slow wave hardly shows in the changes of a noisy series.
    is_plain = strength > 0.5 and of_levels < 1e-8
    return Seasonality(strength, is_plain or max(of_levels, of_changes) < _SEASONAL_SIGNIFICANCE)


def less_seasonal_means(values: Floats, seasons: Ints) -> Floats:
    is_known = ~np.isnan(values)
    size = seasons.max() + 1
    sums = np.bincount(seasons[is_known], values[is_known], size)
    counts = np.bincount(seasons[is_known], minlength=size)
    return values - (sums / np.maximum(counts, 1))[seasons]


def _detrended(values: Floats, period: int) -> Floats:
    times = np.arange(len(values))
    is_known = ~np.isnan(values)
    filled = np.interp(times, times[is_known], values[is_known])
    if len(values) < _CYCLES_FOR_A_MOVING_AVERAGE * period:
        # The change over a whole cycle gives a slope that the seasons cannot bias.
        return values - times * differenced(filled, period).mean() / period
    weights = np.ones(period) / period
    if period % 2 == 0:
        weights = np.convolve(weights, [0.5, 0.5])
    trend = np.pad(np.convolve(filled, weights, "valid"), period // 2, constant_values=np.nan)
    return values - trend


def _by_season(values: Floats, seasons: Ints) -> tuple[float, float]:
    """The adjusted R² of seasonal means, and the p-value of their F test."""
    known = present(values)
    groups = len(np.unique(seasons[~np.isnan(values)]))
    spare = len(known) - groups
    if groups < 2 or spare < 2 or known.std() <= 1e-10 * np.abs(known).max():
        return 0.0, 1.0
    total = known.var() * len(known)
    within = np.nansum(less_seasonal_means(values, seasons) ** 2)
    if within <= 1e-20 * total:
        return 1.0, 0.0
    ratio = max(total - within, 0.0) / (groups - 1) / (within / spare)
    strength = 1 - (within / spare) / (total / (len(known) - 1))
    return max(float(strength), 0.0), float(special.fdtrc(groups - 1, spare, ratio))


def needs_a_difference(values: Floats) -> bool:
    """Whether KPSS rejects stationarity, with the short lag of R's `auto.arima`."""
    known = present(values)
    try:
        with Log().listening():
            return kpss(known, "c", int(3 * np.sqrt(len(known)) / 13)).pvalue < SIGNIFICANCE
    except TsmError:  # too short for the test, or constant
        return autocorrelation(known, 1) > 0.3


def may_have_a_unit_root(values: Floats, lags: int | str = "aic") -> bool:
    """Whether the series is persistent, and the ADF test cannot reject a unit root in it."""
    known = present(values)
    if autocorrelation(known, 1) < 0.3:
        return False
    trend = "ct" if trend_direction(known) else "c"
    try:
        with Log().listening():
            return adf(known, trend, lags).pvalue >= SIGNIFICANCE
    except TsmError:  # too short for the test, or an exact trend
        return True
