"""Numbers as a reader wants to see them."""

import math


def number(value: float, digits: int = 6) -> str:
    """`digits` significant digits, with an exponent only for the very large or small."""
    if math.isnan(value):
        return "n/a"
    if value == 0 or math.isinf(value):
        return f"{value + 0.0:g}"
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    if not -5 < exponent < 9:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(digits - 1 - exponent, 0)}f}"


def without_dust(value: float, scale: float) -> float:
    """Zero for a value that is only rounding error beside `scale`, as a centred series' mean is."""
    return 0.0 if abs(value) < 1e-12 * scale < math.inf else value


def decimals(value: float, places: int = 3) -> str:
    return f"{value:.{places}f}" if abs(value) < 1e9 else number(value)


def pvalue(value: float) -> str:
    return "<0.0001" if value < 1e-4 else decimals(value, 4)


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"
