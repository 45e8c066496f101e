"""What a fitted jump model says beyond its parameters."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...arrays import Floats
from ...estimation.fit import Fit
from ...sampling.progress import Reporter
from ...stats.result import TestResult
from .lengths import length_map
from .nested import nested_test
from .problem import JumpProblem
from .process import JumpProcess

if TYPE_CHECKING:
    from .spec import JumpModel


class JumpFit(Fit):
    """What `tsm.JumpModel(...).fit` returns."""

    model: "JumpModel"
    _problem: JumpProblem

    @property
    def _process(self) -> JumpProcess:
        return self._problem.process(self._theta)

    @cached_property
    def _smoothed(self) -> tuple[Floats, Floats]:
        return self._problem.smoothed(self._theta)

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
        return self._process.permanent_share

    def test_null(
        self,
        null: str,
        *,
        statistic: str = "lr",
        replications: int = 499,
        seed: Any = None,
        executor: Any = None,
        progress: Reporter | None = None,
    ) -> TestResult:
        """A Monte Carlo test of `"trend"` (no shock is permanent) or `"random_walk"` (all are).

        `statistic` is `"lr"`, the likelihood ratio, or `"wald"`, the dissertation's. Series are
        simulated under the null, and each is estimated afresh, from all the usual starts.
        """
        options = {"seed": seed, "executor": executor, "progress": progress}
        return nested_test(self, null, statistic, replications, **options)

    def length_map(
        self,
        rates: Iterable[float] = (0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1),
        sizes: Iterable[float] = (0.1, 0.25, 0.5, 1, 2, 4),
        *,
        drift: bool = True,
        max_length: int = 20,
    ) -> pd.DataFrame:
        """The best length of a moving average, had the jumps another rate or size.

        `sizes`, the rows, multiply every jump; `rates`, the columns, replace `jump_rate`. With
        `drift=False` that parameter is 0. The others keep their estimates.
        """
        return length_map(self._process, rates, sizes, drift, max_length)


def fitted_process(fit: JumpFit) -> JumpProcess:
    """The jump process at the estimates."""
    return fit._process
