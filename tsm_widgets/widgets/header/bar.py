"""The head of an app: the data's size, the buttons with their drawers, and the context bar."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any

import ipywidgets as ipw

from ...data.ordering import is_panel, periods_of, unit_first
from ...report.numbers import count
from ...sampling.progress import Reporter
from ...session.state import WORK
from ..parts import Message, box, sentence, set_class, show, styled
from ..worker import Job
from .asking import Asking
from .context_bar import ContextBar
from .exports import Exports
from .files import Files
from .keeper import Keeper
from .keeping import Keeping

if TYPE_CHECKING:
    from ..apps.base import App


class Header(ipw.Box):
    def __init__(self, app: "App") -> None:
        self.app = app
        self.context = app._context
        self.session = app._context.session
        self.heading = styled(ipw.HTML(), "tsm-heading")
        #: The name and size of the data, as the heading gives them.
        self.caption = ""
        self.error = Message()
        self.news = Message("tsm-news")
        self.drawer = box("tsm-drawer")
        self.opened = ""
        self.keeper = Keeper(self)
        self.asking = Asking(self)
        self.files = Files(self)
        self.keeping = Keeping(self)
        self.exports = Exports(self)
        actions: dict[str, tuple[Callable[[], object], str]] = {
            "Undo": (self.session.undo, "Take back the last change"),
            "Redo": (self.session.redo, "Make that change again"),
            "Keep": (self.keeping.keep, "Keep this tab's model or results, to compare and report"),
            "Notes": (partial(self.toggle, "Notes"), "Your notes, which open the report"),
            "Open": (partial(self.toggle, "Open"), "Open a saved session or a data file"),
            "Save": (
                self.files.save,
                "Save the data, the models, what you have kept and the notes",
            ),
            "Export": (partial(self.toggle, "Export"), "A notebook, a script, a report or tables"),
        }
        if "Tools" in app._pages:
            tools = partial(self.context.open_tab, "Tools")
            actions["Tools"] = tools, "Calculators for formulas, matrices and tail probabilities"
        self.buttons = {name: self.button(name, *action) for name, action in actions.items()}
        self.buttons["Save"].add_class("tsm-save")  # by which JupyterLab's Save finds it
        top = box("tsm-top", self.heading, box("tsm-menu", *self.buttons.values()))
        self.bar = ContextBar(self)
        super().__init__([top, self.bar, self.drawer, self.error, self.news, self.keeper])
        self.add_class("tsm-header")
        self.context.watch("source", self._show_heading)
        for name in ("earlier", "later"):
            self.context.watch(name, self._show_steps)
        for name in (*WORK, "edits"):
            self.context.watch(name, self._drop_news)
        self._show_heading()
        self._show_steps()
        self.unfold("")

    def button(self, name: str, action: Callable[[], object], tooltip: str) -> ipw.Button:
        button = ipw.Button(description=name, tooltip=tooltip)
        self.context.on_click(button, self.attempt(action))
        return button

    def attempt(self, action: Callable[..., object]) -> Callable[..., None]:
        """`action`, with any error shown here, and not far below in the status bar."""

        def run(*arguments: Any) -> None:
            self.error.say()
            self.news.say()
            self.attempt_quietly(action)(*arguments)

        return run

    def attempt_quietly(self, action: Callable[..., object]) -> Callable[..., None]:
        """The same, but what was last said here stays."""

        def run(*arguments: Any) -> None:
            try:
                action(*arguments)
            except Exception as error:
                self.fail(error)

        return run

    def fail(self, error: Exception) -> None:
        self.error.say(sentence(error))

    def run(
        self, label: str, work: Callable[[Reporter], Any], done: Callable[[Any], object]
    ) -> None:
        """Each label has its own lane, so that an export cannot displace a save."""
        self.context.worker.submit(f"header {label}", Job(label, work, done, self.fail))

    def toggle(self, name: str) -> None:
        self.unfold("" if name == self.opened else name)

    def unfold(self, name: str) -> None:
        """Show a drawer; or with no name, none."""
        drawers = {
            "Notes": self.keeping.drawer,
            "Open": self.files.opening,
            "Save": self.files.saving,
            "Export": self.exports.drawer,
            "Unsaved": self.asking.drawer,
        }
        self.asking.drawer_changed(name)
        self.opened = name
        self.drawer.children = drawers[name]() if name else ()
        show(self.drawer, bool(name))
        for title, button in self.buttons.items():
            set_class(button, "tsm-pressed", title == name)

    def _drop_news(self) -> None:
        if not self.context.is_entering_restored_text:
            self.news.say()

    def _show_steps(self) -> None:
        self.buttons["Undo"].disabled = not self.session.earlier
        self.buttons["Redo"].disabled = not self.session.later

    def _show_heading(self) -> None:
        source = self.session.source
        periods = periods_of(source.frame)
        size = count(len(source.frame), "observation")
        if is_panel(source.frame):
            units = unit_first(source.frame).index.levshape[0]
            size += f" on a panel of {count(units, 'unit')}"
        if periods.dates is not None:
            size += f", {periods.frequency}, {periods.label(0)} to {periods.label(-1)}"
        self.caption = f"{source.name} · {size}"
        self.heading.value = f"<b>{self.app._brand}</b> {escape(size)}"
