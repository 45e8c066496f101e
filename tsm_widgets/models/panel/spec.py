"""The specification of a panel regression (TSM §3)."""

import contextlib
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import pandas as pd

from ... import checks
from ...arrays import Ints
from ...data.panel import PanelVariables, keyed
from ...data.terms import Term
from ...data.timeline import Sample
from ...errors import SpecificationError, TsmError
from ...estimation.contract import Problem
from ...estimation.model import Typeset
from ...estimation.parameters import Constraints
from ...estimation.search import Optimum
from ...estimation.solution import Solution
from ...sampling.progress import Reporter
from ..common.rows import Regressors, RowModel, distinct, reshuffled
from ..common.sums import typeset
from ..linear import instruments
from ..regression.notation import assumptions
from . import notation
from .fit import PanelFit
from .levels import Levels, factors
from .notation import EFFECTS, SWEPT
from .problem import PanelProblem


@dataclass(frozen=True, repr=False)
class Panel(RowModel[PanelFit, PanelProblem]):
    """A regression on many units over time, with a row of data for each unit and period.

    Parameters
    ----------
    y, x
        The column to explain, and the regressors. Lags such as `"x(-1)"` stay within a unit.
    unit, time
        The columns that say which unit and period a row is. Dates in the index serve as `time`,
        and a frame from `as_panel` needs neither.
    effects
        `"fixed"` (within), `"pooled"`, `"between"`, `"differences"`, `"orthogonal"` (deviations),
        `"random"` (feasible GLS) or `"random_ml"`.
    dummies
        `"time"`, `"unit"`, or columns whose values are groups. Fixed effects absorb the time's.
    intercept, trend
        Add `const`, and `trend`, which is 1 in the first period.
    endogenous, instruments
        For 2SLS: those of `x` that are correlated with the error, and the excluded instruments.
    components
        The variances for `"random"`: `"swamy_arora"`'s, or `"tsm"`'s, with no degrees of freedom.

    Examples
    --------
    >>> model = tsm.Panel("inv", ["value", "capital"], unit="firm")
    >>> fit = model.fit(tsm.datasets.load("grunfeld"), cov="cluster")
    >>> print(f"{fit.params['value']:.4f} ({fit.std_errors['value']:.4f})")
    0.1101 (0.0143)
    """

    _positional = 2
    _fit_type = PanelFit

    y: str | None = None
    x: Sequence[str] = ()
    unit: str | None = None
    time: str | None = None
    effects: str = "fixed"
    _: KW_ONLY
    dummies: Sequence[str] = ()
    intercept: bool = True
    trend: bool = False
    endogenous: Sequence[str] = ()
    instruments: Sequence[str] = ()
    components: str = "swamy_arora"

    def __post_init__(self) -> None:
        super().__post_init__()
        lists = "x", "dummies", "endogenous", "instruments"
        self._set(
            y=checks.series_name(self.y),
            effects=checks.one_of(self.effects, "effects", tuple(EFFECTS)),
            components=checks.one_of(self.components, "components", ("swamy_arora", "tsm")),
            **{name: checks.names(getattr(self, name), name) for name in lists},
            **{name: checks.flag(getattr(self, name), name) for name in ("intercept", "trend")},
        )
        for name in ("unit", "time"):
            if not isinstance(getattr(self, name), str | None):
                raise SpecificationError(f"{name} is the name of one column.", name)
        if self.components != "swamy_arora" and self.effects != "random":
            raise SpecificationError("components is for effects='random'.", "components")
        if not self.intercept and self.effects in SWEPT:
            raise SpecificationError(
                "The units' effects hold the constant, so it cannot be left out.", "intercept"
            )
        if self.instruments and self.effects == "random_ml":
            raise SpecificationError(
                "The likelihood takes no instruments. Use effects='random'.", "instruments"
            )

    def _regressors(self, terms: Sequence[Term]) -> Regressors:
        return Regressors(self.intercept and self.effects not in SWEPT, self.trend, terms)

    def _parameter_names(self, columns: Container[str]) -> list[str]:
        return distinct(self._regressors(self._terms(columns, "x")["x"]).names)

    def _names_in(self, frame: pd.DataFrame) -> list[str]:
        if self.dummies:
            with contextlib.suppress(TsmError):  # the fit will say what is wrong
                return Levels(self, *self._prepared(frame, None)).names
        return self._parameter_names(frame.columns)

    def _typeset(self, columns: Container[str]) -> Typeset:
        style = notation.ByUnit()
        regressors = self._regressors(self._terms(columns, "x")["x"])
        line = notation.equation(style, self, regressors, self.y or "y")
        return typeset(style, [line], f"By {EFFECTS[self.effects]}.", assumptions(self))

    def _laid_out(self, frame: pd.DataFrame) -> pd.DataFrame:
        return keyed(frame, self.unit, self.time)

    def _prepared(self, data: Any, sample: Sample | None) -> tuple[PanelVariables, dict]:
        frame = keyed(data, self.unit, self.time)
        terms = self._terms(frame.columns, "x", "endogenous", "instruments")
        instruments.check(terms, self.fixed)
        variables = PanelVariables(frame, self.y, terms)
        optional = self._in_levels(terms["instruments"], variables)
        return variables.choose(sample, optional=optional), dict(factors(self, frame))

    def _reshuffle(
        self, problem: PanelProblem, solution: Solution, pick: Callable[[int], Ints]
    ) -> Problem:
        return reshuffled(self, problem, solution, pick)

    @property
    def _variances(self) -> Mapping[str, Any]:
        return {"sigma2": 1.0, "effect_var": float(self.effects != "pooled")}

    def _generating(self) -> "Panel":
        swept = self.effects in SWEPT
        return Panel(
            self.y or "y",
            self.x,
            self.unit,
            time=self.time,
            effects="pooled",
            trend=self.trend,
            intercept=self.intercept and not swept,
            dummies=() if swept else self.dummies,
        )

    def _in_levels(self, instruments: Sequence[Term], variables: PanelVariables) -> list[Term]:
        """Those that are not transformed, as Anderson and Hsiao (1981) use them."""
        if self.effects not in ("differences", "orthogonal"):
            return []
        return list(Regressors(False, False, instruments).of_own_past(variables).values())

    def _bind(self, data: Any, sample: Sample | None) -> PanelProblem:
        return PanelProblem(self, *self._prepared(data, sample))

    def _solve(
        self,
        problem: PanelProblem,
        constraints: Constraints,
        start: Mapping[int, float],
        progress: Reporter | None,
    ) -> tuple[Problem, Optimum]:
        return problem.solved(constraints)
