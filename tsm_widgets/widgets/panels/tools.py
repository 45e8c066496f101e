"""The Tools tab: a calculator, a matrix calculator, and tail probabilities."""

from typing import Any

import ipywidgets as ipw

from ...data.formula import quoted
from ...data.writing import as_csv
from ..context import AppContext
from ..forms.fields import choice, hint
from ..forms.form import Section, StudyResult
from ..forms.tools import TOOLS, symbols
from ..parts import box, show, styled
from ..settings import Group
from .card import Card
from .panel import TabPanel


class ToolsPanel(TabPanel):
    watches = ("source", "result", "request", "worksheet")

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.chooser = self.form(
            Section(
                "", [choice("tool", "Tool", "What to work out", {name: name for name in TOOLS})]
            ),
            name="chooser",
        )
        self.tools = {
            name: self.form(Section("", tool.fields()), changed=self._edited, name=name)
            for name, tool in TOOLS.items()
        }
        for name, tool in TOOLS.items():
            self.tools[name].write(tool.defaults)
        styled(self.tools["Matrices"], "tsm-worksheet")
        self.advice = hint("")
        self.card = Card(self, height=300)
        self.outcome = StudyResult((), ())
        self.go = ipw.Button(description="Calculate", button_style="primary", tooltip="Work it out")
        self.save = ipw.Button(description="Download as CSV", tooltip="Save the last result")
        context.on_click(self.go, self.refresh)
        context.on_click(self.save, self._download)
        actions = box("tsm-row", self.go, self.save)
        self.lay_out([self.chooser, *self.tools.values(), actions, self.advice], [self.card])

    def setting_groups(self) -> dict[str, Group]:
        """The session holds the worksheet once it is entered, so only a draft is a setting."""
        sheet = self.tools["Matrices"].fields["worksheet"].control

        def restore(settings: dict[str, Any]) -> None:
            if isinstance(draft := settings.get("draft"), str):
                self.tab_memory.stop_waiting()  # a new worksheet brings this panel back here
                self.session.worksheet = draft

        return {**self.groups, "worksheet": Group(lambda: {"draft": sheet.draft}, restore)}

    @property
    def chosen(self) -> str:
        return self.chooser.read()["tool"]

    def subject(self) -> str:
        return self.chosen.lower()

    def _edited(self) -> None:
        if self.chosen == "Matrices":
            self.session.worksheet = self.tools["Matrices"].read()["worksheet"]
        self.refresh()

    def _example(self) -> str:
        columns = ", ".join(map(quoted, self.session.source.columns[:3]))
        lines = [f"X = [1, {columns}]", "M = moments(X)", "eigenvalues(M)"]
        return "\n".join(lines + (["sqrt(diag(fit.cov))"] if self.session.is_current else []))

    def refresh(self) -> None:
        name = self.chosen
        contents = self.session.contents
        for other, form in self.tools.items():
            show(form, other == name)
        self.advice.say(TOOLS[name].advice)
        self.tools["Matrices"].write({"worksheet": contents.worksheet or self._example()})
        calculator = self.tools["Calculator"]
        values = self.tools[name].read()
        for i, symbol in enumerate(symbols(calculator.read())[:2], 1):
            calculator.fields[f"from{i}"].control.description = f"{symbol} from"

        def done(outcome: StudyResult) -> None:
            self.outcome = outcome
            self.code.text = "\n".join(outcome.code)
            self.card.draw(outcome.pieces)
            show(self.save, outcome.table is not None)

        self.run(
            "Working", lambda _: TOOLS[name].run(values, contents.source, contents.result), done
        )

    def blame(self, argument: str | None, text: str) -> bool:
        for form in self.tools.values():
            form.error.say()
        return self.tools[self.chosen].blame(argument, text)

    def _download(self) -> None:
        if self.outcome.table is not None:
            self.context.bridge.download("calculation.csv", as_csv(self.outcome.table))
