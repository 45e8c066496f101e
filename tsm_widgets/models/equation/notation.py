"""An equation written out: in plain text for summaries, and in LaTeX for the form."""

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ...data.calendar import label
from ...estimation.model import Typeset
from .lags import AR, MA
from .regressors import LEVEL, SHOCK, STRUCTURAL, VARIANCE, Regressor

if TYPE_CHECKING:
    from .spec import Equation

_GREEK = {
    "mean": r"\mu", "const": "c", "trend": r"\tau", "sigma2": r"\sigma^2", "omega": r"\omega",
    "ar": r"\phi", "ma": r"\theta", "sar": r"\Phi", "sma": r"\Theta",
    "alpha": r"\alpha", "beta": r"\beta", "gamma": r"\gamma",
}  # fmt: skip
_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,15}")


class _Text:
    """Symbols as the summary's table names them."""

    dots, times = "...", " "

    def parameter(self, prefix: str, number: int | str = "") -> str:
        return f"{prefix}{number}"

    def power(self, base: str, power: int) -> str:
        return base if power == 1 else f"{base}^{power}"

    def series(self, name: str, lag: int = 0, squared: bool = False) -> str:
        return name + "²" * squared + (f"({-lag:+d})" if lag else "")

    def column(self, name: str, lag: int = 0) -> str:
        return self.series(name, lag)

    def slope(self, regressor: Regressor) -> str:
        return "b"

    def negative(self, lag: int) -> str:
        return f"[u(-{lag}) < 0]"


class _Latex(_Text):
    """Greek symbols. A column's name appears only if it is harmless; the legend has the rest."""

    dots, times = r"\cdots", r"\,"

    def __init__(self) -> None:
        self.legend: dict[str, str] = {}
        self.slopes = 0

    def parameter(self, prefix: str, number: int | str = "") -> str:
        return _GREEK[prefix] + (f"_{{{number}}}" if number else " ")

    def power(self, base: str, power: int) -> str:
        return base if power == 1 else f"{base}^{{{power}}}"

    def series(self, name: str, lag: int = 0, squared: bool = False) -> str:
        return f"{name}_{{t{f'{-lag:+d}' if lag else ''}}}" + "^2" * squared

    def column(self, name: str, lag: int = 0) -> str:
        if _PLAIN_NAME.fullmatch(name):
            escaped = name.replace("_", r"\_")
            return self.series(rf"\mathrm{{{escaped}}}", lag)
        symbol = self.legend.setdefault(name, f"z{len(self.legend) + 1}")
        return self.series(rf"\mathrm{{{symbol}}}", lag)

    def slope(self, regressor: Regressor) -> str:
        self.slopes += 1
        return f"b_{{{self.slopes}}}"

    def negative(self, lag: int) -> str:
        return rf"1_{{\{{u_{{t-{lag}}} \lt 0\}}}}"


def _sum(style: _Text, terms: Sequence[str], sign: str, most: int = 3) -> str:
    shown = terms if len(terms) <= most else [terms[0], style.dots, terms[-1]]
    return "".join(f" {sign} {term}" for term in shown)


def _regression(style: _Text, regressors: Sequence[Regressor], kind: int, sign: str) -> str:
    terms = [
        style.slope(each) + style.times + style.column(*each.term)
        for each in regressors
        if each.kind == kind and each.term is not None
    ]
    return _sum(style, terms, sign, most=4)


def _polynomials(style: _Text, model: "Equation", sign: float) -> str:
    written = ""
    for factor in model._lags.of(sign):
        terms = [
            style.parameter(factor.prefix, i) + " " + style.power("L", i * factor.step)
            for i in range(1, factor.order + 1)
        ]
        written += f"(1{_sum(style, terms, '-' if sign == AR else '+')})"
    return written


def _applied(style: _Text, operator: str, operand: str, compound: bool) -> str:
    if not operator:
        return operand
    if not compound:
        return operator + style.times + operand
    return f"{operator}[{operand}]" if operand.startswith("(") else f"{operator}({operand})"


def _mean(style: _Text, model: "Equation", y: str, regressors: Sequence[Regressor]) -> str:
    lags, series = model._lags, style.column(y)
    ar, ma = _polynomials(style, model, AR), _polynomials(style, model, MA)
    differences = "".join(
        style.power(f"(1 - {style.power('L', step)})", times)
        for step, times in ((1, lags.d), (lags.period, lags.seasonal_d))
        if times
    )
    # With no lags to apply to them, the regressors read best on the right-hand side.
    sign = "-" if ar or differences else "+"
    level = f" {sign} {style.parameter('trend')}{style.times}t" * model.trend
    level += _regression(style, regressors, LEVEL, sign)
    mean = model.intercept == "mean"
    left, right = series, level
    if sign == "-":
        left, right = _applied(style, differences, series + level, bool(level)), ""
    if ar:
        left += f" - {style.parameter('mean')}" * mean
        left = _applied(style, ar, left, mean or (bool(level) and not differences))
    elif mean:
        right = f" + {style.parameter('mean')}{right}"
    if model.intercept == "constant":
        right = f" + {style.parameter('const')}{right}"
    right += _regression(style, regressors, STRUCTURAL, "+")
    shock = _regression(style, regressors, SHOCK, "+")
    right += " + " + _applied(style, ma, style.series("u") + shock, bool(shock))
    return f"{left} = {right.removeprefix(' + ')}"


def _variance(style: _Text, model: "Equation", regressors: Sequence[Regressor]) -> str:
    garch = model.variance
    if garch is None:
        return style.parameter("sigma2")
    news = []
    for i in range(1, garch.arch + 1):
        weight = style.parameter("alpha", i)
        if garch.asymmetric:
            weight = f"({weight} + {style.parameter('gamma', i)}{style.times}{style.negative(i)})"
        news.append(weight + style.times + style.series("u", i, squared=True))
    memory = [
        style.parameter("beta", i) + style.times + style.series("h", i)
        for i in range(1, garch.garch + 1)
    ]
    terms = _sum(style, news, "+", most=2) + _sum(style, memory, "+", most=2)
    terms += _regression(style, regressors, VARIANCE, "+")
    return f"{style.series('h')} = {style.parameter('omega')}{terms}"


def as_text(model: "Equation", y: str, regressors: Sequence[Regressor]) -> list[str]:
    style = _Text()
    return [_mean(style, model, y, regressors), _variance(style, model, regressors)]


def typeset(model: "Equation", regressors: Sequence[Regressor]) -> Typeset:
    style = _Latex()
    mean = _mean(style, model, model.y or "y", regressors)
    scale = "h_t" if model.variance else r"\sigma^2"
    law = rf"u_t \sim {'N' if model.errors == 'normal' else 't_{NU}'}(0, {scale})"
    law = law.replace("NU", r"\nu")
    lines = [mean, law]
    if model.variance:
        lines.append(_variance(style, model, regressors))
    legend = "; ".join(f"{symbol} is {name}" for name, symbol in style.legend.items())
    return Typeset(tuple(lines), legend)


def title(model: "Equation", y: str) -> str:
    parts = []
    if model.ar or model.d or model.ma or model.seasonal:
        orders = (model.ar, model.d, model.ma)
        name = "ARIMA({},{},{})".format(*orders)
        if model.seasonal:
            name += "({},{},{})[{}]".format(*model.seasonal)
        elif not model.d:
            name = f"ARMA({model.ar},{model.ma})"
        parts.append(name)
    if model.variance:
        parts.append(model.variance._title)
    regression = model.trend or model.x or model.x_structural or model.x_shock
    plain = "Regression" if regression else "Constant mean" if model.intercept else "White noise"
    return f"{'-'.join(parts) or plain} model of {y}"


def readings(model: "Equation", origin: Any) -> Iterator[str]:
    """What the intercept and the trend mean, where programs differ."""
    lags = model._lags
    if model.intercept == "mean" and lags.lost:
        yield "mean is the mean of the differenced series (the drift)."
    elif model.intercept == "mean" and lags.ar_span:
        net = ", net of its regressors" * bool(model.trend or model.x or model.x_structural)
        yield f"mean is the mean of the series{net}, not the constant of its autoregression."
    elif model.intercept == "constant" and lags.ar_span:
        yield "const is the constant of the autoregression, not the mean of the series."
    if model.trend:
        yield f"The trend's t is 1 at {label(origin)}."
    if model.x and lags.lost:
        yield "The regressors in x are differenced with the series."
    if lags.lost:
        yield "R² is of the series in levels."
