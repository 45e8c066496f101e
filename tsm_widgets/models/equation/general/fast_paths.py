"""ARMA with EGARCH or FIGARCH: kernels give the likelihood, and the graph does all the rest."""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np

from ....arrays import Floats, Ints
from ....estimation.compiled import Compiled
from ....kernels import memory
from ....kernels import shocks as packing
from ....kernels.conditional import egarch_criterion, student_size
from ....kernels.egarch import carry, egarch_filter
from ....kernels.passes import FORWARDS
from ...variance.spec import EGARCH, GARCH, Volatility
from ..layout import EquationLayout
from ..problem import StackLikelihood
from .problem import GraphProblem


def _signs(shocks: Floats) -> Floats:
    """The slopes of |u|. A maximum may be at a corner, where rounding must not pick the side."""
    signs = np.sign(shocks)
    sizes = np.abs(shocks)
    signs[sizes < 1e-9 * sizes.mean()] = 0.0
    return signs


class _KernelProblem(StackLikelihood, GraphProblem):
    @property
    def spec(self) -> Volatility:
        assert self.model.variance is not None
        return self.model.variance

    def __getstate__(self) -> dict[str, Any]:
        return GraphProblem.__getstate__(self) | {"_last": None}

    @cached_property
    def _packed(self) -> tuple[Floats, Floats]:
        return self.packed(
            self.presample_variance[0] if self.presample_variance else None, self.regressor_kinds
        )

    def _shocks(self, theta: Floats) -> tuple[Floats, Floats]:
        """The stacks of u and of the pre-sample variance."""
        u = self.residual_stack(theta, self.y, self.x, self.regressor_kinds, np.empty(len(self.y)))
        # Unless it is held, that variance is Σ u² / n, with the derivatives 2 Σ u (du/dθ) / n.
        presample = u @ u[0] * (0.0 if self.presample_variance else 2 / u.shape[1])
        presample[0] = self.presample_variance[0] if self.presample_variance else presample[0] / 2
        return u, presample


class EgarchProblem(_KernelProblem):
    def compiled(self) -> Compiled:
        return Compiled(egarch_criterion, *self._packed)

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        value, gradient = self.compiled()(theta)
        if math.isfinite(value + gradient.sum()):
            return value, gradient
        return -math.inf, np.zeros(len(theta))

    def close_to(self, theta: Floats) -> Compiled:
        settings, data = self._packed
        settings = settings.copy()
        signs = np.zeros(data.shape[1])
        settings[packing.SIGNED] = 1
        signs[self.lags.ar_span :] = _signs(self.defined_stacks(theta)[0][0])
        return Compiled(egarch_criterion, settings, np.vstack([data, signs]))

    def stacks(self, theta: Floats) -> tuple[Floats, Floats]:
        """With s = log h, r = 1 / √h and z = u r, the model (TSM §6.2.5) is

            s(t) = ω + Σ [α_i (|z(t-i)| - E|z|) + γ_i z(t-i)] + Σ β_j s(t-j) + π'x(t).

        Since dz = r du - ½ z ds, each derivative follows the recursion

            ds(t) = direct(t) + Σ [β_j - ½ (α_j |z(t-j)| + γ_j z(t-j))] ds(t-j).

        The brackets are the `gains`. The direct part of one of the variance's parameters is what
        it multiplies. For the mean's it is Σ (α_i sign(u) + γ_i) r du, at lag i, plus the effect
        of the pre-sample variance. For nu it is -Σ α_i dE|z|/dnu. Finally dh = h ds.
        """
        u, presample = self._shocks(theta)
        spec = self.spec
        own = self.at_variance
        n = u.shape[1]
        gammas = spec._gammas
        values = theta[own:]
        has_shape = self.at_shape < len(theta)
        size, slope = student_size(theta[-1]) if has_shape else (math.sqrt(2 / math.pi), 0.0)
        signs = _signs(u[0])
        before = float(np.log(presample[0]))
        s, r = np.empty((2, n))
        gains = np.empty((max(spec.arch, spec.garch), n))
        egarch_filter(
            values, spec.arch, gammas, spec.garch, u[0], signs, self.z, 0, before, size, s, r, gains
        )
        h = np.zeros((1 + len(theta), n))
        by_mean = h[1 : 1 + own]
        by_own = h[1 + own :]
        z = u[0] * r
        by_own[0] = 1.0
        at_beta = 1 + spec.arch + gammas
        for lag in range(1, min(spec.arch, n) + 1):
            gamma = values[spec.arch + lag] if gammas else 0.0
            by_mean[:, lag:] += (u[1:] * ((values[lag] * signs + gamma) * r))[:, :-lag]
            by_own[lag, lag:] = np.abs(z[:-lag]) - size
            if gammas:
                by_own[spec.arch + lag, lag:] = z[:-lag]
            if has_shape:
                by_own[-1, lag:] -= values[lag] * slope
        for lag, row in enumerate(by_own[at_beta : at_beta + spec.garch], 1):
            row[:lag], row[lag:] = before, s[:-lag]
            by_mean[:, :lag] += values[at_beta + lag - 1] * presample[1:, None] / presample[0]
        by_own[at_beta + spec.garch :][: len(self.z)] = self.z
        for row in h[1:]:
            carry(row, gains, FORWARDS)
        h[0] = 1 / (r * r)
        h[1:] *= h[0]
        return u, h


class MemoryProblem(_KernelProblem):
    @cached_property
    def _fft(self) -> tuple[Any, Any]:
        from scipy import fft

        n = len(self.observed)
        size = 16 * fft.next_fast_len((n + min(self.spec.truncation, n)) // 16 + 1, real=True)
        return partial(fft.rfft, n=size), partial(fft.irfft, n=size)

    @cached_property
    def _places(self) -> tuple[Ints, int | None, Ints]:
        """Those of β, of γ, and of all that move the weights."""
        at = self.layout.position
        spec = self.spec
        phi = [at[f"phi{i + 1}"] for i in range(spec.arch)]
        beta = [at[f"beta{i + 1}"] for i in range(spec.garch)]
        every = [*phi, *beta, *(at[name] for name in ("d_var", "amplitude") if name in at)]
        return np.array(beta, dtype=int), at.get("gamma1"), np.array(every)

    def _weights(self, theta: Floats) -> tuple[Floats, bool]:
        """Their stack, and whether they keep every variance positive."""
        spec = self.spec
        stack = np.zeros((3 + spec.arch + spec.garch, spec.truncation + 1))
        return stack, memory.weights_at(theta, self._packed[0], stack)

    def _room(self, theta: Floats) -> Floats:
        return self._weights(theta)[0][0, 1:] * np.arange(1, self.spec.truncation + 1) + 1e-10

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        settings, data = self._packed
        rfft, irfft = self._fft
        n = len(self.observed)
        weights, is_positive = self._weights(theta)
        gradient = np.zeros(len(theta))
        if not is_positive:
            return -math.inf, gradient
        # Two series are transformed in little more time than one.
        both = np.zeros((2, rfft.keywords["n"]))
        w = np.empty(data.shape[1])
        work = np.empty((5, n))
        reach = min(weights.shape[1], n)
        both[0, :reach] = weights[0, :reach]
        presample = memory.memory_news(theta, settings, data, w, work, both[1])
        if math.isnan(presample):
            return -math.inf, gradient
        spectra = rfft(both)
        h = irfft(spectra[0] * spectra[1])[:n]
        value = memory.memory_loglik(theta, settings, weights, presample, h, work)
        if not math.isfinite(value):
            return -math.inf, gradient
        # h is the convolution of the weights λ with the news e. So, with g = dL/dh,
        # dL/de(s) = Σ g(t) λ(t-s) and dL/dλ(j) = Σ g(t) e(t-j). These are correlations, whose
        # transforms are that of g times the conjugates of those of λ and e.
        both[1, :n] = work[memory.BY_H]
        np.conjugate(spectra, out=spectra)
        spectra *= rfft(both[1])
        by_news, by_weights = irfft(spectra)
        adjoints = by_news[:n], by_weights[:reach]
        memory.memory_adjoint(
            theta, settings, data, weights, presample, w, work, *adjoints, gradient
        )
        return value, gradient

    def stacks(self, theta: Floats) -> tuple[Floats, Floats]:
        """With weights λ on the news e = (1 + γ 1[u < 0]) u², the model (TSM §6.2.2) is

            h(t) = ω / (1 - Σβ) + Σ λ_j [e(t-j) - e₀] + e₀ Σ λ_j,

        where e₀ is the news before the sample: 1 + γ/2 times the pre-sample variance. This is
        linear in each of e and λ. So the derivatives by the mean's parameters and γ put de in
        place of e, and those by the weights' parameters put dλ in place of λ.
        """
        u, presample = self._shocks(theta)
        rfft, irfft = self._fft
        beta, gamma, every = self._places
        weights = self._weights(theta)[0][: 1 + len(every)]
        own = self.at_variance
        n = u.shape[1]
        asymmetry = 0.0 if gamma is None else theta[gamma]
        scale = 1 + asymmetry * (u[0] < 0)
        share = 1 + asymmetry / 2
        news = u * (2 * scale * u[0])
        early = share * presample
        rows = list(range(1 + own))
        news[0] /= 2
        if gamma is not None:
            news = np.vstack([news, u[0] ** 2 * (u[0] < 0)])
            early = np.append(early, presample[0] / 2)
            rows.append(1 + gamma)
        of_news = rfft(news - early[:, None])
        of_weights = rfft(weights[:, :n])
        h = np.zeros((1 + self.at_shape, n))
        sums = weights.sum(axis=1)
        rest = 1 - theta[beta].sum()
        h[rows] = irfft(of_news * of_weights[0])[:, :n] + (early * sums[0])[:, None]
        h[1 + every] = irfft(of_weights[1:] * of_news[0])[:, :n] + (early[0] * sums[1:])[:, None]
        h[0] += theta[own] / rest
        h[1 + own] = 1 / rest
        h[1 + beta] += theta[own] / rest**2
        return u, h


def fast_paths(layout: EquationLayout) -> type[_KernelProblem] | None:
    """The class for an ARMA model with this variance, if there is one."""
    spec = layout.model.variance
    if spec is None or spec.in_mean or spec.x_level or spec.x_shock:
        return None
    if isinstance(spec, EGARCH):
        return None if spec.memory else EgarchProblem
    is_in_squares = isinstance(spec, GARCH) and spec.power == 2
    return MemoryProblem if spec.memory and is_in_squares and not spec.x else None
