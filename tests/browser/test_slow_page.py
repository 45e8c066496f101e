"""The workbench in a browser that is six times as slow. benchmarks/ times its Cancel."""

import re

import pytest
from playwright.sync_api import expect

import tsm_widgets as tsm
from tests.browser.pages import Bench

pytestmark = pytest.mark.browser


def test_updates_wait_for_the_page_and_cancel_is_answered(page, voila):
    traffic = []

    def listen(socket):
        def note(frame):
            text = frame if isinstance(frame, str) else frame.decode(errors="replace")
            traffic.extend(re.findall(r'"(marker|drawn)": ?\d| of 1,000,000', text))

        socket.on("framereceived", note)
        socket.on("framesent", note)

    page.on("websocket", listen)
    page.goto(voila)
    bench = Bench(page).opened()
    bench.start_a_long_bootstrap()
    traffic.clear()
    bench.slow_down(6)
    for _ in range(2):
        activity = bench.text("of 1,000,000")
        expect(activity).not_to_have_text(activity.inner_text())
    order = "".join({"": "u", "marker": "m", "drawn": "d"}[each] for each in traffic)
    # An update, its marker, and the page's answer, strictly in turn.
    assert "umd" in order
    assert order in "umd" * len(order)

    # The page answers the click before Python can have.
    click = """button => {
        button.click();
        return getComputedStyle(button.parentElement, "::after").content;
    }"""
    assert bench.button("Cancel").evaluate(click) == '"Cancelling…"'
    expect(bench.text("Cancelled. This is what was finished.")).to_be_visible()
    expect(bench.app.locator("[data-cancelling]")).to_have_count(0)
    bench.slow_down(1)


def test_a_session_opens_with_no_error_in_the_console(page, voila, tmp_path):
    """The `page` fixture fails on any."""
    app = tsm.Workbench(tsm.datasets.load("dem_gbp"), tsm.Equation("ret", variance=tsm.GARCH()))
    app.wait().session.save(tmp_path / "returns.tsm")
    bench = Bench(page)
    bench.slow_down(4)
    page.goto(voila)
    bench.opened().menu("Open")
    bench.app.locator(".tsm-drawer input[type=file]").set_input_files(tmp_path / "returns.tsm")
    expect(bench.cell("beta1")).to_contain_text("0.80")
    expect(bench.app.locator(".tsm-chart:visible path.line").first).to_be_attached()
    expect(bench.app.locator("[transform*=NaN]")).to_have_count(0)
