"""The diagnostic tests of TSM §12.3, Table 1.

Each takes a fit and a `form`. `"lm"`, the default where it is valid, is the score test; `"f"` is
its classical F version; `"cm"` is the conditional-moment test; and `"m"` is that with a HAC
variance. In a system, every equation's test variables go into every equation.
"""

from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ...checks import listing, one_of, whole
from ...estimation.contract import Diagnostics, Residuals
from ...estimation.fit import Fit, problem_of, solution_of
from ..result import TestResult
from ..subject_fit import checked_fit
from . import variables as offered
from .forms import Alternative, check_size, run

MOST_LAGS = 100


def _lags(fit: Fit, lags: int | None, usual: int) -> int:
    equations = solution_of(fit).paths.residuals.size // fit.nobs
    if lags is None:
        return max(min(usual, fit.nobs // (10 * equations**2)), 1)
    lags = whole(lags, "lags", 1, MOST_LAGS)
    check_size(fit, equations * lags)
    return lags


def autocorrelation(fit: Fit, lags: int | None = None, *, form: str | None = None) -> TestResult:
    """Against lagged residuals in the mean; by default 4, or a year's if the data are monthly.

    With `cov="standard"` it is Breusch and Godfrey's test. `form` is `"lm"`, `"f"`,
    `"cm"` or `"m"`.

    >>> fit = tsm.Regression("dcons", ["ddpi", "tbill"]).fit(tsm.datasets.load("us_growth"))
    >>> print(f"{tsm.stats.autocorrelation(fit.with_cov('standard'), 4).statistic:.2f}")
    29.22
    """
    problem = problem_of(checked_fit(fit, "mean")).need(Residuals)
    problem.need_sequence("A test of autocorrelation", is_test=True)
    lags = _lags(fit, lags, 12 if problem.timeline.seasons == 12 else 4)
    u, h = problem.residual_columns(solution_of(fit).theta)
    is_raw = (
        problem.heteroscedastic
        and form in (None, "lm", "f")
        and not problem.need(Diagnostics).is_endogenous
    )
    past = offered.lagged(fit, u if is_raw else u / np.sqrt(h), lags, 0.0)
    null = f"no autocorrelation up to lag {lags}"
    return run(fit, Alternative("Autocorrelation", null, "mean", past, True), form)


def neglected_arch(fit: Fit, lags: int | None = None, *, form: str | None = None) -> TestResult:
    """Against lagged squared standardised residuals in the variance; by default 4.

    With a constant variance it is Engle's test. After GARCH, unlike `arch_lm`, it allows for the
    estimation of the variance. `form` is `"lm"`, `"f"`, `"cm"` or `"m"`.

    >>> fit = tsm.Equation("ret", variance=tsm.GARCH()).fit(tsm.datasets.load("dem_gbp"))
    >>> tsm.stats.neglected_arch(fit).df
    4
    """
    problem = problem_of(checked_fit(fit, "variance")).need(Residuals)
    problem.need_sequence("A test of ARCH", is_test=True)
    solution = solution_of(fit)
    u, h = problem.residual_columns(solution.theta)
    lags = _lags(fit, lags, 4)
    scores = problem.need(Diagnostics).normal_scores(solution.theta)
    squares = u * u / h if scores is None else scores.reshape(u.shape) ** 2
    past = offered.lagged(fit, squares, lags, np.nan)
    null = f"no {'more ' if problem.heteroscedastic else ''}ARCH effects up to lag {lags}"
    return run(fit, Alternative("Neglected ARCH", null, "variance", past, True), form)


def reset(fit: Fit, power: int = 3, *, form: str | None = None) -> TestResult:
    """Ramsey's test of the mean's functional form, against the fitted values' powers from 2 up.

    `form` is `"lm"`, `"f"`, `"cm"` or `"m"`.

    >>> fit = tsm.Regression("dcons", ["ddpi", "tbill"]).fit(tsm.datasets.load("us_growth"))
    >>> print(f"{tsm.stats.reset(fit, form='f').statistic:.4f}")
    0.4423
    """
    power = whole(power, "power", 2, 6)
    powers = offered.Named()
    has_level = not {"const", "mean"}.isdisjoint(solution_of(checked_fit(fit, "mean")).names)
    for j, values in enumerate(offered.fitted(fit)):
        # Beside an intercept, centring changes only the rounding.
        if has_level or form in ("cm", "m") or abs(np.nanmean(values)) > 100 * np.nanstd(values):
            values = offered.standardised(values)
        powers |= {f"{j}^{p}": (values / np.nanstd(values)) ** p for p in range(2, power + 1)}
    null = f"the fitted values' powers up to {power} add nothing to the mean"
    return run(fit, Alternative("RESET", null, "mean", powers), form)


def heteroscedasticity(fit: Fit, *, form: str | None = None) -> TestResult:
    """Against the squared fitted values in the variance. `form` is `"lm"`, `"f"`, `"cm"` or `"m"`.

    >>> fit = tsm.Regression("inv", ["value"]).fit(tsm.datasets.load("grunfeld"))
    >>> tsm.stats.heteroscedasticity(fit).pvalue < 0.01
    True
    """
    values = offered.fitted(checked_fit(fit, "variance"))
    squares = {str(j): (each / np.nanstd(each)) ** 2 for j, each in enumerate(values)}
    null = "the variance does not move with the squared fitted values"
    return run(fit, Alternative("Heteroscedasticity", null, "variance", squares), form)


def breusch_pagan(fit: Fit, *, form: str | None = None) -> TestResult:
    """Against the explanatory variables in the variance, in Koenker's studentised version.

    `form` is `"lm"`, `"f"`, `"cm"` or `"m"`. For other variables, use `added_variables`.

    >>> fit = tsm.Regression("dcons", ["ddpi", "tbill"]).fit(tsm.datasets.load("us_growth"))
    >>> print(f"{tsm.stats.breusch_pagan(fit).statistic:.3f}")
    6.150
    """
    variables = offered.explanatory(checked_fit(fit, "variance"))
    null = f"the variance does not move with {listing(variables, 'or', quote=False, most=5)}"
    variables = {name: offered.standardised(values) for name, values in variables.items()}
    return run(fit, Alternative("Breusch-Pagan", null, "variance", variables), form)


def white(fit: Fit, *, form: str | None = None) -> TestResult:
    """Against the explanatory variables, their squares and their products in the variance.

    Those that repeat others cost no degree of freedom. `form` is `"lm"`, `"f"`, `"cm"` or `"m"`.

    >>> fit = tsm.Regression("dcons", ["ddpi", "tbill"]).fit(tsm.datasets.load("us_growth"))
    >>> print(f"{tsm.stats.white(fit).statistic:.3f}")
    16.046
    """
    explanatory = offered.explanatory(checked_fit(fit, "variance"))
    x = [offered.standardised(values) for values in explanatory.values()]
    check_size(fit, len(x) * (len(x) + 3) // 2)
    products = [*x, *(a * b for a, b in combinations_with_replacement(x, 2))]
    null = "the variance does not move with the explanatory variables, their squares or products"
    variables = {str(j): values for j, values in enumerate(products)}
    return run(fit, Alternative("White", null, "variance", variables), form)


def common_factors(fit: Fit, lags: int | None = None, *, form: str | None = None) -> TestResult:
    """Do the regressors `x` share the AR polynomial, or do their lags matter in their own right?

    `lags` is by default the AR order. `form` is `"lm"`, `"f"`, `"cm"` or `"m"`.

    >>> fit = tsm.Equation("dcons", ar=1, x="ddpi").fit(tsm.datasets.load("us_growth"))
    >>> tsm.stats.common_factors(fit).df
    1
    """
    problem = problem_of(checked_fit(fit, "mean")).need(Diagnostics)
    variables = problem.common_factors(solution_of(fit).theta, lags)
    null = "the dynamics are those of autoregressive errors"
    return run(fit, Alternative("Common factors", null, "mean", variables), form)


def added_variables(
    fit: Fit, variables: Any, *, to: str = "mean", form: str | None = None
) -> TestResult:
    """Would these columns of the fit's data, such as `"x(0 to -2)"`, add to the model?

    `to` is `"mean"` or `"variance"`. `form` is `"lm"` or `"f"`; `"cm"`, which tests their
    covariances with the standardised residuals or the squares of those; or `"m"`, which lets the
    products be autocorrelated.

    >>> fit = tsm.Regression("dcons", "tbill").fit(tsm.datasets.load("us_growth"))
    >>> tsm.stats.added_variables(fit, "ddpi(0 to -1)").pvalue < 0.01
    True
    """
    part: Any = one_of(to, "to", ("mean", "variance"))
    added = offered.chosen(checked_fit(fit, part), variables)
    verb = "add" if len(added) > 1 else "adds"
    null = f"{listing(added, quote=False, most=5)} {verb} nothing to the {part}"
    return run(fit, Alternative("Added variables", null, part, added), form)
