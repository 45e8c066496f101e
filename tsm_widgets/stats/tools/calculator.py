"""A formula's value; or in one or two variables, its graph and its integral."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...checks import finite, listing, whole
from ...data.formula import Node, parse
from ...data.formula.evaluate import Evaluator
from ...data.formula.functions import OVER_TIME
from ...data.formula.tree import Call, Chain, Name, Unary
from ...errors import SpecificationError
from ...report.charts import Chart, Layer, heat_map
from ...report.numbers import number
from ...report.tables import Report, Reported

MAX_POINTS = {1: 1_000_001, 2: 1001}
_USUAL_POINTS = {0: 1, 1: 1001, 2: 201}
_TILES = 60


def _names(node: Node) -> list[str]:
    match node:
        case Name(name):
            return [name]
        case Unary(_, operand):
            return _names(operand)
        case Chain(first, rest):
            return [name for part in (first, *(each for _, each in rest)) for name in _names(part)]
        case Call(name, arguments):
            if name in OVER_TIME:
                raise SpecificationError(f"{name}() is for the columns of data.", "formula")
            return [name for part in arguments for name in _names(part)]
    return []


def variables(formula: str) -> list[str]:
    """The formula's symbols, in alphabetical order."""
    return sorted(set(_names(parse(formula))) - {"pi", "NA"})


def _trapezoid(values: Floats, axes: list[Floats]) -> float:
    for axis in reversed(axes):
        values = (values[..., 1:] + values[..., :-1]) @ np.diff(axis) / 2
    return float(values)


@dataclass(frozen=True, eq=False, repr=False)
class Calculation(Reported):
    """What `calculate` returns."""

    formula: str
    _axes: Mapping[str, Floats]
    _values: Floats

    @property
    def value(self) -> Any:
        """A number; a Series by one variable; or a DataFrame, with the first of two down."""
        axes = [pd.Index(values, name=name) for name, values in self._axes.items()]
        if len(axes) == 2:
            return pd.DataFrame(self._values, *axes, copy=True)
        return pd.Series(self._values, axes[0], copy=True) if axes else float(self._values)

    @property
    def integral(self) -> float:
        """By the trapezoidal rule. NaN if the formula is undefined at a point, or has no range."""
        return _trapezoid(self._values, list(self._axes.values())) if self._axes else math.nan

    @property
    def sum(self) -> float:
        """Of the values at the points: a series' sum, if those are the whole numbers."""
        return float(self._values.sum())

    @property
    def error(self) -> float:
        """How far the integral moves when every other point is left out."""
        kept = [np.unique(np.r_[0 : len(x) : 2, len(x) - 1]) for x in self._axes.values()]
        if not kept or len(kept[0]) < 3:
            return math.nan
        axes = [x[rows] for x, rows in zip(self._axes.values(), kept, strict=True)]
        return abs(self.integral - _trapezoid(self._values[np.ix_(*kept)], axes))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the result, as sentences."""
        gaps = np.argwhere(np.isnan(self._values))
        if len(gaps):
            axes = zip(self._axes.items(), gaps[0], strict=True)
            where = ", ".join(f"{name} = {values[i]:g}" for (name, values), i in axes)
            if not where:
                return ("The formula has no finite value.",)
            return (f"The formula has no finite value at {where}, so there is no integral.",)
        if self.error > 1e-3 * _trapezoid(np.abs(self._values), list(self._axes.values())):
            return ("The integral has not settled: use more points, or look for a pole.",)
        return ()

    def _extreme(self, find: Any) -> str:
        at = np.unravel_index(find(self._values), self._values.shape)
        where = (
            f"{name} = {x[i]:.6g}" for (name, x), i in zip(self._axes.items(), at, strict=True)
        )
        return f"{number(float(self._values[at]), 8)} at {', '.join(where)}"

    def summary(self) -> Report:
        if not self._axes:
            return Report(self.formula, (("Value", f"{self.value:.14g}"),), (), self.warnings)
        ranges = (
            f"{k} from {x[0]:g} to {x[-1]:g}, at {len(x):,} points" for k, x in self._axes.items()
        )
        facts = [("Over", "; ".join(ranges))]
        if math.isfinite(self.integral):
            integral = number(self.integral, 10)
            if self.error >= 0:
                integral += f", which moves by {number(self.error, 2)} with half the points"
            facts.append(("Integral", integral))
            if all((np.diff(x) == 1).all() for x in self._axes.values()):
                facts.append(("Sum", number(self.sum, 12)))
        if np.isfinite(self._values).any():
            facts.append(("Highest point", self._extreme(np.nanargmax)))
            facts.append(("Lowest point", self._extreme(np.nanargmin)))
        return Report(self.formula, tuple(facts), (), self.warnings)

    def _chart(self) -> Chart:
        if not self._axes:
            raise SpecificationError("The formula has no variable to plot it against.", "formula")
        (name, x), *second = self._axes.items()
        if not second:
            return Chart(self.formula, (Layer("line", pd.Index(x), self._values, "value"),), name)
        other, y = second[0]
        rows = np.unique(np.linspace(0, len(x) - 1, _TILES).astype(int))
        tiles = heat_map(x[rows], y[rows], self._values[np.ix_(rows, rows)])
        return replace(Chart(self.formula, tuple(tiles), name), y_label=other)


def calculate(
    formula: str, over: Mapping[str, Any] | None = None, *, points: int | None = None
) -> Calculation:
    """Evaluate a formula; or integrate it over one or two variables, which `tsm.plot` then draws.

    The result has `value`, `integral`, its `error`, and the `sum` of the values.

    Parameters
    ----------
    formula
        As `tsm.generate` takes it, without lags.
    over
        For each symbol, its lowest and highest value; or one number.
    points
        How many, evenly spaced, along each range: by default 1,001 for one and 201 for two.

    Examples
    --------
    >>> area = tsm.stats.calculate("exp(-x^2 / 2) / sqrt(2 * pi)", {"x": (-1.96, 1.96)})
    >>> print(f"{area.integral:.4f}")
    0.9500
    """
    symbols = variables(formula)
    over = {} if over is None else over
    if not isinstance(over, Mapping):
        raise SpecificationError("over is a dict, such as {'x': (0, 1)}.", "over")
    lacking = [name for name in symbols if name not in over]
    if lacking:
        raise SpecificationError(f"Give a range or a value for {listing(lacking)}.", "over")
    unused = [name for name in over if name not in symbols]
    if unused:
        raise SpecificationError(f"The formula has no variable {listing(unused, 'or')}.", "over")
    ranges = {
        name: _ends(name, ends) for name, ends in over.items() if isinstance(ends, tuple | list)
    }
    if len(ranges) > 2:
        raise SpecificationError(
            "At most two variables have a range. Give the others a value.", "over"
        )
    if points is not None and not ranges:
        raise SpecificationError("points is for a variable that has a range.", "points")
    if points is None:
        size = _USUAL_POINTS[len(ranges)]
    else:
        size = whole(points, "points", 2, MAX_POINTS[len(ranges)])
    axes = {name: np.linspace(*ends, size) for name, ends in ranges.items()}
    grids = np.meshgrid(*axes.values(), indexing="ij")
    columns = {name: grid.ravel() for name, grid in zip(axes, grids, strict=True)}
    given = {k: finite(v, f"The value of {k}", "over") for k, v in over.items() if k not in axes}
    frame = pd.DataFrame(columns | given, pd.RangeIndex(size ** len(axes)))
    values = Evaluator(frame).columns(parse(formula))[""]
    return Calculation(formula, axes, values.reshape([size] * len(axes)))


def _ends(name: str, ends: Any) -> tuple[float, float]:
    limits = [finite(end, f"An end of {name}'s range", "over") for end in ends]
    if len(limits) != 2 or not 0 < limits[1] - limits[0] < math.inf:
        raise SpecificationError(
            f"The range of {name} is a lower and then a higher number.", "over"
        )
    return limits[0], limits[1]
