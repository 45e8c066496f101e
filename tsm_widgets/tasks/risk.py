"""A sensible model of a series' returns and their volatility."""

import numpy as np
import pandas as pd

from ..data.derived.texts import columns_named
from ..data.timeline import Sample
from ..errors import DataError, EstimationError
from ..estimation.returns import is_a_level
from ..models.equation import Equation
from ..models.variance.spec import GARCH
from ..report.numbers import count
from ..sampling.progress import Reporter
from .observed import Observed, observe, starting_at
from .patterns import autocorrelation, present
from .proposal import Proposal
from .returns import units_of_returns
from .series import AS_IT_IS, LOG, RETURNS, SeriesChoice, term_for
from .trials import Trials

_FEWEST_RETURNS = 20
_FEWEST_FOR_GARCH = 100


def risk_model(
    frame: pd.DataFrame, term: str, sample: Sample | None, progress: Reporter | None
) -> Proposal:
    sentences = []
    column = _column_with_holidays(frame, term)
    if column is not None:
        blanks = int(frame[column].isna().sum())
        frame = frame.dropna(subset=[column])
        sentences.append(f"The model leaves out {count(blanks, 'blank row')}, such as holidays.")
    returns = _returns_term(frame, term, sample)
    series = observe(frame, returns, sample)
    if series.count < _FEWEST_RETURNS:
        raise DataError(
            f"The sample has only {count(series.count, 'return')}. Measuring risk needs at least "
            f"{_FEWEST_RETURNS}, and several hundred to do it well.",
            "sample",
        )
    units = units_of_returns(series.values, series.timeline.frequency, series.transformation)
    if returns != term:
        sentences.insert(
            0, f"{units.price} is a price, so the model is of its returns, in percent."
        )
    elif units.assumption:
        sentences.insert(0, units.assumption)
    first = None
    size = _unbroken_run(frame, returns, sample, series)
    if size < series.count:
        if size < _FEWEST_FOR_GARCH:
            sentences.append(
                "The series has gaps, which a model of changing volatility cannot cross, and too "
                "few returns follow the last. So the risk is its average over the whole sample."
            )
            return Proposal(
                Equation(returns, method="exact"), " ".join(sentences), drops_gaps_in=column
            )
        first = series.label(-size)
        sentences.append(f"The sample starts at {first}, after the last gap in the data.")
    trials = Trials(frame, starting_at(first, sample), progress)
    model = _best_by_bic(trials, returns, size)
    sentences += _reasons(model, size)
    return Proposal(model, " ".join(sentences), steps=10, drops_gaps_in=column, first=first)


def _column_with_holidays(frame: pd.DataFrame, term: str) -> str | None:
    """The term's column, if it has blank rows between its values, and those are days or hours."""
    columns = columns_named(term, frame.columns)
    if len(columns) != 1 or not frame[columns[0]].isna().any():
        return None
    series = observe(frame, columns[0], None)
    has_holidays = series.timeline.frequency not in ("annual", "quarterly", "monthly", "weekly")
    return columns[0] if has_holidays and series.count < len(series.values) else None


def _returns_term(frame: pd.DataFrame, term: str, sample: Sample | None) -> str:
    series = observe(frame, term, sample)
    values = present(series.values)
    is_short_and_positive = len(values) < _FEWEST_RETURNS and values.min() > 0
    if not (is_a_level(pd.Series(values)) or is_short_and_positive):
        return term
    column, transformation = SeriesChoice.of(term, frame.columns)
    is_a_price = transformation == LOG or (transformation == AS_IT_IS and values.min() > 0)
    if series.transformation is not None and transformation == AS_IT_IS:
        # The column was made from another. If it is a log, that other is the price.
        column = series.transformation.level
        steps = [(step.kind, step.order) for step in series.transformation.steps]
        is_a_price = column in frame.columns and steps[-1] == ("boxcox", 0) and len(steps) <= 2
    if not is_a_price:
        raise DataError(
            f"{term} is neither a price, which is always above zero, nor a return. Choose a price "
            "or a return; or choose Change, to measure the risk of its changes.",
            "y",
        )
    if len(values) >= 50 and autocorrelation(values, 1) < 0.5:
        raise DataError(
            f"{term} does not move as a price does, and it is never negative, as returns are. "
            "Choose a price or a return.",
            "y",
        )
    return term_for(column, RETURNS)


def _unbroken_run(
    frame: pd.DataFrame, returns: str, sample: Sample | None, series: Observed
) -> int:
    """How many returns follow the last that is missing.

    A return across a long closure is missing, since it is not that of one period.
    """
    gaps = np.flatnonzero(np.isnan(series.values))
    if not len(gaps):
        return series.count
    # Periods that merely have no row are no obstacle, if every row has its return.
    if Trials(frame, sample, None).fit(Equation(returns)) is not None:
        return series.count
    return int(len(series.values) - gaps[-1] - 1)


def _best_by_bic(trials: Trials, returns: str, size: int) -> Equation:
    variances = [None, GARCH(), GARCH(asymmetric=True)] if size >= _FEWEST_FOR_GARCH else [None]
    criteria = {}
    for variance in variances:
        for errors in ("normal", "t"):
            model = Equation(returns, variance=variance, errors=errors)
            if (fit := trials.fit(model)) is not None:
                criteria[model] = fit.bic
    if not criteria:
        raise trials.refusal or EstimationError(f"No model could be fitted to {returns}.")
    return min(criteria, key=criteria.__getitem__)


def _reasons(model: Equation, size: int) -> list[str]:
    if model.variance is not None:
        sentences = [
            "Calm and turbulent spells alternate, so the volatility follows a GARCH model."
        ]
        if model.variance.asymmetric:
            sentences.append("Falls and rises move it differently, so the model is asymmetric.")
    elif size < _FEWEST_FOR_GARCH:
        sentences = [
            f"{size} returns are too few to follow changes in volatility, so it is taken as "
            "constant. The risk of rare losses is only roughly known."
        ]
    else:
        sentences = ["There is no clear sign that volatility changes, so it is taken as constant."]
    if model.errors == "t":
        sentences.append("Large moves are commoner than a normal curve allows, so errors are t.")
    return [*sentences, "Of the models tried, this one has the best BIC."]
