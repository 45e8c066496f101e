"""The specification of a jump model."""

from collections.abc import Container, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from ... import checks
from ...arrays import Floats
from ...data.timeline import Sample
from ...errors import SpecificationError
from ...estimation.contract import Problem
from ...estimation.gmm import efficient
from ...estimation.long_run import HAC
from ...estimation.model import Model, Typeset
from ...estimation.parameters import Constraints, Parameter, checked_values
from ...estimation.process import Process
from ...estimation.search import Optimum, Search
from ...estimation.stated import Stated
from ...sampling.progress import Reporter
from .fit import JumpFit
from .moments import JumpMoments, first_step
from .problem import JumpProblem
from .process import JumpProcess
from .stated import StatedJumps

MAX_RATE = 5.0


@dataclass(frozen=True, repr=False)
class JumpModel(Model[JumpFit, JumpProblem]):
    """A level that moves by rare, permanent jumps, seen through temporary noise (Lee 2013).

    y = μ + ε and μ = μ(-1) + drift + J + carryover · J(-1), where ε has the variance `noise_var`,
    and J is the sum of a random number of normal jumps, `jump_rate` a period on average, each with
    the mean `jump_mean` and the variance `jump_var`. The fit has `level`, `jump_probability` and
    `permanent_share`.

    Parameters
    ----------
    y
        The column, in levels. It may be left out where the data are a single series.
    jumps
        `"poisson"`, or `"bernoulli"` for at most one jump a period.
    carryover
        Let a share of each jump follow in the next period.
    method
        `"filter"`, the likelihood of the whole series; `"marginal"`, the dissertation's, which
        treats the changes as independent; or `"gmm"`, with that likelihood's scores as moments.
    as_published
        Use the dissertation's formulas as printed, with their errors.
    max_jumps
        Cut the marginal likelihood's Poisson sum at this count, instead of by its tail mass.
    autocorrelation
        For GMM: also match the first autocorrelation of the changes, which gives a J test.
    long_run
        For GMM: the `HAC` estimator of the moments' long-run variance; by default `HAC()`.

    Examples
    --------
    >>> fit = tsm.JumpModel("flow", jumps="bernoulli").fit(tsm.datasets.load("nile"))
    >>> print(fit.jump_probability.idxmax())
    1899
    """

    _positional = 1
    _fit_type = JumpFit

    y: str | None = None
    _: KW_ONLY
    jumps: str = "poisson"
    carryover: bool = False
    method: str = "filter"
    as_published: bool = False
    max_jumps: int | None = None
    autocorrelation: bool = True
    long_run: HAC | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            y=checks.series_name(self.y),
            jumps=checks.one_of(self.jumps, "jumps", ("poisson", "bernoulli")),
            carryover=checks.flag(self.carryover, "carryover"),
            method=checks.one_of(self.method, "method", ("filter", "marginal", "gmm")),
            autocorrelation=checks.flag(self.autocorrelation, "autocorrelation"),
            as_published=checks.flag(self.as_published, "as_published"),
        )
        if self.max_jumps is not None:
            self._set(max_jumps=checks.whole(self.max_jumps, "max_jumps", 1, 50))
            if self.jumps != "poisson" or self.method == "filter":
                raise SpecificationError(
                    "max_jumps is for Poisson jumps with method='marginal' or 'gmm'.", "max_jumps"
                )
        if self.as_published and self.method == "filter":
            raise SpecificationError(
                "The dissertation has no filter: as_published needs method='marginal' or 'gmm'.",
                "as_published",
            )
        if not isinstance(self.long_run, HAC | None):
            raise SpecificationError("long_run must be a HAC, such as tsm.HAC('qs').", "long_run")
        if self.method != "gmm" and (self.long_run or not self.autocorrelation):
            argument = "long_run" if self.long_run else "autocorrelation"
            raise SpecificationError(f"{argument} is for method='gmm'.", argument)

    def _parameters(self, noise_floor: float, spread: float) -> list[Parameter]:
        """`spread` is the standard deviation of the changes."""
        top = MAX_RATE if self.jumps == "poisson" else 1.0
        parameters = [
            Parameter("drift", scale=spread),
            Parameter("jump_mean", scale=3 * spread),
            Parameter("noise_var", noise_floor, scale=spread**2, testable=False),
            Parameter("jump_var", 0.0, scale=10 * spread**2, testable=False),
            Parameter("jump_rate", 0.0, top, scale=0.5, testable=False),
        ]
        # As published, a negative share could take the variance to zero.
        carryover = Parameter("carryover", 0.0 if self.as_published else -1.0, 1.0, scale=1.0)
        return parameters + ([carryover] if self.carryover else [])

    @property
    def _process(self) -> JumpProcess:
        parameters = self._parameters(0.0, 1.0)
        constraints = Constraints(parameters, (), self.fixed, self.bounds)
        if lacking := [constraints.names[i] for i in constraints.free]:
            raise SpecificationError(
                f"With no data, fix every parameter. These are not: {checks.listing(lacking)}.",
                "fixed",
            )
        return JumpProcess(
            self.jumps == "poisson", *(self.fixed[name] for name in constraints.names)
        )

    def _source(self, given: Stated) -> Process:
        values = {**self.fixed, **checked_values(given.params, "params")}
        return StatedJumps(replace(self, fixed=values, bounds={})._process, self.y or "y", given)

    def _bind(self, data: Any, sample: Sample | None) -> JumpProblem:
        return JumpProblem(self, data, sample)

    def _solve(
        self,
        problem: JumpProblem,
        constraints: Constraints,
        start: Mapping[int, float],
        progress: Reporter | None,
    ) -> tuple[Problem, Optimum]:
        if self.method != "gmm":
            return super()._solve(problem, constraints, start, progress)
        theta = first_step(problem, Search(problem, constraints, progress).run(start))
        return efficient(JumpMoments(problem, constraints, theta), constraints, theta, progress)

    def _resample(
        self, problem: JumpProblem, theta: Floats, rng: np.random.Generator, noise: Floats | None
    ) -> Problem:
        shocks = problem.drawn(theta, rng, noise)
        return problem.with_values(problem.process(theta).path(problem.y[0], shocks))

    def _parameter_names(self, columns: Container[str]) -> list[str]:
        return [parameter.name for parameter in self._parameters(0.0, 1.0)]

    def _typeset(self, columns: Container[str]) -> Typeset:
        lines = (
            r"y_t = \mu_t + \varepsilon_t",
            r"\mu_t = \mu_{t-1} + \gamma + J_t" + (r" + \rho J_{t-1}" if self.carryover else ""),
            r"J_t \sim N(Q_t m, Q_t s^2)",
            rf"Q_t \sim \mathrm{{{self.jumps.title()}}}(\lambda)",
            r"\varepsilon_t \sim N(0, \sigma^2)",
        )
        legend = "γ is drift, m jump_mean, s² jump_var, λ jump_rate, σ² noise_var"
        return Typeset(lines, legend + (", ρ carryover" if self.carryover else ""))
