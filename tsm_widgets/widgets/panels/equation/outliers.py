"""The search for outliers, on the Diagnose tab."""

from collections.abc import Callable
from typing import Any

import ipywidgets as ipw

from ....estimation.fit import problem_of
from ....models.equation.outliers import KINDS, Outliers, detect_outliers
from ....report.charts import FAINT, Chart, line
from ....session import code
from ...chart import LiveChart
from ...forms.fields import choice, switch
from ...forms.form import Section
from ...parts import Fold, Message, box, close_tree, sentence
from ...results import ResultText
from ...worker import Job
from ..panel import TabPanel

_TOOLTIPS = {
    "additive": "One odd value",
    "level_shift": "A step that stays",
    "transient": "A step that dies away",
    "innovative": "A large shock, passed on by the model's own dynamics",
}


class OutlierSearch(Fold):
    def __init__(self, panel: TabPanel, tell: Callable[[], None]) -> None:
        self.panel = panel
        self._tell = tell
        self._lines = list[str]()
        self.options = panel.form(
            Section(
                "",
                [
                    choice(
                        "critical",
                        "Past t",
                        "Lower values find more outliers, and more false ones",
                        {f"{value:g}": value for value in (3.0, 3.5, 4.0)},
                    ),
                    *(
                        switch(kind, kind.replace("_", " ").capitalize(), _TOOLTIPS[kind])
                        for kind in KINDS
                    ),
                ],
            ),
            changed=self.forget,
            name="outliers",
        )
        self.options.write({"critical": 3.5} | dict.fromkeys(KINDS, True))
        self.button = ipw.Button(description="Search", tooltip="Find them, and refit with them")
        panel.context.on_click(self.button, self._search)
        self.error = Message()
        self.results = box("tsm-column")
        super().__init__(
            "Outliers and level shifts",
            [box("tsm-toolbar", self.options, self.button), self.error, self.results],
        )
        self.on_open = self.on_close = panel.context.guard(tell)

    @property
    def code(self) -> list[str]:
        if not (self.is_open and self._lines):
            return []
        return ["", code.comment(self.header.description), *self._lines]

    def forget(self, *new: ipw.Widget) -> None:
        self.panel.context.worker.withdraw("outliers")
        self.error.say()
        old = self.results.children
        self.results.children = new
        for widget in old:
            close_tree(widget)
        self._lines = []
        self._tell()

    def _search(self) -> None:
        if (result := self.panel.session.result) is None:
            return
        values = self.options.read()
        options = {"critical": values["critical"], "kinds": [k for k in KINDS if values[k]]}

        def work(progress: Any) -> Outliers:
            return detect_outliers(result.fit, **options, progress=progress)

        def done(outliers: Outliers) -> None:
            actual = line(problem_of(result.fit).history(), "actual", FAINT)
            chart = Chart("Without the outliers", (actual, line(outliers.adjusted, "adjusted")))
            self.forget(ResultText(outliers), LiveChart(chart, height=200))
            search = code.call("outliers = tsm.detect_outliers", "fit", **options)
            self._lines = [search, "print(outliers)"]
            self._tell()

        def failed(error: Exception) -> None:
            self.forget()
            self.error.say(sentence(error))
            self._lines = [code.not_repeated(f"it gave no result. {self.error.text}")]
            self._tell()

        job = Job("Finding outliers", work, done, failed)
        self.panel.context.worker.submit("outliers", job)
