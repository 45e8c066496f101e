"""The specification of a jump model."""

from collections.abc import Container
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ... import checks
from ...data.timeline import Sample
from ...errors import SpecificationError
from ...estimation.model import Model, Typeset
from ...estimation.parameters import Parameter
from .fit import JumpFit
from .problem import JumpProblem

MAX_RATE = 5.0


@dataclass(frozen=True, repr=False)
class JumpModel(Model):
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
        `"filter"`, the likelihood of the whole series; or `"marginal"`, the dissertation's, which
        treats the changes as independent.
    as_published
        Use the dissertation's marginal likelihood as printed, with ρ for ρ² in the variance.
    max_jumps
        Cut the marginal likelihood's Poisson sum at this count, instead of by its tail mass.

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

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            y=checks.series_name(self.y),
            jumps=checks.one_of(self.jumps, "jumps", ("poisson", "bernoulli")),
            carryover=checks.flag(self.carryover, "carryover"),
            method=checks.one_of(self.method, "method", ("filter", "marginal")),
            as_published=checks.flag(self.as_published, "as_published"),
        )
        if self.max_jumps is not None:
            self._set(max_jumps=checks.whole(self.max_jumps, "max_jumps", 1, 50))
            if (self.jumps, self.method) != ("poisson", "marginal"):
                raise SpecificationError(
                    "max_jumps is for Poisson jumps with method='marginal'.", "max_jumps"
                )
        if self.as_published and self.method != "marginal":
            raise SpecificationError(
                "The dissertation has no filter: as_published needs method='marginal'.",
                "as_published",
            )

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
        return parameters + [carryover] * self.carryover

    def _bind(self, data: Any, sample: Sample | None) -> JumpProblem:
        return JumpProblem(self, data, sample)

    def _parameter_names(self, columns: Container[str]) -> list[str]:
        return [parameter.name for parameter in self._parameters(0.0, 1.0)]

    def _typeset(self, columns: Container[str]) -> Typeset:
        lines = (
            r"y_t = \mu_t + \varepsilon_t",
            r"\mu_t = \mu_{t-1} + \gamma + J_t" + r" + \rho J_{t-1}" * self.carryover,
            r"J_t \sim N(Q_t m, Q_t s^2)",
            rf"Q_t \sim \mathrm{{{self.jumps.title()}}}(\lambda)",
            r"\varepsilon_t \sim N(0, \sigma^2)",
        )
        legend = "γ is drift, m jump_mean, s² jump_var, λ jump_rate, σ² noise_var"
        return Typeset(lines, legend + ", ρ carryover" * self.carryover)
