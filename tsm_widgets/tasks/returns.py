"""What the numbers in a series of returns mean."""

from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Floats
from ..data.derived.transformations import Transformation
from ..errors import DataError
from .patterns import present

_PERIODS_IN_A_YEAR = {"annual": 1, "quarterly": 4, "monthly": 12, "weekly": 52, "daily": 252}
#: Few assets have a yearly volatility above 200%, and few have one below 2%.
_MOST_VOLATILE = 2.0
#: No series of percentages has a standard deviation above this.
_WIDEST_PERCENTAGES = 50.0


class ReturnUnits(NamedTuple):
    #: An "amount" is a gain or a loss in the data's own units.
    kind: Literal["log", "simple", "amount"]
    #: The value of a return of 100%.
    scale: float = 1.0
    #: Whether the scale was judged from the size of the values.
    is_guessed: bool = False
    #: The column of prices, if the returns were made from one.
    price: str | None = None

    def loss(self, fall: float) -> float:
        """A fall of the series, as a percentage of the value held; or else as an amount."""
        if self.kind == "log":
            return float(-100 * np.expm1(-fall / self.scale))
        return 100 * fall / self.scale if self.kind == "simple" else fall

    @property
    def assumption(self) -> str:
        if not self.is_guessed:
            return ""
        if self.kind == "amount":
            return "The values are too large for percentages, so they are read as amounts."
        reading = "in percent" if self.scale == 100 else "fractions, so that 0.01 is 1%"
        return f"From their size, the returns are taken to be {reading}."


def units_of_returns(
    values: Floats, frequency: str, transformation: Transformation | None
) -> ReturnUnits:
    if transformation is not None and (stated := _stated_units(transformation)) is not None:
        return stated
    known = present(values)
    spread = known.std()
    if spread > _WIDEST_PERCENTAGES:
        return ReturnUnits("amount", is_guessed=True)
    yearly = spread * np.sqrt(_PERIODS_IN_A_YEAR.get(frequency, 252))
    are_fractions = yearly < _MOST_VOLATILE
    return ReturnUnits("simple", 1.0 if are_fractions else 100.0, is_guessed=True)


def _stated_units(transformation: Transformation) -> ReturnUnits | None:
    steps = [step for step in transformation.steps if step.kind != "linear"]
    scale = float(np.prod([step.scale for step in transformation.steps]))
    shift = 0.0
    for step in reversed(transformation.steps):
        shift = step.scale * shift + step.shift
    if not steps or steps[0].lag == 0:
        return None
    if steps[0].lag > 1:
        raise DataError(
            f"{transformation.series} is a change over {steps[0].lag} periods, most of which are "
            "past by the next one. A value at risk needs the returns of single periods."
        )
    if scale <= 0:
        raise DataError(
            f"{transformation.series} rises when {transformation.level} falls, so it is a loss and "
            "not a return. Take away its minus sign."
        )
    shape = [(step.kind, step.order) for step in steps]
    price = transformation.level
    if shape == [("difference", 1), ("boxcox", 0)] and not shift:
        return ReturnUnits("log", scale, price=price)
    if shape == [("ratio", 1)] and np.isclose(shift, -scale):
        return ReturnUnits("simple", scale, price=price)
    return ReturnUnits("amount")
