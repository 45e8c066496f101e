"""The form of `Discrete`."""

import re
from collections.abc import Sequence
from typing import cast

import pandas as pd

from ...data import frames
from ...errors import SpecificationError
from ...estimation.fit import problem_of
from ...models.discrete import Discrete, charts
from ...models.discrete.fit import DiscreteFit, margins_table
from ...models.discrete.notation import KINDS
from ...models.discrete.spec import MAX_AR, is_count, is_zero_inflated
from ...report.charts import Chart
from ...report.tables import Report
from ...session import code
from .equation import nonlinear
from .fields import Count, Field, Values, choice, switch, text
from .form import FamilyForm, ForecastForm, Predictor, Section, Study, StudyResult
from .regression import regressor_fields
from .terms import Terms, Variable

_SAME = (
    "y",
    "x",
    "kind",
    "intercept",
    "trend",
    "latent",
    "mean",
    "zero_x",
    "scale_x",
    "scale",
    "ar",
    "log_lags",
)


def _is_ordered(values: Values) -> bool:
    return values["kind"].startswith("ordered")


def _is_count(values: Values) -> bool:
    return not values["kind"].endswith("it")


def _may_inflate(values: Values) -> bool:
    return _is_ordered(values) or _is_count(values)


def _inflates(values: Values) -> bool:
    return _may_inflate(values) and values["zero_inflated"]


def _sections() -> list[Section]:
    return [
        Section(
            "",
            [
                Variable("y", "Outcome", "The dependent variable: 0 or 1, a category, or a count"),
                choice(
                    "kind",
                    "Kind",
                    "Probit and logit are for 0 or 1. The negative binomials allow "
                    "counts more variance than Poisson does.",
                    {v: k for k, v in KINDS.items()},
                ),
                choice(
                    "latent",
                    "Link",
                    "A chi-squared link is skewed, by an amount that is estimated",
                    {"Normal": "normal", "Chi-squared": "chi_squared"},
                    shown=lambda values: "probit" in values["kind"],
                ),
                choice(
                    "mean",
                    "Mean",
                    "How the count's mean depends on the index",
                    {"Exponential": "exponential", "Linear": "linear"},
                    shown=_is_count,
                ),
                text(
                    "categories",
                    "Categories",
                    "The outcome's values in rising order, if they are "
                    "not evenly spaced whole numbers",
                    "From the data",
                    shown=_is_ordered,
                ),
                *regressor_fields(lambda values: not _is_ordered(values)),
            ],
        ),
        Section(
            "Excess zeros and scale",
            [
                switch(
                    "zero_inflated",
                    "Zero inflation",
                    "Some observations are zero for certain",
                    shown=_may_inflate,
                ),
                Terms(
                    "zero_x",
                    "Zeros on",
                    "What the chance of a certain zero depends on",
                    shown=_inflates,
                ),
                choice(
                    "zero_link",
                    "Their link",
                    "For the chance of a certain zero",
                    {"As suits the model": "", "Logit": "logit", "Probit": "probit"},
                    shown=_inflates,
                ),
                Terms(
                    "scale_x", "Scale on", "Heteroscedasticity: what the index's divisor depends on"
                ),
                choice(
                    "scale",
                    "Its form",
                    "What is linear in those variables",
                    {"The log scale": "exponential", "The variance": "variance", "The scale": "sd"},
                    shown=lambda values: values["scale_x"],
                ),
            ],
            lambda values: values["zero_inflated"] or values["scale_x"],
        ),
        Section(
            "Dynamics",
            [
                Count("ar", "Index lags", "How many of its own lags the index has", 0, 4, MAX_AR),
                switch(
                    "log_lags",
                    "Own lags as log(1 + y)",
                    "Keeps an exponential mean from exploding",
                    shown=lambda values: _is_count(values) and values["y"] in values["x"],
                ),
                text(
                    "relation",
                    "Relations",
                    "Error correction: each is a list of other columns, such "
                    "as a, b, or a formula for the gap. Put ; between relations.",
                    "a, b; r - k * p",
                ),
                *nonlinear.adjustment_fields(lambda values: values["relation"].strip()),
            ],
            lambda values: values["ar"] or values["relation"] or values["log_lags"],
        ),
    ]


def _categories(typed: str) -> list[float]:
    try:
        return [float(word) for word in re.split(r"[,;\s]+", typed) if word]
    except ValueError:
        raise SpecificationError("List numbers, such as 1, 2, 5.", "categories") from None


def _build(values: Values) -> Discrete:
    corrects = values["relation"].strip()
    return Discrete(
        **{name: values[name] for name in _SAME if name in values},
        categories=_categories(values.get("categories", "")),
        zero_inflated=values.get("zero_inflated", False) and not values["zero_x"],
        zero_link=values.get("zero_link") or None,
        error_correction=nonlinear.correction({**values, "gap": "typed"}) if corrects else None,
    )


def _values_of(model: Discrete, period: int) -> Values:
    return {name: getattr(model, name) for name in _SAME} | {
        "categories": ", ".join(f"{value:.15g}" for value in model.categories),
        "zero_inflated": is_zero_inflated(model),
        "zero_link": model.zero_link or "",
        **nonlinear.correction_values(model.error_correction),
    }


def _first(y: str, frame: pd.DataFrame, x: Sequence[str]) -> Discrete:
    """Of `y` if it is discrete, or else of the first column that is."""
    for name in (y, *frames.numeric_names(frame)[:50]):
        values = frame[name].dropna().astype(float)
        if values.nunique() > 1 and ((values % 1 == 0) & (values >= 0)).all(axis=None):
            kind = "probit" if values.max() == 1 else "poisson"
            return Discrete(name, [each for each in x if each != name], kind)
    return Discrete(y, x)


def _checks(fit: DiscreteFit) -> list[str]:
    kinds = ["residuals", "qq", "calibration"]
    if problem_of(fit).is_time_series:
        kinds.append("acf")
    return kinds


def _margin_fields() -> list[Field]:
    ways = {"By its slope": "slope", "From 0 to 1": "change"}
    return [choice("dummies", "A dummy", "How a regressor that is 0 or 1 is moved", ways)]


def _margins(fit: DiscreteFit, values: Values) -> StudyResult:
    effects = fit.marginal_effects(values["dummies"])
    lines = [
        code.call("effects = fit.marginal_effects", repr(values["dummies"])),
        code.table("effects", effects, "Average marginal effects"),
    ]
    return StudyResult(
        [Report("", tables=(margins_table(fit, values["dummies"]),))], lines, effects
    )


def _has_regressors(fit: DiscreteFit) -> bool:
    model = cast(Discrete, fit.model)
    return bool(model.x or model.scale_x or model.zero_x)


def _more_charts(fit: DiscreteFit) -> list[Chart]:
    drawn = [charts.calibration_chart(fit)]
    if cast(Discrete, fit.model).kind not in ("probit", "logit"):
        drawn.append(charts.frequencies_chart(fit))
    return drawn


def _draws_paths(fit: DiscreteFit) -> bool:
    """The outcome's own lags make its forecast a simulation."""
    return bool(problem_of(fit).z.own)


def _has_interval(fit: DiscreteFit) -> bool:
    return is_count(cast(Discrete, fit.model)) and problem_of(fit).is_time_series


def _predictor(fit: DiscreteFit) -> Predictor:
    if is_count(cast(Discrete, fit.model)):
        return Predictor("predict")
    return Predictor("probabilities", probability_lines=charts.lines_of)


DISCRETE = FamilyForm(
    "Discrete data",
    Discrete,
    _sections,
    _build,
    _values_of,
    (charts.fit_chart, _more_charts),
    first=_first,
    checks=_checks,
    forecasts=ForecastForm(
        draws_paths=_draws_paths, has_interval=_has_interval, predictor=_predictor
    ),
    regressors=lambda model: model.x,
    study=Study("Marginal effects", _margin_fields, _margins, _has_regressors),
)
FORMS = (DISCRETE,)
