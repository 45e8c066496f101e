"""MINIMAL: the irreducible cointegrating relations (Davidson 1998)."""

import contextlib
import math
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Floats
from ...errors import TsmError
from ...estimation.linalg import triangle
from ...report.numbers import decimals, number, pvalue
from ...report.tables import Report, Reported, Table
from ...sampling.progress import Progress, Reporter, reporter
from ..integration.unit_roots import phillips_perron
from .design import VecmDesign
from .reduced_rank import ProductMoments, net_of


class Relation(NamedTuple):
    statistic: float
    df: int
    #: NaN for a set so large that the rank alone makes it cointegrated.
    pvalue: float
    #: Of its gap. The tables for one series do not apply to it.
    phillips_perron: float
    #: By variable: `estimate`, `std_error`, and the `omission` test's statistic and p-value.
    vector: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Minimal(Reported):
    """`relations` has each irreducible set of series, by their names."""

    relations: dict[tuple[str, ...], Relation]
    rank: int
    significance: float

    def summary(self) -> Report:
        rows = []
        tables = []
        for i, (names, relation) in enumerate(self.relations.items(), 1):
            test = (decimals(relation.statistic), str(relation.df), pvalue(relation.pvalue))
            shown = test if relation.df else ("", "0", "by the rank")
            rows.append((str(i), ", ".join(names), *shown, decimals(relation.phillips_perron, 2)))
            cells = tuple(
                (
                    name,
                    number(b),
                    *(show(v) if v == v else "" for show, v in zip(_SHOWN, rest, strict=True)),
                )
                for name, b, *rest in relation.vector.itertuples()
            )
            tables.append(
                Table(cells, (f"Relation {i}", "Weight", "Std. error", "Omit: χ²", "p-value"))
            )
        header = "", "Series", "χ²", "df", "p-value", "Phillips-Perron"
        note = (
            f"Each set is cointegrated, by a likelihood-ratio test at {100 * self.significance:g}%,"
            " and has no subset that is. A set of one series is stationary."
        )
        title = f"Irreducible relations at rank {self.rank}"
        return Report(title, (), (Table(tuple(rows), header, (0, 1)), *tables), (), (note,))


_SHOWN = (lambda value: number(value, 4), decimals, pvalue)


def _vector(moments: ProductMoments, beta: Floats, rows: list[int]) -> tuple[Floats, Floats]:
    """The first of `beta`, on its own `rows` and with a 1 first; and its standard errors."""
    beta = np.hstack([beta[:, :1] / beta[rows[0], 0], beta[:, 1:]])
    errors = triangle(net_of(moments.changes, moments.levels @ beta).T)
    loadings = np.linalg.solve(errors.T, moments.loadings(beta)) * moments.n**0.5
    levels = np.linalg.inv(triangle(moments.levels[:, rows[1:]].T))
    of_loadings = np.square(np.linalg.inv(triangle(loadings.T))[0]).sum()
    variances = of_loadings * np.square(levels).sum(axis=1)
    return beta[rows, 0], np.append(np.nan, np.sqrt(variances))


def search(
    design: VecmDesign, moments: ProductMoments, rank: int, size: float, progress: Reporter | None
) -> Minimal:
    """The smallest sets first; one that holds a cointegrated set is passed over."""
    names = design.names
    m = len(design.variables.series)
    progress = reporter(progress)
    least = moments.deviance(moments.solve()[1][:, :rank])
    eye = np.eye(len(names))
    sets = [each for k in range(1, m - rank + 2) for each in combinations(range(m), k)]
    tests = dict[tuple[int, ...], tuple[float, float]]()
    relations = dict[tuple[int, ...], Relation]()
    for done, chosen in enumerate(sets):
        if any(set(smaller) < set(chosen) for smaller in relations):
            continue
        if progress is not None:
            progress(Progress("Testing sets", done, len(sets)))
        rows = [*chosen, *range(m, len(names))]
        df = m - len(chosen) - rank + 1
        beta = moments.with_one_in(eye[:, rows], rank)
        # The likelihood ratio, for one cointegrating vector that has only these series.
        if df:
            statistic = max(moments.deviance(beta) - least, 0.0)
            tests[chosen] = statistic, float(special.chdtrc(df, statistic))
        else:
            statistic = 0.0
            tests[chosen] = statistic, math.nan
        if tests[chosen][1] <= size:
            continue
        weights, errors = _vector(moments, beta, rows)
        omitted = [tests.get(tuple(i for i in chosen if i != j), (math.nan,) * 2) for j in rows]
        omitted[len(chosen) :] = [(math.nan, math.nan)] * (len(rows) - len(chosen))
        columns = "estimate", "std_error", "omission", "omission_pvalue"
        table = pd.DataFrame(
            np.column_stack([weights, errors, omitted]), [names[i] for i in rows], columns
        )
        ratio = math.nan
        with contextlib.suppress(TsmError):  # too short for it
            gap = weights @ design.in_relations(design.variables.used)[rows]
            ratio = phillips_perron(gap).statistic
        relations[chosen] = Relation(statistic, df, tests[chosen][1], ratio, table)
    return Minimal({tuple(names[i] for i in k): v for k, v in relations.items()}, rank, size)
