"""The conditional likelihood: the first values are taken as given, and earlier shocks as zero."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...arrays import Floats
from ...estimation.compiled import Compiled
from ...estimation.contract import Batch, SearchOptions
from ...estimation.parameters import Constraints
from ...kernels.arma import arma_path
from ...kernels.conditional import garch_criterion
from ...kernels.shocks import arma_information
from . import wording
from .forecasting import ForecastMoments, PathSource
from .general.problem import GraphProblem
from .lags import MA
from .problem import StackProblem
from .refits import Refits
from .regressors import LEVEL


class ConditionalProblem(StackProblem):
    search = SearchOptions(
        undefined_where="the MA part is not invertible, or a variance is not positive"
    )

    @cached_property
    def _compiled(self) -> Compiled | None:
        if self.design.shift is not None:
            return None
        is_plain = self.model.variance is None and self.model.errors == "normal"
        packed = self.packed(self.process.presample_variance, self.regressor_kinds)
        return Compiled(garch_criterion, *packed, arma_information if is_plain else None)

    def compiled(self) -> Compiled | None:
        return self._compiled

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        return (self._compiled or super().objective)(theta)

    def _residuals(self, theta: Floats, w: Floats) -> Floats:
        u = self.residual_stack(theta, self.y, self.x, self.regressor_kinds, w)
        if self.design.shift is not None:
            u[0] += self.design.shift
        return u

    def stacks(self, theta: Floats) -> tuple[Floats, Floats] | None:
        if self.lags.ma_span and not self.lags.is_stable(theta[self.at_arma :], MA):
            return None
        u = self._residuals(theta, np.empty(len(self.y)))
        return u, self.process.filter(theta[self.at_variance : self.at_shape], u, self.z)

    def expects_limit(self, theta: Floats) -> bool:
        """In GJR(1,1) for shares, only falls raise the variance."""
        spec = self.model.variance
        values = self.values(theta)[0]
        if not (spec and spec.asymmetric and spec.arch == spec.garch == 1) or self.model.bounds:
            return False
        inside = values["omega"] > 0 and values["gamma1"] > 0.01 and 0.5 < values["beta1"] < 0.99
        return values["alpha1"] == 0 and inside and not self.lags.ma_span

    def barrier(self, theta: Floats) -> tuple[float, Floats] | None:
        if not self.lags.ma_span:
            return None
        gradient = np.zeros(len(theta))
        arma = slice(self.at_arma, self.at_variance)
        value, gradient[arma] = self.lags.invertibility_barrier(theta[arma])
        return value, gradient

    def _run(
        self, theta: Floats, start: int, shocks: Floats, columns: dict[str, Floats] | None
    ) -> Floats:
        """y from row `start` on. Without `columns`, its response to the shocks alone."""
        design = self.design
        size = start + len(shocks)
        given = np.zeros((3, size))
        state = np.zeros((4, size))
        mean = 0.0
        if columns is not None:
            from_lags = np.zeros((3, size))
            for value, each in zip(theta, design.regressors, strict=False):
                if each.term is None and each.name == "mean":
                    mean = float(value)
                else:
                    target = from_lags if design.is_own_lag(each) else given
                    target[each.kind - 1] += value * design.values([each], 0, size, columns)[0]
            self._recall(theta, (given + from_lags)[:, :start], state[:, :start])
        feedback = design.feedback(theta)
        ar, ma = self.lags.stacks(theta[self.at_arma :])
        integration = -self.lags.differencing[1:]
        arma_path(start, shocks, given, feedback, mean, integration, ar[0], ma[0], state)
        return state[0, start:]

    def _recall(self, theta: Floats, regression: Floats, state: Floats) -> None:
        """Fill `state` with the observed past, in the order that `arma_path` describes."""
        first = self.design.first
        known = state.shape[1]
        w = np.empty(len(self.y))
        u = self._residuals(theta, w)[0]
        state[0] = self.design.y[:known]
        state[1] = state[0] - regression[LEVEL - 1]
        state[2, first - self.lags.ar_span :] = w[: known - first + self.lags.ar_span]
        state[3, first:] = u[: known - first] + regression[2, first:]

    def batch(
        self, theta: Floats, constraints: Constraints, axes: Callable[[], Floats]
    ) -> Batch | None:
        design = self.design
        rule = self.model._presample
        feeds_back = any(each.term.column == design.name for each in design.inputs)
        if feeds_back or self.is_least_squares or (isinstance(rule, str) and rule != "mean_square"):
            return None
        return Refits(self, theta, constraints, axes())

    def carried(self, wider: Self, theta: Floats) -> Self:
        if self.heteroscedastic:
            squares = self.paths(theta).residuals ** 2
            wider.process.presample_variance = self.process.presample_variance or float(
                squares.mean()
            )
        return wider

    def source(self, theta: Floats, steps: int, columns: dict[str, Floats]) -> PathSource:
        presample_variance = self.process.presample_variance
        return GraphProblem(self.design, self.layout, presample_variance, None).source(
            theta, steps, columns
        )

    def forecast_moments(
        self, theta: Floats, steps: int, columns: dict[str, Floats], simulated: Any
    ) -> ForecastMoments:
        design = self.design
        _, u, h = self.paths(theta)
        z = design.values(design.variance_regressors, design.stop, design.stop + steps, columns)
        variance = self.process.forecast(theta[self.at_variance : self.at_shape], u, h, z)
        response = self._run(theta, 0, np.append(1.0, np.zeros(steps - 1)), None)
        mean = self._run(theta, design.stop, np.zeros(steps), columns)
        return ForecastMoments(mean, np.convolve(response**2, variance)[:steps], variance)

    def _generate(self, theta: Floats, draws: Floats, columns: dict[str, Floats]) -> Floats:
        design = self.design
        values = theta[self.at_variance : self.at_shape]
        rows = design.first, design.first + len(draws)
        z = design.values(design.variance_regressors, *rows, columns)
        shocks = self.process.simulate(values, self.paths(theta).residuals, draws, z)
        return self._run(theta, design.first, shocks, columns)

    def _presample_rule(self) -> str:
        return wording.presample_rule(self.model, self.design.lead)
