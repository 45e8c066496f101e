"""What a problem whose graph has Hamilton's filter can say, for one equation or a system."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Generic, TypeVar

import numpy as np

from ...arrays import Floats
from ...data.terms import Term
from ...estimation.contract import Residuals
from ...estimation.model import Model
from ...estimation.theory import ExtremumEstimator
from ...report.tables import Table
from .guesses import likely_transitions
from .logits import CentralLogits
from .numbering import transition_table
from .spec import Markov

ModelType = TypeVar("ModelType", bound=Model)


class Hidden(ExtremumEstimator, Residuals, Generic[ModelType]):
    has_iid_shocks = False
    model_graph: Any
    column: Any
    model: ModelType
    read: Any
    tape: Any
    logits: CentralLogits

    @property
    @abstractmethod
    def spec(self) -> Markov:
        """The model's regimes."""

    def limit_logits(self, x: Mapping[Term, Floats]) -> None:
        """`x` has the sample's values of the variables that explain the transitions."""
        names = [each.name for each in self.parameters]
        self.logits = CentralLogits(self.spec, x, names)
        self.inequalities = [*self.inequalities, *self.logits.limits(self.restricted)]

    @property
    def restricted(self) -> set[str]:
        """The parameters that the user has fixed or bounded."""
        return {*self.model.fixed, *self.model.bounds}

    def starting_transitions(self, regime: np.ndarray) -> dict[str, float]:
        """From a guess at each date's regime, with each slope as near zero as the user allows."""
        return self._with_least_slopes(likely_transitions(self.spec, regime))

    def _with_least_slopes(self, central: Mapping[str, float]) -> dict[str, float]:
        slopes = dict(self.model.fixed)
        for name, (low, high) in self.model.bounds.items():
            slopes.setdefault(name, float(np.clip(0.0, low, high)))
        return self.logits.intercepts(central, slopes)

    @property
    def constant_chain(self) -> Markov:
        """These regimes, with no variables in their transitions."""
        return replace(self.spec, x=(), shared_slopes=False)

    def from_constant_chain(self, estimates: Mapping[str, float]) -> dict[str, float]:
        """That model's estimates, as a start from which this one can only end higher."""
        spec = self.spec
        central = {}
        for i, j in spec._moves:
            last = 1 - sum(estimates[f"p{i}{k}"] for k in range(1, spec.regimes))
            odds = max(estimates[f"p{i}{j}"], 1e-6) / max(last, 1e-6)
            central[f"logit{i}{j}"] = math.log(odds)
        return {**estimates, **self._with_least_slopes(central)}

    def _outputs(self) -> list[Any]:
        moves = (each for row in self.model_graph.moves for each in row)
        return [*super()._outputs(), *self.model_graph.filter.filtered, *moves]  # type: ignore[misc]

    def information(self, theta: Floats) -> Floats:
        information = ExtremumEstimator.information(self, theta)
        return information + self.logits.damping() if self.logits.means else information

    def summed_by_regime(self, by_state: Floats) -> Floats:
        return by_state.reshape(self.spec.regimes, -1, by_state.shape[1]).sum(axis=1)

    def chances(self, theta: Floats, kind: str = "smoothed") -> Floats:
        run = self.tape.run(theta)
        chain = self.model_graph.filter
        if kind != "smoothed":
            return self.summed_by_regime(self.read(run, getattr(chain, kind)))
        # Fisher's identity: this equals Kim's backward recursion, TSM (8.6).
        slopes = run.gradient(self.model_graph.term, self.column)
        smoothed_chances = self.summed_by_regime(
            self.read(run, chain.joint) * self.read(slopes, chain.joint)
        )
        return (smoothed_chances / smoothed_chances.sum(axis=0)).clip(0, 1)

    def moves(self, theta: Floats) -> Floats:
        """The transition matrix at each date, which is the last axis."""
        run = self.tape.run(theta)
        return np.array([self.read(run, row) for row in self.model_graph.moves])

    def tables(self, theta: Floats) -> list[Table]:
        return [transition_table(self.spec, self.moves(theta), self.chances(theta))]
