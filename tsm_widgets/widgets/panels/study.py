"""A family's own further results, folded away on the Diagnose tab."""

from collections.abc import Callable
from typing import Any

import ipywidgets as ipw

from ...data.writing import as_csv
from ...session.state import Result
from ..forms.form import Findings, Form, Section, Study
from ..parts import Fold, box, show
from .card import Card
from .panel import Panel


class StudyFold(Fold):
    """It works only while it is open. `tell` gets the Python for what it shows."""

    def __init__(self, panel: Panel, study: Study, tell: Callable[[], None]) -> None:
        self.panel, self.study, self._tell = panel, study, tell
        self.options = Form([Section("", study.fields())], panel.desk.by_user(self._run))
        self.save = ipw.Button(description="Download as CSV", tooltip="Save all of these numbers")
        self.card, self.found = Card(panel, height=190), Findings((), ())
        self._result: Result | None = None
        super().__init__(study.title, [box("tsm-toolbar", self.options, self.save), self.card])
        self.on_open = panel.desk.by_user(self._run)
        panel.desk.on_click(self.save, self._download)

    def follow(self, result: Result | None) -> None:
        self._result, self.found = result, Findings((), ())
        show(self, result is not None)
        self.card.clear()
        self._run()

    def _run(self) -> None:
        show(self.save, False)
        if (result := self._result) is None or not self.is_open:
            return
        values = self.options.read()

        def keep(found: Findings) -> Any:
            self.found = found
            show(self.save, found.table is not None)
            self._tell()
            return found.pieces

        self.card.run("Working", lambda _: self.study.run(result.fit, values), then=keep)

    def _download(self) -> None:
        if self.found.table is not None:
            name = self.study.title.lower().replace(" ", "_")
            self.panel.desk.bridge.download(f"{name}.csv", as_csv(self.found.table))
