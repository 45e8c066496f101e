"""The specification of a state-space model (TSM §14.4)."""

import dataclasses
from collections.abc import Container, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ... import checks
from ...arrays import Floats
from ...data import frames
from ...data.timeline import Sample
from ...data.variables import Variables
from ...errors import SpecificationError
from ...estimation.contract import Problem
from ...estimation.model import Typeset
from ..common.rows import RowModel
from ..common.styles import Latex
from ..common.sums import typeset
from . import notation
from .components import Components
from .fit import StateSpaceFit
from .given import Given
from .matrices import Matrices
from .observations import ObservedSeries
from .problem import StateSpaceProblem
from .system import MOST_STATES, MatrixStructure

MAX_ORDER = 24


@dataclass(frozen=True, repr=False)
class StateSpace(RowModel[StateSpaceFit, StateSpaceProblem]):
    """A series as a sum of unobserved components, or any linear Gaussian state-space system.

    Each component has a variance, such as `var_level`. Fix that at 0 to make it deterministic.

    Parameters
    ----------
    y
        The column to explain; with `matrices`, one for each row of the design.
    level, slope
        A random walk, and a random walk in its growth. With no level there is a `const`.
    seasonal, trigonometric, harmonics
        The period; sines and cosines in place of dummies; and how many pairs of those, if not all.
    cycle
        A damped stochastic cycle, whose period is estimated.
    x, x_varying
        Regressors with constant coefficients, and with coefficients that are random walks.
    ar, ma, irregular
        The orders of a stationary ARMA component, and whether there is white noise too.
    spline
        Make the level a cubic spline: True for evenly spaced rows, or the column of their places.
    matrices
        A `Matrices`, in place of all the components.

    Examples
    --------
    >>> fit = tsm.StateSpace("flow").fit(tsm.datasets.load("nile"))
    >>> print(f"{fit.states()['level'].iloc[-1]:.1f}")
    798.4
    """

    _positional = 1
    _fit_type = StateSpaceFit

    y: Any = None
    level: bool = True
    slope: bool = False
    seasonal: float | None = None
    cycle: bool = False
    x: Sequence[str] = ()
    _: KW_ONLY
    trigonometric: bool = False
    harmonics: int | None = None
    x_varying: Sequence[str] = ()
    ar: int = 0
    ma: int = 0
    irregular: bool = True
    spline: bool | str = False
    matrices: Matrices | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        flags = "level", "slope", "cycle", "trigonometric", "irregular"
        y = checks.names(self.y, "y") if isinstance(self.y, list | tuple) else ()
        self._set(
            y=y if len(y) > 1 else y[0] if y else checks.series_name(self.y),
            spline=self.spline
            if isinstance(self.spline, str)
            else checks.flag(self.spline, "spline"),
            **{n: checks.flag(getattr(self, n), n) for n in flags},
            **{n: checks.names(getattr(self, n), n) for n in ("x", "x_varying")},
            **{n: checks.whole(getattr(self, n), n, 0, MAX_ORDER) for n in ("ar", "ma")},
        )
        if self.matrices is None:
            self._check_components(len(y))
        else:
            self._check_matrices(max(len(set(y)), 1))

    def _check_components(self, series: int) -> None:
        if self.seasonal is not None:
            given = checks.finite(self.seasonal, "seasonal, which is the period,", "seasonal")
            self._set(seasonal=int(given) if given.is_integer() else given)
        if self.harmonics is not None and self.seasonal:
            most = max(int(self.seasonal // 2), 1)
            self._set(harmonics=checks.whole(self.harmonics, "harmonics", 1, most))
        period = self.seasonal
        moves = self.level or self.cycle or self.ar or self.ma
        for argument, wrong, message in (
            ("y", series > 1, "Components are for one series. For several, give matrices."),
            ("seasonal", period is not None and period < 2, "A seasonal period is 2 or more."),
            (
                "seasonal",
                period and period % 1 and not self._is_trigonometric,
                "A period that is not whole needs trigonometric=True.",
            ),
            (
                "seasonal",
                period and (2 * (self.harmonics or 0) or period) > MOST_STATES,
                f"This is past the limit of {MOST_STATES} states. Use a few harmonics.",
            ),
            ("seasonal", self._is_trigonometric and not period, "Give the seasonal period."),
            (
                "level",
                (self.slope or self.spline) and not self.level,
                "A slope or a spline needs the level.",
            ),
            ("slope", self.slope and self.spline, "A spline has its own slope: drop slope=True."),
            (
                "level",
                not (moves or period or self.x_varying),
                "The model has no component that moves. Add one, or use tsm.Regression.",
            ),
        ):
            if wrong:
                raise SpecificationError(message, argument)

    def _check_matrices(self, series: int) -> None:
        if not isinstance(self.matrices, Matrices):
            raise SpecificationError("matrices takes a tsm.Matrices.", "matrices")
        for field in dataclasses.fields(self):
            shared = field.name in ("y", "matrices", "fixed", "bounds")
            if not shared and getattr(self, field.name) != field.default:
                raise SpecificationError(f"With matrices, put {field.name} in them.", field.name)
        if len(self.matrices.design) != series:
            raise SpecificationError(
                f"design has a row for each of {len(self.matrices.design)} series, so y must name "
                "as many different columns.",
                "design",
            )

    @property
    def _is_trigonometric(self) -> bool:
        return self.trigonometric or self.harmonics is not None

    def _structure(self, columns: Container[str]) -> MatrixStructure:
        return Given(self.matrices, columns) if self.matrices else Components(self, columns)

    def _parameter_names(self, columns: Container[str]) -> list[str]:
        return [parameter.name for parameter in self._structure(columns).parameters]

    def _typeset(self, columns: Container[str]) -> Typeset:
        style = Latex()
        lines = notation.lines(style, self, columns, self.y or "y")
        return typeset(style, list(lines.values()), "The disturbances are normal white noise.")

    def _bind(self, data: Any, sample: Sample | None) -> StateSpaceProblem:
        names = self.y if isinstance(self.y, tuple) else (self.y,)
        frame = frames.as_frame(data, names[0])
        structure = self._structure(frame.columns)
        lists = {"x": structure.terms, "spline": structure.state_terms}
        lists = {"matrices": [*lists["x"], *lists["spline"]]} if self.matrices else lists
        variables = Variables(frame, names[0], lists, timed=True, others=names[1:])
        observations = ObservedSeries.of(variables, structure, sample)
        variables.note_gaps(observations.rows, is_seasonal=self.seasonal is not None)
        return StateSpaceProblem(self, structure, observations)

    def _bind_like(self, larger: StateSpaceProblem, data: Any, sample: Sample | None) -> Problem:
        seen = larger.observations
        return StateSpaceProblem(self, self._structure(seen.variables.columns), seen)

    def _resample(
        self,
        problem: StateSpaceProblem,
        theta: Floats,
        rng: np.random.Generator,
        noise: Floats | None,
    ) -> Problem:
        seen = problem.observations
        drawn = problem.generate(theta, problem.drawn(theta, rng, noise))[0]
        y = np.where(np.isnan(seen.y), np.nan, drawn)
        columns = np.array([seen.variables.columns[name] for name in seen.variables.series])
        columns[:, seen.rows] = y.T
        again = seen._replace(y=y, variables=seen.variables.with_series(*columns))
        return StateSpaceProblem(self, problem.structure, again)

    def _stand_in(
        self, rng: np.random.Generator, size: int, level: float, values: Mapping[str, float]
    ) -> Floats:
        """All but constant, since the states start from their smoothed values."""
        return level + (1 + abs(level)) * 1e-9 * rng.standard_normal(size)


def has_trigonometric_seasons(model: StateSpace) -> bool:
    """Whether the seasons are waves, and not dummies."""
    return model._is_trigonometric
