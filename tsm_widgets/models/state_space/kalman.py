"""statsmodels' Kalman filter and smoother, with an exact diffuse start.

Its tolerances are absolute, and it passes over an observation whose variance is below them. So it
is given series and states of about unit size, and such an observation makes the result undefined.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Bools, Floats
from .system import System

_TOLERANCE = 1e-10


class Innovations(NamedTuple):
    """By date and series, each given those before it. One not `counted` is 0, with variance 1."""

    errors: np.ndarray
    variances: np.ndarray
    counted: Bools
    #: What Durbin and Koopman's log-likelihood adds for the observations that fix diffuse states.
    diffuse_part: float
    #: Whether the data fix all the diffuse states that matter.
    is_settled: bool

    @property
    def terms(self) -> np.ndarray:
        squares = np.log(self.variances) + self.errors**2 / self.variances
        return -0.5 * (squares + self.counted * math.log(2 * math.pi)).sum(axis=1)


class Moments(NamedTuple):
    """By date. `unknown` is the diffuse part of the variance, for as long as there is one."""

    mean: Floats
    variance: Floats
    unknown: Floats

    def read(self, weights: Floats) -> tuple[Floats, Floats]:
        """Means and variances of combinations. `weights` runs by date, combination and state."""
        mean = (weights @ self.mean[:, :, None])[:, :, 0]
        variance = (weights @ self.variance * weights).sum(axis=2).clip(0)
        early = weights[: len(self.unknown)]
        whole = (early @ self.unknown[:1] * early).sum(axis=2)
        vague = (early @ self.unknown * early).sum(axis=2) > 1e-9 * (whole + 1e-200)
        mean[: len(vague)][vague] = variance[: len(vague)][vague] = np.nan
        return mean, variance


class Kalman:
    def __init__(self, y: Floats, system: System) -> None:
        """`y` has a column for each series. `system` is a typical one, which sets the units."""
        sizes = [np.diff(each[~np.isnan(each)]) for each in y.T]
        self.scales = np.array([float(np.sqrt(np.mean(each**2))) or 1.0 for each in sizes])
        system = system.uncorrelated()
        self.order = np.argsort(~system.diffuse, kind="stable")
        weights = (np.abs(system.design) / self.scales[:, None]).max(axis=(0, 1))
        moves = np.abs(system.transition).max(axis=0)
        for _ in weights:  # a state that the series see only through others
            if not weights.all():
                weights = np.where(weights > 0, weights, (weights[:, None] * moves).max(axis=0))
        self.units = 1 / np.where(weights > 0, weights, 1 / self.scales[0])

    def _model(self, y: Floats, system: System) -> Any:
        from statsmodels.tsa.statespace.initialization import Initialization
        from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

        s, o = system.uncorrelated(), self.order
        a, b, m, d = self.scales, self.units[o], len(o), int(s.diffuse.sum())
        matrices = {
            "obs_intercept": s.intercept / a,
            "design": s.design[:, :, o] * (b / a[:, None]),
            "obs_cov": s.noise / (a * a[:, None]),
            "state_intercept": s.drift[:, o] / b,
            "transition": s.transition[:, o[:, None], o] * (b / b[:, None]),
            "selection": np.eye(m)[None],
            "state_cov": s.variance[:, o[:, None], o] / (b * b[:, None]),
        }
        kind = np.result_type(*matrices.values(), s.first_mean, s.first_variance)
        start = Initialization(m)
        if d:
            start.set((0, d), "diffuse")
        if d < m:
            spread = (s.first_variance[o[:, None], o] / (b * b[:, None]))[d:, d:].astype(kind)
            centre = (s.first_mean[o] / b)[d:].astype(kind)
            start.set((d, m), "known", constant=centre, stationary_cov=spread)
        # With no tolerance it never takes the filter to have settled, which would cost derivatives.
        model = KalmanSmoother(len(a), m, initialization=start, tolerance=0.0, dtype=kind)
        model.bind(np.ascontiguousarray(y / a, kind))
        for name, array in matrices.items():
            model[name] = np.asfortranarray(np.moveaxis(array, 0, -1), kind)
        model.filter_univariate = True
        return model

    def innovations(self, y: Floats, system: System) -> Innovations:
        # The public `filter` copies every output, which takes longer than the filter itself.
        found, seen = self._model(y, system)._filter(), ~np.isnan(y)
        packed = np.arange(y.shape[1]) < seen.sum(axis=1, keepdims=True)
        given = np.asarray(found.forecast_error).T
        errors, variances, vague = np.zeros((3, *y.shape), given.dtype)
        errors[seen] = given[packed]
        variances[seen] = np.diagonal(found.forecast_error_cov)[packed]
        vague[seen] = np.diagonal(found.forecast_error_diffuse_cov)[packed]
        spent = vague.real > _TOLERANCE
        counted, scales = seen & ~spent, np.broadcast_to(self.scales, y.shape)
        variances[variances.real <= _TOLERANCE] = np.nan
        part = -0.5 * np.log(2 * math.pi * vague.real[spent] * scales[spent] ** 2).sum()
        part += np.log(self.units[: len(system.diffuse)][system.diffuse]).sum()
        left = np.abs(np.asarray(found.predicted_diffuse_state_cov)[:, :, -1]).max()
        return Innovations(
            np.where(counted, errors * scales, 0.0), np.where(counted, variances * scales**2, 1.0),
            counted, part if spent.sum() == system.diffuse.sum() else math.nan, bool(left < 1e-5),
        )  # fmt: skip

    def _moments(self, mean: Floats, variance: Floats, unknown: Floats | None = None) -> Moments:
        back, sizes = np.argsort(self.order), self.units * self.units[:, None]
        unknown = variance[:, :, :0] if unknown is None else unknown
        spreads = (
            np.moveaxis(each, -1, 0)[:, back[:, None], back] * sizes for each in (variance, unknown)
        )
        return Moments(mean.T[:, back] * self.units, *spreads)

    def predicted(self, y: Floats, system: System) -> Moments:
        """Each state, given the observations before it."""
        found = self._model(y, system).filter()
        unknown = _unknown(found)
        return self._moments(
            found.predicted_state[:, :-1], found.predicted_state_cov[..., :-1], unknown
        )

    def filtered(self, y: Floats, system: System) -> Moments:
        found = self._model(y, system).filter()
        unknown = _unknown(found).copy()
        design = np.broadcast_to(found.design, (*found.design.shape[:2], len(y)))
        for t, i in np.argwhere(~np.isnan(y[: unknown.shape[2]])):
            gain = unknown[:, :, t] @ design[i, :, t]
            if (size := gain @ design[i, :, t]) > _TOLERANCE:
                unknown[:, :, t] -= np.outer(gain, gain) / size
        return self._moments(found.filtered_state, found.filtered_state_cov, unknown)

    def smoothed(self, y: Floats, system: System) -> tuple[Moments, Moments]:
        """The states and their disturbances, given all the observations."""
        found = self._model(y, system).smooth()
        states = self._moments(found.smoothed_state, found.smoothed_state_cov)
        shocks = self._moments(
            found.smoothed_state_disturbance, found.smoothed_state_disturbance_cov
        )
        if len(system.transition) > 1 and found.nobs_diffuse > 1:
            self._smooth_again(self.filtered(y, system), system.uncorrelated(), states, shocks)
        if system.cross is None:
            return states, shocks
        own = slice(-len(system.diffuse), None)
        return states, Moments(states.mean[:, own], *(each[:, own, own] for each in states[1:]))

    def _smooth_again(
        self, known: Moments, system: System, states: Moments, shocks: Moments
    ) -> None:
        """While states are diffuse, statsmodels 0.15 smooths with the wrong date's transition.

        So those dates are redone: the next state is an exact observation of this one and its shock.
        """
        from scipy.linalg import block_diag

        m, n = len(self.units), len(known.mean)
        drifts, variances = (
            np.broadcast_to(a, (n, *a.shape[1:])) for a in (system.drift, system.variance)
        )
        for t in range(len(known.unknown) - 2, -1, -1):
            mean, effect = np.append(known.mean[t], np.zeros(m)), np.zeros((2 * m, m))
            variance = block_diag(known.variance[t], variances[t])
            unknown = np.pad(known.unknown[t], (0, m))
            for i, row in enumerate(np.hstack([system.transition[t], np.eye(m)])):
                least = _TOLERANCE * self.units[i] ** 2
                along = unknown @ row if row @ unknown @ row > least else variance @ row
                if along @ row > least / 1e4:
                    gain = along / (along @ row)
                    mean += gain * (states.mean[t + 1, i] - drifts[t, i] - row @ mean)
                    effect += np.outer(gain, np.eye(m)[i] - row @ effect)
                    kept = np.eye(2 * m) - np.outer(gain, row)
                    variance, unknown = kept @ variance @ kept.T, kept @ unknown @ kept.T
            variance += effect @ states.variance[t + 1] @ effect.T
            states.mean[t], shocks.mean[t] = mean[:m], mean[m:]
            states.variance[t], shocks.variance[t] = variance[:m, :m], variance[m:, m:]


def _unknown(found: Any) -> Floats:
    if not found.nobs_diffuse:
        return found.predicted_state_cov[:, :, :0]
    return found.predicted_diffuse_state_cov[:, :, : found.nobs_diffuse]
