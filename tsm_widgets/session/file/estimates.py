"""A fit as its numbers, and back.

A fit is put back at its stored estimates, with no search, if this version finds the same
likelihood and standard errors there. Otherwise it is estimated again, as a closed form always is.
"""

import contextlib
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import TsmError
from ...estimation import covariance
from ...estimation.contract import Criterion, Likelihood
from ...estimation.fit import Fit, covariance_of, solution_of
from ...estimation.local_search import LocalOptimum
from ...estimation.model import bind_model, fit_from
from ...estimation.parameters import Constraints
from ...estimation.search import Optimum
from ...estimation.solution import Origin, Solution
from ...sampling.progress import Reporter
from ..contents import Request, Result
from ..sources import Source


def _listed(values: Iterable[float]) -> list[float | None]:
    return [float(value) if math.isfinite(value) else None for value in values]


def _array(values: Any) -> Floats:
    return np.array(values, dtype=float, ndmin=1)


def record(fit: Fit) -> dict[str, Any]:
    solution = solution_of(fit)
    optimum = solution.optimum
    return {
        "parameters": list(solution.names),
        "estimates": _listed(optimum.theta),
        "std_errors": _listed(covariance_of(fit).errors),
        "criterion": _listed([optimum.value])[0],
        "converged": fit.converged,
        "nobs": fit.nobs,
        "other_maxima": [
            {"estimates": _listed(each.theta), "criterion": each.value}
            for each in optimum.other_maxima
        ],
        "summary": str(fit.summary()),
    }


def agrees(fit: Fit, stored: dict[str, Any]) -> bool:
    """To a thousandth of a standard error, and the standard errors to a thousandth."""
    solution = solution_of(fit)
    if list(solution.names) != stored["parameters"] or fit.nobs != stored["nobs"]:
        return False
    theta = _array(stored["estimates"])
    errors = _array(stored["std_errors"])
    slack = 1e-3 * np.where(np.isnan(errors), np.abs(theta), errors) + 1e-10 * np.abs(theta)
    value = _array(_listed([solution.optimum.value]))
    return bool(
        not (np.abs(solution.theta - theta) > slack).any()
        and np.allclose(_array(_listed(covariance_of(fit).errors)), errors, 1e-3, 0, equal_nan=True)
        and np.allclose(value, _array(stored["criterion"]), 1e-9, 1e-4, equal_nan=True)
    )


def _put_back(source: Source, request: Request, stored: dict[str, Any]) -> Fit | None:
    model = request.model
    theta = _array(stored["estimates"])
    bound = bind_model(model, source.frame, request.sample)
    if not (bound.offers(Criterion) and bound.offers(Likelihood)):
        return None
    problem = bound.need(Criterion)
    constraints = Constraints(problem.parameters, problem.inequalities, model.fixed, model.bounds)
    if problem.search.is_closed_form or list(constraints.names) != stored["parameters"]:
        return None
    if theta.shape != (len(constraints.names),) or not np.allclose(
        constraints.clip(theta), theta, 1e-9, 0
    ):
        return None
    if any(theta[i] != value for i, value in constraints.fixed.items()):
        return None
    other_maxima = tuple(
        LocalOptimum(_array(each["estimates"]), float(each["criterion"]), True)
        for each in stored["other_maxima"]
    )
    with np.errstate(all="ignore"):
        value = float(problem.objective(theta)[0])
    if not math.isfinite(value):
        return None
    optimum = Optimum(theta, value, stored["converged"] is True, other_maxima)
    cov = covariance.checked(problem, request.cov)
    given = Origin(source.frame, request.sample)
    return fit_from(Solution(model, problem, constraints, optimum, cov, given))


def restore(
    source: Source, request: Request, stored: dict[str, Any], progress: Reporter | None
) -> Result:
    with contextlib.suppress(TsmError, NotImplementedError, np.linalg.LinAlgError):
        if (fit := _put_back(source, request, stored)) is not None and agrees(fit, stored):
            return Result(source, request, fit)
    return request.run(source, progress)
