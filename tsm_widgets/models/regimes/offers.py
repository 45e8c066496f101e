"""The series that a fit with regimes can add to the data."""

from ...estimation.fit import problem_of
from ..common.offers import HINDSIGHT, Offer
from .charts import is_explained
from .fit import RegimeFit
from .problem import Switching


def _has_regimes(fit: RegimeFit) -> bool:
    return isinstance(problem_of(fit), Switching)


def _probabilities(kind: str, remark: str = "") -> Offer:
    return Offer(f"Regimes, {kind}", "regime_probabilities", (kind,), _has_regimes, remark)


REGIME_OFFERS = {
    "smoothed_regime": _probabilities("smoothed", HINDSIGHT),
    "filtered_regime": _probabilities("filtered"),
    "predicted_regime": _probabilities("predicted"),
    "transition": Offer(
        "Transition probabilities", "transition_probabilities", applies=is_explained
    ),
}
