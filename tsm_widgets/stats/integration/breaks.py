"""A unit root, against stationarity about a trend that breaks once (Zivot and Andrews 1992)."""

from functools import partial
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...checks import one_of
from ...errors import DataError
from ...estimation.linalg import orthonormal
from ...sampling.progress import Reporter
from ..subject import date_in_words
from . import series, tables
from .regression import LagRule, UnitRootRegression, design, triangle
from .result import UnitRootResult, bootstrapped
from .unit_roots import about

TRIM = 0.15
FEWEST = 25
MOST = 100_000
_BREAKS = {"intercept": ("step",), "trend": ("ramp",), "both": ("step", "ramp")}


def _from_the_end(values: Floats) -> Floats:
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def _ratios(rows: Floats, starts: Ints, dummies: tuple[str, ...]) -> Floats:
    """The t ratio for a break that starts at each of those columns, all in one pass.

    A step's or a ramp's product with any series is a sum, or a double sum, from the end.
    """
    triangle(rows)
    q = orthonormal(np.delete(rows, [2, len(rows) - 1], axis=0))
    pair = rows[[-1, 2]] - rows[[-1, 2]] @ q.T @ q
    sums = _from_the_end(np.vstack([pair, q]))
    products = {"step": sums[:, starts], "ramp": _from_the_end(sums)[:, starts]}
    m = rows.shape[1] - starts.astype(float)
    step = products["step"][2:]
    ramp = products["ramp"][2:]
    sizes = {
        "step": m - (step**2).sum(0),
        "ramp": m * (m + 1) * (2 * m + 1) / 6 - (ramp**2).sum(0),
    }
    if len(dummies) == 2:
        share = (m * (m + 1) / 2 - (step * ramp).sum(0)) / sizes["step"]
        products["ramp"] = products["ramp"] - share * products["step"]
        sizes["ramp"] = sizes["ramp"] - share**2 * sizes["step"]
    moments = (pair @ pair.T)[..., None] - sum(
        products[name][:2, None] * products[name][:2] / sizes[name] for name in dummies
    )
    # With the change and the lagged level net of all the other regressors, and S their products,
    #   t = S₀₁ / √((S₀₀ S₁₁ - S₀₁²) / df).
    (changes, cross), (_, levels) = moments
    df = rows.shape[1] - len(rows) + 1 - len(dummies)
    return cross / np.sqrt(np.maximum(changes * levels - cross**2, 0) / df)


def _least(dummies: tuple[str, ...], rule: LagRule, y: Floats) -> tuple[float, int, int]:
    """The least t ratio, the observations before its break, and the lags."""
    y = series.detrended(y, "ct")
    y /= np.abs(y).max()
    lags = rule.choose(y, "ct")
    edge = int(TRIM * len(y))
    before = np.arange(max(edge, lags + 3), len(y) - edge + 1)
    with np.errstate(all="ignore"):
        ratios = np.nan_to_num(_ratios(design(y, "ct", lags), before - 1 - lags, dummies), nan=0.0)
    return float(ratios.min()), int(before[ratios.argmin()]), lags


def zivot_andrews(
    x: Any,
    breaks: str = "intercept",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    replications: int | None = None,
    shocks: str | None = None,
    block: int | None = None,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> UnitRootResult:
    """The least t ratio of `adf` with a trend, over every break in the middle 70% of the series.

    What `breaks` is the `"intercept"`, the `"trend"` or `"both"`. Lags are chosen once, with no
    break. The result's `break_date` is the last one before the break.

    >>> gnp = tsm.datasets.load("nelson_plosser")["realgnp"].loc[:"1970"]
    >>> test = tsm.stats.zivot_andrews(gnp, lags=8)
    >>> print(f"{test.statistic:.2f} in {test.break_date}")
    -5.58 in 1929
    """
    subject = series.checked(x, "ct")
    dummies = _BREAKS[one_of(breaks, "breaks", tuple(_BREAKS))]
    y = subject.values
    if not FEWEST <= len(y) <= MOST:
        raise DataError(f"This takes from {FEWEST} to {MOST:,} observations, not {len(y):,}.")
    rule = LagRule.checked(lags, max_lags, len(y), 2 + len(dummies))
    _, before, chosen = _least(dummies, rule, y)
    rows = design(y, "ct", chosen)
    ramp = np.maximum(np.arange(chosen + 2.0, len(y) + 1) - before, 0)
    extra = [ramp if name == "ramp" else np.sign(ramp) for name in dummies]
    rows = np.vstack([rows[:-1], *extra, rows[-1]])
    regression = UnitRootRegression(rows, triangle(rows), 2)
    date = subject.index[before - 1]
    what = {"both": "intercept and trend"}.get(breaks, breaks)
    when = date_in_words(date, subject.timeline)
    how = ("Lags", rule.words(chosen)), ("Break", f"in the {what}, after {when}")
    fields = about(subject, "Zivot-Andrews", "ct", regression, *how)
    fields["null"] = "a unit root with no break, against stationarity about a broken trend"
    fields["_table"] = partial(regression.table, dummies)
    result = UnitRootResult(
        **fields,
        **tables.tabulated(f"zivot_andrews_{breaks}", regression.ratio, len(y)),
        lags=chosen,
        break_date=date,
    )
    return bootstrapped(
        result,
        subject,
        partial(_least, dummies, rule),
        replications,
        shocks=shocks,
        block=block,
        seed=seed,
        executor=executor,
        progress=progress,
    )
