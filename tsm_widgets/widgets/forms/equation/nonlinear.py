"""The nonlinear parts of the mean, and error correction."""

import contextlib
from collections.abc import Callable
from typing import Any

from ....data.formula import quoted
from ....data.formula.functions import FUNCTION_NAMES
from ....data.formula.parser import parse, parsed, split
from ....data.formula.tree import Call, Name, Node
from ....data.formula.walking import written
from ....data.terms import MAX_LAG, Term, expand
from ....errors import SpecificationError
from ....models.common.error_correction import ADJUSTMENTS, ErrorCorrection, listed_relations
from ....models.equation.moving_averages import MOVING_AVERAGES
from ....models.equation.spec import MAX_ORDER, Equation
from ..fields import Count, Field, Values, choice, switch, text
from ..form import Section
from ..terms import Terms

_NAMES = "A name that is not a column is a parameter."
_USUAL_MA = "k * abs(resid(-1))"
_USUAL_ADJUSTMENT = "k * tanh(gap)"


def terms_section() -> Section:
    averages = {"None": "none", "STOPBREAK": "stopbreak", "STIMA": "stima", "SPS": "sps"}
    return Section(
        "Nonlinear terms",
        [
            text(
                "component",
                "Formula",
                f"A term to add to the right-hand side. {_NAMES}",
                "such as a * x^g",
            ),
            choice(
                "average",
                "Nonlinear MA",
                "For a differenced series whose large shocks last and whose small ones fade",
                averages | {"A formula": "formula"},
            ),
            text(
                "nonlinear_ma",
                "Its formula",
                f"In resid(-1), resid(-2) and so on. {_NAMES}",
                _USUAL_MA,
                shown=lambda values: values["average"] == "formula",
            ),
            Count(
                "bilinear",
                "Bilinear",
                "How many past shocks multiply the AR lags",
                0,
                3,
                MAX_ORDER,
                shown=lambda values: values["ar"],
            ),
        ],
        lambda v: v["component"] or v["average"] != "none" or v["bilinear"],
    )


def _corrects(values: Values) -> bool:
    return values["gap"] != "none"


def adjustment_fields(
    shown: Callable[[Values], object], may_centre: Callable[[Values], object] | None = None
) -> list[Field]:
    shapes = {"Linear": "linear", "Exponential (ESTAR)": "exponential", "Asymmetric": "asymmetric"}
    return [
        Count("lag", "Lag", "How long ago the gap is measured", 1, 6, MAX_LAG, shown=shown),
        choice(
            "shape",
            "Adjustment",
            "How the pull depends on the size and sign of the gap",
            shapes | {"Cubic": "cubic", "A formula": "formula"},
            shown=shown,
        ),
        text(
            "adjustment",
            "Its formula",
            f"In gap. {_NAMES}",
            _USUAL_ADJUSTMENT,
            shown=lambda values: shown(values) and values["shape"] == "formula",
        ),
        switch(
            "constant",
            "A constant in the relation",
            "A nonlinear adjustment usually needs one, to centre the gap",
            shown=may_centre or shown,
        ),
        switch(
            "gap_trend",
            "A trend in the relation",
            "Let the equilibrium drift",
            shown=may_centre or shown,
        ),
    ]


def relation_field() -> Field:
    tooltip = (
        "Each is a list, such as log(c), log(y), or a formula for the gap. Put ; between them."
    )
    return text(
        "relation", "Relations", tooltip, "c, y; r - a * p", shown=lambda v: v["gap"] == "typed"
    )


def correction_section() -> Section:
    gaps = {"None": "none", "Other series": "columns", "Its own mean": "own", "Typed": "typed"}
    return Section(
        "Error correction",
        [
            choice(
                "gap",
                "Towards",
                "The equilibrium that the series is drawn to: a relation with "
                "other series, its own mean, or any relations that you type",
                gaps,
            ),
            Terms(
                "partners",
                "Series",
                "The other series of the long-run relation",
                argument="relation",
                shown=lambda values: values["gap"] == "columns",
            ),
            relation_field(),
            *adjustment_fields(_corrects, lambda values: values["gap"] in ("columns", "typed")),
            switch(
                "fractional",
                "Fractional cointegration",
                "Let the gap itself have long memory",
                shown=lambda v: _corrects(v) and (v["d"] or v["memory"] != "none"),
            ),
        ],
        _corrects,
    )


def _typed_relation(typed: str) -> Any:
    listed: Any = parsed(f"list({typed})", "relation")
    if not isinstance(listed, Call) or len(listed.arguments) < 2:
        return typed.strip()
    return [_term_of(node) for node in listed.arguments]


def _term_of(node: Node) -> str:
    """As a model names it: a column, and a column's lag, have no backticks."""
    if isinstance(node, Name):
        return node.name
    if isinstance(node, Call) and node.lag is not None and node.name not in FUNCTION_NAMES:
        return Term(node.name, node.lag).name
    return written(node)


def _relation(values: Values) -> Any:
    if values["gap"] in ("own", "rank"):
        return ()
    if values["gap"] == "columns":
        if not values["partners"]:
            raise SpecificationError("Add the other series of the relation.", "relation")
        return [values["y"], *values["partners"]]
    if not (typed := split(values["relation"])):
        raise SpecificationError("Type a relation: some columns, or a formula.", "relation")
    relations = [_typed_relation(each) for each in typed]
    if all(isinstance(each, str) for each in relations):
        return "; ".join(relations)
    return relations[0] if len(relations) == 1 else relations


def correction(values: Values) -> ErrorCorrection:
    shape = values["shape"]
    return ErrorCorrection(
        _relation(values),
        values["lag"],
        adjustment=shape
        if shape in ADJUSTMENTS
        else values["adjustment"].strip() or _USUAL_ADJUSTMENT,
        constant=values.get("constant", False),
        fractional=values.get("fractional", False),
        trend=values.get("gap_trend", False),
        rank=values.get("rank"),
    )


def arguments(values: Values) -> dict[str, Any]:
    average = values["average"]
    part = correction(values) if _corrects(values) else None
    if average == "formula":
        average = values["nonlinear_ma"].strip() or _USUAL_MA
    return {
        "component": values["component"].strip() or None,
        "nonlinear_ma": None if average == "none" else average,
        "bilinear": values.get("bilinear", 0),
        "error_correction": part,
    }


def _written(relation: Any) -> str:
    if isinstance(relation, str):
        return relation
    return ", ".join(map(_in_a_list, relation))


def _in_a_list(term: str) -> str:
    """The text that `_term_of` reads as this term."""
    with contextlib.suppress(SpecificationError):
        # A backtick shows that it is a formula, however it is spaced.
        if _term_of(parse(term)) == term or "`" in term:
            return term
    lags = expand(term, ())
    return ", ".join(Term(quoted(column), lag).name for column, lag in lags)


def correction_values(given: ErrorCorrection | None) -> dict[str, Any]:
    part = given or ErrorCorrection()
    coded = part.adjustment not in ADJUSTMENTS
    return {
        "relation": "; ".join(map(_written, listed_relations(part))),
        "lag": part.lag,
        "shape": "formula" if coded else part.adjustment,
        "adjustment": part.adjustment * coded,
        "constant": part.constant,
        "gap_trend": part.trend,
    }


def values_of(model: Equation) -> dict[str, Any]:
    part = model.error_correction or ErrorCorrection()
    average = model.nonlinear_ma or "none"
    listed = listed_relations(part)
    coded_ma = average not in (*MOVING_AVERAGES, "none")
    simple = len(listed) == 1 and isinstance(listed[0], tuple) and listed[0][:-1][:1] == (model.y,)
    gap = (
        "columns" if simple else "typed" if listed else "own" if model.error_correction else "none"
    )
    return correction_values(part) | {
        "component": model.component or "",
        "bilinear": model.bilinear,
        "average": "formula" if coded_ma else average,
        "nonlinear_ma": average * coded_ma,
        "gap": gap,
        "partners": listed[0][1:] if simple else (),
        "fractional": part.fractional,
        **({"relation": ""} if simple else {}),
    }
