"""The Export drawer: the whole session, or the tables of the tab in view."""

import re
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import ipywidgets as ipw

from ...errors import SpecificationError
from ...report import word
from ...report.export import ENCODERS
from ...report.tables import Report
from ...session.export import EXPORTS
from ..forms.fields import hint
from ..parts import box

if TYPE_CHECKING:
    from .bar import Header

_WHOLE = {
    "Notebook": ("ipynb", "Python that gives the same numbers, with the data inside"),
    "Script": ("py", "The same as a .py file"),
    "Report": ("html", "One HTML file with the notes, tables, charts and code"),
}
_TABLES = {"LaTeX": "tex", "HTML": "html", "Markdown": "md", "CSV": "csv", "Excel": "xlsx"}


class Exports:
    def __init__(self, header: "Header") -> None:
        self.header = header
        self.context = header.context
        self.session = header.session
        self.buttons: dict[str, ipw.Button] = {}

    def _row(self, title: str, actions: dict[str, tuple[Any, str]]) -> ipw.Box:
        made = {name: self.header.button(name, *action) for name, action in actions.items()}
        self.buttons |= made
        return box("tsm-offers", ipw.Label(title), *made.values())

    @cached_property
    def _rows(self) -> list[ipw.Widget]:
        whole: Any = {
            name: (partial(self.whole, kind), tip) for name, (kind, tip) in _WHOLE.items()
        }
        whole["Save as…"] = self.header.files.save_copy, "The session, in another .tsm file"
        tables: Any = {
            name: (partial(self.tables, suffix), f"Download them as a .{suffix} file")
            for name, suffix in _TABLES.items()
        }
        tables["Copy for Word"] = self.copy, "Copy them, to paste into a word processor"
        return [
            box(
                "tsm-column",
                self._row("The whole analysis", whole),
                self._row("This tab's tables", tables),
                hint(
                    "The whole analysis is your notes, all that you have kept, the current model, "
                    "and the tabs that are up to date. A chart exports from its own corner."
                ),
            )
        ]

    def drawer(self) -> list[ipw.Widget]:
        return self._rows

    def whole(self, suffix: str) -> None:
        self.header.keeping.settled()
        contents = self.session.snapshot()
        name = f"{self.header.files.stem}.{suffix}"
        app = self.header.app
        in_view = [app._panels[t].finding(t) for t in app._pages if t in app._panels]

        def work(_: Any) -> bytes:
            findings = [make() for make in in_view if make]
            new = [each for each in findings if not any(map(each.repeats, contents.findings))]
            return EXPORTS[suffix](replace(contents, findings=(*contents.findings, *new)))

        def done(content: bytes) -> None:
            self.context.bridge.download(name, content)
            if contents.result is None:
                self.header.news.say("The model in the form has no estimate, so it was left out.")

        self.header.run(f"Exporting {name}", work, done)

    def _reports(self, suffix: str) -> tuple[str, list[Report]]:
        self.header.keeping.settled()
        title, panel = self.header.app._current()
        reports = panel.tables(suffix) if panel.keeps else []
        if not any(each.tables or each.facts for each in reports):
            advice = "The data have buttons of their own, below." if not panel.keeps else ""
            raise SpecificationError(f"This tab has no table that is up to date. {advice}".strip())
        return re.sub(r"\W+", "_", title.lower()).strip("_"), reports

    def tables(self, suffix: str) -> None:
        title, reports = self._reports(suffix)
        self.context.bridge.download(
            f"{self.header.files.stem}_{title}.{suffix}", ENCODERS[suffix](reports)
        )

    def copy(self) -> None:
        self.context.bridge.send({"html": word.document(self._reports("html")[1])})
        self.header.news.say("Copied; or downloaded, if the browser allows no copying.")
