"""Charts of yields, their densities and their rates."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...checks import whole
from ...estimation.fit import problem_of, solution_of
from ...report.charts import BLUE, GREY, PALETTE, SKY, VERMILION, Chart, Layer
from .contracts import Contract
from .distributions import Distribution, Empirical
from .fit import YieldFit
from .rivals import labelled, marked


def _years(fit: YieldFit, ahead: int = 0) -> pd.Index:
    """From the sample's first year, without any whose regressors are unknown."""
    problem = problem_of(fit)
    first, last = problem.years[[0, -1]].astype(int)
    years = pd.RangeIndex(first, last + 1 + ahead)
    if problem.regressors:
        return years[np.isfinite(problem.regressors.at(years)).all(axis=0)]
    return years


def yields_chart(fit: YieldFit) -> Chart:
    problem = problem_of(fit)
    years = _years(fit)
    record = problem.record
    at = years.to_numpy(dtype=float)
    yields = fit._at(at)
    layers = [
        Layer("band", years, yields.quantile(tail), label, SKY, yields.quantile(1 - tail))
        for tail, label in ((0.025, "95% of years"), (0.25, "50%"))
    ]
    layers.append(
        Layer("line", years, problem.trend(solution_of(fit).theta, at), "trend", VERMILION)
    )
    layers.append(Layer("points", pd.Index(record.years.astype(int)), record.y, "yield", BLUE))
    rest = record.history.to_numpy(dtype=float, copy=True)
    rest[record.rows] = np.nan
    if (known := ~np.isnan(rest)).any():
        others = pd.Index(record.all_years[known].astype(int))
        layers.append(Layer("points", others, rest[known], "outside the sample", GREY))
    return Chart(f"{problem.name}: yields and their distribution", tuple(layers), "Year")


def _outline(yields: Distribution, *cuts: float) -> tuple[Floats, Floats]:
    """A density, or an empirical distribution's histogram, with a point at each of `cuts`."""
    low, high = yields.quantile(np.array([1e-4, 1 - 1e-4]))
    room = 0.03 * (high - low)
    if isinstance(yields, Empirical):
        values = yields._shift + yields._scale * yields.means
        heights, edges = np.histogram(values, round(1.5 * len(values) ** 0.5), density=True)
        x = np.sort([*edges - 1e-9 * room, *edges, low - room, high + room, *cuts])
        return x, np.array([0, *heights, 0])[np.searchsorted(edges, x, "right")]
    x = np.sort([*np.linspace(max(low - room, min(low, 0.0)), high + room, 300), high, *cuts])
    return x, np.nan_to_num(yields.pdf(x), posinf=np.nan)


def density_chart(
    fit: YieldFit,
    year: int | None = None,
    coverage: float = 0.75,
    expected: float | None = None,
    future: Any = None,
) -> Chart:
    """The axes span every year's density, so that one is seen to move."""
    terms, yields, expected = fit._terms(coverage, year, "shortfall", expected, future)
    guarantee = terms.coverage * expected
    year = fit._year(year)
    x, y = _outline(yields, guarantee)
    ends = fit._at(problem_of(fit).years[[0, -1]]).quantile(np.array([[1e-3], [1 - 1e-4]]))
    span = np.array([min(x[0], max(ends.min(), 0.0)), max(x[-1], 1.03 * ends.max())])
    short = x <= guarantee
    words = f"loss, a chance of {yields.cdf(guarantee):.1%}"
    layers = (
        Layer("dashes", pd.Index(span), np.zeros(2), "", GREY),
        Layer("band", pd.Index(x[short]), 0 * y[short], words, VERMILION, y[short]),
        Layer("line", pd.Index(x), y, "density"),
        Layer(
            "dashes", pd.Index([guarantee] * 2), np.array([0, np.nanmax(y)]), "guarantee", VERMILION
        ),
    )
    return Chart(f"{problem_of(fit).name} in {year}, at {terms.words}", layers, "Yield")


def densities_chart(fits: Any, year: int | None = None) -> Chart:
    named = labelled(fits, same_yields=False)
    year = next(iter(named.values()))._year(year)
    layers = []
    for (name, fit), colour in zip(named.items(), cycle(PALETTE)):
        x, y = _outline(fit.distribution(year))
        layers.append(Layer("line", pd.Index(x), y, marked(name, fit), colour))
    return Chart(f"Densities of the yield in {year}", tuple(layers), "Yield")


def rates_chart(
    fits: Any, coverage: float = 0.75, contract: Any = "shortfall", since: int | None = None
) -> Chart:
    terms = Contract.of(coverage, contract)
    layers = []
    for (name, fit), colour in zip(labelled(fits, same_yields=False).items(), cycle(PALETTE)):
        years = _years(fit, 1)
        if since is not None:
            years = years[years >= whole(since, "since", -9999, years[-2])]
        rates = 100 * terms.rate(fit._at(years.to_numpy(dtype=float)))
        layers.append(Layer("line", years, rates, marked(name, fit), colour))
    floor = Layer("dashes", years[[0, -1]], np.zeros(2), "", GREY)
    return Chart(f"Premium rates at {terms.words}", (*layers, floor), "Year", "% of liability")
