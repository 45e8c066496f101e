"""The charts that each kind of result has."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any

from ..estimation.charts import fan_chart
from ..estimation.fit import Fit, problem_of
from ..estimation.forecast import Forecast
from ..experiments.bootstrap.result import Bootstrap
from ..experiments.calibration import Calibration
from ..experiments.comparison import Comparison
from ..experiments.ex_post import ExPost
from ..experiments.grid import Grid
from ..experiments.monte_carlo.result import MonteCarlo
from ..experiments.race import Race
from ..experiments.rolling import Rolling
from ..models.common.charts import DESCRIPTIVE, Builders
from ..models.registry import FAMILIES, family_of
from ..report.charts import Chart, Multiples, on_dates
from ..stats import charts as descriptive
from ..stats.stability.result import StabilityTest
from ..stats.tools.calculator import Calculation

_OF_DATA: Builders = {
    "line": descriptive.series_chart,
    **DESCRIPTIVE,
    "scatter": descriptive.scatter_chart,
    "ccf": descriptive.cross_correlogram,
}
#: The results that any family can give.
_OF_RESULTS: dict[type, Builders] = {
    Bootstrap: {"histograms": Bootstrap._chart},
    Calculation: {"function": Calculation._chart},
    Calibration: {"cdf": Calibration._chart},
    Comparison: {"forecasts": Comparison._chart},
    ExPost: {"forecasts": ExPost._chart},
    Forecast: {"fan": fan_chart},
    Grid: {"grid": Grid._chart},
    MonteCarlo: {"histograms": MonteCarlo._chart, "pvalues": MonteCarlo._pvalue_chart},
    Race: {"losses": Race._chart},
    Rolling: {"paths": Rolling._chart},
    StabilityTest: {"path": StabilityTest._chart},
}


def builders(subject: Any) -> Builders:
    """The charts that `subject` has, by kind, the usual one first."""
    kinds = _builders_on_rows(subject)
    fit = getattr(subject, "fit", subject)
    if not isinstance(fit, Fit):
        return kinds
    return {kind: _dated(build, fit) for kind, build in kinds.items()}


def _dated(build: Callable[..., Any], fit: Fit) -> Callable[..., Any]:
    """`build`, with the fit's dates in place of row numbers."""

    @wraps(build)
    def dated(*arguments: Any, **options: Any) -> Chart | Multiples:
        drawn = build(*arguments, **options)
        timeline = problem_of(fit).timeline
        if isinstance(drawn, Multiples):
            return replace(drawn, charts=tuple(on_dates(each, timeline) for each in drawn.charts))
        return on_dates(drawn, timeline)

    return dated


def _builders_on_rows(subject: Any) -> Builders:
    if isinstance(subject, Fit):
        return family_of(subject.model).charts(subject)
    if isinstance(subject, list | dict):
        first = next(iter(subject.values() if isinstance(subject, dict) else subject), None)
        if isinstance(first, Fit) and (own := family_of(first.model).charts_of_several):
            return dict(own)
    for family in FAMILIES:
        for kind, charts in family.result_charts.items():
            if isinstance(subject, kind):
                return charts(subject)
    for kind, shared in _OF_RESULTS.items():
        if isinstance(subject, kind):
            return dict(shared)
    return dict(_OF_DATA)
