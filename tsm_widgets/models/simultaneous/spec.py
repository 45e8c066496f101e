"""The specification of simultaneous equations."""

from collections.abc import Callable, Collection, Container, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ... import checks
from ...arrays import Floats, Ints
from ...data import frames
from ...data.derived.resolving import Named
from ...data.derived.texts import lags_in, names_read
from ...data.formula.tree import Name
from ...data.panel import PanelVariables, keyed
from ...data.timeline import Sample
from ...data.variables import Variables
from ...errors import SpecificationError
from ...estimation import restrictions
from ...estimation.coded import Formula
from ...estimation.contract import Problem
from ...estimation.long_run import HAC
from ...estimation.model import Model, Typeset, with_columns
from ...estimation.parameters import Constraints
from ...estimation.search import Optimum
from ...estimation.solution import Solution
from ...estimation.spec import FrozenDict
from ...sampling.progress import Reporter
from ..common.rows import reshuffled
from ..common.styles import Latex
from ..common.sums import typeset
from ..regression import Regression
from .estimators import estimate
from .fit import SimultaneousFit
from .problem import METHODS, SimultaneousProblem, StatedProblem
from .structure import Structure

MAX_EQUATIONS = 50


@dataclass(frozen=True, repr=False)
class Simultaneous(Model[SimultaneousFit, SimultaneousProblem]):
    """Linear equations estimated together. The coefficient of x in y's equation is `y:x`.

    Parameters
    ----------
    equations
        A list of `Regression`s, each with only `y`, `x`, `intercept` and `trend`; or a dict of them
        by name, as when supply and demand explain the same column.
    method
        `"sur"`, for exogenous regressors; `"3sls"`, the default with instruments or identities;
        Gaussian `"fiml"`; or `"gmm"`.
    instruments
        All the exogenous variables. The constant is added, and other regressors are endogenous. By
        default, all that no equation explains and no identity has alone on a side is exogenous.
    identities
        Exact linear equations, such as `"Y = C + I + G"`, which FIML and forecasts need.
    iterate
        Renew the weights until the estimates settle. For SUR, that is maximum likelihood.
    restrictions
        Linear equations in the coefficients, across equations too: ``"`C:P` = `I:P`"``.
    unit, time, effects
        For a panel: its keys, and fixed effects by `"unit"`, `"time"` or `"both"`.
    long_run
        A `HAC` for GMM's weights, in place of White's.

    Examples
    --------
    >>> both = [tsm.Regression("C", ["P", "P1", "W"]), tsm.Regression("I", ["P", "P1", "K1"])]
    >>> model = tsm.Simultaneous(both, instruments=["G", "Tax", "Wg", "A", "K1", "P1", "X1"])
    >>> model.fit(tsm.datasets.load("klein")).tests["sargan"].df
    8
    """

    _positional = 1
    _fit_type = SimultaneousFit

    equations: Any
    _: KW_ONLY
    method: str | None = None
    instruments: Sequence[str] = ()
    identities: Sequence[str] = ()
    iterate: bool = False
    restrictions: Sequence[str] = ()
    unit: str | None = None
    time: str | None = None
    effects: str | None = None
    long_run: HAC | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            equations=_equations(self.equations),
            method=checks.one_of(self.method, "method", (None, *METHODS)),
            instruments=checks.names(self.instruments, "instruments"),
            identities=restrictions.checked(self.identities, "identities"),
            iterate=checks.flag(self.iterate, "iterate"),
            restrictions=restrictions.checked(self.restrictions),
            effects=checks.one_of(self.effects, "effects", (None, "unit", "time", "both")),
        )
        keys = self.unit, self.time
        for is_wrong, argument, message in (
            (
                not all(isinstance(key, str | None) for key in keys),
                "unit",
                "unit and time are names of columns.",
            ),
            (
                any(keys) and not self.effects,
                "effects",
                "For a panel, give effects='unit', 'time' or 'both'.",
            ),
            (
                self._method == "sur" and self.instruments,
                "instruments",
                "SUR takes every regressor as exogenous. With instruments, use method='3sls'.",
            ),
            (self._method == "fiml" and self.iterate, "iterate", "FIML always iterates."),
            (
                not isinstance(self.long_run, HAC | None),
                "long_run",
                "long_run is such as tsm.HAC('bartlett', 7).",
            ),
            (
                self.long_run and (self._method != "gmm" or self.effects),
                "long_run",
                "long_run is for method='gmm' on time series.",
            ),
            (self.restrictions and self.bounds, "bounds", "Give restrictions or bounds, not both."),
        ):
            if is_wrong:
                raise SpecificationError(message, argument)

    @property
    def _method(self) -> str:
        return self.method or ("3sls" if self.instruments or self.identities else "sur")

    @property
    def _named(self) -> Mapping[str, Any]:
        given = self.equations
        return given if isinstance(given, Mapping) else {each.y: each for each in given}

    def _parameter_names(self, columns: Container[str]) -> list[str]:
        return Structure(self, columns).names

    def _typeset(self, columns: Container[str]) -> Typeset:
        style = Latex()
        structure = Structure(self, columns)
        return typeset(style, structure.written(style), structure.roles)

    def _laid_out(self, frame: pd.DataFrame) -> pd.DataFrame:
        return keyed(frame, self.unit, self.time) if self.effects else frame

    def _implied_variables(self, columns: Collection[str]) -> list[Named]:
        """The identities' variables; and the endogenous ones that no equation has on its left."""
        sides = [s for text in self.identities for s in restrictions.sides(text, "identities")]
        named = [
            (term, "identities")
            for side in sides
            for term in Formula(side, {*columns, *names_read(side)}, "identities").terms
        ]
        read = [Named(term.name, argument, "single") for term, argument in named]
        if self.instruments:
            texts = (text for each in self._named.values() for text in each.x)
            named += [(term, "equations") for text in texts for term in lags_in(text, columns)]
            outside = {term for text in self.instruments for term in lags_in(text, columns)}
            inside = [(term, argument) for term, argument in named if term not in outside]
        else:
            inside = [(term, argument) for term, argument in named if Name(term.column) in sides]
        return read + [
            Named(t.column, argument, "endogenous") for t, argument in inside if not t.lag
        ]

    def _bind(self, data: Any, sample: Sample | None) -> SimultaneousProblem:
        return SimultaneousProblem(self, self._variables(data, sample))

    def _variables(self, data: Any, sample: Sample | None) -> Variables:
        frame = self._laid_out(frames.as_frame(data))
        structure = Structure(self, frame.columns)
        structure.check_enough()
        first, *others = structure.series
        if self.effects:
            variables: Variables = PanelVariables(frame, first, structure.lists(), others)
        else:
            timed = any(each.trend for each in self._named.values())
            variables = Variables(frame, first, structure.lists(), timed=timed, others=others)
        return variables.choose(sample)

    def _solve(
        self,
        problem: SimultaneousProblem,
        constraints: Constraints,
        start: Mapping[int, float],
        progress: Reporter | None,
    ) -> tuple[Problem, Optimum]:
        return estimate(problem, constraints, start, progress)

    def _resample(
        self,
        problem: SimultaneousProblem,
        theta: Floats,
        rng: np.random.Generator,
        noise: Floats | None,
    ) -> Problem:
        return problem.on_errors(theta, problem.coloured(theta, problem.drawn(theta, rng, noise)))

    def _reshuffle(
        self, problem: SimultaneousProblem, solution: Solution, pick: Callable[[int], Ints]
    ) -> Problem:
        return reshuffled(self, problem, solution, pick)

    @property
    def _variances(self) -> Mapping[str, Any]:
        return {"sigma2": 1.0}

    def _explains(self, columns: Iterable[str]) -> Sequence[str]:
        lefts = (restrictions.sides(text, "identities")[0] for text in self.identities)
        own = [
            *(each.y for each in self._named.values()),
            *(n.name for n in lefts if isinstance(n, Name)),
        ]
        return Structure(self, {*columns, *own}).series

    def _generating(self) -> "Simultaneous":
        if self.effects:
            raise SpecificationError(
                "With fixed effects, simulate a fit, which has them.", "effects"
            )
        return replace(self, restrictions=())

    def _bind_stand_in(self, frame: pd.DataFrame) -> Problem:
        plain, wider = with_columns(self, frame)
        return StatedProblem(plain, plain._variables(wider, None))


def _equations(given: Any) -> Any:
    named = isinstance(given, Mapping)
    listed = list(given.values()) if named else given if isinstance(given, list | tuple) else []
    if not 0 < len(listed) <= MAX_EQUATIONS or not all(
        isinstance(e, Regression) and e.y for e in listed
    ):
        raise SpecificationError(
            f"equations is a list of up to {MAX_EQUATIONS}, such as tsm.Regression('C', ['Y']).",
            "equations",
        )
    for each in listed:
        if each != Regression(each.y, each.x, intercept=each.intercept, trend=each.trend):
            raise SpecificationError(
                f"The equation of {each.y!r} takes only y, x, intercept and trend. Give the rest "
                "to the system.",
                "equations",
            )
    if named:
        return FrozenDict(zip(checks.names(list(given), "equations"), listed, strict=True))
    if len({each.y for each in listed}) < len(listed):
        raise SpecificationError(
            "Two equations explain the same column. Name them, as in "
            "{'demand': ..., 'supply': ...}.",
            "equations",
        )
    return tuple(listed)


def named_equations(model: Simultaneous) -> Mapping[str, Any]:
    """The equations, by the names that their parameters carry."""
    return model._named
