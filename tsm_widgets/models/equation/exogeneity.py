"""Whether an equation needs its instruments: the Durbin-Wu-Hausman test (TSM §9.2)."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import TsmError
from ...estimation.linalg import basis
from ...stats.result import TestResult
from .moments import InstrumentedProblem


def exogeneity_tests(
    problem: InstrumentedProblem, about: Mapping[str, Any]
) -> Iterator[tuple[str, TestResult]]:
    """Those of the regression of the shocks on their slopes, which is the equation if linear.

    Whatever of the slopes the instruments do not span is under test. They are taken at the least
    squares estimates, which under the null hold however weak the instruments are.
    """
    from ..regression import Regression  # which itself imports this package

    if not problem.has_fitted_values:  # least squares is then not consistent in any case
        return
    try:
        u, _, slopes = problem.sensitivities(next(problem.starts()))
    except TsmError:
        return
    x = basis(slopes[[name not in problem.model.fixed for name in problem.mean_parameters]])
    z = problem.instruments
    _, apart, turn = np.linalg.svd((x - x @ z.T @ z).T, full_matrices=False)
    if not (doubted := int((apart > 1e-7).sum())):
        return
    x = turn @ x
    own = x[doubted:]
    excluded = np.linalg.svd(z - z @ own.T @ own, full_matrices=False)[2][: len(z) - len(own)]
    names = [f"v{i}" for i in range(len(x) + len(excluded))]
    frame = pd.DataFrame(np.vstack([x, excluded]).T, columns=names).assign(u=u)
    linear = Regression(
        "u",
        names[: len(x)],
        intercept=False,
        endogenous=names[:doubted],
        instruments=names[len(x) :],
    )
    with contextlib.suppress(TsmError):  # the fit warns of instruments that identify nothing
        fit = linear.fit(frame, cov="standard")
        for key in filter(fit.tests.__contains__, ("durbin_wu_hausman", "wu_hausman")):
            yield key, replace(fit.tests[key], **about)
