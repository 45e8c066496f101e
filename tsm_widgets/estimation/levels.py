"""Levels and significances, which are easily given the wrong way round."""

from typing import Any

from ..checks import probability
from ..data.log import doubt


def _doubt_level(level: float, reading: str) -> None:
    doubt(
        f"level={level:g} was taken as a confidence level, so this is {reading}. For a tail of "
        f"{100 * level:g}%, use level={1 - level:g}."
    )


def interval_level(value: Any) -> float:
    """The probability that an interval covers."""
    level = probability(value, "level")
    if level < 0.25:
        _doubt_level(level, f"a {100 * level:g}% interval")
    return level


def risk_level(value: Any) -> float:
    """The probability that a value at risk is not exceeded."""
    level = probability(value, "level")
    if level < 0.5:
        _doubt_level(level, f"for a loss that is exceeded {100 * (1 - level):g}% of the time")
    return level


def significance_level(value: Any) -> float:
    """The probability that a test rejects a true null hypothesis."""
    size = probability(value, "significance")
    if size > 0.5:
        doubt(
            f"significance={size:g} was taken as the test's size, so it rejects a true null "
            f"hypothesis {100 * size:g}% of the time. You may mean significance={1 - size:g}."
        )
    return size
