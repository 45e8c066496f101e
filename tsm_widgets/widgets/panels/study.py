"""A family's own further results, folded away."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import ipywidgets as ipw

from ...data.writing import as_csv
from ...errors import TsmError
from ...estimation.fit import solution_of
from ...session import code
from ...session.contents import Result
from ..forms.downloads import Download
from ..forms.fields import Values
from ..forms.form import Section, Study, StudyResult
from ..parts import Fold, box, show
from .card import Card
from .panel import TabPanel


def _labelled(recent: Sequence[Result], current: Result) -> dict[str, Result]:
    def label(result: Result) -> str:
        ends = [str(end or "") for end in result.request.sample or ()]
        return repr(result.request.model).removeprefix("tsm.") + (
            f", {' to '.join(ends)}" if ends else ""
        )

    return {label(each): each for each in recent if label(each) != label(current)}


class StudyFold(Fold):
    """It works only while it is open. `tell` gets the Python for what it shows."""

    def __init__(self, panel: TabPanel, study: Study, tell: Callable[[], None]) -> None:
        self.panel = panel
        self.study = study
        self._tell = tell
        fields = study.fields()
        self._hidden = list[str]()
        for field in fields:
            field.shown = partial(self._shows, field.name, field.shown)
        self.options = panel.stored_form(study.title, [Section("", fields)], self._run)
        self.save = ipw.Button(description="Download as CSV", tooltip="Save all of these numbers")
        self.card = Card(panel, height=study.height, words_first=True)
        self.outcome = StudyResult((), ())
        self._result: Result | None = None
        self.card.has_own_code = True
        self.card.on_cancel = self._unfinished
        self.card.on_failure = lambda: self._unfinished(StudyResult((), ()))
        self._earlier: dict[str, Result] = {}
        self.save_file = ipw.Button()
        toolbar = box("tsm-toolbar", self.options, self.save, self.save_file)
        super().__init__(study.title, [toolbar, self.card])
        self.on_open = panel.context.by_user(self._run)
        self.on_close = panel.context.guard(tell)
        panel.context.on_click(self.save, self._download)
        panel.context.on_click(self.save_file, self._download_file)

    def _shows(self, name: str, shown: Callable[[Values], object], values: Values) -> object:
        return name not in self._hidden and shown(values)

    def follow(self, result: Result | None) -> None:
        self._result = result
        self.outcome = StudyResult((), ())
        self._hidden = list(self.study.hides(result.fit)) if result else []
        offered: dict[str, Sequence[str]] = {}
        if result is not None and self.study.offers:
            self._earlier = _labelled(self.panel.session.recent, result)
            offered = {"columns": result.source.regressors, "earlier": list(self._earlier)}
            offered["parameters"] = solution_of(result.fit).names
            for field in self.options.fields.values():
                field.suited = result.source.suited_term
        self.options.write({}, {k: offered[v] for k, v in self.study.offers.items() if offered})
        show(self, result is not None)
        self.card.clear()
        self._run()

    def _run(self) -> None:
        show(self.save, False)
        show(self.save_file, False)
        self.outcome = StudyResult((), ())  # until there is a whole result, no code repeats it
        self._tell()
        if (result := self._result) is None or not self.is_open:
            return
        try:
            values = self.options.read() | {"earlier": self._earlier} | self.panel.shared_values()
        except TsmError as error:
            self.card.withdraw()
            self.card.fail(error)
            return

        def keep(outcome: StudyResult) -> Any:
            self.outcome = outcome
            show(self.save, outcome.table is not None)
            if (file := self._file) is not None:
                self.save_file.description = file.label
                self.save_file.tooltip = file.tooltip
                show(self.save_file, True)
            self._tell()
            return [piece for piece in outcome.pieces if piece is not file]

        self.card.run(
            "Working",
            lambda tell: self.study.run(result.fit, values | {"progress": tell}),
            then=keep,
        )

    def _unfinished(self, so_far: StudyResult) -> None:
        self.outcome = so_far
        self._tell()

    @property
    def code(self) -> list[str]:
        """The Python for what the fold shows, under its title."""
        if not self.is_open or self._result is None:
            return []
        lines = list(self.outcome.code)
        if not lines and self.card.error.text:
            lines = [code.not_repeated(f"it gave no result. {self.card.error.text}")]
        return ["", code.comment(self.study.title), *lines] if lines else []

    @property
    def _file(self) -> Download | None:
        return next((piece for piece in self.outcome.pieces if isinstance(piece, Download)), None)

    def _download_file(self) -> None:
        if (file := self._file) is not None:
            self.panel.context.bridge.download(file.name, file.content())

    def _download(self) -> None:
        if self.outcome.table is not None:
            name = "_".join(re.findall(r"\w+", self.study.title.lower()))
            self.panel.context.bridge.download(f"{name}.csv", as_csv(self.outcome.table))


class Studies(ipw.Box):
    """The folds of the current fit's studies, each built when it is first wanted."""

    def __init__(self, panel: TabPanel, tell: Callable[[], None]) -> None:
        super().__init__()
        self.add_class("tsm-column")
        self.panel = panel
        self._tell = tell
        self.folds = dict[str, StudyFold]()

    def follow(self, result: Result, *studies: Study | None) -> None:
        wanted = {each.title: each for each in studies if each and each.applies(result.fit)}
        for title in (title for title in wanted if title not in self.folds):
            self.folds[title] = StudyFold(self.panel, wanted[title], self._tell)
            self.children = list(self.folds.values())
        show(self, bool(wanted))
        for title, fold in self.folds.items():
            fold.follow(result if fold.study is wanted.get(title) else None)

    @property
    def code(self) -> list[str]:
        return [line for fold in self.folds.values() for line in fold.code]
