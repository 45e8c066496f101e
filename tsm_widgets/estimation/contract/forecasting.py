"""Forecasts of the periods after the sample."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, NamedTuple

from ...arrays import Floats
from .core import Problem

if TYPE_CHECKING:
    from ..forecast import Forecast


class Choice(NamedTuple):
    """The series or units, of which one forecast is shown at a time."""

    #: The argument of `fit.forecast` that picks one. Empty if a forecast holds them all.
    argument: str
    options: list[Any]


class Forecasting(Problem):
    absence = "This kind of model does not forecast."

    @abstractmethod
    def forecast(self, theta: Floats, steps: int, future: Any) -> "Forecast":
        """`future` is the user's argument: the regressors' values, or None."""

    def forecast_choice(self) -> Choice | None:
        """None if there is only one series to forecast."""
        return None
