"""The dissertation's GMM: the marginal scores, and the autocorrelation of the changes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from ...arrays import Floats
from ...estimation.contract import Description
from ...estimation.gmm import MomentProblem
from ...estimation.long_run import HAC, KERNELS
from ...estimation.metric import metric_at
from ...estimation.parameters import Constraints
from ...estimation.search import Optimum
from ...notices import Notice, unusable
from ...remedies import USE_FILTER, advice
from .problem import JumpProblem
from .process import JumpProcess


def autocorrelation(process: JumpProcess, carries: bool, as_published: bool) -> float:
    """Of the changes, at lag one. The text errs for Poisson jumps alone, in (33) and (35)."""
    noise = process.noise_var
    rho = process.carryover
    if not (as_published and process.poisson):
        return (rho * process.step_variance - noise) / process.change_variance
    variance = process.jump_rate * process.jump_var - process.step_mean**2
    if carries:
        return (rho * variance - noise) / ((1 + rho**2) * variance + noise)
    return -2 * noise / (variance + 4 * noise)


def first_step(problem: JumpProblem, optimum: Optimum) -> Floats:
    """Of the marginal likelihood's maxima, the one to go on from.

    That likelihood can barely tell the sign of the carry-over. So where the autocorrelation is a
    moment, each maximum also answers for it, as for an estimate whose variance is 1/n.
    """
    model = problem.model
    deviations = problem.changes - problem.changes.mean()
    observed = deviations[1:] @ deviations[:-1] / (deviations @ deviations)

    maxima: list[Any] = [optimum]
    if model.autocorrelation:
        maxima += optimum.other_maxima

    def merit(maximum: Any) -> float:
        implied = autocorrelation(
            problem.process(maximum.theta), model.carryover, model.as_published
        )
        return maximum.value - 0.5 * len(deviations) * (observed - implied) ** 2

    return max(maxima, key=merit).theta


class JumpMoments(MomentProblem, JumpProblem):
    """A condition for each free parameter's score, and perhaps one more.

    The first step is the marginal likelihood, whose maximum `theta` makes those scores sum to zero.
    """

    def __init__(self, marginal: JumpProblem, constraints: Constraints, theta: Floats) -> None:
        vars(self).update(vars(marginal))
        self.marginal = marginal
        self.free = constraints.free
        self.first_step = theta
        self.long_run = self.model.long_run or HAC()
        self.steps = 1e-4 * metric_at(marginal.information(theta), constraints, theta).units
        self.limits = np.array([(each.lower, each.upper) for each in self.parameters])
        deviations = self.changes - self.changes.mean()
        self.squares = deviations**2 / deviations.var()
        self.products = np.append(0.0, deviations[1:] * deviations[:-1]) / deviations.var()

    def with_values(self, values: Floats) -> JumpProblem:
        return self.marginal.with_values(values)

    def _implied(self, theta: Floats) -> float:
        return autocorrelation(self.process(theta), self.model.carryover, self.model.as_published)

    def moments(self, theta: Floats) -> Floats:
        scores = self.term_stack(theta)[1:][self.free]
        if not self.model.autocorrelation:
            return scores
        return np.vstack([scores, self.products - self._implied(theta) * self.squares])

    def jacobian(self, theta: Floats) -> Floats:
        free = self.free
        extra = self.model.autocorrelation
        slopes = np.zeros((len(free) + extra, len(theta)))
        for i in free:
            low = theta.copy()
            high = theta.copy()
            low[i], high[i] = np.clip(theta[i] + self.steps[i] * np.array([-1, 1]), *self.limits[i])
            slopes[: len(free), i] = (self.likelihood(high)[1] - self.likelihood(low)[1])[free]
            if extra:
                slopes[-1, i] = len(self.changes) * (self._implied(low) - self._implied(high))
            slopes[:, i] /= high[i] - low[i]
        return slopes

    def _has_strayed(self, theta: Floats) -> bool:
        """Scores vanish where the mixture is one normal, too, and any autocorrelation fits there.

        Such a root has a far lower likelihood than sampling error allows.
        """
        loss = self.likelihood(self.first_step)[0] - self.likelihood(theta)[0]
        return bool(special.chdtrc(max(len(self.free), 1), 2 * max(loss, 0.0)) < 1e-3)

    def j_statistic(self, theta: Floats, value: float) -> float:
        distance = -2 * value
        if self._has_strayed(theta):
            return max(distance, self.linearised_j(self.first_step))
        return distance

    def describe(self, theta: Floats) -> Description:
        model = self.model
        about = super().describe(theta)
        method = "two-step GMM on the marginal scores"
        if model.autocorrelation:
            method += " and the first autocorrelation"
        method += f", {KERNELS[(model.long_run or HAC()).kernel].title} HAC weights"
        return about._replace(method=method + (", as published" if model.as_published else ""))

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        if self._has_strayed(theta):
            yield unusable(
                "strayed",
                advice(
                    "GMM has strayed to estimates that fit the changes far worse than its first "
                    "step, since scores also vanish far from the truth. The J test is therefore "
                    "taken at the first step. ",
                    USE_FILTER,
                    ".",
                ),
            )
        yield from super().fit_warnings(theta, cov)
