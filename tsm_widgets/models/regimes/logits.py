"""Transition logits, measured at the means of their regressors.

An intercept is the logit where every regressor is zero, which may be far outside the data. So the
limits, the starts and the length of a step all apply to the logit at the regressors' means.
"""

from collections.abc import Container, Mapping, Sequence

import numpy as np

from ...arrays import Floats
from ...data.terms import Term
from ...estimation.parameters import Inequality
from .spec import Markov

#: Past this size of logit a transition is as good as certain, or impossible.
LARGEST = 25.0
#: The size of a large change in a logit.
SCALE = 2.0


class CentralLogits:
    def __init__(self, spec: Markov, x: Mapping[Term, Floats], names: Sequence[str]) -> None:
        self.names = list(names)
        means = {term: float(values.mean()) for term, values in x.items()}
        #: For each slope, its regressor's variance.
        self.variances = {
            spec._slope(i, j, term): float(values.var())
            for i, j in spec._moves
            for term, values in x.items()
        }
        #: For each intercept, the mean of the regressor that each of its slopes multiplies.
        self.means = {
            f"logit{i}{j}": {spec._slope(i, j, term): mean for term, mean in means.items()}
            for i, j in spec._moves
            if means
        }

    def limits(self, given: Container[str]) -> list[Inequality]:
        """They give way where the user has fixed or bounded the intercept or a slope."""
        limits = []
        for intercept, means in self.means.items():
            weights = {intercept: 1.0, **means}
            if any(name in given for name in weights):
                continue
            opposite = {name: -weight for name, weight in weights.items()}
            subject = f"{intercept} at the regressors' means"
            limits.append(Inequality(weights, -LARGEST, f"{subject} ≥ {-LARGEST:g}"))
            limits.append(Inequality(opposite, -LARGEST, f"{subject} ≤ {LARGEST:g}"))
        return limits

    def damping(self) -> Floats:
        """Information that keeps a step short where the data say nothing about a transition."""
        total = np.diag([self.variances.get(name, 0.0) / SCALE**2 for name in self.names])
        for intercept, means in self.means.items():
            weights = {intercept: 1.0, **means}
            row = np.array([weights.get(name, 0.0) for name in self.names]) / SCALE
            total += np.outer(row, row)
        return total

    def intercepts(
        self, central: Mapping[str, float], slopes: Mapping[str, float]
    ) -> dict[str, float]:
        """The intercepts that give these logits at the means. A slope that is left out is zero."""
        moved = dict(central)
        for intercept, means in self.means.items():
            moved[intercept] -= sum(mean * slopes.get(name, 0.0) for name, mean in means.items())
        return moved

    def completed(self, start: Mapping[int, float], given: Container[str]) -> dict[int, float]:
        """`start`, with intercepts that suit its slopes and keep the limits.

        Estimates from another sample may be just past a limit, since the means differ.
        """
        values = {self.names[i]: value for i, value in start.items()}
        for intercept, means in self.means.items():
            if any(name in given for name in (intercept, *means)):
                continue
            offset = sum(mean * values.get(name, 0.0) for name, mean in means.items())
            if intercept not in values and offset:
                values[intercept] = -offset
            elif abs(central := values.get(intercept, 0.0) + offset) > LARGEST:
                values[intercept] = float(np.sign(central)) * LARGEST - offset
        return {self.names.index(name): value for name, value in values.items()}
