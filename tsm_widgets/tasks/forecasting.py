"""A sensible ARIMA model for forecasting one series.

The scale, the seasons and the differences are settled first, because likelihoods cannot be compared
across differences. Then a stepwise search by AICc picks the orders and the drift.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..data.log import Log
from ..data.timeline import Sample
from ..errors import DataError, EstimationError
from ..estimation.fit import Fit, problem_of, solution_of
from ..models.equation import Equation
from ..models.regression import Regression
from ..report.numbers import count
from ..sampling.progress import Reporter
from .observed import Observed, applied, is_named_as_a_log, observe, starting_at
from .patterns import (
    WEEKS_IN_A_YEAR,
    autocorrelation,
    differenced,
    less_seasonal_means,
    needs_a_difference,
    present,
    seasonality,
    seasons_of,
    trend_direction,
)
from .proposal import Proposal
from .trials import Trials, has_notice

_FEWEST_VALUES = 5
#: A longer series is searched on its latest rows alone.
_ROWS_SEARCHED = 1500
_MOST_AR = 3
_MOST_MA = 2
#: R's `auto.arima` takes a seasonal difference above this strength.
_STRONG_SEASONS = 0.64
#: An inverse root above this is as good as on the unit circle.
_LARGEST_ROOT = 0.99
#: An MA coefficient below this all but cancels its difference.
_CANCELS = -0.95
#: By how much the log must lower the AICc.
_MARGIN_FOR_LOGS = 2.0
#: With this standard error in logs, the mean is three times the median.
_WIDEST_IN_LOGS = 1.5
#: It is rash to extrapolate a shorter series by its latest slope, or by compound growth.
_LONG_ENOUGH = 50
_VALUES_PER_ARMA_TERM = 12
_HARMONICS = (1, 2, 3, 4, 6, 8, 10)
_FLAWS = ("on_bound", "constraint_binds", "not_identified", "cancelling_roots", "not_invertible")
_USUAL_STEPS = {"annual": 5, "quarterly": 8, "monthly": 12, "weekly": 13, "daily": 14, "hourly": 48}


def forecasting_model(
    frame: pd.DataFrame,
    term: str,
    sample: Sample | None,
    progress: Reporter | None,
    *,
    may_transform: bool = True,
) -> Proposal:
    series = observe(frame, term, sample)
    if series.count < _FEWEST_VALUES:
        raise DataError(
            f"{term} has only {count(series.count, 'value')} in the sample. A forecast needs at "
            f"least {_FEWEST_VALUES}.",
            "sample",
        )
    _refuse_an_exact_rule(term, series)
    first = None
    if idle := _idle_start(series):
        series = series.last(len(series.values) - idle)
        first = series.label(0)
        sample = starting_at(first, sample)
    steps = min(_USUAL_STEPS.get(series.timeline.frequency, 10), max(series.count // 2, 2))
    may_take_logs = may_transform and _can_be_logged(frame, term, series)
    whole = Trials(frame, sample, progress)
    recent = whole
    if len(series.values) > _ROWS_SEARCHED and _varies(latest := series.last(_ROWS_SEARCHED)):
        series = latest
        recent = Trials(frame, starting_at(latest.label(0), sample), progress)
    outline = _outline(recent, term, series)
    is_logged = False
    if may_take_logs and (series.count >= _LONG_ENOUGH or outline.seasonal or outline.x):
        logged = replace(series, values=np.log(series.values))
        in_logs = _outline(recent, applied("log", term, frame.columns), logged)
        is_logged = _suits_logs(recent, in_logs, term) and _is_tame(recent, in_logs, steps)
        outline = in_logs if is_logged else outline
    outline = _without_a_needless_difference(recent, outline)
    for model in _ranked(recent, outline, series):
        if whole.fit(model) is not None:
            reasons = _reasons(model, series, is_logged)
            if first is not None:
                reasons += f" The sample starts at {first}, since the series is constant till then."
            return Proposal(model, reasons, steps=steps, first=first)
    raise EstimationError(
        f"No model could be fitted to {term}. It may have too few values in a row. Try another "
        "series or a longer sample."
    )


def _refuse_an_exact_rule(term: str, series: Observed) -> None:
    values = series.values
    for scaled in [values, np.log(values)] if present(values).min() > 0 else [values]:
        for lag in {1, series.timeline.seasons}:
            changes = present(differenced(scaled, lag))
            if len(changes) >= 4 and np.ptp(changes) <= 1e-12 * np.abs(present(scaled)).max():
                raise DataError(
                    f"{term} follows an exact rule, with nothing random in it, so there is no "
                    "model to estimate. Choose another series.",
                    "y",
                )


def _idle_start(series: Observed) -> int:
    """How many first rows to leave out for being constant, as sales are before a launch.

    The rows that the differences reach back to are left out too.
    """
    values = series.values
    length = int(np.argmax((values != values[0]) & ~np.isnan(values)))
    later = present(values[length:])
    is_idle = length >= 6 and len(later) >= 12 and (np.diff(later) == 0).mean() < 0.1
    if not is_idle:
        return 0
    period = series.timeline.seasons
    reach = period + 1 if period in (4, 12) and len(later) > 3 * period else 2
    return length + reach


def _aicc(fit: Fit | None) -> float:
    """Of the series in levels. It is infinite where there are too few values to judge the fit."""
    if fit is None:
        return math.inf
    size = solution_of(fit).size
    spare = fit.nobs - size - 1
    if spare < 1:
        return math.inf
    return -2 * fit.loglik_in_levels + 2 * size + 2 * size * (size + 1) / spare


def _varies(series: Observed) -> bool:
    return series.count >= _LONG_ENOUGH and bool(np.ptp(present(series.values)))


def _can_be_logged(frame: pd.DataFrame, term: str, series: Observed) -> bool:
    is_plain = term in frame.columns and series.transformation is None
    return is_plain and not is_named_as_a_log(term) and present(series.values).min() > 0


def _suits_logs(trials: Trials, in_logs: Equation, column: str) -> bool:
    """Both scales take the same differences, so their likelihoods are of the same dates.

    The gain is averaged over two simple models, since a poor one can favour either scale.
    """
    gains = []
    for model in (in_logs, _with_ma_terms(in_logs)):
        gain = _aicc(trials.fit(replace(model, y=column))) - _aicc(trials.fit(model))
        if math.isfinite(gain):
            gains.append(gain)
    return bool(gains) and sum(gains) / len(gains) > _MARGIN_FOR_LOGS


def _is_tame(trials: Trials, in_logs: Equation, steps: int) -> bool:
    """Whether the forecast's mean stays of the size of its median once the log is undone."""
    fit = trials.fit(_with_ma_terms(in_logs)) or trials.fit(in_logs)
    if fit is None:
        return False
    with Log().listening():
        return bool(fit.forecast(steps).se.iloc[-1] < _WIDEST_IN_LOGS)


def _with_ma_terms(outline: Equation) -> Equation:
    """The airline model, or what is nearest to it with these differences."""
    seasonal = outline.seasonal and (0, 1, 1, outline.seasonal[3])
    return replace(outline, ar=0 if outline.d else 1, ma=1 if outline.d else 0, seasonal=seasonal)


def _outline(trials: Trials, term: str, series: Observed) -> Equation:
    """The model's differences and calendar terms, with no AR or MA terms yet."""
    timeline = series.timeline
    period = timeline.seasons
    if period == 1:
        return _differenced_as_needed(Equation(term, method="exact"), series.values)
    if timeline.frequency not in ("quarterly", "monthly"):
        return _with_long_seasons(trials, term, series)
    seasons = seasons_of(timeline, series.rows)
    pattern = seasonality(series.values, seasons, period)
    if not pattern.is_present:
        return _differenced_as_needed(Equation(term, method="exact"), series.values)
    if pattern.strength > _STRONG_SEASONS:
        model = Equation(term, seasonal=(0, 1, 0, period), method="exact")
        model = _differenced_as_needed(model, differenced(series.values, period))
        if series.count < 3 * period or _do_seasons_change(trials, model):
            return model
    model = Equation(term, x=["seasons()"], method="exact")
    return _differenced_as_needed(model, less_seasonal_means(series.values, seasons))


def _do_seasons_change(trials: Trials, outline: Equation) -> bool:
    """A seasonal MA coefficient of -1 cancels the seasonal difference, and fixes the pattern."""
    model = _with_ma_terms(outline)
    free = trials.fit(model)
    cancelled = trials.fit(replace(model, fixed={"sma1": -0.999}))
    return free is None or cancelled is None or free.aic < cancelled.aic


def _differenced_as_needed(model: Equation, values: Floats) -> Equation:
    """`values` are the series without its seasons."""
    # KPSS has little power in a short series, so a plain trend counts too.
    if not (needs_a_difference(values) or (not model.seasonal and trend_direction(values))):
        return model
    if model.seasonal:
        return replace(model, d=1, intercept=None)
    changes = differenced(values)
    if len(present(changes)) >= _LONG_ENOUGH and _is_slope_adrift(changes):
        return replace(model, d=2, intercept=None)
    return replace(model, d=1)


def _is_slope_adrift(changes: Floats) -> bool:
    return needs_a_difference(changes) and autocorrelation(changes, 1) > 0.5


def _cycles(series: Observed) -> Iterator[list[str]]:
    """For each cycle that the series could have: the terms that might describe it, small first."""
    timeline = series.timeline
    period = timeline.seasons
    lengths: list[float] = [period]
    if timeline.frequency == "weekly":
        lengths = [WEEKS_IN_A_YEAR]
    elif timeline.frequency == "daily":
        lengths = [365.25] if period == 7 else []
    elif timeline.frequency == "hourly":
        lengths = [168] if period == 24 else []
    if timeline.frequency in ("daily", "hourly") and series.count >= 2 * period:
        yield ["seasons()"]
    for length in lengths:
        if series.count >= 1.5 * length:
            # Higher harmonics of a week would repeat those of a day, which the dummies have.
            most = 6 if length == 168 else length // 2
            yield [f"fourier({length:g}, {k})" for k in _HARMONICS if k <= most]


def _with_long_seasons(trials: Trials, term: str, series: Observed) -> Equation:
    """Calendar terms, where a seasonal ARIMA would be slow or would slip at each holiday."""
    terms: list[str] = []

    def criterion(regressors: list[str]) -> float:
        # A lag and a trend take up the autocorrelation that would pass for a slow wave.
        lags = [f"{term}(-1 to -2)" if term in trials.frame.columns else f"({term})(-1 to -2)"]
        fit = trials.fit(Regression(term, [*lags, *regressors], trend=True))
        return math.inf if fit is None else fit.hqc

    for choices in _cycles(series):
        terms = min([terms, *([*terms, choice] for choice in choices)], key=criterion)
    values = series.values
    if terms and (fit := trials.fit(Regression(term, terms))) is not None:
        values = fit.residuals.to_numpy()
    return _differenced_as_needed(Equation(term, x=terms, method="exact"), values)


def _is_sound(fit: Fit) -> bool:
    roots = problem_of(fit).inverse_roots(solution_of(fit).theta)
    if any(len(each) and np.abs(each).max() > _LARGEST_ROOT for each in roots.values()):
        return False
    return not has_notice(fit, *_FLAWS)


def _neighbours(model: Equation, period: int) -> Iterator[Equation]:
    """The models one step away. `period` is 1 if they are to have no seasonal AR or MA terms."""
    for more_ar, more_ma in ((-1, 0), (0, -1), (1, 0), (0, 1), (1, 1), (-1, -1), (1, -1), (-1, 1)):
        ar = model.ar + more_ar
        ma = model.ma + more_ma
        if 0 <= ar <= _MOST_AR and 0 <= ma <= _MOST_MA:
            yield replace(model, ar=ar, ma=ma)
    seasonal_ar, seasonal_d, seasonal_ma, _ = model.seasonal or (0, 0, 0, period)
    if period > 1:
        yield replace(model, seasonal=(1 - seasonal_ar, seasonal_d, seasonal_ma, period))
        yield replace(model, seasonal=(seasonal_ar, seasonal_d, 1 - seasonal_ma, period))
    if int(model.d) + seasonal_d == 1:
        yield replace(model, intercept=None if model.intercept else "mean")


def _without_a_needless_difference(trials: Trials, outline: Equation) -> Equation:
    """If an MA term cancels the difference, the series keeps to a straight line, or to a level."""
    if outline.d != 1 or outline.seasonal:
        return outline
    fit = trials.fit(_with_ma_terms(outline))
    if fit is None or fit.params["ma1"] > _CANCELS or fit.nobs < 20:
        return outline
    trending = replace(outline, d=0, trend=True)
    level = replace(outline, d=0)
    fits = [each for each in map(trials.fit, (trending, level)) if each is not None]
    return trending if fits and min(fits, key=lambda each: each.bic).model == trending else level


def _ranked(trials: Trials, outline: Equation, series: Observed) -> list[Equation]:
    """The sound models that the search met, the best first, and then the plainest of all."""
    timeline = series.timeline
    has_seasons = timeline.frequency in ("quarterly", "monthly")
    period = timeline.seasons if has_seasons and series.count >= 3 * timeline.seasons else 1
    scores: dict[Equation, float] = {}

    usable_values = series.count - (timeline.seasons if outline.seasonal else 0)
    # AICc has too little to go on in a short series, and would forecast a plain trend as flat.
    keeps_drift = series.count < _LONG_ENOUGH and period == 1 and trend_direction(series.values)

    def is_allowed(model: Equation) -> bool:
        if keeps_drift and model.intercept != outline.intercept:
            return False
        return (model.ar + model.ma) * _VALUES_PER_ARMA_TERM < usable_values

    def score(model: Equation) -> float:
        if model not in scores:
            fit = trials.fit(model) if is_allowed(model) else None
            scores[model] = _aicc(fit) if fit is not None and _is_sound(fit) else math.inf
        return scores[model]

    usual = _with_ma_terms(outline)
    starts = [outline, usual, replace(usual, ar=1, ma=0), replace(usual, ar=2, ma=0)]
    best = min(starts, key=score)
    while score(step := min(_neighbours(best, period), key=score)) < score(best):
        best = step
    sound = sorted((model for model in scores if math.isfinite(scores[model])), key=score)
    return [*sound, outline]


def _reasons(model: Equation, series: Observed, is_logged: bool) -> str:
    sentences = []
    if is_logged:
        sentences.append(
            "The series is modelled in logs, because its swings grow with its level. Forecasts "
            "come back in its own units."
        )
    seasonal_d = model.seasonal[1] if model.seasonal else 0
    if seasonal_d:
        sentences.append("It has a seasonal pattern, which the model lets change over the years.")
    elif model.x:
        sentences.append("It has a seasonal pattern, which the model takes as fixed.")
    differences = int(model.d) + seasonal_d
    if model.trend:
        sentences.append("It keeps close to a straight line, which the forecast extends.")
    elif differences == 2:
        sentences.append("Its level and its slope both shift, so the forecast follows the latest.")
    elif differences and model.intercept:
        sentences.append("Its level shifts, and the forecast carries on its average growth.")
    elif differences:
        sentences.append("Its level shifts, but with no clear drift to carry on.")
    else:
        sentences.append("It varies around a steady level, to which the forecast returns.")
    name = f"ARIMA({model.ar},{model.d},{model.ma})"
    if model.seasonal:
        name += "({},{},{})[{}]".format(*model.seasonal)
    sentences.append(f"Of the models tried, {name} best balances fit and simplicity (by AICc).")
    if series.count < 20:
        sentences.append(f"With only {series.count} values, treat the forecast as a rough guide.")
    return " ".join(sentences)
