"""The controls that forms are made of. Each has a name, a value, and a tooltip."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import ipywidgets as ipw

from ..parts import Message, box, styled
from ..settings import read_control, write_control
from ..typed import TextLine

Values = Mapping[str, Any]


class Field:
    """`shown` says, from all the form's values, whether the field applies.

    An error about `argument` (by default the field's name) appears beneath it. With `keys`, it is
    offered the columns of text and the index's names too. A session stores it if it `is_setting`.
    """

    #: Whether it takes factors and the calendar's terms, and lags.
    takes_regressors: ClassVar[bool] = False

    def __init__(
        self,
        name: str,
        control: ipw.Widget,
        widget: ipw.Widget | None = None,
        *,
        shown: Callable[[Values], object] = lambda _: True,
        argument: str | None = None,
        keys: bool = False,
        is_setting: bool = True,
    ) -> None:
        self.is_setting = is_setting
        #: Whether the bar above the tabs shows it, so that the form only holds its value.
        self.is_in_bar = False
        #: For regressors: fills in what a calendar term needs of the data, such as a date.
        self.suited: Callable[[str], str] = lambda term: term
        self.keys = keys
        self.name = name
        self.control = control
        self.widget = widget or control
        self.shown = shown
        self.argument = argument or name
        self.changed: Callable[[], None] = lambda: None
        control.observe(lambda _: self._edited(), "value")

    def _edited(self) -> None:
        self.changed()

    def get(self) -> Any:
        return self.control.value

    def peek(self) -> Any:
        """The value for deciding what else shows. Unlike `get`, this never fails."""
        return self.get()

    def set(self, value: Any) -> None:
        self.control.value = value

    def offer(self, columns: Sequence[str]) -> None:
        """Learn which columns the data have."""

    def setting(self) -> Any:
        """What the field shows, half-typed or not, as a session stores it."""
        return read_control(self.control)

    def restore(self, setting: Any) -> None:
        write_control(self.control, setting)


def choice(name: str, label: str, tooltip: str, options: Mapping[str, Any], **more: Any) -> Field:
    assert None not in options.values(), "ipywidgets would show that choice as a blank"
    return Field(name, ipw.Dropdown(options=options, description=label, tooltip=tooltip), **more)


def switch(name: str, label: str, tooltip: str, **more: Any) -> Field:
    return Field(name, ipw.Checkbox(description=label, tooltip=tooltip, indent=False), **more)


def text(name: str, label: str, tooltip: str, placeholder: str = "", **more: Any) -> Field:
    """Text counts once it is entered, so that a half-typed value raises no error."""
    control = TextLine(description=label, tooltip=tooltip, placeholder=placeholder)
    return Field(name, control, **more)


class Count(Field):
    """A slider over the usual values, beside a box that takes any allowed one."""

    def __init__(
        self, name: str, label: str, tooltip: str, low: int, usual: int, high: int, **more: Any
    ) -> None:
        self.slider = ipw.IntSlider(
            low, low, usual, description=label, tooltip=tooltip, readout=False
        )
        control = styled(ipw.BoundedIntText(low, low, high, tooltip=tooltip), "tsm-narrow")
        super().__init__(name, control, box("tsm-row", self.slider, control), **more)
        self.slider.observe(lambda change: self.set(change.new), "value")

    def _edited(self) -> None:
        self.slider.max = max(self.slider.max, self.control.value)
        self.slider.value = self.control.value
        self.changed()


class Column(Field):
    """One of the data's columns, or of the `extra` choices before them."""

    def __init__(
        self,
        name: str,
        label: str,
        tooltip: str,
        extra: Mapping[str, Any] | None = None,
        **more: Any,
    ) -> None:
        self.extra = extra or {}
        super().__init__(name, ipw.Dropdown(description=label, tooltip=tooltip), **more)

    def offer(self, columns: Sequence[str]) -> None:
        kept = self.control.value
        self.control.options = [*self.extra.items(), *((name, name) for name in columns)]
        self.set(kept)

    def set(self, value: Any) -> None:
        values = [value for _, value in self.control.options]
        self.control.value = value if value in values else next(iter(values), None)


class Columns(Field):
    """Any of the data's columns."""

    def __init__(self, name: str, label: str, tooltip: str, **more: Any) -> None:
        tooltip += ". Ctrl-click chooses several."
        super().__init__(name, ipw.SelectMultiple(description=label, tooltip=tooltip), **more)

    def offer(self, columns: Sequence[str]) -> None:
        kept = [name for name in self.control.value if name in columns]
        self.control.options = list(columns)
        self.control.value = kept or list(columns[:1])

    def get(self) -> list[str]:
        return list(self.control.value)


class Steps(Field):
    """A whole number, on a slider that shows it."""

    def __init__(self, name: str, label: str, tooltip: str, *span: int, **more: Any) -> None:
        super().__init__(name, ipw.IntSlider(0, *span, description=label, tooltip=tooltip), **more)

    def span(self, low: int, high: int, value: int) -> None:
        """One change at a time, or the browser cuts the value to a span that is half changed."""
        control = self.control
        control.min, control.max = min(control.min, low), max(control.max, high)
        control.value = value
        control.min = low
        control.max = high


class Slider(Field):
    """A real number, on a span that suits the data."""

    def __init__(self, name: str, label: str, tooltip: str, **more: Any) -> None:
        control = ipw.FloatSlider(description=label, tooltip=tooltip, readout_format=".3g")
        super().__init__(name, control, **more)

    def span(self, low: float, high: float, value: float) -> None:
        """The browser moves a value to the nearest stop, so both zero and `value` are stops."""
        step = (high - low) / 200
        if abs(value) > step / 20:
            step = abs(value) / math.ceil(abs(value) / step)
        low = step * math.ceil(low / step - 1e-9)
        with self.control.hold_sync(), self.control.hold_trait_notifications():
            self.control.min = low
            self.control.max = high
            self.control.step = step
            self.control.value = value


def hint(words: str) -> Message:
    return Message("tsm-hint", words)
