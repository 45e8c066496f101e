"""Charts of a fit's regimes."""

from ...errors import SpecificationError
from ...estimation.fit import problem_of
from ...report.charts import FAINT, GREEN, GREY, ORANGE, PINK, Chart, line
from .fit import RegimeFit
from .hidden import Hidden

REGIME_COLOURS = (GREEN, ORANGE, PINK, GREY)


def regimes_chart(fit: RegimeFit) -> Chart:
    chances = fit.regime_probabilities()
    hidden = isinstance(problem_of(fit), Hidden)
    if chances.shape[1] > 2:
        layers = [line(chances[j], f"regime {j}", REGIME_COLOURS[j - 1]) for j in chances]
        return Chart("Smoothed probabilities" if hidden else "Regimes", tuple(layers))
    j = int(chances.mean().idxmin())
    if not hidden:
        return Chart(f"Weight of regime {j}", (line(chances[j], "weight", REGIME_COLOURS[j - 1]),))
    layers = [line(fit.regime_probabilities("filtered")[j], "filtered", FAINT)]
    layers.append(line(chances[j], "smoothed", REGIME_COLOURS[j - 1]))
    return Chart(f"Probability of regime {j}", tuple(layers))


def is_explained(fit: RegimeFit) -> bool:
    """Whether it has Markov regimes whose transitions change."""
    problem = problem_of(fit)
    return isinstance(problem, Hidden) and bool(problem.spec.x)


def staying_chart(fit: RegimeFit) -> Chart:
    if not is_explained(fit):
        raise SpecificationError("No variable decides this model's regimes.", "kind")
    chances = fit.transition_probabilities
    regimes = fit.regime_probabilities().columns
    layers = (line(chances[j, j], f"regime {j}", REGIME_COLOURS[j - 1]) for j in regimes)
    return Chart("Probability of staying in a regime", tuple(layers))
