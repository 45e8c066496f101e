"""Coordinates in which one unit is about one standard error.

The search and the numerical Hessian both work in them, which is why no result depends on the
units of the data, and why the data need no rescaling.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..kernels.whitening import whitening
from .parameters import Constraints

EPSILON = float(np.finfo(float).eps)


class Metric(NamedTuple):
    #: A row per parameter and a column per free one; LL' is near the covariance matrix.
    factor: Floats
    #: Each parameter's standard error if the others were known; zero where it is fixed.
    units: Floats
    #: The rounding error of the parameters, in those units.
    resolution: float


def metric_at(information: Floats, constraints: Constraints, theta: Floats) -> Metric:
    factor = np.zeros((len(theta), len(constraints.free)))
    units = np.zeros(len(theta))
    information = np.ascontiguousarray(information)
    largest = whitening(information, constraints.free, constraints.scales, theta, factor, units)
    return Metric(factor, units, EPSILON * largest)
