"""The form of the tests of integration, and the calls of `tsm.stats` that its values stand for."""

from inspect import signature
from typing import Any, NamedTuple

from ... import stats
from ...estimation.long_run import HAC
from ...sampling.resampling import SCHEMES
from .fields import Count, Values, choice, switch, text
from .form import Section
from .options import hac_fields, hac_from, replication_fields, typed_number
from .series import departures, series_fields

CALLS = ("battery", "test", "estimator")
DEFAULTS = {"holidays": True, "replications": 499, "seed": 1, "period": 8}
_TESTS = {
    "Augmented Dickey-Fuller": "adf", "Phillips-Perron": "phillips_perron", "DF-GLS": "dfgls",
    "ERS point-optimal": "ers", "Zivot-Andrews": "zivot_andrews", "KPSS": "kpss",
    "V/S": "rescaled_variance", "Lo's R/S": "rescaled_range", "Lobato-Robinson": "lobato_robinson",
    "Harris-McCabe-Leybourne": "harris_mccabe_leybourne", "Davidson's bootstrap": "bootstrap_i0",
    "Skip-sampling": "skip_sampling",
}  # fmt: skip
_ESTIMATORS = {
    "Local Whittle": "local_whittle",
    "GPH": "gph",
    "Moulines-Soulier": "moulines_soulier",
}
_ALWAYS_SIMULATED = ("bootstrap_i0", "skip_sampling")


class Call(NamedTuple):
    name: str
    options: dict[str, Any]
    reports: bool


def _when(name: str, *values: Any) -> dict[str, Any]:
    return {"shown": lambda all_values: all_values[name] in values}


def sections() -> list[Section]:
    def closed(_: Values) -> bool:
        return False

    def simulated(values: Values) -> bool:
        return values["bootstrap"] or values["test"] in _ALWAYS_SIMULATED

    criteria = {f"By {name.upper()}": name for name in ("aic", "bic", "hqc")} | {"Fixed": "fixed"}
    return [
        Section(
            "",
            [
                choice(
                    "of",
                    "Test",
                    "A series, or the residuals of the model on the Model tab",
                    {"A series": "series", "The model's residuals": "residuals"},
                ),
                switch(
                    "holidays",
                    "Skip missing days",
                    "Close up the gaps, as for market holidays",
                    **_when("of", "series"),
                ),
                choice(
                    "trend",
                    "About",
                    "Allow a trend if the series rises or falls steadily",
                    {"A level": "c", "A linear trend": "ct"},
                ),
            ],
        ),
        departures(*series_fields(**_when("of", "series"))),
        Section(
            "Lags and long-run variance",
            [
                choice("criterion", "Lags", "Lagged changes in the tests' regressions", criteria),
                Count(
                    "lags",
                    "Number",
                    "How many lagged changes",
                    0,
                    24,
                    200,
                    **_when("criterion", "fixed"),
                ),
                *hac_fields(lambda _: True),
            ],
            closed,
        ),
        Section(
            "One test in full",
            [
                choice("test", "Show", "With its critical values, and any regression", _TESTS),
                switch(
                    "bare",
                    "With no constant",
                    "For a series whose mean is known to be zero",
                    **_when("test", "adf", "phillips_perron"),
                ),
                choice(
                    "breaks",
                    "Break in",
                    "What may change, once",
                    {"Both": "both", "The intercept": "intercept", "The trend": "trend"},
                    **_when("test", "zivot_andrews"),
                ),
                Count(
                    "period",
                    "Period",
                    "Keep one value in so many",
                    2,
                    16,
                    100,
                    **_when("test", "skip_sampling"),
                ),
            ],
        ),
        Section(
            "Long memory",
            [
                choice(
                    "estimator",
                    "Estimator",
                    "Local Whittle is the most precise; Moulines and "
                    "Soulier's uses every frequency",
                    _ESTIMATORS,
                ),
                text(
                    "ordinates",
                    "Bandwidth",
                    "How many ordinates of the periodogram; or a power of n, such as 0.5",
                    "The usual",
                    **_when("estimator", "local_whittle", "gph"),
                ),
                text(
                    "order",
                    "Cosines",
                    "How many terms stand for the short run",
                    "The usual",
                    **_when("estimator", "moulines_soulier"),
                ),
                Count(
                    "trim",
                    "Trim",
                    "Leave out so many of the lowest frequencies",
                    0,
                    10,
                    1000,
                    **_when("estimator", "gph"),
                ),
                Count(
                    "smooth",
                    "Smooth",
                    "Sum the ordinates in runs of so many",
                    1,
                    10,
                    1000,
                    **_when("estimator", "gph", "moulines_soulier"),
                ),
            ],
        ),
        Section(
            "Bootstrap",
            [
                switch("bootstrap", "Bootstrap the p-values", "For the unit-root tests, and for d"),
                choice(
                    "shocks",
                    "Shocks",
                    "How the unit-root tests resample the changes",
                    {name.capitalize(): name for name in SCHEMES},
                    **_when("bootstrap", True),
                ),
                *replication_fields(simulated),
            ],
            closed,
        ),
    ]


def call(kind: str, values: Values) -> Call:
    """Each function gets those of the form's values that it takes."""
    name = "stationarity" if kind == "battery" else values[kind]
    takes = signature(getattr(stats, name)).parameters
    hac = hac_from(values)
    options = {"trend": "n" if kind == "test" and values.get("bare") else values["trend"]}
    if kind == "battery" or "max_lags" in takes:
        options["lags"] = values.get("lags", values["criterion"])
    if name != "ers" and hac != HAC("bartlett", "newey_west"):
        options["long_run"] = hac
    if kind == "estimator":
        for argument, field in (("bandwidth", "ordinates"), ("order", "order")):
            options[argument] = typed_number(values, field)
    if values["bootstrap"] or name in _ALWAYS_SIMULATED:
        options |= {each: values.get(each) for each in ("replications", "seed", "shocks")}
    options |= {each: values.get(each) for each in ("breaks", "period", "trim", "smooth")}
    options = {key: value for key, value in options.items() if key in takes and value is not None}
    return Call(name, options, "progress" in takes)
