"""The likelihoods that have kernels of their own.

Each yields the stacks of the shocks u and their variances h; the law of the errors and the chain
rule do the rest.
"""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...errors import EstimationError
from ...estimation.shocks import Paths
from ...kernels.arma import arma_residuals
from ...kernels.densities import add_products
from ..common.laws import ShockLaw
from ..variance.process import VarianceProcess
from .base import EquationProblem, Sensitivities, invites_other_maxima
from .design import Design
from .layout import EquationLayout

_MOST_KEPT = 200_000


class StackLikelihood(EquationProblem):
    _last: tuple[bytes, tuple[Floats, Floats]] | None = None

    def __init__(self, design: Design, layout: EquationLayout, *more: Any) -> None:
        super().__init__(design, layout, *more)
        self.at_arma = len(design.regressors)
        self.at_variance = len(self.mean_parameters)
        self.at_shape = len(self.parameters) - len(self.law_type.parameters)

    def __getstate__(self) -> dict[str, Any]:
        """A kernel that is sent to another process would be compiled there afresh."""
        return {k: v for k, v in vars(self).items() if k not in ("_last", "_compiled")}

    def residual_stack(self, theta: Floats, y: Floats, x: Floats, kinds: Ints, w: Floats) -> Floats:
        """That of the conditional shocks; `arma_residuals` says what the arguments are."""
        ar, ma = self.lags.stacks(theta[self.at_arma :])
        u = np.zeros((1 + self.at_variance, len(self.observed)))
        arma_residuals(theta, y, x, kinds, ar, ma, w, u)
        return u

    @cached_property
    def regressor_kinds(self) -> Ints:
        return np.array([each.kind for each in self.design.regressors], dtype=np.int64)

    def packed(
        self, presample_variance: float | None, kinds: Iterable[float]
    ) -> tuple[Floats, Floats]:
        """The settings and the data of a compiled criterion, as `kernels.shocks` has them."""
        lags = self.lags
        spec = self.model.variance
        k = self.at_arma
        n = len(self.y)
        orders = (spec.arch, spec._gammas, spec.garch) if spec else (0, 0, 0)
        settings = [*lags.orders, lags.period, k, *orders, len(self.z), presample_variance or 0.0]
        settings += [self.model.errors == "t", False, *kinds]
        data = np.zeros((1 + k + len(self.z), lags.ar_span + len(self.observed)))
        data[0, -n:] = self.y
        data[1 : 1 + k, -n:] = self.x
        data[1 + k :, lags.ar_span :] = self.z
        return np.array(settings, dtype=float), data

    @abstractmethod
    def stacks(self, theta: Floats) -> tuple[Floats, Floats] | None:
        """The stacks of u and h at the observed dates, or None where there is no likelihood.

        The derivatives of u start with the first parameter, and those of h end with the variance's,
        unless there are enough of them to reach the errors'.
        """

    def law(self, theta: Floats) -> ShockLaw:
        return self.law_type(*theta[self.at_shape :].tolist())

    def defined_stacks(self, theta: Floats) -> tuple[Floats, Floats]:
        """They are not to be changed: a fit asks for those at its estimates many times."""
        key = theta.tobytes()
        last = self._last
        if last is not None and last[0] == key:
            return last[1]
        stacks = self.stacks(theta)
        if stacks is None:
            raise EstimationError(f"At these parameters {self.search.undefined_where}.")
        self._last = (key, stacks) if stacks[0].size + stacks[1].size < _MOST_KEPT else None
        return stacks

    def _moving(self, h: Floats) -> slice:
        """The parameters that the stack of h has derivatives by."""
        first = max(self.at_shape + 1 - len(h), 0)
        return slice(first, first + len(h) - 1)

    def _slopes(self, theta: Floats, u: Floats, h: Floats) -> tuple[float, Floats]:
        slopes = np.empty((2 + len(theta) - self.at_shape, u.shape[1]))
        return self.law(theta).loglik(u[0], h[0], slopes), slopes

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        gradient = np.zeros(len(theta))
        stacks = self.stacks(theta)
        if stacks is None:
            return -math.inf, gradient
        u, h = stacks
        value, slopes = self._slopes(theta, u, h)
        add_products(u, slopes[0], 0, gradient)
        add_products(h, slopes[1], self._moving(h).start, gradient)
        if len(slopes) > 2:
            gradient[self.at_shape :] += slopes[2:].sum(axis=1)
        return value, gradient

    def scores(self, theta: Floats) -> Floats:
        """By the chain rule, on l = log f(u / √h) - ½ log h (TSM §10.1.3 and §10.1.4).

            dl/dθ = (∂l/∂u) du/dθ + (∂l/∂h) dh/dθ + ∂l/∂θ

        The last part is for the law's own parameters. `objective` sums the same over the dates.
        """
        u, h = self.defined_stacks(theta)
        slopes = self._slopes(theta, u, h)[1]
        scores = np.zeros((len(theta), u.shape[1]))
        np.multiply(u[1:], slopes[0], out=scores[: self.at_variance])
        scores[self._moving(h)] += h[1:] * slopes[1]
        scores[self.at_shape :] += slopes[2:]
        return scores

    def information(self, theta: Floats) -> Floats:
        """The Gaussian expected information, which unlike the scores does not feel outliers."""
        u, h = self.defined_stacks(theta)
        # I = Σ (du/dθ)(du/dθ)' / h + ½ Σ (dh/dθ)(dh/dθ)' / h².
        # The law's own parameters add the outer product of their scores.
        information = np.zeros((len(theta), len(theta)))
        precision = 1 / h[0]
        by_mean = u[1:] * np.sqrt(precision)
        by_variance = h[1:] * precision
        mean = slice(self.at_variance)
        variance = self._moving(h)
        information[mean, mean] = by_mean @ by_mean.T
        information[variance, variance] += 0.5 * (by_variance @ by_variance.T)
        if self.at_shape < len(theta):
            by_shape = self._slopes(theta, u, h)[1][2:]
            information[self.at_shape :, self.at_shape :] += by_shape @ by_shape.T
        return information

    def terms(self, theta: Floats) -> Floats:
        _, u, h = self.paths(theta)
        return self.law(theta).log_density(u / np.sqrt(h)) - 0.5 * np.log(h)

    def paths(self, theta: Floats) -> Paths:
        u, h = self.defined_stacks(theta)
        return Paths(self.actual, u[0].copy(), h[0].copy())

    def sensitivities(self, theta: Floats) -> Sensitivities:
        u, h = self.defined_stacks(theta)
        return Sensitivities(u[0].copy(), h[0].copy(), u[1:].copy())


class StackProblem(StackLikelihood):
    def __init__(self, design: Design, layout: EquationLayout, variance: VarianceProcess) -> None:
        super().__init__(design, layout)
        self.process = variance

    def starts(self) -> Iterator[Floats]:
        for mean, variance in self.mean_starts:
            yield np.array([*mean, *next(self.process.starts(variance)), *self.law_type.start])

    def spare_starts(self) -> Iterator[Floats]:
        mean, variance = next(iter(self.mean_starts))
        for values in islice(self.process.starts(variance), 1, None):
            yield np.array([*mean, *values, *self.law_type.start])
        if (across := self.mean_starts.across_the_unit_root(mean)) is not None:
            yield np.array([*across, *next(self.process.starts(variance)), *self.law_type.start])

    def may_have_other_maxima(self, theta: Floats) -> bool:
        if not self.heteroscedastic:
            return False
        return invites_other_maxima(*(stack[0] for stack in self.defined_stacks(theta)))
