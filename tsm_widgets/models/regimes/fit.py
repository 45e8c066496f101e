"""What a fit can say of its regimes."""

import pandas as pd

from ...arrays import Floats
from ...checks import one_of
from ...errors import SpecificationError
from ...estimation.fit import Fit
from .hidden import Hidden
from .problem import Switching


class RegimeFit(Fit):
    """The fit of a model that may have regimes."""

    @property
    def _switching(self) -> Switching:
        if not isinstance(self._problem, Switching):
            raise SpecificationError("The model has no regimes.", "regimes")
        return self._problem

    @property
    def _regimes(self) -> pd.Index:
        return pd.RangeIndex(1, self._switching.regime_count + 1, name="regime")

    def regime_probabilities(self, kind: str = "smoothed") -> pd.DataFrame:
        """By date and regime: `"smoothed"`, given the whole sample; `"filtered"`, given the data
        to that date; or `"predicted"`, given those before it. Observed regimes give their weights.
        """
        problem = self._switching
        kind = one_of(kind, "kind", ("smoothed", "filtered", "predicted"))
        chances = problem.chances(self._theta, kind)
        return pd.DataFrame(chances.T, problem.index.view(), self._regimes)

    @property
    def _moves(self) -> Floats:
        if not isinstance(self._problem, Hidden):
            raise SpecificationError("Only Markov regimes have transitions.", "regimes")
        return self._problem.moves(self._theta)

    @property
    def transition_matrix(self) -> pd.DataFrame:
        """From each row's regime to each column's; with explained switching, the sample's mean."""
        moves = self._moves.mean(axis=2)
        return pd.DataFrame(moves, self._regimes.rename("from"), self._regimes.rename("to"))

    @property
    def transition_probabilities(self) -> pd.DataFrame:
        """By date: column `[i, j]` is the chance of regime j then, after regime i a period before.

        They change only with explained switching, `Markov(x=...)`.
        """
        moves = self._moves
        regimes = self._regimes
        pairs = pd.MultiIndex.from_product([regimes, regimes], names=["from", "to"])
        return pd.DataFrame(moves.reshape(len(pairs), -1).T, self._problem.index.view(), pairs)

    @property
    def durations(self) -> pd.Series:
        """How many periods each regime is expected to last."""
        staying = self.transition_matrix.to_numpy().diagonal()
        return pd.Series(1 / (1 - staying), self._regimes, name="duration")
