"""The list of kept models and results beside the tabs, and the page that shows a kept result."""

import base64
from collections.abc import Callable
from functools import partial
from html import escape

import ipywidgets as ipw

from ...estimation.model import Model
from ...report.tables import Report
from ...session.code import comment, script
from ...session.contents import KeptResult, Picture
from ...session.export.vetting import faults
from ..context import AppContext
from ..forms.fields import hint
from ..parts import Code, box, close_tree, set_class, show, styled
from ..results import Heading, ResultText


def _drawn(piece: Report | Picture) -> ipw.Widget:
    if isinstance(piece, Report):
        return styled(ResultText(piece), "tsm-scroll")
    encoded = base64.b64encode(piece.png).decode()
    image = f'<img alt="{escape(piece.title)}" src="data:image/png;base64,{encoded}">'
    return styled(ipw.HTML(image), "tsm-picture")


def _safe_to_copy(code: str) -> str:
    """It may come from a stranger's file, so it is vetted as it is for an export."""
    if unknown := faults(code):
        why = f"No tab writes code with {unknown[0]}, so read it before you run it."
        return comment(f"{why}\n{code}")
    return code


class KeptReader(ipw.Box):
    """A kept result as it was when it was kept. It takes the tabs' place until it is closed."""

    def __init__(self, context: AppContext, toggled: Callable[[], None]) -> None:
        self.finding: KeptResult | None = None
        self._toggled = toggled
        self.back = ipw.Button(description="Back to the tabs", tooltip="Close this result")
        context.on_click(self.back, partial(self.read, None))
        self.heading = styled(ResultText(), "tsm-report")
        self.about = hint("")
        self.body = box("tsm-results")
        self.code = Code()
        top = box("tsm-row", self.back, self.heading)
        super().__init__([top, self.about, self.body, self.code])
        styled(self, "tsm-main", "tsm-reader")
        show(self, False)

    def read(self, finding: KeptResult | None) -> None:
        if finding is self.finding:
            return
        self.finding = finding
        old = self.body.children
        self.body.children = [] if finding is None else list(map(_drawn, finding.pieces))
        for each in old:
            close_tree(each)
        if finding is not None:
            source = finding.source
            self.heading.draw(Heading(finding.title))
            self.about.say(f"As it was when you kept it{f', on {source.name}' if source else ''}.")
            text = _safe_to_copy(finding.code)
            self.code.text = script(source, None, text) if source else text
        show(self, finding is not None)
        self._toggled()


class KeptList(ipw.Box):
    """It takes no room until something is kept. A model opens only if the app `can_show` it."""

    def __init__(
        self,
        context: AppContext,
        reading: Callable[[bool], None],
        can_show: Callable[[Model], bool],
    ) -> None:
        self._can_show = can_show
        self.context = context
        self.session = context.session
        self._reading = reading
        self.reader = KeptReader(context, self._reader_toggled)
        self.title = styled(ipw.Label("Kept"), "tsm-kept-title")
        #: The button that opens each model, by its name, and each result.
        self.buttons: dict[str | KeptResult, ipw.Button] = {}
        self._rows: list[ipw.Box] = []
        super().__init__([self.title])
        self.add_class("tsm-kept")
        for name in ("models", "findings"):
            context.watch(name, self._fill)
        for name in ("source", "request"):
            context.watch(name, self._mark)
        self._fill()

    def _reader_toggled(self) -> None:
        self._reading(self.reader.finding is not None)
        self._mark()

    def _row(
        self, key: str | KeptResult, label: str, tooltip: str, *actions: Callable[[], object]
    ) -> ipw.Box:
        button = self.buttons[key] = ipw.Button(description=label, tooltip=tooltip)
        remove = ipw.Button(description="×", tooltip=f"Remove {label}")
        for each, action in zip((button, remove), actions, strict=True):
            self.context.on_click(each, action)
        return box("tsm-row", styled(button, "tsm-kept-name"), remove)

    def _fill(self) -> None:
        session = self.session
        old = self._rows
        self.buttons = {}
        models = [
            self._row(
                name,
                name,
                f"Go back to the model {name}, on {result.source.name}",
                partial(self._open_model, name),
                partial(session.remove, name),
            )
            for name, result in session.models.items()
        ]
        findings = [
            self._row(
                each,
                each.title,
                f"Read {each.title}",
                partial(self.reader.read, each),
                partial(session.forget, each),
            )
            for each in session.findings
        ]
        for name, result in session.models.items():
            if not self._can_show(result.request.model):
                self.buttons[name].disabled = True
                self.buttons[name].tooltip = f"This app has no form for the model {name}"
        self._rows = [*models, *findings]
        self.children = [self.title, *self._rows]
        for row in old:
            close_tree(row)
        show(self, bool(models or findings))
        if self.reader.finding not in session.findings:
            self.reader.read(None)
        self._mark()

    def _open_model(self, name: str) -> None:
        self.reader.read(None)
        self.session.return_to(name)
        self.context.open_tab("Model")

    def _mark(self) -> None:
        session = self.session
        for key, button in self.buttons.items():
            if isinstance(key, str):
                kept = session.models.get(key)
                is_open = kept is not None and kept.answers(session.source, session.request)
                is_open &= self.reader.finding is None
            else:
                is_open = key is self.reader.finding
            set_class(button, "tsm-pressed", is_open)
