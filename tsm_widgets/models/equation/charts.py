"""Charts of an equation's regimes, responses and risk."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import SpecificationError
from ...estimation import charts
from ...estimation.fit import problem_of, solution_of
from ...estimation.returns import is_a_level
from ...report.charts import BLUE, FAINT, ORANGE, VERMILION, Chart, Layer, line
from ..regimes.charts import REGIME_COLOURS, is_explained, staying_chart
from ..regimes.fit import RegimeFit
from .fit import EquationFit
from .general.switching import ObservedProblem


def fit_chart(fit: EquationFit) -> Chart:
    """With regimes, each but the commonest is shaded to the height of its probability."""
    history = problem_of(fit).history()
    if not problem_of(fit).has_fitted_values:
        return Chart(f"{history.name}: actual", (line(history, "actual"),))
    chart = charts.fit_chart(fit)
    if not problem_of(fit).model.regimes:
        return chart
    chances = fit.regime_probabilities()
    low = history.min()
    height = history.max() - history.min()
    below = np.zeros(len(chances))
    shades = []
    for j in chances.columns.drop(chances.mean().idxmax()):
        own = chances[j].to_numpy()
        ends = low + height * below, low + height * (below + own)
        below = below + own
        shades.append(
            Layer(
                "band", chances.index, ends[0], f"regime {j}", REGIME_COLOURS[j - 1], ends[1], own
            )
        )
    return replace(chart, layers=(*shades, *chart.layers[1:]))


def transition_chart(fit: RegimeFit) -> Chart:
    if is_explained(fit):
        return staying_chart(fit)
    problem = problem_of(fit)
    if not isinstance(problem, ObservedProblem):
        raise SpecificationError("No variable decides this model's regimes.", "kind")
    chances = fit.regime_probabilities()
    several = chances.shape[1] > 2
    heights = (chances @ chances.columns.to_numpy() if several else chances[2]).to_numpy()
    title = f"{'The regime' if several else 'Weight of regime 2'}, by {problem.spec.by}"
    return Chart(title, (Layer("points", pd.Index(problem.by), heights),), problem.spec.by)


def news_impact_chart(fit: EquationFit) -> Chart:
    impact = fit.news_impact()
    layers = (
        [line(impact, "next variance")]
        if isinstance(impact, pd.Series)
        else [line(impact[j], f"regime {j}", REGIME_COLOURS[j - 1]) for j in impact]
    )
    return Chart("News impact: the next variance", tuple(layers), "Shock")


def response_chart(fit: EquationFit, lags: int = 20) -> Chart:
    responses = fit.impulse_response(lags)
    layers = line(responses["impulse"], "impulse"), line(responses["step"], "step", VERMILION)
    return Chart("Response to a unit shock", layers, "Lag")


def variance_response_chart(fit: EquationFit, lags: int = 20) -> Chart:
    if "variance_impulse" not in (responses := fit.impulse_response(lags)):
        raise SpecificationError("This takes a variance model, and no regimes.", "kind")
    layers = (
        line(responses["variance_impulse"], "impulse"),
        line(responses["variance_step"], "step", VERMILION),
    )
    return Chart("Weights of past news in the variance", layers, "Lag")


def risk_chart(fit: EquationFit, level: float = 0.99) -> Chart:
    limit = -fit.value_at_risk(level)
    shortfall = -fit.expected_shortfall(level)
    actual = pd.Series(solution_of(fit).paths.actual, limit.index)
    beyond = actual[actual < limit]
    layers = (
        line(actual, "actual", FAINT),
        line(shortfall, "expected shortfall", ORANGE),
        line(limit, "value at risk", BLUE),
        Layer("points", beyond.index, beyond.to_numpy(), "beyond it", VERMILION),
    )
    share = f"{len(beyond):,} times in {len(actual):,}, or {len(beyond) / len(actual):.1%}"
    if is_a_level(actual):
        return Chart("Value at risk needs returns, and this series is a level", layers)
    return Chart(f"{100 * level:g}% value at risk: passed {share}", layers)
