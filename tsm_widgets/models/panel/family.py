"""The registration of `Panel`."""

import pandas as pd

from ...data import frames
from ...data.panel import likely_keys
from ...estimation.charts import residual_chart, scatter_chart
from ...estimation.fit import problem_of
from ..common.charts import DESCRIPTIVE, Builders
from ..common.family import Family
from . import charts
from .fit import PanelFit
from .spec import Panel

#: What the fitted values and residuals hold, by the model's `effects`.
_REMARKS = {
    **dict.fromkeys(("fixed", "unit", "time", "both"), "The effects are in the fitted values."),
    **dict.fromkeys(("random", "random_ml"), "The units' effects are in the residuals."),
    "differences": "These are of the first differences.",
    "orthogonal": "These are of the orthogonal deviations.",
}


def _charts(fit: PanelFit) -> Builders:
    return {
        "periods": charts.periods_chart,
        "fitted": scatter_chart,
        "residuals": residual_chart,
        "effects": charts.effects_chart,
        "time_effects": charts.time_effects_chart,
        "qq": DESCRIPTIVE["qq"],
        "histogram": DESCRIPTIVE["histogram"],
    }


def _first_model(frame: pd.DataFrame, chosen: str | None, name: str) -> Panel | None:
    keys = likely_keys(frame)
    if not keys:
        return None
    columns = frames.numeric_names(frame)
    others = (each for each in columns if each not in keys and each.lower() != "year")
    return Panel(chosen or next(others, name), (), *keys)


PANEL = Family(
    "panel",
    (Panel,),
    charts=_charts,
    is_by_row=lambda fit: problem_of(fit).model.effects != "between",
    series_remark=lambda fit: _REMARKS.get(problem_of(fit).model.effects, ""),
    exported_names=("time_effects", "unit_effects"),
    examples={"grunfeld": Panel("inv", ["value", "capital"], "firm")},
    first_model=_first_model,
)
