"""Tests of moment conditions."""

from ..errors import SpecificationError
from ..estimation.fit import Fit, solution_of
from .result import TestResult, chi_squared


def j_test(fit: Fit) -> TestResult:
    """Hansen's test that a GMM fit's moment conditions can all hold at once.

    >>> model = tsm.JumpModel("M", jumps="bernoulli", method="gmm")
    >>> tsm.stats.j_test(model.fit(tsm.datasets.load("nelson_plosser"))).df
    1
    """
    test = solution_of(fit).j_test if isinstance(fit, Fit) else None
    if test is None:
        raise SpecificationError("The J test takes a GMM fit with more conditions than parameters.")
    words = {"name": "Hansen's J", "null": "All the moment conditions hold."}
    return chi_squared(test.statistic, test.df, **words, **solution_of(fit).test_fields)
