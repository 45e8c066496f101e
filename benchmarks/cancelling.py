"""How soon Cancel shows during a bootstrap, in a browser that is throttled six times."""

import random
import statistics
import tempfile
import time
from collections.abc import Iterator

from playwright.sync_api import expect, sync_playwright

from tests.browser import servers
from tests.browser.pages import Bench

CLICKS = 12
# Notes the first frame that says "Cancelling…" or more, and the first that has Python's answer.
_WATCH = """() => {
    window.seen = {};
    const bar = document.querySelector(".tsm-busy");
    const look = () => {
        const isAnswered = bar.classList.contains("tsm-hidden");
        if (isAnswered || "cancelling" in bar.parentElement.dataset) seen.shown ??= Date.now();
        if (isAnswered) seen.answered = Date.now();
        else requestAnimationFrame(look);
    };
    look();
}"""


def _cancel(bench: Bench, pause: float) -> tuple[float, float]:
    page = bench.page
    place = bench.button("Cancel").bounding_box()
    page.evaluate(_WATCH)
    page.wait_for_timeout(1000 * pause)
    clicked = time.time()
    page.mouse.click(place["x"] + 10, place["y"] + 10)
    page.wait_for_function("seen.answered", polling=500)
    seen = page.evaluate("seen")
    return seen["shown"] / 1000 - clicked, seen["answered"] / 1000 - clicked


def races() -> Iterator[str]:
    pauses = random.Random(0)
    expect.set_options(timeout=120_000)
    with (
        tempfile.TemporaryDirectory() as folder,
        sync_playwright() as playwright,
        servers.voila(folder, "app", environment={"TSM_RECOVERY": "off"}) as address,
    ):
        browser = servers.launch_chromium(playwright)
        page = browser.new_page(viewport={"width": 1400, "height": 1000})
        page.set_default_timeout(120_000)
        page.goto(address)
        bench = Bench(page).opened()
        bench.start_a_long_bootstrap()
        bench.slow_down(6)
        times = []
        for _ in range(CLICKS):
            times.append(_cancel(bench, pauses.uniform(4, 8)))
            bench.button("Start again").click()
            expect(bench.text("of 1,000,000")).to_be_visible()
    for what, seconds in zip(("shows", "is answered"), zip(*times, strict=True), strict=True):
        yield (
            f"Cancel {what} in a browser throttled six times: {statistics.median(seconds):.2f} s "
            f"at the median of {CLICKS} clicks, and {max(seconds):.2f} s at most"
        )
