"""The Answer tab. It goes by the series and the dates in the bar, whatever the Model tab has."""

from typing import Any

from ....errors import TsmError
from ....report.tables import Report
from ....sampling.progress import Reporter
from ....session import code
from ....tasks.shocks import ShockAssessment, assess_shocks
from ....tasks.shocks.assessment import answers_of, chart_of, errors_table, warnings_of
from ... import tasks
from ...context import AppContext
from ...results import Heading
from ..card import Card, Pieces
from ..panel import TabPanel

OPTIONS: dict[str, Any] = {"replications": 199, "seed": 1}
_QUESTIONS = {
    "Permanent": "Are the shocks permanent?",
    "When": "When did they happen?",
    "Average": "How many periods should I average?",
    "Forecast": "What comes next?",
}


class AnswerPanel(TabPanel):
    watches = ("source", "request")

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.words = Card(self)
        self.details = Card(self, height=260)
        self.words.on_failure = self.details.clear
        self._subject: tasks.Subject | None = None
        self.lay_out([], [self.words, self.details])
        self.add_class("tsm-answer")

    def start_over(self) -> None:
        super().start_over()
        self._subject = None

    def subject(self) -> str | None:
        return None if self._subject is None else self._subject.term

    def refresh(self) -> None:
        subject = tasks.subject_in(self.context)
        if subject == self._subject:
            return
        self._subject = subject
        source, term, sample = subject
        self.forget_results()
        try:
            preparing = source.lines_for([term])
        except TsmError as error:
            self.refuse(error)
            return
        self.complain(None)

        def work(progress: Reporter) -> ShockAssessment:
            series = source.with_term(term)[term]
            return assess_shocks(series, sample=sample, progress=progress, **OPTIONS)

        self.words.run("Testing", work, then=self._present)
        call = code.call("answer = tsm.assess_shocks", f"data[{term!r}]", sample=sample, **OPTIONS)
        self.code.text = code.script(source, None, *preparing, call, "print(answer)")

    def _present(self, found: ShockAssessment) -> Pieces:
        errors = Report("The errors of moving averages", tables=(errors_table(found),))
        self.details.draw([chart_of(found), errors])
        pieces: list[Any] = []
        if warnings := warnings_of(found):
            pieces.append(Report("", warnings=warnings))
        for topic, answer in answers_of(found).items():
            pieces += [Heading(_QUESTIONS[topic]), answer]
        return pieces
