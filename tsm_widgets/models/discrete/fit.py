"""What a fitted discrete model can say, beyond any fit (TSM §9.1, §9.2)."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from ...checks import one_of, whole
from ...errors import DataError, SpecificationError
from ...estimation.fit import MAX_STEPS, qualified, solution_of
from ...estimation.forecast import Forecast
from ...estimation.model import refit
from ...estimation.summary import criteria_rows
from ...notices import Notice, warning
from ...report.numbers import decimals, number, pvalue
from ...report.tables import Table
from ...sampling.progress import Reporter, reporter
from ...stats.integration.tables import normal
from ...stats.result import TestResult, chi_squared
from ..common.prediction import as_rows, regressors_in
from ..common.tested import TestedFit
from . import generation
from .margins import Margins
from .outcomes import Predictive
from .problem import DiscreteProblem

_MEASURES = {
    "lr_index": "Likelihood-ratio index",
    "null_loglik": "With no regressors",
    "correct": "Share predicted rightly",
    "dispersion": "Pearson dispersion",
}
#: The summary leaves out marginal effects that would take more evaluations than this.
_MOST_WORK = 5e6


class DiscreteFit(TestedFit):
    """What `tsm.Discrete(...).fit` returns."""

    _problem: DiscreteProblem

    @property
    def generalised_residuals(self) -> pd.Series:
        """Each observation's score for its scaled index, z/s. In a logit it is the residual."""
        problem = self._problem
        theta = self._theta
        by_index = problem.pieces(theta)[1][0][1]
        return self._by_date(by_index * problem.predictive(theta).s, "generalised_residual")

    @cached_property
    def _null(self) -> tuple[float, float]:
        """The log-likelihood with no regressors, and how many parameters that takes."""
        problem = self._problem
        model = self._problem.model
        if not model._is_count:
            counts = np.bincount(problem.y)
            return float(counts @ np.log(counts / self.nobs)), len(counts) - 1
        null = type(model)(model.y, kind=model.kind, zero_inflated=model._is_inflated)
        null_fit = refit(null, problem.again(null, problem.variables), None)
        return null_fit.loglik, solution_of(null_fit).size

    @property
    def measures(self) -> pd.Series:
        """McFadden's `lr_index` and the `null_loglik` that it compares with, `rss` and `r_squared`.

        Categories have the share `correct`ly predicted, and counts their Pearson `dispersion`.
        """
        problem = self._problem
        measures = super().measures[["rss", "r_squared"]]
        measures["lr_index"], measures["null_loglik"] = (
            1 - self.loglik / self._null[0],
            self._null[0],
        )
        if problem.model._is_count:
            measures["dispersion"] = np.square(self.std_residuals).sum() / (
                self.nobs - self._solution.size
            )
        else:
            measures["correct"] = (
                self.probabilities().to_numpy().argmax(axis=1) == problem.y
            ).mean()
        return measures

    def _own_tests(self) -> Iterator[tuple[str, TestResult]]:
        model = self._problem.model
        null, size = self._null
        nests = model.intercept and not (model.fixed or model.bounds or model.error_correction)
        identified = not (model.ar or model.scale_x or model.latent != "normal")
        regular = not (model._is_ordered and model._is_inflated)
        if nests and identified and regular and (df := int(self._solution.size - size)) > 0:
            words = {"name": "Likelihood ratio", "null": "the slopes are all zero"}
            yield (
                "likelihood_ratio",
                chi_squared(2 * (self.loglik - null), df, **words, **self._solution.test_fields),
            )
        if model.kind == "poisson" and not model._is_inflated:
            # Cameron and Trivedi (1990), against a variance that is a multiple of the mean.
            y, residuals, mean = self._paths
            excess = (residuals**2 - y) / mean
            ratio = normal(excess.mean() / excess.std(ddof=1) * math.sqrt(len(y)))
            ratio |= {"name": "Overdispersion", "null": "the variance equals the mean"}
            yield "overdispersion", TestResult(**ratio, **self._solution.test_fields)

    def _allowances(self) -> dict[str, str]:
        if self._problem.model.kind == "poisson":
            return {}
        return {"overdispersion": "This negative binomial allows for that."}

    def _test_notices(self) -> Iterator[Notice]:
        is_poisson = self._problem.model.kind == "poisson"
        test = self._tests.get("overdispersion") if is_poisson else None
        if (
            test is not None
            and test.pvalue < 0.01
            and self._solution.cov_name in ("standard", "opg")
        ):
            yield warning(
                "overdispersion",
                "The counts are overdispersed, so these standard errors are too small. Use "
                "robust ones, or a negative binomial model.",
            )

    def _before_tests(self) -> list[Table]:
        measures = self.measures
        right = [
            (title, decimals(measures[key], 4))
            for key, title in _MEASURES.items()
            if key in measures
        ]
        rows = tuple(a + b for a, b in zip_longest(criteria_rows(self), right, fillvalue=("", "")))
        tables = [Table(rows, ("Fit", "", "", ""), left=(0, 2))]
        model = self._problem.model
        work = self.nobs * len(self._solution.constraints.free) * (len(self._problem.values) - 1)
        if (model.x or model.scale_x or model.zero_x) and work < _MOST_WORK:
            tables.append(self._margins_table())
        return tables

    def _margins_table(self, dummies: str = "slope") -> Table:
        effects = self.marginal_effects(dummies)
        title = "Average marginal effect"
        if effects.index.nlevels == 1:
            rows = [
                (n, number(b, 4), number(s, 4), pvalue(p)) for n, b, s, p in effects.itertuples()
            ]
            of = "the mean" if self._problem.model._is_count else "P(1)"
            return Table(tuple(rows), (title, f"On {of}", "Std. error", "p-value"))
        values = self._problem.values
        groups = effects.groupby(level=0, sort=False)
        cells = (
            (name, *(f"{number(b, 3)} ({number(s, 2)})" for _, b, s, _ in group.itertuples()))
            for name, group in groups
        )
        return Table(tuple(cells), (f"{title} (s.e.)", *(f"P({value:g})" for value in values)))

    def marginal_effects(self, dummies: str = "slope") -> pd.DataFrame:
        """The sample's average `effect` of each regressor, with its `std_error` and `pvalue`.

        It is on P(y = 1), on a count's mean, or on each category's probability, and holds the past
        fixed. `dummies="change"` gives a 0/1 regressor's effect from 0 to 1, in place of a slope;
        for a factor's dummy, that is from the base level to its own.
        """
        as_changes = one_of(dummies, "dummies", ("slope", "change")) == "change"
        with np.errstate(all="ignore"):
            effects = Margins(self._problem, as_changes).table(self._theta, self._covariance)
        if self._solution.asymptotic.unidentified:
            effects[["std_error", "pvalue"]] = np.nan
        return effects

    def _at(self, data: Any) -> tuple[Predictive, pd.Index]:
        problem = self._problem
        theta = self._theta
        layout = self._problem.layout
        if data is None:
            return problem.predictive(theta), problem.index.view()
        if problem.model.ar or layout.plan:
            raise SpecificationError(
                "This index depends on its history. Use forecast; or for one step ahead on other "
                "data, fit the model there with fixed=dict(fit.params).",
                "data",
            )
        frame = as_rows(data, problem.derived.needs(problem.drivers) or problem.drivers)
        groups = (layout.regressors, layout.scalers, layout.inflaters)
        x, scalers, inflaters = (
            regressors_in(frame, each, problem.variables)[0] for each in groups
        )
        with np.errstate(all="ignore"):
            if problem.model.log_lags:
                x[list(problem.z.own)] = np.log1p(x[list(problem.z.own)])
            sides = theta[layout.scale] @ scalers, theta[layout.zero] @ inflaters
            predictive = problem.predictive(theta, theta[layout.slopes] @ x, sides)
            undefined = np.isnan(predictive.moments()[0]) & ~np.isnan(predictive.z + sum(sides))
        if undefined.any():
            raise DataError(
                f"The mean or the scale is not positive at {frame.index[undefined.argmax()]}.",
                "data",
            )
        return predictive, frame.index

    def predict(self, data: Any = None) -> pd.Series:
        """The expected outcome at each row of `data`, or of the sample: for 0 or 1, P(y = 1)."""
        predictive, index = self._at(data)
        return pd.Series(predictive.moments()[0], index, name="predicted")

    def probabilities(self, data: Any = None) -> pd.DataFrame:
        """Each value's probability at each row. Counts run to the sample's largest."""
        return generation.mass_table(*self._at(data), self._problem.y.max())

    def forecast(
        self,
        steps: int,
        *,
        future: Any = None,
        replications: int | None = None,
        seed: Any = None,
        progress: Reporter | None = None,
    ) -> Forecast:
        """Forecast the outcome's distribution. The result also has `probabilities`.

        It is exact unless lags of the outcome feed back. Then it takes `replications` paths,
        by default 10,000, from the `seed`, by default 0.
        """
        options = future, replications, seed, reporter(progress)
        steps = whole(steps, "steps", 1, MAX_STEPS)
        forecast = generation.forecast(self._problem, self._theta, steps, *options)
        return qualified(forecast, self._solution)


def margins_table(fit: DiscreteFit, dummies: str = "slope") -> Table:
    """The marginal effects, as a table to show."""
    return fit._margins_table(dummies)
