"""The variances of random effects and of the errors beside them (TSM §3.3)."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...errors import DataError
from ...estimation.collinearity import check_rank
from ...estimation.linalg import triangle
from ...estimation.parameters import Constraints, Parameter
from ..linear.system import TriangularSystem
from .levels import Levels


class Components(NamedTuple):
    #: Of the errors v, and of the effects η.
    within: float
    between: float

    def shares(self, sizes: Ints) -> Floats:
        """How much of each unit's mean the transformation takes out."""
        return 1 - (1 + sizes * self.between / self.within) ** -0.5


def estimated(levels: Levels) -> Components:
    """`between` may come out below zero."""
    units = levels.units
    model = levels.model
    between = levels.between
    n = len(units.codes)
    spare = len(units) - len(between.span)
    if spare < 1 or levels.within_df < 1 or levels.within.rss < 1e-26 * levels.sizes[-1] ** 2:
        raise DataError(
            "Random effects need more units than regressors, and errors that vary within units. "
            "Use fewer regressors, or other effects.",
            "effects",
        )
    if model.effects == "random_ml":
        return _by_likelihood(levels)
    if not levels.separates:
        # Wallace and Hussain (1969): the pooled residuals' own variation, within and between.
        inside, across = levels.pooled_squares
        within = inside / (n - len(units))
        return Components(within, (across - len(units) * within) / n)
    if model.components == "tsm":
        within = levels.within.rss / (n - len(units))
        return Components(within, (between.rss - len(units) * within) / n)
    # Swamy and Arora (1972), in Baltagi and Chang's (1994) form for unbalanced panels.
    within = levels.within.rss / levels.within_df
    explained = float(np.square(between.span).sum(axis=0) @ units.sizes)
    return Components(within, (between.rss - spare * within) / (n - explained))


def _by_likelihood(levels: Levels) -> Components:
    """A search over the ratio τ of the variances. Units of one length share a triangle."""
    from scipy.optimize import minimize_scalar

    units = levels.units
    model = levels.model
    n = len(levels.units.codes)
    constraints = Constraints(
        [Parameter(name) for name in levels.names], (), model.fixed, model.bounds
    )
    check_rank(levels.stack[levels.free], [levels.names[i] for i in levels.free], "x")
    lengths, counts = np.unique(units.sizes, return_counts=True)
    means = units.means(levels.stack)
    inside = triangle(levels.demeaned)
    across = [triangle(means[:, units.sizes == length]) for length in lengths]

    # For units of T periods with mean residuals ū (TSM §3.3.3), and but for a constant,
    #     -2 L = n log σ² + Σ log(1 + T τ)
    #     n σ² = within sum of squares + Σ T ū² / (1 + T τ).
    def variance(ratio: float) -> float:
        weights = np.sqrt(lengths / (1 + lengths * ratio))
        r = np.vstack([inside, *(w * part for w, part in zip(weights, across, strict=True))])
        left = r @ np.append(TriangularSystem(r[:, :-1], r[:, -1], r).solve(constraints), -1.0)
        return float(left @ left) / n

    def cost(log_ratio: float) -> float:
        ratio = math.exp(log_ratio)
        return n * math.log(variance(ratio)) + float(counts @ np.log1p(lengths * ratio))

    # The profile can have two peaks, so a grid comes first.
    best = min(np.arange(-20.0, 45.0), key=cost)
    best_log_ratio = minimize_scalar(cost, bounds=(best - 1, best + 1), options={"xatol": 1e-9}).x
    ratio = math.exp(best_log_ratio) if cost(best_log_ratio) < cost(-math.inf) - 1e-9 else 0.0
    return Components(variance(ratio), ratio * variance(ratio))
