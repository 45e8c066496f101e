"""A value at risk in words."""

import contextlib

import numpy as np
from scipy import special

from ...errors import DataError, SpecificationError, TsmError
from ...estimation.fit import Fit, problem_of, solution_of
from ...estimation.forecast import Forecast
from ...estimation.returns import is_a_level
from ...models.equation.fit import EquationFit
from ...report.numbers import count
from ...report.tables import Answer
from ..patterns import SIGNIFICANCE
from ..returns import ReturnUnits, units_of_returns
from .words import date_name, paragraph, percent, period_name, rounded

#: With fewer violations expected, their number says little.
_FEWEST_EXPECTED = 3


def units_of(fit: Fit) -> ReturnUnits:
    problem = problem_of(fit)
    history = problem.history().iloc[problem.rows]
    transformation = problem.derived.transformations.get(str(history.name))
    return units_of_returns(history.to_numpy(), problem.timeline.frequency, transformation)


def risk_answer(fit: Fit, forecast: Forecast, level: float) -> Answer:
    """`forecast` is of the returns, and not in levels."""
    if not isinstance(forecast, Forecast):
        raise SpecificationError("The value at risk is for a model of one series of returns.")
    problem = problem_of(fit)
    history = problem.history().iloc[problem.rows]
    if is_a_level(history):
        raise DataError(
            f"A value at risk needs returns, and {history.name} looks like a price or another "
            "level. Model its returns."
        )
    units = units_of(fit)
    value_at_risk = forecast.value_at_risk(level)
    fall = float(value_at_risk.iloc[0])
    period = period_name(problem.timeline.frequency)
    date = date_name(value_at_risk.index[0], problem.timeline.axis)
    sign = "" if units.kind == "amount" else "%"
    size = f"{rounded(abs(units.loss(fall)))}{sign}"
    outcome = f"lose more than {size}" if fall > 0 else f"gain less than {size}"
    verdict = [
        "" if fit.usable else "This fit cannot be relied on.",
        f"{_how_often(level, period)}, expect to {outcome}.",
        f"That is the {percent(level)} value at risk for {date}.",
    ]
    grounds = []
    if (shortfall := _shortfall(forecast, level, units)) > 0:
        grounds.append(
            f"When that happens, the loss averages {rounded(shortfall)}{sign} (the expected "
            "shortfall)."
        )
    grounds += [_in_prices(fit, units, fall), _record(fit, level, period)]
    grounds += [units.assumption, *forecast.warnings]
    return Answer(paragraph(verdict), paragraph(grounds))


def _how_often(level: float, period: str) -> str:
    tail = 1 - level
    opening = "On" if period == "day" else "In"
    if np.isclose(1 / tail, round(1 / tail)):
        return f"{opening} 1 {period} in {round(1 / tail):,}"
    return f"{opening} {100 * tail:.4g}% of {period}s"


def _shortfall(forecast: Forecast, level: float, units: ReturnUnits) -> float:
    if units.kind != "log":
        return units.loss(float(forecast.expected_shortfall(level).iloc[0]))
    # The mean of the percentage losses is not the percentage loss at the mean log return. It is
    # the integral of the tail's quantiles, with the nodes crowded towards the far end.
    nodes, weights = np.polynomial.legendre.leggauss(16)
    nodes = (nodes + 1) / 2
    falls = [-forecast._quantile((1 - level) * node**3)[0] for node in nodes]
    return float(1.5 * weights * nodes**2 @ [units.loss(fall) for fall in falls])


def _in_prices(fit: Fit, units: ReturnUnits, fall: float) -> str:
    if units.price is None:
        return ""
    problem = problem_of(fit)
    transformation = problem.derived.transformations[problem.explained()[0]]
    last = solution_of(fit).stages_of(transformation)[units.price][problem.rows.stop - 1]
    floor = last * (1 - units.loss(fall) / 100)
    move = abs(last - floor)
    return (
        f"It would take {units.price} from {rounded(last, 3, beside=move)} to below "
        f"{rounded(floor, 3, beside=move)}."
    )


def _record(fit: Fit, level: float, period: str) -> str:
    """How often the loss passed the fit's own value at risk, by a two-sided binomial test."""
    if not isinstance(fit, EquationFit):
        return ""
    with contextlib.suppress(TsmError):
        limits = fit.value_at_risk(level).to_numpy()
        losses = -(fit.fitted + fit.residuals).to_numpy()
        total = len(limits)
        passed = int((losses > limits).sum())
        tail = 1 - level
        expected = tail * total
        about = f"{expected:,.0f}" if expected >= _FEWEST_EXPECTED else rounded(expected)
        text = (
            f"In the sample's {count(total, period)}, the loss passed the model's value at risk "
            f"{count(passed, 'time')}, against about {about} expected"
        )
        if special.bdtrc(passed - 1, total, tail) < SIGNIFICANCE / 2:
            return f"{text}, so the model understates the risk."
        if special.bdtr(passed, total, tail) < SIGNIFICANCE / 2:
            return f"{text}, so the model overstates the risk."
        if expected < _FEWEST_EXPECTED:
            return f"{text}. That is too short a record to check the model by."
        return f"{text}. Chance could explain a difference of that size."
    return ""
