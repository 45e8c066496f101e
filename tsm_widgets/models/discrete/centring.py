"""The search with `scale_x` measured from its means.

The likelihood depends on z / s. Moving the origin of `scale_x` multiplies s by a constant, which
the index's coefficients absorb. With a distant origin, such as the year 0, they must follow
exp(2000 γ) as γ moves, and no search can keep to that curve. So the search runs on centred
regressors, and its result is then restated for the data's own origin.
"""

import copy
import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from ...estimation.parameters import Constraints
from ...estimation.search import Optimum
from ...notices import Notice, warning
from .layout import SCALES, DiscreteLayout

if TYPE_CHECKING:
    from .problem import DiscreteProblem

#: Past this multiple, either way, the variances of the coefficients would overflow.
_LARGEST_FACTOR = 1e130
#: In standard deviations, the distance of a regressor's mean from zero that deserves a warning.
_DISTANT = 10.0


class Centring:
    def __init__(self, layout: DiscreteLayout, scalers: Floats) -> None:
        self.layout = layout
        self.means = scalers.mean(axis=1)
        self.is_exponential = not SCALES[layout.model.scale]
        positions = range(len(layout.names))
        loadings = [i for i in positions[layout.correction] if layout.names[i][:7] == "loading"]
        cuts = [i for i in positions[layout.shape] if layout.names[i].startswith("cut")]
        #: The parameters that are in the units of the index.
        self.proportional = [*positions[layout.slopes], *loadings, *cuts]

    def applies(self, constraints: Constraints) -> bool:
        """Whether the model is the same about any origin. A value held away from zero ties it."""
        layout = self.layout
        if not len(self.means) or (layout.plan and layout.plan.coded):
            return False
        moving = list(self.proportional)
        if not self.is_exponential:
            moving.extend(range(len(layout.names))[layout.scale])
        for i in moving:
            values = constraints.lower[i], constraints.upper[i], constraints.fixed.get(i, 0.0)
            if any(value and math.isfinite(value) for value in values):
                return False
        return True

    def centred(self, problem: "DiscreteProblem") -> "DiscreteProblem":
        other = copy.copy(problem)
        other.z = copy.copy(problem.z)
        other.z.scalers = problem.z.scalers - self.means[:, None]
        other.forget()
        return other

    def _about(self, theta: Floats, origin: Floats) -> Floats | None:
        """The same model with `scale_x` measured from `origin`, if it can be written so."""
        gammas = theta[self.layout.scale]
        w = origin @ gammas
        factor = float(self.layout.scaled(w)[0])
        if not 1 / _LARGEST_FACTOR < factor < _LARGEST_FACTOR:
            return None
        moved = theta.copy()
        moved[self.proportional] /= factor
        if not self.is_exponential:
            moved[self.layout.scale] = gammas / (1 + w)
        return moved

    def start(self, start: Mapping[int, float], fixed: Mapping[int, float]) -> dict[int, float]:
        """Starting values for the centred problem."""
        given = {**start, **fixed}
        theta = np.array([given.get(i, 0.0) for i in range(len(self.layout.names))])
        moved = self._about(theta, self.means)
        if moved is None:
            return {i: value for i, value in start.items() if i not in self.proportional}
        return {i: float(moved[i]) for i in start}

    def restated(self, optimum: Optimum) -> Optimum | None:
        """A maximum of the centred problem, for the data's own origin."""
        theta = self._about(optimum.theta, -self.means)
        if theta is None:
            return None
        other_maxima = []
        for other in optimum.other_maxima:
            if (point := self._about(other.theta, -self.means)) is not None:
                other_maxima.append(other._replace(theta=point))
        return optimum._replace(theta=theta, other_maxima=tuple(other_maxima))


def about_origin(layout: DiscreteLayout, scalers: Floats) -> Iterator[Notice]:
    for name, values in zip(layout.scalers.names, scalers, strict=True):
        if abs(values.mean()) > _DISTANT * values.std():
            yield warning(
                "distant_origin",
                f"The index's coefficients are those where {name!r} is 0, which is far outside "
                "the data. Their sizes and t tests then say little, and they may be too large or "
                f"small to compute. Subtract a typical value, such as {values.mean():.4g}, from "
                f"{name!r}.",
                name=name,
            )
