"""Wald and LM tests of a fit's parameters, and the delta method (TSM §12.1, §12.2)."""

import re
from collections.abc import Iterator, Mapping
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
from ..estimation.contract import Criterion, Likelihood, Sandwich, StandardErrors
from ..estimation.covariance import in_effect
from ..estimation.curvature import curvature
from ..estimation.fit import Fit, covariance_of, solution_of
from ..estimation.functions import evaluated, with_quotes
from ..estimation.metric import metric_at
from ..estimation.model import Model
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
    _model: Model
    _involves: tuple[str, ...]


def _variance(fit: Fit, slopes: Floats) -> Floats:
    """G V G', with G the `slopes` and V the estimates' covariance."""
    used = np.flatnonzero(slopes.any(axis=0))
    return slopes[:, used] @ covariance_of(fit).matrix[np.ix_(used, used)] @ slopes[:, used].T


def wald_statistic(gaps: Floats, variance: Floats) -> float:
    """NaN if the variance is singular or not known.

    It is W = g' (G V G')⁻¹ g, of TSM (12.1), with g the `gaps` and G V G' their `variance`.
    """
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
    covariance = covariance_of(fit)
    if covariance.is_kvb:
        test = quadratic(statistic, df, True, **words, **solution.test_fields)
    else:
        test = f_ratio(statistic / df, df, covariance.df, **words, **solution.test_fields)
    return WaldTest(**vars(test), _gaps=gaps, _variance=variance, _model=fit.model, _involves=used)


def _texts(fit: Fit, given: Any, argument: str) -> list[str]:
    listed = list(given) if isinstance(given, list | tuple | pd.Index) else [given]
    if not all(isinstance(text, str) for text in listed):
        raise SpecificationError(f"{argument} are text, in the parameters' names.", argument)
    solution = solution_of(fit)
    texts = [each for text in listed for each in split(with_quotes(text, solution.names))]
    if not 0 < len(texts) <= MOST_FUNCTIONS:
        raise SpecificationError(
            f"Give from 1 to {MOST_FUNCTIONS} {argument}, in the names {listing(solution.names)}.",
            argument,
        )
    return texts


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
    """Warnings, where the null is on a parameter's limit or may leave some unidentified."""
    solution = solution_of(fit)
    on_limits = []
    for row, gap in zip(slopes, gaps, strict=True):
        used = np.flatnonzero(row)
        if len(used) == 1:
            parameter = solution.problem.parameters[used[0]]
            estimate = solution.theta[used[0]]
            null = estimate - gap / row[used[0]]
            if min(null - parameter.lower, parameter.upper - null) <= 1e-9 * abs(estimate):
                on_limits.append(parameter.name)
    doubts = []
    if on_limits:
        doubts.append(
            f"The null hypothesis puts {listing(on_limits, most=4)} on a limit or past it, so this "
            "p-value is too large: for one parameter on its limit, halve it."
        )
    nuisance = [name for name in solution.problem.nuisance if name not in fit.model.fixed]
    if nuisance:
        doubts.append(
            f"If the restrictions leave {listing(nuisance, most=4)} unidentified, as equal regimes "
            "do, this p-value is too small. Then take the statistic's largest value with "
            "tsm.criterion_grid."
        )
    return tuple(doubts)


def wald(fit: Fit, restrictions: Any) -> TestResult:
    """Wald's test of restrictions typed in the parameters' names, with the fit's covariance.

    A restriction is an equation, linear or not, or an expression that is to be zero. Give several
    as a list, or with semicolons between. Where the fit's ratios follow t, the test is an F. A
    term that made several regressors, such as `"seasons()"`, stands for all its coefficients.

    >>> fit = tsm.Equation("level", ar=2).fit(tsm.datasets.load("lake_huron"))
    >>> tsm.stats.wald(fit, "ar1 + ar2 = 1").pvalue < 0.01
    True
    >>> tsm.stats.wald(fit, ["ar1", "ar2"]).null
    'ar1 = 0; ar2 = 0'
    """
    fit = checked_fit(fit)
    if isinstance(restrictions, str) and (names := _coefficients_of(fit, restrictions)):
        restrictions = names
    texts = _texts(fit, restrictions, "restrictions")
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


def _coefficients_of(fit: Fit, term: str) -> list[str]:
    """The estimated ones of a term that made several regressors, in any equation or regime."""
    solution = solution_of(fit)
    if not (columns := solution.problem.derived.groups.get(term)):
        return []
    pattern = rf"(.*:)?(var_|zero_|scale_)?({'|'.join(map(re.escape, columns))})(\[\d+\])?"
    free = (name for name in solution.names if name not in fit.model.fixed)
    return [name for name in free if re.fullmatch(pattern, name)]


def tests_of_terms(fit: Fit) -> Iterator[tuple[str, TestResult]]:
    """For each factor, set of seasons and the like: that all its coefficients are zero."""
    solution = solution_of(fit)
    if not solution.problem.offers(StandardErrors):
        return
    for term in solution.problem.derived.groups:
        chosen = [solution.names.index(name) for name in _coefficients_of(fit, term)]
        if len(chosen) > 1:
            rows = np.eye(len(solution.names))[chosen]
            statistic = "F" if covariance_of(fit).df < np.inf else "Wald"
            name = f"{statistic} of {term}"
            null = f"the {len(chosen)} coefficients of {term} are all zero"
            yield term, wald_test(fit, rows, rows @ solution.theta, name=name, null=null)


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
    covariance = covariance_of(fit)
    reach = covariance.critical(level) * errors
    columns = {
        "estimate": values,
        "std_error": errors,
        "pvalue": covariance.tails(values / errors),
        "lower": values - reach,
        "upper": values + reach,
    }
    labels = list(functions) if named else [text.replace("`", "") for text in texts]
    return pd.DataFrame(columns, labels)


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
    solution = solution_of(fit)
    discrete = solution.problem.need(Criterion).search.discrete
    without_scores = [name for name in chosen if name in discrete]
    if without_scores:
        raise SpecificationError(f"{listing(without_scores)} has no score to test.", "parameters")
    names = solution.names
    for text in getattr(fit.model, "restrictions", ()):
        if typed.difference(text, names)[list(map(names.index, chosen))].any():
            raise SpecificationError(
                f"The restriction {text!r} ties a tested parameter to others. Compare two fits "
                "with tsm.stats.likelihood_ratio.",
                "parameters",
            )
    lost = solution.asymptotic.unidentified
    if lost:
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
    problem = solution.problem.need(Sandwich).freed(chosen)
    theta = solution.theta
    directions = solution.directions
    criterion = problem.need(Criterion)
    held = {name: value for name, value in model.fixed.items() if name not in chosen}
    constraints = Constraints(problem.parameters, problem.inequalities, held, model.bounds)
    units = metric_at(criterion.information(theta), constraints, theta).units
    basis = np.hstack(
        [np.diag(units)[:, list(map(constraints.names.index, chosen))], directions.basis]
    )
    kind = in_effect(problem, solution.cov_kind)
    q = len(chosen)
    if kind == "standard":
        scores = np.empty((len(basis.T), 0))
    else:
        scores = basis.T @ criterion.scores(theta)
    if kind == "opg":
        hessian = scores @ scores.T
    else:
        hessian = curvature(problem, theta, basis, directions.resolution)
    # TSM (12.2). With H minus the Hessian, and the tested parameters in block 1, each tested score
    # is taken less its regression on those of the estimated parameters:
    #   s = s₁ - H₁₂ H₂₂⁻¹ s₂,    LM = s' Var(s)⁻¹ s.
    # The classical variance is H₁₁ - H₁₂ H₂₂⁻¹ H₂₁. The others come from the terms of s.
    partial = np.hstack([np.eye(q), -np.linalg.solve(hessian[q:, q:], hessian[q:, :q]).T])
    total = partial @ basis.T @ criterion.objective(theta)[1]
    words: dict[str, Any] = {
        "name": f"LM, {kind_words(kind)}",
        "warnings": doubts_of(fit),
        "null": "; ".join(f"{name} = {model.fixed[name]:g}" for name in chosen),
    }
    variance = partial @ hessian @ partial.T
    if kind != "standard":
        white = independent(partial @ scores, 1e-5)
        if len(white) == q and np.abs(np.linalg.eigvalsh(variance)).min() > 1e-10:
            return sum_test(fit, white @ total, white @ partial @ scores, dependence(fit), **words)
    elif np.linalg.eigvalsh(variance)[0] > 1e-10:
        share = kept_share(fit) if problem.offers(Likelihood) else 1.0
        statistic = share * total @ np.linalg.solve(variance, total)
        return chi_squared(statistic, q, **words, **solution.test_fields)
    raise SpecificationError(
        f"At these values the data do not identify {listing(chosen, most=4)}. The values may be "
        "far from the best; or, like Whittle's mean, the parameters may not enter the criterion.",
        "parameters",
    )
