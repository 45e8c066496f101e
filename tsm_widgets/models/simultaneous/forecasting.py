"""Forecasts of a complete system."""

from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from ...data.variables import Variables
from ...estimation.forecast_errors import PathRequest, SimulatedErrors
from ...estimation.joint import JointForecast
from ...estimation.tails import Tails
from ..common.forecast_plan import SimulatedQuantiles
from ..common.laws import Normal
from ..common.mixture import Mixture
from ..joint.lags import error_variances, joint_forecast, linear_errors
from .dynamics import Solved

if TYPE_CHECKING:
    from .problem import SimultaneousProblem


def forecast(
    problem: "SimultaneousProblem", solved: Solved, spread: Floats, later: Variables
) -> JointForecast:
    """`spread` is the covariance matrix of the equations' errors."""
    rows = later.used
    size = len(problem.series)
    own = np.broadcast_to(solved.impact @ spread @ solved.impact.T, (len(rows), size, size))
    if not solved.is_linear and len(rows) > 1:
        return _simulated(problem, solved, spread, later, own)
    mean = solved.run(later, rows, np.zeros((len(spread), len(rows))))[:, rows].T
    effects = solved.responses(later, rows, np.sqrt(spread.diagonal()))
    mse = error_variances(effects, spread[None])
    errors = linear_errors(effects, spread[None])
    return joint_forecast(problem, later, mean, mse, own, [Normal()] * size, errors=errors)


def _simulated(
    problem: "SimultaneousProblem", solved: Solved, spread: Floats, later: Variables, own: Floats
) -> JointForecast:
    """From normal errors, in pairs of opposite signs. So the first step is exact."""
    steps = len(later.used)
    replications, rng = PathRequest.usual(steps * len(problem.series))
    draws = rng.standard_normal((len(spread), replications // 2, steps))
    errors = np.tensordot(np.linalg.cholesky(spread), np.hstack([draws, -draws]), 1)
    paths = solved.paths(later, later.used, errors)
    mean = paths.mean(axis=1)
    mse = paths.var(axis=1)
    mse[:, 0] = own[0].diagonal()
    laws = []
    for values, centre, variance in zip(paths, mean, mse, strict=True):
        first = Mixture(np.ones((1, 1)), centre[None, :1], variance[None, :1], [Normal()])
        laws.append(SimulatedQuantiles(values, centre, np.sqrt(variance), first))
    return joint_forecast(
        problem,
        later,
        mean.T,
        mse.T,
        own,
        laws,
        (f"From {replications:,} simulated paths, with normal shocks.",),
        tails=Tails(1, 1, "a nonlinear mean can make them infinite"),
        errors=[SimulatedErrors(each) for each in paths - mean[:, None]],
    )
