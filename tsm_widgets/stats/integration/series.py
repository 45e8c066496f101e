"""What these tests do to a series first: check it, detrend it, and find its long-run variance."""

import math
from typing import Any

import numpy as np

from ...arrays import Floats
from ...checks import one_of, whole
from ...errors import DataError, SpecificationError
from ...estimation.long_run import HAC, long_run_sum
from ..subject import Subject, subject_of

FEWEST = 15
MOST = 1_000_000
#: How many deterministic terms each `trend` has, and what they are called.
TERMS = {"n": 0, "c": 1, "ct": 2}
TREND_WORDS = {"n": "none", "c": "a constant", "ct": "a constant and a trend"}
ABOUT = {"n": "zero", "c": "a level", "ct": "a linear trend"}


def checked(x: Any, trend: Any, trends: tuple[str, ...] = ("c", "ct")) -> Subject:
    subject = subject_of(x)
    trend = one_of(trend, "trend", trends)
    if not FEWEST <= len(subject.values) <= MOST:
        raise DataError(
            f"This takes from {FEWEST} to {MOST:,} observations, not {len(subject.values):,}."
        )
    size = np.abs(subject.values).max()
    if not 1e-100 < size < 1e100:
        raise DataError(f"{subject.name!r} reaches {size:.3g}; keep it between 1e-100 and 1e100.")
    if np.ptp(np.diff(subject.values)) <= 1e-13 * size:
        raise DataError(f"{subject.name!r} is a straight line, so there is nothing to measure.")
    return subject


def deterministic(n: int, trend: str) -> Floats:
    """A row for each term."""
    return np.array([np.ones(n), np.arange(1.0, n + 1)])[: TERMS[trend]]


def detrended(values: Floats, trend: str) -> Floats:
    if trend == "n":
        return values
    centred = values - values.mean()
    t = np.arange(len(values)) - (len(values) - 1) / 2
    return centred - t * (t @ centred / (t @ t)) if trend == "ct" else centred


def autocovariances(values: Floats) -> Floats:
    """Sums of lagged products, from lag 0, not divided."""
    size = 1 << (2 * len(values) - 1).bit_length()
    return np.fft.irfft(np.abs(np.fft.rfft(values, size)) ** 2, size)[: len(values)]


def window(lags: Any, long_run: Any, n: int) -> HAC:
    """`lags` is short for Bartlett's weights on so many autocovariances."""
    if long_run is None:
        return HAC("bartlett", "newey_west" if lags is None else whole(lags, "lags", 0, n - 2) + 1)
    if lags is not None:
        raise SpecificationError("Give lags or long_run, not both.", "lags")
    if not isinstance(long_run, HAC):
        raise SpecificationError("long_run is such as tsm.HAC('qs', 'andrews').", "long_run")
    return long_run


def long_run_variance(errors: Floats, hac: HAC) -> tuple[float, float]:
    """With divisor n; and the bandwidth used."""
    total, bandwidth = long_run_sum(errors[None], hac)
    if not total[0, 0] > 1e-12 * (errors @ errors):
        raise DataError(
            "The long-run variance comes out as zero or less. Use a smaller bandwidth, or "
            "Bartlett's or Parzen's kernel.",
            "long_run",
        )
    return float(total[0, 0]) / len(errors), bandwidth


def periodogram(values: Floats) -> tuple[Floats, Floats]:
    """The Fourier frequencies strictly between 0 and π, and the ordinates in no particular unit."""
    n = len(values)
    centred = values - values.mean()
    ordinates = np.abs(np.fft.rfft(centred / np.abs(centred).max())[1 : (n + 1) // 2]) ** 2
    return np.arange(1, len(ordinates) + 1, dtype=float) * (2 * math.pi / n), ordinates


def ordinates_used(bandwidth: Any, n: int, exponent: float, fewest: int = 3) -> int:
    """A whole `bandwidth` counts ordinates, and a fraction is the power of n that does."""
    most = (n - 1) // 2
    bandwidth = exponent if bandwidth is None else bandwidth
    if isinstance(bandwidth, float) and 0 < bandwidth < 1:
        return min(max(int(n**bandwidth + 1e-9), fewest), most)
    return whole(bandwidth, "bandwidth", fewest, most)
