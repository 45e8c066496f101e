"""P-values of Johansen's tests, by Doornik's (1998) gamma laws with fitted means and variances."""

import math

import numpy as np
from scipy import special

from ...arrays import Floats

CASES = {
    "n": "none",
    "rc": "a constant in the relations only",
    "c": "a free constant, so the series may drift",
    "rt": "a free constant, and a trend in the relations only",
    "ct": "a free constant and trend",
}
# A row for each case. The columns multiply m², m, 1, [m = 1], [m = 2] and √m, for m common trends.
_TRACE = (
    ((2, -1, 0.07, 0.07, 0, 0), (3, -0.33, -0.55, 0, 0, 0)),
    ((2, 2.01, 0, 0.06, 0.05, 0), (3, 3.6, 0.75, -0.4, -0.3, 0)),
    ((2, 1.05, -1.55, -0.5, -0.23, 0), (3, 1.8, 0, -2.8, -1.1, 0)),
    ((2, 4.05, 0.5, -0.23, -0.07, 0), (3, 5.7, 3.2, -1.3, -0.5, 0)),
    ((2, 2.85, -5.1, -0.1, -0.06, 1.35), (3, 4, 0.8, -5.8, -2.66, 0)),
)
_LARGEST = (
    (
        (0, 6.0019, -2.7558, 0.67185, 0.1149, -2.7764),
        (0, 1.8806, -15.499, 1.1136, 0.070508, 14.714),
    ),
    (
        (0, 5.9498, 0.43402, 0.04836, 0.018198, -2.3669),
        (0, 2.2231, -7.9064, 0.58592, -0.034324, 12.058),
    ),
    (
        (0, 5.8271, -1.6487, -1.6118, -0.25949, -1.5666),
        (0, 2.0785, -9.7846, -3.368, -0.24528, 13.074),
    ),
    (
        (0, 5.8658, 2.5595, -0.34443, -0.077991, -1.7552),
        (0, 1.9955, -5.5428, 1.2425, 0.41949, 12.841),
    ),
    (
        (0, 5.6364, -0.90531, -3.5166, -0.47966, -0.21447),
        (0, 2.0899, -5.3303, -7.1523, -0.2526, 12.393),
    ),
)
# For the trace's log mean and log variance with T degrees of freedom. The columns multiply √m/T,
# m/T, (m/T)², [m = 1]/T, [m = 1], [m = 2] and [m = 3].
_SMALL_SAMPLE = (
    (
        (-0.101, 0.499, 0.896, -0.562, 0.00229, 0.00662, 0),
        (-0.204, 0.98, 3.11, -2.14, 0.0499, -0.0103, -0.00902),
    ),
    ((0, 0.465, 0.984, -0.273, -0.00244, 0, 0), (0.224, 0.863, 3.38, -0.807, 0, 0, -0.0091)),
    (
        (0.134, 0.422, 1.02, 2.17, -0.00182, 0, -0.00321),
        (0.422, 0.734, 3.76, 4.32, -0.00606, 0, -0.00718),
    ),
    ((0.0252, 0.448, 1.09, -0.353, 0, 0, 0), (0, 0.836, 3.99, -1.33, -0.00298, -0.00139, -0.00268)),
    (
        (-0.819, 0.615, 0.896, 2.43, 0.00149, 0, 0),
        (-1.29, 1.01, 3.92, 4.67, 0.00484, -0.00127, -0.0199),
    ),
)


def pvalue(statistic: float, case: str, m: int, *, trace: bool, df: int | None = None) -> float:
    """`df` corrects the trace test for the size of the sample."""
    row = list(CASES).index(case)
    root = math.sqrt(m)
    moments: Floats = np.dot(
        (_TRACE if trace else _LARGEST)[row], [m * m, m, 1, m == 1, m == 2, root]
    )
    if df is not None:
        terms = [root / df, m / df, (m / df) ** 2, (m == 1) / df, m == 1, m == 2, m == 3]
        moments = moments * np.exp(np.dot(_SMALL_SAMPLE[row], terms))
    mean, variance = moments
    # The gamma law with these moments has the shape mean² / variance, and the rate mean / variance.
    return float(special.gammaincc(mean * mean / variance, statistic * mean / variance))
