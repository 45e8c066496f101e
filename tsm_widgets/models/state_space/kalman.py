"""statsmodels' Kalman filter and smoother, given an exact diffuse start by augmentation.

statsmodels' own diffuse recursions lose their digits where the first rows are nearly collinear, as
a few harmonics of a long period are, and smooth with the wrong date's transition. So it runs from a
proper prior, to which `kernels.diffuse` adds a flat one; the sum of the two is flat.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...kernels import diffuse
from .system import SystemMatrices

#: The filter passes over an observation with a variance below this, so it gets large numbers.
_TOLERANCE = 1e-10
_SIZE = 1e4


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


class StateMoments(NamedTuple):
    """By date, in the filter's `units`. Each column of `doubts` adds its square to the variance.

    The states may be anywhere along the columns of `unknown`.
    """

    units: Floats
    mean: Floats
    variance: Floats
    doubts: Floats
    unknown: Floats

    def read(self, weights: Floats, first: int = 0) -> tuple[Floats, Floats]:
        """Means and variances of combinations, which run by date, combination and state."""
        rest = len(self.units) - first - weights.shape[2]
        weights = np.pad(weights, ((0, 0), (0, 0), (first, rest))) * self.units
        mean = (weights @ self.mean[:, :, None])[:, :, 0]
        variance = (weights @ self.variance * weights).sum(axis=2).clip(0)
        variance += np.square(weights @ self.doubts).sum(axis=2)
        size = np.abs(self.unknown).max(axis=(1, 2), initial=1e-3)[:, None]
        faint = 2 * diffuse.UNSEEN * size * np.abs(weights).max(axis=(0, 2))
        vague = np.linalg.norm(weights @ self.unknown, axis=2) > faint
        mean[vague] = variance[vague] = np.nan
        return mean, variance


class _Run(NamedTuple):
    """The ordinary filter's output, and the augmentation's."""

    results: Any
    errors: np.ndarray
    weights: np.ndarray
    status: Ints
    is_settled: bool
    a: Floats
    r: Floats


class Kalman:
    def __init__(self, y: Floats, system: SystemMatrices) -> None:
        """`y` has a column for each series. `system` is a typical one.

        It sets the units, and which observations fix the diffuse states.
        """
        sizes = [np.diff(each[~np.isnan(each)]) for each in y.T]
        self.scales = np.array([float(np.sqrt(np.mean(each**2))) or 1.0 for each in sizes]) / _SIZE
        whole = system.uncorrelated()
        weights = (np.abs(whole.design) / self.scales[:, None]).max(axis=(0, 1))
        moves = np.abs(whole.transition).max(axis=0)
        for _ in weights:  # a state that the series see only through others
            if not weights.all():
                weights = np.where(weights > 0, weights, (weights[:, None] * moves).max(axis=0))
        self.units = 1 / np.where(weights > 0, weights, 1 / self.scales[0])
        seen = diffuse.UNDECIDED if system.diffuse.any() else diffuse.COUNTED
        self.status = np.where(np.isnan(y), diffuse.MISSING, seen)
        run = self._run(y, system, "_filter")
        self.status = run.status
        pivots = -np.log(run.weights.real[run.status == diffuse.SPENT])
        #: Where some direction is barely seen, rounding moves weight between the observation that
        #: is spent on it and the next. So the total of those that are spent is held at this.
        self.held = pivots.sum() if pivots.min(initial=0.0) < math.log(1e-8) else None

    def _scaled(self, system: SystemMatrices) -> SystemMatrices:
        s = system.uncorrelated()
        a = self.scales
        b = self.units
        noise = s.noise / (a * a[:, None])
        variance = s.variance / (b * b[:, None])
        first = np.where(s.diffuse | s.diffuse[:, None], 0.0, s.first_variance) / (b * b[:, None])
        # Any proper prior would do. One of the disturbances' size costs no digits.
        size = max(each.real.max() for each in (noise, variance, first))
        return SystemMatrices(
            s.intercept / a,
            s.design * (b / a[:, None]),
            noise,
            s.drift / b,
            s.transition * (b / b[:, None]),
            variance,
            s.diffuse,
            s.first_mean / b,
            first + np.diag(s.diffuse * size),
        )

    def _model(self, y: Floats, s: SystemMatrices) -> Any:
        from statsmodels.tsa.statespace.initialization import Initialization
        from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

        m = len(self.units)
        matrices = {
            "obs_intercept": s.intercept,
            "design": s.design,
            "obs_cov": s.noise,
            "state_intercept": s.drift,
            "transition": s.transition,
            "selection": np.eye(m)[None],
            "state_cov": s.variance,
        }
        kind = np.result_type(*matrices.values(), s.first_mean, s.first_variance)
        centre = s.first_mean.astype(kind)
        spread = s.first_variance.astype(kind)
        start = Initialization(m, "known", constant=centre, stationary_cov=spread)
        # With no tolerance it never takes the filter to have settled, which would cost derivatives.
        model = KalmanSmoother(y.shape[1], m, initialization=start, tolerance=0.0, dtype=kind)
        model.bind(np.ascontiguousarray(y / self.scales, kind))
        for name, array in matrices.items():
            model[name] = np.asfortranarray(np.moveaxis(array, 0, -1), kind)
        model.filter_univariate = True
        return model

    def _run(self, y: Floats, system: SystemMatrices, method: str) -> _Run:
        """`"_filter"` is the quick method: the public ones copy every output."""
        s = self._scaled(system)
        seen = ~np.isnan(y)
        n, p = y.shape
        model = self._model(y, s)
        raw = model._filter()
        packed = np.arange(p) < seen.sum(axis=1, keepdims=True)
        m = len(self.units)
        errors = np.zeros((n, p), complex)
        weights = np.ones((n, p), complex)
        gains = np.zeros((n, p, m), complex)
        variances = np.diagonal(raw.forecast_error_cov)[packed]
        least = max(_TOLERANCE, 1e-14 * s.first_variance.real.max())
        errors[seen], gains[seen] = (
            np.transpose(raw.forecast_error)[packed],
            np.transpose(raw.kalman_gain)[packed],
        )
        weights[seen] = np.where(
            variances.real > least, 1 / np.where(variances, variances, 1), np.nan
        )
        status = np.where(seen, diffuse.COUNTED, diffuse.MISSING).copy(order="C")
        status[: len(self.status)] = self.status
        a = np.eye(m, dtype=complex)[:, s.diffuse].copy()
        kept = 0 if method == "_filter" else n
        d = a.shape[1]
        kept_a = np.zeros((kept, 2, m, d), complex)
        kept_r = np.zeros((kept, 2, d, d + 2), complex)
        z, move = (np.ascontiguousarray(each, complex) for each in (s.design, s.transition))
        rank = (
            diffuse.augment(z, move, gains, errors, weights, status, a, kept_a, kept_r) if d else 0
        )
        if rank < 0:
            weights[:] = np.nan
        results = None if method == "_filter" else getattr(model, method)()
        is_settled = not (np.abs(a[:, max(rank, 0) :]) > 1e-9).any()
        return _Run(results, errors, weights, status, is_settled, kept_a.real, kept_r.real)

    def innovations(self, y: Floats, system: SystemMatrices) -> Innovations:
        run = self._run(y, system, "_filter")
        scales = np.broadcast_to(self.scales, y.shape)
        counted = run.status == diffuse.COUNTED
        spent = run.status == diffuse.SPENT
        errors = np.where(counted, run.errors * scales, 0.0)
        variances = np.where(counted, scales**2 / run.weights, 1.0)
        pivots = -np.log(run.weights[spent]).sum()
        if self.held is not None and counted.any():
            first = np.unravel_index(counted.argmax(), y.shape)
            stray = np.exp(pivots - self.held)
            errors[first], variances[first], pivots = (
                errors[first] * stray**0.5,
                variances[first] * stray,
                self.held,
            )
        part = -0.5 * (pivots.real + np.log(2 * math.pi * scales[spent] ** 2).sum())
        part += np.log(self.units[: len(system.diffuse)][system.diffuse]).sum()
        if not any(np.iscomplexobj(each) for each in system if each is not None):
            errors = errors.real
            variances = variances.real
        is_whole = spent.sum() == system.diffuse.sum()
        return Innovations(
            errors, variances, counted, part if is_whole else math.nan, run.is_settled
        )

    def _moments(self, mean: Floats, variance: Floats, a: Floats, r: Floats) -> StateMoments:
        """From those for δ = 0, their slopes `a` in δ, and the regression `r` for δ."""
        d = a.shape[2]
        weights = r[:, None, :, -1]
        known = weights > 0
        along = a @ np.linalg.inv(r[:, :, :d] + np.eye(d)) * known
        mean = mean.T + (along @ r[:, :, d : d + 1])[:, :, 0]
        doubts = along / np.sqrt(np.where(known, weights, 1.0))
        return StateMoments(self.units, mean, np.moveaxis(variance, -1, 0), doubts, a * ~known)

    def predicted(self, y: Floats, system: SystemMatrices) -> StateMoments:
        """Each state, given the observations before it."""
        results, *_, a, r = self._run(y, system, "filter")
        mean = results.predicted_state[:, :-1]
        variance = results.predicted_state_cov[..., :-1]
        return self._moments(mean, variance, a[:, 0], r[:, 0])

    def filtered(self, y: Floats, system: SystemMatrices) -> StateMoments:
        results, *_, a, r = self._run(y, system, "filter")
        return self._moments(results.filtered_state, results.filtered_state_cov, a[:, 1], r[:, 1])

    def smoothed(self, y: Floats, system: SystemMatrices) -> tuple[StateMoments, StateMoments]:
        """The states and their disturbances, given all the observations (de Jong 1991)."""
        results, *_, a, r = self._run(y, system, "smooth")
        s = self._scaled(system)
        last = r[-1:, 1]
        # The smoother's r(t) falls by N(t) A(t + 1) δ.
        later = np.moveaxis(results.scaled_smoothed_estimator_cov, -1, 0) @ s.transition @ a[:, 1]
        pulled = (
            np.moveaxis(results.filtered_state_cov, -1, 0) @ s.transition.transpose(0, 2, 1) @ later
        )
        states = self._moments(
            results.smoothed_state, results.smoothed_state_cov, a[:, 1] - pulled, last
        )
        shocks = results.smoothed_state_disturbance, results.smoothed_state_disturbance_cov
        return states, self._moments(*shocks, -s.variance @ later, last)
