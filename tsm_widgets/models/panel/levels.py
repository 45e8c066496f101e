"""A panel's regression before any transformation, with its dummies (TSM §3.2)."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...data import frames
from ...data.calendar import label
from ...data.panel import PanelVariables
from ...data.terms import MAX_REGRESSORS
from ...data.variables import MAX_CELLS
from ...errors import DataError
from ...estimation.linalg import basis, least_squares, triangle
from ...remedies import Remedy, advice
from ..common.rows import distinct
from .sweeps import Groups

if TYPE_CHECKING:
    from .spec import Panel


def factors(model: "Panel", frame: pd.DataFrame) -> Iterator[tuple[str, pd.Index]]:
    """What `dummies` names in a frame from `keyed`, each with its label in every row."""
    keys = list(frame.index.names)
    for name in model.dummies:
        if name in ("unit", "time") and name not in (*keys, *frame.columns):
            name = keys[name == "time"]
        if name in keys:
            yield name, frame.index.get_level_values(name)
        elif name not in frame.columns:
            raise frames.no_such_column(name, frame, "dummies")
        elif (labels := pd.Index(frame[name])).hasnans:
            raise DataError(f"{name!r} has missing values, so some rows have no group.", "dummies")
        else:
            whole = labels.dtype.kind == "f" and (labels % 1 == 0).all()
            yield name, labels.astype("int64") if whole else labels


class Dummies(NamedTuple):
    name: str
    labels: pd.Index
    codes: Ints
    #: How many levels, from the first, have no dummy.
    base: int

    @property
    def names(self) -> list[str]:
        return [f"{self.name}={label(each)}" for each in self.labels[self.base :]]


class Left(NamedTuple):
    """What a regression leaves, and orthonormal rows that span its regressors."""

    residuals: Floats
    span: Floats
    #: False if the transformation cancels the instruments that the regressors need.
    is_identified: bool = True

    @property
    def rss(self) -> float:
        return float(self.residuals @ self.residuals)


class Levels:
    """`stack` has a row for each regressor, then for each excluded instrument, and last y."""

    def __init__(self, model: "Panel", variables: PanelVariables, given: Mapping[str, pd.Index]):
        self.model = model
        rows = variables.used
        self.units = Groups(variables.units[rows])
        self.periods = Groups(variables.times[rows])
        if len(self.units) < 2 or len(self.units) == len(rows):
            raise DataError(
                advice(
                    "A panel needs two units or more, and some with two periods or more. For one "
                    "series or one cross-section, use ",
                    Remedy("regression", "tsm.Regression"),
                    ".",
                ),
                "unit",
            )
        self.regressors = model._regressors(variables.lists["x"])
        self.unit_name, self.time_name = variables.index.names
        self.is_two_way = model.effects == "fixed" and self.time_name in given
        self.dummies = list(self._dummies(given, rows))
        self.names = distinct(self.regressors.names + [n for d in self.dummies for n in d.names])
        if len(self.names) * len(rows) > MAX_CELLS:
            raise DataError(f"The dummies are past the limit of {MAX_CELLS:,} values.", "dummies")
        self.excluded = variables.lists["instruments"]
        self.endogenous = [self.names.index(t.name) for t in variables.lists["endogenous"]]
        self.stack = np.vstack(
            [
                self.regressors.matrix(variables, rows),
                *(d.codes == np.arange(d.base, len(d.labels))[:, None] for d in self.dummies),
                np.nan_to_num(variables.matrix(self.excluded, rows)),  # gaps are dropped later
                variables.columns[variables.name][rows],
            ]
        )
        self.free = [i for i, name in enumerate(self.names) if name not in model.fixed]

    def _dummies(self, given: Mapping[str, pd.Index], rows: Ints) -> Iterator[Dummies]:
        has_constant = self.model.intercept
        for name, labels in given.items():
            if name == self.unit_name and self.model.effects != "pooled":
                raise DataError(
                    "Dummies for the units go with effects='pooled'. The other kinds have their "
                    "own effects, which are in fit.unit_effects.",
                    "dummies",
                )
            if name == self.time_name and self.is_two_way:
                continue
            codes, categories = labels[rows].factorize(sort=True)
            if len(categories) > MAX_REGRESSORS:
                raise DataError(
                    f"{name!r} has {len(categories):,} values, past the limit of {MAX_REGRESSORS} "
                    "dummies. effects='fixed' takes any number of units and periods.",
                    "dummies",
                )
            yield Dummies(name, categories, codes, int(has_constant))
            has_constant = True

    @cached_property
    def sizes(self) -> Floats:
        return np.linalg.norm(self.stack, axis=1)

    def left(self, stack: Floats, *, centred: bool = False) -> Left:
        """The regression on a transformation of `stack`, without regressors that it cancels.

        `centred` first takes out the means, as a constant would.
        """
        stack = stack - stack.mean(axis=1, keepdims=True) if centred else stack
        k = len(self.names)
        fixed = self.model.fixed
        y = stack[-1] - np.array([fixed.get(name, 0.0) for name in self.names]) @ stack[:k]
        span = basis(stack[self.free], self.sizes[self.free])
        if not self.excluded:
            return Left(y - span @ y @ span, span)
        rows = [i for i in range(len(stack) - 1) if i not in self.endogenous]
        z = basis(stack[rows], self.sizes[rows])
        slopes, _, rank = least_squares(z @ y, span @ z.T, sizes=1.0)
        return Left(y - slopes @ span, span, rank == len(span))

    @cached_property
    def demeaned(self) -> Floats:
        return self.units.within(self.stack)

    @cached_property
    def within(self) -> Left:
        return self.left(self.demeaned)

    @cached_property
    def between(self) -> Left:
        return self.left(np.sqrt(self.units.sizes) * self.units.means(self.stack))

    @cached_property
    def separates(self) -> bool:
        """Whether the instruments give both a within and a between estimate worth the name."""
        if not self.excluded:
            return True
        # One that varies only by period differs between units only through their missing rows.
        by_period = np.linalg.norm(self.periods.within(self.stack), axis=1) < 1e-10 * self.sizes
        by_period[: len(self.names)] = False
        means = np.sqrt(self.units.sizes) * self.units.means(self.stack * ~by_period[:, None])
        within, across = self.pooled_squares
        return (
            self.within.is_identified
            and self.left(means).is_identified
            and self.within.rss < 3 * within
            and self.between.rss < 3 * across
        )

    @cached_property
    def pooled_squares(self) -> tuple[float, float]:
        """The pooled residuals' sums of squares, within the units and between them."""
        errors = self.left(self.stack).residuals
        across = float(np.square(self.units.sums(errors)) @ (1 / self.units.sizes))
        return float(errors @ errors) - across, across

    @cached_property
    def within_triangle(self) -> Floats:
        """Short rows with the products of the demeaned ones."""
        return triangle(self.demeaned).T

    @property
    def within_df(self) -> int:
        return len(self.units.codes) - len(self.units) - len(self.within.span)
