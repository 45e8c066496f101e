"""Starting values for the mean, by least squares."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...arrays import Floats
from ...errors import DataError
from ...estimation.linalg import least_squares
from ...kernels.matrices import regress
from ...kernels.toeplitz import long_autoregression
from .design import Design
from .lags import AR, MA
from .regressors import LEVEL, STRUCTURAL, Regressor

# Starting values need no more rows than this.
_MOST_ROWS = 20_000
# ar1 and ma1. The maxima that a regression's start misses are mostly where AR and MA roots all but
# cancel, close to the unit circle.
_CANCELLING = (0.95, -0.99), (-0.9, 0.97), (0.98, -0.95)


def starting_coefficients(y: Floats, rows: Floats) -> Floats:
    if len(rows) == 0 or len(y) == 0:
        return np.zeros(len(rows))
    if len(rows) == 1:
        return rows.dot(y) / (rows[0].dot(rows[0]) or 1.0)
    coefficients = np.empty(len(rows))
    if len(rows) < 30 and regress(
        np.array(y, float), np.array(rows, float, order="C"), coefficients
    ):
        return coefficients
    return least_squares(y, rows).coefficients


def _completed(values: Sequence[float | None], y: Floats, rows: Floats) -> Floats:
    """`values`, with the least-squares coefficients where they are None."""
    free = [j for j, value in enumerate(values) if value is None]
    if len(free) == len(values):
        return starting_coefficients(y, rows)
    coefficients = np.array([value or 0.0 for value in values])
    coefficients[free] = starting_coefficients(y - coefficients.dot(rows), rows[free])
    return coefficients


class MeanStarts:
    """Yields the mean's parameters, with the variance of the shocks that they leave."""

    def __init__(
        self, design: Design, y: Floats, x: Floats, fixed: Mapping[str, float], rounding: float
    ) -> None:
        self.design = design
        self.lags = design.lags
        self.rounding = rounding
        self.kinds = [each.kind for each in design.regressors]
        #: None where a coefficient is free.
        self.fixed = [fixed.get(each.name) for each in design.regressors]
        self.fixed_arma = [fixed.get(each.name) for each in self.lags.parameters]
        if not math.isfinite(y.sum() + x.sum()):
            known = np.isfinite(y + x.sum(axis=0))
            y = y[known]
            x = x[:, known]
        self.y = y
        self.x = x
        if len(y) < 2:
            raise DataError(
                f"{design.name!r} has too many gaps to be differenced. Fill them in, or use a "
                "lower frequency.",
                "sample",
            )
        self.beta = _completed(self.fixed, y, x)
        self.errors = y - self.beta.dot(x)
        self.variance = self._mean_square(self.errors)

    def _mean_square(self, errors: Floats) -> float:
        variance = float(errors.dot(errors)) / len(errors)
        if math.sqrt(variance) <= self.rounding:
            raise DataError(
                f"{self.design.name!r} is explained exactly: the model leaves it constant, with "
                "no random part to estimate. Drop the regressor or term that repeats it.",
                "y",
            )
        return variance

    def __iter__(self) -> Iterator[tuple[Floats, float]]:
        lags = self.lags
        regressed = self._hannan_rissanen() if lags.count else None
        if regressed is not None:
            yield regressed
        p, q, _, seasonal_q = lags.orders
        if regressed is None or seasonal_q or (q and not p) or (q and p + q > 3):
            yield np.append(self.beta, np.zeros(lags.count)), self.variance
        for ar1, ma1 in _CANCELLING if p and q else ():
            values = [0.0] * lags.count
            values[0] = ar1
            values[p] = ma1
            # A constant acts through the AR part, so it shrinks to keep the series' mean.
            beta = [
                (1 - ar1) * value if kind == STRUCTURAL and fixed is None else value
                for value, kind, fixed in zip(
                    self.beta.tolist(), self.kinds, self.fixed, strict=True
                )
            ]
            yield np.array(beta + values), self.variance

    def _hannan_rissanen(self) -> tuple[Floats, float] | None:
        """Regress on lags of the series and of a long autoregression's residuals."""
        lags = self.lags
        x = self.x[:, -_MOST_ROWS:]
        in_level = np.array(
            [b * (kind == LEVEL) for b, kind in zip(self.beta, self.kinds, strict=True)]
        )
        w = self.y[-_MOST_ROWS:] - in_level.dot(x)
        skip = max(lags.ar_span, lags.ma_span)
        if len(w) - skip < 2 * (lags.count + len(x)) + 2:
            return None
        shocks = self._long_ar_residuals(self.errors[-_MOST_ROWS:]) if lags.ma_span else w
        rows = [
            (w if factor.sign == AR else shocks)[skip - lag : len(w) - lag]
            for factor in lags.factors
            for lag in range(factor.step, factor.step * factor.order + 1, factor.step)
        ]
        matrix = np.array([*x[:, skip:], *rows])
        given = [
            0.0 if kind == LEVEL else v for v, kind in zip(self.fixed, self.kinds, strict=True)
        ]
        # Near a unit root the mean is far from the sample's, so a constant is fitted with the lags.
        if mean_is_free := self._mean_is_free:
            given[0] = None
        values = _completed(given + self.fixed_arma, w[skip:], matrix)
        variance = self._mean_square(w[skip:] - values.dot(matrix))
        arma = values[len(x) :]
        at_one = self._ar_at_one(arma)
        if mean_is_free:
            values[0] = values[0] / at_one if at_one else 0.0
        values[: len(x)] += in_level
        for factor in lags.factors:
            if (factor.sign == MA or self.design.exact) and not factor.is_stable(arma):
                radius = np.abs(factor.inverse_roots(arma)).max()
                arma[factor.where] *= (0.95 / radius) ** np.arange(1, factor.order + 1)
        if len(x) and self.kinds[0] != LEVEL and self._ar_at_one(arma) != at_one:
            values[0] = self.beta[0] * self._ar_at_one(arma)
        return values, variance

    @property
    def _mean_is_free(self) -> bool:
        """Whether a conditional autoregression, with no seasonal AR part, estimates its `mean`."""
        ar, _, seasonal_ar, _ = self.lags.orders
        is_mean = self.design.regressors[:1] == [Regressor("mean", LEVEL)] and self.fixed[0] is None
        return is_mean and ar > 0 and not seasonal_ar and not self.design.exact

    def across_the_unit_root(self, start: Floats) -> Floats | None:
        """A start past φ(1) = 0, which no search can cross: the mean is infinite there."""
        k = len(self.beta)
        if not self._mean_is_free:
            return None
        at_one = self._ar_at_one(start[k:])
        if abs(at_one) > 0.1:
            return None
        across = start.copy()
        across[k] += 2 * at_one
        across[0] = 2 * self.beta[0] - start[0]
        return across

    def _ar_at_one(self, arma: Floats) -> float:
        return math.prod(1 - sum(arma[factor.where].tolist()) for factor in self.lags.of(AR))

    def _long_ar_residuals(self, errors: Floats) -> Floats:
        n = len(errors)
        span = self.lags.ar_span + self.lags.ma_span
        order = max(min(max(2 * span, int(10 * math.log10(n))), n // 3), 1)
        residuals = np.zeros(n)
        long_autoregression(errors, order, residuals)
        return residuals
