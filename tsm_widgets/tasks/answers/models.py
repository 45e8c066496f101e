"""Any fit in words."""

import contextlib

import numpy as np

from ...data.calendar import label
from ...data.log import Log
from ...errors import TsmError
from ...estimation.contract import Residuals
from ...estimation.fit import Fit, problem_of, solution_of
from ...models.discrete import Discrete
from ...models.equation import Equation
from ...models.equation.fit import EquationFit
from ...models.joint.fit import JointFit
from ...models.jumps.fit import JumpFit
from ...models.panel import Panel
from ...models.regression import Regression
from ...models.state_space.fit import StateSpaceFit
from ...models.system import System
from ...models.system.fit import SystemFit
from ...models.yields.fit import YieldFit, checked_year
from ...report.numbers import count
from ...report.tables import Answer
from .equations import equation_answer, regimes_answer, typical_error
from .regressions import discrete_answer, panel_answer, regression_answer
from .words import joined, paragraph, period_name, rounded, share_of


def model_answer(fit: Fit, level: float = 0.95) -> Answer:
    """`level` is that of the intervals by which an effect is called clear."""
    if not fit.usable:
        reasons = paragraph(notice.text for notice in solution_of(fit).defects)
        return Answer("This fit cannot be relied on, so do not use its numbers.", reasons)
    # A fit that lacks what its family's answer needs still gets the plainest one.
    unable = contextlib.suppress(TsmError, ArithmeticError, LookupError, ValueError)
    with unable, Log().listening(), np.errstate(all="ignore"):
        return _of_the_family(fit, level)
    return _plainest(fit)


def _of_the_family(fit: Fit, level: float) -> Answer:
    model = fit.model
    if isinstance(model, Regression):
        return regression_answer(fit, model, level)
    if isinstance(model, Panel):
        return panel_answer(fit, model, level)
    if isinstance(model, Discrete):
        return discrete_answer(fit, model, level)
    if isinstance(model, Equation) and isinstance(fit, EquationFit):
        return equation_answer(fit, model, level)
    if isinstance(model, System) and isinstance(fit, SystemFit):
        return regimes_answer(fit, model.regimes) if model.regimes else _of_a_system(fit, model)
    if isinstance(fit, JumpFit):
        return _of_jumps(fit)
    if isinstance(fit, YieldFit):
        return _of_yields(fit)
    problem = problem_of(fit)
    if isinstance(fit, JointFit) or len(problem.explained()) > 1 or not problem.offers(Residuals):
        return _plainest(fit)
    if not problem.need(Residuals).has_fitted_values or not problem.is_time_series:
        return _plainest(fit)
    grounds = "The error is that within the sample; errors on new data tend to be larger."
    if isinstance(fit, StateSpaceFit):
        # The first errors are large, while the filter learns the states.
        return Answer(
            typical_error(fit, since=len(solution_of(fit).paths.residuals) // 2),
            "The model splits the series into unobserved parts. The error is that of the sample's "
            "later half; errors on new data tend to be larger.",
        )
    return Answer(typical_error(fit), grounds)


def _plainest(fit: Fit) -> Answer:
    series = joined(problem_of(fit).explained())
    return Answer(
        f"The model of {series} was fitted to {count(fit.nobs, 'observation')}.",
        "The table has its estimates.",
    )


def _of_a_system(fit: SystemFit, model: System) -> Answer:
    problem = problem_of(fit)
    names = problem.explained()
    period = period_name(problem.timeline.frequency)
    residuals = solution_of(fit).paths.residuals.reshape(fit.nobs, -1)
    errors = np.sqrt(np.mean(residuals**2, axis=0))
    misses = [f"{name} by {rounded(error)}" for name, error in zip(names, errors, strict=True)]
    verdict = f"One {period} ahead, the model typically misses {joined(misses)}."
    grounds = []
    if model.error_correction is not None:
        grounds.append("It assumes that the series keep together in the long run.")
    if len(names) > 1:
        correlations = np.triu(np.corrcoef(residuals.T), 1)
        first, second = divmod(int(np.abs(correlations).argmax()), len(names))
        rank = ", the strongest of any pair" if len(names) > 2 else ""
        grounds.append(
            f"The surprises in {names[first]} and {names[second]} have a correlation of "
            f"{correlations[first, second]:.2f}{rank}."
        )
    if model.ar:
        grounds.append("Single coefficients say little here: read the impulse responses.")
    return Answer(verdict, paragraph(grounds))


def _of_jumps(fit: JumpFit) -> Answer:
    problem = problem_of(fit)
    period = period_name(problem.timeline.frequency)
    rate = float(fit.params["jump_rate"])
    if rate >= 0.5:
        frequency = f"about {rounded(rate)} times a {period}"
    else:
        frequency = f"about once in {rounded(1 / rate)} {period}s"
    return Answer(
        f"In this model, the level of {problem.explained()[0]} jumps for good {frequency}.",
        f"Jumps make up {share_of(fit.permanent_share)} of the variance of its changes, and "
        "passing noise the rest. The rate of jumps is hard to estimate: see its standard error.",
    )


def _of_yields(fit: YieldFit) -> Answer:
    problem = problem_of(fit)
    if not problem.has_regressors_for(checked_year(fit, None)):
        return Answer(
            typical_error(fit),
            "The error is that within the sample. To rate the next year, add its regressors' "
            "values to the data.",
        )
    distribution = fit.distribution()
    low = float(distribution.quantile(0.1))
    mean = float(distribution.mean)
    margin = abs(mean - low)
    year = label(problem.timeline.dates_from(problem.rows.stop, 1)[0])
    given = ", and the regressors as known" if problem.exogenous else ""
    return Answer(
        f"For {year}, the expected value of {problem.explained()[0]} is "
        f"{rounded(mean, beside=margin)}. In 1 year in 10, it would be below "
        f"{rounded(low, beside=margin)}.",
        f"This rests on {count(fit.nobs, 'year')}, and takes the fitted trend as going on{given}.",
    )
