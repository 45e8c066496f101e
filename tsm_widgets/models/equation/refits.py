"""The arguments with which one kernel simulates and refits ARMA with GARCH."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...estimation.parameters import Constraints
from ...kernels.refits import refits
from ..variance.garch import GarchProcess

if TYPE_CHECKING:
    from .conditional import ConditionalProblem


class Refits:
    """It works on the differenced series, which is all that the likelihood sees."""

    def __init__(
        self, problem: "ConditionalProblem", theta: Floats, constraints: Constraints, axes: Floats
    ) -> None:
        lags = problem.lags
        process = problem.process
        self.theta = theta.copy()
        self.axes = np.array(axes, order="C")
        kinds = problem.regressor_kinds
        x = np.array(problem.x, order="C")
        z = np.array(problem.z, order="C")
        p = lags.ar_span
        values = self.theta[problem.at_variance : problem.at_shape]
        if isinstance(process, GarchProcess):
            sizes = (process.spec.arch, process.gammas, process.spec.garch)
            *weights, slopes = process.split(values)
        else:
            sizes = (0, 0, 0)
            *weights, slopes = [np.empty(0)] * 4
        student = problem.model.errors == "t"
        self.orders = np.array([*lags.orders, lags.period, *sizes, student], dtype=np.int64)
        given = np.array([(theta[: len(kinds)] * (kinds == kind)) @ x for kind in (1, 2, 3)])
        before = np.zeros((4, len(problem.y)))
        before[0, :p] = problem.y[:p]
        before[2, :p] = problem.y[:p] - given[0, :p]
        ar, ma = (stack[0].copy() for stack in lags.stacks(theta[problem.at_arma :]))
        presample = process.presample_variance or float(
            np.square(problem.paths(theta).residuals).mean()
        )
        limits = (
            np.array(each, dtype=float)
            for each in (constraints.rows, constraints.floors, constraints.lower, constraints.upper)
        )
        noise = (
            10
            * np.finfo(float).eps
            * np.abs(theta / np.linalg.norm(axes, axis=1).clip(1e-300))[constraints.free].max()
        )
        self.parts = (
            (x, kinds, z, process.presample_variance or 0.0),
            (given, before, ar, ma),
            (values[0] + slopes @ z, *weights, presample),
            (*limits, max(1e-12, noise**2), 1e-12 + noise, max(1e-6, noise**0.5)),
        )

    def __call__(self, draws: Floats) -> tuple[Floats, Floats, Floats, Any]:
        count = len(draws)
        size, free = self.axes.shape
        matrices = np.zeros((2, count, free, free))
        out = np.zeros((count, size)), matrices[0], matrices[1], np.zeros(count, dtype=np.int64)
        refits(self.theta, self.orders, *self.parts, self.axes, draws, out)
        return out
