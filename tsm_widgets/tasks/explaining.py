"""A sensible model of one variable in terms of others."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..data.derived.factors import is_a_factor
from ..data.derived.texts import columns_named, lags_in
from ..data.log import Log
from ..data.panel import likely_keys
from ..data.terms import Term
from ..data.timeline import Sample
from ..errors import EstimationError, SpecificationError, TsmError
from ..estimation.fit import Fit, problem_of
from ..estimation.long_run import HAC
from ..estimation.model import Model, bind_model
from ..models.discrete import Discrete
from ..models.panel import Panel
from ..models.regression import Regression
from ..sampling.progress import Reporter
from ..stats import engle_granger
from .observed import applied, is_a_seasonal_term, structure_of
from .patterns import SIGNIFICANCE, WEEKS_IN_A_YEAR, may_have_a_unit_root
from .proposal import Proposal
from .symptoms import may_be_spurious
from .trials import Trials, has_notice

_FEW_CLUSTERS = 20
#: Counts with a larger mean are served as well by a regression.
_LARGEST_MEAN_COUNT = 20
_HAC_ERRORS = "The standard errors allow for autocorrelation and unequal variances (HAC)."


def explaining_model(
    frame: pd.DataFrame,
    term: str,
    regressors: Sequence[str],
    sample: Sample | None,
    progress: Reporter | None,
) -> Proposal:
    if not regressors:
        raise SpecificationError(f"Choose at least one variable to explain {term} by.", "x")
    if term in regressors:
        raise SpecificationError(f"{term} cannot explain itself. Take it off the list.", "x")
    trials = Trials(frame, sample, progress)
    structure = structure_of(frame)
    if structure == "panel":
        return _of_a_panel(trials, term, regressors)
    model = Regression(term, regressors)
    with Log().listening():
        problem = bind_model(model, frame, sample)
    columns = problem.columns()
    rows = problem.positions()
    outcome = columns[problem.explained()[0]][rows]
    cov: str | HAC = HAC() if structure == "time_series" else "robust"
    if (proposal := _of_a_discrete_outcome(trials, model, outcome, cov)) is not None:
        return proposal
    if structure == "time_series":
        levels = {name: columns[name][rows] for name in regressors if name in columns}
        return _of_a_time_series(trials, model, outcome, levels)
    _need(trials, model, "hc1")
    reasons = (
        "The rows are separate cases, so this is a least-squares regression. The standard errors "
        "allow for unequal variances."
    )
    return Proposal(model, reasons, "hc1")


def _need(trials: Trials, model: Model, cov: str | HAC) -> Fit:
    trials.refusal = None
    if (fit := trials.fit(model, cov)) is None:
        raise trials.refusal or EstimationError(
            "These variables fit exactly, or cannot be told apart. Take one off the list.", "x"
        )
    return fit


def _of_a_panel(trials: Trials, term: str, regressors: Sequence[str]) -> Proposal:
    unit, time = likely_keys(trials.frame) or (None, None)
    model = Panel(term, regressors, unit, time)
    fit = trials.fit(model, "cluster")
    if fit is not None and _estimates_all(fit, regressors):
        sentences = ["The data are a panel, so each unit is compared with itself (fixed effects)."]
        by_period = replace(model, dummies=["time"])
        wider = trials.fit(by_period, "cluster")
        if wider is not None and _estimates_all(wider, regressors) and wider.aic < fit.aic:
            model = by_period
            sentences.append("Each period has its own effect too, for what all units share.")
    else:
        model = replace(model, effects="random")
        fit = _need(trials, model, "cluster")
        sentences = [
            "The data are a panel. A variable does not change within units, so they have random "
            "effects, which assumes that their other differences are unrelated to the variables."
        ]
    sentences.append("The standard errors are clustered by unit.")
    if (units := problem_of(fit).index.get_level_values(0).nunique()) < _FEW_CLUSTERS:
        sentences.append(f"With only {units} units, those are rough.")
    return Proposal(model, " ".join(sentences), "cluster")


def _estimates_all(fit: Fit, regressors: Sequence[str]) -> bool:
    groups = problem_of(fit).derived.groups
    names = [name for text in regressors for name in groups.get(text, ())]
    return bool(fit.std_errors.reindex(names).notna().all() and len(fit.params) >= len(regressors))


def _of_a_discrete_outcome(
    trials: Trials, regression: Regression, outcome: Floats, cov: str | HAC
) -> Proposal | None:
    distinct = np.unique(outcome)
    errors = _HAC_ERRORS if isinstance(cov, HAC) else "The standard errors are robust."
    name = regression.y
    if distinct.tolist() == [0, 1]:
        model = Discrete(name, regression.x, "logit")
        if (fit := trials.fit(model, cov)) is not None and not has_notice(fit, "separation"):
            reasons = f"{name} is 0 or 1, so a logit models the chance that it is 1. {errors}"
            return Proposal(model, reasons, cov)
        _need(trials, regression, cov)
        reasons = (
            f"{name} is 0 or 1, but the variables predict some cases perfectly, so a logit has no "
            f"estimates. This is a linear model of the chance that it is 1. {errors}"
        )
        return Proposal(regression, reasons, cov)
    are_counts = distinct[0] == 0 and distinct[1] == 1 and not (distinct % 1).any()
    # Codes such as 0, 1 and 2 for three answers vary much less than counts with their mean would.
    if not are_counts or outcome.mean() > _LARGEST_MEAN_COUNT or _are_codes(outcome):
        return None
    if isinstance(cov, HAC) and may_have_a_unit_root(outcome):
        return None
    fits = [trials.fit(Discrete(name, regression.x, kind), cov) for kind in ("poisson", "negbin2")]
    best = min(filter(None, fits), key=lambda fit: fit.bic, default=None)
    if best is None:
        return None
    if best is fits[0]:
        reasons = f"{name} is a count, so this is a Poisson regression."
    else:
        reasons = (
            f"{name} is a count that varies more than Poisson's law allows, so this is a negative "
            "binomial regression."
        )
    return Proposal(best.model, f"{reasons} {errors}", cov)


def _are_codes(outcome: Floats) -> bool:
    return bool(outcome.var() < 0.75 * outcome.mean())


def _of_a_time_series(
    trials: Trials, model: Regression, outcome: Floats, levels: dict[str, Floats]
) -> Proposal:
    """`levels` has the values of those regressors that are one column each."""
    sentences = []
    chosen, additions = _with_calendar_terms(trials, model)
    is_spurious = may_be_spurious(_need(trials, chosen, HAC()))
    if is_spurious or may_have_a_unit_root(outcome):
        wandering = [
            name
            for name, values in levels.items()
            if _is_a_quantity(name, trials.frame)
            and len(np.unique(values)) > 2
            and may_have_a_unit_root(values)
        ]
        if not is_spurious and _are_cointegrated(outcome, [levels[name] for name in wandering]):
            return _of_a_long_run_relation(trials, chosen, wandering, additions)
        in_changes = differenced_regression(model, trials.frame)
        chosen, additions = _with_calendar_terms(trials, in_changes)
        sentences.append(
            f"{model.y} wanders, and there is no clear evidence that it keeps to a long-run "
            "relation with these variables. A regression of the levels could be spurious, so this "
            "one explains its changes by theirs."
        )
        if may_be_spurious(_need(trials, chosen, HAC())):
            twice = differenced_regression(in_changes, trials.frame)
            chosen, additions = _with_calendar_terms(trials, twice)
            sentences.append("The changes wander too, so they are differenced again.")
    else:
        sentences.append(f"{model.y} does not seem to wander, so it is explained as it is.")
    return Proposal(chosen, " ".join([*sentences, *additions, _HAC_ERRORS]), HAC())


def _are_cointegrated(outcome: Floats, others: list[Floats]) -> bool:
    if not others:
        return False
    table = pd.DataFrame(np.column_stack([outcome, *others]))
    with contextlib.suppress(TsmError), Log().listening():
        # With a trend the test is valid whether or not the series drift.
        return engle_granger(table, "ct").pvalue < SIGNIFICANCE
    return False


def _of_a_long_run_relation(
    trials: Trials, model: Regression, wandering: list[str], additions: list[str]
) -> Proposal:
    opening = (
        "The series wander, but the Engle-Granger test finds that they keep together (they are "
        "cointegrated). So this regression of the levels is their long-run relation."
    )
    has_trend = "trend()" in model.x
    if {*model.x} - {"trend()"} == {*wandering}:
        dynamic = Regression(model.y, wandering, trend=has_trend, method="dols")
        if trials.fit(dynamic) is not None:
            closing = "It is estimated by dynamic OLS, whose standard errors suit such series."
            return Proposal(dynamic, " ".join([opening, *additions, closing]))
    closing = "With such series, HAC standard errors are only a rough guide."
    return Proposal(model, " ".join([opening, *additions, closing]), HAC())


def _is_a_quantity(text: str, frame: pd.DataFrame) -> bool:
    """Whether a regressor has changes, as a factor or a term of the calendar has not."""
    columns = columns_named(text, frame.columns)
    if not columns or "factor(" in text.replace(" ", ""):
        return False
    return not any(is_a_factor(frame[name]) for name in columns)


def differenced_regression(model: Regression, frame: pd.DataFrame) -> Regression:
    """The same relation between changes. The intercept takes the place of a trend."""
    columns = frame.columns
    regressors = []
    for text in model.x:
        if _is_a_quantity(text, frame):
            for base, lag in lags_in(text, columns):
                change = applied("diff", base, columns)
                regressors.append(Term(change, lag).name)
        elif text.startswith(("step(", "impulse(")):
            regressors.append(f"diff({text})")
        elif text != "trend()":
            regressors.append(text)
    return Regression(applied("diff", str(model.y), columns), regressors)


def _with_calendar_terms(trials: Trials, model: Regression) -> tuple[Regression, list[str]]:
    """With seasons and a trend where they matter, and a sentence for each."""
    sentences = []
    fit = _need(trials, model, HAC())
    timeline = problem_of(fit).timeline
    has_seasons = any(map(is_a_seasonal_term, model.x))
    if timeline.seasons > 1 and not has_seasons and fit.nobs >= 2 * timeline.seasons:
        seasons = (
            f"fourier({WEEKS_IN_A_YEAR}, 3)" if timeline.frequency == "weekly" else "seasons()"
        )
        # The trend is there for the comparison, since one that was left out would hide the seasons.
        trending = replace(model, x=list(dict.fromkeys([*model.x, "trend()"])))
        without = trials.fit(trending, HAC())
        seasonal = trials.fit(replace(trending, x=[*trending.x, seasons]), HAC())
        if without is not None and seasonal is not None and seasonal.hqc < without.hqc:
            model = replace(model, x=[*model.x, seasons])
            sentences.append("It allows for the seasons.")
    if "trend()" not in model.x:
        trending = replace(model, x=[*model.x, "trend()"])
        wider = trials.fit(trending, HAC())
        if wider is not None and wider.pvalues["trend()"] < SIGNIFICANCE:
            model = trending
            sentences.append("It has a trend, so that shared growth is not taken for a relation.")
    return model, sentences
