"""Forecasts of a system, analytic and by Monte Carlo (TSM §9.5)."""

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...data.variables import Variables
from ...errors import SpecificationError
from ...estimation.forecast_errors import LinearErrors, PathRequest, SimulatedErrors
from ...estimation.joint import JointForecast
from ...remedies import USE_MONTE_CARLO, advice
from ...sampling.progress import Progress
from ..common.forecast_plan import ForecastPlan, SimulatedQuantiles, check_path, settled
from ..common.tails import tails_of
from ..joint.lags import error_variances, joint_forecast, linear_errors
from ..regimes.spec import Markov
from ..variance.recursion import recursion_of
from ..variance.spec import EGARCH
from . import laws
from .covariances import bekk_matrices, correlation
from .generation import SystemGenerator, SystemPaths, squared
from .parts import BEKK

if TYPE_CHECKING:
    from .problem import SystemProblem


def _simulated(generator: SystemGenerator, plan: ForecastPlan) -> SystemPaths:
    problem = generator.problem
    theta = generator.theta
    rng = plan.seed
    steps = generator.steps
    errors = problem.model.errors if plan.shocks == "model" else "normal"
    total = plan.replications or 0
    parts = []
    batch = max(10_000 // steps, 1)
    pool, chances = problem.shock_pool(theta)
    for done in range(0, total, batch):
        if plan.progress is not None:
            plan.progress(Progress("Simulating", done, total))
        shape = min(batch, total - done), steps
        if plan.shocks == "simple":
            draws = np.moveaxis(rng.choice(pool, shape, p=chances), 2, 0)
        else:
            draws = laws.draws(errors, sum(problem.shape(theta)), rng, (problem.size, *shape))
        parts.append(generator.paths(draws, rng.random(shape), rng.random(shape[0])))
    y, mean = (np.concatenate([part[k] for part in parts], axis=1) for k in (0, 1))
    return SystemPaths(
        y,
        mean,
        np.average([part.covariances for part in parts], 0, [part.y.shape[1] for part in parts]),
    )


def _expected(problem: "SystemProblem", theta: Floats, calm: Floats) -> Floats | None:
    """The shocks' covariance matrices, from those with no further shocks, if there is a formula."""
    spec = problem.model.variance
    layout = problem.layout
    own, shared = problem.regimes(theta)[0]
    if len(calm) == 1 or not (spec or layout.switches("variance", "correlation")):
        return calm
    if spec is None or problem.model.regimes:
        return None
    if isinstance(spec, BEKK):
        a, b = bekk_matrices(layout, own)
        # `calm` lacks the future shocks, for which E uu' = E H. So, over the future dates,
        # E H(t) = calm(t) + Σ A E H(t-i) A' + Σ B (E H(t-i) - calm(t-i)) B'.
        covariances = calm.copy()
        for t in range(1, len(calm)):
            covariances[t] += sum(m @ covariances[t - i] @ m.T for i, m in enumerate(a[:t], 1))
            covariances[t] += sum(
                m @ (covariances[t - i] - calm[t - i]) @ m.T for i, m in enumerate(b[:t], 1)
            )
        return covariances
    law = problem.law(theta)
    if spec.spillover or (isinstance(spec.margins, EGARCH) and isinstance(law, laws.GedMargin)):
        return None
    each = [
        recursion_of(spec.margins).expected(p, law, calm[:, j, j].copy()) for j, p in enumerate(own)
    ]
    if any(variances is None for variances in each):
        return None
    # Engle and Sheppard (2001): the correlations return to C at the rate of Q.
    sizes = np.sqrt(np.array(each)).T
    first = np.sqrt(calm[0].diagonal())
    flat = np.array([[e] for row in correlation(layout.series, shared) for e in row])
    kept = (shared.get("dcc_alpha", 0.0) + shared.get("dcc_beta", 0.0)) ** np.arange(len(calm))
    kept = kept[:, None, None]
    constant = squared(flat, problem.size)
    now = calm[0] / first / first[:, None]
    return (kept * now + (1 - kept) * constant) * sizes[:, None] * sizes[:, :, None]


def _generator(problem: "SystemProblem", theta: Floats, later: Variables) -> SystemGenerator:
    presamples = problem.presamples(theta)
    return SystemGenerator(problem, presamples, later, problem.rows.stop, len(later.used)).at(theta)


@dataclass(frozen=True, eq=False)
class SystemErrors:
    """Those of one `series`, by its position, about the `mean` of an analytic forecast."""

    problem: "SystemProblem"
    theta: Floats
    later: Variables
    series: int
    mean: Floats
    summed: LinearErrors

    def linear(self) -> LinearErrors:
        return self.summed

    def paths(self, request: PathRequest | None = None) -> Floats:
        problem = self.problem
        if problem.model._is_plain and problem.is_linear:
            return self.summed.paths(request)
        replications, rng = request or PathRequest.usual(len(self.mean) * problem.size)
        plan = ForecastPlan("monte_carlo", replications, seed=rng)
        with np.errstate(all="ignore"):
            paths = _simulated(_generator(problem, self.theta, self.later), plan).y[self.series]
        check_path(paths.sum(axis=0), "forecast")
        return paths - self.mean


def forecast(
    problem: "SystemProblem", theta: Floats, steps: int, future: Any, plan: ForecastPlan
) -> JointForecast:
    model = problem.model
    is_linear = problem.is_linear
    plan = settled(is_linear, steps * problem.size, plan)
    later = problem.future(steps, future)
    generator = _generator(problem, theta, later)
    notes = []
    simulated = cache(lambda: _simulated(generator, plan))
    is_coded = bool(problem.layout.coded) or later.is_fed
    law = problem.law(theta)
    tails = tails_of(model, [law], plan, steps, is_linear=is_linear, is_coded=is_coded)
    with np.errstate(all="ignore"):
        if plan.method == "monte_carlo":
            y, means, covariances = simulated()
            mean = means.mean(axis=1).T
            mse = means.var(axis=1, ddof=1).T + np.diagonal(covariances, 0, 1, 2)
            check_path((mean + mse).sum(axis=1), "forecast")
            spreads = [
                SimulatedQuantiles(*each, None)
                for each in zip(y, mean.T, np.sqrt(mse).T, strict=True)
            ]
            return joint_forecast(
                problem,
                later,
                mean,
                mse,
                covariances,
                spreads,
                (plan.note,),
                plan.centre,
                tails,
                errors=[SimulatedErrors(own - at) for own, at in zip(y, mean.T, strict=True)],
            )
        if isinstance(model.regimes, Markov) or (model._margins and model._margins.in_mean):
            raise SpecificationError(
                advice("With Markov regimes, or a variance in the mean, ", USE_MONTE_CARLO, "."),
                "method",
            )
        calm = generator.calm()
        b = problem.structure(theta)
        if (own := _expected(problem, theta, b @ calm.covariances @ b.T)) is None:
            expected = simulated().covariances
            notes.append(f"The shocks' covariances are means over {plan.replications:,} paths.")
        else:
            inverse = np.linalg.inv(b)
            expected = inverse @ own @ inverse.T
            if model._margins and steps > 1:
                notes.append("Beyond one step, the covariances between series are approximations.")
        if not is_linear:
            notes.append(
                "The model is not linear, so beyond one step this path with no shocks, and its "
                "standard errors, are approximations. Monte Carlo forecasts are not."
            )
        effects = generator.responses(np.sqrt(expected[0].diagonal()))
        mse = error_variances(effects, expected)
    check_path((calm.y[:, 0].T + mse).sum(axis=1), "forecast")
    return joint_forecast(
        problem,
        later,
        calm.y[:, 0].T,
        mse,
        expected,
        [law] * problem.size,
        tuple(notes),
        "mean",
        tails,
        errors=[
            SystemErrors(problem, theta, later, j, calm.y[j, 0], own)
            for j, own in enumerate(linear_errors(effects, expected))
        ],
    )
