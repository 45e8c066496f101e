"""Regressions, panels and discrete outcomes in words."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ...estimation.fit import Fit, problem_of
from ...models.discrete import Discrete
from ...models.discrete.fit import DiscreteFit
from ...models.panel import Panel
from ...models.regression import Regression
from ...report.numbers import count
from ...report.tables import Answer
from ..symptoms import may_be_spurious
from ..trials import has_notice
from .effects import Contrast, Effects, Wording, effects_of, on_the_mean, scale_of_series
from .words import joined, paragraph, rounded, share_of

_NOT_CAUSAL = "This is association, which need not be cause."
_ONLY_IF_VALID = "It is cause and effect only if the instruments are valid."
SPURIOUS = Answer(
    "This regression may be spurious, so its coefficients should not be read as effects.",
    "What it leaves unexplained wanders, and series that wander often seem related when they are "
    "not. Model their changes, or test for cointegration.",
)


def effects_answer(fit: Fit, effects: Effects, terms: int, more: Sequence[str]) -> Answer:
    """`terms` counts the regressors. `more` is what the family adds to the grounds."""
    name = scale_of_series(fit).name
    unclear = joined(effects.unclear, "or")
    grounds = effects.clear[2:]
    if effects.clear:
        verdict = paragraph(effects.clear[:2])
        if unclear:
            grounds.append(f"There is no clear effect of {unclear}.")
    elif unclear:
        verdict = f"The data show no clear effect of {unclear} on {name}."
        grounds.append(
            "That does not show that there is none: the sample may be too small to tell."
        )
    elif effects.remarks:
        verdict = f"The estimates give no simple effect on {name} to report."
    elif terms:
        verdict = f"{name} is described by its own past or the calendar, with no other variable."
    else:
        verdict = f"This model of {name} has no explanatory variable."
    grounds += effects.remarks
    if effects.clear:
        if terms > 1:
            grounds.append("Each comparison holds the model's other variables fixed.")
        grounds.append(_ONLY_IF_VALID if getattr(fit.model, "instruments", ()) else _NOT_CAUSAL)
    return Answer(verdict, paragraph([*grounds, *more]))


def _share_explained(fit: Fit) -> str:
    share = fit.measures["r_squared"]
    if not 0 < share <= 1:
        return ""

    return (
        f"The model accounts for {share_of(share)} of the variation in "
        f"{problem_of(fit).explained()[0]}, over {count(fit.nobs, 'observation')}."
    )


def regression_answer(fit: Fit, model: Regression, level: float) -> Answer:
    effects = effects_of(fit, model.x, level, on_the_mean(level))
    if any(effects) and may_be_spurious(fit):
        return SPURIOUS
    if model.instruments:
        more = ["The estimates are by instrumental variables."]
        if has_notice(fit, "weak_instruments"):
            more.append("The instruments are weak, so the intervals cannot be trusted.")
    elif model.method in ("fmols", "dols"):
        more = ["It is the relation in the long run, and takes the series to be cointegrated."]
    else:
        more = [_share_explained(fit)] if model.intercept else []
    return effects_answer(fit, effects, len(model.x) + model.trend, more)


def panel_answer(fit: Fit, model: Panel, level: float) -> Answer:
    comparisons = {
        "pooled": "The comparison pools all units and periods.",
        "between": "The comparison is between the units' averages.",
        "random": "The comparison is both between units and within them.",
        "random_ml": "The comparison is both between units and within them.",
    }
    within = "Each unit is compared with itself over time, so lasting differences play no part."
    effects = effects_of(fit, model.x, level, on_the_mean(level))
    return effects_answer(fit, effects, len(model.x), [comparisons.get(model.effects, within)])


def discrete_answer(fit: Fit, model: Discrete, level: float) -> Answer:
    effects = effects_of(fit, model.x, level, _wording_for(fit, model, level))
    more = [f"It rests on {count(fit.nobs, 'observation')}."]
    return effects_answer(fit, effects, len(model.x), more)


def _mean_change_of_chance(fit: Fit, model: Discrete, shift: float) -> float:
    """For a shift of the index that is centred on each observation's own."""
    is_logit = model.kind == "logit"
    chance = special.expit if is_logit else special.ndtr
    index = (special.logit if is_logit else special.ndtri)(fit.fitted.to_numpy())
    return float(np.nanmean(chance(index + shift / 2) - chance(index - shift / 2)))


def _wording_for(fit: Fit, model: Discrete, level: float) -> Wording:
    is_inflated = model.zero_inflated or bool(model.zero_x)
    is_plain = not (model.scale_x or model.ar or model.log_lags or is_inflated)
    is_count = model.kind in ("poisson", "negbin1", "negbin2")

    def of_a_count(contrast: Contrast, effect: float, lower: float, upper: float) -> str:
        in_logs = contrast._replace(series=contrast.series._replace(is_log=True))
        return on_the_mean(level)(in_logs, effect, lower, upper)

    def of_a_chance(contrast: Contrast, effect: float, lower: float, upper: float) -> str:
        if contrast.dummy and isinstance(fit, DiscreteFit):
            change = fit.marginal_effects("change").loc[contrast.dummy, "effect"]
        else:
            change = _mean_change_of_chance(fit, model, effect * contrast.size)
        points = 100 * abs(change)
        return (
            f"the chance that {contrast.series.name} is 1 is about {rounded(points)} percentage "
            f"points {'higher' if effect > 0 else 'lower'} on average"
        )

    def of_a_direction(contrast: Contrast, effect: float, lower: float, upper: float) -> str:
        return f"{contrast.series.name} tends to be {'higher' if effect > 0 else 'lower'}"

    if is_plain and is_count and model.mean == "exponential":
        return of_a_count
    if is_plain and model.kind in ("logit", "probit") and model.latent == "normal":
        history = problem_of(fit).history()
        if (history.min(), history.max()) == (0, 1):
            return of_a_chance
    return of_a_direction
