"""The form of `YieldModel`, and of its premium rates."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ...estimation.contract import Likelihood
from ...estimation.fit import problem_of
from ...models.yields import YieldModel
from ...models.yields.charts import density_chart, yields_chart
from ...models.yields.families import FAMILIES
from ...models.yields.fit import YieldFit, checked_year
from ...models.yields.spec import most_knots, trend_degree
from ...report.charts import Chart
from ...stats.charts import qq_chart
from ...stats.diagnosis import Verdict, diagnose
from .contracts import RATES
from .fields import Column, Count, Values, choice, switch, text
from .form import FamilyForm, Section
from .options import typed_number
from .terms import Terms, Variable

_METHODS = {
    "Time-varying": "time_varying",
    "Two-stage": "two_stage",
    "RMA-style": "rma",
    "Two-normal mixture": "mixture",
}
_LAWS = {family.title[0].upper() + family.title[1:]: name for name, family in FAMILIES.items()}
_DEGREES = {"Constant": 0, "Linear": 1, "Quadratic": 2, "Cubic": 3}
_STAGED_TRENDS = _DEGREES | {"Smoothing spline": "spline", "Kernel": "kernel"}


def yield_columns(columns: Sequence[str]) -> dict[str, str]:
    """Those that are named as yields, or else all; each with a label that omits what all share.

    Acreages and output may lie beside the yields, and Quick Stats' names are "county: item".
    """
    names = [name for name in columns if "yield" in name.lower()] or columns
    parts = {name: name.split(": ") for name in names}
    shared = set.intersection(*(set(each[1:]) for each in parts.values())) if parts else set()
    return {
        name: ": ".join([place, *(part for part in rest if part not in shared)])
        for name, (place, *rest) in parts.items()
    }


class County(Column):
    """One of the `yield_columns`, or another column if the model already names it."""

    columns: Sequence[str] = ()

    def offer(self, columns: Sequence[str]) -> None:
        kept = self.control.value
        self.columns = columns
        self.control.options = [(label, name) for name, label in yield_columns(columns).items()]
        super().set(kept)

    def set(self, value: Any) -> None:
        if value in self.columns and all(value != name for _, name in self.control.options):
            self.control.options = [*self.control.options, (value, value)]
        super().set(value)


def series_section(kind: type[Column]) -> Section:
    return Section("", [kind("y", "Yields of", "The county, or any column of yields by year")])


def _sections(series: type[Column] = Variable) -> list[Section]:
    def moves(values: Values) -> bool:
        return values["method"] == "time_varying"

    def staged(values: Values) -> bool:
        return values["method"] == "two_stage"

    def rma(values: Values) -> bool:
        return values["method"] == "rma"

    def takes_regressors(values: Values) -> bool:
        return moves(values) or (staged(values) and isinstance(values["staged_trend"], int))

    def smooths(values: Values) -> bool:
        smoother = staged(values) and isinstance(values["staged_trend"], str)
        return smoother or (rma(values) and values["density"] == "kernel")

    return [
        series_section(series),
        Section(
            "Distribution",
            [
                choice(
                    "method",
                    "Method",
                    "Time-varying: the whole distribution moves. Two-stage: "
                    "detrend, then fit one. RMA-style: a robust spline and its past errors.",
                    _METHODS,
                ),
                choice(
                    "moving_family",
                    "Family",
                    "The distribution of a year's yield",
                    {k: v for k, v in _LAWS.items() if v != "beta4"},
                    shown=moves,
                    argument="family",
                ),
                choice(
                    "moving_trend",
                    "Parameters",
                    "How the parameters move with time",
                    _DEGREES | {"Spline": "spline"},
                    shown=moves,
                    argument="degree",
                ),
                Count(
                    "moving_knots",
                    "Knots",
                    "The spline's interior knots",
                    1,
                    4,
                    4,
                    shown=lambda v: moves(v) and v["moving_trend"] == "spline",
                ),
                choice(
                    "staged_family",
                    "Family",
                    "The distribution of the detrended yields",
                    _LAWS,
                    shown=staged,
                    argument="family",
                ),
                choice(
                    "staged_trend",
                    "Trend",
                    "The first stage",
                    _STAGED_TRENDS,
                    shown=staged,
                    argument="degree",
                ),
                choice(
                    "mixture_trend",
                    "Trends",
                    "Each normal has its own",
                    _DEGREES,
                    shown=lambda v: v["method"] == "mixture",
                    argument="degree",
                ),
                Count(
                    "rma_knots", "Most knots", "How often the trend may bend", 0, 2, 2, shown=rma
                ),
                choice(
                    "density",
                    "Errors",
                    "Rate from the past errors as they are, or smoothed",
                    {"Empirical": "empirical", "Kernel density": "kernel"},
                    shown=rma,
                ),
                text(
                    "smoothing",
                    "Smoothing",
                    "A kernel's bandwidth, or a spline's penalty",
                    "From the data",
                    shown=smooths,
                ),
                choice(
                    "rescale",
                    "Errors grow",
                    "Whether errors grow in proportion to the trend",
                    {"With the trend": "proportional", "Not at all": "additive"},
                    shown=staged,
                ),
                switch(
                    "as_published",
                    "As published",
                    "Leave the Jacobian out of the likelihood, as Zhu, Goodwin and Ghosh do",
                    shown=lambda v: staged(v) and v["rescale"] == "proportional",
                ),
            ],
        ),
        Section(
            "Regressors",
            [
                Terms(
                    "x",
                    "Regressors",
                    "Such as the weather. They move the yields' level, and a year is rated given "
                    "their values.",
                    shown=takes_regressors,
                )
            ],
            lambda values: values["x"],
        ),
    ]


def _build(values: Values) -> YieldModel:
    # Each method has its own fields for these, so that a change of method loses no choice.
    own = {name.rpartition("_")[2]: value for name, value in values.items()}
    same = ("y", "x", "method", "rescale", "density", "as_published")
    options = {name: values[name] for name in same if name in values}
    options["family"] = own.get("family", "beta")
    if isinstance(own.get("trend"), str):
        options["trend"] = own["trend"]
    usual = YieldModel(**options)
    if isinstance(own.get("trend"), int) and own["trend"] != trend_degree(usual):
        options["degree"] = own["trend"]
    if own.get("knots", most_knots(usual)) != most_knots(usual):
        options["knots"] = own["knots"]
    return YieldModel(**options, smoothing=typed_number(values, "smoothing"))


def _values_of(model: YieldModel, period: int) -> Values:
    values = {name: getattr(model, name) for name in ("y", "x", "method", "rescale", "density")}
    values |= {"as_published": model.as_published, "smoothing": str(model.smoothing or "")}
    values |= {"moving_family": "beta", "moving_trend": 1, "moving_knots": 1, "rma_knots": 2}
    values |= {"staged_family": "beta", "staged_trend": 2, "mixture_trend": 1}
    kind = {"time_varying": "moving", "two_stage": "staged"}.get(model.method, model.method)
    trend = trend_degree(model) if model.trend == "polynomial" else model.trend
    own = {
        f"{kind}_family": model.family,
        f"{kind}_trend": trend,
        f"{kind}_knots": most_knots(model),
    }
    return values | {name: value for name, value in own.items() if name in values}


def _diagnose(fit: YieldFit) -> list[Verdict]:
    words = "These tests are of quantile residuals, which are normal if the model is right."
    if not problem_of(fit).offers(Likelihood):
        return diagnose(fit)
    return [Verdict("neutral", words, ""), *diagnose(fit)]


def _latest_density(fit: YieldFit) -> Chart:
    """That of the year after the sample, or of the last year if later regressors are unknown."""
    year = checked_year(fit, None)
    return density_chart(fit, year if problem_of(fit).has_regressors_for(year) else year - 1)


_CHARTS = (yields_chart, _latest_density, qq_chart)
YIELDS = FamilyForm(
    "Crop yields",
    YieldModel,
    _sections,
    _build,
    _values_of,
    _CHARTS,
    _diagnose,
    study=RATES,
    regressors=lambda model: model.x,
)
#: The same, for the crop app, which offers only the columns of yields.
COUNTY_YIELDS = replace(YIELDS, sections=partial(_sections, County))
FORMS = (YIELDS,)
