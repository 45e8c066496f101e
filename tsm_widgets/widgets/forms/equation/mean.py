"""The linear mean."""

from typing import Any

from ....errors import SpecificationError
from ....models.equation import Nonlinear
from ....models.equation.spec import MAX_LAGS, MAX_ORDER, MAX_PRESAMPLE_TERMS, Equation
from ....models.system import System
from ..fields import Count, Field, Values, choice, switch, text
from ..form import Section
from ..options import typed_number
from ..terms import Terms

_SEASONAL = ("seasonal_ar", "seasonal_d", "seasonal_ma")
_LISTS = ("x", "x_structural", "x_shock")


def _is_seasonal(values: Values) -> bool:
    return any(values[name] for name in _SEASONAL)


def _is_fractional(values: Values) -> bool:
    return values["memory"] != "none"


def _differences(values: Values) -> int:
    ordinary = 0 if _is_fractional(values) else values["d"]
    return int(ordinary + values["seasonal_d"])


def _allows_intercept(values: Values) -> bool:
    """After two differences an intercept bends the trend, so it must be asked for."""
    return _differences(values) < 2 or bool(values["curved"])


def _allows_trend(values: Values) -> bool:
    differences = _differences(values)
    drifts = values["intercept"] != "none" and (values["intercept"], values["gap"]) != (
        "mean",
        "own",
    )
    return differences == 0 or (differences == 1 and not drifts)


def order_fields() -> list[Field]:
    memories = {"None": "none", "Estimate d": "estimate", "Fix d": "fixed"}
    return [
        Count(
            "ar",
            "AR order",
            "p: how many of its own past values the series depends on",
            0,
            6,
            MAX_ORDER,
        ),
        Count(
            "d",
            "Differences",
            "d: 1 models the changes of a trending series",
            0,
            2,
            3,
            shown=lambda values: not _is_fractional(values),
        ),
        Count("ma", "MA order", "q: how many past shocks the series depends on", 0, 6, MAX_ORDER),
        choice(
            "memory",
            "Long memory",
            "ARFIMA: a fractional d, with which shocks fade, but very slowly",
            memories,
        ),
        text(
            "fraction",
            "d",
            "The fractional difference, such as 0.4",
            "0.4",
            argument="d",
            shown=lambda values: values["memory"] == "fixed",
        ),
    ]


def orders(values: Values) -> dict[str, Any]:
    d = values.get("d", "estimate")
    if values["memory"] == "fixed":
        try:
            d = typed_number(values, "fraction")
        except SpecificationError as error:
            raise SpecificationError(str(error), "d") from None
    return {"ar": values["ar"], "d": 0.4 if d is None else d, "ma": values["ma"]}


def order_values(model: Equation | Nonlinear | System) -> dict[str, Any]:
    whole = isinstance(model.d, int)
    fixed = isinstance(model.d, float)
    return {
        "ar": model.ar,
        "ma": model.ma,
        "d": model.d if whole else 0,
        "memory": "none" if whole else "fixed" if fixed else "estimate",
        "fraction": repr(model.d) * fixed,
    }


def section() -> Section:
    intercepts = {"Mean": "mean", "Constant": "constant", "None": "none"}
    return Section(
        "Mean",
        [
            *order_fields(),
            Count(
                "presample_terms",
                "Early shocks",
                "So many estimated terms stand for the shocks "
                "before the data, which long memory does not forget",
                0,
                MAX_PRESAMPLE_TERMS,
                MAX_PRESAMPLE_TERMS,
                shown=_is_fractional,
            ),
            switch(
                "curved",
                "Curved trend",
                "After two differences, an intercept gives the series a "
                "quadratic trend. It is left out unless this is on.",
                shown=lambda values: _differences(values) >= 2,
            ),
            choice(
                "intercept",
                "Intercept",
                "Mean estimates the level of the series (its drift, once differenced). Constant "
                "estimates the constant of the autoregression. The fit is the same.",
                intercepts,
                shown=_allows_intercept,
            ),
            switch(
                "trend",
                "Linear trend",
                "A straight line in the level of the series",
                shown=_allows_trend,
            ),
        ],
    )


def seasons() -> Section:
    return Section(
        "Seasons",
        [
            Count(
                "seasonal_ar",
                "Seasonal AR",
                "P: dependence on the same season of past years",
                0,
                2,
                MAX_ORDER,
            ),
            Count(
                "seasonal_d", "Seasonal diff.", "D: 1 models the change from a year before", 0, 2, 2
            ),
            Count(
                "seasonal_ma",
                "Seasonal MA",
                "Q: dependence on the same season's past shocks",
                0,
                2,
                MAX_ORDER,
            ),
            Count(
                "period",
                "Period",
                "Observations in a cycle: 4 for quarters, 12 for months",
                2,
                24,
                MAX_LAGS,
                shown=_is_seasonal,
                argument="seasonal",
            ),
        ],
        _is_seasonal,
    )


def regressors() -> Section:
    return Section(
        "Regressors",
        [
            Terms(
                "x",
                "In the level",
                "Type 1: a regression with ARIMA errors. These are differenced with the series.",
            ),
            Terms(
                "x_structural",
                "Structural",
                "Type 2: on the right-hand side, so that their effect "
                "builds up through the AR terms, as in a distributed-lag model",
            ),
            Terms(
                "x_shock",
                "In the shock",
                "Type 3: they act as part of the shock, and pass through the MA terms too",
            ),
        ],
        lambda values: values["x"] or values["x_structural"] or values["x_shock"],
    )


def arguments(values: Values) -> dict[str, Any]:
    intercept = values.get("intercept", "none")
    return orders(values) | {
        **{name: values[name] for name in _LISTS},
        "seasonal": tuple(values.get(name) for name in (*_SEASONAL, "period")),
        "intercept": None if intercept == "none" else intercept,
        "trend": values.get("trend", False),
        "presample_terms": values.get("presample_terms", 0),
    }


def values_of(model: Equation, period: int) -> dict[str, Any]:
    seasonal = model.seasonal or (0, 0, 0, period if period > 1 else 4)
    is_twice_differenced = seasonal[1] + (model.d if isinstance(model.d, int) else 0) >= 2
    # An intercept that only the differences have ruled out comes back when they go.
    intercept = model.intercept or ("mean" if is_twice_differenced else "none")
    return order_values(model) | {
        **{name: getattr(model, name) for name in ("trend", "presample_terms", *_LISTS)},
        **dict(zip((*_SEASONAL, "period"), seasonal, strict=True)),
        "intercept": intercept,
        "curved": is_twice_differenced and model.intercept is not None,
    }
