"""The outcome of a test of stability, and the dates at which it looks for a break."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Ints
from ...checks import finite
from ...data.timeline import Timeline
from ...errors import DataError, SpecificationError
from ...report.charts import GREY, VERMILION, Chart, Layer, line, on_dates
from ...report.numbers import decimals, pvalue
from ...report.tables import Report, Table
from ..result import TestResult
from ..subject import date_in_words
from . import limits


@dataclass(frozen=True, repr=False, kw_only=True, eq=False)
class StabilityTest(TestResult):
    """A test with the `path` of its statistic, which `tsm.plot` draws."""

    path: pd.Series
    #: The first observation after the likeliest break, if the test looks for one.
    date: Any = None
    #: The same test of each parameter alone, if there is one.
    by_parameter: pd.DataFrame | None = None
    _timeline: Timeline

    def _in_words(self, date: Any) -> str:
        return date_in_words(date, self._timeline)

    def summary(self) -> Report:
        report = super().summary()
        if self.date is not None:
            likeliest = "Likeliest break", self._in_words(self.date)
            report = replace(report, facts=(*report.facts, likeliest))
        if self.by_parameter is None or len(self.by_parameter) < 2:
            return report
        rows = tuple(
            (name, decimals(statistic), pvalue(p), *map(self._in_words, date))
            for name, statistic, p, *date in self.by_parameter.itertuples()
        )
        header = ("Parameter", "Statistic", "p-value", "Break")[: len(rows[0])]
        return replace(report, tables=(*report.tables, Table(rows, header)))

    def _chart(self) -> Chart:
        level = np.full(2, self.critical_values[0.05])
        layers = [line(self.path, str(self.path.name))]
        if self.date is None:
            mean = np.full(2, self.statistic)
            layers.append(Layer("dashes", self.path.index[[0, -1]], mean, "Its mean", GREY))
        layers.append(Layer("dashes", self.path.index[[0, -1]], level, "5% point", VERMILION))
        return on_dates(Chart(f"{self.name} test by date", tuple(layers)), self._timeline)


class Candidates(NamedTuple):
    """Each is a number of observations before the break."""

    sizes: Ints
    n: int

    @classmethod
    def within(cls, n: int, trim: float, least: int, step: int = 1) -> "Candidates":
        if not 0.01 <= finite(trim, "trim", "trim") < 0.5:
            raise SpecificationError(f"trim must be from 0.01 to below 0.5, not {trim!r}.", "trim")
        first = max(int(trim * n + 1e-9), least)
        if first > n // 2:
            raise DataError(f"{n} observations are too few to look for a break.", "fit")
        return cls(np.arange(first, n - first + 1, step), n)

    @property
    def grid(self) -> tuple[float, float]:
        """As `limits.sup_tail` takes it."""
        steps = np.diff(special.logit(self.sizes / self.n))
        span = float(steps.sum())
        return span, float((steps**1.5).sum() / span) if span else 0.0

    def fields(self, statistic: float, k: int) -> dict[str, Any]:
        return {
            "statistic": statistic,
            "pvalue": limits.sup_tail(statistic, k, *self.grid),
            "df": k,
            "distribution": f"Andrews({k})",
            "critical_values": dict(limits.critical_values(limits.sup_tail, k, *self.grid)),
        }
