"""The Data tab: open data, see how they were understood, change them and export them."""

from collections.abc import Callable
from functools import partial
from pathlib import PurePath

import ipywidgets as ipw
import pandas as pd

from ....data.writing import as_csv, as_xlsx
from ....errors import Question
from ....report.tables import Report, Table
from ....session import code
from ...advice import for_the_mouse
from ...context import AppContext
from ...forms.fields import hint
from ...grid import DataGrid
from ...parts import box, close_tree, show, styled
from ...results import Bullets, ResultText
from ..panel import TabPanel
from .changing import Changing
from .from_fit import FitSeries
from .opening import Opening


class DataPanel(TabPanel):
    watches = ("source",)
    keeps = ""

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.opening = Opening(self)
        self.changing = Changing(self)
        self.from_fit = FitSeries(self)
        self.exports = {}
        for suffix, encode in (("csv", as_csv), ("xlsx", as_xlsx)):
            self.exports[suffix] = button = ipw.Button(
                description=f"Save as {suffix.replace('csv', 'CSV')}", tooltip="Download these data"
            )
            context.on_click(button, partial(self._export, suffix, encode))
        self.answers = box("tsm-answers")
        self.preview = styled(ResultText(), "tsm-scroll")
        self.about = hint("")
        self.notes = ResultText()
        self.grid = DataGrid()
        actions = box("tsm-row", *self.exports.values())
        self.lay_out(
            [*self.opening.widgets, *self.changing.widgets, self.from_fit],
            [self.about, self.grid, actions, self.notes],
            below_error=[self.answers, self.preview],
        )
        self.complain(None)

    def refresh(self) -> None:
        source = self.session.source
        self.opening.follow_session()
        self.changing.follow_session()
        self.complain(None)
        self.about.say(source.about)
        self.notice.say(" ".join(map(for_the_mouse, source.log.doubts)))
        self.notes.draw(Bullets([for_the_mouse(note) for note in source.log.notes]))
        self.grid.show(source.frame)
        self.code.text = code.script(source, None)

    def blame(self, argument: str | None, text: str) -> bool:
        self.changing.error.say(text if argument == "formula" else "")
        return super().blame(argument, text) or (argument == "formula" and bool(text))

    def complain(self, error: Exception | None) -> None:
        file = self.opening.show_findings()
        super().complain(error)
        if self.changing.error.text:  # its fold is open, right beside the button that was pressed
            self.error.say()
        old = self.answers.children
        answers = self.opening.offers if error is None else {}
        if isinstance(error, Question):
            answers = error.answers
        self.answers.children = [
            ipw.Button(description=label, button_style="primary", tooltip=label)
            for label in answers
        ]
        for button, answer in zip(self.answers.children, answers.values(), strict=True):
            self.context.on_click(button, partial(self.opening.answer, answer))
        for button in old:
            close_tree(button)
        failed = error is not None and file is not None and bool(self.error.text)
        if file and failed:
            self.preview.draw(*_first_rows(*file))
        else:
            self.preview.clear()
        show(self.answers, bool(answers))
        show(self.preview, failed)
        # The data in hand are as good as they were.
        self.results.remove_class("tsm-stale")
        self._show_results(True)
        show(self.results, not self.preview.blocks)

    def hide_results(self) -> None:
        """An error here is about other data than those on view."""

    def _export(self, suffix: str, encode: Callable[[pd.DataFrame], bytes]) -> None:
        source = self.session.source
        name = f"{PurePath(source.name).stem}.{suffix}"
        self.run(
            "Saving", lambda _: encode(source.frame), partial(self.context.bridge.download, name)
        )


def _first_rows(name: str, rows: list[list[str]]) -> list[Report | Table]:
    cells = tuple((str(i), *(cell[:40] for cell in row)) for i, row in enumerate(rows, 1))
    if not cells:
        return []
    caption = Report("", notes=(f"The first rows of {name}, as they stand:",))
    return [caption, Table(cells, left=tuple(range(len(cells[0]))))]
