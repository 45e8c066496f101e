"""One result among several on a panel, with its own work, errors and charts."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import ipywidgets as ipw

from ...data.log import Log
from ...errors import Cancelled
from ...report.charts import Chart, Multiples
from ...report.tables import Answer, Report
from ...sampling.progress import Reporter
from ..chart import LiveChart
from ..forms.form import StudyResult
from ..multiples import ChartGrid
from ..parts import Message, box, sentence, set_class, show, styled
from ..results import Heading, ResultText, Verdicts
from ..worker import Job
from .panel import TabPanel

#: Charts, and whatever a `ResultText` draws.
Pieces = Sequence[Any]
_CANCELLED = "Cancelled. This is what was finished."


class Card(ipw.Box):
    #: Whether its code goes when it fails. If not, the panel's code would fail too.
    has_own_code = False

    def __init__(
        self, panel: TabPanel, title: str = "", *, height: int = 230, words_first: bool = False
    ) -> None:
        """With `words_first`, an `Answer` goes above the charts."""
        self.panel = panel
        self._height = height
        self._lane = f"card {id(self)}"
        self.error = Message()
        self.waiting = Message("tsm-hint")
        self.charts = box("tsm-pair")
        self.text = styled(ResultText(), "tsm-wide")
        self.grid = ChartGrid()
        self._above = (Answer, Verdicts) if words_first else ()
        self.answer = ResultText()
        results = [self.charts, self.grid, self.text]
        if words_first:
            results.insert(0, self.answer)
        self.body = box("tsm-results", *results)
        self.again = ipw.Button(description="Start again", tooltip="Redo the cancelled work")
        self._last: Any = None
        self._so_far: StudyResult | None = None
        #: Gets the unfinished result that stays when the work is cancelled.
        self.on_cancel: Callable[[StudyResult], None] = lambda _: None
        self.on_failure: Callable[[], None] = lambda: None
        panel.context.on_click(self.again, lambda: self.run(*self._last))
        self._offer = box("tsm-row", self.again)
        show(self._offer, False)
        parts = [self.error, self._offer, self.waiting, self.body]
        if title:
            parts.insert(0, styled(ResultText(Heading(title)), "tsm-report"))
        super().__init__(parts)
        self.add_class("tsm-column")
        panel.cards.append(self)

    def run(
        self,
        label: str,
        work: Callable[[Reporter], Any],
        quiet: bool = False,
        then: Callable[[Any], Pieces] = lambda pieces: pieces,
    ) -> None:
        """With `quiet`, the work's doubts are left for another card to show.

        The work gives pieces, or what `then` makes pieces of. A result so far is `StudyResult`.
        """
        self._last = label, work, quiet, then
        self._settle("", stale=True)
        self.waiting.say(f"{label}…" if not self.text.value and not self.charts.children else "")

        def done(outcome: tuple[list[Report], Any]) -> None:
            self.draw([*outcome[0], *then(outcome[1])])

        def so_far(unfinished: StudyResult) -> None:
            # After Cancel the words go first, since a slow page takes long over the charts.
            self._settle(_CANCELLED if job.cancelled else "", stale=False)
            self._fill(unfinished.pieces)
            self._so_far = unfinished

        self._so_far = None
        job = Job(label, partial(_with_doubts, work, quiet), done, self.fail, so_far)
        self.panel.context.worker.submit(self._lane, job)

    def clear(self) -> None:
        self.withdraw()
        self.draw([])

    def withdraw(self) -> None:
        self.panel.context.worker.withdraw(self._lane)

    def _settle(self, error: str, stale: bool) -> None:
        self.error.say(error)
        self.waiting.say()
        show(self._offer, False)
        set_class(self.body, "tsm-waiting", stale)

    def fail(self, error: Exception) -> None:
        """What was here answered another question, so it goes; but a result so far stays."""
        if isinstance(error, Cancelled) and self._so_far is not None:
            self.error.say(_CANCELLED)
            self.on_cancel(self._so_far)
        else:
            self.draw([])
            self.error.say(sentence(error))
            self.on_failure()
        show(self._offer, isinstance(error, Cancelled))

    def draw(self, pieces: Pieces) -> None:
        self._settle("", stale=False)
        self._fill(pieces)

    def _fill(self, pieces: Pieces) -> None:
        words = [p for p in pieces if not isinstance(p, Chart | Multiples)]
        self.grid.draw(next((p for p in pieces if isinstance(p, Multiples)), None))
        self.answer.draw(*(p for p in words if isinstance(p, self._above)))
        self.text.draw(*(p for p in words if not isinstance(p, self._above)))
        draw_in(self.charts, [p for p in pieces if isinstance(p, Chart)], self._height)


def _with_doubts(work: Any, quiet: bool, progress: Reporter) -> tuple[list[Report], Any]:
    with Log().listening() as log:
        outcome = work(progress)
    if quiet or not log.doubts:
        return [], outcome
    return [Report("", warnings=tuple(dict.fromkeys(log.doubts)))], outcome


def draw_in(holder: ipw.Box, charts: Sequence[Chart], height: int) -> None:
    """Show `charts` in the holder's views, adding some if it has too few."""
    views = list(holder.children)
    views += [LiveChart(height=height) for _ in range(len(charts) - len(views))]
    show(holder, bool(charts))  # first: bqplot cannot lay out a new figure unseen
    holder.children = views
    for i, view in enumerate(views):
        if i < len(charts):
            view.draw(charts[i])
        show(view, i < len(charts))
