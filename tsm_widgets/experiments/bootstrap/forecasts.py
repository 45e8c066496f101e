"""Forecasts that allow for the error in the estimates (Pascual, Romo and Ruiz 2004)."""

import inspect
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Floats
from ...data.log import Log
from ...errors import EstimationError, SpecificationError, TsmError
from ...estimation.fit import Fit, problem_of, revised, solution_of, with_regressors_named
from ...estimation.forecast import Forecast
from ...estimation.forecast_errors import JointErrors, PathRequest
from ...estimation.joint import JointForecast

_POINTS = 20_000


class Mixed:
    """The quantiles of values, a row each, as errors about `mean` in units of `se`."""

    name = "bootstrap"

    def __init__(self, values: Floats, mean: Floats, se: Floats) -> None:
        self.values = (np.sort(values, axis=0) - mean) / np.where(se > 0, se, 1.0)

    def quantile(self, probability: float) -> Floats:
        return self.values[min(int(probability * len(self.values)), len(self.values) - 1)]


@dataclass(frozen=True, eq=False)
class MixedErrors:
    """Some paths from each draw's forecast. `shifts` are their means, less the fit's own."""

    parts: list[JointErrors]
    shifts: Floats

    def linear(self) -> None:
        return None

    def paths(self, request: PathRequest | None = None) -> Floats:
        replications, rng = request or PathRequest.usual(self.shifts.shape[1])
        each = PathRequest(2 * max(replications // (2 * len(self.parts)), 1), rng)
        pairs = zip(self.parts, self.shifts, strict=True)
        return np.vstack([errors.paths(each) + shift for errors, shift in pairs])


def _joint_errors(own: Forecast, others: list[Forecast]) -> MixedErrors | None:
    """They take room, so they are kept only where `in_levels` has a difference to undo."""
    if own._units is None or not any(step.lag for step in own._units.transformation.steps):
        return None
    parts = [each._errors for each in others if each._errors is not None]
    if len(parts) < len(others):
        return None
    return MixedErrors(parts, np.array([each._mean - own._mean for each in others]))


def _mixed(own: Forecast, others: list[Forecast], more: str) -> Forecast:
    """Each forecast gives its quantiles at some of a set of evenly spread levels."""
    size = len(others) * max(min(_POINTS, 5_000_000 // len(own._mean)) // len(others), 1)
    levels = (np.arange(size).reshape(-1, len(others)).T + 0.5) / size
    rows = [
        each._mean + each._se * each._law.quantile(level)
        for each, some in zip(others, levels, strict=True)
        for level in some.tolist()
    ]
    se = np.sqrt(np.mean([each._se**2 + (each._mean - own._mean) ** 2 for each in others], axis=0))
    note = f"The intervals and se allow for the estimates' error, by {len(others):,} draws of them."
    note += more
    law = Mixed(np.array(rows), own._mean, se)
    return Forecast(
        own._index,
        own._mean,
        se,
        own._variance,
        law,
        own._before,
        own._after,
        "mean",
        (note,),
        _errors=_joint_errors(own, others),
        _units=own._units,
        warnings=own.warnings,
    )


def uncertain_forecast(
    fit: Fit, draws: Floats, steps: int, options: dict[str, Any], is_resampled: bool
) -> Any:
    """Every draw forecasts from the real data."""
    can_resample = "shocks" in inspect.signature(fit.forecast).parameters
    if is_resampled and can_resample and options.get("method") != "analytic":
        options = {"shocks": "simple", **options}
    own: Any = fit.forecast(steps, **options)
    if problem_of(fit).is_discrete:
        raise SpecificationError("A discrete outcome has no bootstrap forecast. Use the fit's own.")
    others: list[Any] = []
    for theta in draws:
        try:
            with Log().listening(), np.errstate(all="ignore"):
                moved = revised(fit, optimum=solution_of(fit).optimum._replace(theta=theta.copy()))
                others.append(moved.forecast(steps, **options))
        except TsmError:
            continue
    if 2 * len(others) < len(draws):
        raise EstimationError("Most of the draws give no forecast.")
    lost = len(draws) - len(others)
    more = f" {lost:,} more gave no forecast." if lost else ""
    if is_resampled and "shocks" not in options:
        more += " The future errors follow the model's law, and not the residuals."
    if not isinstance(own, JointForecast):
        return with_regressors_named(_mixed(own, others, more), problem_of(fit))
    parts = {name: _mixed(own[name], [each[name] for each in others], more) for name in own}
    return with_regressors_named(replace(own, _parts=parts), problem_of(fit))
