"""Simulation from stated parameters, with no estimates.

A model runs forwards only once it is bound to data. So it is bound to a stand-in for its series,
of which only the values before the first period matter.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..checks import finite, listing, whole
from ..data import frames
from ..data.derived.definitions import STANDS_IN
from ..errors import DataError, MissingColumnError, SpecificationError, TsmError
from .contract import Problem, Residuals, Simulation
from .parameters import Constraints, checked_values
from .process import MAX_LENGTH, FromFit, discarded
from .schemes import DRAWN, Shocks
from .search import Optimum
from .solution import Origin, Solution

if TYPE_CHECKING:
    from .model import Model

_SIZES = (300, 3000, 12_000)
_MOST_TRIALS = 40
#: Shocks with the normal's mean size and mean square, which leave a variance where it rests.
_EVEN = np.array([1.4007, 0.1951, -1.4007, -0.1951])


class Stated(NamedTuple):
    """The arguments of `Model.simulate`."""

    length: int | None
    params: Any
    data: Any
    initial: float | None
    shocks: Shocks
    presample: Any


class StandIn(NamedTuple):
    """What a model says of the series that stands in for its data. `Model` explains each member."""

    #: Without the choices that are only about estimation, and with every parameter fixed.
    model: "Model"
    explained: Callable[[Iterable[str]], Sequence[str]]
    resting_level: Callable[[str, Mapping[str, float]], float]
    values: Callable[[np.random.Generator, int, float, Mapping[str, float]], Floats]
    length: Callable[[int, int], int]
    bind: Callable[[pd.DataFrame], Problem]
    has_memory: bool


def split_params(params: Any, extras: Any) -> tuple[dict[str, float], dict[str, Any]]:
    """The parameters; and the variances that the model estimates by formula, with defaults."""
    given = dict(params.items()) if hasattr(params, "items") else params
    own = (
        {name: given.pop(name, usual) for name, usual in extras.items()}
        if isinstance(given, dict)
        else dict(extras)
    )
    return dict(checked_values(given, "params")), own


def all_given(names: Any, values: dict[str, float]) -> dict[str, float]:
    values = ({"sigma2": 1.0} if "sigma2" in names else {}) | values
    if lacking := [name for name in names if name not in values]:
        raise SpecificationError(
            f"To simulate a model, give every parameter in params or fixed. These are not given: "
            f"{listing(lacking, most=30)}.",
            "params",
        )
    return values


def need_drawn(shocks: Shocks) -> None:
    if shocks.kind not in DRAWN:
        raise SpecificationError(
            "A model that was not fitted has no residuals to resample. Simulate a fit.", "shocks"
        )


class _Stage:
    def __init__(self, stand_in: StandIn, given: Stated) -> None:
        self.stand_in = stand_in
        self.values = stand_in.model.fixed
        self.data = None if given.data is None else frames.as_frame(given.data)
        if self.data is None and given.length is None:
            raise SpecificationError("Give the length, or data with the regressors.", "length")
        self.names = stand_in.explained(() if self.data is None else self.data.columns)
        usual = [stand_in.resting_level(name, self.values) for name in self.names]
        self.initial = (
            usual
            if given.initial is None
            else [finite(given.initial, "initial", "initial")] * len(usual)
        )

    def filled(self, frame: pd.DataFrame) -> pd.DataFrame:
        rng = np.random.default_rng(0)
        frame = frame.copy(deep=False)
        for name, level in zip(self.names, self.initial, strict=True):
            frame[name] = self.stand_in.values(rng, len(frame), level, self.values)
        return frame

    def bound(self, frame: pd.DataFrame) -> Simulation:
        frame.attrs = {**frame.attrs, STANDS_IN: True}
        try:
            return self.stand_in.bind(frame).need(Simulation)
        except MissingColumnError:
            if self.data is None:
                raise DataError("The model has regressors. Give them in data.", "data") from None
            raise

    def frame(self, length: int, burn: int) -> pd.DataFrame:
        """With no data, the first period that is kept is numbered 1."""
        if self.data is not None:
            frame = self.filled(self.data)
            return self.bound(frame).arranged(frame)
        for size in _SIZES:
            try:
                lead = self.bound(self.filled(pd.DataFrame(index=range(size)))).rows.start
                break
            except DataError:
                if size == _SIZES[-1]:
                    raise
        size = self.stand_in.length(size, length + burn)
        return self.filled(pd.DataFrame(index=pd.RangeIndex(size, name="obs") + 1 - lead - burn))

    def started(self, frame: pd.DataFrame, trial: Any = None) -> tuple[pd.DataFrame, Simulation]:
        problem = self.bound(frame)
        frame = frame.copy(deep=False)
        rows = problem.simulated_rows(problem.sample_length)
        for j, (name, level) in enumerate(zip(self.names, self.initial, strict=True)):
            column = np.full(len(frame), level)
            column[rows] = frame[name].to_numpy()[rows] if trial is None else trial[:, j]
            frame[name] = column
        return frame, self.bound(frame)


def process_of(stand_in: StandIn, given: Stated, extras: dict[str, Any]) -> FromFit:
    """`extras` are the variances that a fit would have by formula."""
    process = _process(stand_in, given, extras)
    if (
        given.initial is not None
        and not process.problem.rows.start
        and process.problem.is_time_series
    ):
        moved = _process(stand_in, given._replace(initial=given.initial + 1), extras)
        one, other = (each.series(np.random.default_rng(0)) for each in (process, moved))
        if np.allclose(one, other, rtol=1e-12):
            raise SpecificationError(
                "This model takes no values from before its first period. Drop initial.", "initial"
            )
    return process


def _process(stand_in: StandIn, given: Stated, extras: dict[str, Any]) -> FromFit:
    stage = _Stage(stand_in, given)
    is_stationary = str(given.presample) == "stationary"
    length = 1 if given.length is None else whole(given.length, "length", 1, MAX_LENGTH)
    burn = 0 if is_stationary else discarded(given.presample)
    frame, problem = stage.started(stage.frame(length, burn))
    values = all_given([each.name for each in problem.parameters], dict(stage.values))
    constraints = Constraints(problem.parameters, (), {}, {})
    theta = np.array([value for _, value in sorted(constraints.admit(values, "params").items())])
    Constraints(problem.parameters, problem.inequalities, values, {})
    if is_stationary and stage.data is None and (burn := problem.stationary_start(theta)[0]):
        frame, problem = stage.started(stage.frame(length, burn))
    if stand_in.has_memory and problem.is_time_series and problem.need(Residuals).heteroscedastic:
        frame, problem = _tried(stage, frame, problem, theta)
    if (rest := problem.at_rest(theta)) is not None:
        series = frame[list(stage.names)].to_numpy()[problem.simulated_rows(len(rest))]
        frame, problem = stage.started(frame, series + np.nan_to_num(rest))
    if problem.concentrated and not extras:
        raise TypeError(f"{type(stand_in.model).__name__} must name its variances in _variances.")
    spread = problem.stated(theta, extras) if extras else None
    optimum = Optimum(theta, math.nan, True)
    solution = Solution(stand_in.model, problem, constraints, optimum, given=Origin(frame, None))
    length_given = given.length
    if length_given is None:
        burn = problem.stationary_start(theta)[0] if is_stationary else burn
        if (length_given := problem.sample_length - burn) < 1:
            raise DataError(
                f"The pre-sample takes {burn:,} periods, and data has only "
                f"{problem.sample_length:,}.",
                "presample",
            )
    process = FromFit(solution, length_given, given.shocks, given.presample, spread=spread)
    process.truth = {**process.truth, **{k: v for k, v in extras.items() if np.ndim(v) == 0}}
    return process


def _tried(
    stage: _Stage, frame: pd.DataFrame, problem: Simulation, theta: Floats
) -> tuple[pd.DataFrame, Simulation]:
    """A recursion starts from its sample's mean square, so the sample must be one of its own.

    A first run with all but no shocks removes the stand-in's scale. The next ones rise from there
    until that mean square settles, or is seen to grow without end.
    """
    rng = np.random.default_rng(0)
    level = np.zeros(1)
    change = math.inf
    signs = rng.choice([-1.0, 1.0], (problem.noise_rows, problem.sample_length // 4 + 1))
    noise = np.kron(signs, _EVEN)[:, : problem.sample_length]
    if (
        problem.presample_variance is not None
    ):  # it comes from a free fit, which would predict the pattern
        noise *= rng.choice([-1.0, 1.0], noise.shape)
    for i in range(_MOST_TRIALS):
        try:
            draws = problem.drawn(theta, np.random.default_rng(0), noise if i else 1e-9 * noise)
            trial = problem.simulate(theta, draws)
            frame, problem = stage.started(frame, trial.to_numpy().reshape(len(trial), -1))
            squares = np.square(problem.need(Residuals).residual_columns(theta)[0]).mean(axis=0)
        except TsmError:  # an explosive model may still run for fewer periods
            if i:
                break
            continue
        before = level
        last = change
        level = np.log(squares + 1e-300)
        change = float(np.abs(level - before).max())
        if i > 1 and (change < 0.01 or (i > 2 and change > 0.99 * last)):
            break
    return frame, problem
