"""The exact Gaussian likelihood of a regression with ARIMA errors, by the Kalman filter.

Complete data are differenced and filtered as ARMA. Data with gaps are filtered in levels, with the
differencing multiplied into the AR polynomial, so that a gap costs only the missing value itself.
Both start from the same stationary covariance and give the same likelihood.
"""

import re
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import EstimationError
from ...estimation.compiled import Compiled
from ...estimation.contract import SearchOptions
from ...estimation.parameters import Constraints
from ...estimation.shocks import Paths
from ...kernels.arma import arma_path
from ...kernels.arma_filter import arma_filter, first_row_equations, stationary_covariance
from ...kernels.exact import exact_criterion, exact_information
from ...report.numbers import count
from ...sampling.fractional import difference
from ..common.filters import filtered
from .forecasting import ForecastMoments, LinearSource, PathSource
from .lags import AR, MA, Lags
from .problem import StackProblem
from .regressors import LEVEL

_NO_DRAWS = np.empty(0)


def _strays(lags: Lags, at: int, n: int, theta: Floats) -> bool:
    """Whether an inverse root of the MA side is outside the unit circle by over 1/n."""
    values = theta[at:]
    if lags.is_stable(values, MA):
        return False
    return not all(factor.is_stable(values, (1 - 1 / n) ** factor.step) for factor in lags.of(MA))


class ExactProblem(StackProblem):
    _last_paths: tuple[bytes, Floats, Floats] | None = None
    search = SearchOptions(
        undefined_where=(
            "the AR part is not stationary, as the exact likelihood requires (difference the "
            "series, or use method='conditional')"
        )
    )

    @cached_property
    def _complete(self) -> bool:
        return bool(self.observed.all())

    @cached_property
    def _data(self) -> tuple[Floats, Floats]:
        if self._complete:
            return self.y, self.x
        y, x, _ = self.levels_to(self.design.stop, None)
        return y, x

    def compiled(self) -> Compiled | None:
        return self._compiled

    @cached_property
    def _compiled(self) -> Compiled | None:
        # The stand-in cannot go far outside the invertible region, and has no need to unless the
        # user's values keep the roots from being reflected.
        given = (*self.model.fixed, *self.model.bounds)
        if (
            self.model._is_fractional
            or not self._complete
            or any(re.fullmatch(r"s?ma\d+|sigma2", name) for name in given)
        ):
            return None
        settings, data = self.packed(
            None, [LEVEL] * self.at_arma + [self.model.intercept == "constant"]
        )
        return Compiled(
            exact_criterion,
            settings,
            data,
            exact_information,
            partial(_strays, self.lags, self.at_arma, len(self.y)),
        )

    def confirms(self, theta: Floats, value: float) -> bool:
        """Beside repeated AR unit roots, the stand-in can stop short at a height that is right."""
        try:
            gain = self.paths(theta).variance[0] / theta[-1]
            height = self.terms(theta).sum()
        except EstimationError:
            return False
        return bool(gain < 1e4 and abs(height - value) < 1e-7 + 1e-11 * abs(value))

    def close_to(self, theta: Floats) -> Compiled | None:
        values = theta[self.at_arma :]
        is_tame = all(factor.is_stable(values, 1 / 0.9) for factor in self.lags.factors)
        return self._compiled if is_tame else None

    def integrated(self, initial: Floats, differences: Floats) -> Floats:
        """The series that follows `initial` and has these differences."""
        state = np.zeros((4, len(initial) + len(differences)))
        none = np.empty(0)
        state[1, : len(initial)] = initial
        given = np.zeros((3, state.shape[1]))
        integration = -self.lags.differencing[1:]
        arma_path(
            len(initial), differences, given, np.empty((3, 0)), 0.0, integration, none, none, state
        )
        return state[0, len(initial) :]

    def levels_to(self, stop: int, columns: dict[str, Floats] | None) -> tuple[Floats, ...]:
        """y and x up to row `stop`, less the paths that their first values set, and y's path.

        y is missing wherever it or a regressor is, and after the sample.
        """
        design = self.design
        lost = self.lags.lost
        start = design.first - lost
        zeros = np.zeros(stop - design.first)
        levels = design.values(design.regressors, start, stop, columns)
        x = np.empty((len(levels), len(zeros)))
        for row, level, regressor in zip(x, levels, design.regressors, strict=True):
            if regressor.term is None and regressor.name != "trend":
                row[:] = self.integrated(np.zeros(lost), zeros + 1)
            else:
                row[:] = level[lost:] - self.integrated(level[:lost], zeros)
        path = self.integrated(design.y[start : design.first], zeros)
        y = np.full(len(zeros), np.nan)
        sample = np.where(self.observed, design.y[design.first : design.stop], np.nan)
        y[: len(sample)] = sample[: len(y)]
        return y - path, np.nan_to_num(x), path

    def _slopes_of_mean(self, theta: Floats, ar: Floats) -> tuple[Floats, float]:
        """The regression coefficients, with `const` turned into the mean, and φ(1) if it was."""
        beta = theta[: self.at_arma]
        if self.model.intercept != "constant":
            return beta, 1.0
        at_one = 1 - float(ar[0].sum())
        return np.append(beta[0] / at_one, beta[1:]), at_one

    def _system(self, ar: Floats, ma: Floats, in_levels: bool) -> tuple[Floats, Floats, Floats]:
        """The stacks of the AR side, of the shock's loadings, and of the first state's variance."""
        layers = len(ar)
        lost = self.lags.lost if in_levels else 0
        r = max(ar.shape[1] + lost, ma.shape[1] + 1)
        phi = np.zeros((layers, r))
        loading = np.zeros((layers, r))
        phi[:, : ar.shape[1]] = ar
        loading[0, 0] = 1.0
        loading[:, 1 : ma.shape[1] + 1] = ma
        equations = np.eye(r)
        cov = np.zeros((layers, r + 1, r + 1))
        first_row_equations(phi[0], equations)
        inverse = np.asarray(np.linalg.inv(equations), dtype=float)
        stationary_covariance(phi, loading, inverse, np.zeros((2, r + 1)), cov)
        if lost:
            differencing = self.lags.differencing
            for layer in range(layers):
                polynomial = np.append(float(layer == 0), -ar[layer])
                phi[layer, : ar.shape[1] + lost] = -np.convolve(polynomial, differencing)[1:]
        return phi, loading, cov

    def _filter(
        self, ar: Floats, ma: Floats, y: Floats, in_levels: bool, draws: Floats = _NO_DRAWS
    ) -> tuple[Floats, Floats]:
        """The stacks of predictions of the stack `y`, and of their variances over sigma2."""
        phi, loading, cov = self._system(ar, ma, in_levels)
        layers, r = phi.shape
        rows = len(y) + layers - 1
        n = y.shape[1]
        predicted = np.empty((rows, n))
        variance = np.empty((layers, n))
        arma_filter(y, draws, phi, loading, cov, np.zeros((3, rows, r + 1)), predicted, variance)
        return predicted, variance

    def stacks(self, theta: Floats) -> tuple[Floats, Floats] | None:
        k = self.at_arma
        sigma2 = theta[-1]
        if not self.lags.is_stable(theta[k:], AR):
            return None
        ar, ma = self.lags.stacks(theta[k:])
        beta, at_one = self._slopes_of_mean(theta, ar)
        y, x = self._data
        # The filter is linear in e = y - β'x. So the one-step errors of the rows -x are the
        # derivatives of u by β. The filter carries those by the ARMA parameters itself.
        errors = np.empty((1 + k, len(y)))
        errors[0] = y - beta.dot(x)
        errors[1:] = -x
        try:
            u, variance = self._filter(ar, ma, errors, not self._complete)
        except np.linalg.LinAlgError:
            return None
        np.negative(u, out=u)
        u[: 1 + k] += errors
        if self.model.intercept == "constant":
            # The filter took the mean, μ = const / φ(1). So du/dconst = (du/dμ) / φ(1), and each
            # AR coefficient adds μ du/dconst to its own derivative.
            u[1] /= at_one
            u[1 + k :] += np.outer(beta[0] * ar[1:].sum(axis=1), u[1])
        h = np.empty((len(variance) + 1, len(y)))
        # h is sigma2 times the filter's variance, which is therefore dh/dsigma2.
        np.multiply(variance, sigma2, out=h[:-1])
        h[-1] = variance[0]
        if self._complete:
            return u, h
        return u.compress(self.observed, axis=1), h.compress(self.observed, axis=1)

    def paths(self, theta: Floats) -> Paths:
        """Without the derivatives, which are most of the filter's work."""
        if (last := self._last_paths) is None or last[0] != theta.tobytes():
            if (plain_paths := self._plain_paths(theta)) is None:
                return super().paths(theta)
            self._last_paths = last = theta.tobytes(), *plain_paths
        return Paths(self.actual, last[1].copy(), last[2].copy())

    def _plain_paths(self, theta: Floats) -> tuple[Floats, Floats] | None:
        values = theta[self.at_arma :]
        if not self._complete or self.model._is_fractional or not self.lags.is_stable(values, AR):
            return None
        ar, ma = self.lags.stacks(values)
        errors = self.y - self._slopes_of_mean(theta, ar)[0] @ self.x
        try:
            predicted, variance = self._filter(ar[:1], ma[:1], errors[None], False)
        except np.linalg.LinAlgError:
            return None
        return errors - predicted[0], theta[-1] * variance[0]

    def canonical(self, theta: Floats, constraints: Constraints) -> Floats:
        """Reflect MA roots into the invertible region, which leaves the likelihood as it is."""
        if self.lags.is_stable(theta[self.at_arma :], MA):
            return theta
        tidy = theta.copy()
        values = tidy[self.at_arma :]
        for factor in self.lags.of(MA):
            if factor.is_stable(values):
                continue
            roots = factor.inverse_roots(values)
            polynomial = np.ones(1, dtype=complex)
            for root in roots.tolist():
                # |1 - r e^(iλ)|² = |r|² |1 - e^(iλ) / conj(r)|², so sigma2 takes the factor.
                tidy[-1] *= max(abs(root), 1.0) ** 2
                inside = 1 / root.conjugate() if abs(root) > 1 else root
                polynomial = np.convolve(polynomial, (1.0, -inside))
            values[factor.where] = polynomial[1:].real
        moved = ~(np.abs(tidy - theta) <= 1e-12 * np.abs(theta))
        allowed = (
            not any(moved[i] for i in constraints.fixed) and (constraints.clip(tidy) == tidy).all()
        )
        return np.where(moved, tidy, theta) if allowed and moved.any() else theta

    def _in_levels(
        self, theta: Floats, stop: int, columns: dict[str, Floats], draws: Floats
    ) -> tuple[Floats, Floats]:
        """Predictions of y up to row `stop`, or with `draws` its path, and their variances."""
        ar, ma = self.lags.stacks(theta[self.at_arma :])
        y, x, path = self.levels_to(stop, columns)
        regression = self._slopes_of_mean(theta, ar)[0] @ x
        errors = (y - regression)[None].copy()
        predicted, variance = self._filter(ar[:1], ma[:1], errors, True, draws)
        return (errors if len(draws) else predicted)[0] + regression + path, theta[-1] * variance[0]

    def source(self, theta: Floats, steps: int, columns: dict[str, Floats]) -> PathSource:
        values = self.values(theta)[0]
        response = self.lags.response(self.arma(values), steps)
        if self.model._is_fractional:
            response = difference(
                response, -float(values["d"] if self.model.d == "estimate" else self.model.d)
            )
        return LinearSource(
            self.forecast_moments(theta, steps, columns, None), response, self.law(theta)
        )

    def forecast_moments(
        self, theta: Floats, steps: int, columns: dict[str, Floats], simulated: Any
    ) -> ForecastMoments:
        mean, mse = self._in_levels(theta, self.design.stop + steps, columns, _NO_DRAWS)
        return ForecastMoments(mean[-steps:], mse[-steps:], np.full(steps, theta[-1]))

    def loadings_of_the_past(self, theta: Floats, steps: int) -> Floats | None:
        """The next state has the variance P. The next shock makes RR' of it, and the past the rest.

        The h-th element of the state reaches the series after h steps, through the AR side.
        """
        ar, ma = self.lags.stacks(theta[self.at_arma :])
        phi, loading, cov = self._system(ar[:1], ma[:1], True)
        size = phi.shape[1]
        # The variances depend only on which rows were observed.
        y = np.where(self.observed, 0.0, np.nan)[None]
        work = np.zeros((3, 1, size + 1))
        arma_filter(y, _NO_DRAWS, phi, loading, cov, work, np.empty(y.shape), np.empty(y.shape))
        doubt = cov[0, :size, :size] - np.outer(loading[0], loading[0])
        sizes, axes = np.linalg.eigh(doubt, "U")  # the filter keeps the upper triangle
        roots = (axes * np.sqrt(theta[-1] * sizes.clip(0))).T
        pushes = np.pad(roots, ((0, 0), (0, steps)))[:, :steps]
        return np.array([filtered([1.0], np.append(1.0, -phi[0]), row) for row in pushes])

    def _generate(self, theta: Floats, draws: Floats, columns: dict[str, Floats]) -> Floats:
        stop = self.design.first + len(draws)
        return self._in_levels(theta, stop, columns, np.sqrt(theta[-1]) * draws)[0]

    def _presample_rule(self) -> str:
        kind = "ARFIMA" if self.model._is_fractional else "ARMA"
        rule = f"the {kind} errors start from their stationary distribution"
        if self.lags.lost:
            rule += f"; differencing uses {count(self.lags.lost, 'earlier observation')}"
        return rule
