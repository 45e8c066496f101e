"""A county's trend: the state's, times the county's ratio to the state.

Both are straight lines, fitted around each year with weights that fall with the distance from it.
Both have Huber's weights too, so that one disaster does not bend them.
"""

import numpy as np

from ....arrays import Floats
from .neighbours import state_yields
from .panel import YieldPanel

#: The trend is the average of those whose half-lives are these multiples of the model's.
MEMORIES = (0.5, 1.0, 2.0)
#: A normal error's s.d. over its mean absolute value.
SD_PER_ABSOLUTE = 1.2533
_HUBER = 1.345
_PASSES = 3
#: The prior s.d. of the state's growth in a year, as a share of its yield.
_STATE_GROWTH = 0.03
#: A falling line stops at this share of the weighted average that it passes through.
_LOWEST = 0.5


def _huber_weights(errors: Floats, sd: Floats) -> Floats:
    limit = _HUBER * sd + 1e-12
    return limit / np.maximum(np.abs(errors), limit)


class StateTrend:
    """The trend of the state's yield."""

    def __init__(self, panel: YieldPanel, weights: Floats, half_life: float) -> None:
        self.panel = panel
        self.half_life = half_life
        recency = weights * panel.decay(panel.years[-1:] + 1, half_life)[0]
        self.yields, self.levels = state_yields(panel, recency)
        self.weights = weights
        self.ridge = 0.0
        nearby = panel.decay(panel.years, 2 * half_life) * weights
        for _ in range(_PASSES):
            trend = self._line(panel.years, half_life)
            errors = self.yields / trend - 1
            sd = SD_PER_ABSOLUTE * (nearby @ np.abs(errors)) / nearby.sum(axis=1)
            self.weights = weights * _huber_weights(errors, sd)
            self.ridge = float(sd[-1] / _STATE_GROWTH) ** 2

    def _smoother(self, at: Floats, half_life: float) -> tuple[Floats, Floats]:
        """The matrices that turn the yields into local averages, and into local lines."""
        weights = self.panel.decay(at, half_life) * self.weights
        averaging = weights / weights.sum(axis=1, keepdims=True)
        centres = averaging @ self.panel.years
        offsets = self.panel.years - centres[:, None]
        variation = (weights * offsets**2).sum(axis=1) + self.ridge + 1e-9
        return averaging, averaging + weights * offsets * ((at - centres) / variation)[:, None]

    def _line(self, at: Floats, half_life: float) -> Floats:
        averaging, line = self._smoother(at, half_life)
        return np.maximum(line @ self.yields, _LOWEST * (averaging @ self.yields))

    def at(self, years: Floats) -> Floats:
        return np.mean([self._line(years, m * self.half_life) for m in MEMORIES], axis=0)

    def error_inflation(self, years: Floats) -> Floats:
        """A prediction's s.d. over a yield's. It is √(1 + Σ l²), for the trend's weights l."""
        lines = np.mean([self._smoother(years, m * self.half_life)[1] for m in MEMORIES], axis=0)
        # A year that the bootstrap counts twice is two years with half the weight each.
        return np.sqrt(1 + (lines**2 / np.maximum(self.weights, 1.0)).sum(axis=1))


class CountyRatios:
    """Each county's trend as a ratio to the state's, shrunk towards its neighbours'."""

    def __init__(self, state: StateTrend, weights: Floats, neighbours: Floats) -> None:
        self.panel = panel = state.panel
        self.half_life = state.half_life
        self.neighbours = neighbours
        # The year's weather is taken out by subtraction, since dividing by a failed crop's yield
        # would magnify the noise.
        trend = state.at(panel.years)[:, None]
        weather = state.yields[:, None] - trend
        plain_weights = panel.observed * weights[:, None]
        nearby = panel.decay(panel.years, self.half_life)
        usual = np.broadcast_to(state.levels, panel.y.shape)
        for _ in range(_PASSES):
            self.ratios = (panel.y - usual * weather) / trend
            errors = panel.observed * (self.ratios - usual)
            sizes = nearby @ (plain_weights * np.abs(errors)).sum(axis=1)
            sd = SD_PER_ABSOLUTE * sizes / (nearby @ plain_weights.sum(axis=1))
            self.weights = plain_weights * _huber_weights(errors, sd[:, None])
            sums = nearby @ (self.weights * self.ratios) + 1e-3 * state.levels
            usual = sums / (nearby @ self.weights + 1e-3)
        self._set_shrinkage(float(sd[-1]) ** 2 + 1e-12)

    def _moments(self, at: Floats, half_life: float) -> tuple[Floats, ...]:
        """By year in `at` and county: Σw, the means of time and of the ratio, Sxy and Sxx."""
        decay = self.panel.decay(at, half_life)
        offsets = self.panel.years - at[:, None]
        weighted = self.weights * self.ratios
        total = decay @ self.weights + 1e-200
        centre = (decay * offsets) @ self.weights / total
        average = decay @ weighted / total
        covariation = (decay * offsets) @ weighted - total * centre * average
        variation = (decay * offsets**2) @ self.weights - total * centre**2
        return total, centre, average, covariation, np.maximum(variation, 0.0)

    def _set_shrinkage(self, noise: float) -> None:
        """Empirical Bayes: a prior's weight is the noise's variance over that between counties."""
        next_year = self.panel.years[-1:] + 1
        total, _, average, covariation, variation = self._moments(next_year, 2 * self.half_life)
        their_average = (total * average) @ self.neighbours / (total @ self.neighbours)
        between_levels = (total * (average - their_average) ** 2).sum() / total.sum()
        # The neighbours' level never counts for more than ten of the county's own yields.
        self.level_strength = noise / (between_levels + 0.1 * noise)
        variation = variation + 1e-6
        slopes = covariation / variation
        scatter = (variation * slopes**2).sum() - noise * (variation > 1).sum()
        between_slopes = max(scatter / variation.sum(), 1e-6 * noise)
        self.slope_strength = noise / between_slopes

    def _line(self, at: Floats, half_life: float) -> tuple[Floats, Floats]:
        """Each county's line with a shrunk slope, and the weight of the yields behind it."""
        total, centre, average, covariation, variation = self._moments(at, half_life)
        # The neighbours' slope is itself shrunk towards 0, which is to grow as the state does.
        strength = self.slope_strength
        their_slope = covariation @ self.neighbours / (variation @ self.neighbours + strength)
        slope = (covariation + strength * their_slope) / (variation + strength)
        return np.maximum(average - slope * centre, _LOWEST * average), total

    def at(self, years: Floats) -> Floats:
        """Years by counties.

        Each line is shrunk towards the neighbours', times the county's ratio to them under the next
        longer memory. So a county with few recent yields keeps the standing that it had before.
        """
        lines = []
        standing: Floats | float = 1.0
        for memory in sorted(MEMORIES, reverse=True):
            own, weight = self._line(years, memory * self.half_life)
            own = np.maximum(own, 1e-6)
            theirs = (weight * own) @ self.neighbours / (weight @ self.neighbours)
            borrowed_share = self.level_strength / (weight + self.level_strength)
            line = own + borrowed_share * (standing * theirs - own)
            standing = line / theirs
            lines.append(line)
        return np.mean(lines, axis=0)
