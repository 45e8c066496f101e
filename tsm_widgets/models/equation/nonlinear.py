"""An equation that is typed as a formula (TSM §4.6.3)."""

import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ... import checks
from ...data import frames
from ...data.formula import Node, parse, parse_equation
from ...data.formula.tree import Name
from ...data.ordering import in_time_order
from ...data.terms import Term, shift
from ...data.timeline import Sample
from ...errors import DataError, SpecificationError
from ...estimation.coded import Formula
from ...estimation.graph import Expr, Graph, where
from ...estimation.long_run import HAC
from ...estimation.model import Typeset
from ...estimation.parameters import Constraints, checked_values
from ...estimation.process import MAX_LENGTH, Process, discarded
from ...estimation.stated import Stated, all_given, need_drawn
from ...estimation.tape import Tape
from ..common.forecast_plan import check_path
from ..common.laws import LAWS
from ..regimes.spec import Regimes
from ..variance.spec import Volatility
from .base import EquationProblem
from .binding import SingleEquation, bind
from .design import Design
from .first import Explicit, FirstStage, Implicit
from .layout import EquationLayout
from .notation import typeset
from .spec import Equation

_SHARED = ("ar", "d", "ma", "variance", "errors", "regimes", "instruments", "gmm", "long_run")
_METHODS = (None, "least_squares", "conditional", "gmm")


def _sides(text: Any, argument: str) -> tuple[Node | None, Node]:
    try:
        unquoted = re.sub(r"`[^`]*`", "", text) if isinstance(text, str) else ""
        has_sides = re.search(r"(?<![<>=!])=(?!=)", unquoted)
        return parse_equation(text) if has_sides else (None, parse(text))
    except SpecificationError as error:
        raise SpecificationError(str(error), argument) from None


@dataclass(frozen=True, repr=False)
class Nonlinear(SingleEquation):
    """An equation such as `"c = a + b * y^g"`, in which a name that is not a column is a parameter.

    Parameters
    ----------
    formula
        `series = formula`, to which the residual is added; `left = right`, such as
        `"log(c) = a + b * y"`; or, with no `=`, the residual itself. `resid(-1)` is its lag. A
        formula that uses `shock` or `shock(-1)` can only be simulated.
    y
        In the last two forms, the series that is explained; by default the first one named.
    solution
        For those forms, the series in terms of `shock`, so that they can forecast and simulate.
    method
        `"least_squares"`, `"conditional"` maximum likelihood, or `"gmm"`. The default is the
        first where that is the same as the second.

    The other arguments are those of `Equation`, and apply to the residual.

    Examples
    --------
    >>> fit = tsm.Nonlinear("cons = a + b * dpi^g").fit(tsm.datasets.load("us_consumption"))
    >>> print(f"{fit.params['g']:.4f}")
    1.2448
    """

    _positional = 1

    formula: str
    ar: int = 0
    d: float | str = 0
    ma: int = 0
    _: KW_ONLY
    y: str | None = None
    solution: str | None = None
    variance: Volatility | None = None
    errors: str = "normal"
    regimes: Regimes | None = None
    method: str | None = None
    instruments: Sequence[str] = ()
    gmm: str = "two_step"
    long_run: HAC | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        left = _sides(self.formula, "formula")[0]
        y = checks.series_name(self.y)
        if isinstance(left, Name):
            if y not in (None, left.name) or self.solution is not None:
                raise SpecificationError(
                    f"The formula is already solved for {left.name!r}, so it needs no other y, "
                    "and no solution.",
                    "formula",
                )
            y = left.name
        elif self.regimes:
            raise SpecificationError("Regimes need a formula solved for the series.", "regimes")
        if self.solution is not None and not isinstance(_sides(self.solution, "solution")[0], Name):
            raise SpecificationError("A solution is written as 'series = formula'.", "solution")
        self._set(y=y, method=checks.one_of(self.method, "method", _METHODS))
        equation = self._equation(y)
        self._set(**{name: getattr(equation, name) for name in _SHARED})
        if equation._is_hamilton:
            raise SpecificationError("Hamilton's form cannot take a formula.", "hamilton")

    @property
    def _is_solved(self) -> bool:
        return isinstance(_sides(self.formula, "formula")[0], Name)

    def _arguments(self) -> list[str]:
        return [a for a in super()._arguments() if not (a.startswith("y=") and self._is_solved)]

    def _equation(self, y: str | None) -> Equation:
        parts = {name: getattr(self, name) for name in (*_SHARED, "fixed", "bounds")}
        plain = self._is_solved and self.errors == "normal" and not (self.variance or self.regimes)
        method = self.method or ("least_squares" if plain else "conditional")
        return Equation(y, intercept=None, method=method, **parts)

    def _stage(self, columns: Container[str]) -> tuple[Equation, FirstStage]:
        left, right = _sides(self.formula, "formula")
        if isinstance(left, Name):
            return self._equation(left.name), Explicit(left.name, right, columns)
        read = (Formula(side, columns, "formula", {"resid": 1}) for side in (left, right) if side)
        current = (term.column for side in read for term in side.terms if not term.lag)
        if (y := self.y or next(current, None)) is None:
            raise SpecificationError("The formula names no column of the data.", "formula")
        solved, solution = _sides(self.solution, "solution") if self.solution else (Name(y), None)
        if solved != Name(y):
            raise SpecificationError(f"The solution must be for {y!r}.", "solution")
        return self._equation(y), Implicit(y, left, right, solution, columns)

    def _default_series(self, frame: pd.DataFrame) -> str:
        return str(self._stage(frame.columns)[0].y)

    def _bind(self, data: Any, sample: Sample | None) -> EquationProblem:
        frame = frames.as_frame(data, self.y)
        equation, first = self._stage(frame.columns)
        if "shock" in first.uses:
            raise SpecificationError(
                "A formula with an explicit shock has no residual to estimate from. Simulate it "
                "with model.simulate(...); to estimate, write the residual, with this as solution.",
                "formula",
            )
        return bind(Design(equation, frame, sample, first))

    def _layout(self, columns: Container[str]) -> EquationLayout:
        equation, first = self._stage(columns)
        return EquationLayout(equation, columns, first)

    def _parameter_names(self, columns: Container[str]) -> list[str]:
        return list(self._layout(columns).position)

    def _typeset(self, columns: Container[str]) -> Typeset:
        return typeset(self._layout(columns))

    def _explains(self, columns: Iterable[str]) -> list[str]:
        if self.y is None:
            raise SpecificationError("Name the series that the formula explains, with y=.", "y")
        return [self.y]

    def _source(self, given: Stated) -> Process:
        plain = replace(self, fixed={}, bounds={}, errors="normal") == Nonlinear(self.formula)
        return _Rehearsed(self, given) if self._is_solved and plain else super()._source(given)


class _Rehearsed(Process):
    """`series = formula` alone, which may have the `shock` anywhere in it."""

    def __init__(self, model: Nonlinear, given: Stated) -> None:
        need_drawn(given.shocks)
        self.burn = discarded(given.presample)
        self.initial = checks.finite(given.initial or 0, "initial", "initial")
        frame = None if given.data is None else in_time_order(frames.as_frame(given.data)).frame
        columns = () if frame is None else frame.columns
        layout = model._layout({*columns, str(model.y)})
        self.layout = layout
        first: Any = layout.first
        self.skipped = max([0, *(t.lag for t in first.terms if t.column != model.y)])
        length = given.length
        if length is None and frame is not None:
            length = len(frame) - self.skipped - self.burn
        self.total = self.burn + checks.whole(length, "length", 1, MAX_LENGTH)
        index = pd.RangeIndex(1 - self.burn, 1 + self.total - self.burn, name="obs")
        self.frame = pd.DataFrame(index=index) if frame is None else frame
        values = {**model.fixed, **checked_values(given.params, "params")}
        self.truth = all_given(layout.position, values)
        Constraints(layout.parameters, (), {}, {}).admit(self.truth, "params")
        kind = LAWS[model.errors]
        self.law = kind(*(self.truth[each.name] for each in kind.parameters))
        self.noise = None
        if given.shocks.kind != "model":
            self.noise = given.shocks._drawing(
                1, self.truth, lambda: self.frame.iloc[self.skipped :]
            )

    def _values(self, rng: np.random.Generator) -> pd.Series:
        shocks = self.noise(rng, self.total)[0] if self.noise else self.law.draw(rng, self.total)
        rehearsal = _Rehearsal(self.layout, self.frame, self.skipped, self.total)
        return rehearsal.run(dict(self.truth), self.truth["sigma2"] ** 0.5 * shocks, self.initial)

    def series(self, rng: np.random.Generator) -> pd.Series:
        return self._values(rng).iloc[self.burn :]

    def data(self, rng: np.random.Generator) -> tuple[pd.DataFrame, Sample]:
        series = self._values(rng)
        return self.frame.assign(**{str(series.name): series}), (
            series.index[self.burn],
            series.index[-1],
        )


class _Rehearsal:
    """A formula's source of data when the series is only generated."""

    def __init__(
        self, layout: EquationLayout, frame: pd.DataFrame, skipped: int, length: int
    ) -> None:
        first: Any = layout.first
        self.first = first
        self.name = layout.model.y
        self.frame = frame
        self.graph = Graph(1 + length)
        self.skipped = skipped
        self.rows = slice(self.skipped, self.skipped + length)
        if len(frame) < self.rows.stop:
            raise DataError(
                f"That takes {self.rows.stop:,} rows of data, not {len(frame):,}.", "data"
            )
        self.y = self.graph.later()
        self.time = self.graph.column + self.skipped

    def term(self, term: Term) -> Expr:
        if term.column != self.name:
            values = shift(frames.column(self.frame, term.column, "data"), term.lag)[self.rows]
            return self.graph.series(np.append(np.nan, values), term)
        if term.lag < 1:
            raise SpecificationError(
                f"Only earlier values of {self.name!r} can explain it.", "formula"
            )
        return self.y.lag(term.lag)

    def times_of(self, date: str) -> tuple[int, int]:
        first, stop = in_time_order(self.frame).timeline.within(date)
        return first + 1, stop

    def run(self, values: dict[str, float], shocks: Any, initial: float) -> pd.Series:
        graph = self.graph
        shock = self.graph.series(np.append(0.0, shocks))
        p = {name: graph.lift(value) for name, value in values.items()}
        right = self.first.formula.build(self, p, {"shock": shock, "resid": shock})
        self.y.define(
            where(graph.column, right if "shock" in self.first.uses else right + shock, initial)
        )
        path = Tape(graph, [self.y], 0).run(np.empty(0))[self.y][1:].copy()
        check_path(path, "simulation")
        return pd.Series(path, self.frame.index[self.rows], name=self.name)
