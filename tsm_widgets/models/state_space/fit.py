"""What a fitted state-space model can say, beyond any fit."""

import contextlib
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Floats
from ...checks import listing, one_of, whole
from ...errors import SpecificationError, TsmError
from ...estimation.fit import MAX_STEPS, Fit, qualified
from ...estimation.forecast import Forecast
from ...estimation.levels import interval_level
from ...estimation.measures import measures
from ...estimation.shocks import Paths
from ...estimation.summary import criteria_rows
from ...estimation.verdict import Verdict
from ...notices import Notice, note
from ...report.tables import Table
from ...stats.residual_tests import ljung_box
from .kalman import StateMoments
from .problem import StateSpaceProblem

if TYPE_CHECKING:
    from .spec import StateSpace


KINDS = ("smoothed", "filtered", "predicted")
#: A standard error so many times the usual one belongs to an estimate that says next to nothing.
WILD = 5


class StateSpaceFit(Fit):
    """With several series, the residuals, fitted values and the like have a column for each."""

    model: "StateSpace"
    _problem: StateSpaceProblem

    @property
    def _series(self) -> list[str]:
        return self._problem.variables.series

    @property
    def _informed(self) -> Paths:
        """Without early predictions from so little that their errors would swamp the rest."""
        paths = self._paths
        wild = paths.variance > WILD**2 * np.nanmedian(paths.variance, axis=0)
        wild[max(20 * self._problem.spent, len(wild) // 3) :] = False
        return Paths(paths.actual, *(np.where(wild, np.nan, each) for each in paths[1:]))

    @property
    def measures(self) -> pd.Series:
        """Those of any fit, without first predictions that are far vaguer than the rest."""
        tested = self._solution.tested()[0]
        paths = self._informed
        kept = Paths(*(each[~np.isnan(paths.residuals)] for each in paths))
        size = self._solution.count_free(self._problem.mean_parameters)
        return pd.Series(measures(kept, tested, size), name="measure")

    def _by_date(self, values: Floats, name: str) -> Any:
        if values.ndim == 1:
            return super()._by_date(values, name)
        return pd.DataFrame(values, self._problem.index.view(), self._series, copy=True)

    def _findings(self) -> list[Verdict]:
        verdicts: list[Verdict] = []
        for name in self._series if len(self._series) > 1 else ():
            with contextlib.suppress(TsmError):  # too few for a test
                test = ljung_box(self.std_residuals[name].dropna().to_numpy())
                is_rejected = test.pvalue < 0.05
                extent = "autocorrelation" if is_rejected else "no sign of autocorrelation"
                finding = f"The residuals of {name} have {extent}."
                verdicts.append(Verdict("bad" if is_rejected else "good", finding, "", (test,)))
        return verdicts

    def _tables(self) -> list[Table]:
        if len(self._series) == 1:
            return super()._tables()
        return [Table(tuple(criteria_rows(self)), ("Fit", ""))]

    @property
    def _curvature_notices(self) -> list[Notice]:
        """A variance of zero is a usual finding, so it is only a note."""
        notices = super()._curvature_notices
        binding = self._solution.asymptotic.binding_limits
        at_zero = [limit.bounded_below for limit in binding if limit.floor == 0]
        zeros = [name for name in at_zero if name and name.startswith("var_")]
        if zeros and len(zeros) == len(binding):
            notices[0] = note(
                "zero_variance",
                f"{listing(zeros, quote=False)}: estimated at the bound of 0, so there is no such "
                "disturbance, and no standard error for it. The others treat it as fixed.",
                names=tuple(zeros),
            )
        return notices

    @property
    def diffuse_loglik(self) -> float:
        """Durbin and Koopman's: it has a term for each observation that `loglik` takes as given."""
        return self.loglik + self._problem.innovations(self._theta).diffuse_part

    @cached_property
    def _smoothed(self) -> tuple[StateMoments, StateMoments]:
        problem = self._problem
        return problem.kalman.smoothed(problem.y, problem.builder.at(self._theta))

    def _named(self, word: str) -> list[str]:
        return [word] if len(self._series) == 1 else [f"{word}_{name}" for name in self._series]

    @property
    def _readings(self) -> Floats:
        return np.array([list(self._problem.structure.readings.values())])

    def _read(self, moments: StateMoments) -> tuple[Floats, Floats, Floats, Floats]:
        """The means and variances of the readings, and then those of the signals."""
        problem = self._problem
        system = problem.builder.at(self._theta)
        own = moments.read(self._readings)
        signal, variance = moments.read(system.design)
        lacking = problem.variables.lacks(problem.structure.terms, problem.used)
        signal[lacking] = variance[lacking] = np.nan
        return *own, signal + system.intercept, variance

    def _frames(self, means: Any, variances: Any, names: list[str]) -> list[pd.DataFrame]:
        arrays = np.hstack(means), np.sqrt(np.hstack(variances))
        return [pd.DataFrame(each, self._problem.dates.view(), names) for each in arrays]

    def _states(self, kind: str) -> list[pd.DataFrame]:
        problem = self._problem
        if one_of(kind, "kind", KINDS) == "smoothed":
            moments = self._smoothed[0]
        else:
            moments = getattr(problem.kalman, kind)(problem.y, problem.builder.at(self._theta))
        readings = self._read(moments)
        return self._frames(
            readings[::2], readings[1::2], [*problem.structure.readings, *self._named("signal")]
        )

    def states(self, kind: str = "smoothed") -> pd.DataFrame:
        """Each component by date, and the `signal`, which is the series less its noise.

        They are `"smoothed"`, given the whole sample; `"filtered"`, given the data to that date; or
        `"predicted"`, given those before it. One that those data cannot yet fix is NaN.
        """
        return self._states(kind)[0]

    def state_std_errors(self, kind: str = "smoothed") -> pd.DataFrame:
        """Those of `states`, with the parameters taken as known."""
        return self._states(kind)[1]

    def _disturbances(self) -> list[pd.DataFrame]:
        """Their means and standard errors, and the standard deviations that they had beforehand."""
        problem = self._problem
        states, shocks = self._smoothed
        system = problem.builder.at(self._theta)
        names = self._named("irregular")
        signal, unsure = self._read(states)[2:]
        weights = self._readings
        n = len(problem.y)
        if system.cross is None:
            moved, doubt = shocks.read(weights)
        else:  # they are the last of the states
            moved, doubt = states.read(weights, len(states.units) - weights.shape[2])
        unsure[np.isnan(problem.y)] = np.nan
        prior = (
            np.diagonal(system.noise, 0, 1, 2),
            (weights @ system.variance * weights).sum(axis=2),
        )
        names += problem.structure.readings
        before = [np.broadcast_to(each, (n, each.shape[1])) for each in prior]
        frames = self._frames([problem.y - signal, moved], [unsure, doubt], names)
        return [*frames, self._frames(before, before, names)[1]]

    def disturbances(self, standardised: bool = False) -> pd.DataFrame:
        """The smoothed `irregular`, and what moves each component from that date to the next.

        `standardised` gives Harvey and Koopman's (1992) auxiliary residuals: a large irregular
        marks an outlier, and a large level disturbance a break.
        """
        mean, error, prior = self._disturbances()
        explained = prior**2 - error**2
        return mean / explained.where(explained > 1e-12 * prior**2) ** 0.5 if standardised else mean

    def disturbance_std_errors(self) -> pd.DataFrame:
        """How far the true disturbances may be from the smoothed ones."""
        return self._disturbances()[1]

    def band(self, name: str, level: float = 0.95, kind: str = "smoothed") -> pd.DataFrame:
        """A column of `states(kind)`, with `lower` and `upper`. `kind` may be `"disturbance"`."""
        kind = one_of(kind, "kind", (*KINDS, "disturbance"))
        mean, error = self._disturbances()[:2] if kind == "disturbance" else self._states(kind)
        name = one_of(name, "name", list(mean))
        reach = special.ndtri(0.5 + interval_level(level) / 2) * error[name]
        return pd.DataFrame(
            {name: mean[name], "lower": mean[name] - reach, "upper": mean[name] + reach}
        )

    def forecast(self, steps: int, *, future: Any = None, series: str | None = None) -> Forecast:
        """Forecast the `steps` periods after the sample. Of several series, name one."""
        names = self._series
        if series is None and len(names) > 1:
            raise SpecificationError(
                f"Say which series to forecast: {listing(names, 'or')}.", "series"
            )
        which = 0 if series is None else names.index(one_of(series, "series", names))
        steps = whole(steps, "steps", 1, MAX_STEPS)
        forecast = self._problem.forecast(self._theta, steps, future, which)
        return qualified(forecast, self._solution)


def disturbance_tables(fit: StateSpaceFit) -> list[pd.DataFrame]:
    """The smoothed disturbances, with their standard errors."""
    return fit._disturbances()


def state_tables(fit: StateSpaceFit, kind: str) -> list[pd.DataFrame]:
    """The states of that kind, with their standard errors."""
    return fit._states(kind)
