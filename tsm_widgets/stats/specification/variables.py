"""The variables that a model is tested against, on its observations."""

from typing import Any

import numpy as np

from ...arrays import Floats
from ...checks import names
from ...data.derived import derived_in
from ...data.derived.resolving import Named as NamedVariable
from ...data.terms import shift
from ...data.variables import terms_of
from ...errors import DataError, SpecificationError
from ...estimation.contract import Diagnostics
from ...estimation.fit import Fit, problem_of, solution_of
from ...estimation.linalg import least_squares
from ...estimation.model import with_columns

Named = dict[str, Floats]


def chosen(fit: Fit, variables: Any) -> Named:
    """Columns of the data that the model was fitted to, with lags as for regressors."""
    problem = problem_of(fit).need(Diagnostics)
    data, sample = solution_of(fit).origin
    series = problem.explained()
    texts = names(variables, "variables")
    more = tuple(NamedVariable(text, "variables", "regressor") for text in texts)
    data = with_columns(fit.model, data, sample, more)[1]
    groups = derived_in(data).groups
    listed = [name for text in texts for name in groups.get(text, (text,))]
    terms = terms_of(listed, data.columns, "variables")
    if not terms:
        raise SpecificationError("Name at least one variable.", "variables")
    for term in terms:
        if term.column in series and term.lag <= 0:
            raise SpecificationError(
                f"The model explains {term.column!r}, so only its earlier values can be tested, "
                f"such as {term.column + '(-1)'!r}.",
                "variables",
            )
    added = problem.variables_in(data, {"variables": terms})
    return {term.name: added.values(term, problem.positions()) for term in terms}


def explanatory(fit: Fit) -> Named:
    variables = problem_of(fit).need(Diagnostics).explanatory()
    varying = {name: values for name, values in variables.items() if _varies(values)}
    if not varying:
        raise SpecificationError(
            "The model has no regressors or lags to test against. Name some variables.", "variables"
        )
    return varying


def _varies(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    return len(known) > 1 and bool(np.ptp(known) > 1e-9 * np.abs(known).max())


def standardised(values: Floats) -> Floats:
    return (values - np.nanmean(values)) / (np.nanstd(values) or 1.0)


def fitted(fit: Fit) -> list[Floats]:
    """Each equation's. With instruments, their part that the exogenous variables explain."""
    problem = problem_of(fit).need(Diagnostics)
    solution = solution_of(fit)
    signal = problem.signal(solution.theta).reshape(fit.nobs, -1)
    if problem.is_endogenous:
        z = np.array([np.ones(fit.nobs), *map(standardised, explanatory(fit).values())]).T
        known = np.isfinite(z.sum(axis=1) + signal.sum(axis=1))
        signal = z @ least_squares(signal[known].T, z[known].T).coefficients.T
    noise = np.sqrt(np.median(solution.paths.variance.reshape(fit.nobs, -1), axis=0))
    if problem.is_discrete:
        noise = 0.0 * noise  # the errors are not in the units of the index
    pairs = zip(signal.T, noise, strict=False)
    varying = [each for each, size in pairs if _varies(each) and np.nanstd(each) > 1e-8 * size]
    if not varying:
        raise DataError("The fitted values are constant, so there is nothing to test against.")
    return varying


def lagged(fit: Fit, columns: Floats, lags: int, before: float) -> Named:
    """Of series on the observations. A lag that reaches past them, or into a gap, is `before`."""
    rows = problem_of(fit).positions()
    rows = rows - rows[0]
    spread = np.full((columns.shape[1], rows[-1] + 1), np.nan)
    spread[:, rows] = columns.T
    return {
        f"{j}(-{lag})": np.nan_to_num(shift(series, lag)[rows], nan=before)
        for lag in range(1, lags + 1)
        for j, series in enumerate(spread)
    }
