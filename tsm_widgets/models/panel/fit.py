"""What a fitted panel can say, beyond any fit."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import zip_longest
from typing import Any

import pandas as pd

from ...checks import whole
from ...errors import SpecificationError, TsmError
from ...estimation.fit import MAX_STEPS, qualified
from ...estimation.forecast import Forecast
from ...estimation.summary import criteria_rows
from ...notices import Notice, warning
from ...remedies import Remedy, advice
from ...report.numbers import decimals, number
from ...report.tables import Table
from ...stats import durbin_watson
from ...stats.residual_tests import jarque_bera
from ...stats.result import TestResult
from ..linear.fit import LinearFit
from . import tests
from .effects import Effects
from .problem import PanelProblem


class PanelFit(LinearFit):
    """What `tsm.Panel(...).fit` returns."""

    _problem: PanelProblem

    @cached_property
    def _effects(self) -> Effects:
        return Effects(self._problem, self._theta)

    @property
    def measures(self) -> pd.Series:
        """The measures of fit, with `r_squared_within`. `durbin_watson` is Bhargava's."""
        problem = self._problem
        measures = super().measures
        within = self._effects.within
        y = problem.levels.stack[-1]
        y = (problem.two_way or problem.levels.units).within(y)
        measures["r_squared_within"] = 1 - within @ within / (y @ y) if y.any() else math.nan
        measures["durbin_watson"] = durbin_watson.statistic(within, problem.in_step)
        measures["sigma"] = math.sqrt(problem.table.rss(self._theta) / problem.df)
        return measures

    def _before_tests(self) -> list[Table]:
        problem = self._problem
        measures = self.measures
        titles = {
            "r_squared": "R²",
            "adj_r_squared": "Adjusted R²",
            "r_squared_within": "Within R²",
        }
        right = [(title, decimals(measures[key], 4)) for key, title in titles.items()]
        right.append(("Standard error, s", number(measures["sigma"])))
        rows: tuple[tuple[str, ...], ...] = tuple(right)
        if problem.is_likelihood:
            pairs = zip_longest(criteria_rows(self), right, fillvalue=("", ""))
            rows = tuple(left + beside for left, beside in pairs)
        header = ("Fit", "", "", "")[: len(rows[0])]
        return [*problem.tables(self._theta), Table(rows, header, left=(0, 2))]

    def _own_tests(self) -> Iterator[tuple[str, TestResult]]:
        problem = self._problem
        about = self._solution.test_fields
        levels = problem.levels
        effects = problem.model.effects
        slopes = [i for i in problem.free if levels.regressors.intercept <= i]
        if slopes := [i for i in slopes if i < len(levels.regressors.names)]:
            yield "f", self._joint(slopes, "the regression", "the slopes")
        yield from self._instrument_tests()
        plain = not levels.excluded and levels.unit_name not in problem.given
        if plain and (effects == "pooled" or problem.components):
            yield "breusch_pagan", tests.breusch_pagan(levels, **about)
        if not levels.excluded and (effects == "fixed" or levels.unit_name in problem.given):
            yield from self._effects_tests()
        with contextlib.suppress(TsmError):  # random effects may be beyond these data
            if hausman := self._hausman():
                yield "hausman", hausman
        if effects == "differences":
            yield "autocorrelation", tests.autocorrelation(problem, self._paths.residuals, **about)
        lagged = levels.regressors.of_own_past(problem.variables)
        if effects not in ("differences", "between") and not lagged and not levels.excluded:
            with contextlib.suppress(TsmError):
                problem.variables.need_periods("This")
                yield "bhargava", tests.bhargava(problem, **about)
        with contextlib.suppress(TsmError):
            yield "jarque_bera", replace(jarque_bera(self), null="the within errors are normal")

    def _effects_tests(self) -> Iterator[tuple[str, TestResult]]:
        problem = self._problem
        if problem.model.effects == "fixed":
            yield from tests.effects_tests(problem, **self._solution.test_fields).items()
            return
        own = f"{problem.levels.unit_name}="
        chosen = [i for i in problem.free if problem.levels.names[i].startswith(own)]
        if chosen and problem.levels.dummies[0].base:
            yield "unit_effects", self._joint(chosen, "unit effects", "the units' dummies")

    def _hausman(self) -> TestResult | None:
        problem = self._problem
        if problem.model.effects == "fixed":
            problem = problem.again(replace(problem.model, effects="random"), problem.variables)
        return tests.hausman(problem, **self._solution.test_fields) if problem.components else None

    def _allowances(self) -> dict[str, str]:
        allowances = {}
        if self._solution.cov_name in ("cluster", "hac"):
            words = "These standard errors allow for that."
            allowances = {"bhargava": words, "autocorrelation": words}
        if self._problem.model.effects == "fixed":
            allowances["hausman"] = "These fixed effects allow for that, and random ones would not."
        return allowances

    def _test_notices(self) -> Iterator[Notice]:
        rejected = {key for key, test in self._tests.items() if test.pvalue < 0.01}
        of_correlation = {"bhargava", "autocorrelation"}
        if self._problem.model.effects == "pooled":
            of_correlation.add("breusch_pagan")
        if rejected & of_correlation and self._solution.cov_name not in ("cluster", "hac"):
            yield warning(
                "correlated_errors",
                "The errors are correlated within units, which these standard errors ignore. Use "
                "clustered ones.",
            )
        if "hausman" in rejected and self._problem.components:
            yield warning(
                "correlated_effects",
                advice(
                    "The Hausman test finds the effects correlated with the regressors, which "
                    "biases these estimates. ",
                    Remedy("fixed_effects", "Use effects='fixed'"),
                    ".",
                ),
            )

    @property
    def unit_effects(self) -> pd.Series:
        """Each unit's effect: its estimate if fixed, or its best linear predictor if random."""
        if self._problem.model.effects == "pooled":
            raise SpecificationError("A pooled regression has no effects.", "effects")
        return pd.Series(self._effects.of_units, self._effects.labels, name="effect", copy=True)

    @property
    def time_effects(self) -> pd.Series:
        """Each period's effect, against the first."""
        effects = self._effects.shifts.get(self._problem.levels.time_name)
        if effects is None:
            raise SpecificationError("Time effects take dummies='time'.", "dummies")
        return (effects - effects.iloc[0]).rename("effect")

    @property
    def variance_components(self) -> pd.Series:
        """The variances of the errors, `sigma2_v`, and of random effects, `sigma2_eta`."""
        if self._problem.components is None:
            raise SpecificationError("Only random effects have a variance.", "effects")
        return pd.Series(self._problem.components, ["sigma2_v", "sigma2_eta"], name="variance")

    def predict(self, data: Any = None) -> pd.Series:
        """The expected level, with the effects, by unit and period: in `data`, or in the sample."""
        return self._effects.predict(data)

    def forecast(self, steps: int, *, future: Any = None, unit: Any = None) -> Forecast:
        """Forecast one `unit`, from the last period in which it is in the sample."""
        forecast = self._effects.forecast(whole(steps, "steps", 1, MAX_STEPS), future, unit)
        return qualified(forecast, self._solution)
