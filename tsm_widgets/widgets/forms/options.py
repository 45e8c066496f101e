"""Options that many forms have: the sample, the covariance and the replications."""

from collections.abc import Callable
from typing import Any

from ...errors import SpecificationError
from ...estimation.long_run import HAC, KERNELS, RULES
from .fields import Count, Field, Values, choice, switch, text
from .form import COVARIANCES, Section


def sample_section(searches: Callable[[], bool] = lambda: True) -> Section:
    def is_hac(values: Values) -> bool:
        return values["cov"] == "hac"

    def is_unusual(v: Values) -> object:
        return v["cov"] != "robust" or v["search"] != "local"

    advice = "Or drag across the Model tab's chart."
    return Section(
        "Standard errors and search",
        [
            text("first", "From", f"The first observation to use. {advice}", argument="sample"),
            text("last", "To", f"The last observation; forecasts start after it. {advice}"),
            choice(
                "cov",
                "Std. errors",
                "Robust errors hold even if the errors' distribution is "
                "wrong, and HAC or KVB ones if they are autocorrelated too. "
                "KVB needs no bandwidth.",
                COVARIANCES | {"HAC": "hac", "KVB": "kvb"},
            ),
            *hac_fields(is_hac),
            choice(
                "search",
                "Search",
                "A global search also climbs from 40 random jumps, in case the "
                "usual starts miss the highest maximum",
                {"Usual starts": "local", "Global": "global"},
                shown=lambda _: searches(),
            ),
        ],
        is_unusual,
    )


def hac_fields(shown: Callable[[Values], bool], label: str = "Kernel") -> list[Field]:
    kernels = {kernel.title[0].upper() + kernel.title[1:]: name for name, kernel in KERNELS.items()}
    return [
        choice("kernel", label, "How the weights fall with the lag", kernels, shown=shown),
        text(
            "bandwidth",
            "Bandwidth",
            "One more than Newey and West's number of lags",
            "By the rule",
            shown=shown,
        ),
        choice(
            "rule",
            "Rule",
            "Andrews' bandwidth suits an AR(1); Newey and West's assumes less",
            {title: name for name, title in RULES.items()},
            shown=lambda values: shown(values) and not values["bandwidth"].strip(),
        ),
        choice(
            "weighting",
            "Its weights",
            "Each score's say in the rule. R's depend on the "
            "regressors' units; TSM also rounds the bandwidth down.",
            {
                "As suits the model": "",
                "Standardised": "standardised",
                "As in R": "r",
                "As in TSM": "tsm",
            },
            shown=lambda values: shown(values) and not values["bandwidth"].strip(),
        ),
        switch("prewhiten", "Pre-whiten", "Filter by a VAR(1) first", shown=shown),
    ]


def hac_from(values: Values) -> HAC:
    bandwidth: Any = typed_number(values, "bandwidth")
    bandwidth = values["rule"] if bandwidth is None else bandwidth
    return HAC(values["kernel"], bandwidth, values["prewhiten"], values.get("weighting") or None)


def hac_values(hac: HAC) -> dict[str, Any]:
    rule, typed = (hac.bandwidth, "") if hac.bandwidth in RULES else ("andrews", str(hac.bandwidth))
    same = {"kernel": hac.kernel, "prewhiten": hac.prewhiten, "weighting": hac.weighting or ""}
    return same | {"bandwidth": typed, "rule": rule}


def covariance_from(values: Values) -> str | HAC:
    return hac_from(values) if values["cov"] == "hac" else values["cov"]


def covariance_values(cov: str | HAC) -> Values:
    return (
        {"cov": "hac"} | hac_values(cov)
        if isinstance(cov, HAC)
        else {"cov": cov} | hac_values(HAC())
    )


def replication_fields(shown: Callable[[Values], object] = lambda _: True) -> list[Field]:
    return [
        Count(
            "replications",
            "Replications",
            "How many series to simulate",
            19,
            2000,
            100_000,
            shown=shown,
        ),
        Count("seed", "Seed", "The same seed gives the same draws", 0, 50, 2**31 - 1, shown=shown),
    ]


def typed_number(values: Values, name: str) -> float | None:
    """None if the field is empty or hidden."""
    typed = values.get(name, "").strip()
    try:
        return float(typed) if typed else None
    except ValueError:
        raise SpecificationError(f"{typed!r} is not a number, such as 1.5.", name) from None


def whole_or_none(values: Values, name: str) -> Any:
    number = typed_number(values, name)
    return int(number) if number is not None and number.is_integer() else number


def whole_numbers(typed: str, argument: str, highest: int, most: int) -> list[int]:
    words = typed.replace(",", " ").split()
    if len(words) > most or not all(
        w.isdecimal() and len(w) < 9 and 0 < int(w) <= highest for w in words
    ):
        raise SpecificationError(
            f"Give up to {most} whole numbers from 1 to {highest:,}, separated by spaces.", argument
        )
    return [int(word) for word in words]
