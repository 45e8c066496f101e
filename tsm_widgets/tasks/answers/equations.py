"""A dynamic equation in words: its mean, its volatility or its regimes."""

import math

import numpy as np

from ...estimation.fit import Fit, covariance_of, problem_of, solution_of
from ...models.equation import Equation
from ...models.equation.fit import EquationFit
from ...models.regimes.fit import RegimeFit
from ...models.regimes.spec import Markov, Regimes
from ...report.tables import Answer
from ..observed import is_a_seasonal_term
from ..symptoms import may_be_spurious
from ..trials import has_notice
from .effects import Scale, effects_of, on_the_mean, scale_of_series
from .regressions import SPURIOUS, effects_answer
from .words import date_name, joined, paragraph, period_name, rounded, share_of


def typical_error(fit: Fit, subject: str = "", since: int = 0) -> str:
    """The root mean squared one-step error, in percent for a series in logs."""
    scale = scale_of_series(fit)
    residuals = solution_of(fit).paths.residuals[since:]
    error = math.sqrt(np.nanmean(residuals**2)) / scale.factor
    period = period_name(problem_of(fit).timeline.frequency)
    if not scale.is_log:
        size = rounded(error)
    elif error < 0.4:
        size = f"{rounded(100 * error)}%"
    else:
        size = f"a factor of {rounded(math.exp(error))}"
    return (
        f"One {period} ahead, the model typically misses {subject or scale.name} by about {size}."
    )


def equation_answer(fit: EquationFit, model: Equation, level: float) -> Answer:
    if model.regimes is not None:
        return regimes_answer(fit, model.regimes)
    regressors = [*model.x, *(() if model.d or model.seasonal else model.x_structural)]
    effects = effects_of(fit, regressors, level, on_the_mean(level)) if regressors else None
    if effects is not None and (effects.clear or effects.unclear) and _may_be_spurious(fit):
        return SPURIOUS
    if model.variance is not None:
        answer = _of_the_volatility(fit)
        return Answer(
            answer.verdict, paragraph([answer.grounds, *(effects.clear if effects else ())])
        )
    is_linear = not (
        model.bilinear or model.nonlinear_ma or model.component or model.error_correction
    )
    if not is_linear:
        return Answer(typical_error(fit), "The equation is not a plain ARIMA: see its estimates.")
    if effects is not None and (effects.clear or effects.unclear):
        if model.x_structural and model.ar:
            effects.remarks.append("Through the series' own lags, some effects build up later.")
        return effects_answer(fit, effects, len(regressors), [typical_error(fit)])
    # A seasonal change is described as it is written, while its error is that of the level.
    subject = "it" if scale_of_series(fit).lag <= 1 else ""
    verdict = [_about_the_level(fit, model, level), typical_error(fit, subject)]
    grounds = [
        _about_seasons(model),
        _about_memory(fit, model, level),
        "The error is that within the sample; errors on new data tend to be larger.",
    ]
    return Answer(paragraph(verdict), paragraph(grounds))


def _may_be_spurious(fit: Fit) -> bool:
    """By the rule that a `Regression` warns by, or because the errors wander."""
    watson = fit.measures.get("durbin_watson", math.nan)
    return watson < min(fit.measures.get("r_squared", 0.0), 0.5) or may_be_spurious(fit)


def _last_date(fit: Fit) -> str:
    problem = problem_of(fit)
    axis = problem.timeline.axis
    return date_name(axis[problem.rows.stop - 1], axis)


def _is_clear(fit: Fit, name: str, level: float) -> bool:
    covariance = covariance_of(fit)
    position = solution_of(fit).names.index(name)
    reach = covariance.critical(level) * covariance.errors[position]
    return bool(abs(solution_of(fit).theta[position]) > reach)


def _may_wander(fit: Fit) -> bool:
    """Near a unit root the estimated mean can be anywhere, even far outside the data."""
    return has_notice(fit, "near_unit_root", "nonstationary")


def _growth(change: float, scale: Scale, period: str) -> str:
    verb = "rises" if change > 0 else "falls"
    change /= scale.factor
    size = f"{rounded(abs(100 * math.expm1(change)))}%" if scale.is_log else rounded(abs(change))
    return f"{verb} by about {size} {'an' if period == 'hour' else 'a'} {period}"


def _about_the_level(fit: Fit, model: Equation, level: float) -> str:
    problem = problem_of(fit)
    solution = solution_of(fit)
    estimates = dict(zip(solution.names, solution.theta.tolist(), strict=True))
    scale = scale_of_series(fit)
    if scale.lag > 1:
        scale = Scale(problem.explained()[0])
    period = period_name(problem.timeline.frequency)
    opening = f"In this model, {scale.name}"
    if not isinstance(model.d, int):
        memory = estimates.get("d", model.d)
        return f"{opening} is fractionally integrated, with a memory parameter of {memory:.2f}."
    seasonal_d = model.seasonal[1] if model.seasonal else 0
    differences = model.d + seasonal_d + scale.lag
    has_others = bool(model.x_structural or model.x_shock)
    # With any other term, as with trend()^2, no one coefficient is the rate of growth.
    has_one_slope = not has_others and all(
        text == "trend()" or is_a_seasonal_term(text) for text in model.x
    )
    if differences > 1 or (differences and model.trend and scale.lag):
        return f"{opening} has no fixed level or slope: forecasts follow its recent path."
    if differences:
        drift = next((name for name in ("mean", "trend") if name in estimates), None)
        if drift is None or not has_one_slope or (scale.lag and model.x) or _may_wander(fit):
            return f"{opening} has no fixed level to return to."
        if not _is_clear(fit, drift, level):
            return f"{opening} has no fixed level to return to, and no clear drift."
        if drift == "mean" and seasonal_d and model.seasonal:
            is_a_year = problem.timeline.frequency in ("monthly", "quarterly")
            is_a_year &= model.seasonal[3] == problem.timeline.seasons
            period = "year" if is_a_year else "seasonal cycle"
        growth = _growth(estimates[drift], scale, period)
        return f"{opening} has no fixed level to return to, and on average {growth}."
    if _may_wander(fit):
        return f"{opening} is so persistent that it may have no level or trend to return to."
    slope = next((name for name in ("trend", "trend()") if name in estimates), None)
    if slope is not None:
        if model.intercept == "constant" or not has_one_slope or not _is_clear(fit, slope, level):
            return f"{opening} varies around a trend."
        return f"{opening} varies around a trend that {_growth(estimates[slope], scale, period)}."
    if "mean" not in estimates and not (model.x or has_others):
        return f"{opening} varies around a fixed level."
    if model.x and all(map(is_a_seasonal_term, model.x)) and not has_others:
        return f"{opening} varies with the seasons, around a fixed level."
    if model.x or has_others:
        return f"{opening} varies around a level that its other terms set."
    spread = float(np.nanstd(solution.paths.actual))
    if scale.is_log:
        centre = rounded(math.exp(estimates["mean"] / scale.factor), 3)
    else:
        centre = rounded(estimates["mean"], beside=spread / 3)
    return f"{opening} varies around a fixed level of about {centre}."


def _about_seasons(model: Equation) -> str:
    if model.seasonal and model.seasonal[1]:
        return "Its seasonal pattern may change over time."
    if any(map(is_a_seasonal_term, model.x)):
        return "It has a fixed seasonal pattern."
    return "Each season partly repeats the same season a cycle before." if model.seasonal else ""


def _about_memory(fit: Fit, model: Equation, level: float) -> str:
    if model.d or model.seasonal or scale_of_series(fit).lag or _may_wander(fit):
        return ""
    if not (model.ar or model.ma):
        return "" if model.x or model.x_structural else "Its own past plays no part in forecasts."
    if model.ar != 1 or model.ma or not _is_clear(fit, "ar1", level):
        return ""
    share = float(fit.params["ar1"])
    period = period_name(problem_of(fit).timeline.frequency)
    if not 0 < share < 0.995:
        return ""
    return f"About {share:.0%} of a departure from that is left one {period} later."


def _of_the_volatility(fit: EquationFit) -> Answer:
    problem = problem_of(fit)
    period = period_name(problem.timeline.frequency)
    deviations = np.sqrt(solution_of(fit).paths.variance)
    latest = float(deviations[-1])
    usual = float(np.median(deviations))
    scale = scale_of_series(fit)
    sign = "%" if scale.is_log else ""
    factor = (100 if scale.is_log else 1) / scale.factor
    comparison = "close to"
    if not 0.87 < latest / usual < 1.15:
        comparison = "above" if latest > usual else "below"
    date = _last_date(fit)
    verdict = (
        f"At {date}, the volatility of {scale.name} is {rounded(latest * factor)}{sign} "
        f"{'an' if period == 'hour' else 'a'} {period}, {comparison} its usual "
        f"{rounded(usual * factor)}{sign}."
    )
    half_life = float(fit.half_life)
    if math.isnan(half_life):
        fading = "A burst of volatility fades slowly, with no fixed half-life."
    elif half_life > fit.nobs:
        fading = "By these estimates, a burst of volatility hardly fades at all."
    elif half_life < 1.5:
        fading = f"Half of a burst of volatility is gone within about a {period}."
    else:
        fading = f"Half of a burst of volatility is gone after about {half_life:,.0f} {period}s."
    grounds = (
        f"Volatility is the standard deviation of one {period}'s surprise, and its usual level is "
        "the sample's median."
    )
    return Answer(paragraph([verdict, fading]), grounds)


def regimes_answer(fit: RegimeFit, regimes: Regimes) -> Answer:
    problem = problem_of(fit)
    period = period_name(problem.timeline.frequency)
    weights = fit.regime_probabilities("filtered" if isinstance(regimes, Markov) else "smoothed")
    latest = weights.iloc[-1].to_numpy()
    date = _last_date(fit)
    measure = "probability" if isinstance(regimes, Markov) else "weight"
    share = share_of(latest.max())
    verdict = (
        f"The model has {len(latest)} regimes. At {date}, regime {latest.argmax() + 1} has a "
        f"{measure} of {share}."
    )
    estimates = fit.params
    grounds = []
    for name, words in (("mean", "means"), ("sigma2", "error variances")):
        names = [f"{name}[{number + 1}]" for number in range(len(latest))]
        if all(each in estimates for each in names):
            values = [rounded(estimates[each]) for each in names]
            grounds.append(f"The regimes' {words} are {joined(values)}.")
    if isinstance(regimes, Markov) and np.ndim(durations := fit.durations) == 1:
        lengths = joined([rounded(each) for each in durations])
        grounds.append(f"On average they last {lengths} {period}s.")
    grounds.append("The model assumes that there are regimes; it does not test that.")
    return Answer(verdict, paragraph(grounds))
