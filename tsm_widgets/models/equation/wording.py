"""What a summary says of an equation."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ...data.calendar import label
from ...report.numbers import count
from ..common.styles import Text
from ..regimes.spec import Markov
from ..variance.spec import PRESAMPLE
from .layout import EquationLayout
from .notation import Writer

if TYPE_CHECKING:
    from .spec import Equation


def title(layout: EquationLayout, y: str) -> str:
    model = layout.model
    parts = []
    if model.ar or model.d or model.ma or model.seasonal:
        d = "d" if model.d == "estimate" else f"{model.d:g}"
        name = f"AR{'F' if model._is_fractional else ''}IMA({model.ar},{d},{model.ma})"
        if model.seasonal:
            name += "({},{},{})[{}]".format(*model.seasonal)
        elif not model.d:
            name = f"ARMA({model.ar},{model.ma})"
        parts.append(name)
    if model.variance:
        parts.append(model.variance._title)
    preset = model.nonlinear_ma and not layout.coded_ma
    words = [f"{model.regimes._title}"] if model.regimes else []
    if layout.first or layout.component or layout.coded_ma:
        words.append("nonlinear")
    if model.bilinear:
        words.append("bilinear")
    if preset:
        words.append(str(model.nonlinear_ma).upper())
    if model.error_correction:
        words.append("error-correction")
    if parts:
        words.append("-".join(parts))
    regression = model.trend or model.x or model.x_structural or model.x_shock
    plain = "Regression" if regression else "Constant mean" if model.intercept else "White noise"
    name = " ".join(words) or plain
    return f"{name[0].upper()}{name[1:]} model of {y}"


def equations(layout: EquationLayout, y: str) -> list[str]:
    writer = Writer(Text(layout.switching), layout, y)
    lines = ["; ".join([writer.mean(), *writer.definitions()]), writer.variance()]
    if layout.model.regimes:
        lines.append("; ".join(filter(None, [writer.regimes(), layout.pasts])))
    return lines


def presample_rule(model: "Equation", lead: int) -> str:
    rules = [f"conditions on {count(lead, 'earlier observation')}"] if lead else []
    if model._is_fractional or (model.error_correction and model.error_correction.fractional):
        rules.append("the fractional difference stops at the start of the data")
    if model._lags.ma_span or model.bilinear or model.nonlinear_ma:
        rules.append("earlier shocks are zero in the mean")
    if (rule := model._presample) is not None:
        rules.append(PRESAMPLE[rule] if isinstance(rule, str) else f"u² and h equal {rule:g}")
    if model.variance and model.variance.memory:
        rules.append(f"the variance remembers {count(model.variance.truncation, 'lag')}")
    if isinstance(model.regimes, Markov):
        rules.append("the regimes start from their long-run distribution")
    return "; ".join(rules) or "none is needed"


def readings(layout: EquationLayout, origin: Any) -> Iterator[str]:
    """What the intercept and the trend mean, where programs differ."""
    model = layout.model
    lags = layout.model._lags
    if layout.coded:
        yield f"Not being columns, these are parameters: {', '.join(layout.coded)}."
    if model._mean_is_a_level:
        yield "mean is the level that the series is corrected towards."
    elif model.intercept == "mean" and (
        model.error_correction or model.bilinear or model.component
    ):
        yield "With these terms on the right, mean is an intercept, and not the series' mean."
    elif model.intercept == "mean" and lags.lost:
        yield "mean is the mean of the differenced series (the drift)."
    elif model.intercept == "mean" and lags.ar_span and not model.regimes:
        net = ", net of its regressors" if model.trend or model.x or model.x_structural else ""
        yield f"mean is the mean of the series{net}, not the constant of its autoregression."
    elif model.intercept == "constant" and lags.ar_span:
        yield "const is the constant of the autoregression, not the mean of the series."
    if model.trend:
        yield f"The trend's t is 1 at {label(origin)}."
    if model.x and lags.lost:
        yield "The regressors in x are differenced with the series."
    if lags.lost:
        yield "R² is of the series in levels."
