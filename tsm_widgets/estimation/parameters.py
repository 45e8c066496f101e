"""Parameters, and the constraints within which the optimiser may move them."""

import copy
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..checks import finite, listing, suggestion
from ..errors import SpecificationError
from ..kernels.quasi_newton import satisfies
from .spec import FrozenDict


class Parameter(NamedTuple):
    """A parameter and the model's own limits on it.

    `scale` is the size of a large change, where that is known without the data. `open_below`
    excludes `lower` itself. `testable` is false where "it is zero" is no sensible hypothesis:
    it then has no p-value, and Chow's and the sup-Wald test leave it out unless it is named.
    """

    name: str
    lower: float = -math.inf
    upper: float = math.inf
    scale: float = math.inf
    open_below: bool = False
    testable: bool = True


class Inequality(NamedTuple):
    """Σ weights[name] · name ≥ floor, and the same in words."""

    weights: Mapping[str, float]
    floor: float
    text: str

    @property
    def bounded_below(self) -> str | None:
        """The parameter's name, if this is a lower bound on one parameter alone."""
        if list(self.weights.values()) != [1]:
            return None
        return next(iter(self.weights))


def _by_name(given: Any, argument: str, example: str) -> list[tuple[str, Any]]:
    if given is None:
        return []
    if not hasattr(given, "items") or not all(isinstance(name, str) for name, _ in given.items()):
        raise SpecificationError(
            f"{argument} maps parameter names to values, as in {example}, not {given!r}.", argument
        )
    return [(str(name), value) for name, value in given.items()]


def _in_range(value: Any, what: str, argument: str) -> float:
    if abs(number := finite(value, what, argument)) > 1e150:  # its square would overflow
        raise SpecificationError(f"{what} must be at most 1e150 in size, not {number:g}.", argument)
    return number


def checked_values(given: Any, argument: str) -> FrozenDict:
    return FrozenDict(
        (name, _in_range(value, f"The {argument} value of {name!r}", argument))
        for name, value in _by_name(given, argument, "{'ar1': 0.5}")
    )


def checked_bounds(given: Any) -> FrozenDict:
    """Pairs (low, high), with None for an open end."""
    checked = {}
    for name, pair in _by_name(given, "bounds", "{'ar1': (0, 1)}"):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise SpecificationError(
                f"The bounds of {name!r} must be a pair (low, high), with None for no limit, "
                f"not {pair!r}.",
                "bounds",
            )
        low, high = (
            None if end in (None, unlimited) else _in_range(end, f"A bound of {name!r}", "bounds")
            for end, unlimited in zip(pair, (-math.inf, math.inf), strict=True)
        )
        if low is not None and high is not None and low >= high:
            raise SpecificationError(
                f"The lower bound of {name!r}, {low:g}, must be below its upper bound, {high:g}. "
                "To hold a parameter at one value, fix it.",
                "bounds",
            )
        checked[name] = (low, high)
    return FrozenDict(checked)


class Constraints:
    """The model's limits, with the user's fixed values and bounds: `rows @ theta >= floors`."""

    def __init__(
        self,
        parameters: Sequence[Parameter],
        inequalities: Sequence[Inequality],
        fixed: Mapping[str, float],
        bounds: Mapping[str, tuple[float | None, float | None]],
    ) -> None:
        self.parameters = parameters
        self.names = tuple(parameter.name for parameter in parameters)
        self.lower = np.array([parameter.lower for parameter in parameters])
        self.upper = np.array([parameter.upper for parameter in parameters])
        self.scales = np.array([parameter.scale for parameter in parameters])
        for name, (low, high) in bounds.items():
            self._narrow(self._position(name, "bounds"), low, high)
        self.fixed = self.admit(fixed, "fixed")
        self.free = np.array([i for i in range(len(parameters)) if i not in self.fixed], dtype=int)
        limits = [*self._box(), *(each for each in inequalities if self._open(each, fixed))]
        #: One for each of the `rows`.
        self.limits = limits
        self.floors = np.array([limit.floor for limit in limits], dtype=float)
        self.rows = np.zeros((len(limits), len(parameters)))
        for row, limit in enumerate(limits):
            for name, weight in limit.weights.items():
                self.rows[row, self.names.index(name)] = weight

    def holding(self, values: Mapping[int, float]) -> "Constraints":
        """These constraints with more parameters fixed, by position."""
        if not values:
            return self
        other = copy.copy(self)
        other.fixed = {**self.fixed, **values}
        other.free = np.array([i for i in self.free if i not in values], dtype=int)
        kept = np.flatnonzero(self.rows[:, other.free].any(axis=1))
        other.rows = self.rows[kept]
        other.floors = self.floors[kept]
        other.limits = [self.limits[i] for i in kept]
        return other

    @property
    def texts(self) -> list[str]:
        """The `limits`, in words."""
        return [limit.text for limit in self.limits]

    def _position(self, name: str, argument: str) -> int:
        if name not in self.names:
            raise SpecificationError(
                f"{argument} names {name!r}, which is not a parameter of this model."
                f"{suggestion(name, self.names)} It has {listing(self.names, most=30)}.",
                argument,
            )
        return self.names.index(name)

    def _narrow(self, i: int, low: float | None, high: float | None) -> None:
        own = self.parameters[i]
        self.lower[i] = own.lower if low is None else max(own.lower, low)
        self.upper[i] = own.upper if high is None else min(own.upper, high)
        if self.lower[i] >= self.upper[i]:
            raise SpecificationError(
                f"The bounds of {own.name!r} leave no room within the model's own limits, "
                f"{own.lower:g} to {own.upper:g}.",
                "bounds",
            )

    def admit(self, values: Mapping[str, float], argument: str) -> dict[int, float]:
        """`values` by position, once each is known to lie within its limits."""
        admitted = {}
        for name, value in values.items():
            i = self._position(name, argument)
            own = self.parameters[i]
            if own.open_below and value <= own.lower:
                limit = f"above its lower limit, {own.lower:g}"
            elif value < self.lower[i]:
                limit = f"at least its lower limit, {self.lower[i]:.10g}"
            elif value > self.upper[i]:
                limit = f"at most its upper limit, {self.upper[i]:.10g}"
            else:
                admitted[i] = value
                continue
            raise SpecificationError(
                f"The {argument} value of {name!r} is {value:g}, but it must be {limit}.", argument
            )
        return admitted

    def _box(self) -> list[Inequality]:
        limits = []
        lower = self.lower.tolist()
        upper = self.upper.tolist()
        for i in self.free.tolist():
            name = self.names[i]
            low = lower[i]
            high = upper[i]
            if low > -math.inf:
                limits.append(Inequality({name: 1}, low, f"{name} ≥ {low:g}"))
            if high < math.inf:
                limits.append(Inequality({name: -1}, -high, f"{name} ≤ {high:g}"))
        return limits

    @staticmethod
    def _open(limit: Inequality, fixed: Mapping[str, float]) -> bool:
        """Whether the fixed values leave `limit` for the optimiser to keep."""
        if not limit.weights.keys() <= fixed.keys():
            return True
        terms = [weight * fixed[name] for name, weight in limit.weights.items()]
        # Estimates that sit on a limit may be past it by a rounding.
        if sum(terms) < limit.floor - 1e-10 * sum(map(abs, [*terms, *limit.weights.values()])):
            raise SpecificationError(f"The fixed values break the limit {limit.text}.", "fixed")
        return False

    def holds(self, theta: Floats) -> bool:
        """Whether `theta` keeps the limits. Estimates on one may be past it by a rounding."""
        if satisfies(self.rows, self.floors, theta):
            return True
        sizes = np.abs(theta) + np.where(np.isfinite(self.scales), self.scales, 0.0)
        return satisfies(self.rows, self.floors - 1e-10 * (np.abs(self.rows) @ sizes), theta)

    def clip(self, theta: Floats) -> Floats:
        return np.minimum(np.maximum(theta, self.lower), self.upper)
