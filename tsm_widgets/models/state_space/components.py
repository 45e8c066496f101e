"""Unobserved components (Harvey 1989; Durbin and Koopman 2012, chapter 3) as one system."""

import math
from collections.abc import Callable, Container, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...data.calendar import label
from ...data.terms import Term
from ...data.variables import Variables, terms_of
from ...errors import DataError
from ...estimation.parameters import Constraints, Parameter
from ..common.rows import Regressors, distinct
from . import starts
from .system import Builder, MatrixStructure, SystemMatrices, stationary

if TYPE_CHECKING:
    from .spec import StateSpace

Values = Mapping[str, Any]


class Block(NamedTuple):
    """States that move together. `matrices` gives T and Q, from the parameters and the spacing."""

    name: str
    #: How they enter the series.
    weights: Floats
    matrices: Callable[[Values, Floats], tuple[Any, Any]]
    parameters: list[Parameter]
    is_diffuse: bool = True


def _variance(name: str) -> Parameter:
    return Parameter(f"var_{name}", 0.0, testable=False)


def _walk(name: str, p: Values, _: Floats) -> tuple[Any, Any]:
    return [[1.0]], [[p[f"var_{name}"]]]


def _trend(p: Values, _: Floats) -> tuple[Any, Any]:
    return [[1.0, 1.0], [0.0, 1.0]], np.diag([p["var_level"], p["var_slope"]])


def _spline(p: Values, gap: Floats) -> tuple[Any, Any]:
    """An integrated Brownian motion, seen at intervals (Wecker and Ansley 1983)."""
    one = np.ones(len(gap))
    spread = np.array([[gap**3 / 3, gap**2 / 2], [gap**2 / 2, gap]])
    return np.array([[one, gap], [0 * one, one]]).transpose(2, 0, 1), p["var_spline"] * spread.T


def _dummies(size: int, p: Values, _: Floats) -> tuple[Any, Any]:
    transition = np.eye(size, k=-1)
    transition[0] = -1.0
    return transition, p["var_seasonal"] * np.diag(np.eye(size)[0])


def _turn(angle: Any) -> np.ndarray:
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def _harmonics(period: float, size: int, p: Values, _: Floats) -> tuple[Any, Any]:
    transition = np.zeros((size + 1, size + 1))
    for j in range(0, size, 2):
        transition[j : j + 2, j : j + 2] = _turn(math.pi * (j + 2) / period)
    return transition[:size, :size], p["var_seasonal"] * np.eye(size)


def _cycle(p: Values, _: Floats) -> tuple[Any, Any]:
    return p["cycle_damping"] * _turn(2 * math.pi / p["cycle_period"]), p["var_cycle"] * np.eye(2)


def _arma(size: int, p: Values, _: Floats) -> tuple[Any, Any]:
    ar, ma = (
        np.array([p.get(f"{part}{j + 1}", 0.0) for j in range(size)]) for part in ("ar", "ma")
    )
    loading = np.append(1.0, ma[:-1])
    return np.eye(size, k=1) + np.outer(ar, np.eye(size)[0]), p["var_arma"] * np.outer(
        loading, loading
    )


def _blocks(model: "StateSpace") -> Iterator[Block]:
    first = np.array([1.0, 0.0])
    if model.spline:
        yield Block("level", first, _spline, [_variance("spline")])
    elif model.slope:
        yield Block("level", first, _trend, [_variance("level"), _variance("slope")])
    elif model.level:
        yield Block("level", first[:1], partial(_walk, "level"), [_variance("level")])
    if (period := model.seasonal) and model._is_trigonometric:
        count = model.harmonics or int(period // 2)
        size = 2 * count - (2 * count == period)  # a wave of period 2 takes one state
        matrices = partial(_harmonics, period, size)
        yield Block("seasonal", np.tile(first, count)[:size], matrices, [_variance("seasonal")])
    elif period:
        size = int(period) - 1
        yield Block("seasonal", np.eye(size)[0], partial(_dummies, size), [_variance("seasonal")])
    if model.cycle:
        period_ = Parameter("cycle_period", 2.0, 100_000.0, testable=False)
        damping = Parameter("cycle_damping", 0.0, 0.9999, scale=0.3, testable=False)
        yield Block("cycle", first, _cycle, [_variance("cycle"), period_, damping], False)
    if model.ar or model.ma:
        size = max(model.ar, model.ma + 1)
        orders = (("ar", model.ar), ("ma", model.ma))
        own = [Parameter(f"{part}{j + 1}", scale=0.5) for part, n in orders for j in range(n)]
        yield Block("arma", np.eye(size)[0], partial(_arma, size), [*own, _variance("arma")], False)


class Components(MatrixStructure):
    def __init__(self, model: "StateSpace", columns: Container[str]) -> None:
        self.model = model
        self.varying = terms_of(model.x_varying, columns, "x_varying")
        self.regressors = Regressors(not model.level, False, terms_of(model.x, columns, "x"))
        self.terms = [*self.regressors.terms, *self.varying]
        self.state_terms = [Term(model.spline)] if isinstance(model.spline, str) else []
        self.blocks = list(_blocks(model)) + [
            Block(t.name, np.ones(1), partial(_walk, t.name), [_variance(t.name)])
            for t in self.varying
        ]
        parameters = [Parameter(name) for name in self.regressors.names]
        if model.irregular:
            parameters.append(_variance("irregular"))
        for block in self.blocks:
            parameters += block.parameters
        self.parameters = parameters
        self.names = distinct([parameter.name for parameter in self.parameters])
        ends = np.cumsum([0, *(len(block.weights) for block in self.blocks)])
        self.size = int(ends[-1])
        self.places = list(map(slice, ends, ends[1:]))
        readings = [
            (block.name, np.pad(block.weights, (place.start, self.size - place.stop)))
            for block, place in zip(self.blocks, self.places, strict=True)
        ]
        if model.slope or model.spline:
            readings.insert(1, ("slope", np.eye(self.size)[1]))
        distinct([name for name, _ in readings] + ["signal", "irregular"])
        self.readings = dict(readings)

    def on(self, variables: Variables, rows: Ints) -> Builder:
        return Assembly(self, variables, rows)

    def starts(self, variables: Variables, rows: Ints, y: Floats) -> list[list[Floats]]:
        return starts.of_components(self, Assembly(self, variables, rows), y[:, 0])

    def canonical(self, theta: Floats, constraints: Constraints) -> Floats:
        """The invertible one among moving averages with the same autocovariances."""
        own = [self.names.index(f"ma{j + 1}") for j in range(self.model.ma)]
        roots = np.roots(np.append(1.0, theta[own]))
        if not (outside := np.abs(roots) > 1 + 1e-6).any():
            return theta
        other = theta.copy()
        other[own] = np.poly(np.where(outside, 1 / np.where(outside, roots, 1).conj(), roots))[
            1:
        ].real
        other[self.names.index("var_arma")] *= np.abs(roots[outside]).prod() ** 2
        keeps = all(other[i] == value for i, value in constraints.fixed.items())
        return other if keeps and constraints.holds(other) else theta


class Assembly(Builder):
    def __init__(self, structure: Components, variables: Variables, rows: Ints) -> None:
        self.structure = structure
        self.x = np.nan_to_num(structure.regressors.matrix(variables, rows))
        self.varying = np.nan_to_num(variables.matrix(structure.varying, rows))
        weights = np.concatenate([block.weights for block in structure.blocks])
        self.design = np.tile(weights, (len(rows) if len(self.varying) else 1, 1, 1))
        if len(self.varying):
            self.design[:, 0, -len(self.varying) :] = self.varying.T
        self.gaps = np.ones(1)
        for term in structure.state_terms:
            at = variables.values(term, rows)
            self.gaps = np.diff(at, append=at[-1])
            if (self.gaps < 0).any() or not self.gaps.any():
                raise DataError(
                    f"The spline's {term.name!r} must rise from row to row, but does not after "
                    f"{label(variables.index[rows[self.gaps.argmin()]])}. Sort the rows by it, "
                    "and number them afresh.",
                    "spline",
                )

    def at(self, theta: np.ndarray) -> SystemMatrices:
        own = self.structure
        m = self.structure.size
        p = dict(zip(own.names, theta, strict=True))
        diffuse = np.ones(m, dtype=bool)
        transition, variance = np.zeros((2, len(self.gaps), m, m), theta.dtype)
        first = np.zeros((m, m), theta.dtype)
        for block, at in zip(own.blocks, own.places, strict=True):
            transition[:, at, at], variance[:, at, at] = block.matrices(p, self.gaps)
            if not block.is_diffuse:
                diffuse[at], first[at, at] = (
                    False,
                    stationary(transition[0, at, at], variance[0, at, at]),
                )
        intercept = (theta[: len(self.x)] @ self.x)[:, None] if len(self.x) else np.zeros((1, 1))
        noise = np.full((1, 1, 1), p.get("var_irregular", 0.0))
        return SystemMatrices(
            intercept,
            self.design,
            noise,
            np.zeros((1, m)),
            transition,
            variance,
            diffuse,
            np.zeros(m),
            first,
        )
