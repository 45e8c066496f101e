"""What a regression and a panel both say once fitted."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ...stats import durbin_watson
from ...stats.restriction_tests import wald_test
from ...stats.result import TestResult
from ..common.tested import TestedFit
from . import instruments
from .problem import LinearProblem


class LinearFit(TestedFit):
    """The fit of a regression or a panel."""

    _problem: LinearProblem

    @property
    def measures(self) -> pd.Series:
        """The residual sum of squares, R², the other measures of fit, and `sigma`, which is s."""
        problem = self._problem
        measures = super().measures
        measures["adj_r_squared"] = 1 - (1 - measures["r_squared"]) * (self.nobs - 1) / problem.df
        measures["durbin_watson"] = durbin_watson.statistic(self._paths.residuals, problem.follows)
        measures["sigma"] = math.sqrt(measures["rss"] / problem.df)
        return measures

    def _joint(self, chosen: Sequence[int], subject: str, what: str) -> TestResult:
        rows = np.eye(len(self._theta))[list(chosen)]
        statistic = "F" if self._covariance.df < math.inf else "Wald"
        name = f"{statistic} of {subject}"
        if self._solution.cov_name != "standard" and self._problem.has_dated_scores:
            name += ", robust"
        return wald_test(self, rows, rows @ self._theta, name=name, null=f"{what} are all zero")

    def _instrument_tests(self) -> Iterator[tuple[str, TestResult]]:
        if self._problem.table.instruments:
            yield from instruments.tests(self._problem, self._theta, **self._solution.test_fields)
