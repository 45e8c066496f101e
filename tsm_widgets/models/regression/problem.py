"""A regression on its data."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...data.terms import Term
from ...data.variables import Variables
from ...errors import SpecificationError
from ...estimation.contract import Description, LongRunRelation
from ...estimation.contract.residuals import Remedies
from ...estimation.forecast import Forecast
from ...estimation.look_ahead import is_trend
from ...estimation.shocks import Paths
from ...estimation.verdict import about_robust_errors
from ...notices import Notice, warning
from ...remedies import Remedy, advice
from ...stats import durbin_watson
from ..common.rows import RegressionBase, Regressors, distinct
from ..common.styles import Text
from ..linear import dynamics
from ..linear.problem import LinearProblem
from ..linear.system import Instruments, RegressionData
from . import notation

if TYPE_CHECKING:
    from .spec import Regression


class RegressionProblem(LinearProblem, RegressionBase["Regression"], LongRunRelation):
    hac_weighting: str | None = "r"

    def __init__(self, model: "Regression", variables: Variables) -> None:
        self.model = model
        self.variables = variables
        self.long_run = model.long_run
        self.regressors = Regressors(model.intercept, model.trend, variables.lists["x"])
        self.names = distinct(self.regressors.names)
        used, table = self._table(variables.used)
        RegressionBase.__init__(self, variables, used, self.regressors.terms)
        self.follows = variables.follows(used) & variables.is_ordered
        self.take(table, model.fixed, model.restrictions)
        self.topics = self.topics if self.is_time_series else ("Normality",)
        if model._method == "gmm":
            self.covariances = "robust", "standard"

    def remedies(self, cov: str) -> Remedies:
        by_topic = {
            "Autocorrelation": "Add lags, or use HAC standard errors.",
            "Volatility clustering": (
                f"{about_robust_errors(cov)}, or try a dynamic equation's GARCH."
            ),
            "Normality": (
                "Look for outliers. In a large sample the tests on coefficients still hold."
            ),
        }
        if cov == "hac":
            by_topic["Autocorrelation"] = "These standard errors allow for that; or add lags."
        return Remedies(by_topic)

    def levels(self, rows: Ints) -> tuple[Floats, Floats]:
        y = self.variables.columns[self.variables.name][rows]
        return self.regressors.matrix(self.variables, rows), y

    def _table(self, rows: Ints) -> tuple[Ints, RegressionData]:
        """The rows to explain, and what to regress on them."""
        lists = self.variables.lists
        given = None
        if excluded := lists["instruments"]:
            endogenous = [self.names.index(term.name) for term in lists["endogenous"]]
            z = self.variables.matrix(excluded, rows)
            given = Instruments(endogenous, z, [term.name for term in excluded])
        return rows, RegressionData(self.names, *self.levels(rows), given)

    def degrees_of_freedom(self, cov: str) -> float:
        return self.df if self.model._method in ("ols", "2sls") else math.inf

    def offset(self, theta: Floats) -> float:
        """What a prediction adds to the regression."""
        return 0.0

    def errors(self, theta: Floats, shocks: Floats) -> Floats:
        return shocks * math.sqrt(self.table.rss(theta) / self.df)

    def simulate(self, theta: Floats, shocks: Floats) -> pd.Series:
        variables, rows = self.stretch(len(shocks))
        y = dynamics.generated(self.regressors, theta, variables, rows, self.errors(theta, shocks))
        return pd.Series(y, variables.index[rows], name=variables.name)

    def forecast(self, theta: Floats, steps: int, future: Any) -> Forecast:
        later = self.future(steps, future)
        variance = self.table.rss(theta) / self.df
        notes = ("The endogenous regressors are taken as set from outside.",)
        return dynamics.forecast(
            self.regressors,
            theta,
            self.variables,
            later,
            np.zeros(steps),
            variance,
            notes=notes if self.model.endogenous else (),
        )

    def method(self) -> str:
        words = notation.METHODS[self.model._method]
        if self.model._method == "gmm":
            words += ", with HAC weights" if self.long_run else ", with White's weights"
        return words

    def describe(self, theta: Floats) -> Description:
        model = self.model
        name = self.variables.name
        lagged = any(term.lag for term in self.variables.terms)
        return Description(
            f"Regression of {name}",
            (
                notation.equation(Text(), model, self.regressors, name),
                notation.assumptions(model, model.restrictions),
            ),
            self.method(),
            "lags come from the data" if lagged else "none needed",
            self.variables.notes,
            ("Equation", "With"),
            "" if self.variables.is_ordered else "pooled rows",
        )

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        yield from self.variables.warnings
        yield from super().fit_warnings(theta, cov)
        yield from dynamics.about_feedback(self.regressors, theta, self.variables, len(self.used))
        if self.is_time_series and self.regressors.terms and self.model._method == "ols":
            y = self.table.y
            residuals = self.residuals(theta)
            explained = 1 - residuals.var() / y.var()
            watson = durbin_watson.statistic(residuals, self.follows)
            if watson < min(explained, 0.5) and explained < 1 - 1e-12:
                yield warning(
                    "spurious_regression",
                    advice(
                        f"R² is above the Durbin-Watson statistic of {watson:.2f}, the mark of a "
                        "spurious regression. These standard errors are far too small. Difference "
                        "the series; or test for cointegration, and then ",
                        Remedy("cointegrating_method", "use method='fmols' or 'dols'"),
                        ".",
                    ),
                )

    def tested_in_order(self, theta: Floats, paths: Paths) -> tuple[Floats, str]:
        self.need_order("This")
        return self.tested(theta, paths)

    def _is_linear_trend(self, term: Term) -> bool:
        is_dated = self.derived.follows_the_calendar(term)
        return is_dated and is_trend(self.variables.columns[term.column])

    def long_run_relation(self) -> tuple[pd.DataFrame, str]:
        model = self.model
        variables = self.variables
        terms = [term for term in self.regressors.terms if not self._is_linear_trend(term)]
        has_trend = model.trend or len(terms) < len(self.regressors.terms)
        if self.regressors.of_own_past(variables) or (has_trend and not model.intercept):
            raise SpecificationError(
                "The tables are for a relation with no lags of its own series, and with a "
                "constant if it has a trend."
            )
        if model.fixed or model.restrictions:
            raise SpecificationError(
                "The tables are for a relation with free coefficients. Put the known part in one "
                "column, and test that with the other series."
            )
        if dated := [term.name for term in terms if self.derived.follows_the_calendar(term)]:
            raise SpecificationError(
                f"The tables are for a relation with at most a constant and a linear trend, and "
                f"{dated[0]!r} is another term of the calendar."
            )
        self.need_order("This test")
        rows = np.arange(variables.used[0], variables.used[-1] + 1)
        terms = [Term(variables.name), *terms]
        frame = pd.DataFrame(
            variables.matrix(terms, rows).T, variables.index[rows], [t.name for t in terms]
        )
        trend = "c" if model.intercept else ""
        if has_trend:
            trend += "t"
        return frame, trend or "n"
