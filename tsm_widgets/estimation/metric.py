"""Coordinates in which one unit is about one standard error.

The search and the numerical Hessian both work in them, which is why no result depends on the
units of the data, and why the data need no rescaling.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .parameters import Region
from .problem import Problem

EPSILON = float(np.finfo(float).eps)


class Metric(NamedTuple):
    #: A row per parameter and a column per free one; LL' is near the covariance matrix.
    factor: Floats
    #: Each parameter's standard error if the others were known; zero where it is fixed.
    units: Floats
    #: The rounding error of the parameters, in those units.
    resolution: float


def metric_at(problem: Problem, region: Region, theta: Floats) -> Metric:
    free = region.free
    information = problem.information(theta)
    if len(free) < len(theta):
        information = information[np.ix_(free, free)]
    # Where the data say nothing about a parameter, its scale bounds the length of a step.
    prior = np.maximum(region.scales[free], np.abs(theta[free])) ** -2.0
    information = information + np.diag(prior)
    size = np.sqrt(information.diagonal())
    if not (np.isfinite(information).all() and size.all()):
        size = np.where(np.isfinite(size) & (size > 0), size, 1.0)
        information = np.diag(size**2)
    values, vectors = np.linalg.eigh(information / size / size[:, None])
    factor, units = np.zeros((len(theta), len(free))), np.zeros(len(theta))
    factor[free] = vectors / np.sqrt(np.maximum(values, 1e-15)) / size[:, None]
    units[free] = 1 / size
    return Metric(factor, units, EPSILON * float(np.abs(theta[free] * size).max(initial=1.0)))
