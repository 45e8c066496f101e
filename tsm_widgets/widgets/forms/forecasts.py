"""The options of a forecast."""

from collections.abc import Callable
from typing import Any

from ...estimation.fit import Fit
from ...models.common.forecast_plan import REPLICATIONS
from .fields import Count, Field, Values, choice, switch
from .form import ForecastForm, Section

DEFAULTS = {"replications": REPLICATIONS}


def _is_simulated(values: Values) -> bool:
    return values["method"] == "monte_carlo"


def path_fields(**more: Any) -> list[Field]:
    return [
        Count("replications", "Paths", "How many futures to simulate", 100, 20_000, 10**6, **more),
        Count("seed", "Seed", "The same seed gives the same paths", 0, 50, 2**31 - 1, **more),
    ]


def section(is_single: Callable[[Values], bool], has_risk: Callable[[Values], bool]) -> Section:
    methods = {"As suits the model": "", "Analytic": "analytic", "Monte Carlo": "monte_carlo"}
    shocks = {"The model's": "model", "Normal": "normal", "Resampled": "simple"}
    risks = {"No": 0.0} | {f"{100 * level:g}%": level for level in (0.95, 0.975, 0.99)}
    return Section(
        "",
        [
            choice(
                "method",
                "Method",
                "A linear model has a formula. Monte Carlo suits any model, and "
                "gets the shape of the intervals right.",
                methods,
            ),
            choice(
                "shocks",
                "Shocks",
                "Resampled shocks are drawn from the standardised residuals",
                shocks,
                shown=_is_simulated,
            ),
            choice(
                "centre",
                "Show",
                "The median exists even where the mean does not",
                {"The mean": "mean", "The median": "median"},
                shown=_is_simulated,
            ),
            *path_fields(shown=_is_simulated),
            choice(
                "risk",
                "Value at risk",
                "For returns: the loss that is exceeded only with the "
                "remaining chance, and the mean loss when it is",
                risks,
                shown=has_risk,
            ),
            switch(
                "responses",
                "Responses to a shock",
                "Impulse and step responses, and news impact",
                shown=is_single,
            ),
        ],
    )


def arguments(values: Values) -> dict[str, Any]:
    """Those that differ from the defaults."""
    usual = {"method": "", "shocks": "model", "centre": "mean", "seed": 0} | DEFAULTS
    asked = (
        name for name in ("method", "shocks", "centre", "replications", "seed") if name in values
    )
    return {name: values[name] for name in asked if values[name] != usual[name]}


def extra_charts(
    fit: Fit, offered: ForecastForm, values: Values, steps: int
) -> dict[str, dict[str, Any]]:
    """The kinds that `tsm.plot` is to draw of the fit, with their options."""
    kinds: dict[str, dict[str, Any]] = {}
    if values.get("risk"):
        kinds["risk"] = {"level": values["risk"]}
    if values.get("responses"):
        kinds |= offered.responses(fit, steps)
    return kinds
