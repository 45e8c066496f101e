"""Each app's first chart with an empty cache, beside the same with every kernel compiled."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser import servers
from tsm_widgets import cli, warmup

_LINE = "path.line[d*='L']"


def _first_chart(browser, app: str, is_cold: bool) -> float:
    """From starting the command to a line on the page."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        environment = {"TSM_RECOVERY": "off", "TSM_WARMUP": ""}
        if is_cold:
            environment["NUMBA_CACHE_DIR"] = str(Path(folder) / "cache")
        page = browser.new_page(viewport={"width": 1400, "height": 1000})
        page.set_default_timeout(180_000)
        began = time.perf_counter()
        with servers.voila(folder, "app", app, environment=environment) as address:
            page.goto(address, wait_until="commit")
            page.wait_for_function(f'document.querySelector("{_LINE}")', polling=20)
            seconds = time.perf_counter() - began
            page.close()
    time.sleep(3)  # for the compiling process to notice that its cache is gone, and end
    return seconds


def races() -> Iterator[str]:
    warmup.run(lambda _: None)
    with sync_playwright() as playwright:
        browser = servers.launch_chromium(playwright)
        for app, title in cli.APPS.items():
            rounds = [
                [_first_chart(browser, app, cold) for cold in (True, False)] for _ in range(3)
            ]
            cold, warm = map(statistics.median, zip(*rounds, strict=True))
            yield (
                f"The {title}'s first chart, with an empty cache: {cold:.1f} s, "
                f"{cold / warm:.2f} times its warm time"
            )
