"""Forecasts of an equation, analytic and by Monte Carlo (TSM §9.5)."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from ...arrays import Floats
from ...estimation.forecast import Forecast
from ...estimation.forecast_errors import LinearErrors, PathRequest, paths_for
from ...sampling.progress import Progress
from ..common.filters import convolved
from ..common.forecast_plan import (
    ForecastPlan,
    SimulatedQuantiles,
    check_path,
    settled,
)
from ..common.laws import ShockLaw
from ..common.mixture import Mixture
from ..common.tails import tails_of

if TYPE_CHECKING:
    from .base import EquationProblem


class ForecastMoments(NamedTuple):
    mean: Floats
    mse: Floats
    #: The variances of the shocks to come.
    variance: Floats
    #: Whether the errors' law would misstate the shape of the forecast's own error.
    is_mixed: bool = False
    notes: tuple[str, ...] = ()


class Simulated(NamedTuple):
    """Each has a row for a path and a column for a step."""

    y: Floats
    #: The mean and the variance of y, given the path before it and its regime.
    mean: Floats
    variance: Floats
    regime: Floats


class PathSource(Protocol):
    @property
    def first_step(self) -> Mixture | None:
        """The distribution of the first step, where that is known."""

    def paths(self, draws: Floats, uniforms: Floats, *, as_they_are: bool = False) -> Simulated:
        """`draws` follow the first regime's law, and `uniforms` choose the regimes."""

    def response(self) -> Floats:
        """The effect of a unit shock at the first step."""


class LinearSource:
    """Paths about a known forecast. Each step is scaled to its mean squared error."""

    def __init__(self, moments: ForecastMoments, response: Floats, law: ShockLaw) -> None:
        self.moments = moments
        self.weights = response
        one = np.ones((1, 1))
        self.first_step = Mixture(one, one * moments.mean[0], one * moments.mse[0], [law])

    def paths(self, draws: Floats, uniforms: Floats, *, as_they_are: bool = False) -> Simulated:
        scale = np.sqrt(self.moments.mse / np.cumsum(self.weights**2))
        sums = convolved(draws, self.weights)[:, : len(scale)]
        y = self.moments.mean + scale * sums
        zeros = np.zeros(draws.shape)
        return Simulated(y, y - scale * draws, zeros + scale**2, zeros)

    def response(self) -> Floats:
        return self.weights


def _draws(problem: "EquationProblem", theta: Floats, shocks: str) -> Callable[..., Floats]:
    if shocks == "normal":
        return lambda rng, size: rng.standard_normal(size)
    if shocks == "model":
        return problem.law(theta).draw
    residuals, chances = problem.shock_pool(theta)
    centred = residuals - chances @ residuals
    pool = centred / math.sqrt(chances @ centred**2)
    return lambda rng, size: rng.choice(pool, size, p=chances)


def _simulated(
    problem: "EquationProblem", theta: Floats, source: PathSource, steps: int, plan: ForecastPlan
) -> Any:
    draw = _draws(problem, theta, plan.shocks)
    total = plan.replications or 0
    parts = []
    batch = max(20_000 // steps, 1)
    for done in range(0, total, batch):
        if plan.progress is not None:
            plan.progress(Progress("Simulating", done, total))
        shape = min(batch, total - done), steps
        draws = draw(plan.seed, shape[0] * steps).reshape(shape)
        uniforms = plan.seed.random(shape)
        parts.append(source.paths(draws, uniforms, as_they_are=plan.shocks != "model"))
    return Simulated(*map(np.concatenate, zip(*parts, strict=True)))


def forecast(
    problem: "EquationProblem",
    theta: Floats,
    steps: int,
    future: Any,
    plan: ForecastPlan,
    known: dict[str, Floats] | None = None,
) -> Forecast:
    plan = settled(problem.is_linear, steps, plan)
    stop = problem.design.stop
    history = problem.timeline.on_axis(problem.history())
    columns, dates = problem.design.columns_for(stop, steps, future, forecasting=True, known=known)
    unused = plan._replace(seed=copy.deepcopy(plan.seed), progress=None)
    source = cache(lambda: problem.source(theta, steps, columns))
    simulated = cache(lambda: _simulated(problem, theta, source(), steps, plan))
    with np.errstate(all="ignore"):
        if plan.method == "analytic":
            moments = problem.forecast_moments(theta, steps, columns, simulated)
        else:
            moments = _averaged(simulated(), source().first_step, plan)
    check_path(moments.mean + moments.mse, "forecast", moments.variance)
    spread: Any = problem.law(theta)
    se = np.sqrt(moments.mse)
    if moments.is_mixed:
        first = source().first_step if plan.shocks == "model" else None
        spread = SimulatedQuantiles(simulated().y, moments.mean, se, first)
    before = history.iloc[:stop]
    after = history.iloc[stop : stop + steps]
    layout = problem.layout
    model = problem.model
    coded = [layout.first, layout.component, layout.adjustment, model.bilinear, model.nonlinear_ma]
    coded += [each.formula for each in layout.relations]
    coded.append(bool(problem.design.fed))
    tails = tails_of(
        model,
        problem.laws(theta),
        plan,
        steps,
        is_linear=problem.is_linear,
        is_coded=any(coded),
        is_solved=problem.has_fitted_values,
    )
    return Forecast(
        dates,
        moments.mean,
        se,
        moments.variance,
        spread,
        before,
        after,
        plan.centre,
        moments.notes,
        tails,
        _errors=EquationErrors(problem, theta, columns, unused, moments),
    )


@dataclass(frozen=True, eq=False)
class EquationErrors:
    """How a forecast's errors move together. `plan` has its random numbers as they first were."""

    problem: "EquationProblem"
    theta: Floats
    columns: dict[str, Floats]
    plan: ForecastPlan
    moments: ForecastMoments

    def _source(self) -> PathSource:
        return self.problem.source(self.theta, len(self.moments.mean), self.columns)

    def linear(self) -> LinearErrors | None:
        problem = self.problem
        if not problem.is_linear or problem.model.regimes or self.plan.method != "analytic":
            return None
        loadings = problem.loadings_of_the_past(self.theta, len(self.moments.mean))
        return LinearErrors.of_one_shock(self._source().response(), self.moments.variance, loadings)

    def paths(self, request: PathRequest | None = None) -> Floats:
        steps = len(self.moments.mean)
        plan = self.plan._replace(seed=copy.deepcopy(self.plan.seed))
        if plan.method == "analytic" and not self.moments.is_mixed:
            model = self.problem.model
            if not model.variance and model.errors == "normal" and (linear := self.linear()):
                return linear.paths(request)
            plan = plan._replace(replications=paths_for(steps))
        if request is not None:
            plan = plan._replace(replications=request.replications, seed=request.rng)
        paths = _simulated(self.problem, self.theta, self._source(), steps, plan).y
        check_path(paths.sum(axis=0), "forecast")
        return paths - self.moments.mean


def _averaged(paths: Simulated, first: Mixture | None, plan: ForecastPlan) -> ForecastMoments:
    """Each step's own shock is averaged exactly, which leaves no noise in the first."""
    variance = paths.variance.mean(axis=0)
    if first is None:
        mean = paths.y.mean(axis=0)
        mse = paths.y.var(axis=0, ddof=1)
    else:
        mean = paths.mean.mean(axis=0)
        mse = paths.mean.var(axis=0, ddof=1) + variance
        mean[0], mse[0] = first.mean[0], first.variance[0]
        variance[0] = (first.weights * first.variances).sum()
    return ForecastMoments(mean, mse, variance, True, (plan.note,))
