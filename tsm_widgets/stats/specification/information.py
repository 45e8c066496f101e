"""White's information-matrix test (TSM §12.4)."""

from functools import partial
from typing import Any

import numpy as np

from ...arrays import Floats
from ...checks import whole
from ...errors import EstimationError, SpecificationError
from ...estimation.contract import Criterion, Likelihood, Sandwich
from ...estimation.curvature import curvature
from ...estimation.fit import Fit, problem_of, solution_of
from ...estimation.refitting import replica_of
from ...sampling.progress import Reporter
from ...sampling.runner import MAX_REPLICATIONS, replicate
from ..result import TestResult, simulated
from ..subject_fit import checked_fit, doubts_of, independent, need_scores, variance_score

MOST_PARAMETERS = 30


def _gaps(fit: Fit, basis: Floats, resolution: float) -> Floats:
    """The scores' outer product less minus the Hessian, in units that suit this very fit.

    Their upper triangle holds the conditions of TSM (12.5).
    """
    problem = problem_of(fit).need(Criterion)
    theta = solution_of(fit).theta
    with np.errstate(all="ignore"):
        values, vectors = np.linalg.eigh(basis.T @ problem.information(theta) @ basis)
        if not (values > 0).all():
            raise EstimationError("The estimates are not identified.")
        white = vectors / np.sqrt(values) @ vectors.T
        scores = white @ basis.T @ problem.scores(theta)
        hessian = white @ curvature(problem.need(Sandwich), theta, basis, resolution) @ white
    last = variance_score(fit)
    if last is not None:
        scores = np.vstack([scores, last])
        hessian = np.pad(hessian, (0, 1))
        hessian[-1, -1] = 1.0
    return (scores @ scores.T - hessian)[np.triu_indices(len(hessian))]


def _replica(fit: Fit, resolution: float, rng: np.random.Generator) -> Floats:
    return _gaps(replica_of(fit, rng), solution_of(fit).axes, resolution)


def information_matrix(
    fit: Fit,
    replications: int | None = None,
    *,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> TestResult:
    """Does the outer product of the scores equal minus the Hessian, as a true likelihood's does?

    The χ² version rejects true models far too often. So the differences' covariance and the
    p-value come from refitting simulated series (Dhaene and Hoorelbeke 2004): by default 199, or
    four for each difference.

    >>> fit = tsm.Equation("ret", variance=tsm.GARCH()).fit(tsm.datasets.load("dem_gbp"))
    >>> tsm.stats.information_matrix(fit, 99, seed=1).pvalue
    0.01
    """
    problem = problem_of(checked_fit(fit))
    reason = problem.need(Likelihood).incomparable if problem.offers(Likelihood) else ""
    if reason or not problem.offers(Likelihood):
        raise SpecificationError(
            f"This test takes a fit by maximum likelihood. {reason}".strip(), "fit"
        )
    need_scores(fit)
    solution = solution_of(fit)
    size = solution.axes.shape[1]
    if not 0 < size <= MOST_PARAMETERS:
        raise SpecificationError(
            f"This test takes from 1 to {MOST_PARAMETERS} estimated parameters, not {size}.", "fit"
        )
    resolution = solution.directions.resolution
    observed = _gaps(fit, solution.axes, resolution)
    q = len(observed)
    replications = max(199, 4 * q) if replications is None else replications
    whole(replications, "replications", max(19, 2 * q), MAX_REPLICATIONS // 10)
    options = {"seed": seed, "executor": executor, "progress": progress}
    run = replicate(partial(_replica, fit, resolution), replications, "Refitting", **options)
    n = len(run.results) + 1
    if n < q + 10:
        raise EstimationError(" ".join(["Too few refits were finished.", *run.warnings]))
    # Each one's distance from all the others, the data's included, so that they are exchangeable.
    gaps = np.array([observed, *run.results.values()]).T
    gaps -= gaps.mean(axis=1, keepdims=True)
    white = independent(gaps, 1e-4 * np.sqrt(n))
    if not len(white):
        raise SpecificationError("In this model the two are equal whatever the data.", "fit")
    leverage = (np.square(white @ gaps).sum(axis=0) * n / (n - 1)).clip(0, 1 - 1e-12)
    distances = (n - 2) * n / (n - 1) * leverage / (1 - leverage)
    outcome = simulated(distances[0], run._replace(results=dict(enumerate(distances[1:]))))
    outcome["warnings"] += doubts_of(fit)
    null = "the likelihood is right, so that standard and robust errors agree"
    return TestResult(name="Information matrix", null=null, **outcome, **solution.test_fields)
