"""A fitted panel in levels: its effects, and what it predicts and simulates (TSM §13.8)."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...checks import listing
from ...data.calendar import label
from ...data.panel import keyed
from ...errors import DataError
from ...estimation.forecast import Forecast
from ..common.prediction import terms_in, trend_in, with_derived
from ..common.rows import ahead
from ..linear import dynamics
from .components import Components
from .levels import factors
from .notation import SWEPT

if TYPE_CHECKING:
    from .problem import PanelProblem


class Effects:
    """y = regressors + `shifts` + `of_units` + v, where the shifts are dummies and time effects."""

    def __init__(self, problem: "PanelProblem", theta: Floats) -> None:
        levels = problem.levels
        kind = problem.model.effects
        self.problem = problem
        self.levels = levels
        units = levels.units
        self.slopes = theta[: len(levels.regressors.names)]
        errors = problem.level_errors(theta)
        self.labels = problem.level_index.get_level_values(0)[units.lasts]
        self.dates = problem.variables.timeline.index[levels.periods.labels].rename(
            levels.time_name
        )
        #: By what they are dummies of.
        self.shifts: dict[str, pd.Series] = {}
        rest = list(theta[len(self.slopes) :])
        for each in levels.dummies:
            size = len(each.labels) - each.base
            self.shifts[each.name] = pd.Series([0.0] * each.base + rest[:size], each.labels)
            rest = rest[size:]
        if problem.two_way is not None:
            time_effects = problem.two_way.time_effects(errors)
            self.shifts[levels.time_name] = pd.Series(time_effects, self.dates)
            errors = errors - levels.periods.spread(time_effects)
        self.means = means = units.means(errors)
        self.within = units.within(errors)
        slopes = 0 if kind == "between" else problem.rank
        spare = len(errors) - len(units) - slopes
        spare -= max(problem.table.absorbed - len(units), 0)
        inside = float(self.within @ self.within) / max(spare, 1)
        self.is_random = kind not in (*SWEPT, "pooled")
        if kind == "pooled":
            self.variances = Components(problem.table.rss(theta) / problem.df, 0.0)
        elif kind == "between":
            across = problem.table.rss(theta) / problem.df - inside * (1 / units.sizes).mean()
            self.variances = Components(inside, max(across, 0.0))
        else:
            self.variances = problem.components or Components(inside, math.inf)
        # A random effect is shrunk to its best linear predictor.
        doubt = self.variances.within / units.sizes
        self.trust = 1 - doubt / (doubt + self.variances.between + 1e-300)
        self.of_units = self.trust * means
        self.errors = errors
        #: The variance of a step in a unit's effect. Only differences allow it to be a random walk.
        self.wander = 0.0
        if kind == "differences":
            changes = problem.residuals(theta)
            products = (changes[1:] * changes[:-1])[problem.follows]
            total = changes.var() + changes.mean() ** 2
            noise = float(np.clip(-products.mean() if len(products) else total, 0, total / 2))
            self.variances = Components(noise, math.inf)
            self.wander = total - 2 * noise

    def _shifted(self, given: dict[str, pd.Index]) -> Any:
        total: Any = 0.0
        for name, effects in self.shifts.items():
            positions = effects.index.get_indexer(given[name])
            if (positions < 0).any():
                raise DataError(
                    f"The fit has no effect for {name} = {label(given[name][positions.argmin()])}.",
                    "data",
                )
            total = total + effects.to_numpy()[positions]
        return total

    def _in_sample(self) -> Floats:
        used = self.problem.used
        return self._shifted({name: labels[used] for name, labels in self.problem.given.items()})

    def predict(self, data: Any) -> pd.Series:
        problem = self.problem
        regressors = self.levels.regressors
        if data is None:
            regression = self.slopes @ self.levels.stack[: len(self.slopes)] + self._in_sample()
            effects = self.levels.units.spread(self.of_units)
            return pd.Series(regression + effects, problem.level_index.view(), name="predicted")
        frame = keyed(data, problem.model.unit, problem.model.time)
        frame = with_derived(frame, regressors.terms, problem.variables)
        units, times = (frame.index.get_level_values(i) for i in (0, 1))
        first = [np.ones(len(frame))] if regressors.intercept else []
        if regressors.trend:
            first.append(trend_in(frame, times, problem.timeline))
        regression = self.slopes @ np.vstack(
            [*first, terms_in(frame, regressors.terms, problem.timeline)]
        )
        known = self.labels.get_indexer(units)
        if (known < 0).any() and problem.model.effects in SWEPT:
            raise DataError(f"The fit has no effect for the unit {units[known.argmin()]}.", "data")
        labels = (each for _, each in factors(problem.model, frame))
        shifts = self._shifted(dict(zip(problem.given, labels, strict=False)))
        effects = np.append(self.of_units, 0.0)[known]
        return pd.Series(regression + shifts + effects, frame.index, name="predicted")

    @property
    def step_sizes(self) -> Floats:
        """The s.d. of the move in a unit's effect since its row before."""
        times = self.problem.variables.times[self.problem.used]
        return np.sqrt(self.wander * np.diff(times, prepend=0).clip(0))

    def simulate(self, shocks: Floats) -> Floats:
        """Fixed effects are kept, and random ones drawn afresh."""
        problem = self.problem
        within, between = self.variances
        n = len(problem.used)
        effects = math.sqrt(between) * shocks[2 * n :] if self.is_random else self.of_units
        walks = self.levels.units.within(np.cumsum(self.step_sizes * shocks[n : 2 * n]))
        errors = self._in_sample() + self.levels.units.spread(effects) + within**0.5 * shocks[:n]
        regressors = self.levels.regressors
        errors = errors + walks
        return dynamics.generated(regressors, self.slopes, problem.variables, problem.used, errors)

    def _position(self, unit: Any) -> int:
        matches = np.flatnonzero(self.labels.astype(str) == str(unit).removesuffix(".0"))
        if unit is None or not len(matches):
            raise DataError(
                f"Say which unit to forecast, with unit=. The sample has "
                f"{listing(self.labels[:7], quote=False)}"
                f"{' and more' if len(self.labels) > 7 else ''}.",
                "unit",
            )
        return int(matches[0])

    def _latest(self, i: int) -> tuple[float, float]:
        """A unit's effect in its last period, and the variance of that estimate."""
        units = self.levels.units
        noise = self.variances.within
        if not self.wander:
            return self.of_units[i], self.trust[i] * noise / units.sizes[i]
        own = units.codes == i
        effect, *later = self.errors[own]
        doubt = noise
        gaps = np.diff(self.problem.variables.times[self.problem.used[own]])
        for error, gap in zip(later, gaps, strict=True):
            gain = 1 - noise / (doubt + gap * self.wander + noise)
            effect = effect + gain * (error - effect)
            doubt = gain * noise
        return effect, doubt

    def forecast(self, steps: int, future: Any, unit: Any) -> Forecast:
        problem = self.problem
        levels = self.levels
        i = self._position(unit)
        problem.variables.need_periods("Forecasts")
        row = problem.used[levels.units.lasts[i]]
        known = problem.variables.of_unit(row)
        start = int(problem.variables.times[row]) + 1
        later = ahead(known, levels.regressors.terms, start, steps, future, forecasting=True)
        given = {name: labels[np.full(steps, row)] for name, labels in problem.given.items()}
        notes = [f"For {levels.unit_name} {self.labels[i]}."]
        if levels.time_name in given:
            latest = np.searchsorted(levels.periods.labels, later.used, side="right") - 1
            given[levels.time_name] = self.dates[latest]
            notes.append("Past the sample, the time effect stays at its last value.")
        effect, lasting = self._latest(i)
        expected = np.zeros(steps) + self._shifted(given) + effect
        if self.wander:
            notes.append("The unit's effect is a random walk, so its latest periods count most.")
        if lasting:
            notes.append("The standard errors allow for the error in the unit's effect.")
        return dynamics.forecast(
            levels.regressors,
            self.slopes,
            known,
            later,
            expected,
            self.variances.within,
            lasting=lasting,
            wander=self.wander,
            notes=tuple(notes),
        )
