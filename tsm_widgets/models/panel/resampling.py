"""Resampled errors of a panel (TSM §13.8)."""

import math
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import DataError, SpecificationError
from ...estimation.schemes import Shocks
from ...sampling.noise import two_point
from .effects import Effects
from .levels import Groups


class TwoStage:
    """Each unit draws a donor, and resamples the donor's deviations from its mean.

    Random effects come from the donor too. Wild shocks instead stay with their own rows, and a
    unit's share one multiplier unless `block` is given, so they keep any dependence within units.
    In first differences it is the errors' changes that are resampled.
    """

    def __init__(self, effects: Effects, shocks: Shocks) -> None:
        if shocks.kind == "wild" and shocks.sieve:
            raise SpecificationError("A panel's wild shocks need no sieve.", "sieve")
        units = effects.levels.units
        within, between = effects.variances
        kind = effects.problem.model.effects
        errors = effects.errors
        self.effects = effects
        self.shocks = shocks
        #: In differences, the rows that have a change.
        self.later = None
        if kind == "differences":
            self.later = np.flatnonzero(np.diff(units.codes) == 0) + 1
            units = Groups(units.codes[self.later])
            errors = np.diff(errors)[self.later - 1]
        self.units = units
        means = units.means(errors)
        inside = units.within(errors)
        self.means = np.zeros((2, len(units)))
        # Deviations from a mean are smaller than the errors, unless that mean is put back.
        spread = {"pooled": math.sqrt(within), "differences": 1.0}.get(kind, inside.std())
        if not spread > 0 or (units.sizes.max() < 2 and self.later is None):
            raise DataError("The units have no variation of their own to resample.", "shocks")
        if kind in ("pooled", "differences"):
            self.means[0] = means / spread
        elif effects.is_random and between:
            self.means[1] = (means - means.mean()) / means.std()
        self.deviations = inside / spread
        own = np.split(self.deviations, units.lasts[:-1] + 1)
        self.donors = [self._donor(each) for each in own] if shocks.kind != "wild" else []

    def _donor(self, values: Floats) -> tuple:
        n = len(values)
        shocks = self.shocks
        if n < 4:
            shocks = Shocks("simple")
        elif shocks.block:
            shocks = replace(shocks, block=min(shocks.block, n // 2))
        return shocks._resampling(values[None]), n

    def _wild(self, rng: np.random.Generator) -> Floats:
        units = self.units
        a = self.shocks.a or 1.0
        own = units.spread(two_point(rng, len(units), a))
        factors = own
        if block := self.shocks.block:
            places = np.arange(len(own))
            places -= (places - (units.lasts + 1 - units.sizes).repeat(units.sizes)) % block
            factors = two_point(rng, len(own), a)[places]
        inside, effects = (units.spread(each) for each in self.means)
        return np.array([(self.deviations + inside) * factors, effects * own])

    def __call__(self, rng: np.random.Generator, length: int) -> Floats:
        """Rows for the errors, the steps in the units' effects, and the effects."""
        errors, effects = self._borrowed(rng) if self.donors else self._wild(rng)
        if self.later is None:
            return np.array([errors, 0 * errors, effects])
        draws = np.zeros((3, len(self.effects.errors)))
        own = self.effects
        if own.wander:
            draws[1, self.later] = errors / own.step_sizes[self.later]
        else:
            draws[0, self.later] = errors / math.sqrt(own.variances.within)
            draws[0] = own.levels.units.within(draws[0].cumsum())
        return draws

    def _borrowed(self, rng: np.random.Generator) -> Floats:
        chosen = rng.integers(len(self.units), size=len(self.units))
        parts = []
        for i, size in zip(chosen.tolist(), self.units.sizes.tolist(), strict=True):
            noise, most = self.donors[i]
            parts += [noise(rng, min(most, size - done))[0] for done in range(0, size, most)]
        inside, effects = (self.units.spread(each[chosen]) for each in self.means)
        return np.array([np.concatenate(parts) + inside, effects])
