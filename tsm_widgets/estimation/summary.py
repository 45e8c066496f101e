"""The table of a fit."""

import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING

from ..notices import texts
from ..report.numbers import count, decimals, number, pvalue, without_dust
from ..report.tables import Report, Table
from .contract import Criterion, Joint, Likelihood, Problem, Residuals
from .covariance import Covariance
from .solution import Solution

if TYPE_CHECKING:
    from .fit import Fit


def summarise(
    fit: "Fit", solution: Solution, covariance: Covariance, more: Sequence[Table]
) -> Report:
    """`more` are the tables that follow the estimates."""
    problem = solution.problem
    about = problem.describe(solution.theta)
    span = about.sample or problem.timeline.span_of(problem.index[0], problem.index[-1])
    facts = (
        *zip(about.headings, about.equations, strict=False),
        ("Sample", f"{span}, {count(fit.nobs, 'observation')}"),
        ("Method", about.method),
        ("Covariance", covariance.description),
        ("Pre-sample", about.presample),
    )
    stated = tuple(fact for fact in facts if fact[1])
    tables = (*_estimates(fit, problem, covariance), *more)
    notes = (*about.notes, *texts(fit.notices, "note"))
    return Report(about.title, stated, tables, fit.warnings, notes)


def place_of(problem: Problem, name: str) -> tuple[str, str]:
    """The heading of a parameter's table in the summary, and its name there."""
    places = problem.need(Joint).places if problem.offers(Joint) else {}
    if name not in places:
        return "Parameter", name
    equation, short = places[name]
    return f"Equation {equation}", short


def _estimates(fit: "Fit", problem: Problem, covariance: Covariance) -> list[Table]:
    groups: dict[str, list[tuple[str, ...]]] = {}
    columns = (problem.parameters, fit.params, fit.std_errors, fit.pvalues)
    for parameter, estimate, error, p in zip(*columns, strict=True):
        estimate = without_dust(estimate, error)
        if parameter.name in fit.model.fixed:
            inference = ("fixed", "", "")
        elif parameter.testable and not math.isnan(error):
            inference = (number(error, 4), decimals(estimate / error, 2), pvalue(p))
        else:
            inference = (number(error, 4), "", "")
        heading, name = place_of(problem, parameter.name)
        groups.setdefault(heading, []).append((name, number(estimate), *inference))
    ratio = "t*" if covariance.is_kvb else "z" if covariance.df == math.inf else "t"
    header = "Estimate", "Std. error", ratio, "p-value"
    ordered = sorted(groups.items(), key=lambda group: group[0] == "Parameter")
    return [Table(tuple(rows), (heading, *header)) for heading, rows in ordered]


def criteria_rows(fit: "Fit") -> list[tuple[str, str]]:
    criteria = {"Log-likelihood": fit.loglik, "AIC": fit.aic, "BIC": fit.bic, "HQC": fit.hqc}
    if math.isfinite(in_levels := fit.loglik_in_levels) and in_levels != fit.loglik:
        criteria["Log-likelihood in levels"] = in_levels
    return [(name, decimals(value)) for name, value in criteria.items()]


def _criterion_rows(fit: "Fit", solution: Solution) -> list[tuple[str, str]]:
    problem = solution.problem
    if problem.offers(Likelihood):
        return criteria_rows(fit)
    # An estimator in closed form lists its J among its other tests.
    if (test := solution.j_test) and not problem.need(Criterion).search.is_closed_form:
        return [
            (f"J test, χ²({test.df})", decimals(test.statistic)),
            ("Its p-value", pvalue(test.pvalue)),
        ]
    return []


def measures_tables(fit: "Fit", solution: Solution) -> list[Table]:
    """The measures of fit beside those of the residuals, as far as the model has them."""
    left = _criterion_rows(fit, solution)
    if not solution.problem.offers(Residuals):
        return [Table(tuple(left), ("Fit", ""))] if left else []
    problem = solution.problem.need(Residuals)
    measures = fit.measures
    if problem.has_fitted_values:
        left.append(("R²", decimals(measures["r_squared"], 4)))
        left.append(("Adjusted R²", decimals(measures["adj_r_squared"], 4)))
    right = [("Sum of squares", number(measures["rss"]))]
    if "sigma" in measures:
        right.append(("Standard error, s", number(measures["sigma"])))
    else:
        right.append(("Residual s.d.", number(measures["residual_sd"])))
    right.append(("Skewness", decimals(measures["skewness"])))
    right.append(("Kurtosis", decimals(measures["kurtosis"])))
    right.append(("Jarque-Bera", decimals(measures["jarque_bera"], 2)))
    if problem.is_time_series:
        right.append(("Durbin-Watson", decimals(measures["durbin_watson"])))
    cells = tuple(a + b for a, b in zip_longest(left, right, fillvalue=("", "")))
    return [Table(cells, ("Fit", "", "Residuals", ""), left=(0, 2))]
