"""The workbench in Chromium: its first chart, a slider's answer, and a million observations."""

import contextlib
import re
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser import servers
from tests.browser.pages import Bench

from .timing import Race

_FIGURE = """import bqplot as bq, numpy as np
scales = {"x": bq.LinearScale(), "y": bq.LinearScale()}
axes = [bq.Axis(scale=scales["x"]), bq.Axis(scale=scales["y"], orientation="vertical")]
line = bq.Lines(x=np.arange(144.0), y=np.sin(np.arange(144)), scales=scales)
bq.Figure(marks=[line], axes=axes)"""
_RETURNS = """import tsm_widgets as tsm
model = tsm.Equation("y", ar=1, ma=1, variance=tsm.GARCH())
params = {"mean": 0, "ar1": 0.6, "ma1": 0.3, "omega": 0.05, "alpha1": 0.1, "beta1": 0.85}
tsm.Workbench(model.simulate(%d, params=params, seed=1), model)"""
# It answers with the time from the next key or mouse release to the frame that shows the last
# change to the first chart's lines.
_STOPWATCH = """(quiet) => { window.lap = new Promise((resolve, reject) => {
  let began, timer = setTimeout(() => reject(new Error("The chart did not change.")), 30000);
  for (const kind of ["keydown", "pointerup"])
    addEventListener(kind, (event) => { began ??= event.timeStamp }, {once: true, capture: true});
  const observer = new MutationObserver((changes) => {
    const moved = ({target, oldValue}) =>
      target.matches("path.line") && oldValue !== target.getAttribute("d");
    if (!changes.some(moved)) return;
    requestAnimationFrame(() => setTimeout(() => {
      const took = performance.now() - began;
      clearTimeout(timer);
      timer = setTimeout(() => { observer.disconnect(); resolve(took / 1000) }, quiet);
    }));
  });
  observer.observe(document.querySelector(".tsm-results .tsm-chart"),
                   {subtree: true, attributeFilter: ["d"], attributeOldValue: true});
}) }"""
_LINE = "path.line[d*='L']"
_RESULT = f".tsm-results {_LINE}"


@contextlib.contextmanager
def _voila(source: str, preheated: bool) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        servers.write_notebook(Path(folder) / "page.ipynb", source)
        port = servers.free_port()
        command = ["voila", "page.ipynb", "--no-browser", f"--port={port}", "--Voila.ip=127.0.0.1"]
        with servers.serving([*command, f"--preheat_kernel={preheated}"], port, folder) as address:
            yield address


def _opened(browser, address: str, line: str = _RESULT):
    page = browser.new_page(viewport={"width": 1400, "height": 1000})
    page.set_default_timeout(180_000)
    page.route(
        re.compile("^https:"), lambda route: route.abort()
    )  # Voila's own page asks for a font
    began = time.perf_counter()
    page.goto(address, wait_until="commit")
    page.wait_for_function(f'document.querySelector("{line}")', polling=20)
    return page, time.perf_counter() - began


def _first_chart(browser) -> Iterator[Race]:
    with (
        tempfile.TemporaryDirectory() as folder,
        servers.voila(folder) as ours,
        _voila(_FIGURE, True) as hot,
        _voila(_FIGURE, False) as cold,
    ):
        times: dict[str, list[float]] = {ours: [], hot: [], cold: []}
        for address in list(times) * 4:
            time.sleep(10)  # the next kernel heats up
            page, seconds = _opened(browser, address, _LINE)
            times[address].append(seconds)
            page.close()
        mine, *theirs = (statistics.median(each[1:]) for each in times.values())
    yield Race("A preheated workbench's first chart", "a preheated figure", mine, theirs[0])
    yield Race("The same", "a figure that is not preheated", mine, theirs[1])


def _lap(page, act, quiet: int = 500) -> float:
    page.evaluate(_STOPWATCH, quiet)
    act()
    return page.evaluate("window.lap")


def _slider(browser) -> str:
    with _voila(_RETURNS % 2000, False) as address:
        page = _opened(browser, address)[0]
        handle = page.locator(".widget-slider", has_text="AR").locator(".noUi-handle").first
        handle.focus()
        time.sleep(2)
        keys = ["ArrowRight", "ArrowRight", "ArrowLeft", "ArrowLeft"] * 6
        laps = [_lap(page, lambda key=key: page.keyboard.press(key)) for key in keys][1:]
        page.close()
    return (
        f"From a slider to the redrawn chart, ARMA-GARCH on 2,000 observations: median "
        f"{1e3 * statistics.median(laps):.0f} ms, longest {1e3 * max(laps):.0f} ms"
    )


def _million(browser) -> str:
    with _voila(_RETURNS % 10**6, False) as address:
        page, opening = _opened(browser, address)
        bench = Bench(page)
        time.sleep(5)
        page.keyboard.down("Shift")
        zoom = _lap(page, lambda: bench.drag("actual and fitted", 0.3, 0.6), 2000)
        page.keyboard.up("Shift")
        page.close()
    return f"The same on 1,000,000: first chart after {opening:.1f} s, zoom in {1e3 * zoom:.0f} ms"


def races() -> Iterator[Race | str]:
    with sync_playwright() as playwright:
        browser = servers.launch_chromium(playwright)
        yield from _first_chart(browser)
        yield _slider(browser)
        yield _million(browser)
