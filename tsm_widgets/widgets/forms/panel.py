"""The form of `Panel`."""

from collections.abc import Sequence
from typing import cast

import pandas as pd

from ...data.panel import likely_keys
from ...estimation.charts import scatter_chart
from ...estimation.fit import problem_of
from ...models.panel import Panel, charts
from ...models.panel.fit import PanelFit
from ...models.panel.notation import SWEPT
from ...report.charts import Chart
from ...report.frames import frame_report
from ...session import code
from .fields import Column, Field, Values, choice
from .form import FamilyForm, Section, Study, StudyResult
from .regression import LINEAR_COVARIANCES, instrument_fields, regressor_fields, with_endogenous
from .terms import Keys, Variable

_EFFECTS = {
    "Fixed (within)": "fixed",
    "Random (GLS)": "random",
    "Random (ML)": "random_ml",
    "None (pooled)": "pooled",
    "Between": "between",
    "First differences": "differences",
    "Orthogonal deviations": "orthogonal",
}
_SAME = ("y", "unit", "time", "effects", "dummies", "intercept", "trend", "components")


def _sections() -> list[Section]:
    return [
        Section(
            "",
            [
                Variable("y", "Explain", "The dependent variable"),
                Column(
                    "unit",
                    "Unit",
                    "The column that says which firm, person or country a row is",
                    {"From the index": ""},
                    keys=True,
                ),
                Column(
                    "time",
                    "Period",
                    "The column that says which period a row is",
                    {"The data's dates": ""},
                    keys=True,
                ),
                choice(
                    "effects",
                    "Effects",
                    "Fixed effects may be correlated with the regressors. "
                    "Random ones may not, but are more precise.",
                    _EFFECTS,
                ),
                choice(
                    "components",
                    "Variances",
                    "TSM's formulas leave out the degrees of freedom",
                    {"Swamy-Arora": "swamy_arora", "As in TSM": "tsm"},
                    shown=lambda values: values["effects"] == "random",
                ),
                *regressor_fields(lambda values: values["effects"] not in SWEPT),
                Keys(
                    "dummies",
                    "Dummies of",
                    "The period, for time effects; the unit; or a column of groups",
                    keys=True,
                ),
            ],
        ),
        Section(
            "Instruments",
            instrument_fields(lambda values: values["effects"] != "random_ml"),
            lambda values: values["instruments"],
        ),
    ]


def _build(values: Values) -> Panel:
    same = {name: values[name] for name in _SAME if name in values}
    same |= {name: values[name] or None for name in ("unit", "time")}
    return Panel(**same, **with_endogenous(values))


def _values_of(model: Panel, period: int) -> Values:
    return {name: getattr(model, name) for name in (*_SAME, "x", "endogenous", "instruments")}


def _first(y: str, frame: pd.DataFrame, x: Sequence[str]) -> Panel:
    return Panel(y, x, *likely_keys(frame) or ())


def _has_time_effects(fit: PanelFit) -> bool:
    return problem_of(fit).levels.time_name in problem_of(fit).given


def _effects_charts(fit: PanelFit) -> list[Chart]:
    drawn = []
    if cast(Panel, fit.model).effects != "pooled":
        drawn.append(charts.effects_chart(fit))
    if _has_time_effects(fit):
        drawn.append(charts.time_effects_chart(fit))
    return drawn


def _effect_fields() -> list[Field]:
    return [choice("of", "Of", "Whose effects to list", {"Units": "unit", "Periods": "time"})]


def _effects(fit: PanelFit, values: Values) -> StudyResult:
    name = f"{values['of']}_effects"
    table = getattr(fit, name).to_frame()
    line = code.table(f"fit.{name}", table, f"The {values['of']} effects")
    return StudyResult([frame_report(table)], [line], table)


PANEL = FamilyForm(
    "Panel",
    Panel,
    _sections,
    _build,
    _values_of,
    (charts.periods_chart, scatter_chart, _effects_charts),
    first=_first,
    searches=False,
    regressors=lambda model: model.x,
    covariances=lambda: LINEAR_COVARIANCES | {"Clustered by unit": "cluster"},
    checks=lambda _: ("residuals", "histogram", "qq"),
    study=Study(
        "Effects",
        _effect_fields,
        _effects,
        lambda fit: fit.model.effects != "pooled" or _has_time_effects(fit),
    ),
)
FORMS = (PANEL,)
