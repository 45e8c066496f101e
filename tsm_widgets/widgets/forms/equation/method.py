"""The method of estimation."""

from collections.abc import Mapping
from typing import Any

from ....estimation.long_run import HAC
from ....models.equation import Equation, Nonlinear
from ..fields import Field, Values, choice, switch
from ..options import hac_fields, hac_from, hac_values
from ..terms import Terms
from .variance import is_modelled


def _has_a_choice(values: Values) -> bool:
    return (
        values["errors"] == "normal" and not is_modelled(values) and values["regimes"] != "markov"
    )


def _is_gmm(values: Values) -> bool:
    return _has_a_choice(values) and values["method"] == "gmm"


def _is_weighted(values: Values) -> bool:
    return _is_gmm(values) and values["gmm"] != "one_step"


def fields(methods: Mapping[str, str], tooltip: str) -> list[Field]:
    steps = {"Two": "two_step", "One (IV)": "one_step", "Until they settle": "iterated"}
    return [
        choice("method", "Method", tooltip, methods, shown=_has_a_choice),
        Terms(
            "instruments",
            "Instruments",
            "All of them, with the exogenous regressors and any "
            "lags of the series. A constant is added.",
            shown=_is_gmm,
        ),
        choice(
            "gmm", "Steps", "A second step weights the moments efficiently", steps, shown=_is_gmm
        ),
        switch(
            "hac",
            "HAC weights",
            "For autocorrelated moments; otherwise White's",
            shown=_is_weighted,
        ),
        *hac_fields(lambda values: _is_weighted(values) and values["hac"]),
    ]


def arguments(values: Values) -> dict[str, Any]:
    given = {name: values[name] for name in ("method", "instruments", "gmm") if values.get(name)}
    return given | {"long_run": hac_from(values) if values.get("hac") else None}


def values_of(model: Equation | Nonlinear) -> dict[str, Any]:
    own = {"method": model.method or "", "instruments": model.instruments, "gmm": model.gmm}
    return own | {"hac": model.long_run is not None} | hac_values(model.long_run or HAC())
