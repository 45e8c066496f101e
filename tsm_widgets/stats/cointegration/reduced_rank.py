"""Reduced-rank regression, and its likelihood under restrictions (Johansen 1995, §6 to §8)."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...estimation.collinearity import triangle


def residualise(columns: Floats, given: Floats) -> Floats:
    """`columns`, less their projection on `given`."""
    q = np.linalg.qr(given)[0]
    return columns - q @ (q.T @ columns)


def logdet(columns: Floats) -> float:
    """The log determinant of their products."""
    return float(2 * np.log(np.abs(triangle(columns.T).diagonal())).sum())


class Moments(NamedTuple):
    """Short columns with the products of the changes and lagged levels, net of the short run."""

    changes: Floats
    levels: Floats
    n: int

    @classmethod
    def of(cls, changes: Floats, levels: Floats, short_run: Floats) -> "Moments":
        """Each has a row for a variable."""
        k, size = len(short_run), len(changes)
        r = triangle(np.vstack([short_run, changes, levels]))[k:, k:]
        return cls(r[:, :size], r[:, size:], changes.shape[1])

    def solve(
        self, space: Floats | None = None, given: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The squared canonical correlations, and their vectors within the columns of `space`.

        `given` are vectors that are in the model already.
        """
        space = np.eye(self.levels.shape[1]) if space is None else space
        changes, levels = self.changes, self.levels @ space
        if given is not None:
            changes, levels = (residualise(each, self.levels @ given) for each in (changes, levels))
        q, r = np.linalg.qr(levels)
        directions, cosines, _ = np.linalg.svd(q.T @ np.linalg.qr(changes)[0], full_matrices=False)
        return np.minimum(cosines**2, 1 - 1e-16), space @ np.linalg.solve(r, directions)

    def deviance(self, beta: Floats) -> float:
        """Minus twice the log-likelihood, but for a constant."""
        return self.n * logdet(residualise(self.changes, self.levels @ beta))

    def loadings(self, beta: Floats) -> Floats:
        q, r = np.linalg.qr(self.levels @ beta)
        return np.linalg.solve(r, q.T @ self.changes).T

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
        before, normal = np.inf, self.levels.T @ self.levels
        for _ in range(2000):
            others = self.solve(self.null_space(first.T @ normal), first)[1][:, : rank - 1]
            first = self.solve(space, others)[1][:, :1]
            if before - (before := self.deviance(beta := np.hstack([first, others]))) < 1e-8:
                break
        return beta

    def with_loadings_in(self, rows: Floats, rank: int) -> float:
        """The deviance if `rows` times the loadings are zero."""
        still, sizes = self.changes @ rows.T, np.linalg.norm(self.changes, axis=0)
        rest = np.linalg.qr((rows * sizes).T, mode="complete")[0][:, len(rows) :] / sizes[:, None]
        partial = Moments(
            residualise(self.changes @ rest, still), residualise(self.levels, still), self.n
        )
        return self.n * (logdet(self.changes) + np.log1p(-partial.solve()[0][:rank]).sum())
