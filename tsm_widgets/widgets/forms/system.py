"""The form of `System`."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

from ...data import frames
from ...data.seasons import MAX_PERIOD
from ...errors import SpecificationError
from ...estimation.fit import problem_of
from ...models.common.error_correction import MAX_RELATIONS
from ...models.equation.charts import transition_chart
from ...models.joint import charts
from ...models.regimes.charts import is_explained, regimes_chart
from ...models.system import BEKK, CCC, DCC, System
from ...models.system.fit import SystemFit
from ...models.system.spec import differences_of, own_variances
from ...models.variance.spec import GARCH
from ...report.charts import Chart
from ...report.numbers import decimals, pvalue
from ...report.tables import Report, Table
from ...session import code
from ...stats.multivariate import granger
from ...tasks.cointegration import alike
from ...tasks.series import SeriesChoice
from . import joint
from .equation import mean, nonlinear, regimes, variance
from .fields import Count, Field, Values, choice, switch, text
from .form import COVARIANCES, FamilyForm, ForecastForm, Section, Study, StudyResult
from .terms import Several

_LISTS = ("x", "x_structural", "x_shock")
_NOT_OFFERED = ("hamilton", "shared_past", "trim", "switch_errors")


def likely_series(y: Any, frame: pd.DataFrame) -> list[str]:
    """The model's series if it has several; or else a few of the data's."""
    columns = frames.numeric_names(frame)
    given = [name for name in ([y] if isinstance(y, str) else y or ()) if name in columns]
    if len(given) > 1:
        return given
    chosen: list[str] = []
    for name in dict.fromkeys([*given, *columns[:20]]):
        if not any(_are_log_and_level(frame[name], frame[other]) for other in chosen):
            chosen.append(name)
    return chosen[: 4 if len(chosen) < 5 else 2]


def _are_log_and_level(one: pd.Series, other: pd.Series) -> bool:
    a, b = (each.iloc[-50:].to_numpy(float, na_value=np.nan) for each in (one, other))
    with np.errstate(all="ignore"):
        return np.allclose(np.log(a), b, 1e-6) or np.allclose(np.log(b), a, 1e-6)


def _adapted(
    fields: Sequence[Field],
    shown: dict[str, Callable[[Values], object]],
    options: dict[str, dict[str, str | None]],
) -> list[Field]:
    """An equation's fields, with more conditions on showing them; and choices added or dropped."""
    for field in fields:
        if condition := shown.get(field.name):
            field.shown = lambda v, old=field.shown, new=condition: new(v) and old(v)  # type: ignore[misc]
        if field.name in options:
            offered = dict(field.control.options) | options[field.name]
            field.control.options = {
                label: value for label, value in offered.items() if value is not None
            }
    return [field for field in fields if field.name not in _NOT_OFFERED]


def _has_margins(values: Values) -> bool:
    return variance.is_modelled(values) and not values["variance"].endswith("bekk")


def _is_plain(values: Values) -> bool:
    return (values["variance"], values["errors"], values["regimes"]) == (
        "constant",
        "normal",
        "none",
    )


def _corrects(values: Values) -> bool:
    return values["gap"] != "none"


def _variance_section() -> Section:
    kinds: Any = {"BEKK": "bekk", "Diagonal BEKK": "diagonal_bekk"}
    hidden: Any = dict.fromkeys(
        ("in_mean", "more", "variance_level", "variance_shock", "presample", "before"), _has_margins
    )
    first, *rest = _adapted(
        variance.fields(), hidden, {"variance": kinds, "errors": {"Skewed t": None}}
    )
    return Section(
        "Variance and errors",
        [
            first,
            choice(
                "correlations",
                "Correlations",
                "DCC lets them move with the latest shocks",
                {"Dynamic (DCC)": "dcc", "Constant (CCC)": "ccc"},
                shown=_has_margins,
            ),
            choice(
                "spillover",
                "Spillovers",
                "Let the other series move each variance",
                {"None": "", "Their shocks": "shocks", "Shocks and variances": "all"},
                shown=_has_margins,
            ),
            *rest,
            choice(
                "method",
                "Method",
                "Both give the same coefficients. The second also has standard "
                "errors for the variances.",
                {
                    "Concentrated (LGV)": "",
                    "Full likelihood": "conditional",
                },
                shown=_is_plain,
            ),
            switch(
                "df_correction",
                "Divide by n − k",
                "Correct for degrees of freedom, as gretl and statsmodels do for a VAR",
                shown=lambda values: _is_plain(values) and not values["method"],
            ),
        ],
    )


def _regressors() -> Section:
    section = mean.regressors()
    for field in section.fields[:2]:
        field.control.tooltip = field.control.tooltip.rstrip(".") + (
            ". One of the system's series, at lag 0, makes the equations simultaneous: identify "
            "each by fixing coefficients at 0 under Values."
        )
    return section


def _sections() -> list[Section]:
    switching = regimes.section()
    fields = _adapted(switching.fields, {}, {"regimes": {"Threshold": None}})
    for field in (each for each in fields if each.name == "switch_nonlinear"):
        field.shown = lambda v: (
            regimes.chooses(v) and (v["formulas"] or (_corrects(v) and v["shape"] != "linear"))
        )
    return [
        Section("", [Several("y", "Together", "The series to explain together")]),
        Section(
            "Mean",
            [
                *_adapted(mean.order_fields(), {}, {"memory": {"By series": "each"}}),
                text(
                    "orders",
                    "Each d",
                    "A number or 'estimate' for each series, with commas",
                    "1, estimate",
                    argument="d",
                    shown=lambda values: values["memory"] == "each",
                ),
                switch(
                    "tie_d",
                    "The same d for all",
                    "Estimate one d for the series together",
                    shown=lambda values: values["memory"] in ("estimate", "each"),
                ),
                choice(
                    "intercept",
                    "Intercept",
                    "Mean estimates the series' levels or drifts, and "
                    "Constant a textbook VAR's constants",
                    {"Mean": "mean", "Constant": "constant", "None": "none"},
                ),
                switch(
                    "trend",
                    "Linear trend",
                    "Beside a constant it is on the right-hand side; otherwise, in the levels",
                ),
                switch("seasonal", "Seasonal dummies", "Centred, so that they add no drift"),
                Count(
                    "seasons",
                    "Period",
                    "4 for quarters, 12 for months",
                    2,
                    12,
                    MAX_PERIOD,
                    shown=lambda values: values["seasonal"],
                ),
                text(
                    "formulas",
                    "Formulas",
                    "Nonlinear equations in lags and regressors, with ; "
                    "between. A name that is not a column is a parameter.",
                    "a = k * b(-1)^g",
                ),
            ],
        ),
        _regressors(),
        Section(
            "Error correction",
            [
                choice(
                    "gap",
                    "Towards",
                    "A VECM estimates so many relations among its series. Typed "
                    "ones may have other columns.",
                    {"None": "none", "Relations of a rank": "rank", "Typed": "typed"},
                ),
                Count(
                    "rank",
                    "Rank",
                    "The number of long-run relations",
                    1,
                    4,
                    MAX_RELATIONS,
                    shown=lambda values: values["gap"] == "rank",
                ),
                nonlinear.relation_field(),
                *nonlinear.adjustment_fields(_corrects),
                choice(
                    "fractional",
                    "Fractional",
                    "Let the gaps have long memory. Generalised "
                    "differences each series by its own d.",
                    {"No": False, "Regular": True, "Generalised": "generalised"},
                    shown=_corrects,
                ),
            ],
            _corrects,
        ),
        _variance_section(),
        switching._replace(fields=fields),
    ]


def _orders(values: Values) -> dict[str, Any]:
    orders = mean.orders(values)
    if values["memory"] == "each":
        words = [word.strip() for word in values["orders"].split(",")]
        try:
            orders["d"] = [word if word == "estimate" else float(word) for word in words]
        except ValueError:
            raise SpecificationError("Give a number or 'estimate' for each series.", "d") from None
    return orders


def _variance(values: Values) -> CCC | BEKK | None:
    if _has_margins(values):
        kind = DCC if values["correlations"] == "dcc" else CCC
        return kind(variance.arguments(values)["variance"], values["spillover"] or None)
    if not variance.is_modelled(values):
        return None
    return BEKK(
        values["arch"],
        values["garch"],
        diagonal=values["variance"] != "bekk",
        x=values["variance_x"],
    )


def _build(values: Values) -> System:
    same = ("tie_d", "trend", "seasons", "errors", "df_correction", *_LISTS)
    return System(
        values["y"],
        **_orders(values),
        **{name: values[name] for name in same if name in values},
        intercept=None if values["intercept"] == "none" else values["intercept"],
        formulas=values["formulas"].strip() or (),
        method=values.get("method") or None,
        error_correction=nonlinear.correction(values) if _corrects(values) else None,
        variance=_variance(values),
        regimes=regimes.part(values, next(iter(values["y"]), "")),
    )


def _values_of(model: System, period: int) -> Values:
    part = model.error_correction
    spec = model.variance
    each = isinstance(model.d, tuple)
    margins = (
        GARCH(spec.arch, spec.garch, x=spec.x) if isinstance(spec, BEKK) else own_variances(model)
    )
    values = mean.order_values(model) | nonlinear.correction_values(part) | regimes.values_of(model)
    values |= variance.values_of(margins, model.errors)
    if isinstance(spec, BEKK):
        values["variance"] = ("diagonal_" if spec.diagonal else "") + "bekk"
    values |= {
        name: getattr(model, name) for name in ("y", "tie_d", "trend", "df_correction", *_LISTS)
    }
    values |= {
        "memory": "each" if each else values["memory"],
        "orders": ", ".join(map(str, differences_of(model))) * each,
        "intercept": model.intercept or "none",
        "formulas": "; ".join(model.formulas),
        "seasonal": bool(model.seasons),
        "seasons": model.seasons or (period if 1 < period <= MAX_PERIOD else 4),
        "gap": "none" if part is None else "rank" if part.rank else "typed",
        "rank": (part and part.rank) or 1,
        "fractional": part.fractional if part else False,
        "correlations": "ccc" if type(spec) is CCC else "dcc",
        "spillover": getattr(spec, "spillover", None) or "",
        "method": "conditional" if model.method == "conditional" else "",
    }
    return {name: value for name, value in values.items() if name not in _NOT_OFFERED}


def _first(y: str, frame: pd.DataFrame, _: Sequence[str]) -> System:
    """If `y` is a column's log or its returns, the other series are taken likewise."""
    others = frame.drop(columns=y)
    if not (column := SeriesChoice.of(y, frames.numeric_names(others)).column):
        return System(likely_series(y, frame), ar=1)
    return System(alike(y, likely_series(column, others)[1:], list(others.columns)), ar=1)


def _own_charts(fit: SystemFit) -> list[Chart]:
    model = cast(System, fit.model)
    drawn: list[Chart] = []
    if model.variance:
        drawn += charts.volatility_charts(fit).apart[1:12]
    if model.error_correction and not problem_of(fit).layout.switches("relation"):
        drawn += charts.gap_charts(fit.gaps).apart
    if model.regimes:
        drawn.append(regimes_chart(fit))
    if is_explained(fit):
        drawn.append(transition_chart(fit))
    return drawn


def _first_charts(fit: SystemFit) -> list[Chart]:
    """Of returns, the volatility and the correlations say more than the fitted values."""
    model = cast(System, fit.model)
    if not model.variance:
        return joint.fitted(fit)
    pairs = charts.correlation_charts(fit).apart[:10] if len(model.y) > 1 else []
    return [charts.volatility_charts(fit).apart[0], *pairs]


def _has_causes(fit: SystemFit) -> bool:
    model = cast(System, fit.model)
    return len(model.y) > 1 and not problem_of(fit).layout.is_simultaneous


def _granger(fit: SystemFit, _: Values) -> StudyResult:
    series = cast(System, fit.model).y
    rows = []
    tests = {}
    pairs = []
    for cause in series:
        effects: list[str | None] = [name for name in series if name != cause]
        if len(effects) > 1:
            effects.append(None)  # all the others together
        for effect in effects:
            with contextlib.suppress(SpecificationError):  # what is fixed has no test
                tests[cause, effect or "all the others"] = granger(fit, cause, effect)
                pairs.append((cause, effect))
    for (cause, effect), test in tests.items():
        rows.append(
            (cause, effect, decimals(test.statistic), test.distribution, pvalue(test.pvalue))
        )
    header = "The past of", "Helps to predict", "Statistic", "Distribution", "p-value"
    note = "A small p-value says that it helps." if rows else "No such effect is estimated."
    report = Report("", tables=(Table(tuple(rows), header, left=(0, 1)),), notes=(note,))
    lines = []
    for cause, effect in pairs:
        arguments = [repr(cause)] if effect is None else [repr(cause), repr(effect)]
        lines.append(f"print({code.call('tsm.stats.granger', 'fit', *arguments)})")
    return StudyResult([report], lines)


SYSTEM = FamilyForm(
    "System of series",
    System,
    _sections,
    _build,
    _values_of,
    (_first_charts, _own_charts),
    first=_first,
    checks=joint.checks,
    study=Study("Granger causality", list, _granger, _has_causes),
    outlook=joint.RESPONSES,
    forecasts=ForecastForm(has_methods=True),
    regressors=lambda model: model.x,
    has_arma_orders=True,
    covariances=lambda: COVARIANCES | {"Robust, n − k (HC1)": "hc1"},
)
FORMS = (SYSTEM,)
