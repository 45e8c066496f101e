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
from ..data.timeline import Sample
from ..errors import DataError, EstimationError
from ..estimation.fit import Fit, problem_of, solution_of
from ..models.equation import Equation
from ..models.regression import Regression
from ..report.numbers import count
from ..sampling.progress import Reporter
from .observed import Observed, applied, observe, starting_at
from .patterns import (
    autocorrelation,
    differenced,
    less_seasonal_means,
    needs_a_difference,
    present,
    seasonality,
    seasons_of,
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
#: A second difference extrapolates the latest slope, which is rash in a short series.
_FEWEST_FOR_TWO_DIFFERENCES = 50
_HARMONICS = (1, 2, 3, 4, 6, 8, 10)
_FLAWS = ("on_bound", "constraint_binds", "not_identified", "cancelling_roots", "not_invertible")
_USUAL_STEPS = {"annual": 5, "quarterly": 8, "monthly": 12, "weekly": 13, "daily": 14, "hourly": 48}
WEEKS_IN_A_YEAR = 52.18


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
    whole = Trials(frame, sample, progress)
    recent = whole
    if len(series.values) > _ROWS_SEARCHED:
        recent = Trials(frame, starting_at(series.label(-_ROWS_SEARCHED), sample), progress)
        rows = slice(series.rows.stop - _ROWS_SEARCHED, series.rows.stop)
        latest = series._replace(values=series.values[-_ROWS_SEARCHED:], rows=rows)
        if np.ptp(present(latest.values)):
            series = latest
        else:
            recent = whole
    is_plain = term in frame.columns and series.transformation is None
    is_positive = is_plain and present(observe(frame, term, sample).values).min() > 0
    outline = _outline(recent, term, series)
    is_logged = False
    if may_transform and is_positive:
        logged = series._replace(values=np.log(series.values))
        in_logs = _outline(recent, applied("log", term, frame.columns), logged)
        is_logged = _suits_logs(recent, in_logs, term)
        outline = in_logs if is_logged else outline
    for model in _ranked(recent, outline):
        if whole.fit(model) is not None:
            steps = _USUAL_STEPS.get(series.timeline.frequency, 10)
            steps = min(steps, max(series.count // 2, 2))
            return Proposal(model, _reasons(model, series, is_logged), steps=steps)
    raise EstimationError(
        f"No model could be fitted to {term}. It may follow an exact rule, with nothing random in "
        "it, or have too few values in a row. Try another series or a longer sample."
    )


def _aicc(fit: Fit | None) -> float:
    """Of the series in levels. It is infinite where there are too few values to judge the fit."""
    if fit is None:
        return math.inf
    size = solution_of(fit).size
    spare = fit.nobs - size - 1
    if spare < 1:
        return math.inf
    return -2 * fit.loglik_in_levels + 2 * size + 2 * size * (size + 1) / spare


def _suits_logs(trials: Trials, in_logs: Equation, column: str) -> bool:
    """Both scales take the same differences, so their likelihoods are of the same dates."""
    for model in (_with_ma_terms(in_logs), in_logs):
        of_logs = _aicc(trials.fit(model))
        of_levels = _aicc(trials.fit(replace(model, y=column)))
        if math.isfinite(of_logs + of_levels):
            return of_logs < of_levels - _MARGIN_FOR_LOGS
    return False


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
        fit = trials.fit(_with_ma_terms(model))
        if fit is None or fit.params["sma1"] > _CANCELS or series.count < 3 * period:
            return model
    model = Equation(term, x=["seasons()"], method="exact")
    return _differenced_as_needed(model, less_seasonal_means(series.values, seasons))


def _differenced_as_needed(model: Equation, values: Floats) -> Equation:
    """`values` are the series without its seasons."""
    if not needs_a_difference(values):
        return model
    if model.seasonal:
        return replace(model, d=1, intercept=None)
    changes = differenced(values)
    if len(present(changes)) >= _FEWEST_FOR_TWO_DIFFERENCES and _is_slope_adrift(changes):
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


def _ranked(trials: Trials, outline: Equation) -> list[Equation]:
    """The sound models that the search met, the best first, and then the plainest of all."""
    start = _with_ma_terms(outline)
    plain = trials.fit(outline)
    period = 1
    if plain is not None:
        timeline = problem_of(plain).timeline
        if timeline.frequency in ("quarterly", "monthly") and plain.nobs >= 2 * timeline.seasons:
            period = timeline.seasons
    starts = [outline, start, replace(start, ar=1, ma=0)]
    if outline.d == 1 and not outline.seasonal:
        fit = trials.fit(start)
        if fit is not None and fit.params["ma1"] < _CANCELS and fit.nobs >= 20:
            # The difference was not needed: the series keeps to a straight line.
            return _ranked(trials, replace(outline, d=0, trend=True))
    scores: dict[Equation, float] = {}

    def score(model: Equation) -> float:
        if model not in scores:
            fit = trials.fit(model)
            scores[model] = _aicc(fit) if fit is not None and _is_sound(fit) else math.inf
        return scores[model]

    best = min(starts, key=score)
    while score(step := min(_neighbours(best, period), key=score)) < score(best):
        best = step
    sound = sorted((model for model in scores if math.isfinite(scores[model])), key=score)
    random_walk = Equation(outline.y, d=1, intercept=None, method="exact")
    return [*sound, outline, random_walk]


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
