"""Charts of an equation's regimes, responses and risk."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import SpecificationError
from ...estimation import charts
from ...estimation.returns import is_a_level
from ...report.charts import BLUE, FAINT, GREEN, GREY, ORANGE, PINK, VERMILION, Chart, Layer, line
from ..regimes.fit import RegimeFit
from ..regimes.spec import Markov
from .fit import EquationFit
from .general.switching import ObservedProblem

_OF_REGIMES = (GREEN, ORANGE, PINK, GREY)


def fit_chart(fit: EquationFit) -> Chart:
    """With regimes, each but the commonest is shaded to the height of its probability."""
    history = fit._problem.history()
    if not fit._problem.has_fitted_values:
        return Chart(f"{history.name}: actual", (line(history, "actual"),))
    chart = charts.fit_chart(fit)
    if not fit._problem.model.regimes:
        return chart
    chances, low, height = fit.regime_probabilities(), history.min(), history.max() - history.min()
    below, shades = np.zeros(len(chances)), []
    for j in chances.columns.drop(chances.mean().idxmax()):
        own = chances[j].to_numpy()
        ends = low + height * below, low + height * (below := below + own)
        shades.append(
            Layer("band", chances.index, ends[0], f"regime {j}", _OF_REGIMES[j - 1], ends[1], own)
        )
    return replace(chart, layers=(*shades, *chart.layers[1:]))


def regimes_chart(fit: RegimeFit) -> Chart:
    chances = fit.regime_probabilities()
    hidden = isinstance(fit._problem.model.regimes, Markov)
    if chances.shape[1] > 2:
        layers = [line(chances[j], f"regime {j}", _OF_REGIMES[j - 1]) for j in chances]
        return Chart("Smoothed probabilities" if hidden else "Regimes", tuple(layers))
    j = int(chances.mean().idxmin())
    if not hidden:
        return Chart(f"Weight of regime {j}", (line(chances[j], "weight", _OF_REGIMES[j - 1]),))
    layers = [line(fit.regime_probabilities("filtered")[j], "filtered", FAINT)]
    layers.append(line(chances[j], "smoothed", _OF_REGIMES[j - 1]))
    return Chart(f"Probability of regime {j}", tuple(layers))


def is_explained(fit: RegimeFit) -> bool:
    """Whether it has Markov regimes whose transitions change."""
    return isinstance(spec := fit._problem.model.regimes, Markov) and bool(spec.x)


def _switching_chart(fit: RegimeFit) -> Chart:
    chances = fit.transition_probabilities
    layers = (line(chances[j, j], f"regime {j}", _OF_REGIMES[j - 1]) for j in fit._regimes)
    return Chart("Probability of staying in a regime", tuple(layers))


def transition_chart(fit: RegimeFit) -> Chart:
    if is_explained(fit):
        return _switching_chart(fit)
    if not isinstance(problem := fit._problem, ObservedProblem):
        raise SpecificationError("No variable decides this model's regimes.", "kind")
    chances = fit.regime_probabilities()
    several = chances.shape[1] > 2
    heights = (chances @ chances.columns.to_numpy() if several else chances[2]).to_numpy()
    title = f"{'The regime' if several else 'Weight of regime 2'}, by {problem.spec.by}"
    return Chart(title, (Layer("points", pd.Index(problem.by), heights),), problem.spec.by)


def news_impact_chart(fit: EquationFit) -> Chart:
    found = fit.news_impact()
    layers = (
        [line(found, "next variance")]
        if isinstance(found, pd.Series)
        else [line(found[j], f"regime {j}", _OF_REGIMES[j - 1]) for j in found]
    )
    return Chart("News impact: the next variance", tuple(layers), "Shock")


def response_chart(fit: EquationFit, lags: int = 20) -> Chart:
    found = fit.impulse_response(lags)
    layers = line(found["impulse"], "impulse"), line(found["step"], "step", VERMILION)
    return Chart("Response to a unit shock", layers, "Lag")


def variance_response_chart(fit: EquationFit, lags: int = 20) -> Chart:
    if "variance_impulse" not in (found := fit.impulse_response(lags)):
        raise SpecificationError("This takes a variance model, and no regimes.", "kind")
    layers = (
        line(found["variance_impulse"], "impulse"),
        line(found["variance_step"], "step", VERMILION),
    )
    return Chart("Weights of past news in the variance", layers, "Lag")


def risk_chart(fit: EquationFit, level: float = 0.99) -> Chart:
    limit, shortfall = -fit.value_at_risk(level), -fit.expected_shortfall(level)
    actual = pd.Series(fit._paths.actual, limit.index)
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
