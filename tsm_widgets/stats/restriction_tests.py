"""Wald and LM tests of a fit's parameters, and the delta method (TSM §12.1, §12.2)."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..checks import listing
from ..data.formula.parser import parsed, split
from ..data.formula.tree import Chain, Node
from ..errors import SpecificationError
from ..estimation import restrictions as typed
from ..estimation.contract import Criterion, Likelihood, Sandwich
from ..estimation.covariance import in_effect
from ..estimation.curvature import curvature
from ..estimation.fit import Fit, covariance_of, problem_of, solution_of
from ..estimation.functions import evaluated, with_quotes
from ..estimation.metric import metric_at
from ..estimation.parameters import Constraints
from .result import TestResult, chi_squared, f_ratio
from .subject_fit import (
    checked_fit,
    dependence,
    doubts_of,
    independent,
    kept_share,
    kind_words,
    parameter_names,
    quadratic,
    sum_test,
)
from .wandering import about_unit_roots

MOST_FUNCTIONS = 500


@dataclass(frozen=True, repr=False, kw_only=True, eq=False)
class WaldTest(TestResult):
    """With its parts, so that a bootstrap can centre it."""

    _gaps: Floats
    _variance: Floats
    _model: Any
    _involves: tuple[str, ...]


def _variance(fit: Fit, slopes: Floats) -> Floats:
    used = np.flatnonzero(slopes.any(axis=0))
    return slopes[:, used] @ covariance_of(fit).matrix[np.ix_(used, used)] @ slopes[:, used].T


def wald_statistic(gaps: Floats, variance: Floats) -> float:
    """NaN if the variance is singular or not known."""
    with np.errstate(all="ignore"):
        sizes = np.sqrt(variance.diagonal())
        scaled = variance / sizes / sizes[:, None]
    if not np.isfinite(scaled).all():
        return np.nan
    values, vectors = np.linalg.eigh(scaled)
    return float(np.square(gaps / sizes @ vectors) @ (1 / values)) if values[0] > 1e-13 else np.nan


def wald_test(fit: Fit, slopes: Floats, gaps: Floats, **words: Any) -> WaldTest:
    """That the `gaps`, whose derivatives by the parameters are `slopes`, are zero."""
    variance = _variance(fit, slopes)
    df = len(gaps)
    statistic = wald_statistic(gaps, variance)
    solution = solution_of(fit)
    used = tuple(np.array(solution.names)[slopes.any(axis=0)].tolist())
    if covariance_of(fit).is_kvb:
        found = quadratic(statistic, df, True, **words, **solution.test_fields)
    else:
        found = f_ratio(statistic / df, df, covariance_of(fit).df, **words, **solution.test_fields)
    return WaldTest(**vars(found), _gaps=gaps, _variance=variance, _model=fit.model, _involves=used)


def _texts(fit: Fit, given: Any, argument: str) -> list[str]:
    listed = list(given) if isinstance(given, list | tuple | pd.Index) else [given]
    if not all(isinstance(text, str) for text in listed):
        raise SpecificationError(f"{argument} are text, in the parameters' names.", argument)
    solution = solution_of(fit)
    found = [each for text in listed for each in split(with_quotes(text, solution.names))]
    if not 0 < len(found) <= MOST_FUNCTIONS:
        raise SpecificationError(
            f"Give from 1 to {MOST_FUNCTIONS} {argument}, in the names {listing(solution.names)}.",
            argument,
        )
    return found


def _at_estimates(fit: Fit, trees: list[Node], argument: str) -> tuple[Floats, Floats]:
    solution = solution_of(fit)
    names = solution.names
    values, slopes = evaluated(trees, names, solution.theta, argument)
    lost = slopes.any(axis=0) & np.isnan(covariance_of(fit).matrix.diagonal())
    if lost.any():
        raise SpecificationError(
            f"There is no standard error for {listing(np.array(names)[lost].tolist())}: see the "
            "fit's summary. Compare two fits with tsm.stats.likelihood_ratio, or use "
            "tsm.bootstrap.",
            argument,
        )
    return values, slopes


def _irregular(fit: Fit, slopes: Floats, gaps: Floats) -> tuple[str, ...]:
    found = []
    parameters = problem_of(fit).parameters
    for row, gap in zip(slopes, gaps, strict=True):
        if len(used := np.flatnonzero(row)) == 1:
            own = parameters[used[0]]
            estimate = solution_of(fit).theta[used[0]]
            null = estimate - gap / row[used[0]]
            if min(null - own.lower, own.upper - null) <= 1e-9 * abs(estimate):
                found.append(own.name)
    edge = (
        f"The null hypothesis puts {listing(found, most=4)} on a limit or past it, so this "
        "p-value is too large: for one parameter on its limit, halve it."
    )
    loose = [name for name in problem_of(fit).nuisance if name not in fit.model.fixed]
    lost = (
        f"If the restrictions leave {listing(loose, most=4)} unidentified, as equal regimes do, "
        "this p-value is too small. Then take the statistic's largest value with "
        "tsm.criterion_grid."
    )
    return ((edge,) if found else ()) + ((lost,) if loose else ())


def wald(fit: Fit, restrictions: Any) -> TestResult:
    """Wald's test of restrictions typed in the parameters' names, with the fit's covariance.

    A restriction is an equation, linear or not, or an expression that is to be zero. Give several
    as a list, or with semicolons between. Where the fit's ratios follow t, the test is an F.

    >>> fit = tsm.Equation("level", ar=2).fit(tsm.datasets.load("lake_huron"))
    >>> tsm.stats.wald(fit, "ar1 + ar2 = 1").pvalue < 0.01
    True
    >>> tsm.stats.wald(fit, ["ar1", "ar2"]).null
    'ar1 = 0; ar2 = 0'
    """
    texts = _texts(checked_fit(fit), restrictions, "restrictions")
    if any(re.search("[<>]|!=", re.sub("`[^`]*`", "", text)) for text in texts):
        raise SpecificationError(
            "Wald's test is of equations, not inequalities. For one side, halve the p-value.",
            "restrictions",
        )
    texts = [t if len(typed.halves(t.replace("==", "="))) > 1 else f"{t} = 0" for t in texts]
    trees: list[Node] = [Chain(a, (("-", b),)) for a, b in map(typed.sides, texts)]
    gaps, slopes = _at_estimates(fit, trees, "restrictions")
    test = wald_test(
        fit,
        slopes,
        gaps,
        name="Wald",
        null="; ".join(texts).replace("`", ""),
        warnings=doubts_of(fit) + _irregular(fit, slopes, gaps),
        details=(("Covariance", covariance_of(fit).description),),
    )
    if np.isnan(test.statistic):
        raise SpecificationError(
            "The restrictions have no variance together. They repeat or contradict each other, "
            "involve only what the model holds fixed, or outnumber the clusters. To test fixed "
            "values, use tsm.stats.lagrange_multiplier.",
            "restrictions",
        )
    return with_unit_root_warning(test, fit)


def with_unit_root_warning(test: WaldTest, fit: Fit) -> WaldTest:
    return replace(test, warnings=test.warnings + about_unit_roots(fit, test._involves))


def delta_method(fit: Fit, functions: Any, level: float = 0.95) -> pd.DataFrame:
    """Functions of the parameters, with `estimate`, `std_error`, `pvalue`, `lower` and `upper`.

    `functions` is a formula, a list of them, or a dict of them by name. The p-value is of zero.

    >>> fit = tsm.Equation("level", ar=1).fit(tsm.datasets.load("lake_huron"))
    >>> table = tsm.stats.delta_method(fit, {"half-life": "log(0.5) / log(ar1)"})
    >>> print(f"{table.loc['half-life', 'estimate']:.1f}")
    3.9
    """
    named = isinstance(functions, Mapping)
    texts = _texts(checked_fit(fit), list(functions.values()) if named else functions, "functions")
    if named and len(texts) != len(functions):
        raise SpecificationError("Each name takes one formula.", "functions")
    values, slopes = _at_estimates(fit, [parsed(t, "functions") for t in texts], "functions")
    variances = _variance(fit, slopes).diagonal()
    errors = np.sqrt(np.where(variances > 0, variances, np.nan))
    reach = covariance_of(fit).critical(level) * errors
    found = {"estimate": values, "std_error": errors}
    found |= {"pvalue": covariance_of(fit).tails(values / errors)}
    labels = list(functions) if named else [text.replace("`", "") for text in texts]
    return pd.DataFrame(found | {"lower": values - reach, "upper": values + reach}, labels)


def _freed(fit: Fit, parameters: Any) -> list[str]:
    fixed = fit.model.fixed
    if not fixed:
        raise SpecificationError(
            "The model has no fixed parameters. Hold some at the values to test, as in "
            "fixed={'ar2': 0}; or, for new regressors, use tsm.stats.added_variables.",
            "parameters",
        )
    given = list(fixed) if parameters is None else parameters
    chosen = parameter_names(fit, given, list(fixed), "is not fixed, so test it with wald")
    if sharp := [
        name for name in chosen if name in problem_of(fit).need(Criterion).search.discrete
    ]:
        raise SpecificationError(f"{listing(sharp)} has no score to test.", "parameters")
    solution = solution_of(fit)
    names = solution.names
    for text in getattr(fit.model, "restrictions", ()):
        if typed.difference(text, names)[list(map(names.index, chosen))].any():
            raise SpecificationError(
                f"The restriction {text!r} ties a tested parameter to others. Compare two fits "
                "with tsm.stats.likelihood_ratio.",
                "parameters",
            )
    if lost := solution.asymptotic.unidentified:
        raise SpecificationError(
            f"The fixed values leave {listing(lost, most=4)} unidentified, so the statistic is "
            "not χ². Take its largest value over them with tsm.criterion_grid.",
            "parameters",
        )
    return chosen


def lagrange_multiplier(fit: Fit, parameters: Any = None) -> TestResult:
    """The score test that `fixed` parameters, by default all of them, have those values.

    It follows the fit's covariance. With `"standard"`, in a regression, it is n R².

    >>> model = tsm.Equation("level", ar=3, fixed={"ar3": 0})
    >>> tsm.stats.lagrange_multiplier(model.fit(tsm.datasets.load("lake_huron"))).null
    'ar3 = 0'
    """
    chosen = _freed(checked_fit(fit, "fixed"), parameters)
    model = fit.model
    solution = solution_of(fit)
    problem = problem_of(fit).need(Sandwich).freed(chosen)
    theta = solution.theta
    own = solution.directions
    criterion = problem.need(Criterion)
    held = {name: value for name, value in model.fixed.items() if name not in chosen}
    constraints = Constraints(problem.parameters, problem.inequalities, held, model.bounds)
    units = metric_at(criterion.information(theta), constraints, theta).units
    basis = np.hstack([np.diag(units)[:, list(map(constraints.names.index, chosen))], own.basis])
    kind = in_effect(problem, solution.cov_kind)
    q = len(chosen)
    scores = (
        basis.T @ criterion.scores(theta) if kind != "standard" else np.empty((len(basis.T), 0))
    )
    bend = scores @ scores.T if kind == "opg" else curvature(problem, theta, basis, own.resolution)
    # Each tested score, less its regression on those of the estimated parameters.
    partial = np.hstack([np.eye(q), -np.linalg.solve(bend[q:, q:], bend[q:, :q]).T])
    total = partial @ basis.T @ criterion.objective(theta)[1]
    words: dict[str, Any] = {
        "name": f"LM, {kind_words(kind)}",
        "warnings": doubts_of(fit),
        "null": "; ".join(f"{name} = {model.fixed[name]:g}" for name in chosen),
    }
    left = partial @ bend @ partial.T
    if kind != "standard":
        white = independent(partial @ scores, 1e-5)
        if len(white) == q and np.abs(np.linalg.eigvalsh(left)).min() > 1e-10:
            return sum_test(fit, white @ total, white @ partial @ scores, dependence(fit), **words)
    elif np.linalg.eigvalsh(left)[0] > 1e-10:
        share = kept_share(fit) if problem.offers(Likelihood) else 1.0
        return chi_squared(
            share * total @ np.linalg.solve(left, total), q, **words, **solution.test_fields
        )
    raise SpecificationError(
        f"At these values the data do not identify {listing(chosen, most=4)}. The values may be "
        "far from the best; or, like Whittle's mean, the parameters may not enter the criterion.",
        "parameters",
    )
