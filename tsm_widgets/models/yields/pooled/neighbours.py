"""The state's yield in each year, and which counties are alike, from the table alone."""

import numpy as np

from ....arrays import Floats
from .panel import YieldPanel

#: A correlation over so many shared years counts for half its value.
_HALF_TRUSTED = 10
#: Every other county has this much weight, so one that is like no other borrows from the state.
_LEAST_WEIGHT = 1e-4


def state_yields(panel: YieldPanel, recency: Floats) -> tuple[Floats, Floats]:
    """The state's yield f(t) and the counties' levels a(i), in y(i, t) ≈ a(i) f(t).

    Unlike a plain average, f does not jump when a county with high yields stops reporting. The
    levels average 1, and weigh the years by `recency`.
    """
    totals = panel.y.sum(axis=1)
    weighted_yields = recency @ panel.y
    levels = np.ones(panel.y.shape[1])
    for _ in range(10):
        state = totals / (panel.observed @ levels)
        levels = weighted_yields / ((recency * state) @ panel.observed)
        levels /= levels.mean()
    return totals / (panel.observed @ levels), levels


def neighbour_weights(panel: YieldPanel, half_life: float) -> Floats:
    """Column i has the other counties' weights for county i, which sum to 1.

    Counties that lie close together share their weather, so they beat the state, or fall short of
    it, in the same years. A weight is the square of that correlation, where it is positive.
    """
    observed = panel.observed.astype(float)
    next_year = panel.years[-1:] + 1
    state, levels = state_yields(panel, panel.decay(next_year, half_life)[0])
    weights = panel.decay(panel.years, half_life)
    # A county's usual ratio to the state, around each year. One yield alone falls back on `levels`.
    prior = 1e-3 * state[:, None]
    usual = (weights @ panel.y + prior * levels) / ((weights * state) @ observed + prior)
    departures = observed * (panel.y / (usual * state[:, None]) - 1)
    yearly_size = np.sqrt((departures**2).sum(axis=1) / panel.counts)
    # The constant stops rounding errors from passing for departures, as in identical columns.
    departures /= yearly_size[:, None] + 1e-6
    departures *= np.sqrt(panel.decay(next_year, 4 * half_life)).T
    squares = (departures**2).T @ observed
    correlations = departures.T @ departures / (np.sqrt(squares * squares.T) + 1e-6)
    shared_years = observed.T @ observed
    correlations *= shared_years / (shared_years + _HALF_TRUSTED)
    likeness = np.maximum(correlations, 0.0) ** 2 + _LEAST_WEIGHT
    np.fill_diagonal(likeness, 0.0)
    return likeness / likeness.sum(axis=0)


def shrunk(sums: Floats, weights: Floats, neighbours: Floats, strength: float) -> Floats:
    """Each county's `sums / weights`, with its neighbours' ratio added at a weight of `strength`.

    The last axis runs over counties.
    """
    theirs = (sums @ neighbours) / (weights @ neighbours)
    return (sums + strength * theirs) / (weights + strength)
