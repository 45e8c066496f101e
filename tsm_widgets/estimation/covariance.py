"""Covariance matrices of estimates (TSM §11), and what the curvature says about identification."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from .long_run import HAC, long_run_sum
from .metric import metric_at
from .parameters import Region
from .problem import Problem

KINDS = {
    "robust": "robust (sandwich of the Hessian and the outer product of scores)",
    "standard": "standard (inverse of the observed Hessian)",
    "opg": "outer product of scores",
    "hc1": "robust (White's, times n over the degrees of freedom)",
    "cluster": "clustered by unit",
}
_GMM_KINDS = KINDS | {
    "robust": "robust (sandwich)",
    "standard": "standard (taking the weights as efficient)",
}
# In whitened coordinates an informative direction has a curvature near 1.
_FLAT = 1e-4


class Covariance(NamedTuple):
    """`matrix` has zeros for fixed parameters, and NaN for those with no standard error."""

    matrix: Floats
    #: The limits that bind, in words. The estimates are taken as restricted by them.
    binding: list[str]
    #: Parameters along which the criterion is flat, or does not curve downwards.
    unidentified: list[str]
    description: str
    #: Of the t distribution that goes with it.
    df: float = math.inf


def covariance(problem: Problem, region: Region, theta: Floats, kind: str | HAC) -> Covariance:
    discrete = [i for i in region.free if region.names[i] in problem.discrete]
    region = region.holding({i: theta[i] for i in discrete})
    basis, units, resolution = metric_at(problem, region, theta)
    slack = region.rows @ theta - region.floors
    binding = np.flatnonzero(slack <= 1e-7 * (np.abs(region.rows) @ units))
    if problem.equalities is not None:
        basis = basis @ _null_space(problem.equalities @ basis)
    if len(binding):
        basis = basis @ _null_space(region.rows[binding] @ basis)
    pinned = (units > 0) & (np.linalg.norm(basis, axis=1) < 1e-7 * units)
    pinned[discrete] = True
    basis[pinned] = 0.0

    kind = kind if problem.has_dated_scores else "standard"
    if kind == "robust" and problem.long_run is not None:
        kind = problem.long_run
    if kind == "standard" and (own := problem.classical(theta, basis)):
        (inverse, flat), words = _inverse(own[0]), own[1]
    else:
        inverse, flat, words = _sandwich(problem, region, theta, basis, resolution, kind)
    matrix = basis @ inverse @ basis.T
    matrix = (matrix + matrix.T) / 2
    lost = _involved(basis, flat)
    name = kind if isinstance(kind, str) else "hac"
    blank = pinned | lost
    blank[[region.names.index(each) for each in problem.unmeasured(name)]] = True
    matrix[blank, :] = matrix[:, blank] = np.nan
    return Covariance(
        matrix,
        [region.texts[i] for i in binding],
        [region.names[i] for i in np.flatnonzero(lost)],
        words,
        problem.degrees_of_freedom(name),
    )


def _sandwich(
    problem: Problem, region: Region, theta: Floats, basis: Floats, resolution: float,
    kind: str | HAC,
) -> tuple[Floats, Floats, str]:  # fmt: skip
    """The covariance along `basis`, the directions that it leaves out, and its description."""
    curvature = problem.curvature(theta, basis)
    if curvature is None:
        curvature = _curvature(problem, theta, basis, resolution)
    inverse, flat = _inverse(curvature)
    if isinstance(kind, HAC):
        kind, moving = kind._by_default(problem.hac_weighting), basis.any(axis=1)
        total, bandwidth = np.zeros((0, 0)), 0.0
        if moving.any():
            constant = np.isin(region.names, ("const", "mean"))[moving]
            scores = problem.by_date(problem.scores(theta)[moving])
            total, bandwidth = long_run_sum(scores, kind, constant)
        inverse = inverse @ (basis[moving].T @ total @ basis[moving]) @ inverse
        return inverse, flat, f"HAC, {kind._words(bandwidth)}"
    words = (KINDS if problem.is_likelihood else _GMM_KINDS)[kind]
    if kind == "standard":
        if not problem.is_least_squares:
            return inverse, flat, words
        n = len(problem.index)
        df = n - sum(region.names[i] in problem.mean_parameters for i in region.free)
        return inverse * n / df, flat, f"standard (Gauss-Newton, with {df:,} degrees of freedom)"
    scores = basis.T @ problem.scores(theta)
    scores = problem.by_cluster(scores) if kind == "cluster" else scores
    outer = scores @ scores.T
    if kind == "opg":
        inverse, also_flat = _inverse(outer)
        return inverse, np.hstack([flat, also_flat]), words
    if kind == "hc1":
        outer *= len(problem.index) / problem.degrees_of_freedom(kind)
    elif kind == "robust" and problem.is_closed_form:
        words = "robust (White's, with no correction for degrees of freedom)"
    elif kind == "robust" and problem.is_least_squares:
        words = "robust (White's, with the Gauss-Newton matrix)"
    return inverse @ outer @ inverse, flat, words


def _null_space(rows: Floats) -> Floats:
    _, values, vectors = np.linalg.svd(rows / (np.linalg.norm(rows, axis=1)[:, None] + 1e-300))
    return vectors[int((values > 1e-12).sum()) :].T


def _curvature(problem: Problem, theta: Floats, basis: Floats, resolution: float) -> Floats:
    """Minus the Hessian along the columns of `basis`, from differences of the analytic gradient."""
    gradient = problem.objective(theta)[1]
    size = max(1e-6, math.sqrt(resolution))
    changes = np.zeros((basis.shape[1], len(theta)))
    for j, direction in enumerate(basis.T):
        if reach := problem.coarse_step:
            low, high = (problem.objective(theta + s * direction) for s in (-reach, reach))
            if math.isfinite(low[0] + high[0]):
                changes[j] = (low[1] - high[1]) / (2 * reach)
                continue
        for step in (size, -size):
            value, moved = problem.objective(theta + step * direction)
            if math.isfinite(value):
                changes[j] = (gradient - moved) / step
                break
    curvature = np.nan_to_num(changes @ basis, posinf=0.0, neginf=0.0)
    return (curvature + curvature.T) / 2


def _inverse(matrix: Floats) -> tuple[Floats, Floats]:
    """The inverse on the directions of positive curvature, and the other directions."""
    values, vectors = np.linalg.eigh(matrix)
    curved = values > _FLAT
    return (vectors[:, curved] / values[curved]) @ vectors[:, curved].T, vectors[:, ~curved]


def _involved(basis: Floats, flat: Floats) -> Bools:
    """The parameters that move noticeably along the flat directions."""
    if flat.shape[1] == 0:
        return np.zeros(len(basis), dtype=bool)
    return np.linalg.norm(basis @ flat, axis=1) > 0.05 * np.linalg.norm(basis, axis=1)
