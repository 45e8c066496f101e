"""A regression in words and symbols."""

from typing import Any

from ...checks import listing
from ..common.rows import Regressors
from ..common.styles import Latex, Text
from ..common.sums import right_side

METHODS = {
    "ols": "ordinary least squares",
    "2sls": "two-stage least squares",
    "gmm": "two-step GMM",
    "fmols": "fully modified least squares",
    "dols": "dynamic least squares",
}


def equation(style: Text, model: Any, regressors: Regressors, y: str) -> str:
    terms = right_side(style, *regressors)
    if model._method == "dols":
        is_latex = isinstance(style, Latex)
        terms.append(r"\textstyle\sum_j \delta_j' \Delta x_{t-j}" if is_latex else "leads and lags")
    return f"{style.column(y)} = {' + '.join([*terms, style.series('u')])}"


def assumptions(model: Any) -> str:
    found = []
    if model.endogenous:
        found.append(f"Endogenous: {listing(model.endogenous, quote=False)}.")
    if model.instruments:
        found.append(f"Excluded instruments: {listing(model.instruments, quote=False)}.")
    if getattr(model, "restrictions", ()):
        found.append(f"Subject to {'; '.join(model.restrictions)}.")
    return " ".join(found)
