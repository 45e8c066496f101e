"""A page that is slow, or out of sight. benchmarks/ times Cancel on a slow one."""

import re

import pytest
from playwright.sync_api import expect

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


def test_the_console_has_no_errors(in_lab, page):
    """The `page` fixture fails on any. These are the ways in which charts have caused them."""
    source = """
import ipywidgets as ipw, numpy as np, pandas as pd
from tsm_widgets.report.charts import Chart, Layer
from tsm_widgets.widgets.chart import LiveChart

def gapped(kind):
    return Chart(kind, (Layer(kind, pd.RangeIndex(4), np.array([1, np.nan, 3, 2])),))

chart, hidden = LiveChart(gapped("line")), LiveChart(gapped("points"))
holder, button = ipw.Box([hidden], layout={"display": "none"}), ipw.Button(description="Change")

def change(_):
    chart.draw(gapped("points"))
    holder.layout.display = "block"

button.on_click(change)
ipw.VBox([button, chart, holder])
"""
    in_lab(source)
    expect(page.locator(".tsm-chart path.line[d*=M]")).to_have_count(2)
    page.get_by_role("button", name="Change").click()
    expect(page.locator(".tsm-chart .dot[transform]")).to_have_count(6)
    expect(page.locator(".tsm-chart .dot").last).to_be_visible()
