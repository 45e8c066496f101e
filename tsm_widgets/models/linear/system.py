"""Least squares, 2SLS and linear GMM, each reduced to a small system by orthogonal steps."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...estimation.collinearity import check_rank
from ...estimation.linalg import basis, full_rank_coefficients, triangle
from ...estimation.parameters import Constraints


class Instruments(NamedTuple):
    #: The positions of the endogenous regressors.
    endogenous: Sequence[int]
    #: The excluded instruments, one to a row.
    excluded: Floats
    names: Sequence[str]


class RegressionData:
    """Regressors `x`, one to a row, and `y`, after `absorbed` effects were swept out of both."""

    def __init__(
        self,
        names: Sequence[str],
        x: Floats,
        y: Floats,
        instruments: Instruments | None = None,
        absorbed: int = 0,
    ) -> None:
        self.names = names
        self.x = x
        self.y = y
        self.instruments = instruments
        self.absorbed = absorbed

    @cached_property
    def r(self) -> Floats:
        """The triangle of the regressors and y together."""
        return triangle(np.vstack([self.x, self.y]))

    def rss(self, b: Floats) -> float:
        """An exact fit gets what rounding would leave."""
        left = self.r @ np.append(b, -1.0)
        return max(float(left @ left), 1e-32 * float(self.r[:, -1] @ self.r[:, -1]), 1e-300)

    @property
    def exogenous(self) -> list[int]:
        endogenous = self.instruments.endogenous if self.instruments else ()
        return [i for i in range(len(self.x)) if i not in endogenous]

    @cached_property
    def z(self) -> Floats:
        """Orthonormal rows that span the instruments; the first span the exogenous regressors."""
        assert self.instruments is not None
        own = basis(self.x[self.exogenous])
        names = ["the exogenous regressors"] * len(own) + list(self.instruments.names)
        q, r = np.linalg.qr(np.vstack([own, self.instruments.excluded]).T)
        check_rank(r.T, names, "instruments")
        return q.T


class TriangularSystem(NamedTuple):
    """The estimates make `root @ b` nearest to `target`. `lever` times residuals are scores."""

    root: Floats
    target: Floats
    lever: Floats

    @classmethod
    def of(cls, table: RegressionData, z: Floats | None = None) -> "TriangularSystem":
        """Least squares; or, given whitened instruments, their estimator."""
        if z is None:
            return cls(table.r[:, :-1], table.r[:, -1], table.x)
        root = z @ table.x.T
        return cls(root, z @ table.y, root.T @ z)

    def solve(self, constraints: Constraints, ties: Floats | None = None) -> Floats:
        """With these fixed values and bounds, or with `ties` from `restrictions.as_rows`."""
        b = np.zeros(len(constraints.names))
        free = constraints.free
        b[list(constraints.fixed)] = list(constraints.fixed.values())
        if not len(free):
            return b
        sizes = np.linalg.norm(self.root[:, free], axis=0)
        root = self.root[:, free] / sizes
        target = self.target - self.root @ b
        if ties is None:
            scaled = full_rank_coefficients(target, root.T)
        else:
            # Every b that meets the restrictions is `known` + `rest` c, where `rest` spans their
            # null space. Least squares then gives c.
            rows = ties[:, free] / sizes
            lengths = np.linalg.norm(rows, axis=1)
            q, r = np.linalg.qr((rows / lengths[:, None]).T, mode="complete")
            known = q[:, : len(rows)] @ np.linalg.solve(r[: len(rows)].T, -ties[:, -1] / lengths)
            rest = q[:, len(rows) :]
            scaled = known + rest @ full_rank_coefficients(target - root @ known, (root @ rest).T)
        low = constraints.lower[free] * sizes
        high = constraints.upper[free] * sizes
        if ((scaled < low) | (scaled > high)).any():
            from scipy.optimize import lsq_linear

            unit = np.linalg.norm(target) or 1.0
            limits = low / unit, high / unit
            scaled = unit * lsq_linear(root, target / unit, limits, "bvls", tol=1e-14).x
        b[free] = scaled / sizes
        return constraints.clip(b)
