"""Tail probabilities and critical values of the usual distributions."""

from typing import Any

import numpy as np
import pandas as pd

from ...checks import finite, one_of, probability
from ...errors import SpecificationError
from ...report.charts import VERMILION, Chart, Layer

#: By name: scipy's name, and how many degrees of freedom it takes.
DISTRIBUTIONS = {"normal": ("norm", 0), "t": ("t", 1), "chi_squared": ("chi2", 1), "f": ("f", 2)}
TAILS = ("upper", "lower", "both")


def _law(distribution: str, df: Any, tail: str) -> Any:
    from scipy import stats  # slow to import

    name, count = DISTRIBUTIONS[one_of(distribution, "distribution", tuple(DISTRIBUTIONS))]
    if one_of(tail, "tail", TAILS) == "both" and name not in ("norm", "t"):
        raise SpecificationError(
            "Only the normal and t distributions have two equal tails. Choose one tail.", "tail"
        )
    given = () if df is None else tuple(df) if isinstance(df, tuple | list) else (df,)
    if len(given) != count or any(finite(each, "df", "df") <= 0 for each in given):
        wanted = ("no df", "df, a positive number", "df, a pair of positive numbers")[count]
        raise SpecificationError(f"The {distribution} distribution takes {wanted}.", "df")
    return getattr(stats, name)(*given)


def tail_probability(
    statistic: float, distribution: str = "normal", df: Any = None, *, tail: str = "upper"
) -> float:
    """The chance of a value beyond `statistic`, in the `"upper"` or `"lower"` tail or `"both"`.

    `distribution` is `"normal"`, `"t"`, `"chi_squared"` or `"f"`, whose `df` is a pair.

    >>> print(f"{tsm.stats.tail_probability(2.228, 't', 10, tail='both'):.3f}")
    0.050
    """
    law = _law(distribution, df, tail)
    x = finite(statistic, "statistic", "statistic")
    if tail == "both":
        return float(2 * law.sf(abs(x)))
    return float(law.sf(x) if tail == "upper" else law.cdf(x))


def critical_value(
    significance: float, distribution: str = "normal", df: Any = None, *, tail: str = "upper"
) -> float:
    """The statistic whose `tail_probability` is `significance`. Of both tails, the positive one.

    >>> print(f"{tsm.stats.critical_value(0.05, 'f', (3, 20)):.2f}")
    3.10
    """
    law = _law(distribution, df, tail)
    size = probability(significance, "significance")
    if tail == "lower":
        return float(law.ppf(size))
    return float(law.isf(size / 2 if tail == "both" else size))


def tail_chart(statistic: float, distribution: str, df: Any, tail: str) -> Chart:
    law = _law(distribution, df, tail)
    cuts = [-abs(statistic), abs(statistic)] if tail == "both" else [statistic] * 2
    low = law.ppf(0.002)
    high = law.isf(0.002)
    room = high - low  # a statistic far out would flatten the density
    low = max(min(low, cuts[0] - room / 20), low - room)
    high = min(max(high, cuts[1] + room / 20), high + room)
    x = np.linspace(max(low, law.support()[0] + room / 300), high, 400)
    layers = [Layer("line", pd.Index(x), law.pdf(x), "density")]
    for side, part in (("upper", x[x > cuts[1]]), ("lower", x[x < cuts[0]])):
        if tail in (side, "both") and len(part):
            cut = cuts[1] if side == "upper" else cuts[0]
            at = np.unique(np.append(part, np.clip(cut, x[0], x[-1])))
            layers.append(Layer("band", pd.Index(at), 0 * at, "", VERMILION, law.pdf(at)))
    return Chart("The density, and the tail", tuple(layers), "Statistic")
