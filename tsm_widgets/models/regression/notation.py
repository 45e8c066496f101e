"""A regression in words and symbols."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...checks import listing
from ..common.rows import Regressors
from ..common.styles import Latex, Text
from ..common.sums import right_side

if TYPE_CHECKING:
    from ..panel.spec import Panel
    from .spec import Regression


METHODS = {
    "ols": "ordinary least squares",
    "2sls": "two-stage least squares",
    "gmm": "two-step GMM",
    "fmols": "fully modified least squares",
    "dols": "dynamic least squares",
}


def equation(style: Text, model: "Regression", regressors: Regressors, y: str) -> str:
    terms = right_side(style, *regressors)
    if model._method == "dols":
        is_latex = isinstance(style, Latex)
        terms.append(r"\textstyle\sum_j \delta_j' \Delta x_{t-j}" if is_latex else "leads and lags")
    return f"{style.column(y)} = {' + '.join([*terms, style.series('u')])}"


def assumptions(model: "Regression | Panel", restrictions: Sequence[str] = ()) -> str:
    sentences = []
    if model.endogenous:
        sentences.append(f"Endogenous: {listing(model.endogenous, quote=False)}.")
    if model.instruments:
        sentences.append(f"Excluded instruments: {listing(model.instruments, quote=False)}.")
    if restrictions:
        sentences.append(f"Subject to {'; '.join(restrictions)}.")
    return " ".join(sentences)
