"""P-values from published surfaces, and from quantiles that the scripts simulate."""

import csv
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from ...arrays import Floats

SIZES = (0.1, 0.05, 0.01)


@cache
def _tables() -> tuple[Floats, dict[str, Floats]]:
    """The normal scores of the probabilities; and by test, rows of a length and its quantiles."""
    grouped: dict[str, list[list[str]]] = {}
    for file in ("quantiles.csv", "cointegration.csv"):
        text = Path(__file__).with_name(file).read_text(encoding="utf-8")
        header, *rows = csv.reader(text.splitlines())
        for name, *row in rows:
            grouped.setdefault(name, []).append(row)
    tables = {name: np.array(rows, dtype=float) for name, rows in grouped.items()}
    return special.ndtri(np.array(header[2:], dtype=float)), tables


def tabulated(test: str, statistic: float, length: int, *, upper: bool = False) -> dict[str, Any]:
    """The fields of a `TestResult`. Quantiles are interpolated in 1/√length."""
    scores, table = _tables()[0], _tables()[1][test]
    at = np.interp(-(length**-0.5), -(table[:, 0] ** -0.5), np.arange(len(table)))
    below = int(at)
    quantiles = table[below] + (at - below) * (table[min(below + 1, len(table) - 1)] - table[below])
    quantiles, sign = quantiles[1:], -1 if upper else 1
    p = float(special.ndtr(sign * np.interp(statistic, quantiles, scores)))
    inside = quantiles[0] <= statistic <= quantiles[-1]
    return {
        "statistic": float(statistic),
        "pvalue": p if inside else round(p, 3),
        "bound": "" if inside else "<" if p < 0.5 else ">",
        "df": None,
        "distribution": "simulated table",
        "critical_values": {
            size: float(np.interp(sign * special.ndtri(size), scores, quantiles)) for size in SIZES
        },
    }


def dickey_fuller(statistic: float, trend: str, nobs: int) -> dict[str, Any]:
    """MacKinnon's large-sample p-value (1994), and his critical values for `nobs` (2010)."""
    from statsmodels.tsa.adfvalues import mackinnoncrit, mackinnonp

    p, points = float(mackinnonp(statistic, trend)), mackinnoncrit(1, trend, nobs)[::-1].tolist()
    # The surface was fitted between these probabilities.
    bound = "<" if p < 1e-4 else ">" if p > 0.9999 else ""
    doubt = (
        f"The p-value is for large samples. By the 5% point for {nobs} observations, the unit root "
        "is not rejected."
    )
    return {
        "statistic": float(statistic),
        "pvalue": min(max(p, 1e-4), 0.9999),
        "bound": bound,
        "df": None,
        "distribution": "Dickey-Fuller",
        "critical_values": dict(zip(SIZES, points, strict=True)),
        "warnings": (doubt,) * bool(p <= 0.05 and statistic > points[1]),
    }


def normal(statistic: Any, *, two_sided: bool = False) -> dict[str, Any]:
    p = 2 * special.ndtr(-abs(statistic)) if two_sided else special.ndtr(-statistic)
    return {
        "statistic": float(statistic), "pvalue": float(p), "df": None,
        "distribution": "N(0, 1)" + ", upper tail" * (not two_sided),
    }  # fmt: skip
