"""The series that a fit can add to the data (TSM §9.1)."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from ...estimation.contract import Likelihood, Residuals, Sandwich
from ...estimation.fit import Fit, problem_of

HINDSIGHT = "Each value draws on the whole sample, later dates included."


class Offer(NamedTuple):
    label: str
    #: The fit's property; or with `arguments`, its method.
    member: str
    arguments: tuple[str, ...] | None = None
    #: Whether a fit of the family has anything in that member.
    applies: Callable[[Any], object] = lambda fit: True
    remark: str = ""

    @property
    def expression(self) -> str:
        if self.arguments is None:
            return f"fit.{self.member}"
        return f"fit.{self.member}({', '.join(map(repr, self.arguments))})"

    def of(self, fit: Fit) -> pd.Series | pd.DataFrame:
        member = getattr(fit, self.member)
        return member if self.arguments is None else member(*self.arguments)


def varies(values: pd.Series | pd.DataFrame) -> bool:
    table = pd.DataFrame(values)
    return bool((table.max() - table.min() > 1e-12 * table.abs().max()).any())


def _has_residuals(fit: Fit) -> bool:
    return problem_of(fit).offers(Residuals)


def _has_fitted_values(fit: Fit) -> bool:
    return _has_residuals(fit) and problem_of(fit).need(Residuals).has_fitted_values


def _has_changing_variance(fit: Fit) -> bool:
    return _has_residuals(fit) and varies(fit.variance)


def _has_dated_terms(fit: Fit) -> bool:
    """Whittle's likelihood is a sum over frequencies."""
    problem = problem_of(fit)
    if problem.offers(Sandwich) and not problem.need(Sandwich).has_dated_scores:
        return False
    return problem.offers(Likelihood)


#: Those of every family, by the usual name of the new column.
USUAL_OFFERS = {
    "residual": Offer("Residuals", "residuals", applies=_has_residuals),
    "std_residual": Offer("Standardised residuals", "std_residuals", applies=_has_residuals),
    "fitted": Offer("Fitted values", "fitted", applies=_has_fitted_values),
    "variance": Offer("Conditional variances", "variance", applies=_has_changing_variance),
    "loglik": Offer("Log-likelihood terms", "loglik_terms", applies=_has_dated_terms),
}
