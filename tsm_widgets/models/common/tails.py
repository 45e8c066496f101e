"""Where the exponential of an equation's forecast, or a system's, has a mean that can be found."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...estimation.tails import Tails
from ..regimes.spec import Markov
from .forecast_plan import ForecastPlan
from .laws import GeneralisedError, Normal, ShockLaw

if TYPE_CHECKING:
    from ..equation.spec import Equation
    from ..system.spec import System


def tails_of(
    model: "Equation | System",
    laws: Sequence[ShockLaw],
    plan: ForecastPlan,
    steps: int,
    *,
    is_linear: bool,
    is_coded: bool,
    is_solved: bool = True,
) -> Tails:
    """`laws` are the regimes', and `plan` has the forecast's options.

    Regimes and the preset adjustments to a gap grow no faster than a line. What `is_coded` may.
    """
    laws = laws if plan.shocks == "model" else []
    for law in laws:
        if isinstance(law, GeneralisedError) and law.nu <= 1:
            return Tails(reason="GED errors with nu of 1 or less can make them infinite")
        if not isinstance(law, Normal | GeneralisedError):
            return Tails(reason=f"{law.name} errors make them infinite")
    if not is_solved:
        return Tails(reason="a formula that is not solved for the series can make them infinite")
    is_hidden = isinstance(model.regimes, Markov)
    is_normal = plan.shocks != "simple" and all(isinstance(law, Normal) for law in laws)
    normal = 1 if is_normal and not is_hidden else 0
    light = steps
    reason = "they have no formula here, so use the Monte Carlo method"
    if model.variance:
        light = 1
        reason = "a variance that moves with the shocks can make them infinite"
    elif is_linear:
        normal *= steps
    elif is_coded:
        light = 1
        reason = "a nonlinear mean can make them infinite"
    has_paths = plan.method == "monte_carlo" or is_hidden
    return Tails(normal, light if has_paths else 0, reason)
