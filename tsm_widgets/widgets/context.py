"""What the panels of one app share: a session, a worker, a status bar and a way to the browser."""

from collections.abc import Callable
from typing import Any

import ipywidgets as ipw
from traitlets import Bool

from ..hosting import under_voila
from ..session.contents import Result
from ..session.sources import File
from ..session.state import SessionState
from .pacing import Pace
from .parts import Message, Scripted, box, script, sentence, set_class, show, styled, stylesheet
from .worker import Job, Worker


class Bridge(Scripted):
    """Carries the stylesheet, says when the page is listening, and hands files to the browser."""

    _esm = script("save.js", "access.js", "bridge.js")
    _css = stylesheet("style.css", "shell.css", "access.css")
    #: Whether a reload of the page brings the work back.
    has_copy = Bool().tag(sync=True)
    #: Whether the page should say when the kernel stops answering, as Voila itself does not.
    watchful = Bool().tag(sync=True)

    def download(self, name: str, content: bytes) -> None:
        self.send({"name": name}, [content])


class AppContext:
    def __init__(self, session: SessionState) -> None:
        self.session = session
        self.lock = session.lock
        self.pace = Pace(lambda marker: self.bridge.send({"marker": marker}))
        self.worker = Worker(self.lock, self._show_job, self.pace)
        #: The app puts its own here.
        self.open_tab: Callable[..., None] = lambda *_: None
        self.has_page: Callable[[str], bool] = lambda _: True
        self.open_file: Callable[[File], None] = lambda _: None
        self.data_opened: Callable[[], None] = lambda: None
        #: The fit that a task last chose, with its reasons.
        self.reasons: tuple[Result, str] | None = None
        self.bridge = styled(Bridge(watchful=under_voila()), "tsm-hidden")
        self.bridge.on_msg(self._from_page)
        #: The app puts here what follows the user's change of a tab's setting.
        self.setting_edited: Callable[[], None] = lambda: None
        #: Whether the session is changing because text that came with it is being entered.
        self.is_entering_restored_text = False
        self.activity = Message("tsm-activity")
        self.error = Message()
        self.bar = ipw.FloatProgress(max=1.0)
        cancel = ipw.Button(description="Cancel", tooltip="Stop the work in progress")
        self.on_click(cancel, self.worker.cancel)
        # Cancel comes before the words, whose changing length would move it under the pointer.
        self.busy = box("tsm-busy", self.bar, cancel, self.activity)
        self.status = box("tsm-status", self.busy, self.error, self.bridge)
        self._show_job(None)

    def guard(self, callback: Callable[..., object]) -> Callable[..., None]:
        """`callback`, run under the lock, with any exception shown: Jupyter would hide it."""

        def guarded(*args: Any) -> None:
            with self.lock:
                try:
                    callback(*args)
                except Exception as error:
                    self.error.say(sentence(error))

        return guarded

    def by_user(self, callback: Callable[[], object]) -> Callable[..., None]:
        def run(*_: Any) -> None:
            self.error.say()
            callback()

        return self.guard(run)

    def on_click(self, button: ipw.Button, callback: Callable[[], object]) -> None:
        button.on_click(self.by_user(callback))

    def on_value(self, control: ipw.Widget, callback: Callable[[], object]) -> None:
        control.observe(self.by_user(callback), "value")

    def watch(self, name: str, callback: Callable[[], object]) -> None:
        self.session.observe(self.guard(lambda _: callback()), name)

    def reasons_for(self, result: Result | None) -> str:
        if self.reasons is None or result is None or not result.repeats(self.reasons[0]):
            return ""
        return self.reasons[1]

    def _show_job(self, job: Job | None) -> None:
        show(self.busy, job is not None)
        if job is not None:
            self.activity.say(job.label)
            self.bar.value = 1.0 if job.fraction is None else job.fraction
            set_class(self.bar, "tsm-endless", job.fraction is None)

    def settle(self) -> None:
        """Give the first results a moment, so that the app appears with them.

        Under Voila the page copies the widgets' state and only then starts to listen, and what
        changes between the two is lost. So later results wait until the page says that it is ready.
        """
        self.worker.wait(1.5)
        if under_voila():
            self.worker.may_deliver.clear()

    def _from_page(self, _: Any, message: dict[str, Any], buffers: Any = None) -> None:
        if "ping" in message:
            self.bridge.send({"pong": True})
        elif "drawn" in message:
            self.pace.page_has_drawn(message["drawn"])
        else:
            self.guard(self._page_is_ready)()

    def _page_is_ready(self) -> None:
        self.pace.page_is_ready()
        self.worker.may_deliver.set()
        for widget in (self.busy, self.activity):
            widget.send_state()
