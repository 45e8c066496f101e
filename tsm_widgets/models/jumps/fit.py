"""What a fitted jump model says beyond its parameters."""

from functools import cached_property
from typing import cast

import pandas as pd

from ...arrays import Floats
from ...estimation.fit import Fit
from .problem import JumpProblem
from .process import JumpProcess


class JumpFit(Fit):
    @property
    def _process(self) -> JumpProcess:
        return cast(JumpProblem, self._problem).process(self._optimum.theta)

    @cached_property
    def _smoothed(self) -> tuple[Floats, Floats]:
        return cast(JumpProblem, self._problem).smoothed(self._optimum.theta)

    @property
    def level(self) -> pd.Series:
        """The permanent level, given the whole series."""
        return self._by_date(self._smoothed[0], "level")

    @property
    def jump_probability(self) -> pd.Series:
        """The probability of a jump at each date, given the whole series."""
        return self._by_date(self._smoothed[1], "jump_probability")

    @property
    def permanent_share(self) -> float:
        """The jumps' share of the variance of the series' changes."""
        return 1 - 2 * self._process.noise_var / self._process.change_variance
