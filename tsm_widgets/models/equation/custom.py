"""A model that is the user's own Python function, in place of TSM's Ox code (§4.6.8)."""

import math
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NoReturn, Self

import numpy as np
import pandas as pd

from ... import checks
from ...arrays import Floats, Ints
from ...data import frames
from ...data.calendar import label
from ...data.formula.tree import Call, Name
from ...data.ordering import in_time_order
from ...data.timeline import Sample
from ...errors import DataError, SpecificationError
from ...estimation.contract import (
    Description,
    Forecasting,
    Likelihood,
    Part,
    Problem,
    Resampling,
    Simulation,
)
from ...estimation.fit import Fit
from ...estimation.graph import Expr, Graph
from ...estimation.model import Model, Typeset, with_columns
from ...estimation.parameters import Constraints, Parameter, checked_values
from ...estimation.search import Optimum
from ...estimation.shocks import Paths
from ...estimation.solution import Solution
from ...estimation.stated import Stated
from ...estimation.tape import Tape
from ...estimation.theory import ExtremumEstimator, LocationScaleTests
from ...notices import Notice
from ...sampling.progress import Reporter
from ..common.laws import Normal
from ..common.series import OneSeries
from ..variance.spec import Volatility
from .base import EquationProblem
from .binding import bind, solve
from .design import Design
from .first import FirstStage
from .fit import EquationFit
from .general.inputs import GraphInputs
from .layout import EquationLayout
from .spec import Equation

_UNSOLVED = "A Python function cannot be run forwards, so the model cannot forecast or simulate."
Function = Callable[[dict[str, float], pd.DataFrame], Any]


class _Called(FirstStage):
    """A function's values by row, for the parameters in their order."""

    unsolved = _UNSOLVED

    def __init__(self, model: "Custom", argument: str, frame: pd.DataFrame) -> None:
        self.function = getattr(model, argument)
        self.argument = argument
        self.frame = frame
        self.parameters = list(model.parameters)
        self.start = {**model.parameters, **model.fixed}
        self.sizes = [abs(self.start[name]) / 100 or 0.01 for name in self.parameters]
        self.title = getattr(self.function, "__name__", "f").strip("<>")
        self.sides = None, Call(self.title, tuple(map(Name, self.parameters)))

    def __call__(self, *values: float) -> Floats:
        given = dict(zip(self.parameters, values, strict=True))
        by_row = np.asarray(self.function(given, self.frame), dtype=float)
        if by_row.shape != (len(self.frame),):
            raise SpecificationError(
                f"{self.argument} must return a number for each of the {len(self.frame):,} rows, "
                f"with NaN where there is none; not an array of shape {by_row.shape}.",
                self.argument,
            )
        return by_row

    def rows(self, sample: Sample | None) -> slice:
        low, high = in_time_order(self.frame).timeline.rows(sample)
        with np.errstate(all="ignore"):
            finite = np.isfinite(self(*(self.start[name] for name in self.parameters)))
        known = np.flatnonzero(finite[low:high]) + low
        if len(known) < len(self.parameters) + 2:
            raise DataError(
                f"At the starting values, {self.argument} is finite in only {len(known)} rows of "
                "the sample.",
                self.argument,
            )
        if (gaps := np.diff(known) > 1).any():
            at = label(self.frame.index[known[gaps.argmax()] + 1])
            raise DataError(
                f"At the starting values, {self.argument} is not finite at {at}.", "sample"
            )
        return slice(int(known[0]), int(known[-1]) + 1)

    def node(self, graph: Graph, p: Mapping[str, Expr], start: int, stop: int) -> Expr:
        def window(*values: float) -> Floats:
            return np.append(np.zeros(max(-start, 0)), self(*values)[max(start, 0) : stop])

        return graph.opaque(window, [p[name] for name in self.parameters], self.sizes)

    def residual(self, inputs: GraphInputs, p: Mapping[str, Expr], known: Expr) -> tuple[Expr, Any]:
        return self.node(inputs.graph, p, inputs.start, inputs.stop), 0.0


@dataclass(frozen=True, repr=False)
class Custom(Model[Fit, Problem]):
    """A model of `y` that is your own function, `f(params, data)`, with a value for every row.

    `params` is a dict and `data` a DataFrame in time order. Rows at either end that come out as
    NaN are left out. Derivatives are numerical. The model cannot forecast, simulate or be saved.

    Parameters
    ----------
    parameters
        Starting values by name. Their sizes also set the steps of the derivatives.
    residuals
        Gives y less its prediction. `variance`, `errors`, `method` and `instruments` are then as
        in `Nonlinear`.
    loglik
        Gives each row's log-likelihood. With both, the residuals serve only for tests and charts.

    Examples
    --------
    >>> def errors(p, data):
    ...     return data["cons"] - p["a"] - p["b"] * data["dpi"] ** p["g"]
    >>> model = tsm.Custom("cons", {"a": -80, "b": 0.9, "g": 1}, residuals=errors)
    >>> print(f"{model.fit(tsm.datasets.load('us_consumption')).params['g']:.4f}")
    1.2448
    """

    _positional = 2

    y: str
    parameters: Mapping[str, float]
    _: KW_ONLY
    residuals: Function | None = None
    loglik: Function | None = None
    variance: Volatility | None = None
    errors: str = "normal"
    method: str | None = None
    instruments: Sequence[str] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            y=checks.series_name(self.y), parameters=checked_values(self.parameters, "parameters")
        )
        functions = [each for each in (self.residuals, self.loglik) if each is not None]
        if not functions or not all(map(callable, functions)) or not self.parameters:
            raise SpecificationError(
                "Give some parameters, and residuals or loglik: a function of (params, data).",
                "residuals",
            )
        checks.one_of(self.method, "method", (None, "least_squares", "conditional", "gmm"))
        self._set(instruments=self._equation.instruments)
        if self.loglik and (self.variance or self.method or self.errors != "normal"):
            raise SpecificationError("loglik is the whole model: it takes no other part.", "loglik")

    @property
    def _equation(self) -> Equation:
        parts = {
            name: getattr(self, name)
            for name in ("variance", "errors", "instruments", "fixed", "bounds")
        }
        usual = "least_squares" if self.errors == "normal" and not self.variance else "conditional"
        return Equation(self.y, intercept=None, method=self.method or usual, **parts)

    def _bind(self, data: Any, sample: Sample | None) -> Problem:
        frame = in_time_order(frames.as_frame(data, self.y)).frame
        # Arithmetic in single precision would swamp the numerical derivatives.
        frame = frame.astype(dict.fromkeys(frame.select_dtypes("floating"), float)).copy()
        if self.loglik:
            return _Likelihood(self, frame, sample)
        first = _Called(self, "residuals", frame)
        span = frame.index[first.rows(sample)]
        return bind(Design(self._equation, frame, (span[0], span[-1]), first))

    def _solve(
        self,
        problem: Problem,
        constraints: Constraints,
        start: Mapping[int, float],
        progress: Reporter | None,
    ) -> tuple[Problem, Optimum]:
        if isinstance(problem, EquationProblem):
            return solve(problem, constraints, start, progress)
        return super()._solve(problem, constraints, start, progress)

    def _resample(
        self, problem: Problem, theta: Floats, rng: np.random.Generator, noise: Floats | None
    ) -> NoReturn:
        raise SpecificationError(_UNSOLVED)

    def _source(self, given: Stated) -> NoReturn:
        raise SpecificationError(_UNSOLVED)

    def _with_errors(self, problem: Problem, theta: Floats, errors: Floats) -> NoReturn:
        raise SpecificationError(_UNSOLVED)

    def _reshuffle(
        self, problem: Problem, solution: Solution, pick: Callable[[int], Ints]
    ) -> Problem:
        """Whether the function reads only each row's own values is for its author to know."""
        rows = problem.positions()[pick(solution.nobs)]
        frame = problem.arranged(with_columns(self, *solution.origin)[1]).iloc[rows]
        return self._bind(frame.reset_index(drop=True), None)

    @property
    def _fit_type(self) -> type[Fit]:  # type: ignore[override]
        return Fit if self.loglik else EquationFit

    def _parameter_names(self, columns: Container[str]) -> list[str]:
        own = [] if self.loglik else EquationLayout(self._equation, columns, None).position
        return [*self.parameters, *own]

    def _typeset(self, columns: Container[str]) -> Typeset:
        return Typeset((), "The model is a Python function.")

    def to_json(self) -> NoReturn:
        """Refused, since a saved model never holds code."""
        raise SpecificationError("A model made of a Python function cannot be saved as JSON.")


class _Likelihood(OneSeries, ExtremumEstimator, Likelihood, LocationScaleTests):
    """Nothing is known of the function, so its tests take the forms that assume the least."""

    mean_parameters = ()
    arma_parameters = ()
    superconsistent = ()
    earlier_parameters = 0.0
    concentrated = 0
    incomparable = ""
    heteroscedastic = False
    has_iid_shocks = False
    has_sample_variance = True
    is_endogenous = True
    coarse_step = 1e-3

    def __init__(self, model: Custom, frame: pd.DataFrame, sample: Sample | None) -> None:
        self.timeline = in_time_order(frame).timeline
        self.called = _Called(model, "loglik", frame)
        self.errors = _Called(model, "residuals", frame) if model.residuals else None
        self.y = pd.Series(frames.column(frame, model.y, "y"), frame.index, name=model.y)
        self.parameters = [Parameter(name) for name in model.parameters]
        self.rows = self.called.rows(sample)
        self.has_fitted_values = self.errors is not None
        if self.y.iloc[self.rows].nunique() == 1:
            raise DataError(
                f"{model.y!r} is constant in the sample, so there is nothing to explain.", "y"
            )
        self.index = frame.index[self.rows]
        graph = Graph(self.rows.stop - self.rows.start)
        p = {name: graph.parameter(i) for i, name in enumerate(model.parameters)}
        self.term = self.called.node(graph, p, self.rows.start, self.rows.stop)
        self.tape = Tape(graph, [self.term], len(p))

    def refusal(self, part: Part) -> str:
        if part in ("stability", "fixed") or self.errors:
            return ""
        return "This model has no residuals. Give it a function for them too."

    def starts(self) -> Iterator[Floats]:
        yield np.array([self.called.start[each.name] for each in self.parameters])

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        run = self.tape.run(theta)
        value = float(run[self.term].sum())
        if not math.isfinite(value):
            return -math.inf, np.zeros(len(theta))
        return value, run.gradient(self.term, 0).parameters

    def terms(self, theta: Floats) -> Floats:
        return self.called(*theta)[self.rows]

    def scores(self, theta: Floats) -> Floats:
        return self.tape.run(theta).slopes([self.term], 0)[0]

    def paths(self, theta: Floats) -> Paths:
        y = self.y.to_numpy()[self.rows]
        u = self.errors(*theta)[self.rows] if self.errors else y * math.nan
        return Paths(y, u, np.full(len(u), u @ u / len(u)))

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        return self.timeline.gap_notices(self.rows.start, self.rows.stop)

    def history(self) -> pd.Series:
        return self.y.copy()

    def law(self, theta: Floats) -> Normal:
        return Normal()

    def withholds(self, capability: type[Problem]) -> str:
        return _UNSOLVED if capability in (Simulation, Resampling, Forecasting) else ""

    def explanatory(self) -> dict[str, Floats]:
        return {}

    def signal(self, theta: Floats) -> Floats:
        return self.fitted_values(theta)

    def carried(self, wider: Self, theta: Floats) -> Self:
        return wider

    def describe(self, theta: Floats) -> Description:
        method = f"maximum likelihood, of the function {self.called.title}"
        return Description(f"Custom model of {self.y.name}", (), method, "the function's own")
