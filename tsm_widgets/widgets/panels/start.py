"""The Start tab: a picture of the series, and what can be done with it."""

from collections.abc import Sequence
from functools import partial
from html import escape
from typing import Any, ClassVar

import ipywidgets as ipw

from ...data.log import Log
from ...errors import TsmError
from ...remedies import joined
from ...report.tables import Answer
from ...session import code
from ...session.sources import File
from ...tasks import looking
from ...tasks.pictures import first_look, plot_line
from .. import tasks
from ..chart import LiveChart
from ..context import AppContext
from ..forms.fields import Values, hint
from ..forms.form import Section
from ..forms.terms import offers_for
from ..parts import Message, box, sentence, set_class, show, styled
from ..results import ResultText
from ..tasks import TASKS, Subject, Task
from ..upload import Upload
from .panel import TabPanel, attempt, draw_all


class TaskCard(ipw.Box):
    def __init__(self, panel: "StartPanel", task: Task) -> None:
        self.context = context = panel.context
        self.task = task
        self.error = Message()
        self.questions = panel.stored_form(
            task.key, [Section("", task.questions())], self.error.say
        )
        self._defaults = self.questions.peek()
        self.button = ipw.Button(description=task.action, tooltip=task.about)
        self.example = styled(
            ipw.Button(description="Try an example", tooltip=f"{task.title}, on example data"),
            "tsm-link",
        )
        show(self.example, task.example is not None)
        context.on_click(self.button, self._start)
        context.on_click(self.example, self._try_example)
        title = styled(ipw.HTML(f"<h3>{escape(task.title)}</h3>"), "tsm-task-title")
        self.unsuited = hint("It is unlikely to suit these data.")
        actions = box("tsm-row", self.button, self.example)
        about = hint(task.about)
        super().__init__([title, about, self.unsuited, self.questions, self.error, actions])
        self.add_class("tsm-task")

    def follow(self, subject: Subject) -> None:
        """Begin its questions afresh, for other data or another series."""
        self.error.say()
        offers = offers_for(self.questions, subject.source)
        self.questions.write(self._first_answers(subject), offers)

    def _first_answers(self, subject: Subject) -> Values:
        return {} if self.task.first_answers is None else self.task.first_answers(subject)

    def rank(self, is_suited: bool, is_best: bool) -> None:
        self.button.button_style = "primary" if is_best else ""
        set_class(self, "tsm-best-task", is_best)
        set_class(self, "tsm-unsuited-task", not is_suited)
        show(self.unsuited, not is_suited)

    def _failed(self, error: Exception) -> None:
        self.error.say(sentence(error))

    def _start(self) -> None:
        self.error.say()
        try:
            subject = tasks.subject_in(self.context)
            tasks.start(self.context, self.task, subject, self.questions.read(), self._failed)
        except TsmError as error:
            self._failed(error)

    def _try_example(self) -> None:
        self.error.say()
        subject = tasks.example_of(self.task)
        answers = {**self._defaults, **self._first_answers(subject)}
        tasks.start(self.context, self.task, subject, answers, self._failed)


class StartPanel(TabPanel):
    watches = ("source", "request")
    keeps = ""
    ties = dict.fromkeys((task.key for task in TASKS if task.first_answers), "series")
    offered: ClassVar[Sequence[Task]] = TASKS

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.add_class("tsm-start")
        self.upload = Upload(
            context.guard(lambda name, content: context.open_file(File(name, content))),
            context.guard(self.complain),
            "Open your own file…",
        )
        self.welcome = hint("")
        self.description = ResultText()
        self.check = ipw.Button(
            description="Check how it was read", tooltip="See the table, on the Data tab"
        )
        context.on_click(self.check, partial(context.open_tab, "Data"))
        self.chart = LiveChart(height=230)
        offered = [task for task in self.offered if context.has_page(task.page)]
        self.task_cards = {task.key: TaskCard(self, task) for task in offered}
        self.listed = box("tsm-tasks", *self.task_cards.values())
        self._subject: Subject | None = None
        self._asked_about: Any = None
        opening = box("tsm-column", self.upload, self.welcome)
        self.lay_out(
            [],
            [self.chart],
            [box("tsm-welcome", self.description, opening)],
            [box("tsm-row", self.check)],
        )
        main = self.children[0]
        question = styled(ipw.HTML("<h2>What would you like to do?</h2>"), "tsm-question")
        main.children = [*main.children[:-1], question, self.listed, self.code]

    def start_over(self) -> None:
        super().start_over()
        self._subject = self._asked_about = None

    def suited(self, kind: looking.DataKind) -> Sequence[str]:
        """The keys of the tasks that suit the data, the best first."""
        return kind.tasks

    def refresh(self) -> None:
        subject = tasks.subject_in(self.context)
        if subject == self._subject:
            return
        self._subject = subject
        source, term, sample = subject
        is_example = source.example is not None
        self.welcome.say("These are example data." if is_example else "")
        self.notice.say(joined(source.log.doubts))
        show(self.check, bool(source.log.doubts))
        column = subject.column
        if self._asked_about != (source.origin, column):
            self._asked_about = source.origin, column
            self.description.clear()
            self.forget_results()
            for card in self.task_cards.values():
                card.follow(subject)
        else:
            for card in self.task_cards.values():
                card.questions.write({}, offers_for(card.questions, source))

        def work(_: Any) -> Any:
            with Log().listening():  # a model of the series will say where it has no value
                chart = attempt(lambda: first_look(source.with_term(term), term, sample))
            return looking.kind_of(source.frame, column), chart

        def done(outcome: Any) -> None:
            kind, chart = outcome
            self.description.draw(Answer(column, kind.description))
            self._arrange(self.suited(kind))
            draw_all([self.chart], [chart])
            lines = []
            if not isinstance(chart, str):
                lines = [*source.lines_for([term]), plot_line(source.frame, term)]
            self.code.text = code.script(source, None, *lines)

        self.run("Drawing", work, done)

    def complain(self, error: Exception | None) -> None:
        """A file that is refused says nothing against the data on view."""
        super().complain(error)
        self.results.remove_class("tsm-stale")
        if error is not None:
            self._subject = None

    def _arrange(self, suited: Sequence[str]) -> None:
        suited = [key for key in suited if key in self.task_cards]
        order = list(dict.fromkeys([*suited, *self.task_cards]))
        for key, card in self.task_cards.items():
            card.rank(key in suited, suited[:1] == [key])
        self.listed.children = [self.task_cards[key] for key in order]


class StudyStartPanel(StartPanel):
    """For an app whose tasks are its own pages, in the order given."""

    def suited(self, kind: looking.DataKind) -> Sequence[str]:
        return list(self.task_cards)
