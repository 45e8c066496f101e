"""A yield model's equations."""

from typing import TYPE_CHECKING

from ...estimation.model import Typeset
from .families import FAMILIES

if TYPE_CHECKING:
    from .spec import YieldModel

# Each family's law, with # where a parameter may take a date, and the indices that move.
_LAWS = {
    "beta": (r"\delta#\,\mathrm{Beta}(\alpha#, \beta#)", r"\log\alpha \log\beta \log\delta"),
    "beta4": (r"\theta + \delta\,\mathrm{Beta}(\alpha, \beta)", ""),
    "normal": (r"N(\mu#, \sigma#^2)", r"\mu \log\sigma"),
    "lognormal": (r"\mathrm{Lognormal}(\mu#, \sigma#^2)", r"\mu \log\sigma"),
    "weibull": (r"\mathrm{Weibull}(k#, \delta#)", r"\log{}k \log\delta"),
    "logistic": (r"\mathrm{Logistic}(\mu#, \delta#)", r"\mu \log\delta"),
}
_TIME = "t counts decades from the sample's last year"


def _curve(model: "YieldModel", letter: str) -> str:
    if model.trend != "polynomial":
        return rf"\mathrm{{{model.trend}}}(t)"
    powers = ("", " t", " t^2", " t^3")[: model._degree + 1]
    return " + ".join(f"{letter}_{j}{power}" for j, power in enumerate(powers))


def typeset(model: "YieldModel") -> Typeset:
    law, indices = _LAWS[model.family]
    scale = "δ is the scale; " if r"\delta" in law else ""
    effects = r" + \gamma' x_t" if model.x else ""
    listed = f"; x is {', '.join(model.x)}" if model.x else ""
    if model.method == "rma":
        lines = r"y_t = m_t + m_t^{\kappa/2} e_t", rf"e_t \sim \mathrm{{{model.density}}}"
        return Typeset(lines, "m is a robust linear spline")
    if model.method == "mixture":
        means = (rf"\mu_{{{j}t}} = {_curve(model, letter)}" for j, letter in ((1, "a"), (2, "b")))
        law = r"y_t \sim w\,N(\mu_{1t}, \sigma_1^2) + (1 - w)\,N(\mu_{2t}, \sigma_2^2)"
        return Typeset((law, *means), f"w is low_weight; {_TIME}")
    if model.method == "two_stage":
        rescaled = r"y_t\,m_T / m_t" if model.rescale == "proportional" else "y_t + m_T - m_t"
        lines = f"m_t = {_curve(model, 'b')}{effects}", rf"{rescaled} \sim {law.replace('#', '')}"
        return Typeset(lines, f"{scale}m is the trend, and T the sample's last year{listed}")
    curves = [
        f"{index}_t = {_curve(model, letter)}"
        for index, letter in zip(indices.split(), "abc", strict=False)
    ]
    curves[FAMILIES[model.family].level] += effects
    return Typeset((rf"y_t \sim {law.replace('#', '_t')}", *curves), scale + _TIME + listed)
