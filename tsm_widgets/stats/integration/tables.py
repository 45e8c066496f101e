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
    scores = _tables()[0]
    table = _tables()[1][test]
    at = np.interp(-(length**-0.5), -(table[:, 0] ** -0.5), np.arange(len(table)))
    below = int(at)
    quantiles = table[below] + (at - below) * (table[min(below + 1, len(table) - 1)] - table[below])
    quantiles = quantiles[1:]
    sign = -1 if upper else 1
    p = float(special.ndtr(sign * np.interp(statistic, quantiles, scores)))
    inside = quantiles[0] <= statistic <= quantiles[-1]
    bound = ""
    if not inside:
        bound = "<" if p < 0.5 else ">"
    return {
        "statistic": float(statistic),
        "pvalue": p if inside else round(p, 3),
        "bound": bound,
        "df": None,
        "distribution": "simulated table",
        "critical_values": {
            size: float(np.interp(sign * special.ndtri(size), scores, quantiles)) for size in SIZES
        },
    }


def _between_points(statistic: float, points: list[float]) -> float:
    """A lower-tail p-value from the critical values at `SIZES`, linear in the normal score."""
    from scipy import interpolate

    line = interpolate.make_interp_spline(points[::-1], special.ndtri(SIZES[::-1]), k=1)
    return float(special.ndtr(line(statistic)))


def dickey_fuller(statistic: float, trend: str, nobs: int) -> dict[str, Any]:
    """MacKinnon's large-sample p-value (1994), and his critical values for `nobs` (2010).

    Where the two would give different verdicts at any of `SIZES`, the critical values are the
    more accurate, so the p-value is taken from them.
    """
    from statsmodels.tsa.adfvalues import mackinnoncrit, mackinnonp

    p = float(mackinnonp(statistic, trend))
    points = mackinnoncrit(1, trend, nobs)[::-1].tolist()
    critical_values = dict(zip(SIZES, points, strict=True))
    warnings: tuple[str, ...] = ()
    if any((p <= size) != (statistic <= point) for size, point in critical_values.items()):
        warnings = (
            f"The statistic is near a critical value, so this p-value is for {nobs} observations. "
            f"The large-sample one, which some programs print, is {p:.4f}.",
        )
        p = _between_points(statistic, points)
    # The surface was fitted between these probabilities.
    bound = ""
    if p < 1e-4:
        bound = "<"
    elif p > 0.9999:
        bound = ">"
    return {
        "statistic": float(statistic),
        "pvalue": min(max(p, 1e-4), 0.9999),
        "bound": bound,
        "df": None,
        "distribution": "Dickey-Fuller",
        "critical_values": critical_values,
        "warnings": warnings,
    }


def normal(statistic: Any, *, two_sided: bool = False) -> dict[str, Any]:
    p = 2 * special.ndtr(-abs(statistic)) if two_sided else special.ndtr(-statistic)
    return {
        "statistic": float(statistic),
        "pvalue": float(p),
        "df": None,
        "distribution": "N(0, 1)" if two_sided else "N(0, 1), upper tail",
    }
