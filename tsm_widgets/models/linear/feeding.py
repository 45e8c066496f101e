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
    # The graph's first column is one before any row, since it holds what precedes the sample.
    span = np.arange(rows[0] - 1, rows[-1] + 1).clip(0)
    columns = rows - rows[0] + 1
    is_generated = np.zeros(len(span), dtype=bool)
    is_generated[columns] = True

    def earlier(lag: int) -> Ints:
        sources = variables.source(lag, span)
        return np.where(sources < rows[0], -1, sources - rows[0] + 1)

    graph = Graph(len(span))
    y = graph.later()
    fed = FedTerms(
        graph,
        variables.derived.own_past,
        {variables.name: y},
        is_generated,
        lambda term: variables.values(term, span),
        earlier,
    )
    first = regressors.intercept + regressors.trend
    drive = Regressors(regressors.intercept, regressors.trend, ()).matrix(variables, span)
    shock = graph.series(0.0)
    value = shock + graph.series(b[:first] @ drive)
    for slope, term in zip(b[first:].tolist(), regressors.terms, strict=True):
        value += slope * fed.term(term)
    generated = y.define(where(graph.series(is_generated * 1.0), value, 0.0))
    noise = np.zeros((1, len(errors), len(span) - 1))
    noise[0][:, columns - 1] = errors
    with np.errstate(all="ignore"):
        run = Tape(graph, [generated], 0).run(np.empty(0))
        return run.replicate([shock], noise, [generated])[0][:, columns - 1]
