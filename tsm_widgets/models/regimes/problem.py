"""What every problem with regimes has, whether they are hidden or a variable decides them."""

from abc import abstractmethod

from ...arrays import Floats
from ...estimation.contract import Problem


class Switching(Problem):
    regime_count: int

    @abstractmethod
    def chances(self, theta: Floats, kind: str = "smoothed") -> Floats:
        """The probability, or the weight, of each regime at each date."""
