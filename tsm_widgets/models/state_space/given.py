"""The system that the user's `Matrices` describe, on data."""

import math
from collections.abc import Container, Iterator, Sequence
from typing import Any

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...data.formula.tree import Call, Name
from ...data.variables import Variables
from ...errors import SpecificationError
from ...estimation.coded import Formula
from ...estimation.parameters import Parameter
from ...estimation.tape import Tape
from ..common.rows import RowSource
from .matrices import SHAPES, VARIANCES, Matrices
from .system import STEP, Builder, MatrixStructure, SystemMatrices, stationary

_OF_THE_SERIES = ("design", "intercept", "noise_variance")


class Given(MatrixStructure):
    def __init__(self, matrices: Matrices, columns: Container[str]) -> None:
        self.matrices = matrices
        self.size = len(matrices.transition)
        self.readings = dict(zip(matrices._states, np.eye(self.size), strict=True))
        self.formulas = {
            (name, i, j): Formula(tree, columns, name) for name, i, j, tree in matrices._formulas()
        }
        #: Where each parameter first appears.
        self.homes: dict[str, tuple[str, int, int]] = {}
        for place, formula in self.formulas.items():
            self.homes |= {n: place for n in formula.parameters if n not in self.homes}
        self.variances = {
            formula.tree.name: (name, i)
            for (name, i, j), formula in self.formulas.items()
            if name in VARIANCES and i == j and isinstance(formula.tree, Name)
        }
        self.parameters = [
            Parameter(name, 0.0, testable=False) if name in self.variances else Parameter(name)
            for name in self.homes
        ]
        self.terms, self.state_terms = (
            list(
                {
                    t: 0
                    for (n, *_), f in self.formulas.items()
                    for t in f.terms
                    if (n in _OF_THE_SERIES) == own
                }
            )
            for own in (True, False)
        )

    def on(self, variables: Variables, rows: Ints) -> Builder:
        return _Filled(self, variables, rows)

    def starts(self, variables: Variables, rows: Ints, y: Floats) -> list[list[Floats]]:
        spreads = [float(np.diff(each[~np.isnan(each)]).var()) or 1.0 for each in y.T]

        def guess(name: str, share: float, memory: float) -> float:
            matrix, i, j = self.homes[name]
            if name in self.variances:
                matrix, i = self.variances[name]
                return (
                    spreads[i] * (1 - share) / 2
                    if matrix == "noise_variance"
                    else spreads[0] * share
                )
            if matrix in VARIANCES and i == j:  # a log variance, or a standard deviation
                tree = self.formulas[matrix, i, j].tree
                size = spreads[0] * share
                return (
                    math.log(size) if isinstance(tree, Call) and tree.name == "exp" else size**0.5
                )
            if matrix == "intercept" and isinstance(self.formulas[matrix, i, j].tree, Name):
                return float(np.nanmean(y[:, j]))
            if matrix == "design":
                return (spreads[i] / spreads[0]) ** 0.5
            return (memory if i == j else 0.05) if matrix == "transition" else 0.0

        ways = (0.1, 0.5), (0.5, 0.9), (0.003, 0.1), (0.9, -0.3)
        return [[np.array([guess(name, *way) for name in self.homes])] for way in ways]


class _Filled(RowSource, Builder):
    def __init__(self, structure: Given, variables: Variables, rows: Ints) -> None:
        super().__init__(variables, rows)
        self.matrices = matrices = structure.matrices
        p = {name: self.graph.parameter(i) for i, name in enumerate(structure.homes)}
        self.entries = {
            at: formula.build(self, p, {}) for at, formula in structure.formulas.items()
        }
        self.tape = Tape(self.graph, self.entries.values(), len(p)) if self.entries else None
        #: Rows where a variable is missing, and the series is skipped.
        self.skipped = variables.lacks(structure.terms, rows)
        sizes = {"m": structure.size, "p": len(matrices.design), "1": 1}
        self.numbers = {}
        for name, shape in SHAPES.items():
            varies = any(not e.node.scalar for (n, *_), e in self.entries.items() if n == name)
            constants = np.zeros((len(rows) if varies else 1, *(sizes[k] for k in shape)))
            if grid := getattr(matrices, name):
                constants[:] = [[0.0 if isinstance(v, str) else v for v in row] for row in grid]
            self.numbers[name] = constants
        self.diffuse = self._diffuse()
        noise = enumerate(matrices.noise_variance or ())
        self.is_correlated = matrices.cross_covariance is not None or any(
            any(row[:i]) for i, row in noise
        )

    def _diffuse(self) -> Bools:
        from scipy.sparse.csgraph import connected_components

        matrices = self.matrices
        known = self.numbers["transition"][0]
        coded, varying = np.zeros((2, *known.shape), dtype=bool)
        for (name, i, j), entry in self.entries.items():
            if name == "transition":
                coded[i, j] = True
                varying[i, j] = not entry.node.scalar
        feeds = coded | (known != 0)
        declared = np.isin(matrices._states, matrices.diffuse or ())
        if matrices.initial_variance is not None:
            return declared
        count, groups = connected_components(feeds, connection="strong")
        wanders = np.zeros(len(known), dtype=bool)
        for own in (groups == group for group in range(count)):
            at = np.ix_(own, own)
            unit_root = (
                not coded[at].any() and np.abs(np.linalg.eigvals(known[at])).max() > 1 - 1e-6
            )
            wanders[own] = unit_root or varying[at].any()
        wanders |= declared
        for _ in known:
            wanders |= feeds[:, wanders].any(axis=1)
        if matrices.diffuse is not None and (wanders != declared).any():
            state = matrices._states[(wanders != declared).argmax()]
            raise SpecificationError(
                f"{state!r} is not stationary. List it in diffuse, or give an initial_variance.",
                "diffuse",
            )
        return wanders

    def _system(self, entries: Sequence[np.ndarray]) -> SystemMatrices:
        by_name = {n: a.astype(np.result_type(float, *entries)) for n, a in self.numbers.items()}
        for (name, i, j), values in zip(self.entries, entries, strict=True):
            if name in _OF_THE_SERIES and len(by_name[name]) > 1:
                values = np.where(self.skipped, 0.0, values)
            by_name[name][:, i, j] = values[: len(by_name[name])]
        transition = by_name["transition"]
        drift = by_name["state_intercept"][:, 0]
        mean = by_name["initial_mean"][0, 0]
        spread = by_name["initial_variance"][0]
        rest = ~self.diffuse
        at = np.ix_(~self.diffuse, ~self.diffuse)
        own = transition[0][at]
        if self.matrices.initial_variance is None and np.isfinite(own).all():
            spread[at] = stationary(own, by_name["state_variance"][0][at])
            if self.matrices.initial_mean is None and np.isfinite(spread).all():
                mean[rest] = np.linalg.solve(np.eye(len(own)) - own, drift[0, rest])
        cross = by_name["cross_covariance"] if self.is_correlated else None
        system = SystemMatrices(
            by_name["intercept"][:, 0],
            by_name["design"],
            by_name["noise_variance"],
            drift,
            transition,
            by_name["state_variance"],
            self.diffuse,
            mean,
            spread,
            cross,
        )
        if _is_a_variance(system.joint().real) and _is_a_variance(spread[at].real[None]):
            return system
        return system._replace(variance=system.variance * np.nan, first_variance=spread * np.nan)

    def at(self, theta: np.ndarray) -> SystemMatrices:
        run: Any = self.tape.run(theta) if self.tape else {}
        return self._system([run[entry] for entry in self.entries.values()])

    def nudged(self, theta: Floats, positions: Sequence[int]) -> Iterator[SystemMatrices]:
        if self.tape:
            run = self.tape.run(theta)
            entries = list(self.entries.values())
            values = np.array([run[entry] for entry in entries])
            slopes = run.slopes(entries, 0)
            yield from (self._system(list(values + 1j * STEP * slopes[:, i])) for i in positions)


def _is_a_variance(matrices: Floats) -> bool:
    if not np.isfinite(matrices).all():
        return False
    sizes = np.sqrt(np.abs(np.diagonal(matrices, 0, 1, 2))).clip(1e-100)
    return bool((np.linalg.eigvalsh(matrices / sizes[:, None] / sizes[:, :, None]) > -1e-9).all())
