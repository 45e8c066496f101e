"""Every variance model as a recursion in a graph, and what its parameters imply.

`p` maps names to expressions while a graph is built, and to numbers afterwards.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...estimation.graph import Expr, where
from ...notices import Notice, warning
from ...report.numbers import number
from ..common.filters import filtered
from ..common.laws import ShockLaw
from .spec import EGARCH, GARCH, Volatility

Values = Mapping[str, Any]
#: In standard deviations, the largest shock that an EGARCH forecast allows for.
FARTHEST = 40.0


class Inputs(NamedTuple):
    """What drives a variance. The last three are the sums of each type of regressor."""

    u: Expr
    #: 1 from the first observation on.
    sampled: Expr
    presample: Expr
    mean_size: Any
    level: Expr
    direct: Expr
    shock: Expr


def _lags(p: Values, prefix: str) -> list[Any]:
    coefficients: list[Any] = []
    while (name := f"{prefix}{len(coefficients) + 1}") in p:
        coefficients.append(p[name])
    return coefficients


def _back(weights: Expr, lag: int) -> Any:
    return where(weights.graph.column < lag, 0.0, weights.lag(lag))


class Recursion(ABC):
    """s = ω + news + Σ β s(-j), where s is a power or the logarithm of the variance."""

    def __init__(self, spec: Volatility) -> None:
        self.spec = spec

    @abstractmethod
    def scaled(self, p: Values, h: Any) -> Any:
        """From a variance to s."""

    @abstractmethod
    def unscaled(self, p: Values, s: Any) -> Any: ...

    @abstractmethod
    def news(self, p: Values, i: int, u: Any, h: Any, mean_size: Any) -> Any:
        """What a shock u of variance h adds at lag i; with weights, before those."""

    @abstractmethod
    def early_news(self, p: Values, i: int, s: Any) -> Any:
        """The same before the sample."""

    @abstractmethod
    def gain(self, p: Values, i: int, law: ShockLaw) -> float:
        """The expected news, for each unit of s."""

    @abstractmethod
    def starts(self, variance: float) -> Iterator[dict[str, float]]:
        """The most promising first. What they leave out starts at zero."""

    @abstractmethod
    def expected(self, p: Values, law: ShockLaw, calm: Floats) -> Floats | None:
        """The expected variances, from those with no further shocks, if there is a formula."""

    def size(self, p: Values, i: int) -> Any:
        return p.get(f"alpha{i}", 1.0)

    def betas(self, p: Values) -> list[Any]:
        return _lags(p, "beta")

    def _fed_back(
        self, p: Values, given: Inputs, driver: Any, before: Any, shared: Expr | None = None
    ) -> Expr:
        s = past = given.u.graph.later()
        if shared is not None:
            past = where(given.sampled, self.scaled(p, shared) - given.level, before)
        carried = sum(beta * past.lag(j) for j, beta in enumerate(self.betas(p), 1))
        return s.define(where(given.sampled, driver + carried, before))

    def variance(self, p: Values, given: Inputs, shared: Expr | None = None) -> Expr:
        """It looks back at its own past, or else at that of `shared`."""
        graph = given.u.graph
        spec = self.spec
        h = graph.later()
        before = self.scaled(p, given.presample)

        def news(i: int) -> Any:
            own = self.news(p, i, given.u, h if shared is None else shared, given.mean_size)
            own = own + self.size(p, i) * given.shock
            return where(given.sampled, own, self.early_news(p, i, before))

        if spec._in_weights:
            s = p["omega"] / (1 - graph.total(self.betas(p)))
            if given.direct.key != graph.zero.key:
                s = self._fed_back(p, given, p["omega"] + given.direct, s)
            s = s + graph.convolve(self._weights(p, given.u), news(1), spec.truncation)
        else:
            recent = graph.total(news(i).lag(i) for i in range(1, spec.arch + 1))
            if spec.memory:
                recent = where(given.sampled, recent, 0.0)
                recent += graph.convolve(graph.binomial(-p["d_var"]), recent, spec.truncation)
            s = self._fed_back(p, given, p["omega"] + given.direct + recent, before, shared)
        return h.define(self.unscaled(p, s + given.level))

    def _weights(self, p: Values, any_series: Expr) -> Expr:
        """TSM (9.13), from lag 1. With a for the amplitude, which is 1 in FIGARCH,

        λ(L) = 1 - (1 - Σ φ_i L^i) [1 + a ((1 - L)^d - 1)] / (1 - Σ β_j L^j).
        """
        graph = any_series.graph
        amplitude = p.get("amplitude", 1.0)
        memory = amplitude * graph.binomial(p["d_var"]) + (1 - amplitude) * graph.impulse()
        top = sum(phi * _back(memory, i) for i, phi in enumerate(_lags(p, "phi"), 1)) - memory
        weights = graph.later()
        carried = sum(beta * _back(weights, j) for j, beta in enumerate(self.betas(p), 1))
        return weights.define(top + carried)

    def weights(self, p: Values, sizes: list[float], count: int) -> Floats:
        """The weight in s of the news at lags 1 to `count`, whose own `sizes` are given."""
        spec = self.spec
        impulse = np.append(1.0, np.zeros(count))
        below = np.append(1.0, np.negative(self.betas(p)))
        lags = np.arange(1, count + 1)
        d = p.get("d_var", 0.0) * (1 if spec._in_weights else -1)
        memory = np.cumprod(np.append(1.0, 1 - (d + 1) / lags))
        if not spec._in_weights:
            memory[spec.truncation + 1 :] = 0.0
            return filtered([0.0, *sizes], below, memory)[1:]
        memory = impulse + p.get("amplitude", 1.0) * (memory - impulse)
        by_lag = -filtered([1.0, *np.negative(_lags(p, "phi"))], below, memory)[1:]
        return sizes[0] * by_lag * (lags <= spec.truncation)

    def room(self, p: Values) -> Floats:
        """For `is_edged` models: the weights, each times its lag. None may be negative."""
        count = self.spec.truncation
        return self.weights(p, [1.0], count) * np.arange(1, count + 1) + 1e-10

    @property
    def is_edged(self) -> bool:
        """Whether it takes more than linear limits to keep the variance positive."""
        return isinstance(self, Power) and self.spec._in_weights

    @property
    def _orders(self) -> range:
        return range(1, 2 if self.spec._in_weights else self.spec.arch + 1)

    def gains(self, p: Values, law: ShockLaw) -> list[float]:
        return [self.gain(p, i, law) for i in self._orders]

    def responses(self, p: Values, law: ShockLaw, count: int) -> Floats:
        return self.weights(p, self.gains(p, law), count)

    def persistence(self, p: Values, law: ShockLaw) -> float:
        if not self.spec._in_weights:
            return float(sum(self.gains(p, law)) + sum(self.betas(p)))
        # The weights add up to λ(1), in which (1 - L)^d is 0 for any d above 0.
        ratio = (1 - sum(_lags(p, "phi"))) / (1 - sum(self.betas(p)))
        kept = 1 - p.get("amplitude", 1.0) * (p["d_var"] > 0)
        return self.gain(p, 1, law) * (1 - kept * ratio)

    def half_life(self, p: Values, law: ShockLaw) -> float:
        persistence = abs(self.persistence(p, law))
        if self.spec.memory or math.isnan(persistence):
            return math.nan
        if persistence >= 1 - 1e-12:
            return math.inf
        return math.log(0.5) / math.log(persistence) if persistence else 0.0

    def news_impact(self, p: Values, law: ShockLaw, level: float, shocks: Floats) -> Floats:
        """The next variance, after each of these shocks in a period when `level` is expected."""
        s = self.scaled(p, level)
        first = self.weights(p, [1.0], 1)[0]
        surprise = self.news(p, 1, shocks, level, law.mean_size) - self.gain(p, 1, law) * s
        return self.unscaled(p, s + first * surprise)

    def fit_warnings(self, p: Values, law: ShockLaw, nobs: int) -> Iterator[Notice]:
        needs = 500 if self.spec.memory else 100
        if nobs < needs:
            yield warning(
                "short_sample",
                f"{nobs} observations are too few for {self.spec._name}, which needs "
                f"{'a thousand or so' if self.spec.memory else 'some hundreds'}.",
            )

    def notes(self, p: Values, law: ShockLaw) -> Iterator[str]:
        if 0 < (half := self.half_life(p, law)) < math.inf:
            yield (
                f"The persistence is {self.persistence(p, law):.4f}, which is a half-life of "
                f"{number(half, 3)} periods."
            )


class Power(Recursion):
    spec: GARCH

    def delta(self, p: Values) -> Any:
        return p.get("delta", self.spec.power)

    def scaled(self, p: Values, h: Any) -> Any:
        return h ** (self.delta(p) / 2)

    def unscaled(self, p: Values, s: Any) -> Any:
        return s if self.spec.power == 2 else np.exp(np.log(s) * (2 / self.delta(p)))

    def news(self, p: Values, i: int, u: Any, h: Any, mean_size: Any) -> Any:
        alpha = self.size(p, i)
        gamma = p.get(f"gamma{i}")
        if self.spec.power == 2:
            return (alpha if gamma is None else where(u < 0, alpha + gamma, alpha)) * (u * u)
        return alpha * (np.abs(u) if gamma is None else np.abs(u) - gamma * u) ** self.delta(p)

    def early_news(self, p: Values, i: int, s: Any) -> Any:
        half = p.get(f"gamma{i}", 0.0) / 2 if self.spec.power == 2 else 0.0
        return (self.size(p, i) + half) * s

    def gain(self, p: Values, i: int, law: ShockLaw) -> float:
        signs = np.array([-1.0, 1.0])
        return float(self.news(p, i, signs, 1.0, 0.0) @ law.half_moments(self.delta(p)))

    def expected(self, p: Values, law: ShockLaw, calm: Floats) -> Floats | None:
        if self.spec.power != 2:
            return None
        # E h(t) = calm(t) + Σ λ_j E h(t-j), where λ_j is the response to the news at lag j.
        return filtered([1.0], np.append(1.0, -self.responses(p, law, len(calm))), calm)

    def betas(self, p: Values) -> list[Any]:
        own = _lags(p, "beta")
        if not self.spec.integrated:
            return own
        return [*own, 1 - sum(own) - sum(_lags(p, "alpha")) - sum(_lags(p, "gamma")) / 2]

    def starts(self, variance: float) -> Iterator[dict[str, float]]:
        spec = self.spec
        base = (
            {"delta": 1.5, "amplitude": 0.95} if spec.power == "estimate" else {"amplitude": 0.95}
        )
        s = self.scaled(base, variance)
        if spec.memory:
            for phi, d, beta in (
                (0.2, 0.4, 0.4),
                (0.0, 0.2, 0.05),
                (0.1, 0.8, 0.75),
                (0.9, 0.1, 0.8),
            ):
                reach = (phi if spec.arch else 0.0) + 0.9 * d
                beta = min(beta, reach) if spec.garch else 0.0
                omega = 0.1 * s * (1 - beta)
                yield base | {"omega": omega, "phi1": phi, "d_var": d, "beta1": beta}
            return
        for alpha, beta in GARCH_STARTS if spec.garch else ARCH_STARTS:
            shares = {f"alpha{i + 1}": alpha / spec.arch for i in range(spec.arch)}
            shares |= {f"beta{i + 1}": beta / spec.garch for i in range(spec.garch)}
            yield base | shares | {"omega": s * (0.02 if spec.integrated else 1 - alpha - beta)}

    def fit_warnings(self, p: Values, law: ShockLaw, nobs: int) -> Iterator[Notice]:
        spec = self.spec
        persistence = self.persistence(p, law)
        if persistence >= 1 and not (spec.integrated or spec.memory == "figarch"):
            yield warning(
                "nonstationary_variance",
                f"The persistence is {persistence:.4f}, not below 1: the variance is not "
                "stationary, and its forecasts grow without limit.",
                persistence=float(persistence),
            )
        news = _lags(p, "alpha")
        if spec.power == 2:
            news += _lags(p, "gamma")
        if spec.garch and not spec.memory and not spec.x and max(map(abs, news)) < 1e-9:
            yield warning(
                "no_arch",
                "There is no ARCH effect, so beta is not identified and means nothing. "
                "Use a constant variance.",
            )
        if spec.memory and (room := self.room(p)[1:]).min(initial=1.0) < 1e-5:
            yield warning(
                "variance_at_edge",
                f"The weight on the news at lag {room.argmin() + 2} is all but zero, at the edge "
                "of what keeps every variance positive, so standard errors are unreliable.",
            )
        yield from super().fit_warnings(p, law, nobs)

    def notes(self, p: Values, law: ShockLaw) -> Iterator[str]:
        spec = self.spec
        persistence = self.persistence(p, law)
        yield from super().notes(p, law)
        if spec.integrated:
            yield f"beta{spec.garch} is {self.betas(p)[-1]:.6f}, which makes the persistence 1."
        elif spec.memory == "hygarch":
            yield f"The weights on past news add up to {persistence:.4f}."
        elif spec._has_kernel and not spec.x and persistence < 1 and p["omega"]:
            yield f"The long-run s.d. is {number(math.sqrt(p['omega'] / (1 - persistence)), 4)}."


class Exponential(Recursion):
    def scaled(self, p: Values, h: Any) -> Any:
        return np.log(h)

    def unscaled(self, p: Values, s: Any) -> Any:
        return np.exp(s)

    def news(self, p: Values, i: int, u: Any, h: Any, mean_size: Any) -> Any:
        z = u / np.sqrt(h)
        size = self.size(p, i) * (np.abs(z) - mean_size)
        return size + p[f"gamma{i}"] * z if self.spec.asymmetric else size

    def early_news(self, p: Values, i: int, s: Any) -> Any:
        return 0.0

    def gain(self, p: Values, i: int, law: ShockLaw) -> float:
        return 0.0

    def responses(self, p: Values, law: ShockLaw, count: int) -> Floats:
        return self.weights(p, [self.size(p, i) for i in self._orders], count)

    def expected(self, p: Values, law: ShockLaw, calm: Floats) -> Floats | None:
        """Nelson's (1991) product. With t errors it is finite only without the remotest shocks."""
        # E h(T+k) = calm(T+k) Π E exp(a_j |z| + b_j z), over the lags j below k, where a and b are
        # the responses of log h to the size and the sign of a shock. Each mean is by quadrature.
        nodes, weights = np.polynomial.legendre.leggauss(120)
        z = np.outer([-1, 1], FARTHEST * ((nodes + 1) / 2) ** 2).ravel()
        chances = np.tile(weights * FARTHEST * (nodes + 1) / 2, 2) * np.exp(law.log_density(z))
        signs = self.weights(p, [p.get(f"gamma{i}", 0.0) for i in self._orders], len(calm))
        parts = np.exp(np.outer(self.responses(p, law, len(calm)), np.abs(z)) + np.outer(signs, z))
        parts *= chances / chances.sum()
        if not parts[:, np.abs(z) > FARTHEST / 2].sum(axis=1).max() < 1e-3:
            return None
        return calm * np.cumprod(np.append(1.0, parts.sum(axis=1)))[:-1]

    def persistence(self, p: Values, law: ShockLaw) -> float:
        return float(sum(self.betas(p)))

    def starts(self, variance: float) -> Iterator[dict[str, float]]:
        spec = self.spec
        choices = ((0.15, 0.95, 0.0), (0.3, 0.5, 0.0), (0.1, 0.99, 0.0))
        if spec.memory:
            choices = ((0.15, 0.5, 0.4), (0.15, 0.95, 0.05), (0.2, 0.0, 0.6))
        for alpha, beta, d in choices:
            if not spec.garch:
                beta = 0.0
            start = {"omega": (1 - beta) * math.log(variance), "beta1": beta, "d_var": d}
            if spec._in_weights:
                yield start | {"phi1": beta, "d_var": -d, "amplitude": -alpha / max(d, 0.1)}
                yield start | {"phi1": beta + alpha / 2, "d_var": 0.5, "amplitude": alpha}
            else:
                yield start | {"alpha1": alpha}

    def fit_warnings(self, p: Values, law: ShockLaw, nobs: int) -> Iterator[Notice]:
        memory = p.get("d_var", 0.0) * (-1 if self.spec._in_weights else 1)
        if self.persistence(p, law) > 0.9995 or memory >= 0.5:
            why = f"d_var is {p['d_var']:.3f}" if memory >= 0.5 else "beta is at 1"
            yield warning(
                "nonstationary_variance",
                f"The logarithm of the variance is not stationary: {why}.",
            )
        yield from super().fit_warnings(p, law, nobs)


# Total (alpha, beta) to start from.
GARCH_STARTS = ((0.1, 0.8), (0.03, 0.96), (0.3, 0.2), (0.02, 0.5), (0.8, 0.02))
ARCH_STARTS = ((0.3, 0.0), (0.05, 0.0))


def recursion_of(spec: Volatility) -> Recursion:
    return Exponential(spec) if isinstance(spec, EGARCH) else Power(spec)
