"""Simulation from stated parameters, with no estimates.

A model runs forwards only once it is bound to data. So it is bound to a stand-in for its series,
of which only the values before the first period matter.
"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..checks import finite, listing, whole
from ..data import frames
from ..errors import DataError, SpecificationError, TsmError
from .fit import Fit, Origin
from .parameters import Constraints, checked_values
from .problem import Problem
from .process import MAX_LENGTH, FromFit, discarded
from .schemes import DRAWN, Shocks
from .search import Optimum

if TYPE_CHECKING:
    from .model import Model

_SIZES, _MOST_TRIALS = (300, 3000, 12_000), 40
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
    def __init__(self, model: "Model", given: Stated, values: dict[str, float]) -> None:
        self.model, self.values = model, values
        self.data = None if given.data is None else frames.as_frame(given.data)
        if self.data is None and given.length is None:
            raise SpecificationError("Give the length, or data with the regressors.", "length")
        self.names = model._explains(() if self.data is None else self.data.columns)
        usual = [model._resting_level(name, values) for name in self.names]
        self.initial = (
            usual
            if given.initial is None
            else [finite(given.initial, "initial", "initial")] * len(usual)
        )

    def filled(self, frame: pd.DataFrame) -> pd.DataFrame:
        rng, frame = np.random.default_rng(0), frame.copy(deep=False)
        for name, level in zip(self.names, self.initial, strict=True):
            frame[name] = self.model._stand_in(rng, len(frame), level, self.values)
        return frame

    def bound(self, frame: pd.DataFrame) -> Problem:
        try:
            return self.model._bind_stand_in(frame)
        except DataError as error:
            if self.data is None and "no column" in str(error):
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
        size = self.model._stand_in_length(size, length + burn)
        return self.filled(pd.DataFrame(index=pd.RangeIndex(size, name="obs") + 1 - lead - burn))

    def started(self, frame: pd.DataFrame, trial: Any = None) -> tuple[pd.DataFrame, Problem]:
        problem, frame = self.bound(frame), frame.copy(deep=False)
        rows = problem.simulated_rows(problem.sample_length)
        for j, (name, level) in enumerate(zip(self.names, self.initial, strict=True)):
            column = np.full(len(frame), level)
            column[rows] = frame[name].to_numpy()[rows] if trial is None else trial[:, j]
            frame[name] = column
        return frame, self.bound(frame)


def process_of(model: "Model", given: Stated) -> FromFit:
    found = _process(model, given)
    if given.initial is not None and not found.problem.rows.start and found.problem.is_time_series:
        moved = _process(model, given._replace(initial=given.initial + 1))
        one, other = (each.series(np.random.default_rng(0)) for each in (found, moved))
        if np.allclose(one, other, rtol=1e-12):
            raise SpecificationError(
                "This model takes no values from before its first period. Drop initial.", "initial"
            )
    return found


def _process(model: "Model", given: Stated) -> FromFit:
    need_drawn(given.shocks)
    values, extras = split_params(given.params, model._variances)
    values = {**model.fixed, **values}
    model = replace(model._generating(), fixed=values, bounds={})
    stage, is_stationary = _Stage(model, given, values), str(given.presample) == "stationary"
    length = 1 if given.length is None else whole(given.length, "length", 1, MAX_LENGTH)
    burn = 0 if is_stationary else discarded(given.presample)
    frame, problem = stage.started(stage.frame(length, burn))
    values = all_given([each.name for each in problem.parameters], values)
    constraints = Constraints(problem.parameters, (), {}, {})
    theta = np.array([value for _, value in sorted(constraints.admit(values, "params").items())])
    Constraints(problem.parameters, problem.inequalities, values, {})
    if is_stationary and stage.data is None and (burn := problem.stationary_start(theta)[0]):
        frame, problem = stage.started(stage.frame(length, burn))
    if problem.heteroscedastic and problem.is_time_series and model._has_memory:
        frame, problem = _tried(stage, frame, problem, theta)
    if (rest := problem.at_rest(theta)) is not None:
        stand_in = frame[list(stage.names)].to_numpy()[problem.simulated_rows(len(rest))]
        frame, problem = stage.started(frame, stand_in + np.nan_to_num(rest))
    spread = problem.stated(theta, extras) if extras else None
    fit = Fit(
        model, problem, constraints, Optimum(theta, math.nan, True), "robust", Origin(frame, None)
    )
    length_given = given.length
    if length_given is None:
        burn = problem.stationary_start(theta)[0] if is_stationary else burn
        if (length_given := problem.sample_length - burn) < 1:
            raise DataError(
                f"The pre-sample takes {burn:,} periods, and data has only "
                f"{problem.sample_length:,}.",
                "presample",
            )
    found = FromFit(fit, length_given, given.shocks, given.presample, spread=spread)
    found.truth = {**found.truth, **{k: v for k, v in extras.items() if np.ndim(v) == 0}}
    return found


def _tried(stage: _Stage, frame: pd.DataFrame, problem: Problem, theta: Floats) -> Any:
    """A recursion starts from its sample's mean square, so the sample must be one of its own.

    A first run with all but no shocks removes the stand-in's scale. The next ones rise from there
    until that mean square settles, or is seen to grow without end.
    """
    rng, level, change = np.random.default_rng(0), np.zeros(1), math.inf
    signs = rng.choice([-1.0, 1.0], (problem.noise_rows, problem.sample_length // 4 + 1))
    noise = np.kron(signs, _EVEN)[:, : problem.sample_length]
    if problem.held is not None:  # it comes from a free fit, which would predict the pattern
        noise *= rng.choice([-1.0, 1.0], noise.shape)
    for i in range(_MOST_TRIALS):
        try:
            draws = problem.drawn(theta, np.random.default_rng(0), noise if i else 1e-9 * noise)
            trial = problem.simulate(theta, draws)
            frame, problem = stage.started(frame, trial.to_numpy().reshape(len(trial), -1))
            squares = np.square(problem._columns(theta)[0]).mean(axis=0)
        except TsmError:  # an explosive model may still run for fewer periods
            if i:
                break
            continue
        before, last, level = level, change, np.log(squares + 1e-300)
        change = float(np.abs(level - before).max())
        if i > 1 and (change < 0.01 or (i > 2 and change > 0.99 * last)):
            break
    return frame, problem
