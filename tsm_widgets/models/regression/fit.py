"""What a fitted regression can say, beyond any fit."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import TsmError
from ...estimation.fit import solution_of
from ...estimation.model import refit
from ...notices import Notice, warning
from ...stats import durbin_watson
from ...stats.integration.cointegration import engle_granger, phillips_ouliaris
from ...stats.restriction_tests import wald_test
from ...stats.result import TestResult
from ..common.prediction import regressors_in
from ..linear.fit import LinearFit
from .cointegrating import CointegratingProblem
from .problem import RegressionProblem

if TYPE_CHECKING:
    from .spec import Regression


class RegressionFit(LinearFit):
    """What `tsm.Regression(...).fit` returns."""

    model: "Regression"
    _problem: RegressionProblem

    def _own_tests(self) -> Iterator[tuple[str, TestResult]]:
        problem = self._problem
        if problem.ties is None:
            yield from self._slope_tests()
        else:
            yield from self._restriction_test(problem.ties)
        yield from self._instrument_tests()
        is_dynamic = bool(problem.regressors.of_own_past(problem.variables))
        if problem.is_time_series and problem.is_likelihood and not is_dynamic:
            given = self._paths.residuals, problem.follows, problem.regressor_span(), problem.df
            yield (
                "durbin_watson",
                durbin_watson.test(*given, name="Durbin-Watson", **self._solution.test_fields),
            )
        if isinstance(problem, CointegratingProblem):
            for test in (engle_granger, phillips_ouliaris):
                with contextlib.suppress(TsmError):  # called by name, it says why not
                    yield test.__name__, test(self)

    def _slope_tests(self) -> Iterator[tuple[str, TestResult]]:
        problem = self._problem
        regressors = self._problem.regressors
        slopes = [i for i in problem.free if i >= regressors.intercept]
        if slopes:
            yield "f", self._joint(slopes, "the regression", "the slopes")
        own = regressors.of_own_past(problem.variables)
        first = regressors.intercept + regressors.trend
        derived = problem.derived
        outside = [
            i
            for i in slopes
            if i >= first and i not in own and not self._is_seasonal(i)
            if derived.needs([regressors.terms[i - first]])
        ]
        if outside and outside != slopes:
            what = "the slopes but those of trend, seasons and own lags"
            yield "f_exogenous", self._joint(outside, "the other series", what)

    def _is_seasonal(self, i: int) -> bool:
        """Whether a regressor has two values, the higher at regular intervals."""
        x = self._problem.table.x[i]
        at = np.flatnonzero(x == x.max())
        regular = len(at) > 2 and len(set(np.diff(self._problem.used[at]))) == 1
        whole = regular and at[1] - at[0] > max(1, at[0], len(x) - 1 - at[-1])
        return bool(self._problem.is_time_series and whole and len(np.unique(x)) == 2)

    def _restriction_test(self, ties: Floats) -> Iterator[tuple[str, TestResult]]:
        model = self.model
        free = replace(model, restrictions=())
        with contextlib.suppress(TsmError):  # without them it may not be identified
            problem = self._problem.again(free, self._problem.variables)
            other = refit(free, problem, None, self._solution.cov_kind)
            gaps = ties @ np.append(solution_of(other).theta, 1.0)
            null = "; ".join(model.restrictions)
            yield (
                "restrictions",
                wald_test(other, ties[:, :-1], gaps, name="Restrictions", null=null),
            )

    def _test_notices(self) -> Iterator[Notice]:
        long_run = isinstance(self._problem, CointegratingProblem)
        keys = ("engle_granger", "phillips_ouliaris") if long_run else ()
        tests = [self._tests[key] for key in keys if key in self._tests]
        if tests and min(test.pvalue for test in tests) > 0.1:
            yield warning(
                "no_cointegration",
                "Neither the Engle-Granger nor the Phillips-Ouliaris test finds cointegration at "
                "10%. Without it, these estimates are spurious.",
            )

    def _rows(self, data: Any) -> tuple[Floats, pd.Index]:
        problem = self._problem
        if data is None:
            return problem.levels(problem.used)[0], problem.index.view()
        return regressors_in(data, problem.regressors, problem.variables)

    def predict(self, data: Any = None) -> pd.Series:
        """The expected value at each row of `data`, or of the sample. Lags come from `data`."""
        x, index = self._rows(data)
        theta = self._theta
        return pd.Series(theta @ x + self._problem.offset(theta), index, name="predicted")

    def prediction_interval(self, data: Any = None, level: float = 0.95) -> pd.DataFrame:
        """For a new observation: `predicted`, `se`, `lower` and `upper`.

        Unlike a forecast's interval, it allows for the error in the coefficients. It takes the
        errors to be normal, with one variance.
        """
        x, index = self._rows(data)
        uncertain = np.einsum("it,it->t", np.nan_to_num(self._covariance.matrix) @ x, x)
        mean = self.predict(data).to_numpy()
        se = np.sqrt(uncertain + self._paths.variance[0])
        reach = self._covariance._replace(is_kvb=False).critical(level) * se
        columns = {"predicted": mean, "se": se, "lower": mean - reach, "upper": mean + reach}
        return pd.DataFrame(columns, index)
