"""Yields of all counties in one year, drawn together."""

import numpy as np
from scipy import special

from ....arrays import Floats
from .estimates import PooledEstimates
from .shape import quick_quantiles

#: The gaps in the table of errors are filled afresh for each of so many parts of the draws.
_FILLINGS = 50


def _filled_errors(estimates: PooledEstimates, rng: np.random.Generator) -> Floats:
    """A missing error is the neighbours' in that year, plus one county's departure from its own."""
    observed = estimates.panel.observed
    errors = estimates.standardised
    reporting = observed @ estimates.neighbours
    # A county that reported alone has no neighbours in that year, and so no departure.
    theirs = np.divide(errors @ estimates.neighbours, reporting, errors.copy(), where=reporting > 0)
    departures = (errors - theirs)[observed]
    return np.where(observed, errors, theirs + rng.choice(departures, errors.shape))


def _mean_correlation(errors: Floats, shares: Floats) -> float:
    """Between two counties. The variance of the mean of n unit variables is ρ + (1 - ρ) / n."""
    centred = errors - shares @ errors
    average = (centred / np.sqrt(shares @ centred**2)).mean(axis=1)
    counties = errors.shape[1]
    return float(np.clip((counties * (shares @ average**2) - 1) / (counties - 1), 0.0, 1.0))


def _probabilities(estimates: PooledEstimates, size: int, rng: np.random.Generator) -> Floats:
    """Draws by counties. Each column is uniform, and each row is like one year of the record.

    A county's years, in order of their errors, divide the range from 0 to 1 by their shares. A
    draw takes one year for all counties, and a point in that year's part of each county's range.
    """
    errors = _filled_errors(estimates, rng)
    shares = estimates.year_shares
    order = np.argsort(errors, axis=0)
    upper_ends = np.empty_like(errors)
    np.put_along_axis(upper_ends, order, np.cumsum(shares[order], axis=0), axis=0)
    rows = rng.choice(len(shares), size, p=shares)
    # The points are correlated too, or else the worst year could never be worse everywhere.
    correlation = _mean_correlation(errors, shares)
    common = np.sqrt(correlation) * rng.standard_normal((size, 1))
    own = np.sqrt(1 - correlation) * rng.standard_normal((size, errors.shape[1]))
    return np.clip(upper_ends[rows] - shares[rows, None] * special.ndtr(common + own), 0.0, 1.0)


def draw_yields(
    estimates: PooledEstimates, year: int, size: int, rng: np.random.Generator
) -> Floats:
    """Draws by counties. Each column has its county's distribution for the year."""
    parts = np.array_split(np.arange(size), min(size, _FILLINGS))
    draws = np.concatenate([_probabilities(estimates, len(part), rng) for part in parts])
    for column, (trend, spread) in enumerate(zip(*estimates.trend_and_spread(year), strict=True)):
        yields = estimates.shape.distribution(trend, spread)
        draws[:, column] = quick_quantiles(yields, draws[:, column])
    return draws
