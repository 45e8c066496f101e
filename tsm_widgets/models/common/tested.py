"""A fit whose family has tests of its own, which its summary lists."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...estimation.fit import Fit
from ...estimation.verdict import Tone, Verdict
from ...report.tables import Table
from ...stats.restriction_tests import tests_of_terms
from ...stats.result import TestResult, table_of

# By test: the tone, the finding and the advice if it rejects at 5%; and the finding if it does not.
_READINGS: dict[str, tuple[Tone, str, str, str]] = {
    "sargan": (
        "bad",
        "The instruments disagree.",
        "Some are not valid, or the equation is wrong.",
        "No sign that an instrument is invalid.",
    ),
    "durbin_wu_hausman": (
        "neutral",
        "The regressors are endogenous.",
        "Keep the instruments.",
        "No sign of endogeneity, so least squares may do, and is more precise.",
    ),
    "engle_granger": (
        "good",
        "The series are cointegrated.",
        "",
        "No evidence that the series are cointegrated.",
    ),
    "breusch_pagan": (
        "neutral",
        "The units differ.",
        "A pooled regression would miss that.",
        "No sign that the units differ.",
    ),
    "unit_effects": (
        "neutral",
        "The units differ.",
        "A pooled regression would miss that.",
        "No sign that the units differ.",
    ),
    "hausman": (
        "neutral",
        "The effects are correlated with the regressors.",
        "Prefer fixed effects.",
        "No sign that the effects are correlated with the regressors, so random ones may do.",
    ),
    "bhargava": (
        "bad",
        "The errors are autocorrelated within units.",
        "Cluster the standard errors.",
        "No sign of autocorrelation within units.",
    ),
    "diagonal": (
        "neutral",
        "The equations' errors are correlated.",
        "So estimating them together gains.",
        "No sign that the equations' errors are correlated, so least squares on each may do.",
    ),
    "overdispersion": (
        "bad",
        "The counts vary more than Poisson's law allows.",
        "Try a negative binomial.",
        "No sign of overdispersion.",
    ),
}
_READINGS |= {"j": _READINGS["sargan"], "autocorrelation": _READINGS["bhargava"]}
_OPPOSITE: dict[Tone, Tone] = {"bad": "good", "good": "bad", "neutral": "neutral"}


class TestedFit(Fit):
    """A fit whose summary shows its family's usual tests."""

    __test__ = False  # for pytest, which collects classes by their names

    def _own_tests(self) -> Iterator[tuple[str, TestResult]]:
        return iter(())

    @cached_property
    def _tests(self) -> dict[str, TestResult]:
        with np.errstate(all="ignore"):
            tests = [*self._own_tests(), *tests_of_terms(self)]
            return {key: test for key, test in tests if test.pvalue == test.pvalue}

    @property
    def tests(self) -> dict[str, TestResult]:
        """The tests in the summary, by name."""
        return dict(self._tests)

    def _allowances(self) -> dict[str, str]:
        """By test, what to say in place of its advice if the fit has followed that already."""
        return {}

    def _findings(self) -> list[Verdict]:
        verdicts: list[Verdict] = []
        allowances = self._allowances()
        for key in filter(_READINGS.__contains__, self._tests):
            tone, finding, advice, otherwise = _READINGS[key]
            test = self._tests[key]
            if test.pvalue >= 0.05:
                tone = _OPPOSITE[tone]
                finding = otherwise
                advice = ""
            elif key in allowances:
                tone = "neutral"
                advice = allowances[key]
            verdicts.append(Verdict(tone, finding, advice, (test,)))
        return verdicts

    def _before_tests(self) -> list[Table]:
        return super()._tables()

    def _tables(self) -> list[Table]:
        tables = list(self._before_tests())
        if self._tests:
            tables.append(table_of(self._tests.values()))
        return tables
