"""What every panel has: controls at the side, results beside them, and the code for those."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar

import ipywidgets as ipw

from ...errors import TsmError
from ...estimation.fit import Fit, problem_of, solution_of
from ...estimation.model import Model
from ...experiments.comparison import title_of
from ...remedies import joined
from ...report.charts import Chart
from ...report.tables import Report
from ...sampling.progress import Reporter
from ...session.code import script
from ...session.contents import KeptResult, Picture, Request, Result
from ...session.export.page import picture
from ...session.settings import TabSettings
from ...session.sources import Source
from ..advice import Controls
from ..capture import shown
from ..chart import LiveChart
from ..context import AppContext
from ..forms.form import Form, Section
from ..parts import Code, Message, box, sentence, set_class, show
from ..settings import Group, TabMemory
from ..worker import Job

_ABOUT_STANDARD_ERRORS = ("on_bound",)


class TabPanel(ipw.Box):
    """A panel redraws when the session's `watches` change, or, if hidden, when next shown."""

    watches: Sequence[str] = ()
    #: What Keep keeps here: the "model", a "finding" of what is shown, or "" for nothing.
    keeps = "finding"
    #: The settings that the panel chooses afresh for other data or another model, from `tied`.
    ties: Mapping[str, str] = {}
    #: The words for the remedies that only this panel has controls for.
    own_controls: ClassVar[Controls] = {}

    def __init__(self, context: AppContext) -> None:
        super().__init__()
        self.add_class("tsm-panel")
        self.context = context
        self.session = context.session
        self.error = Message()
        self.notice = Message("tsm-notice-line")
        self.code = Code()
        self.results = box("tsm-results")
        self.forms: list[Form] = []
        self.cards: list[Any] = []
        self._showing = False
        self._behind = True
        #: The data for which the results were last drawn.
        self._results_source: Source | None = None
        #: The controls that a session stores, by the names that they have in its file.
        self.groups: dict[str, Group] = {}
        self.tab_memory = TabMemory(self.setting_groups, self.ties)
        self.is_restoring = False
        self._followed: tuple[Source, Request] | None = None
        for name in self.watches:
            context.watch(name, self._session_changed)

    @property
    def model(self) -> Model:
        return self.session.request.model

    @property
    def fit(self) -> Fit | None:
        return None if self.session.result is None else self.session.result.fit

    def lay_out(
        self,
        side: list[ipw.Widget],
        results: list[ipw.Widget],
        above: Sequence[ipw.Widget] = (),
        below_error: Sequence[ipw.Widget] = (),
    ) -> None:
        self.results.children = results
        main = box(
            "tsm-main", *above, self.notice, self.error, *below_error, self.results, self.code
        )
        self.children = [box("tsm-side", *side), main] if side else [main]

    def form(
        self,
        *sections: Section,
        changed: Callable[[], None] | None = None,
        name: str | None = "options",
    ) -> Form:
        """A session stores its fields under `name`. A form that only acts or mirrors has none."""
        callback = changed or self.refresh
        if name is None:
            form = Form(sections, self.context.by_user(callback))
        else:
            form = self.stored_form(name, sections, callback)
        self.forms.append(form)
        return form

    def stored_form(
        self, name: str, sections: Sequence[Section], changed: Callable[[], None]
    ) -> Form:
        assert name not in self.groups, f"Two of a panel's forms are called {name!r}."
        form = Form(sections, self.context.by_user(self.edit(changed)))
        self.groups[name] = form.group
        return form

    def edit(self, callback: Callable[[], object]) -> Callable[[], None]:
        """`callback`, for a control with which the user changes a setting."""

        def edited() -> None:
            self.context.setting_edited()
            callback()

        return edited

    def setting_groups(self) -> Mapping[str, Group]:
        return dict(self.groups)

    def settings(self) -> TabSettings | None:
        return self.tab_memory.settings(self._followed)

    @contextmanager
    def restoring(self) -> Iterator[None]:
        """Within this, a change of a control is not the user's."""
        was_restoring = self.is_restoring
        self.is_restoring = True
        try:
            yield
        finally:
            self.is_restoring = was_restoring

    def start_over(self) -> None:
        """Go back to the defaults, since other work is about to be opened."""
        self.withdraw()
        self._followed = None
        self.tab_memory.reset()

    def take_up(self, stored: TabSettings | None) -> None:
        """These settings are put in place now, or when the panel is next shown."""
        self.tab_memory.note_defaults()
        self.tab_memory.expect(stored)
        if not self._behind and self._followed is not None:
            self._restore_settings()
        else:
            self._session_changed()

    def _restore_settings(self) -> None:
        session = self.session
        awaits_fit = "result" in self.watches and not (session.is_current or session.failure)
        with self.restoring():
            self.tab_memory.restore(session.source, session.request, is_final=not awaits_fit)

    def shared_values(self) -> dict[str, Any]:
        """What the panel's own controls add to those of each of its studies."""
        return {}

    def set_showing(self, showing: bool) -> None:
        self._showing = showing
        if showing and self._behind:
            self._session_changed()

    def tables(self, suffix: str) -> list[Report]:
        """What is shown, but for the charts, as it should go in a file of this kind."""
        return [each for each in shown(self) if isinstance(each, Report)]

    def own_code(self) -> tuple[Source | None, str]:
        """The data that the code starts from, if any, and the rest of it."""
        source = self.session.source
        if (self.code.text + "\n").startswith(opening := script(source, None) + "\n"):
            return source, self.code.text[len(opening) :].strip()
        return None, self.code.text.removeprefix("import tsm_widgets as tsm\n").strip()

    def finding(self, title: str) -> Callable[[], KeptResult] | None:
        """What is shown now, if it is up to date. The charts are drawn when that is called."""
        pieces = list(shown(self))
        source, text = self.own_code()
        is_good = not self._behind and "tsm-stale" not in self.results._dom_classes
        is_good &= not any(card.error.text and not card.has_own_code for card in self.cards)
        if self.keeps != "finding" or not (is_good and pieces and text):
            return None
        if (subject := self.subject()) is not None:
            title = f"{title}: {subject}"

        def drawn() -> tuple[Report | Picture, ...]:
            return tuple(each if isinstance(each, Report) else picture(each) for each in pieces)

        return lambda: KeptResult(title, source, text, drawn())

    def subject(self) -> str | None:
        return None

    def _session_changed(self) -> None:
        self._behind = not self._showing
        if self._showing:
            self._followed = self.session.source, self.session.request
            try:
                self.refresh()
            finally:
                self._restore_settings()

    def refresh(self) -> None:
        """Bring the results up to date with the session and the controls."""

    def run(self, label: str, work: Callable[[Reporter], Any], done: Callable[[Any], None]) -> Job:
        """Do `work` off the interface's thread, in place of this panel's earlier work."""

        def finished(outcome: Any) -> None:
            self.complain(None)
            done(outcome)

        job = Job(label, work, finished, self.complain)
        self.context.worker.submit(type(self).__name__, job)
        return job

    def withdraw(self) -> None:
        self.context.worker.withdraw(type(self).__name__)
        for card in self.cards:
            card.withdraw()

    def complain(self, error: Exception | None) -> None:
        """Show an error above the results, and beside its cause, which may be out of view.

        The results stay, dimmed; but not those of other data. None clears it.
        """
        text = "" if error is None else sentence(error, self.own_controls)
        self.blame(getattr(error, "argument", None), text)
        self.error.say(text)
        set_class(self.results, "tsm-stale", error is not None)
        if error is None:
            self._results_source = self.session.source
            self._show_results(True)
        elif self._results_source is not self.session.source:
            self.hide_results()

    def hide_results(self) -> None:
        """Until the next that come with no error."""
        self._show_results(False)
        self.code.text = ""

    def forget_results(self) -> None:
        """They are of other data, and must not pass for an answer while the next are worked out."""
        self._results_source = None
        for card in self.cards:
            card.clear()
        self.hide_results()

    def _show_results(self, are_shown: bool) -> None:
        set_class(self.results, "tsm-away", not are_shown)
        set_class(self.code, "tsm-away", not are_shown)

    def refuse(self, error: TsmError) -> None:
        """Stop, and complain. Cards of other data go, since they would pass for an answer."""
        self.withdraw()
        if self._results_source is not self.session.source:
            for card in self.cards:
                card.clear()
        self.complain(error)

    def blame(self, argument: str | None, text: str) -> bool:
        placed = [form.blame(argument, text) for form in self.forms]  # each clears its last error
        return any(placed)


class FitPanel(TabPanel):
    """A panel about the current fit."""

    watches = ("result", "request", "failure")
    #: If it does not, the warnings that concern only their standard errors are left out.
    shows_estimates = True

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.about = Message("tsm-hint")
        #: Why a task chose this model, if one did.
        self.reasons = Message("tsm-hint")
        #: The data of the fit that it last presented.
        self._presented: Source | None = None

    def refresh(self) -> None:
        result = self.session.result
        self.reasons.say(self.context.reasons_for(result))
        source = None if result is None else result.source
        if result is None or source is not self._presented:
            self._presented = source
            self.withdraw()
            self.complain(None)
            self.forget_results()
        for part in (self.results, self.code):
            show(part, result is not None)
        if result is None:
            self.about.say()
            self.notice.say(f"There is no estimate yet. {self.session.failure}")
            return
        fit = result.fit
        self.about.say(problem_of(fit).describe(solution_of(fit).theta).title)
        earlier = "This is an earlier model: the latest has not been estimated."
        failure = self.session.failure
        behind = () if self.session.is_current and not failure else (earlier, failure)
        warnings = [
            notice.text
            for notice in fit.notices
            if notice.severity != "note"
            and (self.shows_estimates or notice.code not in _ABOUT_STANDARD_ERRORS)
        ]
        self.notice.say(joined([*behind, *warnings]))
        try:
            self.present(result)
        except TsmError as error:
            self.withdraw()
            self.complain(error)
            return
        if not self.context.worker.has_job(type(self).__name__):  # cards report their own errors
            self.complain(None)

    def subject(self) -> str | None:
        return None if self.fit is None else title_of(self.fit)

    def present(self, result: Result) -> None:
        """Start the work that shows `result`."""


def attempt(build: Callable[..., Chart], *arguments: Any) -> Chart | str:
    """A chart, or why there is none, so that one that fails does not stop its neighbours."""
    try:
        return build(*arguments)
    except TsmError as error:
        return sentence(error)


def draw_all(views: Sequence[LiveChart], charts: Sequence[Chart | str]) -> None:
    for view, chart in zip(views, charts, strict=True):
        if isinstance(chart, str):
            view.clear(chart)
        else:
            view.draw(chart)
