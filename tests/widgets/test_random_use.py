"""Every app, worked at random: each step ends in a result or a sentence, or can be cancelled."""

import logging
import random
import time
import traceback

import ipywidgets as ipw
import pytest

import tsm_widgets as tsm
from tsm_widgets.data.datasets import fetch
from tsm_widgets.session import sources
from tsm_widgets.widgets.parts import Fold

from .test_families import MODELS, load

STEPS = 60
# How long a user waits before pressing Cancel, and how long the work may then take to stop.
PATIENCE, STOPPING = 1.5, 120
TYPED = (
    "", " ", "0", "1", "2", "3", "12", "-1", "0.5", "0.99", "1e-300", "1e308", "nan", "inf",
    "1000000000", "1, 2", "0 to 4", "4 to 0", "1950", "1975Q2", "2020-02-30", "abc", "é中", "(",
    "<b>", "ar1 = 0", "1 / 0", "{a}", "{a}(-1)", "{a} = 0", "{a} + {b} = 1", "z = log({a})",
    "z = diff({a}) / {b}", "{a} = k + m * {b}(-1)^g", "{a}, {b}", "1, 0; 0, 1",
)  # fmt: skip


def controls(widget):
    """Those that a user can reach, in the page's order. Of tabs, only the open one's."""
    if "tsm-hidden" in getattr(widget, "_dom_classes", ()) or getattr(widget, "disabled", False):
        return
    if isinstance(widget, ipw.Box):
        for child in widget.children:
            yield from controls(child)
    elif isinstance(widget, ipw.Button | ipw.ValueWidget) and not isinstance(
        widget, ipw.HTML | ipw.HTMLMath
    ):
        yield widget


def touch(control, rng, columns):
    """Do something to it, and say what."""
    if isinstance(control, ipw.Button):
        control.click()
        return "pressed"
    if isinstance(control, ipw.SelectMultiple):
        count = len(control.options)
        control.index = tuple(rng.sample(range(count), rng.randint(0, min(count, 3))))
    elif hasattr(control, "options"):
        control.index = rng.randrange(len(control.options)) if control.options else None
    elif isinstance(control.value, bool):
        control.value = not control.value
    elif isinstance(control.value, str):
        control.value = rng.choice(TYPED).format(a=rng.choice(columns), b=rng.choice(columns))
    elif hasattr(control, "min"):
        low, high = control.min, control.max
        drawn = [low, high, rng.uniform(low, high), *(low + rng.randrange(5) for _ in range(4))]
        control.value = type(control.value)(rng.choice(drawn))
    elif isinstance(control.value, int | float):
        control.value = type(control.value)(rng.choice([0, 1, -1, 0.5, 7, 1e9]))
    return repr(control.value)


class Faults(logging.Handler):
    """The exceptions that the app could give no sentence of its own."""

    def __init__(self):
        super().__init__()
        self.found = []

    def emit(self, record):
        if record.exc_info:
            self.found.append("".join(traceback.format_exception(record.exc_info[1])[-7:]))


def settle(app):
    worker = app._context.worker
    if not worker.wait(PATIENCE):
        worker.cancel()
    deadline = time.monotonic() + STOPPING
    while worker._threads:
        assert time.monotonic() < deadline, "The work did not stop when it was cancelled."
        if not worker.wait(PATIENCE):
            worker.cancel()
        time.sleep(0.002)


def opening(seed):
    rng = random.Random(seed)
    if seed % 4 == 3:
        return (tsm.JumpApp, tsm.CropApp, tsm.UnitRootApp)[seed // 4 % 3]()
    if seed % 4 == 2:
        name, model = rng.choice(MODELS)
        return tsm.Workbench(load(name), model)
    app = tsm.Workbench()
    with app._context.lock:
        bundled = tsm.datasets.catalogue().index[:-4]
        app._context.session.open(sources.from_example(rng.choice(list(bundled))))
    return app


def wander(seed, done):
    rng, app = random.Random(seed), opening(seed)
    titles = app._pages
    for _ in range(STEPS):
        settle(app)
        yield
        panel = app._current()[1]
        for fold in [each for each in folds(panel) if not each.is_open and rng.random() < 0.3]:
            fold.header.click()
        reachable = list(controls(app._header if rng.random() < 0.05 else panel))
        if rng.random() < 0.15 or not reachable:
            done.append(title := rng.choice([*titles, *["Model"] * 3 * ("Model" in titles)]))
            app._open_tab(title)
        else:
            control, columns = rng.choice(reachable), list(map(str, app.data.columns))
            done.append(f"  {control.description or control.tooltip}: ")
            done[-1] += touch(control, rng, columns)
    settle(app)
    yield


def folds(widget):
    if "tsm-hidden" not in getattr(widget, "_dom_classes", ()):
        if isinstance(widget, Fold):
            yield widget
        for child in getattr(widget, "children", ()):
            yield from folds(child)


def offline(remote):
    raise OSError("no network")


@pytest.fixture
def faults(monkeypatch, tmp_path, caplog):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TSM_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(fetch, "_get", offline)
    monkeypatch.setattr(fetch, "PAUSES", ())
    monkeypatch.setattr("tsm_widgets.widgets.panels.model.LIVE_SECONDS", float("inf"))
    caplog.set_level(logging.DEBUG, "tsm_widgets")
    logging.getLogger().addHandler(handler := Faults())  # ipywidgets logs a button's exception
    yield handler.found
    logging.getLogger().removeHandler(handler)


@pytest.mark.sampled(18)
@pytest.mark.parametrize("seed", range(36))
def test_any_use_gives_a_result_or_a_sentence(seed, faults):
    done = []
    for _ in wander(seed, done):
        assert not faults, "\n".join([*done, *faults])
