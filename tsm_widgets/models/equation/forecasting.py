"""Forecasts of an equation, analytic and by Monte Carlo (TSM §9.5)."""

import math
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from ...arrays import Floats
from ...checks import generator, one_of, whole
from ...errors import EstimationError, SpecificationError
from ...estimation.forecast import Forecast
from ...sampling.progress import Progress, Reporter, reporter
from ..filters import convolved
from ..laws import ShockLaw
from ..mixture import Mixture
from ..tails import tails_of

if TYPE_CHECKING:
    from .base import EquationProblem

METHODS, SHOCKS = ("analytic", "monte_carlo"), ("model", "normal", "simple")
REPLICATIONS, MAX_DRAWS = 10_000, 20_000_000
_SHOCK_WORDS = {"model": "the model's", "normal": "normal", "simple": "resampled"}


class Plan(NamedTuple):
    """The options of `fit.forecast`."""

    method: str | None = None
    replications: int | None = None
    shocks: str = "model"
    centre: str = "mean"
    seed: Any = None
    progress: Reporter | None = None

    @property
    def note(self) -> str:
        shocks = _SHOCK_WORDS[self.shocks]
        return f"From {self.replications:,} simulated paths, with {shocks} shocks."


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


class Source(Protocol):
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
        self.moments, self.weights = moments, response
        one = np.ones((1, 1))
        self.first_step = Mixture(one, one * moments.mean[0], one * moments.mse[0], [law])

    def paths(self, draws: Floats, uniforms: Floats, *, as_they_are: bool = False) -> Simulated:
        scale = np.sqrt(self.moments.mse / np.cumsum(self.weights**2))
        sums = convolved(draws, self.weights)[:, : len(scale)]
        y, zeros = self.moments.mean + scale * sums, np.zeros(draws.shape)
        return Simulated(y, y - scale * draws, zeros + scale**2, zeros)

    def response(self) -> Floats:
        return self.weights


class Empirical:
    """The quantiles of simulated paths, as errors about `mean` in units of `se`."""

    name = "simulated"

    def __init__(self, paths: Floats, mean: Floats, se: Floats, first: Mixture | None) -> None:
        self.paths, self.mean, self.se, self.first = np.sort(paths, axis=0), mean, se, first

    def _scaled(self, values: Floats, function: str, probability: float) -> Floats:
        if self.first is not None:
            values[0] = getattr(self.first, function)(probability)[0]
        return (values - self.mean) / self.se

    def quantile(self, probability: float) -> Floats:
        at = probability * (len(self.paths) - 1)
        low, high = self.paths[math.floor(at)], self.paths[math.ceil(at)]
        return self._scaled(low + at % 1 * (high - low), "quantile", probability)

    def tail_mean(self, probability: float) -> Floats:
        lowest = self.paths[: max(round(probability * len(self.paths)), 1)]
        return self._scaled(lowest.mean(axis=0), "tail_mean", probability)


def settled(is_linear: bool, steps: int, plan: Plan) -> Plan:
    shocks, centre = one_of(plan.shocks, "shocks", SHOCKS), plan.centre
    centre = one_of(centre, "centre", ("mean", "median"))
    drawn = [name for name in ("replications", "seed") if getattr(plan, name) is not None]
    drawn += ["shocks"] * (shocks != "model") + ["centre"] * (centre != "mean")
    usual = "analytic" if is_linear and not drawn else "monte_carlo"
    method = one_of(plan.method, "method", (None, *METHODS)) or usual
    if method == "analytic" and drawn:
        raise SpecificationError(f"{drawn[0]} is for method='monte_carlo'.", drawn[0])
    most = MAX_DRAWS // steps
    paths = min(REPLICATIONS, most) if plan.replications is None else plan.replications
    seed = generator(0 if plan.seed is None else plan.seed)
    return Plan(
        method,
        whole(paths, "replications", 100, most),
        shocks,
        centre,
        seed,
        reporter(plan.progress),
    )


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
    problem: "EquationProblem", theta: Floats, source: Source, steps: int, plan: Plan
) -> Any:
    draw, total, parts = _draws(problem, theta, plan.shocks), plan.replications or 0, []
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
    problem: "EquationProblem", theta: Floats, steps: int, future: Any, plan: Plan,
    known: dict[str, Floats] | None = None,
) -> Forecast:  # fmt: skip
    plan = settled(problem.is_linear, steps, plan)
    stop = problem.design.stop
    history = problem.timeline.on_axis(problem.history())
    columns, dates = problem.design.columns_for(stop, steps, future, forecasting=True, known=known)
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
        spread = Empirical(simulated().y, moments.mean, se, first)
    before, after = history.iloc[:stop], history.iloc[stop : stop + steps]
    layout, model = problem.layout, problem.model
    coded = [layout.first, layout.component, layout.adjustment, model.bilinear, model.nonlinear_ma]
    coded += [each.formula for each in layout.relations]
    tails = tails_of(
        model, problem.laws(theta), plan, steps, is_linear=problem.is_linear,
        is_coded=any(coded), is_solved=problem.has_fitted_values,
    )  # fmt: skip
    return Forecast(
        dates, moments.mean, se, moments.variance, spread, before, after, plan.centre,
        moments.notes, tails,
    )  # fmt: skip


def _averaged(paths: Simulated, first: Mixture | None, plan: Plan) -> ForecastMoments:
    """Each step's own shock is averaged exactly, which leaves no noise in the first."""
    variance = paths.variance.mean(axis=0)
    if first is None:
        mean, mse = paths.y.mean(axis=0), paths.y.var(axis=0, ddof=1)
    else:
        mean, mse = paths.mean.mean(axis=0), paths.mean.var(axis=0, ddof=1) + variance
        mean[0], mse[0] = first.mean[0], first.variance[0]
        variance[0] = (first.weights * first.variances).sum()
    return ForecastMoments(mean, mse, variance, True, (plan.note,))


def check_path(values: Floats, what: str, variance: Floats | None = None) -> None:
    if variance is not None and (variance <= 0).any():
        raise EstimationError(
            f"The regressors make the variance negative at step {(variance <= 0).argmax() + 1} "
            f"of the {what}. Bound their coefficients at 0, or use other values.",
            "future",
        )
    if not np.isfinite(values).all():
        raise EstimationError(
            f"The {what} breaks down at step {np.isfinite(values).argmin() + 1:,}: the fitted "
            "model is explosive or undefined there, or its variance turns negative. "
            "Ask for fewer steps, or change the model.",
            "steps",
        )
