"""Charts of fits of several series. Most come as small multiples."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import SpecificationError
from ...estimation.charts import fan_chart, roots_chart
from ...estimation.fit import problem_of, solution_of
from ...estimation.joint import JointForecast
from ...report.charts import (
    BLUE,
    GREY,
    PALETTE,
    VERMILION,
    Chart,
    Layer,
    Multiples,
    band,
    diagonal,
    line,
    points,
)
from ...stats.charts import correlogram
from ..common.charts import Builders
from .fit import JointFit
from .responses import Responses

#: A page shows so many charts at most.
MOST = 36


def _multiples(title: str, charts: list[Chart], columns: int = 2) -> Multiples:
    more = f" (the first {MOST} of {len(charts)})" if len(charts) > MOST else ""
    return Multiples(title + more, tuple(charts[:MOST]), min(columns, len(charts)))


def _lines(frame: pd.DataFrame) -> tuple[Layer, ...]:
    colours = PALETTE * frame.shape[1]
    return tuple(
        line(each, str(name), c) for (name, each), c in zip(frame.items(), colours, strict=False)
    )


def fit_charts(fit: JointFit) -> Multiples:
    charts = []
    for (name, fitted), actual in zip(
        fit.fitted.items(), solution_of(fit).paths.actual.T, strict=True
    ):
        layers = diagonal(actual, ""), points(fitted.to_numpy(), actual, "actual")
        if problem_of(fit).is_time_series:
            layers = (
                line(pd.Series(actual, fitted.index), "actual"),
                line(fitted, "fitted", VERMILION),
            )
        charts.append(Chart(name, layers, "" if problem_of(fit).is_time_series else "Fitted"))
    return _multiples("Actual and fitted", charts)


def residual_charts(fit: JointFit) -> Multiples:
    reach = 2 * np.sqrt(fit.variance)
    fitted = fit.fitted
    charts = []
    for name, own in fit.residuals.items():
        if problem_of(fit).is_time_series:
            charts.append(
                Chart(
                    name,
                    (band(-reach[name], reach[name], "±2 s.d.", VERMILION), line(own, "residual")),
                )
            )
        else:
            charts.append(
                Chart(
                    name, (points(fitted[name].to_numpy(), own.to_numpy(), "residual"),), "Fitted"
                )
            )
    return _multiples("Residuals", charts)


def correlograms(fit: JointFit, lags: int | None = None) -> Multiples:
    charts = [
        replace(correlogram(own, lags), title=name) for name, own in fit.std_residuals.items()
    ]
    return _multiples("Residual correlogram", charts)


def volatility_charts(fit: JointFit) -> Multiples:
    charts = [
        Chart(name, (line(each, "s.d.", VERMILION),))
        for name, each in np.sqrt(fit.variance).items()
    ]
    return _multiples("Conditional s.d.", charts)


def correlation_charts(fit: JointFit) -> Multiples:
    if not (pairs := list(fit.correlations.items())):
        raise SpecificationError("One series has no correlations.", "kind")
    return _multiples(
        "Correlation",
        [Chart(f"{a} and {b}", (line(each, "correlation"),)) for (a, b), each in pairs],
    )


def gap_charts(gaps: pd.DataFrame) -> Multiples:
    return _multiples(
        "Gap from equilibrium",
        [Chart(f"Relation {i}", (line(z, "gap"),)) for i, z in gaps.items()],
    )


def response_charts(responses: Responses, level: float = 0.95) -> Multiples:
    """A row for each series, and a column for each shock."""
    ends = responses.interval(level) if responses._run else None
    charts = []
    for (name, shock), each in responses.table.items():
        layers = [
            Layer("dashes", each.index, np.zeros(len(each)), "", GREY),
            line(each, "response", BLUE),
        ]
        if ends is not None:
            layers.insert(
                0,
                band(
                    ends["lower", name, shock], ends["upper", name, shock], f"{100 * level:g}% band"
                ),
            )
        charts.append(Chart(f"{shock} → {name}", tuple(layers), "Lag"))
    shocks = len(responses._problem.equations)
    return _multiples(
        responses._title + (f", with {100 * level:g}% bands" if ends is not None else ""),
        charts,
        shocks if shocks <= 4 else 3,
    )


def share_charts(shares: pd.DataFrame) -> Multiples:
    names = shares.columns.unique("series")
    charts = [Chart(name, _lines(shares[name]), "Step") for name in names]
    return _multiples("Each shock's share of the forecast error variance", charts)


def decomposition_charts(fit: JointFit, lags: int = 20) -> Multiples:
    return share_charts(fit.variance_decomposition(lags))


def fan_charts(forecast: JointForecast) -> Multiples:
    return _multiples("Forecasts", [fan_chart(forecast[name], (0.95, 0.5)) for name in forecast])


#: Those of any fit of several equations.
JOINT_CHARTS: Builders = {
    "fitted": fit_charts,
    "residuals": residual_charts,
    "volatility": volatility_charts,
    "correlations": correlation_charts,
    "acf": correlograms,
    "roots": roots_chart,
    "shares": decomposition_charts,
}
