"""A regression run forwards when its regressors include terms of its own past."""

import numpy as np

from ...arrays import Floats, Ints
from ...data.variables import Variables
from ...estimation.feedback import FedTerms
from ...estimation.graph import Graph, where
from ...estimation.tape import Tape
from ..common.rows import Regressors


def is_fed(regressors: Regressors, variables: Variables) -> bool:
    return any(map(variables.derived.is_fed, regressors.terms))


def fed_paths(
    regressors: Regressors, b: Floats, variables: Variables, rows: Ints, errors: Floats
) -> Floats:
    """The series in these `rows`, for each row of `errors`. A panel's units lie end to end."""
    return fed_joint_paths(regressors, b[None], variables, rows, errors[None])[0]


def fed_joint_paths(
    regressors: Regressors, slopes: Floats, variables: Variables, rows: Ints, errors: Floats
) -> Floats:
    """The same with a row of `slopes` for each series. The arrays run by series, path and row."""
    # The graph's first column is one before any row, since it holds what precedes the sample.
    span = np.arange(rows[0] - 1, rows[-1] + 1).clip(0)
    columns = rows - rows[0] + 1
    is_generated = np.zeros(len(span), dtype=bool)
    is_generated[columns] = True

    def earlier(lag: int) -> Ints:
        sources = variables.source(lag, span)
        return np.where(sources < rows[0], -1, sources - rows[0] + 1)

    graph = Graph(len(span))
    series = {name: graph.later() for name in variables.series}
    fed = FedTerms(
        graph,
        variables.derived.own_past,
        series,
        is_generated,
        lambda term: variables.values(term, span),
        earlier,
    )
    first = regressors.intercept + regressors.trend
    drive = Regressors(regressors.intercept, regressors.trend, ()).matrix(variables, span)
    terms = [fed.term(term) for term in regressors.terms]
    shocks = [graph.series(0.0) for _ in series]
    outputs = []
    for y, b, shock in zip(series.values(), slopes, shocks, strict=True):
        value = shock + graph.series(b[:first] @ drive)
        for slope, term in zip(b[first:].tolist(), terms, strict=True):
            value += slope * term
        outputs.append(y.define(where(graph.series(is_generated * 1.0), value, 0.0)))
    noise = np.zeros((*errors.shape[:2], len(span) - 1))
    noise[:, :, columns - 1] = errors
    with np.errstate(all="ignore"):
        run = Tape(graph, outputs, 0).run(np.empty(0))
        return run.replicate(shocks, noise, outputs)[:, :, columns - 1]


def lag_matrices(regressors: Regressors, slopes: Floats, variables: Variables) -> Floats | None:
    """By lag from 1, equation and series: the weights that the regressors put on their past.

    It is None unless each term of that past is a weighted sum of lags.
    """
    series = variables.series
    own_past = variables.derived.own_past
    first = regressors.intercept + regressors.trend
    effects = []
    for term, column in zip(regressors.terms, slopes.T[first:], strict=True):
        if not column.any():
            continue
        weights = {term: 1.0} if term.column in series else own_past.lag_weights(term)
        if weights is None:
            return None
        effects += [(lag, weight * column) for lag, weight in weights.items()]
    matrices = np.zeros((max((term.lag for term, _ in effects), default=0), *[len(series)] * 2))
    for term, column in effects:
        matrices[term.lag - 1, :, series.index(term.column)] += column
    return matrices
