"""The lag polynomials of a seasonal ARIMA model."""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...estimation.parameters import Parameter
from ...kernels.arma import inside_unit_circle, multiply_seasonal
from ..common.filters import filtered

AR = -1.0
MA = 1.0


class Factor(NamedTuple):
    """1 + sign (c₁L^step + c₂L^(2 step) + ...), with its c at `where` among the ARMA values."""

    prefix: str
    sign: float
    step: int
    where: slice

    @property
    def order(self) -> int:
        return self.where.stop - self.where.start

    def inverse_roots(self, values: Floats) -> np.ndarray:
        companion = np.eye(self.order, k=-1)
        companion[0] = -self.sign * values[self.where]
        return np.linalg.eigvals(companion)

    def is_stable(self, values: Floats, shrink: float = 1.0) -> bool:
        """Whether its inverse roots, times `shrink`, are inside the unit circle."""
        own = values[self.where]
        own = own if shrink == 1 else own * shrink ** np.arange(1.0, len(own) + 1)
        return inside_unit_circle(own, self.sign, np.empty(len(own)))


class Lags:
    """`values` are the ARMA coefficients: `ar`, `ma`, `sar`, then `sma`."""

    def __init__(
        self,
        ar: int,
        d: int,
        ma: int,
        seasonal_ar: int,
        seasonal_d: int,
        seasonal_ma: int,
        period: int,
    ) -> None:
        self.orders = (ar, ma, seasonal_ar, seasonal_ma)
        self.d = d
        self.seasonal_d = seasonal_d
        self.period = period
        self.count = sum(self.orders)
        self.ar_span = ar + period * seasonal_ar
        self.ma_span = ma + period * seasonal_ma
        #: The observations that differencing uses up.
        self.lost = d + period * seasonal_d
        self.factors: list[Factor] = []
        kinds = (("ar", AR, 1), ("ma", MA, 1), ("sar", AR, period), ("sma", MA, period))
        for i, (kind, order) in enumerate(zip(kinds, self.orders, strict=True)):
            if order:
                at = sum(self.orders[:i])
                self.factors.append(Factor(*kind, slice(at, at + order)))

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(
            Parameter(f"{factor.prefix}{i + 1}", scale=1.0)
            for factor in self.factors
            for i in range(factor.order)
        )

    def of(self, sign: float) -> list[Factor]:
        return [factor for factor in self.factors if factor.sign == sign]

    def is_stable(self, values: Floats, sign: float) -> bool:
        """Whether the AR side is stationary, or the MA side invertible."""
        return all(factor.is_stable(values) for factor in self.of(sign))

    def stacks(self, values: Floats) -> tuple[Floats, Floats]:
        """The stacks of the multiplied-out AR and MA coefficients, from lag 1."""
        p, q, seasonal_p, seasonal_q = self.orders
        values = values.copy()  # a fit's are read-only, for which numba would compile again
        ar = np.zeros((1 + self.count, self.ar_span))
        ma = np.zeros((1 + self.count, self.ma_span))
        if self.ar_span:
            multiply_seasonal(values, 0, p, p + q, seasonal_p, self.period, AR, ar)
        if self.ma_span:
            multiply_seasonal(values, p, q, p + q + seasonal_p, seasonal_q, self.period, MA, ma)
        return ar, ma

    def difference(self, values: Floats) -> Floats:
        """Difference along the last axis, which shortens it by `lost`."""
        for step in (1,) * self.d + (self.period,) * self.seasonal_d:
            values = values[..., step:] - values[..., :-step]
        return values

    @property
    def differencing(self) -> Floats:
        """The coefficients of the differencing polynomial, from lag 0."""
        return self.difference(np.pad([1.0], self.lost))

    def response(self, values: Floats, count: int, *, in_levels: bool = True) -> Floats:
        """The effect of a unit shock, from lag 0."""
        ar, ma = self.stacks(values)
        below = np.convolve(np.append(1.0, -ar[0]), self.differencing if in_levels else [1.0])
        return filtered(np.append(1.0, ma[0]), below, np.append(1.0, np.zeros(count - 1)))

    def invertibility_barrier(self, values: Floats) -> tuple[float, Floats]:
        """The log determinant of each MA factor's Schur-Cohn matrix, and its gradient.

        That matrix, AA' - BB', is positive definite just where the factor is invertible.
        """
        total = 0.0
        gradient = np.zeros(self.count)
        for factor in self.of(MA):
            q = factor.order
            polynomial = np.append(1.0, values[factor.where])
            lag = np.subtract.outer(np.arange(q), np.arange(q))
            a = np.tril(polynomial[np.abs(lag)])
            b = np.tril(polynomial[q - np.abs(lag)])
            sizes, vectors = np.linalg.eigh(a @ a.T - b @ b.T)
            if sizes[0] <= 0:
                return -math.inf, gradient
            # With M = AA' - BB', log |M| has the slopes 2 M⁻¹A by A, and -2 M⁻¹B by B.
            # The j-th coefficient lies along subdiagonal j of A, and subdiagonal q - j of B.
            inverse = (vectors / sizes) @ vectors.T
            by_a = 2 * inverse @ a
            by_b = 2 * inverse @ b
            total += float(np.log(sizes).sum())
            gradient[factor.where] = [by_a.trace(-j) - by_b.trace(j - q) for j in range(1, q + 1)]
        return total, gradient


#: A fit asks for its model's several times, and nothing changes them.
shared_lags = lru_cache(maxsize=256)(Lags)
