"""ARMA with EGARCH or FIGARCH: kernels give the likelihood, and the graph does all the rest."""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np

from ....arrays import Floats, Ints
from ....estimation.compiled import Compiled
from ....kernels import shocks as packing
from ....kernels.conditional import egarch_criterion, student_size
from ....kernels.egarch import carry, egarch_filter
from ....kernels.memory import memory_weights
from ....kernels.passes import FORWARDS
from ...variance.spec import EGARCH
from ..layout import Layout
from ..problem import OnStacks
from .problem import GraphProblem


class _Hastened(OnStacks, GraphProblem):
    @property
    def spec(self) -> Any:
        return self.model.variance

    def __getstate__(self) -> dict[str, Any]:
        return GraphProblem.__getstate__(self) | {"_last": None}

    @cached_property
    def _packed(self) -> tuple[Floats, Floats]:
        return self.packed(self.held[0] if self.held else None, self._kinds)

    def _shocks(self, theta: Floats) -> tuple[Floats, Floats]:
        """The stacks of u and of the pre-sample variance."""
        u = self.residual_stack(theta, self.y, self.x, self._kinds, np.empty(len(self.y)))
        presample = u @ u[0] * (0.0 if self.held else 2 / u.shape[1])
        presample[0] = self.held[0] if self.held else presample[0] / 2
        return u, presample


class EgarchProblem(_Hastened):
    def compiled(self) -> Compiled:
        return Compiled(egarch_criterion, *self._packed)

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        value, gradient = self.compiled()(theta)
        if math.isfinite(value + gradient.sum()):
            return value, gradient
        return -math.inf, np.zeros(len(theta))

    def close_to(self, theta: Floats) -> Compiled:
        settings, data = self._packed
        settings, signs = settings.copy(), np.zeros(data.shape[1])
        settings[packing.SIGNED], signs[self.lags.ar_span :] = (
            1,
            np.sign(self._defined(theta)[0][0]),
        )
        return Compiled(egarch_criterion, settings, np.vstack([data, signs]))

    def stacks(self, theta: Floats) -> tuple[Floats, Floats]:
        (u, presample), spec, own = self._shocks(theta), self.spec, self.at_variance
        n, gammas, values = u.shape[1], spec.arch * spec.asymmetric, theta[own:]
        has_shape = self.at_shape < len(theta)
        size, slope = student_size(theta[-1]) if has_shape else (math.sqrt(2 / math.pi), 0.0)
        signs, before, (s, r) = np.sign(u[0]), float(np.log(presample[0])), np.empty((2, n))
        gains = np.empty((max(spec.arch, spec.garch), n))
        egarch_filter(
            values, spec.arch, gammas, spec.garch, u[0], signs, self.z, 0, before, size, s, r, gains
        )
        h = np.zeros((1 + len(theta), n))
        by_mean, by_own, z = h[1 : 1 + own], h[1 + own :], u[0] * r
        by_own[0], at_beta = 1.0, 1 + spec.arch + gammas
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


class MemoryProblem(_Hastened):
    """h = ω / (1 - Σβ) + Σ weight × news, by FFT. The news is less its pre-sample value."""

    @cached_property
    def _fft(self) -> tuple[Any, Any]:
        from scipy import fft

        n = len(self.observed)
        size = 16 * fft.next_fast_len((n + min(self.spec.truncation, n)) // 16 + 1, real=True)
        return partial(fft.rfft, n=size), partial(fft.irfft, n=size)

    @cached_property
    def _places(self) -> tuple[Ints, Ints, int | None, Ints]:
        """Those of φ, of β, of γ, and of all that move the weights."""
        at, spec = self.layout.position, self.spec
        phi = [at[f"phi{i + 1}"] for i in range(spec.arch)]
        beta = [at[f"beta{i + 1}"] for i in range(spec.garch)]
        every = [*phi, *beta, *(at[name] for name in ("d_var", "amplitude") if name in at)]
        return (
            np.array(phi, dtype=int),
            np.array(beta, dtype=int),
            at.get("gamma1"),
            np.array(every),
        )

    def _weights(self, theta: Floats) -> Floats:
        phi, beta, _, every = self._places
        d, amplitude = (*theta[every[len(phi) + len(beta) :]], 1.0)[:2]
        stack = np.zeros((3 + len(phi) + len(beta), self.spec.truncation + 1))
        memory_weights(theta[phi], theta[beta], d, amplitude, stack)
        stack[:, 0] = 0.0
        return stack[: 1 + len(every)]

    @cached_property
    def _lags(self) -> Floats:
        return np.arange(self.spec.truncation + 1.0)

    def _room(self, theta: Floats) -> Floats:
        return (self._weights(theta)[0] * self._lags)[1:] + 1e-10

    def _news(self, theta: Floats, u: Floats) -> tuple[Any, float]:
        """What multiplies u², and the pre-sample variance."""
        if (at := self._places[2]) is None:
            return 1.0, 1.0
        return 1.0 + theta[at] * (u < 0), 1 + theta[at] / 2

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        (settings, data), (rfft, irfft), lags = self._packed, self._fft, self.lags
        (_, beta, gamma, every), own = self._places, self.at_variance
        n, gradient, weights = len(self.observed), np.zeros(len(theta)), self._weights(theta)
        ar, ma = np.empty(lags.ar_span + 1), np.empty(lags.ma_span + 1)
        packing.multiply_out(theta, settings, packing.AR, ar)
        invertible = packing.multiply_out(theta, settings, packing.MA, ma)
        if not (invertible and (weights[0] * self._lags).min() > -1e-10):
            return -math.inf, gradient
        w, v, u = np.empty(data.shape[1]), np.empty(n), np.empty(n)
        packing.shocks(theta, settings, data, ar, ma, w, v, u)
        squares, (scale, share) = u * u, self._news(theta, u)
        presample = self.held[0] if self.held else squares.sum() / n
        # Two series are transformed in little more time than one.
        both, reach = np.zeros((2, rfft.keywords["n"])), min(weights.shape[1], n)
        both[0, :reach], both[1, :n] = weights[0, :reach], scale * squares - share * presample
        spectra, sums, rest = rfft(both), weights.sum(axis=1), 1 - theta[beta].sum()
        h = irfft(spectra[0] * spectra[1])[:n]
        h += theta[own] / rest + share * presample * sums[0]
        slopes = np.empty((2 + len(theta) - self.at_shape, n))
        if not math.isfinite(value := self.law(theta).loglik(u, h, slopes)):
            return -math.inf, gradient
        both[1, :n], total = slopes[1], slopes[1].sum()
        np.conjugate(spectra, out=spectra)
        spectra *= rfft(both[1])
        by_news, by_weights = irfft(spectra)[:, :n]
        by_early = total * sums[0] - by_news.sum()
        gradient[own], gradient[self.at_shape :] = total / rest, slopes[2:].sum(axis=1)
        gradient[every] = weights[1:, :reach] @ by_weights[:reach] + sums[1:] * (
            share * presample * total
        )
        gradient[beta] += total * theta[own] / rest**2
        if gamma is not None:
            gradient[gamma] = by_news @ (squares * (u < 0)) + by_early * presample / 2
        by_u = slopes[0] + 2 * u * (scale * by_news + (0.0 if self.held else by_early * share / n))
        packing.pull_shocks(theta, settings, data, ar, ma, w, v, by_u, gradient)
        return value, gradient

    def stacks(self, theta: Floats) -> tuple[Floats, Floats]:
        (u, presample), weights, (rfft, irfft) = (
            self._shocks(theta),
            self._weights(theta),
            self._fft,
        )
        (_, beta, gamma, every), own, n = self._places, self.at_variance, u.shape[1]
        scale, share = self._news(theta, u[0])
        news, early, rows = u * (2 * scale * u[0]), share * presample, list(range(1 + own))
        news[0] /= 2
        if gamma is not None:
            news, early = (
                np.vstack([news, u[0] ** 2 * (u[0] < 0)]),
                np.append(early, presample[0] / 2),
            )
            rows.append(1 + gamma)
        of_news, of_weights = rfft(news - early[:, None]), rfft(weights[:, :n])
        h, sums, rest = np.zeros((1 + self.at_shape, n)), weights.sum(axis=1), 1 - theta[beta].sum()
        h[rows] = irfft(of_news * of_weights[0])[:, :n] + (early * sums[0])[:, None]
        h[1 + every] = irfft(of_weights[1:] * of_news[0])[:, :n] + (early[0] * sums[1:])[:, None]
        h[0] += theta[own] / rest
        h[1 + own] = 1 / rest
        h[1 + beta] += theta[own] / rest**2
        return u, h


def hastened(layout: Layout) -> type[_Hastened] | None:
    """The class for an ARMA model with this variance, if there is one."""
    spec: Any = layout.model.variance
    if spec is None or spec.in_mean or spec.x_level or spec.x_shock:
        return None
    if isinstance(spec, EGARCH):
        return None if spec.memory else EgarchProblem
    return MemoryProblem if spec.memory and spec.power == 2 and not spec.x else None
