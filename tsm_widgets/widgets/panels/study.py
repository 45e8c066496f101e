"""A family's own further results, folded away."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as ipw

from ...data.writing import as_csv
from ...session.state import Result
from ..forms.fields import Values
from ..forms.form import Findings, Form, Section, Study
from ..parts import Fold, box, show
from .card import Card
from .panel import Panel


class StudyFold(Fold):
    """It works only while it is open. `tell` gets the Python for what it shows."""

    def __init__(self, panel: Panel, study: Study, tell: Callable[[], None]) -> None:
        self.panel, self.study, self._tell = panel, study, tell
        fields, self._hidden = study.fields(), list[str]()
        for field in fields:
            field.shown = partial(self._shows, field.name, field.shown)
        self.options = Form([Section("", fields)], panel.desk.by_user(self._run))
        self.save = ipw.Button(description="Download as CSV", tooltip="Save all of these numbers")
        self.card, self.found = Card(panel, height=190), Findings((), ())
        self._result: Result | None = None
        super().__init__(study.title, [box("tsm-toolbar", self.options, self.save), self.card])
        self.on_open = panel.desk.by_user(self._run)
        panel.desk.on_click(self.save, self._download)

    def _shows(self, name: str, shown: Callable[[Values], object], values: Values) -> object:
        return name not in self._hidden and shown(values)

    def follow(self, result: Result | None) -> None:
        self._result, self.found = result, Findings((), ())
        self._hidden = list(self.study.hides(result.fit)) if result else []
        self.options.write({})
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

        self.card.run(
            "Working",
            lambda tell: self.study.run(result.fit, values | {"progress": tell}),
            then=keep,
        )

    def _download(self) -> None:
        if self.found.table is not None:
            name = self.study.title.lower().replace(" ", "_")
            self.panel.desk.bridge.download(f"{name}.csv", as_csv(self.found.table))


class Studies(ipw.Box):
    """The fold of the current fit's study, built when it is first wanted."""

    def __init__(self, panel: Panel, tell: Callable[[], None]) -> None:
        super().__init__()
        self.add_class("tsm-column")
        self.panel, self._tell, self.folds = panel, tell, dict[str, StudyFold]()

    def follow(self, study: Study | None, result: Result) -> None:
        study = study if study and study.applies(result.fit) else None
        if study is not None and study.title not in self.folds:
            self.folds[study.title] = StudyFold(self.panel, study, self._tell)
            self.children = list(self.folds.values())
        for fold in self.folds.values():
            fold.follow(result if fold.study is study else None)

    @property
    def code(self) -> list[str]:
        return [line for fold in self.folds.values() for line in fold.found.code]
