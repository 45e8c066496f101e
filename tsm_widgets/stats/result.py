"""The outcome of a hypothesis test."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from scipy import special

from ..report.numbers import decimals, pvalue
from ..report.tables import Report, Reported, Table
from ..sampling.runner import Run


@dataclass(frozen=True, repr=False, kw_only=True)
class TestResult(Reported):
    """A test's `statistic` and `pvalue`, with its `null` hypothesis in words.

    >>> test = tsm.stats.ljung_box(tsm.datasets.load("nile")["flow"], lags=5)
    >>> test.distribution, test.pvalue < 0.01
    ('χ²(5)', True)
    """

    __test__ = False  # for pytest, which collects classes by their names

    name: str
    null: str
    statistic: float
    pvalue: float
    #: The degrees of freedom, where the distribution has them.
    df: int | None
    distribution: str
    #: What was tested, in words.
    subject: str
    nobs: int
    #: By the test's size, such as 0.05, where the distribution is not a standard one.
    critical_values: Mapping[float, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    #: "<" or ">" where the statistic is past its table, and the true p-value that side of `pvalue`.
    bound: str = ""
    #: How it was computed: pairs of a heading and words.
    details: tuple[tuple[str, str], ...] = ()
    _is_lower_tailed: bool = False

    @property
    def _tail(self) -> Literal["upper", "lower", "both"]:
        """Where the evidence against the null lies."""
        points = [value for _, value in sorted(self.critical_values.items())]
        if self._is_lower_tailed or (len(points) > 1 and points[0] < points[-1]):
            return "lower"
        if self.distribution == "N(0, 1)" or self.distribution[:2] == "t(":
            return "both"
        return "upper"

    @property
    def _pvalue_text(self) -> str:
        return f"{self.bound}{self.pvalue:g}" if self.bound else pvalue(self.pvalue)

    def summary(self) -> Report:
        decision = "rejected" if self.pvalue <= 0.05 else "not rejected"
        if np.isnan(self.pvalue):
            decision = "no verdict, since there is no p-value"
        row = (decimals(self.statistic, 4), self.distribution, self._pvalue_text)
        sizes = tuple(f"{100 * size:g}% point" for size in self.critical_values)
        points = tuple(decimals(value, 4) for value in self.critical_values.values())
        return Report(
            f"{self.name} test on {self.subject}",
            (("Null hypothesis", self.null), ("At the 5% level", decision), *self.details),
            (Table((row + points,), ("Statistic", "Distribution", "p-value", *sizes), left=()),),
            self.warnings,
        )


def table_of(tests: Iterable[TestResult]) -> Table:
    rows = tuple(
        (test.name, test.null, decimals(test.statistic), test.distribution, test._pvalue_text)
        for test in tests
    )
    header = "Test", "Null hypothesis", "Statistic", "Distribution", "p-value"
    return Table(rows, header, left=(0, 1))


def chi_squared(statistic: float, df: int, **about: Any) -> TestResult:
    tail = float(special.chdtrc(df, max(statistic, 0.0)))
    return TestResult(
        statistic=float(statistic), pvalue=tail, df=df, distribution=f"χ²({df})", **about
    )


def f_ratio(statistic: float, df: int, left: float, **about: Any) -> TestResult:
    """With infinitely many degrees of freedom `left`, the χ² test of `df` times the statistic."""
    if left == np.inf:
        return chi_squared(statistic * df, df, **about)
    tail = float(special.fdtrc(df, left, max(statistic, 0.0)))
    name = f"F({df}, {left:.0f})"
    return TestResult(statistic=float(statistic), pvalue=tail, df=df, distribution=name, **about)


def simulated(statistic: float, run: Run, upper: bool = True) -> dict[str, Any]:
    """The fields of a test, from its statistics under the null. `upper` rejects when large.

    With B draws, the p-value is (1 + the number of draws as extreme as the statistic) / (1 + B).
    """
    sign = 1 if upper else -1
    draws = np.sort(sign * np.array(list(run.results.values())))
    ranks = {size: int(size * (len(draws) + 1) + 1e-9) for size in (0.1, 0.05, 0.01)}
    return {
        "statistic": float(statistic),
        "pvalue": float(1 + (draws >= sign * statistic).sum()) / (1 + len(draws)),
        "bound": "",
        "df": None,
        "distribution": f"{len(draws):,} simulations",
        "critical_values": {
            size: sign * float(draws[-rank]) for size, rank in ranks.items() if rank
        },
        "warnings": run.warnings,
    }
