"""Elliptical laws of several shocks with the identity for their covariance (TSM §10.2)."""

import math
from typing import Any

import numpy as np
from scipy import special

from ...arrays import Floats
from ..common.laws import LAWS, GeneralisedError, ShockLaw


def _log_scale(size: int, nu: Any) -> Any:
    """The log of b, where the GED's density falls as exp(-(radius / b)^nu)."""
    return (math.log(size) + special.gammaln(size / nu) - special.gammaln((size + 2) / nu)) / 2


def log_density(errors: str, size: int, square: Any, nu: Any) -> Any:
    """At a point of this squared length q: in arrays, or in a graph's expressions.

    For N shocks (TSM §10.2.3 to §10.2.5), the densities other than the normal are

        t: Γ((nu + N)/2) / Γ(nu/2) · (π (nu - 2))^(-N/2) · (1 + q / (nu - 2))^(-(nu + N)/2)
        GED: nu Γ(N/2) / (2 π^(N/2) Γ(N/nu) b^N) · exp(-(q / b²)^(nu/2)).
    """
    half = size / 2
    if errors == "normal":
        return -half * math.log(2 * math.pi) - 0.5 * square
    if errors == "t":
        ratio = special.gammaln(nu / 2 + half) - special.gammaln(nu / 2)
        return (
            ratio
            - half * np.log(math.pi * (nu - 2))
            - (nu / 2 + half) * np.log1p(square / (nu - 2))
        )
    scale = _log_scale(size, nu)
    sphere = math.lgamma(half) - half * math.log(math.pi)
    constant = sphere + np.log(nu / 2) - special.gammaln(size / nu) - size * scale
    return constant - (square * np.exp(-2 * scale)) ** (nu / 2)


def draws(errors: str, nu: Any, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """The first axis is that of the series."""
    z = rng.standard_normal(shape)
    if errors == "t":
        return z * np.sqrt((nu - 2) / rng.chisquare(nu, shape[1:]))
    if errors == "ged":
        radius = math.exp(_log_scale(len(z), nu)) * rng.gamma(len(z) / nu, 1, shape[1:]) ** (1 / nu)
        return z * radius / np.linalg.norm(z, axis=0)
    return z


class GedMargin(GeneralisedError):
    """One of several GED shocks, which is not itself GED: a radius times the sine of an angle."""

    name = "multivariate GED"

    def __init__(self, nu: float, size: int) -> None:
        super().__init__(nu)
        nodes, weights = np.polynomial.legendre.leggauss(96)
        angles = (nodes + 1) * math.pi / 4
        weights = weights * np.cos(angles) ** (size - 2)
        self.size = size
        self.sines = np.sin(angles)
        self.weights = weights / weights.sum()
        self.scale = math.exp(_log_scale(size, nu))

    def _beyond(self, order: int, z: Any) -> Any:
        radii = np.abs(np.divide.outer(z, self.scale * self.sines)) ** self.nu
        weights = self.weights * self.sines ** (order - 1)
        return (
            special.gammaincc((self.size + order - 1) / self.nu, radii)
            @ weights
            / weights.sum()
            / 2
        )

    def quantile(self, probability: Any) -> Any:
        from scipy.optimize import brentq

        return np.vectorize(lambda p: brentq(lambda z: self.cdf(z) - p, -1e6, 1e6))(probability)[()]

    def _size_moment(self, power: float) -> float:
        n = self.size
        radius = math.lgamma((n + power) / self.nu) - math.lgamma(n / self.nu)
        sine = special.betaln((power + 1) / 2, (n - 1) / 2) - special.betaln(0.5, (n - 1) / 2)
        return self.scale**power * math.exp(radius + sine)


def margin(errors: str, size: int, *shape: float) -> ShockLaw:
    return GedMargin(shape[0], size) if errors == "ged" and size > 1 else LAWS[errors](*shape)
