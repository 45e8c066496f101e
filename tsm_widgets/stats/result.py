"""The outcome of a hypothesis test."""

from dataclasses import dataclass
from typing import Any

from scipy import special

from ..report.numbers import decimals, pvalue
from ..report.tables import Report, Table


@dataclass(frozen=True, repr=False, kw_only=True)
class TestResult:
    """A test's `statistic` and `pvalue`, with its `null` hypothesis in words."""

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

    def _report(self) -> Report:
        decision = "rejected" if self.pvalue < 0.05 else "not rejected"
        row = (decimals(self.statistic, 4), self.distribution, pvalue(self.pvalue))
        return Report(
            f"{self.name} test on {self.subject}",
            (("Null hypothesis", self.null), ("At the 5% level", decision)),
            (Table((row,), ("Statistic", "Distribution", "p-value"), left=()),),
        )

    def __repr__(self) -> str:
        return str(self._report())

    def _repr_html_(self) -> str:
        return self._report()._repr_html_()


def chi_squared(statistic: float, df: int, **about: Any) -> TestResult:
    tail = float(special.chdtrc(df, max(statistic, 0.0)))
    return TestResult(
        statistic=float(statistic), pvalue=tail, df=df, distribution=f"χ²({df})", **about
    )
