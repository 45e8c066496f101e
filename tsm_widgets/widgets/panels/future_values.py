"""Where a forecast's regressors get their future values: typed, pasted, or held."""

from collections.abc import Sequence
from html import escape
from typing import Any

import ipywidgets as ipw

from ...estimation.fit import Fit, problem_of
from ...tasks.futures import values_in
from ..forms.fields import hint, switch
from ..forms.form import Section
from ..parts import Fold, box, close_tree, show
from ..typed import TextLine
from .panel import TabPanel

_FOR_STEPS = (
    "Type or paste a value for each step, or one for them all. Left empty, a regressor comes from "
    "the rows after the sample."
)
_FOR_CASES = (
    "Give one value, or several separated by spaces. Left empty, a regressor is at its usual value."
)


class FutureValues(Fold):
    def __init__(self, panel: TabPanel) -> None:
        self.panel = panel
        self.boxes: dict[str, TextLine] = {}
        self.rows = box("tsm-column")
        self.advice = hint("")
        hold = switch(
            "hold",
            "Hold at the last value",
            "Beyond what is typed or in the data, each regressor stays at its last value",
        )
        self.holding = panel.form(Section("", [hold]), name="holding")
        parts = [self.advice, self.rows, self.holding]
        super().__init__("The regressors' values", parts, is_open=True)

    @property
    def holds(self) -> bool:
        return bool(self.holding.read()["hold"])

    def hold(self) -> None:
        self.holding.fields["hold"].set(True)

    def ask_for(self, columns: Sequence[str]) -> None:
        show(self, bool(columns))
        if list(self.boxes) == list(columns):
            return
        old = self.rows.children
        typed = {name: each.value for name, each in self.boxes.items()}
        self.boxes = {
            name: TextLine(typed.get(name, ""), tooltip="Its future values") for name in columns
        }
        self.rows.children = [
            box("tsm-row", ipw.HTML(escape(name)), each) for name, each in self.boxes.items()
        ]
        for each in self.boxes.values():
            self.panel.context.on_value(each, self.panel.edit(self.panel.refresh))
        for row in old:
            close_tree(row)

    def show_usual(self, usual: dict[str, Any] | None) -> None:
        """For rows that are not in time, the values that an empty box stands for."""
        for name, each in self.boxes.items():
            value = "" if usual is None else usual[name]
            each.placeholder = value if isinstance(value, str) else f"{value:g}"
        self.advice.say(_FOR_STEPS if usual is None else _FOR_CASES)
        show(self.holding, usual is None)

    def typed(self, fit: Fit) -> dict[str, list[Any]]:
        words = problem_of(fit).derived.words
        read = {
            name: values_in(each.value, name, words.get(name)) for name, each in self.boxes.items()
        }
        return {name: values for name, values in read.items() if values}
