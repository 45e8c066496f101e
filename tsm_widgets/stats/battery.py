"""The further checks that suit a fit, with what a rejection means and what to try."""

from collections.abc import Callable
from typing import NamedTuple

from ..errors import TsmError
from ..estimation.contract import Diagnostics, Residuals
from ..estimation.fit import Fit, solution_of
from ..remedies import joined
from .diagnosis import LEVEL, Verdict
from .result import TestResult
from .specification import diagnostics
from .stability.partial_sums import cusum_of_squares, sup_lm
from .stability.result import StabilityTest

#: Observations times parameters, past which the checks wait to be asked for.
MOST_WORK = 2_000_000


class Reading(NamedTuple):
    """What a test says if it does not reject; if it does; and then what to try."""

    passed: str
    failed: str
    advice: str


_FORM = Reading(
    "No sign that the mean has the wrong form.",
    "The mean has the wrong form.",
    "Try logs, squares or products of the regressors, or regimes.",
)
_SPREAD = Reading(
    "No sign that the variance moves with the regressors.",
    "The variance moves with the regressors.",
    "The standard errors must be robust ones. A model of the variance may mend the intervals.",
)
_BREAK = Reading(
    "No sign of a break in the parameters.",
    "The parameters change within the sample.",
    "Shorten the sample, add a step dummy, or try regimes by date.",
)
#: By the name of the function in `tsm.stats`.
READINGS = {
    "autocorrelation": Reading(
        "No sign of autocorrelation.",
        "Past residuals predict the next one.",
        "Add lags, or AR or MA terms.",
    ),
    "neglected_arch": Reading(
        "No sign of neglected ARCH.",
        "Past shocks predict the size of the next one.",
        "The variance needs more ARCH or GARCH terms.",
    ),
    "reset": _FORM,
    "heteroscedasticity": _SPREAD,
    "breusch_pagan": _SPREAD,
    "white": _SPREAD,
    "common_factors": Reading(
        "No sign that the regressors' lags matter, beyond autoregressive errors.",
        "The regressors' lags matter in their own right.",
        "Add their lags, as regressors of the structural kind.",
    ),
    "added_variables": Reading(
        "No sign that these variables matter.", "These variables matter.", "Add them to the model."
    ),
    "information_matrix": Reading(
        "No sign that the likelihood is wrong.",
        "The likelihood is wrong in some way.",
        "The standard errors must be robust ones. Try another distribution or variance.",
    ),
    "bierens": Reading(
        "No sign of a function that the model has missed.",
        "The model misses some function of these variables.",
        _FORM.advice,
    ),
    "nyblom_hansen": Reading(
        "No sign that the parameters wander.",
        "The parameters wander.",
        "See which in the table, and follow them with rolling estimates.",
    ),
    "sup_lm": _BREAK,
    "sup_wald": _BREAK,
    "chow": _BREAK,
    "cusum_of_squares": Reading(
        "No sign that the variance shifts.",
        "The variance shifts within the sample.",
        "Shorten the sample, or let the variance change.",
    ),
    "lagrange_multiplier": Reading(
        "The data do not reject the fixed values.",
        "The data reject the fixed values.",
        "Free them.",
    ),
    "wald": Reading(
        "The data do not reject the restrictions.", "The data reject the restrictions.", ""
    ),
    "likelihood_ratio": Reading(
        "No sign that the larger model fits better.", "The larger model fits better.", "Keep it."
    ),
}


def verdict_on(name: str, test: TestResult) -> Verdict:
    passed, failed, advice = READINGS[name]
    if test.pvalue > LEVEL or (test.pvalue == LEVEL and not test.critical_values):
        return Verdict("good", passed, "", (test,))
    if isinstance(test, StabilityTest):
        if test.date is not None:
            failed = f"{failed[:-1]}, most likely at {test._in_words(test.date)}."
        if test.by_parameter is not None and len(test.by_parameter) > 1:
            strongest = test.by_parameter["pvalue"].idxmin()
            advice = f"The evidence is strongest for {strongest}. {advice}"
    advice = joined([advice, *test.warnings])
    return Verdict("neutral" if test.warnings else "bad", failed, advice, (test,))


def battery(fit: Fit) -> dict[str, Verdict]:
    """By the function's name. Those that do not apply to the model are left out."""
    solution = solution_of(fit)
    if not solution.problem.offers(Diagnostics):
        return {}
    problem = solution.problem.need(Residuals)
    verdicts = {}
    if solution.paths.residuals.size * len(problem.parameters) > MOST_WORK:
        return {}
    has_variance = not problem.is_discrete
    checks: list[tuple[Callable[[Fit], TestResult], object]] = [
        (diagnostics.reset, True),
        (diagnostics.breusch_pagan, has_variance),
        (diagnostics.common_factors, True),
        (sup_lm, problem.is_time_series),
        (cusum_of_squares, problem.is_time_series and has_variance and problem.topics),
    ]
    for check, suits in checks:
        try:
            if suits:
                verdicts[check.__name__] = verdict_on(check.__name__, check(fit))
        except TsmError:
            continue
    return verdicts
