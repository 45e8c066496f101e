"""Monte Carlo tests of the two models that a jump model nests (Lee 2013, Table 13).

Both statistics are unchanged by the series' origin, drift and scale, and under either null those
are all its parameters. So the simulated distribution is the exact one, whatever the sample size,
although the null is on the boundary and leaves some parameters unidentified.
"""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...checks import one_of
from ...errors import SpecificationError
from ...estimation.fit import problem_of, solution_of
from ...estimation.linalg import least_squares
from ...estimation.model import refit
from ...sampling.runner import replicate
from ...stats.result import TestResult, simulated
from .problem import JumpProblem

if TYPE_CHECKING:
    from .fit import JumpFit


NULLS = {
    "trend": "The series is a linear trend with normal noise: no shock is permanent.",
    "random_walk": "The series is a normal random walk with drift: every shock is permanent.",
}
_RESTRICTIONS = {"trend": {4: 0.0}, "random_walk": {2: 0.0, 4: 1.0}}


def null_loglik(problem: JumpProblem, null: str) -> float:
    """The null's maximum, of the same kind as the problem's likelihood."""
    dates = np.flatnonzero(~np.isnan(problem.y))
    y = problem.y[dates]
    n = len(dates) - 1
    if null == "trend" and problem.model.method == "filter":
        t = dates - dates.mean()
        y = y - y.mean()
        errors = y - t * (t @ y) / (t @ t)
        log_determinant = math.log(n + 1)
    else:
        gaps = np.diff(dates)
        errors = (problem.changes - gaps * (y[-1] - y[0]) / gaps.sum()) / np.sqrt(gaps)
        log_determinant = float(np.log(gaps).sum())
    variance = max(float(errors @ errors) / n, 1e-300)
    return -0.5 * (n * (math.log(2 * math.pi * variance) + 1) + log_determinant)


def _wald(fit: "JumpFit", null: str) -> float:
    """Equation (42), with the outer product of scores. As a regression, it needs no inverse."""
    problem = problem_of(fit)
    theta = solution_of(fit).theta
    held = _RESTRICTIONS[null]
    scores = problem.term_stack(theta)[1:]
    gaps = np.sum([(theta[i] - value) * scores[i] for i, value in held.items()], axis=0)
    others = np.delete(scores, list(held), axis=0)
    left = least_squares(gaps, others).residuals
    return float(left @ left) / len(held)


def _statistic(fit: "JumpFit", null: str, statistic: str) -> float:
    if statistic == "wald":
        return _wald(fit, null)
    problem = problem_of(fit)
    return max(2 * (fit.loglik - null_loglik(problem, null)), 0.0)


def _under_null(fit: "JumpFit", null: str, statistic: str, rng: np.random.Generator) -> float:
    problem = problem_of(fit)
    shocks: Floats = problem.changes.std() * rng.standard_normal(len(problem.y))
    path = shocks if null == "trend" else shocks.cumsum()
    other = problem.with_values(problem.y[0] + path[1:] - path[0])
    return _statistic(refit(fit.model, other, None), null, statistic)


def nested_test(
    fit: "JumpFit", null: str, statistic: str, replications: int, **options: Any
) -> TestResult:
    model = fit.model
    problem = problem_of(fit)
    null = one_of(null, "null", tuple(NULLS))
    statistic = one_of(statistic, "statistic", ("lr", "wald"))
    if model.fixed or model.bounds:
        raise SpecificationError("These tests need a model with no fixed values or bounds.", "null")
    if null == "random_walk" and model.jumps != "bernoulli":
        raise SpecificationError("Only a model with Bernoulli jumps nests the random walk.", "null")
    if statistic == "lr" and model.method == "gmm":
        raise SpecificationError("GMM has no likelihood ratio: use the Wald test.", "statistic")
    # The test is exact only if the data are estimated as the simulations are, not from `start`.
    afresh = refit(model, problem.with_values(problem.y[1:]), None)
    task = partial(_under_null, fit, null, statistic)
    run = replicate(task, replications, "Simulating the null", **options)
    return TestResult(
        name=f"Monte Carlo {'Wald' if statistic == 'wald' else 'likelihood-ratio'}",
        null=NULLS[null],
        subject=str(problem.series.name),
        nobs=fit.nobs,
        **simulated(_statistic(afresh, null, statistic), run),
    )
