"""Distributions of shocks, with mean 0 and variance 1, and their likelihoods (TSM §10.1)."""

import math
from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np
from scipy import special

from ...arrays import Floats
from ...estimation.graph import where
from ...estimation.parameters import Parameter
from ...estimation.shocks import ErrorDistribution
from ...kernels.densities import normal_loglik, student_loglik


class ShockLaw(ErrorDistribution):
    """A law built from the values of its `parameters`, which begin at `start`."""

    parameters: ClassVar[tuple[Parameter, ...]] = ()
    start: ClassVar[tuple[float, ...]] = ()
    #: Whether it has `loglik`.
    has_kernel = False

    def __init__(self, *shape: float) -> None:
        self.shape = shape

    def loglik(self, u: Floats, h: Floats, slopes: Floats) -> float:
        """The log-likelihood. `slopes` gets its terms' derivatives by u, h and each parameter."""
        raise NotImplementedError

    @staticmethod
    @abstractmethod
    def term(u: Any, h: Any, shape: Any) -> Any:
        """The log density of a shock u with variance h: in arrays, or in a graph's expressions."""

    @abstractmethod
    def partial_mean(self, z: Any) -> Any:
        """The integral of x f(x) up to z."""

    def log_density(self, z: Floats) -> Floats:
        return self.term(z, 1.0, self.shape)

    def psi(self, z: Floats) -> Floats:
        return (self.log_density(z - 1e-5) - self.log_density(z + 1e-5)) / 2e-5

    def tail_mean(self, probability: float) -> float:
        """The mean of the lowest `probability` of the distribution."""
        return float(self.partial_mean(self.quantile(probability))) / probability

    @property
    def mean_size(self) -> float:
        """E|z|."""
        return -2 * float(self.partial_mean(0.0))

    def half_moments(self, power: float) -> tuple[float, float]:
        """E|z|^power, in its parts below and above zero."""
        half = self._size_moment(power) / 2
        return half, half

    @abstractmethod
    def _size_moment(self, power: float) -> float:
        """E|z|^power, for a symmetric law."""

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        return self.quantile(rng.uniform(1e-16, 1 - 1e-16, size))


class Normal(ShockLaw):
    name = "normal"
    is_symmetric = True
    has_kernel = True

    def loglik(self, u: Floats, h: Floats, slopes: Floats) -> float:
        return normal_loglik(u, h, slopes)

    @staticmethod
    def term(u: Any, h: Any, shape: Any) -> Any:
        return -0.5 * (math.log(2 * math.pi) + np.log(h)) - 0.5 / h * (u * u)

    def psi(self, z: Floats) -> Floats:
        return z

    def cdf(self, z: Any) -> Any:
        return special.ndtr(z)

    def quantile(self, probability: Any) -> Any:
        return special.ndtri(probability)

    def partial_mean(self, z: Any) -> Any:
        return -np.exp(self.log_density(z))

    def _size_moment(self, power: float) -> float:
        return 2 ** (power / 2) * math.gamma((power + 1) / 2) / math.sqrt(math.pi)

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.standard_normal(size)


def _student_constant(nu: Any) -> Any:
    """The log of c, in the density c (1 + z² / (nu - 2))^(-(nu + 1)/2) of TSM §10.1.4."""
    return special.gammaln((nu + 1) / 2) - special.gammaln(nu / 2) - np.log(math.pi * (nu - 2)) / 2


class Student(ShockLaw):
    name = "Student t"
    is_symmetric = True
    has_kernel = True
    # The variance must exist; past 500 degrees of freedom no sample can tell t from normal.
    parameters: ClassVar = (Parameter("nu", 2.01, 500.0, scale=10.0, testable=False),)
    start: ClassVar = (8.0,)

    def __init__(self, nu: float) -> None:
        super().__init__(nu)
        self.nu = nu
        self.spread = math.sqrt((nu - 2) / nu)

    def loglik(self, u: Floats, h: Floats, slopes: Floats) -> float:
        return student_loglik(u, h, float(self.nu), slopes)

    @staticmethod
    def term(u: Any, h: Any, shape: Any) -> Any:
        nu = shape[0]
        penalty = (nu + 1) / 2 * np.log1p(u * u / (h * (nu - 2)))
        return _student_constant(nu) - 0.5 * np.log(h) - penalty

    def cdf(self, z: Any) -> Any:
        return special.stdtr(self.nu, z / self.spread)

    def quantile(self, probability: Any) -> Any:
        return self.spread * special.stdtrit(self.nu, probability)

    def partial_mean(self, z: Any) -> Any:
        # z f(z) is the derivative of -(nu - 2 + z²) f(z) / (nu - 1).
        return -(self.nu - 2 + z * z) / (self.nu - 1) * np.exp(self.log_density(z))

    def _size_moment(self, power: float) -> float:
        if power >= self.nu:
            return math.inf
        # E|z|^p = (nu - 2)^(p/2) B((p + 1)/2, (nu - p)/2) / B(1/2, nu/2).
        ratio = special.betaln((power + 1) / 2, (self.nu - power) / 2)
        return (self.nu - 2) ** (power / 2) * math.exp(ratio - special.betaln(0.5, self.nu / 2))

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        return self.spread * rng.standard_t(self.nu, size)


def _skew_moments(nu: Any, xi: Any) -> tuple[Any, Any]:
    """The mean m and the standard deviation before standardising (TSM §10.1.5).

    With g for the t density of unit variance, the density is 2 / (ξ + 1/ξ) times g(ξx) below zero,
    and times g(x/ξ) above it. So m = E|t| (ξ - 1/ξ), where E|t| = 2 g(0) (nu - 2) / (nu - 1), and
    the variance is ξ² + 1/ξ² - 1 - m².
    """
    mean = 2 * (nu - 2) / (nu - 1) * np.exp(_student_constant(nu)) * (xi - 1 / xi)
    return mean, np.sqrt(xi * xi + 1 / (xi * xi) - 1 - mean * mean)


class SkewedStudent(ShockLaw):
    """Fernández and Steel's: a t stretched by xi on the right and shrunk by it on the left."""

    name = "skewed t"
    is_symmetric = False
    parameters = (*Student.parameters, Parameter("xi", 0.02, 50.0, scale=0.5, testable=False))
    start = (8.0, 1.0)

    def __init__(self, nu: float, xi: float) -> None:
        super().__init__(nu, xi)
        self.base = Student(nu)
        self.xi = xi
        self.left = 1 / (1 + xi * xi)
        self.centre, self.spread = _skew_moments(nu, xi)

    @staticmethod
    def term(u: Any, h: Any, shape: Any) -> Any:
        nu, xi = shape
        centre, spread = _skew_moments(nu, xi)
        x = spread * (u / np.sqrt(h)) + centre
        even = Student.term(x * where(x < 0, xi, 1 / xi), 1.0, shape)
        return np.log(2 * spread / (xi + 1 / xi)) - 0.5 * np.log(h) + even

    def cdf(self, z: Any) -> Any:
        x = self.spread * z + self.centre
        tail = self.base.cdf
        above = 1 - 2 * (1 - self.left) * tail(-x / self.xi)
        return np.where(x < 0, 2 * self.left * tail(x * self.xi), above)[()]

    def quantile(self, probability: Any) -> Any:
        low = probability < self.left
        tail = np.where(low, probability / self.left, (1 - probability) / (1 - self.left)) / 2
        x = self.base.quantile(tail) * np.where(low, 1 / self.xi, -self.xi)
        return (x - self.centre) / self.spread

    def partial_mean(self, z: Any) -> Any:
        x = self.spread * z + self.centre
        xi = self.xi
        part = self.base.partial_mean
        above = self.centre + 2 * (1 - self.left) * xi * part(-x / xi)
        raw = np.where(x < 0, 2 * self.left / xi * part(x * xi), above)
        return (raw - self.centre * self.cdf(z)) / self.spread

    def _size_moment(self, power: float) -> float:
        return sum(self.half_moments(power))

    def half_moments(self, power: float) -> tuple[float, float]:
        from scipy.integrate import quad

        def part(side: float) -> float:
            def weighted(z: Any) -> float:
                return z**power * math.exp(self.log_density(side * z))

            return float(quad(weighted, 0, math.inf, full_output=True)[0])

        if power >= self.base.nu:
            return math.inf, math.inf
        below, above = part(-1.0), part(1.0)
        return (below / (below + above), above / (below + above)) if power == 2 else (below, above)


def _ged_scale(nu: Any) -> Any:
    """The log of b, where the density falls as exp(-|z / b|^nu)."""
    return (special.gammaln(1 / nu) - special.gammaln(3 / nu)) / 2


class GeneralisedError(ShockLaw):
    name = "GED"
    is_symmetric = True
    parameters = (Parameter("nu", 0.3, 50.0, scale=1.0, testable=False),)
    start = (1.5,)

    def __init__(self, nu: float) -> None:
        super().__init__(nu)
        self.nu = nu
        self.scale = math.exp(_ged_scale(nu))

    @staticmethod
    def term(u: Any, h: Any, shape: Any) -> Any:
        nu = shape[0]
        scale = _ged_scale(shape[0])
        constant = np.log(nu / 2) - scale - special.gammaln(1 / nu)
        return constant - 0.5 * np.log(h) - (u * u / h * np.exp(-2 * scale)) ** (nu / 2)

    def _beyond(self, order: int, z: Any) -> Any:
        """Half the share of E|x|^(order - 1) that is beyond ±z, since |x / b|^nu is a gamma."""
        return special.gammaincc(order / self.nu, np.abs(z / self.scale) ** self.nu) / 2

    def cdf(self, z: Any) -> Any:
        return np.where(z < 0, self._beyond(1, z), 1 - self._beyond(1, z))[()]

    def quantile(self, probability: Any) -> Any:
        reach = special.gammainccinv(1 / self.nu, 2 * np.minimum(probability, 1 - probability))
        return np.sign(probability - 0.5) * self.scale * reach ** (1 / self.nu)

    def partial_mean(self, z: Any) -> Any:
        return -self._size_moment(1) * self._beyond(2, z)

    def _size_moment(self, power: float) -> float:
        ratio = math.lgamma((power + 1) / self.nu) - math.lgamma(1 / self.nu)
        return self.scale**power * math.exp(ratio)


LAWS: dict[str, type[ShockLaw]] = {
    "normal": Normal,
    "t": Student,
    "skew_t": SkewedStudent,
    "ged": GeneralisedError,
}
