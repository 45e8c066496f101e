"""Monte Carlo experiments, and tables of the distributions that they find (TSM §13.1 to §13.3)."""

from .runs import monte_carlo
from .tables import EDF

__all__ = ["EDF", "monte_carlo"]
