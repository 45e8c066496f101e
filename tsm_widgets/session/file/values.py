"""Values from a file's index, each checked to be of its kind."""

import json
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from ...data.derived.recipes import ANCHORS
from ...estimation.long_run import HAC
from ...estimation.model import Model
from ...estimation.parameters import checked_values
from ...remedies import Remedy, advice, parts_of
from ...report.tables import Table
from ..contents import Request
from ..placing import Placing
from ..series import OFFERS, Addition
from ..settings import Setting


def of_kind(kind: Any, value: Any) -> Any:
    if not isinstance(value, kind):
        raise ValueError(f"it has a {type(value).__name__} where none belongs")
    return value


def texts(values: Any) -> tuple[str, ...]:
    return tuple(of_kind(str, value) for value in of_kind(list, values))


def table_in(stored: dict[str, Any]) -> Table:
    header = texts(stored["header"])
    rows = tuple(map(texts, stored["rows"]))
    widths = set(map(len, rows))
    if header:
        widths.add(len(header))
    if len(widths) != 1:
        raise ValueError("a table is ragged")
    return Table(rows, header, tuple(of_kind(int, column) for column in stored["left"]))


def request_in(stored: dict[str, Any]) -> Request:
    sample = of_kind(list | None, stored["sample"])
    cov = of_kind(str | dict, stored["cov"])
    if sample is not None:
        first, last = (of_kind(str | int | float | None, end) for end in sample)
        sample = first, last
    return Request(
        Model.from_json(json.dumps(stored["model"])),
        sample,
        cov if isinstance(cov, str) else HAC.from_json(json.dumps(cov)),
        dict(checked_values(stored["start"], "start")),
        of_kind(str, stored["search"]),
    )


def settings_in(stored: Any) -> dict[str, Setting]:
    """One tab's. Each value is checked by the control that it is for."""
    return {
        name: Setting(of_kind(dict, each)["value"], of_kind(str, each["tie"]))
        for name, each in of_kind(dict, stored).items()
    }


def _label(stored: Any) -> Hashable:
    if isinstance(stored, list):
        return tuple(of_kind(str | int, part) for part in stored)
    return of_kind(str | int | float | None, stored)


def addition_in(stored: dict[str, Any]) -> Addition:
    columns = {name: _label(each) for name, each in of_kind(dict, stored["columns"]).items()}
    runs = [
        (of_kind(int, a), of_kind(int, b), of_kind(int, step))
        for a, b, step in of_kind(list, stored["runs"])
    ]
    if stored["series"] not in OFFERS:
        raise ValueError("it has a series that this version does not know")
    placing = Placing(texts(stored["keys"]), runs)
    return Addition(request_in(stored), stored["series"], columns, placing)


def stored_advice(messages: Iterable[str]) -> list[list[Any]]:
    """The parts of each message that has a remedy. A remedy is stored as its code and its words."""
    every = (parts_of(message) for message in messages)
    return [list(parts) for parts in every if any(isinstance(each, Remedy) for each in parts)]


def advice_in(stored: Any) -> dict[str, str]:
    """Those messages, with their remedies, by their text."""
    messages = []
    for parts in of_kind(list, stored):
        messages.append(advice(*map(_advice_part, of_kind(list, parts))))
    return {str(message): message for message in messages}


def _advice_part(stored: Any) -> str | Remedy:
    if isinstance(stored, str):
        return stored
    code, words = of_kind(list, stored)
    return Remedy(of_kind(str, code), of_kind(str, words))


def plain_recipes(recipes: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a table's formulas that have the form that `generate` gives them."""
    plain = {}
    for name, recipe in recipes.items():
        match recipe:
            case {"formula": str(formula), "suffix": str(suffix)}:
                rows = recipe.get("rows", {})
                anchors = {str(label): int(rows[label]) for label in list(rows)[:ANCHORS]}
                plain[str(name)] = {"formula": formula, "suffix": suffix, "rows": anchors}
    return plain
