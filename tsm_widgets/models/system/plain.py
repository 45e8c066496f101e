"""The VAR and the VECM by matrix algebra, which is far quicker than a graph for many lags."""

import copy
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...data.seasons import centred_seasons
from ...data.terms import Term
from ...data.variables import Variables
from ...estimation.linalg import full_rank_coefficients
from . import starts
from .concentrated import ConcentratedProblem
from .problem import SystemProblem

if TYPE_CHECKING:
    from .spec import System


def applies(model: "System") -> bool:
    part = model.error_correction
    in_levels = model.x or (model.trend and model.intercept != "constant")
    linear = not part or (part.rank and part.adjustment == "linear" and not part.fractional)
    whole = all(isinstance(d, int) for d in model._ds)
    return bool(linear and whole and not (in_levels or model.ma or model.formulas))


class PlainProblem(ConcentratedProblem):
    """The residuals' slope by any one parameter is a vector over equations times one series."""

    def __init__(self, model: "System", variables: Variables) -> None:
        super().__init__(model, variables)
        layout = self.layout
        part = self.model.error_correction
        self.regressors = [*layout.x["x_structural"], *layout.x["x_shock"]]
        names = ["const"] if model.intercept == "constant" else []
        if model.trend:
            names.append("trend")
        names += [
            *(f"season{i}" for i in range(1, model.seasons or 1)),
            *(t.name for t in self.regressors),
        ]
        names += [f"ar{lag + 1}_{y}" for lag in range(model.ar) for y in model.y]
        names += [f"loading{i + 1}" for i in range(self.rank)]
        inside = list(model.y[self.rank :]) if part else []
        if part and part.constant:
            inside.append("const")
        if part and part.trend:
            inside.append("trend")
        #: Positions: by equation and regressor; of the means; and by relation and variable.
        self.at = self._positions([[f"{y}:{name}" for name in names] for y in model.y])
        self.means = self._positions([[f"{y}:mean" for y in model.y if model.intercept == "mean"]])[
            0
        ]
        self.weights = self._positions(
            [[f"ec{i + 1}_{n}" for n in inside] for i in range(self.rank)]
        )
        self._load()

    def _positions(self, rows: list[list[str]]) -> Any:
        positions = np.array(
            [[self.layout.position[name] for name in row] for row in rows], np.int64
        )
        return positions.reshape(len(rows), len(rows[0]) if rows else 0)

    def _load(self) -> None:
        model = self.model
        variables = self.variables
        rows = self.used
        part = self.model.error_correction
        ones = np.ones(self.n)
        time = variables.time(rows)
        orders = list(zip(model.y, model._ds, strict=True))

        def changes(y: str, d: int, lag: int) -> Floats:
            levels = variables.matrix([Term(y, lag + d - i) for i in range(d + 1)], rows)
            return np.diff(levels, d, axis=0)[0]

        self.w = np.array([[changes(y, d, i) for y, d in orders] for i in range(model.ar + 1)])
        given = [ones] if model.intercept == "constant" else []
        if model.trend:
            given.append(time)
        given.append(centred_seasons(variables.timeline, model.seasons, rows))
        given.append(variables.matrix(self.regressors, rows))
        self.given = np.vstack(given)
        self.levels = np.empty((0, self.n))
        if part:
            lagged = variables.matrix([Term(y, part.lag) for y in model.y], rows)
            inside = [lagged]
            if part.constant:
                inside.append(ones)
            if part.trend:
                inside.append(time - part.lag)
            self.levels = np.vstack(inside)

    def on_values(self, values: Floats) -> SystemProblem:
        other = super().on_values(values)
        assert isinstance(other, PlainProblem)
        other._load()
        return other

    def with_errors(self, theta: Floats, errors: Floats) -> "PlainProblem":
        other = copy.copy(self)
        shift = errors - self._residuals(theta)
        other.w = self.w.copy()
        other.actual = self.actual + shift.T
        other.w[0] += shift
        return other

    def _regression(self, theta: Floats) -> tuple[Floats, Floats]:
        """What is explained, and the regressors."""
        w = self.w - theta[self.means, None] if len(self.means) else self.w
        gaps = self.levels[: self.rank] - theta[self.weights] @ self.levels[self.rank :]
        return w[0], np.vstack([self.given, *w[1:], gaps])

    def _residuals(self, theta: Floats) -> Floats:
        y, x = self._regression(theta)
        return y - theta[self.at] @ x

    def _unexplained(self, theta: Floats) -> Floats:
        """Φ(1)."""
        lags = theta[self.at[:, len(self.given) : self.at.shape[1] - self.rank]]
        return np.eye(self.size) - lags.reshape(self.size, self.model.ar, self.size).sum(axis=1)

    def _factors(self, theta: Floats) -> tuple[Floats, Floats, Any, Floats]:
        """The whitened residuals; and by parameter, a whitened vector and a row of the last."""
        # Parameter i has du(t)/dθ_i = -v_i x_i(t). For the likelihood of TSM (10.17), then,
        #     score_i(t) = v_i' Σ⁻¹ u(t) x_i(t)
        #     information_ij = v_i' Σ⁻¹ v_j · x_i'x_j.
        # v is a unit vector for an equation's coefficient, a column of Φ(1) for a mean, and minus
        # the loadings for a weight in a relation.
        u, root = self.with_root(self._residuals(theta))
        x = np.vstack([self._regression(theta)[1], np.ones(self.n), self.levels[self.rank :]])
        vectors = np.zeros((len(theta), self.size))
        rows = np.zeros(len(theta), np.int64)
        width = self.at.shape[1]
        vectors[self.at] = np.eye(self.size)[:, None]
        rows[self.at] = np.arange(width)
        if len(self.means):
            vectors[self.means] = self._unexplained(theta).T
            rows[self.means] = width
        vectors[self.weights] = -theta[self.at[:, width - self.rank :]].T[:, None]
        rows[self.weights] = np.arange(width + 1, len(x))
        inverse = np.linalg.inv(root)
        return inverse @ u, vectors @ inverse.T, rows, x

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        value = float(self.terms(theta).sum())
        if not np.isfinite(value):
            return -np.inf, np.zeros(len(theta))
        u, vectors, rows, x = self._factors(theta)
        return value, (vectors * (x @ u.T)[rows]).sum(axis=1)

    def scores(self, theta: Floats) -> Floats:
        u, vectors, rows, x = self._factors(theta)
        return vectors @ u * x[rows]

    def information(self, theta: Floats) -> Floats:
        _, vectors, rows, x = self._factors(theta)
        return vectors @ vectors.T * (x @ x.T)[np.ix_(rows, rows)]

    def starts(self) -> Iterator[Floats]:
        """With no restrictions, least squares given Johansen's vectors is the maximum."""
        if self.model.fixed or self.model.bounds:
            return super().starts()
        try:
            theta = self.vector(starts.johansen_vectors(self) if self.rank else {})
            y, x = self._regression(theta)
            if len(self.means):
                x = np.vstack([x, np.ones(self.n)])
            b = full_rank_coefficients(y, x)
            theta[self.at] = b[:, : self.at.shape[1]]
            if len(self.means):
                theta[self.means] = np.linalg.solve(self._unexplained(theta), b[:, -1])
        except np.linalg.LinAlgError:
            return super().starts()
        return iter([theta])
