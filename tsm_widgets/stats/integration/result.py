"""The outcome of a unit-root test, with its p-value from a table or a bootstrap."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import SpecificationError
from ...remedies import Remedy, advice
from ...report.numbers import decimals, number
from ...report.tables import Report, Table
from ...sampling.resampling import resampler
from ...sampling.runner import replicate
from ..result import TestResult, simulated
from ..subject import Subject

_REGRESSED = advice(
    "The p-value ignores the regressors. If they wander it is far too small: to test for "
    "cointegration, use ",
    Remedy("engle_granger", "tsm.stats.engle_granger"),
    ".",
)


@dataclass(frozen=True, repr=False, kw_only=True)
class UnitRootResult(TestResult):
    """A test whose null hypothesis is a unit root, or no cointegration."""

    #: The lagged changes in its regression, where it has them.
    lags: int | None = None
    #: The tests that come with it, by name.
    related: Mapping[str, TestResult] = field(default_factory=dict)
    #: For Zivot and Andrews' test, the last date before the break.
    break_date: Any = None
    _table: Callable[[], pd.DataFrame] = field(compare=False)

    @cached_property
    def regression(self) -> pd.DataFrame:
        """Of the change: `estimate`, `std_error` and `t`."""
        return self._table()

    def summary(self) -> Report:
        report = super().summary()
        tables = list(report.tables)
        if self.related:
            rows = tuple(
                (test.name, test.null, decimals(test.statistic), test._pvalue_text)
                for test in self.related.values()
            )
            tables.append(Table(rows, ("Test", "Null hypothesis", "Statistic", "p-value"), (0, 1)))
        terms = tuple(
            (name, number(b), number(error, 4), decimals(t, 2))
            for name, b, error, t in self.regression.itertuples()
        )
        tables.append(Table(terms, ("The change on", "Estimate", "Std. error", "t")))
        return replace(report, tables=tuple(tables))


def _on_a_walk(
    statistics: Callable[[Floats], Any], first: float, draw: Any, rng: np.random.Generator
) -> Any:
    return statistics(first + np.append(0.0, np.cumsum(draw(rng))))


def bootstrapped(
    result: UnitRootResult,
    subject: Subject,
    statistics: Callable[[Floats], Any],
    replications: int | None,
    **options: Any,
) -> UnitRootResult:
    """`result` with p-values from walks whose changes are resampled from y's (Park 2003).

    `statistics` gives the test's own, then the related ones, of which only Φ rejects when large.
    """
    y = subject.values
    caution: tuple[str, ...] = ()
    if subject.is_regressed:
        caution = (_REGRESSED,)
    if replications is None:
        for name, value in options.items():
            if value is not None and name != "progress":
                raise SpecificationError(f"{name} is for the bootstrap: give replications.", name)
        return replace(result, warnings=result.warnings + caution)
    scheme = resampler(np.diff(y), options.pop("shocks") or "sieve", options.pop("block"))
    task = partial(_on_a_walk, statistics, y[0], scheme.draw)
    run = replicate(task, replications, "Resampling", **options)
    tests: list[Any] = []
    for j, (name, test) in enumerate([("", result), *result.related.items()]):
        own = run._replace(results={i: draws[j] for i, draws in run.results.items()})
        tests.append(replace(test, **simulated(test.statistic, own, name.startswith("phi"))))
    first, *related = tests
    if result.pvalue <= 0.01 and first.pvalue > 0.05:
        doubt = (
            "The tables reject the unit root and the bootstrap does not. Either the changes have "
            "a large negative moving average, which misleads the tables, or the series is far "
            "from a unit root, where the bootstrap has little power. See what KPSS says."
        )
        first = replace(first, warnings=(*first.warnings, doubt))
    first = replace(first, warnings=first.warnings + caution)
    details = (*result.details, ("Bootstrap", scheme.words))
    return replace(first, related=dict(zip(result.related, related, strict=True)), details=details)
