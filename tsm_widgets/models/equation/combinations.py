"""The combinations of an equation's parts that are not offered."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...checks import listing
from ...errors import SpecificationError
from ...remedies import Remedy, advice
from ..regimes.spec import Markov, Observed
from ..variance.spec import GARCH

if TYPE_CHECKING:
    from .spec import Equation

NONLINEAR = ("bilinear", "nonlinear_ma", "component", "error_correction")
MAX_LAGS = 1000
MAX_EXACT_LAGS = 400
MAX_STATES = 1024
_NOT_HAMILTON = Remedy("not_hamilton", "hamilton=False")
_TITLES = {
    "exact": "The exact likelihood",
    "whittle": "The Whittle likelihood",
    "least_squares": "Least squares",
    "gmm": "GMM",
}


def check(model: "Equation") -> None:
    for refusals in (_of_lags, _of_the_method, _of_parts, _of_hamilton):
        for message, argument in refusals(model):
            raise SpecificationError(message, argument)


def _of_lags(model: "Equation") -> Iterator[tuple[str, str]]:
    lags = model._lags
    longest = max(lags.ar_span + lags.lost, lags.ma_span)
    limit = MAX_EXACT_LAGS if model.method == "exact" else MAX_LAGS
    if longest > limit:
        yield (
            f"The model reaches back {longest:,} periods, past the {model.method} method's "
            f"limit of {limit:,}. Lower the seasonal orders or the period.",
            "seasonal",
        )
    differences = lags.d + lags.seasonal_d
    if model.trend and differences > 1:
        yield (
            "Differencing twice removes a linear trend, so it cannot be estimated. Drop the trend.",
            "trend",
        )
    if model.trend and differences and model.intercept and not model._mean_is_a_level:
        yield (
            "A trend, once differenced, is the intercept (the drift), so the two cannot both "
            "be estimated. Drop the trend or the intercept.",
            "trend",
        )


def _of_the_method(model: "Equation") -> Iterator[tuple[str, str]]:
    method = model.method
    for name, usual in (("instruments", ()), ("gmm", "two_step"), ("long_run", None)):
        if method != "gmm" and getattr(model, name) != usual:
            yield f"{name} is for method='gmm'.", name
    if method == "conditional":
        return
    barred = ["a variance model"] if model.variance else []
    if model.errors != "normal":
        barred.append(f"{model.errors} errors")
    if method in ("exact", "whittle"):
        parts = ("x_structural", "x_shock", "presample_terms", *NONLINEAR, "regimes")
        barred += [name for name in parts if getattr(model, name)]
        if model.intercept == "constant" and (method == "whittle" or model._is_fractional):
            barred.append(
                "intercept='constant'" + (" with a fractional d" if method == "exact" else "")
            )
    elif isinstance(model.regimes, Markov) or (model.regimes and method == "gmm"):
        barred.append(f"{type(model.regimes).__name__} regimes")
    elif model.regimes and {"variance", "sigma2"} & {*(model.regimes.switch or ())}:
        barred.append("a switching variance")
    if barred:
        yield (
            advice(
                f"{_TITLES[method]} cannot take {listing(barred, 'or', quote=False)}. ",
                Remedy("conditional_method", "Use method='conditional'"),
                ", which takes every part.",
            ),
            "method",
        )
    if method == "gmm" and not model.instruments:
        yield "GMM needs instruments: list them all, with the exogenous regressors.", "instruments"
    if model.gmm == "one_step" and model.long_run:
        yield "long_run weights a second step. For HAC errors, give the fit a cov.", "long_run"


def _of_parts(model: "Equation") -> Iterator[tuple[str, str]]:
    stationary = model.presample_terms or (model.method == "exact" and model._is_fractional)
    if model.presample_terms and not model._is_fractional:
        yield "presample_terms is for a fractional d.", "presample_terms"
    if stationary and isinstance(model.d, float) and abs(model.d) >= 0.5:
        what = "presample_terms" if model.presample_terms else "The exact likelihood"
        yield f"{what} needs a fractional d between -0.5 and 0.5. Difference the series first.", "d"
    variance = model.variance
    leans = isinstance(variance, GARCH) and variance.integrated and variance.asymmetric
    if leans and model.errors == "skew_t":
        yield "An integrated, asymmetric GARCH needs symmetric errors, not skew_t.", "errors"
    if model.bilinear and not model.ar:
        yield "bilinear terms multiply the AR lags, so they need ar of at least 1.", "bilinear"
    if part := model.error_correction:
        if part.rank:
            yield "rank is for a System. Name the relation's columns.", "rank"
        if part.fractional and not (isinstance(model.d, str) or model.d > 0):
            yield "Fractional cointegration needs d above 0, or estimated.", "fractional"
        repeats = model.ar >= part.lag and model.d == 0
        if not part.relation and part.adjustment == "linear" and repeats:
            yield (
                "A linear correction of the series' own gap repeats an AR term. Choose a "
                "nonlinear adjustment, or a relation.",
                "adjustment",
            )
    if isinstance(model.regimes, Observed) and {"errors", "nu", "xi"} & {
        *(model.regimes.switch or ())
    }:
        yield "The shape of the errors can switch only between Markov regimes.", "switch"


def _of_hamilton(model: "Equation") -> Iterator[tuple[str, str]]:
    if not model._is_hamilton or model.regimes is None:
        return
    lags = model._lags
    variance = model.variance
    barred = [name for name in NONLINEAR if getattr(model, name)]
    if lags.ma_span:
        barred.append("MA terms")
    if lags.orders[2]:
        barred.append("seasonal AR terms")
    if model._is_fractional:
        barred.append("a fractional d")
    if variance and not (
        isinstance(variance, GARCH) and variance._has_kernel and not (variance.garch or variance.x)
    ):
        barred.append("any variance model but ARCH, GARCH(garch=0), without regressors")
    if barred:
        yield (
            advice(
                f"Hamilton's form needs a finite past, so it cannot take "
                f"{listing(barred, 'or', quote=False)}. Use ",
                _NOT_HAMILTON,
                ".",
            ),
            "hamilton",
        )
    if (states := model.regimes.regimes ** (model._regime_lags + 1)) > MAX_STATES:
        yield (
            advice(
                f"Hamilton's form would follow {states:,} histories of regimes, past the limit "
                f"of {MAX_STATES:,}. Use fewer lags or regimes, or ",
                _NOT_HAMILTON,
                ".",
            ),
            "hamilton",
        )
