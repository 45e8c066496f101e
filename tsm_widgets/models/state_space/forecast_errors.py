"""How the errors of a state-space model's forecasts move together."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...estimation.forecast_errors import LinearErrors, PathRequest, check_joint_steps
from .kalman import Kalman
from .system import SystemMatrices


@dataclass(frozen=True, eq=False)
class StateErrors:
    """Of one `series`, by its position. `y` and the `system` run on over the forecast's steps."""

    kalman: Kalman
    y: Floats
    system: SystemMatrices
    series: int
    mse: Floats

    def linear(self) -> LinearErrors:
        """For steps h after s the covariance is Z(h) T(h-1) ... T(s) P(s) Z(s)'."""
        steps = len(self.mse)
        check_joint_steps(steps)
        system = self.system.uncorrelated()
        states = self.kalman.predicted(self.y, system)
        scales = np.outer(states.units, states.units)
        covariance = np.zeros((steps, steps))
        # A column for each step so far: the covariance of the states with its error.
        with_states = np.zeros((len(scales), steps))
        for step, t in enumerate(range(len(self.y) - steps, len(self.y))):
            design = system.design[t % len(system.design), self.series]
            variance = states.variance[t] + states.doubts[t] @ states.doubts[t].T
            with_states[:, step] = scales * variance @ design
            covariance[step] = design @ with_states
            with_states = system.transition[t % len(system.transition)] @ with_states
        below = np.tril(covariance, -1)
        return LinearErrors.of_steps(below + below.T + np.diag(self.mse))

    def paths(self, request: PathRequest | None = None) -> Floats:
        return self.linear().paths(request)
