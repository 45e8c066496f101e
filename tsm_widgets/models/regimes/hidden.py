"""What a problem whose graph has Hamilton's filter can say, for one equation or a system."""

from typing import Any

import numpy as np

from ...arrays import Floats
from ...estimation.problem import Problem
from ...report.tables import Table
from .numbering import transition_table


class Hidden(Problem):
    warns_of_rivals, has_iid_shocks = True, False
    circuit: Any
    column: Any
    model: Any
    read: Any
    tape: Any

    def _outputs(self) -> list[Any]:
        moves = (each for row in self.circuit.moves for each in row)
        return [*super()._outputs(), *self.circuit.filter.filtered, *moves]  # type: ignore[misc]

    def information(self, theta: Floats) -> Floats:
        return Problem.information(self, theta)

    def _by_regime(self, by_state: Floats) -> Floats:
        return by_state.reshape(self.model.regimes.regimes, -1, by_state.shape[1]).sum(axis=1)

    def chances(self, theta: Floats, kind: str = "smoothed") -> Floats:
        run, chain = self.tape.run(theta), self.circuit.filter
        if kind != "smoothed":
            return self._by_regime(self.read(run, getattr(chain, kind)))
        # Fisher's identity: this equals Kim's backward recursion, TSM (8.6).
        slopes = run.gradient(self.circuit.term, self.column)
        found = self._by_regime(self.read(run, chain.joint) * self.read(slopes, chain.joint))
        return (found / found.sum(axis=0)).clip(0, 1)

    def moves(self, theta: Floats) -> Floats:
        """The transition matrix at each date, which is the last axis."""
        run = self.tape.run(theta)
        return np.array([self.read(run, row) for row in self.circuit.moves])

    def tables(self, theta: Floats) -> list[Table]:
        return [transition_table(self.model.regimes, self.moves(theta), self.chances(theta))]
