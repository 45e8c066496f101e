"""From a design to the problem that estimates it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...data.derived.definitions import carrying
from ...estimation.contract import Problem
from ...estimation.model import Model
from ...estimation.parameters import Constraints
from ...estimation.search import Optimum
from ...estimation.solution import Solution
from ...sampling.progress import Progress, Reporter
from ..regimes.spec import Markov
from ..variance.garch import GarchProcess
from ..variance.presample import presample_weights, unrestricted
from ..variance.process import ConstantVariance
from ..variance.spec import Volatility
from .base import EquationProblem
from .conditional import ConditionalProblem
from .design import Design
from .exact import ExactProblem
from .fit import EquationFit
from .general.fast_paths import fast_paths
from .general.markov import MarkovAutoregression, MarkovProblem
from .general.problem import GraphProblem
from .general.switching import ObservedProblem
from .layout import EquationLayout
from .long_memory import FractionalProblem
from .moments import InstrumentedProblem
from .whittle import WhittleProblem

if TYPE_CHECKING:
    from .spec import Equation


@dataclass(frozen=True, repr=False)
class SingleEquation(Model[EquationFit, EquationProblem]):
    """The models that bind to an `EquationProblem`."""

    _fit_type = EquationFit

    def _solve(
        self,
        problem: EquationProblem,
        constraints: Constraints,
        start: Mapping[int, float],
        progress: Reporter | None,
    ) -> tuple[Problem, Optimum]:
        return solve(problem, constraints, start, progress)

    def _resample(
        self,
        problem: EquationProblem,
        theta: Floats,
        rng: np.random.Generator,
        noise: Floats | None,
    ) -> Problem:
        y = problem.design.y.copy()
        y[problem.rows] = np.where(
            np.isnan(y[problem.rows]), np.nan, problem.sampled(theta, rng, noise)
        )
        return bind(problem.design.with_series(y))

    def _reshuffle(
        self, problem: EquationProblem, solution: Solution, pick: Callable[[int], Ints]
    ) -> Problem:
        if not problem.is_static:
            return super()._reshuffle(problem, solution, pick)
        rows = problem.positions()[pick(solution.nobs)]
        frame = pd.DataFrame({name: values[rows] for name, values in problem.columns().items()})
        return self._bind(carrying(frame, problem.derived), None)

    def _with_errors(self, problem: EquationProblem, theta: Floats, errors: Floats) -> Problem:
        design = problem.design
        if design.exact or problem.model.regimes or not problem.has_fitted_values:
            return super()._with_errors(problem, theta, errors)
        shift = errors[0] - problem.paths(theta).residuals + problem.actual - design.y[problem.rows]
        return bind(design.with_series(design.y, shift))

    def _generating(self) -> Self:
        variance: Volatility | None = getattr(self, "variance", None)
        changes: dict[str, Any] = {"variance": variance and variance._generating()}
        return replace(super()._generating(), **changes)

    def _resting_level(self, name: str, values: Mapping[str, float]) -> float:
        lags = getattr(self, "_lags", None)
        return 0.0 if lags and lags.lost else values.get("mean", values.get("mean[1]", 0.0))


def solve(
    problem: EquationProblem,
    constraints: Constraints,
    start: Mapping[int, float],
    progress: Reporter | None,
) -> tuple[Problem, Optimum]:
    """Estimate, and report the simpler fits that give the starting values too."""
    problem.design.progress = progress and (lambda step: progress(Progress("Starting", step.done)))
    try:
        return problem.solve(constraints, start, progress)
    finally:  # a fit keeps its problem, which must not keep the caller's function
        problem.design.progress = problem.progress = None


def bind(design: Design, layout: EquationLayout | None = None) -> EquationProblem:
    layout = layout or design.layout
    model = layout.model
    simpler = partial(_estimated, design)
    if model.method == "exact":
        exact = FractionalProblem if model._is_fractional else ExactProblem
        return exact(design, layout, ConstantVariance())
    if model.method in ("whittle", "gmm"):
        other = WhittleProblem if model.method == "whittle" else InstrumentedProblem
        return other(design, layout, None, simpler)
    presample_variance = _presample_variance(design, model)
    if MarkovAutoregression.suits(design, layout) and not design.fed:
        return MarkovAutoregression(design, layout, presample_variance, simpler)
    if model.regimes:
        switching = MarkovProblem if isinstance(model.regimes, Markov) else ObservedProblem
        return switching(design, layout, presample_variance, simpler)
    if layout.first or design.fed or not model._has_kernels:
        return GraphProblem(design, layout, presample_variance, simpler)
    if model.variance is None:
        return ConditionalProblem(design, layout, ConstantVariance())
    if not model.variance._has_kernel:
        quicker = fast_paths(layout) if design.shift is None else None
        return (quicker or GraphProblem)(design, layout, presample_variance, simpler)
    names = [each.name for each in layout.variance_regressors]
    return ConditionalProblem(
        design, layout, GarchProcess(model.variance, names, presample_variance)
    )


def _estimated(design: Design, model: "Equation") -> tuple[EquationProblem, Floats]:
    """A simpler model on the same rows, with those fixed values and bounds that it still has."""
    whole = design.layout
    if model.fixed or model.bounds:
        names = EquationLayout(model, whole.columns, whole.first).position
        fixed = {name: value for name, value in model.fixed.items() if name in names}
        bounds = {name: value for name, value in model.bounds.items() if name in names}
        model = replace(model, fixed=fixed, bounds=bounds)
    if model not in design.estimates:
        problem = bind(design, EquationLayout(model, whole.columns, whole.first))
        constraints = Constraints(
            problem.parameters, problem.inequalities, model.fixed, model.bounds
        )
        with np.errstate(all="ignore"):
            design.estimates[model] = (
                problem,
                problem.solve(constraints, {}, design.progress)[1].theta,
            )
        problem.progress = None
    return design.estimates[model]


def _presample_variance(design: Design, model: "Equation") -> float | None:
    """The pre-sample variance, if it is not to move with the parameters."""
    rule = model._presample
    if rule in (None, "mean_square") or isinstance(rule, float):
        return rule if isinstance(rule, float) else None
    plain = replace(model, variance=None, errors="normal", regimes=None)
    problem, theta = unrestricted(
        lambda **freed: _estimated(design, replace(plain, **freed)),
        bool(model.fixed or model.bounds),
    )
    u = problem.paths(theta).residuals
    return float(presample_weights(rule, len(u)) @ u**2)
