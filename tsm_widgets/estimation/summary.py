"""The table of a fit."""

import math
from itertools import zip_longest
from typing import TYPE_CHECKING

from ..notices import texts
from ..report.numbers import count, decimals, number, pvalue
from ..report.tables import Report, Table

if TYPE_CHECKING:
    from .fit import Fit


def summarise(fit: "Fit") -> Report:
    about = fit._problem.describe(fit._optimum.theta)
    index = fit._problem.index
    notes = (*about.notes, *texts(fit.notices, "note"))
    span = about.sample or fit._problem.timeline.span_of(index[0], index[-1])
    facts = (
        *zip(about.headings, about.equations, strict=False),
        ("Sample", f"{span}, {count(fit.nobs, 'observation')}"),
        ("Method", about.method),
        ("Covariance", fit._covariance.description),
        ("Pre-sample", about.presample),
    )
    stated, tables = tuple(fact for fact in facts if fact[1]), (*_estimates(fit), *fit._tables())
    return Report(about.title, stated, tables, fit.warnings, notes)


def _estimates(fit: "Fit") -> list[Table]:
    rows = []
    columns = (fit._problem.parameters, fit.params, fit.std_errors, fit.pvalues)
    for parameter, estimate, error, p in zip(*columns, strict=True):
        if parameter.name in fit.model.fixed:
            inference = ("fixed", "", "")
        elif parameter.testable and not math.isnan(error):
            inference = (number(error, 4), decimals(estimate / error, 2), pvalue(p))
        else:
            inference = (number(error, 4), "", "")
        rows.append((parameter.name, number(estimate), *inference))
    ratio = "t*" if fit._covariance.is_kvb else "z" if fit._covariance.df == math.inf else "t"
    header = "Estimate", "Std. error", ratio, "p-value"
    groups: dict[str, list[tuple[str, ...]]] = {}
    for name, *cells in rows:
        group, short = fit._place(name)
        groups.setdefault(group, []).append((short, *cells))
    ordered = sorted(groups.items(), key=lambda group: group[0] == "Parameter")
    return [Table(tuple(own), (group, *header)) for group, own in ordered]


def criteria_rows(fit: "Fit") -> list[tuple[str, str]]:
    criteria = {"Log-likelihood": fit.loglik, "AIC": fit.aic, "BIC": fit.bic, "HQC": fit.hqc}
    return [(name, decimals(value)) for name, value in criteria.items()]


def measures_table(fit: "Fit") -> Table:
    found = fit.measures
    left = []
    if fit._problem.is_likelihood:
        left = criteria_rows(fit)
    elif fit._j_test and not fit._problem.is_closed_form:
        statistic, df, p = fit._j_test
        left = [(f"J test, χ²({df})", decimals(statistic)), ("Its p-value", pvalue(p))]
    if fit._problem.has_fitted_values:
        left.append(("R²", decimals(found["r_squared"], 4)))
        left.append(("Adjusted R²", decimals(found["adj_r_squared"], 4)))
    right = (
        ("Sum of squares", number(found["rss"])),
        ("Standard error, s", number(found["sigma"]))
        if "sigma" in found
        else ("Residual s.d.", number(found["residual_sd"])),
        ("Skewness", decimals(found["skewness"])),
        ("Kurtosis", decimals(found["kurtosis"])),
        ("Jarque-Bera", decimals(found["jarque_bera"], 2)),
        *[("Durbin-Watson", decimals(found["durbin_watson"]))] * fit._problem.is_time_series,
    )
    cells = tuple(a + b for a, b in zip_longest(left, right, fillvalue=("", "")))
    return Table(cells, ("Fit", "", "Residuals", ""), left=(0, 2))
