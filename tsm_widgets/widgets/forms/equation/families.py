"""The parts' fields, put together."""

import re
from dataclasses import replace
from typing import Any, cast

from ....data.formula import quoted
from ....estimation.fit import problem_of
from ....models.equation import Equation, Nonlinear, charts
from ....models.equation.fit import EquationFit
from ....models.equation.general.switching import ObservedProblem
from ....models.regimes.charts import regimes_chart
from ....models.regimes.spec import Markov
from ....report.charts import Chart
from ..fields import Values, text
from ..form import FamilyForm, ForecastForm, Section
from ..terms import Variable
from . import mean, method, nonlinear, regimes, variance

_METHODS = {
    "Conditional likelihood": "conditional",
    "Exact likelihood": "exact",
    "Whittle likelihood": "whittle",
    "Least squares": "least_squares",
    "IV and GMM": "gmm",
}
_ABOUT_METHODS = (
    "Exact uses the first observations too and skips missing ones, as R's arima does. Conditional "
    "takes the first as given. Whittle works on the spectrum."
)


def _sections() -> list[Section]:
    return [
        Section("", [Variable("y", "Series", "The series to explain and forecast")]),
        mean.section(),
        mean.seasons(),
        mean.regressors(),
        nonlinear.terms_section(),
        nonlinear.correction_section(),
        Section(
            "Variance and errors", [*variance.fields(), *method.fields(_METHODS, _ABOUT_METHODS)]
        ),
        regimes.section(),
    ]


def _shared(values: Values, y: str) -> dict[str, Any]:
    return (
        variance.arguments(values) | method.arguments(values) | {"regimes": regimes.part(values, y)}
    )


def _shared_values(model: Equation | Nonlinear) -> dict[str, Any]:
    return (
        {"y": model.y}
        | variance.values_of(model.variance, model.errors)
        | method.values_of(model)
        | regimes.values_of(model)
    )


def _build(values: Values) -> Equation:
    y = values["y"]
    return Equation(
        y, **mean.arguments(values), **nonlinear.arguments(values), **_shared(values, y)
    )


def _values_of(model: Equation, period: int) -> Values:
    return mean.values_of(model, period) | nonlinear.values_of(model) | _shared_values(model)


def _is_unsolved(values: Values) -> bool:
    return not re.match(r"\s*(\w+|`(?:[^`]|``)+`)\s*=(?!=)", values["formula"])


def _formula_sections() -> list[Section]:
    methods = {"As suits the model": ""} | {
        k: v for k, v in _METHODS.items() if v not in ("exact", "whittle")
    }
    advice = "Least squares for 'series = formula'; otherwise the likelihood, with its Jacobian"
    return [
        Section(
            "",
            [
                text(
                    "formula",
                    "Formula",
                    "Such as c = a + b * y^g. A name that is not a column is a "
                    "parameter, and resid(-1) is the last residual. With no =, it is the residual.",
                ),
                Variable(
                    "y", "Explains", "The series that the formula explains", shown=_is_unsolved
                ),
                text(
                    "solution",
                    "Solution",
                    "For forecasts: the series in terms of shock",
                    "y = exp(a + b * x + shock)",
                    shown=_is_unsolved,
                ),
            ],
        ),
        Section(
            "The residual's dynamics",
            mean.order_fields(),
            lambda v: v["ar"] or v["d"] or v["ma"] or v["memory"] != "none",
        ),
        Section("Variance and errors", [*variance.fields(), *method.fields(methods, advice)]),
        regimes.section(),
    ]


def _build_formula(values: Values) -> Nonlinear:
    solution = values.get("solution", "").strip() or None
    model = Nonlinear(values["formula"], y=values.get("y"), solution=solution)
    return replace(model, **mean.orders(values), **_shared(values, model.y or ""))


def _formula_values(model: Nonlinear, period: int) -> Values:
    own = {"formula": model.formula, "solution": model.solution or ""}
    return own | mean.order_values(model) | _shared_values(model)


def _regimes(fit: EquationFit) -> Chart | None:
    return regimes_chart(fit) if cast(Equation | Nonlinear, fit.model).regimes else None


def _transition(fit: EquationFit) -> Chart | None:
    problem = problem_of(fit)
    by_a_variable = isinstance(problem, ObservedProblem) and problem.driver
    return charts.transition_chart(fit) if by_a_variable or charts.is_explained(fit) else None


def _responses(fit: EquationFit, steps: int) -> dict[str, dict[str, Any]]:
    model = problem_of(fit).model
    kinds: dict[str, dict[str, Any]] = {}
    if not isinstance(model.regimes, Markov):
        kinds["response"] = {"lags": steps}
    if model.variance and not model.regimes:
        kinds["variance_response"] = {"lags": steps}
    if model.variance:
        kinds["news_impact"] = {}
    return kinds


def _autoregression(y: str, *_: Any) -> Nonlinear:
    return Nonlinear(f"{quoted(y)} = b0 + b1 * {quoted(y)}(-1)")


_CHARTS = charts.fit_chart, _regimes, _transition
_FORECASTS = ForecastForm(has_methods=True, responses=_responses)
EQUATION = FamilyForm(
    "Dynamic equation",
    Equation,
    _sections,
    _build,
    _values_of,
    _CHARTS,
    finds_outliers=True,
    forecasts=_FORECASTS,
    regressors=lambda model: model.x,
    has_arma_orders=True,
    is_fractional=lambda model: not isinstance(model.d, int),
)
NONLINEAR = FamilyForm(
    "Nonlinear formula",
    Nonlinear,
    _formula_sections,
    _build_formula,
    _formula_values,
    _CHARTS,
    first=_autoregression,
    finds_outliers=True,
    forecasts=_FORECASTS,
    has_arma_orders=True,
    y_in_bar=False,
)
