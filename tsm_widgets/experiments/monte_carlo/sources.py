"""Where an experiment's data come from: a fit, a model with stated parameters, or a function."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...checks import listing
from ...data import frames
from ...data.timeline import Sample
from ...errors import SpecificationError
from ...estimation.contract import Residuals, Simulation
from ...estimation.fit import Fit, problem_of, solution_of
from ...estimation.model import Model, source_of
from ...estimation.parameters import Constraints, checked_values
from ...estimation.process import FromFit, Process, discarded
from ...estimation.schemes import Shocks
from ...estimation.stated import Stated


class _Called(Process):
    def __init__(self, function: Callable[..., Any], size: int, truth: Mapping[str, float]) -> None:
        self.function = function
        self.size = size
        self.truth = truth

    def series(self, rng: np.random.Generator) -> Any:
        return self.function(rng, self.size)

    def data(self, rng: np.random.Generator) -> tuple[Any, Sample | None]:
        return self.series(rng), None


class _FreshRegressors(Process):
    def __init__(self, model: Model, given: Stated) -> None:
        if given.length is None:
            raise SpecificationError("Give sizes, for the function that draws data.", "sizes")
        burn = 0 if isinstance(given.presample, str) else discarded(given.presample)
        self.model = model
        self.given = given
        self.rows = given.length + burn
        first = self._drawn(np.random.default_rng(0))
        series = first.series(np.random.default_rng(0))
        self.truth = first.truth
        if series.index.nlevels == 1:  # the lags take rows too
            self.rows += max(given.length - len(series), 0)

    def _drawn(self, rng: np.random.Generator) -> Process:
        data = frames.as_frame(self.given.data(rng, self.rows))
        return source_of(self.model, self.given._replace(length=None, data=data))

    def series(self, rng: np.random.Generator) -> Any:
        return self._drawn(rng).series(rng)

    def data(self, rng: np.random.Generator) -> tuple[pd.DataFrame, Sample | None]:
        return self._drawn(rng).data(rng)


def _from_fit(fit: Fit, given: Stated) -> Process:
    solution = solution_of(fit)
    problem = problem_of(fit).need(Residuals)
    theta = solution.theta.copy()
    spread = None
    if values := checked_values(given.params, "params"):
        for i, value in Constraints(problem.parameters, (), {}, {}).admit(values, "params").items():
            theta[i] = value
        if isinstance(problem.index, pd.MultiIndex):
            raise SpecificationError(
                "State a panel's parameters on its model, not its fit.", "params"
            )
        if problem.has_sample_variance:  # which would otherwise move with the parameters
            root = np.linalg.inv(problem.whitening(solution.theta)[0])
            spread = root @ root.T
    return FromFit(solution, given.length, given.shocks, given.presample, theta, spread)


def _sample_length(fit: Fit) -> int:
    return problem_of(fit).need(Simulation).sample_length


def process_for(source: Any, given: Stated) -> Process:
    if isinstance(source, Model):
        return _FreshRegressors(source, given) if callable(given.data) else source_of(source, given)
    if given.data is not None:
        raise SpecificationError(
            "data are the regressors of a model with stated parameters.", "data"
        )
    if isinstance(source, Fit):
        return _from_fit(source, given)
    if not callable(source):
        raise SpecificationError(
            "The source is a fit, a model, or a function of a generator and a size.", "source"
        )
    if given.length is None or given.shocks != Shocks() or given.presample:
        raise SpecificationError(
            "A function takes sizes, and makes its own shocks and pre-sample.", "sizes"
        )
    return _Called(source, given.length, checked_values(given.params, "params"))


def estimated(source: object, model: object) -> Model | None:
    if isinstance(model, str) and model == "same":
        if isinstance(source, Fit):
            return source.model
        return replace(source, fixed={}) if isinstance(source, Model) else None
    if not isinstance(model, Model | None):
        raise SpecificationError(
            "model is the model to estimate, 'same', or None for none.", "model"
        )
    return model


def known_truth(
    source: Any, process: Process, sizes: list[Any], given: Stated, fitted: Any
) -> tuple[dict[str, float], tuple[str, ...]]:
    """The true values that hold in every sample, and why any others do not."""
    truth = dict(process.truth)
    shocks = given.shocks
    if isinstance(process, _Called):
        names = [] if fitted is None else solution_of(fitted).names
        if unknown := [name for name in truth if name not in names]:
            raise SpecificationError(
                f"params has {listing(unknown)}, which the estimated model does not.", "params"
            )
    if fitted is None:
        return truth, ()
    is_moved = isinstance(source, Fit) and problem_of(source).moving_origin
    if is_moved and (given.presample or set(sizes) - {None, _sample_length(source)}):
        return {}, (
            "The parameters are those of the last year, which moves with the size, so the fit's "
            "are not the true ones. There is no bias or t ratio.",
        )
    if shocks.scale not in (None, 1) or (shocks.alpha or 2) < 2:
        kept = {k: v for k, v in truth.items() if k in problem_of(fitted).mean_parameters}
        return kept, (
            "These shocks do not have variance 1, so only the mean's parameters have true values.",
        )
    unsure = "The true values of the variance's parameters hold if the formula has variance 1."
    return truth, (unsure,) if shocks.kind == "formula" else ()
