"""The exact Gaussian likelihood of a regression with stationary ARFIMA errors."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from ...arrays import Floats
from ...errors import DataError, EstimationError
from ...estimation.contract import SearchOptions
from ...estimation.forecast_errors import LinearErrors, check_joint_steps
from ...kernels.toeplitz import innovations
from ...remedies import Remedy, advice
from ...sampling.fractional import difference
from ..common.filters import convolved
from ..variance.process import VarianceProcess
from .design import Design
from .exact import ExactProblem
from .forecasting import ForecastMoments
from .lags import AR
from .layout import EquationLayout

MAX_ROWS = 20_000
MAX_GENERATED = 200_000
#: The AR part's effect must die away within about so many lags.
MAX_REACH = 200_000
_NONE = np.empty(0)
_STEP = 1e-5


class FractionalProblem(ExactProblem):
    search = SearchOptions(
        undefined_where="the AR part is not stationary, or is all but a unit root"
    )
    coarse_step = 1e-3

    def __init__(self, design: Design, layout: EquationLayout, variance: VarianceProcess) -> None:
        super().__init__(design, layout, variance)
        if len(self.y) > MAX_ROWS:
            raise DataError(
                advice(
                    f"The exact ARFIMA likelihood takes up to {MAX_ROWS:,} observations, not "
                    f"{len(self.y):,}. ",
                    Remedy("quicker_method", "Use method='whittle' or 'conditional'"),
                    ".",
                ),
                "method",
            )

    def _autocovariances(self, shape: Floats, count: int) -> Floats | None:
        """For unit shocks: the ARMA part's, convolved with those of fractional noise."""
        lags = self.lags
        reach = 1 + self.lags.ma_span
        d = float(shape[-1] if self.model.d == "estimate" else self.model.d)
        for factor in lags.of(AR):
            radius = float(np.abs(factor.inverse_roots(shape)).max(initial=1e-3))
            if not radius < 1 - 40 * factor.step / MAX_REACH:
                return None
            reach += factor.step * (factor.order + math.ceil(-40 / math.log(radius)))
        # Fractional noise has γ(0) = Γ(1 - 2d) / Γ(1 - d)², and
        # γ(k) = γ(k-1) (k - 1 + d) / (k - d).
        k = np.arange(1, count + reach - 1)
        first = math.exp(special.gammaln(1 - 2 * d) - 2 * special.gammaln(1 - d))
        noise = first * np.cumprod(np.append(1.0, (k - 1 + d) / (k - d)))
        if not lags.count:
            return noise
        response = lags.response(shape, reach, in_levels=False)
        both_ways = np.append(noise[reach - 1 : 0 : -1], noise)
        return convolved(both_ways, convolved(response, response[::-1]))[2 * reach - 2 :][:count]

    def _filtered(self, shape: Floats, rows: Floats) -> Floats | None:
        """The rows' one-step errors, and after them the variances for unit shocks."""
        n = rows.shape[1]
        if (gamma := self._autocovariances(shape, n)) is None:
            return None
        filtered = np.vstack([rows, np.empty(n)])
        innovations(np.ascontiguousarray(gamma), n, _NONE, _NONE, filtered[:-1], filtered[-1])
        return filtered

    def stacks(self, theta: Floats) -> tuple[Floats, Floats] | None:
        k = self.at_arma
        shape = theta[self.at_arma : -1]
        rows = np.vstack([self.y - theta[:k] @ self.x, -self.x])
        if (filtered := self._filtered(shape, rows)) is None:
            return None
        # The errors are linear in β, so the filtered rows -x are their derivatives by it. Those
        # by the ARMA parameters and d are central differences.
        slopes = np.empty((len(shape), 2, len(self.y)))
        for slope, step in zip(slopes, _STEP * np.eye(len(shape)), strict=True):
            high, low = (self._filtered(shape + side * step, rows[:1]) for side in (1, -1))
            if high is None or low is None:
                return None
            slope[:] = (high - low) / (2 * _STEP)
        h = np.vstack([theta[-1] * filtered[-1], theta[-1] * slopes[:, 1], filtered[-1]])
        return np.vstack([filtered[:-1], slopes[:, 0]]), h

    def starts(self) -> Iterator[Floats]:
        beta = self.mean_starts.beta
        variance = self.mean_starts.variance
        estimated = self.model.d == "estimate"
        d = [0.25] if estimated else []
        yield np.array([*beta, *np.zeros(self.lags.count), *d, variance])
        d = [0.0] if estimated else []
        for values, variance in self.mean_starts if self.lags.count else ():
            yield np.array([*values, *d, variance])

    def spare_starts(self) -> Iterator[Floats]:
        return iter(())

    def _continued(
        self, theta: Floats, known: int, count: int, columns: dict[str, Floats], draws: Floats
    ) -> tuple[Floats, Floats]:
        """`count` values after the sample's first `known`, and their variances for unit shocks."""
        if known + count > MAX_GENERATED:
            raise DataError(
                f"A fractional model runs over {MAX_GENERATED:,} rows at most.", "steps"
            )
        beta = theta[: self.at_arma]
        gamma = self._autocovariances(theta[self.at_arma : -1], known + count)
        if gamma is None:
            raise EstimationError(f"At these parameters {self.search.undefined_where}.")
        errors = (self.y - beta @ self.x)[:known]
        rows = np.append(errors, np.zeros(count))[None].copy()
        variance = np.empty(known + count)
        integration = -self.lags.differencing[1:]
        innovations(np.ascontiguousarray(gamma), known, draws, integration, rows, variance)
        _, x, path = self.levels_to(self.design.first + known + count, columns)
        summed = self.integrated(np.zeros(self.lags.lost), np.append(errors, -rows[0, known:]))
        return (summed + beta @ x + path)[known:], variance[known:]

    def forecast_moments(
        self, theta: Floats, steps: int, columns: dict[str, Floats], simulated: Any
    ) -> ForecastMoments:
        mean, mse = self._continued(theta, len(self.y), steps, columns, _NONE)
        return ForecastMoments(mean, theta[-1] * mse, np.full(steps, theta[-1]))

    def loadings_of_the_past(self, theta: Floats, steps: int) -> Floats | None:
        """The steps' covariances given the sample, less those that the shocks to come make."""
        check_joint_steps(steps)
        n = len(self.y)
        shape = theta[self.at_arma : -1]
        gamma = self._autocovariances(shape, n + steps)
        assert gamma is not None
        ahead = np.arange(steps)
        # Filtering each step's covariances with the sample gives those with its one-step errors.
        with_errors = self._filtered(shape, gamma[n + ahead[:, None] - np.arange(n)])
        assert with_errors is not None
        explained = with_errors[:-1] / with_errors[-1] @ with_errors[:-1].T
        lags = ahead[:, None] - ahead
        d = float(shape[-1] if self.model.d == "estimate" else self.model.d)
        response = difference(self.lags.response(shape, steps, in_levels=False), -d)
        to_come = np.tril(response[lags])
        doubt = gamma[np.abs(lags)] - explained - to_come @ to_come.T
        loadings = LinearErrors.of_steps(theta[-1] * doubt).loadings
        assert loadings is not None
        return np.array([self.integrated(np.zeros(self.lags.lost), row.copy()) for row in loadings])

    def _generate(self, theta: Floats, draws: Floats, columns: dict[str, Floats]) -> Floats:
        return self._continued(theta, 0, len(draws), columns, math.sqrt(theta[-1]) * draws)[0]
