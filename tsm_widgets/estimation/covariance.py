"""Covariance matrices of estimates (TSM §11), and what the curvature says about identification."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Bools, Floats
from ..errors import SpecificationError
from . import kvb
from .contract import Criterion, Likelihood, Problem, Sandwich, StandardErrors
from .curvature import curvature
from .levels import interval_level
from .long_run import HAC, long_run_sum
from .metric import metric_at
from .parameters import Constraints, Inequality

KINDS = {
    "robust": "robust (sandwich of the Hessian and the outer product of scores)",
    "standard": "standard (inverse of the observed Hessian)",
    "opg": "outer product of scores",
    "hc1": "robust (White's, times n over the degrees of freedom)",
    "cluster": "clustered by unit",
    "kvb": "KVB (Bartlett kernel over the whole sample, with its own distribution)",
}
_GMM_KINDS = KINDS | {
    "robust": "robust (sandwich)",
    "standard": "standard (taking the weights as efficient)",
}
# In whitened coordinates an informative direction has a curvature near 1.
FLAT = 1e-4


class Covariance(NamedTuple):
    """`matrix` has zeros for fixed parameters, and NaN for those with no standard error."""

    matrix: Floats
    #: The limits that bind. The estimates are taken as restricted by them.
    binding_limits: list[Inequality]
    #: Parameters along which the criterion is flat, or does not curve downwards.
    unidentified: list[str]
    description: str
    #: Of the t distribution that goes with it.
    df: float = math.inf
    #: Whether ratios follow KVB's distribution instead.
    is_kvb: bool = False

    @property
    def binding(self) -> list[str]:
        """The limits that bind, in words."""
        return [limit.text for limit in self.binding_limits]

    @property
    def errors(self) -> Floats:
        """The standard errors. They are NaN for a parameter that has none."""
        variances = self.matrix.diagonal()
        return np.sqrt(np.where(variances > 0, variances, np.nan))

    def tails(self, ratios: Floats) -> Floats:
        """Two-sided p-values for ratios of estimates to these standard errors."""
        if self.is_kvb:
            return kvb.ratio_tails(ratios)
        low = -np.abs(ratios)
        return 2 * (special.ndtr(low) if self.df == math.inf else special.stdtr(self.df, low))

    def critical(self, level: float) -> float:
        """How many standard errors an interval reaches each way."""
        upper = 0.5 + interval_level(level) / 2
        if self.is_kvb:
            return kvb.critical_ratio(1 - level)
        return special.ndtri(upper) if self.df == math.inf else special.stdtrit(self.df, upper)


class Directions(NamedTuple):
    """The ways in which the estimates were free to move."""

    #: A column for each, about a standard error long.
    basis: Floats
    resolution: float
    #: The limits that bind; and the parameters that they, or being discrete, hold.
    binding: list[Inequality]
    pinned: Bools


def checked(problem: Problem, kind: object) -> str | HAC:
    """The argument `cov`, or a refusal of it."""
    if problem.offers(StandardErrors):
        return problem.need(StandardErrors).checked_cov(kind)
    if not (isinstance(kind, str) and kind == "robust"):
        raise SpecificationError("This method has no standard errors to choose among.", "cov")
    return kind


def in_effect(problem: Sandwich, kind: str | HAC) -> str | HAC:
    kind = kind if problem.has_dated_scores else "standard"
    return problem.long_run if kind == "robust" and problem.long_run is not None else kind


def outer_sum(problem: Sandwich, terms: Floats, kind: str | HAC) -> Floats:
    """The variance of the sum of the columns of `terms`, one for each observation."""
    if kind == "kvb":
        dated = problem.by_date(terms)
        sums = (dated - dated.mean(axis=1, keepdims=True)).cumsum(axis=1)
        return 2 * sums @ sums.T / sums.shape[1]
    if isinstance(kind, HAC):
        return long_run_sum(problem.by_date(terms), kind)[0]
    terms = problem.by_cluster(terms) if kind == "cluster" else terms
    return terms @ terms.T


def directions(problem: Criterion, constraints: Constraints, theta: Floats) -> Directions:
    discrete = [i for i in constraints.free if constraints.names[i] in problem.search.discrete]
    constraints = constraints.holding({i: theta[i] for i in discrete})
    basis, units, resolution = metric_at(problem.information(theta), constraints, theta)
    slack = constraints.rows @ theta - constraints.floors
    binding = (slack <= 1e-7 * (np.abs(constraints.rows) @ units)).nonzero()[0]
    if problem.equalities is None and not (discrete or len(binding)):
        return Directions(basis, resolution, [], np.zeros(len(theta), dtype=bool))
    if problem.equalities is not None:
        basis = basis @ _null_space(problem.equalities @ basis)
    if len(binding):
        basis = basis @ _null_space(constraints.rows[binding] @ basis)
    pinned = (units > 0) & (np.linalg.norm(basis, axis=1) < 1e-7 * units)
    pinned[discrete] = True
    basis[pinned] = 0.0
    return Directions(basis, resolution, [constraints.limits[i] for i in binding], pinned)


def covariance(
    problem: Sandwich, constraints: Constraints, theta: Floats, kind: str | HAC
) -> Covariance:
    basis, resolution, binding, pinned = directions(problem.need(Criterion), constraints, theta)
    kind = in_effect(problem, kind)
    if kind == "standard" and (own := problem.classical(theta, basis)):
        inverse, flat = _inverse(own[0])
        words = own[1]
    else:
        inverse, flat, words = _sandwich(problem, constraints, theta, basis, resolution, kind)
    matrix = basis @ inverse @ basis.T
    matrix = (matrix + matrix.T) / 2
    lost = _involved(basis, flat)
    name = kind if isinstance(kind, str) and kind != "kvb" else "hac"
    blank = pinned | lost
    for each in problem.unmeasured(name):
        blank[constraints.names.index(each)] = True
    if np.count_nonzero(blank):
        matrix[blank, :] = matrix[:, blank] = np.nan
    return Covariance(
        matrix,
        binding,
        [constraints.names[i] for i in lost.nonzero()[0]],
        words,
        math.inf if kind == "kvb" else problem.degrees_of_freedom(name),
        kind == "kvb",
    )


def within_constraints(own: Covariance, constraints: Constraints, theta: Floats) -> Covariance:
    """A family's own covariance, with none for a parameter that is fixed or on a limit."""
    slack = constraints.rows @ theta - constraints.floors
    is_binding = slack <= 1e-10 * (np.abs(constraints.rows) @ np.abs(theta))
    matrix = own.matrix.copy()
    fixed = list(constraints.fixed)
    matrix[fixed, :] = matrix[:, fixed] = 0.0
    on_limit = constraints.rows[is_binding].any(axis=0)
    on_limit[fixed] = False
    matrix[on_limit, :] = matrix[:, on_limit] = np.nan
    binding = [constraints.limits[i] for i in np.flatnonzero(is_binding)]
    return own._replace(matrix=matrix, binding_limits=binding)


def _sandwich(
    problem: Sandwich,
    constraints: Constraints,
    theta: Floats,
    basis: Floats,
    resolution: float,
    kind: str | HAC,
) -> tuple[Floats, Floats, str]:
    """The covariance along `basis`, the directions that it leaves out, and its description."""
    criterion = problem.need(Criterion)
    inverse, flat = _inverse(curvature(problem, theta, basis, resolution, kind == "standard"))
    if isinstance(kind, HAC):
        kind = kind._by_default(problem.hac_weighting)
        moving = basis.any(axis=1)
        total = np.zeros((0, 0))
        bandwidth = 0.0
        if moving.any():
            constant = np.isin(constraints.names, ("const", "mean"))[moving]
            scores = problem.by_date(criterion.scores(theta)[moving])
            total, bandwidth = long_run_sum(scores, kind, constant)
        inverse = inverse @ (basis[moving].T @ total @ basis[moving]) @ inverse
        return inverse, flat, f"HAC, {kind._words(bandwidth)}"
    words = (KINDS if problem.offers(Likelihood) else _GMM_KINDS)[kind]
    if kind == "standard":
        if not problem.is_least_squares:
            unsteady = "; with this likelihood's corners, robust errors are steadier"
            return inverse, flat, words + unsteady * (problem.corners == "curved")
        n = len(problem.index)
        df = n - sum(constraints.names[i] in problem.mean_parameters for i in constraints.free)
        return inverse * n / df, flat, f"standard (Gauss-Newton, with {df:,} degrees of freedom)"
    outer = outer_sum(problem, basis.T @ criterion.scores(theta), kind)
    if kind == "opg":
        inverse, also_flat = _inverse(outer)
        return inverse, np.hstack([flat, also_flat]), words
    if kind == "hc1":
        outer *= len(problem.index) / problem.degrees_of_freedom(kind)
    elif kind == "robust" and criterion.search.is_closed_form:
        words = "robust (White's, with no correction for degrees of freedom)"
    elif kind == "robust" and problem.is_least_squares:
        words = "robust (White's, with the Gauss-Newton matrix)"
    return inverse @ outer @ inverse, flat, words


def _null_space(rows: Floats) -> Floats:
    _, values, vectors = np.linalg.svd(rows / (np.linalg.norm(rows, axis=1)[:, None] + 1e-300))
    return vectors[int((values > 1e-12).sum()) :].T


def whitened(problem: Sandwich, theta: Floats, free: Directions) -> Floats:
    """Columns along which the curvature is the identity. Flat directions are left out."""
    values, vectors = np.linalg.eigh(curvature(problem, theta, free.basis, free.resolution))
    curved = values > FLAT
    return free.basis @ vectors[:, curved] / np.sqrt(values[curved])


def _inverse(matrix: Floats) -> tuple[Floats, Floats]:
    """The inverse on the directions of positive curvature, and the other directions."""
    values, vectors = np.linalg.eigh(matrix)
    if len(values) and values[0] > FLAT:  # they ascend
        return (vectors / values) @ vectors.T, vectors[:, :0]
    curved = values > FLAT
    return (vectors[:, curved] / values[curved]) @ vectors[:, curved].T, vectors[:, ~curved]


def _involved(basis: Floats, flat: Floats) -> Bools:
    """The parameters that move noticeably along the flat directions."""
    if flat.shape[1] == 0:
        return np.zeros(len(basis), dtype=bool)
    return np.linalg.norm(basis @ flat, axis=1) > 0.05 * np.linalg.norm(basis, axis=1)
