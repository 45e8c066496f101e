"""The Data tab: choose an example or open a file."""

from collections.abc import Callable

import ipywidgets as ipw

from ...data.datasets.examples import entries
from ...errors import DataError
from ...session import code, sources
from ...session.state import Request
from ..desk import Desk
from ..forms.fields import choice, hint
from ..forms.form import Section
from ..parts import styled
from ..upload import Upload
from .panel import Panel


class DataPanel(Panel):
    watches = ("source",)

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        examples = {"": ""} | {entry["title"]: name for name, entry in entries().items()}
        self.options = self.form(
            Section("", [choice("example", "Example", "Data that come with tsm", examples)]),
            changed=self._chosen,
        )
        self.upload = Upload(
            desk.guard(lambda name, content: self._open(lambda: sources.from_file(name, content))),
            desk.guard(lambda why: self.complain(DataError(why))),
            ".csv",
        )
        self.about, self.grid = hint(""), styled(ipw.HTML(), "tsm-scroll")
        self.lay_out([self.options, self.upload], [self.about, self.grid])

    def _chosen(self) -> None:
        if name := self.options.read()["example"]:
            self._open(lambda: sources.from_example(name))

    def _open(self, load: Callable[[], sources.Source]) -> None:
        def done(source: sources.Source) -> None:
            self.session.open(source, Request(source.first_model()))

        self.run("Reading", lambda _: load(), done)

    def refresh(self) -> None:
        source = self.session.source
        self.options.write({"example": source.example or ""})
        self.about.say(source.about)
        self.grid.value = source.frame.head(50).to_html(classes="tsm-table", border=0)
        self.code.text = code.script(source, None)
