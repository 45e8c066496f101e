"""When a Wald test rests on regressors that may have unit roots.

Sims, Stock and Watson (1990) show that the usual distribution holds if the restrictions can be
written on stationary variables. That fails when they involve every lag of an integrated variable.
It holds again if one lag is left free, which is the remedy of Toda and Yamamoto (1995).
It also holds if the errors are stationary and every integrated regressor is independent of them.
"""

from collections import defaultdict
from collections.abc import Collection

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..checks import listing
from ..estimation.contract import Diagnostics
from ..estimation.fit import Fit, solution_of
from ..estimation.linalg import least_squares

#: The 1% points of n(1 - ρ) for a random walk, less a constant and less a trend (Fuller 1976).
_ABOUT_A_CONSTANT = 20.7
_ABOUT_A_TREND = 29.5
#: A short sample cannot reject a unit root, but a correlation below this is no sign of one.
_LEAST_CORRELATION = 0.6
#: With a correlation below this between its changes and the errors, a test keeps about its size.
_ENDOGENOUS = 0.3


def _is_deterministic(values: Floats) -> bool:
    """A dummy, or a polynomial or a wave, which its own past predicts exactly."""
    if len(np.unique(values)) <= 2:
        return True
    past = np.array([values[2:-1], values[1:-2], values[:-3], np.ones(len(values) - 3)])
    errors = least_squares(values[3:], past).residuals
    return bool(errors.std() <= 1e-8 * values.std())


def wanders(values: Floats, has_trend: bool) -> bool:
    """Whether a variable cannot be told from one with a unit root."""
    values = values[~np.isnan(values)]
    if len(values) < 12 or _is_deterministic(values):
        return False
    if has_trend:
        line = np.array([np.ones(len(values)), np.arange(len(values))], dtype=float)
        values = least_squares(values, line).residuals
    distance = np.square(np.diff(values)).mean() / (2 * values.var())  # 1 - ρ
    limit = _ABOUT_A_TREND if has_trend else _ABOUT_A_CONSTANT
    return bool(len(values) * distance < limit and distance < 1 - _LEAST_CORRELATION)


def _moves_with(values: Floats, errors: Floats) -> bool:
    """Whether a variable's changes go with the errors of the same period, or of the one before."""
    changes = pd.Series(np.diff(values))
    correlations = (changes.corr(pd.Series(each)) for each in (errors[1:], errors[:-1]))
    return any(abs(each) > _ENDOGENOUS for each in correlations)


def about_unit_roots(fit: Fit, tested: Collection[str]) -> tuple[str, ...]:
    """A warning, if the `tested` parameters are all of those on a variable that wanders."""
    solution = solution_of(fit)
    if not solution.problem.offers(Diagnostics):
        return ()
    problem = solution.problem.need(Diagnostics)
    terms = {} if problem.timeline.is_of_panel else problem.terms_by_parameter()
    groups = defaultdict(list)
    for name in solution.names:
        if name in terms and name not in fit.model.fixed and name not in problem.superconsistent:
            equation, term = terms[name]
            groups[equation, term.column].append(name)
    whole = [terms[names[0]][1] for names in groups.values() if set(names) <= set(tested)]
    if not whole:
        return ()
    variables = problem.explanatory()
    has_trend = "trend" in variables
    wandering = {name: values for name, values in variables.items() if wanders(values, has_trend)}
    suspects = dict.fromkeys(term.column for term in whole if term.name in wandering)
    if not suspects:
        return ()
    errors = solution.paths.residuals.reshape(fit.nobs, -1).T
    is_spurious = any(wanders(each, has_trend=False) for each in errors)
    is_endogenous = any(_moves_with(x, each) for x in wandering.values() for each in errors)
    if not (is_spurious or is_endogenous):
        return ()
    return (
        f"{listing(suspects)} may have a unit root. A test of all of such a variable's "
        "coefficients does not follow this distribution, and rejects far too often, as a spurious "
        "regression does. Difference the series, or add one more lag and leave it out of the test.",
    )
