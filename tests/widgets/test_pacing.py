"""Updates wait for the page, and Cancel keeps what the page had no time to draw."""

import re
import threading
from pathlib import Path

import pytest

from tsm_widgets import widgets
from tsm_widgets.errors import Cancelled
from tsm_widgets.sampling.progress import Progress
from tsm_widgets.widgets import pacing, worker


@pytest.fixture
def clock(monkeypatch):
    """The time that pacing sees, which a test moves."""

    class Clock:
        now = 0.0

        def monotonic(self):
            return self.now

    monkeypatch.setattr(pacing, "time", clock := Clock())
    return clock


def test_the_page_rests_in_proportion_to_its_drawing(clock):
    markers = []
    pace = pacing.Pace(markers.append)
    pace.update_was_sent()
    assert pace.is_free and not markers
    pace.page_is_ready()
    pace.update_was_sent()
    clock.now = 1.0
    pace.page_has_drawn("another marker")
    assert not pace.is_free
    pace.page_has_drawn(markers[-1])
    clock.now = 2.9
    assert not pace.is_free
    clock.now = 3.1
    assert pace.is_free
    pace.update_was_sent()
    clock.now += pacing.LOST_AFTER
    assert pace.is_free


def test_a_busy_page_gets_one_update_and_cancel_brings_the_newest(clock, monkeypatch):
    monkeypatch.setattr(worker, "_REPORT_EVERY", -1)
    pace, shown, has_reported = pacing.Pace(lambda _: None), [], threading.Event()
    pace.page_is_ready()

    def work(progress):
        while True:
            for done in range(50, 51) if has_reported.is_set() else range(1, 51):
                progress(Progress("Refitting", done, 100, None, lambda done=done: done))
            has_reported.set()

    runner = worker.Worker(threading.RLock(), lambda _: None, pace)
    runner.submit("lane", worker.Job("Refitting", work, shown.append, shown.append, shown.append))
    assert has_reported.wait(60)
    assert shown == [1]
    runner.cancel()
    assert shown[:2] == [1, 50]
    assert isinstance(shown[2], Cancelled)


def test_every_variable_of_jupyters_theme_has_a_fallback():
    sheets = [path.read_text() for path in (Path(widgets.__file__).parent / "static").glob("*.css")]
    text = "".join(sheets)
    without_fallback = set(re.findall(r"var\((--[\w-]+)\)", text))
    assert without_fallback
    assert without_fallback <= set(re.findall(r"(--tsm-[\w-]+):", text))
