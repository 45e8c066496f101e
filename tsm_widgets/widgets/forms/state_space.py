"""The form of `StateSpace`."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ...data.ordering import periods_of
from ...estimation.fit import problem_of
from ...models.state_space import Matrices, StateSpace, charts
from ...models.state_space.fit import KINDS, StateSpaceFit, disturbance_tables, state_tables
from ...models.state_space.matrices import SHAPES, VARIANCES
from ...models.state_space.spec import MAX_ORDER, has_trigonometric_seasons
from ...session import code
from .fields import Column, Count, Field, Values, choice, switch, text
from .form import FamilyForm, Section, Study, StudyResult
from .options import typed_number
from .terms import Several, Terms, Variable

_TRENDS = {
    "Local level": "level",
    "Level and slope": "slope",
    "Cubic spline": "spline",
    "A constant": "constant",
    "Your own matrices": "matrices",
}
# Each matrix's label, meaning and first text.
_MATRICES = {
    "transition": ("Transition", "T, which moves the states on", "1"),
    "design": ("Design", "Z, with a row for each series", "1"),
    "state_variance": ("State var.", "Of the states' disturbances", "var_level"),
    "noise_variance": ("Noise var.", "Of the series' disturbances", "var_noise"),
    "intercept": ("Intercept", "c, added to the series", ""),
    "state_intercept": ("Drift", "d, added to the states", ""),
    "cross_covariance": ("Covariance", "Of the states' disturbances with the series'", ""),
    "initial_mean": ("First mean", "Of the first period's states", ""),
    "initial_variance": ("First var.", "Of the first period's states", ""),
}
_SYNTAX = "Write rows as 1, 1; 0, 1. A column varies over time, and any other name is estimated."


def _is_own(values: Values) -> bool:
    return values["trend"] == "matrices"


def _is_built(values: Values) -> bool:
    return not _is_own(values)


def _has_seasons(values: Values) -> bool:
    return _is_built(values) and values["seasons"] != "none"


def _sections() -> list[Section]:
    built = dict[str, Any](shown=_is_built)
    own = dict[str, Any](shown=_is_own)
    return [
        Section(
            "",
            [
                Variable("y", "Series", "The series to decompose and forecast"),
                choice(
                    "trend",
                    "Trend",
                    "A local level is a random walk, and a slope lets its growth wander too",
                    _TRENDS,
                ),
                Column(
                    "spline",
                    "Spaced by",
                    "The column that says where each row lies",
                    {"Evenly": ""},
                    shown=lambda values: values["trend"] == "spline",
                ),
                choice(
                    "seasons",
                    "Seasonal",
                    "A pattern that may change slowly",
                    {"None": "none", "Dummies": "dummies", "Trigonometric": "waves"},
                    **built,
                ),
                text("seasonal", "Period", "The length of the seasonal cycle", shown=_has_seasons),
                text(
                    "harmonics",
                    "Harmonics",
                    "Fewer give a smoother pattern",
                    "All",
                    shown=lambda values: _has_seasons(values) and values["seasons"] == "waves",
                ),
                switch("cycle", "Cycle", "A damped wave, whose period is estimated", **built),
                switch("irregular", "Irregular", "White noise on top of the components", **built),
                Count("ar", "AR", "The order of a stationary component", 0, 4, MAX_ORDER, **built),
                Count("ma", "MA", "The order of a stationary component", 0, 4, MAX_ORDER, **built),
                Terms("x", "Regressors", "Those with constant coefficients", **built),
                Terms("x_varying", "Varying", "Those whose coefficients are random walks", **built),
                Several("others", "More series", "Each needs a row of the design", **own),
                *(
                    text(name, label, f"{meaning}. {_SYNTAX}", "" if first else "none", **own)
                    for name, (label, meaning, first) in _MATRICES.items()
                ),
                text("states", "State names", "With commas between them", "state1, state2", **own),
                text(
                    "diffuse",
                    "Diffuse",
                    "The states that start with no prior, or 'none'",
                    "Those that wander",
                    **own,
                ),
            ],
        ),
    ]


def _names(typed: str) -> list[str]:
    return [name.strip() for name in typed.split(",") if name.strip()]


def _build(values: Values) -> StateSpace:
    if _is_own(values):
        typed = values["diffuse"].strip()
        diffuse = None if not typed else [] if typed == "none" else _names(typed)
        given = {name: values[name].strip() or None for name in SHAPES}
        own = Matrices(**given, states=_names(values["states"]), diffuse=diffuse)
        return StateSpace([values["y"], *values["others"]], matrices=own)
    trend = values["trend"]
    harmonics: Any = typed_number(values, "harmonics")
    return StateSpace(
        values["y"],
        trend != "constant",
        trend == "slope",
        (typed_number(values, "seasonal") or 0) if "seasonal" in values else None,
        spline=trend == "spline" and (values["spline"] or True),
        trigonometric=values["seasons"] == "waves" and harmonics is None,
        harmonics=harmonics,
        **{name: values[name] for name in ("cycle", "irregular", "ar", "ma", "x", "x_varying")},
    )


def _typed(name: str, grid: Any) -> str:
    if name in VARIANCES and not any(any(row[:i]) for i, row in enumerate(grid)):
        grid = [[row[i] for i, row in enumerate(grid)]]
    return "; ".join(
        ", ".join(str(v).removesuffix(".0" if isinstance(v, float) else "") for v in row)
        for row in grid
    )


def _values_of(model: StateSpace, period: int) -> Values:
    own = model.matrices
    y, *others = model.y if isinstance(model.y, tuple) else (model.y,)
    flags = {"matrices": own, "spline": model.spline, "slope": model.slope, "level": model.level}
    texts = {name: first for name, (_, _, first) in _MATRICES.items()}
    if own:
        texts = {name: _typed(name, getattr(own, name) or ()) for name in SHAPES}
    return texts | {
        "y": y,
        "others": others,
        "trend": next((k for k, on in flags.items() if on), "constant"),
        "spline": model.spline if isinstance(model.spline, str) else "",
        "seasons": "waves"
        if has_trigonometric_seasons(model)
        else "dummies"
        if model.seasonal
        else "none",
        "seasonal": str(model.seasonal or (period if period > 1 else 4)),
        "harmonics": str(model.harmonics or ""),
        "states": ", ".join(own.states if own else ()),
        "diffuse": "" if not own or own.diffuse is None else ", ".join(own.diffuse) or "none",
        **{n: getattr(model, n) for n in ("cycle", "irregular", "ar", "ma", "x", "x_varying")},
    }


def _first(y: str, frame: pd.DataFrame, x: Sequence[str]) -> StateSpace:
    period = periods_of(frame).seasons
    return StateSpace(y, seasonal=period if period in (4, 12) else None)


def _checks(fit: StateSpaceFit) -> list[str]:
    kinds = ["residuals", "auxiliary"]
    if len(problem_of(fit).explained()) == 1:
        kinds += ["acf", "pacf", "acf_squares", "qq"]
    return kinds


def _state_fields() -> list[Field]:
    kinds = {kind.capitalize(): kind for kind in KINDS} | {"Disturbances": "disturbance"}
    return [
        choice(
            "kind",
            "Show",
            "Smoothed states use the whole sample, filtered ones the data to "
            "their date, and predicted ones the data before it",
            kinds,
        ),
        choice(
            "level",
            "Band",
            "The chance that the truth is inside it",
            {f"{level:.0%}": level for level in (0.95, 0.9, 0.68)},
        ),
    ]


def _states(fit: StateSpaceFit, values: Values) -> StudyResult:
    kind = values["kind"]
    level = values["level"]
    by_state = charts.state_charts(fit, kind, level)
    mean, error = disturbance_tables(fit)[:2] if kind == "disturbance" else state_tables(fit, kind)
    table = "fit.disturbances()" if kind == "disturbance" else f"fit.states({kind!r})"
    chart = code.call(
        "tsm.plot", "fit", "'state'", state=next(iter(by_state)), given=kind, level=level
    )
    return StudyResult(
        list(by_state.values())[: charts.MOST_CHARTS],
        [f"print({table})", chart],
        mean.join(error.add_suffix(" (s.e.)")),
    )


STATE_SPACE = FamilyForm(
    "State space",
    StateSpace,
    _sections,
    _build,
    _values_of,
    (charts.signal_chart, charts.component_charts),
    first=_first,
    checks=_checks,
    regressors=lambda model: model.x,
    has_arma_orders=True,
    study=Study("States and disturbances", _state_fields, _states),
)
FORMS = (STATE_SPACE,)
