"""Reduced-rank regression, and its likelihood under restrictions (Johansen 1995, §6 to §8)."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...estimation.linalg import full_rank_coefficients, orthonormal, residualise, triangle


def net_of(columns: Floats, given: Floats) -> Floats:
    """`columns`, less their projection on `given`."""
    return residualise(columns.T, given.T).T


def logdet(columns: Floats) -> float:
    """The log determinant of their products."""
    return float(2 * np.log(np.abs(triangle(columns.T).diagonal())).sum())


class ProductMoments(NamedTuple):
    """Short columns with the products of the changes and lagged levels, net of the short run."""

    changes: Floats
    levels: Floats
    n: int

    @classmethod
    def of(cls, changes: Floats, levels: Floats, short_run: Floats) -> "ProductMoments":
        """Each has a row for a variable."""
        k = len(short_run)
        size = len(changes)
        r = triangle(np.vstack([short_run, changes, levels]))[k:, k:]
        return cls(r[:, :size], r[:, size:], changes.shape[1])

    def solve(
        self, space: Floats | None = None, given: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The squared canonical correlations, and their vectors within the columns of `space`.

        `given` are vectors that are in the model already.
        """
        space = np.eye(self.levels.shape[1]) if space is None else space
        changes = self.changes
        levels = self.levels @ space
        if given is not None:
            changes, levels = (net_of(each, self.levels @ given) for each in (changes, levels))
        # They solve |λ S₁₁ - S₁₀ S₀₀⁻¹ S₀₁| = 0, with 0 for the changes and 1 for the levels. The
        # singular values of the product of the two orthonormal bases are √λ.
        q, r = np.linalg.qr(levels)
        directions, cosines, _ = np.linalg.svd(q.T @ orthonormal(changes.T).T, full_matrices=False)
        return np.minimum(cosines**2, 1 - 1e-16), space @ np.linalg.solve(r, directions)

    def deviance(self, beta: Floats) -> float:
        """Minus twice the log-likelihood, but for a constant."""
        return self.n * logdet(net_of(self.changes, self.levels @ beta))

    def loadings(self, beta: Floats) -> Floats:
        return full_rank_coefficients(self.changes.T, (self.levels @ beta).T)

    def null_space(self, rows: Floats) -> Floats:
        """The vectors that `rows` send to zero, found in the levels' own units."""
        sizes = np.linalg.norm(self.levels, axis=0)
        return np.linalg.qr((rows / sizes).T, mode="complete")[0][:, len(rows) :] / sizes[:, None]

    def with_one_in(self, space: Floats, rank: int) -> Floats:
        """The likeliest vectors, of which the first lies in `space`: each part in turn."""
        free = self.solve()[1][:, :rank]
        if rank == 1:
            return self.solve(space)[1][:, :1]
        q, r = np.linalg.qr(self.levels @ space)
        nearest = np.linalg.svd(q.T @ self.levels @ free)[0][:, :rank]
        starts = np.hstack([space @ np.linalg.solve(r, nearest), self.solve(space)[1][:, :1]])
        return min(
            (self._alternate(first[:, None], space, rank) for first in starts.T), key=self.deviance
        )

    def _alternate(self, first: Floats, space: Floats, rank: int) -> Floats:
        deviance = np.inf
        normal = self.levels.T @ self.levels
        for _ in range(2000):
            others = self.solve(self.null_space(first.T @ normal), first)[1][:, : rank - 1]
            first = self.solve(space, others)[1][:, :1]
            beta = np.hstack([first, others])
            before = deviance
            deviance = self.deviance(beta)
            if before - deviance < 1e-8:
                break
        return beta

    def with_loadings_in(self, rows: Floats, rank: int) -> float:
        """The deviance if `rows` times the loadings are zero."""
        still = self.changes @ rows.T
        sizes = np.linalg.norm(self.changes, axis=0)
        rest = np.linalg.qr((rows * sizes).T, mode="complete")[0][:, len(rows) :] / sizes[:, None]
        partial = ProductMoments(
            net_of(self.changes @ rest, still), net_of(self.levels, still), self.n
        )
        return self.n * (logdet(self.changes) + np.log1p(-partial.solve()[0][:rank]).sum())
