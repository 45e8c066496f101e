"""Regimes."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ....data.derived.texts import lags_in, whole_term
from ....data.terms import MAX_LAG, Term
from ....models.equation import Equation, Nonlinear
from ....models.regimes.spec import MAX_REGIMES, Markov, SmoothTransition, Threshold
from ....models.system import System
from ..fields import Count, Values, choice, switch, text
from ..form import Section
from ..options import typed_number
from ..terms import Terms, Variable
from .variance import is_modelled

_KINDS = {
    "One": "none",
    "Markov": "markov",
    "Smooth transition": "smooth",
    "Threshold": "threshold",
}
_ITSELF = ""
_FLAGS = ("hamilton", "double", "shared_slopes", "shared_past")


def _has_nonlinear_terms(v: Values) -> object:
    if "formula" in v:
        return True
    return v["component"] or v["average"] != "none" or v["gap"] != "none" or v["bilinear"] * v["ar"]


# Each group's label, and whether the model has it.
_GROUPS: dict[str, tuple[str, Callable[[Values], object]]] = {
    "intercept": ("Intercept", lambda v: v.get("intercept", "none") != "none"),
    "trend": ("Trend", lambda v: v.get("trend")),
    "x": ("Regressors", lambda v: v.get("x") or v.get("x_structural") or v.get("x_shock")),
    "d": ("Long memory", lambda v: v["memory"] == "estimate"),
    "ar": ("AR terms", lambda v: v["ar"] or v.get("seasonal_ar")),
    "ma": ("MA terms", lambda v: v["ma"] or v.get("seasonal_ma")),
    "nonlinear": ("Nonlinear terms", _has_nonlinear_terms),
    "variance": ("Variance", lambda v: True),
    "errors": (
        "Shape of the errors",
        lambda v: v["errors"] != "normal" and v["regimes"] == "markov",
    ),
}


def _among(*kinds: str) -> Callable[[Values], bool]:
    return lambda values: values["regimes"] in kinds


_any = _among("markov", "smooth", "threshold")
_observed = _among("smooth", "threshold")


def chooses(values: Values) -> bool:
    return _any(values) and not (_observed(values) and values["whole_mean"])


def _offers(has: Callable[[Values], object]) -> Callable[[Values], object]:
    return lambda values: chooses(values) and has(values)


class _AsWritten(NamedTuple):
    """A model's `by`, with its lag, and the model's own series."""

    by: str
    series: str | None


class _Decider(Variable):
    """Only the data's columns can tell a term from its lag, so this field sets the lag's too."""

    def __init__(self, delay: Count, *arguments: Any, **more: Any) -> None:
        super().__init__(*arguments, **more)
        self._delay = delay

    def set(self, value: Any) -> None:
        if isinstance(value, _AsWritten):
            term, lag = lags_in(value.by, self.columns)[0]
            self._delay.set(lag)
            own = () if value.series is None else (value.series, f"({value.series})")
            value = _ITSELF if term in own else term
        super().set(value)


def section() -> Section:
    delay = Count(
        "delay",
        "At lag",
        "How long ago that variable is measured",
        0,
        6,
        MAX_LAG,
        shown=lambda values: _observed(values) and values["by"] != 0,
    )
    return Section(
        "Regimes",
        [
            choice(
                "regimes",
                "Regimes",
                "Markov regimes are hidden, and come and go by chance. The "
                "others are decided by a variable, gradually or at once.",
                _KINDS,
            ),
            Count(
                "count",
                "How many",
                "The number of regimes",
                2,
                MAX_REGIMES,
                MAX_REGIMES,
                shown=_among("markov", "threshold"),
            ),
            _Decider(
                delay,
                "by",
                "Decided by",
                "The variable whose level decides the regime",
                {"The series itself": _ITSELF, "The date": 0},
                shown=_observed,
            ),
            delay,
            switch(
                "whole_mean",
                "The whole mean switches",
                "Untick this to choose what switches, the variance included",
                shown=_observed,
            ),
            *(
                switch(
                    f"switch_{group}",
                    f"Switch: {label.lower() if label[1].islower() else label}",
                    "Let this differ between regimes",
                    shown=_offers(has),
                )
                for group, (label, has) in _GROUPS.items()
            ),
            text(
                "switch",
                "Also switch",
                "Single parameters, by the names in the table, with commas",
                "such as ar1, omega",
                shown=chooses,
            ),
            switch(
                "hamilton",
                "Hamilton's form",
                "Measure each lag from the mean, and ARCH's by the "
                "scale, of its own date's regime. A change of regime then acts at once.",
                shown=lambda v: (
                    v["regimes"] == "markov" and "formula" not in v and (v["ar"] or is_modelled(v))
                ),
            ),
            switch(
                "double",
                "Two locations",
                "One regime between two values, and the other outside",
                shown=_among("smooth"),
            ),
            switch(
                "shared_past",
                "The regimes share one past",
                "MA terms and GARCH then look back at "
                "the blended shock and variance, as in textbooks. In TSM each regime has its own.",
                shown=lambda v: (
                    _observed(v)
                    and (is_modelled(v) or _GROUPS["ma"][1](v) or _has_nonlinear_terms(v))
                ),
            ),
            Terms(
                "regime_x",
                "Explained by",
                "Variables that move the chances of a switch, or the location of a transition",
                shown=_among("markov", "smooth"),
            ),
            switch(
                "shared_slopes",
                "The same effect in every regime",
                "Otherwise it depends on the regime that the series is in",
                shown=lambda v: v["regimes"] == "markov" and v["regime_x"],
            ),
            text(
                "trim",
                "Least share",
                "Each regime keeps at least this share of the sample",
                "0.15",
                shown=_among("threshold"),
            ),
        ],
        _any,
    )


def _deciding_term(values: Values, y: str) -> str:
    if values["by"] == 0:
        return "time"
    term = values["by"] or y
    if not values["delay"]:
        return term
    return Term(whole_term(term, values["columns"]), values["delay"]).name


def part(values: Values, y: str) -> Any:
    kind = values["regimes"]
    chosen = None
    if kind == "none":
        return None
    if "switch" in values:
        chosen = [group for group in _GROUPS if values.get(f"switch_{group}")]
        chosen += [name.strip() for name in values["switch"].split(",") if name.strip()]
    if kind == "markov":
        return Markov(
            values["count"],
            chosen or (),
            values.get("hamilton", False),
            values["regime_x"],
            shared_slopes=values.get("shared_slopes", False),
        )
    by = _deciding_term(values, y)
    shared = values.get("shared_past", False)
    if kind == "smooth":
        double = values["double"]
        x = values["regime_x"]
        return SmoothTransition(by, chosen, double=double, x=x, shared_past=shared)
    trim = typed_number(values, "trim")
    trim = 0.15 if trim is None else trim
    return Threshold(by, chosen, regimes=values["count"], trim=trim, shared_past=shared)


def values_of(model: Equation | Nonlinear | System) -> dict[str, Any]:
    usual = Markov(switch="nonlinear" if isinstance(model, Nonlinear) else "intercept")
    spec = model.regimes or usual
    kinds = {Markov: "markov", SmoothTransition: "smooth", Threshold: "threshold"}
    chosen = spec.switch or ("intercept",)
    by = getattr(spec, "by", None)
    decided: dict[str, Any] = {"by": 0 if by == "time" else _ITSELF, "delay": 1}
    if by not in (None, "time"):
        decided = {"by": _AsWritten(by, model.y if isinstance(model.y, str) else None)}
    return {
        "regimes": kinds[type(spec)] if model.regimes else "none",
        "count": spec.regimes,
        **decided,
        "whole_mean": by is None or spec.switch is None,
        **{f"switch_{group}": group in chosen for group in _GROUPS},
        "switch": ", ".join(name for name in chosen if name not in _GROUPS),
        **{name: getattr(spec, name, False) for name in _FLAGS},
        "regime_x": getattr(spec, "x", ()),
        "trim": str(getattr(spec, "trim", "")),
    }
