"""What a fit of simultaneous equations can say."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...stats.result import TestResult, chi_squared
from ..joint.fit import JointFit
from .problem import SimultaneousProblem


class SimultaneousFit(JointFit):
    """What `tsm.Simultaneous(...).fit` returns."""

    _problem: SimultaneousProblem

    @property
    def reduced_form(self) -> pd.DataFrame:
        """For a complete system: each endogenous variable's row of multipliers on the exogenous."""
        structure = self._problem.structure
        slopes = structure.reduced(self._theta, "The reduced form")[0]
        multipliers = pd.DataFrame(slopes, structure.series, structure.exogenous.names)
        return multipliers.drop(columns=["const"] if self._problem.absorbed else [])

    def _own_tests(self) -> Iterator[tuple[str, TestResult]]:
        problem = self._problem
        spread = self._matrices[0]
        if self._solution.j_test:
            key, name = (
                ("j", "Hansen's J")
                if problem.model._method == "gmm"
                else ("sargan", "Hansen-Sargan")
            )
            null = "the instruments are all valid"
            yield (
                key,
                chi_squared(
                    *self._solution.j_test[:2], name=name, null=null, **self._solution.test_fields
                ),
            )
        if len(spread) > 1 and problem.model._method == "sur":
            spread = problem.first_spread
            sizes = np.sqrt(problem.first_spread.diagonal())
            pairs = (spread / sizes / sizes[:, None])[np.triu_indices(len(spread), 1)]
            words = {"name": "Breusch-Pagan", "null": "the equations' errors are uncorrelated"}
            yield (
                "diagonal",
                chi_squared(
                    float(problem.left * pairs @ pairs),
                    len(pairs),
                    **words,
                    **self._solution.test_fields,
                ),
            )
