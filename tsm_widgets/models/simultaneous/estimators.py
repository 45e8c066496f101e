"""The steps of each estimator. All are least squares on whitened moments."""

import copy
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...errors import DataError, SpecificationError
from ...estimation.long_run import for_instruments, long_run_sum
from ...estimation.parameters import Constraints
from ...estimation.search import Optimum
from ...remedies import USE_THREE_STAGE, advice
from ...sampling.progress import Progress, Reporter
from ..linear.system import TriangularSystem
from . import identification

if TYPE_CHECKING:
    from .problem import SimultaneousProblem

MOST_STEPS = 2000
#: A squared step, in standard errors, at which an iteration has settled.
_SETTLED = 1e-13


def _whitening(problem: "SimultaneousProblem", b: Floats) -> Any:
    """What turns the moments, equation by equation, into ones of unit variance."""
    model = problem.model
    u = problem.residuals(b)
    if model._method != "gmm":
        return np.kron(problem.inverse_root(b), np.eye(len(problem.z)))
    moments = (u[:, None] * problem.z).reshape(-1, problem.n)
    moments = problem.by_cluster(moments * problem.inflation) if model.effects else moments
    if moments.shape[1] <= len(moments):
        raise DataError(
            advice(
                f"GMM's {len(moments)} moments need more "
                f"{'units' if model.effects else 'observations'} "
                f"than {moments.shape[1]}. Use fewer instruments, or ",
                USE_THREE_STAGE,
                ".",
            ),
            "method",
        )
    total = moments @ moments.T
    if model.long_run:
        instruments = problem.values[len(problem.structure.endogenous) :]
        hac = for_instruments(model.long_run, instruments, u, problem.by_date)
        total = long_run_sum(problem.by_date(moments), hac)[0]
    try:
        return np.linalg.inv(np.linalg.cholesky(total))
    except np.linalg.LinAlgError:
        raise DataError(
            advice(
                "GMM's moments repeat each other, as with a dummy for one date, so ",
                USE_THREE_STAGE,
                ".",
            ),
            "method",
        ) from None


def _scored(
    problem: "SimultaneousProblem", constraints: Constraints, b: Floats
) -> tuple[Floats, float]:
    """A step of Durbin's (1988) iteration for the likelihood, and its squared length."""
    root, errors = problem.linearised(b)
    step = TriangularSystem(root, errors + root @ b, root).solve(constraints, problem.ties) - b
    before = problem.objective(b)[0]
    length = float(np.square(root @ step).sum())
    for share in 0.5 ** np.arange(30):
        if problem.objective(b + share * step)[0] >= before - 1e-13 * abs(before):
            return b + share * step, length
    return b, length


def estimate(
    problem: "SimultaneousProblem",
    constraints: Constraints,
    start: Mapping[int, float],
    progress: Reporter | None,
) -> tuple["SimultaneousProblem", Optimum]:
    model = problem.model
    problem = copy.copy(problem)
    if not len(constraints.names):
        raise SpecificationError("The equations have no coefficients.", "equations")
    if model._method == "fiml" and problem.structure.incomplete:
        problem.structure.reduced(np.zeros(len(constraints.names)), "FIML")
    if model._method != "sur":
        identification.check(problem, constraints)
    # With restrictions across equations, a first step by OLS or 2SLS is as in gretl and systemfit.
    problem.weigh(np.eye(len(problem.equations) * len(problem.z)))
    b = problem.system.solve(constraints, problem.ties)
    length = 0.0
    problem.first_spread = problem.error_covariances(b)[0]
    iterates = model.iterate or problem.is_likelihood
    for done in range(MOST_STEPS if iterates else 1):
        if done and problem.is_likelihood:
            before = b
            b, length = _scored(problem, constraints, b)
            if b is before:  # every later step would fail alike
                break
        else:
            problem.weigh(_whitening(problem, b))
            before = b
            b = problem.system.solve(constraints, problem.ties)
            length = float(np.square(problem.system.root @ (b - before)).sum())
        if iterates and not done:
            b[list(start)] = list(start.values())
        if done and length < _SETTLED:
            break
        if progress is not None:
            progress(Progress("Estimating", done + 1, None))
    return problem, Optimum(b, problem.objective(b)[0], not done or length < 1e-8)
