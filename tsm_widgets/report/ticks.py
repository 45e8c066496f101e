"""Where an axis has its ticks, and what they say."""

import math

import numpy as np

_PIXELS_A_DIGIT = 7
_SECOND = 1000
_HOUR = 3_600_000
_DAY = 86_400_000
_MONTH = 30.44 * _DAY
# Each unit of numpy's calendar, its length in milliseconds, and the multiples worth a tick.
_DATE_STEPS = (
    ("s", _SECOND, (1, 5, 15, 30)),
    ("m", 60 * _SECOND, (1, 5, 15, 30, 60, 180, 360, 720)),
    ("D", _DAY, (1, 2, 7, 14)),
    ("M", _MONTH, (1, 2, 3, 6)),
)


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(size * power for size in (1, 2, 5, 10) if size * power >= least * (1 - 1e-9))


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def number_ticks(low: float, high: float, most: int, whole: bool) -> tuple[list[float], str]:
    """Round values from `low` to `high`, and the d3 format that tells them apart."""
    step = max(_round_step((high - low) / most), 1.0 if whole else 0.0)
    places = -math.floor(math.log10(step) + 1e-9)
    size = max(abs(low), abs(high))
    if not whole and (size >= 1e6 or size < 1e-3):
        style = f".{min(max(math.floor(math.log10(size)) + places, 0), 15)}~e"
    else:
        style = f".{max(places, 0)}f"
    return _multiples(low, high, step), style


def ticks_across(low: float, high: float, pixels: int, whole: bool) -> tuple[list[float], str]:
    """As `number_ticks`, for a horizontal axis, where long labels need more room."""
    ticks, style = number_ticks(low, high, max(pixels // 55, 3), whole)
    longest = max((len(format(tick, style.replace("~", ""))) for tick in ticks), default=0)
    room = _PIXELS_A_DIGIT * (longest + 2)
    if room <= 55:
        return ticks, style
    return number_ticks(low, high, max(pixels // room, 2), whole)


def date_ticks(low: float, high: float, pixels: int, finest: float = 0.0) -> dict[int, str]:
    """ISO labels by milliseconds from 1970, no closer than `finest`, the data's own step.

    Made here, they owe nothing to a browser's time zone.
    """
    for unit, length, steps in _DATE_STEPS:
        room = pixels / {"D": 90, "M": 75}.get(unit, 135)
        least = max((high - low) / room, 0.9 * finest)
        step = next((step for step in steps if step * length >= least), None)
        if step is not None:
            return _labels(low, high, unit, step, 0)
    years = (high - low) / (12 * _MONTH) / max(pixels / 55, 2)
    return _labels(low, high, "Y", max(int(_round_step(years)), 1), 1970)


def _labels(low: float, high: float, unit: str, step: int, origin: int) -> dict[int, str]:
    kind = f"datetime64[{unit}]"
    first, last = np.array([low, high]).astype(np.int64).astype("datetime64[ms]").astype(kind)
    counts = _multiples(first.astype(np.int64) + origin, last.astype(np.int64) + origin, step)
    dates = (np.array(counts, dtype=np.int64) - origin).astype(kind)
    moments = dates.astype("datetime64[ms]").astype(np.int64).tolist()
    return {
        at: str(date).replace("T", " ")
        for at, date in zip(moments, dates, strict=True)
        if at >= low
    }
