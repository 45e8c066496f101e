"""A state-space model in symbols: each line as plain text and as LaTeX."""

from collections.abc import Container
from typing import TYPE_CHECKING, Any

from ...data.variables import terms_of
from ..common.styles import Latex, Text
from ..common.sums import right_side

if TYPE_CHECKING:
    from .spec import StateSpace

_TERMS = {
    "level": r"\mu_t",
    "seasonal": r"\gamma_t",
    "cycle": r"\psi_t",
    "arma": "w_t",
    "irregular": r"\varepsilon_t",
}
_LAWS = {
    "level": ("a random walk", r"\mu_{t+1} = \mu_t + \eta_t"),
    "slope": (
        "a random walk, whose drift is the slope, which is another",
        r"\mu_{t+1} = \mu_t + \nu_t + \eta_t,\quad \nu_{t+1} = \nu_t + \zeta_t",
    ),
    "spline": ("a cubic spline", r"d^2\mu = \sigma\,dW\,dt \quad\text{(a cubic spline)}"),
    "dummies": ("dummies of period {0}", r"\gamma_{{t+1}} + \cdots + \gamma_{{t-{1}}} = \omega_t"),
    "waves": (
        "{1} harmonics of period {0}",
        r"\gamma_t = \textstyle\sum_{{j=1}}^{{{1}}} \gamma_{{jt}},"
        r"\ \text{{each turning by }} 2\pi j / {0}",
    ),
    "cycle": (
        "turns by 2π / cycle_period, and shrinks by cycle_damping",
        r"\psi_{t+1} = \rho\,(\psi_t \cos\lambda + \psi^*_t \sin\lambda) + \kappa_t",
    ),
    "arma": ("ARMA({0}, {1})", r"w_t \sim \mathrm{{ARMA}}({0}, {1})"),
    "varying": ("random walks", r"\beta_{j,t+1} = \beta_{jt} + \tau_{jt}"),
}


def _system(style: Text, model: "StateSpace", y: Any) -> dict[str, str]:
    names = ", ".join(style.column(name) for name in (y if isinstance(y, tuple) else (y,)))
    names = f"({names})'" if isinstance(y, tuple) else names
    if isinstance(style, Latex):
        return {
            "Series": rf"{names} = c_t + Z_t\,\alpha_t + \varepsilon_t",
            "States": r"\alpha_{t+1} = d_t + T_t\,\alpha_t + \eta_t",
        }
    states = ", ".join(model.matrices._states if model.matrices else ())
    return {"Series": f"{names} = c + Z states + irregular", "States": states}


def lines(style: Text, model: "StateSpace", columns: Container[str], y: Any) -> dict[str, str]:
    """By what each is of."""
    if model.matrices:
        return _system(style, model, y)
    which = int(isinstance(style, Latex))
    period = model.seasonal or 0
    components = {}
    if model.level:
        trend = "slope" if model.slope else "level"
        components["Level"] = _LAWS["spline" if model.spline else trend][which]
    if period and model._is_trigonometric:
        components["Seasonal"] = _LAWS["waves"][which].format(
            period, model.harmonics or int(period // 2)
        )
    elif period:
        components["Seasonal"] = (
            _LAWS["dummies"][which].format(period, int(period) - 2).replace("t-0", "t")
        )
    if model.cycle:
        components["Cycle"] = _LAWS["cycle"][which]
    if model.ar or model.ma:
        components["ARMA"] = _LAWS["arma"][which].format(model.ar, model.ma)
    terms = [_TERMS[name.lower()] if which else name.lower() for name in components]
    terms += right_side(style, not model.level, False, terms_of(model.x, columns, "x"))
    for j, term in enumerate(terms_of(model.x_varying, columns, "x_varying"), 1):
        terms.append((rf"\beta_{{{j}t}}\," if which else "b(t) ") + style.column(*term))
        components["b(t)"] = _LAWS["varying"][which]
    if model.irregular:
        terms.append(_TERMS["irregular"] if which else "irregular")
    return {"Series": f"{style.column(y)} = {' + '.join(terms)}"} | components
