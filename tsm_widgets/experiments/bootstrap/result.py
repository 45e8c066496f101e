"""Standard errors, intervals and p-values from a fit's replications."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...checks import listing, one_of
from ...errors import SpecificationError
from ...estimation.fit import Fit, problem_of, solution_of
from ...estimation.levels import interval_level
from ...report.charts import Multiples
from ...report.numbers import decimals, number, pvalue
from ...report.tables import Report, Reported, Table
from ...sampling.runner import Run
from ...stats.result import TestResult
from ...stats.subject_fit import parameter_names
from ..charts import MOST_CHARTS, histograms
from ..statistics import extremity, tail_of, value_of
from .forecasts import uncertain_forecast
from .nulls import false_nulls
from .replicas import errors_of

INTERVALS = ("equal_tail", "percentile", "t", "symmetric_t")


class BootstrapPlan(NamedTuple):
    title: str
    fact: tuple[str, str]
    #: Each statistic in the data.
    observed: Mapping[str, Any]
    double: bool
    #: Parameters for which the replications say nothing.
    blank: tuple[str, ...]
    doubts: tuple[str, ...]
    #: For subsampling: a window's share of the sample.
    share: float = 1.0
    is_resampled: bool = False


def quantiles(values: Floats, levels: Any) -> Any:
    """The (B + 1)p-th in order, by column, of those that are known."""
    known = (column[~np.isnan(column)] for column in values.T)
    ends = [
        np.quantile(k, levels, method="weibull") if len(k) else np.nan * np.array(levels)
        for k in known
    ]
    return np.transpose(ends)


def chance(observed: float, first: Floats, second: Floats | None = None) -> float:
    """With a `second` generation, it is Davidson and MacKinnon's (2007) fast double p-value."""
    first = first[~np.isnan(first)]
    if math.isnan(observed) or not len(first):
        return math.nan
    beyond = int((first >= observed).sum())
    if second is not None and len(second := np.sort(second[~np.isnan(second)])):
        rank = round(beyond * len(second) / len(first))
        beyond = int((first > second[max(len(second) - 1 - rank, 0)]).sum()) if beyond else 0
    return (1 + beyond) / (1 + len(first))


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Reported):
    """What `tsm.bootstrap` and `tsm.subsample` return. `tsm.plot` draws its histograms."""

    fit: Fit
    _plan: BootstrapPlan
    _run: Run

    @cached_property
    def _records(self) -> list[Floats]:
        """The estimates; each generation's t ratios and statistics; and the tests' own p-values."""
        size = len(solution_of(self.fit).names)
        more = len(self._plan.observed)
        width = size + (size + more) * (1 + self._plan.double)
        rows = np.reshape(list(self._run.results.values()), (-1, width + more))
        parts = np.split(rows[:, :width], np.cumsum([size, size, more, size]), axis=1)
        if (share := self._plan.share) < 1:  # a window has that much in common with the sample
            parts[1:3] = parts[1] / math.sqrt(1 - share), parts[2] / (1 - share)
        return [*parts, rows[:, width:]]

    @property
    def _is_blank(self) -> Any:
        return np.isin(solution_of(self.fit).names, [*self._plan.blank, *self.fit.model.fixed])

    def _by_name(self, values: Floats, name: str) -> pd.Series:
        return solution_of(self.fit).by_name(np.where(self._is_blank, np.nan, values), name)

    @property
    def draws(self) -> pd.DataFrame:
        """The estimates, a row for each replication that succeeded."""
        index = pd.Index(list(self._run.results), name="replication", dtype=int)
        return pd.DataFrame(self._records[0], index, self.fit.params.index, copy=True)

    @property
    def failed(self) -> int:
        """How many replications gave no converged fit."""
        return len(self._run.failures)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the result, as sentences."""
        doubts = [*self._run.warnings, *self._plan.doubts]
        total = len(self._run.results)
        if blank := self._plan.blank:
            doubts.append(
                f"These shocks keep too much of the residuals to show the error in "
                f"{listing(blank, most=6)}, so that is left blank."
            )
        solution = solution_of(self.fit)
        names = [*solution.names, *self._plan.observed]
        had = [
            *np.isfinite(errors_of(self.fit)) & ~self._is_blank,
            *[True] * len(self._plan.observed),
        ]
        lost = np.isnan(np.hstack(self._records[1:3])).sum(axis=0) * had
        if lost.max(initial=0) > 0.02 * total:
            doubts.append(
                f"{lost.max():,} of the replications have no ratio or statistic for "
                f"{names[lost.argmax()]!r}, as on a limit. Its p-value rests on the others."
            )
        if total < 39:
            doubts.append("A 95% interval needs 39 replications; with fewer it is too narrow.")
        doubts += false_nulls(list(self._plan.observed), self._records[5])
        if self.failed > 0.1 * (total + self.failed):
            doubts.append("Those that succeeded are a selected set, so distrust all these figures.")
        with np.errstate(all="ignore"):
            low, high = np.quantile(self._records[0], [0.1, 0.9], axis=0)
            spreads = self._records[0].std(axis=0) * ~self._is_blank * (high > low) / (high - low)
        if wild := np.array(solution.names)[spreads > 1.2].tolist():
            doubts.append(
                f"A few draws of {listing(wild, most=4)} lie far from the rest, and swell the "
                "standard error and the bias. Prefer the intervals."
            )
        return tuple(doubts)

    @property
    def _ratio(self) -> float:
        """Of an estimate's variance, or bias, to that of a replication about the estimate."""
        share = self._plan.share
        return share / (1 - share) if share < 1 else 1.0

    @property
    def _deviations(self) -> Floats:
        return (self._records[0] - solution_of(self.fit).theta) * math.sqrt(self._ratio)

    @property
    def std_errors(self) -> pd.Series:
        """The draws' standard deviations."""
        return self._by_name(self._deviations.std(axis=0, ddof=1), "std_error")

    @property
    def bias(self) -> pd.Series:
        """The draws' mean less the estimate."""
        gap = self._records[0].mean(axis=0) - solution_of(self.fit).theta
        return self._by_name(gap * self._ratio, "bias")

    @property
    def corrected(self) -> pd.Series:
        """The estimates less their bias."""
        return (self.fit.params - self.bias).rename("corrected")

    def interval(self, level: float = 0.95, kind: str = "equal_tail") -> pd.DataFrame:
        """Columns `lower` and `upper`.

        `"equal_tail"` reflects the draws' quantiles about the estimate, and `"percentile"` takes
        them as they are. `"t"` and `"symmetric_t"` use the quantiles of the replications' t ratios,
        or of their sizes, in place of the normal's.
        """
        tail = (1 - interval_level(level)) / 2
        ratios = self._records[1]
        if (len(ratios) + 1) * tail < 1 - 1e-9 and level > 0.95:
            needed = math.ceil(1 / tail - 1 - 1e-9)
            raise SpecificationError(f"That level needs at least {needed:,} replications.", "level")
        if one_of(kind, "kind", INTERVALS) == "percentile":
            reach = quantiles(self._deviations, [tail, 1 - tail])
        elif kind == "equal_tail":
            reach = -quantiles(self._deviations, [1 - tail, tail])
        elif kind == "t":
            reach = -quantiles(ratios, [1 - tail, tail]) * errors_of(self.fit)
        else:
            reach = np.outer([-1, 1], quantiles(np.abs(ratios), level) * errors_of(self.fit))
        ends = zip(("lower", "upper"), solution_of(self.fit).theta + reach, strict=True)
        return pd.concat([self._by_name(values, name) for name, values in ends], axis=1)

    def _chances(self, observed: Any, part: int, double: bool) -> list[float]:
        first, second = (np.abs(each) if part == 1 else each for each in self._records[part:5:2])
        return [
            chance(x, first[:, j], second[:, j] if double else None) for j, x in enumerate(observed)
        ]

    def _pvalues(self, double: bool) -> pd.Series:
        ratios = np.abs(solution_of(self.fit).theta / errors_of(self.fit))
        return self._by_name(np.array(self._chances(ratios, 1, double)), "pvalue")

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided tests that each parameter is zero, from the replications' t ratios."""
        return self._pvalues(self._plan.double)

    def _test_pvalues(self, double: bool) -> list[float]:
        observed = self._plan.observed.values()
        return self._chances(
            [extremity(value_of(each), tail_of(each)) for each in observed], 2, double
        )

    @property
    def tests(self) -> dict[str, TestResult]:
        """By name, each with its p-value from the replications."""
        by_name = {}
        pairs = self._plan.observed.items()
        for (name, test), p in zip(pairs, self._test_pvalues(self._plan.double), strict=True):
            own: dict[str, Any] = {"pvalue": p, "warnings": self.warnings}
            own["distribution"] = f"{self._plan.title.lower()}, {len(self._run.results):,}"
            if isinstance(test, TestResult):
                usual = "Asymptotic p-value", f"{test._pvalue_text}, by {test.distribution}"
                own |= {"details": (*test.details, usual), "bound": "", "critical_values": {}}
                by_name[name] = TestResult(
                    **{f.name: getattr(test, f.name) for f in fields(TestResult)} | own
                )
            else:
                own |= {"name": name, "null": "the fitted model is true", "df": None}
                by_name[name] = TestResult(
                    statistic=float(test), **own, **solution_of(self.fit).test_fields
                )
        return by_name

    def forecast(self, steps: int, **options: Any) -> Any:
        """The fit's forecast, with `se` and intervals that allow for the error in the estimates.

        It mixes the forecasts from up to 400 of the draws. `options` are those of `fit.forecast`.
        If the residuals were resampled, so are the future shocks, where the model allows it.
        """
        theta = solution_of(self.fit).theta
        draws = np.where(self._is_blank, theta, theta + self._deviations[:400])
        return uncertain_forecast(self.fit, draws, steps, options, self._plan.is_resampled)

    def _tables(self, kind: str) -> list[Table]:
        double = self._plan.double
        fit = self.fit
        pvalue_headings = ["Bootstrap p", "Double-bootstrap p"] if double else ["Bootstrap p"]
        sizes = pd.concat([self.bias, self.std_errors, self.interval(0.95, kind)], axis=1)
        corrected = self.corrected
        chances = [self._pvalues(second) for second in (False, True)[: 1 + double]]
        rows = tuple(
            (
                p.name,
                number(fit.params[p.name]),
                number(corrected[p.name]),
                *(number(x, 4) for x in sizes.loc[p.name]),
                *(_pvalue_or_blank(each[p.name]) if p.testable else "" for each in chances),
            )
            for p in problem_of(fit).parameters
            if p.name not in fit.model.fixed
        )
        header = "Parameter", "Estimate", "Corrected", "Bias", "Std. error", "2.5%", "97.5%"
        tables = [Table(rows, (*header, *pvalue_headings))]
        each = zip(
            self._plan.observed.items(),
            *map(self._test_pvalues, (False, True)[: 1 + double]),
            strict=True,
        )
        rows = tuple(
            (
                name,
                decimals(value_of(test)),
                getattr(test, "_pvalue_text", ""),
                *map(_pvalue_or_blank, own),
            )
            for (name, test), *own in each
        )
        if rows:
            tables.append(Table(rows, ("Test", "Statistic", "Asymptotic p", *pvalue_headings)))
        return tables

    def summary(self, kind: str = "equal_tail") -> Report:
        """With 95% intervals of this `kind`."""
        done = f"{len(self._run.results):,}" + (
            f", besides {self.failed:,} that failed" if self.failed else ""
        )
        facts = self._plan.fact, ("Replications", done), ("Intervals", kind.replace("_", " "))
        title = f"{self._plan.title} of {solution_of(self.fit).subject}"
        note = "Corrected is the estimate less its bias."
        return Report(title, facts, tuple(self._tables(kind)), self.warnings, (note,))

    def _chart(self, parameters: Any = None) -> Multiples:
        fit = self.fit
        draws = self.draws
        names = [
            name for name, blank in zip(draws.columns, self._is_blank, strict=True) if not blank
        ]
        if parameters is not None:
            names = parameter_names(fit, parameters, names, "is fixed or blank")
        each = {name: ({"draws": draws[name]}, fit.params[name]) for name in names[:MOST_CHARTS]}
        return histograms(f"{len(draws):,} replications", each, "estimate")


def _pvalue_or_blank(p: float) -> str:
    return "" if math.isnan(p) else pvalue(p)
