"""Crop yield distributions and premium rates (Zhu, Goodwin and Ghosh 2011)."""

from .comparison import compare_yields
from .contracts import CropContract
from .counties import rate_counties
from .cross_validation import rate_cross_validation
from .game import rating_game
from .pooled import PooledYields
from .scoring import score_yields
from .spec import YieldModel

__all__ = [
    "CropContract",
    "PooledYields",
    "YieldModel",
    "compare_yields",
    "rate_counties",
    "rate_cross_validation",
    "rating_game",
    "score_yields",
]
