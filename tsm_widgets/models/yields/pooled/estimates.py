"""The pooled model, estimated: y(i, t) = trend(i, t) + spread(i, t) × z(i, t)."""

from typing import Any

import numpy as np

from ....arrays import Bools, Floats
from ....errors import DataError
from .neighbours import neighbour_weights, shrunk
from .panel import YieldPanel
from .shape import ErrorShape, PooledMixture
from .trends import SD_PER_ABSOLUTE, CountyRatios, StateTrend

#: As multiples of the model's half-life: those of the state's spread, and of what changes more
#: slowly, which is a county's spread beside the state's, and the shape.
SPREAD_MEMORY = 2.0
SHAPE_MEMORY = 4.0
#: In a county's spread, its neighbours' counts as so many years of its own.
_BORROWED_YEARS = 20.0
#: In a spread, an error counts as at most so many times the typical one.
_LARGEST_ERROR = 8.0
#: Weather does not put a yield so many spreads above its trend, and at twice the trend too.
_IMPLAUSIBLE = 8.0


class PooledEstimates:
    """`frequencies` says how often each year counts, which is once except in a bootstrap."""

    def __init__(
        self, panel: YieldPanel, half_life: float, neighbours: Floats, frequencies: Floats
    ) -> None:
        self.panel = panel
        self.half_life = half_life
        self.neighbours = neighbours
        self.frequencies = frequencies
        # A year that few counties reported says less about the state.
        self._weights = frequencies * panel.counts / (panel.counts + 1)
        self._state = StateTrend(panel, self._weights, half_life)
        self._ratios = CountyRatios(self._state, frequencies, neighbours)

        trend = self.trend(panel.years)
        errors = panel.observed * (panel.y - trend)
        if not np.abs(errors).sum() > 1e-7 * panel.y.sum():
            raise DataError(
                "The yields are constant or lie exactly on their trends, so they have no risk to "
                "model.",
                "data",
            )
        errors /= self._error_unit(panel.years, trend)
        self._measure_sizes(np.abs(errors))
        #: Years by counties, with 0 where there is no yield.
        self.standardised = errors / self._relative_spread(panel.years)

        recency = panel.decay(panel.years[-1:] + 1, SHAPE_MEMORY * half_life)[0]
        #: Each year's share in the shape.
        self.year_shares = recency * self._weights / (recency @ self._weights)
        cell_weights = panel.observed * (self.year_shares / panel.counts)[:, None]
        effective_years = recency.sum() ** 2 / (recency @ recency)
        self.shape = ErrorShape(self.standardised.ravel(), cell_weights.ravel(), effective_years)

    @classmethod
    def of(cls, panel: YieldPanel, half_life: float) -> "PooledEstimates":
        neighbours = neighbour_weights(panel, half_life)
        return cls(panel, half_life, neighbours, np.ones(len(panel.years)))

    def resampled(self, rng: np.random.Generator) -> "PooledEstimates":
        """The Bayesian bootstrap of whole years: each gets one random weight for all counties.

        Unlike a draw with replacement, it never leaves a county with a short record no yields.
        """
        frequencies = rng.exponential(size=len(self.panel.years))
        frequencies /= frequencies.mean()
        return PooledEstimates(self.panel, self.half_life, self.neighbours, frequencies)

    def implausible_yields(self) -> Bools:
        """Those that must be mistakes. It takes other yields of the county and the year to tell."""
        panel = self.panel
        is_high = (self.standardised > _IMPLAUSIBLE) & (panel.y > 2 * self.trend(panel.years))
        others = panel.observed & ~is_high
        return is_high & (others.sum(axis=0) >= 3) & others.any(axis=1, keepdims=True)

    def trend(self, years: Floats) -> Floats:
        """Years by counties."""
        return self._state.at(years)[:, None] * self._ratios.at(years)

    def _error_unit(self, years: Floats, trend: Floats) -> Floats:
        """Other things equal, a yield's variance is in proportion to its trend."""
        return np.sqrt(trend) * self._state.error_inflation(years)[:, None]

    def _measure_sizes(self, sizes: Floats) -> None:
        counts = self.panel.counts
        self._yearly_sizes = sizes.sum(axis=1) / counts
        typical = self._state_size(self.panel.years)
        # The limit keeps one mistyped yield from setting its county's spread.
        sizes = np.minimum(sizes, _LARGEST_ERROR * np.maximum(typical, self._yearly_sizes)[:, None])
        self._yearly_sizes = sizes.sum(axis=1) / counts
        weights = (self.frequencies / typical)[:, None]
        self._county_sizes = weights * sizes
        # A county is set against the state in the years that it reported, calm or not.
        self._state_sizes = weights * self.panel.observed * self._yearly_sizes[:, None]

    def _state_size(self, years: Floats) -> Floats:
        """The mean absolute error around each year."""
        weights = self.panel.decay(years, SPREAD_MEMORY * self.half_life) * self._weights
        return weights @ self._yearly_sizes / weights.sum(axis=1)

    def _relative_spread(self, years: Floats) -> Floats:
        decay = self.panel.decay(years, SHAPE_MEMORY * self.half_life)
        own = decay @ self._county_sizes
        state = decay @ self._state_sizes
        factors = shrunk(own, state + 1e-200, self.neighbours, _BORROWED_YEARS)
        return SD_PER_ABSOLUTE * self._state_size(years)[:, None] * np.maximum(factors, 1e-3)

    def trend_and_spread(self, year: int) -> tuple[Floats, Floats]:
        """Of each county."""
        years = np.array([float(year)])
        trend = self.trend(years)
        return trend[0], (self._error_unit(years, trend) * self._relative_spread(years))[0]

    def distribution(self, year: int, columns: Any = slice(None)) -> PooledMixture:
        """Of the county in one column, or of several."""
        trend, spread = self.trend_and_spread(year)
        return self.shape.distribution(trend[columns], spread[columns])
