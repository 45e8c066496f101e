"""Johansen's tests of the cointegrating rank, and of restrictions at a chosen rank."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ... import checks
from ...arrays import Floats
from ...data import frames
from ...data.seasons import MAX_PERIOD
from ...data.terms import Term
from ...data.timeline import Sample
from ...data.variables import Variables
from ...errors import DataError, SpecificationError
from ...estimation import restrictions as linear
from ...estimation.levels import significance_level
from ...report.numbers import count, decimals, pvalue
from ...report.tables import Report, Reported, Table
from ...sampling.progress import Reporter
from ..integration.regression import CRITERIA
from ..result import TestResult, chi_squared
from . import doornik
from .design import RESTRICTED, VecmDesign, with_variables
from .minimal import Minimal, search
from .reduced_rank import ProductMoments

MOST_SERIES = 12
MOST_LAGS = 48


@dataclass(frozen=True, eq=False, repr=False)
class Johansen(Reported):
    """What `tsm.stats.johansen` returns."""

    _design: VecmDesign
    _moments: ProductMoments
    #: The lagged changes, which are one fewer than the VAR's order.
    lags: int
    #: The criteria by number of lags, on one sample, if the lags were chosen.
    lag_table: pd.DataFrame | None
    _rule: str

    @property
    def nobs(self) -> int:
        """The observations left after the lags."""
        return self._moments.n

    @property
    def _series(self) -> list[str]:
        return self._design.variables.series

    @cached_property
    def _table(self) -> pd.DataFrame:
        values = self._moments.solve()[0]
        case = self._design.trend
        # With λ the eigenvalues, largest first, the statistics for the rank r (Johansen 1995, §6)
        # are
        #   maximum eigenvalue = -n log(1 - λ_{r+1}),    trace = -n Σ log(1 - λ_i), over i > r.
        largest = -self.nobs * np.log1p(-values)
        df = self.nobs - self._design.width(self.lags)
        trace = np.cumsum(largest[::-1])[::-1]
        trends = range(len(values), 0, -1)

        def tails(statistics: Floats, **how: Any) -> list[float]:
            return [
                doornik.pvalue(s, case, m, **how) for s, m in zip(statistics, trends, strict=True)
            ]

        columns = {
            "eigenvalue": values,
            "trace": trace,
            "trace_pvalue": tails(trace, trace=True, df=df),
            "trace_asymptotic_pvalue": tails(trace, trace=True),
            "max_eigen": largest,
            "max_eigen_pvalue": tails(largest, trace=False),
        }
        return pd.DataFrame(columns).rename_axis("rank")

    @property
    def table(self) -> pd.DataFrame:
        """By the rank under the null. `trace_pvalue` is corrected for the sample's size."""
        return self._table.copy()

    @property
    def rank(self) -> int:
        """The first that the trace test does not reject at 5%."""
        return int(np.append(self._table["trace_pvalue"] > 0.05, True).argmax())

    def _checked(self, rank: int | None) -> int:
        if rank is None and not 0 < self.rank < len(self._series):
            raise SpecificationError(
                f"The trace test gives a rank of {self.rank}, so there are no relations to "
                "estimate. To go on all the same, give a rank.",
                "rank",
            )
        return checks.whole(self.rank if rank is None else rank, "rank", 1, len(self._series) - 1)

    def _vectors(self, rank: int | None) -> Floats:
        rank = self._checked(rank)
        vectors = self._moments.solve()[1][:, :rank]
        return np.vstack([np.eye(rank), vectors[rank:] @ np.linalg.inv(vectors[:rank])])

    def beta(self, rank: int | None = None) -> pd.DataFrame:
        """The cointegrating vectors, with the first series' block made the identity."""
        vectors = self._vectors(rank)
        return pd.DataFrame(vectors, self._design.names, _numbered(vectors))

    def alpha(self, rank: int | None = None) -> pd.DataFrame:
        """Their loadings."""
        loadings = self._moments.loadings(self._vectors(rank))
        return pd.DataFrame(loadings, self._series, _numbered(loadings))

    def gaps(self, rank: int | None = None) -> pd.DataFrame:
        """The value of each relation, by date."""
        variables = self._design.variables
        beta = self._vectors(rank)
        values = self._design.in_relations(variables.used).T @ beta
        return pd.DataFrame(values, variables.index[variables.used], _numbered(beta))

    def test(self, restrictions: Any, rank: int | None = None, *, on: str = "all") -> TestResult:
        """A likelihood-ratio test of equations such as `"LRM + LRY = 0; IDE = 0"`.

        The names stand for the series' weights. The equations hold `on` `"all"` the vectors; for
        some `"one"` in their span; or for the `"loadings"`, where `"IDE = 0"` is weak exogeneity.
        """
        on = checks.one_of(on, "on", ("all", "one", "loadings"))
        rank = self._checked(rank)
        texts = linear.checked(restrictions)
        moments = self._moments
        names = self._series if on == "loadings" else self._design.names
        rows = linear.as_rows(texts, names, {}) if texts else None
        if rows is None or rows[:, -1].any():
            raise SpecificationError(
                "A vector has no scale of its own, so write equations with no constant term, such "
                "as 'a + b = 0'.",
                "restrictions",
            )
        rows = rows[:, :-1]
        room = len(names) - (1 if on == "one" else rank)
        df = len(rows) - rank + 1 if on == "one" else len(rows) * rank
        if len(rows) > room or df < 1:
            raise SpecificationError(
                f"At rank {rank} this takes from {rank if on == 'one' else 1} to {room} equations.",
                "restrictions",
            )
        if on == "loadings":
            deviance = moments.with_loadings_in(rows, rank)
        else:
            space = moments.null_space(rows)
            beta = moments.with_one_in(space, rank) if on == "one" else moments.solve(space)[1]
            deviance = moments.deviance(beta[:, :rank])
        words = {
            "all": "in every relation",
            "one": "in some relation",
            "loadings": "in the loadings",
        }
        return chi_squared(
            max(deviance - moments.deviance(moments.solve()[1][:, :rank]), 0.0),
            df,
            name="Likelihood-ratio",
            null=f"{'; '.join(texts)} {words[on]}",
            nobs=self.nobs,
            subject=f"the cointegrating space of rank {rank}",
        )

    def minimal(
        self,
        rank: int | None = None,
        significance: float = 0.05,
        *,
        progress: Reporter | None = None,
    ) -> Minimal:
        """Davidson's (1998) search for the sets that are cointegrated and have no such subset."""
        size = significance_level(significance)
        return search(self._design, self._moments, self._checked(rank), size, progress)

    @property
    def _verdict(self) -> str:
        if self.rank == len(self._series):
            return "Every rank is rejected: the series look stationary, and need no VECM."
        if self.rank == 0:
            return "The trace test finds no evidence of cointegration at the 5% level."
        relations = count(self.rank, "cointegrating relation")
        return f"The trace test finds {relations} at the 5% level, and no evidence of more."

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the result, as sentences."""
        doubts = [notice.text for notice in self._design.variables.warnings]
        current = {term.column for term in self._design.x if not term.lag}
        lagged = sorted({term.column for term in self._design.x} - current)
        if lagged:
            doubts.append(
                f"x has lags of {checks.listing(lagged)}, so that is not among the series tested."
            )
        if self._design.x:
            doubts.append("The p-values ignore x. They are wrong if it trends, wanders or steps.")
        for name, column in (
            ("asymptotic trace", "trace_asymptotic"),
            ("maximum-eigenvalue", "max_eigen"),
        ):
            other = int(np.append(self._table[f"{column}_pvalue"] > 0.05, True).argmax())
            if other != self.rank:
                doubts.append(f"The {name} test gives a rank of {other}.")
        return tuple(doubts)

    def summary(self) -> Report:
        design = self._design
        variables = self._design.variables
        first, last = map(variables.label, variables.used[[0, -1]])
        others = [term.name for term in design.x]
        if design.seasons:
            others.insert(0, f"{design.seasons} centred seasons")
        case = list(doornik.CASES).index(design.trend) + 1
        facts = [
            ("Finding", self._verdict),
            ("Case", f"{case}, {doornik.CASES[design.trend]}"),
            ("Lagged changes", f"{self.lags}{self._rule}, so a VAR({self.lags + 1}) in levels"),
        ]
        if others:
            facts.append(("Also", checks.listing(others, quote=False)))
        facts.append(("Sample", f"{first} to {last}, {count(self.nobs, 'observation')}"))
        rows = tuple(
            (
                str(rank),
                decimals(value, 5),
                decimals(trace),
                pvalue(p),
                pvalue(limit),
                decimals(most),
                pvalue(q),
            )
            for rank, value, trace, p, limit, most, q in self._table.itertuples()
        )
        header = "Rank", "Eigenvalue", "Trace", "p-value", "Asymptotic", "Max. eigen.", "p-value"
        title = f"Johansen's tests on {checks.listing(self._series, quote=False)}"
        return Report(title, tuple(facts), (Table(rows, header),), self.warnings)


def _numbered(matrix: Floats) -> pd.Index:
    return pd.RangeIndex(1, matrix.shape[1] + 1, name="relation")


def _criteria(design: VecmDesign, most: int) -> pd.DataFrame:
    """Of the VAR in levels, with each number of lagged changes, on the sample of the longest."""
    rows = design.variables.used
    size = len(design.variables.series)
    criteria = []
    n = len(rows)
    penalties = np.array([2, math.log(len(rows)), 2 * math.log(math.log(len(rows)))])
    for lags in range(most + 1):
        moments = design.moments(lags, rows)
        constant = n * size * math.log(2 * math.pi * math.e / n)
        deviance = moments.deviance(np.eye(len(design.names))) + constant
        criteria.append(deviance + penalties * size * (design.width(lags) + (size + 1) / 2))
    return pd.DataFrame(criteria, columns=list(CRITERIA)).rename_axis("lags")


def johansen(
    data: Any,
    lags: int | str = "bic",
    trend: str = "c",
    *,
    seasons: int | None = None,
    x: Sequence[str] = (),
    max_lags: int | None = None,
    sample: Sample | None = None,
    y: Sequence[str] = (),
) -> Johansen:
    """The trace and maximum-eigenvalue tests of the cointegrating rank of a DataFrame's columns.

    Parameters
    ----------
    lags
        The lagged changes, which is the VAR's order less one; or `"aic"`, `"bic"` or `"hqc"`, to
        choose up to `max_lags`.
    trend
        Johansen's five cases: `"n"`, none; `"rc"`, a constant restricted to the relations; `"c"`,
        a free one; `"rt"`, that and a restricted trend; `"ct"`, both free.
    seasons, x
        The period of centred seasonal dummies; and columns or terms that are regressors.
    y
        The series, which may be terms such as `"log(gdp)"`. By default they are all the columns
        that `x` does not read.

    The result has a `table`, the `rank`, and at any rank `beta`, `alpha`, `gaps`, `test` and
    `minimal`. `tsm.vecm` estimates its model.

    >>> tests = tsm.stats.johansen(tsm.datasets.load("denmark"), 1, "rc", seasons=4)
    >>> print(f"{tests.table['trace'][0]:.2f}")
    49.14
    """
    given = frames.as_frame(data)
    frame, series, terms = with_variables(given, y, x, sample)
    kept = None if frame is given else given.copy()
    trend = checks.one_of(trend, "trend", tuple(doornik.CASES))
    seasons = None if seasons is None else checks.whole(seasons, "seasons", 2, MAX_PERIOD)
    clash = set(series) & set(RESTRICTED.get(trend, ()))
    if clash:
        raise DataError(
            f"Rename the series {clash.pop()!r}: the relations have a term of that name.", "y"
        )
    if not 2 <= len(series) <= MOST_SERIES:
        raise DataError(f"This takes from 2 to {MOST_SERIES} series, not {len(series)}.", "y")

    def designed(lags: int) -> VecmDesign:
        variables = Variables(
            frame, series[0], {"x": terms}, timed=True, skips_gaps=False, others=series[1:]
        )
        lagged = [Term(name, lag) for name in series for lag in range(lags + 2)]
        variables.choose(sample, "this test", also=lagged, is_seasonal=bool(seasons))
        return VecmDesign(variables, trend, seasons, terms, kept)

    table = None
    rule = ""
    if isinstance(lags, str):
        criterion = checks.one_of(lags, "lags", CRITERIA)
        plain = designed(0)
        n = len(plain.variables.used)
        usual = min(
            int(4 * (n / 100) ** 0.25) + 2, max((n // 3 - plain.width(0)) // len(series), 0)
        )
        most = usual if max_lags is None else checks.whole(max_lags, "max_lags", 0, MOST_LAGS)
        table = _criteria(designed(most), most)
        lags = int(table[criterion].argmin())
        rule = f", by {criterion.upper()} from 0 to {most}"
    elif max_lags is not None:
        raise SpecificationError("max_lags is for lags chosen by a criterion.", "max_lags")
    lags = checks.whole(lags, "lags", 0, MOST_LAGS)
    design = designed(lags)
    return Johansen(design, design.moments(lags, design.variables.used), lags, table, rule)
