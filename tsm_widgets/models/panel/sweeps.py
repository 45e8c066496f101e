"""The transformations that take effects out of a panel, with no matrix of dummies (TSM §3.1)."""

from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ...errors import DataError

#: Two-way effects solve a dense system in the units or the periods, whichever are fewer.
MOST_LEVELS = 4000


class Groups:
    """Observations by unit or by period. Arrays have a column for each observation."""

    def __init__(self, labels: Ints) -> None:
        counts = np.bincount(labels)
        self.labels = np.flatnonzero(counts)
        self.sizes = counts[self.labels]
        self.codes = (np.cumsum(counts > 0) - 1)[labels]

    def __len__(self) -> int:
        return len(self.sizes)

    def sums(self, rows: Floats) -> Floats:
        sums = [np.bincount(self.codes, row, len(self)) for row in np.atleast_2d(rows)]
        return np.reshape(sums, (*rows.shape[:-1], len(self)))

    def means(self, rows: Floats) -> Floats:
        return self.sums(rows) / self.sizes

    def spread(self, values: Floats) -> Floats:
        return values.take(self.codes, axis=-1)

    def within(self, rows: Floats, share: Floats | float = 1.0) -> Floats:
        return rows - self.spread(share * self.means(rows))

    @cached_property
    def lasts(self) -> Ints:
        """For groups that lie in runs, as units do: where each ends."""
        return np.cumsum(self.sizes) - 1

    def forward(self, rows: Floats) -> tuple[Ints, Floats]:
        """Orthogonal deviations, and their positions: all but each unit's last."""
        later = self.lasts[self.codes] - np.arange(len(self.codes))
        kept = np.flatnonzero(later)
        centred = self.within(rows)
        sums = np.cumsum(centred, axis=-1)
        later = later[kept]
        ahead = (sums[..., kept + later] - sums[..., kept]) / later
        return kept, (centred[..., kept] - ahead) * np.sqrt(later / (later + 1))


class TwoWay:
    """Unit and time effects together, exactly, in any panel (Wansbeek and Kapteyn 1989)."""

    def __init__(self, units: Groups, periods: Groups) -> None:
        from scipy import linalg, sparse
        from scipy.sparse.csgraph import connected_components

        self.units = units
        self.periods = periods
        self.few, self.many = few, many = sorted((periods, units), key=len)
        if len(few) > MOST_LEVELS:
            raise DataError(
                f"Two-way effects take at most {MOST_LEVELS:,} units or as many periods.", "dummies"
            )
        weights = many.sizes[many.codes] ** -0.5
        seen = sparse.csr_matrix((weights, (many.codes, few.codes)), (len(many), len(few)))
        shared = seen.T @ seen
        #: Sets of units that have no period in common with the others.
        self.islands, island = connected_components(shared, directed=False)
        self.moving = np.setdiff1d(np.arange(len(few)), np.unique(island, return_index=True)[1])
        normal = (np.diag(few.sizes) - shared.toarray())[np.ix_(self.moving, self.moving)]
        self.factor = linalg.cho_factor(normal) if len(self.moving) else None
        self.size = len(many) + len(self.moving)

    def _of_the_few(self, rows: Floats) -> Floats:
        from scipy.linalg import cho_solve

        effects = np.zeros((*rows.shape[:-1], len(self.few)))
        if self.factor is not None:
            sums = self.few.sums(self.many.within(rows))[..., self.moving]
            effects[..., self.moving] = cho_solve(self.factor, sums.T).T
        return effects

    def within(self, rows: Floats) -> Floats:
        return self.many.within(rows - self.few.spread(self._of_the_few(rows)))

    def time_effects(self, values: Floats) -> Floats:
        """The first period's is zero."""
        effects = self._of_the_few(values)
        if self.few is not self.periods:
            effects = self.many.means(values - self.few.spread(effects))
        return effects - effects[0]
