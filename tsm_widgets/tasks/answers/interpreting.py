"""The public way to an answer."""

from typing import Any

from ...errors import SpecificationError
from ...estimation.fit import Fit
from ...estimation.forecast import Forecast
from ...estimation.joint import JointForecast
from ...estimation.levels import interval_level, risk_level
from ...report.tables import Answer
from .forecasts import forecast_answer
from .models import model_answer
from .risk import risk_answer
from .words import paragraph

_USUAL_LEVEL = 0.95


def interpret(result: Any, *, level: float | None = None, risk: float | None = None) -> Answer:
    """What a fit or a forecast says, in plain words and in the data's own units.

    The answer prints, and has the two texts `verdict` and `grounds`. Its wording may change between
    releases, so a program should read its numbers from the result itself.

    Parameters
    ----------
    result
        A fit of any model, or a forecast. Call `in_levels()` on a forecast to undo a log first.
    level
        That of a forecast's range, or of the intervals of a fit's effects; by default 0.95.
    risk
        With a fit of returns, a level such as 0.99 gives the next period's value at risk instead.

    Examples
    --------
    >>> fit = tsm.Equation("level", ar=2).fit(tsm.datasets.load("lake_huron"))
    >>> print(tsm.interpret(fit.forecast(1)).verdict)
    The forecast of level for 1973 is 579.7, with a 95% range of 578.4 to 581.1.
    """
    if not isinstance(result, Fit | Forecast | JointForecast):
        raise SpecificationError(
            f"interpret takes a fit or a forecast, not {type(result).__name__}.", "result"
        )
    if risk is not None:
        if not isinstance(result, Fit):
            raise SpecificationError("For a value at risk, give the fit, not its forecast.", "risk")
        if level is not None:
            raise SpecificationError("Give level or risk, not both.", "level")
        return risk_answer(result, result.forecast(1), risk_level(risk))
    level = _USUAL_LEVEL if level is None else interval_level(level)
    if isinstance(result, Fit):
        return model_answer(result, level)
    if isinstance(result, Forecast):
        return forecast_answer(result, level)
    answers = [forecast_answer(result[name], level) for name in result]
    grounds = ["Each range is for its own series, and takes the model as right.", *result.warnings]
    return Answer(paragraph(answer.verdict for answer in answers), paragraph(grounds))
