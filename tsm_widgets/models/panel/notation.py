"""A panel model in words and symbols."""

from typing import TYPE_CHECKING

from ..common.rows import Regressors
from ..common.styles import Latex, Text
from ..common.sums import right_side

if TYPE_CHECKING:
    from .spec import Panel


EFFECTS = {
    "pooled": "pooled least squares",
    "fixed": "fixed effects (within)",
    "between": "between (the units' means)",
    "differences": "first differences",
    "orthogonal": "forward orthogonal deviations",
    "random": "random effects by feasible GLS",
    "random_ml": "random effects by maximum likelihood",
}
#: Those that take the units' effects out, and the constant with them.
SWEPT = ("fixed", "differences", "orthogonal")


class ByUnit(Latex):
    def series(self, name: str, lag: int = 0, squared: bool = False) -> str:
        return f"{name}_{{i{f',t{-lag:+d}' if lag else 't'}}}"


def equation(style: Text, model: "Panel", regressors: Regressors, y: str) -> str:
    is_latex = isinstance(style, Latex)
    terms = right_side(style, *regressors)
    if model.dummies:
        terms.append(r"\text{dummies}" if is_latex else f"dummies of {', '.join(model.dummies)}")
    if model.effects != "pooled":
        terms.append(r"\eta_i" if is_latex else "the unit's effect")
    line = f"{style.column(y)} = {' + '.join([*terms, style.series('v')])}"
    if is_latex and model.effects in ("random", "random_ml", "between"):
        line += r",\quad E(\eta_i \mid x) = 0"
    return line
