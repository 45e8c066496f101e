"""Linear filters from zero pre-sample values. scipy.signal has them, but is slow to import."""

from typing import Any

import numpy as np

from ...arrays import Floats
from ...kernels.arma import invert_ma


def filtered(top: Any, below: Any, series: Floats) -> Floats:
    """top(L) / below(L) times `series`, where `below` starts with 1."""
    rows = np.convolve(series, np.asarray(top, dtype=float))[None, : len(series)].copy()
    invert_ma(rows, np.array(below[1:], dtype=float))
    return rows[0]


def convolved(a: Floats, b: Floats) -> Floats:
    """In full, along the last axis."""
    length = a.shape[-1] + b.shape[-1] - 1
    size = 1 << length.bit_length()
    return np.fft.irfft(np.fft.rfft(a, size) * np.fft.rfft(b, size), size)[..., :length]
