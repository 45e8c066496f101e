"""The table in which parameters are started, fixed and bounded."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from html import escape
from typing import Any, NamedTuple

import ipywidgets as ipw

from ...errors import SpecificationError
from ...estimation.model import Model
from ..parts import Fold, Message, box, close_tree
from ..typed import TextLine
from .fields import hint

MOST_ROWS = 60


class Entry(NamedTuple):
    """One parameter's cells, as typed."""

    value: str = ""
    fixed: bool = False
    low: str = ""
    high: str = ""


def _number(text: str, name: str) -> float | None:
    if not text.strip():
        return None
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        raise SpecificationError(
            f"{text!r}, given for {name}, is not a number. Write it as 0.25 or 1e-3.", "fixed"
        ) from None


def _typed(value: float | None) -> str:
    return "" if value is None else repr(value).removesuffix(".0")


class ValuesTable(Fold):
    """Its rows are built only while it is open."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self.grid = box("tsm-values")
        self.error = Message(is_echo=True)
        self.more = hint("")
        advice = hint(
            "A value starts the search; tick Fix to hold it there. Low and High bound it."
        )
        super().__init__("Values", [advice, self.grid, self.more, self.error])
        self._changed = changed
        self.on_open = self._draw
        self._header = [
            ipw.HTML(f"<b>{title}</b>") for title in ("", "Value", "Fix", "Low", "High")
        ]
        self._names: Sequence[str] = ()
        self._entries: dict[str, Entry] = {}
        self._estimates: Mapping[str, float] = {}
        self.rows: dict[str, list[ipw.Widget]] = {}

    def apply(self, model: Model, names: Sequence[str]) -> tuple[Model, dict[str, float]]:
        """`model`, whose parameters are `names`, with the table's values; and the starts."""
        self._entries = {name: self._entries[name] for name in names if name in self._entries}
        self._names = names
        self._draw()
        fixed: dict[str, float] = {}
        start: dict[str, float] = {}
        bounds = {}
        for name, entry in self._entries.items():
            value, low, high = (_number(text, name) for text in (entry.value, *entry[2:]))
            if value is not None:
                (fixed if entry.fixed else start)[name] = value
            elif entry.fixed:
                raise SpecificationError(f"Give the value at which to fix {name}.", "fixed")
            if (low, high) != (None, None):
                bounds[name] = low, high
        return replace(model, fixed=fixed, bounds=bounds), start

    def write(self, model: Model, start: Mapping[str, float], names: Sequence[str]) -> None:
        values = {**start, **model.fixed}
        self._names = names
        self._entries = {}
        for name in (*values, *model.bounds):
            low, high = map(_typed, model.bounds.get(name, (None, None)))
            self._entries[name] = Entry(_typed(values.get(name)), name in model.fixed, low, high)
        self._close_rows(list(self.rows))
        if self._entries:
            self.set_open(True)
        self._draw()

    def settings(self) -> dict[str, Any]:
        """The cells of each parameter that has any filled, half-typed or not."""
        entries = dict(self._entries)
        for name, row in self.rows.items():
            _, value, fix, low, high = row
            entries[name] = Entry(value.text, fix.value, low.text, high.text)
        return {name: list(entry) for name, entry in entries.items() if entry != Entry()}

    def restore(self, settings: Mapping[str, Any]) -> None:
        for name, cells in settings.items():
            match cells:
                case [str(value), bool(fixed), str(low), str(high)]:
                    self._entries[name] = Entry(value, fixed, low, high)
        self._close_rows(list(self.rows))
        self.set_open(True)
        self._changed()

    def toggle_zero(self, name: str) -> None:
        """Fix a parameter at zero, or free it."""
        if not self._entries.pop(name, Entry()).fixed:
            self._entries[name] = Entry("0", True)
        self._close_rows([name] if name in self.rows else [])
        self._changed()

    def show_estimates(self, estimates: Mapping[str, float]) -> None:
        self._estimates = estimates
        self._draw()

    def _estimate(self, name: str) -> str:
        return f"{self._estimates[name]:.4g}" if name in self._estimates else ""

    def _close_rows(self, names: Sequence[str]) -> None:
        stale = [cell for name in names for cell in self.rows.pop(name)]
        self.grid.children = [cell for cell in self.grid.children if cell not in stale]
        for cell in stale:
            close_tree(cell)

    def _draw(self) -> None:
        if not self.is_open:
            return
        shown = [
            name for i, name in enumerate(self._names) if i < MOST_ROWS or name in self._entries
        ]
        self._close_rows([name for name in self.rows if name not in shown])
        self.rows = {name: self.rows.get(name) or self._row(name) for name in shown}
        self.grid.children = [*self._header, *(cell for row in self.rows.values() for cell in row)]
        for name, row in self.rows.items():
            row[1].placeholder = self._estimate(name)
        hidden = len(self._names) - len(shown)
        self.more.say(f"Set the other {hidden} parameters from Python." if hidden else "")

    def _row(self, name: str) -> list[ipw.Widget]:
        entry = self._entries.get(name, Entry())
        value, low, high = (
            TextLine(typed, tooltip=f"{what} {name}")
            for typed, what in (
                (entry.value, "The starting or fixed value of"),
                (entry.low, "The lower bound of"),
                (entry.high, "The upper bound of"),
            )
        )
        fix = ipw.Checkbox(entry.fixed, indent=False, tooltip=f"Hold {name} at its value")
        cells = [value, fix, low, high]

        def edited(change: Any) -> None:
            if change.owner is fix and fix.value and not value.value and self._estimate(name):
                value.value = self._estimate(name)  # which comes back here
                return
            self._entries[name] = Entry(value.value, fix.value, low.value, high.value)
            self._changed()

        for cell in cells:
            cell.observe(edited, "value")
        return [ipw.HTML(escape(name)), *cells]
