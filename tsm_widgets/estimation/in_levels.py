"""A forecast's distribution after its series' transformation has been undone.

Differences and scaling are linear, so they keep a normal error normal, with a variance that follows
from how the errors move together. A log or a power is monotone, so it carries quantiles over
exactly. Whatever is neither is simulated.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ..arrays import Floats
from ..data.derived.transformations import Step, Transformation
from ..errors import DataError, SpecificationError
from .forecast_errors import JointErrors
from .tails import Tails, exponential_moments

_NEGATIVE_POWER = "a negative power makes them infinite"
#: The midpoint rule on this grid of normal scores gives a smooth function's mean to many digits.
_SCORES = np.linspace(-9, 9, 1801)


class Units(NamedTuple):
    """A forecast's transformation, with each of its stages in and out of the sample."""

    transformation: Transformation
    #: On the forecast's own axis. The forecast begins at row `start`.
    stages: pd.DataFrame
    start: int

    def before(self, step: Step) -> Floats:
        """The values from which a difference or a ratio is undone."""
        rows = slice(max(self.start - step.lag, 0), self.start)
        values = self.stages[step.inner].iloc[rows]
        if len(values) < step.lag or values.isna().any():
            level = self.transformation.level
            raise DataError(
                f"Undoing the difference needs the last {step.lag} values of {level!r}, and one "
                "is missing. Fill it in, or end the sample earlier."
            )
        return values.to_numpy()


class Distribution(NamedTuple):
    """Of each step of a forecast."""

    mean: Floats
    se: Floats
    quantile: Callable[[float], Floats]
    #: What the table calls the quantiles.
    name: str
    #: Why the mean and the se are NaN, where they are.
    reason: str = ""


@dataclass(frozen=True, eq=False)
class _Monotone:
    """The quantiles of a function, step by step, of a forecast."""

    inner: Callable[[float], Floats]
    function: Callable[[Floats], Floats]
    is_rising: bool

    def __call__(self, probability: float) -> Floats:
        with np.errstate(all="ignore"):
            return self.function(self.inner(probability if self.is_rising else 1 - probability))


@dataclass(frozen=True, eq=False)
class _OfPaths:
    """The quantiles of paths; but exact ones for the `first` steps, before any error is summed."""

    paths: Floats
    exact: Callable[[float], Floats]
    first: int

    def __call__(self, probability: float) -> Floats:
        quantiles = np.quantile(self.paths, probability, axis=0, method="inverted_cdf")
        quantiles[: self.first] = self.exact(probability)[: self.first]
        return quantiles


def _normal_quantile(mean: Floats, se: Floats, probability: float) -> Floats:
    return mean + special.ndtri(probability) * se


def _undone(steps: Sequence[Step], befores: Sequence[Floats], values: Floats) -> Floats:
    pairs = zip(steps, befores, strict=True)
    return reduce(lambda outer, pair: pair[0].undone(outer, pair[1]), pairs, values)


def _is_rising(steps: Sequence[Step], befores: Sequence[Floats]) -> bool:
    signs = [
        np.sign(step.scale) * (np.sign(before[-1]) if step.kind == "ratio" else 1)
        for step, before in zip(steps, befores, strict=True)
    ]
    return bool(np.prod(signs) > 0)


def _of_errors(steps: Sequence[Step], values: Floats) -> Floats:
    """What linear steps do to a forecast's errors, which have no shift and no past."""
    unshifted = [step._replace(shift=0.0) for step in steps]
    return _undone(unshifted, [np.zeros(step.lag) for step in steps], values)


class Undoing:
    """`given` is the forecast's own distribution, and `law` that of its errors over their se."""

    def __init__(
        self, given: Distribution, law: Any, tails: Tails, errors: JointErrors | None, units: Units
    ) -> None:
        self.given = given
        self.law = law
        self.tails = tails
        self.errors = errors
        self.steps = steps = units.transformation.steps
        self.befores = [units.before(step) for step in steps]
        self.horizon = len(given.mean)
        #: Within so many steps, each level depends on one forecast alone.
        self.first = min((step.lag for step in steps if step.lag), default=self.horizon)
        self.undo = partial(_undone, steps, self.befores)
        self.exact = _Monotone(given.quantile, self.undo, _is_rising(steps, self.befores))
        self.linear_count = next(
            (i for i, step in enumerate(steps) if not step.is_linear), len(steps)
        )

    def distribution(self) -> Distribution:
        with np.errstate(all="ignore"):
            mean, se = self._after_linear_steps()
            rest = self.steps[self.linear_count :]
            undo_rest = partial(_undone, rest, self.befores[self.linear_count :])
            is_summed_later = any(0 < step.lag < self.horizon for step in rest)
            if self.first >= self.horizon:
                quantile: Callable[[float], Floats] = self.exact
                name = self.given.name
            elif self.tails.normal >= self.horizon and se is not None and not is_summed_later:
                is_rising = _is_rising(rest, self.befores[self.linear_count :])
                quantile = _Monotone(partial(_normal_quantile, mean, se), undo_rest, is_rising)
                name = "normal"
            else:
                quantile = _OfPaths(self._paths(), self.exact, self.first)
                name = "simulated"
            if not rest:
                if se is None:
                    se = self._paths_of(quantile).std(axis=0)
                    se[: self.first] = self._own_se[: self.first]
                return Distribution(mean, se, quantile, name)
            means, spreads, reason = self._moments(mean, se, rest, undo_rest, quantile)
        return Distribution(means, spreads, quantile, name, reason)

    @property
    def _own_se(self) -> Floats:
        """After the linear steps. It is right until a difference has summed several errors."""
        return np.abs(_of_errors(self.steps[: self.linear_count], self.given.se))

    def _joint(self) -> JointErrors:
        if self.errors is None:
            raise SpecificationError(
                "This model does not say how its errors move together over the steps, so a "
                f"difference can be undone for {self.first} step{'s' * (self.first > 1)} only. "
                "Ask for fewer, or model the level itself."
            )
        return self.errors

    def _after_linear_steps(self) -> tuple[Floats, Floats | None]:
        """The mean, and the se if it has a formula."""
        steps = self.steps[: self.linear_count]
        mean = _undone(steps, self.befores[: self.linear_count], self.given.mean)
        if not any(0 < step.lag < self.horizon for step in steps):
            return mean, self._own_se
        if (linear := self._joint().linear()) is None:
            return mean, None
        return mean, np.sqrt(linear.filtered(partial(_of_errors, steps)).variances())

    def _paths(self) -> Floats:
        return self.undo(self.given.mean + self._joint().paths())

    def _paths_of(self, quantile: Callable[[float], Floats]) -> Floats:
        return quantile.paths if isinstance(quantile, _OfPaths) else self._paths()

    def _moments(
        self,
        mean: Floats,
        se: Floats | None,
        rest: Sequence[Step],
        undo: Callable[[Floats], Floats],
        quantile: Callable[[float], Floats],
    ) -> tuple[Floats, Floats, str]:
        """Of the level, where `mean` and `se` are those before the `rest` of the steps."""
        unknown = np.full(self.horizon, np.nan)
        powers = [step.order for step in rest if step.kind == "boxcox"]
        if any(power < 0 for power in powers):
            return unknown, unknown, _NEGATIVE_POWER
        if powers.count(0) > 1:
            return unknown, unknown, "a log of a log makes them infinite"
        normal, light, reason = self.tails
        is_summed = any(0 < step.lag < self.horizon for step in rest)
        if is_summed or se is None:
            normal = min(normal, self.first)
        # The law's own paths would have the wrong skew after a change of sign.
        is_rising = all(step.scale > 0 for step in self.steps)
        is_one_log = len(rest) == 1 and powers == [0] and is_rising
        if se is not None and is_one_log and max(self.first, normal) >= self.horizon:
            return exponential_moments(
                mean - rest[0].shift, se, rest[0].scale, self.law, self.tails
            )
        means, spreads = unknown, unknown.copy()
        # A ratio or a logit cannot make a mean infinite, as an exponential or a high power can.
        known = max(normal, light, self.tails.normal) if powers else self.horizon
        if known > normal and (self.errors is not None or isinstance(quantile, _OfPaths)):
            paths = self._paths_of(quantile)
            means[:known] = paths.mean(axis=0)[:known]
            spreads[:known] = paths.std(axis=0)[:known]
        if normal:
            values = undo(mean + _SCORES[:, None] * (self._own_se if se is None else se))[
                :, :normal
            ]
            weights = np.exp(-(_SCORES**2) / 2)
            means[:normal] = np.average(values, 0, weights)
            spreads[:normal] = np.sqrt(np.average((values - means[:normal]) ** 2, 0, weights))
        return means, spreads, reason
