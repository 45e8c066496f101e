"""The search for a BEKK model's highest maximum, whatever the order of its series.

The model is the same in any order, but the triangle C is not, and so neither is the path of a
search. In short samples the likelihood has many maxima, which differ above all in the signs within
A and B. So the search runs in an order that the data decide, and tries other signs.
"""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from ...errors import EstimationError
from ...estimation.local_search import LocalOptimum
from ...estimation.parameters import Constraints
from ...estimation.search import Optimum, Search
from ...sampling.progress import stop_if_unwanted
from .covariances import bekk_matrices, coefficients
from .layout import SystemLayout
from .parts import BEKK

if TYPE_CHECKING:
    from .problem import SystemProblem

#: A start is used only if its log-likelihood is within this of the best, for each series.
_WITHIN = 12.0
_DRAWN = 100
_MOST_CLIMBED = 24
_ROUNDS = 3


def _may_be_reordered(problem: "SystemProblem") -> bool:
    """Not if the order normalises cointegrating vectors, or the user has restricted C."""
    model = problem.model
    part = problem.model.error_correction
    triangle = {f"{y}:c_{other}" for y in model.y for other in model.y}
    return not (part and part.rank) and triangle.isdisjoint({*model.fixed, *model.bounds})


def _reordered(
    problem: "SystemProblem", order: Sequence[str]
) -> tuple["SystemProblem", Constraints]:
    differences = dict(zip(problem.series, problem.model._ds, strict=True))
    model = replace(problem.model, y=order, d=[differences[y] for y in order])
    other = model._on(problem.variables)
    other.constraints = Constraints(other.parameters, other.inequalities, model.fixed, model.bounds)
    other.progress = problem.progress
    return other, other.constraints


def _search_order(problem: "SystemProblem") -> tuple[str, ...]:
    """The series by falling kurtosis, which their names, units and order do not affect."""
    model = problem.model
    if not _may_be_reordered(problem):
        return tuple(model.y)
    z = (problem.actual - problem.actual.mean(axis=0)) / problem.actual.std(axis=0)
    return tuple(model.y[j] for j in np.argsort(-(z**4).mean(axis=0), kind="stable"))


def _triangle(series: tuple[str, ...], root: Floats) -> dict[str, float]:
    """C's elements, from any `root` with the same CC'. QR serves even where that is singular."""
    lower = np.linalg.qr(root.T)[1].T
    lower = lower * np.where(lower.diagonal() < 0, -1.0, 1.0)
    return {
        f"{series[i]}:c_{series[j]}": float(lower[i, j])
        for i in range(len(series))
        for j in range(i + 1)
    }


def _in_order(problem: "SystemProblem", other: "SystemProblem", theta: Floats) -> Floats:
    """The point `theta` of `other`, which has the series in another order, for `problem`."""
    values = dict(zip(other.layout.position, theta.tolist(), strict=True))
    root = np.array(coefficients(other.series, other.regimes(theta)[0][0], "c"))
    rows = [other.series.index(y) for y in problem.series]
    return problem.vector(values | _triangle(tuple(problem.series), root[rows]))


def with_usual_signs(layout: SystemLayout, theta: Floats, constraints: Constraints) -> Floats:
    """A matrix's sign has no effect, so its first element is made positive if that is allowed."""
    spec = layout.model.variance
    assert isinstance(spec, BEKK)
    matrices = [f"a{i + 1}" for i in range(spec.arch)] + [f"b{i + 1}" for i in range(spec.garch)]
    for names, matrix in product(layout.names, matrices):
        cells = [f"{y}:{matrix}_{other}" for y in layout.series for other in layout.series]
        cells = [name for name in cells if name in names]
        at = [layout.position[names[name]] for name in cells]
        is_partly_shared = len({name in layout.switching for name in cells}) > 1
        if theta[at[0]] >= 0 or is_partly_shared:
            continue
        flipped = theta.copy()
        flipped[at] = 0.0 - theta[at]
        is_held = any(constraints.fixed.get(i, 0.0) for i in at)
        if not is_held and constraints.holds(flipped):
            theta = flipped
    return theta


class _Starts:
    """Points with given A and B, and the C that keeps the sample's covariance matrix."""

    def __init__(self, problem: "SystemProblem", theta: Floats) -> None:
        self.problem = problem
        self.values = dict(zip(problem.layout.position, theta.tolist(), strict=True))
        shocks = problem.moments(theta)[0] @ problem.structure(theta).T
        self.sizes = np.sqrt(np.square(shocks).mean(axis=0))
        self.moments = (shocks / self.sizes).T @ (shocks / self.sizes) / problem.n
        a, b = bekk_matrices(problem.layout, problem.regimes(theta)[0][0])
        self.arch = len(a)
        self.names = [f"a{i + 1}" for i in range(len(a))] + [f"b{i + 1}" for i in range(len(b))]
        #: Every A and then every B, for series of unit variance.
        self.matrices = np.array([*a, *b]) * self.sizes / self.sizes[:, None]

    def point(self, matrices: Floats, opposed: int | None = None) -> Floats:
        """The row `opposed` of C is negated, which reverses the covariances that it adds."""
        series = tuple(self.problem.series)
        left = self.moments - sum(each @ self.moments @ each.T for each in matrices)
        variances, axes = np.linalg.eigh(left)
        root = self.sizes[:, None] * axes * np.sqrt(variances.clip(0.02))
        if opposed is not None:
            root[opposed] *= -1
        values = self.values | _triangle(series, root)
        for name, matrix in zip(self.names, matrices, strict=True):
            for i, j in product(range(len(series)), repeat=2):
                values[f"{series[i]}:{name}_{series[j]}"] = (
                    matrix[i, j] * self.sizes[i] / self.sizes[j]
                )
        return self.problem.vector(values)

    def with_other_signs(self) -> Iterator[Floats]:
        """As they are, which moves C off any bound; then with one series' rows negated."""
        yield self.point(self.matrices)
        size = self.problem.size
        arch = self.arch
        groups = [slice(arch)]
        if len(self.matrices) > arch:
            groups += [slice(arch, None), slice(None)]
        for row in range(size if size > 2 else size - 1):
            yield self.point(self.matrices, opposed=row)
            for group in groups:
                matrices = self.matrices.copy()
                matrices[group, row] *= -1
                yield self.point(matrices)

    def persistent(self) -> Iterator[Floats]:
        """For a full BEKK: long memories of each series' own, with drawn spillovers."""
        rng = np.random.default_rng(0)
        count = len(self.matrices)
        size = self.problem.size
        diagonals = np.full(count, 0.3 / self.arch**0.5)
        diagonals[self.arch :] = 0.9 / max(count - self.arch, 1) ** 0.5
        for draw in range(_MOST_CLIMBED // 2):
            spillovers = 0.3 / size * rng.standard_normal(self.matrices.shape) * (1 - np.eye(size))
            spillovers[self.arch :] /= 2
            matrices = diagonals[:, None, None] * np.eye(size) + spillovers
            yield self.point(matrices, opposed=draw // 2 % size if draw % 2 else None)

    def drawn(self) -> Iterator[Floats]:
        """Matrices with diagonals of any size and sign. The draws are the same every time."""
        spec = self.problem.model.variance
        assert isinstance(spec, BEKK)
        rng = np.random.default_rng(0)
        count = len(self.matrices)
        size = self.problem.size
        for _ in range(_DRAWN):
            news = rng.uniform(0.1, 0.6, (self.arch, size))
            memory = rng.uniform(0.0, 1.0, (count - self.arch, size)) ** 0.5
            diagonals = np.vstack([news, memory])
            diagonals /= np.maximum(np.linalg.norm(diagonals, axis=0) / 0.98, 1.0)
            diagonals *= rng.choice([1.0, -1.0], diagonals.shape, p=[0.7, 0.3])
            matrices = diagonals[:, :, None] * np.eye(size)
            if not spec.diagonal:
                spread = rng.uniform(0.2, 1.0) / size
                matrices += spread * rng.standard_normal(matrices.shape) * (1 - np.eye(size))
            yield self.point(matrices)


def _from_the_reverse_order(problem: "SystemProblem") -> Iterator[Floats]:
    """Maxima with a singular CC' are often reached in one order and not in the other."""
    if problem.size == 1 or not _may_be_reordered(problem):
        return
    other, constraints = _reordered(problem, problem.series[::-1])
    for start in other.spare_starts():
        with contextlib.suppress(EstimationError):  # fixed values may rule a start out
            search = Search(other, constraints, problem.progress)
            optimum = search.run(dict(enumerate(constraints.clip(start).tolist())))
            yield _in_order(problem, other, optimum.theta)


def maximum(problem: "SystemProblem", constraints: Constraints) -> Optimum:
    """Search with the series in the order that the data decide, and restate the result."""
    search = Search(problem, constraints, problem.progress)
    order = _search_order(problem)
    if order == tuple(problem.series):
        return _highest(problem, search)
    other, other_constraints = _reordered(problem, order)
    optimum = _highest(other, Search(other, other_constraints, problem.progress))
    theta = with_usual_signs(problem.layout, _in_order(problem, other, optimum.theta), constraints)
    other_maxima = [
        each._replace(theta=_in_order(problem, other, each.theta)) for each in optimum.other_maxima
    ]
    # A singular CC' is a bound on another element in this order. A last search settles on it.
    settled = search.run(dict(enumerate(theta.tolist())))
    return settled._replace(
        converged=settled.converged or optimum.converged, other_maxima=tuple(other_maxima)
    )


def _highest(problem: "SystemProblem", search: Search) -> Optimum:
    """The usual search, and then the other signs of its best few maxima, until none is higher."""
    best = search.run({})
    if not len(search.constraints.free):
        return best
    best = search.onward(best, _from_the_reverse_order(problem))
    tried = set[float]()
    for _ in range(_ROUNDS):
        points: list[Floats] = []
        for peak in (
            LocalOptimum(best.theta, best.value, best.converged),
            *best.other_maxima[:2],
        ):
            is_new = all(abs(peak.value - value) > 0.01 for value in tried)
            if is_new and peak.value > best.value - _WITHIN:
                tried.add(peak.value)
                points.extend(_Starts(problem, peak.theta).with_other_signs())
        lowest = best.value - _WITHIN * problem.size
        best = search.onward(best, [p for p in points if problem.terms(p).sum() > lowest])
    return best


def other_starts(problem: "SystemProblem", theta: Floats) -> Iterator[Floats]:
    """Starts for other maxima. Where the data are informative, few come close enough to try."""
    starts = _Starts(problem, theta)
    lowest = problem.terms(theta).sum() - _WITHIN * problem.size
    spec = problem.model.variance
    assert isinstance(spec, BEKK)
    kinds = [starts.with_other_signs(), starts.drawn()]
    if not spec.diagonal:
        kinds.append(starts.persistent())
    for points in kinds:
        searched = 0
        for point in points:
            stop_if_unwanted()
            if searched < _MOST_CLIMBED and problem.terms(point).sum() > lowest:
                searched += 1
                yield point
