"""The variance and the errors."""

from typing import Any

from ....models.variance.spec import (
    EGARCH,
    GARCH,
    MAX_ORDER,
    MAX_TRUNCATION,
    Volatility,
    variance_kind,
)
from ..fields import Count, Field, Values, choice, switch, text
from ..options import typed_number
from ..terms import Terms

_KINDS = {
    "Constant": "constant", "GARCH": "garch", "Asymmetric (GJR)": "gjr", "IGARCH": "igarch",
    "Power (APARCH)": "aparch", "FIGARCH": "figarch", "HYGARCH": "hygarch", "EGARCH": "egarch",
    "FIEGARCH": "fiegarch", "HYEGARCH": "hyegarch",
}  # fmt: skip
_MEMORIES = {"fi": "figarch", "hy": "hygarch"}
_RULES = {
    "Mean square (as gretl)": "mean_square",
    "Sample variance": "variance",
    "Backcast (as arch)": "backcast",
    "A number": "number",
}
_ERRORS = {"Normal": "normal", "Student t": "t", "Skewed t": "skew_t", "GED": "ged"}
_LISTS = {"variance_x": "x", "variance_level": "x_level", "variance_shock": "x_shock"}
#: Those that are asymmetric unless told otherwise, and those written as weights on past news.
_LEANING = ("aparch", "egarch", "fiegarch", "hyegarch")
_WEIGHTED = ("figarch", "hygarch", "hyegarch")


def is_modelled(values: Values) -> bool:
    return values["variance"] != "constant"


def _among(*kinds: str) -> Any:
    return lambda values: values["variance"] in kinds


def _has_more(values: Values) -> bool:
    return is_modelled(values) and values["more"]


def fields() -> list[Field]:
    leverage = "Let falls move the variance more, or less, than rises"
    power = "δ: 2 models the variance and 1 the standard deviation. Type a number, or estimate."
    return [
        choice(
            "variance",
            "Variance",
            "GARCH lets large shocks raise the variance for a time. "
            "GJR, APARCH and EGARCH let falls raise it more. FI and HY add long memory.",
            _KINDS,
        ),
        Count(
            "arch",
            "ARCH order",
            "How many past squared shocks drive the variance",
            1,
            4,
            MAX_ORDER,
            shown=lambda v: is_modelled(v) and v["variance"] not in _WEIGHTED,
        ),
        Count(
            "phi",
            "φ order",
            "The short-run terms beside the long memory",
            0,
            2,
            MAX_ORDER,
            shown=_among(*_WEIGHTED),
            argument="arch",
        ),
        Count(
            "garch",
            "GARCH order",
            "How many of its own past values the variance depends on",
            0,
            4,
            MAX_ORDER,
            shown=is_modelled,
        ),
        switch("leverage", "Asymmetric", leverage, shown=_among(*_LEANING)),
        switch("asymmetric", "Asymmetric", leverage, shown=_among("igarch", "figarch", "hygarch")),
        text("power", "Power", power, "estimate", shown=_among("aparch")),
        text(
            "memory_power",
            "Power",
            power,
            "2",
            shown=_among("figarch", "hygarch"),
            argument="power",
        ),
        choice(
            "errors",
            "Errors",
            "Student t and GED allow for heavy tails, and the skewed t "
            "for one that is heavier than the other",
            _ERRORS,
        ),
        choice(
            "in_mean",
            "In the mean",
            "GARCH-M: let the expected return rise with the risk",
            {"No": "none", "The variance": "variance", "The s.d.": "sd"},
            shown=is_modelled,
        ),
        Terms(
            "variance_x",
            "Regressors",
            "Variables that shift the variance, such as a dummy "
            "for Mondays. Their effect builds up.",
            shown=is_modelled,
            argument="variance",
        ),
        switch(
            "more",
            "More options",
            "Other kinds of regressor, and how the variance starts",
            shown=is_modelled,
        ),
        Terms(
            "variance_level",
            "In its level",
            "Type 1: their effect lasts only that period",
            shown=_has_more,
        ),
        Terms(
            "variance_shock",
            "In the news",
            "Type 3: they act as a squared shock does",
            shown=_has_more,
        ),
        choice(
            "presample",
            "Pre-sample",
            "The variance before the first observation. Programs "
            "differ here, and so do their estimates, slightly.",
            _RULES,
            shown=_has_more,
        ),
        text(
            "before",
            "Its value",
            "The variance before the first observation",
            "1",
            shown=lambda v: _has_more(v) and v["presample"] == "number",
        ),
        Count(
            "truncation",
            "Lags kept",
            "How far back long memory reaches",
            1,
            3000,
            MAX_TRUNCATION,
            shown=lambda v: _has_more(v) and v["variance"][:2] in _MEMORIES,
        ),
    ]


def _part(values: Values) -> Volatility:
    kind = values["variance"]
    asymmetric = values.get("leverage", values.get("asymmetric", kind == "gjr"))
    orders = values.get("arch", values.get("phi")), values["garch"], asymmetric
    options = {own: values[name] for name, own in _LISTS.items() if name in values}
    options |= {name: values[name] for name in ("presample", "truncation") if name in values}
    options["memory"] = _MEMORIES.get(kind[:2])
    options["in_mean"] = None if values["in_mean"] == "none" else values["in_mean"]
    if "before" in values:
        options["presample"] = typed_number({"before": values["before"].strip() or "1"}, "before")
    if kind.endswith("egarch"):
        return EGARCH(*orders, **options)
    power = values.get("power", values.get("memory_power", "")).strip()
    power = power or ("estimate" if kind == "aparch" else "2")
    number: Any = power if power == "estimate" else typed_number({"power": power}, "power")
    return GARCH(*orders, power=number, integrated=kind == "igarch", **options)


def arguments(values: Values) -> dict[str, Any]:
    return {"variance": _part(values) if is_modelled(values) else None, "errors": values["errors"]}


def values_of(variance: Volatility | None, errors: str) -> dict[str, Any]:
    part: Any = variance or GARCH()
    power = getattr(part, "power", 2)
    numbered = not isinstance(part.presample, str)
    if isinstance(part, EGARCH):
        kind = variance_kind(part).lower()
    elif part.memory or part.integrated:
        kind = part.memory or "igarch"
    else:
        kind = "aparch" if power != 2 else "gjr" if part.asymmetric else "garch"
    unusual = part.presample != "mean_square" or part.truncation != GARCH.truncation
    return {
        "variance": kind if variance else "constant",
        "errors": errors,
        "arch": max(part.arch, 1),
        "phi": part.arch,
        "garch": part.garch,
        "leverage": part.asymmetric or kind not in _LEANING,
        "asymmetric": part.asymmetric and kind in ("igarch", "figarch", "hygarch"),
        "power": str(power) if kind == "aparch" and power != "estimate" else "",
        "memory_power": str(power) if kind != "aparch" and power != 2 else "",
        "in_mean": part.in_mean or "none",
        "more": bool(unusual or part.x_level or part.x_shock),
        **{name: getattr(part, own) for name, own in _LISTS.items()},
        "presample": "number" if numbered else part.presample,
        "before": repr(part.presample) if numbered else "",
        "truncation": part.truncation,
    }
