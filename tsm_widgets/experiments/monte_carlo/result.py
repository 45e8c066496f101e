"""What a Monte Carlo experiment found."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...checks import probability
from ...errors import SpecificationError
from ...report.charts import GREY, PALETTE, Chart, Layer, Multiples
from ...report.numbers import decimals, number
from ...report.tables import Report, Reported, Table
from ...sampling.runner import Run
from ..bootstrap.nulls import false_nulls
from ..charts import MOST_CHARTS, histograms, side_by_side
from ..statistics import Tail, extremity
from .tables import EDF, tails_beyond


class RecordLayout(NamedTuple):
    sizes: tuple[int, ...]
    parameters: Sequence[str]
    truth: Mapping[str, float]
    fixed: Sequence[str]
    statistics: Mapping[str, Tail]
    is_warp: bool
    facts: tuple[tuple[str, str], ...]
    doubts: tuple[str, ...]


def _levels(given: Any, argument: str) -> list[float]:
    return [probability(each, argument) for each in np.ravel(given).tolist()]


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarlo(Reported):
    """What `tsm.monte_carlo` returns. Its tables' first index is the size of the sample."""

    _layout: RecordLayout
    _run: Run

    @property
    def _tails(self) -> dict[str, Tail]:
        """Of every statistic, with the parameters' t ratios about their true values first."""
        ratios: dict[str, Tail] = {f"t({name})": "both" for name in self._layout.parameters}
        return ratios | dict(self._layout.statistics)

    @cached_property
    def _records(self) -> list[pd.DataFrame]:
        layout = self._layout
        names = list(self._tails)
        columns = [list(layout.parameters), names, names, names * layout.is_warp]
        columns.append(list(layout.statistics) * layout.is_warp)
        rows = np.reshape(list(self._run.results.values()), (-1, sum(map(len, columns))))
        replication, which = np.divmod(
            np.array(list(self._run.results), dtype=int), len(layout.sizes)
        )
        labels = np.array(layout.sizes)[which], replication
        index = pd.MultiIndex.from_arrays(labels, names=["size", "replication"])
        known = (name for name in layout.parameters if name in layout.truth)
        unused = {*layout.fixed} | {
            f"t({name})" for name in {*layout.parameters} - {*known} | {*layout.fixed}
        }
        parts = zip(
            np.split(rows, np.cumsum([*map(len, columns[:4])]), axis=1), columns, strict=True
        )
        return [
            pd.DataFrame(part, index, own).drop(columns=list(unused & {*own})).sort_index()
            for part, own in parts
        ]

    @property
    def estimates(self) -> pd.DataFrame:
        """A row for each replication that succeeded."""
        return self._records[0].copy()

    @property
    def statistics(self) -> pd.DataFrame:
        """Yours, and `t(name)`: each estimate's ratio about its true value."""
        return self._records[1].copy()

    def _each(self, table: pd.DataFrame) -> dict[int, pd.DataFrame]:
        return dict(iter(table.groupby(level=0)))

    @property
    def pvalues(self) -> pd.DataFrame:
        """Of the statistics that have them. At warp speed, a name with * has the bootstrap's."""
        _, values, asymptotic, replicas, _ = self._records
        asymptotic = asymptotic.dropna(axis=1, how="all").copy()
        for name in replicas.columns:
            tail = self._tails[name]
            parts = []
            for n, own in self._each(values).items():
                pool = replicas.loc[n, name].dropna().to_numpy()
                pool = np.sort(np.abs(pool) if tail == "both" else pool)
                parts.append(tails_beyond(pool, extremity(own[name].to_numpy(), tail)))
            asymptotic[f"{name}*"] = np.concatenate(parts)
        return asymptotic

    @property
    def failed(self) -> int:
        """How many samples gave an error or no converged fit."""
        return len(self._run.failures)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the result, as sentences."""
        doubts = [*self._run.warnings, *self._layout.doubts]
        lost = self._records[1].isna().sum()
        doubts += false_nulls(list(self._records[4].columns), self._records[4].to_numpy())
        if lost.any():
            doubts.append(
                f"{lost.max():,} replications have no value of {lost.idxmax()!r}, as on a limit. "
                "Its figures rest on the others."
            )
        return tuple(doubts)

    def _by_size(
        self, table: pd.DataFrame, figures: Callable[[Any], dict[Any, Any]]
    ) -> pd.DataFrame:
        tables = {n: pd.DataFrame(figures(own)) for n, own in self._each(table).items()}
        return pd.concat(tables, names=["size", None])

    @property
    def moments(self) -> pd.DataFrame:
        """Of the estimates and statistics: `mean`, `sd`, `skewness` and `kurtosis`.

        Where the `true` value is known, also `bias` with its Monte Carlo error, and `rmse`.
        """

        def figures(own: pd.DataFrame) -> dict[str, Any]:
            truth = pd.Series(self._layout.truth, dtype=float).reindex(own.columns)
            truth[own.columns.isin(self._tails)] = np.nan
            z = (own - own.mean()) / own.std(ddof=0)
            return {
                "true": truth,
                "mean": own.mean(),
                "sd": own.std(),
                "skewness": (z**3).mean(),
                "kurtosis": (z**4).mean(),
                "bias": own.mean() - truth,
                "bias_error": own.sem().mask(truth.isna()),
                "rmse": ((own - truth) ** 2).mean() ** 0.5,
            }

        return self._by_size(pd.concat(self._records[:2], axis=1), figures)

    def quantiles(self, probability: Any = (0.01, 0.05, 0.1, 0.5, 0.9, 0.95, 0.99)) -> pd.DataFrame:
        """Of the estimates and statistics, a column for each probability."""
        both = pd.concat(self._records[:2], axis=1)
        levels = _levels(probability, "probability")
        return self._by_size(both, lambda own: {p: own.quantile(p) for p in levels})

    def rejections(
        self, significance: Any = (0.01, 0.05, 0.1), *, edf: EDF | None = None
    ) -> pd.DataFrame:
        """The share of samples in which each test rejects, a column for each level.

        With the `edf` of an experiment under the null, it is the power corrected for size.
        """
        pvalues = self.pvalues
        levels = _levels(significance, "significance")
        if edf is not None:
            if not isinstance(edf, EDF) or not (
                names := [n for n in self._records[1] if n in edf.names]
            ):
                raise SpecificationError("edf must be an EDF with some of these statistics.", "edf")
            each = self._each(self._records[1]).items()
            pvalues = pd.concat(
                [
                    pd.DataFrame(
                        {name: edf.pvalue(name, own[name].to_numpy(), n) for name in names},
                        own.index,
                    )
                    for n, own in each
                ]
            )
        return self._by_size(
            pvalues, lambda own: {p: (own <= p).sum() / own.count() for p in levels}
        )

    def edf(self) -> EDF:
        """The statistics' distributions, as a table for p-values that can be saved and merged."""
        each = self._each(self._records[1]).items()
        samples = {(name, int(n)): own[name].dropna().to_numpy() for n, own in each for name in own}
        return EDF._of(
            {key: values for key, values in samples.items() if np.isfinite(values).any()},
            self._tails,
        )

    def summary(self) -> Report:
        layout = self._layout
        moments = self.moments
        tables = []
        if names := list(self._records[0].columns):
            shown = {
                "True": "true",
                "Mean": "mean",
                "Bias": "bias",
                "±": "bias_error",
                "S.d.": "sd",
                "RMSE": "rmse",
            }
            own = moments[moments.index.isin(names, level=1)]
            tables.append(
                _table(
                    "Estimate",
                    own[list(shown.values())].set_axis(list(shown), axis=1),
                    own.columns[:0],
                )
            )
        if len(self._records[1].columns):
            points = self.quantiles((0.05, 0.5, 0.95)).set_axis(["5%", "Median", "95%"], axis=1)
            rates = self.rejections().set_axis(["Rejects at 1%", "at 5%", "at 10%"], axis=1)
            both = pd.concat([points[~points.index.isin(names, level=1)], rates], axis=1)
            if layout.is_warp:  # in a table, the asterisk would read as significance
                both = both.rename(lambda name: re.sub(r"\*$", ", bootstrap", name), level=1)
            tables.append(
                _table("Statistic", both.sort_index(level=0, sort_remaining=False), rates.columns)
            )
        done = len(self._run.results)
        error = 100 * math.sqrt(0.05 * 0.95 * len(layout.sizes) / done)
        counts = f"{done:,}" + (f" over {len(layout.sizes)} sizes" if len(layout.sizes) > 1 else "")
        if self.failed:
            counts += f", besides {self.failed:,} that failed"
        notes = (
            ["t(name) is about the true value, so it should reject at the stated rate."]
            if names
            else []
        )
        if layout.is_warp:
            notes.append("The bootstrap is at warp speed.")
        notes.append(f"A rate near 5% has a Monte Carlo error of {error:.1f} points.")
        facts = (*layout.facts, ("Replications", counts))
        return Report(
            "Monte Carlo experiment", facts, tuple(tables), self.warnings, (" ".join(notes),)
        )

    def _chart(self) -> Multiples:
        table = pd.concat(
            [self._records[0], self._records[1][list(self._layout.statistics)]], axis=1
        )
        sizes = self._each(table)
        truth = self._layout.truth
        each = {
            name: ({f"n = {n:,}": own[name] for n, own in sizes.items()}, truth.get(name, math.nan))
            for name in table.columns[:MOST_CHARTS]
        }
        return histograms(f"{len(table):,} replications", each, "true")

    def _pvalue_chart(self) -> Multiples:
        """Davidson and MacKinnon's (1998) plot: a test of the right size follows the diagonal."""
        pvalues = self.pvalues
        x = np.linspace(0, 1, 101)
        charts = []
        for name in pvalues.columns[:MOST_CHARTS]:
            layers = [Layer("dashes", pd.Index(x[[0, -1]]), x[[0, -1]], "", GREY)]
            for (n, own), colour in zip(self._each(pvalues).items(), cycle(PALETTE)):
                known = np.sort(own[name].dropna())
                shares = np.searchsorted(known, x, "right") / max(len(known), 1)
                layers.append(Layer("line", pd.Index(x), shares, f"n = {n:,}", colour))
            charts.append(Chart(name, tuple(layers), "Level"))
        if not charts:
            raise SpecificationError("None of the statistics has p-values.", "kind")
        return side_by_side("The share of samples rejected", charts)


def _table(heading: str, figures: pd.DataFrame, rates: pd.Index) -> Table:
    def cell(value: float, column: str) -> str:
        if math.isnan(value):
            return ""
        return (
            f"{decimals(100 * value, 1)}%"
            if column in rates
            else number(value, 2 if column == "±" else 4)
        )

    rows = tuple(
        (name, f"{n:,}", *map(cell, row, figures.columns))
        for (n, name), *row in figures.itertuples()
    )
    return Table(rows, (heading, "Size", *figures.columns))
