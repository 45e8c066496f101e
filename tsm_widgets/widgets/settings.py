"""A tab's controls, read as plain values for a session, and set again from those."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import ipywidgets as ipw

from ..session.contents import Request
from ..session.settings import Setting, TabSettings
from ..session.sources import Source
from .typed import Typed


def _choices(control: Any) -> list[Any]:
    """What stands for each option in a file: its value if that is plain, or else its label."""
    pairs = zip(control._options_labels, control._options_values, strict=True)
    return [value if type(value) in (str, int, float, bool) else label for label, value in pairs]


def read_control(control: Any) -> Any:
    if isinstance(control, Typed):
        return control.text
    if isinstance(control, ipw.SelectMultiple):
        choices = _choices(control)
        return [choices[index] for index in control.index]
    if hasattr(control, "options"):
        return None if control.index is None else _choices(control)[control.index]
    return control.value


def write_control(control: Any, value: Any) -> None:
    """`value` may be from a stranger's file. One that the control could not give is ignored."""
    if isinstance(control, Typed):
        if isinstance(value, str):
            control.replace_text(value)
    elif isinstance(control, ipw.SelectMultiple):
        choices = _choices(control)
        if isinstance(value, list):
            control.index = tuple(choices.index(each) for each in value if each in choices)
    elif hasattr(control, "options"):
        choices = _choices(control)
        if value in choices:
            control.index = choices.index(value)
        elif value is None and choices:
            control.index = 0
    elif type(value) is type(control.value) and _is_in_range(control, value):
        control.value = value


def _is_in_range(control: Any, value: Any) -> bool:
    return not hasattr(control, "min") or control.min <= value <= control.max


class Group(NamedTuple):
    """Some of a tab's settings, such as those of one form."""

    read: Callable[[], dict[str, Any]]
    #: Takes some of the same names, and acts on them as if the user had set them.
    restore: Callable[[dict[str, Any]], None]
    #: Sets them and does nothing else. A group without this is not put back to its defaults.
    reset: Callable[[dict[str, Any]], None] | None = None


def group_of(controls: Mapping[str, ipw.Widget]) -> Group:
    """Controls that are in no form."""

    def restore(values: dict[str, Any]) -> None:
        for name, value in values.items():
            if name in controls:
                write_control(controls[name], value)

    return Group(lambda: {name: read_control(each) for name, each in controls.items()}, restore)


def tied(tie: str, group: str, *names: str) -> dict[str, str]:
    """For a panel's `ties`: these settings of a group, or with no names, all of them."""
    return dict.fromkeys([f"{group}.{name}" for name in names] or [group], tie)


class TabMemory:
    """Carries one tab's settings to and from a session. Each is called "group.name".

    A stored setting waits here until its control exists and has its choices, which may need the
    tab to be shown, or a fit of a certain family. Meanwhile it is saved again as it came.
    """

    def __init__(self, groups: Callable[[], Mapping[str, Group]], ties: Mapping[str, str]) -> None:
        self._groups = groups
        self._ties = ties
        self._defaults: dict[str, dict[str, Any]] = {}
        self._waiting: TabSettings | None = None

    def _tie(self, group: str, name: str) -> str:
        return self._ties.get(f"{group}.{name}", self._ties.get(group, ""))

    def note_defaults(self) -> None:
        """Of the groups that have just been built."""
        for title, group in self._groups().items():
            if title not in self._defaults:
                values = group.read().items()
                self._defaults[title] = {k: v for k, v in values if not self._tie(title, k)}

    def reset(self) -> None:
        """A setting with a tie is left to the tab, which chooses it afresh for other data."""
        self._waiting = None
        for title, group in self._groups().items():
            if group.reset is not None:
                group.reset(self._defaults.get(title, {}))

    def expect(self, stored: TabSettings | None) -> None:
        self._waiting = stored

    def restore(self, source: Source, request: Request, is_final: bool) -> None:
        """Set the controls that exist. Unless that `is_final`, the next call sets them again."""
        self.note_defaults()
        if self._waiting is None:
            return
        stored = self._waiting.valid_for(source, request)
        for title, group in self._groups().items():
            prefix = f"{title}."
            wanted = {
                name.removeprefix(prefix): setting.value
                for name, setting in stored.items()
                if name.startswith(prefix)
            }
            present = group.read()
            if changes := {k: v for k, v in wanted.items() if k not in present or v != present[k]}:
                group.restore(changes)
        if is_final:
            self.stop_waiting()

    def stop_waiting(self) -> None:
        """From now on, the controls that exist have the last word."""
        if (waiting := self._waiting) is not None:
            present = self._read()
            rest = {
                name: setting
                for name, setting in waiting.settings.items()
                if name not in present and not self._is_gone(name, setting)
            }
            self._waiting = TabSettings(rest, waiting.source, waiting.request) if rest else None

    def _is_gone(self, name: str, setting: Setting) -> bool:
        """A group with a tie leaves out what is blank, so such a setting does not wait for it."""
        return bool(setting.tie) and name.partition(".")[0] in self._groups()

    def _read(self) -> dict[str, Setting]:
        return {
            f"{title}.{name}": Setting(value, self._tie(title, name))
            for title, group in self._groups().items()
            for name, value in group.read().items()
        }

    def settings(self, shown: tuple[Source, Request] | None) -> TabSettings | None:
        """`shown` is the data and the model that the tab last followed, if it has followed any."""
        if shown is None:
            return self._waiting
        waiting = {} if self._waiting is None else self._waiting.valid_for(*shown)
        return TabSettings(self._read() | waiting, *shown)
