"""The harvest price, and the expected shortfall of the revenue that it makes with the yield.

A price is a ratio to the projected price, and a yield is a share of the expected one. So neither
needs units, and no rate depends on the projected price.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .distributions import Distribution

#: The harvest price counts as at most this many times the projected price.
PRICE_CAP = 2.0
#: A yield of zero or less counts as this share of the expected one, which can be divided by.
_NO_YIELD = 1e-12


class _Lognormal(NamedTuple):
    """A ratio R, by the mean and s.d. of its log."""

    mu: Any
    sigma: float

    def cdf(self, ratio: Any) -> Any:
        return special.ndtr((np.log(ratio) - self.mu) / self.sigma)

    @np.errstate(divide="ignore")
    def put(self, strike: Any) -> Any:
        """E max(k - R, 0) = k Φ(d) - E R Φ(d - σ), with d = (log k - μ) / σ."""
        d = (np.log(strike) - self.mu) / self.sigma
        mean = np.exp(self.mu + self.sigma**2 / 2)
        return strike * special.ndtr(d) - mean * special.ndtr(d - self.sigma)


class HarvestPrice(NamedTuple):
    """A lognormal price whose mean, before the cap, is the projected price.

    With v the `volatility`, its ratio to that is R = exp(v w - v²/2), where w is standard normal.
    The yield's normal score z = Φ⁻¹(F(y)) and w are jointly normal, with this `correlation`.

    Below, r = min(R, 2) is the capped ratio, and x the yield's share. The guarantee is valued at
    m = max(1, r) if the price `raises_guarantee`, and otherwise at m = 1.
    """

    volatility: float
    correlation: float
    raises_guarantee: bool

    def _given(self, yield_scores: Any) -> _Lognormal:
        """Given z, w is normal with mean ρz and variance 1 - ρ²."""
        mu = self.volatility * (self.correlation * yield_scores - self.volatility / 2)
        return _Lognormal(mu, self.volatility * math.sqrt(1 - self.correlation**2))

    def draw(self, yield_scores: Any, rng: np.random.Generator) -> Any:
        """A ratio R, before the cap, to go with each of these normal scores of the yield."""
        price = self._given(np.asarray(yield_scores, dtype=float))
        return rng.lognormal(price.mu, price.sigma)

    @property
    def _ceiling(self) -> float:
        """Above this ratio, a higher price no longer decides whether there is a loss."""
        return 1.0 if self.raises_guarantee else PRICE_CAP

    def shortfall(self, yields: Distribution, expected: Any, level: float) -> Any:
        """E max(L m - x r, 0), for the guarantee `level` L.

        Given the yield it has a closed form. With c the ceiling, and put(k) = E max(k - R, 0),

            x put(min(L / x, c)) + max(L - c x, 0) E m,    where E m = 1 without the harvest price,
            and otherwise E m = E r + put(1) = 2 - put(2) + put(1).

        That is averaged over thin slices of the yield's distribution.
        """
        slices = yields._slices
        shares = np.maximum(slices.yields / expected, _NO_YIELD)
        price = self._given(slices.scores)
        valuation = 1.0
        if self.raises_guarantee:
            valuation = PRICE_CAP - price.put(PRICE_CAP) + price.put(1.0)
        from_low_prices = shares * price.put(np.minimum(level / shares, self._ceiling))
        at_any_price = np.maximum(level - self._ceiling * shares, 0.0) * valuation
        return (np.diff(slices.edges, axis=0) * (from_low_prices + at_any_price)).sum(axis=0)

    def loss_probability(self, yields: Distribution, expected: Any, level: float) -> Any:
        """P(x r < L m). A loss is certain below x = L / c, and otherwise needs R < L / x."""
        slices = yields._slices
        shares = np.maximum(slices.yields / expected, _NO_YIELD)
        certain = yields.cdf(level * expected / self._ceiling)
        other_chances = np.diff(np.maximum(slices.edges, certain), axis=0)
        low_price = self._given(slices.scores).cdf(np.minimum(level / shares, self._ceiling))
        return certain + (other_chances * low_price).sum(axis=0)
