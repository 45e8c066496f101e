"""What to try next, from a fit and the usual checks of it. Nothing is fitted here.

No suggestion undoes a log or a difference, and the orders have limits, so following them must end.
"""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from ..data.log import Log
from ..errors import TsmError
from ..estimation.fit import Fit
from ..estimation.long_run import HAC
from ..estimation.model import Model
from ..estimation.verdict import Verdict
from ..models.discrete import Discrete
from ..models.equation import Equation
from ..models.panel import Panel
from ..models.regression import Regression
from ..models.state_space import StateSpace
from ..models.system import CCC, DCC, System
from ..models.variance.spec import GARCH
from .explaining import differenced_regression
from .observed import applied, is_a_seasonal_term
from .proposal import Suggestion
from .symptoms import Symptoms, may_be_spurious
from .trials import has_notice

MOST_SUGGESTIONS = 4
_MOST_AR = 6
_MOST_MA = 3
_MOST_VAR_LAGS = 8
_FEWEST_FOR_GARCH = 100
_FEWEST_FOR_T = 50
_ROWS_PER_PARAMETER = 5
_AUTOCORRELATED = "The errors are autocorrelated, so there is a pattern left to use."
_SEASONAL = "The errors follow the seasons."
_CLUSTERED = "Large errors come in clusters."
_HEAVY_TAILED = "Large errors are commoner than a normal curve allows."


def suggestions(fit: Fit, verdicts: Sequence[Verdict]) -> list[Suggestion]:
    """The changes worth a try, the most useful first."""
    chosen: list[Suggestion] = []
    # Advice is optional, so a fit that cannot be examined gets what there is so far.
    unable = contextlib.suppress(TsmError, ArithmeticError, LookupError, ValueError)
    with unable, Log().listening(), np.errstate(all="ignore"):
        for suggestion in islice(_of_the_family(Symptoms(fit, verdicts)), MOST_SUGGESTIONS):
            chosen.append(suggestion)
    return chosen


def _of_the_family(symptoms: Symptoms) -> Iterator[Suggestion]:
    model = symptoms.fit.model
    if isinstance(model, Equation):
        yield from _of_an_equation(symptoms, model)
    elif not symptoms.fit.usable:
        return
    elif isinstance(model, Regression):
        yield from _of_a_regression(symptoms, model)
    elif isinstance(model, Panel):
        yield from _of_a_panel(symptoms, model)
    elif isinstance(model, Discrete):
        yield from _of_a_discrete_outcome(symptoms, model)
    elif isinstance(model, System):
        yield from _of_a_system(symptoms, model)
    elif isinstance(model, StateSpace):
        yield from _of_components(symptoms, model)


def _offer(label: str, reason: str, model: Model, **changes: Any) -> Iterator[Suggestion]:
    """Nothing, if the model's other parts rule the change out."""
    try:
        changed = replace(model, **changes)
    except TsmError:
        return
    if changed != model:
        yield Suggestion(label, reason, changed)


def _holds(model: Model, *names: str) -> bool:
    """Whether the user has fixed or bounded one of these parameters, or with no names, any."""
    held = {*model.fixed, *model.bounds}
    return bool(held & {*names} if names else held)


def _logs(symptoms: Symptoms, model: Equation | Regression) -> Iterator[Suggestion]:
    if model.y is not None and not _holds(model) and symptoms.suits_logs():
        logged = applied("log", model.y, symptoms.columns)
        yield from _offer("Take logs", "The swings grow with the level.", model, y=logged)


def _trend(symptoms: Symptoms, model: Equation | Regression) -> Iterator[Suggestion]:
    if "trend()" not in model.x and symptoms.errors_trend():
        yield from _offer("Add a trend", "The errors drift steadily over time.", model, trend=True)


def _of_an_equation(symptoms: Symptoms, model: Equation) -> Iterator[Suggestion]:
    is_arima = not (model.regimes or model.component or model.error_correction or model.bilinear)
    is_arima &= not (model.nonlinear_ma or model.instruments)
    if not symptoms.fit.usable:
        if is_arima and has_notice(symptoms.fit, "explosive", "nonstationary"):
            yield from _difference(model, "The series does not return to a fixed level.")
        return
    of_the_variance = list(_of_the_variance(symptoms, model)) if not model.regimes else []
    if is_arima and model.variance is None and not model.x_structural and symptoms.has_any:
        yield from _logs(symptoms, model)
    # Clustering makes the Q test reject too often, so it comes before a faint autocorrelation.
    is_variance_first = model.variance is None and symptoms.is_clustered and symptoms.is_faint()
    if is_variance_first:
        yield from of_the_variance
    if is_arima:
        yield from _of_the_mean(symptoms, model)
    if not is_variance_first:
        yield from of_the_variance
    yield from _of_the_errors(symptoms, model)


def _difference(model: Equation, reason: str) -> Iterator[Suggestion]:
    seasonal_d = model.seasonal[1] if model.seasonal else 0
    if model.d != 0 or _holds(model) or model.x_structural or "trend()" in model.x:
        return
    yield from _offer(
        "Take differences",
        reason,
        model,
        d=1,
        ar=max(model.ar - 1, 0),
        trend=False,
        intercept=None if seasonal_d else model.intercept,
    )


def _of_the_mean(symptoms: Symptoms, model: Equation) -> Iterator[Suggestion]:
    wanders = "The series wanders, with no clear level to return to."
    if model.ar and has_notice(symptoms.fit, "near_unit_root") and symptoms.series_wanders():
        yield from _difference(model, wanders)
    if not symptoms.is_autocorrelated:
        return
    if not model.ar and symptoms.errors_wander():
        yield from _difference(model, wanders)
    elif model.d == 0 and not (model.seasonal and model.seasonal[1]):
        yield from _trend(symptoms, model)
    if symptoms.fit.nobs < _ROWS_PER_PARAMETER * (len(symptoms.fit.params) + 1):
        return
    yield from _of_the_seasons(symptoms, model)
    order = max(model.ar + 1, symptoms.longest_short_lag())
    label = "Add an AR term" if order == model.ar + 1 else f"Use {order} AR terms"
    more_ar = _offer(label, _AUTOCORRELATED, model, ar=order)
    more_ma = _offer("Add an MA term", _AUTOCORRELATED, model, ma=model.ma + 1)
    if not symptoms.has_short_memory_left():
        return
    options = [more_ar] if order <= _MOST_AR else []
    if model.ma < _MOST_MA:
        options.insert(0 if symptoms.suits_ma() else 1, more_ma)
    for option in options:
        yield from option


def _of_the_seasons(symptoms: Symptoms, model: Equation) -> Iterator[Suggestion]:
    period = symptoms.period
    seasonal_ar, seasonal_d, seasonal_ma, own_period = model.seasonal or (0, 0, 0, period)
    if period == 1 or own_period != period:
        return
    has_terms = _has_seasonal_terms(model.x) or _has_seasonal_terms(model.x_structural)
    is_short = period in (4, 12)
    if not (has_terms or seasonal_d) and symptoms.is_seasonal():
        can_difference = is_short and model.d in (0, 1) and not _holds(model)
        if can_difference and "trend()" not in model.x and symptoms.seasons_change():
            yield from _offer(
                "Add seasons",
                _SEASONAL,
                model,
                seasonal=(seasonal_ar, 1, max(seasonal_ma, 1), period),
                intercept=None if model.d else model.intercept,
                trend=False,
            )
        elif (term := symptoms.seasonal_term) is not None:
            yield from _offer("Add seasons", _SEASONAL, model, x=[*model.x, term])
    elif period <= 24 and (echo := symptoms.seasonal_autocorrelation(has_terms)):
        reason = "Each error is related to the one a whole cycle earlier."
        if not seasonal_ma and (echo < 0 or seasonal_ar):
            seasonal = (seasonal_ar, seasonal_d, 1, period)
            yield from _offer("Add a seasonal MA term", reason, model, seasonal=seasonal)
        elif not seasonal_ar:
            seasonal = (1, seasonal_d, seasonal_ma, period)
            yield from _offer("Add a seasonal AR term", reason, model, seasonal=seasonal)


def _has_seasonal_terms(regressors: Sequence[str]) -> bool:
    return any(map(is_a_seasonal_term, regressors))


def _can_be_conditional(symptoms: Symptoms, model: Equation) -> bool:
    """Only the exact likelihood skips missing values, and it takes no GARCH or t errors."""
    return model.method != "gmm" and not symptoms.has_gaps


def _of_the_variance(symptoms: Symptoms, model: Equation) -> Iterator[Suggestion]:
    variance = model.variance
    if symptoms.fit.nobs < _FEWEST_FOR_GARCH or not _can_be_conditional(symptoms, model):
        return
    if variance is None:
        if symptoms.is_clustered and not _holds(model, "sigma2"):
            yield from _offer(
                "Add GARCH", _CLUSTERED, model, variance=GARCH(), method="conditional"
            )
        return
    if symptoms.is_clustered and not variance.garch:
        reason = "Large errors still come in clusters."
        yield from _offer("Add a GARCH term", reason, model, variance=replace(variance, garch=1))
    if not variance.asymmetric and symptoms.is_asymmetric():
        reason = "Falls and rises are followed by different volatility."
        yield from _offer(
            "Add asymmetry", reason, model, variance=replace(variance, asymmetric=True)
        )


def _of_the_errors(symptoms: Symptoms, model: Equation) -> Iterator[Suggestion]:
    if model.errors != "normal" or not symptoms.fails("Jarque-Bera"):
        return
    if symptoms.fit.nobs < _FEWEST_FOR_T or not _can_be_conditional(symptoms, model):
        return
    skewness, kurtosis = symptoms.shape()
    if kurtosis < 3.5:
        return
    if skewness**2 > (kurtosis - 3) ** 2 / 4:  # the two parts of Jarque and Bera's statistic
        reason = "Large errors fall mostly on one side."
        yield from _offer(
            "Use skewed t errors", reason, model, errors="skew_t", method="conditional"
        )
    else:
        yield from _offer("Use t errors", _HEAVY_TAILED, model, errors="t", method="conditional")


def _of_a_regression(symptoms: Symptoms, model: Regression) -> Iterator[Suggestion]:
    if model.method in ("fmols", "dols"):
        return
    is_plain = not (model.instruments or model.restrictions or _holds(model))
    has_own_lags = symptoms.has_own_lags(model.x)
    if is_plain and not has_own_lags and symptoms.has_any:
        yield from _logs(symptoms, model)
    if not symptoms.is_autocorrelated:
        if symptoms.is_clustered and symptoms.cov in ("standard", "opg"):
            yield Suggestion("Use robust errors", "The errors' variance changes.", model, "robust")
        return
    term = symptoms.seasonal_term
    if (
        term
        and not model.instruments
        and not _has_seasonal_terms(model.x)
        and symptoms.is_seasonal()
    ):
        yield from _offer("Add seasons", _SEASONAL, model, x=[*model.x, term])
    if is_plain and not symptoms.errors_wander():
        yield from _trend(symptoms, model)
    if is_plain and model.y is not None and may_be_spurious(symptoms.fit):
        reason = "The errors wander, so the regression of levels may be spurious."
        yield Suggestion("Use changes", reason, differenced_regression(model, symptoms.frame))
        return
    if not symptoms.allows_for_autocorrelation and not has_own_lags:
        reason = "The errors are autocorrelated, so the usual standard errors mislead."
        yield Suggestion("Use HAC errors", reason, model, HAC())
    if is_plain and not has_own_lags and symptoms.is_persistent():
        with_ar = Equation(
            model.y,
            ar=1,
            x=model.x,
            trend=model.trend,
            intercept="mean" if model.intercept else None,
            method="exact",
        )
        yield Suggestion("Add an AR term", _AUTOCORRELATED, with_ar, "robust")


def _of_a_panel(symptoms: Symptoms, model: Panel) -> Iterator[Suggestion]:
    can_sweep = model.intercept and not _holds(model) and not model.dummies
    if can_sweep and model.effects in ("pooled", "random", "random_ml"):
        is_pooled = model.effects == "pooled"
        keys = ("breusch_pagan", "unit_effects") if is_pooled else ("hausman",)
        if symptoms.rejects(*keys) and symptoms.vary_within_units(model.x):
            reason = "The units differ in ways that are related to the regressors."
            if is_pooled:
                reason = "The units differ in lasting ways."
            yield from _offer(
                "Use fixed effects", reason, model, effects="fixed", components="swamy_arora"
            )
    is_correlated = symptoms.rejects("bhargava", "autocorrelation", "breusch_pagan")
    if is_correlated and symptoms.cov != "cluster" and model.effects != "between":
        reason = "The errors are correlated within units, so the usual standard errors mislead."
        yield Suggestion("Cluster the errors", reason, model, "cluster")


def _of_a_discrete_outcome(symptoms: Symptoms, model: Discrete) -> Iterator[Suggestion]:
    if symptoms.is_autocorrelated and model.y is not None and not symptoms.has_own_lags(model.x):
        reason = "The outcome depends on its own past."
        is_count = model.kind in ("poisson", "negbin1", "negbin2")
        in_logs = is_count and model.mean == "exponential"
        lagged = [*model.x, f"{model.y}(-1)"]
        if model.y in symptoms.columns:
            yield from _offer("Add the last outcome", reason, model, x=lagged, log_lags=in_logs)
    if symptoms.is_overdispersed():
        reason = "The counts vary more than Poisson's law allows."
        yield from _offer("Use a negative binomial", reason, model, kind="negbin2")


def _of_a_system(symptoms: Symptoms, model: System) -> Iterator[Suggestion]:
    size = len(model.y)
    nobs = symptoms.fit.nobs
    has_room = model.ar < _MOST_VAR_LAGS and nobs >= _ROWS_PER_PARAMETER * size * (model.ar + 1)
    if symptoms.fails("Portmanteau") and has_room and not model.regimes:
        yield from _offer("Add a lag", _AUTOCORRELATED, model, ar=model.ar + 1)
    if model.regimes or _holds(model) or nobs < 2 * _FEWEST_FOR_GARCH or size > 5:
        return
    by_likelihood: dict[str, Any] = {"method": None, "df_correction": False}
    if symptoms.fails("Multivariate ARCH-LM"):
        if model.variance is None:
            yield from _offer("Try DCC", _CLUSTERED, model, variance=DCC(), **by_likelihood)
        elif model.variance == CCC():
            reason = "Clustering remains, so the correlations may change too."
            yield from _offer("Try DCC", reason, model, variance=DCC())
    if model.errors == "normal" and symptoms.fails("Doornik-Hansen") and symptoms.shape()[1] > 3.5:
        yield from _offer("Use t errors", _HEAVY_TAILED, model, errors="t", **by_likelihood)


def _of_components(symptoms: Symptoms, model: StateSpace) -> Iterator[Suggestion]:
    if not symptoms.is_autocorrelated or model.matrices is not None:
        return
    has_seasons = model.seasonal or _has_seasonal_terms(model.x)
    if not has_seasons and symptoms.period <= 24 and symptoms.is_seasonal():
        yield from _offer("Add seasons", _SEASONAL, model, seasonal=symptoms.period)
    elif model.ar < 2 and symptoms.has_short_memory_left():
        yield from _offer("Add an AR term", _AUTOCORRELATED, model, ar=model.ar + 1)
